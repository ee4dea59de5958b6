//! The report's chapter on cavitation: inception, thrust breakdown, and the list of observations.

use std::collections::BTreeMap;

use super::derived;
use crate::analysis::tunnel::breakdown::{Breakdown, ONSET_PERCENT};
use crate::analysis::tunnel::cavitation::{Pattern, Stage, words};
use crate::analysis::tunnel::characteristic::{Characteristic, SeriesLabel, sets_of};
use crate::analysis::tunnel::full_size::Operating;
use crate::analysis::tunnel::marks;
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::quantity::Quantity;
use crate::numerics::statistics::extent;
use crate::report::cell::Cell;
use crate::report::figure::{Figure, Series, Stroke};
use crate::report::page::Page;
use crate::report::table::Table;
use crate::reprocess::study::{Case, Study};
use crate::session::results::Results;
use crate::text::fixed;

/// This pen draws a dark diamond, which no kind of cavitation has.
const SHIP_PEN: usize = 13;
/// So many lines can be told apart by their markers.
const MOST_LINES: usize = 5;
/// The inception diagram is widened where its points span less J than this.
const NARROWEST_J: f64 = 0.1;

fn seen_at(point: &Point) -> String {
    point.cavitation.iter().map(ToString::to_string).collect::<Vec<_>>().join("; ")
}

pub fn describe(page: &mut Page, study: &Study) {
    let observed = study.observed();
    if observed.is_empty()
        && study.all.iter().flat_map(|own| &own.points).all(|it| it.values.sigma_n.is_none())
    {
        return;
    }
    let judged = observed.iter().filter(|each| !each.1.cavitation.is_empty());
    for set in sets_of(judged, |a, b| a.0.label.has_setting_of(&b.0.label)) {
        let label = &set[0].0.label;
        let mut figure = inception_of(study.in_pipe(), &at_pitch(label), set.iter().map(|each| each.1));
        let ship = ship_points(study, label);
        let caption = if ship.is_empty() { "" } else { " The ship cavitates where it lies below a line." };
        for (name, at) in ship {
            figure.add(Series::new(&name, Stroke::Markers, SHIP_PEN, [at]));
            figure.label(at, "\u{a0}ship");
        }
        page.captioned_figure(
            "inception",
            figure,
            &format!(
                "Where cavitation was seen{}. It begins at inception, and vanishes at desinence.{caption}",
                at_pitch(label)
            ),
        );
        let marked = marks::inceptions(set.iter().map(|each| each.1));
        if let Some(table) = super::sweeps::inceptions(&marked, study.in_pipe()) {
            page.caption("The marks at each loading, with their standard deviation.").table(table);
        }
    }
    if !study.breakdown.is_empty() {
        page.heading("Thrust breakdown").paragraph(&format!(
            "The loss is counted from the highest cavitation number tested. Its onset is where it reaches {ONSET_PERCENT} %, and needs three cavitation numbers or more."
        ));
        for set in sets_of(&study.breakdown, |a, b| {
            (a.pitch_angle_deg, a.quadrant) == (b.pitch_angle_deg, b.quadrant)
        }) {
            let pitch = set[0].pitch_angle_deg.map(|angle| format!(" at {angle}°")).unwrap_or_default();
            let draw = |page: &mut Page| {
                let caption = format!("Thrust against the cavitation number{pitch}.");
                page.captioned_figure("breakdown", breakdown(study, &set, &pitch), &caption);
            };
            // Straight lines between two levels say no more than the table does.
            if set.iter().any(|found| found.steps.len() > 2) { draw(page) } else { page.detail(draw) }
        }
        page.caption("Loss of thrust by cavitation.")
            .table(derived::breakdown(&study.breakdown, study.in_pipe()));
    }
    if observed.is_empty() {
        page.paragraph("No observation of cavitation was recorded. That does not show that there was none.");
        return;
    }
    let row = |(own, point): &(&Characteristic, &Point)| {
        let values = &point.values;
        [
            Cell::text(own.label.number()),
            Cell::text(point.number.to_string()),
            Cell::fixed(own.label.pitch_angle_deg, 1),
            Cell::fixed(values.j, 3),
            Cell::significant(values.sigma_n, 3),
            Cell::significant(values.sigma07, 3),
            Cell::significant(values.sigma_v, 3),
            Cell::fixed(own.air_content_percent, 0),
            Cell::text(seen_at(point)),
        ]
    };
    let headers = [
        "series",
        "point",
        "pitch [°]",
        Quantity::J.symbol(study.in_pipe()),
        "σn",
        "σ0.7",
        "σV",
        "air [%]",
        "seen",
    ];
    page.detail(|page| {
        page.caption("What was seen at each point.")
            .table(Table::new(headers).with_rows(observed.iter().map(row)));
    });
}

