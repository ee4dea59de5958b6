//! The run-down of a fixed-pitch thruster, after K.-J. Bladt, "Versuch einer Abschätzung des
//! Auslaufverhaltens von Querschubanlagen mit Festpropeller in Schiffen" (2012).
//!
//! With the speed w as a share of a reference speed, −(1 + r·w²)·dw/dt = X(w) = a·w² + b·w + c.
//! The paper solves this for Δ = 4ac − b² > 0, with a misprinted sign before r·(b² − 2ac). Here the
//! solution is arranged to keep its digits for every a, b, c ≥ 0.

pub mod column;
pub mod course;
pub mod reversal;

/// The paper's equation 8.
pub const USUAL_MU0: (f64, f64) = (0.0005, 0.010);
/// Also the usual range of μ2.
pub const USUAL_MU1: (f64, f64) = (0.010, 0.030);
pub const USUAL_WATER_FACTOR: (f64, f64) = (0.2, 0.3);
/// Above this share of the rated speed, the propeller's torque hides μ0.
pub const MU0_SHOWS_BELOW: f64 = 0.3;

/// A zero of X this many times the start speed away lets a power series converge in `SERIES_TERMS`.
const FAR: f64 = 4.0;
const SERIES_TERMS: u32 = 30;

/// The law of a run-down. `a`, `b` and `c` are the paper's, divided by the time constant: they are in 1/s.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Decay {
    pub a: f64,
    pub b: f64,
    pub c: f64,
    /// The entrained water's inertia at the reference speed, over that of the solid parts.
    pub r: f64,
}

/// A law with its start speed: speed against time.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Coast {
    pub decay: Decay,
    pub start: f64,
    stop_s: f64,
}

impl Decay {
    pub fn discriminant(&self) -> f64 {
        4.0 * self.a * self.c - self.b * self.b
    }

    /// X(w).
    pub fn drag(&self, w: f64) -> f64 {
        (self.a * w + self.b) * w + self.c
    }

    /// −dw/dt, in 1/s.
    pub fn deceleration(&self, w: f64) -> f64 {
        self.drag(w) / (1.0 + self.r * w * w)
    }

    /// The time to slow down from one speed to another; infinite if that is never reached.
    pub fn time_s(&self, from: f64, to: f64) -> f64 {
        if to >= from {
            return 0.0;
        }
        if self.drag(to) <= 0.0 {
            return f64::INFINITY;
        }
        let dry_s = self.dry_time_s(from, to);
        dry_s + self.water_time_s(from, to, dry_s)
    }

    pub fn starting_at(self, start: f64) -> Coast {
        Coast { decay: self, start, stop_s: self.time_s(start, 0.0) }
    }

    /// ∫dw/X. The difference of the paper's two arctangents is taken as one, which is smooth through Δ = 0.
    fn dry_time_s(&self, from: f64, to: f64) -> f64 {
        let (delta, fall) = (self.discriminant(), from - to);
        let mixed = 2.0 * self.a * from * to + self.b * (from + to) + 2.0 * self.c;
        let root = delta.abs().sqrt();
        let z = root * fall / mixed;
        if z < 1e-8 {
            2.0 * fall / mixed
        } else if delta > 0.0 {
            2.0 * z.atan() / root
        } else if z < 0.5 {
            2.0 * z.atanh() / root
        } else {
            // 1 − z² = 4·X(from)·X(to)/mixed², which spares the subtraction as z nears 1.
            2.0 * ((1.0 + z) * mixed / (2.0 * self.drag(from).sqrt() * self.drag(to).sqrt())).ln() / root
        }
    }

