//! Which points of one pitch share a curve: those of one quadrant and one level of σn.
//!
//! A level is a set of points with like σn over a range of J. Two levels are kept apart only where their ranges
//! overlap, so a σn that merely follows J, as when the rpm is varied, splits nothing. Points at one J and several σn
//! are a sweep, which has no curve against J.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::curves::{self, Curve, REPEAT_J};
use super::fairing;
use super::point::Point;
use super::quantity::Values;
use super::reduction::resting_speed_m_s;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::curves::{CurveMisses, LoneKnee};
use crate::numerics::statistics::{extent, median};
use crate::rig::Rig;

/// A step in σn of more than this, as the logarithm of a ratio, parts two levels.
pub const LEVEL_GAP: f64 = 0.06;
/// Within this, two cavitation numbers are alike.
const LIKE_SIGMA: f64 = 0.12;
/// A level whose σn spreads further than this has no one value.
const WIDEST_LEVEL: f64 = 0.3;
/// J is held this well through a sweep of σn.
const SWEEP_J: f64 = 0.04;
/// Blades cannot be set more finely than this.
pub const LIKE_PITCH_DEG: f64 = 0.2;

/// Points that share their curves.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Group {
    /// 1 and 4 turn ahead, and 1 and 2 advance ahead.
    pub quadrant: u8,
    /// `None` where it is unknown or was not held.
    pub sigma_n: Option<f64>,
    /// σn was varied at one J.
    pub is_sweep: bool,
    /// Their numbers. JSON has the first and the last of each unbroken run, so that it does not grow with them.
    #[serde(rename = "point_ranges", serialize_with = "as_ranges", deserialize_with = "from_ranges")]
    pub points: Vec<usize>,
    pub curves: Vec<Curve>,
}

/// Places in the list of points.
type Places = Vec<usize>;

fn as_ranges<S: Serializer>(numbers: &[usize], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(numbers.chunk_by(|a, b| a + 1 == *b).map(|run| (run[0], run[run.len() - 1])))
}

fn from_ranges<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<usize>, D::Error> {
    let ranges = Vec::<(usize, usize)>::deserialize(deserializer)?;
    Ok(ranges.into_iter().flat_map(|(first, last)| first..=last).collect())
}

pub fn is_like_sigma(a: f64, b: f64) -> bool {
    (a / b).ln().abs() <= LIKE_SIGMA
}

/// Two pitches that are not stated count as alike.
pub fn is_like_pitch(a: Option<f64>, b: Option<f64>) -> bool {
    a.zip(b).map_or(a == b, |(a, b)| (a - b).abs() <= LIKE_PITCH_DEG + 1e-9)
}

impl Group {
    /// What casts doubt on its curves. `group` is its number in a series that has several.
    pub fn warnings(&self, group: Option<usize>, in_pipe: bool) -> Diagnostics {
        let miss = |curve: &Curve| Some((curve.quantity.symbol(in_pipe).to_owned(), curve.miss_percent?));
        let misses: Vec<_> = self.curves.iter().filter_map(miss).collect();
        let lone_knee = self.curves.iter().find_map(|curve| curve.lone_knee_j).map(|j| LoneKnee { group, j });
        Diagnostics::of((!misses.is_empty()).then_some(CurveMisses { group, misses })).and(lone_knee)
    }
}

/// Sorts the items, and parts them wherever the key steps by more than `gap`.
pub fn clusters<T: Copy>(items: &[T], gap: f64, key: impl Fn(T) -> f64) -> Vec<Vec<T>> {
    let mut keyed: Vec<(f64, T)> = items.iter().map(|&item| (key(item), item)).collect();
    keyed.sort_by(|a, b| a.0.total_cmp(&b.0));
    keyed.chunk_by(|a, b| b.0 - a.0 <= gap).map(|run| run.iter().map(|each| each.1).collect()).collect()
}

