//! What the full-size propeller does with its power: in a pipe at the channel's τi, and otherwise at the bollard.
//!
//! Each pitch is read from the series whose σn is nearest to the ship's, or from the mean of that series and its
//! repeats. Nothing is taken from beyond the measured pitches or loadings.

mod duty;
mod margin;
mod scale_correction;
mod scaling;

use serde::Serialize;

pub use self::duty::{Duty, Operating};
pub use self::margin::Margin;
pub use self::scale_correction::ScaledPoint;
use self::scaling::{Drive, Scaling, Tests};
use super::characteristic::{BOLLARD_J, Characteristic, sets_of};
use super::repeats::are_repeats;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::curves::{NoBollardPull, NoCurveForShip, NoScaleCorrection};
use crate::rig::Rig;
use crate::rig::full_size::FullSize;

#[derive(Debug, Clone, Default, Serialize)]
pub struct Prediction {
    /// One for each pitch or, at a fixed rpm, the one pitch that absorbs the power.
    pub operating: Vec<Operating>,
    /// At the given power, from every series.
    pub by_series: Vec<Operating>,
    /// Each measured pitch at the fixed rpm.
    pub by_pitch: Vec<Operating>,
    /// For each operating point and each kind of cavitation that was seen.
    pub cavitation: Vec<Margin>,
    /// The points with the 1978 correction.
    pub points: Vec<ScaledPoint>,
    /// What was asked for and could not be given.
    #[serde(skip)]
    pub warnings: Diagnostics,
}

impl Prediction {
    /// The operating points that have a result.
    pub fn solved(&self) -> impl Iterator<Item = &Operating> + Clone {
        self.operating.iter().filter(|each| each.is_solved())
    }

    /// The margins at the best operating point, and under way.
    pub fn main_margins(&self) -> impl Iterator<Item = &Margin> {
        let best = self.best().map(|at| (at.duty.pitch_angle_deg, at.duty.rpm));
        let is_best = move |it: &Margin| best.is_none_or(|at| at == (it.pitch_angle_deg, it.rpm));
        self.cavitation.iter().filter(move |it| it.speed_m_s.is_some() || is_best(it))
    }

    /// The operating point with the most thrust.
    pub fn best(&self) -> Option<&Operating> {
        let thrust = |each: &Operating| each.duty.total_thrust_n.or(each.duty.thrust_n).unwrap_or(0.0);
        self.solved().max_by(|a, b| thrust(a).total_cmp(&thrust(b)))
    }
}

pub fn predict(rig: &Rig, ship: &FullSize, all: &[Characteristic]) -> Prediction {
    let has_duct = rig.duct.is_some()
        || all.iter().flat_map(|each| &each.points).any(|point| point.values.duct_thrust_n.is_some());
    let mut found = Prediction::default();
    if ship.scale_correction.is_some() {
        for own in all.iter().filter(|each| each.label.quadrant == 1 && !has_duct) {
            found
                .points
                .extend(own.points.iter().map(|it| scale_correction::scaled(rig, ship, &own.label, it)));
        }
        found.warnings.extend(found.points.is_empty().then_some(NoScaleCorrection {}));
    }
    let mut usable: Vec<Characteristic> = match ship.tau_i {
        Some(_) => all.iter().filter(|each| !each.is_sweep).cloned().collect(),
        None if rig.pipe.is_some() => Vec::new(),
        None => all.iter().filter_map(Characteristic::reaching_bollard).collect(),
    };
    let order = |own: &Characteristic| (own.label.quadrant, own.label.pitch_angle_deg.unwrap_or(0.0));
    usable.sort_by(|a, b| order(a).partial_cmp(&order(b)).unwrap_or(std::cmp::Ordering::Equal));
    let scaling = Scaling { ship, has_duct };
    // A propeller that works against the flow is no thruster's duty, so nothing is missing there.
    usable.retain(|own| !own.is_inception && (own.label.quadrant == 1 || scaling.reaches(own)));
    let pitches = nearest_tests(&scaling, &usable);
    let reaching = || pitches.iter().filter(|tests| scaling.reaches(tests[0]));
    if let Some(rpm) = ship.rpm {
        found.by_pitch = reaching().map(|tests| scaling.at_pitch(tests, Drive::Rpm(rpm))).collect();
    }
    if let Some(power_kw) = ship.power_kw {
        let drive = Drive::PowerKw(power_kw);
        found.by_series = usable.iter().map(|own| scaling.at_pitch(&vec![own], drive)).collect();
        found.operating = match ship.rpm {
            Some(rpm) if !pitches.is_empty() => {
                let ahead: Vec<Tests> = reaching().filter(|it| it[0].label.quadrant == 1).cloned().collect();
                vec![scaling.absorbing(power_kw, rpm, &ahead)]
            }
            _ => pitches.iter().map(|tests| scaling.at_pitch(tests, drive)).collect(),
        };
        let unsolved = found.operating.iter().filter(|each| !each.is_solved());
        found.warnings.extend(unsolved.filter_map(|each| each.warnings.first()));
        match (found.operating.is_empty(), rig.pipe.is_some()) {
            (true, true) => found.warnings.push(NoCurveForShip {}),
            (true, false) => found.warnings.push(NoBollardPull { most_j: BOLLARD_J }),
            (false, _) => {}
        }
    }
    found.cavitation = margin::of(rig, ship, all, &found.operating, &found.by_pitch);
    found
}

/// For each pitch, the series that suits the ship best, and then its repeats.
fn nearest_tests<'a>(scaling: &Scaling, usable: &'a [Characteristic<'a>]) -> Vec<Tests<'a>> {
    let nearest = |mut set: Tests<'a>| {
        set.sort_by(|a, b| scaling.distance(a).total_cmp(&scaling.distance(b)));
        let best = set[0];
        let joins = |own: &Characteristic| {
            are_repeats(best, own) && scaling.reaches(own) && own.misses() == best.misses()
        };
        usable.iter().filter(|own| std::ptr::eq(*own, best) || joins(own)).collect()
    };
    sets_of(usable, |a, b| a.label.has_setting_of(&b.label)).into_iter().map(nearest).collect()
}
