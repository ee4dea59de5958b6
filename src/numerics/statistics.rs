//! Means, robust spreads and quantiles.

use statrs::distribution::{ContinuousCDF, StudentsT};

/// Count, mean and scatter of a stream, by Welford's update.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Moments {
    count: u64,
    mean: f64,
    squares: f64,
}

impl Moments {
    pub fn add(&mut self, value: f64) {
        self.count += 1;
        let before = value - self.mean;
        self.mean += before / self.count as f64;
        self.squares += before * (value - self.mean);
    }

    /// Of values that lie near each other. Sums about the first keep their digits, and need no division a value.
    pub fn of_near(values: &[f64]) -> Self {
        /// Sums that do not wait for each other.
        const LANES: usize = 8;
        let Some(&first) = values.first() else { return Self::default() };
        let (mut sums, mut squares) = ([0.0; LANES], [0.0; LANES]);
        let (chunks, rest) = values.as_chunks::<LANES>();
        let mut add = |values: &[f64]| {
            for ((sum, square), value) in sums.iter_mut().zip(&mut squares).zip(values) {
                *sum += value - first;
                *square += (value - first) * (value - first);
            }
        };
        for chunk in chunks {
            add(chunk);
        }
        add(rest);
        let (sum, squares) = (sums.iter().sum::<f64>(), squares.iter().sum::<f64>());
        let shift = sum / values.len() as f64;
        Self { count: values.len() as u64, mean: first + shift, squares: (squares - sum * shift).max(0.0) }
    }

    /// Takes in another stream's values (Chan, Golub and LeVeque).
    pub fn merge(&mut self, other: &Self) {
        if other.count > 0 {
            let share = other.count as f64 / (self.count + other.count) as f64;
            let apart = other.mean - self.mean;
            self.squares += other.squares + apart * apart * self.count as f64 * share;
            self.mean += apart * share;
            self.count += other.count;
        }
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn mean(&self) -> Option<f64> {
        (self.count > 0).then_some(self.mean)
    }

    /// The sample standard deviation.
    pub fn deviation(&self) -> Option<f64> {
        (self.count > 1).then(|| (self.squares / (self.count - 1) as f64).sqrt())
    }
}

impl FromIterator<f64> for Moments {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut moments = Self::default();
        values.into_iter().for_each(|value| moments.add(value));
        moments
    }
}

pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    let count = values.len();
    if count == 0 {
        return None;
    }
    let (below, &mut middle, _) = values.select_nth_unstable_by(count / 2, f64::total_cmp);
    let partner = below.iter().copied().reduce(f64::max).filter(|_| count.is_multiple_of(2));
    Some(partner.map_or(middle, |partner| partner.midpoint(middle)))
}

/// The standard deviation that the median absolute deviation implies for normal noise.
pub fn robust_deviation(values: &[f64]) -> Option<f64> {
    const MAD_OF_UNIT_NORMAL: f64 = 0.674_489_750_196_082;
    let centre = median(values.iter().copied())?;
    Some(median(values.iter().map(|value| (value - centre).abs()))? / MAD_OF_UNIT_NORMAL)
}

/// The scatter of a smooth series from one value to the next, by the median of its second differences.
pub fn roughness(values: &[f64]) -> f64 {
    /// The median size of a second difference of unit normal noise: 0.6745·√6.
    const MEDIAN_OF_UNIT_NOISE: f64 = 1.652;
    const ENOUGH: usize = 2000;
    let bends =
        values.windows(3).step_by(1 + values.len() / ENOUGH).map(|v| (v[0] - 2.0 * v[1] + v[2]).abs());
    median(bends).unwrap_or(0.0) / MEDIAN_OF_UNIT_NOISE
}

/// Student's t that a share `probability` of samples stays below; infinite with no degree of freedom.
pub fn t_quantile(probability: f64, freedom: f64) -> f64 {
    // Beyond this the quantile is the normal one to five digits, and its inversion only gets slower.
    const MOST_FREEDOM: f64 = 1e5;
    match StudentsT::new(0.0, 1.0, freedom.min(MOST_FREEDOM)) {
        Ok(t) if (0.0..=1.0).contains(&probability) => t.inverse_cdf(probability),
        _ => f64::INFINITY,
    }
}

/// The least and the greatest finite value.
pub fn extent(values: impl IntoIterator<Item = f64>) -> Option<(f64, f64)> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.map(|value| (value, value)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// `count` evenly spaced values, both ends included.
pub fn spaced(from: f64, to: f64, count: usize) -> impl Iterator<Item = f64> + Clone {
    (0..count).map(move |i| from + (to - from) * i as f64 / count.saturating_sub(1).max(1) as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moments_survive_a_large_offset_and_a_merge() {
        let mut first: Moments = [4.0, 7.0].into_iter().map(|v| v + 1e9).collect();
        first.merge(&[13.0, 16.0].into_iter().map(|v| v + 1e9).collect());
        assert_eq!(first.mean(), Some(1e9 + 10.0));
        assert!((first.deviation().unwrap() - 30f64.sqrt()).abs() < 1e-9);
    }

    #[test]
    fn medians_and_quantiles_match_the_tables() {
        assert_eq!(median([3.0, 1.0, 100.0, 2.0]), Some(2.5));
        assert_eq!(median([]), None);
        assert!((t_quantile(0.975, 7.0) - 2.365).abs() < 5e-4);
        assert!((t_quantile(0.975, f64::INFINITY) - 1.960).abs() < 5e-4);
    }
}
