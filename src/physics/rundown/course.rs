//! A whole run-down as a table, from which the speed, the turns and a filtered speed can be read at any time.
//!
//! The shaft turns steadily until time zero and then follows the law of the parent module. Between nodes, whose
//! times come from the closed form, the speed is the cubic that has the law's speed and slope at both. That is
//! good to about 10⁻⁶ of the start speed, and a cubic can be integrated and filtered exactly.
//!
//! A first-order filter shows y with T·dy/dt = w − y. A moving mean shows the mean of w over the last T seconds.
//! Both have settled on the start speed by time zero.

use serde::{Deserialize, Serialize};

use super::Coast;

const PIECES: u32 = 48;

/// How a display smooths the speed.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Filter {
    pub shape: FilterShape,
    pub time_s: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FilterShape {
    FirstOrder,
    MovingMean,
}

#[derive(Debug, Clone)]
pub struct Course {
    start: f64,
    filter: Option<Filter>,
    starts_s: Vec<f64>,
    pieces: Vec<Piece>,
}

/// Its polynomials are in the time since its start.
#[derive(Debug, Clone, Copy)]
struct Piece {
    speed: [f64; 4],
    /// ∫w dt up to its start.
    travelled: f64,
    /// A first-order filter shows this cubic, plus `transient`·exp(−t/T).
    settled: [f64; 4],
    transient: f64,
}

impl Filter {
    /// By how long it delays a speed that changes slowly.
    pub fn delay_s(self) -> f64 {
        if self.shape == FilterShape::MovingMean { self.time_s / 2.0 } else { self.time_s }
    }
}

impl Piece {
    fn new(speed: [f64; 4], travelled: f64, filtered: f64, lag_s: f64) -> Self {
        let third = speed[3];
        let second = speed[2] - 3.0 * lag_s * third;
        let first = speed[1] - 2.0 * lag_s * second;
        let settled = [speed[0] - lag_s * first, first, second, third];
        Self { speed, travelled, settled, transient: filtered - settled[0] }
    }

    fn travelled(&self, t: f64) -> f64 {
        let p = &self.speed;
        self.travelled + t * (p[0] + t * (p[1] / 2.0 + t * (p[2] / 3.0 + t * p[3] / 4.0)))
    }

    fn filtered(&self, t: f64, lag_s: f64) -> f64 {
        cubic(&self.settled, t) + if t < 40.0 * lag_s { self.transient * (-t / lag_s).exp() } else { 0.0 }
    }
}

fn cubic(p: &[f64; 4], t: f64) -> f64 {
    p[0] + t * (p[1] + t * (p[2] + t * p[3]))
}

impl Course {
    /// It holds up to `until_s`.
    pub fn new(coast: &Coast, filter: Option<Filter>, until_s: f64) -> Self {
        let Coast { decay, start, .. } = *coast;
        let lag_s = filter.map_or(0.0, |filter| filter.time_s);
        let end = coast.speed(1.01 * until_s);
        // The nodes' speeds fall by equal ratios, down to where constant friction takes over and the curve is straight.
        let straight = (decay.c / (decay.b + (decay.a * decay.c).sqrt())).max(1e-6 * start).min(start);
        let ratio = ((end + straight) / (start + straight)).powf(1.0 / f64::from(PIECES));

        let (mut starts_s, mut pieces) = (Vec::with_capacity(64), Vec::with_capacity(64));
        let (mut from_s, mut from, mut travelled, mut filtered) = (0.0, start, 0.0, start);
        for index in 1..=PIECES {
            let to = if index == PIECES { end } else { (from + straight) * ratio - straight };
            let step_s = decay.time_s(from, to);
            if !(step_s > 0.0 && step_s.is_finite()) {
                break;
            }
            let (chord, first, last) =
                ((to - from) / step_s, -decay.deceleration(from), -decay.deceleration(to));
            let bends = [3.0 * chord - 2.0 * first - last, first + last - 2.0 * chord];
            let speed = [from, first, bends[0] / step_s, bends[1] / (step_s * step_s)];
            let piece = Piece::new(speed, travelled, filtered, lag_s);
            starts_s.push(from_s);
            pieces.push(piece);
            (travelled, filtered) = (piece.travelled(step_s), piece.filtered(step_s, lag_s));
            (from_s, from) = (from_s + step_s, to);
        }
        starts_s.push(from_s);
        pieces.push(Piece::new([from, 0.0, 0.0, 0.0], travelled, filtered, lag_s));
        Self { start, filter, starts_s, pieces }
    }

    pub fn speed(&self, time_s: f64) -> f64 {
        self.piece(time_s).map_or(self.start, |(piece, t)| cubic(&piece.speed, t))
    }

    /// ∫w dt from time zero, so negative before it.
    pub fn travelled(&self, time_s: f64) -> f64 {
        self.piece(time_s).map_or(self.start * time_s, |(piece, t)| piece.travelled(t))
    }

    /// The speed behind the filter.
    pub fn shown(&self, time_s: f64) -> f64 {
        match self.filter {
            None => self.speed(time_s),
            Some(Filter { shape: FilterShape::FirstOrder, time_s: lag_s }) => {
                self.piece(time_s).map_or(self.start, |(piece, t)| piece.filtered(t, lag_s))
            }
            Some(Filter { shape: FilterShape::MovingMean, time_s: span_s }) => {
                (self.travelled(time_s) - self.travelled(time_s - span_s)) / span_s
            }
        }
    }

    /// The piece that holds a time, and the time since its start; `None` before time zero.
    fn piece(&self, time_s: f64) -> Option<(&Piece, f64)> {
        let index = self.starts_s.partition_point(|start_s| *start_s <= time_s).checked_sub(1)?;
        Some((&self.pieces[index], time_s - self.starts_s[index]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::physics::rundown::Decay;

    #[test]
    fn the_table_follows_the_closed_form_through_the_stop() {
        let coast = Decay { a: 1.1, b: 0.03, c: 0.007, r: 0.06 }.starting_at(0.9);
        let course = Course::new(&coast, None, 20.0);
        for time_s in (-5..200).map(|tenth| f64::from(tenth) / 10.0) {
            assert!((course.shown(time_s) - coast.speed(time_s)).abs() < 1e-6, "{time_s}");
        }
    }

    /// For w = exp(−t), integration gives the turns and both filters in closed form.
    #[test]
    fn an_exponential_fall_is_filtered_as_in_the_textbook() {
        let coast = Decay { a: 0.0, b: 1.0, c: 0.0, r: 0.0 }.starting_at(1.0);
        let course = |shape| Course::new(&coast, Some(Filter { shape, time_s: 0.5 }), 3.0);
        for t in [0.6f64, 1.0, 2.9] {
            let lagged = 2.0 * (-t).exp() - (-2.0 * t).exp();
            let averaged = 2.0 * ((0.5 - t).exp() - (-t).exp());
            assert!((course(FilterShape::FirstOrder).shown(t) - lagged).abs() < 1e-7);
            assert!((course(FilterShape::MovingMean).shown(t) - averaged).abs() < 1e-7);
            assert!((course(FilterShape::FirstOrder).travelled(t) - 1.0 + (-t).exp()).abs() < 1e-7);
        }
    }
}
