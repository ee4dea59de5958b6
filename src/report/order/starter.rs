//! The commented order file with which an engineer begins.

use std::path::{Component, Path, PathBuf};

use jiff::civil::Date;

use super::quotes::Quotes;
use crate::reprocess::study::Study;
use crate::reprocess::{Options, Points};
use crate::rig::mapping::{Mapping, Place};
use crate::rig::title_page::TitlePage;

/// A run or a table, as the order is to name it.
pub struct Named<'a> {
    pub path: &'a Path,
    /// `None` for a table.
    pub amendments: Option<usize>,
    /// The path is a folder whose tables are one test.
    pub is_together: bool,
}

pub struct Starter<'a> {
    /// The order's own path, from whose folder the others are written.
    pub path: &'a Path,
    pub inputs: Vec<Named<'a>>,
    pub options: &'a Options,
    pub compared: &'a [PathBuf],
    /// The keys of the ship that differ from the rig file's.
    pub ship: &'a toml::Table,
    pub title_page: TitlePage,
    pub today: Date,
}

fn quoted(text: &str) -> String {
    toml_edit::Value::from(text).to_string()
}

/// The way from a folder to a file, with slashes, or the file's whole path where they share no root.
pub fn relative(file: &Path, folder: &Path) -> String {
    let [file, folder] = [file, folder].map(|path| path.canonicalize().unwrap_or_else(|_| path.to_owned()));
    let shared = file.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    if shared == 0 {
        return file.to_string_lossy().into_owned();
    }
    let parts =
        folder.components().skip(shared).map(|_| Component::ParentDir).chain(file.components().skip(shared));
    let way = parts.map(|part| part.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/");
    if way.is_empty() { ".".into() } else { way }
}

/// The keys of `[import]` that say what the flags said.
fn import_keys(mapping: &Mapping) -> Vec<String> {
    let columns = mapping.columns.iter().map(|(name, place)| match place {
        Place::Number(number) => format!("columns.{name} = {number}"),
        Place::Header(header) => format!("columns.{name} = {}", quoted(header)),
    });
    let units = mapping.units.iter().map(|(name, unit)| format!("units.{name} = {}", quoted(unit)));
    let constants = mapping.constants.iter().map(|(name, constant)| match &constant.unit {
        Some(unit) => format!("constants.{name} = {}", quoted(&format!("{} {unit}", constant.value))),
        None => format!("constants.{name} = {:?}", constant.value),
    });
    let negated: Vec<String> = mapping.negate.iter().map(|name| quoted(name)).collect();
    let others = [
        (!negated.is_empty()).then(|| format!("negate = [{}]", negated.join(", "))),
        mapping.separator.map(|it| format!("separator = {}", quoted(&format!("{it:?}").to_lowercase()))),
        mapping.decimal.map(|it| format!("decimal = {}", quoted(&format!("{it:?}").to_lowercase()))),
        mapping.sheet.as_ref().map(|sheet| format!("sheet = {}", quoted(sheet))),
        mapping.rate_hz.map(|rate| format!("rate_hz = {:?}", rate.hz)),
    ];
    columns
        .chain(units)
        .chain(constants)
        .chain(others.into_iter().flatten())
        .map(|line| format!("import.{line}"))
        .collect()
}

impl Starter<'_> {
    fn way_to(&self, file: &Path) -> String {
        let folder =
            self.path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        quoted(&relative(file, folder))
    }

    fn input(&self, input: &Named) -> String {
        let options = self.options;
        let spans = |key: &str, all: &[(f64, f64)]| {
            let each: Vec<String> = all.iter().map(|(from, to)| format!("[{from:?}, {to:?}]")).collect();
            (!all.is_empty()).then(|| format!("{key} = [{}]", each.join(", ")))
        };
        let flags = [
            ("rows", options.points == Points::Rows),
            ("zero_rows", options.points == Points::RowsAndZeros),
            ("find", options.points == Points::Found),
            ("interpolate_zero", options.interpolate_zero),
            ("together", input.is_together),
        ];
        let lines = [
            Some(format!("path = {}", self.way_to(input.path))),
            Some("# name = \"first day\"    # what the report calls it".into()),
            input.amendments.map(|count| {
                format!("amendments = {count}    # so many so far; the report says if there are more")
            }),
            options.rig.as_ref().map(|rig| format!("rig = {}", self.way_to(rig))),
            options.calibration.as_ref().map(|file| format!("calibration = {}", self.way_to(file))),
            spans("windows_s", &options.windows_s),
            spans("zeros_s", &options.zeros_s),
        ];
        let flags = flags.into_iter().filter(|each| each.1).map(|each| format!("{} = true", each.0));
        let lines = lines.into_iter().flatten().chain(flags).chain(import_keys(&options.mapping));
        lines.fold("\n[[input]]\n".to_owned(), |text, line| text + &line + "\n")
    }

    pub fn text(&self, studies: &[Study]) -> String {
        let page = &self.title_page;
        let key = |name: &str, given: &Option<String>, example: &str| match given {
            Some(text) => format!("{name} = {}", quoted(text)),
            None => format!("# {name} = \"{example}\""),
        };
        let title_page = [
            key("title", &page.title, "Model tests of a bow thruster"),
            key("laboratory", &page.laboratory, "Cavitation tunnel"),
            key("customer", &page.customer, "The yard"),
            key("order", &page.order, "4711"),
            key("number", &page.number, "2417/1"),
            key("model", &page.model, "P 2417"),
        ];
        let compared: Vec<String> = self.compared.iter().map(|path| self.way_to(path)).collect();
        let quotes = Quotes::of(studies);
        let main: Vec<String> = quotes
            .results
            .keys()
            .filter(|name| !name.contains("at_"))
            .map(|it| format!("{{{it}}}"))
            .collect();
        let names = textwrap::fill(
            &main.join(" "),
            textwrap::Options::new(100).initial_indent("#   ").subsequent_indent("#   "),
        );
        let name = crate::text::printable(&self.path.file_name().unwrap_or_default().to_string_lossy());
        let name = if name.contains(' ') { format!("\"{name}\"") } else { name };
        let mut text = format!(
            r#"# An order. `proprig report {name} --pdf` makes its delivery, in a folder beside this file.
# A path leads from this file's folder. A line that begins with # is only a remark.

revision = "A"    # each revision gets a folder of its own

# Runs, or tables of measurements or of coefficients (pitch, J, KT, 10KQ), to compare with.
compare = [{}]

# Any of "full-size", "set-up", "method", "diagrams", "faired-tables", "repeats", "comparison",
# "cavitation", "sketches" and "symbols". The findings and their warnings always stay.
leave_out = []

[report]    # the title page; what is not given here comes from the rig file
{}
date = {}
# logo = "logo.png"
# signatures = ["Tested by", "Approved by"]

# Your own words go between the marks '''. An empty line parts paragraphs, and a line that begins
# with "- " is an item of a list. A name in braces becomes the measured number, with its interval
# and its unit. `proprig report {name} --names` lists them all. The main ones are:
{names}
[text]
task = '''
'''
conclusions = '''
'''
remarks = '''
'''
# changes = '''What has changed since the revision before.'''
"#,
            compared.join(", "),
            title_page.join("\n"),
            self.today
        );
        text.extend(self.inputs.iter().map(|input| self.input(input)));
        text.push_str(
            "\n[full_size]    # the ship, where it differs from the rig file's; \"none\" takes a key away\n",
        );
        text += &self.ship.to_string();
        text + r#"
# Several ships side by side, each with the keys in which it differs. The first is the main one.
# {shallow.total_thrust} quotes another.
# [[case]]
# name = "design"
#
# [[case]]
# name = "shallow"
# depth_m = 2.0
# power_kw = 380.0

# [[picture]]
# file = "model.jpg"    # PNG, JPEG or SVG
# caption = "The model in the tunnel."
# section = "set-up"    # or "task", "conclusions", "remarks", or any section named above
"#
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_leads_from_the_orders_folder() {
        assert_eq!(relative(Path::new("/no/runs/a"), Path::new("/no/orders/x")), "../../runs/a");
    }
}
