//! Seeded noise with a memory, as turbulence and vibration have.

use rand::SeedableRng;
use rand::rngs::StdRng;
use rand_distr::{Distribution, StandardNormal};

/// Independent sources, each of unit variance.
#[derive(Debug)]
pub struct Noise<const N: usize> {
    random: StdRng,
    memory_s: f64,
    pub values: [f64; N],
}

impl<const N: usize> Noise<N> {
    pub fn new(seed: u64, memory_s: f64) -> Self {
        Self { random: StdRng::seed_from_u64(seed), memory_s, values: [0.0; N] }
    }

    pub fn advance(&mut self, step_s: f64) {
        let kept = (-step_s / self.memory_s).exp();
        for value in &mut self.values {
            let fresh: f64 = StandardNormal.sample(&mut self.random);
            *value = kept * *value + (1.0 - kept * kept).sqrt() * fresh;
        }
    }
}

/// A first-order lag.
pub fn approach(value: &mut f64, target: f64, step_s: f64, lag_s: f64) {
    *value = target + (*value - target) * (-step_s / lag_s).exp();
}
