//! An order file: all that a delivery is made of, apart from the measurements.

use std::collections::BTreeSet;
use std::path::Path;

use serde::Deserialize;

use super::Source;
use super::full_size::Variant;
use super::mapping::Mapping;
use super::title_page::{TitlePage, as_text};
use crate::error::{Refusal, Result};
use crate::files;

/// More ships than this do not fit side by side on A4.
const MOST_CASES: usize = 6;

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Order {
    /// Each revision has a delivery of its own.
    #[serde(deserialize_with = "as_text")]
    pub revision: Option<String>,
    /// Runs, tables of measurements or tables of coefficients.
    pub compare: Vec<String>,
    pub leave_out: Vec<Section>,
    /// Its keys overrule those of the runs' own `[report]`.
    pub report: TitlePage,
    pub text: Text,
    #[serde(rename = "input")]
    pub inputs: Vec<Input>,
    /// Its keys overrule those of the runs' own `[full_size]`, in every case.
    full_size: toml::Table,
    /// Each has a `name`, and keys that overrule those above.
    #[serde(rename = "case")]
    cases: Vec<toml::Table>,
    #[serde(rename = "picture")]
    pub pictures: Vec<Picture>,
}

/// The engineer's own words.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Text {
    pub task: String,
    pub remarks: String,
    pub conclusions: String,
    /// What has changed since the revision before.
    pub changes: String,
}

/// A run or a table, with what the flags of `proprig reprocess` would say of it.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
#[expect(clippy::struct_excessive_bools, reason = "each is a flag")]
pub struct Input {
    pub path: String,
    /// What the report calls it.
    #[serde(deserialize_with = "as_text")]
    pub name: Option<String>,
    /// How many amendments the run had when the order's text was written.
    pub amendments: Option<usize>,
    pub rig: Option<String>,
    pub calibration: Option<String>,
    pub rows: bool,
    pub zero_rows: bool,
    pub find: bool,
    pub interpolate_zero: bool,
    /// The path is a folder whose tables are the parts of one test.
    pub together: bool,
    pub windows_s: Vec<(f64, f64)>,
    pub zeros_s: Vec<(f64, f64)>,
    pub import: Mapping,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Picture {
    pub file: String,
    pub caption: String,
    /// The picture stands at the end of this section.
    #[serde(default)]
    pub section: Section,
}

/// The sections of a tunnel test's report, in their order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Section {
    Task,
    Findings,
    Conclusions,
    Remarks,
    FullSize,
    #[default]
    SetUp,
    Method,
    Diagrams,
    FairedTables,
    Repeats,
    Comparison,
    Cavitation,
    Sketches,
    Symbols,
}

impl Order {
    /// An order is told from a run or a table by its name.
    pub fn is_named(path: &Path) -> bool {
        path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("toml")) && !path.is_dir()
    }

    pub fn parse(source: &Source) -> Result<Self> {
        if !source.parse::<toml::Table>()?.contains_key("input") {
            let remedy = "name a run, a table or an order; `proprig order RUN` starts one";
            return Err(source.locate(Refusal::new("this is no order, since it has no [[input]]", remedy)));
        }
        let order: Self = source.parse()?;
        order.validate().map_err(|refusal| source.locate(refusal))?;
        Ok(order)
    }

    fn validate(&self) -> Result<()> {
        let refuse = |key: String, cause: &str, remedy: &str| Err(Refusal::new(cause, remedy).at_key(key));
        if self.leave_out.contains(&Section::Findings) {
            return refuse(
                "leave_out".into(),
                "the findings and their warnings cannot be left out",
                "remove \"findings\"",
            );
        }
        if self.revision.as_ref().is_some_and(|it| {
            it.len() > 40 || files::fault_on_windows(&format!("a{it}")).is_some() || it.contains(['/', '\\'])
        }) {
            return refuse(
                "revision".into(),
                "the revision cannot be part of a folder's name",
                "use a letter or a number",
            );
        }
        if self.inputs.is_empty() {
            return refuse(
                "input".into(),
                "the order names no run or table",
                "add an [[input]] with its `path`",
            );
        }
        let mut names = BTreeSet::new();
        for (index, input) in self.inputs.iter().enumerate() {
            let ways = [input.rows, input.zero_rows, input.find, !input.windows_s.is_empty()];
            let (cause, remedy) = if input.path.trim().is_empty() {
                ("an [[input]] has no `path`", "give the path of a run or a table")
            } else if input.name.as_ref().is_some_and(|name| name.trim().is_empty() || !names.insert(name)) {
                ("this input's name is empty, or is that of another", "give each a name of its own")
            } else if ways.into_iter().filter(|given| *given).count() > 1 {
                ("`rows`, `zero_rows`, `find` and `windows_s` exclude each other", "keep one of them")
            } else if input.windows_s.is_empty() && !input.zeros_s.is_empty() {
                ("`zeros_s` needs `windows_s`", "give the points' times too")
            } else if input.windows_s.iter().chain(&input.zeros_s).any(|span| span.0 >= span.1) {
                ("a window does not end after it begins", "write each as [FROM, TO], in seconds")
            } else {
                continue;
            };
            return refuse(format!("input.{index}"), cause, remedy);
        }
        if self.cases.len() > MOST_CASES {
            return refuse(
                "case".into(),
                &format!("there are more than {MOST_CASES} cases"),
                "make two orders of them",
            );
        }
        let variants = self.variants();
        let is_nameless = |index: &usize| {
            let name = &variants[*index].name;
            name.is_empty() || variants[..*index].iter().any(|other| other.name.eq_ignore_ascii_case(name))
        };
        match (0..variants.len()).find(is_nameless).filter(|_| variants.len() > 1) {
            Some(index) => {
                refuse(format!("case.{index}"), "this case has no name of its own", "give each case a `name`")
            }
            None => Ok(()),
        }
    }

    /// The full-size cases, the main one first.
    pub fn variants(&self) -> Vec<Variant> {
        let variant = |case: &toml::Table| {
            let mut keys = self.full_size.clone();
            keys.extend(case.clone());
            let name =
                keys.remove("name").map(|name| name.as_str().map_or_else(|| name.to_string(), str::to_owned));
            Variant { name: name.unwrap_or_default().trim().to_owned(), keys }
        };
        if self.cases.is_empty() {
            vec![variant(&toml::Table::new())]
        } else {
            self.cases.iter().map(variant).collect()
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(128))]
        #[test]
        fn any_order_is_read_or_refused_by_name(lines in proptest::collection::vec(0..12usize, 0..8), word in ".{0,8}") {
            let all = [
                "[[input]]", "[[case]]", "[[picture]]", "[text]", "path = 'W'", "name = 'W'", "name = 3", "revision = 'W'",
                "leave_out = ['W']", "windows_s = [[2, 1]]", "task = '''W'''", "W",
            ];
            let text: Vec<String> = lines.iter().map(|&line| all[line].replace('W', &word)).collect();
            match Order::parse(&Source::from_text("order.toml", &text.join("\n"))) {
                Ok(order) => prop_assert!(!order.inputs.is_empty()),
                Err(refusal) => prop_assert!(refusal.to_string().starts_with("order.toml")),
            }
        }
    }
}
