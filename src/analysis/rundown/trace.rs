//! One run-down, cut out of the record: where it starts, and from what speed.

use super::sample::{Sample, speeds};
use super::thresholds::LIMITS;
pub use crate::diagnostic::catalogue::rundown::Ending;
use crate::numerics::statistics::{median, roughness};

/// A fall that has fewer levels between its ends is a step of the signal.
const LEAST_LEVELS: usize = 4;
/// The steepest slope is sought over stretches of a fifth of the fall, which begin at each of its upper tenths.
const TENTHS: u32 = 6;

#[derive(Debug, Clone, Copy)]
pub(super) struct Fall {
    pub sign: f64,
    pub top_s: f64,
    pub end_s: f64,
    pub ending: Ending,
    /// This is zero unless the readings move in coarse steps.
    pub step_rpm: f64,
}

/// Speeds are those of the motor, and positive in the direction in which it ran.
#[derive(Debug, Clone, PartialEq)]
pub struct Trace {
    /// These reach from a little before the cut-off to the end.
    pub(super) samples: Vec<Sample>,
    /// These came after the end, until the end was sure: the shaft at rest, or the next start.
    pub(super) tail: Vec<Sample>,
    /// These are the outliers of the same time.
    pub(super) dropped: Vec<Sample>,
    pub(super) start_rpm: f64,
    /// The fall begins here, as far as the readings alone tell.
    pub(super) knee_s: f64,
    /// After this, the drive is surely off.
    pub(super) falling_s: f64,
    /// The record shows something from before the cut-off.
    pub(super) has_lead: bool,
    /// The speed was steady from this time to the cut-off.
    pub(super) plateau_s: Option<f64>,
    /// The readings are periods that were turned into speeds.
    pub(super) of_periods: bool,
    pub(super) reversed: bool,
    pub(super) ending: Ending,
}

/// Gives the share of its start speed below which a fall must end to be a run-down, not a change of speed.
fn deepest_share(ending: Ending) -> f64 {
    match ending {
        Ending::Standstill | Ending::Silence => LIMITS.deepest_shares[0],
        Ending::Restart => LIMITS.deepest_shares[1],
        Ending::Level => LIMITS.deepest_shares[2],
    }
}

impl Trace {
    /// Gives the time of the last reading that belongs to the fall.
    pub(super) fn end_s(&self) -> f64 {
        self.samples.last().map_or(self.falling_s, |sample| sample.time_s)
    }

    /// Gives `None` if the fall is too shallow or too sudden to be a run-down.
    pub(super) fn cut(
        Fall { sign, top_s, end_s, ending, step_rpm }: Fall,
        levels: &[(f64, f64)],
        samples: &[Sample],
        dropped: &[Sample],
    ) -> Option<Self> {
        let levels = &levels[..levels.partition_point(|level| level.0 <= end_s)];
        let top = levels.partition_point(|level| level.0 < top_s);
        let low_rpm = (sign * levels.last()?.1).max(0.0);
        if levels.len() - top < LEAST_LEVELS || low_rpm > deepest_share(ending) * sign * levels[top].1 {
            return None;
        }
        let last_s = end_s + LIMITS.cell_s / 2.0;
        let between = |all: &[Sample], from_s: f64, to_s: f64| -> Vec<Sample> {
            let all = &all[all.partition_point(|sample| sample.time_s < from_s)..];
            let inside = all.iter().take_while(|sample| sample.time_s <= to_s);
            inside.map(|sample| Sample { rpm: sign * sample.rpm, ..*sample }).collect()
        };
        let noise_rpm = roughness(&speeds(&between(samples, top_s, last_s)));
        // The highest and the lowest of mere noise, or of counts, each lie this far from the middle.
        let is_counted = noise_rpm <= LIMITS.last_digit_steps * step_rpm;
        let stray_rpm =
            if is_counted { LIMITS.last_digit_steps * step_rpm } else { LIMITS.clear_sigmas * noise_rpm };
        if sign * levels[top].1 - low_rpm < 2.0 * stray_rpm {
            return None;
        }

        let levels: Vec<(f64, f64)> = levels.iter().map(|&(time_s, rpm)| (time_s, sign * rpm)).collect();
        let (knee, fall_s) = knee(&levels, top, noise_rpm)?;
        let (knee_s, knee_rpm) = levels[knee];
        let lead_s = knee_s - fall_s.max(1.0);
        let lead =
            &levels[levels.partition_point(|level| level.0 < lead_s).min(knee.saturating_sub(3))..=knee];
        let plateau = plateau(lead, LIMITS.low_share * fall_s, noise_rpm.max(step_rpm));
        let start_rpm = plateau.map_or(knee_rpm, |plateau| plateau.1);
        let near_top_rpm = start_rpm - LIMITS.top_share * (start_rpm - low_rpm);
        // A later outlier may reach the top once more, but the fall has begun by the time that it has halved.
        let halved = levels[knee..].iter().position(|level| level.1 < start_rpm.midpoint(low_rpm));
        let falling = levels[..knee + halved?].iter().rposition(|level| level.1 >= near_top_rpm)?;
        let mut on_the_way: Vec<f64> = levels[falling..].iter().map(|level| level.1).collect();
        on_the_way.dedup();
        if on_the_way.len() < LEAST_LEVELS || low_rpm > deepest_share(ending) * start_rpm {
            return None;
        }
        Some(Self {
            samples: between(samples, lead[0].0 - LIMITS.cell_s / 2.0, last_s),
            tail: between(samples, last_s.next_up(), f64::INFINITY),
            dropped: between(dropped, lead[0].0, if step_rpm > 0.0 { f64::INFINITY } else { last_s }),
            start_rpm,
            knee_s,
            falling_s: levels[falling].0,
            has_lead: knee > 0,
            plateau_s: plateau.map(|plateau| plateau.0),
            of_periods: false,
            reversed: sign < 0.0,
            ending,
        })
    }
}

