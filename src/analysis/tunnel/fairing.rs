//! Chooses the curve that a group's points support: a polynomial, or a spline where they show a knee.
//!
//! The polynomial's degree grows with the number of loadings. It stands unless `numerics::fairing` finds that the
//! points depart from it in a way that noise does not explain. A stated degree turns that choice off.

use super::curves::{Curve, FITTED, REPEAT_J, count_loadings};
use super::point::Point;
use super::quantity::Quantity;
use super::uncertainty::{NORMAL_95, Origin};
use crate::numerics::fairing::{Node, Noise, Posterior, Shape};
use crate::numerics::polynomial;
use crate::numerics::spline::Spline;
use crate::numerics::statistics::{extent, median};

/// The thresholds of the choice. A share is one of the curve's largest value.
struct Thresholds {
    /// A cubic follows an open-water curve, and a higher degree swings at the ends.
    usual_degree: usize,
    /// With fewer degrees of freedom, Student's t exceeds 4 and the residuals say little of the noise.
    enough_freedom: usize,
    /// The spline takes the polynomial's place only at odds of two to one.
    spline_probability: f64,
    /// Where no uncertainty is stated, a polynomial this near to many points stands. A cubic misses SVA Potsdam's
    /// sound series by up to 0.5 %.
    fair_share: f64,
    /// A curve misses a point that lies further off than this share, and than so many times the points' scatter.
    miss_share: f64,
    miss_scatters: f64,
    /// The line through three loadings cannot follow the bend that every propeller's curve has, and is judged here.
    miss_share_of_line: f64,
    /// Roughness beyond this share is two curves in one, not noise.
    most_roughness_share: f64,
    /// A knee turns one way. A wrong point turns the curve back by half as much again or more, and a step by all.
    most_counter_turn: f64,
    /// A knee rests on the end loading alone if the worst residual falls to this share of itself without it.
    lone_residual_share: f64,
    /// More knots than this resolve nothing further.
    most_knots: f64,
}

const THRESHOLDS: Thresholds = Thresholds {
    usual_degree: 3,
    enough_freedom: 3,
    spline_probability: 2.0 / 3.0,
    fair_share: 0.006,
    miss_share: 0.02,
    miss_scatters: 4.0,
    miss_share_of_line: 0.15,
    most_roughness_share: 0.01,
    most_counter_turn: 1.0 / 3.0,
    lone_residual_share: 0.15,
    most_knots: 30.0,
};

/// One quantity at a group's points.
pub struct Samples {
    quantity: Quantity,
    /// Pairs of J and value.
    pairs: Vec<(f64, f64)>,
    /// For each pair, the standard uncertainty that it shares with no other. Zero where none is known.
    scatters: Vec<f64>,
    /// The median of the points' whole standard uncertainty.
    stated: Option<f64>,
}

/// A curve for each coefficient that the points have at two loadings or more.
pub fn fit(points: &[&Point], stated_degree: Option<u32>) -> Vec<Curve> {
    let degree = stated_degree.and_then(|degree| usize::try_from(degree).ok());
    let slices: Vec<&Point> = points.iter().copied().filter(|point| point.sweep.is_some()).collect();
    let curve = |quantity| {
        let mut curve = Samples::of(quantity, points).curve(degree)?;
        // Slices are taken to share their whole scatter, so that cutting a sweep more finely gains nothing.
        let Some(shared) = median(Samples::of(quantity, &slices).scatters) else { return Some(curve) };
        curve.swept_u95 = Some(NORMAL_95 * shared * slices.len() as f64 / points.len() as f64);
        let spline = curve.spline.take();
        Some(curve.with_spline(spline))
    };
    FITTED.into_iter().filter_map(curve).collect()
}

/// The part of a point's standard uncertainty that comes from the scatter of its own readings.
fn scatter(point: &Point, quantity: Quantity) -> f64 {
    let budget = point.uncertainty.budget.get(&quantity).into_iter().flatten();
    let share: f64 = budget.filter(|line| line.origin == Origin::Scatter).map(|line| line.share).sum();
    point.uncertainty.u.get(quantity).unwrap_or(0.0) * share.sqrt()
}

