//! A stream of binary frames.

use super::values::{TimeField, Values};
use crate::error::Result;
use crate::rig::instrument::frame::{ByteOrder, NumberType, Part, header, parse_layout};
use crate::rig::instrument::keys::Keys;
use crate::rig::instrument::section::Section;
use crate::rig::instrument::step::read_hex;

#[derive(Debug, Clone, PartialEq)]
pub struct Binary {
    pub values: Values,
    /// The frame that holds just the named values.
    pub parts: Vec<Part>,
    /// Where a frame begins by counting its values, the frames that hold more than are named.
    pub longer: Vec<Vec<Part>>,
    /// The reply to a command, which may stand between two frames.
    pub acknowledgement: Option<Vec<u8>>,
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
        // Four bits count up to sixteen values.
        let longer = (values.names.len() + 1..=16)
            .filter_map(|count| parse_layout(&frame, count).ok())
            .filter(|longer| header(longer) != header(&parts))
            .collect();
        let acknowledgement = keys
            .acknowledgement_hex
            .take()
            .map(|hex| read_hex(section, "acknowledgement_hex", &hex))
            .transpose()?;
        Ok(Self {
            values,
            parts,
            longer,
            acknowledgement,
            order,
            clock: TimeField::read(section, keys, logged)?,
        })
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
