//! Fits one trace: from its readings, through the comparison of models, to the model that is reported.

use super::candidate::{Change, Observations, Part};
use super::comparison::{Comparison, Fitted};
use super::ending::Departure;
use super::interval::Spread;
use super::model::Model;
use super::noise::Noise;
use super::readings::{ConstantEnd, Readings};
use super::sample::{Sample, speeds, split_at};
use super::sampling::{self, Counts};
use super::sensor::{Sensor, Stated};
use super::solver::{Measure, Solution, first_guess, means};
use super::thresholds::LIMITS;
use super::trace::Trace;
use crate::numerics::least_squares::Degenerate;
use crate::numerics::statistics::{extent, roughness};
use crate::rig::rundown::{Drive, Sampling};

#[derive(Debug, Clone)]
pub struct Fit {
    pub estimate: Estimate,
    /// The trace does not rule these out, so the intervals cover them too.
    pub rivals: Vec<Estimate>,
    /// The cut-off lies within the record, and the start speed within the readings around it.
    pub cutoff_s: f64,
    pub start_rpm: f64,
    pub sensor: Sensor,
    pub used: Vec<Sample>,
    /// Each used sample has its residual here, and in `weights` how much it counts.
    pub residuals_rpm: Vec<f64>,
    pub weights: Vec<f64>,
    pub outliers: Vec<Sample>,
    /// The last reading that showed the shaft coasting ends at this time.
    pub last_seen_s: f64,
    /// The readings above this speed were left out.
    pub top_rpm: Option<f64>,
    pub departure: Option<Departure>,
    /// This is the fit without the bottom, and the share of the reference speed at which that begins.
    pub without_bottom: Option<(Model, f64)>,
    /// This is the same fit without the water column.
    pub without_column: Option<Model>,
    pub constant_end: Option<ConstantEnd>,
}

#[derive(Debug, Clone)]
pub struct Estimate {
    pub model: Model,
    solution: Solution,
    spread: Spread,
}

/// The setting is the same for every model that is tried on a trace.
#[derive(Debug, Clone, Copy)]
struct Setting<'a> {
    trace: &'a Trace,
    drive: Option<&'a Drive>,
}

impl Estimate {
    fn of(fitted: &Fitted) -> Result<Self, Degenerate> {
        Ok(Self {
            model: fitted.solution.model,
            solution: fitted.solution.clone(),
            spread: fitted.spread()?.clone(),
        })
    }

    /// Gives half the 95 % interval of a quantity with these derivatives by a, b and c.
    pub fn half_width(&self, gradient: [f64; 3]) -> f64 {
        self.spread.half_width(&self.solution.gradient(gradient))
    }
}

impl Fit {
    pub fn of(trace: &Trace, drive: Option<&Drive>) -> Result<Self, Degenerate> {
        let (setting, stated) = (Setting { trace, drive }, Stated::of(drive, trace.of_periods));
        let (samples, sensor) = sampling::recognise(trace, &stated);
        if sensor.stopwatch {
            return setting.fit_times(&samples, sensor);
        }
        let counts = Counts::of(&samples, trace, &stated);
        if let Some(fit) = counts.and_then(|counts| setting.fit_turns(&counts, &stated, sensor)) {
            return Ok(fit);
        }
        let readings = Readings::of(&samples, trace, &sensor);
        let mut fit = setting.fit_speeds(&readings, sensor)?;
        let model = fit.estimate.model;
        let hidden = sampling::hidden_turns(&samples, model.reference_rpm * model.decay.c);
        if let Some(turns) =
            hidden.filter(|_| stated.allows(Sampling::Held) && readings.are_instant && model.zero_rpm == 0.0)
        {
            let held = Sensor { turns_per_reading: Some(turns), ..sensor };
            let readings = Readings::of(&sampling::pulse_gaps(&samples, turns), trace, &held);
            fit.rivals.extend(setting.fit_speeds(&readings, held).map(|held| held.estimate));
        }
        Ok(fit)
    }

