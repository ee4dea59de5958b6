//! A run's audit trail, and what an amendment changed in the results.

use serde::Serialize;

use super::page::Page;
use super::table::Table;
use super::tunnel::points::{self, COEFFICIENTS, column, shown};
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::quantity::Values;
use crate::session::amendment::{Amendment, standing};
use crate::session::event::{Event, EventBody};
use crate::session::results::Results;
use crate::text::{fixed, printable, significant};

/// A point that an amendment has changed. One that it added has no `before`, and one that it removed no `after`.
#[derive(Debug, Serialize)]
pub struct ChangedPoint {
    number: usize,
    before: Option<Standing>,
    after: Option<Standing>,
}

#[derive(Debug, PartialEq, Serialize)]
struct Standing {
    series: usize,
    struck: bool,
    zero: Option<usize>,
    #[serde(flatten)]
    values: Values,
}

fn rows(all: &[Amendment]) -> impl Iterator<Item = [String; 5]> {
    let standing = standing(all);
    let row = move |it: &Amendment| {
        let mark = if standing.iter().any(|other| other.number == it.number) { "" } else { " (taken back)" };
        let time = it.time.get(..16).unwrap_or(&it.time).replace('T', " ");
        [it.number.to_string(), time, it.author.clone(), format!("{}{mark}", it.change), it.reason.clone()]
    };
    all.iter().map(row)
}

pub fn table(all: &[Amendment]) -> Table {
    Table::new(["no.", "time", "author", "change", "reason"]).with_rows(rows(all))
}

/// A line for each, for a narrow screen.
pub fn lines(all: &[Amendment]) -> Vec<String> {
    let line = |[number, time, author, change, reason]: [String; 5]| {
        printable(&format!("{number}. {change}: {reason} ({author}, {time})"))
    };
    rows(all).map(line).collect()
}

/// The amendments, and what was recorded after the run had first been stopped.
pub fn describe(page: &mut Page, all: &[Amendment], recorded: &[Event]) {
    if !all.is_empty() {
        page.heading("Amendments")
            .paragraph("The results include those that were not taken back.")
            .table(table(all));
    }
    let later = recorded.iter().skip_while(|event| !matches!(event.body, EventBody::Stopped { .. })).skip(1);
    let is_deed =
        |event: &&Event| !matches!(event.body, EventBody::Instrument { .. } | EventBody::Rejected { .. });
    let rows: Vec<_> =
        later.filter(is_deed).filter_map(Event::entry).map(|it| [fixed(it.time_s, 1), it.text]).collect();
    if !rows.is_empty() {
        page.heading("After the run was first stopped")
            .table(Table::new(["time [s]", "event"]).with_rows(rows));
    }
}

pub fn changed_points(before: &Results, after: &Results) -> Vec<ChangedPoint> {
    let standing = |point: &Point| Standing {
        series: point.series,
        struck: point.struck,
        zero: point.zero,
        values: point.values,
    };
    let numbers: std::collections::BTreeSet<usize> =
        before.points.iter().chain(&after.points).map(|it| it.number).collect();
    let each = numbers.into_iter().map(|number| ChangedPoint {
        number,
        before: before.point(number).map(standing),
        after: after.point(number).map(standing),
    });
    each.filter(|it| it.before != it.after).collect()
}

/// Sentences for the points that changed their standing, the curves and μ0.
pub fn effects(before: &Results, after: &Results) -> Vec<String> {
    let mut said = Vec::new();
    let mut revalued = Vec::new();
    for ChangedPoint { number, before: old, after: new } in changed_points(before, after) {
        said.extend(match (old, new) {
            (Some(old), Some(new)) => {
                revalued.extend((old.values != new.values).then_some(number));
                match (old.struck == new.struck, old.series == new.series) {
                    (false, _) => Some(format!(
                        "Point {number} {} the curves.",
                        if new.struck { "leaves" } else { "joins" }
                    )),
                    (_, false) => Some(format!("Point {number} is now in series {}.", new.series)),
                    _ => None,
                }
            }
            (None, Some(new)) => {
                let quantities = points::defined(after, &COEFFICIENTS[..3]).into_iter();
                let values: Vec<String> = quantities
                    .map(|it| format!("{} {}", column(it, after.in_pipe).0, shown(it, &new.values)))
                    .collect();
                Some(
                    format!("Point {number} is new in series {}: {}.", new.series, values.join(", "))
                        .replace(": .", "."),
                )
            }
            (_, None) => Some(format!("Point {number} is gone.")),
        });
    }
    if !revalued.is_empty() {
        revalued.sort_unstable();
        let noun = if revalued.len() == 1 { "Point" } else { "Points" };
        said.push(format!("{noun} {} changed.", crate::text::ranges(&revalued)));
    }
    for new in &after.series {
        let Some(old) = before.series.get(new.number - 1).filter(|old| old.curves != new.curves) else {
            continue;
        };
        let moves = new.curves.iter().filter_map(|curve| {
            let earlier = old.curves.iter().find(|it| it.quantity == curve.quantity)?;
            let apart = curve.line(21).map(|(j, value)| (value - earlier.at(j)).abs()).fold(0.0, f64::max);
            // Less is the rounding of a fit to the same points.
            (apart > 1e-9).then(|| {
                format!("{} by up to {}", curve.quantity.symbol(after.in_pipe), significant(apart, 2))
            })
        });
        let moved = moves.reduce(|a, b| format!("{a}, {b}")).map(|all| format!(": {all}"));
        said.push(format!("The curves of series {} changed{}.", new.number, moved.unwrap_or_default()));
    }
    if before.combined != after.combined {
        said.push(after.combined.as_ref().map_or("There is no combined μ0 now.".into(), |it| {
            format!("Now: {}", super::rundown::combined(it))
        }));
    }
    if said.is_empty() {
        said.push("No value and no curve changed.".into());
    }
    said
}

/// The sentences, and the change of each point whose values moved.
pub fn describe_effects(page: &mut Page, before: &Results, after: &Results) {
    for sentence in effects(before, after) {
        page.line(&sentence);
    }
    let mut moved = after.clone();
    moved.points.retain(|point| before.point(point.number).is_some_and(|old| old.values != point.values));
    if !moved.points.is_empty() {
        page.table(points::changes(before, &moved));
    }
}
