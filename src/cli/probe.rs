//! `proprig probe`

use std::io::{IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::detect;
use super::flags::{number, require};
use super::output::{Output, note};
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::instrument::survey::Survey;
use crate::instrument::{Clock, Link, Report, replay};
use crate::report::export::{self, Column};
use crate::report::page::Page;
use crate::report::save::Saver;
use crate::report::table::Table;
use crate::rig::instrument::Instrument;
use crate::rig::instrument::protocol::Encoding;
use crate::rig::{Channel, Reading, Rig, Rows, Source};
use crate::text::{excerpt, significant};

const MOST_CAPTURE_BYTES: u64 = 128 << 20;
const MOST_COUNTED_FIELDS: usize = 64;

/// Show what instruments send: the raw bytes beside the decoded values and their rates
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  proprig probe COM3 --detect\n  proprig probe rig.toml dynamometer\n  proprig probe /dev/ttyUSB0 --baud 19200 --fields rpm\n  \
                  proprig probe udp://0.0.0.0:10110 --preset nmea --fields rpm,speed"
)]
pub struct Args {
    /// A rig file, or a port: a device, tcp://HOST:PORT or udp://ADDRESS:PORT
    #[arg(value_name = "RIG|PORT")]
    target: PathBuf,
    /// One of the rig's instruments [default: all]
    name: Option<String>,
    /// For a port: find its baud rate and what it sends, by listening only, and print its section of a rig file
    #[arg(long, conflicts_with_all = ["name", "preset", "fields", "replay", "seconds"])]
    detect: bool,
    /// If the port is silent, send it the requests by which the usual instruments are read
    #[arg(long, requires = "detect")]
    ask: bool,
    /// How long to listen
    #[arg(long, value_name = "S", default_value_t = 3.0, value_parser = number)]
    seconds: f64,
    /// In place of the rig's baud rate [default for a port: the preset's, or 9600]
    #[arg(long, value_parser = 50..=12_000_000)]
    baud: Option<i64>,
    /// For a port: the instrument's preset [default: lines of text]
    #[arg(long, value_name = "NAME")]
    preset: Option<String>,
    /// For a port: the names of its values [default: as many as its lines hold, numbered]
    #[arg(long, value_name = "A,B,…", value_delimiter = ',')]
    fields: Vec<String>,
    /// Decode this capture in place of the port
    #[arg(long, value_name = "FILE")]
    replay: Option<PathBuf>,
    /// Save the capture as .csv, .parquet or .xlsx, each row with the latest value of every field
    #[arg(long, value_name = "FILE", requires = "replay")]
    out: Option<PathBuf>,
}

pub fn run(args: &Args, output: Output) -> Result<()> {
    if args.detect {
        return detect::run(&args.target, args.baud.and_then(|baud| baud.try_into().ok()), args.ask, output);
    }
    require("--seconds", args.seconds, 0.1, 600.0)?;
    let (mut instruments, folder) = args.instruments(&args.fields)?;
    let duration = Duration::from_secs_f64(args.seconds);
    let surveys = match (&args.replay, &instruments[..]) {
        (None, _) => {
            if std::io::stderr().is_terminal() {
                note("listening…");
            }
            let first = listen(&instruments, &folder, duration)?;
            match first.first().and_then(|survey| args.with_counted_fields(survey)) {
                Some(counted) => {
                    instruments = counted;
                    listen(&instruments, &folder, duration)?
                }
                None => first,
            }
        }
        (Some(capture), [instrument]) => vec![args.decode(capture, instrument)?],
        (Some(_), _) => {
            return Err(Refusal::new("a capture is of one instrument", "name it after the rig file"));
        }
    };
    let hints: Diagnostics =
        surveys.iter().zip(&instruments).flat_map(|(survey, instrument)| survey.hints(instrument)).collect();
    output.emit(&serde_json::json!({ "instruments": surveys }), &hints, || page(&surveys))?;
    match surveys.iter().find(|survey| survey.rows == 0) {
        Some(survey) => {
            Err(Refusal::new(format!("no reading came from {}", survey.name), "follow the warnings above"))
        }
        None => Ok(()),
    }
}

impl Args {
    /// The port's instrument with as many fields as its lines hold, if the user named none and one was too few.
    fn with_counted_fields(&self, survey: &Survey) -> Option<Vec<Instrument>> {
        if !self.fields.is_empty() || self.target.is_file() || survey.rejected <= survey.rows as u64 {
            return None;
        }
        (2..=MOST_COUNTED_FIELDS).find_map(|count| {
            let fields: Vec<String> = (1..=count).map(|number| format!("value_{number}")).collect();
            let (instruments, _) = self.instruments(&fields).ok()?;
            let (rows, rejections, _) = replay(instruments.first()?, &survey.first_bytes).ok()?;
            (rows.times_us.len() as u64 > rejections.count / 2).then_some(instruments)
        })
    }

