//! The one judgement of a mean: of a point, a zero or a calibration load, live or reprocessed.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::summary::Summary;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::catalogue::readings;
use crate::numerics::statistics::{Moments, median};
use crate::rig::Channel;

/// What makes a mean untrustworthy.
struct Thresholds {
    /// With more of its readings invalid, a sensor has no mean worth keeping: often only the peaks are missing.
    most_invalid_share: f64,
    /// With a smaller share of the readings that were due, the loss is more than a rate that is roughly known.
    least_share_of_due: f64,
    /// Readings that come in bursts may be late for a window's end by this much.
    lateness_s: f64,
    /// A change of level is certain beyond so many standard errors, which correlated noise makes look too small.
    certain: f64,
    /// Outliers matter if they would have moved the mean by so many standard errors.
    notable_shift: f64,
    /// A channel that is frozen for a smaller share of the window hardly moves the mean.
    most_frozen_share: f64,
    /// A change of level is at least so many times the noise or, with no noise, so many coarsest steps.
    least_change: (f64, f64),
}

const THRESHOLDS: Thresholds = Thresholds {
    most_invalid_share: 0.02,
    least_share_of_due: 0.6,
    lateness_s: 0.2,
    certain: 10.0,
    notable_shift: 4.0,
    most_frozen_share: 0.05,
    least_change: (4.0, 1.5),
};

/// What is known of one channel's readings in a window, beside their mean.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Quality {
    /// All that came, with the invalid and the outliers.
    pub readings: u64,
    /// By the instrument's stated or usual rate, where that is known.
    pub due: Option<u64>,
    pub invalid: u64,
    /// Lines of its instrument that could not be read at all.
    pub rejected: u64,
    #[serde(rename = "wild")]
    pub outliers: u64,
    /// What the outliers would have added to the mean.
    #[serde(rename = "wild_shift")]
    pub outlier_shift: f64,
    /// Those that lie at a rail, where they pile up.
    #[serde(skip_serializing_if = "is_nil")]
    pub clipped: u64,
    pub frozen_s: f64,
    /// A step or a creep within the window that is far beyond the noise, or else 0.
    pub level_change: f64,
    /// Whether the channel's overload alarm stood.
    pub alarm: bool,
}

/// A reason to doubt a mean.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Trouble {
    Frozen,
    Clipped,
    Invalid,
    Missing,
    #[serde(rename = "wild")]
    Outliers,
    Alarm,
}

#[expect(clippy::trivially_copy_pass_by_ref, reason = "serde passes a reference")]
fn is_nil(count: &u64) -> bool {
    *count == 0
}

impl Quality {
    #[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "the cast saturates")]
    pub fn set_due(&mut self, rate_hz: Option<f64>, duration_s: f64) {
        self.due = rate_hz.map(|rate_hz| (rate_hz * duration_s).round() as u64);
    }

    pub fn has_too_many_invalid(&self) -> bool {
        self.invalid as f64 > THRESHOLDS.most_invalid_share * self.readings as f64
    }

    /// The worst first. Outliers are no trouble if they are few and would not have moved the mean.
    pub fn troubles(&self, summary: &Summary, duration_s: f64) -> impl Iterator<Item = Trouble> + use<> {
        let came = self.readings as f64;
        let due = self.due.map_or(0.0, |due| due as f64);
        let surely_due = due * (1.0 - THRESHOLDS.lateness_s / duration_s.max(THRESHOLDS.lateness_s)) - 2.0;
        // Lines that a device sends between its readings are rejected too, but take the place of none.
        let rejected = self.rejected as f64;
        let unreadable =
            rejected > (THRESHOLDS.most_invalid_share * came).max(1.0) && due - came >= rejected / 2.0;
        let matters = self.outlier_shift.abs() > THRESHOLDS.notable_shift * summary.standard_error
            || 10 * self.outliers > self.readings;
        let all = [
            (Trouble::Frozen, self.frozen_s > THRESHOLDS.most_frozen_share * duration_s),
            (Trouble::Clipped, self.clipped > 0),
            (Trouble::Invalid, self.invalid > 0),
            (Trouble::Missing, came < THRESHOLDS.least_share_of_due * surely_due || unreadable),
            (Trouble::Outliers, self.outliers > 0 && matters),
            (Trouble::Alarm, self.alarm),
        ];
        all.into_iter().filter_map(|(trouble, holds)| holds.then_some(trouble))
    }

