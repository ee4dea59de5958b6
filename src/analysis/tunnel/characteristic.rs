//! A group's curves taken together: their values at a J, a τi or a KT.

use serde::Serialize;

use super::curves::{Curve, FITTED};
use super::groups::{Group, is_like_pitch, is_like_sigma};
use super::point::Point;
use super::quantity::Quantity;
use crate::numerics::roots;
use crate::numerics::statistics::{extent, spaced};
use crate::physics::tunnel::{open_water_efficiency, thrust_loading};
use crate::rig::Rig;
use crate::text::significant;

/// A point this near to J = 0 gives the bollard pull.
pub const BOLLARD_J: f64 = 0.05;
/// A value of J that was typed may differ by this from the same value that was calculated.
const ROUNDING_J: f64 = 1e-6;

/// Which points a result comes from.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct SeriesLabel {
    pub run: String,
    pub series: usize,
    /// From 1, in a series that has several groups.
    pub group: Option<usize>,
    pub pitch_angle_deg: Option<f64>,
    pub quadrant: u8,
    /// The level at which the model was tested.
    pub test_sigma_n: Option<f64>,
    /// There are other inputs, so that its name must say which is its own.
    #[serde(skip)]
    pub names_run: bool,
}

/// The curves of one group.
#[derive(Debug, Clone)]
pub struct Faired {
    pub curves: Vec<Curve>,
    /// The propeller's diameter over the pipe's.
    pub diameter_ratio: Option<f64>,
    /// 1 where the shaft turns ahead, and −1 astern.
    pub sense: f64,
}

#[derive(Debug, Clone)]
pub struct Characteristic<'a> {
    pub label: SeriesLabel,
    pub is_sweep: bool,
    /// Its points were taken to note inception, and other series give the curves.
    pub is_inception: bool,
    pub air_content_percent: Option<f64>,
    pub points: Vec<&'a Point>,
    pub faired: Faired,
    /// The diameter's standard uncertainty over the diameter.
    pub(super) diameter_error: f64,
}

/// A value of J, τi or KT.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub struct Condition {
    pub by: Quantity,
    pub value: f64,
}

/// What the curves give at one J.
#[derive(Debug, Clone, Copy, Default, Serialize)]
pub struct Coefficients {
    pub j: Option<f64>,
    pub kt: Option<f64>,
    pub kq: Option<f64>,
    pub kqh: Option<f64>,
    pub kt_duct: Option<f64>,
    pub kt_total: Option<f64>,
    pub tau_i: Option<f64>,
    pub eta0: Option<f64>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Evaluation {
    #[serde(flatten)]
    pub label: SeriesLabel,
    pub at: Condition,
    #[serde(flatten)]
    pub values: Coefficients,
    /// Half-widths of the 95 % intervals.
    pub u95: Coefficients,
}

impl SeriesLabel {
    pub fn has_pitch_of(&self, other: &Self) -> bool {
        is_like_pitch(self.pitch_angle_deg, other.pitch_angle_deg)
    }

    /// Says whether the pitch and the quadrant are the other's.
    pub fn has_setting_of(&self, other: &Self) -> bool {
        self.has_pitch_of(other) && self.quadrant == other.quadrant
    }

    /// `3`, `3.2` for a group, or `monday/3` where there are several inputs.
    pub fn number(&self) -> String {
        let run = if self.names_run { format!("{}/", self.run) } else { String::new() };
        format!("{run}{}{}", self.series, self.group.map(|group| format!(".{group}")).unwrap_or_default())
    }

