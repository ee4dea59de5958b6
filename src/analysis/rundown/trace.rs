//! One run-down, cut out of the record: where it starts, and from what speed.

use super::{CELL_S, Sample};
use crate::numerics::statistics::{median, roughness};

/// A fall that has fewer levels between its ends is a step of the signal.
const LEAST_LEVELS: usize = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Standstill,
    /// No more readings came.
    Silence,
    /// The speed rose again.
    Restart,
    /// The speed fell no further.
    Level,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Fall {
    pub sign: f64,
    pub top_s: f64,
    pub end_s: f64,
    pub ending: Ending,
    /// Zero unless the readings move in coarse steps.
    pub step_rpm: f64,
}

/// Speeds are those of the motor, and positive in the direction in which it ran.
#[derive(Debug, Clone, PartialEq)]
#[expect(clippy::struct_excessive_bools, reason = "each is a fact of its own about the record")]
pub struct Trace {
    /// From a little before the cut-off to the end.
    pub(super) samples: Vec<Sample>,
    /// What came after the end, until the end was sure: the shaft at rest, or the next start.
    pub(super) tail: Vec<Sample>,
    /// The glitches in the same time.
    pub(super) dropped: Vec<Sample>,
    pub(super) start_rpm: f64,
    /// After this, the drive is surely off.
    pub(super) falling_s: f64,
    /// Whether the record shows anything from before the cut-off.
    pub(super) has_lead: bool,
    /// Whether the speed was steady there.
    pub(super) is_steady: bool,
    /// The readings are periods that were turned into speeds.
    pub(super) of_periods: bool,
    pub(super) reversed: bool,
    pub(super) ending: Ending,
}

impl Ending {
    /// The share of its start speed below which a fall must end to be a run-down, not a change of speed.
    fn deepest_share(self) -> f64 {
        match self {
            Self::Standstill | Self::Silence => 0.85,
            Self::Restart => 0.5,
            Self::Level => 0.3,
        }
    }
}

impl Trace {
    /// The time of the last reading that belongs to the fall.
    pub(super) fn end_s(&self) -> f64 {
        self.samples.last().map_or(self.falling_s, |sample| sample.time_s)
    }

    /// `None` if the fall is too shallow or too sudden to be a run-down.
    pub(super) fn cut(
        Fall { sign, top_s, end_s, ending, step_rpm }: Fall,
        levels: &[(f64, f64)],
        samples: &[Sample],
        dropped: &[Sample],
    ) -> Option<Self> {
        let levels = &levels[..levels.partition_point(|level| level.0 <= end_s)];
        let top = levels.partition_point(|level| level.0 < top_s);
        let low_rpm = (sign * levels.last()?.1).max(0.0);
        if levels.len() - top < LEAST_LEVELS || low_rpm > ending.deepest_share() * sign * levels[top].1 {
            return None;
        }
        let last_s = end_s + CELL_S / 2.0;
        let between = |all: &[Sample], from_s: f64, to_s: f64| -> Vec<Sample> {
            let all = &all[all.partition_point(|sample| sample.time_s < from_s)..];
            let inside = all.iter().take_while(|sample| sample.time_s <= to_s);
            inside.map(|sample| Sample { rpm: sign * sample.rpm, ..*sample }).collect()
        };
        let noise_rpm =
            roughness(&between(samples, top_s, last_s).iter().map(|sample| sample.rpm).collect::<Vec<_>>());
        let is_counted = noise_rpm <= 1.3 * step_rpm;
        if sign * levels[top].1 - low_rpm < if is_counted { 2.5 * step_rpm } else { 8.0 * noise_rpm } {
            return None;
        }

        let levels: Vec<(f64, f64)> = levels.iter().map(|&(time_s, rpm)| (time_s, sign * rpm)).collect();
        let (knee, fall_s) = knee(&levels, top, noise_rpm)?;
        let (knee_s, knee_rpm) = levels[knee];
        let lead_s = knee_s - fall_s.max(1.0);
        let lead =
            &levels[levels.partition_point(|level| level.0 < lead_s).min(knee.saturating_sub(3))..=knee];
        let plateau_rpm = plateau_rpm(lead, noise_rpm.max(step_rpm));
        let start_rpm = plateau_rpm.unwrap_or(knee_rpm);
        let falling = levels.iter().rposition(|level| level.1 >= start_rpm - 0.03 * (start_rpm - low_rpm))?;
        let mut on_the_way: Vec<f64> = levels[falling..].iter().map(|level| level.1).collect();
        on_the_way.dedup();
        if on_the_way.len() < LEAST_LEVELS || low_rpm > ending.deepest_share() * start_rpm {
            return None;
        }
        Some(Self {
            samples: between(samples, lead[0].0 - CELL_S / 2.0, last_s),
            tail: between(samples, last_s.next_up(), f64::INFINITY),
            dropped: between(dropped, lead[0].0, if step_rpm > 0.0 { f64::INFINITY } else { last_s }),
            start_rpm,
            falling_s: levels[falling].0,
            has_lead: knee > 0,
            is_steady: plateau_rpm.is_some(),
            of_periods: false,
            reversed: sign < 0.0,
            ending,
        })
    }
}

/// The level at which the fall begins, and the time in which its steepest slope would complete it.
///
/// A free run-down is steepest at its start. So from the steepest stretch, the knee lies back where the
/// slope gives out, whether a plateau, a spin-up or a slow change of speed comes before it.
fn knee(levels: &[(f64, f64)], top: usize, noise_rpm: f64) -> Option<(usize, f64)> {
    let (top_rpm, range_rpm) = (levels[top].1, levels[top].1 - levels.last()?.1);
    let stretch = |tenth: u32| {
        let upper_rpm = top_rpm - range_rpm * (0.03 + f64::from(tenth) / 10.0);
        let from = top + levels[top..].iter().rposition(|level| level.1 >= upper_rpm)?;
        let to = levels[from + 1..].iter().find(|level| level.1 <= upper_rpm - 0.2 * range_rpm)?;
        Some((from, (levels[from].1 - to.1) / (to.0 - levels[from].0)))
    };
    let (from, slope) = (0..6).filter_map(stretch).max_by(|a, b| a.1.total_cmp(&b.1))?;
    let height = |index: usize| levels[index].1 + slope / 4.0 * (levels[index].0 - levels[from].0);
    let mut knee = from;
    for index in (0..from).rev() {
        if height(index) > height(knee) {
            knee = index;
        } else if height(index) < height(knee) - 0.05 * range_rpm - 4.0 * noise_rpm {
            break;
        }
    }
    Some((knee, range_rpm / slope))
}

/// The speed before the knee, if it was steady.
fn plateau_rpm(lead: &[(f64, f64)], noise_rpm: f64) -> Option<f64> {
    let (earlier, later) = lead.split_at(lead.len() / 2);
    let [earlier, later] = [earlier, later].map(|half| median(half.iter().map(|level| level.1)));
    let (earlier, later) = (earlier?, later?);
    ((later - earlier).abs() <= 0.005 * later + noise_rpm).then_some(later)
}
