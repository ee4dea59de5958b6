//! Zeros and points as tables, and the propeller diagram.

use std::collections::BTreeSet;

use crate::analysis::tunnel::characteristic::Faired;
use crate::analysis::tunnel::curves::Overlay;
use crate::analysis::tunnel::groups::Group;
use crate::analysis::tunnel::marks;
use crate::analysis::tunnel::own_values::OwnValue;
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::quantity::{Quantity, Values};
use crate::analysis::tunnel::sweep::Leg;
use crate::numerics::statistics::{extent, spaced};
use crate::physics::tunnel::thrust_loading;
use crate::report::cell::Cell;
use crate::report::figure::{Figure, Series, Stroke};
use crate::report::page::Page;
use crate::report::table::Table;
use crate::reprocess::Reprocessed;
use crate::rig::Channel;
use crate::session::results::{Fitted, Results};
use crate::signal::measurement::Measurement;
use crate::text::ranges;
use crate::text::{UNDEFINED, decimals_for, fixed, significant};

/// What the diagram draws: each quantity with its factor and its pen.
const DRAWN: [(Quantity, f64, usize); 7] = [
    (Quantity::Kt, 1.0, 0),
    (Quantity::Kq, 10.0, 1),
    (Quantity::Kqh, 100.0, 2),
    (Quantity::Eta0, 1.0, 3),
    (Quantity::TauI, 0.1, 3),
    (Quantity::KtDuct, 1.0, 4),
    (Quantity::KtTotal, 1.0, 5),
];
pub const COEFFICIENTS: [Quantity; 9] = [
    Quantity::J,
    Quantity::Kt,
    Quantity::Kq,
    Quantity::Kqh,
    Quantity::KtDuct,
    Quantity::TauI,
    Quantity::Eta0,
    Quantity::Eta0Total,
    Quantity::SigmaN,
];
pub const QUADRANTS: [Quantity; 3] = [Quantity::BetaDeg, Quantity::CtStar, Quantity::CqStar];
pub const MEASURED: [Quantity; 4] = [Quantity::Rpm, Quantity::SpeedMS, Quantity::ThrustN, Quantity::TorqueNm];

/// Those of the quantities that some point has.
pub fn defined(results: &Results, quantities: &[Quantity]) -> Vec<Quantity> {
    let has = |quantity: &Quantity| results.points.iter().any(|point| point.values.get(*quantity).is_some());
    quantities.iter().copied().filter(has).collect()
}

/// A quantity as tables show it: KQ tenfold, as in the diagram. Gives the header and the factor.
pub fn column(quantity: Quantity, in_pipe: bool) -> (String, f64) {
    if quantity == Quantity::Kq { ("10·KQ".into(), 10.0) } else { (quantity.header(in_pipe), 1.0) }
}

pub fn shown(quantity: Quantity, values: &Values) -> String {
    if quantity == Quantity::Kq {
        return fixed(values.kq.map(|kq| 10.0 * kq), 4);
    }
    // A ship's torque has six digits before the point.
    let value = values.get(quantity);
    fixed(value, value.map_or(0, |value| decimals_for(value.abs().max(1.0), 6)).min(quantity.decimals()))
}

fn cell(quantity: Quantity, values: &Values) -> Cell {
    Cell::shown(values.get(quantity).map(|value| value * column(quantity, false).1), shown(quantity, values))
}

fn remark(point: &Point, with_cavitation: bool) -> String {
    let warned = point.steady && point.troubles.is_empty() && !point.warnings.is_empty();
    let marks = [
        (point.struck, "struck"),
        (point.sweep.is_some(), "swept"),
        (point.leg == Some(Leg::Falling), "falling"),
        (point.leg == Some(Leg::Rising), "rising"),
        (point.mark, "mark"),
        (!point.steady, "unsteady"),
        (warned, "warning"),
    ];
    let troubles = point.troubles.iter().map(|(channel, trouble)| format!("{channel} {trouble}"));
    let marks = marks.into_iter().filter(|mark| mark.0).map(|mark| mark.1.to_owned()).chain(troubles);
    marks
        .chain(point.cavitation.iter().filter(|_| with_cavitation).map(ToString::to_string))
        .collect::<Vec<_>>()
        .join("; ")
}

