//! Parquet files: the columns and their units, from the footer.
//!
//! Polars' decoders do the work, but not its reader of whole files. That one takes memory for whatever size a
//! damaged file states, and is built here without timestamps and small integers.

mod pages;

use std::collections::BTreeMap;

use polars_arrow::datatypes::{ArrowDataType, Field};
use polars_parquet::parquet::read::deserialize_metadata;
use polars_parquet::read::schema::{infer_schema, parquet_to_arrow_schema};
use polars_parquet_format::thrift::protocol::{
    TCompactInputProtocol, TCompactOutputProtocol, TInputProtocol, TType,
};
use polars_parquet_format::{FileMetaData, thrift};

use self::pages::{Budget, Pages};
use super::binary::Seekable;
use super::columns::{self, Column, MOST_COLUMNS};
use super::format::{Format, Opened};
use crate::error::{Refusal, Result};
use crate::import::names;
use crate::rig::mapping::Mapping;
use crate::text::excerpt;

pub const FORMAT: Format = Format {
    name: "Parquet file",
    endings: &["parquet"],
    recognises: |head| head.starts_with(b"PAR1\x15"),
    open,
};

const MOST_FOOTER_BYTES: u64 = 16 << 20;
/// Lists and structs, through which the schema is read by recursion.
const MOST_NESTED_FIELDS: usize = 200;
/// A constant column packs to nothing, but a measurement takes some bits a value.
const MOST_VALUES_PER_BYTE: u64 = 200;
const FREE_VALUES: u64 = 10_000_000;

fn open(mut file: Seekable, _: &Mapping) -> Result<Opened> {
    let mut footer = footer(&mut file)?;
    let row_groups = std::mem::take(&mut footer.row_groups);
    let stated_units = footer.key_value_metadata.iter().flatten().find(|pair| pair.key == "units");
    let units: BTreeMap<String, String> =
        stated_units.and_then(|pair| serde_json::from_str(pair.value.as_ref()?).ok()).unwrap_or_default();
    // Written anew, the footer holds no length that has not been checked.
    let mut sound = Vec::new();
    footer
        .write_to_out_protocol(&mut TCompactOutputProtocol::new(&mut sound))
        .map_err(|error| FORMAT.damaged(error))?;
    let metadata = deserialize_metadata(sound.into()).map_err(|error| FORMAT.damaged(error))?;
    let (stored, leaves) = (parquet_to_arrow_schema(metadata.schema().fields()), metadata.schema().columns());
    // What Arrow wrote beside the schema tells a duration from a whole number, and may hold units.
    let meant = infer_schema(&metadata).map_err(|error| FORMAT.damaged(error))?;

    let rows =
        row_groups.iter().try_fold(0u64, |sum, group| sum.checked_add(group.num_rows.try_into().ok()?));
    let length = rows.filter(|&rows| Ok(rows) == footer.num_rows.try_into());
    let length = length.ok_or_else(|| FORMAT.damaged("its counts of rows disagree"))?;
    if length.saturating_mul(leaves.len() as u64) > FREE_VALUES + MOST_VALUES_PER_BYTE * file.size {
        let cause = format!(
            "it unpacks to more than {MOST_VALUES_PER_BYTE} values for each of its bytes, which is the limit"
        );
        return Err(Refusal::new(cause, "if it does hold a measurement, save it as CSV"));
    }
    let (mut columns, mut notes, budget) = (Vec::new(), Vec::new(), Budget::default());
    for (index, leaf) in leaves.iter().enumerate() {
        let Some(name) = leaf.path_in_schema.first() else { continue };
        let is_flat = leaf.path_in_schema.len() == 1 && leaf.descriptor.max_rep_level == 0;
        let Some(field) = stored.get(name).filter(|field| is_flat && pages::is_read(&field.dtype)) else {
            let note = format!(
                "The column `{}` holds no plain numbers, times or texts, and is not read.",
                excerpt(name)
            );
            if names::is_known(name) && !notes.contains(&note) {
                notes.push(note);
            }
            continue;
        };
        // Pandas keeps the rows' old numbers under this name, unless they are times.
        let is_index = name.starts_with("__index_level_");
        let duration = meant.get(name).and_then(|field| match field.dtype {
            ArrowDataType::Duration(unit) => Some(unit),
            _ => None,
        });
        let is_time = duration.is_some() || matches!(field.dtype, ArrowDataType::Timestamp(..));
        let chunks =
            row_groups.iter().map(|group| pages::Chunk::of(group, index)).collect::<Option<Vec<_>>>();
        let chunks = chunks.ok_or_else(|| FORMAT.damaged("a column has no place in the file"))?;
        let unit = units.get(name.as_str()).cloned().or_else(|| meant.get(name).and_then(unit_of));
        columns.push(Column {
            name: if is_index && is_time { "time".into() } else { name.to_string() },
            unit: duration.map(|_| "s".into()).or(unit),
            length,
            sampling: None,
            cells: Box::new(Pages::new(
                field.clone(),
                leaf.descriptor.clone(),
                duration,
                chunks,
                budget.clone(),
            )),
        });
    }
    if columns.is_empty() {
        return Err(Refusal::new(
            "it has no column of plain numbers",
            "save the table with a number in each cell",
        ));
    }
    columns::as_text(&FORMAT, file, columns, notes)
}