impl Samples {
    fn of(quantity: Quantity, points: &[&Point]) -> Self {
        let pair = |point: &Point| point.values.j.zip(point.values.get(quantity));
        let pairs: Vec<_> = points.iter().filter_map(|point| pair(point)).collect();
        // The scatter of J moves a point along the curve's slope.
        let slope = polynomial::fit(&pairs, 1).map_or(0.0, |line| line.coefficients[1]);
        let own = |point: &&Point| scatter(point, quantity).hypot(slope * scatter(point, Quantity::J));
        Self {
            quantity,
            pairs,
            scatters: points.iter().filter(|point| pair(point).is_some()).map(own).collect(),
            stated: median(points.iter().filter_map(|point| point.uncertainty.u.get(quantity))),
        }
    }

    /// Takes pairs of J and value of which no uncertainty is known.
    pub fn bare(quantity: Quantity, pairs: Vec<(f64, f64)>) -> Self {
        Self { quantity, scatters: vec![0.0; pairs.len()], pairs, stated: None }
    }

    /// `None` with fewer than two loadings.
    pub fn curve(&self, stated_degree: Option<usize>) -> Option<Curve> {
        let loadings = count_loadings(self.pairs.iter().map(|pair| pair.0));
        let degree = loadings.checked_sub(2)?.min(stated_degree.unwrap_or(THRESHOLDS.usual_degree)).max(1);
        let mut usual = Curve::through(self.quantity, &self.pairs, degree)?;
        usual.miss_percent = self.miss_percent(&usual, loadings);
        if stated_degree.is_some() {
            return Some(usual);
        }
        let chosen = self.chosen(&usual).filter(|curve| self.miss_percent(curve, loadings).is_none());
        Some(chosen.unwrap_or(usual))
    }

    /// The curve that the points support better than the usual polynomial, or with a better founded band.
    fn chosen(&self, usual: &Curve) -> Option<Curve> {
        let degree = usual.polynomial.len() - 1;
        let (nodes, noise) = self.nodes(usual);
        let has_few = self.pairs.len() - degree - 1 < THRESHOLDS.enough_freedom;
        let is_fair = !has_few && worst_residual(usual, &self.pairs) <= THRESHOLDS.fair_share * noise.scale;
        // Three loadings fit a parabola whatever their errors, so they keep the line and its wide band.
        if nodes.len() <= 3 || (is_fair && noise.stated.is_none()) {
            return None;
        }
        let posterior = Posterior::new(&nodes, degree.min(2), noise)?;
        if posterior.probability(Shape::Spline) > THRESHOLDS.spline_probability {
            let knots = nodes.iter().zip(posterior.faired()).map(|(node, (value, u95))| (node.x, value, u95));
            let (spline, misses) = (Spline::new(knots)?, usual.miss_percent.is_some());
            if misses && spline.counter_turn() > THRESHOLDS.most_counter_turn {
                return None;
            }
            let lone_knee_j = self.lone_end(usual).filter(|_| misses);
            return Some(
                Curve { miss_percent: None, lone_knee_j, ..usual.clone() }.with_spline(Some(spline)),
            );
        }
        (has_few && usual.miss_percent.is_none()).then_some(())?;
        let is_parabola = posterior.probability(Shape::Base) > posterior.probability(Shape::NextPower);
        let degree = if is_parabola { degree.min(2) } else { degree };
        if noise.stated.is_none() {
            return Curve::through(self.quantity, &self.pairs, degree);
        }
        let fit = polynomial::fit(&self.pairs, degree).ok()?;
        let about_it = Noise { squares: fit.sse, freedom: (self.pairs.len() - degree - 1) as f64, ..noise };
        Some(Curve::of_fit(self.quantity, usual.j, &fit, Some(about_it.half_width_95())))
    }

