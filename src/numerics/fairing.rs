//! Tells a curve's shape from its points' noise, by Bayes' rule.
//!
//! Model: each value is a low polynomial, a departure from it, and independent normal noise. The departure is none,
//! the next power, or that of a cubic smoothing spline, whose curvature is white noise (G. Wahba, "Improper priors,
//! spline smoothing and the problem of guarding against model errors in regression"). The sizes of the departure and
//! of the noise are unknown, and are summed over on a grid. So a few points that fit either reading widen the
//! interval, and do not force a choice.

use nalgebra::{DMatrix, DVector};
use statrs::function::erf::erf;

use super::roots;
use super::statistics::spaced;

/// What is believed before the points are seen. Sizes are shares of the curve's largest value.
struct Priors {
    /// The root mean square of a departure lies between these, and each decade is as likely as any other.
    departure: (f64, f64),
    /// The noise lies between the rounding of a table and the curve itself.
    noise: (f64, f64),
    /// Where none is stated, noise beyond this grows unlikely. Tunnels repeat to about half a per cent.
    usual_noise: f64,
    /// The noise is seldom below that stated: the odds fall with this power of the ratio. Above it they fall with
    /// the first power only, since a mean's standard error leaves out all that drifts between points.
    power_below_stated: i32,
}

const PRIORS: Priors =
    Priors { departure: (5e-4, 0.1), noise: (1e-6, 1.0), usual_noise: 0.005, power_below_stated: 4 };
const DEPARTURE_STEPS: usize = 10;
const NOISE_STEPS: usize = 49;
/// The grid of the noise is too coarse for an estimate with more degrees of freedom than this.
const MOST_FREEDOM: f64 = 30.0;
/// A reading of the points that is less likely than this adds nothing to an interval.
const LEAST_PROBABILITY: f64 = 1e-4;

/// The mean of the points at one place.
#[derive(Debug, Clone, Copy)]
pub struct Node {
    pub x: f64,
    pub y: f64,
    /// How many points of the usual precision it is worth.
    pub weight: f64,
}

/// What is known of one point's noise.
#[derive(Debug, Clone, Copy)]
pub struct Noise {
    /// The standard uncertainty that the points state.
    pub stated: Option<f64>,
    /// The curve's largest value, against which all sizes are judged.
    pub scale: f64,
    /// A sum of squares that holds nothing but noise, and its degrees of freedom.
    pub squares: f64,
    pub freedom: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Shape {
    /// The polynomial of the base degree.
    Base,
    /// The polynomial of one degree more.
    NextPower,
    Spline,
}

/// A direction in which the weighted values can depart from the base polynomial.
struct Mode {
    direction: DVector<f64>,
    /// Its variance, for a departure of size one.
    variance: f64,
    /// How far the values lie along it.
    amplitude: f64,
}

/// One cell of the grid.
struct Hypothesis {
    shape: Shape,
    noise: f64,
    departure: f64,
    probability: f64,
}

pub struct Posterior {
    root_weights: DVector<f64>,
    /// The base polynomial's weighted values, and its leverages.
    base: DVector<f64>,
    leverages: DVector<f64>,
    modes: [Vec<Mode>; 3],
    hypotheses: Vec<Hypothesis>,
}

fn geometric((from, to): (f64, f64), scale: f64, count: usize) -> impl Iterator<Item = f64> {
    spaced(from.ln(), to.ln(), count).map(move |logarithm| scale * logarithm.exp())
}

/// Turns logarithms of odds into probabilities.
fn normalised(logarithms: &[f64]) -> Vec<f64> {
    let highest = logarithms.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let total: f64 = logarithms.iter().map(|each| (each - highest).exp()).sum();
    logarithms.iter().map(|each| (each - highest).exp() / total).collect()
}

/// Half the 95 % interval about zero of a mixture of normal distributions, each a probability, a mean and a deviation.
fn half_width_95(parts: &[(f64, f64, f64)]) -> f64 {
    let total: f64 = parts.iter().map(|part| part.0).sum();
    let covered = |half: f64| {
        let below = |limit: f64, deviation: f64| erf(limit / deviation / std::f64::consts::SQRT_2) / 2.0;
        let each =
            parts.iter().map(|(share, mean, u)| share * (below(half - mean, *u) + below(half + mean, *u)));
        each.sum::<f64>() / total
    };
    let widest = parts.iter().map(|part| part.1.abs() + 2.0 * part.2).fold(0.0, f64::max);
    // The sizes span decades, so the search is over the logarithm.
    roots::between(widest.ln() - 20.0, widest.ln(), |half| covered(half.exp()) - 0.95)
        .map_or(widest, f64::exp)
}

impl Noise {
    /// Each size of the noise, with the logarithm of its odds after the sum of squares.
    fn grid(self) -> impl Iterator<Item = (f64, f64)> {
        let kept = (MOST_FREEDOM / self.freedom).min(1.0);
        geometric(PRIORS.noise, self.scale, NOISE_STEPS).map(move |noise| {
            let prior = match self.stated {
                Some(stated) => (noise / stated).powi(PRIORS.power_below_stated).min(stated / noise),
                None => (PRIORS.usual_noise * self.scale / noise).min(1.0),
            };
            (noise, prior.ln() - kept * (self.squares / (2.0 * noise * noise) + self.freedom * noise.ln()))
        })
    }

