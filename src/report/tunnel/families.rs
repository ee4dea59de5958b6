//! The diagrams that hold several series: over the pitch at one σn, and over σn at one pitch.

use super::points::column;
use crate::analysis::tunnel::characteristic::{Characteristic, SeriesLabel, sets_of};
use crate::analysis::tunnel::comparison::Comparison;
use crate::analysis::tunnel::quantity::Quantity;
use crate::analysis::tunnel::repeats::are_repeats;
use crate::numerics::statistics::spaced;
use crate::report::figure::{Figure, Series, Stroke};
use crate::report::page::Page;
use crate::reprocess::study::Study;

pub struct Family {
    name: &'static str,
    figure: Figure,
    caption: String,
    place: Place,
}

#[derive(Clone, Copy)]
enum Place {
    Report,
    Annex,
    /// The open-water diagram shows these lines, so they only get a file.
    File,
}

/// What each diagram over the pitch shows. The first is the field's usual one.
const OVER_PITCH: [(&[Quantity], &str, Place); 5] = [
    (&[Quantity::Kt, Quantity::Kq, Quantity::Eta0], "Thrust and torque", Place::Report),
    (&[Quantity::KtTotal], "Thrust of propeller and duct", Place::Report),
    (&[Quantity::Kq], "Torque", Place::File),
    (&[Quantity::Kqh], "Pitch moment", Place::Report),
    (&[Quantity::Eta0], "Efficiency", Place::File),
];
const STROKES: [(Stroke, Stroke); 3] =
    [(Stroke::Line, Stroke::Markers), (Stroke::Dashed, Stroke::Hollow), (Stroke::Dots, Stroke::Cursor)];

impl Family {
    pub fn add_to(self, page: &mut Page) {
        let Self { name, figure, caption, place } = self;
        match place {
            Place::Report => _ = page.captioned_figure(name, figure, &caption),
            Place::Annex => page.detail(|page| _ = page.captioned_figure(name, figure, &caption)),
            Place::File => _ = page.figure_file(name, figure),
        }
    }
}

/// The first is the main one: that at the σn from which the full-size result comes, or at the highest.
pub fn all(study: &Study) -> Vec<Family> {
    let mut curved: Vec<&Characteristic> =
        study.all.iter().filter(|own| !(own.is_inception || own.faired.curves.is_empty())).collect();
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
        for (quantities, words, place) in OVER_PITCH {
            let is_measured = |quantity: &Quantity| {
                set.iter().flat_map(|own| &own.points).any(|point| point.values.get(*quantity).is_some())
            };
            let quantities: Vec<Quantity> = quantities.iter().copied().filter(is_measured).collect();
            let Some(&quantity) = quantities.first() else { continue };
            let mut figure = family(study, &format!("{words}{shared}"), set, &quantities, pitch);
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
            let caption =
                format!("{words} at each pitch{shared}. Markers are measured, and lines are faired.");
            let figure = if quantity == Quantity::Kqh { figure.low() } else { figure };
            families.push(Family { name: "pitches", figure, caption, place });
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
        // Where several pitches were tested, the diagrams over the pitch hold these curves already.
        let is_shown = |own: &&Characteristic| {
            levels.iter().any(|level| level.len() > 1 && level.iter().any(|other| other.label == own.label))
        };
        let place = if set.iter().all(is_shown) { Place::Annex } else { Place::Report };
        families.push(Family { name: "cavitation-numbers", figure, caption, place });
    }
    families
}

fn pitch(label: &SeriesLabel) -> Option<String> {
    label.pitch_angle_deg.map(|angle| format!("{angle}°"))
}

/// A quantity's symbol on a diagram, and its factor there.
fn shown(quantity: Quantity, in_pipe: bool) -> (String, f64) {
    if quantity == Quantity::Kqh { ("100·KQH".to_owned(), 100.0) } else { column(quantity, in_pipe) }
}

/// Past zero thrust η0 means nothing.
fn fits(quantity: Quantity, place: (f64, f64)) -> bool {
    quantity != Quantity::Eta0 || place.1 < 1.0
}

