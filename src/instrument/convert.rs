//! From the numbers an instrument sends to the readings that are logged.

use super::counter::Counter;
use super::end_codes::EndCodes;
use super::notice::Trouble;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::catalogue::instrument::BrokenLoop;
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
    instrument: String,
    columns: Vec<Column>,
}

struct Column {
    field: Field,
    /// For a number sent as text, whose converter is unknown.
    end_codes: Option<EndCodes>,
    counter: Option<Counter>,
    /// The current of a loop that is broken at present, as it was when it broke.
    broken_ma: Option<f64>,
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
            let is_channel = field.is_declared || Channel::named(&field.name).is_some();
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
            Column { field, end_codes, counter, broken_ma: None }
        };
        Self {
            instrument: instrument.name.clone(),
            columns: instrument.fields.iter().enumerate().map(column).collect(),
        }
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

    /// How each current loop stands.
    pub fn notices(&self) -> impl Iterator<Item = (Trouble, Option<Diagnostic>)> {
        let loops = self.columns.iter().enumerate().filter(|(_, column)| column.field.loop_ends.is_some());
        loops.map(|(index, column)| {
            let broken = |current_ma| BrokenLoop {
                name: self.instrument.clone(),
                field: column.field.name.clone(),
                current_ma,
            };
            (Trouble::BrokenLoop(index), column.broken_ma.map(|current_ma| broken(current_ma).into()))
        })
    }

    pub fn scale(&mut self, rows: &mut Rows) {
        let width = self.columns.len();
        for (index, column) in
            self.columns.iter_mut().enumerate().filter(|(_, column)| column.field.is_converted())
        {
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

    fn scale(&mut self, mut value: f64, time_us: u64) -> Reading {
        if let Some(counter) = &mut self.counter {
            match counter.rate_hz(value, time_us) {
                Reading::Value(rate_hz) => value = rate_hz,
                none => return none,
            }
        }
        let converted = self.field.convert(value);
        self.broken_ma =
            converted.err().map(|now_ma| self.broken_ma.unwrap_or((10.0 * now_ma).round() / 10.0 + 0.0));
        converted.ok().filter(|value| value.is_finite()).map_or(Reading::Invalid, Reading::Value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn converted(keys: &str, sent: &[f64]) -> Vec<Option<f64>> {
        let keys = format!(
            "protocol = 'lines'\nbaud = 9600\nfields = ['static_pressure']\n[instrument.field.static_pressure]\n{keys}"
        );
        let mut rows = Rows {
            times_us: vec![0; sent.len()],
            readings: sent.iter().copied().map(Reading::Value).collect(),
        };
        Conversion::new(&Instrument::from_keys(&keys).unwrap()).scale(&mut rows);
        rows.readings
            .into_iter()
            .map(|it| if let Reading::Value(value) = it { Some(value.round()) } else { None })
            .collect()
    }

    #[test]
    fn a_loop_is_read_by_its_ends_and_is_invalid_when_broken() {
        let sound = [Some(-106_250.0), Some(-100_000.0), Some(-37_500.0), Some(150_000.0), Some(165_625.0)];
        assert_eq!(converted("loop = [-1e5, 1.5e5]", &[3.6, 4.0, 8.0, 20.0, 21.0]), sound);
        assert_eq!(converted("loop = [-1e5, 1.5e5]", &[0.0, 3.59, 21.01, -12.0]), [None; 4]);
        // Across 250 ohms, 1 V is 4 mA.
        assert_eq!(
            converted("loop = [1.5, -1]\nunit = 'bar'\nscale = 4", &[1.0, 0.5]),
            [Some(150_000.0), None]
        );
    }

    #[test]
    fn a_stated_unit_is_converted_once() {
        assert_eq!(converted("unit = 'psi'\nscale = -1", &[1.0]), [Some(-6895.0)]);
        let keller = "preset = 'keller-30'\nfields = ['venturi_dp']\nfield.venturi_dp.unit = 'bar'";
        assert_eq!(Instrument::from_keys(keller).unwrap().fields[0].convert(0.5), Ok(50_000.0));
        assert!(
            Instrument::from_keys(&keller.replace("'bar'", "'kg'")).unwrap_err().to_string().contains("mbar")
        );
    }
}
