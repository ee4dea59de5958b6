//! Values picked from NMEA 0183 sentences.

use crate::error::Result;
use crate::rig::instrument::keys::{Checksum, FieldKeys, Keys};
use crate::rig::instrument::section::Section;
use crate::rig::instrument::sentence::{KNOWN_SENTENCES, Selector, Status};

/// `$IIRPM,S,1,1470.5,,A*hh` and its line end.
pub const SHORT_SENTENCE_BYTES: usize = 25;

#[derive(Debug, Clone, PartialEq)]
pub struct Nmea {
    /// One for each logged field.
    pub selectors: Vec<Selector>,
    pub needs_checksum: bool,
    /// Only sentences whose TAG block names this source are read.
    pub source: Option<String>,
}

impl Nmea {
    pub(super) fn read(section: &Section, keys: &mut Keys) -> Result<Self> {
        let mut selectors = Vec::new();
        for name in keys.fields.take().unwrap_or_default() {
            selectors.push(read_selector(section, &name, keys.field.entry(name.clone()).or_default())?);
        }
        match keys.checksum.take() {
            Some(Checksum::Sum) => {
                section.refuse("checksum", "NMEA has an XOR checksum", "write \"xor\" or \"none\"")
            }
            checksum => Ok(Self {
                selectors,
                needs_checksum: checksum != Some(Checksum::None),
                source: keys.source.take(),
            }),
        }
    }
}

fn read_selector(section: &Section, name: &str, keys: &mut FieldKeys) -> Result<Selector> {
    let (key, sentence) = (format!("field.{name}"), keys.sentence.take().unwrap_or_default());
    let place = section.within(&format!("{key}.place"), keys.place.take(), 1.0, 255.0)?;
    let status_place =
        section.within(&format!("{key}.status_place"), keys.status_place.take(), 1.0, 255.0)?;
    let valid = keys.status_valid.take();
    if valid.is_some() && status_place.is_none() || status_place.is_some() && place.is_none() {
        let cause = format!("`{name}` has a status, but no place for it or for its value");
        return section.refuse(
            &key,
            cause,
            "give both `place` and `status_place`, counted from 1 after the name",
        );
    }
    let status =
        status_place.map(|place| Status { place: place.into(), valid: valid.unwrap_or(vec!["A".into()]) });
    let selector = match place {
        Some(place) => Selector::general(&sentence, place.into(), status),
        None => Selector::parse(&sentence),
    };
    selector.map_or_else(
        || {
            let remedy = format!(
                "write it as in `field.{name}.sentence = \"RPM,S,1\"`. Known are {KNOWN_SENTENCES}; for any other, \
                 also give the value's `place`"
            );
            section.refuse(&key, format!("`{name}` has no known sentence"), remedy)
        },
        Ok,
    )
}
