//! Named instruments: each is a few keys of a rig file, kept in `presets.toml`.

use serde::Deserialize;

use super::Instrument;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Preset {
    #[serde(rename = "gsv-2")]
    Gsv2,
    #[serde(rename = "gsv-3")]
    Gsv3,
    #[serde(rename = "gsv-4")]
    Gsv4,
    #[serde(rename = "gsv-6")]
    Gsv6,
    #[serde(rename = "gsv-8")]
    Gsv8,
    HbmAed,
    Adam,
    #[serde(rename = "keller-30")]
    Keller30,
    Mensor,
    ScpiCounter,
    Nmea,
}

impl Preset {
    fn table(self) -> &'static str {
        match self {
            Self::Gsv2 => "gsv-2",
            Self::Gsv3 => "gsv-3",
            Self::Gsv4 => "gsv-4",
            Self::Gsv6 => "gsv-6",
            Self::Gsv8 => "gsv-8",
            Self::HbmAed => "hbm-aed",
            Self::Adam => "adam",
            Self::Keller30 => "keller-30",
            Self::Mensor => "mensor",
            Self::ScpiCounter => "scpi-counter",
            Self::Nmea => "nmea",
        }
    }
}

/// Fills in the keys that the file leaves out.
pub fn apply(mut own: Instrument) -> Result<Instrument, toml::de::Error> {
    let Some(name) = own.preset else { return Ok(own) };
    let mut all: toml::Table = include_str!("presets.toml").parse()?;
    let mut keys: toml::Table =
        all.remove(name.table()).map(toml::Value::try_into).transpose()?.unwrap_or_default();
    keys.extend(["name", "port"].map(|key| (key.to_owned(), "".into())));
    let preset = Instrument::deserialize(keys)?;
    macro_rules! inherit {
        ($($key:ident)*) => { $(own.$key = own.$key.or(preset.$key);)* };
    }
    inherit!(protocol rate_hz baud framing echo start stop prefix pattern split_at_signs frame order address);
    inherit!(send terminator function register number_type most_registers timeout_s scale range invalid);
    inherit!(error_bits);
    for (name, field) in preset.field.into_iter().filter(|(name, _)| own.fields.contains(name)) {
        let sentence = &mut own.field.entry(name).or_default().sentence;
        *sentence = sentence.take().or(field.sentence);
    }
    Ok(own)
}
