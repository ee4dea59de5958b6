//! First-order propagation of uncertainty (GUM) through the whole reduction.
//!
//! Each input is moved by itself and the point reduced again, so that one shared by several terms, such as
//! the rpm, counts once.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::curves::FITTED;
use super::quantity::{Quantity, Values};
use super::reduction::{Inputs, reduce};
use crate::numerics::statistics::t_quantile;
use crate::rig::{Channel, Setup};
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

#[derive(Clone, Copy)]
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

impl Input {
    fn name(self) -> &'static str {
        match self {
            Self::Mean(channel) | Self::Zero(channel) => channel.name(),
            Self::VenturiFactor => "venturi_factor",
            Self::Friction => "friction",
            Self::Hub => "hub",
            Self::Diameter => "diameter",
        }
    }

    fn moved(self, inputs: &Inputs, by: f64) -> Inputs {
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
        moved
    }
}

impl Term {
    /// The change of each quantity for one standard uncertainty of the input.
    fn effect(&self, setup: &Setup, inputs: &Inputs, values: &Values) -> Values {
        // The venturi's root has no finite slope at zero, so near it the secant over ±u stands in.
        let near_zero =
            matches!(self.input, Input::Mean(Channel::VenturiDp) | Input::Zero(Channel::VenturiDp))
                && inputs.net(Channel::VenturiDp).is_some_and(|dp| dp.abs() < 3.0 * self.u);
        let step = if near_zero { 1.0 } else { 0.01 };
        let [above, below] =
            [step, -step].map(|by| reduce(setup, &self.input.moved(inputs, by * self.u)).values);
        Values::from_fn(|quantity| match (above.get(quantity), below.get(quantity)) {
            // β wraps around at 360°.
            (Some(above), Some(below)) if quantity == Quantity::BetaDeg => {
                Some(((above - below + 180.0).rem_euclid(360.0) - 180.0) / (2.0 * step))
            }
            (Some(above), Some(below)) => Some((above - below) / (2.0 * step)),
            (above, below) => Some((above.or(below)? - values.get(quantity)?) / step),
        })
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
    terms.retain(|term| term.u > 0.0);
    terms
}

/// `values` are what `inputs` reduce to.
pub fn propagate(
    setup: &Setup,
    inputs: &Inputs,
    values: &Values,
    point: &Measurement,
    zero: Option<&Measurement>,
) -> Uncertainty {
    let terms = terms(setup, point, zero);
    // With no stated uncertainty and no scatter, the uncertainty is unknown rather than nil.
    if terms.is_empty() {
        return Uncertainty::default();
    }
    let effects: Vec<Values> = terms.iter().map(|term| term.effect(setup, inputs, values)).collect();
    let variances = |quantity| {
        let each =
            terms.iter().zip(&effects).map(move |(term, e)| (term, e.get(quantity).unwrap_or(0.0).powi(2)));
        each.filter(|(_, variance)| *variance > 0.0)
    };
    let u = Values::from_fn(|quantity| {
        values.get(quantity)?;
        variances(quantity).map(|(_, variance)| variance).reduce(|a, b| a + b).map(f64::sqrt)
    });
    let shares = |quantity| {
        let total = u.get(quantity).map(|u| u * u);
        variances(quantity).filter_map(move |(term, variance)| Some((term, variance / total?)))
    };
    let u95 = Values::from_fn(|quantity| {
        let inverse_freedom: f64 = shares(quantity).map(|(term, share)| share * share / term.freedom).sum();
        let factor =
            if inverse_freedom < 1e-5 { NORMAL_95 } else { t_quantile(0.975, 1.0 / inverse_freedom) };
        Some(factor * u.get(quantity)?)
    });
    let coefficients = Quantity::ALL
        .iter()
        .filter(|&&q| q.unit().is_empty() && q <= Quantity::Reynolds && u.get(q).is_some());
    let budget = coefficients.map(|&quantity| {
        let mut lines: Vec<_> = shares(quantity)
            .filter(|(_, share)| *share >= 1e-4)
            .map(|(term, share)| Contribution { input: term.input.name().into(), origin: term.origin, share })
            .collect();
        lines.sort_by(|a, b| b.share.total_cmp(&a.share));
        (quantity, lines)
    });
    let shared = terms.iter().zip(&effects).filter(|(term, _)| term.origin != Origin::Scatter).map(
        |(term, effect)| {
            let quantity = |place: usize| place.checked_sub(1).map_or(Quantity::J, |place| FITTED[place]);
            (
                (term.input.name(), term.origin),
                std::array::from_fn(|place| effect.get(quantity(place)).unwrap_or(0.0)),
            )
        },
    );
    Uncertainty { u, u95, budget: budget.collect(), shared: shared.collect() }
}

impl Contribution {
    /// `thrust calibration`, `rpm scatter`, `diameter`.
    pub fn label(&self) -> String {
        let input = self.input.replace('_', " ");
        match self.origin {
            Origin::Calibration if Channel::named(&self.input).is_none() => input,
            Origin::Calibration => format!("{input} calibration"),
            Origin::Scatter => format!("{input} scatter"),
            Origin::Zero => format!("{input} zero"),
        }
    }
}
