//! Chooses among the candidates by one criterion.
//!
//! The criterion is a quasi-likelihood one (Burnham and Anderson, "Model Selection and Multimodel Inference"): the
//! sum of squares over the dispersion, plus a price for each change to the plain model. The dispersion is the variance
//! of the best model's residuals along a smooth pattern, so it grows with their correlation, and a change counts for
//! little unless it leaves mere noise. The price is what chance would seldom gain: a quantile of χ² for the unknowns
//! that a change adds, or for the independent readings that it leaves out. So an unknown is added only where it
//! explains the whole trace, and a part that still misfits is left out.
//!
//! The search goes from the plain model to the best neighbour, one change at a time, until none is better.

use std::cell::OnceCell;

use super::candidate::{Candidate, Change, FAMILIES, Observations};
use super::interval::Spread;
use super::model::Model;
use super::solver::{Measure, Solution};
use super::thresholds::LIMITS;
use crate::numerics::least_squares::Degenerate;
use crate::numerics::statistics::{roughness, t_quantile};

/// No trace has needed the neighbours of more candidates than this.
const MOST_ROUNDS: usize = 10;
/// The leader and its dispersion depend on each other, and agree within this many turns.
const MOST_TURNS: usize = 4;
/// This is the probability that belongs to the thresholds' `proof_score`.
const PROOF_PROBABILITY: f64 = 0.999;

#[derive(Debug, Clone)]
pub struct Fitted {
    pub candidate: Candidate,
    pub solution: Solution,
    /// The record shows all that the candidate claims.
    is_borne_out: bool,
    /// These are the numbers of the unknowns that each change adds, and of the points that each cut leaves out.
    unknowns: Vec<usize>,
    left_out: Vec<usize>,
    spread: OnceCell<Result<Spread, Degenerate>>,
}

/// The residuals' size is measured in the points' weighted units.
#[derive(Debug, Clone, Copy)]
struct Scale {
    dispersion: f64,
    /// A point counts as this share of an independent reading.
    independence: f64,
}

#[derive(Debug)]
pub struct Comparison<'a> {
    pub observations: Observations<'a>,
    /// The simplest candidate comes first.
    fitted: Vec<Fitted>,
    failed: Vec<Candidate>,
    /// This is the sum of squares of a residual that is as large as the start speed.
    whole_square: f64,
    scale: Scale,
    /// This is the least scale that a leader has had, by which the rivals are judged.
    least_scale: Scale,
}

/// Gives the χ² that chance passes as seldom as the proof's score (Wilson and Hilferty).
pub fn chi_square_quantile(freedom: f64, score: f64) -> f64 {
    let ninth = 2.0 / (9.0 * freedom);
    freedom * (1.0 - ninth + score * ninth.sqrt()).powi(3)
}

impl Fitted {
    pub fn spread(&self) -> Result<&Spread, Degenerate> {
        self.spread.get_or_init(|| Spread::new(&self.solution.minimum)).as_ref().map_err(|fault| *fault)
    }

    fn is_whole(&self) -> bool {
        !self.candidate.changes().any(Change::leaves_out)
    }

    fn scale(&self) -> Option<Scale> {
        let dispersion = self.spread().ok()?.dispersion();
        // A dispersion that rests on few residuals asks for more proof.
        let student = t_quantile(PROOF_PROBABILITY, self.solution.freedom()) / LIMITS.proof_score;
        let independence = (self.solution.mean_square() / dispersion).min(1.0);
        Some(Scale { dispersion: dispersion * student * student, independence })
    }
}

impl<'a> Comparison<'a> {
    /// Fits the simplest candidate, and no other yet.
    pub fn new(observations: Observations<'a>, near: &Model) -> Result<Self, Degenerate> {
        let weights: f64 = observations.points.iter().map(|point| point.weight.powi(2)).sum();
        let is_speed = observations.measure == Measure::Speed;
        let mut comparison = Self {
            whole_square: if is_speed { weights * observations.start_rpm.powi(2) } else { 0.0 },
            observations,
            fitted: Vec::new(),
            failed: Vec::new(),
            scale: Scale { dispersion: 1.0, independence: 1.0 },
            least_scale: Scale { dispersion: 1.0, independence: 1.0 },
        };
        comparison.fitted.push(comparison.solve(comparison.observations.simplest(), near)?);
        comparison.scale = comparison.white_scale();
        Ok(comparison)
    }

