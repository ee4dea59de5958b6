//! Thrust breakdown: the coefficients against σn at one pitch and one J, from a sweep or from the curves of several
//! levels. The loss is counted from the highest σn, which is taken to be free of it.

use serde::Serialize;

use super::characteristic::{Characteristic, round_advances, sets_of};
use super::groups::LEVEL_GAP;
use super::sweep::Leg;
use crate::numerics::statistics::{Moments, extent, median};

/// Tunnels quote the onset at a loss of 1 to 3 %.
pub const ONSET_PERCENT: f64 = 2.0;
/// Nearer to zero thrust, a loss in per cent means nothing.
const LEAST_KT: f64 = 0.05;

#[derive(Debug, Clone, Serialize)]
pub struct Breakdown {
    pub pitch_angle_deg: Option<f64>,
    pub quadrant: u8,
    pub j: f64,
    /// A sweep of the pressure gives one for each of its legs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub leg: Option<Leg>,
    /// In falling σn.
    pub steps: Vec<Step>,
    /// Straight between the two steps about it. Two steps alone do not place it.
    pub onset_sigma_n: Option<f64>,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Step {
    pub sigma_n: f64,
    pub kt: f64,
    pub kq: Option<f64>,
    pub eta0: Option<f64>,
    pub thrust_loss_percent: f64,
}

pub fn find(all: &[Characteristic]) -> Vec<Breakdown> {
    let mut found = Vec::new();
    for set in sets_of(all, |a, b| a.label.has_setting_of(&b.label)) {
        let step = |sigma_n: Option<f64>, kt: Option<f64>, kq, eta0| {
            Some(Step { sigma_n: sigma_n?, kt: kt?, kq, eta0, thrust_loss_percent: 0.0 })
        };
        let of_levels = |j: f64| {
            let each = set.iter().map(|level| (level.label.test_sigma_n, level.faired.at(j)));
            let steps = each.filter_map(|(sigma_n, at)| step(sigma_n, at.kt, at.kq, at.eta0));
            // Repeats are one step, and cannot place an onset between them.
            let levels = sets_of(steps, |a, b| (a.sigma_n / b.sigma_n).ln().abs() <= LEVEL_GAP);
            let of_level = |level: &Vec<Step>| {
                let mean = |part: fn(&Step) -> Option<f64>| {
                    level.iter().filter_map(part).collect::<Moments>().mean()
                };
                step(
                    mean(|it| Some(it.sigma_n)),
                    mean(|it| Some(it.kt)),
                    mean(|it| it.kq),
                    mean(|it| it.eta0),
                )
            };
            levels.iter().filter_map(of_level).collect::<Vec<_>>()
        };
        for sweep in set.iter().filter(|each| each.is_sweep) {
            let values = || sweep.points.iter().map(|point| &point.values);
            let Some(j) = median(values().filter_map(|it| it.j)) else { continue };
            let own = values().filter_map(|it| step(it.sigma_n, it.kt, it.kq, it.eta0));
            found.extend(Breakdown::of(sweep, j, own.chain(of_levels(j)).collect()));
        }
        let ends = set.iter().filter_map(|each| each.faired.range()).flat_map(|(low, high)| [low, high]);
        for j in extent(ends).map(round_advances).unwrap_or_default() {
            found.extend(Breakdown::of(set[0], j, of_levels(j)));
        }
    }
    found
}

impl Breakdown {
    fn of(source: &Characteristic, j: f64, mut steps: Vec<Step>) -> Option<Self> {
        steps.sort_by(|a, b| b.sigma_n.total_cmp(&a.sigma_n));
        let (first, last) = (*steps.first()?, *steps.last()?);
        if first.kt.abs() < LEAST_KT || last.sigma_n > 0.94 * first.sigma_n {
            return None;
        }
        for step in &mut steps {
            step.thrust_loss_percent = 100.0 * (1.0 - step.kt / first.kt);
        }
        // From the last step without a loss, so that one stray point does not pass for the onset.
        let sound = steps.iter().rposition(|step| step.thrust_loss_percent < ONSET_PERCENT)?;
        let onset_sigma_n = steps.get(sound + 1).filter(|_| steps.len() > 2).map(|after| {
            let before = steps[sound];
            let share = (ONSET_PERCENT - before.thrust_loss_percent)
                / (after.thrust_loss_percent - before.thrust_loss_percent);
            before.sigma_n + share * (after.sigma_n - before.sigma_n)
        });
        let label = &source.label;
        Some(Self {
            pitch_angle_deg: label.pitch_angle_deg,
            quadrant: label.quadrant,
            j,
            leg: source.points.first().and_then(|point| point.leg),
            steps,
            onset_sigma_n,
        })
    }
}