/// Gives the level at which the fall begins, and the time in which its steepest slope would complete it.
///
/// A free run-down is steepest at its start. So from the steepest stretch, the knee lies back where the
/// slope gives out, whether a plateau, a spin-up or a slow change of speed comes before it.
fn knee(levels: &[(f64, f64)], top: usize, noise_rpm: f64) -> Option<(usize, f64)> {
    let (top_rpm, range_rpm) = (levels[top].1, levels[top].1 - levels.last()?.1);
    let stretch = |tenth: u32| {
        let upper_rpm = top_rpm - range_rpm * (LIMITS.top_share + f64::from(tenth) / 10.0);
        let from = top + levels[top..].iter().rposition(|level| level.1 >= upper_rpm)?;
        let to = levels[from + 1..].iter().find(|level| level.1 <= upper_rpm - range_rpm / 5.0)?;
        Some((from, (levels[from].1 - to.1) / (to.0 - levels[from].0)))
    };
    let (from, slope) = (0..TENTHS).filter_map(stretch).max_by(|a, b| a.1.total_cmp(&b.1))?;
    let height =
        |index: usize| levels[index].1 + LIMITS.knee_slope_share * slope * (levels[index].0 - levels[from].0);
    let mut knee = from;
    let clear_rpm = LIMITS.low_share * range_rpm + LIMITS.clear_sigmas * noise_rpm;
    for index in (0..from).rev() {
        // What lies clearly above the top belongs to an earlier fall, or is false.
        if levels[index].1 > top_rpm + clear_rpm || height(index) < height(knee) - clear_rpm {
            break;
        }
        if height(index) > height(knee) {
            knee = index;
        }
    }
    Some((knee, range_rpm / slope))
}

/// Gives the time from which the speed before the knee was steady, and that speed. A plateau may be short, so the
/// lead is halved until it holds no run-up.
fn plateau(mut lead: &[(f64, f64)], least_s: f64, noise_rpm: f64) -> Option<(f64, f64)> {
    while lead.len() >= LEAST_LEVELS && lead[lead.len() - 1].0 - lead[0].0 >= least_s {
        let (earlier, later) = lead.split_at(lead.len() / 2);
        let [earlier_rpm, later_rpm] = [earlier, later].map(|half| median(half.iter().map(|level| level.1)));
        let (level_rpm, drift_rpm) = (later_rpm?, LIMITS.plateau_share * later_rpm?);
        if (level_rpm - earlier_rpm?).abs() <= drift_rpm + noise_rpm {
            let is_off = |level: &(f64, f64)| {
                (level.1 - level_rpm).abs() > drift_rpm + LIMITS.clear_sigmas * noise_rpm
            };
            let first = earlier.iter().rposition(is_off).map_or(0, |off| off + 1);
            return Some((lead[first].0 - LIMITS.cell_s / 2.0, level_rpm));
        }
        lead = later;
    }
    None
}
