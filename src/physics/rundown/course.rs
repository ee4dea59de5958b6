//! A whole run-down as a table, from which the speed, the turns and a filtered speed can be read at any time.
//!
//! The shaft turns steadily until time zero and then coasts. The table's nodes come from Bladt's closed form where
//! that holds, and otherwise from Runge–Kutta steps. Between them the speed is the cubic that has the law's speed and
//! slope at both. That is good to 10⁻⁶ of the start speed with the closed form and to 10⁻⁵ without it, and a cubic
//! can be integrated and filtered exactly.
//!
//! A first-order filter shows y with T·dy/dt = w − y. A moving mean shows the mean of w over the last T seconds.
//! Both have settled on the start speed by time zero.

use serde::{Deserialize, Serialize};

use super::column::{Speeds, Thruster};
use crate::numerics::roots;

/// The closed form is tabulated in this many pieces.
const PIECES: u32 = 48;
/// A Runge–Kutta step lasts this share of the shaft's time scale, or this share of the water's, whichever is less.
const STEP_SHARES: [f64; 2] = [0.12, 0.2];
/// Below this speed the steps shrink no further.
const SLOWEST_SCALE: f64 = 0.01;
/// Thrusters need about a hundred steps. This many end the work on a law that a fit only tries.
const MOST_STEPS: usize = 1000;
/// Neither the water nor a falling friction makes a run-down this many times as long as Bladt's.
const MOST_PROLONGATION: f64 = 100.0;

/// A shaft that coasts from steady running.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shaft {
    pub thruster: Thruster,
    /// This is w at time zero.
    pub start: f64,
    pub stribeck: Option<Stribeck>,
}

/// Friction that changes towards standstill adds `at_rest_per_s`·exp(−w/`reach`) to the constant loss c.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stribeck {
    pub at_rest_per_s: f64,
    pub reach: f64,
}

/// The speed w and its slope at the end of a step.
#[derive(Debug, Clone, Copy)]
struct Node {
    step_s: f64,
    speed: f64,
    slope: f64,
}

/// A filter is the way in which a display smooths the speed.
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

/// A piece's polynomials are in the time since its start.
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
    /// Gives the time by which the filter delays a speed that changes slowly.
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

/// Gives the cubic that joins two nodes.
fn joining(from: Node, to: Node) -> [f64; 4] {
    let chord = (to.speed - from.speed) / to.step_s;
    let bends = [3.0 * chord - 2.0 * from.slope - to.slope, from.slope + to.slope - 2.0 * chord];
    [from.speed, from.slope, bends[0] / to.step_s, bends[1] / (to.step_s * to.step_s)]
}

impl Shaft {
    /// Gives the times at which the shaft has slowed to these speeds. One that it never reaches takes for ever.
    pub fn times_s(&self, speeds: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let closed_s = |w: f64| self.thruster.decay.time_s(self.start, w);
        if self.has_closed_form() {
            return speeds.into_iter().map(closed_s).collect();
        }
        let speeds: Vec<f64> = speeds.into_iter().collect();
        let longest_s = speeds.iter().map(|w| closed_s(*w)).filter(|s| s.is_finite()).fold(0.0, f64::max);
        let course = Course::new(self, None, MOST_PROLONGATION * longest_s);
        speeds.into_iter().map(|w| course.time_s(w)).collect()
    }

    fn has_closed_form(&self) -> bool {
        self.thruster.column.is_none() && self.stribeck.is_none()
    }

    /// The nodes' speeds fall by equal ratios, down to where constant friction takes over and the curve is straight.
    fn closed_nodes(&self, until_s: f64) -> Vec<Node> {
        let (decay, start) = (self.thruster.decay, self.start);
        let end = decay.starting_at(start).speed(1.01 * until_s);
        let straight = (decay.c / (decay.b + (decay.a * decay.c).sqrt())).max(1e-6 * start).min(start);
        let ratio = ((end + straight) / (start + straight)).powf(1.0 / f64::from(PIECES));
        let node = |step_s, speed| Node { step_s, speed, slope: -decay.deceleration(speed) };
        let (mut nodes, mut from) = (vec![node(0.0, start)], start);
        for index in 1..=PIECES {
            let to = if index == PIECES { end } else { (from + straight) * ratio - straight };
            let step_s = decay.time_s(from, to);
            if !(step_s > 0.0 && step_s.is_finite()) {
                break;
            }
            nodes.push(node(step_s, to));
            from = to;
        }
        nodes
    }

    /// The steps' lengths are smooth in the law's values, so that a fit can take differences.
    fn integrated_nodes(&self, until_s: f64) -> Vec<Node> {
        let (decay, column) = (self.thruster.decay, self.thruster.column);
        let friction =
            |w: f64| decay.c + self.stribeck.map_or(0.0, |more| more.at_rest_per_s * (-w / more.reach).exp());
        let rates = |speeds: Speeds| self.thruster.rates(speeds, -friction(speeds.shaft));
        let node = |step_s, speeds: Speeds| Node { step_s, speed: speeds.shaft, slope: rates(speeds).shaft };
        let (mut speeds, mut time_s) = (Speeds::steady(self.start), 0.0);
        let mut nodes = vec![node(0.0, speeds)];
        while time_s < until_s && speeds.shaft > 0.0 && nodes.len() < MOST_STEPS {
            let w = speeds.shaft;
            let shaft_per_s = (decay.drag(w) + (friction(w) - decay.c).abs()) / (w + SLOWEST_SCALE);
            let water_per_s = column.map_or(0.0, |column| speeds.water.abs() / column.time_s);
            let step_s = 1.0 / (shaft_per_s / STEP_SHARES[0]).hypot(water_per_s / STEP_SHARES[1]);
            if !step_s.is_finite() {
                break;
            }
            let next = speeds.after(step_s, rates);
            let mut to = node(step_s, next);
            if next.shaft < 0.0 {
                let through = joining(nodes[nodes.len() - 1], to);
                let stop_s = roots::between(0.0, step_s, |t| cubic(&through, t)).unwrap_or(step_s);
                let slope = through[1] + stop_s * (2.0 * through[2] + 3.0 * stop_s * through[3]);
                to = Node { step_s: stop_s.max(1e-9 * step_s), speed: 0.0, slope };
            }
            nodes.push(to);
            (speeds, time_s) = (next, time_s + step_s);
        }
        nodes
    }
}

