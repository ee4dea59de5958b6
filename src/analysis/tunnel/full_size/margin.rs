//! How far the ship runs from the cavitation that the model showed.
//!
//! For each kind, the σn of its inception is faired against J at each pitch, and read at the ship's loading. It is
//! the model's inception, with no correction for the scale. Both σn are taken at the height `match_at_radius`.

use std::collections::BTreeSet;

use serde::Serialize;

use super::duty::{Duty, Operating};
use crate::analysis::tunnel::cavitation::{Pattern, Side, Stage, kind_in_words};
use crate::analysis::tunnel::characteristic::{BOLLARD_J, Characteristic, SeriesLabel, sets_of};
use crate::analysis::tunnel::curves::{Curve, REPEAT_J, count_loadings};
use crate::analysis::tunnel::fairing::Samples;
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::quantity::Quantity;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::curves::{InceptionNotMeasured, InceptionScatterUnknown};
use crate::numerics::monotone::Monotone;
use crate::numerics::roots;
use crate::numerics::statistics::{extent, median};
use crate::physics::full_size::sigma_n_drop;
use crate::physics::tunnel::GRAVITY_M_S2;
use crate::rig::Rig;
use crate::rig::full_size::FullSize;

#[derive(Debug, Clone, Serialize)]
pub struct Margin {
    pub kind: Pattern,
    pub side: Option<Side>,
    /// Desinence stands in where inception was not measured about the ship's loading.
    pub stage: Stage,
    pub pitch_angle_deg: Option<f64>,
    pub quadrant: u8,
    pub j: Option<f64>,
    pub rpm: Option<f64>,
    /// The speed of advance of a ship under way.
    pub speed_m_s: Option<f64>,
    #[serde(flatten)]
    pub values: Figures,
    /// Half-widths of the 95 % intervals.
    pub u95: Figures,
    /// `None` where the margin is unknown, or smaller than its interval.
    pub cavitates: Option<bool>,
    /// The series that hold the observations.
    pub from: Vec<SeriesLabel>,
    #[serde(flatten)]
    pub warnings: Diagnostics,
}

#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Figures {
    pub sigma_n: Option<f64>,
    pub inception_sigma_n: Option<f64>,
    /// The ship's σn less that of inception. The ship is free of this kind where it is positive.
    pub margin: Option<f64>,
    /// The shaft's depth at which the margin is nil, at the same rpm and pitch. It is negative if no depth is needed.
    pub depth_m: Option<f64>,
    /// The power at which the margin is nil, at the same depth: by the pitch at a fixed rpm, and otherwise by the rpm.
    pub power_kw: Option<f64>,
}

/// The σn at which one kind begins.
#[derive(Clone, Default)]
struct Inception {
    sigma_n: f64,
    u95: f64,
    /// The observations were enough to show their own scatter.
    has_scatter: bool,
    from: Vec<SeriesLabel>,
}

/// The observations of one kind at one stage.
#[derive(Clone, Copy)]
struct Calls<'a> {
    all: &'a [Characteristic<'a>],
    kind: (Pattern, Option<Side>),
    stage: Stage,
    ship: &'a FullSize,
    model_diameter_m: f64,
}

