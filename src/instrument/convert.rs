//! From the numbers an instrument sends to the readings that are logged.

use super::counter::Counter;
use super::end_codes::EndCodes;
use crate::rig::channel::OVERLOAD;
use crate::rig::instrument::frame::NumberType;
use crate::rig::instrument::protocol::Encoding;
use crate::rig::instrument::{Field, Instrument};
use crate::rig::{Channel, Reading, Rows};

/// The time over which a running count is turned into a rate, where rows are dated by their arrival. It is long
/// against the 16 ms for which a USB adapter holds bytes back.
const COUNTING_SPAN_S: f64 = 0.25;
/// The same where a stated rate evens out the rows' times. An instrument's own clock needs no span.
const COUNTING_SPAN_AT_A_RATE_S: f64 = 0.1;

pub struct Conversion {
    columns: Vec<Column>,
}

struct Column {
    field: Field,
    /// For a number sent as text, whose converter is unknown.
    end_codes: Option<EndCodes>,
    counter: Option<Counter>,
}

impl Conversion {
    pub fn new(instrument: &Instrument) -> Self {
        let span_s = match instrument.rate_hz {
            _ if instrument.protocol.clock().is_some() => 0.0,
            Some(_) => COUNTING_SPAN_AT_A_RATE_S,
            None => COUNTING_SPAN_S,
        };
        Self::counting_over(instrument, span_s)
    }

    /// With a running count turned into a rate over this span.
    pub fn counting_over(instrument: &Instrument, span_s: f64) -> Self {
        let column = |(index, field): (usize, &Field)| {
            let (mut field, mut end_codes) = (field.clone(), None);
            let is_channel = Channel::named(&field.name).is_some();
            let is_clock = instrument.protocol.clock().is_some_and(|clock| clock.column == index);
            // Counters, clocks and status words pass through all their codes.
            if field.range.is_none() && field.counter_bits.is_none() && !is_clock {
                match instrument.protocol.encoding(&field.name) {
                    Encoding::Decimal | Encoding::Hex => end_codes = Some(EndCodes::new(is_channel)),
                    Encoding::Binary(number @ (NumberType::O16 | NumberType::O24 | NumberType::O32)) => {
                        field.range = number.unsaturated();
                    }
                    Encoding::Binary(number) => field.range = number.unsaturated().filter(|_| is_channel),
                    Encoding::Sentence => {}
                }
            }
            let counter = field.counter_bits.map(|bits| Counter::new(bits, field.pulses_per_rev, span_s));
            Column { field, end_codes, counter }
        };
        Self { columns: instrument.fields.iter().enumerate().map(column).collect() }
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
            || self.field.invalid.contains(&value)
            || self.field.range.is_some_and(|[lowest, highest]| !(lowest..=highest).contains(&value))
            || self.end_codes.as_mut().is_some_and(|codes| codes.is_saturated(value))
    }

    fn is_scaled(&self) -> bool {
        let Field { scale, offset, pulses_per_rev, counter_bits, .. } = self.field;
        scale.or(offset).or(pulses_per_rev).is_some() || counter_bits.is_some()
    }

    fn scale(&mut self, mut value: f64, time_us: u64) -> Reading {
        if let Some(counter) = &mut self.counter {
            match counter.rate_hz(value, time_us) {
                Reading::Value(rate_hz) => value = rate_hz,
                none => return none,
            }
        }
        value = value * self.field.scale.unwrap_or(1.0) + self.field.offset.unwrap_or(0.0);
        value = self.field.pulses_per_rev.map_or(value, |pulses| 60.0 * value / pulses);
        if value.is_finite() { Reading::Value(value) } else { Reading::Invalid }
    }
}
