//! The settings of a serial line, and the steps that start and stop an instrument.

use serde::Deserialize;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Parity {
    None,
    Even,
    Odd,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Framing {
    pub data_bits: u8,
    pub parity: Parity,
    pub stop_bits: u8,
}

impl Default for Framing {
    fn default() -> Self {
        Self { data_bits: 8, parity: Parity::None, stop_bits: 1 }
    }
}

impl Framing {
    /// As manuals write it: `8N1`, `7E2`.
    pub fn parse(text: &str) -> Option<Self> {
        let &[data @ b'5'..=b'8', parity, stop @ b'1'..=b'2'] = text.as_bytes() else { return None };
        let parity = match parity.to_ascii_uppercase() {
            b'N' => Parity::None,
            b'E' => Parity::Even,
            b'O' => Parity::Odd,
            _ => return None,
        };
        Some(Self { data_bits: data - b'0', parity, stop_bits: stop - b'0' })
    }

    /// The bits of one character, its start bit included.
    pub fn bits(self) -> u8 {
        1 + self.data_bits + u8::from(self.parity != Parity::None) + self.stop_bits
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FlowControl {
    None,
    RtsCts,
    XonXoff,
}

/// Sends, then awaits the expected reply, then waits and discards what comes meanwhile.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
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
    pub fn bytes(&self) -> Vec<u8> {
        let text = self.send.as_ref().map(|text| text.as_bytes().to_vec());
        text.or_else(|| self.send_hex.as_deref().and_then(parse_hex)).unwrap_or_default()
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
