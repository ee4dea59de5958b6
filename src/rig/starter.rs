//! The example files that are built into the program, for `init` and the demos.

use toml_edit::{Decor, DocumentMut, Item, RawString, Table, Value};

use super::edit::Editor;
pub use super::edit::MARK;
use super::{Job, Source};
use crate::error::Result;

const PIPE_RIG: &str = include_str!("../../rigs/thruster-pipe.toml");
const OPEN_RIG: &str = include_str!("../../rigs/open-propeller.toml");
const RUNDOWN_RIG: &str = include_str!("../../rigs/bow-thruster.toml");
const SHIP_RIG: &str = include_str!("../../rigs/ship.toml");
const PIPE_CALIBRATION: &str = include_str!("../../calibration/thruster-pipe.toml");
const OPEN_CALIBRATION: &str = include_str!("../../calibration/open-propeller.toml");
const SHIP_CALIBRATION: &str = include_str!("../../calibration/ship.toml");

/// The rig with its paths pointing beside it, and the files that it names.
pub fn files(kind: Job, open_propeller: bool) -> Result<(Editor, Vec<(&'static str, &'static str)>)> {
    let plan = include_str!("../../rigs/examples/plan.toml");
    let (rig, calibration, plan) = match kind {
        Job::Tunnel if open_propeller => (OPEN_RIG, OPEN_CALIBRATION, plan),
        Job::Tunnel => (PIPE_RIG, PIPE_CALIBRATION, plan),
        Job::Rundown => (
            RUNDOWN_RIG,
            include_str!("../../calibration/tachometer.toml"),
            include_str!("../../rigs/examples/rundown-plan.toml"),
        ),
        Job::Ship => (SHIP_RIG, SHIP_CALIBRATION, include_str!("../../rigs/examples/ship-plan.toml")),
    };
    let mut rig = Editor::of(&Source::from_text("rig.toml", rig))?;
    rig.set(&[], "calibration", Some("calibration.toml"));
    rig.set(&[], "plan", Some("plan.toml"));
    Ok((rig, vec![("calibration.toml", calibration), ("plan.toml", plan)]))
}

/// The keys of a rig or calibration file that are still marked as examples and still have a starter's value.
pub fn examples(file: &Source) -> Vec<String> {
    let texts =
        [PIPE_RIG, OPEN_RIG, RUNDOWN_RIG, SHIP_RIG, PIPE_CALIBRATION, OPEN_CALIBRATION, SHIP_CALIBRATION];
    let starters: Vec<Setting> = texts.into_iter().flat_map(settings).collect();
    let is_example = |it: &Setting| {
        it.is_marked
            && starters.iter().any(|own| own.is_marked && own.key == it.key && own.numbers == it.numbers)
    };
    settings(&file.text()).into_iter().filter(is_example).map(|it| it.key).collect()
}

/// A key that holds a number or a list of them.
struct Setting {
    key: String,
    numbers: Vec<f64>,
    is_marked: bool,
}

fn settings(text: &str) -> Vec<Setting> {
    let Ok(document) = text.parse::<DocumentMut>() else { return Vec::new() };
    // The starters of release 0.1.0 mark some files as a whole, in their first line.
    let first_line = text.lines().next().unwrap_or_default();
    let whole =
        ["All values are EXAMPLES", "# EXAMPLE values"].iter().any(|words| first_line.contains(words));
    let mut all = Vec::new();
    gather(document.as_table(), "", whole, &mut all);
    all
}

fn gather(table: &Table, path: &str, is_marked: bool, all: &mut Vec<Setting>) {
    let marks = |decor: &Decor| {
        is_marked || decor.suffix().and_then(RawString::as_str).is_some_and(|it| it.contains(MARK))
    };
    let number = |value: &Value| value.as_float().or(value.as_integer().map(|whole| whole as f64));
    for (name, item) in table {
        let key = format!("{path}{name}");
        match item {
            Item::Table(inner) => gather(inner, &format!("{key}."), marks(inner.decor()), all),
            Item::Value(value) => {
                let listed = || value.as_array()?.iter().map(number).collect();
                let numbers = number(value).map(|only| vec![only]).or_else(listed);
                all.extend(numbers.map(|numbers| Setting { key, numbers, is_marked: marks(value.decor()) }));
            }
            Item::None | Item::ArrayOfTables(_) => {}
        }
    }
}
