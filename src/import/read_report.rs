//! How a table was read, for the user to check.

use jiff::civil::Date;
use serde::Serialize;

use super::brackets;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::tables::DamagedRows;
use crate::rig::Channel;
use crate::rig::units::is_raw;
use crate::text::{excerpt, printable};

/// This stands in place of a unit.
pub(super) const CLOCK_TIME: &str = "clock time";
/// Of files that were read together, the sentence names so many.
const MOST_NAMED_PARTS: usize = 40;
const MOST_LOCATED: usize = 100;

/// How a table was read, for the user to check.
#[derive(Debug, Clone, Default, Serialize)]
pub struct ReadReport {
    pub columns: Vec<Taken>,
    #[serde(flatten)]
    pub damage: Damage,
    /// The first lines that hold means, sums or the like, and were passed over.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) summary_lines: Vec<usize>,
    #[serde(skip)]
    pub(super) warnings: Diagnostics,
    /// The date of the first row, where the times have one.
    #[serde(skip)]
    pub first_day: Option<Date>,
    /// Where several files were read together, these are their own reports.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) parts: Vec<Part>,
}

/// One of several files that were read as one test.
#[derive(Debug, Clone, Serialize)]
pub struct Part {
    pub file: String,
    /// Where its rows lie in the test's time.
    pub times_s: Option<(f64, f64)>,
    #[serde(flatten)]
    pub read_report: ReadReport,
}

/// Where a quantity was found, and how it is read.
#[derive(Debug, Clone, Serialize)]
pub struct Taken {
    pub name: String,
    /// From 1. `None` where a constant or a rate stands in.
    pub column: Option<usize>,
    pub header: String,
    pub unit: Option<String>,
    /// It is no physical value yet, so the sensor's polynomial applies.
    pub raw: bool,
    pub negated: bool,
    /// Anything else that the user should check, as a phrase.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remark: Option<String>,
}

#[derive(Debug, Clone, Default, Serialize)]
pub struct Damage {
    #[serde(rename = "skipped_rows")]
    pub count: usize,
    /// The first of them.
    pub skipped: Vec<Skipped>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Skipped {
    pub line: usize,
    pub cause: String,
}

impl Damage {
    /// Takes in that of a chunk which began after so many lines.
    pub fn extend(&mut self, other: Self, lines_before: usize) {
        self.count += other.count;
        let room = MOST_LOCATED - self.skipped.len();
        let moved = other.skipped.into_iter().map(|each| Skipped { line: each.line + lines_before, ..each });
        self.skipped.extend(moved.take(room));
    }

    fn warning(&self) -> Option<DamagedRows> {
        let (first, others) = self.skipped.split_first()?;
        let other_lines = others.iter().take(9).map(|each| each.line).collect();
        Some(DamagedRows { count: self.count, line: first.line, cause: first.cause.clone(), other_lines })
    }
}

impl Taken {
    pub(super) fn named(name: &str) -> Self {
        let (name, header) = (name.to_owned(), String::new());
        Self { name, column: None, header, unit: None, raw: false, negated: false, remark: None }
    }

    pub(super) fn phrase(&self) -> String {
        let header = Some(&self.header)
            .filter(|header| !header.is_empty() && brackets::without_brackets(header) != self.name);
        // A header's `thrust_n` or `(RPM)` is told as the tables of results spell it.
        let own = |unit: &str| {
            let channel = Channel::named(&self.name)?;
            let [found, usual] = [unit, channel.unit()].map(|unit| channel.dimension().physical(unit));
            (found == usual).then_some(channel.unit())
        };
        let unit = match self.unit.as_deref() {
            Some(unit @ CLOCK_TIME) => format!(" as {unit}"),
            Some("raw") => ", uncalibrated,".into(),
            Some(unit) if self.raw && is_raw(unit) => format!(" in {unit}, uncalibrated,"),
            Some(unit) => format!(" in {}", own(unit).unwrap_or(unit)),
            None => String::new(),
        };
        let header = header.map(|header| format!(" `{}`", excerpt(header))).unwrap_or_default();
        let column = self.column.map(|column| format!("from column {column}{header}"));
        let negated = self.negated.then(|| "negated".to_owned());
        let source: Vec<String> = [column, negated, self.remark.clone()].into_iter().flatten().collect();
        printable(&format!("{}{unit} {}", self.name, source.join(", ")))
    }
}

impl ReadReport {
    pub fn warnings(&self) -> Diagnostics {
        let of_parts = self.parts.iter().flat_map(|part| part.read_report.warnings().within(&part.file));
        self.warnings.clone().and(self.damage.warning()).and(of_parts)
    }

    /// Takes in what a pass over the file has found.
    pub(super) fn absorb(&mut self, pass: &Self) {
        self.damage.count += pass.damage.count;
        self.damage.skipped.extend(pass.damage.skipped.iter().cloned());
        self.damage.skipped.sort_by_key(|skipped| skipped.line);
        self.damage.skipped.truncate(MOST_LOCATED);
        self.summary_lines.extend(&pass.summary_lines);
        self.summary_lines.sort_unstable();
        self.summary_lines.dedup();
        let new: Vec<_> = pass.warnings.iter().filter(|warning| !self.warnings.contains(warning)).collect();
        self.warnings.extend(new);
        self.first_day = self.first_day.or(pass.first_day);
    }

    /// `Read rpm from column 3, "n", in 1/s; …`
    pub fn sentence(&self) -> String {
        if self.parts.is_empty() {
            return self.columns_sentence();
        }
        let named = |part: &Part| match part.times_s {
            Some((from_s, to_s)) => format!("{} ({from_s:.1} to {to_s:.1} s)", part.file),
            None => part.file.clone(),
        };
        let mut kinds: Vec<(String, Vec<String>)> = Vec::new();
        for part in &self.parts {
            let sentence = part.read_report.columns_sentence();
            match kinds.iter_mut().find(|kind| kind.0 == sentence) {
                Some(kind) => kind.1.push(named(part)),
                None => kinds.push((sentence, vec![named(part)])),
            }
        }
        let told = kinds.into_iter().map(|(sentence, files)| {
            let more = if files.len() > MOST_NAMED_PARTS { " and more" } else { "" };
            format!("{}{more}: {sentence}", printable(&files[..files.len().min(MOST_NAMED_PARTS)].join(", ")))
        });
        told.collect::<Vec<_>>().join(" ")
    }

    fn columns_sentence(&self) -> String {
        let columns: Vec<String> = self.columns.iter().map(Taken::phrase).collect();
        let lines: Vec<String> = self.summary_lines.iter().map(usize::to_string).collect();
        let summaries = if lines.is_empty() {
            String::new()
        } else {
            format!(" Passed over the means or other statistics in line {}.", lines.join(", "))
        };
        format!("Read {}.{summaries}", columns.join("; "))
    }
}
