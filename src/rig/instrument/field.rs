//! The values that an instrument delivers, and how each becomes a reading.

use super::keys::{Keys, is_logged};
use super::protocol::Protocol;
use super::section::Section;
use crate::error::Result;
use crate::rig::channel::Channel;
use crate::rig::source::require_positive;
use crate::rig::units::Unit;
use crate::text::excerpt;

const MOST_FIELDS: usize = 256;
/// A current loop gives its two end values at these currents.
pub const LOOP_MA: [f64; 2] = [4.0, 20.0];
/// By NAMUR NE 43, a current outside these signals a fault and is no measurement.
pub const SOUND_LOOP_MA: std::ops::RangeInclusive<f64> = 3.6..=21.0;

/// One column of an instrument's log.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Field {
    pub name: String,
    /// `range` and `invalid` apply to the number as it is sent, before `scale` and `offset`.
    pub range: Option<[f64; 2]>,
    pub invalid: Vec<f64>,
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    /// After `scale` and `offset` the number is a current in mA, which stands for these values at 4 and 20 mA.
    pub loop_ends: Option<[f64; 2]>,
    /// The unit in which the value then is, as written, and how it becomes the channel's.
    pub unit: Option<(String, Unit)>,
    /// The number is a frequency in Hz, or with `counter_bits` a running count, and becomes 1/min.
    pub pulses_per_rev: Option<f64>,
    pub counter_bits: Option<u8>,
    /// The rig file declares it as a channel of its own, so it is a measurement as the ten roles are.
    pub is_declared: bool,
}

impl Field {
    /// Gives the reading for a number as it is sent, or for a counter's rate. Fails with the current of a broken loop.
    pub fn convert(&self, sent: f64) -> std::result::Result<f64, f64> {
        let mut value = sent * self.scale.unwrap_or(1.0) + self.offset.unwrap_or(0.0);
        if let Some([low, high]) = self.loop_ends {
            if !SOUND_LOOP_MA.contains(&value) {
                return Err(value);
            }
            value = low + (high - low) * (value - LOOP_MA[0]) / (LOOP_MA[1] - LOOP_MA[0]);
        }
        value = self.unit.as_ref().map_or(value, |(_, unit)| unit.convert(value));
        Ok(self.pulses_per_rev.map_or(value, |pulses| 60.0 * value / pulses))
    }

    /// Whether its reading differs from the number that is sent.
    pub fn is_converted(&self) -> bool {
        self.scale.or(self.offset).or(self.pulses_per_rev).is_some()
            || self.counter_bits.is_some()
            || self.loop_ends.is_some()
            || self.unit.is_some()
    }

    /// Whether it is stated to be in volts, counts or the like, which mean nothing without a calibration.
    pub fn is_raw(&self) -> bool {
        matches!(self.unit, Some((_, Unit::Raw)))
    }

    fn check(&self, section: &Section, key: &str) -> Result<()> {
        let name = &self.name;
        if self.range.is_some_and(|[lowest, highest]| lowest >= highest) {
            return section.refuse(key, format!("the range of `{name}` is empty"), "write [lowest, highest]");
        }
        if self.scale == Some(0.0) {
            return section.refuse(key, format!("the scale of `{name}` is zero"), "give another, or none");
        }
        if self.loop_ends.is_some_and(|[low, high]| low == high) {
            let remedy = "give the values at 4 and at 20 mA, as in `loop = [0, 250]`";
            return section.refuse(key, format!("the loop of `{name}` has two equal ends"), remedy);
        }
        if self.loop_ends.is_some() && self.counter_bits.is_some() {
            return section.refuse(
                key,
                format!("`{name}` cannot be both a current and a count"),
                "remove one",
            );
        }
        if self.unit.is_some() && self.pulses_per_rev.is_some() {
            return section.refuse(key, format!("the pulses of `{name}` have no unit"), "remove `unit`");
        }
        self.pulses_per_rev.map_or(Ok(()), |pulses| {
            require_positive(&section.path(&format!("{key}.pulses_per_rev")), pulses)
        })
    }
}

fn read_unit(section: &Section, key: &str, name: &str, written: String) -> Result<(String, Unit)> {
    let key = format!("{key}.unit");
    let Some(dimension) = Channel::named(name).map(Channel::dimension) else {
        let cause = format!("`{name}` is none of the ten channels whose units are converted");
        return section.refuse(&key, cause, "remove `unit`, and give a `scale` if one is needed");
    };
    match dimension.unit(&written) {
        Some(unit) => Ok((written, unit)),
        None => section.refuse(
            &key,
            format!("`{}` is no unit of {name}", excerpt(&written)),
            format!(
                "write one such as {}, or `raw` for a signal that is to be calibrated",
                dimension.examples()
            ),
        ),
    }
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
        let unit = own.unit.take().map(|written| read_unit(section, &key, name, written)).transpose()?;
        // A register's factor converts a unit too, and must not do so a second time.
        let of_register = of_register.filter(|_| unit.is_none());
        let field = Field {
            name: name.clone(),
            range: own.range.take().or(range.filter(|_| inherits)),
            invalid: own.invalid.take().or(invalid.clone().filter(|_| inherits)).unwrap_or_default(),
            scale: own.scale.take().or(scale.filter(|_| inherits)).or(of_register),
            offset: own.offset.take(),
            loop_ends: own.loop_ends.take(),
            unit,
            is_declared: false,
            pulses_per_rev: own.pulses_per_rev.take(),
            counter_bits: section.within(
                &format!("{key}.counter_bits"),
                own.counter_bits.take(),
                8.0,
                52.0,
            )?,
        };
        field.check(section, &key).map(|()| field)
    };
    names.iter().enumerate().map(field).collect()
}
