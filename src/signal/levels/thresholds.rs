//! All that the search for levels goes by.

/// Lengths are in bins. Shares are of a channel's size, which [`Trace::new`](super::Trace::new) defines.
#[derive(Debug, Clone, Copy)]
pub struct Thresholds {
    /// The length of the shortest level. Half of it is the shortest piece of one, and the longest disturbance.
    pub shortest: usize,
    /// The length of the longest excursion within a level, and of the longest piece that is fitted at once.
    pub brief: usize,
    /// The noise is measured over so many bins each side: several waves, but only a tread or two of a stair.
    pub noise_reach: usize,
    /// Levels that differ by less than this share are one.
    pub fine: f64,
    /// Levels that differ by more than this share, beyond their noise, are two.
    pub wide: f64,
    /// The share by which a level may rise within the shortest length. A sweep is steeper.
    pub steepest: f64,
    /// Between the fine and the wide share, levels are two if they differ by so many times their scatter, since a
    /// sharp step is the operator's.
    pub sharp: f64,
    /// The weighted squares that a further straight piece must save. Noise alone saves less.
    pub penalty: f64,
    /// Noise alone hardly moves a value by more than so many of its deviations.
    pub noises: f64,
    /// A level begins and ends within so many of its deviations, so that its settling is left out.
    pub trim: f64,
    /// So many like moves to and fro are a swing. An operator who goes up and down again makes two.
    pub swing_legs: usize,
    /// Values that spend more than this share of the time in the outer 30 % of their range were set by hand, and do
    /// not swing. A sine spends 0.51 there.
    pub held: f64,
}

impl Thresholds {
    /// The others are the same for every rig.
    pub fn new(shortest: usize, fine: f64, wide: f64) -> Self {
        Self {
            shortest,
            brief: 3 * shortest,
            noise_reach: 3 * shortest,
            fine,
            wide: wide.max(fine),
            steepest: 1.5 * fine,
            sharp: 8.0,
            penalty: 12.0,
            noises: 3.0,
            trim: 2.5,
            swing_legs: 3,
            held: 0.6,
        }
    }
}