    /// The means of the loadings in rising J, and the noise within them. A point that states more scatter than the
    /// usual counts less, but none counts more, since a standard error is itself uncertain.
    fn nodes(&self, usual: &Curve) -> (Vec<Node>, Noise) {
        let stated = median(self.scatters.iter().copied()).filter(|scatter| *scatter > 0.0);
        let weight = |scatter: f64| stated.map_or(1.0, |stated| (stated / scatter.max(stated)).powi(2));
        let residual = |(&(x, y), &scatter): (&(f64, f64), &f64)| Node {
            x,
            y: y - usual.at(x),
            weight: weight(scatter),
        };
        let mut all: Vec<Node> = self.pairs.iter().zip(&self.scatters).map(residual).collect();
        all.sort_by(|a, b| a.x.total_cmp(&b.x));
        let width = REPEAT_J.max((usual.j.1 - usual.j.0) / THRESHOLDS.most_knots);
        let mut noise = Noise { stated, scale: self.largest(), squares: 0.0, freedom: 0.0 };
        let (mut nodes, mut rest) = (Vec::new(), &all[..]);
        while let Some(first) = rest.first() {
            let own;
            (own, rest) = rest.split_at(rest.partition_point(|each| each.x - first.x < width).max(1));
            let weight: f64 = own.iter().map(|each| each.weight).sum();
            let mean = |part: fn(&Node) -> f64| {
                own.iter().map(|each| each.weight * part(each)).sum::<f64>() / weight
            };
            let (x, off) = (mean(|each| each.x), mean(|each| each.y));
            noise.squares += own.iter().map(|each| each.weight * (each.y - off).powi(2)).sum::<f64>();
            noise.freedom += (own.len() - 1) as f64;
            nodes.push(Node { x, y: usual.at(x) + off, weight });
        }
        (nodes, noise)
    }

    /// The J of an end loading without which the polynomial would do.
    fn lone_end(&self, usual: &Curve) -> Option<f64> {
        let allowed = THRESHOLDS.lone_residual_share * worst_residual(usual, &self.pairs);
        let is_lone = |end: &f64| {
            let rest: Vec<_> =
                self.pairs.iter().copied().filter(|pair| (pair.0 - end).abs() >= REPEAT_J).collect();
            let curve = Self::bare(self.quantity, rest.clone()).curve(Some(THRESHOLDS.usual_degree));
            // A repeat of the end point bears the knee out.
            rest.len() + 1 == self.pairs.len()
                && curve.is_some_and(|curve| worst_residual(&curve, &rest) < allowed)
        };
        [usual.j.0, usual.j.1].into_iter().find(is_lone)
    }

    fn largest(&self) -> f64 {
        // At zero pitch the values are little but noise.
        let least = match self.quantity {
            Quantity::Kq => 0.005,
            Quantity::Kqh => 0.002,
            _ => 0.05,
        };
        extent(self.pairs.iter().map(|pair| pair.1.abs())).map_or(least, |ends| ends.1.max(least))
    }

    /// The largest residual in per cent of the largest value, if the curve misses its points. Their scatter is their
    /// stated uncertainty, or how far each residual lies from its neighbours'.
    fn miss_percent(&self, curve: &Curve, loadings: usize) -> Option<f64> {
        let mut residuals: Vec<(f64, f64)> =
            self.pairs.iter().map(|&(j, value)| (j, value - curve.at(j))).collect();
        residuals.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (largest, worst) = (self.largest(), worst_residual(curve, &self.pairs));
        // The median of |a − 2b + c| is 1.65 times the deviation of independent normal noise.
        let rough = median(residuals.array_windows().map(|[a, b, c]| (a.1 - 2.0 * b.1 + c.1).abs() / 1.65));
        let rough = rough.unwrap_or(0.0).min(THRESHOLDS.most_roughness_share * largest);
        let share = if loadings > 3 { THRESHOLDS.miss_share } else { THRESHOLDS.miss_share_of_line };
        (worst > share * largest && worst > THRESHOLDS.miss_scatters * rough.max(self.stated.unwrap_or(0.0)))
            .then(|| 100.0 * worst / largest)
    }
}