pub(super) fn of(
    rig: &Rig,
    ship: &FullSize,
    all: &[Characteristic],
    operating: &[Operating],
    by_pitch: &[Operating],
) -> Vec<Margin> {
    let seen = all.iter().flat_map(|own| &own.points).flat_map(|point| &point.cavitation);
    let kinds: BTreeSet<_> =
        seen.filter(|it| it.kind != Pattern::None).map(|it| (it.kind, it.side)).collect();
    let model_diameter_m = rig.propeller.as_ref().map_or(f64::NAN, |propeller| propeller.diameter_m);
    let under_way = under_way(ship, all);
    // With a fixed rpm and no power, each pitch is an operating point.
    let at_rest = if ship.power_kw.is_some() { operating } else { by_pitch };
    let between = (ship.power_kw.is_some() && ship.rpm.is_some()).then_some(by_pitch);
    let places = at_rest.iter().filter(|each| each.is_solved()).map(|each| (each, between, None));
    let mut margins = Vec::new();
    for (at, pitches, speed_m_s) in places.chain(under_way.iter().map(|each| (each, None, ship.speed_m_s))) {
        for &kind in &kinds {
            let [first, second] = [Stage::Inception, Stage::Desinence]
                .map(|stage| Calls { all, kind, stage, ship, model_diameter_m }.margin(at, pitches));
            let stands_in =
                first.values.inception_sigma_n.is_none() && second.values.inception_sigma_n.is_some();
            margins.push(Margin { speed_m_s, ..if stands_in { second } else { first } });
        }
    }
    margins
}

/// The ship's place at each pitch, where its rpm and its speed of advance are given.
fn under_way(ship: &FullSize, all: &[Characteristic]) -> Vec<Operating> {
    let Some((rpm, speed_m_s)) = ship.rpm.zip(ship.speed_m_s).filter(|each| each.1 > 0.0) else {
        return Vec::new();
    };
    let place = |set: Vec<&SeriesLabel>| Operating {
        duty: Duty {
            pitch_angle_deg: set[0].pitch_angle_deg,
            j: Some(speed_m_s / ship.scales(rpm).speed_m_s),
            rpm: Some(rpm),
            sigma_n: ship.sigma_n(rpm),
            ..Duty::default()
        },
        u95: Duty::default(),
        from: vec![set[0].clone()],
        warnings: Diagnostics::new(),
    };
    let ahead = all.iter().map(|own| &own.label).filter(|label| label.quadrant == 1);
    sets_of(ahead, |a, b| a.has_setting_of(b)).into_iter().map(place).collect()
}

/// Goes straight between pairs that rise in x, and keeps the values of their ends beyond them.
fn straight(pairs: &[(f64, f64)], x: f64) -> f64 {
    let above = pairs.partition_point(|pair| pair.0 <= x);
    Monotone::new(pairs[above.saturating_sub(1)..pairs.len().min(above + 1)].iter().copied()).at(x)
}

/// The slope over a step to either side, within the range.
fn slope(curve: impl Fn(f64) -> f64, (low, high): (f64, f64), x: f64) -> f64 {
    let step = 1e-3 * (high - low);
    let (from, to) = ((x - step).max(low), (x + step).min(high));
    if to > from { (curve(to) - curve(from)) / (to - from) } else { 0.0 }
}

