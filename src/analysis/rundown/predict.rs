//! The run-down and the reversal that a drive's stated losses give.

use serde::Serialize;

use super::curves::line;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::thruster as warning;
use crate::error::{Refusal, Result};
use crate::physics::rundown::column::Thruster;
use crate::physics::rundown::reversal::{self, History, TooStiff};
use crate::rig::rundown::{Column, Drive, Losses, Reversal, WaterMass};
use crate::text::significant;

/// The model is not meant for a start further above the rated speed.
const HIGHEST_START: f64 = 2.0;
/// Above this share of the rated speed, the propeller takes a tenth more than the rated torque.
const OVERLOADING_START: f64 = 1.05;
/// The times to these shares of the start speed are given unless others are asked for.
const USUAL_MARKS: [f64; 5] = [0.75, 0.5, 0.3, 0.1, 0.05];
/// The curve of a shaft that never stops ends at this share of the start speed.
const LAST_DRAWN_SHARE: f64 = 0.01;
/// A curve of this many points looks smooth.
const CURVE_POINTS: usize = 200;

/// What to take in place of the rig file's values. Speeds are the motor's.
#[derive(Debug, Clone, Default)]
pub struct Overrides {
    pub from_rpm: Option<f64>,
    pub to_rpm: Vec<f64>,
    pub mu0: Option<f64>,
    pub mu1: Option<f64>,
    pub breakaway_nm: Option<f64>,
    pub water_mass: Option<WaterMass>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Prediction {
    pub start_rpm: f64,
    pub stop_time_s: Option<f64>,
    pub mu0: f64,
    pub mu1: f64,
    pub eta_plus_mu2: f64,
    /// Δ = 4ac − b².
    pub discriminant: f64,
    pub time_constant_s: f64,
    pub inertia_kgm2: Option<f64>,
    pub water_mass: Option<WaterMass>,
    pub water_ratio: f64,
    pub friction_torque_nm: Option<f64>,
    pub times: Vec<Passage>,
    pub curve: Vec<Passage>,
    /// This is the water column that the times allow for.
    pub column: Option<Column>,
    pub reversal: Option<Reversing>,
    #[serde(skip)]
    pub warnings: Diagnostics,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Passage {
    /// `None` if the speed is never reached.
    pub time_s: Option<f64>,
    pub rpm: f64,
    pub propeller_rpm: f64,
}

/// A reversal from the rated speed. Its times count from the cut-off, and are `None` for what never happens.
#[derive(Debug, Clone, Serialize)]
pub struct Reversing {
    #[serde(flatten)]
    pub stated: Reversal,
    pub restart_s: Option<f64>,
    pub speed_s: Option<f64>,
    pub thrust_s: Option<f64>,
    /// The drive's torque holds the shaft at this much of the rated speed in the end.
    pub final_speed_percent: f64,
    pub curve: Vec<Moment>,
}

/// The shaft's speed and the jet's thrust at one time, in per cent of the rated ones.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Moment {
    pub time_s: f64,
    pub speed_percent: f64,
    pub thrust_percent: f64,
}

impl From<TooStiff> for Refusal {
    fn from(_: TooStiff) -> Self {
        let remedy = "check the units of `time_s` in [drive.column], of the power and of the inertias";
        missing("the shaft's and the water's time constants lie too far apart to be followed", remedy)
    }
}

impl Reversing {
    fn new(thruster: &Thruster, stated: Reversal, time_constant_s: f64) -> Result<Self> {
        let torque_per_s = stated.torque_percent / 100.0 / time_constant_s;
        let found = reversal::Reversal::new(thruster, stated.restart_percent / 100.0, torque_per_s)?;
        let curve = thinned(&found.history.nodes).map(|(time_s, speeds)| Moment {
            time_s,
            speed_percent: 100.0 * speeds.shaft,
            thrust_percent: 100.0 * speeds.jet_thrust(),
        });
        Ok(Self {
            stated,
            restart_s: found.restart_s,
            speed_s: found.speed_s,
            thrust_s: found.thrust_s,
            final_speed_percent: 100.0 * found.final_speed,
            curve: curve.collect(),
        })
    }

