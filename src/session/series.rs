//! A series' groups of points, and the series into which a table's points fall.

use super::results::{Fitted, Reducer, Results, compare};
use crate::analysis::tunnel::curves::{Curve, Overlay};
use crate::analysis::tunnel::groups::{self, Group, LIKE_PITCH_DEG};
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::reference;
use crate::diagnostic::{Diagnostics, Subject};
use crate::error::{Refusal, Result};
use crate::numerics::statistics::median;
use crate::rig::plan::{MOST_SERIES, Series};
use crate::text::significant;

impl Fitted {
    pub fn set_groups(&mut self, groups: Vec<Group>) {
        let largest = groups.iter().rev().max_by_key(|group| (!group.curves.is_empty(), group.points.len()));
        self.curves = largest.map(|group| group.curves.clone()).unwrap_or_default();
        self.groups = groups;
    }

    /// Those of the group that the latest point joined.
    pub fn latest_curves(&self) -> &[Curve] {
        self.groups.iter().max_by_key(|group| group.points.last()).map_or(&[], |group| &group.curves)
    }
}

impl Results {
    /// The curves of each group, to be drawn behind those of another run.
    pub fn as_overlays(&self, name: &str) -> Vec<Overlay> {
        let groups =
            self.series.iter().flat_map(|series| series.groups.iter().map(|it| (series.number, &it.curves)));
        let fitted: Vec<_> = groups.filter(|each| !each.1.is_empty()).collect();
        let label =
            |number| if fitted.len() > 1 { format!("{name}, series {number}") } else { name.to_owned() };
        fitted.iter().map(|&(number, curves)| Overlay::from_curves(label(number), curves)).collect()
    }

    /// What casts doubt on the curves of each group.
    pub fn curve_warnings(&self) -> Diagnostics {
        let of_series = |series: &Fitted| {
            let own = series.groups.iter().zip(1..).flat_map(|(group, number)| {
                group.warnings((series.groups.len() > 1).then_some(number), self.in_pipe)
            });
            Diagnostics::of(own).about(Subject::Series, series.number)
        };
        self.series.iter().flat_map(of_series).collect()
    }
}

impl Reducer {
    /// Makes a series of each group of a table's points. `pitches_deg` has an angle for each point, or is empty.
    pub fn sort_into_series(&mut self, pitches_deg: &[Option<f64>]) -> Result<()> {
        let (rig, points) = (&self.setup.rig, &mut self.results.points);
        let Some(first) = self.results.series.first().cloned() else { return Ok(()) };
        let pitch =
            |place: usize| pitches_deg.get(place).copied().flatten().or(first.conditions.pitch_angle_deg);
        let places: Vec<usize> = (0..points.len()).collect();
        let mut found = Vec::new();
        for mut own in groups::clusters(&places, LIKE_PITCH_DEG + 1e-9, |place| pitch(place).unwrap_or(1e9)) {
            let angles = || own.iter().filter_map(|&place| pitch(place));
            let (least, most) = crate::numerics::statistics::extent(angles()).unwrap_or_default();
            if most - least > 5.0 * LIKE_PITCH_DEG || least < -180.0 || most > 180.0 {
                let cause = format!(
                    "the pitch angle runs from {least}° to {most}°, which is no setting of the blades"
                );
                return Err(Refusal::new(cause, "give each row the angle that was set, in degrees"));
            }
            let angle_deg = median(angles()).map(|angle| (angle * 1e3).round() / 1e3);
            own.sort_unstable();
            let mut split =
                groups::split(rig, &own.iter().map(|&place| &points[place].values).collect::<Vec<_>>());
            if split.is_empty() {
                found.push((angle_deg, None, own.clone()));
            }
            for (group, members) in split.drain(..) {
                found.push((angle_deg, group.sigma_n, members.iter().map(|&index| own[index]).collect()));
            }
        }
        if found.len() > MOST_SERIES {
            let cause =
                format!("the table's points fall into {} series, of at most {MOST_SERIES}", found.len());
            return Err(Refusal::new(cause, "split the table"));
        }
        if found.len() <= 1 && found.iter().all(|only| only.0 == first.conditions.pitch_angle_deg) {
            return Ok(());
        }
        found.sort_by_key(|each| each.2.first().copied());
        self.results.series.clear();
        self.unfitted = (1..=found.len()).collect();
        for ((pitch_angle_deg, sigma_n, own), number) in found.into_iter().zip(1..) {
            let is_held = |rpm: &f64| {
                own.iter()
                    .all(|&place| points[place].values.rpm.is_some_and(|own| (own / rpm - 1.0).abs() < 0.05))
            };
            let conditions = Series {
                pitch_angle_deg,
                rpm: first.conditions.rpm.filter(is_held),
                sigma_n: sigma_n.and_then(|sigma| significant(sigma, 3).parse().ok()),
                air_content_percent: first.conditions.air_content_percent,
                ..Series::default()
            };
            let reference = reference::overlay(&self.setup, pitch_angle_deg).unwrap_or_default();
            self.results.series.push(Fitted {
                number,
                conditions,
                reference,
                curves: Vec::new(),
                groups: Vec::new(),
            });
            for place in own {
                let point: &mut Point = &mut points[place];
                if let Some(before) = &first.reference {
                    let outdated = reference::compare(&self.setup, before, &point.values).1;
                    point.warnings.retain(|text| !outdated.contains(text));
                }
                (point.series, point.j_identity, point.kq_identity) = (number, None, None);
                point.deviation.clear();
                compare(&self.setup, &self.results.series, point);
            }
        }
        Ok(())
    }
}