impl Calls<'_> {
    /// Reads the line of one measured pitch at that pitch's operating point.
    fn inception(self, at: &Operating) -> Option<Inception> {
        let (setting, ship_j) = (at.from.first()?, at.duty.j?);
        let is_call = |point: &Point| {
            point.cavitation.iter().any(|it| (it.kind, it.side) == self.kind && it.stage == self.stage)
        };
        let own = || self.all.iter().filter(|own| own.label.has_setting_of(setting));
        let calls = || own().flat_map(|own| &own.points).filter(|point| is_call(point));
        let pair = |point: &&Point| {
            let drop = sigma_n_drop(self.ship.match_at_radius, point.values.rpm?, self.model_diameter_m);
            Some((point.values.j?, point.values.sigma_n? - drop))
        };
        let mut pairs: Vec<(f64, f64)> = calls().filter_map(pair).collect();
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        let range = extent(pairs.iter().map(|pair| pair.0))?;
        // A call at the ship's own loading counts, though its J is never quite the ship's.
        let j = ship_j.clamp(range.0, range.1);
        ((j - ship_j).abs() <= if ship_j == 0.0 { BOLLARD_J } else { REPEAT_J }).then_some(())?;
        let loadings = count_loadings(pairs.iter().map(|pair| pair.0));
        let curve = if loadings <= 3 {
            Curve::through(Quantity::SigmaN, &pairs, loadings - 1)?
        } else {
            let samples = Samples::bare(Quantity::SigmaN, pairs.clone());
            // Calls by eye are too rough to fix a cubic, but they may show the knee of a bucket.
            samples.curve(None).filter(|curve| curve.spline.is_some()).or_else(|| samples.curve(Some(2)))?
        };
        // With no call to spare, the distance from a straight line stands for the error between the calls.
        let of_curve = curve.band_at(j).unwrap_or_else(|| (curve.at(j) - straight(&pairs, j)).abs());
        let of_j = slope(|j| curve.at(j), range, j) * at.u95.j.unwrap_or(0.0).hypot(j - ship_j);
        let of_pressure = median(calls().filter_map(|point| point.uncertainty.u95.sigma_n)).unwrap_or(0.0);
        Some(Inception {
            sigma_n: curve.at(j),
            u95: of_curve.hypot(of_j).hypot(of_pressure),
            has_scatter: curve.band_at(j).is_some(),
            from: own()
                .filter(|own| own.points.iter().any(|it| is_call(it)))
                .map(|it| it.label.clone())
                .collect(),
        })
    }

    /// `pitches` are those at the fixed rpm, where the operating point lies between them.
    fn margin(self, at: &Operating, pitches: Option<&[Operating]>) -> Margin {
        let (ship, rpm) = (self.ship, at.duty.rpm.unwrap_or(f64::NAN));
        let drop = sigma_n_drop(ship.match_at_radius, rpm, ship.diameter_m);
        let sigma_n = at.duty.sigma_n.map(|sigma_n| sigma_n - drop);
        let over_pitch = pitches.map(|pitches| OverPitch::of(self, pitches));
        let inception = over_pitch.as_ref().map_or_else(|| self.inception(at), |line| line.at(at));
        let (mut values, mut u95) = (Figures { sigma_n, ..Figures::default() }, Figures::default());
        if let Some(inception) = &inception {
            let metres_per_sigma = ship.scales(rpm).pressure_pa / (ship.density_kg_m3 * GRAVITY_M_S2);
            let surface_m =
                (ship.atmosphere_pa - ship.vapour_pressure_pa) / (ship.density_kg_m3 * GRAVITY_M_S2);
            let of_rpm = 2.0 * at.u95.rpm.unwrap_or(0.0) / rpm;
            let of_margin = inception.u95.hypot(of_rpm * sigma_n.unwrap_or(inception.sigma_n));
            let power = sigma_n.and_then(|sigma_n| {
                if let Some(line) = &over_pitch {
                    return line.power_kw(sigma_n, of_margin, at);
                }
                // At one loading σn goes with 1/n², and the power with n³.

                let power_kw = at.duty.power_kw? * (sigma_n / inception.sigma_n).powf(1.5);
                (ship.rpm.is_none() && power_kw.is_finite())
                    .then_some((power_kw, 1.5 * power_kw * of_margin / inception.sigma_n))
            });
            values = Figures {
                sigma_n,
                inception_sigma_n: Some(inception.sigma_n),
                margin: sigma_n.map(|sigma_n| sigma_n - inception.sigma_n),
                depth_m: Some((inception.sigma_n + drop) * metres_per_sigma - surface_m),
                power_kw: power.map(|each| each.0),
            };
            let known = |u95: f64| Some(u95).filter(|u95| *u95 > 1e-9);
            u95 = Figures {
                sigma_n: at.u95.sigma_n,
                inception_sigma_n: known(inception.u95),
                margin: sigma_n.and(known(of_margin)),
                depth_m: known(of_margin * metres_per_sigma),
                power_kw: power.and_then(|each| known(each.1)),
            };
        }
        let (kind, mut warnings) = (kind_in_words(self.kind.0, self.kind.1), Diagnostics::new());
        match &inception {
            None => warnings.push(InceptionNotMeasured { kind }),
            Some(found) if !found.has_scatter => warnings.push(InceptionScatterUnknown { kind }),
            Some(_) => {}
        }
        Margin {
            kind: self.kind.0,
            side: self.kind.1,
            stage: self.stage,
            pitch_angle_deg: at.duty.pitch_angle_deg,
            quadrant: at.from.first().map_or(1, |label| label.quadrant),
            j: at.duty.j,
            rpm: at.duty.rpm,
            speed_m_s: None,
            cavitates: values.margin.filter(|it| it.abs() > u95.margin.unwrap_or(0.0)).map(|it| it < 0.0),
            values,
            u95,
            from: inception.map(|found| found.from).unwrap_or_default(),
            warnings,
        }
    }
}