    /// Gives the 95 % interval of a quantity, wide enough for every rival. `of` gives a model's value, its derivatives
    /// by a, b and c, and half the interval that the model itself leaves.
    pub fn interval(&self, of: impl Fn(&Model) -> (f64, [f64; 3], f64)) -> [f64; 2] {
        let ends = std::iter::once(&self.estimate).chain(&self.rivals).map(|estimate| {
            let (value, gradient, of_model) = of(&estimate.model);
            let half = estimate.half_width(gradient).hypot(of_model);
            [value - half, value + half]
        });
        ends.fold([f64::INFINITY, f64::NEG_INFINITY], |all, own| [all[0].min(own[0]), all[1].max(own[1])])
    }
}

impl<'a> Setting<'a> {
    fn guess(&self, falling: &[Sample], start_rpm: f64, least_readings: usize) -> Result<Model, Degenerate> {
        if falling.len() < least_readings {
            return Err(Degenerate::TooFewPoints);
        }
        let reference_rpm = self.drive.map_or(self.trace.start_rpm, |drive| drive.rated_rpm);
        first_guess(falling, start_rpm, reference_rpm, self.drive.map_or(0.0, Drive::water_ratio))
    }

    /// `measured` are the samples in the measure that is fitted.
    fn observe(
        &self,
        measure: Measure,
        measured: &[Sample],
        speeds: &'a [Sample],
        near: &Model,
    ) -> Observations<'a> {
        let halving_s = near.decay.time_s(near.start, near.start / 2.0);
        Observations {
            measure,
            points: means(measured, self.trace.knee_s, halving_s),
            speeds,
            falling: speeds,
            start_rpm: self.trace.start_rpm,
            has_plateau: measure != Measure::Time
                && speeds.first().is_some_and(|it| it.time_s < self.trace.knee_s),
            may_be_filtered: false,
            rest_rpm: None,
            drive: self.drive,
        }
    }

    fn fit_speeds(&self, readings: &Readings, sensor: Sensor) -> Result<Fit, Degenerate> {
        let Readings { samples, falling, .. } = readings;
        let compare = |samples, noise: Noise, near: &Model| {
            let mut observations = self.observe(Measure::Speed, samples, samples, near);
            let means: Vec<Sample> = observations.points.iter().map(|point| point.sample).collect();
            for (point, weight) in observations.points.iter_mut().zip(noise.weights(near, &means)) {
                point.weight *= weight;
            }
            let (may_be_filtered, rest_rpm) = (readings.are_instant, readings.rest_rpm);
            Comparison::new(Observations { falling, may_be_filtered, rest_rpm, ..observations }, near)
        };
        let guess = self.guess(falling, self.trace.start_rpm, LIMITS.least_readings)?;
        let mut comparison = compare(samples, Noise::Even, &guess)?;

        // The noise is judged beside the closest model, so that what a model explains does not pass for noise.
        let has_jitter = sensor.turns_per_reading.or(sensor.refresh_s).is_some();
        // With no rig file the result is the law of the whole fall, which weights would bend towards the bottom.
        let kinds: &[fn(f64) -> Noise] = match (self.drive, readings.are_instant) {
            (None, _) => &[],
            _ if has_jitter => &[Noise::Jitter],
            (_, true) => &[Noise::Jitter, Noise::Ripple],
            (_, false) => &[Noise::Ripple],
        };
        let mut pilot = comparison.closest();
        let mut noise = Noise::of(&pilot, samples, kinds, has_jitter);
        if noise != Noise::Even {
            // The first curve chased the errors of the steep readings, and so misses the slow ones.
            pilot = compare(samples, noise, &pilot)?.closest();
            noise = Noise::of(&pilot, samples, kinds, has_jitter);
        }
        let (used, outliers) = noise.screen(&pilot, samples);
        if noise != Noise::Even || !outliers.is_empty() {
            comparison = compare(&used, noise, &pilot)?;
        }

        let (mut fit, mean_square) = self.conclude(&mut comparison, falling, sensor)?;
        let model = fit.estimate.model;
        fit.weights = noise.weights(&model, &fit.used);
        let zero_rpm = if self.trace.reversed { -model.zero_rpm } else { model.zero_rpm };
        fit.sensor.zero_rpm = Some(zero_rpm).filter(|rpm| *rpm != 0.0).or(sensor.zero_rpm);
        fit.sensor.time_error_s =
            if let Noise::Jitter(size) = noise { Some(size * mean_square.sqrt()) } else { None };
        let constant_end = readings.constant_end.filter(|end| !end.is_zero || model.zero_rpm != 0.0);
        if readings.rest_rpm.is_some() && fit.departure.is_none_or(|it| it == Departure::LowEnd) {
            fit.last_seen_s = samples[samples.len() - 1].time_s.min(model.time_s(0.0) + model.delay_s());
        }
        Ok(Fit { outliers, constant_end, ..fit })
    }

    /// Gives `None` unless the readings behave as counts do, whose sum never strays from the turns by more than one.
    fn fit_turns(&self, counts: &Counts, stated: &Stated, sensor: Sensor) -> Option<Fit> {
        let Counts { gates, gate_s, step_rpm } = counts;
        let is_stated = stated.sampling == Some(Sampling::Gate);
        let from = |time_s: f64| &gates[gates.partition_point(|gate| gate.begins_s() <= time_s)..];
        let falling = from(self.trace.falling_s);
        let gates = self.trace.plateau_s.map_or(falling, from);
        let guess = self.guess(falling, self.trace.start_rpm, LIMITS.least_readings).ok()?;
        if !is_stated && roughness(&guess.residuals_rpm(falling)) > *step_rpm {
            return None;
        }
        let sums = counts.sums(gates);
        let near = Model { zero_rpm: sums[0].rpm - guess.sums(&sums[..1])[0], ..guess };
        let mut comparison =
            Comparison::new(self.observe(Measure::Turns, &sums, gates, &near), &near).ok()?;
        let sensor = Sensor { gate_s: Some(*gate_s), step_rpm: Some(*step_rpm), ..sensor };
        let (fit, _) = self.conclude(&mut comparison, falling, sensor).ok()?;
        (is_stated || counts.explain(&fit.residuals_rpm)).then_some(fit)
    }

    fn fit_times(&self, marks: &'a [Sample], sensor: Sensor) -> Result<Fit, Degenerate> {
        let start_rpm = marks.first().map_or(0.0, |mark| mark.rpm);
        let guess = self.guess(marks, start_rpm, LIMITS.least_readings - 2)?;
        let mut comparison = Comparison::new(self.observe(Measure::Time, marks, marks, &guess), &guess)?;
        let (fit, mean_square) = self.conclude(&mut comparison, marks, sensor)?;
        let sensor = Sensor { time_error_s: Some(mean_square.sqrt()), ..sensor };
        Ok(Fit { sensor, last_seen_s: marks[marks.len() - 1].time_s, ..fit })
    }

    /// Gives the fit that is reported, and the mean square of its weighted residuals.
    ///
    /// Two changes are only allowed for, and widen the intervals. The losses keep the meaning that the rig file gives
    /// them, so no inertia is added; and a low end that may be the thruster's own friction stays in.
    fn conclude(
        &self,
        comparison: &mut Comparison,
        falling: &[Sample],
        sensor: Sensor,
    ) -> Result<(Fit, f64), Degenerate> {
        let best = comparison.choose();
        let mut rivals: Vec<Estimate> = comparison.rivals().flat_map(Estimate::of).collect();
        let is_speed = comparison.observations.measure == Measure::Speed;
        let shown = |model: Model| if is_speed { model } else { Model { zero_rpm: 0.0, ..model } };
        // A column shows at the top. Where that is hidden, losses that are too small may come from one, even if a
        // propeller unlike the model's keeps it from fitting better.
        let may_hide_column = best.candidate.at(Part::Top).is_some()
            && comparison.observations.allow(Change::ColumnAtStatedPower, &best.solution.model);
        let mut refit = |candidate| comparison.fit(candidate, &best.solution.model).cloned();

        if may_hide_column {
            rivals.extend(
                refit(best.candidate.with(Change::ColumnAtStatedPower)).and_then(|it| Estimate::of(&it).ok()),
            );
        }

        let mut candidate = best.candidate.without(Part::Inertia);
        let (mut departure, mut without_bottom) = (None, None);
        if let Some(change) = candidate.at(Part::Bottom) {
            let at = if let Change::BottomLeftOut(at) = change { at } else { 0 };
            let cut = refit(candidate.with(Change::BottomLeftOut(at))).unwrap_or_else(|| best.clone());
            let model = shown(cut.solution.model);
            departure = Some(Departure::of(&model, falling));
            candidate = cut.candidate;
            if departure == Some(Departure::LowEnd) {
                rivals.extend(Estimate::of(&cut));
                (candidate, without_bottom) =
                    (candidate.without(Part::Bottom), Some((model, LIMITS.bottom_cuts[at])));
            }
        }
        // What shaped the top may reach a little further down than the residuals show.
        if let Some(Change::TopLeftOut(at)) =
            best.candidate.at(Part::Top).filter(|it| *it != Change::TopLeftOut(0))
        {
            let deeper = best.candidate.with(Change::TopLeftOut((at + 1).min(LIMITS.top_cuts.len() - 1)));
            rivals.extend(refit(deeper).and_then(|fitted| Estimate::of(&fitted).ok()));
        }
        let reported = refit(candidate).unwrap_or_else(|| best.clone());
        let model = shown(reported.solution.model);
        let moves =
            |other: &Model| (other.decay.c - model.decay.c).abs() > LIMITS.low_end_effect * model.decay.c;
        let without_bottom = without_bottom.filter(|(cut, _)| moves(cut));
        let without_column = model.column.and_then(|_| refit(candidate.without(Part::Column)));

        let (observations, trace) = (&comparison.observations, self.trace);
        let keeps = observations.keeps(reported.candidate);
        let is_used =
            |sample: &&Sample| sample.time_s > trace.knee_s.min(model.start_s) && keeps(sample.time_s);
        let used: Vec<Sample> = observations.speeds.iter().filter(is_used).copied().collect();
        let last_seen_s = match departure {
            Some(Departure::Dropout { at_s } | Departure::Brake { at_s }) => at_s,
            _ => falling.last().map_or(trace.falling_s, Sample::ends_s),
        };
        let top_rpm = match reported.candidate.at(Part::Top) {
            Some(Change::TopLeftOut(at)) => Some(LIMITS.top_cuts[at] * trace.start_rpm),
            _ => None,
        };
        let (cutoff_s, start_rpm) = self.start(&model, falling);
        let fit = Fit {
            estimate: Estimate { model, ..Estimate::of(&reported)? },
            rivals,
            cutoff_s,
            start_rpm,
            sensor: Sensor { filter: model.filter, ..sensor },
            residuals_rpm: model.residuals_rpm(&used),
            weights: vec![1.0; used.len()],
            used,
            outliers: Vec::new(),
            last_seen_s,
            top_rpm,
            departure,
            without_bottom,
            without_column: without_column.map(|fitted| fitted.solution.model),
            constant_end: None,
        };
        Ok((fit, reported.solution.mean_square()))
    }

    /// Gives the time of the cut-off and the speed then. They are the model's, as far as the record bears them out.
    fn start(&self, model: &Model, falling: &[Sample]) -> (f64, f64) {
        let trace = self.trace;
        let latest_s =
            falling.iter().find(|it| it.time_s > trace.falling_s).map_or(trace.knee_s, Sample::ends_s);
        let earliest_s =
            trace.plateau_s.unwrap_or(2.0 * trace.knee_s - latest_s).max(trace.samples[0].begins_s());
        let cutoff_s = Some(model.start_s).filter(|it| (earliest_s..=latest_s).contains(it));
        let read = extent(speeds(split_at(&trace.samples, latest_s).0)).map_or(trace.start_rpm, |it| it.1);
        (cutoff_s.unwrap_or(trace.knee_s), (model.start * model.reference_rpm).min(read - model.zero_rpm))
    }
}
