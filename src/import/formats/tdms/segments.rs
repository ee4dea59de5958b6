//! Finds where a TDMS file keeps each channel's values, after National Instruments' "TDMS File Format Internal
//! Structure".
//!
//! The file is a chain of segments. Each has a lead-in, then what has changed in the objects (the file, its groups
//! and their channels), then raw data: chunks of one layout, over and over.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::FORMAT;
use crate::error::{Refusal, Result};
use crate::import::formats::binary::{Fields, NumberType, Seekable};
use crate::import::formats::columns::{MOST_COLUMNS, too_many_columns};

const LEAD_IN_BYTES: u64 = 28;
const MOST_METADATA_BYTES: u64 = 16 << 20;
/// The values are streamed, but where they lie is held in memory: an entry for each segment, and one for each
/// channel whenever the layout changes.
const MOST_ENTRIES: usize = 4_000_000;
const MOST_PROPERTIES: usize = 500_000;

/// LabVIEW on Windows and Linux stores an extended float in the 80 bits of the x87 processor.
pub const X87_BYTES: usize = 10;
/// Other targets pad it, or use another format of this size.
const OTHER_EXTENDED_BYTES: [usize; 2] = [16, 12];

const HAS_METADATA: u64 = 1 << 1;
const HAS_NEW_OBJECT_LIST: u64 = 1 << 2;
const HAS_RAW_DATA: u64 = 1 << 3;
const IS_INTERLEAVED: u64 = 1 << 5;
const IS_BIG_ENDIAN: u64 = 1 << 6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum DataType {
    Number(NumberType),
    Timestamp,
    Text,
    /// A float of extended precision, with the bytes that it takes in this file.
    Extended(usize),
    /// A complex number, with its size.
    Complex(usize),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Property {
    Number(f64),
    /// Nanoseconds since 1904.
    Timestamp(i128),
    Text(String),
}

#[derive(Default)]
pub struct Object {
    /// `/'group'/'channel'`
    pub path: String,
    pub properties: BTreeMap<String, Property>,
    pub data_type: Option<DataType>,
    /// Of all its values.
    pub length: u64,
    /// Its values and their bytes in a chunk, as last stated.
    in_chunk: (u64, u64),
}

/// Where one channel's values lie in a chunk.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Slot {
    pub object: usize,
    pub offset: u64,
    pub count: u64,
    /// From one value to the next.
    pub stride: u64,
}

#[derive(Debug, PartialEq)]
pub struct Chunk {
    /// In the order of their objects.
    pub slots: Vec<Slot>,
    pub bytes: u64,
    pub is_big_endian: bool,
}

/// So many chunks, one after the other.
pub struct Stretch {
    pub offset: u64,
    pub chunks: u64,
    pub chunk: Arc<Chunk>,
}

#[derive(Default)]
pub struct Index {
    pub objects: Vec<Object>,
    pub stretches: Vec<Stretch>,
    /// From which byte on the file is torn or damaged.
    pub broken_at: Option<u64>,
    by_path: HashMap<String, usize>,
    /// The objects of the current segment in order, each with whether it has values there.
    listed: Vec<(usize, bool)>,
    entries: usize,
    properties: usize,
}

/// Why a segment ends the reading.
enum Stop {
    /// What came before it is kept.
    Broken,
    Refused(Refusal),
}

impl DataType {
    fn of(code: usize) -> Option<Self> {
        Some(match code {
            1..=4 => Self::Number(NumberType::Signed(1 << (code - 1))),
            5..=8 => Self::Number(NumberType::Unsigned(1 << (code - 5))),
            9 | 0x19 => Self::Number(NumberType::Float(4)),
            10 | 0x1a => Self::Number(NumberType::Float(8)),
            0x20 => Self::Text,
            0x21 => Self::Number(NumberType::Unsigned(1)),
            0x44 => Self::Timestamp,
            0x0008_000c => Self::Complex(8),
            0x0010_000d => Self::Complex(16),
            11 | 0x1b => Self::Extended(X87_BYTES),
            _ => return None,
        })
    }

    /// For a text, that of the offset at which it ends.
    pub fn size(self) -> usize {
        match self {
            Self::Number(stored) => stored.size(),
            Self::Timestamp => 16,
            Self::Text => 4,
            Self::Extended(size) | Self::Complex(size) => size,
        }
    }
}

