//! Decodes the variables of a level 5 file, after The MathWorks' "MAT-File Format".
//!
//! All is made of elements: a type, a length and so many bytes. A variable is an element that holds its class,
//! its dimensions, its name and its data, each as an element.

use std::io::{Read, Seek, SeekFrom};
use std::sync::Arc;

use flate2::read::ZlibDecoder;

use super::FORMAT;
use crate::error::{Refusal, Result};
use crate::import::formats::binary::{Fields, NumberType, Seekable, append_exactly};

pub const HEADER_BYTES: usize = 128;
/// All variables are held in memory. This is 50 million numbers.
const MOST_BYTES: u64 = 400 << 20;
/// Variables, fields and cells.
const MOST_ARRAYS: usize = 1_000_000;
const MOST_DEPTH: usize = 32;
const MOST_TEXT_BYTES: usize = 64 << 10;

const ARRAY: usize = 14;
const COMPRESSED: usize = 15;

pub enum Value {
    Numbers(Matrix),
    /// A string for each row.
    Text(Vec<String>),
    /// Column after column.
    Cell {
        rows: usize,
        items: Vec<Value>,
    },
    /// For each element of the array, the values of its fields.
    Struct {
        fields: Vec<String>,
        elements: Vec<Vec<Value>>,
    },
    /// What it is, completing "is a …".
    Unread(String),
}

/// Its numbers stay as they are stored, column after column.
#[derive(Clone)]
pub struct Matrix {
    pub rows: usize,
    pub columns: usize,
    bytes: Arc<Vec<u8>>,
    offset: usize,
    stored: NumberType,
    is_big_endian: bool,
}

impl Matrix {
    pub fn at(&self, index: usize) -> f64 {
        let rest = self.bytes.get(self.offset + index * self.stored.size()..).unwrap_or_default();
        Fields { rest, is_big_endian: self.is_big_endian }.number(self.stored).unwrap_or(f64::NAN)
    }
}

pub fn variables(file: &mut Seekable) -> Result<Vec<(String, Value)>> {
    let is_big_endian = FORMAT.checked(file.bytes_at(126, 2))? == b"MI";
    let tag = |bytes: &[u8]| {
        let mut fields = Fields { rest: bytes, is_big_endian };
        (fields.word().unwrap_or(0), fields.unsigned(4).unwrap_or(0))
    };
    let (mut variables, mut offset, mut held, mut arrays) = (Vec::new(), HEADER_BYTES as u64, 0, 0);
    let mut hold = |mut source: &mut dyn Read, length: u64| {
        held += length;
        if held > MOST_BYTES {
            return Err(too_large(&format!("{} MiB, unpacked", MOST_BYTES >> 20)));
        }
        let mut bytes = Vec::new();
        FORMAT.checked(append_exactly(&mut source, length, &mut bytes)).map(|()| bytes)
    };
    while offset < file.size {
        let (element_type, length) = tag(&FORMAT.checked(file.bytes_at(offset, 8))?);
        FORMAT.checked(file.seek(SeekFrom::Start(offset + 8)))?;
        offset += 8 + length;
        let bytes = match element_type {
            _ if offset > file.size => return Err(FORMAT.damaged("it ends within a variable")),
            ARRAY => hold(file, length)?,
            COMPRESSED => {
                let mut unpacked = ZlibDecoder::new(file.by_ref().take(length));
                let (_, length) = tag(&hold(&mut unpacked, 8)?);
                let bytes = hold(&mut unpacked, length)?;
                // The checksum is tried only at the end of the stream.
                FORMAT.checked(unpacked.take(8).read_to_end(&mut Vec::new()))?;
                bytes
            }
            0 if length == 0 => break,
            _ => return Err(FORMAT.damaged("a variable has no known type")),
        };
        let bytes = Arc::new(bytes);
        let mut decoder = Decoder { bytes: &bytes, arrays: &mut arrays };
        let variable = decoder.array(Fields { rest: &bytes, is_big_endian }, 0);
        if arrays > MOST_ARRAYS {
            return Err(too_large(&format!("{MOST_ARRAYS} variables, fields and cells")));
        }
        variables.push(variable.ok_or_else(|| FORMAT.damaged("a variable cannot be decoded"))?);
    }
    // The one with no name holds the insides of MATLAB's objects.
    variables.retain(|(name, _)| !name.is_empty());
    Ok(variables)
}

fn too_large(limit: &str) -> Refusal {
    Refusal::new(
        format!("the MATLAB file is too large: the limit is {limit}"),
        "save only the variables that are needed, or write them as CSV or Parquet",
    )
}

struct Decoder<'a> {
    bytes: &'a Arc<Vec<u8>>,
    /// How many the file has had so far.
    arrays: &'a mut usize,
}

