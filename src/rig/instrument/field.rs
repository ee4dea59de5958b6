//! The values that an instrument delivers, and how each becomes a reading.

use super::keys::{Keys, is_logged};
use super::protocol::Protocol;
use super::section::Section;
use crate::error::Result;
use crate::rig::source::require_positive;
use crate::text::excerpt;

const MOST_FIELDS: usize = 256;

/// One column of an instrument's log.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Field {
    pub name: String,
    /// `range` and `invalid` apply to the number as it is sent, before `scale` and `offset`.
    pub range: Option<[f64; 2]>,
    pub invalid: Vec<f64>,
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    /// The number is a frequency in Hz, or with `counter_bits` a running count, and becomes 1/min.
    pub pulses_per_rev: Option<f64>,
    pub counter_bits: Option<u8>,
}

/// Every entry of `fields`, of the instrument and of its requests.
pub fn written_names(keys: &Keys) -> impl Iterator<Item = &String> {
    let of_requests = keys.request.iter().flatten().flat_map(|request| &request.fields);
    keys.fields.iter().chain(of_requests).flatten()
}

/// The names of the log's columns.
pub fn logged_names(section: &Section, keys: &Keys) -> Result<Vec<String>> {
    let logged: Vec<String> = written_names(keys).filter(|name| is_logged(name)).cloned().collect();
    if logged.is_empty() {
        return section.refuse("fields", "it has no field", "name its values, as in `fields = [\"rpm\"]`");
    }
    let triggers =
        keys.request.iter().flatten().filter(|request| request.fields.as_ref().is_none_or(Vec::is_empty));
    if written_names(keys).count() + triggers.count() > MOST_FIELDS {
        return section.refuse("fields", format!("it has more than {MOST_FIELDS} fields"), "read fewer");
    }
    for (index, name) in logged.iter().enumerate() {
        let shown = excerpt(name);
        section.require_plain("fields", name, &format!("`{shown}` cannot serve as a column's name"))?;
        if name == "time_s" {
            let remedy = "give the instrument's own time another name, and name that in `time_field`";
            return section.refuse("fields", "`time_s` is the log's own column", remedy);
        }
        if logged[..index].contains(name) {
            return section.refuse(
                "fields",
                format!("`{shown}` stands twice"),
                "rename one, or skip it with `_`",
            );
        }
    }
    for name in keys.field.keys() {
        section.column(&format!("field.{name}"), name, &logged)?;
    }
    Ok(logged)
}

/// Each field's settings, with the instrument's where it has none of its own.
pub fn read(section: &Section, keys: &mut Keys, names: &[String], protocol: &Protocol) -> Result<Vec<Field>> {
    let (range, invalid, scale) = (keys.range.take(), keys.invalid.take(), keys.scale.take());
    let field = |(column, name): (usize, &String)| {
        let (own, key) = (keys.field.entry(name.clone()).or_default(), format!("field.{name}"));
        // What is said of all the values does not apply to the instrument's clock.
        let inherits = protocol.clock().is_none_or(|clock| clock.column != column);
        let of_register = if let Protocol::Modbus(modbus) = protocol { modbus.scale(name) } else { None };
        let field = Field {
            name: name.clone(),
            range: own.range.take().or(range.filter(|_| inherits)),
            invalid: own.invalid.take().or(invalid.clone().filter(|_| inherits)).unwrap_or_default(),
            scale: own.scale.take().or(scale.filter(|_| inherits)).or(of_register),
            offset: own.offset.take(),
            pulses_per_rev: own.pulses_per_rev.take(),
            counter_bits: section.within(
                &format!("{key}.counter_bits"),
                own.counter_bits.take(),
                8.0,
                52.0,
            )?,
        };
        if field.range.is_some_and(|[lowest, highest]| lowest >= highest) {
            return section.refuse(
                &key,
                format!("the range of `{name}` is empty"),
                "write [lowest, highest]",
            );
        }
        if field.scale == Some(0.0) {
            return section.refuse(&key, format!("the scale of `{name}` is zero"), "give another, or none");
        }
        if let Some(pulses) = field.pulses_per_rev {
            require_positive(&section.path(&format!("{key}.pulses_per_rev")), pulses)?;
        }
        Ok(field)
    };
    names.iter().enumerate().map(field).collect()
}