impl Index {
    pub fn read(file: &mut Seekable) -> Result<Self> {
        let (mut index, mut offset) = (Self::default(), 0);
        while offset < file.size && index.broken_at.is_none() {
            match index.segment(file, offset) {
                Ok(end) => offset = end,
                Err(Stop::Broken) => index.broken_at = Some(offset),
                Err(Stop::Refused(refusal)) => return Err(refusal),
            }
            if index.entries > MOST_ENTRIES || index.properties > MOST_PROPERTIES {
                return Err(Refusal::new(
                    format!("it has more than {MOST_ENTRIES} pieces or {MOST_PROPERTIES} properties"),
                    "defragment it with LabVIEW's TDMS Defragment, or export it as CSV",
                ));
            }
        }
        Ok(index)
    }

    /// Gives where the next begins.
    fn segment(&mut self, file: &mut Seekable, offset: u64) -> std::result::Result<u64, Stop> {
        let size = file.size;
        let mut bytes_at = |offset: u64, length: u64| {
            if length > MOST_METADATA_BYTES || offset + length > size {
                return Err(Stop::Broken);
            }
            FORMAT.checked(file.bytes_at(offset, length)).map_err(Stop::Refused)
        };
        let (contents, length, metadata_bytes) =
            lead_in(&bytes_at(offset, LEAD_IN_BYTES)?).ok_or(Stop::Broken)?;
        let (start, is_big_endian) = (offset + LEAD_IN_BYTES, contents & IS_BIG_ENDIAN != 0);
        if contents & HAS_METADATA != 0 {
            if contents & HAS_NEW_OBJECT_LIST != 0 {
                self.listed.clear();
            }
            let metadata = bytes_at(start, metadata_bytes)?;
            let mut fields = Fields { rest: &metadata, is_big_endian };
            for _ in 0..fields.word().ok_or(Stop::Broken)? {
                self.object(&mut fields)?;
            }
        }
        // A writer that is stopped leaves the length at its greatest value.
        let is_torn = length > size - start;
        let end = if is_torn { size } else { start + length };
        let data = start.checked_add(metadata_bytes).filter(|data| *data <= end).ok_or(Stop::Broken)?;
        if contents & HAS_RAW_DATA != 0 {
            self.raw_data(data, end - data, contents, is_torn).ok_or(Stop::Broken)?;
        }
        if is_torn {
            let last = self.stretches.last().filter(|last| last.offset >= data);
            self.broken_at = Some(last.map_or(offset, |_| end));
        }
        Ok(end)
    }

    fn object(&mut self, fields: &mut Fields) -> std::result::Result<(), Stop> {
        let path = string(fields).ok_or(Stop::Broken)?;
        let number = *self.by_path.entry(path.clone()).or_insert(self.objects.len());
        if number == self.objects.len() {
            if number > 2 * MOST_COLUMNS {
                return Err(Stop::Refused(too_many_columns()));
            }
            self.objects.push(Object { path, ..Object::default() });
        }
        let object = &mut self.objects[number];
        let has_values = match fields.word().ok_or(Stop::Broken)? {
            0xffff_ffff => false,
            // As in the segment before.
            0 => true,
            0x1269 | 0x126a | 0x1369 => {
                return Err(Stop::Refused(Refusal::new(
                    "this TDMS file holds DAQmx raw data, which is not read",
                    "open it with NI's Excel add-in or DIAdem and save it as .xlsx or CSV, or write scaled data",
                )));
            }
            _ => object.read_index(fields).map(|()| true).ok_or(Stop::Broken)?,
        };
        match self.listed.iter_mut().find(|listed| listed.0 == number) {
            Some(listed) => listed.1 = has_values,
            None => self.listed.push((number, has_values)),
        }
        for _ in 0..fields.word().ok_or(Stop::Broken)? {
            let (name, value) = property(fields).ok_or(Stop::Broken)?;
            let Some(value) = value else { continue };
            let known = object.properties.get(&name).filter(|_| object.length > 0);
            let shapes_values =
                name == "wf_increment" || name == "unit_string" || name.starts_with("NI_Scale");
            if shapes_values && known.is_some_and(|known| *known != value) {
                let (name, path) = (crate::text::excerpt(&name), crate::text::excerpt(&object.path));
                let cause = format!("the property {name} of {path} changes within the file");
                return Err(Stop::Refused(Refusal::new(cause, "export each part as CSV, with its times")));
            }
            // Each waveform that is appended may state its own start. The channel's is the first.
            if known.is_none() || !name.starts_with("wf_start") {
                self.properties += usize::from(object.properties.insert(name, value).is_none());
            }
        }
        Ok(())
    }

