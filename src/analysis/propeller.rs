//! Open-water curves of the propeller models, each with the limits of its validity.

use serde::Serialize;

use crate::diagnostic::catalogue::models::{
    BelowSeriesReynolds, DuctPitchUntried, ModelUnsolved, PastZeroThrust, Stretch,
};
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::error::{Refusal, Result};
use crate::numerics::statistics::{extent, spaced};
use crate::physics::propeller::duct::{self, Unsolved};
use crate::physics::propeller::{bseries, ka, open_water};
use crate::physics::tunnel::Scales;

const MOST_POINTS: usize = 100_000;
const HIGHEST_J: f64 = 10.0;
const DUCT_PITCH_RATIOS: (f64, f64) = (0.0, 3.0);
/// Of a table for which no advance ratios were given.
const STEPS_PER_UNIT_J: f64 = 20.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Model {
    BSeries(bseries::Propeller),
    Duct(duct::Unit),
    Ka,
}

/// A model at one pitch.
#[derive(Debug, Clone, Serialize)]
pub struct Curve {
    pub pitch_ratio: f64,
    pub zero_thrust_j: Option<f64>,
    /// b1 to b4 of a ship's torque model, where an installation was given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ship_torque: Option<[f64; 4]>,
    #[serde(skip)]
    source: Source,
}