    fn warnings(&self) -> Diagnostics {
        let (torque_percent, speed_percent) = (self.stated.torque_percent, self.final_speed_percent);
        match (self.restart_s, self.thrust_s) {
            (None, _) => Diagnostics::of([warning::NeverRestarts {}]),
            (_, None) => Diagnostics::of([warning::ReversalFallsShort { torque_percent, speed_percent }]),
            _ => Diagnostics::new(),
        }
    }
}

/// Keeps the first and the last node, and evenly many between them.
fn thinned<T: Copy>(nodes: &[T]) -> impl Iterator<Item = T> {
    let (step, last) = (nodes.len().div_ceil(CURVE_POINTS), nodes.len() - 1);
    (0..last).step_by(step).chain([last]).map(|at| nodes[at])
}

/// Gives the time that the shaft takes to coast from one share of the rated speed to another, if it ever does.
fn coasting_s(thruster: &Thruster, from: f64, to: f64) -> Result<Option<f64>> {
    // The water dies away too, so whether a speed is reached does not depend on it.
    let closed_form_s = Some(thruster.decay.time_s(from, to)).filter(|time_s| time_s.is_finite());
    if closed_form_s.is_none() || thruster.column.is_none() {
        return Ok(closed_form_s);
    }
    Ok(Some(History::coasting(thruster, from, to)?.last().0))
}

/// Gives the seconds and the motor's rpm of a run-down between two shares of the rated speed.
fn coasting_curve(thruster: &Thruster, rated_rpm: f64, from: f64, to: f64) -> Result<Vec<(f64, f64)>> {
    let decay = thruster.decay;
    if thruster.column.is_none() {
        return Ok(line(&decay.starting_at(from), rated_rpm, decay.time_s(from, to)));
    }
    let history = History::coasting(thruster, from, to)?;
    Ok(thinned(&history.nodes).map(|(time_s, speeds)| (time_s, rated_rpm * speeds.shaft.max(0.0))).collect())
}

pub fn predict(drive: &Drive, overrides: &Overrides) -> Result<Prediction> {
    let losses = losses(drive, overrides)?;
    let mut drive = drive.clone();
    drive.losses = Some(losses);
    match (&mut drive.inertia, overrides.water_mass) {
        (Some(inertia), Some(water_mass)) => inertia.water_mass = water_mass,
        (None, Some(_)) => return Err(missing("--water-mass needs the inertias", "add [drive.inertia]")),
        (_, None) => {}
    }
    let (Some(thruster), Some(time_constant_s)) =
        (drive.thruster(), drive.time_constant_s().or(losses.time_constant_s))
    else {
        let remedy = "add `power_kw` and [drive.inertia], or save a trial's losses with `rundown fit --save`";
        return Err(missing("a prediction needs the drive's power and inertia", remedy));
    };

    let rated_rpm = drive.rated_rpm;
    let start_rpm = overrides.from_rpm.map_or(rated_rpm, f64::abs);
    if !(1e-6..=HIGHEST_START).contains(&(start_rpm / rated_rpm)) {
        let remedy =
            format!("give a motor speed above 0 and up to {} rpm", (HIGHEST_START * rated_rpm).floor());
        return Err(Refusal::new(format!("the drive cannot start from {start_rpm} rpm"), remedy));
    }
    if let Some(rpm) = overrides.to_rpm.iter().find(|rpm| !(0.0..=start_rpm).contains(&rpm.abs())) {
        let remedy = format!("give --to-rpm motor speeds from 0 to {}", start_rpm.floor());
        return Err(Refusal::new(format!("a run-down never reaches {rpm} rpm"), remedy));
    }
    let start = start_rpm / rated_rpm;
    let passage = |time_s, rpm: f64| Passage { time_s, rpm, propeller_rpm: rpm * drive.gear_ratio() };
    let mark = |rpm: &f64| Ok(passage(coasting_s(&thruster, start, rpm.abs() / rated_rpm)?, rpm.abs()));
    let usual = USUAL_MARKS.map(|share| share * start_rpm);
    let marks = if overrides.to_rpm.is_empty() { &usual[..] } else { &overrides.to_rpm };
    let stop_time_s = coasting_s(&thruster, start, 0.0)?;
    let end = if stop_time_s.is_some() { 0.0 } else { LAST_DRAWN_SHARE * start };
    let curve = coasting_curve(&thruster, rated_rpm, start, end)?;
    let column = drive.column.filter(|_| thruster.column.is_some());

    let reversal = drive.reversal.map(|it| Reversing::new(&thruster, it, time_constant_s)).transpose()?;
    let warnings = (drive.warnings().and(losses.warnings()))
        .and(stop_time_s.is_none().then_some(warning::NoConstantFriction {}))
        .and((start > OVERLOADING_START).then_some(warning::StartAboveRated {}))
        .and(overrides.breakaway_nm.map(|_| warning::BreakawayFriction {}))
        .and(reversal.iter().flat_map(Reversing::warnings));

    Ok(Prediction {
        start_rpm,
        stop_time_s,
        mu0: losses.mu0,
        mu1: losses.mu1,
        eta_plus_mu2: losses.quadratic(),
        discriminant: 4.0 * losses.quadratic() * losses.mu0 - losses.mu1 * losses.mu1,
        time_constant_s,
        inertia_kgm2: drive.inertia_kgm2(),
        water_mass: drive.inertia.as_ref().map(|inertia| inertia.water_mass),
        water_ratio: thruster.decay.r,
        friction_torque_nm: drive.rated_torque_nm().map(|torque_nm| losses.mu0 * torque_nm),
        times: marks.iter().map(mark).collect::<Result<_>>()?,
        curve: curve.into_iter().map(|(time_s, rpm)| passage(Some(time_s), rpm)).collect(),
        column: column.map(|it| Column { advance_angle_deg: Some(it.angle_deg()), ..it }),
        reversal,
        warnings,
    })
}

fn losses(drive: &Drive, overrides: &Overrides) -> Result<Losses> {
    let from_torque = match (overrides.breakaway_nm, drive.rated_torque_nm()) {
        (None, _) => None,
        (Some(_), None) => return Err(missing("a breakaway torque needs the rated power", "add `power_kw`")),
        (Some(torque_nm), Some(rated_nm)) if (0.0..rated_nm).contains(&torque_nm) => {
            Some(torque_nm / rated_nm)
        }
        (Some(torque_nm), Some(rated_nm)) => {
            let remedy = format!(
                "give the torque at the motor shaft, from 0 to the rated {} N·m",
                significant(rated_nm, 4)
            );
            return Err(Refusal::new(format!("a breakaway torque of {torque_nm} N·m is impossible"), remedy));
        }
    };
    let mu0 = from_torque.or(overrides.mu0).or(drive.losses.map(|losses| losses.mu0));
    let (Some(mu0), Some(mu1)) = (mu0, overrides.mu1.or(drive.losses.map(|losses| losses.mu1))) else {
        let remedy = "add [drive.losses] with `mu0` and `mu1`, or give --mu1 with --mu0 or --breakaway-nm";
        return Err(missing("a prediction needs the losses", remedy));
    };
    let losses = Losses { mu0, mu1, ..drive.losses.unwrap_or_default() };
    // The file's own values have been checked, so the fault lies in a flag and has no line.
    losses.validate().map_err(|refusal| Refusal::new(refusal.cause(), refusal.remedy()))?;
    Ok(losses)
}

fn missing(cause: &str, remedy: &str) -> Refusal {
    Refusal::new(cause, remedy).at_key("drive")
}