    fn raw_data(&mut self, offset: u64, bytes: u64, contents: u64, is_torn: bool) -> Option<()> {
        if !is_torn {
            self.settle_extended_size(bytes, contents);
        }
        let whole = self.chunk(contents, (1, 1))?;
        let Some(chunks) = bytes.checked_div(whole.bytes) else { return Some(()) };
        let (rest, whole_bytes) = (bytes % whole.bytes, whole.bytes);
        let has_text =
            whole.slots.iter().any(|slot| self.objects[slot.object].data_type == Some(DataType::Text));
        let last = if rest == 0 || has_text {
            None
        } else if is_torn && contents & IS_INTERLEAVED == 0 {
            Some(torn(&whole, rest))
        } else {
            // The last chunk of a segment may be shorter, with the same share of each channel.
            Some(self.chunk(contents, (rest, whole_bytes))?)
        };
        self.push(offset, chunks, whole);
        if let Some(last) = last {
            self.push(offset + chunks * whole_bytes, 1, last);
        }
        (rest == 0 || !has_text).then_some(())
    }

    /// The file does not state the size of an extended float, so it is the one with which whole chunks fill the
    /// first segment that has such values. A wrong size would shift every channel behind it.
    fn settle_extended_size(&mut self, bytes: u64, contents: u64) {
        let is_new =
            |object: &Object| object.length == 0 && matches!(object.data_type, Some(DataType::Extended(_)));
        let new: Vec<usize> = self
            .listed
            .iter()
            .filter(|listed| listed.1 && is_new(&self.objects[listed.0]))
            .map(|listed| listed.0)
            .collect();
        if new.is_empty() {
            return;
        }
        for size in [X87_BYTES].into_iter().chain(OTHER_EXTENDED_BYTES).chain([X87_BYTES]) {
            for &number in &new {
                self.objects[number].data_type = Some(DataType::Extended(size));
            }
            if self.chunk(contents, (1, 1)).is_some_and(|chunk| bytes.is_multiple_of(chunk.bytes)) {
                return;
            }
        }
    }

    /// The layout of a chunk that holds this fraction of the stated values.
    fn chunk(&self, contents: u64, share: (u64, u64)) -> Option<Chunk> {
        let with_values =
            || self.listed.iter().filter(|listed| listed.1).map(|listed| (listed.0, &self.objects[listed.0]));
        let is_interleaved = contents & IS_INTERLEAVED != 0 && with_values().count() > 1;
        let row_bytes =
            with_values().filter_map(|(_, object)| object.data_type).map(DataType::size).sum::<usize>();
        let (mut slots, mut offset, mut bytes) = (Vec::<Slot>::new(), 0u64, 0u64);
        for (number, object) in with_values() {
            let (data_type, count) = (object.data_type?, scaled(object.in_chunk.0, share));
            let size = data_type.size() as u64;
            let own_bytes =
                if data_type == DataType::Text { object.in_chunk.1 } else { count.checked_mul(size)? };
            if is_interleaved
                && (data_type == DataType::Text || slots.first().is_some_and(|s| s.count != count))
            {
                return None;
            }
            slots.push(Slot {
                object: number,
                offset,
                count,
                stride: if is_interleaved { row_bytes as u64 } else { size },
            });
            offset = offset.checked_add(if is_interleaved { size } else { own_bytes })?;
            bytes = bytes.checked_add(own_bytes)?;
        }
        slots.retain(|slot| slot.count > 0);
        slots.sort_by_key(|slot| slot.object);
        Some(Chunk { slots, bytes, is_big_endian: contents & IS_BIG_ENDIAN != 0 })
    }

    fn push(&mut self, offset: u64, chunks: u64, chunk: Chunk) {
        if chunks == 0 || chunk.slots.is_empty() {
            return;
        }
        for slot in &chunk.slots {
            self.objects[slot.object].length += chunks * slot.count;
        }
        let same = self.stretches.iter().rev().take(8).find(|earlier| *earlier.chunk == chunk);
        self.entries += 1 + if same.is_some() { 0 } else { chunk.slots.len() };
        let chunk = same.map_or_else(|| Arc::new(chunk), |earlier| Arc::clone(&earlier.chunk));
        self.stretches.push(Stretch { offset, chunks, chunk });
    }
}