/// With `intervals`, each value has its 95 % uncertainty and the digits that this justifies.
pub fn table<'a>(
    results: &Results,
    points: impl IntoIterator<Item = &'a Point>,
    quantities: &[Quantity],
    intervals: bool,
) -> Table {
    let quantities = defined(results, quantities);
    let headers = quantities.iter().map(|&quantity| column(quantity, results.in_pipe).0);
    let row = |point: &Point| {
        let cell = |&quantity: &Quantity| {
            let u95 = point.uncertainty.u95.get(quantity).filter(|_| intervals);
            cell(quantity, &point.values).within(u95.map(|u95| u95 * column(quantity, false).1), 0.0)
        };
        [
            vec![Cell::text(point.number.to_string())],
            quantities.iter().map(cell).collect(),
            vec![Cell::text(remark(point, !intervals))],
        ]
        .concat()
    };
    Table::new(std::iter::once("no.".to_owned()).chain(headers).chain([String::new()]))
        .with_rows(points.into_iter().map(row))
}

pub fn zeros(results: &Results) -> Table {
    // A channel that came through the socket has only its name, so the zero itself tells of the rig's own.
    let own = |channel: Channel| results.zeros.iter().find_map(|zero| zero.own.get(channel.name()));
    let measured = results.zeros.iter().flat_map(|zero| zero.measurement.channels.keys());
    let channels: BTreeSet<Channel> =
        measured.copied().filter(|&it| it.is_zeroed() || own(it).is_some()).collect();
    let headers =
        channels.iter().map(|&channel| own(channel).map_or_else(|| channel.header(), OwnValue::header));
    let mut table = Table::new(["zero".to_owned(), "time [s]".to_owned()].into_iter().chain(headers));
    for zero in &results.zeros {
        let mean = |channel| {
            Cell::significant(zero.measurement.channels.get(channel).map(|summary| summary.mean), 4)
        };
        table.row(
            [
                Cell::text(format!("{}{}", zero.number, if zero.struck { " (struck)" } else { "" })),
                Cell::fixed(zero.measurement.middle_s(), 1),
            ]
            .into_iter()
            .chain(channels.iter().map(mean)),
        );
        if !zero.drift.is_empty() {
            let drift = |channel| Cell::significant(zero.drift.get(channel).copied(), 2);
            table.row(["drift", ""].map(Cell::text).into_iter().chain(channels.iter().map(drift)));
        }
    }
    table
}

/// How many zeros and points have sound readings, and a table of the others. The rows of a table are neither.
pub fn quality(results: &Results) -> (usize, Option<Table>) {
    let zeros = results.zeros.iter().map(|zero| (format!("zero {}", zero.number), &zero.measurement));
    let points = results.points.iter().map(|point| (format!("point {}", point.number), &point.measurement));
    let row = |(name, measurement): (String, &Measurement)| {
        let judged = measurement.quality.iter().filter(|(channel, _)| !channel.is_ambient());
        let (fewest, most) = extent(judged.map(|(_, quality)| quality.readings as f64))?;
        let readings = if fewest == most { most.to_string() } else { format!("{fewest} to {most}") };
        Some([name, fixed(measurement.duration_s(), 1), readings, measurement.quality_remarks()])
    };
    let (sound, others): (Vec<_>, Vec<_>) =
        zeros.chain(points).filter_map(row).partition(|row| row[3].is_empty());
    let table = Table::new(["", "time [s]", "readings", "quality"]);
    (sound.len(), (!others.is_empty()).then(|| table.with_rows(others)))
}

