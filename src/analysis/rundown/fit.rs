//! Fits the shaft and its tachometer to one trace, with no more unknowns than the trace supports.
//!
//! The plain fit takes the falling readings as the true speed, and the cut-off is where its curve meets the speed
//! held before. `sampling`, `rest` and `filter` each look for one way in which a tachometer departs from that. A
//! model that the trace hints at, but does not prove, is kept as a rival, and the intervals cover it too.

use super::interval::Spread;
use super::model::{Measure, Model, Problem, Solution, Unknown};
use super::noise::{self, Screened};
use super::rest::Rest;
use super::sampling::{self, Counts, Readings};
use super::sensor::{Sensor, Stated};
use super::trace::Ending;
use super::{Sample, Trace, filter, low_end};
use crate::numerics::least_squares::Degenerate;
use crate::numerics::statistics::roughness;
use crate::physics::rundown::Decay;
use crate::rig::rundown::Sampling;

/// Four unknowns, and as many readings again to judge them by. A stopwatch may give two fewer.
pub const LEAST_SAMPLES: usize = 8;
/// The gains in χ² at which a search for a model, and a final fit, end.
pub const ROUGHLY: f64 = 0.02;
pub const CLOSELY: f64 = 1e-5;

#[derive(Debug, Clone)]
pub struct Fit {
    /// From the cut-off.
    pub model: Model,
    pub sensor: Sensor,
    pub used: Vec<Sample>,
    /// Measured less fitted, for each sample used.
    pub residuals_rpm: Vec<f64>,
    /// How much each sample used counts, from 0 to 1.
    pub weights: Vec<f64>,
    pub outliers: Vec<Sample>,
    /// The end of the last reading that still showed the speed changing.
    pub last_seen_s: f64,
    pub estimate: Estimate,
    pub rivals: Vec<Estimate>,
    /// The fit without the slowest readings, where those clearly break the law.
    pub without_end: Option<Model>,
    /// The zero comes from readings that never change, which a display that holds its last value also gives.
    pub zero_is_doubtful: bool,
}

/// The losses by one model.
#[derive(Debug, Clone)]
pub struct Estimate {
    pub decay: Decay,
    pub spread: Spread,
}

/// What is the same for every model that is tried on a trace.
#[derive(Debug, Clone, Copy)]
pub struct Setting<'a> {
    pub trace: &'a Trace,
    pub stated: Stated,
    pub reference_rpm: f64,
    /// The water ratio at `reference_rpm`; zero where it is not known.
    pub r: f64,
}

impl Estimate {
    pub fn of(solution: &Solution) -> Result<Self, Degenerate> {
        let spread = Spread::new(solution.columns(), &solution.minimum.residuals)?;
        Ok(Self { decay: solution.model.coast.decay, spread })
    }
}

impl Fit {
    /// The 95 % interval of a quantity, wide enough for every rival. `of` gives the quantity and its derivatives
    /// by a, b and c.
    pub fn interval(&self, of: impl Fn(&Decay) -> (f64, [f64; 3])) -> [f64; 2] {
        let ends = std::iter::once(&self.estimate).chain(&self.rivals).map(|estimate| {
            let (value, gradient) = of(&estimate.decay);
            let half = estimate.spread.half_width(&gradient);
            [value - half, value + half]
        });
        ends.fold([f64::INFINITY, f64::NEG_INFINITY], |all, own| [all[0].min(own[0]), all[1].max(own[1])])
    }
}

