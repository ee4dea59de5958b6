//! Picks the columns that a command wants.

use std::path::{Path, PathBuf};

use super::block::Block;
use super::choice::{Choice, Clocks, usual_step};
use super::chunks::Progress;
use super::field::Field;
use super::formats::with_warnings;
use super::layout::Layout;
use super::lookahead::late_rows;
use super::read_report::{Part, ReadReport, Taken};
use super::scan::Scan;
use super::strand::Strand;
use super::table::Table;
use super::timeline::Timing;
use super::wanted::Wanted;
use crate::diagnostic::catalogue::tables::NoColumnTaken;
use crate::diagnostic::{Diagnostic, Diagnostics};
use crate::error::{Refusal, Result};
use crate::rig::Channel;
use crate::rig::mapping::{Decimal, Mapping, Place};
use crate::rig::units::Dimension;

pub struct Selected {
    pub(super) path: PathBuf,
    pub taken: Vec<Taken>,
    pub(super) strands: Vec<Strand>,
    /// Where several files are read together, each has one.
    pub(super) parts: Vec<Part>,
    pub(super) warnings: Diagnostics,
    pub(super) near_misses: Vec<(&'static str, Diagnostic)>,
    /// These tell the user how to name a column that was not found.
    layout: Layout,
    format_warnings: Diagnostics,
    pub(super) wanted: Vec<Wanted>,
    mapping: Mapping,
}

impl Table {
    /// Takes those of the wanted columns that there are, in the order given.
    pub fn select(mut self, wanted: &[Wanted], mapping: &Mapping) -> Result<Selected> {
        let path = self.path.clone();
        self.sample_late_columns(wanted, mapping);
        let (mut choice, clocks, mapping) =
            self.choose(wanted, mapping).map_err(|refusal| refusal.in_file(&path))?;
        let selected = Selected::of(&self, wanted, &mapping);
        let strands = Strand::all(self, &mut choice, &clocks, (wanted, &mapping));
        Ok(selected.with(strands.map_err(|refusal| refusal.in_file(&path))?, choice))
    }

    /// Also gives the mapping, with the column of times named where that has rivals.
    fn choose(&self, wanted: &[Wanted], mapping: &Mapping) -> Result<(Choice, Clocks, Mapping)> {
        // Where the file cannot be read again, the column has the benefit of the doubt.
        let varies_later =
            |index| !self.path.is_file() || self.is_ever_other_than_zero(index, mapping).unwrap_or(true);
        let (clocks, mut mapping) = (self.layout.clocks(wanted, mapping, &varies_later)?, mapping.clone());
        mapping
            .columns
            .extend(clocks.first.map(|column| (Wanted::TIME.name.into(), Place::Number(column + 1))));
        let mut choice = self.layout.choose(wanted, &mapping, &varies_later)?;
        choice.warnings.extend(clocks.warning.clone());
        Ok((choice, clocks, mapping))
    }

    /// A signal may begin late or be read seldom, so a wanted column that is empty is followed further.
    fn sample_late_columns(&mut self, wanted: &[Wanted], mapping: &Mapping) {
        let columns = self.layout.awaited_columns(wanted, mapping);
        // Whatever stops this search is told when the rows are read.
        if !columns.is_empty()
            && let Ok(input) = self.input.again(&self.path, mapping)
            && let Ok(rows) = late_rows(input, &self.layout, &columns)
        {
            self.layout.sample.extend(rows);
            self.layout.sample.sort_by_key(|row| row.0);
        }
    }