    /// Half the 95 % interval of one point's noise. It takes the place of t·SEE where few points are to spare.
    pub fn half_width_95(self) -> f64 {
        let (sizes, odds): (Vec<f64>, Vec<f64>) = self.grid().unzip();
        let parts = normalised(&odds).into_iter().zip(sizes).map(|(share, noise)| (share, 0.0, noise));
        half_width_95(&parts.collect::<Vec<_>>())
    }
}

impl Mode {
    /// The share of the amplitude that is taken for shape and not for noise.
    fn gain(&self, noise: f64, departure: f64) -> f64 {
        let signal = departure * departure * self.variance;
        signal / (signal + noise * noise)
    }
}

impl Posterior {
    /// The nodes rise in x. The next power is weighed only where it leaves a node to spare. `None` if the base
    /// polynomial leaves none, or if a value is not finite.
    pub fn new(nodes: &[Node], base_degree: usize, noise: Noise) -> Option<Self> {
        let (count, spare) = (nodes.len(), nodes.len().checked_sub(base_degree + 1).filter(|it| *it > 0)?);
        let place = |index: usize| (nodes[index].x - nodes[0].x) / (nodes[count - 1].x - nodes[0].x);
        let root_weights = DVector::from_fn(count, |index, _| nodes[index].weight.sqrt());
        let values = DVector::from_fn(count, |index, _| root_weights[index] * nodes[index].y);
        let powers = DMatrix::from_fn(count, base_degree + 2, |row, power| {
            root_weights[row] * (0..power).map(|_| place(row)).product::<f64>()
        });
        values.iter().chain(&powers).all(|value| value.is_finite()).then_some(())?;
        let orthogonal = powers.qr().q();
        let of_base = orthogonal.columns(0, base_degree + 1).into_owned();
        let hat = &of_base * of_base.transpose();
        let rest = DMatrix::identity(count, count) - &hat;
        let kernel = DMatrix::from_fn(count, count, |a, b| {
            root_weights[a] * root_weights[b] * (place(a) - place(b)).abs().powi(3)
        });
        let kernel = &rest * kernel * &rest;
        let total_weight = root_weights.norm_squared();
        let per_trace = total_weight / kernel.trace();
        let eigen = kernel.try_symmetric_eigen(f64::EPSILON, 10_000)?;
        let mode = |direction: DVector<f64>, variance| Mode {
            amplitude: direction.dot(&values),
            direction,
            variance,
        };
        let mut of_spline: Vec<Mode> = (0..count)
            .map(|index| mode(eigen.eigenvectors.column(index).into(), per_trace * eigen.eigenvalues[index]))
            .collect();
        of_spline.sort_by(|a, b| b.variance.total_cmp(&a.variance));
        of_spline.truncate(spare);
        let of_power = vec![mode(orthogonal.column(base_degree + 1).into(), total_weight)];
        let mut posterior = Self {
            base: &hat * &values,
            leverages: hat.diagonal(),
            modes: [Vec::new(), of_power, of_spline],
            hypotheses: Vec::new(),
            root_weights,
        };
        posterior.weigh((rest * values).norm_squared(), spare, noise);
        posterior.hypotheses.iter().all(|each| each.probability.is_finite()).then_some(posterior)
    }

