//! Streams one column of a Parquet file, page by page. Each page's sizes are checked before it is unpacked.

use std::io::{Cursor, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use polars_arrow::array::{Array, BinaryViewArray, BooleanArray, PrimitiveArray, Utf8ViewArray};
use polars_arrow::datatypes::{ArrowDataType, Field, TimeUnit};
use polars_arrow::types::NativeType;
use polars_parquet::parquet::compression::Compression;
use polars_parquet::parquet::metadata::Descriptor;
use polars_parquet::parquet::read::{BasicDecompressor, PageMetaData, PageReader};
use polars_parquet::read::column_iter_to_arrays;
use polars_parquet_format::thrift::protocol::TCompactInputProtocol;
use polars_parquet_format::{Encoding, PageHeader, PageType, RowGroup};

use super::FORMAT;
use crate::error::{Refusal, Result, without_panic};
use crate::import::formats::binary::Seekable;
use crate::import::formats::columns::Cells;
use crate::import::formats::text::{write_clock, write_instant, write_number, write_words};

/// For one page of each column, unpacked and decoded. Most writers make pages of 1 MiB.
const MOST_HELD_BYTES: u64 = 400 << 20;
const MOST_HEADER_BYTES: usize = 1 << 20;

/// The bytes that all columns hold.
#[derive(Clone, Default)]
pub struct Budget(Arc<AtomicU64>);

/// One column's part of a row group.
#[derive(Default)]
pub struct Chunk {
    bytes: Range<u64>,
    /// Those not yet read.
    rows: u64,
    compression: Option<Compression>,
}

struct Page {
    header: PageHeader,
    /// With its header.
    bytes: Range<u64>,
}

pub struct Pages {
    field: Field,
    descriptor: Descriptor,
    /// The unit of a duration, which is stored as a whole number.
    duration: Option<TimeUnit>,
    chunks: std::vec::IntoIter<Chunk>,
    chunk: Chunk,
    dictionary: Option<Page>,
    /// The values of the present page, unless they could not be decoded.
    values: Option<Box<dyn Array>>,
    /// The places of those that have not been written.
    unwritten: Range<usize>,
    budget: Budget,
    held_bytes: u64,
}

pub fn is_read(data_type: &ArrowDataType) -> bool {
    use ArrowDataType as T;
    matches!(data_type, T::Float32 | T::Float64 | T::Decimal(..) | T::Boolean | T::Utf8View | T::BinaryView)
        || matches!(data_type, T::Timestamp(..) | T::Date32 | T::Time32(_) | T::Time64(_))
        || matches!(data_type, T::Int8 | T::Int16 | T::Int32 | T::Int64)
        || matches!(data_type, T::UInt8 | T::UInt16 | T::UInt32 | T::UInt64)
}

impl Chunk {
    pub fn of(group: &RowGroup, column: usize) -> Option<Self> {
        let about = group.columns.get(column)?.meta_data.as_ref()?;
        let start =
            about.dictionary_page_offset.filter(|offset| *offset > 0).unwrap_or(about.data_page_offset);
        let end = start.checked_add(about.total_compressed_size)?;
        Some(Self {
            bytes: start.try_into().ok()?..end.try_into().ok()?,
            rows: group.num_rows.try_into().ok()?,
            compression: about.codec.try_into().ok(),
        })
    }
}

impl Page {
    fn read(file: &mut Seekable, within: &Range<u64>) -> Result<Self> {
        FORMAT.checked(file.seek(SeekFrom::Start(within.start)))?;
        let source = file.by_ref().take(within.end.saturating_sub(within.start));
        let header =
            PageHeader::read_from_in_protocol(&mut TCompactInputProtocol::new(source, MOST_HEADER_BYTES))
                .map_err(|error| FORMAT.damaged(error))?;
        let body = FORMAT.checked(file.stream_position())?;
        let end = u64::try_from(header.compressed_page_size).map(|length| body + length);
        let end =
            end.ok().filter(|end| *end <= within.end).ok_or_else(|| FORMAT.damaged("a page is too long"))?;
        Ok(Self { header, bytes: within.start..end })
    }

    /// How many values it holds, and how.
    fn contents(&self) -> Option<(u64, Encoding)> {
        let header = &self.header;
        let (count, encoding) = match header.type_ {
            PageType::DATA_PAGE => header.data_page_header.as_ref().map(|h| (h.num_values, h.encoding))?,
            PageType::DATA_PAGE_V2 => {
                header.data_page_header_v2.as_ref().map(|h| (h.num_values, h.encoding))?
            }
            _ => header.dictionary_page_header.as_ref().map(|h| (h.num_values, h.encoding))?,
        };
        Some((count.try_into().ok()?, encoding))
    }

    /// At the most: packed, unpacked, and decoded to 16 bytes a value.
    fn held_bytes(&self) -> u64 {
        let unpacked = u64::from(self.header.uncompressed_page_size.cast_unsigned());
        (self.bytes.end - self.bytes.start) + unpacked + 16 * self.contents().map_or(0, |contents| contents.0)
    }

    fn append_to(&self, file: &mut Seekable, bytes: &mut Vec<u8>) -> Result<()> {
        FORMAT.checked(file.append(self.bytes.start, self.bytes.end - self.bytes.start, bytes))?;
        let Some(stated) = self.header.crc else { return Ok(()) };
        let mut checksum = flate2::Crc::new();
        checksum.update(&bytes[bytes.len() - self.header.compressed_page_size.cast_unsigned() as usize..]);
        if checksum.sum() == stated.cast_unsigned() {
            Ok(())
        } else {
            Err(FORMAT.damaged("a checksum is wrong"))
        }
    }
}

impl Pages {
    pub fn new(
        field: Field,
        descriptor: Descriptor,
        duration: Option<TimeUnit>,
        chunks: Vec<Chunk>,
        budget: Budget,
    ) -> Self {
        let (chunks, chunk) = (chunks.into_iter(), Chunk::default());
        Self {
            field,
            descriptor,
            duration,
            chunks,
            chunk,
            dictionary: None,
            values: None,
            unwritten: 0..0,
            budget,
            held_bytes: 0,
        }
    }

    /// The next page that has values, with their number and encoding.
    fn next_page(&mut self, file: &mut Seekable) -> Result<(Page, u64, Encoding)> {
        let miscounted = || FORMAT.damaged("its counts of rows disagree");
        loop {
            while self.chunk.rows == 0 {
                (self.chunk, self.dictionary) = (self.chunks.next().ok_or_else(miscounted)?, None);
            }
            let page = Page::read(file, &self.chunk.bytes)?;
            self.chunk.bytes.start = page.bytes.end;
            match page.contents() {
                _ if page.header.type_ == PageType::DICTIONARY_PAGE => self.dictionary = Some(page),
                Some((count @ 1.., encoding)) => {
                    self.chunk.rows = self.chunk.rows.checked_sub(count).ok_or_else(miscounted)?;
                    return Ok((page, count, encoding));
                }
                _ => {}
            }
        }
    }

    /// Decodes the first page, and tells whether its encoding and its compression are supported.
    pub fn can_decode(&mut self, file: &mut Seekable) -> Result<bool> {
        self.decode_page(file)?;
        if self.values.is_none() {
            self.budget.0.fetch_sub(self.held_bytes, Ordering::Relaxed);
        }
        Ok(self.values.is_some())
    }

    fn decode_page(&mut self, file: &mut Seekable) -> Result<()> {
        self.values = None;
        let (page, count, encoding) = self.next_page(file)?;
        let is_indexed = [Encoding::PLAIN_DICTIONARY, Encoding::RLE_DICTIONARY].contains(&encoding);
        let pages = || self.dictionary.iter().filter(|_| is_indexed).chain([&page]);
        let needed_bytes = pages().map(Page::held_bytes).sum();
        self.budget.0.fetch_sub(std::mem::replace(&mut self.held_bytes, needed_bytes), Ordering::Relaxed);
        if self.budget.0.fetch_add(needed_bytes, Ordering::Relaxed) + needed_bytes > MOST_HELD_BYTES {
            let cause =
                format!("a page of each column takes more than {} MiB, unpacked", MOST_HELD_BYTES >> 20);
            return Err(Refusal::new(cause, "save it with smaller row groups or fewer columns"));
        }
        let mut bytes = Vec::new();
        pages().try_for_each(|page| page.append_to(file, &mut bytes))?;
        self.unwritten = 0..usize::try_from(count).unwrap_or(usize::MAX);
        self.values = without_panic(|| self.decoded(bytes, count)).flatten();
        Ok(())
    }

    fn decoded(&self, bytes: Vec<u8>, count: u64) -> Option<Box<dyn Array>> {
        let about = PageMetaData {
            column_start: 0,
            num_values: count.cast_signed(),
            compression: self.chunk.compression?,
            descriptor: self.descriptor.clone(),
        };
        let allowance = bytes.len() + MOST_HEADER_BYTES;
        let reader = PageReader::new_with_page_meta(Cursor::new(bytes.into()), about, Vec::new(), allowance);
        let (source, stored) = (BasicDecompressor::new(reader, Vec::new()), &self.descriptor.primitive_type);
        let (mut arrays, _) =
            column_iter_to_arrays(vec![source], vec![stored], self.field.clone(), None).ok()?;
        arrays.pop().filter(|array| array.len() as u64 == count)
    }
}

impl Cells for Pages {
    fn write_next(&mut self, file: &mut Seekable, text: &mut Vec<u8>) -> Result<()> {
        if self.unwritten.is_empty() {
            self.decode_page(file)?;
        }
        let row = self.unwritten.next().unwrap_or(0);
        match &self.values {
            // These words make the row a damaged one only if the column is read.
            None => write_words(text, "undecodable Parquet page"),
            Some(array) if array.is_valid(row) => write_value(text, &**array, row, self.duration)
                .ok_or_else(|| FORMAT.damaged("a column has the wrong type"))?,
            Some(_) => {}
        }
        Ok(())
    }
}

fn write_value(text: &mut Vec<u8>, array: &dyn Array, row: usize, duration: Option<TimeUnit>) -> Option<()> {
    use ArrowDataType as T;
    fn at<N: NativeType>(array: &dyn Array, row: usize) -> Option<N> {
        Some(array.as_any().downcast_ref::<PrimitiveArray<N>>()?.value(row))
    }
    let any = array.as_any();
    let seconds = |count: i64, unit: TimeUnit| count as f64 / (1_000_000_000 / nanoseconds(unit)) as f64;
    match array.dtype() {
        T::Float64 => write_number(text, at(array, row)?),
        T::Float32 => write_number(text, at::<f32>(array, row)?.into()),
        T::Int8 => write_number(text, at::<i8>(array, row)?.into()),
        T::Int16 => write_number(text, at::<i16>(array, row)?.into()),
        T::Int32 => write_number(text, at::<i32>(array, row)?.into()),
        T::Int64 => match duration {
            Some(unit) => write_number(text, seconds(at(array, row)?, unit)),
            None => text.extend(itoa::Buffer::new().format(at::<i64>(array, row)?).bytes()),
        },
        T::UInt8 => write_number(text, at::<u8>(array, row)?.into()),
        T::UInt16 => write_number(text, at::<u16>(array, row)?.into()),
        T::UInt32 => write_number(text, at::<u32>(array, row)?.into()),
        T::UInt64 => text.extend(itoa::Buffer::new().format(at::<u64>(array, row)?).bytes()),
        T::Decimal(_, scale) => {
            write_number(text, at::<i128>(array, row)? as f64 / 10f64.powi((*scale).try_into().ok()?));
        }
        T::Timestamp(unit, _) => write_instant(text, i128::from(at::<i64>(array, row)?) * nanoseconds(*unit)),
        T::Date32 => {
            write_instant(text, i128::from(at::<i32>(array, row)?) * 86_400 * nanoseconds(TimeUnit::Second));
        }
        T::Time32(unit) => write_clock(text, seconds(at::<i32>(array, row)?.into(), *unit)),
        T::Time64(unit) => write_clock(text, seconds(at(array, row)?, *unit)),
        T::Boolean => text.push(b'0' + u8::from(any.downcast_ref::<BooleanArray>()?.value(row))),
        T::Utf8View => write_words(text, any.downcast_ref::<Utf8ViewArray>()?.value(row)),
        _ => write_words(text, &String::from_utf8_lossy(any.downcast_ref::<BinaryViewArray>()?.value(row))),
    }
    Some(())
}

fn nanoseconds(unit: TimeUnit) -> i128 {
    match unit {
        TimeUnit::Second => 1_000_000_000,
        TimeUnit::Millisecond => 1_000_000,
        TimeUnit::Microsecond => 1000,
        TimeUnit::Nanosecond => 1,
    }
}
