//! The differences between two tests, at equal J, for series of like pitch, quadrant and σn.

use serde::Serialize;

use super::characteristic::{Characteristic, Condition, SeriesLabel, round_advances};
use super::interval::evaluate;
use super::quantity::Quantity;

pub const COMPARED: [Quantity; 4] = [Quantity::Kt, Quantity::Kq, Quantity::Kqh, Quantity::KtDuct];

#[derive(Debug, Clone, Serialize)]
pub struct Comparison {
    #[serde(flatten)]
    pub label: SeriesLabel,
    pub with: SeriesLabel,
    pub differences: Vec<Difference>,
    /// Whether any of the differences does. `None` where no uncertainty is known.
    pub exceeds_uncertainty: Option<bool>,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Difference {
    pub j: f64,
    pub quantity: Quantity,
    /// This test less the other.
    pub difference: f64,
    /// Of the two tests together, taken as independent.
    pub u95: Option<f64>,
    pub exceeds_uncertainty: Option<bool>,
}

pub fn compare(own: &[Characteristic], others: &[Characteristic]) -> Vec<Comparison> {
    // A pitch that one test does not state is no obstacle, as long as neither has several.
    let one_pitch =
        [own, others].iter().all(|all| all.iter().all(|each| each.label.has_pitch_of(&all[0].label)));
    // A test that states no σn is taken to be free of cavitation, and so is like the other's highest level.
    let is_highest = |label: &SeriesLabel, all: &[Characteristic]| {
        let mut others = all.iter().map(|each| &each.label).filter(|other| other.has_setting_of(label));
        others.all(|other| other.has_level_of(label) || other.test_sigma_n < label.test_sigma_n)
    };
    let is_alike = |(a, b): &(&Characteristic, &Characteristic)| {
        let same_kind = a.faired.diameter_ratio.is_some() == b.faired.diameter_ratio.is_some();
        let (a, b) = (&a.label, &b.label);
        same_kind
            && a.quadrant == b.quadrant
            && (a.has_pitch_of(b) || one_pitch && a.pitch_angle_deg.and(b.pitch_angle_deg).is_none())
            && (a.has_level_of(b)
                || a.test_sigma_n.and(b.test_sigma_n).is_none()
                    && is_highest(a, own)
                    && is_highest(b, others))
    };
    let pairs = own.iter().flat_map(|a| others.iter().map(move |b| (a, b)));
    pairs.filter(is_alike).filter_map(|(a, b)| of_pair(a, b)).collect()
}

fn of_pair(own: &Characteristic, other: &Characteristic) -> Option<Comparison> {
    let (a, b) = (own.faired.range()?, other.faired.range()?);
    let mut differences = Vec::new();
    for j in round_advances((a.0.max(b.0), a.1.min(b.1))) {
        let [own, other] = [own, other].map(|each| evaluate(each, Condition { by: Quantity::J, value: j }));
        differences.extend(COMPARED.into_iter().filter_map(|quantity| {
            let difference = own.values.get(quantity)? - other.values.get(quantity)?;
            let u95 = own.u95.get(quantity).into_iter().chain(other.u95.get(quantity)).reduce(f64::hypot);
            let exceeds_uncertainty = u95.map(|u95| difference.abs() > u95);
            Some(Difference { j, quantity, difference, u95, exceeds_uncertainty })
        }));
    }
    let exceeds_uncertainty = differences.iter().filter_map(|each| each.exceeds_uncertainty).max();
    let (label, with) = (own.label.clone(), other.label.clone());
    (!differences.is_empty()).then_some(Comparison { label, with, differences, exceeds_uncertainty })
}
