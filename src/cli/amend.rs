//! `proprig amend`

use std::path::PathBuf;

use clap::error::ErrorKind;
use serde_json::json;

use super::ctl::Seen;
use super::flags::{number, span};
use super::output::Output;
use crate::diagnostic::Diagnostics;
use crate::error::Result;
use crate::record::Run;
use crate::report::amendments;
use crate::report::page::Page;
use crate::reprocess::amend::{Amended, Request, amend, usual_author};
use crate::rig::plan::Series;
use crate::session::amendment::Change;

/// Correct a closed run, with a reason that stays on record
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  proprig amend runs/2026-05-03_08-15-00 strike 7 --reason bubbles")]
pub struct Args {
    /// The run folder
    run: PathBuf,
    #[command(subcommand)]
    verb: Verb,
    /// Why; every change needs one
    #[arg(long, value_name = "TEXT", global = true)]
    reason: Option<String>,
    /// Who [default: the name that you are logged in with]
    #[arg(long, value_name = "NAME", global = true)]
    author: Option<String>,
}

#[derive(Debug, clap::Subcommand)]
enum Verb {
    /// Take a point, or in a run-down trial a run-down, out of the results
    #[command(after_help = "Example:\n  proprig amend RUN strike 7 --reason bubbles")]
    Strike(Numbered),
    /// Bring a struck point or run-down back
    #[command(after_help = "Example:\n  proprig amend RUN restore 7 --reason mistaken")]
    Restore(Numbered),
    /// Take a zero out; its points get the zero before it
    #[command(after_help = "Example:\n  proprig amend RUN strike-zero 2 --reason touched")]
    StrikeZero(Numbered),
    /// Bring a struck zero back
    #[command(after_help = "Example:\n  proprig amend RUN restore-zero 2 --reason mistaken")]
    RestoreZero(Numbered),
    /// Say which way the shaft turned in a run-down, for a tachometer that gives no sign
    #[command(after_help = "Example:\n  proprig amend RUN direction 2 reversed --reason logbook")]
    Direction {
        /// The run-down's number
        trial: usize,
        /// The direction
        #[arg(value_parser = ["forward", "reversed"])]
        way: String,
    },
    /// Average a point over other seconds
    #[command(after_help = "Example:\n  proprig amend RUN window 3 41.5:46 --reason unsettled")]
    Window {
        /// The point's number
        point: usize,
        /// The seconds of the run
        #[arg(value_name = "FROM:TO", value_parser = span)]
        times_s: (f64, f64),
    },
    /// Add a point over these seconds
    #[command(after_help = "Example:\n  proprig amend RUN add 120:125 --reason forgotten")]
    Add {
        /// The seconds of the run
        #[arg(value_name = "FROM:TO", value_parser = span)]
        times_s: (f64, f64),
    },
    /// Put a point into another series
    #[command(after_help = "Example:\n  proprig amend RUN move 7 2 --reason repitched")]
    Move {
        /// The point's number
        point: usize,
        /// The series' number
        series: usize,
    },
    /// Correct a series' conditions, or make a further series
    #[command(after_help = "Example:\n  proprig amend RUN series 2 --pitch-angle-deg 15 --reason mistyped")]
    #[command(group(clap::ArgGroup::new("conditions").required(true).multiple(true)))]
    Series {
        /// Its number
        series: usize,
        /// Its name
        #[arg(long, group = "conditions")]
        name: Option<String>,
        /// The blades' angle
        #[arg(long, value_name = "ANGLE", value_parser = number, allow_negative_numbers = true, group = "conditions")]
        pitch_angle_deg: Option<f64>,
        /// The shaft's speed that was held
        #[arg(long, value_name = "N", value_parser = number, allow_negative_numbers = true, group = "conditions")]
        rpm: Option<f64>,
        /// The cavitation number that was held
        #[arg(long, value_name = "SIGMA", value_parser = number, group = "conditions")]
        sigma_n: Option<f64>,
        /// The gas in the water, in per cent of saturation
        #[arg(long, value_name = "PERCENT", value_parser = number, group = "conditions")]
        air_content_percent: Option<f64>,
    },
    /// Replace the rig file; the run keeps a copy, and its calibration unless the file names another
    #[command(after_help = "Example:\n  proprig amend RUN rig corrected.toml --reason diameter")]
    Rig {
        /// The corrected rig file
        file: PathBuf,
    },
    /// Replace the calibration; the run keeps a copy
    #[command(after_help = "Example:\n  proprig amend RUN calibration corrected.toml --reason recalibrated")]
    Calibration {
        /// The corrected calibration file
        file: PathBuf,
    },
    /// Add a note
    #[command(after_help = "Example:\n  proprig amend RUN note scratched --point 4 --reason inspection")]
    Note {
        /// The note
        #[arg(required = true, allow_negative_numbers = true)]
        words: Vec<String>,
        /// The point that it is about
        #[arg(long, value_name = "N")]
        point: Option<usize>,
    },
    /// Record the cavitation seen at a point
    #[command(
        after_help = "Example:\n  proprig amend RUN cavitation sheet --point 4 --side suction --reason video"
    )]
    Cavitation {
        /// The point's number
        #[arg(long, value_name = "N")]
        point: usize,
        #[command(flatten)]
        seen: Seen,
    },
    /// Attach a JPEG or PNG photograph to a point; the run keeps a copy
    #[command(after_help = "Example:\n  proprig amend RUN photo 4 blade.jpg --reason strobe")]
    Photo {
        /// The point's number
        point: usize,
        /// The picture
        file: PathBuf,
        /// The words under it
        #[arg(long, value_name = "TEXT", default_value = "", hide_default_value = true)]
        caption: String,
    },
    /// Take an amendment back; both stay on record
    #[command(after_help = "Example:\n  proprig amend RUN undo 2 --reason mistaken")]
    Undo {
        /// Its number [default: the latest that stands]
        amendment: Option<usize>,
    },
    /// Show the amendments so far
    #[command(after_help = "Example:\n  proprig amend RUN list")]
    List,
}

