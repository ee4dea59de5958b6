//! Notices readings that pile up at a rail.
//!
//! A signal that is clipped comes to one extreme value again and again, far more often than to any other. A coarse
//! sensor has few values, or several common ones. If it was interpolated, it moves in straight lines, or leaves its
//! commonest value at irregular times and always by the same step.

use crate::numerics::statistics::{extent, median};
use crate::rig::Channel;

/// What tells a rail from a crest or a coarse digit.
struct Thresholds {
    /// A smaller share of the readings at the rail hardly moves the mean. A larger one than this is a frozen
    /// channel's.
    shares: (f64, f64),
    /// There must be so many visits to the rail, and so many other values.
    fewest: usize,
    /// The rail is so many times as common as any other value. A sine's crest is up to 2.4 times as common as the
    /// next digit.
    pile: usize,
    /// Dips from the rail are alike, as a ripple's are, if they lie within this share of their median.
    like_depth: f64,
    /// Three readings lie on a line, as interpolated ones do, if they bend by less than this share of their rise.
    straight: f64,
}

const THRESHOLDS: Thresholds =
    Thresholds { shares: (0.03, 0.9), fewest: 6, pile: 4, like_depth: 0.4, straight: 0.02 };

/// So many readings are looked at first, which spares nearly all segments the rest of the work.
const SAMPLED: usize = 256;

/// The value at which a channel's finite readings pile up, if there is one. A speed or a pressure may stand at nil.
pub fn rail(values: &[f64], channel: Channel) -> Option<f64> {
    // An odd step is out of step with most periods.
    let (mut low, mut high) = ((f64::MAX, 0), (f64::MIN, 0));
    for value in values.iter().copied().step_by((values.len() / SAMPLED) | 1) {
        if value <= low.0 {
            low = (value, if value == low.0 { low.1 + 1 } else { 1 });
        }
        if value >= high.0 {
            high = (value, if value == high.0 { high.1 + 1 } else { 1 });
        }
    }
    let may_be = |&(rail, count): &(f64, u32)| {
        count > 2 && !channel.is_ambient() && (rail != 0.0 || channel.is_load())
    };
    [high, low].into_iter().filter(may_be).map(|extreme| extreme.0).find(|&rail| is_rail(values, rail))
}

fn is_rail(values: &[f64], rail: f64) -> bool {
    let count = values.iter().filter(|&&it| it == rail).count();
    if !(THRESHOLDS.shares.0..=THRESHOLDS.shares.1).contains(&(count as f64 / values.len() as f64)) {
        return false;
    }
    // The sample need not hold the extreme. And a coarse sensor shows at once, by another value that is common.
    let others = || values.iter().copied().filter(|&it| it != rail);
    let is_common = |other: f64| THRESHOLDS.pile * values.iter().filter(|&&it| it == other).count() >= count;
    if others().take(2).any(is_common)
        || extent(others()).is_none_or(|(low, high)| (low..=high).contains(&rail))
    {
        return false;
    }
    let (visits, away): (Vec<&[f64]>, Vec<&[f64]>) =
        values.chunk_by(|a, b| (*a == rail) == (*b == rail)).partition(|run| run[0] == rail);
    if visits.len() < THRESHOLDS.fewest {
        return false;
    }
    let mut others: Vec<f64> = others().collect();
    others.sort_unstable_by(f64::total_cmp);
    let counts = || others.chunk_by(|a, b| a == b).map(<[f64]>::len);
    let depths: Vec<f64> =
        away.iter().map(|run| run.iter().fold(0.0, |most, it| (it - rail).abs().max(most))).collect();
    let usual_depth = median(depths.iter().copied()).unwrap_or(0.0);
    let are_alike =
        4 * depths.iter().filter(|it| (*it / usual_depth - 1.0).abs() < THRESHOLDS.like_depth).count()
            >= 3 * depths.len();
    let stays = || visits.iter().map(|run| run.len() as f64);
    let are_irregular = stays().fold(0.0, f64::max) > 2.0 * median(stays()).unwrap_or(0.0) + 1.0;
    let triples = || away.iter().flat_map(|run| run.array_windows());
    let straight =
        triples().filter(|[a, b, c]| (a - 2.0 * b + c).abs() < THRESHOLDS.straight * (c - a).abs()).count();
    4 * straight <= triples().count()
        && counts().count() >= THRESHOLDS.fewest
        && counts().all(|other| THRESHOLDS.pile * other < count)
        && !(are_alike && are_irregular)
}
