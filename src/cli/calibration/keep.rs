//! Writes a result into the calibration file, with its record, and moves the one before into the history.

use jiff::civil::Date;
use jiff::{Span, ZonedDateTime};

use super::input::Input;
use crate::cli::output::note;
use crate::error::{Refusal, Result};
use crate::report::save::Saver;
use crate::rig::Source;
use crate::rig::calibration::Calibration;
use crate::rig::edit::{self, Editor};

/// More rows than this would bury the file, so then only their source is named.
const MOST_KEPT_ROWS: usize = 1000;

#[derive(Debug, clap::Args)]
pub struct Keeping {
    /// Write the result into the calibration file: that of --calibration, of --rig or of the run's rig
    #[arg(long)]
    write: bool,
    /// The sensor's serial number, for the record
    #[arg(long, value_name = "TEXT", requires = "write")]
    serial: Option<String>,
    /// The day of the calibration [default: today]
    #[arg(long, value_name = "YYYY-MM-DD", requires = "write")]
    date: Option<Date>,
    /// After so many months, its use gives a warning; 0 for never
    #[arg(long, value_name = "N", default_value_t = 12, requires = "write")]
    valid_months: u8,
}

pub struct Entry<'a> {
    pub path: &'a [&'a str],
    /// Those that the result replaces.
    pub keys: &'a [&'a str],
    pub range: (f64, f64),
    pub data: Vec<Vec<f64>>,
}

impl Keeping {
    pub fn date(&self) -> Date {
        self.date.unwrap_or_else(|| ZonedDateTime::now().date())
    }

    /// Gives the file as it is now, if writing was asked for. `set` puts in the result itself.
    pub fn write(
        &self,
        input: &Input,
        entry: &Entry,
        set: impl FnOnce(&mut Editor, Date),
    ) -> Result<Option<Calibration>> {
        let source = match &input.file {
            _ if !self.write => return Ok(None),
            Some(source) => source,
            None => {
                return Err(Refusal::new(
                    "there is no calibration file to write",
                    "add --calibration FILE, or a --rig that names one",
                ));
            }
        };
        let today = ZonedDateTime::now().date();
        let (mut file, date) = (Editor::of(source)?, self.date());
        file.archive(entry.path, entry.keys, today);
        set(&mut file, today);
        let record = [entry.path, &["record"]].concat();
        let until =
            date.checked_add(Span::new().months(self.valid_months)).ok().filter(|_| self.valid_months > 0);
        let name = input.path.canonicalize().unwrap_or_default();
        file.set(&record, "date", Some(edit::date(date)));
        file.set(&record, "valid_until", until.map(edit::date));
        if let Some(serial) = &self.serial {
            file.set(&record, "serial", Some(serial));
        }
        file.set(
            &record,
            "source",
            Some(name.file_name().unwrap_or_default().to_string_lossy().into_owned()),
        );
        file.set(&record, "range", Some(edit::numbers([entry.range.0, entry.range.1])));
        file.set(&record, "data", (entry.data.len() <= MOST_KEPT_ROWS).then(|| edit::rows(&entry.data)));
        let (text, path) = (file.text(), source.path.canonicalize().unwrap_or_else(|_| source.path.clone()));
        let written = Calibration::parse(&Source { path: path.clone(), bytes: text.clone().into_bytes() })
            .map_err(|refusal| {
                Refusal::new(format!("nothing was written, since {}", refusal.cause()), refusal.remedy())
                    .in_file(&path)
            })?;
        Saver::new([&input.path], true).write_text(&path, &text)?;
        note(&format!(
            "wrote {} into {}; a daemon takes it up at its next start",
            entry.path.join("."),
            path.display()
        ));
        Ok(Some(written))
    }
}