fn faired_line(own: &Characteristic, quantity: Quantity) -> Vec<(f64, f64)> {
    let advances = own.faired.range().into_iter().flat_map(|(low, high)| spaced(low, high, 81));
    let places =
        advances.filter_map(|j| Some((j, shown(quantity, false).1 * own.faired.at(j).get(quantity)?)));
    places.filter(|place| fits(quantity, *place)).collect()
}

/// A marker's shape tells the setting and a line's stroke the quantity, so that a print in black and white can be
/// read. Repeats share their setting's marker.
fn family(
    study: &Study,
    title: &str,
    set: &[&Characteristic],
    quantities: &[Quantity],
    setting: impl Fn(&SeriesLabel) -> Option<String>,
) -> Figure {
    let symbols: Vec<String> =
        quantities.iter().map(|&quantity| shown(quantity, study.in_pipe()).0).collect();
    let mut figure =
        Figure::new(title, Quantity::J.symbol(study.in_pipe()), &symbols.join(", ")).showing_zero();
    let is_repeat =
        |a: &&&Characteristic, b: &&&Characteristic| setting(&a.label).is_some() && are_repeats(a, b);
    let settings = sets_of(set, is_repeat);
    for (pen, tests) in settings.iter().enumerate() {
        let short = setting(&tests[0].label);
        let is_unique = settings.iter().filter(|other| setting(&other[0].label) == short).count() == 1;
        let name = short.clone().filter(|_| is_unique).unwrap_or_else(|| tests[0].label.name());
        let name = if tests.len() > 1 { format!("{name}, {} tests", tests.len()) } else { name };
        for (index, (&quantity, (line, marker))) in quantities.iter().zip(STROKES).enumerate() {
            for own in tests {
                figure.add(Series::new("", line, pen, faired_line(own, quantity)));
            }
            let end = faired_line(tests[0], quantity).pop().filter(|_| quantities.len() == 1);
            if let Some((end, short)) = end.zip(short.as_ref()) {
                figure.label(end, &format!("\u{a0}{short}"));
            }
            let factor = shown(quantity, false).1;
            let points = tests.iter().flat_map(|own| &own.points);
            let measured = points.filter_map(|it| Some((it.values.j?, factor * it.values.get(quantity)?)));
            let label = if index == 0 { name.as_str() } else { "" };
            figure.add(Series::new(label, marker, pen, measured.filter(|place| fits(quantity, *place))));
        }
    }
    for ((symbol, &quantity), (line, _)) in
        symbols.iter().zip(quantities).zip(STROKES).filter(|_| symbols.len() > 1)
    {
        // A line of one point shows only in the legend.
        figure.add(Series::new(symbol, line, 6, set.iter().find_map(|own| faired_line(own, quantity).pop())));
    }
    figure
}

/// For each test that is compared with, a diagram of both tests' curves with its caption.
pub fn compared(study: &Study) -> Vec<(Figure, String)> {
    let [j, kt] = [Quantity::J, Quantity::Kt].map(|quantity| quantity.symbol(study.in_pipe()));
    let diagram = |set: Vec<&Comparison>| {
        let other = &set[0].with.run;
        let mut figure =
            Figure::new(&format!("Compared with {other}"), j, &format!("{kt}, 10·KQ")).showing_zero();
        for (pen, pairs) in sets_of(set, |a, b| a.with == b.with).into_iter().enumerate() {
            let ours = study.all.iter().filter(|own| pairs.iter().any(|pair| pair.label == own.label));
            let theirs = study.others.iter().filter(|own| own.label == pairs[0].with);
            let mut name =
                Some(pairs[0].label.conditions()).filter(|it| !it.is_empty()).unwrap_or("this test".into());
            for (own, stroke) in
                ours.map(|own| (own, Stroke::Line)).chain(theirs.map(|own| (own, Stroke::Dashed)))
            {
                for quantity in [Quantity::Kt, Quantity::Kq] {
                    figure.add(Series::new(
                        &std::mem::take(&mut name),
                        stroke,
                        pen,
                        faired_line(own, quantity),
                    ));
                }
            }
        }
        (
            figure,
            format!(
                "This test (full lines) and {other} (dashed lines). Each pitch has a pair for {kt} and one for 10·KQ."
            ),
        )
    };
    sets_of(&study.comparisons, |a, b| a.with.run == b.with.run).into_iter().map(diagram).collect()
}
