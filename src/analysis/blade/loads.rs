//! A wake's loads from the rows of a table.

use std::collections::BTreeMap;

use crate::error::{Refusal, Result};
use crate::import::{Columns, Wanted};
use crate::physics::blade::forced::{Load, LoadRow};
use crate::rig::blade::HIGHEST_ORDER;
use crate::rig::units::Dimension;

pub const PARTS: [&str; 4] = ["px_cos", "px_sin", "py_cos", "py_sin"];
pub const WANTED: [Wanted; 6] = [
    Wanted::new("order", Dimension::Number),
    Wanted::new("radius_m", Dimension::Length).usually_in("m"),
    Wanted::new(PARTS[0], Dimension::LineLoad).usually_in("N/m"),
    Wanted::new(PARTS[1], Dimension::LineLoad).usually_in("N/m"),
    Wanted::new(PARTS[2], Dimension::LineLoad).usually_in("N/m"),
    Wanted::new(PARTS[3], Dimension::LineLoad).usually_in("N/m"),
];

/// The rows may come in any order. A part that has no column is zero.
pub fn by_order(table: &Columns) -> Result<Vec<Load>> {
    let mut orders = BTreeMap::<u32, Vec<(usize, LoadRow)>>::new();
    for (row, &given) in table.all("order").iter().enumerate() {
        let order = (0..=HIGHEST_ORDER).find(|&order| f64::from(order) == given).ok_or_else(|| {
            table.refuse(
                row,
                format!("{given} is no order"),
                format!("give a whole number from 0 to {HIGHEST_ORDER}"),
            )
        })?;
        let [px_cos, px_sin, py_cos, py_sin] =
            PARTS.map(|name| table.all(name).get(row).copied().unwrap_or(0.0));
        let load = LoadRow {
            radius_m: table.all("radius_m")[row],
            px_n_m: [px_cos, px_sin],
            py_n_m: [py_cos, py_sin],
        };
        orders.entry(order).or_default().push((row, load));
    }
    if orders.is_empty() {
        return Err(
            Refusal::new("it holds no loads", "give a row for each order and radius").in_file(&table.path)
        );
    }
    let load = |(order, mut rows): (u32, Vec<(usize, LoadRow)>)| {
        rows.sort_by(|a, b| a.1.radius_m.total_cmp(&b.1.radius_m));
        if let Some([_, (row, twin)]) = rows.array_windows().find(|[a, b]| a.1.radius_m == b.1.radius_m) {
            return Err(table.refuse(
                *row,
                format!("order {order} has the radius {} m twice", twin.radius_m),
                "keep one of the rows",
            ));
        }
        if rows.len() < 2 {
            return Err(table.refuse(
                rows[0].0,
                format!("order {order} has only one radius"),
                "give it at the root and the tip at least",
            ));
        }
        Ok(Load { order, rows: rows.into_iter().map(|row| row.1).collect() })
    };
    orders.into_iter().map(load).collect()
}