impl Course {
    /// The table holds up to `until_s`.
    pub fn new(shaft: &Shaft, filter: Option<Filter>, until_s: f64) -> Self {
        let nodes = if shaft.has_closed_form() {
            shaft.closed_nodes(until_s)
        } else {
            shaft.integrated_nodes(until_s)
        };
        let lag_s = filter.map_or(0.0, |filter| filter.time_s);
        let (mut starts_s, mut pieces) = (Vec::with_capacity(nodes.len()), Vec::with_capacity(nodes.len()));
        let (mut from_s, mut travelled, mut filtered) = (0.0, 0.0, shaft.start);
        for pair in nodes.windows(2) {
            let (piece, step_s) =
                (Piece::new(joining(pair[0], pair[1]), travelled, filtered, lag_s), pair[1].step_s);
            starts_s.push(from_s);
            pieces.push(piece);
            (travelled, filtered) = (piece.travelled(step_s), piece.filtered(step_s, lag_s));
            from_s += step_s;
        }
        starts_s.push(from_s);
        pieces.push(Piece::new([nodes[nodes.len() - 1].speed, 0.0, 0.0, 0.0], travelled, filtered, lag_s));
        Self { start: shaft.start, filter, starts_s, pieces }
    }

    /// Gives the time at which the speed first falls to w, which is infinite beyond the table.
    fn time_s(&self, w: f64) -> f64 {
        let Some(after) = self.pieces.iter().position(|piece| piece.speed[0] <= w) else {
            return f64::INFINITY;
        };
        let Some(index) = after.checked_sub(1) else { return 0.0 };
        let (from_s, step_s) = (self.starts_s[index], self.starts_s[after] - self.starts_s[index]);
        from_s + roots::between(0.0, step_s, |t| cubic(&self.pieces[index].speed, t) - w).unwrap_or(step_s)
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
    use crate::physics::rundown::column::{Propeller, WaterColumn};

    fn plain(decay: Decay, start: f64) -> Shaft {
        Shaft { thruster: Thruster::new(decay, 0.0, None), start, stribeck: None }
    }

    #[test]
    fn the_table_follows_the_closed_form_through_the_stop() {
        let coast = Decay { a: 1.1, b: 0.03, c: 0.007, r: 0.06 }.starting_at(0.9);
        let closed = plain(coast.decay, 0.9);
        let stepped = Shaft { stribeck: Some(Stribeck { at_rest_per_s: 0.0, reach: 0.02 }), ..closed };
        for (shaft, tolerance) in [(closed, 1e-6), (stepped, 1e-5)] {
            let course = Course::new(&shaft, None, 20.0);
            for time_s in (-5..200).map(|tenth| f64::from(tenth) / 10.0) {
                assert!((course.shown(time_s) - coast.speed(time_s)).abs() < tolerance, "{time_s}");
            }
        }
    }

    /// An independent integration of this thruster, with μ0 = 0.006 and μ1 = μ2 = 0.02, gave both times.
    #[test]
    fn the_water_column_prolongs_the_fall_as_an_independent_integration_says() {
        let (solid, water) = (17.0 + 0.21 * 0.21 * 120.0, 0.21 * 0.21 * 30.0);
        let tau = solid * (1480.0 * crate::physics::RAD_S_PER_RPM).powi(2) / 600e3;
        let decay = Decay { a: 0.974 / tau, b: 0.02 / tau, c: 0.006 / tau, r: water / solid };
        let column = WaterColumn { time_s: 1.2, propeller: Propeller::new(16.0) };
        let shaft = Shaft { thruster: Thruster::new(decay, 0.02 / tau, Some(column)), ..plain(decay, 1.0) };
        let times_s = shaft.times_s([0.1, 0.0]);
        assert!(
            (times_s[0] - 9.757_283).abs() < 1e-3 && (times_s[1] - 23.433_287).abs() < 5e-3,
            "{times_s:?}"
        );
    }

    /// For w = exp(−t), integration gives the turns and both filters in closed form.
    #[test]
    fn an_exponential_fall_is_filtered_as_in_the_textbook() {
        let shaft = plain(Decay { a: 0.0, b: 1.0, c: 0.0, r: 0.0 }, 1.0);
        let course = |shape| Course::new(&shaft, Some(Filter { shape, time_s: 0.5 }), 3.0);
        for t in [0.6f64, 1.0, 2.9] {
            let lagged = 2.0 * (-t).exp() - (-2.0 * t).exp();
            let averaged = 2.0 * ((0.5 - t).exp() - (-t).exp());
            assert!((course(FilterShape::FirstOrder).shown(t) - lagged).abs() < 1e-7);
            assert!((course(FilterShape::MovingMean).shown(t) - averaged).abs() < 1e-7);
            assert!((course(FilterShape::FirstOrder).travelled(t) - 1.0 + (-t).exp()).abs() < 1e-7);
        }
    }
}
