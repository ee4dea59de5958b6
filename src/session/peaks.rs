//! Works out the formulas that have a limit for every row, so that their alarms miss no short peak.

use crate::rig::{Channel, PerChannel, Reading, Rows, Setup};
use crate::signal::outliers::has_lost_its_point;
use crate::signal::window::calibrated;

#[derive(Debug, Default)]
pub struct Peaks {
    /// For each instrument, these are its fields on which a limited formula rests, each with its place in a row.
    sources: Vec<Vec<(usize, Channel)>>,
    /// Each limited formula has its least and greatest value since these were last taken.
    extremes: Vec<(Channel, Option<(f64, f64)>)>,
    raw: PerChannel<Option<f64>>,
    /// An input from another instrument enters with its latest reading.
    latest: PerChannel<Option<f64>>,
    zero: PerChannel<Option<f64>>,
}

impl Peaks {
    pub fn new(Setup { rig, .. }: &Setup) -> Self {
        let limited =
            || rig.table.derived().iter().filter(|derived| rig.limits.of(derived.channel).is_some());
        let source = |(place, name): (usize, String)| {
            let channel = rig.table.delivered_as(&name)?;
            limited().any(|derived| derived.sources.contains(&channel)).then_some((place, channel))
        };
        let of_instruments = rig.instruments.iter().map(|it| it.logged_fields().into_iter().enumerate());
        Self {
            sources: of_instruments.map(|fields| fields.filter_map(source).collect()).collect(),
            extremes: limited().map(|derived| (derived.channel, None)).collect(),
            ..Self::default()
        }
    }

    pub fn rows(&mut self, setup: &Setup, instrument: usize, rows: &Rows) {
        let Some(sources) = self.sources.get(instrument).filter(|sources| !sources.is_empty()) else {
            return;
        };
        for (_, row) in rows.iter() {
            for &(place, channel) in sources {
                let Some(&reading) = row.get(place).filter(|it| **it != Reading::Absent) else { continue };
                let raw = if let Reading::Value(raw) = reading { Some(raw) } else { None };
                let earlier = std::mem::replace(&mut self.raw[channel], raw);
                if !raw.zip(earlier).is_some_and(|(raw, earlier)| has_lost_its_point(raw, earlier)) {
                    self.latest[channel] = calibrated(&setup.calibration, channel, reading);
                }
            }
            setup.rig.table.derive(&mut self.latest, &self.zero, |_| 0.0);
            for (channel, extremes) in &mut self.extremes {
                let Some(value) = self.latest[*channel] else { continue };
                *extremes =
                    Some(extremes.map_or((value, value), |(low, high)| (low.min(value), high.max(value))));
            }
        }
    }

    /// Takes the zero that now holds, and forgets the sources that are not live.
    pub fn update(
        &mut self,
        setup: &Setup,
        zero: &PerChannel<Option<f64>>,
        is_live: impl Fn(Channel) -> bool,
    ) {
        if self.extremes.is_empty() {
            return;
        }
        self.zero = zero.clone();
        for &(_, channel) in self.sources.iter().flatten().filter(|source| !is_live(source.1)) {
            self.latest[channel] = None;
        }
        setup.rig.table.derive(&mut self.latest, &self.zero, |_| 0.0);
    }

    /// Gives a formula's least and greatest value since the last call, or else its latest.
    pub fn take(&mut self, channel: Channel) -> Option<(f64, f64)> {
        let (_, extremes) = self.extremes.iter_mut().find(|each| each.0 == channel)?;
        extremes.take().or(self.latest[channel].map(|value| (value, value)))
    }
}
