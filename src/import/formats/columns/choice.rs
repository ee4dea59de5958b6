//! Which columns of a file make the table, where it holds several groups or variables.

use std::collections::BTreeSet;

use super::Column;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::formats::OtherTables;
use crate::error::{Refusal, Result};
use crate::rig::Channel;
use crate::rig::mapping::Mapping;
use crate::text::{counted, excerpt};

/// Columns that belong together for certain, under the name by which `--sheet` chooses them.
pub struct Group {
    pub name: String,
    pub columns: Vec<Column>,
}

/// Groups that can be read side by side: they share no name of a column, and are equally long or state their rates.
#[derive(Default)]
struct Table {
    groups: Vec<Group>,
    column_names: BTreeSet<String>,
}

impl Group {
    fn length(&self) -> u64 {
        self.columns.iter().map(|column| column.length).max().unwrap_or(0)
    }

    fn is_sampled(&self) -> bool {
        self.columns.iter().all(|column| column.sampling.is_some())
    }
}

impl Table {
    fn has_room_for(&self, group: &Group) -> bool {
        let first = &self.groups[0];
        first.is_sampled() == group.is_sampled()
            && (group.is_sampled() || first.length() == group.length())
            && !group.columns.iter().any(|column| self.column_names.contains(&column.name))
    }

    fn columns(&self) -> impl Iterator<Item = &Column> {
        self.groups.iter().flat_map(|group| &group.columns)
    }

    fn length(&self) -> u64 {
        self.groups.iter().map(Group::length).max().unwrap_or(0)
    }

    fn channels(&self) -> usize {
        self.columns().filter(|column| column.channel().is_some()).count()
    }

    /// Whether both have times of their own, and the other holds further channels and no rival of these.
    fn is_completed_by(&self, other: &Self) -> bool {
        let own: Vec<Channel> = self.columns().filter_map(Column::channel).collect();
        [self, other]
            .iter()
            .all(|table| table.columns().any(|column| column.may_hold_times() && column.sampling.is_none()))
            && other.channels() > 0
            && other.columns().filter_map(Column::channel).all(|channel| !own.contains(&channel))
    }

    fn description(&self) -> String {
        let rows = counted(usize::try_from(self.length()).unwrap_or(usize::MAX), "row");
        format!("`{}` ({rows})", listed(&self.groups))
    }
}

/// The table that `--sheet` names, or else the first with the most channels. Where another might have been meant,
/// a warning says so. With no groups, there are no columns.
pub fn choose(mut groups: Vec<Group>, mapping: &Mapping, warnings: &mut Diagnostics) -> Result<Vec<Column>> {
    groups.retain(|group| group.length() > 0);
    let is_named = |group: &Group| {
        let names = mapping.sheet.iter().flat_map(|names| names.split(',').chain([names.as_str()]));
        names.into_iter().any(|name| name.trim().to_lowercase() == group.name.trim().to_lowercase())
    };
    if let Some(wanted) = mapping.sheet.as_ref().filter(|_| !groups.is_empty()) {
        let named: Vec<&Group> = groups.iter().filter(|group| is_named(group)).collect();
        match named[..] {
            [] => {
                return Err(Refusal::new(
                    format!("there is no group or variable `{}`", excerpt(wanted)),
                    format!("give --sheet one of: {}", listed(&groups)),
                ));
            }
            // One vector is no table, so it stands for all that are as long.
            [only] if only.columns.len() == 1 => {}
            _ => groups.retain(is_named),
        }
    }
    let mut tables = side_by_side(groups);
    let rank = |table: &Table| {
        let is_series = table.length() > 1;
        let channels = table.channels();
        // Among tables with no known names, the largest; among the others, the first.
        let values =
            if channels == 0 { table.length().saturating_mul(table.columns().count() as u64) } else { 0 };
        (table.groups.iter().any(is_named), is_series, channels, values)
    };
    let Some(best) = (0..tables.len()).rev().max_by_key(|&index| rank(&tables[index])) else {
        return Ok(Vec::new());
    };
    let mut chosen = tables.remove(best);
    let mut parts = vec![chosen.columns().count()];
    while let Some(place) = tables.iter().position(|other| chosen.is_completed_by(other)) {
        parts.push(tables[place].columns().count());
        chosen.groups.append(&mut tables.remove(place).groups);
    }
    // Settings and a calibration's few coefficients are no rivals.
    tables.retain(|other| other.channels() > 0 || (chosen.channels() == 0 && other.length() > 4));
    if mapping.sheet.is_none() && !tables.is_empty() {
        let others = tables.iter().take(5).map(Table::description).collect();
        warnings.push(OtherTables { read: chosen.description(), others, count: tables.len() });
    }
    let mut columns: Vec<Column> = chosen.groups.into_iter().flat_map(|group| group.columns).collect();
    if parts.len() > 1 {
        // The reader of tables gives each signal the time that stands to its left.
        let mut rest = &mut columns[..];
        for part in parts.into_iter().filter_map(|count| rest.split_off_mut(..count)) {
            let time = part
                .iter()
                .position(Column::is_time)
                .or(part.iter().position(Column::may_hold_times))
                .unwrap_or(0);
            part[..=time].rotate_right(1);
        }
    }
    Ok(columns)
}

fn side_by_side(groups: Vec<Group>) -> Vec<Table> {
    let mut tables: Vec<Table> = Vec::new();
    for group in groups {
        let place = tables.iter().position(|table| table.has_room_for(&group)).unwrap_or(tables.len());
        if place == tables.len() {
            tables.push(Table::default());
        }
        tables[place].column_names.extend(group.columns.iter().map(|column| column.name.clone()));
        tables[place].groups.push(group);
    }
    tables
}

fn listed(groups: &[Group]) -> String {
    let mut names: Vec<String> = groups.iter().take(12).map(|group| excerpt(group.name.trim())).collect();
    names.dedup();
    names.join(", ") + if groups.len() > 12 { ", …" } else { "" }
}
