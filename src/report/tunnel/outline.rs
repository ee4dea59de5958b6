//! A blade seen along the shaft, from its suction and its pressure side, with cavitation as radial bands.

use crate::analysis::tunnel::cavitation::{Observation, Pattern, Side, words};
use crate::numerics::monotone::Monotone;
use crate::numerics::statistics::spaced;
use crate::rig::Setup;

/// The tip's radius in the drawing, and how far below its top the shaft lies.
const TIP: f64 = 125.0;
const SHAFT: f64 = 148.0;

pub struct Outline {
    /// The angles of the leading and the trailing edge, in radians against r/R.
    edges: [Monotone; 2],
    root: f64,
    pub is_generic: bool,
}

impl Outline {
    /// From the blade file, with each chord centred on its section's centroid, or else of a usual shape.
    pub fn of(setup: &Setup) -> Self {
        let rows: Vec<(f64, f64, f64)> = match &setup.blade {
            Some(file) => {
                let tip_m = file.blade.span_m().1;
                let row = |it: &crate::physics::blade::section::Section| {
                    let per_m = it.pitch_rad.cos() / it.radius_m.max(tip_m / 20.0);
                    (it.radius_m / tip_m, -it.skew_m * per_m, it.chord_m / 2.0 * per_m)
                };
                file.blade.sections.iter().map(row).collect()
            }
            None if setup.rig.pipe.is_some() || setup.rig.duct.is_some() => {
                vec![(0.3, 0.0, 0.5), (0.6, 0.0, 0.46), (1.0, 0.0, 0.42)]
            }
            None => {
                let halves = [(0.2, 0.6), (0.5, 0.56), (0.7, 0.45), (0.9, 0.27), (0.97, 0.15), (1.0, 0.0)];
                halves.map(|(radius, half)| (radius, 0.0, half)).to_vec()
            }
        };
        let edge = |side: f64| {
            Monotone::new(rows.iter().map(|&(radius, middle, half)| (radius, middle + side * half)))
        };
        Self {
            edges: [edge(1.0), edge(-1.0)],
            root: rows.first().map_or(0.2, |row| row.0),
            is_generic: setup.blade.is_none(),
        }
    }

    /// As recorded, or where that kind always lies. `None` if neither tells.
    pub fn extent(&self, seen: &Observation) -> Option<(f64, f64)> {
        let (from, to) = seen.extent.or(match seen.kind {
            Pattern::TipVortex | Pattern::Gap => Some((0.95, 1.0)),
            Pattern::HubVortex => Some((self.root, self.root + 0.05)),
            _ => None,
        })?;
        // A band at a single radius must still be seen.
        let from = from.clamp(self.root, 0.98);
        (seen.kind != Pattern::None).then_some((from, to.max(from + 0.02)))
    }

    /// The corners of the blade between two radii; `turn` is −1 for the mirrored view.
    fn polygon(&self, (from, to): (f64, f64), shaft_x: f64, turn: f64) -> String {
        let [leading, trailing] = &self.edges;
        let arc = |radius: f64, a: &Monotone, b: &Monotone| {
            spaced(a.at(radius), b.at(radius), 13).map(move |angle| (radius, angle))
        };
        let corners = (spaced(from, to, 25).map(|radius| (radius, leading.at(radius))))
            .chain(arc(to, leading, trailing))
            .chain(spaced(to, from, 25).map(|radius| (radius, trailing.at(radius))))
            .chain(arc(from, trailing, leading));
        let place = |(radius, angle): (f64, f64)| {
            format!(
                "{:.1},{:.1}",
                shaft_x + turn * TIP * radius * angle.sin(),
                SHAFT - TIP * radius * angle.cos()
            )
        };
        corners.map(place).collect::<Vec<_>>().join(" ")
    }

    /// `plate` keeps the hatchings of one drawing apart from those of the others in the file. An observation with
    /// no side is drawn on both.
    pub fn svg(&self, seen: &[Observation], plate: u64) -> String {
        let drawn: Vec<_> = seen.iter().filter_map(|each| Some((each, self.extent(each)?))).collect();
        let height = 176 + 15 * drawn.len().div_ceil(3).max(1);
        let mut parts = vec![format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 360 {height}" font-family="sans-serif" font-size="11" stroke-width="0.8">"#
        )];
        for (index, (each, _)) in drawn.iter().enumerate() {
            let (kind, x, y) = (each.kind as usize, 10 + 118 * (index % 3), 174 + 15 * (index / 3));
            let (angle, spacing) =
                ([90, 0, 45, 135, 20, 90][kind % 6], [2.2, 3.0, 4.5, 4.5, 2.5, 3.2][kind % 6]);
            parts.push(format!(
                r#"<pattern id="hatch-{plate}-{index}" width="{spacing}" height="{spacing}" patternUnits="userSpaceOnUse" patternTransform="rotate({angle})"><rect width="1.2" height="{spacing}"/></pattern><rect x="{x}" y="{y}" width="18" height="11" stroke="black" fill="url(#hatch-{plate}-{index})"/><text x="{}" y="{}">{}</text>"#,
                x + 23,
                y + 10,
                words(&each.kind)
            ));
        }
        for (side, x, turn) in [(Side::Suction, 90.0, -1.0), (Side::Pressure, 270.0, 1.0)] {
            let (blade, hub) = (self.polygon((self.root, 1.0), x, turn), TIP * self.root);
            let arrow = if side == Side::Suction { "← suction side" } else { "pressure side →" };
            parts.push(format!(
                r##"<polygon points="{blade}" fill="#f1f1f1" stroke="black"/><path d="M{:.1},{SHAFT} a{hub:.1},{hub:.1} 0 0 1 {:.1},0 z" fill="#ccc" stroke="black"/><text x="{x}" y="13" text-anchor="middle">{arrow}</text>"##,
                x - hub,
                2.0 * hub
            ));
            for (index, (_, extent)) in
                drawn.iter().enumerate().filter(|(_, each)| each.0.side.is_none_or(|own| own == side))
            {
                let band = self.polygon(*extent, x, turn);
                parts.push(format!(
                    r#"<polygon points="{band}" fill="url(#hatch-{plate}-{index})" stroke="black"/>"#
                ));
            }
        }
        for radius in [0.5, 0.7, 0.9] {
            parts.push(format!(r##"<text x="180" y="{:.1}" text-anchor="middle" font-size="9" fill="#555">– {radius} R –</text>"##, SHAFT + 3.0 - TIP * radius));
        }
        if self.is_generic {
            parts.push(r#"<text x="180" y="164" text-anchor="middle" font-style="italic">generic outline, not that of this blade</text>"#.into());
        }
        parts.concat() + "</svg>"
    }
}