/// Inception and power against the pitch, at the ship's loading and rpm.
struct OverPitch {
    /// Each pitch whose calls enclose the ship's loading, in rising order.
    nodes: Vec<(f64, Inception)>,
    inception: Monotone,
    power_kw: Monotone,
}

impl OverPitch {
    fn of(calls: Calls, pitches: &[Operating]) -> Self {
        let ahead = || pitches.iter().filter(|each| each.from.iter().all(|label| label.quadrant == 1));
        let nodes: Vec<_> =
            ahead().filter_map(|it| it.duty.pitch_angle_deg.zip(calls.inception(it))).collect();
        Self {
            inception: Monotone::new(nodes.iter().map(|node| (node.0, node.1.sigma_n))),
            power_kw: Monotone::new(ahead().filter_map(|it| it.duty.pitch_angle_deg.zip(it.duty.power_kw))),
            nodes,
        }
    }

    fn range(&self) -> Option<(f64, f64)> {
        extent(self.nodes.iter().map(|node| node.0))
    }

    fn at(&self, at: &Operating) -> Option<Inception> {
        let (ship_pitch, range) = (at.duty.pitch_angle_deg?, self.range()?);
        let pitch = ship_pitch.clamp(range.0, range.1);
        ((pitch - ship_pitch).abs() <= crate::analysis::tunnel::groups::LIKE_PITCH_DEG).then_some(())?;
        let along = |part: fn(&Inception) -> f64| {
            straight(&self.nodes.iter().map(|node| (node.0, part(&node.1))).collect::<Vec<_>>(), pitch)
        };
        let sigma_n = self.inception.at(pitch);
        let of_pitch = slope(|pitch| self.inception.at(pitch), range, pitch)
            * at.u95.pitch_angle_deg.unwrap_or(0.0).hypot(pitch - ship_pitch);
        let above = self.nodes.partition_point(|node| node.0 <= pitch);
        let beside = &self.nodes[above.saturating_sub(1)..self.nodes.len().min(above + 1)];
        Some(Inception {
            sigma_n,
            u95: along(|node| node.u95).hypot(sigma_n - along(|node| node.sigma_n)).hypot(of_pitch),
            has_scatter: beside.iter().all(|node| node.1.has_scatter),
            from: beside.iter().flat_map(|node| node.1.from.clone()).collect(),
        })
    }

    /// The power at the nearest pitch whose inception lies at the ship's σn, and half its interval.
    fn power_kw(&self, sigma_n: f64, margin_u95: f64, at: &Operating) -> Option<(f64, f64)> {
        let (own, range) = (at.duty.pitch_angle_deg?, self.range()?);
        let off = |pitch| self.inception.at(pitch) - sigma_n;
        let crossings = self.nodes.array_windows().filter_map(|[a, b]| roots::between(a.0, b.0, off));
        let pitch = crossings.min_by(|a, b| (a - own).abs().total_cmp(&(b - own).abs()))?;
        let per_sigma = slope(|pitch| self.power_kw.at(pitch), range, pitch) / slope(off, range, pitch);
        per_sigma.is_finite().then(|| (self.power_kw.at(pitch), (per_sigma * margin_u95).abs()))
    }
}
