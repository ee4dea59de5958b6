//! Where the values of one line, frame or reply go in a row.

use crate::rig::Reading;
use crate::rig::instrument::protocol::Values;
use crate::rig::instrument::{ERROR_FIELD, Instrument};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Slot {
    Skipped,
    Column(usize),
    /// A status whose error bits void the other values.
    Error,
}

#[derive(Debug, Clone)]
pub struct Slots {
    pub places: Vec<Slot>,
    /// The number of logged fields of the whole instrument.
    width: usize,
    error_bits: u32,
}

impl Slots {
    pub fn new(instrument: &Instrument, values: &Values) -> Self {
        let logged = instrument.logged_fields();
        let slot = |name: &String| match logged.iter().position(|known| known == name) {
            Some(column) => Slot::Column(column),
            None if name == ERROR_FIELD => Slot::Error,
            None => Slot::Skipped,
        };
        Self {
            places: values.names.iter().map(slot).collect(),
            width: logged.len(),
            error_bits: values.error_bits,
        }
    }

    /// Adds a row from one value a slot. A value that is not finite is invalid, and all are if `faulty`.
    pub fn push(&self, values: &[f64], faulty: bool, readings: &mut Vec<Reading>) {
        let pairs = || self.places.iter().zip(values);
        let faulty = faulty || pairs().any(|(slot, status)| *slot == Slot::Error && self.is_error(*status));
        let begin = readings.len();
        readings.resize(begin + self.width, Reading::Absent);
        for (slot, value) in pairs() {
            if let Slot::Column(column) = slot {
                let valid = !faulty && value.is_finite();
                readings[begin + column] = if valid { Reading::Value(*value) } else { Reading::Invalid };
            }
        }
    }

    /// As [`Slots::push`], for a line that may lack some values. One that has none adds no row.
    pub fn push_some(&self, values: &[Option<f64>], readings: &mut Vec<Reading>) {
        let begin = readings.len();
        self.push(&values.iter().map(|value| value.unwrap_or(0.0)).collect::<Vec<_>>(), false, readings);
        for (slot, _) in self.places.iter().zip(values).filter(|(_, value)| value.is_none()) {
            if let Slot::Column(column) = slot {
                readings[begin + column] = Reading::Absent;
            }
        }
        if readings[begin..].iter().all(|reading| *reading == Reading::Absent) {
            readings.truncate(begin);
        }
    }

    #[expect(clippy::cast_possible_truncation, reason = "only a whole number gets as far as the cast")]
    fn is_error(&self, status: f64) -> bool {
        status.fract() != 0.0 || status as i64 & i64::from(self.error_bits) != 0
    }
}