impl Decoder<'_> {
    fn array(&mut self, mut body: Fields, depth: usize) -> Option<(String, Value)> {
        *self.arrays += 1;
        if *self.arrays > MOST_ARRAYS || depth > MOST_DEPTH {
            return None;
        }
        if body.rest.is_empty() {
            return Some((String::new(), Value::Text(Vec::new())));
        }
        let flags = element(&mut body)?.1.word()?;
        let (class, is_complex) = (flags & 0xff, flags & 0x800 != 0);
        if class == 17 {
            // An object has no dimensions, but its name, the name of its system of classes, and its class.
            let (name, _, class) = (name(&mut body)?, name(&mut body)?, name(&mut body)?);
            return Some((name, Value::Unread(class)));
        }
        let mut stated = element(&mut body)?.1;
        let dimensions: Vec<usize> = std::iter::from_fn(|| stated.word()).take(64).collect();
        let count = dimensions.iter().try_fold(1usize, |count, size| count.checked_mul(*size))?;
        let name = name(&mut body)?;
        // Simulink stores a signal as 1 × 1 × N.
        let sizes: Vec<usize> = dimensions.iter().copied().filter(|&size| size != 1).collect();
        let rows =
            if dimensions.len() > 2 { sizes.first().copied().unwrap_or(1) } else { *dimensions.first()? };
        let value = match class {
            1 => Value::Cell { rows, items: self.arrays(&mut body, count, depth)? },
            2 => self.structure(body, count, depth)?,
            3 => Value::Unread(self::name(&mut body)?),
            4 => Value::Text(text(body, rows)?),
            5 => Value::Unread("sparse matrix".into()),
            6..=15 if is_complex => Value::Unread("complex array".into()),
            6..=15 if sizes.len() > 2 => Value::Unread("matrix of more than two dimensions".into()),
            6..=15 => Value::Numbers(self.matrix(body, rows, count)?),
            _ => Value::Unread("function".into()),
        };
        Some((name, value))
    }

    fn arrays(&mut self, body: &mut Fields, count: usize, depth: usize) -> Option<Vec<Value>> {
        (0..count).map(|_| Some(self.array(element(body)?.1, depth + 1)?.1)).collect()
    }

    fn structure(&mut self, mut body: Fields, count: usize, depth: usize) -> Option<Value> {
        let name_bytes = element(&mut body)?.1.word()?.max(1);
        let names = element(&mut body)?.1.rest.chunks(name_bytes);
        let fields: Vec<String> = names.take(MOST_ARRAYS).map(terminated).collect();
        let count = if fields.is_empty() { 0 } else { count };
        let elements =
            (0..count).map(|_| self.arrays(&mut body, fields.len(), depth)).collect::<Option<_>>()?;
        Some(Value::Struct { fields, elements })
    }

    /// MATLAB stores whole numbers in the smallest type that holds them, whatever their class.
    fn matrix(&self, mut body: Fields, rows: usize, count: usize) -> Option<Matrix> {
        let (element_type, data) = element(&mut body)?;
        let stored = number_type(element_type)?;
        (count.checked_mul(stored.size())? == data.rest.len()).then(|| Matrix {
            rows,
            columns: count.checked_div(rows).unwrap_or(0),
            bytes: Arc::clone(self.bytes),
            offset: data.rest.as_ptr().addr() - self.bytes.as_ptr().addr(),
            stored,
            is_big_endian: data.is_big_endian,
        })
    }
}

/// The type and the bytes of the next element.
fn element<'a>(body: &mut Fields<'a>) -> Option<(usize, Fields<'a>)> {
    let first = body.word()?;
    // One of up to four bytes has its length and its type in one word.
    let (element_type, rest) = if first >> 16 > 0 {
        (first & 0xffff, body.bytes(4)?.get(..first >> 16)?)
    } else {
        let length = body.word()?;
        let data = body.bytes(length)?;
        body.bytes(length.next_multiple_of(8) - length);
        (first, data)
    };
    Some((element_type, Fields { rest, ..*body }))
}

fn number_type(element_type: usize) -> Option<NumberType> {
    use NumberType::{Float, Signed, Unsigned};
    Some(match element_type {
        1 => Signed(1),
        2 => Unsigned(1),
        3 => Signed(2),
        4 | 17 => Unsigned(2),
        5 => Signed(4),
        6 | 18 => Unsigned(4),
        7 => Float(4),
        9 => Float(8),
        12 => Signed(8),
        13 => Unsigned(8),
        _ => return None,
    })
}

fn name(body: &mut Fields) -> Option<String> {
    Some(terminated(element(body)?.1.rest))
}

fn terminated(bytes: &[u8]) -> String {
    let length = bytes.iter().take(256).take_while(|byte| **byte != 0).count();
    String::from_utf8_lossy(&bytes[..length]).into_owned()
}

/// The rows of a matrix of characters. A very long text is no name or unit, and is left out.
fn text(mut body: Fields, rows: usize) -> Option<Vec<String>> {
    const UTF_8: usize = 16;
    let (element_type, mut data) = element(&mut body)?;
    let chars: Vec<char> = if data.rest.len() > MOST_TEXT_BYTES {
        Vec::new()
    } else if element_type == UTF_8 {
        String::from_utf8_lossy(data.rest).chars().collect()
    } else {
        let size = number_type(element_type)?.size();
        let codes = std::iter::from_fn(|| data.unsigned(size));
        codes.map(|code| u32::try_from(code).ok().and_then(char::from_u32).unwrap_or('?')).collect()
    };
    let row =
        |first| chars[first..].iter().step_by(rows).collect::<String>().trim_matches([' ', '\0']).to_owned();
    Some((0..rows.min(chars.len()).min(4096)).map(row).collect())
}
