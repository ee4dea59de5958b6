//! A file packed by gzip, unpacked while it is read.

use std::io::{self, BufRead, BufReader, Read, Seek};

use flate2::bufread::GzDecoder;

use super::binary::Seekable;
use super::format::{Format, Opened};
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::rig::mapping::Mapping;

pub const FORMAT: Format =
    Format { name: "gzip file", endings: &["gz"], recognises: |head| head.starts_with(MARK), open };
const MARK: &[u8] = b"\x1f\x8b";
/// Logs pack to between a third and a thirtieth. Only repetition without end packs to less than this.
const MOST_RATIO: u64 = 200;
/// What may be unpacked whatever the ratio.
const FREE_BYTES: u64 = 16 << 20;

/// Refuses what unpacks out of all proportion, as soon as that shows.
pub fn check_ratio(packed_bytes: u64, unpacked_bytes: u64) -> Result<()> {
    if unpacked_bytes <= packed_bytes.saturating_mul(MOST_RATIO).saturating_add(FREE_BYTES) {
        return Ok(());
    }
    Err(Refusal::new(
        format!("it unpacks to more than {MOST_RATIO} times its size, which is the limit for a packed file"),
        "if it does hold a measurement, unpack it or save it as CSV",
    ))
}

fn open(mut file: Seekable, _: &Mapping) -> Result<Opened> {
    // The last four bytes state the unpacked size, less any multiple of 4 GiB.
    let last = FORMAT.checked(file.bytes_at(file.size.saturating_sub(4), 4))?;
    let size = last.try_into().map_or(0, u32::from_le_bytes).into();
    FORMAT.checked(file.rewind())?;
    let content = Unpacked { member: Some(GzDecoder::new(BufReader::new(file))), bytes: 0 };
    Ok(Opened { content: Box::new(content), size, is_converted: false, warnings: Diagnostics::new() })
}

struct Unpacked {
    /// A logger that appends to a packed file adds a member each time.
    member: Option<GzDecoder<BufReader<Seekable>>>,
    bytes: u64,
}

impl Unpacked {
    fn unpack(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(mut member) = self.member.take() {
            let count = member.read(out)?;
            if count > 0 || out.is_empty() {
                self.bytes += count as u64;
                let packed_bytes = member.get_mut().get_mut().stream_position()?;
                self.member = Some(member);
                return check_ratio(packed_bytes, self.bytes).map(|()| count).map_err(io::Error::other);
            }
            let mut rest = member.into_inner();
            // Some programs fill the last block with zeros.
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|byte| **byte == 0).count() {
                rest.consume(zeros);
            }
            self.member = (!rest.fill_buf()?.is_empty()).then(|| GzDecoder::new(rest));
        }
        Ok(0)
    }
}

impl Read for Unpacked {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        FORMAT.checked(self.unpack(out)).map_err(io::Error::other)
    }
}
