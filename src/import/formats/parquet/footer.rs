//! Reads a Parquet file's footer, without the parts that are not needed.
//!
//! The format grows, and the parser refuses a whole footer for one variant that it does not know, such as a new
//! order of a column's statistics. So it is given a copy that has only the fields which are used here. Their numbers
//! are those of Apache Parquet's `parquet.thrift`.

use polars_parquet_format::thrift::protocol::{
    TCompactInputProtocol, TCompactOutputProtocol, TInputProtocol, TOutputProtocol, TType,
};
use polars_parquet_format::{FileMetaData, thrift};

use super::FORMAT;
use crate::error::{Refusal, Result};
use crate::import::formats::binary::Seekable;
use crate::import::formats::columns::{MOST_COLUMNS, too_many_columns};
use crate::text::excerpt;

const MOST_BYTES: u64 = 16 << 20;
/// The schema's lists and structs are read by recursion, and so is the footer itself.
const MOST_NESTED_FIELDS: usize = 200;
const MOST_DEPTH: usize = 16;
/// These variants of `LogicalType` reach from `STRING` to `FLOAT16`.
const KNOWN_LOGICAL_TYPES: [std::ops::RangeInclusive<i16>; 2] = [1..=8, 10..=15];

/// The structs of the footer from which fields are left out.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    File,
    SchemaElement,
    LogicalType,
    RowGroup,
    ColumnChunk,
    ColumnMetaData,
    /// All of its fields are kept.
    Other,
}

impl Part {
    /// What the field with this number holds, or `None` if it is left out.
    fn field(self, number: i16) -> Option<Self> {
        match (self, number) {
            (Self::File, 2) => Some(Self::SchemaElement),
            (Self::File, 4) => Some(Self::RowGroup),
            (Self::SchemaElement, 10) => Some(Self::LogicalType),
            (Self::RowGroup, 1) => Some(Self::ColumnChunk),
            (Self::ColumnChunk, 3) => Some(Self::ColumnMetaData),
            (Self::File, 1..=5 | 8)
            | (Self::SchemaElement, 1..=9)
            | (Self::RowGroup | Self::ColumnChunk, 1..=3)
            | (Self::ColumnMetaData, 1..=7 | 9 | 11)
            | (Self::Other, _) => Some(Self::Other),
            (Self::LogicalType, _) => {
                KNOWN_LOGICAL_TYPES.iter().any(|it| it.contains(&number)).then_some(Self::Other)
            }
            _ => None,
        }
    }
}

/// The refusal of a footer that is well formed, and yet not understood.
pub fn unsupported(detail: impl std::fmt::Display) -> Refusal {
    Refusal::new(
        format!(
            "this Parquet file holds something that is not supported, perhaps from a newer writer: {}",
            excerpt(&detail.to_string())
        ),
        "save it as CSV, or with only its columns of numbers and times",
    )
}

/// The file ends in the footer, its length and the mark.
pub fn read(file: &mut Seekable) -> Result<FileMetaData> {
    let end = FORMAT.checked(file.bytes_at(file.size.saturating_sub(8), 8))?;
    let length = end.strip_suffix(b"PAR1").and_then(|length| length.try_into().ok()).map(u32::from_le_bytes);
    let length = length.map(u64::from).filter(|length| length + 12 <= file.size);
    let length = length.ok_or_else(|| FORMAT.damaged("its footer is missing"))?;
    if length > MOST_BYTES {
        let cause = format!("its footer is larger than {} MiB", MOST_BYTES >> 20);
        return Err(Refusal::new(cause, "save it with fewer columns or larger row groups"));
    }
    let bytes = FORMAT.checked(file.bytes_at(file.size - 8 - length, length))?;
    // The parser makes room for a list before it reads it. No list of the copy is longer than it really is.
    let mut whole = TCompactInputProtocol::new(&bytes[..], 4 * bytes.len() + 4096);
    let mut needed = Vec::new();
    copy(&mut whole, &mut needed, TType::Struct, (Part::File, 0)).map_err(|error| FORMAT.damaged(error))?;
    let footer = FileMetaData::read_from_in_protocol(&mut TCompactInputProtocol::new(
        &needed[..],
        64 * needed.len() + 4096,
    ))
    .map_err(unsupported)?;
    if footer.encryption_algorithm.is_some() {
        return Err(Refusal::new(
            "this is an encrypted Parquet file, which is not read",
            "save it with no encryption",
        ));
    }
    let nested = footer.schema.iter().filter(|element| element.num_children.is_some_and(|count| count != 0));
    if footer.schema.len() > MOST_COLUMNS || nested.count() > MOST_NESTED_FIELDS {
        return Err(too_many_columns());
    }
    Ok(footer)
}

/// Copies one value. In the compact protocol, a value is written alike wherever it stands, but for a truth value.
fn copy(
    from: &mut impl TInputProtocol,
    to: &mut Vec<u8>,
    kind: TType,
    (part, depth): (Part, usize),
) -> thrift::Result<()> {
    let mut plain = TCompactOutputProtocol::new(&mut *to);
    match kind {
        TType::Bool => plain.write_bool(from.read_bool()?).map(drop),
        TType::I08 => plain.write_i8(from.read_i8()?).map(drop),
        TType::I16 => plain.write_i16(from.read_i16()?).map(drop),
        TType::I32 => plain.write_i32(from.read_i32()?).map(drop),
        TType::I64 => plain.write_i64(from.read_i64()?).map(drop),
        TType::Double => plain.write_double(from.read_double()?).map(drop),
        TType::String => plain.write_bytes(&from.read_bytes()?).map(drop),
        TType::List if depth < MOST_DEPTH => {
            let list = from.read_list_begin()?;
            plain.write_list_begin(&list)?;
            (0..list.size).try_for_each(|_| copy(from, to, list.element_type, (part, depth + 1)))
        }
        TType::Struct if depth < MOST_DEPTH => copy_fields(from, to, (part, depth + 1)),
        _ => Err(std::io::Error::other("its footer is malformed").into()),
    }
}

fn copy_fields(
    from: &mut impl TInputProtocol,
    to: &mut Vec<u8>,
    (part, depth): (Part, usize),
) -> thrift::Result<()> {
    from.read_struct_begin()?;
    loop {
        let field = from.read_field_begin()?;
        if field.field_type == TType::Stop {
            to.push(0);
            return from.read_struct_end();
        }
        let (start, number) = (to.len(), field.id.unwrap_or(0));
        let inner = part.field(number);
        // A field's head in its long form is the code of its type, and then its number.
        to.push(match field.field_type {
            TType::Bool => 2 - u8::from(from.read_bool()?),
            TType::I08 => 3,
            TType::I16 => 4,
            TType::I32 => 5,
            TType::I64 => 6,
            TType::Double => 7,
            TType::String => 8,
            TType::List => 9,
            _ => 12,
        });
        TCompactOutputProtocol::new(&mut *to).write_i16(number)?;
        let value = to.len();
        if field.field_type != TType::Bool {
            copy(from, to, field.field_type, (inner.unwrap_or(Part::Other), depth))?;
        }
        let is_unknown_type = inner == Some(Part::LogicalType) && to[value..] == [0];
        if inner.is_none() || is_unknown_type {
            to.truncate(start);
        }
    }
}
