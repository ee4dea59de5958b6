//! What the readers of binary files share: a file to jump about in, and numbers in either byte order.

use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};

use crate::error::Refusal;

/// Of a file that must be held in memory, because it comes through a pipe or out of another file.
const MOST_HELD_BYTES: u64 = 256 << 20;

trait ReadSeek: Read + Seek + Send {}

impl<T: Read + Seek + Send> ReadSeek for T {}

/// A buffered file that keeps its buffer over short jumps.
pub struct Seekable {
    reader: BufReader<Box<dyn ReadSeek>>,
    position: u64,
    pub size: u64,
}

impl Seekable {
    pub fn new(mut file: impl Read + Seek + Send + 'static) -> io::Result<Self> {
        let size = file.seek(SeekFrom::End(0))?;
        file.rewind()?;
        Ok(Self { reader: BufReader::with_capacity(32 << 10, Box::new(file)), position: 0, size })
    }

    /// Takes a stream into memory.
    pub fn holding(stream: impl Read) -> io::Result<Self> {
        let mut bytes = Vec::new();
        if stream.take(MOST_HELD_BYTES).read_to_end(&mut bytes)? as u64 == MOST_HELD_BYTES {
            let cause = format!("a packed or piped binary file holds at most {} MiB", MOST_HELD_BYTES >> 20);
            return Err(io::Error::other(Refusal::new(cause, "unpack it, and name the file itself")));
        }
        Self::new(Cursor::new(bytes))
    }

    /// Adds so many bytes from this offset to `bytes`. The length is checked before memory is taken for it.
    pub fn append(&mut self, offset: u64, length: u64, bytes: &mut Vec<u8>) -> io::Result<()> {
        if offset.checked_add(length).is_none_or(|end| end > self.size) {
            return Err(io::Error::other("it ends too early"));
        }
        self.seek(SeekFrom::Start(offset))?;
        append_exactly(self, length, bytes)
    }

    pub fn bytes_at(&mut self, offset: u64, length: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.append(offset, length, &mut bytes).map(|()| bytes)
    }
}

pub fn append_exactly(reader: &mut impl Read, length: u64, bytes: &mut Vec<u8>) -> io::Result<()> {
    let room = usize::try_from(length).unwrap_or(usize::MAX);
    bytes.try_reserve_exact(room)?;
    if reader.take(length).read_to_end(bytes)? < room {
        return Err(io::Error::other("it ends too early"));
    }
    Ok(())
}

impl Read for Seekable {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(out)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Seekable {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let target = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(step) => self.size.checked_add_signed(step),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
        };
        let target =
            target.and_then(|target| i64::try_from(target).ok()).ok_or(io::ErrorKind::InvalidInput)?;
        self.reader.seek_relative(target - self.position.cast_signed())?;
        self.position = target.cast_unsigned();
        Ok(self.position)
    }
}

/// How a number is stored, with its size in bytes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum NumberType {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

impl NumberType {
    pub fn size(self) -> usize {
        let (Self::Signed(size) | Self::Unsigned(size) | Self::Float(size)) = self;
        size
    }
}

/// Takes values off the front of some bytes. Each method gives `None` where they run out.
#[derive(Debug, Clone, Copy)]
pub struct Fields<'a> {
    pub rest: &'a [u8],
    pub is_big_endian: bool,
}

impl<'a> Fields<'a> {
    pub fn bytes(&mut self, count: usize) -> Option<&'a [u8]> {
        self.rest.split_off(..count)
    }

    /// Of up to eight bytes.
    pub fn unsigned(&mut self, size: usize) -> Option<u64> {
        let (bytes, mut word) = (self.bytes(size)?, [0; 8]);
        word[..size].copy_from_slice(bytes);
        Some(if self.is_big_endian {
            u64::from_be_bytes(word) >> (64 - 8 * size)
        } else {
            u64::from_le_bytes(word)
        })
    }

    /// An unsigned number of four bytes.
    pub fn word(&mut self) -> Option<usize> {
        self.unsigned(4)?.try_into().ok()
    }

    /// The 80 bits of an x87 float: a sign, 15 bits of exponent, and 64 of significand with its leading one.
    pub fn x87(&mut self) -> Option<f64> {
        const BIAS: i32 = 16_383;
        let (top, significand) = if self.is_big_endian {
            (self.unsigned(2)?, self.unsigned(8)?)
        } else {
            let significand = self.unsigned(8)?;
            (self.unsigned(2)?, significand)
        };
        let size = match i32::try_from(top & 0x7fff).ok()? {
            0x7fff if significand << 1 != 0 => f64::NAN,
            exponent => significand as f64 / 2f64.powi(63) * 2f64.powi(exponent - BIAS),
        };
        Some(if top >> 15 == 1 { -size } else { size })
    }

    pub fn number(&mut self, stored: NumberType) -> Option<f64> {
        let bits = self.unsigned(stored.size())?;
        Some(match stored {
            NumberType::Unsigned(_) => bits as f64,
            NumberType::Signed(size) => ((bits << (64 - 8 * size)).cast_signed() >> (64 - 8 * size)) as f64,
            NumberType::Float(4) => f32::from_bits(bits.try_into().ok()?).into(),
            NumberType::Float(_) => f64::from_bits(bits),
        })
    }
}
