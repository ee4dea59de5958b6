//! The diagrams that hold several series: over the pitch at one σn, and over σn at one pitch.

use super::points::column;
use crate::analysis::tunnel::characteristic::{Characteristic, SeriesLabel, sets_of};
use crate::analysis::tunnel::quantity::Quantity;
use crate::numerics::statistics::spaced;
use crate::report::figure::{Figure, Series, Stroke};
use crate::reprocess::study::Study;

pub struct Family {
    pub name: &'static str,
    pub figure: Figure,
    pub caption: String,
}

const OVER_PITCH: [(Quantity, &str); 5] = [
    (Quantity::Kt, "Thrust"),
    (Quantity::KtTotal, "Thrust of propeller and duct"),
    (Quantity::Kq, "Torque"),
    (Quantity::Kqh, "Pitch moment"),
    (Quantity::Eta0, "Efficiency"),
];

/// The first is the main one: the thrust at the σn from which the full-size result comes, or at the highest.
pub fn all(study: &Study) -> Vec<Family> {
    let mut curved: Vec<&Characteristic> =
        study.all.iter().filter(|own| !own.faired.curves.is_empty()).collect();
    let order =
        |label: &SeriesLabel| (label.quadrant, label.pitch_angle_deg, label.test_sigma_n.map(|sigma| -sigma));
    curved.sort_by(|a, b| order(&a.label).partial_cmp(&order(&b.label)).unwrap_or(std::cmp::Ordering::Equal));
    let mut levels = sets_of(curved.iter().copied(), |a, b| {
        a.label.quadrant == b.label.quadrant && a.label.has_level_of(&b.label)
    });
    let used =
        || study.cases.iter().take(1).flat_map(|case| &case.found.operating).flat_map(|each| &each.from);
    levels.sort_by_key(|set| {
        std::cmp::Reverse(set.iter().filter(|own| used().any(|label| *label == own.label)).count())
    });
    let mut families = Vec::new();
    for set in levels.iter().filter(|set| set.len() > 1) {
        let shared = SeriesLabel { pitch_angle_deg: None, ..set[0].label.clone() }.conditions();
        let shared = if shared.is_empty() { shared } else { format!(", {shared}") };
        for (quantity, words) in OVER_PITCH {
            if set.iter().flat_map(|own| &own.points).all(|point| point.values.get(quantity).is_none()) {
                continue;
            }
            let pitch = |label: &SeriesLabel| label.pitch_angle_deg.map(|angle| format!("{angle}°"));
            let mut figure = family(study, &format!("{words}{shared}"), set, &[quantity], pitch);
            let is_here = |from: &[SeriesLabel]| set.iter().any(|own| from.contains(&own.label));
            let ships = study
                .cases
                .iter()
                .take(1)
                .flat_map(|case| &case.found.operating)
                .filter(|each| is_here(&each.from));
            let ship = study.cases.first().map(|case| &case.ship).filter(|_| quantity == Quantity::Kt);
            let places = ships
                .filter_map(|it| Some((it.duty.j?, it.duty.thrust_n? / ship?.scales(it.duty.rpm?).force_n)));
            figure.add(Series::new("full size", Stroke::Cursor, 6, places));
            families.push(Family {
                name: "pitches",
                figure,
                caption: format!(
                    "{words} at each pitch{shared}. Markers are measured, and lines are faired."
                ),
            });
        }
    }
    let pitches =
        sets_of(curved, |a, b| a.label.quadrant == b.label.quadrant && a.label.has_pitch_of(&b.label));
    for set in pitches.iter().filter(|set| set.iter().any(|own| !own.label.has_level_of(&set[0].label))) {
        let shared = SeriesLabel { test_sigma_n: None, ..set[0].label.clone() }.conditions();
        let shared = if shared.is_empty() { shared } else { format!(", {shared}") };
        let level = |label: &SeriesLabel| {
            label.test_sigma_n.map(|sigma| format!("σn {}", crate::text::significant(sigma, 3)))
        };
        let figure =
            family(study, &format!("Thrust and torque{shared}"), set, &[Quantity::Kt, Quantity::Kq], level);
        let caption =
            format!("Thrust (full lines) and torque (dashed lines) at each cavitation number{shared}.");
        families.push(Family { name: "cavitation-numbers", figure, caption });
    }
    families
}

/// A marker's shape tells the series, so that a print in black and white can be read.
fn family(
    study: &Study,
    title: &str,
    set: &[&Characteristic],
    quantities: &[Quantity],
    setting: impl Fn(&SeriesLabel) -> Option<String>,
) -> Figure {
    let shown = |quantity| match quantity {
        Quantity::Kqh => ("100·KQH".to_owned(), 100.0),
        _ => column(quantity, study.in_pipe()),
    };
    let y_label = quantities.iter().map(|&quantity| shown(quantity).0).collect::<Vec<_>>().join(", ");
    let mut figure = Figure::new(title, Quantity::J.symbol(study.in_pipe()), &y_label).showing_zero();
    for (pen, own) in set.iter().enumerate() {
        let is_unique = set.iter().filter(|other| setting(&other.label) == setting(&own.label)).count() == 1;
        let name = setting(&own.label).filter(|_| is_unique).unwrap_or_else(|| own.label.name());
        let strokes = [(Stroke::Line, Stroke::Markers), (Stroke::Dashed, Stroke::Hollow)];
        for (&quantity, (line, marker)) in quantities.iter().zip(strokes) {
            let (symbol, factor) = shown(quantity);
            let fits = |place: &(f64, f64)| quantity != Quantity::Eta0 || place.1 < 1.0;
            let advances = own.faired.range().into_iter().flat_map(|(low, high)| spaced(low, high, 61));
            let faired: Vec<_> = advances
                .filter_map(|j| Some((j, factor * own.faired.at(j).get(quantity)?)))
                .filter(fits)
                .collect();
            if let Some((&end, short)) =
                faired.last().zip(setting(&own.label)).filter(|_| quantities.len() == 1)
            {
                figure.label(end, &format!("\u{a0}{short}"));
            }
            let measured =
                own.points.iter().filter_map(|it| Some((it.values.j?, factor * it.values.get(quantity)?)));
            let label = if quantities.len() > 1 { format!("{symbol}, {name}") } else { name.clone() };
            figure.add(Series::new("", line, pen, faired));
            figure.add(Series::new(&label, marker, pen, measured.filter(fits)));
        }
    }
    figure
}