#[derive(Debug, Clone)]
enum Source {
    BSeries(bseries::Cubics),
    Duct(Box<duct::Setting>),
    Ka(ka::Polynomials),
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Point {
    pub pitch_ratio: f64,
    pub j: f64,
    /// Of propeller and duct together.
    pub kt: Option<f64>,
    pub kq: Option<f64>,
    pub eta0: Option<f64>,
    /// Past zero thrust, where no model here was checked.
    pub extrapolated: bool,
    #[serde(flatten)]
    pub shares: Option<Shares>,
    #[serde(flatten)]
    pub balance: Option<Balance>,
    #[serde(flatten)]
    pub loads: Option<Loads>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Shares {
    pub kt_propeller: Option<f64>,
    pub kt_duct: Option<f64>,
}

/// What only the duct model knows.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
pub struct Balance {
    /// The volume flow over n·D³.
    pub flow: Option<f64>,
    /// The speed through the disc over n·D.
    pub j_disc: Option<f64>,
    pub attack_deg: Option<f64>,
    pub converged: bool,
    #[serde(skip)]
    unsolved: Option<Unsolved>,
}

/// A point at a given size and rpm.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Loads {
    pub speed_m_s: f64,
    pub thrust_n: Option<f64>,
    pub propeller_thrust_n: Option<f64>,
    pub duct_thrust_n: Option<f64>,
    pub torque_nm: Option<f64>,
    pub flow_m3_s: Option<f64>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Family {
    pub curves: Vec<Curve>,
    /// Pitch after pitch.
    pub points: Vec<Point>,
    #[serde(skip)]
    pub warnings: Diagnostics,
}

impl Model {
    pub fn name(&self) -> String {
        match self {
            Self::BSeries(p) => format!("Wageningen B{}-{:.0}", p.blades, 100.0 * p.area_ratio),
            Self::Duct(_) => "Duct model".into(),
            Self::Ka => "Ka 4-70 in nozzle 19A".into(),
        }
    }

    pub fn at_pitch(&self, pitch_ratio: f64) -> Result<Curve> {
        let (lowest, highest) = DUCT_PITCH_RATIOS;
        let source = match self {
            Self::BSeries(propeller) => Source::BSeries(propeller.at_pitch(pitch_ratio)?),
            Self::Ka => Source::Ka(ka::at_pitch(pitch_ratio)?),
            Self::Duct(unit) if (lowest..=highest).contains(&pitch_ratio) => {
                Source::Duct(Box::new(unit.at_pitch(pitch_ratio)))
            }
            Self::Duct(_) => {
                let cause = format!("the pitch ratio P/D, {pitch_ratio}, is outside the duct model");
                let remedy = format!("give a value from {lowest} to {highest}: the model runs ahead only");
                return Err(Refusal::new(cause, remedy).at_key("pitch_ratio"));
            }
        };
        let mut curve = Curve { pitch_ratio, zero_thrust_j: None, ship_torque: None, source };
        curve.zero_thrust_j = open_water::zero_thrust_j(|j| curve.at(j).kt.unwrap_or(f64::NAN));
        Ok(curve)
    }

    /// Each pitch at these advance ratios or, with none, from the bollard to zero thrust.
    pub fn family(&self, pitch_ratios: &[f64], advance_ratios: &[f64]) -> Result<Family> {
        if let Some(j) = advance_ratios.iter().find(|j| !(0.0..=HIGHEST_J).contains(*j)) {
            let remedy = format!("give values from 0 to {HIGHEST_J}: the models hold only for going ahead");
            return Err(Refusal::new(format!("the advance ratio J, {j}, is out of range"), remedy));
        }
        if pitch_ratios.len() * advance_ratios.len().max(100) > MOST_POINTS {
            let cause = format!("that is more than {MOST_POINTS} points or {} pitches", MOST_POINTS / 100);
            return Err(Refusal::new(cause, "take longer steps"));
        }
        let curves = pitch_ratios.iter().map(|&pitch| self.at_pitch(pitch)).collect::<Result<Vec<_>>>()?;
        let mut family =
            Family { curves, points: Vec::new(), warnings: Diagnostics::of(self.beyond_range(pitch_ratios)) };
        for curve in &family.curves {
            let grid = if advance_ratios.is_empty() { curve.round_steps() } else { advance_ratios.to_vec() };
            let points: Vec<Point> = grid.into_iter().map(|j| curve.at(j)).collect();
            family.warnings.extend(curve.faults(&points));
            family.points.extend(points);
        }
        Ok(family)
    }

    fn beyond_range(&self, pitch_ratios: &[f64]) -> Option<Diagnostic> {
        let (lowest, highest) = ka::PITCH_RATIOS;
        match self {
            Self::BSeries(p) if p.reynolds.is_some_and(|re| re < bseries::SERIES_REYNOLDS) => {
                Some(BelowSeriesReynolds {}.into())
            }
            Self::Duct(_) if pitch_ratios.iter().any(|pitch| !(lowest..=highest).contains(pitch)) => {
                Some(DuctPitchUntried { lowest, highest }.into())
            }
            _ => None,
        }
    }
}

impl Curve {
    pub fn at(&self, j: f64) -> Point {
        let mut point = Point { pitch_ratio: self.pitch_ratio, j, ..Point::default() };
        let shares = |kt: f64, duct: f64| Shares { kt_propeller: Some(kt - duct), kt_duct: Some(duct) };
        let (kt, kq) = match &self.source {
            Source::BSeries(cubics) => (cubics.kt(j), cubics.kq(j)),
            Source::Ka(series) => {
                point.shares = Some(shares(series.kt(j), series.kt_duct(j)));
                (series.kt(j), series.kq(j))
            }
            Source::Duct(setting) => match setting.solve(j) {
                Ok(found) => {
                    point.shares = Some(shares(found.kt, found.kt_duct));
                    point.balance = Some(Balance {
                        flow: Some(found.flow),
                        j_disc: Some(found.disc_speed),
                        attack_deg: Some(found.attack_rad.to_degrees()),
                        converged: true,
                        unsolved: None,
                    });
                    (found.kt, found.kq)
                }
                Err(why) => {
                    let balance = Balance { unsolved: Some(why), ..Balance::default() };
                    return Point { shares: Some(Shares::default()), balance: Some(balance), ..point };
                }
            },
        };
        // The root leaves a thrust of either sign in the last digit.
        let kt = if self.zero_thrust_j == Some(j) { 0.0 } else { kt };
        let extrapolated = kt < 0.0 || self.zero_thrust_j.is_some_and(|end| j > end);
        let eta0 = open_water::efficiency(j, kt, kq).filter(|_| !extrapolated);
        Point { kt: Some(kt), kq: Some(kq), eta0, extrapolated, ..point }
    }

    /// From the bollard to zero thrust, close enough to draw and to interpolate.
    pub fn trace(&self) -> Vec<Point> {
        self.zero_thrust_j
            .iter()
            .flat_map(|&end| spaced(0.0, 1.0, 101).map(move |share| self.at(share * end)))
            .collect()
    }

    fn round_steps(&self) -> Vec<f64> {
        let end = self.zero_thrust_j.unwrap_or(0.0);
        (0..u32::MAX).map(|i| f64::from(i) / STEPS_PER_UNIT_J).take_while(|&j| j < end).chain([end]).collect()
    }

    /// Gives a warning for each kind of point that cannot be trusted.
    fn faults(&self, points: &[Point]) -> Diagnostics {
        let stretch = |is: &dyn Fn(&Point) -> bool| {
            let faulty = || points.iter().filter(|point| is(point)).map(|point| point.j);
            let (first_j, last_j) = extent(faulty())?;
            Some(Stretch { pitch_ratio: self.pitch_ratio, first_j, last_j, points: faulty().count() })
        };
        let unsolved = [Unsolved::NoBalance, Unsolved::Stalled].into_iter().filter_map(|why| {
            let stretch =
                stretch(&|point| point.balance.is_some_and(|balance| balance.unsolved == Some(why)))?;
            Some(ModelUnsolved { stretch, cause: why.to_string() })
        });
        let beyond = stretch(&|point| point.extrapolated);
        Diagnostics::of(unsolved)
            .and(beyond.map(|stretch| PastZeroThrust { stretch, zero_thrust_j: self.zero_thrust_j }))
    }
}

impl Family {
    /// Adds the ship's torque model to each B-series curve.
    pub fn install(&mut self, ship: &bseries::Installation) {
        for curve in &mut self.curves {
            if let Source::BSeries(cubics) = &curve.source {
                curve.ship_torque = Some(cubics.ship_torque(ship));
            }
        }
    }

    /// Adds forces, torque and flow to each point.
    pub fn scale(&mut self, diameter_m: f64, rpm: f64, density_kg_m3: f64) {
        let Scales { speed_m_s, force_n, .. } = Scales::new(rpm, diameter_m, density_kg_m3);
        for point in &mut self.points {
            let (shares, newtons) = (point.shares.unwrap_or_default(), |k: Option<f64>| Some(k? * force_n));
            point.loads = Some(Loads {
                speed_m_s: point.j * speed_m_s,
                thrust_n: newtons(point.kt),
                propeller_thrust_n: newtons(shares.kt_propeller),
                duct_thrust_n: newtons(shares.kt_duct),
                torque_nm: point.kq.map(|kq| kq * force_n * diameter_m),
                flow_m3_s: point
                    .balance
                    .and_then(|b| b.flow)
                    .map(|flow| flow * speed_m_s * diameter_m.powi(2)),
            });
        }
    }
}