/// The groups with their curves, in the order of their first points. After them, each leg of a sweep of the pressure
/// is a group, and so are the marks of each quadrant. Those have no curves.
pub fn fit(rig: &Rig, points: &[&Point]) -> Vec<Group> {
    let mut kinds = BTreeMap::<_, Vec<&Point>>::new();
    for &point in points {
        kinds.entry((point.mark, point.sweep.zip(point.leg))).or_default().push(point);
    }
    let mut groups = kinds.remove(&(false, None)).map(|own| with_curves(rig, &own)).unwrap_or_default();
    for ((is_mark, _), own) in kinds {
        let values: Vec<&Values> = own.iter().map(|point| &point.values).collect();
        groups.extend(quadrants(rig, &values).into_iter().map(|(quadrant, places)| Group {
            quadrant,
            sigma_n: None,
            is_sweep: !is_mark,
            points: places.into_iter().map(|place| own[place].number).collect(),
            curves: Vec::new(),
        }));
    }
    groups
}

fn with_curves(rig: &Rig, points: &[&Point]) -> Vec<Group> {
    let fitted = |(mut group, places): (Group, Places)| {
        let own: Vec<&Point> = places.iter().map(|&place| points[place]).collect();
        group.points = own.iter().map(|point| point.number).collect();
        if !group.is_sweep {
            group.curves = fairing::fit(&own, rig.points.curve_degree);
        }
        group
    };
    split(rig, &points.iter().map(|point| &point.values).collect::<Vec<_>>())
        .into_iter()
        .map(fitted)
        .collect()
}

/// The groups, as yet without points and curves, each with the places of its points.
pub fn split(rig: &Rig, values: &[&Values]) -> Vec<(Group, Places)> {
    let all = Loadings(values);
    let mut groups: Vec<(Group, Places)> = Vec::new();
    for (quadrant, places) in quadrants(rig, values) {
        for own in all.by_cavitation_number(&places) {
            let sigmas = || own.iter().filter_map(|&place| values[place].sigma_n);
            let is_held = extent(sigmas()).is_some_and(|(low, high)| (high / low).ln() <= WIDEST_LEVEL);
            let is_sweep = all.is_sweep(&own);
            let sigma_n = median(sigmas()).filter(|_| is_held && !is_sweep);
            groups.push((Group { quadrant, sigma_n, is_sweep, points: Vec::new(), curves: Vec::new() }, own));
        }
    }
    // A point with no J, as of a locked shaft, stays with the point before it.
    let mut owners = vec![None; values.len()];
    for (index, (_, places)) in groups.iter_mut().enumerate() {
        places.drain(..).for_each(|place| owners[place] = Some(index));
    }
    let Some(mut owner) = owners.iter().flatten().next().copied() else { return Vec::new() };
    for (place, own) in owners.into_iter().enumerate() {
        owner = own.unwrap_or(owner);
        groups[owner].1.push(place);
    }
    groups.sort_by_key(|(_, places)| places.first().copied());
    groups
}

/// Water at rest counts to the quadrant beside it that has points, and rather to that of a positive J.
fn quadrants(rig: &Rig, values: &[&Values]) -> BTreeMap<u8, Places> {
    let (mut found, mut resting) = (BTreeMap::<u8, Places>::new(), Vec::new());
    for (place, values) in values.iter().enumerate() {
        let Some(j) = values.j else { continue };
        // A table of coefficients has no rpm and no speed. Its shaft turns ahead, unless its β says otherwise.
        let is_ahead =
            values.rpm.map_or(values.beta_deg.is_none_or(|it| it.to_radians().cos() > 0.0), |rpm| rpm > 0.0);
        let (along, against) = if is_ahead { (1, 4) } else { (3, 2) };
        let rests = |speed_m_s: f64| speed_m_s.abs() <= resting_speed_m_s(rig, values.density_kg_m3);
        if values.speed_m_s.map_or(j.abs() < REPEAT_J, rests) {
            resting.push((place, along, against));
        } else {
            found.entry(if j > 0.0 { along } else { against }).or_default().push(place);
        }
    }
    for (place, along, against) in resting {
        let is_against = found.contains_key(&against) && !found.contains_key(&along);
        found.entry(if is_against { against } else { along }).or_default().push(place);
    }
    found
}