/// Each coefficient's change, as a value and as a percentage.
pub fn changes(before: &Results, after: &Results) -> Table {
    let quantities = defined(after, &COEFFICIENTS);
    let headers = quantities.iter().map(|&quantity| format!("Δ{}", column(quantity, after.in_pipe).0));
    let row = |point: &Point| {
        let cell = |&quantity: &Quantity| {
            let (old, new) = (before.point(point.number)?.values.get(quantity)?, point.values.get(quantity)?);
            let change = Values::from_fn(|_| Some(new - old));
            Some(format!("{} ({} %)", shown(quantity, &change), fixed(100.0 * (new - old) / old.abs(), 2)))
        };
        let cells = quantities.iter().map(|quantity| cell(quantity).unwrap_or(UNDEFINED.into()));
        std::iter::once(point.number.to_string()).chain(cells).collect::<Vec<_>>()
    };
    Table::new(std::iter::once("no.".to_owned()).chain(headers)).with_rows(after.points.iter().map(row))
}

/// What another rig or calibration has changed, if one was given.
pub fn describe_changes(page: &mut Page, done: &Reprocessed) {
    if let Some(before) = &done.before {
        let basis = if done.run.is_some() { "as they were measured" } else { "by the rig's own calibration" };
        page.heading(&format!("Change from the points {basis}")).table(changes(before, &done.results));
    }
}

/// Measured less reference.
pub fn deviations<'a>(results: &Results, points: impl IntoIterator<Item = &'a Point>) -> Table {
    let quantities = defined(results, &[Quantity::Kt, Quantity::Kq, Quantity::KtDuct]);
    let headers = quantities.iter().map(|&quantity| format!("Δ{}", column(quantity, results.in_pipe).0));
    let row = |point: &Point| {
        let apart = Values::from_fn(|quantity| point.deviation.get(&quantity).copied());
        let first = [Cell::text(point.number.to_string()), cell(Quantity::J, &point.values)];
        first
            .into_iter()
            .chain(quantities.iter().map(|&quantity| cell(quantity, &apart)))
            .chain([Cell::fixed(point.j_identity, 4), Cell::fixed(point.kq_identity.map(|kq| 10.0 * kq), 4)])
            .collect::<Vec<_>>()
    };
    let first = ["no.", Quantity::J.symbol(results.in_pipe)].map(str::to_owned);
    let identity = ["J at equal KT", "10·KQ there"].map(str::to_owned);
    Table::new(first.into_iter().chain(headers).chain(identity)).with_rows(points.into_iter().map(row))
}

/// Where each coefficient's variance comes from.
pub fn budget(point: &Point, in_pipe: bool) -> Table {
    let row = |quantity: Quantity| {
        let lines = point.uncertainty.budget.get(&quantity)?.iter().take(4).filter(|line| line.share >= 0.01);
        let shares: Vec<String> =
            lines.map(|line| format!("{} {:.0} %", line.label(), 100.0 * line.share)).collect();
        let (u, u95) = (point.uncertainty.u.get(quantity), point.uncertainty.u95.get(quantity));
        Some([
            Cell::text(quantity.symbol(in_pipe)),
            Cell::significant(u, 2),
            Cell::significant(u95, 2),
            Cell::text(shares.join(", ")),
        ])
    };
    Table::new(["", "u", "U95", "shares of the variance"]).with_rows(COEFFICIENTS.into_iter().filter_map(row))
}

pub fn series_title(series: &Fitted) -> String {
    format!("Series {}: {}", series.number, series.conditions.label()).trim_end_matches(": ").to_owned()
}