fn worst_residual(curve: &Curve, pairs: &[(f64, f64)]) -> f64 {
    pairs.iter().map(|&(j, value)| (value - curve.at(j)).abs()).fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::StdRng;
    use rand_distr::{Distribution, StandardNormal};

    use super::*;
    use crate::numerics::statistics::spaced;

    fn smooth(j: f64) -> f64 {
        0.45 - 0.25 * j - 0.18 * j * j
    }

    /// Cavitation holds the thrust at its value for J = 0.47.
    fn cornered(j: f64) -> f64 {
        smooth(j.max(0.47))
    }

    fn softly_bent(j: f64) -> f64 {
        smooth(j) * (1.0 - 1.5 * (0.6 - j).max(0.0).powi(2))
    }

    fn samples(values: impl IntoIterator<Item = (f64, f64)>, scatter: f64) -> Samples {
        let bare = Samples::bare(Quantity::Kt, values.into_iter().collect());
        Samples { scatters: vec![scatter; bare.pairs.len()], ..bare }
    }

    /// Over 40 tests: the root mean square of the error, the mean band, and the share of errors within the band.
    fn trials(
        truth: fn(f64) -> f64,
        count: usize,
        noise: f64,
        stated: f64,
        degree: Option<usize>,
    ) -> [f64; 3] {
        let (mut random, mut sums) = (StdRng::seed_from_u64(29), [0.0; 3]);
        for _ in 0..40 {
            let mut draw = || -> f64 { StandardNormal.sample(&mut random) };
            let measured = spaced(0.2, 0.85, count).map(|j| (j, truth(j) + noise * draw()));
            let curve = samples(measured, stated).curve(degree).unwrap();
            for j in spaced(0.2, 0.85, 25) {
                let (error, band) = (curve.at(j) - truth(j), curve.band_at(j).unwrap());
                sums = [sums[0] + error * error, sums[1] + band, sums[2] + f64::from(error.abs() <= band)];
            }
        }
        [(sums[0] / 1000.0).sqrt(), sums[1] / 1000.0, sums[2] / 1000.0]
    }

    #[test]
    fn a_knee_is_met_more_closely_than_by_a_cubic_and_the_band_still_covers() {
        for (truth, count) in [(cornered as fn(f64) -> f64, 5), (cornered, 9), (softly_bent, 5)] {
            let ([error, band, covered], cubic) =
                (trials(truth, count, 1e-4, 1e-4, None), trials(truth, count, 1e-4, 1e-4, Some(3)));
            assert!(error <= cubic[0] && band < cubic[1] / 2.0, "{count}: {error} {band} {cubic:?}");
            assert!(covered > 0.9, "{count}: {covered}");
        }
    }

    #[test]
    fn noise_is_not_followed_even_if_the_points_understate_it() {
        for (count, stated) in [(5, 0.002), (6, 0.0), (9, 0.002), (9, 0.0002), (15, 0.0002), (15, 0.0)] {
            let ([error, _, covered], cubic) =
                (trials(smooth, count, 0.002, stated, None), trials(smooth, count, 0.002, stated, Some(3)));
            assert!(
                error < 1.05 * cubic[0] && covered > 0.87,
                "{count} {stated}: {error} {covered} {cubic:?}"
            );
        }
    }

    #[test]
    fn a_curve_that_only_falls_is_faired_so_and_a_stated_degree_is_kept() {
        let knee = samples(spaced(0.2, 0.85, 8).map(|j| (j, cornered(j) - 0.01 * j)), 1e-4);
        let curve = knee.curve(None).unwrap();
        assert!(curve.spline.is_some() && curve.line(200).map(|pair| pair.1).is_sorted_by(|a, b| a >= b));
        assert_eq!((curve.miss_percent, curve.lone_knee_j), (None, None));
        let stated = knee.curve(Some(2)).unwrap();
        assert!(stated.spline.is_none() && stated.polynomial.len() == 3 && stated.miss_percent.is_some());
    }

    #[test]
    fn a_wrong_point_is_no_knee() {
        for count in [5, 6, 9] {
            for wrong in 1..count - 1 {
                let values = spaced(0.2, 0.85, count).enumerate();
                let values =
                    values.map(|(index, j)| (j, smooth(j) + if index == wrong { -0.06 } else { 0.0 }));
                assert!(
                    samples(values, 1e-4).curve(None).unwrap().miss_percent.is_some(),
                    "{wrong} of {count}"
                );
            }
        }
        let values = spaced(0.2, 0.85, 9).map(|j| (j, smooth(j) - if j == 0.2 { 0.06 } else { 0.0 }));
        let curve = samples(values, 1e-4).curve(None).unwrap();
        assert!(curve.lone_knee_j == Some(0.2) || curve.miss_percent.is_some());
    }
}
