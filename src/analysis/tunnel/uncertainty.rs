//! First-order propagation of uncertainty (GUM) through the whole reduction.
//!
//! Each input is moved by itself and the point reduced again, so that one shared by several terms, such as
//! the rpm, counts once.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::curves::FITTED;
use super::own_values::{OwnValues, numbers};
use super::quantity::{Quantity, Values};
use super::reduction::{Inputs, reduce};
use crate::numerics::statistics::t_quantile;
use crate::rig::{Channel, ChannelTable, Setup};
use crate::signal::measurement::Measurement;

pub const NORMAL_95: f64 = 1.959_963_984_540_054;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    /// An `uncertainty` of the calibration or rig file.
    Calibration,
    /// The standard error of the point's mean.
    Scatter,
    /// The standard error of the zero's mean.
    Zero,
}

/// An input whose error is the same in all points, by its name.
pub type SharedError = (&'static str, Origin);

/// One line of a budget.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Contribution {
    /// A channel, `venturi_factor`, `friction`, `hub` or `diameter`.
    pub input: Cow<'static, str>,
    pub origin: Origin,
    /// Of the variance, from 0 to 1.
    pub share: f64,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Uncertainty {
    /// Standard uncertainties.
    pub u: Values,
    /// Half-widths of the 95 % intervals, by Welch and Satterthwaite.
    pub u95: Values,
    /// For each coefficient, the largest contribution first.
    pub budget: BTreeMap<Quantity, Vec<Contribution>>,
    /// What one standard uncertainty of each shared error adds to J and to the fitted coefficients.
    #[serde(skip)]
    pub shared: Vec<(SharedError, [f64; 1 + FITTED.len()])>,
}

#[derive(Clone, Copy, PartialEq)]
enum Input {
    Mean(Channel),
    Zero(Channel),
    VenturiFactor,
    Friction,
    Hub,
    Diameter,
}

struct Term {
    input: Input,
    origin: Origin,
    u: f64,
    freedom: f64,
}

/// This is what one standard uncertainty of an input changes.
struct Effect {
    values: Values,
    /// These are in the order of [`OwnValues`].
    own: Vec<Option<f64>>,
}

/// These are the terms that add to the variance of one value, each with its part.
struct Variances<'a>(Vec<(&'a Term, f64)>);

impl Input {
    const NO_CHANNELS: [Self; 4] = [Self::VenturiFactor, Self::Friction, Self::Hub, Self::Diameter];

    fn name(self) -> &'static str {
        match self {
            Self::Mean(channel) | Self::Zero(channel) => channel.name(),
            Self::VenturiFactor => "venturi_factor",
            Self::Friction => "friction",
            Self::Hub => "hub",
            Self::Diameter => "diameter",
        }
    }

    /// The formulas follow. A channel that has one is moved after it is worked out.
    fn moved(self, table: &ChannelTable, inputs: &Inputs, by: f64) -> Inputs {
        let mut moved = inputs.clone();
        let value = match self {
            Self::Mean(channel) => moved.means[channel].as_mut(),
            Self::Zero(channel) => moved.zero[channel].as_mut(),
            Self::VenturiFactor => Some(&mut moved.venturi_factor),
            Self::Friction => Some(&mut moved.friction_error_nm),
            Self::Hub => Some(&mut moved.hub_error_n),
            Self::Diameter => moved.diameter_m.as_mut(),
        };
        if let Some(value) = value {
            *value += by;
        }
        table.derive_zero(&mut moved.zero);
        let error = |channel| if self == Self::Mean(channel) { by } else { 0.0 };
        table.derive(&mut moved.means, &moved.zero, error);
        moved
    }
}

impl Term {
    fn effect(&self, setup: &Setup, inputs: &Inputs, values: &Values, own: &OwnValues) -> Effect {
        let table = &setup.rig.table;
        // The venturi's root has no finite slope at zero, nor may a formula's, so near it the secant over ±u stands in.
        let may_be_under_root = |channel| {
            channel == Channel::VenturiDp || table.derived().iter().any(|it| it.sources.contains(&channel))
        };
        let near_zero = matches!(self.input, Input::Mean(channel) | Input::Zero(channel)
            if may_be_under_root(channel) && inputs.net(channel).is_some_and(|net| net.abs() < 3.0 * self.u));
        let step = if near_zero { 1.0 } else { 0.01 };
        let [above, below] = [step, -step].map(|by| {
            let moved = self.input.moved(table, inputs, by * self.u);
            let values = reduce(setup, &moved).values;
            Effect { own: numbers(table, &moved, &values), values }
        });
        let slope = |above: Option<f64>, at: Option<f64>, below: Option<f64>| match (above, below) {
            (Some(above), Some(below)) => Some((above - below) / (2.0 * step)),
            (above, below) => Some((above.or(below)? - at?) / step),
        };
        let own = (above.own.iter().zip(&own.0).zip(&below.own))
            .map(|((&above, at), &below)| slope(above, at.value, below))
            .collect();
        let values =
            Values::from_fn(|quantity| match (above.values.get(quantity), below.values.get(quantity)) {
                // β wraps around at 360°.
                (Some(above), Some(below)) if quantity == Quantity::BetaDeg => {
                    Some(((above - below + 180.0).rem_euclid(360.0) - 180.0) / (2.0 * step))
                }
                (above, below) => slope(above, values.get(quantity), below),
            });
        Effect { values, own }
    }
}