/// The diagram of one series; `marked` is the live or a chosen point, with its name. In a terminal, τi is left to the numbers.
pub fn diagram(
    results: &Results,
    series: &Fitted,
    marked: Option<(&Values, &str)>,
    in_terminal: bool,
) -> Figure {
    let (present, marked_name) = marked.unzip();
    // While the shaft starts or stops, the coefficients pass through values that would flatten the picture.
    let in_scale = |values: &&Values| {
        [values.j, values.kt, values.kq].into_iter().flatten().all(|value| value.abs() < 3.0)
    };
    let title = if present.is_some() { format!("Series {}", series.number) } else { series_title(series) };
    let (is_live, present) = (present.is_some(), present.filter(in_scale));
    let j_name = Quantity::J.symbol(results.in_pipe);
    let mut figure =
        Figure::new(&title, j_name, if in_terminal { "K" } else { "coefficients" }).showing_zero();
    let is_drawn = |point: &&Point| point.series == series.number && !point.mark && point.leg.is_none();
    let own = || results.points.iter().filter(is_drawn);
    let has = |quantity| {
        own().map(|point| &point.values).chain(present).any(|values| values.get(quantity).is_some())
    };
    let drawn: Vec<_> =
        DRAWN.into_iter().filter(|each| has(each.0) && !(in_terminal && each.0 == Quantity::TauI)).collect();
    let advances = own().filter_map(|point| point.values.j).chain(present.and_then(|values| values.j));
    let (low, high) = extent(advances.chain(series.conditions.j.iter().copied())).unwrap_or((0.0, 1.0));
    for (overlay, index) in series.reference.iter().chain(&results.overlays).zip(0..) {
        behind(&mut figure, overlay, 6 - index % 2, &drawn, low - 0.1..=high + 0.1);
    }
    for &(quantity, factor, pen) in &drawn {
        // Near the bollard τi grows beyond all bounds, and past zero thrust η0 means nothing.
        let fits = |value: &f64| match quantity {
            Quantity::Eta0 => (0.0..1.0).contains(value),
            _ => quantity != Quantity::TauI || value.abs() < 10.0,
        };
        let place = |values: &Values| Some((values.j?, factor * values.get(quantity).filter(fits)?));
        let label = match (quantity.symbol(results.in_pipe), factor) {
            (symbol, 1.0) => symbol.to_owned(),
            (symbol, 0.1) => format!("{symbol}/10"),
            (symbol, _) => format!("{factor}·{symbol}"),
        };
        for group in &series.groups {
            let line =
                fitted_line(results, series, group, quantity).into_iter().filter(|point| fits(&point.1));
            figure.add(Series::new("", Stroke::Line, pen, line.map(|(j, value)| (j, factor * value))));
            let curve = group.curves.iter().find(|curve| curve.quantity == quantity && !in_terminal);
            for (curve, side) in curve.into_iter().flat_map(|curve| [(curve, -1.0), (curve, 1.0)]) {
                let edge = curve
                    .line(81)
                    .filter_map(|(j, value)| Some((j, factor * (value + side * curve.band_at(j)?))));
                figure.add(Series::new("", Stroke::Dots, pen, edge));
            }
        }
        let bar = |point: &Point| {
            let u95 = &point.uncertainty.u95;
            Some((place(&point.values)?, (u95.j.unwrap_or(0.0), factor * u95.get(quantity).unwrap_or(0.0))))
        };
        figure.add(Series::with_bars(&label, pen, own().filter(|point| !point.struck).filter_map(bar)));
        let struck = own().filter(|point| point.struck).filter_map(|point| place(&point.values));
        figure.add(Series::new(if pen == drawn[0].2 { "struck" } else { "" }, Stroke::Hollow, pen, struck));
        let is_labelled = results.kept(series.number).next().is_none();
        let name = if is_labelled {
            label.as_str()
        } else if quantity == drawn[drawn.len() - 1].0 {
            marked_name.unwrap_or_default()
        } else {
            ""
        };
        figure.add(Series::new(name, Stroke::Cursor, pen, present.and_then(place)));
    }
    if is_live {
        figure.x_range((low - 0.02).max(low.min(0.0)), (high + 0.02).max(low + 0.2))
    } else {
        figure
    }
}

fn behind(
    figure: &mut Figure,
    overlay: &Overlay,
    pen: usize,
    drawn: &[(Quantity, f64, usize)],
    js: std::ops::RangeInclusive<f64>,
) {
    let mut label = overlay.label.as_str();
    for &(quantity, factor, _) in drawn.iter().filter(|each| !overlay.line(each.0).is_empty()) {
        let line = overlay.line(quantity).iter().filter(|point| js.contains(&point.0));
        figure.add(Series::new(
            std::mem::take(&mut label),
            Stroke::Dashed,
            pen,
            line.map(|&(j, value)| (j, factor * value)),
        ));
    }
}

