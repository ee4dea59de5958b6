//! A stream of binary frames.

use super::{Keys, Section, TimeField, Values};
use crate::error::Result;
use crate::rig::instrument::frame::{ByteOrder, NumberType, Part, parse_layout};

#[derive(Debug, Clone, PartialEq)]
pub struct Binary {
    pub values: Values,
    pub parts: Vec<Part>,
    pub order: ByteOrder,
    pub clock: Option<TimeField>,
}

impl Binary {
    pub(super) fn read(section: &Section, keys: &mut Keys, logged: &[String]) -> Result<Self> {
        let remedy =
            "give one field for each number, `_` for one not needed, and a frame like \"A5 i16 f32 0D\"";
        let Some(frame) = keys.frame.take() else {
            return section.refuse("frame", "the key `frame` is missing", remedy);
        };
        let values = Values::new(keys.fields.take(), keys.error_bits.take());
        let parts = parse_layout(&frame, values.names.len())
            .or_else(|cause| section.refuse("frame", cause, remedy))?;
        let order = keys.order.take().unwrap_or_default();
        if matches!(order, ByteOrder::Cdab | ByteOrder::Badc) && parts.iter().any(|part| part.bytes() == 3) {
            return section.refuse(
                "order",
                "a 24-bit number has no words to swap",
                "write \"ABCD\" or \"DCBA\"",
            );
        }
        Ok(Self { values, parts, order, clock: TimeField::read(section, keys, logged)? })
    }

    /// The length of a frame.
    pub fn bytes(&self) -> usize {
        self.parts.iter().map(|part| part.bytes()).sum()
    }

    pub(super) fn number_type(&self, field: &str) -> Option<NumberType> {
        let mut numbers = self
            .parts
            .iter()
            .filter_map(|part| if let Part::Number(number) = part { Some(*number) } else { None });
        numbers.nth(self.values.place(field)?)
    }
}