impl Object {
    pub fn text(&self, name: &str) -> Option<&str> {
        match self.properties.get(name)? {
            Property::Text(text) if !text.is_empty() => Some(text),
            _ => None,
        }
    }

    pub fn number(&self, name: &str) -> Option<f64> {
        match self.properties.get(name)? {
            Property::Number(number) => Some(*number).filter(|number| number.is_finite()),
            _ => None,
        }
    }

    fn read_index(&mut self, fields: &mut Fields) -> Option<()> {
        let (data_type, dimensions, count) =
            (DataType::of(fields.word()?)?, fields.word()?, fields.unsigned(8)?);
        let data_type = match (data_type, self.data_type) {
            (DataType::Extended(_), Some(settled @ DataType::Extended(_))) => settled,
            _ => data_type,
        };
        let least_bytes = count.checked_mul(data_type.size() as u64)?;
        let bytes = if data_type == DataType::Text { fields.unsigned(8)? } else { least_bytes };
        if dimensions != 1 || bytes < least_bytes || (self.length > 0 && self.data_type != Some(data_type)) {
            return None;
        }
        (self.data_type, self.in_chunk) = (Some(data_type), (count, bytes));
        Some(())
    }
}

/// What a chunk that breaks off after so many bytes holds of every channel alike, so that its rows are whole.
fn torn(whole: &Chunk, bytes: u64) -> Chunk {
    let last = whole.slots.iter().max_by_key(|slot| slot.offset);
    let share = last.map_or((0, 1), |last| (bytes.saturating_sub(last.offset) / last.stride, last.count));
    let slots = whole.slots.iter().map(|slot| Slot { count: scaled(slot.count, share), ..*slot });
    Chunk { slots: slots.filter(|slot| slot.count > 0).collect(), ..*whole }
}

fn scaled(count: u64, (part, whole): (u64, u64)) -> u64 {
    u64::try_from(u128::from(count) * u128::from(part) / u128::from(whole)).unwrap_or(0)
}

/// The flags of what the segment holds, its length and the length of its metadata.
fn lead_in(bytes: &[u8]) -> Option<(u64, u64, u64)> {
    let mut fields = Fields { rest: bytes.strip_prefix(b"TDSm")?, is_big_endian: false };
    let contents = fields.unsigned(4)?;
    fields.is_big_endian = contents & IS_BIG_ENDIAN != 0;
    let _version = fields.word()?;
    Some((contents, fields.unsigned(8)?, fields.unsigned(8)?))
}

/// Names should be UTF-8, but older LabVIEW writes `°` and `µ` in the code page of Windows.
fn string(fields: &mut Fields) -> Option<String> {
    let length = fields.word()?;
    let bytes = fields.bytes(length)?;
    Some(crate::import::encoding::decode(encoding_rs::UTF_8, &bytes[..length.min(1024)]).into_owned())
}

/// Its name and, unless it is of a type that nothing here needs, its value.
fn property(fields: &mut Fields) -> Option<(String, Option<Property>)> {
    let name = string(fields)?;
    let value = match DataType::of(fields.word()?)? {
        DataType::Number(stored) => Some(Property::Number(fields.number(stored)?)),
        DataType::Timestamp => Some(Property::Timestamp(timestamp(fields)?)),
        DataType::Text => Some(Property::Text(string(fields)?)),
        DataType::Extended(_) => Some(Property::Number(fields.x87()?)),
        DataType::Complex(size) => fields.bytes(size).map(|_| None)?,
    };
    Some((name, value))
}

/// In nanoseconds since 1904. It is stored as one number of 128 bits, half of them after the binary point.
pub fn timestamp(fields: &mut Fields) -> Option<i128> {
    let (first, second) = (fields.unsigned(8)?, fields.unsigned(8)?);
    let (seconds, fraction) = if fields.is_big_endian { (first, second) } else { (second, first) };
    Some(
        i128::from(seconds.cast_signed()) * 1_000_000_000
            + ((i128::from(fraction) * 1_000_000_000 + (1 << 63)) >> 64),
    )
}
