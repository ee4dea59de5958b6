//! Values picked from NMEA 0183 sentences.

use super::text::Checksum;
use super::{Keys, Section};
use crate::error::Result;
use crate::rig::instrument::sentence::Selector;

/// `$IIRPM,S,1,1470.5,,A*hh` and its line end.
pub const SHORT_SENTENCE_BYTES: usize = 25;

#[derive(Debug, Clone, PartialEq)]
pub struct Nmea {
    /// One for each logged field.
    pub selectors: Vec<Selector>,
    pub needs_checksum: bool,
}

impl Nmea {
    pub(super) fn read(section: &Section, keys: &mut Keys) -> Result<Self> {
        let mut selectors = Vec::new();
        for name in keys.fields.take().unwrap_or_default() {
            let written = keys.field.get_mut(&name).and_then(|field| field.sentence.take());
            let Some(selector) = written.as_deref().and_then(Selector::parse) else {
                let remedy = format!(
                    "write `field.{name}.sentence = \"RPM,S,1\"`, or \"TRD,3\", \"VHW\", \"VBW\", \"VTG\" or \"XDR,NAME\""
                );
                return section.refuse(
                    &format!("field.{name}"),
                    format!("`{name}` has no known sentence"),
                    remedy,
                );
            };
            selectors.push(selector);
        }
        match keys.checksum.take() {
            Some(Checksum::Sum) => {
                section.refuse("checksum", "NMEA has an XOR checksum", "write \"xor\" or \"none\"")
            }
            checksum => Ok(Self { selectors, needs_checksum: checksum != Some(Checksum::None) }),
        }
    }
}