impl Setting<'_> {
    pub fn fit(&self) -> Result<Fit, Degenerate> {
        let Readings { samples, sensor } = sampling::recognise(self.trace, &self.stated);
        if sensor.stopwatch {
            return self.fit_times(samples, sensor);
        }
        if sensor.turns_per_reading.is_some() || samples.iter().any(|sample| sample.span_s > 0.0) {
            return self.fit_speeds(&self.moving(&samples), sensor, None);
        }
        let counted = Counts::of(&samples, self.trace, &self.stated).and_then(|c| self.fit_turns(&c, sensor));
        let may_be_offset = self.stated.zero_rpm.is_none();
        let with_zero = || {
            let rest = Rest::off_zero(&samples, self.trace).filter(|_| may_be_offset)?;
            let until = samples.partition_point(|sample| sample.time_s <= rest.to_s);
            let fit = self.fit_speeds(&samples[..until], sensor, Some(rest)).ok()?;
            // A shaft that only creeps, as in a current, fixes no zero.
            (fit.model.time_s(0.0) < rest.to_s).then_some(fit)
        };
        if let Some(fit) = counted.or_else(with_zero) {
            return Ok(fit);
        }
        let mut fit = self.fit_speeds(&self.moving(&samples), sensor, None)?;
        let hidden = sampling::hidden_turns(&samples, self.reference_rpm * fit.estimate.decay.c);
        if let Some(turns) = hidden.filter(|_| self.stated.allows(Sampling::Held)) {
            let gaps = self.moving(&sampling::pulse_gaps(&samples, turns));
            let held = self.fit_speeds(&gaps, Sensor { turns_per_reading: Some(turns), ..sensor }, None);
            fit.rivals.extend(held.map(|held| held.estimate));
        }
        Ok(fit)
    }

    /// The readings up to the end of the fall, without zeros and held values.
    fn moving(&self, samples: &[Sample]) -> Vec<Sample> {
        let until = samples.partition_point(|sample| sample.time_s <= self.trace.end_s());
        let mut moving = sampling::fresh(&samples[..until]);
        if matches!(self.trace.ending, Ending::Restart | Ending::Level) {
            // The drive takes hold a little before the speed shows it.
            let lowest_rpm = moving.last().map_or(0.0, |sample| sample.rpm);
            moving
                .truncate(moving.iter().rposition(|s| s.rpm > 1.03 * lowest_rpm).map_or(0, |last| last + 1));
        }
        moving
    }

    /// The plain fit of the falling readings, begun at the cut-off.
    fn rough(&self, falling: &[Sample], zero_rpm: f64) -> Result<Model, Degenerate> {
        if falling.len() < LEAST_SAMPLES {
            return Err(Degenerate::TooFewPoints);
        }
        let falling: Vec<Sample> = falling.iter().map(|s| Sample { rpm: s.rpm - zero_rpm, ..*s }).collect();
        let guess = Model::first_guess(&falling, self.reference_rpm, self.r)?;
        let found = Problem::of_speeds(&[Unknown::StartSpeed]).solve(&falling, &guess, ROUGHLY)?.model;
        Ok(self.at_cutoff(Model { zero_rpm, ..found }))
    }

    fn at_cutoff(&self, model: Model) -> Model {
        let earliest_s = self.trace.samples.first().map_or(self.trace.falling_s, Sample::begins_s);
        model.begun_at(self.trace.start_rpm - model.zero_rpm, earliest_s)
    }

    fn fit_speeds(&self, readings: &[Sample], sensor: Sensor, rest: Option<Rest>) -> Result<Fit, Degenerate> {
        let trace = self.trace;
        let between = |from_s: f64, to_s: f64| -> Vec<Sample> {
            readings.iter().filter(|s| s.begins_s() >= from_s && s.ends_s() <= to_s).copied().collect()
        };
        let last_seen_s = rest.map_or(readings.last().map_or(trace.falling_s, Sample::ends_s), |r| r.from_s);
        let falling = between(trace.falling_s.next_up(), last_seen_s);
        let rough = self.rough(&falling, rest.map_or(0.0, |rest| rest.rpm))?;

        // The ends are cut by time, where a first curve puts them: cutting by the readings' own values would
        // keep the high ones and drop the low. Near rest a tachometer clips its noise, and a drive's torque fades.
        let slowest: Vec<f64> = falling[falling.len() * 3 / 4..].iter().map(|sample| sample.rpm).collect();
        let noise_rpm = roughness(&slowest).max(0.45 * sensor.step_rpm.unwrap_or(0.0));
        let clipped_rpm = (2.5 * noise_rpm).min(0.1 * trace.start_rpm);
        let to_s = |model: &Model| rest.map_or(model.time_s(clipped_rpm) + model.delay_s(), |rest| rest.to_s);
        let zero = rest.map(|_| Unknown::Zero);
        let plain = Problem::of_speeds(&[Unknown::StartSpeed]).with(zero.as_slice());
        let is_held = sensor.turns_per_reading.is_some();
        let refine = |problem: &Problem, from_s: f64, near: &Model| {
            noise::fit_screened(problem, &between(from_s, to_s(near)), near, is_held)
        };
        let unfiltered = || refine(&plain, rough.time_s(0.98 * rough.rpm(rough.start_s)), &rough);

        // A filter shows best in how it rounds the corner at the cut-off, so its fit takes in the speed before.
        let lead_s = if trace.is_steady { f64::NEG_INFINITY } else { trace.falling_s };
        let is_instant = readings.iter().all(|sample| sample.span_s == 0.0);
        let hint = is_instant.then(|| filter::search(self, &plain, &between(lead_s, to_s(&rough)), &rough));
        let filtered = hint
            .flatten()
            .and_then(|hint| Some((refine(&hint.problem, lead_s, &hint.model).ok()?, hint.is_proved)));
        let (screened, rival) = match filtered {
            Some((screened, true)) => (screened, None),
            Some((screened, false)) => (unfiltered()?, Estimate::of(&screened.solution).ok()),
            None => (unfiltered()?, None),
        };

        let found = screened.solution.model;
        let sensor = Sensor {
            filter: found.filter,
            zero_rpm: rest
                .map(|_| if trace.reversed { -found.zero_rpm } else { found.zero_rpm })
                .or(sensor.zero_rpm),
            time_error_s: screened.time_error_s(),
            ..sensor
        };
        let mut fit = self.complete(screened, sensor, last_seen_s)?;
        if found.filter.is_none() {
            fit.model = self.at_cutoff(found);
        }
        fit.rivals.extend(rival);
        fit.zero_is_doubtful = rest.is_some_and(|rest| rest.is_constant && rest.rpm > 0.0);
        Ok(fit)
    }

    /// `None` unless the readings behave as counts do: their sum never strays from the turns by more than one.
    fn fit_turns(&self, counts: &Counts, sensor: Sensor) -> Option<Fit> {
        let Counts { gates, gate_s, step_rpm } = counts;
        let falling = &gates[gates.partition_point(|gate| gate.begins_s() <= self.trace.falling_s)..];
        let rough = self.rough(falling, 0.0).ok()?;
        let (gates, cutoff) =
            if self.trace.is_steady { (&gates[..], Some(Unknown::Cutoff)) } else { (falling, None) };
        let sums = counts.sums(gates);
        let from_s = gates[0].begins_s();
        let before = if cutoff.is_some() { rough.rpm(from_s) * (rough.start_s - from_s) } else { 0.0 };
        let problem = Problem {
            measure: Measure::Turns,
            ..Problem::of_speeds(&[Unknown::StartSpeed, Unknown::Zero]).with(cutoff.as_slice())
        };
        let solution = problem.solve(&sums, &Model { zero_rpm: before, ..rough }, CLOSELY).ok()?;
        let model = Model { zero_rpm: 0.0, ..solution.model };
        let residuals_rpm = model.residuals_rpm(gates);
        if self.stated.sampling != Some(Sampling::Gate) && !counts.explain(&residuals_rpm) {
            return None;
        }
        let sensor = Sensor { gate_s: Some(*gate_s), step_rpm: Some(*step_rpm), ..sensor };
        let last_seen_s = gates[gates.len() - 1].ends_s();
        let fit = self.complete(Screened::whole(problem, sums, solution), sensor, last_seen_s).ok()?;
        let model = if cutoff.is_some() { model } else { self.at_cutoff(model) };
        let without_end = fit.without_end.map(|other| Model { zero_rpm: 0.0, ..other });
        Some(Fit { model, without_end, used: gates.to_vec(), residuals_rpm, ..fit })
    }

    fn fit_times(&self, marks: Vec<Sample>, sensor: Sensor) -> Result<Fit, Degenerate> {
        if marks.len() < LEAST_SAMPLES - 2 {
            return Err(Degenerate::TooFewPoints);
        }
        let guess = Model::first_guess(&marks, self.reference_rpm, self.r)?;
        // Without constant friction, the time of the stop would be infinite.
        let decay = guess.coast.decay;
        let decay = Decay { c: decay.c.max(1e-3 * decay.drag(1.0)), ..decay };
        let guess = Model { coast: decay.starting_at(marks[0].rpm / self.reference_rpm), ..guess };
        let problem = Problem { measure: Measure::Time, ..Problem::of_speeds(&[Unknown::Cutoff]) };
        let solution = problem.solve(&marks, &guess, CLOSELY)?;
        let sensor =
            Sensor { time_error_s: Some((solution.minimum.sse / solution.freedom()).sqrt()), ..sensor };
        let last_seen_s = marks[marks.len() - 1].time_s;
        self.complete(Screened::whole(problem, marks, solution), sensor, last_seen_s)
    }

    fn complete(&self, screened: Screened, sensor: Sensor, last_seen_s: f64) -> Result<Fit, Degenerate> {
        let (model, estimate) = (screened.solution.model, Estimate::of(&screened.solution)?);
        let end = low_end::judge(&screened, self.r == 0.0);
        Ok(Fit {
            model,
            sensor,
            residuals_rpm: model.residuals_rpm(&screened.used),
            weights: screened.problem.weights(&model, &screened.used),
            used: screened.used,
            outliers: screened.outliers,
            last_seen_s,
            estimate,
            without_end: end.as_ref().filter(|end| end.breaks_the_law).map(|end| end.model),
            rivals: end.into_iter().map(|end| end.without).collect(),
            zero_is_doubtful: false,
        })
    }
}
