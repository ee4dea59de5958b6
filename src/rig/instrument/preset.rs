//! Named instruments. A preset is a table of keys in `presets.toml`, and nothing else.

use toml::{Table, Value};

use super::keys::Keys;
use super::section::Section;
use crate::error::Result;

const PRESETS: &str = include_str!("presets.toml");

/// Fills in from the preset the keys that the file leaves out.
pub fn apply(section: &Section, mut own: Keys) -> Result<Keys> {
    let Some(name) = own.preset.take() else { return Ok(own) };
    let all: Table = PRESETS.parse().unwrap_or_default();
    let Some(Value::Table(mut preset)) = all.get(&name).cloned() else {
        return section.refuse_unknown("preset", &name, &all.keys().map(String::as_str).collect::<Vec<_>>());
    };
    // A preset may describe fields that this rig does not read.
    if let Some(Value::Table(fields)) = preset.get_mut("field") {
        fields.retain(|name, _| super::field::written_names(&own).any(|own| own == name));
    }
    overlay(&mut preset, Table::try_from(own).unwrap_or_default());
    preset.try_into().or_else(|error: toml::de::Error| {
        section.refuse(
            "preset",
            format!("the preset cannot be used: {}", error.message()),
            "write out its keys",
        )
    })
}

fn overlay(below: &mut Table, above: Table) {
    for (key, value) in above {
        match (below.get_mut(&key), value) {
            (Some(Value::Table(below)), Value::Table(above)) => overlay(below, above),
            (_, value) => drop(below.insert(key, value)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rig::instrument::{Instrument, warnings};

    #[test]
    fn every_preset_makes_a_sound_instrument() {
        let all: Table = PRESETS.parse().unwrap();
        assert!(all.len() > 10);
        for name in all.keys() {
            let fields = if name == "gsv-4" { "'rpm', 'b', 'c', 'd'" } else { "'rpm'" };
            let instrument =
                Instrument::from_keys(&format!("preset = '{name}'\nfields = [{fields}]")).unwrap();
            assert_eq!(warnings(&[instrument]).sentences(), [""; 0]);
        }
    }

    #[test]
    fn the_files_keys_overrule_the_presets_one_by_one() {
        let it =
            Instrument::from_keys("preset = 'nmea'\nbaud = 38400\nfields = ['rpm']\nfield.rpm.scale = 2")
                .unwrap();
        assert_eq!((it.line.baud, it.fields[0].scale), (Some(38_400), Some(2.0)));
        let said = Instrument::from_keys("preset = 'gsv8'\nfields = ['a']").unwrap_err().to_string();
        assert_eq!(said, "rig.toml, line 4: unknown value `gsv8`; the nearest known value is `gsv-8`");
    }
}
