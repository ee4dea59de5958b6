//! Notices bytes that come and make no sense, as they do at a wrong baud rate.

use super::decode::characters::is_text;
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

/// What to check when an instrument's bytes make no sense.
pub fn remedy(instrument: &Instrument) -> String {
    let (protocol, line) = (instrument.protocol.name(), &instrument.line);
    match line.baud {
        Some(baud) if instrument.is_serial() => format!(
            "This comes of a wrong baud rate or parity: check that it is set to {baud} baud {} and speaks `{protocol}`. \
             Usual are 9600, 19200, 38400 and 115200 baud",
            line.framing
        ),
        _ => format!("Check that it speaks `{protocol}`, and the baud rate of any device server before it"),
    }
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