fn at_pitch(label: &SeriesLabel) -> String {
    let conditions = SeriesLabel { test_sigma_n: None, ..label.clone() }.conditions();
    if conditions.is_empty() { conditions } else { format!(", {conditions}") }
}

/// J and σn of the ship at this pitch, each with its name.
fn ship_points(study: &Study, label: &SeriesLabel) -> Vec<(String, (f64, f64))> {
    let Some(Case { ship, found, .. }) = study.cases.first() else {
        return Vec::new();
    };
    let is_own = |each: &&Operating| each.from.iter().any(|other| other.has_setting_of(label));
    // At a fixed rpm the diagram has the ship as it would run at this very pitch.
    let place = found.by_pitch.iter().chain(&found.operating).find(is_own).and_then(|each| {
        let duty = each.duty;
        let name = format!("ship at {} rpm and {} kW", fixed(duty.rpm?, 0), fixed(duty.power_kw, 0));
        Some((name, (duty.j?, duty.sigma_n?)))
    });
    let under_way =
        ship.rpm.zip(ship.speed_m_s).filter(|_| label.quadrant == 1).and_then(|(rpm, speed_m_s)| {
            Some((
                format!("ship at {speed_m_s} m/s"),
                (speed_m_s / ship.scales(rpm).speed_m_s, ship.sigma_n(rpm)?),
            ))
        });
    place.into_iter().chain(under_way).collect()
}

/// Of all the points of a run that count.
pub fn inception(results: &Results) -> Figure {
    inception_of(results.in_pipe, "", results.points.iter().filter(|point| !point.struck))
}

/// σn against J: a line for each kind's inception and desinence, and markers where it was developed or absent.
fn inception_of<'a>(in_pipe: bool, setting: &str, points: impl Iterator<Item = &'a Point>) -> Figure {
    let mut seen = BTreeMap::<_, BTreeMap<Stage, Vec<(f64, f64)>>>::new();
    for point in points {
        for each in &point.cavitation {
            let stage = if each.kind == Pattern::None { Stage::Developed } else { each.stage };
            let places = seen.entry((each.kind, each.side)).or_default().entry(stage).or_default();
            places.extend(point.values.j.zip(point.values.sigma_n));
        }
    }
    let title = format!("Cavitation inception{setting}");
    let mut figure = Figure::new(&title, Quantity::J.symbol(in_pipe), "σn").showing_zero();
    // Repeats at one loading would otherwise be spread out by the noise of their J.
    let advances = extent(seen.values().flat_map(BTreeMap::values).flatten().map(|place| place.0));
    if let Some((low, high)) = advances.filter(|(low, high)| high - low < NARROWEST_J) {
        let middle = low.midpoint(high);
        figure = figure.x_range(middle - NARROWEST_J, middle + NARROWEST_J);
    }
    for (pen, ((kind, side), stages)) in seen.into_iter().enumerate() {
        let name = words(&kind) + &side.map(|side| format!(", {} side", words(&side))).unwrap_or_default();
        for (stage, mut places) in stages {
            places.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (line, marker) = match stage {
                Stage::Inception => (Some(Stroke::Line), Stroke::Markers),
                Stage::Desinence => (Some(Stroke::Dashed), Stroke::Hollow),
                Stage::Developed if kind == Pattern::None => (None, Stroke::Hollow),
                Stage::Developed => (None, Stroke::Cursor),
            };
            if let Some(stroke) = line {
                figure.add(Series::new("", stroke, pen, marks::mean_places(&places)));
            }
            let label = if kind == Pattern::None {
                "no cavitation".into()
            } else {
                format!("{name}: {}", words(&stage))
            };
            figure.add(Series::new(&label, marker, pen, places));
        }
    }
    figure
}

fn breakdown(study: &Study, set: &[&Breakdown], pitch: &str) -> Figure {
    let [j, kt] = [Quantity::J, Quantity::Kt].map(|quantity| quantity.symbol(study.in_pipe()));
    let mut figure = Figure::new(&format!("Thrust breakdown{pitch}"), "σn", kt).low();
    let mut chosen = set.to_vec();
    // Sweeps have the most steps, and must be among those that are drawn.
    chosen.sort_by_key(|found| std::cmp::Reverse(found.steps.len()));
    for (pen, found) in chosen.into_iter().take(MOST_LINES).enumerate() {
        let line = || found.steps.iter().map(|step| (step.sigma_n, step.kt));
        figure.add(Series::new("", Stroke::Dashed, pen, line()));
        let leg = found.leg.map(|leg| format!(", σn {}", words(&leg))).unwrap_or_default();
        figure.add(Series::new(&format!("{j} {}{leg}", fixed(found.j, 2)), Stroke::Markers, pen, line()));
    }
    figure
}