    /// `12 of 200 due, 3 wild`; empty if there is nothing to remark.
    pub fn remarks(&self, summary: &Summary, duration_s: f64) -> String {
        let has = |trouble| self.troubles(summary, duration_s).any(|each| each == trouble);
        let remarks = [
            has(Trouble::Frozen).then(|| format!("frozen for {:.1} s", self.frozen_s)),
            (self.clipped > 0).then(|| format!("{} clipped", self.clipped)),
            (self.invalid > 0).then(|| format!("{} invalid", self.invalid)),
            self.due.filter(|_| has(Trouble::Missing)).map(|due| format!("{} of {due} due", self.readings)),
            (self.outliers > 0).then(|| format!("{} wild", self.outliers)),
            self.alarm.then(|| "alarm".to_owned()),
        ];
        remarks.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}

impl Trouble {
    /// For the console, while it lasts.
    pub fn phrase(self, channel: Channel) -> String {
        match self {
            Self::Frozen => format!("{channel} is frozen: restart its instrument"),
            Self::Clipped => format!("{channel} is clipped: check its range"),
            Self::Invalid => format!("{channel} has invalid readings: check its range"),
            Self::Missing => format!("{channel} lacks readings: check its cable"),
            Self::Outliers => format!("{channel} has wild readings: check its cable"),
            Self::Alarm => format!("{channel} is over its limit"),
        }
    }

    /// The warning for a zero, a point or a load.
    pub fn warning(self, channels: &[Channel]) -> Diagnostic {
        let channels = channels.iter().map(|channel| channel.name().into()).collect();
        match self {
            Self::Frozen => readings::FrozenReading { channels }.into(),
            Self::Clipped => readings::ClippedReadings { channels }.into(),
            Self::Invalid => readings::InvalidReadings { channels }.into(),
            Self::Missing => readings::MissingReadings { channels }.into(),
            Self::Outliers => readings::OutliersLeftOut { channels }.into(),
            Self::Alarm => readings::UnderAlarm { channels }.into(),
        }
    }
}

impl fmt::Display for Trouble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Frozen => "frozen",
            Self::Clipped => "clipped",
            Self::Invalid => "invalid",
            Self::Missing => "missing",
            Self::Outliers => "wild",
            Self::Alarm => "alarm",
        })
    }
}

/// The creep along the blocks of a window, or the step between two parts of them, if it is certain and also
/// large against the scatter of single readings. Otherwise 0.
pub(super) fn level_change(blocks: &[Moments], summary: &Summary, coarsest_step: f64) -> f64 {
    let means: Vec<f64> = blocks.iter().filter_map(Moments::mean).collect();
    if means.len() < 6 {
        return 0.0;
    }
    let between_blocks = median(means.array_windows().map(|[a, b]| (b - a).abs())).unwrap_or(0.0);
    let noise = median(blocks.iter().filter_map(Moments::deviation)).unwrap_or(between_blocks);
    let least = if noise > 0.0 {
        THRESHOLDS.least_change.0 * noise
    } else {
        THRESHOLDS.least_change.1 * coarsest_step
    };
    let step_at = |cut: usize| {
        let [before, after] =
            [&means[..cut], &means[cut..]].map(|part| part.iter().copied().collect::<Moments>());
        let squares = |part: Moments| part.deviation().map_or(0.0, |it| it * it * (part.count() - 1) as f64);
        let variance = (squares(before) + squares(after)) / (means.len() - 2) as f64;
        let error = (variance * (1.0 / before.count() as f64 + 1.0 / after.count() as f64)).sqrt();
        Some((after.mean()? - before.mean()?, error))
    };
    // A hand that lay on the shaft for a while is a step there and a step back.
    let excursion = median(means.iter().copied()).and_then(|centre| {
        let farthest = means.iter().map(|mean| mean - centre).max_by(|a, b| a.abs().total_cmp(&b.abs()))?;
        Some((farthest, between_blocks.max(noise / 2.0)))
    });
    let changes =
        (1..means.len()).filter_map(step_at).chain([(summary.drift, summary.drift_error)]).chain(excursion);
    let certain = changes.filter(|&(change, error)| change.abs() > least.max(THRESHOLDS.certain * error));
    certain.map(|each| each.0).max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
}