    /// `22°, σn 2.32`; empty if nothing is known.
    pub fn conditions(&self) -> String {
        let quadrant = match self.quadrant {
            2 => Some("shaft astern, flow ahead"),
            3 => Some("astern"),
            4 => Some("shaft ahead, flow astern"),
            _ => None,
        };
        let parts = [
            self.pitch_angle_deg.map(|angle| format!("{angle}°")),
            self.test_sigma_n.map(|sigma| format!("σn {}", significant(sigma, 3))),
            quadrant.map(str::to_owned),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    /// `series 3 (22°, σn 2.32)`.
    pub fn name(&self) -> String {
        let group = self.group.map(|group| format!(".{group}")).unwrap_or_default();
        let run = if self.names_run { format!(" of {}", self.run) } else { String::new() };
        let conditions = Some(self.conditions()).filter(|words| !words.is_empty());
        format!(
            "series {}{group}{run}{}",
            self.series,
            conditions.map(|it| format!(" ({it})")).unwrap_or_default()
        )
    }

    pub fn has_level_of(&self, other: &Self) -> bool {
        self.test_sigma_n
            .zip(other.test_sigma_n)
            .map_or(self.test_sigma_n == other.test_sigma_n, |(a, b)| is_like_sigma(a, b))
    }
}

impl Coefficients {
    pub const QUANTITIES: [Quantity; 8] = [
        Quantity::J,
        Quantity::Kt,
        Quantity::Kq,
        Quantity::Kqh,
        Quantity::KtDuct,
        Quantity::KtTotal,
        Quantity::TauI,
        Quantity::Eta0,
    ];

    pub fn listed(self) -> [Option<f64>; 8] {
        [self.j, self.kt, self.kq, self.kqh, self.kt_duct, self.kt_total, self.tau_i, self.eta0]
    }

    pub fn from_list(list: [Option<f64>; 8]) -> Self {
        let [j, kt, kq, kqh, kt_duct, kt_total, tau_i, eta0] =
            list.map(|each| each.filter(|it| it.is_finite()));
        Self { j, kt, kq, kqh, kt_duct, kt_total, tau_i, eta0 }
    }

    pub fn get(self, quantity: Quantity) -> Option<f64> {
        self.listed()[Self::QUANTITIES.iter().position(|each| *each == quantity)?]
    }
}

impl Faired {
    pub fn of(group: &Group, diameter_ratio: Option<f64>) -> Self {
        Self {
            curves: group.curves.clone(),
            diameter_ratio,
            sense: if matches!(group.quadrant, 2 | 3) { -1.0 } else { 1.0 },
        }
    }

    /// The measured range of J.
    pub fn range(&self) -> Option<(f64, f64)> {
        extent(self.curves.iter().flat_map(|curve| [curve.j.0, curve.j.1]))
    }

    /// Undefined beyond the points.
    pub fn at(&self, j: f64) -> Coefficients {
        let holds = |curve: &&Curve| (curve.j.0 - ROUNDING_J..=curve.j.1 + ROUNDING_J).contains(&j);
        let of = |quantity| Some(self.curves.iter().filter(holds).find(|it| it.quantity == quantity)?.at(j));
        let [kt, kq, kqh, kt_duct, kt_total] = FITTED.map(of);
        let tau_i = kt.zip(self.diameter_ratio).map(|(kt, ratio)| thrust_loading(kt, j, ratio));
        let open = kt.zip(kq).filter(|_| self.diameter_ratio.is_none());
        let eta0 = open.and_then(|(kt, kq)| open_water_efficiency(j, self.sense * kt, self.sense * kq));
        let j = self.curves.iter().find(holds).map(|_| j);
        Coefficients::from_list([j, kt, kq, kqh, kt_duct, kt_total, tau_i, eta0])
    }

    /// Where the condition is met more than once, the J furthest from the bollard is taken.
    pub fn meeting(&self, Condition { by, value }: Condition) -> Coefficients {
        let search = || {
            let kt = self.curves.iter().find(|curve| curve.quantity == Quantity::Kt)?;
            // τi·J² has no pole at the bollard.
            let per_kt =
                if by == Quantity::TauI { thrust_loading(1.0, 1.0, self.diameter_ratio?) } else { 1.0 };
            let off = |j: f64| per_kt * kt.at(j) - value * if by == Quantity::TauI { j * j } else { 1.0 };
            let ends = || spaced(kt.j.0 - ROUNDING_J / 2.0, kt.j.1 + ROUNDING_J / 2.0, 41);
            let found = ends().zip(ends().skip(1)).filter_map(|(from, to)| roots::between(from, to, off));
            found.max_by(|a, b| a.abs().total_cmp(&b.abs()))
        };
        if by == Quantity::J { Some(value) } else { search() }.map(|j| self.at(j)).unwrap_or_default()
    }
}

impl<'a> Characteristic<'a> {
    pub fn new(rig: &Rig, label: SeriesLabel, group: &Group, points: Vec<&'a Point>) -> Self {
        let diameters = rig.propeller.as_ref().zip(rig.pipe.as_ref());
        Self {
            label,
            is_sweep: group.is_sweep,
            is_inception: false,
            air_content_percent: None,
            points,
            faired: Faired::of(
                group,
                diameters.map(|(propeller, pipe)| propeller.diameter_m / pipe.diameter_m),
            ),
            diameter_error: rig
                .propeller
                .as_ref()
                .map_or(0.0, |it| it.diameter_uncertainty_m / it.diameter_m),
        }
    }

    pub fn misses(&self) -> bool {
        self.faired.curves.iter().any(|curve| curve.miss_percent.is_some())
    }

    /// With its curves carried on to J = 0, if a point lies near enough. Where there is no curve, the mean of the
    /// points at the highest σn stands in.
    pub fn reaching_bollard(&self) -> Option<Self> {
        let is_near = |point: &&Point| point.values.j.is_some_and(|j| j.abs() <= BOLLARD_J + ROUNDING_J);
        let mut near: Vec<&Point> = self.points.iter().copied().filter(is_near).collect();
        let mut reaching = near.first().map(|_| self.clone())?;
        if reaching.faired.curves.is_empty() {
            let highest = extent(near.iter().filter_map(|point| point.values.sigma_n)).map(|ends| ends.1);
            near.retain(|point| point.values.sigma_n.zip(highest).is_none_or(|(a, b)| is_like_sigma(a, b)));
            let mean = |quantity| {
                let pairs = near.iter().filter_map(|point| point.values.j.zip(point.values.get(quantity)));
                Curve::through(quantity, &pairs.collect::<Vec<_>>(), 0)
            };
            reaching.faired.curves = FITTED.into_iter().filter_map(mean).collect();
            (reaching.label.test_sigma_n, reaching.points) = (highest, near);
        }
        for curve in &mut reaching.faired.curves {
            curve.j = (curve.j.0.min(0.0), curve.j.1.max(0.0));
        }
        Some(reaching)
    }
}

/// The round values within a range of J: every 0.1, or finer or coarser where that gives too few or too many.
pub fn round_advances((low, high): (f64, f64)) -> Vec<f64> {
    let at = |per_unit: f64| {
        let first = ((low - ROUNDING_J) * per_unit).ceil();
        let all = (0..40).map(move |step| (first + f64::from(step)) / per_unit);
        all.take_while(|j| *j <= high + ROUNDING_J).collect::<Vec<_>>()
    };
    let fitting = [50.0, 20.0, 10.0, 5.0, 2.0, 1.0]
        .into_iter()
        .find(|per_unit| (high - low) * per_unit <= if *per_unit > 10.0 { 8.0 } else { 20.0 });
    at(fitting.unwrap_or(0.1))
}

/// Sorts items into sets, each of which is like its first member.
pub fn sets_of<T>(items: impl IntoIterator<Item = T>, is_like: impl Fn(&T, &T) -> bool) -> Vec<Vec<T>> {
    let mut sets: Vec<Vec<T>> = Vec::new();
    for item in items {
        match sets.iter_mut().find(|set| is_like(&set[0], &item)) {
            Some(set) => set.push(item),
            None => sets.push(vec![item]),
        }
    }
    sets
}