#[derive(Debug, Clone, Copy, clap::Args)]
struct Numbered {
    /// Its number
    number: usize,
}

impl Verb {
    /// `None` where nothing is to be changed.
    fn request(&self) -> Option<Request> {
        Some(Request::Plain(match *self {
            Self::Strike(Numbered { number }) => Change::Strike { point: number },
            Self::Restore(Numbered { number }) => Change::Restore { point: number },
            Self::StrikeZero(Numbered { number }) => Change::StrikeZero { zero: number },
            Self::RestoreZero(Numbered { number }) => Change::RestoreZero { zero: number },
            Self::Direction { trial, ref way } => Change::Direction { trial, reversed: way == "reversed" },
            Self::Move { point, series } => Change::Move { point, series },
            Self::Note { ref words, point } => Change::Note { text: words.join(" "), point },
            Self::Cavitation { point, seen } => Change::Cavitation { point, seen: seen.into() },
            Self::Window { point, times_s } => return Some(Request::Window { point: Some(point), times_s }),
            Self::Add { times_s } => return Some(Request::Window { point: None, times_s }),
            Self::Series { series, ref name, pitch_angle_deg, rpm, sigma_n, air_content_percent } => {
                let name = name.clone().unwrap_or_default();
                return Some(Request::Series {
                    series,
                    given: Series {
                        name,
                        pitch_angle_deg,
                        rpm,
                        sigma_n,
                        air_content_percent,
                        ..Series::default()
                    },
                });
            }
            Self::Rig { ref file } => return Some(Request::Rig(file.clone())),
            Self::Calibration { ref file } => return Some(Request::Calibration(file.clone())),
            Self::Photo { point, ref file, ref caption } => {
                return Some(Request::Photo { point, file: file.clone(), caption: caption.clone() });
            }
            Self::Undo { amendment } => return Some(Request::Undo(amendment)),
            Self::List => return None,
        }))
    }
}

pub fn run(args: &Args, output: Output) -> Result<()> {
    let mut page = Page::new("");
    let Some(request) = args.verb.request() else {
        let run = Run::open(&args.run)?;
        let all = &run.amendments;
        if all.is_empty() {
            page.paragraph("The run has no amendments.")
        } else {
            page.table(amendments::table(all))
        };
        return output.emit(&json!({ "amendments": all }), &run.warnings(), || page);
    };
    // A flag that may stand before or after the verb cannot be declared as required.
    let Some(reason) = &args.reason else {
        clap::Error::raw(ErrorKind::MissingRequiredArgument, "an amendment needs --reason TEXT\n").exit()
    };
    let Amended { amendment, before, after, warnings } =
        amend(&args.run, &request, reason, &args.author.clone().unwrap_or_else(usual_author))?;
    page.paragraph(&format!("Amendment {}: {}.", amendment.number, amendment.change));
    amendments::describe_effects(&mut page, &before, &after);
    let result = json!({
        "amendment": amendment,
        "effects": amendments::effects(&before, &after),
        "changed_points": amendments::changed_points(&before, &after),
    });
    let earlier = before.warnings();
    let new: Diagnostics = after.warnings().into_iter().filter(|it| !earlier.contains(it)).collect();
    output.emit(&result, &warnings.and(new), || page)
}
