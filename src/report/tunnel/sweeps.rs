//! Sweeps and repeated marks as tables, and the legs of a sweep that is under way.

use crate::analysis::tunnel::cavitation::{kind_in_words, words};
use crate::analysis::tunnel::marks::Inception;
use crate::analysis::tunnel::quantity::Quantity;
use crate::analysis::tunnel::sweep::{Progress, Sweep};
use crate::report::cell::Cell;
use crate::report::figure::{Figure, Series, Stroke};
use crate::report::table::Table;
use crate::text::{ranges, significant};

/// Gives `J 0.261 to 0.789`.
pub fn range(over: Quantity, (low, high): (f64, f64), in_pipe: bool) -> String {
    format!("{} {} to {}", over.symbol(in_pipe), significant(low, 3), significant(high, 3))
}

pub fn table(sweeps: &[Sweep], in_pipe: bool) -> Option<Table> {
    let row = |sweep: &Sweep| {
        [
            Cell::text(format!("{}{}", sweep.number, if sweep.struck { " (struck)" } else { "" })),
            Cell::text(format!("{} to {}", sweep.points.0, sweep.points.1)),
            Cell::text(range(sweep.over, sweep.range, in_pipe)),
            Cell::text(if sweep.both_ways { "there and back" } else { "one way" }),
            Cell::fixed(Some(sweep.window_s.1 - sweep.window_s.0), 0),
            Cell::fixed(sweep.lag_s, 2),
        ]
    };
    let table = Table::new(["sweep", "points", "range", "legs", "time [s]", "lag [s]"]);
    (!sweeps.is_empty()).then(|| table.with_rows(sweeps.iter().map(row)))
}

pub fn inceptions(found: &[Inception], in_pipe: bool) -> Option<Table> {
    let row = |it: &Inception| {
        [
            Cell::text(kind_in_words(it.kind, it.side)),
            Cell::text(words(&it.stage)),
            Cell::text(ranges(&it.points)),
            Cell::fixed(Some(it.j), 3),
            Cell::significant(Some(it.sigma_n), 3),
            Cell::significant(it.sigma_n_deviation, 2),
        ]
    };
    let table = Table::new(["marked", "stage", "points", Quantity::J.symbol(in_pipe), "mean σn", "scatter"]);
    (!found.is_empty()).then(|| table.with_rows(found.iter().map(row)))
}

/// Gives `None` until something has moved far enough.
pub fn legs(progress: &Progress, in_pipe: bool) -> Option<Figure> {
    let (over, response) = progress.axes?;
    let figure = Figure::new("Sweep", over.symbol(in_pipe), response.symbol(in_pipe));
    let leg = |name, pen, points: &[(f64, f64)]| Series::new(name, Stroke::Dots, pen, points.to_vec());
    Some(figure.with(leg("rising", 0, &progress.rising)).with(leg("falling", 1, &progress.falling)))
}