    /// Gives the best model of those that keep every reading and differ by one change, as if the noise were white.
    pub fn closest(&mut self) -> Model {
        let simplest = self.fitted[0].clone();
        self.expand(&simplest, false);
        self.leader(self.white_scale(), Fitted::is_whole).solution.model
    }

    /// Searches the candidates, and gives the best.
    pub fn choose(&mut self) -> Fitted {
        let simplest = self.fitted[0].clone();
        self.expand(&simplest, true);
        self.find_scales();
        let mut expanded = vec![(simplest.candidate, false), (simplest.candidate, true)];
        while expanded.len() < MOST_ROUNDS {
            // Leaving readings out hides any misfit, so the best whole model is followed up too.
            let leaders = [
                (self.leader(self.scale, Fitted::is_whole), false),
                (self.leader(self.scale, |_| true), true),
            ];
            let Some((next, may_cut)) =
                leaders.into_iter().find(|it| !expanded.contains(&(it.0.candidate, it.1)))
            else {
                break;
            };
            expanded.push((next.candidate, may_cut));
            self.expand(&next.clone(), may_cut);
            self.find_scales();
        }
        self.leader(self.scale, |_| true).clone()
    }

    /// Gives the candidates that the trace does not rule out beside the best, and that one too.
    pub fn rivals(&self) -> impl Iterator<Item = &Fitted> {
        let most = self.criterion(self.leader(self.scale, |_| true), self.least_scale) + LIMITS.rival_margin;
        self.fitted.iter().filter(move |it| it.is_borne_out && self.criterion(it, self.least_scale) <= most)
    }

    /// Fits a candidate unless that has been done, starting from the model of a like one.
    pub fn fit(&mut self, candidate: Candidate, like: &Model) -> Option<&Fitted> {
        if !self.failed.contains(&candidate) && self.fitted.iter().all(|it| it.candidate != candidate) {
            match self.solve(candidate, like) {
                Ok(fitted) => self.fitted.push(fitted),
                Err(_) => self.failed.push(candidate),
            }
        }
        self.fitted.iter().find(|it| it.candidate == candidate)
    }

    fn solve(&self, candidate: Candidate, like: &Model) -> Result<Fitted, Degenerate> {
        let observations = &self.observations;
        let solution = observations.solve(candidate, like)?;
        let (mut unknowns, mut left_out) = (Vec::new(), Vec::new());
        for change in candidate.changes() {
            let count = observations.unknowns(change).len();
            // The stated power takes the place of one unknown, and a column must prove that it needs another power.
            let is_stated = observations.loss_sum(like).is_some() && observations.allow(Change::Column, like);
            match change {
                Change::ColumnAtStatedPower => unknowns.push(1),
                Change::Column if is_stated => unknowns.extend([1, 1]),
                // Every thruster entrains water, so that needs no proof.
                Change::WaterInertia if observations.drive.is_some() => {}
                _ => unknowns.push(count),
            }
            // Each cut of a family must be proved against the one before it.
            let family = FAMILIES.iter().find(|family| change.leaves_out() && family.contains(&change));
            let mut before = 0;
            for &cut in family.into_iter().flat_map(|family| family.iter()) {
                let keeps = observations.keeps(Candidate::default().with(cut));
                let count = observations.points.iter().filter(|point| !keeps(point.sample.time_s)).count();
                left_out.push(count.saturating_sub(std::mem::replace(&mut before, count)));
                if cut == change {
                    break;
                }
            }
        }
        let is_borne_out = candidate.changes().all(|change| observations.bear_out(change, &solution.model));
        Ok(Fitted { candidate, solution, is_borne_out, unknowns, left_out, spread: OnceCell::new() })
    }

