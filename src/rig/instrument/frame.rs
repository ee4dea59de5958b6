//! Binary numbers, and the layout of a fixed frame.

use serde::{Deserialize, Serialize};

use crate::text::excerpt;

/// No instrument's value frame comes near this; eight floats from a GSV-8 take 36 bytes.
const MOST_FRAME_BYTES: usize = 512;

/// Unsigned, two's complement, offset binary (read as -1 to 1) or floating point, by their bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum NumberType {
    U8,
    U16,
    U24,
    U32,
    I8,
    I16,
    I24,
    I32,
    O16,
    O24,
    O32,
    F32,
    F64,
}

impl NumberType {
    fn named(name: &str) -> Option<Self> {
        Self::deserialize(serde::de::value::StrDeserializer::<serde::de::value::Error>::new(name)).ok()
    }

    pub fn bytes(self) -> u8 {
        match self {
            Self::U8 | Self::I8 => 1,
            Self::U16 | Self::I16 | Self::O16 => 2,
            Self::U24 | Self::I24 | Self::O24 => 3,
            Self::U32 | Self::I32 | Self::O32 | Self::F32 => 4,
            Self::F64 => 8,
        }
    }

    /// The values short of the codes at which a converter sticks when it is saturated.
    pub fn unsaturated(self) -> Option<[f64; 2]> {
        let half = 2f64.powi(8 * i32::from(self.bytes()) - 1);
        match self {
            Self::U16 | Self::U24 | Self::U32 => Some([0.0, 2.0 * half - 2.0]),
            Self::I16 | Self::I24 | Self::I32 => Some([1.0 - half, half - 2.0]),
            Self::O16 | Self::O24 | Self::O32 => Some([(1.0 - half) / half, (half - 2.0) / half]),
            Self::U8 | Self::I8 | Self::F32 | Self::F64 => None,
        }
    }
}

/// The order in which the bytes are sent, A being the most significant.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum ByteOrder {
    #[default]
    Abcd,
    Cdab,
    Badc,
    Dcba,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// A byte whose bits under `mask` are `value`; any of its `errors` bits voids the frame's readings.
    Byte {
        value: u8,
        mask: u8,
        errors: u8,
    },
    Number(NumberType),
    /// The sum of the bytes before it, modulo 256.
    Sum,
    /// The XOR of the bytes before it.
    Xor,
}

impl Part {
    pub fn bytes(self) -> usize {
        if let Self::Number(number) = self { number.bytes().into() } else { 1 }
    }
}

/// Reads a `frame` key such as `AA 1n 1011xxee f32* 85` for so many fields, or says what is wrong with it.
pub fn parse_layout(text: &str, fields: usize) -> Result<Vec<Part>, String> {
    let single = text.split_whitespace().filter(|word| NumberType::named(word).is_some()).count();
    let mut parts = Vec::new();
    for word in text.split_whitespace() {
        if let Some(number) = word.strip_suffix('*').and_then(NumberType::named) {
            parts.extend(std::iter::repeat_n(Part::Number(number), fields.saturating_sub(single)));
            continue;
        }
        let part = match word {
            "sum" => Some(Part::Sum),
            "xor" => Some(Part::Xor),
            _ => NumberType::named(word).map(Part::Number).or_else(|| parse_byte(word, fields)),
        };
        parts
            .push(part.ok_or_else(|| format!("`{}` is neither a byte nor a type of number", excerpt(word)))?);
    }
    let numbers = parts.iter().filter(|part| matches!(part, Part::Number(_))).count();
    if numbers != fields {
        return Err(format!("the frame holds {numbers} numbers, but `fields` names {fields}"));
    }
    if !matches!(parts.first(), Some(Part::Byte { mask: 0xFF, .. })) {
        return Err("the frame does not begin with a constant byte".into());
    }
    if parts.iter().map(|part| part.bytes()).sum::<usize>() > MOST_FRAME_BYTES {
        return Err(format!("the frame is longer than {MOST_FRAME_BYTES} bytes"));
    }
    Ok(parts)
}

/// The bytes that stand before a frame's first number.
pub fn header(parts: &[Part]) -> &[Part] {
    &parts[..parts.iter().take_while(|part| matches!(part, Part::Byte { .. })).count()]
}

/// Two hex digits or eight bits; `x` is anything, `n` the number of fields less one, `e` an error bit.
fn parse_byte(word: &str, fields: usize) -> Option<Part> {
    let (shift, ones) = match word.len() {
        2 => (4, 0xF),
        8 => (1, 1),
        _ => return None,
    };
    let (mut value, mut mask, mut errors) = (0u8, 0u8, 0u8);
    for symbol in word.chars() {
        let (digit, error) = match (symbol, shift) {
            ('x' | 'X', _) => (None, 0),
            ('e', 1) => (None, 1),
            ('n', 4) => (Some(u8::try_from(fields.checked_sub(1)?).ok().filter(|n| *n <= ones)?), 0),
            _ => (Some(u8::try_from(symbol.to_digit(1 << shift)?).ok()?), 0),
        };
        value = value << shift | digit.unwrap_or(0);
        mask = mask << shift | digit.map_or(0, |_| ones);
        errors = errors << shift | error;
    }
    Some(Part::Byte { value, mask, errors })
}
