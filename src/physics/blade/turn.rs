//! A quantity over one turn of the shaft, as the sum of its orders: q(θ) = Σ aₙ·cos nθ + bₙ·sin nθ.
//!
//! The angle θ has the zero and the sense that the table of loads gives it.

use std::f64::consts::TAU;

/// The cosine and sine parts of the orders 0, 1, 2 and so on.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Harmonics(Vec<[f64; 2]>);

/// The largest magnitude in a turn.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Peak {
    pub size: f64,
    pub angle_rad: f64,
}

impl Harmonics {
    pub fn set(&mut self, order: usize, parts: [f64; 2]) {
        self.0.resize(self.0.len().max(order + 1), [0.0; 2]);
        self.0[order] = parts;
    }

    pub fn parts(&self, order: usize) -> [f64; 2] {
        self.0.get(order).copied().unwrap_or_default()
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self(self.0.iter().map(|parts| parts.map(|part| part * factor)).collect())
    }

    /// Horner's rule in e^(iθ), which needs one sine and cosine for all orders.
    pub fn at(&self, angle_rad: f64) -> f64 {
        let (sin, cos) = angle_rad.sin_cos();
        let next =
            |(re, im): (f64, f64), [a, b]: &[f64; 2]| (re * cos - im * sin + a, re * sin + im * cos - b);
        self.0.iter().rev().fold((0.0, 0.0), next).0
    }

    pub fn peak(&self) -> Peak {
        peak(self.0.len(), |angle| self.at(angle).abs())
    }

    /// Of √(self² + other²).
    pub fn peak_with(&self, other: &Self) -> Peak {
        peak(self.0.len().max(other.0.len()), |angle| self.at(angle).hypot(other.at(angle)))
    }
}

/// Sixteen samples to the shortest wave come within 2 % of every crest; those that could be the highest are
/// then climbed.
fn peak(orders: usize, size_at: impl Fn(f64) -> f64) -> Peak {
    let count = 16 * orders.max(1);
    let step = TAU / count as f64;
    let samples: Vec<f64> = (0..count).map(|k| size_at(k as f64 * step)).collect();
    let floor = 0.97 * samples.iter().copied().fold(0.0, f64::max);
    let is_crest = |&k: &usize| {
        samples[k] >= floor
            && samples[k] > samples[(k + count - 1) % count]
            && samples[k] >= samples[(k + 1) % count]
    };
    let mut best = Peak { size: samples[0], angle_rad: 0.0 };
    for k in (0..count).filter(is_crest) {
        let (mut angle, mut size, mut reach) = (k as f64 * step, samples[k], step);
        for _ in 0..12 {
            reach /= 2.0;
            for trial in [angle - reach, angle + reach] {
                let there = size_at(trial);
                if there > size {
                    (angle, size) = (trial, there);
                }
            }
        }
        // Of equal crests the first is named, whatever the rounding.
        if size > best.size * (1.0 + 1e-7) {
            best = Peak { size, angle_rad: angle.rem_euclid(TAU) };
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn orders_add_with_their_phases() {
        let mut sum = Harmonics::default();
        sum.set(3, [3.0, 4.0]);
        sum.set(0, [-1.0, 0.0]);
        assert!((sum.at(0.2) - (3.0 * 0.6f64.cos() + 4.0 * 0.6f64.sin() - 1.0)).abs() < 1e-14);
        let peak = sum.peak();
        assert!((peak.size - 6.0).abs() < 1e-7);
        assert!((3.0 * peak.angle_rad - 4f64.atan2(3.0) - TAU / 2.0).abs() < 1e-3);
    }
}