fn unit_of(field: &Field) -> Option<String> {
    let is_unit = |key: &str| key.eq_ignore_ascii_case("unit") || key.eq_ignore_ascii_case("units");
    field.metadata.as_ref()?.iter().find(|(key, _)| is_unit(key)).map(|(_, unit)| unit.to_string())
}

/// The file ends in the footer, its length and the mark.
fn footer(file: &mut Seekable) -> Result<FileMetaData> {
    let end = FORMAT.checked(file.bytes_at(file.size.saturating_sub(8), 8))?;
    let length = end.strip_suffix(b"PAR1").and_then(|length| length.try_into().ok()).map(u32::from_le_bytes);
    let length = length.map(u64::from).filter(|length| length + 12 <= file.size);
    let length = length.ok_or_else(|| FORMAT.damaged("its footer is missing"))?;
    if length > MOST_FOOTER_BYTES {
        let cause = format!("its footer is larger than {} MiB", MOST_FOOTER_BYTES >> 20);
        return Err(Refusal::new(cause, "save it with fewer columns or larger row groups"));
    }
    let bytes = FORMAT.checked(file.bytes_at(file.size - 8 - length, length))?;
    // The parser makes room for a list before it reads it, so a walk first finds any that is longer than the footer.
    let protocol = || TCompactInputProtocol::new(&bytes[..], 4 * bytes.len() + 4096);
    walk(&mut protocol(), TType::Struct, 0).map_err(|error| FORMAT.damaged(error))?;
    let footer =
        FileMetaData::read_from_in_protocol(&mut protocol()).map_err(|error| FORMAT.damaged(error))?;
    let nested = footer.schema.iter().filter(|element| element.num_children.is_some_and(|count| count != 0));
    if footer.schema.len() > MOST_COLUMNS || nested.count() > MOST_NESTED_FIELDS {
        return Err(columns::too_many_columns());
    }
    Ok(footer)
}

/// Passes over a value of the footer. The crate's own `skip` takes binary values for text.
fn walk(protocol: &mut impl TInputProtocol, value: TType, depth: usize) -> thrift::Result<()> {
    match value {
        TType::String => protocol.read_bytes().map(drop),
        TType::List if depth < 16 => {
            let list = protocol.read_list_begin()?;
            (0..list.size).try_for_each(|_| walk(protocol, list.element_type, depth + 1))
        }
        TType::Struct if depth < 16 => {
            protocol.read_struct_begin()?;
            loop {
                match protocol.read_field_begin()?.field_type {
                    TType::Stop => return protocol.read_struct_end(),
                    field => walk(protocol, field, depth + 1)?,
                }
            }
        }
        other => protocol.skip(other),
    }
}
