//! A step of the sequence that starts or stops an instrument, and bytes written in hex.

use serde::{Deserialize, Serialize};

use super::section::Section;
use crate::error::Result;
use crate::text::excerpt;

/// Sends, then awaits the expected reply, then waits and discards what comes meanwhile.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Step {
    pub send: Option<String>,
    pub send_hex: Option<String>,
    /// A whole line, so that the `0` of an acknowledgement is not found within a reading.
    pub expect: Option<String>,
    pub expect_hex: Option<String>,
    pub wait_s: Option<f64>,
}

impl Step {
    pub(super) fn check(&self, section: &Section, key: &str) -> Result<()> {
        for (text, hex) in [(&self.send, &self.send_hex), (&self.expect, &self.expect_hex)] {
            if text.is_some() && hex.is_some() {
                return section.refuse(key, "a step gives the same thing as text and as hex", "keep one");
            }
            hex.iter().try_for_each(|hex| read_hex(section, key, hex).map(drop))?;
        }
        section.require_real_line_end(key, self.send.as_deref().unwrap_or_default())?;
        section.within(&format!("{key}.wait_s"), self.wait_s, 0.0, 60.0).map(drop)
    }

    pub fn bytes(&self) -> Vec<u8> {
        let text = self.send.as_ref().map(|text| text.as_bytes().to_vec());
        text.or_else(|| self.send_hex.as_deref().and_then(parse_hex)).unwrap_or_default()
    }
}

pub(super) fn read_hex(section: &Section, key: &str, text: &str) -> Result<Vec<u8>> {
    match parse_hex(text).filter(|bytes| !bytes.is_empty()) {
        Some(bytes) => Ok(bytes),
        None => section.refuse(
            key,
            format!("`{}` is not hex", excerpt(text)),
            "write pairs of hex digits, as in \"AA 90 24 85\"",
        ),
    }
}

/// Pairs of hex digits, with or without spaces between them.
pub fn parse_hex(text: &str) -> Option<Vec<u8>> {
    text.split_whitespace().flat_map(|word| word.as_bytes().chunks(2)).map(hex_byte).collect()
}

pub fn hex_byte(digits: &[u8]) -> Option<u8> {
    let &[high, low] = digits else { return None };
    u8::try_from(char::from(high).to_digit(16)? * 16 + char::from(low).to_digit(16)?).ok()
}

/// `AA 90 24 85`
pub fn spaced_hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
}