    /// `squares` is the sum of squares about the base polynomial, which leaves `spare` nodes.
    fn weigh(&mut self, squares: f64, spare: usize, noise: Noise) {
        let shapes = [Shape::Base, Shape::Spline].into_iter().chain((spare > 1).then_some(Shape::NextPower));
        let mut odds = Vec::new();
        for shape in shapes {
            for (size, of_noise) in noise.grid() {
                for departure in geometric(PRIORS.departure, noise.scale, DEPARTURE_STEPS) {
                    let (mut unexplained, mut logarithm) = (squares, of_noise - spare as f64 * size.ln());
                    for mode in &self.modes[shape as usize] {
                        unexplained -= mode.gain(size, departure) * mode.amplitude.powi(2);
                        logarithm -= (mode.variance * (departure / size).powi(2)).ln_1p() / 2.0;
                    }
                    odds.push(logarithm - unexplained / (2.0 * size * size));
                    self.hypotheses.push(Hypothesis { shape, noise: size, departure, probability: 0.0 });
                }
            }
        }
        for (hypothesis, probability) in self.hypotheses.iter_mut().zip(normalised(&odds)) {
            hypothesis.probability = probability;
        }
    }

    pub fn probability(&self, shape: Shape) -> f64 {
        self.hypotheses.iter().filter(|each| each.shape == shape).map(|each| each.probability).sum()
    }

    /// For each node, the curve's mean value over all shapes, and half its 95 % interval.
    pub fn faired(&self) -> Vec<(f64, f64)> {
        let likely = || self.hypotheses.iter().filter(|each| each.probability > LEAST_PROBABILITY);
        let total: f64 = likely().map(|each| each.probability).sum();
        let at = |index: usize| {
            let part = |each: &Hypothesis| {
                let (mut value, mut leverage) = (self.base[index], self.leverages[index]);
                for mode in &self.modes[each.shape as usize] {
                    let (gain, along) = (mode.gain(each.noise, each.departure), mode.direction[index]);
                    value += gain * mode.amplitude * along;
                    leverage += gain * along * along;
                }
                let root_weight = self.root_weights[index];
                (each.probability / total, value / root_weight, each.noise * leverage.sqrt() / root_weight)
            };
            let mut parts: Vec<_> = likely().map(part).collect();
            let mean: f64 = parts.iter().map(|part| part.0 * part.1).sum();
            for part in &mut parts {
                part.1 -= mean;
            }
            (mean, half_width_95(&parts))
        };
        (0..self.base.len()).map(at).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mixture_of_one_normal_has_its_quantile() {
        assert!((half_width_95(&[(1.0, 0.0, 2.0)]) - 2.0 * 1.959_964).abs() < 1e-5);
    }

    #[test]
    fn noise_far_above_that_stated_has_students_interval_with_one_more_degree_of_freedom() {
        // The prior 1/σ counts as a degree of freedom with no square: t(5) = 2.571.
        let noise = Noise { stated: Some(1e-6), scale: 1.0, squares: 5e-6, freedom: 4.0 };
        assert!((noise.half_width_95() / 2.571e-3 - 1.0).abs() < 0.005, "{}", noise.half_width_95());
    }
}
