//! The points that sweeps and marks add to a run's results.

use super::results::{Reducer, Results};
use crate::analysis::tunnel::cavitation::Observation;
use crate::analysis::tunnel::marks;
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::quantity::Quantity;
use crate::analysis::tunnel::sweep::{Cut, Readings, Sweep, Track, check};
use crate::diagnostic::Diagnostics;
use crate::signal::measurement::Measurement;

impl Results {
    /// Gives the sweep of which this point is a slice.
    pub fn sweep_of(&self, point: usize) -> Option<&Sweep> {
        self.sweeps.iter().find(|sweep| (sweep.points.0..=sweep.points.1).contains(&point))
    }

    /// Tells where steady points differ from a sweep that shares their curves.
    pub(super) fn sweep_warnings(&self) -> Diagnostics {
        let mut warnings = Diagnostics::new();
        for sweep in self.sweeps.iter().filter(|it| it.over == Quantity::J && !it.struck) {
            let groups = self.series.iter().flat_map(|series| &series.groups);
            for group in groups
                .filter(|it| it.points.iter().any(|&it| (sweep.points.0..=sweep.points.1).contains(&it)))
            {
                let points: Vec<&Point> = group.points.iter().filter_map(|&it| self.point(it)).collect();
                warnings.extend(check::disagreements(sweep.number, &points, self.in_pipe));
            }
        }
        warnings
    }
}

impl Reducer {
    /// Adds the slices, numbered from `first`. With no `cut`, the sweep is cut as finely as it allows.
    pub fn add_sweep(&mut self, first: usize, readings: &Readings, cut: Option<Cut>, warnings: &Diagnostics) {
        let most = cut.map_or(usize::MAX, |cut| cut.points);
        if cut.is_some() {
            self.highest_point = self.highest_point.max(first.saturating_add(most).saturating_sub(1));
        }
        let Some(track) = Track::of(&self.setup, readings, self.zero()) else { return };
        let mut slices = track.slices(readings, cut.map_or_else(|| track.parts(), |cut| cut.parts));
        slices.truncate(most);
        let Some(last) = slices.len().checked_sub(1).and_then(|others| first.checked_add(others)) else {
            return;
        };
        let moved = self.series_of_points.range(first..=last).next_back().map(|each| *each.1);
        let (series, sweep) = (moved.unwrap_or(self.results.present_series), self.results.sweeps.len() + 1);
        let warnings = track.warnings(self.results.in_pipe).and(readings.interruptions()).and(warnings);
        for (number, (leg, measurement)) in (first..=last).zip(slices) {
            let point = self.add_point_to(series, number, measurement, warnings.clone());
            (point.sweep, point.leg) = (Some(sweep), leg);
            point.allow_for_motion();
        }
        self.results.sweeps.push(Sweep {
            number: sweep,
            over: track.over,
            range: track.range,
            both_ways: track.both_ways,
            lag_s: track.lag_s,
            window_s: readings.measurement.window_s.unwrap_or_default(),
            points: (first, last),
            struck: false,
        });
    }

    /// `last` is the measurement of the last second before the key.
    pub(super) fn add_mark(
        &mut self,
        number: usize,
        last: &Measurement,
        seen: Observation,
        warnings: Diagnostics,
    ) {
        let series = self.series_of_points.get(&number).copied().unwrap_or(self.results.present_series);
        let point = self.add_point_to(series, number, marks::moment(last), warnings);
        (point.mark, point.cavitation) = (true, vec![seen]);
        point.allow_for_motion();
    }

    /// A slice takes its whole sweep with it, since they share their errors.
    pub(super) fn set_struck(&mut self, point: usize, struck: bool) {
        let (first, last) = self.results.sweep_of(point).map_or((point, point), |sweep| sweep.points);
        for sweep in self.results.sweeps.iter_mut().filter(|sweep| sweep.points == (first, last)) {
            sweep.struck = struck;
        }
        for number in first..=last {
            self.amend(number, |point| point.struck = struck);
        }
    }
}
