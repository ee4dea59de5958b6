//! A thruster's way from full thrust one way to full thrust the other, which is the purpose of Bladt's paper.
//!
//! The drive is cut and the shaft coasts. Once it is slow enough, the drive gives a constant torque the other way until
//! the shaft has its rated speed, and then holds that speed. The equations are those of [`super::column`].

use super::Decay;
use super::column::{Speeds, Thruster};
use crate::numerics::roots;

/// The speed and the thrust count as reversed at this share of their rated values.
pub const REVERSED_SHARE: f64 = 0.9;
/// The history ends when the thrust has this share of its final value.
const SETTLED_SHARE: f64 = 0.99;
/// A step lasts this share of the quickest time scale, which keeps the times within 10⁻⁵.
const STEP_SHARE: f64 = 0.02;
/// The time scale of a constant torque is taken at no less than this share of the rated speed.
const SLOWEST_SCALE: f64 = 0.01;
/// Thrusters need some thousand steps. This many end the work on time constants that lie far apart.
const MOST_STEPS: usize = 2_000_000;

/// The speeds at rising times, in seconds from the cut-off.
#[derive(Debug, Clone, PartialEq)]
pub struct History {
    pub nodes: Vec<(f64, Speeds)>,
}

/// The times count from the cut-off, and are `None` for what never happens.
#[derive(Debug, Clone, PartialEq)]
pub struct Reversal {
    pub restart_s: Option<f64>,
    pub speed_s: Option<f64>,
    pub thrust_s: Option<f64>,
    /// This is the share of the rated speed at which the shaft ends up turning the other way.
    pub final_speed: f64,
    pub history: History,
}

/// The shaft's and the water's time constants lie too far apart for the equations to be followed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TooStiff;

impl History {
    /// Follows a free run-down from steady running at `from` until the shaft has slowed to `to`, which it must reach.
    pub fn coasting(thruster: &Thruster, from: f64, to: f64) -> Result<Self, TooStiff> {
        let mut history = Self { nodes: vec![(0.0, Speeds::steady(from))] };
        let friction = -thruster.decay.c;
        history.follow(thruster, friction, |speeds| thruster.rates(speeds, friction), |it| it.shaft - to)?;
        Ok(history)
    }

    pub fn last(&self) -> (f64, Speeds) {
        self.nodes[self.nodes.len() - 1]
    }

    /// Gives the time at which a quantity first falls to a level.
    pub fn time_s(&self, of: fn(Speeds) -> f64, level: f64) -> Option<f64> {
        let at = self.nodes.iter().position(|node| of(node.1) <= level + 1e-12)?;
        let Some(before) = at.checked_sub(1) else { return Some(0.0) };
        let [(from_s, from), (to_s, to)] = [before, at].map(|i| (self.nodes[i].0, of(self.nodes[i].1)));
        Some(from_s + (to_s - from_s) * (from - level) / (from - to))
    }

    /// Adds steps until `remaining` has fallen to zero, and shortens the last so that it ends just there.
    fn follow(
        &mut self,
        thruster: &Thruster,
        constant_per_s: f64,
        rates: impl Fn(Speeds) -> Speeds,
        remaining: impl Fn(Speeds) -> f64,
    ) -> Result<(), TooStiff> {
        let Decay { a, b, .. } = thruster.decay;
        let column_per_s = thruster.column.map_or(0.0, |column| 1.0 / column.time_s);
        let (mut time_s, mut speeds) = self.last();
        while remaining(speeds) > 0.0 {
            let size = speeds.shaft.abs().max(speeds.water.abs());
            let quickest_per_s =
                size * (a + column_per_s) + b + constant_per_s.abs() / size.max(SLOWEST_SCALE);
            let step_s = STEP_SHARE / quickest_per_s;
            let next = speeds.after(step_s, &rates);
            if self.nodes.len() >= MOST_STEPS || !remaining(next).is_finite() {
                return Err(TooStiff);
            }
            if remaining(next) <= 0.0 {
                let short_s = roots::between(0.0, step_s, |short_s| remaining(speeds.after(short_s, &rates)));
                let short_s = short_s.unwrap_or(step_s);
                self.nodes.push((time_s + short_s, speeds.after(short_s, &rates)));
                break;
            }
            (time_s, speeds) = (time_s + step_s, next);
            self.nodes.push((time_s, speeds));
        }
        Ok(())
    }
}