struct Loadings<'a>(&'a [&'a Values]);

impl Loadings<'_> {
    fn j(&self, place: usize) -> f64 {
        self.0[place].j.unwrap_or(0.0)
    }

    fn log_sigma(&self, place: usize) -> f64 {
        self.0[place].sigma_n.unwrap_or(1.0).max(1e-3).ln()
    }

    fn log_pressure(&self, place: usize) -> f64 {
        self.0[place].pressure_pa.unwrap_or(1.0).max(1.0).ln()
    }

    fn ends(&self, places: &[usize], key: fn(&Self, usize) -> f64) -> (f64, f64) {
        extent(places.iter().map(|&place| key(self, place))).unwrap_or_default()
    }

    fn width(&self, places: &[usize], key: fn(&Self, usize) -> f64) -> f64 {
        let (low, high) = self.ends(places, key);
        high - low
    }

    fn by_advance(&self, places: &[usize]) -> Vec<Places> {
        clusters(places, 1.5 * REPEAT_J, |place| self.j(place))
    }

    fn is_sweep(&self, places: &[usize]) -> bool {
        let widest = if self.width(places, Self::log_pressure) > LIKE_SIGMA { SWEEP_J } else { REPEAT_J };
        places.len() >= 3
            && places.iter().all(|&place| self.0[place].sigma_n.is_some())
            && self.width(places, Self::j) <= widest
            && self.width(places, Self::log_sigma) > 2.0 * LIKE_SIGMA
    }

    fn is_level(&self, places: &[usize], least_loadings: usize) -> bool {
        let loadings = curves::count_loadings(places.iter().map(|&place| self.j(place)));
        loadings >= least_loadings
            && self.width(places, Self::j) > SWEEP_J
            && !self.by_advance(places).iter().any(|loading| self.is_sweep(loading))
    }

    /// Two ranges of J that only touch do not overlap, but a single loading at the end of a range does.
    fn overlap(&self, a: &[usize], b: &[usize]) -> bool {
        let (a, b) = (self.ends(a, Self::j), self.ends(b, Self::j));
        let is_single = (a.1 - a.0).min(b.1 - b.0) <= SWEEP_J;
        a.1.min(b.1) - a.0.max(b.0) > if is_single { -REPEAT_J } else { REPEAT_J }
    }

    fn by_cavitation_number(&self, places: &[usize]) -> Vec<Places> {
        let (known, unknown): (Places, Places) =
            places.iter().partition(|&&place| self.0[place].sigma_n.is_some());
        let alike = clusters(&known, LEVEL_GAP, |place| self.log_sigma(place));
        let is_held = |set: &Places| self.is_level(set, 3) && self.width(set, Self::log_sigma) <= LIKE_SIGMA;
        // Where the rpm is varied at each of several pressures, only the pressure tells the curves apart.
        let pressures = clusters(&known, LIKE_SIGMA, |place| self.log_pressure(place));
        let by_pressure = !alike.iter().all(is_held)
            && pressures.iter().all(|set| self.is_level(set, 3))
            && pressures.array_windows().all(|[a, b]| self.overlap(a, b));
        let sets = if by_pressure { pressures } else { vec![known] };
        let mut groups: Vec<Places> = sets.iter().flat_map(|set| self.levels(set)).collect();
        match groups.iter_mut().max_by_key(|group| group.len()) {
            Some(largest) => largest.extend(unknown),
            None => groups.push(unknown),
        }
        groups
    }

    fn levels(&self, places: &[usize]) -> Vec<Places> {
        let alike = clusters(places, LEVEL_GAP, |place| self.log_sigma(place));
        let least_loadings = if alike.len() == 2 { 2 } else { 3 };
        let (mut levels, strays): (Vec<Places>, Vec<Places>) =
            alike.into_iter().partition(|set| self.is_level(set, least_loadings));
        let (sweeps, strays): (Vec<Places>, Vec<Places>) =
            self.by_advance(&strays.concat()).into_iter().partition(|loading| self.is_sweep(loading));
        let spans: Vec<_> = levels.iter().map(|level| self.ends(level, Self::log_sigma)).collect();
        let mut rest = Places::new();
        for place in strays.concat() {
            let sigma = self.log_sigma(place);
            let apart = spans.iter().map(|(low, high)| (low - sigma).max(sigma - high)).enumerate();
            match apart.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|nearest| nearest.1 <= LIKE_SIGMA) {
                Some((index, _)) => levels[index].push(place),
                None => rest.push(place),
            }
        }
        // What overlaps no level carries one of them on, and the nearest in σn comes first.
        let (apart, beyond): (Places, Places) =
            rest.iter().partition(|&&place| levels.iter().any(|level| self.overlap(level, &[place])));
        let last = if apart.is_empty() { beyond } else { rest };
        let mut groups: Vec<Vec<Places>> = Vec::new();
        for set in levels.into_iter().chain(Some(last).filter(|last| !last.is_empty())) {
            let is_free = |parts: &&mut Vec<Places>| parts.iter().all(|part| !self.overlap(part, &set));
            match groups.iter_mut().rev().find(is_free) {
                Some(parts) => parts.push(set),
                None => groups.push(vec![set]),
            }
        }
        groups.into_iter().map(|parts| parts.concat()).chain(sweeps).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each point is its rpm, its J and its pressure in bar. Gives the sizes of the groups.
    fn sizes(points: impl IntoIterator<Item = (f64, f64, f64)>) -> Vec<usize> {
        let value = |(rpm, j, bar): (f64, f64, f64)| Values {
            rpm: Some(rpm),
            j: Some(j),
            speed_m_s: Some(j * rpm / 240.0),
            pressure_pa: Some(1e5 * bar),
            sigma_n: Some(bar * (2400.0 / rpm).powi(2)),
            ..Values::default()
        };
        let values: Vec<Values> = points.into_iter().map(value).collect();
        split(&Rig::default(), &values.iter().collect::<Vec<_>>()).iter().map(|each| each.1.len()).collect()
    }

    fn level(rpm: f64, bar: f64) -> impl Iterator<Item = (f64, f64, f64)> {
        (2..8).map(move |step| (rpm, 0.1 * f64::from(step), bar))
    }

    #[test]
    fn levels_part_as_soon_as_they_overlap() {
        assert_eq!(sizes(level(1200.0, 1.0).chain(level(1200.0, 0.9))), [6, 6]);
        assert_eq!(sizes(level(1200.0, 1.0).chain(level(900.0, 1.0))), [6, 6]);
        assert_eq!(sizes(level(1200.0, 1.0).chain([(1200.0, 0.4, 0.5)])), [6, 1]);
        assert_eq!(sizes(level(1200.0, 1.0).chain([(1200.0, 0.4, 0.92)])), [7]);
        assert_eq!(sizes(level(1200.0, 1.0).chain([(1000.0, 0.85, 1.0), (800.0, 1.05, 1.0)])), [8]);
    }

    #[test]
    fn a_varied_rpm_gives_one_curve_for_each_pressure() {
        let varied = |bar: f64| (6..20).map(f64::from).map(move |k| (7200.0 / k, 0.05 * k, bar));
        assert_eq!(sizes(varied(1.0)), [14]);
        assert_eq!(sizes(varied(1.0).chain(varied(0.5))), [14, 14]);
    }

    #[test]
    fn a_sweep_is_one_group_and_rest_joins_its_neighbour() {
        let sweep = || [0.8, 0.6, 0.45, 0.3].map(|bar| (1200.0, 0.5 + bar / 100.0, bar));
        assert_eq!(sizes(sweep()), [4]);
        assert_eq!(sizes(level(1200.0, 1.0).chain(sweep())), [6, 4]);
        assert_eq!(sizes(level(1200.0, 1.0).chain([(1200.0, -0.002, 1.0)])), [7]);
        assert_eq!(
            sizes(level(1200.0, 1.0).chain([(1200.0, -0.2, 1.0)]).chain(level(-1200.0, 1.0))),
            [6, 1, 6]
        );
    }
}