    /// Fits the candidates that differ from one in a single part.
    fn expand(&mut self, from: &Fitted, may_cut: bool) {
        let noise = self.white_scale();
        for family in FAMILIES {
            if !self.observations.allow(family[0], &from.solution.model)
                || (family[0].leaves_out() && !may_cut)
            {
                continue;
            }
            let mut like = from.solution.model;
            let Some(bare) = self.fit(from.candidate.without(family[0].part()), &like).cloned() else {
                continue;
            };
            let (mut kept, mut before) =
                (bare.solution.minimum.residuals.len(), self.criterion(&bare, noise));
            for &change in family {
                let keeps = self.observations.keeps(from.candidate.with(change));
                let count =
                    self.observations.points.iter().filter(|point| keeps(point.sample.time_s)).count();
                if change.leaves_out() && count == std::mem::replace(&mut kept, count) {
                    continue;
                }
                let Some(tried) = self.fit(from.candidate.with(change), &like).cloned() else { break };
                like = tried.solution.model;
                let criterion = self.criterion(&tried, noise);
                if criterion > std::mem::replace(&mut before, criterion) + LIMITS.rival_margin {
                    break;
                }
            }
        }
    }

    fn criterion(&self, fitted: &Fitted, scale: Scale) -> f64 {
        let freedoms = fitted.unknowns.iter().map(|count| *count as f64);
        let freedoms = freedoms.chain(fitted.left_out.iter().map(|count| *count as f64 * scale.independence));
        let price = |freedom: f64| chi_square_quantile(freedom.max(1.0), LIMITS.proof_score);
        let prices: f64 = freedoms.filter(|freedom| *freedom > 0.0).map(price).sum();
        let drive = self.observations.drive;
        // With no rig file the result is the law of the whole fall, so only its ends are left out for a small misfit.
        let is_deep = |change| matches!(change, Change::TopLeftOut(1..) | Change::BottomLeftOut(1..));
        let deep_cuts = fitted.candidate.changes().filter(|it| drive.is_none() && is_deep(*it)).count();
        let tolerated = deep_cuts as f64 * self.whole_square * LIMITS.misfit_share.powi(2);
        // Losses that add up to the stated power speak for a model, but the statement may be wrong, so they do not
        // pay for an unknown by themselves.
        let sum = self.observations.loss_sum(&fitted.solution.model).unwrap_or(1.0);
        let contradiction = (2.0 * (sum - 1.0) / LIMITS.sum_tolerance).powi(2).min(price(1.0) - 1.0);
        let dispersion = scale.dispersion.max(self.whole_square * LIMITS.model_accuracy_share.powi(2));
        (fitted.solution.minimum.sse + tolerated) / dispersion.max(f64::MIN_POSITIVE) + prices + contradiction
    }

    fn leader(&self, scale: Scale, among: fn(&Fitted) -> bool) -> &Fitted {
        let all = self.fitted.iter().filter(|it| it.is_borne_out && among(it));
        all.min_by(|a, b| self.criterion(a, scale).total_cmp(&self.criterion(b, scale)))
            .unwrap_or(&self.fitted[0])
    }

    /// Gives the scale of the noise from one point to the next, which a smooth misfit hardly touches.
    fn white_scale(&self) -> Scale {
        let each = self.fitted.iter().filter(|it| it.is_whole());
        let closest = each.min_by(|a, b| a.solution.minimum.sse.total_cmp(&b.solution.minimum.sse));
        let dispersion = closest.map_or(0.0, |it| roughness(&it.solution.minimum.residuals).powi(2));
        Scale { dispersion, independence: 1.0 }
    }

    /// Finds the scale of the candidate that leads by its own scale. The search for it begins with white noise.
    fn find_scales(&mut self) {
        let next = |scale: &Scale| Some(self.leader(*scale, |_| true).scale().unwrap_or(*scale));
        let turns: Vec<Scale> =
            std::iter::successors(Some(self.white_scale()), next).skip(1).take(MOST_TURNS).collect();
        self.scale = turns[MOST_TURNS - 1];
        self.least_scale =
            turns.into_iter().fold(self.scale, |a, b| if b.dispersion < a.dispersion { b } else { a });
    }
}