    /// `fields` serve only for a port; a rig file names its own.
    fn instruments(&self, fields: &[String]) -> Result<(Vec<Instrument>, PathBuf)> {
        let source =
            if self.target.is_file() || self.target.extension().is_some_and(|ending| ending == "toml") {
                Source::read(&self.target)?
            } else {
                let port = self.target.to_string_lossy().into_owned();
                let fields = if fields.is_empty() { vec!["value".to_owned()] } else { fields.to_vec() };
                let mut keys = toml::toml! { name = "instrument" port = port fields = fields };
                match &self.preset {
                    Some(preset) => keys.extend([("preset".into(), preset.as_str().into())]),
                    None => keys.extend([("protocol".into(), "lines".into()), ("baud".into(), 9600.into())]),
                }
                Source::from_text("the flags", &format!("[[instrument]]\n{keys}"))
            };
        let mut instruments = Rig::parse(&source)?.instruments;
        let names: Vec<String> = instruments.iter().map(|it| it.name.clone()).collect();
        instruments.retain(|it| self.name.as_ref().is_none_or(|name| *name == it.name));
        if instruments.is_empty() {
            let cause =
                format!("there is no instrument {}", excerpt(self.name.as_deref().unwrap_or("at all")));
            return Err(
                source.locate(Refusal::new(cause, format!("name one of the rig's: {}", names.join(", "))))
            );
        }
        for instrument in &mut instruments {
            instrument.line.baud =
                self.baud.and_then(|baud| u32::try_from(baud).ok()).or(instrument.line.baud);
        }
        Ok((instruments, source.beside("")))
    }

    fn decode(&self, capture: &Path, instrument: &Instrument) -> Result<Survey> {
        let mut bytes = Vec::new();
        let read = std::fs::File::open(capture)
            .and_then(|file| file.take(MOST_CAPTURE_BYTES).read_to_end(&mut bytes));
        if read.map_err(|error| Refusal::io("read it", capture, &error))? as u64 == MOST_CAPTURE_BYTES {
            return Err(Refusal::new(
                format!("a capture holds under {} MiB", MOST_CAPTURE_BYTES >> 20),
                "split it",
            )
            .in_file(capture));
        }
        let (rows, rejections, notices) =
            replay(instrument, &bytes).map_err(|cause| Refusal::new(cause, "probe the instrument itself"))?;
        if let Some(path) = &self.out {
            export::write(&Saver::new([capture], false), path, |outlet| outlet(&held(instrument, &rows)))?;
            note(&format!("wrote {}", path.display()));
        }
        let mut survey = Survey::new(instrument);
        survey.take(Report::Bytes { time_us: 0, sent: false, bytes });
        survey.take(Report::Rows(rows));
        if rejections.count > 0 {
            survey.take(Report::Rejected { count: rejections.count, reason: rejections.reason });
        }
        for notice in notices {
            survey.take(notice);
        }
        survey.traffic.clear();
        survey.fields.iter_mut().for_each(|field| field.rate_hz = None);
        Ok(survey)
    }
}

fn held(instrument: &Instrument, rows: &Rows) -> Vec<Column> {
    let column = |(index, name): (usize, String)| {
        let latest = rows.iter().scan(None, |latest, (_, row)| {
            match row[index] {
                Reading::Value(value) => *latest = Some(value),
                Reading::Invalid => *latest = None,
                Reading::Absent => {}
            }
            Some(*latest)
        });
        // Only NMEA is in known units; other readings may still need their calibration.
        let unit = Channel::named(&name)
            .filter(|_| instrument.protocol.encoding(&name) == Encoding::Sentence)
            .map_or("", Channel::unit);
        Column::numbers(name, unit, latest)
    };
    instrument.logged_fields().into_iter().enumerate().map(column).collect()
}

fn listen(instruments: &[Instrument], folder: &Path, duration: Duration) -> Result<Vec<Survey>> {
    let links = instruments.iter().map(|it| Link::open(it, folder)).collect::<Result<Vec<_>>>()?;
    let (mut surveys, began, stop) =
        (instruments.iter().map(Survey::new).collect::<Vec<_>>(), Instant::now(), &AtomicBool::new(false));
    std::thread::scope(|scope| {
        for (mut link, survey) in links.into_iter().zip(&mut surveys) {
            link.log_bytes();
            scope
                .spawn(move || link.serve(Clock { began, offset_us: 0 }, stop, |report| survey.take(report)));
        }
        std::thread::sleep(duration);
        stop.store(true, Ordering::Relaxed);
    });
    Ok(surveys)
}

fn page(surveys: &[Survey]) -> Page {
    let mut page = Page::new("");
    for survey in surveys {
        page.heading(&format!(
            "{}: {} bytes, {} rows, {} rejected",
            survey.name, survey.bytes, survey.rows, survey.rejected
        ));
        if !survey.traffic.is_empty() {
            let rows = survey.traffic.iter().map(|lot| {
                [
                    format!("{:.3}", lot.time_s),
                    if lot.sent { "sent" } else { "got" }.into(),
                    format!("`{}`", lot.bytes),
                    lot.decoded.clone(),
                ]
            });
            page.table(Table::new(["time [s]", "", "bytes", "decoded"]).with_rows(rows));
        }
        let rows = survey.fields.iter().map(|it| {
            [it.name.clone(), it.readings.to_string(), significant(it.rate_hz, 3), significant(it.last, 6)]
        });
        page.table(Table::new(["field", "readings", "rate [Hz]", "last"]).with_rows(rows));
    }
    page
}
