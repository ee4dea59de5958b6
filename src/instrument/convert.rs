//! From the numbers an instrument sends to the readings that are logged.

use super::end_codes::EndCodes;
use crate::rig::channel::seconds;
use crate::rig::instrument::frame::{NumberType, Part, parse_layout};
use crate::rig::instrument::{Field, Instrument, Protocol};
use crate::rig::{Channel, Reading, Rows};

/// SCPI sends 9.9E37 for an overload and 9.91E37 for not-a-number; others send the largest float.
const OVERLOAD: f64 = 9e37;

pub struct Conversion {
    columns: Vec<Column>,
}

struct Column {
    field: Field,
    /// For a number sent as text, whose converter is unknown.
    end_codes: Option<EndCodes>,
    /// A running counter's last value, and its time in microseconds.
    last_count: Option<(f64, u64)>,
}

impl Conversion {
    pub fn new(instrument: &Instrument) -> Self {
        let column = |name: &String| {
            let mut field = instrument.field(name);
            // Counters, clocks and status words pass through all their codes.
            let measured = |number: &NumberType| {
                Channel::named(name).is_some()
                    || matches!(number, NumberType::O16 | NumberType::O24 | NumberType::O32)
            };
            let number = number_type(instrument, name)
                .filter(|number| measured(number) && field.counter_bits.is_none());
            field.range = field.range.or(number.and_then(NumberType::unsaturated));
            let is_suspect = matches!(instrument.protocol(), Protocol::Lines | Protocol::Query)
                && field.range.is_none()
                && field.counter_bits.is_none()
                && instrument.time_field.as_ref() != Some(name);
            let end_codes = is_suspect.then(|| EndCodes::new(Channel::named(name).is_some()));
            Column { field, end_codes, last_count: None }
        };
        Self { columns: instrument.logged_fields().iter().map(column).collect() }
    }

    /// Turns saturation and error values into [`Reading::Invalid`].
    pub fn screen(&mut self, readings: &mut [Reading]) {
        for row in readings.chunks_exact_mut(self.columns.len()) {
            for (reading, column) in row.iter_mut().zip(&mut self.columns) {
                if matches!(*reading, Reading::Value(value) if column.is_invalid(value)) {
                    *reading = Reading::Invalid;
                }
            }
        }
    }

    pub fn scale(&mut self, rows: &mut Rows) {
        let width = self.columns.len();
        for (index, column) in self.columns.iter_mut().enumerate().filter(|(_, column)| column.is_scaled()) {
            for (reading, time_us) in rows.readings.iter_mut().skip(index).step_by(width).zip(&rows.times_us)
            {
                if let Reading::Value(value) = *reading {
                    *reading = column.scale(value, *time_us);
                }
            }
        }
    }
}

impl Column {
    fn is_invalid(&mut self, value: f64) -> bool {
        value.abs() >= OVERLOAD
            || self.field.invalid.as_ref().is_some_and(|values| values.contains(&value))
            || self.field.range.is_some_and(|[lowest, highest]| !(lowest..=highest).contains(&value))
            || self.end_codes.as_mut().is_some_and(|codes| codes.is_saturated(value))
    }

    fn is_scaled(&self) -> bool {
        let Field { scale, offset, pulses_per_rev, counter_bits, .. } = self.field;
        scale.or(offset).or(pulses_per_rev).is_some() || counter_bits.is_some()
    }

    fn scale(&mut self, mut value: f64, time_us: u64) -> Reading {
        if let Some(bits) = self.field.counter_bits {
            let last = self.last_count.filter(|(_, last_us)| *last_us < time_us);
            if last.is_some() || self.last_count.is_none() {
                self.last_count = Some((value, time_us));
            }
            let Some((last, last_us)) = last else { return Reading::Absent };
            let span = 2f64.powi(bits.into());
            let pulses = (value - last).rem_euclid(span);
            // More than half the counter's span is a reset, or a wrap that cannot be told from one.
            if pulses > span / 2.0 {
                return Reading::Invalid;
            }
            value = pulses / seconds(time_us - last_us);
        }
        value = value * self.field.scale.unwrap_or(1.0) + self.field.offset.unwrap_or(0.0);
        value = self.field.pulses_per_rev.map_or(value, |pulses| 60.0 * value / pulses);
        if value.is_finite() { Reading::Value(value) } else { Reading::Invalid }
    }
}

/// The binary type in which a field is sent.
fn number_type(instrument: &Instrument, name: &String) -> Option<NumberType> {
    match instrument.protocol() {
        Protocol::Modbus => instrument
            .requests()
            .iter()
            .find(|request| request.fields.contains(name))
            .map(|found| found.number_type),
        Protocol::Binary => {
            let parts = parse_layout(instrument.frame.as_ref()?, instrument.fields.len()).ok()?;
            let mut numbers = parts
                .into_iter()
                .filter_map(|part| if let Part::Number(number) = part { Some(number) } else { None });
            numbers.nth(instrument.fields.iter().position(|field| field == name)?)
        }
        Protocol::Lines | Protocol::Query | Protocol::Nmea => None,
    }
}