impl Reversal {
    /// The drive restarts at the share `restart` of the rated speed, with the torque m/τ = `torque_per_s`.
    pub fn new(thruster: &Thruster, restart: f64, torque_per_s: f64) -> Result<Self, TooStiff> {
        let decay = thruster.decay;
        let final_speed = match roots::between(0.0, 1.0, |w| decay.drag(w) - torque_per_s) {
            Some(speed) => speed,
            None if torque_per_s > decay.c => 1.0,
            None => 0.0,
        };
        if !decay.time_s(1.0, restart).is_finite() {
            let history = History::coasting(thruster, 1.0, SLOWEST_SCALE)?;
            return Ok(Self { restart_s: None, speed_s: None, thrust_s: None, final_speed, history });
        }
        let mut history = History::coasting(thruster, 1.0, restart)?;
        let restart_s = Some(history.last().0);

        let braking = -torque_per_s - decay.c;
        history.follow(thruster, braking, |speeds| thruster.rates(speeds, braking), |speeds| speeds.shaft)?;
        if final_speed > 0.0 {
            let driving = decay.c - torque_per_s;
            let settled = -SETTLED_SHARE * final_speed * final_speed;
            // Friction holds the shaft at rest for as long as the water's torque is too much for the drive.
            let starting = |speeds: Speeds| {
                let rates = thruster.rates(speeds, driving);
                Speeds {
                    shaft: if speeds.shaft >= 0.0 { rates.shaft.min(0.0) } else { rates.shaft },
                    ..rates
                }
            };
            history
                .follow(thruster, driving, starting, |it| (it.shaft + 1.0).min(it.jet_thrust() - settled))?;
            if thruster.column.is_some() && history.last().1.jet_thrust() > settled + 1e-9 {
                let holding = |speeds| Speeds { shaft: 0.0, ..thruster.rates(speeds, 0.0) };
                history.follow(thruster, 0.0, holding, |speeds| speeds.jet_thrust() - settled)?;
            }
        }
        Ok(Self {
            restart_s,
            speed_s: history.time_s(|speeds| speeds.shaft, -REVERSED_SHARE),
            thrust_s: history.time_s(Speeds::jet_thrust, -REVERSED_SHARE),
            final_speed,
            history,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::column::{Propeller, WaterColumn};
    use super::*;

    fn wet(decay: Decay, time_s: f64) -> Thruster {
        Thruster::new(decay, 0.02, Some(WaterColumn { time_s, propeller: Propeller::new(16.0) }))
    }

    /// With the propeller's torque alone, braking follows a tangent and running up a hyperbolic tangent.
    #[test]
    fn without_losses_and_a_column_the_times_have_a_closed_form() {
        let thruster = Thruster::new(Decay { a: 1.0, b: 0.0, c: 0.0, r: 0.0 }, 0.0, None);
        let (found, root) = (Reversal::new(&thruster, 0.2, 1.5).unwrap(), 1.5f64.sqrt());
        let time_s = |speed: f64| 4.0 + ((0.2 / root).atan() + (speed / root).atanh()) / root;
        assert!((found.restart_s.unwrap() - 4.0).abs() < 1e-6);
        assert!((found.speed_s.unwrap() - time_s(0.9)).abs() < 1e-4);
        assert!((found.thrust_s.unwrap() - time_s(0.9f64.sqrt())).abs() < 1e-4);
    }

    #[test]
    fn a_vanishing_column_gives_bladts_stop_time() {
        let decay = Decay { a: 0.97, b: 0.025, c: 0.005, r: 0.06 };
        let stop_s = |time_s| History::coasting(&wet(decay, time_s), 1.0, 0.0).unwrap().last().0;
        assert!((stop_s(0.0) / decay.time_s(1.0, 0.0) - 1.0).abs() < 1e-7);
        assert!((stop_s(0.002) / decay.time_s(1.0, 0.0) - 1.0).abs() < 2e-3);
    }

    #[test]
    fn what_never_happens_has_no_time() {
        let thruster = wet(Decay { a: 0.97, b: 0.025, c: 0.005, r: 0.06 }, 1.2);
        let happens = |torque| {
            let found = Reversal::new(&thruster, 1.0, torque).unwrap();
            [found.restart_s, found.speed_s, found.thrust_s].map(|time_s| time_s.is_some())
        };
        assert_eq!(happens(1.0), [true; 3]);
        assert_eq!(happens(0.85), [true, true, false]);
        assert_eq!(happens(0.05), [true, false, false]);
        assert_eq!(happens(0.001), [true, false, false]);
        let frictionless = wet(Decay { c: 0.0, ..thruster.decay }, 1.2);
        assert_eq!(Reversal::new(&frictionless, 0.0, 1.5).unwrap().restart_s, None);
    }
}