impl<'a> Variances<'a> {
    /// A value that is undefined has none. The terms of the `point`'s scatter share what their correlation adds.
    fn of(
        value: Option<f64>,
        point: &Measurement,
        effects: impl Iterator<Item = (&'a Term, Option<f64>)>,
    ) -> Self {
        let effects: Vec<(&Term, f64)> =
            effects.filter_map(|(term, effect)| Some((term, value.and(effect)?))).collect();
        let ratio = point.variance_ratio(effects.iter().filter_map(|&(term, effect)| {
            match (term.input, term.origin) {
                (Input::Mean(channel), Origin::Scatter) => Some((channel, effect)),
                _ => None,
            }
        }));
        let factor = |term: &Term| if term.origin == Origin::Scatter { ratio } else { 1.0 };
        let each = effects.into_iter().map(|(term, effect)| (term, factor(term) * effect.powi(2)));
        Self(each.filter(|(_, variance)| *variance > 0.0).collect())
    }

    fn u(&self) -> Option<f64> {
        self.0
            .iter()
            .map(|(_, variance)| *variance)
            .reduce(|a, b| a + b)
            .map(f64::sqrt)
            .filter(|u| u.is_finite())
    }

    fn shares(&self) -> impl Iterator<Item = (&'a Term, f64)> {
        let total = self.u().map(|u| u * u);
        self.0.iter().filter_map(move |&(term, variance)| Some((term, variance / total?)))
    }

    fn u95(&self) -> Option<f64> {
        let inverse_freedom: f64 = self.shares().map(|(term, share)| share * share / term.freedom).sum();
        let factor =
            if inverse_freedom < 1e-5 { NORMAL_95 } else { t_quantile(0.975, 1.0 / inverse_freedom) };
        Some(factor * self.u()?)
    }
}

fn terms(setup: &Setup, point: &Measurement, zero: Option<&Measurement>) -> Vec<Term> {
    let calibration = &setup.calibration;
    let stated = |input, u| Term { input, origin: Origin::Calibration, u, freedom: f64::INFINITY };
    let mut terms = vec![
        stated(Input::VenturiFactor, calibration.venturi.uncertainty),
        stated(Input::Friction, calibration.friction.uncertainty_nm()),
        stated(Input::Hub, calibration.hub.uncertainty),
        stated(Input::Diameter, setup.rig.propeller.as_ref().map_or(0.0, |p| p.diameter_uncertainty_m)),
    ];
    for (&channel, summary) in &point.channels {
        let input = Input::Mean(channel);
        terms.push(stated(input, calibration.uncertainty(channel)));
        terms.push(Term {
            input,
            origin: Origin::Scatter,
            u: summary.standard_error,
            freedom: summary.freedom,
        });
    }
    for (&channel, summary) in zero.iter().flat_map(|zero| &zero.channels) {
        let input = Input::Zero(channel);
        terms.push(Term { input, origin: Origin::Zero, u: summary.standard_error, freedom: summary.freedom });
    }
    // The scatter of a formula is that of its sources, which are terms themselves.
    let is_derived = |term: &Term| matches!(term.input, Input::Mean(channel) | Input::Zero(channel) if setup.rig.table.formula(channel).is_some());
    terms.retain(|term| term.u > 0.0 && (term.origin == Origin::Calibration || !is_derived(term)));
    terms
}

/// `values` and `own` are what `inputs` reduce to, and `own` is given its uncertainties.
pub fn propagate(
    setup: &Setup,
    inputs: &Inputs,
    (values, own): (&Values, &mut OwnValues),
    point: &Measurement,
    zero: Option<&Measurement>,
) -> Uncertainty {
    let terms = terms(setup, point, zero);
    // With no stated uncertainty and no scatter, the uncertainty is unknown rather than nil.
    if terms.is_empty() {
        return Uncertainty::default();
    }
    let effects: Vec<Effect> = terms.iter().map(|term| term.effect(setup, inputs, values, own)).collect();
    let each = || terms.iter().zip(&effects);
    for (place, own) in own.0.iter_mut().enumerate() {
        let variances =
            Variances::of(own.value, point, each().map(|(term, effect)| (term, effect.own[place])));
        (own.u, own.u95) = (variances.u(), variances.u95());
    }
    let variances = |quantity| {
        Variances::of(
            values.get(quantity),
            point,
            each().map(|(term, effect)| (term, effect.values.get(quantity))),
        )
    };
    let u = Values::from_fn(|quantity| variances(quantity).u());
    let u95 = Values::from_fn(|quantity| variances(quantity).u95());
    let coefficients = Quantity::ALL
        .iter()
        .filter(|&&q| q.unit().is_empty() && q <= Quantity::Reynolds && u.get(q).is_some());
    let budget = coefficients.map(|&quantity| {
        let mut lines: Vec<_> = variances(quantity)
            .shares()
            .filter(|(_, share)| *share >= 1e-4)
            .map(|(term, share)| Contribution { input: term.input.name().into(), origin: term.origin, share })
            .collect();
        lines.sort_by(|a, b| b.share.total_cmp(&a.share));
        (quantity, lines)
    });
    let shared = each().filter(|(term, _)| term.origin != Origin::Scatter).map(|(term, effect)| {
        let quantity = |place: usize| place.checked_sub(1).map_or(Quantity::J, |place| FITTED[place]);
        (
            (term.input.name(), term.origin),
            std::array::from_fn(|place| effect.values.get(quantity(place)).unwrap_or(0.0)),
        )
    });
    Uncertainty { u, u95, budget: budget.collect(), shared: shared.collect() }
}

impl Contribution {
    /// `thrust calibration`, `rpm scatter`, `diameter`.
    pub fn label(&self) -> String {
        let input = self.input.replace('_', " ");
        match self.origin {
            Origin::Calibration if Input::NO_CHANNELS.iter().any(|it| it.name() == self.input) => input,
            Origin::Calibration => format!("{input} calibration"),
            Origin::Scatter => format!("{input} scatter"),
            Origin::Zero => format!("{input} zero"),
        }
    }
}
