//! A rig's own channels and results, as tables and plots.

use crate::analysis::tunnel::own_values::OwnValue;
use crate::analysis::tunnel::point::Point;
use crate::analysis::tunnel::quantity::Quantity;
use crate::report::figure::{Figure, Series};
use crate::report::page::Page;
use crate::report::table::Table;
use crate::rig::ChannelTable;
use crate::session::results::Results;
use crate::text::plus_minus;

/// So many values with their intervals fit across a page.
const COLUMNS_ON_A_PAGE: usize = 5;
/// A rake of probes is read from its tables, and not from a plot of each.
pub(super) const MOST_PLOTS: usize = 12;

/// With `intervals`, the value has its 95 % uncertainty and the digits that this justifies.
pub fn shown(own: &OwnValue, intervals: bool) -> String {
    plus_minus(own.value, own.u95.filter(|_| intervals))
}

/// Gives as many tables as the values need, and none for a rig without any.
pub fn tables<'a>(points: impl IntoIterator<Item = &'a Point>, intervals: bool) -> Vec<Table> {
    let points: Vec<&Point> = points.into_iter().collect();
    let Some(all) = points.first().map(|point| &point.own.0) else { return Vec::new() };
    let table = |columns: &[OwnValue]| {
        let row = |point: &&Point| {
            let cell = |column: &OwnValue| point.own.get(&column.name).map(|own| shown(own, intervals));
            let cells = columns.iter().map(|column| cell(column).unwrap_or_default());
            std::iter::once(point.number.to_string()).chain(cells).collect::<Vec<_>>()
        };
        let headers = std::iter::once("no.".to_owned()).chain(columns.iter().map(OwnValue::header));
        Table::new(headers).with_rows(points.iter().map(row))
    };
    all.chunks(all.len().div_ceil(all.len().div_ceil(COLUMNS_ON_A_PAGE).max(1)).max(1)).map(table).collect()
}

/// Gives each formula as the rig file has it, or nothing for a rig without any.
pub fn formulas(table: &ChannelTable) -> Option<Table> {
    let channels = table.derived().iter().map(|it| [it.channel.name(), &it.written_unit, &it.formula.text]);
    let results = table.results().iter().map(|it| [it.name, it.unit, &it.formula.text]);
    let rows: Vec<[&str; 3]> = channels.chain(results).collect();
    (!rows.is_empty()).then(|| Table::new(["", "unit", "formula"]).with_rows(rows))
}

/// Plots each value against J, or against the rpm where there is none.
pub fn plots(page: &mut Page, results: &Results) {
    let Some(first) = results.points.first().filter(|first| first.own.0.len() <= MOST_PLOTS) else { return };
    let by = if results.points.iter().any(|it| it.values.j.is_some()) { Quantity::J } else { Quantity::Rpm };
    for (column, number) in first.own.0.iter().zip(1..) {
        let bar = |point: &Point| {
            let own = point.own.get(&column.name)?;
            Some(((point.values.get(by)?, own.value?), (0.0, own.u95.unwrap_or(0.0))))
        };
        if results.points.iter().filter(|point| !point.struck).filter_map(bar).count() < 2 {
            continue;
        }
        let mut figure = Figure::new(&column.name, &by.header(results.in_pipe), &column.header()).low();
        for (pen, series) in results.series.iter().enumerate() {
            let label =
                if results.series.len() > 1 { format!("series {}", series.number) } else { String::new() };
            figure.add(Series::with_bars(&label, pen, results.kept(series.number).filter_map(bar)));
        }
        let caption = format!("The points' {}, with its 95 % intervals.", column.name);
        page.captioned_figure(&format!("own-{number}"), figure, &caption);
    }
}