    /// r·∫w²/X dw. The paper's form divides by a², so it serves only while both zeros of X are near.
    fn water_time_s(&self, from: f64, to: f64, dry_s: f64) -> f64 {
        let Self { a, b, c, r } = *self;
        if r == 0.0 {
            return 0.0;
        }
        let (delta, fall) = (self.discriminant(), from - to);
        let gap = (-delta).max(0.0).sqrt();
        let (nearer, farther) = if delta < 0.0 {
            (2.0 * c / (b + gap), (b + gap) / (2.0 * a))
        } else {
            ((c / a).sqrt(), (c / a).sqrt())
        };
        let over_one_zero = |distance: f64| {
            if distance > FAR * from {
                power_series(0.0, 1.0 / distance, from, to) / distance
            } else {
                let logarithm = (fall / (to + distance)).ln_1p();
                fall * (from.midpoint(to) - distance) + distance * distance * logarithm
            }
        };
        r * if nearer > FAR * from {
            power_series(a / c, b / c, from, to) / c
        } else if farther > FAR * FAR * from {
            (over_one_zero(nearer) - over_one_zero(farther)) / gap
        } else {
            let logarithm = (fall * (a * (from + to) + b) / self.drag(to)).ln_1p();
            fall / a + ((b * b - 2.0 * a * c) * dry_s - b * logarithm) / (2.0 * a * a)
        }
    }

    /// The inverse of `dry_time_s`.
    fn dry_speed(&self, from: f64, dry_s: f64) -> f64 {
        let delta = self.discriminant();
        let root = delta.abs().sqrt();
        let angle = root * dry_s / 2.0;
        let g = match angle {
            ..1e-8 => dry_s / 2.0,
            _ if delta > 0.0 => angle.tan() / root,
            _ => angle.tanh() / root,
        };
        ((from - g * (self.b * from + 2.0 * self.c)) / (1.0 + g * (2.0 * self.a * from + self.b))).max(0.0)
    }
}

/// ∫w²/(1 + b·w + a·w²) dw, term by term.
fn power_series(a: f64, b: f64, from: f64, to: f64) -> f64 {
    let fall = from - to;
    let (mut coefficient, mut earlier) = (1.0, 0.0);
    // fromⁿ − toⁿ and toⁿ, from n = 3.
    let (mut difference, mut power) = (fall * (from * from + from * to + to * to), to.powi(3));
    let mut sum = 0.0;
    for n in 3..3 + SERIES_TERMS {
        sum += coefficient * difference / f64::from(n);
        (coefficient, earlier) = (-b * coefficient - a * earlier, coefficient);
        (difference, power) = (from * difference + fall * power, power * to);
    }
    sum
}

impl Coast {
    /// `None` if it never stops, as without constant friction.
    pub fn stop_time_s(&self) -> Option<f64> {
        self.stop_s.is_finite().then_some(self.stop_s)
    }

    /// The start speed before the start, and zero after the stop.
    pub fn speed(&self, time_s: f64) -> f64 {
        let (decay, start) = (&self.decay, self.start);
        if time_s <= 0.0 {
            return start;
        }
        if time_s >= self.stop_s {
            return 0.0;
        }
        // Time is a concave function of the time without water, so Newton's steps from below never overshoot.
        let mut dry_s = time_s / (1.0 + decay.r * start * start);
        let mut w = start;
        for _ in 0..50 {
            w = decay.dry_speed(start, dry_s);
            if decay.r == 0.0 || w == 0.0 {
                break;
            }
            let short_s = time_s - dry_s - decay.water_time_s(start, w, dry_s);
            if short_s.abs() <= 1e-7 * time_s {
                return (w - short_s * decay.deceleration(w)).max(0.0);
            }
            dry_s += short_s / (1.0 + decay.r * w * w);
        }
        w
    }
}

