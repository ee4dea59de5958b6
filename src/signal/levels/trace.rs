//! One channel as the search for levels sees it: a smooth value for each bin, with its noise and its size.

use super::Thresholds;
use crate::numerics::statistics::median;

/// The median size of a second difference of smoothed noise, over that noise's deviation.
const BEND_OF_UNIT_NOISE: f64 = 1.35;
/// A sine's deviation over its height from trough to crest.
const DEVIATION_OF_SWING: f64 = 0.354;

#[derive(Debug, Clone)]
pub struct Trace {
    pub(super) values: Vec<f64>,
    /// For each bin, the deviation of the noise or the swing around it.
    pub(super) noises: Vec<f64>,
    least_size: f64,
    slack: f64,
}

/// The way from one turn of the values to the next.
#[derive(Debug, Clone, Copy)]
struct Leg {
    from: usize,
    to: usize,
    centre: f64,
    height: f64,
}

impl Trace {
    /// Takes the means of the bins, and gives `None` if no bin has one. The channel's *size* is its level, but at
    /// least `least_size`, times `slack`.
    pub fn new(means: &[Option<f64>], least_size: f64, slack: f64, limits: &Thresholds) -> Option<Self> {
        let (places, read): (Vec<usize>, Vec<f64>) =
            means.iter().enumerate().filter_map(|(at, mean)| Some((at, (*mean)?))).unzip();
        let last = read.len().checked_sub(1)?;
        let median_of_three = |at: usize| {
            let [a, b, c] = [at.saturating_sub(1), at, last.min(at + 1)].map(|at| read[at]);
            a.min(b).max(a.max(b).min(c))
        };
        let smooth: Vec<f64> = (0..=last).map(median_of_three).collect();
        let noises = noises(&smooth, limits.noise_reach);
        // A bin with no reading takes the nearest, so that a step of a slow sensor stays a step.
        let mut index = 0;
        let nearest = |at: usize| {
            while index < last && places[index] + places[index + 1] < 2 * at {
                index += 1;
            }
            (smooth[index], noises[index])
        };
        let (values, noises) = (0..means.len()).map(nearest).unzip();
        let mut trace = Self { values, noises, least_size, slack };
        trace.swings(limits).iter().for_each(|swing| trace.calm(swing));
        Some(trace)
    }

    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// What shares refer to at a level.
    pub fn size(&self, level: f64) -> f64 {
        self.slack * level.abs().max(self.least_size).max(1e-12)
    }

    /// The bins at which the values turn round by more than the fine share and their noise.
    fn turns(&self, limits: &Thresholds) -> Vec<usize> {
        let (mut turns, mut farthest, mut sense) = (Vec::new(), 0, 1.0);
        for (at, value) in self.values.iter().enumerate() {
            let back = sense * (self.values[farthest] - value);
            if back < 0.0 {
                farthest = at;
            } else if back > (limits.fine * self.size(*value)).max(limits.noises * self.noises[at]) {
                turns.push(farthest);
                (farthest, sense) = (at, -sense);
            }
        }
        turns
    }

    /// The legs of each swing, such as a governor makes that hunts, or a flow that surges.
    fn swings(&self, limits: &Thresholds) -> Vec<Vec<Leg>> {
        let leg = |&[from, to]: &[usize; 2]| {
            let (a, b) = (self.values[from], self.values[to]);
            Leg { from, to, centre: a.midpoint(b), height: (b - a).abs() }
        };
        let legs: Vec<Leg> = self.turns(limits).array_windows().map(leg).collect();
        let are_alike = |a: &Leg, b: &Leg| {
            a.height.max(b.height) < 2.0 * a.height.min(b.height).min(limits.wide * self.size(a.centre))
        };
        let is_held = |swing: &[Leg]| {
            let outer = |leg: &Leg| {
                let values = self.values[leg.from..leg.to].iter();
                values.filter(|value| (*value - leg.centre).abs() > 0.35 * leg.height).count()
            };
            let length = swing[swing.len() - 1].to - swing[0].from;
            length >= swing.len() * limits.shortest
                && swing.iter().map(outer).sum::<usize>() as f64 > limits.held * length as f64
        };
        let swings = legs.chunk_by(are_alike).filter(|it| it.len() >= limits.swing_legs && !is_held(it));
        swings.map(<[Leg]>::to_vec).collect()
    }

    /// Puts a swing's centre line in its place, and counts the swing itself as noise.
    fn calm(&mut self, swing: &[Leg]) {
        let (first, last) = (swing[0], swing[swing.len() - 1]);
        // Up to a period at either end belongs to it too, though it has no whole leg.
        let reach = |leg: Leg, bins: &mut dyn Iterator<Item = usize>| {
            let is_within = |&at: &usize| (self.values[at] - leg.centre).abs() <= 0.6 * leg.height;
            bins.take(2 * (leg.to - leg.from)).take_while(is_within).count()
        };
        let start = first.from - reach(first, &mut (0..first.from).rev());
        let end = last.to + reach(last, &mut (last.to..self.values.len()));
        let middle = |leg: &Leg| leg.from.midpoint(leg.to);
        self.values[start..middle(&first)].fill(first.centre);
        self.values[middle(&last)..end].fill(last.centre);
        for [a, b] in swing.array_windows() {
            let values = &mut self.values[middle(a)..middle(b)];
            let slope = (b.centre - a.centre) / values.len() as f64;
            values.iter_mut().zip(0..).for_each(|(value, at)| *value = a.centre + slope * f64::from(at));
        }
        let deviation = DEVIATION_OF_SWING * median(swing.iter().map(|leg| leg.height)).unwrap_or(0.0);
        self.noises[start..end].iter_mut().for_each(|noise| *noise = noise.max(deviation));
    }
}

/// The median of second differences' sizes. On a stair with short treads most of them see a step, so it is held to
/// five times their lower quartile, which for noise is half the median.
fn usual_bend(bends: &[f64]) -> f64 {
    let mut bends = bends.to_vec();
    let count = bends.len();
    if count < 4 {
        return median(bends).unwrap_or(0.0);
    }
    let (lower, &mut middle, _) = bends.select_nth_unstable_by(count / 2, f64::total_cmp);
    middle.min(5.0 * *lower.select_nth_unstable_by(count / 4, f64::total_cmp).1)
}

/// Second differences do not see a ramp, and their median does not see a step. Rough water is rough only at
/// speed, so the noise around each value counts where it is above that of the whole.
fn noises(values: &[f64], reach: usize) -> Vec<f64> {
    let bends: Vec<f64> = values.windows(5).map(|v| (v[0] - 2.0 * v[2] + v[4]).abs()).collect();
    let overall = usual_bend(&bends);
    let (mut noises, step) = (Vec::with_capacity(values.len()), (reach / 2).max(1));
    while noises.len() < values.len() {
        let centre = (noises.len() + step / 2).saturating_sub(2);
        let near = &bends[centre.saturating_sub(reach).min(bends.len())..bends.len().min(centre + reach)];
        let noise = usual_bend(near).max(overall) / BEND_OF_UNIT_NOISE;
        noises.resize(values.len().min(noises.len() + step), noise);
    }
    noises
}
