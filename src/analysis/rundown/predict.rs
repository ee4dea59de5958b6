//! The run-down that a drive's stated losses give.

use serde::Serialize;

use super::curves::line;
use crate::error::{Refusal, Result};
use crate::rig::rundown::{Drive, Losses, WaterMass};
use crate::text::significant;

/// The model is not meant for a start further above the rated speed.
const HIGHEST_START: f64 = 2.0;
/// Shares of the start speed, whose times are given unless others are asked for.
const USUAL_MARKS: [f64; 5] = [0.75, 0.5, 0.3, 0.1, 0.05];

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
    /// As they went in, with the overrides.
    #[serde(skip)]
    pub losses: Losses,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Passage {
    /// `None` if the speed is never reached.
    pub time_s: Option<f64>,
    pub rpm: f64,
    pub propeller_rpm: f64,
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
    let (Some(decay), Some(time_constant_s)) =
        (drive.decay(), drive.time_constant_s().or(losses.time_constant_s))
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
    let coast = decay.starting_at(start_rpm / rated_rpm);
    let time_s = |rpm: f64| decay.time_s(coast.start, rpm / rated_rpm);
    let passage = |(time_s, rpm): (f64, f64)| Passage {
        time_s: time_s.is_finite().then_some(time_s),
        rpm,
        propeller_rpm: rpm * drive.gear_ratio(),
    };
    let usual = USUAL_MARKS.map(|share| share * start_rpm);
    let marks = if overrides.to_rpm.is_empty() { &usual[..] } else { &overrides.to_rpm };
    let drawn_s = coast.stop_time_s().unwrap_or_else(|| time_s(0.01 * start_rpm));

    Ok(Prediction {
        start_rpm,
        stop_time_s: coast.stop_time_s(),
        mu0: losses.mu0,
        mu1: losses.mu1,
        eta_plus_mu2: losses.quadratic(),
        discriminant: 4.0 * losses.quadratic() * losses.mu0 - losses.mu1 * losses.mu1,
        time_constant_s,
        inertia_kgm2: drive.inertia_kgm2(),
        water_mass: drive.inertia.as_ref().map(|inertia| inertia.water_mass),
        water_ratio: decay.r,
        friction_torque_nm: drive.rated_torque_nm().map(|torque_nm| losses.mu0 * torque_nm),
        times: marks.iter().map(|rpm| passage((time_s(rpm.abs()), rpm.abs()))).collect(),
        curve: line(&coast, rated_rpm, drawn_s).into_iter().map(passage).collect(),
        losses,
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