/// τ = θ·ω²/P: the time in which the rated torque would stop the rotor from its rated speed.
pub fn time_constant_s(inertia_kgm2: f64, rated_rad_s: f64, power_w: f64) -> f64 {
    inertia_kgm2 * rated_rad_s * rated_rad_s / power_w
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn papers_thruster(mu0: f64, mu1: f64) -> Decay {
        let gear = (34.0f64 / 154.0).powi(2);
        let solid = 9.0 + 0.3 + 1.2 + gear * (17.2 + 77.0);
        let tau = time_constant_s(solid, 154.0, 450e3);
        Decay { a: (1.0 - mu0 - mu1) / tau, b: mu1 / tau, c: mu0 / tau, r: gear * 0.25 * 77.0 / solid }
    }

    /// Simpson's rule on panels that halve towards the lower speed, where the integrand peaks.
    fn integrated(decay: &Decay, from: f64, to: f64) -> f64 {
        let simpson = |low: f64, high: f64| {
            let step = (high - low) / 200.0;
            let weight = |i| if i % 200 == 0 { 1.0 } else { f64::from(2 + 2 * (i % 2)) };
            (0..=200).map(|i| weight(i) / decay.deceleration(low + step * f64::from(i))).sum::<f64>() * step
                / 3.0
        };
        let edge = |k| if k == 50 { to } else { to + (from - to) / 2f64.powi(k) };
        (0..50).map(|k| simpson(edge(k + 1), edge(k))).sum()
    }

    #[test]
    fn the_papers_three_stop_times() {
        let stop = |mu0, mu1| papers_thruster(mu0, mu1).time_s(1.0, 0.0);
        assert!((stop(0.00001, 0.0) - 394.0).abs() < 0.5);
        assert!((stop(0.005, 0.025) - 15.4).abs() < 0.05);
        assert!((stop(0.010, 0.025) - 11.0).abs() < 0.05);
        // By quadrature. The sign as printed gives 15.3846 s.
        assert!((stop(0.005, 0.025) - 15.375_395).abs() < 1e-6);
    }

    #[test]
    fn each_loss_alone_gives_its_textbook_curve() {
        let speed = |a, b, c| Decay { a, b, c, r: 0.0 }.starting_at(1.0).speed(2.0);
        assert!((speed(1.5, 0.0, 0.0) - 0.25).abs() < 1e-15);
        assert!((speed(0.0, 1.5, 0.0) - (-3f64).exp()).abs() < 1e-15);
        assert!((speed(0.0, 0.0, 0.2) - 0.6).abs() < 1e-15);
        assert_eq!(papers_thruster(0.0, 0.025).starting_at(1.0).stop_time_s(), None);
    }

    fn loss() -> impl Strategy<Value = f64> {
        prop_oneof![1 => Just(0.0), 3 => (-12.0..0.0).prop_map(|e| 10f64.powf(e)), 3 => 0.0..1.0]
    }

    /// Any losses, with a good share on Δ = 0 and just beside it.
    fn decay() -> impl Strategy<Value = Decay> {
        let beside = prop_oneof![Just(0.0), -1e-9..1e-9, -1e-3..1e-3];
        (loss(), loss(), loss(), prop_oneof![Just(0.0), 0.0..2.0], prop::option::weighted(0.3, beside))
            .prop_map(|(a, b, c, r, beside)| Decay {
                a,
                b: beside.map_or(b, |off: f64| 2.0 * (a * c).sqrt() * (1.0 + off)),
                c,
                r,
            })
            .prop_filter("something must slow it", |decay| decay.drag(1.0) > 0.0)
    }

    proptest! {
        #![proptest_config(crate::seeded(1000))]
        #[test]
        fn the_closed_form_agrees_with_numerical_integration(
            decay in decay(), from in 0.02..2.0, share in prop_oneof![Just(0.0), 0.001..0.999],
        ) {
            let to = from * share;
            let time_s = decay.time_s(from, to);
            if to == 0.0 && decay.c == 0.0 {
                prop_assert_eq!(time_s, f64::INFINITY);
            } else {
                prop_assert!((time_s / integrated(&decay, from, to) - 1.0).abs() < 1e-9, "{time_s}");
                prop_assert!((decay.starting_at(from).speed(time_s) - to).abs() < 1e-10);
            }
        }
    }
}