    /// Reads the file once more, as far as it takes to tell.
    fn is_ever_other_than_zero(&self, index: usize, mapping: &Mapping) -> Result<bool> {
        let (separator, decimal, sheet) = (mapping.separator, mapping.decimal, mapping.sheet.clone());
        let columns = [("reading".to_owned(), Place::Number(index + 1))].into();
        let mapping = Mapping { columns, separator, decimal, sheet, ..Mapping::default() };
        let selected = Self::open(&self.path, &mapping)?
            .select(&[Wanted::new("reading", Dimension::Number)], &mapping)?;
        let mut scan =
            selected.scan(&Progress::default(), |block| block.values.iter().any(|value| value.abs() > 0.0));
        while let Some((_, found)) = scan.next_block()? {
            if found {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Every column of a log as it stands, the time first.
    pub fn select_all(self) -> Selected {
        let column = |(index, header): (usize, &str)| {
            let taken = Taken { raw: true, ..self.layout.taken(header, index) };
            (taken, Field { decimal: Some(Decimal::Point), sparse: index > 0, ..Field::plain(index) })
        };
        let (taken, fields) = self.headers().enumerate().map(column).unzip();
        let times_s: Vec<f64> =
            self.layout.cells(0).filter_map(|(_, cell)| Field::plain(0).read(cell)).collect();
        let timing = Timing { interval_s: usual_step(&times_s), ..Timing::default() };
        let choice = Choice { taken, fields, timing, ..Choice::default() };
        Selected::of(&self, &[], &Mapping::default()).with(vec![Strand::whole(self, &choice)], choice)
    }
}

impl Selected {
    /// Nothing is selected yet.
    fn of(table: &Table, wanted: &[Wanted], mapping: &Mapping) -> Self {
        Self {
            path: table.path.clone(),
            taken: Vec::new(),
            strands: Vec::new(),
            parts: Vec::new(),
            warnings: table.input.warnings.clone(),
            near_misses: Vec::new(),
            layout: table.layout.clone(),
            format_warnings: table.input.warnings.clone(),
            wanted: wanted.to_vec(),
            mapping: mapping.clone(),
        }
    }

    fn with(self, strands: Vec<Strand>, choice: Choice) -> Self {
        let (taken, near_misses) = (choice.taken, choice.near_misses);
        Self { strands, taken, near_misses, warnings: self.warnings.and(choice.warnings), ..self }
    }

    /// Adds a warning about the inputs as a whole.
    pub fn warn(&mut self, warning: impl Into<Diagnostic>) {
        self.warnings.push(warning);
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its place in a row.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.taken.iter().position(|taken| taken.name == name)
    }

    pub fn require(&self, names: &[&str]) -> Result<()> {
        names.iter().try_for_each(|name| self.require_one_of(&[name]))
    }

    pub fn require_one_of(&self, names: &[&str]) -> Result<()> {
        if names.iter().any(|name| self.position(name).is_some()) {
            return Ok(());
        }
        Err(self.lacking(&format!("there is no column for {}", names.join(" or ")), names[0]))
    }

    /// A refusal that tells how to name a column, and which of them might be meant.
    pub fn lacking(&self, cause: &str, name: &str) -> Refusal {
        if let Some(index) = self.wanted(name).and_then(|it| self.layout.empty_column(it, &self.mapping)) {
            let cause = format!("{cause}: column {} is empty in the first rows", self.layout.cite(index));
            let remedy = format!("fill it in, or name a column with --column {name}=HEADER or =NUMBER");
            return self.refuse(&cause, &remedy);
        }
        let stand_in = if name == "time" { "--rate-hz N".into() } else { format!("--constant {name}=VALUE") };
        let remedy = self
            .suggestion(name)
            .map(|it| format!("if it is column {}, add {}", it.columns.join(" or "), it.flags));
        let remedy = remedy.unwrap_or_else(|| {
            format!(
                "name it with --column {name}=HEADER or =NUMBER, or give {stand_in}; {}",
                self.layout.listing()
            )
        });
        self.refuse(cause, &remedy)
    }

    fn wanted(&self, name: &str) -> Option<&Wanted> {
        self.wanted.iter().find(|each| each.name == name)
    }

    fn refuse(&self, cause: &str, remedy: &str) -> Refusal {
        with_warnings(&Refusal::new(cause, remedy), &self.format_warnings).in_file(self.path())
    }

    /// For a quantity without which the results are poorer: warns if it is missing and a column might be it.
    pub fn warn_if_missed(&mut self, name: &str) {
        if let Some(suggestion) = self.suggestion(name).filter(|_| self.position(name).is_none()) {
            self.near_misses.retain(|each| each.0 != name);
            self.warnings.push(suggestion);
        }
    }

    fn suggestion(&self, name: &str) -> Option<NoColumnTaken> {
        let layout = &self.layout;
        let possible = layout.possible(self.wanted(name)?, &self.taken);
        let (first, cited) = (*possible.first()?, possible.iter().map(|&index| layout.cite(index)));
        let in_hertz = layout
            .heading(first, Dimension::Rotation)
            .unit
            .is_some_and(|unit| unit.eq_ignore_ascii_case("Hz"));
        let unit = if in_hertz { " and, if its Hz are turns a second, --unit rpm=1/s" } else { "" };
        let number = if possible.len() == 1 || in_hertz { (first + 1).to_string() } else { "NUMBER".into() };
        Some(NoColumnTaken {
            name: name.into(),
            columns: cited.collect(),
            flags: format!("--column {name}={number}{unit}"),
        })
    }

    /// For a table that is taken row by row: an empty cell is damage, where in a series it is a slower sensor's, and the
    /// rows keep their order.
    pub fn dense(mut self) -> Self {
        for Strand { request, timing, .. } in &mut self.strands {
            for (field, taken) in request.fields.iter_mut().zip(&request.taken) {
                field.sparse = request.wanted.iter().any(|it| it.name == taken.name && it.may_be_empty);
            }
            (request.is_dense, timing.is_newest_first, timing.resolution_s) = (true, false, None);
        }
        self
    }

    /// For a series whose quality is judged: `ovf` and its like also show as [`super::INVALID`] readings.
    pub fn marking_overloads(mut self) -> Self {
        self.strands.iter_mut().for_each(|strand| strand.request.marks_overloads = true);
        self
    }

    /// The usual time from one row to the next. Of several strands, it is that of the slowest which has more than the
    /// surroundings.
    pub fn interval_s(&self) -> Option<f64> {
        let is_judged = |taken: &Taken| {
            taken.column.is_some() && Channel::named(&taken.name).is_some_and(|it| !it.is_ambient())
        };
        let judged = self
            .strands
            .iter()
            .filter(|it| self.strands.len() == 1 || it.request.taken.iter().any(is_judged));
        judged.filter_map(|strand| strand.timing.interval_s).reduce(f64::max)
    }

    /// Streams the rows in blocks, with their times in rising seconds. `prepare` runs on all cores, and its
    /// results come in order.
    pub fn scan<T: Send + 'static>(
        self,
        progress: &Progress,
        prepare: impl Fn(Block) -> T + Send + Sync + 'static,
    ) -> Scan<T> {
        let warnings = self.warnings.and(self.near_misses.into_iter().map(|each| each.1));
        let read_report =
            ReadReport { columns: self.taken, warnings, parts: self.parts, ..ReadReport::default() };
        Scan::new(self.strands, read_report, progress, prepare)
    }
}
