//! Notices bytes that come and make no sense, as they do at a wrong baud rate.

use super::decode::characters::is_text;
use crate::diagnostic::{Diagnostic, catalogue};
use crate::rig::instrument::Instrument;

/// Bytes are looked at only when none has made a row for this long, which spares a sound instrument the work.
const UNEXAMINED_US: u64 = 250_000;
/// A burst of noise, as when a plug is pushed in, is over sooner.
const PATIENCE_US: u64 = 2_000_000;
const LEAST_BYTES: usize = 24;

/// What has come since the last row.
#[derive(Debug, Default)]
pub struct Garbled {
    first_us: Option<u64>,
    bytes: usize,
    bytes_not_text: usize,
    pub rejected: u64,
}

impl Garbled {
    /// Takes more bytes, and tells whether all since the last row make no sense. Lines that are good text are
    /// explained better by their rejections.
    pub fn take(&mut self, bytes: &[u8], now_us: u64, is_text_expected: bool) -> bool {
        let waited_us = now_us.saturating_sub(*self.first_us.get_or_insert(now_us));
        if waited_us < UNEXAMINED_US {
            return false;
        }
        self.bytes += bytes.len();
        self.bytes_not_text += bytes.iter().filter(|byte| !is_text(**byte)).count();
        let is_senseless =
            if is_text_expected { 5 * self.bytes_not_text > self.bytes } else { self.rejected > 1 };
        waited_us >= PATIENCE_US && self.bytes >= LEAST_BYTES && is_senseless
    }
}

pub fn warning(instrument: &Instrument) -> Diagnostic {
    let (name, protocol) = (instrument.name.clone(), instrument.protocol.name().into());
    let baud = instrument.line.baud.filter(|_| instrument.is_serial());
    catalogue::instrument::Garbled { name, protocol, baud, framing: instrument.line.framing.to_string() }
        .into()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_garbled(lot: &[u8], lots: u64) -> bool {
        let mut garbled = Garbled::default();
        (0..lots).any(|index| garbled.take(lot, 100_000 * index, true))
    }

    #[test]
    fn only_lasting_noise_is_garbled() {
        assert!(is_garbled(b"\x80\xf8x\x00\xfe", 30));
        assert!(!is_garbled(b"\x80\xf8x\x00\xfe", 10));
        assert!(!is_garbled(b"-----\r\n", 100), "a tachometer at rest");
    }
}