/// η0 and τi are no polynomials: they follow from the fitted KT and KQ.
fn fitted_line(results: &Results, series: &Fitted, group: &Group, quantity: Quantity) -> Vec<(f64, f64)> {
    let ratio = |values: &Values| {
        Some((values.tau_i? / thrust_loading(values.kt?, values.j?, 1.0)).sqrt())
            .filter(|ratio| ratio.is_finite())
    };
    let faired = Faired::of(group, results.kept(series.number).find_map(|point| ratio(&point.values)));
    let advances = faired.range().into_iter().flat_map(|(low, high)| spaced(low, high, 61));
    advances.filter_map(|j| Some((j, faired.at(j).get(quantity)?))).collect()
}

/// Where the data lie in more than one quadrant, or the shaft stood in a stream.
pub fn quadrant_diagram<'a>(points: impl Iterator<Item = &'a Point>) -> Option<Figure> {
    let points: Vec<&Point> = points.collect();
    // A speed that is only noise puts a point a little beyond the first quadrant.
    let is_beyond = |point: &Point| point.values.beta_deg.is_some_and(|beta| (85.0..357.0).contains(&beta));
    points.iter().find(|point| is_beyond(point))?;
    let of = |quantity, factor: f64| {
        points
            .iter()
            .filter_map(move |point| Some((point.values.beta_deg?, factor * point.values.get(quantity)?)))
    };
    Some(
        Figure::new("Four quadrants", "β [°]", "CT*, 10·CQ*")
            .over_a_turn()
            .showing_zero()
            .with(Series::new("CT*", Stroke::Markers, 0, of(Quantity::CtStar, 1.0)))
            .with(Series::new("10·CQ*", Stroke::Hollow, 1, of(Quantity::CqStar, 10.0))),
    )
}

/// What a mixed series' groups are. `None` for any other series.
pub fn groups(series: &Fitted) -> Option<Table> {
    let row = |(group, number): (&Group, usize)| {
        let sigma_n = if group.is_sweep { "varied".into() } else { significant(group.sigma_n, 3) };
        [format!("{}.{number}", series.number), group.quadrant.to_string(), sigma_n, ranges(&group.points)]
    };
    let rows = series.groups.iter().zip(1..).map(row);
    (series.groups.len() > 1).then(|| Table::new(["curve", "quadrant", "σn", "points"]).with_rows(rows))
}

/// Zeros, and each series with its points and its diagram.
pub fn summary(page: &mut Page, results: &Results, intervals: bool) {
    if !results.zeros.is_empty() {
        page.table(zeros(results));
    }
    for series in &results.series {
        let own = || results.points.iter().filter(|point| point.series == series.number);
        if own().next().is_none() {
            continue;
        }
        if results.series.len() > 1 {
            page.heading(&series_title(series));
        }
        let has_coefficients = own().any(|point| point.values.j.is_some());
        let quantities = if intervals && has_coefficients {
            COEFFICIENTS.to_vec()
        } else {
            [&MEASURED[..], &COEFFICIENTS].concat()
        };
        page.table(table(results, own(), &quantities, intervals));
        for table in super::own::tables(own(), intervals) {
            page.table(table);
        }
        if let Some(table) = groups(series) {
            page.table(table);
        }
        if let Some(reference) = series.reference.as_ref().filter(|_| has_coefficients) {
            page.heading(&format!("Measured less {}", reference.label)).table(deviations(results, own()));
        }
        if !series.curves.is_empty() {
            page.figure(&format!("series-{}", series.number), diagram(results, series, None, true));
        }
    }
    let inceptions = super::sweeps::inceptions(&marks::inceptions(&results.points), results.in_pipe);
    for table in super::sweeps::table(&results.sweeps, results.in_pipe).into_iter().chain(inceptions) {
        page.table(table);
    }
    let kept = results.points.iter().filter(|point| !point.struck);
    if let Some(figure) = quadrant_diagram(kept.clone()) {
        page.heading("Four quadrants")
            .table(table(results, kept, &QUADRANTS, intervals))
            .figure("quadrants", figure);
    }
}
