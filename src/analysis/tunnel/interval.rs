//! The uncertainty of what is read from curves.
//!
//! It has two parts. The scatter about a curve gives its 95 % band. An error that all points share, of a
//! calibration, a zero or the diameter, does not average out: every point is moved by it, and the curves follow.

use std::collections::{BTreeMap, BTreeSet};

use super::characteristic::{Characteristic, Coefficients, Condition, Evaluation, Faired};
use super::curves::FITTED;
use super::point::Point;
use super::uncertainty::{NORMAL_95, Origin, SharedError};

/// Errors are tried at this share of their size, so that the results stay linear in them.
pub const STEP: f64 = 0.01;
/// A result at the very end of the range must not vanish when an error is tried on it.
const WIDENING_J: f64 = 0.005;

#[derive(Clone, Copy, PartialEq)]
pub enum Errors {
    All,
    /// Those that a repeat would not share: the scatter and the zero.
    OfOneTest,
}

/// A shared error, with the input that it is confined to. Each input has zeros of its own.
type Source<'a> = (SharedError, Option<&'a str>);

fn widened(own: &Characteristic) -> Faired {
    let mut faired = own.faired.clone();
    for curve in &mut faired.curves {
        curve.j = (curve.j.0 - WIDENING_J, curve.j.1 + WIDENING_J);
    }
    faired
}

/// The curves through points that a small step of each shared error has moved.
fn moved<'a>(own: &'a Characteristic, errors: Errors) -> BTreeMap<Source<'a>, Faired> {
    let shared = own.points.iter().flat_map(|point| &point.uncertainty.shared).map(|each| each.0);
    let counted: BTreeSet<SharedError> =
        shared.filter(|error| errors == Errors::All || error.1 == Origin::Zero).collect();
    let step = STEP * NORMAL_95;
    let fit = |error: SharedError| {
        let mut faired = widened(own);
        for curve in &mut faired.curves {
            let place = FITTED.iter().position(|each| *each == curve.quantity).unwrap_or(0) + 1;
            let pair = |point: &&Point| {
                let by = point.uncertainty.shared.iter().find(|each| each.0 == error).map(|each| each.1);
                let (by, values) = (by.unwrap_or_default(), &point.values);
                Some([(values.j?, values.get(curve.quantity)?), (step * by[0], step * by[place])])
            };
            let steps: Vec<_> = own.points.iter().filter_map(pair).collect();
            curve.follow(&steps);
        }
        let grown = if error.0 == "diameter" { 1.0 + step * own.diameter_error } else { 1.0 };
        faired.diameter_ratio = faired.diameter_ratio.map(|ratio| ratio * grown);
        let input = (error.1 == Origin::Zero).then_some(own.label.run.as_str());
        ((error, input), faired)
    };
    counted.into_iter().map(fit).collect()
}

/// Half the 95 % interval of each of the `results` of several characteristics, each of which is read at its J among
/// `advances`. `None` where nothing is known of it.
pub fn spread<const N: usize>(
    used: &[&Characteristic],
    advances: &[f64],
    errors: Errors,
    results: impl Fn(&[Faired]) -> [Option<f64>; N],
) -> [Option<f64>; N] {
    let plain: Vec<Faired> = used.iter().map(|own| widened(own)).collect();
    let (central, mut variances) = (results(&plain), [0.0; N]);
    let mut add = |changed: &[Faired]| {
        for ((variance, moved), central) in variances.iter_mut().zip(results(changed)).zip(central) {
            *variance +=
                moved.zip(central).map_or(0.0, |(moved, central)| ((moved - central) / STEP).powi(2));
        }
    };
    for (index, (own, j)) in used.iter().zip(advances).enumerate() {
        for (place, curve) in own.faired.curves.iter().enumerate() {
            let mut changed = plain.clone();
            changed[index].curves[place].raise(STEP * curve.band_at(*j).unwrap_or(0.0));
            add(&changed);
        }
    }
    let moved: Vec<_> = used.iter().map(|own| moved(own, errors)).collect();
    for source in moved.iter().flat_map(BTreeMap::keys).collect::<BTreeSet<_>>() {
        let each = moved.iter().zip(&plain).map(|(own, plain)| own.get(source).unwrap_or(plain).clone());
        add(&each.collect::<Vec<_>>());
    }
    variances.map(|variance| (variance > 0.0).then(|| variance.sqrt()))
}

/// Reads a series' curves where they meet the condition.
pub fn evaluate(own: &Characteristic, at: Condition) -> Evaluation {
    let values = own.faired.meeting(at);
    let u95 =
        spread(&[own], &[values.j.unwrap_or(0.0)], Errors::All, |faired| faired[0].meeting(at).listed());
    let is_result =
        |index: usize| values.listed()[index].is_some() && Coefficients::QUANTITIES[index] != at.by;
    let u95 = Coefficients::from_list(std::array::from_fn(|index| u95[index].filter(|_| is_result(index))));
    Evaluation { label: own.label.clone(), at, values, u95 }
}
