//! Streams one channel's values out of the chunks of a TDMS file.

use std::sync::Arc;

use super::FORMAT;
use super::scales::Scale;
use super::segments::{DataType, Slot, Stretch, timestamp};
use crate::error::Result;
use crate::import::encoding::decode;
use crate::import::formats::binary::{Fields, Seekable};
use crate::import::formats::columns::Cells;
use crate::import::formats::text::{write_instant, write_number, write_words};

const BLOCK_BYTES: u64 = 16 << 10;
const MOST_TEXT_BYTES: u64 = 1024;
const NANOSECONDS_FROM_1904_TO_1970: i128 = 2_082_844_800 * 1_000_000_000;

pub struct Values {
    stretches: Arc<Vec<Stretch>>,
    object: usize,
    data_type: DataType,
    /// These are applied one after the other.
    scales: Vec<Scale>,
    /// The stretch, its chunk and the value in that at which the next block begins.
    next: (usize, u64, u64),
    block: Block,
}

/// Some values as they are stored. For a channel of texts, just one.
#[derive(Default)]
struct Block {
    bytes: Vec<u8>,
    at: usize,
    stride: usize,
    is_big_endian: bool,
}

impl Values {
    pub fn new(stretches: Arc<Vec<Stretch>>, object: usize, data_type: DataType, scales: Vec<Scale>) -> Self {
        Self { stretches, object, data_type, scales, next: (0, 0, 0), block: Block::default() }
    }

    /// The channel's slot in the chunk that holds its next value.
    fn advance(&mut self) -> Option<Slot> {
        loop {
            let (index, chunk, value) = self.next;
            let stretch = self.stretches.get(index)?;
            let slots = &stretch.chunk.slots;
            self.next = match slots.binary_search_by_key(&self.object, |slot| slot.object) {
                Ok(place) if value < slots[place].count => return Some(slots[place]),
                Ok(_) if chunk + 1 < stretch.chunks => (index, chunk + 1, 0),
                _ => (index + 1, 0, 0),
            };
        }
    }

    fn fill(&mut self, file: &mut Seekable) -> std::io::Result<()> {
        let slot = self.advance().ok_or(std::io::ErrorKind::UnexpectedEof)?;
        let (index, chunk, value) = self.next;
        let (stretch, block) = (&self.stretches[index], &mut self.block);
        let start = stretch.offset + chunk * stretch.chunk.bytes + slot.offset;
        (block.at, block.is_big_endian) = (0, stretch.chunk.is_big_endian);
        block.bytes.clear();
        if self.data_type == DataType::Text {
            // First come the offsets at which the texts end, and then the texts.
            let mut end_of = |value: u64| {
                let word = file.bytes_at(start + 4 * value, 4);
                word.map(|rest| {
                    Fields { rest: &rest, is_big_endian: block.is_big_endian }.unsigned(4).unwrap_or(0)
                })
            };
            let (from, to) = (value.checked_sub(1).map_or(Ok(0), &mut end_of)?, end_of(value)?);
            (self.next.2, block.stride) = (value + 1, usize::MAX);
            let length = to.saturating_sub(from).min(MOST_TEXT_BYTES);
            return file.append(start + 4 * slot.count + from, length, &mut block.bytes);
        }
        let count = (slot.count - value).min(BLOCK_BYTES.div_ceil(slot.stride));
        (self.next.2, block.stride) = (value + count, usize::try_from(slot.stride).unwrap_or(usize::MAX));
        let length = (count - 1) * slot.stride + self.data_type.size() as u64;
        file.append(start + value * slot.stride, length, &mut block.bytes)
    }
}

impl Cells for Values {
    fn write_next(&mut self, file: &mut Seekable, text: &mut Vec<u8>) -> Result<()> {
        if self.block.at >= self.block.bytes.len() {
            FORMAT.checked(self.fill(file))?;
        }
        let block = &mut self.block;
        let mut fields = Fields { rest: &block.bytes[block.at..], is_big_endian: block.is_big_endian };
        block.at = block.at.saturating_add(block.stride);
        let scaled = |stored: Option<f64>| {
            self.scales.iter().fold(stored.unwrap_or(f64::NAN), |x, scale| scale.apply(x))
        };
        match self.data_type {
            DataType::Number(stored) => write_number(text, scaled(fields.number(stored))),
            DataType::Extended(_) => write_number(text, scaled(fields.x87())),
            DataType::Timestamp => {
                write_instant(text, timestamp(&mut fields).unwrap_or(0) - NANOSECONDS_FROM_1904_TO_1970);
            }
            DataType::Text => write_words(text, &decode(encoding_rs::UTF_8, fields.rest)),
            DataType::Complex(_) => {}
        }
        Ok(())
    }
}
