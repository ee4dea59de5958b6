//! What a tachometer reports of a coasting shaft.
//!
//! A reading is the shaft's speed behind the display's filter, averaged over the reading's span, plus the
//! tachometer's zero. Speeds are the motor's, and positive in the direction of turning.

use super::sample::Sample;
use super::thresholds::LIMITS;
use crate::physics::rundown::Decay;
use crate::physics::rundown::column::{Propeller, Thruster, WaterColumn};
use crate::physics::rundown::course::{Course, Filter, Shaft, Stribeck};

#[derive(Debug, Clone, Copy)]
pub struct Model {
    /// The shaft turns steadily until this time of the record.
    pub start_s: f64,
    /// This is w until then.
    pub start: f64,
    pub decay: Decay,
    /// This is the speed at which w = 1.
    pub reference_rpm: f64,
    pub column: Option<Column>,
    pub stribeck: Option<Stribeck>,
    pub filter: Option<Filter>,
    /// This is the reading at rest. For summed counts it is their sum at `start_s`.
    pub zero_rpm: f64,
}

/// The water in a thruster's tunnel, as `physics::rundown::column` describes it.
#[derive(Debug, Clone, Copy)]
pub struct Column {
    pub time_s: f64,
    pub advance_angle_deg: f64,
    /// This part of the quadratic loss does not depend on the water. It is never fitted.
    pub mu2: f64,
}

impl Model {
    /// Makes Bladt's model behind a true tachometer.
    pub fn plain(decay: Decay, reference_rpm: f64, from: Sample) -> Self {
        let (start_s, start) = (from.time_s, from.rpm / reference_rpm);
        Self {
            start_s,
            start,
            decay,
            reference_rpm,
            column: None,
            stribeck: None,
            filter: None,
            zero_rpm: 0.0,
        }
    }

    /// Gives the times at which the shaft has these speeds, which are infinite for one that it never has.
    pub fn times_s(&self, rpms: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let times_s = self.shaft().times_s(rpms.into_iter().map(|rpm| rpm / self.reference_rpm));
        times_s.into_iter().map(|time_s| self.start_s + time_s).collect()
    }

    pub fn time_s(&self, rpm: f64) -> f64 {
        self.times_s([rpm])[0]
    }

    /// Gives the shaft's true speed.
    pub fn rpm(&self, time_s: f64) -> f64 {
        let since_s = time_s - self.start_s;
        self.reference_rpm * Course::new(&self.shaft(), None, since_s).speed(since_s)
    }

    pub fn delay_s(&self) -> f64 {
        self.filter.map_or(0.0, Filter::delay_s)
    }

    /// Gives what the tachometer would report for each sample.
    pub fn readings_rpm(&self, samples: &[Sample]) -> Vec<f64> {
        self.means(samples, Course::shown)
    }

    /// Gives the sum of speed times time up to each sample.
    pub fn sums(&self, samples: &[Sample]) -> Vec<f64> {
        self.means(samples, Course::travelled)
    }

    /// A residual is the measured speed less the fitted one.
    pub fn residuals_rpm(&self, samples: &[Sample]) -> Vec<f64> {
        samples.iter().zip(self.readings_rpm(samples)).map(|(sample, rpm)| sample.rpm - rpm).collect()
    }

    /// Gives w at the time that each sample speaks of.
    pub fn shares(&self, samples: &[Sample]) -> Vec<f64> {
        let (course, late_s) = (self.course(samples), self.start_s + self.delay_s());
        samples.iter().map(|sample| course.speed(sample.time_s - late_s)).collect()
    }

    fn shaft(&self) -> Shaft {
        let water =
            |it: Column| WaterColumn { time_s: it.time_s, propeller: Propeller::new(it.advance_angle_deg) };
        let mu2_per_s = self.column.map_or(0.0, |column| column.mu2 * self.decay.drag(1.0));
        // A stated column far below the shortest that is sought changes nothing, and would take thousands of steps.
        let matters = |it: &Column| 3.0 * it.time_s * self.decay.drag(1.0) > LIMITS.column_times[0];
        let thruster = Thruster::new(self.decay, mu2_per_s, self.column.filter(matters).map(water));
        Shaft { thruster, start: self.start, stribeck: self.stribeck }
    }

    fn course(&self, samples: &[Sample]) -> Course {
        Course::new(&self.shaft(), self.filter, samples.last().map_or(0.0, Sample::ends_s) - self.start_s)
    }

    /// Takes the mean over each sample's span by Gauss's two-point rule.
    fn means(&self, samples: &[Sample], of: impl Fn(&Course, f64) -> f64) -> Vec<f64> {
        let course = self.course(samples);
        let mean = |sample: &Sample| {
            let (time_s, offset_s) = (sample.time_s - self.start_s, sample.span_s / 12f64.sqrt());
            if offset_s == 0.0 {
                of(&course, time_s)
            } else {
                of(&course, time_s - offset_s).midpoint(of(&course, time_s + offset_s))
            }
        };
        samples.iter().map(|sample| self.zero_rpm + self.reference_rpm * mean(sample)).collect()
    }
}
