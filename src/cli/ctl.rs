//! `proprig ctl`

use std::path::PathBuf;

use serde_json::json;

use super::flags::{SocketFlag, number, span};
use super::output::Output;
use crate::analysis::calibration::loads::Step;
use crate::analysis::tunnel::cavitation::{Observation, Pattern, Side, Stage};
use crate::control::{CLOSED, Request, Status, client};
use crate::error::Result;
use crate::report::page::Page;
use crate::report::table::Table;
use crate::report::{rundown, ship, tunnel::points};
use crate::rig::Channel;
use crate::session::command::{Answer, Averaging, Command};
use crate::session::monitor::FieldStatus;
use crate::session::results::Results;
use crate::text::{UNDEFINED, significant};

#[derive(Debug, Clone, Copy, clap::Args)]
pub(super) struct Seen {
    /// What was seen
    kind: Pattern,
    /// The side of the blade
    #[arg(long)]
    side: Option<Side>,
    /// The radial extent, as r/R
    #[arg(long, value_name = "FROM:TO", value_parser = span)]
    extent: Option<(f64, f64)>,
    /// How far it has come
    #[arg(long, default_value = "developed")]
    stage: Stage,
}

impl From<Seen> for Observation {
    fn from(Seen { kind, side, extent, stage }: Seen) -> Self {
        Self { kind, side, extent, stage }
    }
}

/// Give a command to the running daemon
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  proprig ctl point --seconds 5")]
pub struct Args {
    #[command(flatten)]
    socket: SocketFlag,
    #[command(subcommand)]
    verb: Verb,
}

#[derive(Debug, clap::Subcommand)]
enum Verb {
    /// Show the instruments, the alarms and the results so far
    #[command(after_help = "Example:\n  proprig ctl status --json")]
    Status,
    /// Average the next seconds as the zero; shaft and water must be at rest
    #[command(after_help = "Example:\n  proprig ctl zero --seconds 10")]
    Zero(Window),
    /// Average the next seconds as a point
    #[command(after_help = "Example:\n  proprig ctl point --seconds 5")]
    Point(Window),
    /// Start or end a slow sweep there and back, which gives a whole curve
    #[command(after_help = "Example:\n  proprig ctl sweep start")]
    Sweep {
        /// Which of the two
        #[arg(value_parser = ["start", "end"])]
        edge: String,
    },
    /// Keep this moment as a point, because cavitation has just appeared or vanished
    #[command(after_help = "Example:\n  proprig ctl mark tip-vortex --stage desinence")]
    Mark {
        /// What was seen
        kind: Pattern,
        /// The side of the blade
        #[arg(long)]
        side: Option<Side>,
        /// How far it has come
        #[arg(long, default_value = "inception")]
        stage: Stage,
    },
    /// Give up the zero, point, load or sweep that is being taken
    #[command(after_help = "Example:\n  proprig ctl cancel")]
    Cancel,
    /// Take a point out of the curves, or a run-down out of the combined μ0; it stays in the log
    #[command(after_help = "Example:\n  proprig ctl strike 7")]
    Strike {
        /// Its number [default: the latest]
        point: Option<usize>,
    },
    /// Bring a struck point or run-down back
    #[command(after_help = "Example:\n  proprig ctl restore 7")]
    Restore {
        /// Its number [default: the latest struck]
        point: Option<usize>,
    },
    /// Say which way the shaft turned in a run-down, for a tachometer that gives no sign
    #[command(after_help = "Example:\n  proprig ctl direction reversed --trial 2")]
    Direction {
        /// The direction
        #[arg(value_parser = ["forward", "reversed"])]
        way: String,
        /// The run-down's number [default: the latest]
        #[arg(long, value_name = "N")]
        trial: Option<usize>,
    },
    /// Add a note to the log
    #[command(after_help = "Example:\n  proprig ctl note \"air in the venturi's hose\"")]
    Note {
        /// The note
        #[arg(required = true, allow_negative_numbers = true)]
        words: Vec<String>,
    },
    /// Take a point at each new steady loading, or stop doing so
    #[command(after_help = "Example:\n  proprig ctl auto on")]
    Auto {
        /// Whether to
        #[arg(value_parser = ["on", "off"])]
        switch: String,
    },
    /// Go on with another series, which has its own curves
    #[command(after_help = "Example:\n  proprig ctl series --pitch-angle-deg 15")]
    Series {
        /// Its number in the plan or the run [default: a new one]
        number: Option<usize>,
        /// Its name
        #[arg(long)]
        name: Option<String>,
        /// The blades' angle
        #[arg(long, value_name = "ANGLE", value_parser = number, allow_negative_numbers = true)]
        pitch_angle_deg: Option<f64>,
        /// The gas in the water, in per cent of saturation
        #[arg(long, value_name = "PERCENT", value_parser = number)]
        air_content_percent: Option<f64>,
        #[command(flatten)]
        target: Target,
    },
    /// Set what the present series is to hold
    #[command(after_help = "Example:\n  proprig ctl target --rpm 1200 --sigma-n 2.32")]
    Target(Target),
    /// Record the cavitation seen at a point
    #[command(
        after_help = "Example:\n  proprig ctl cavitation sheet --side suction --extent 0.7:1 --stage inception"
    )]
    Cavitation {
        #[command(flatten)]
        seen: Seen,
        /// The point's number [default: the latest]
        #[arg(long, value_name = "N")]
        point: Option<usize>,
    },
    /// Wait for steady readings, and keep them as a step of a calibration
    #[command(after_help = "Example:\n  proprig ctl load sensor thrust 500")]
    Load {
        #[command(subcommand)]
        step: Loading,
        /// The averaging time [default: the rig's steadiness.window_s]
        #[arg(long, value_name = "S", value_parser = number, global = true)]
        seconds: Option<f64>,
    },
    /// Take the latest load out of its calibration
    #[command(after_help = "Example:\n  proprig ctl unload")]
    Unload,
    /// Close the run and end the daemon
    #[command(after_help = "Example:\n  proprig ctl stop")]
    Stop,
    /// Save a run that was stopped on a full disk in another folder
    #[command(after_help = "Example:\n  proprig ctl save E:/runs")]
    Save {
        /// A folder on a disk that has room
        folder: PathBuf,
    },
    /// Give up what a full disk has not taken of a run that was stopped
    #[command(after_help = "Example:\n  proprig ctl discard")]
    Discard,
}

#[derive(Debug, Clone, Copy, clap::Args)]
struct Window {
    /// The averaging time [default: the rig's points.seconds]
    #[arg(long, value_name = "S", value_parser = number)]
    seconds: Option<f64>,
    /// Go ahead without channels that have failed, if the others give a result
    #[arg(long)]
    partial: bool,
}

#[derive(Debug, Clone, Copy, clap::Args)]
struct Target {
    /// The shaft's speed to hold
    #[arg(long, value_name = "N", value_parser = number, allow_negative_numbers = true)]
    rpm: Option<f64>,
    /// The cavitation number to hold
    #[arg(long, value_name = "SIGMA", value_parser = number)]
    sigma_n: Option<f64>,
}

#[derive(Debug, Clone, Copy, clap::Subcommand)]
enum Loading {
    /// A known load on a sensor
    #[command(allow_negative_numbers = true, after_help = "Example:\n  proprig ctl load sensor thrust 500")]
    Sensor {
        /// The sensor's channel
        channel: Channel,
        /// The load, in the channel's unit
        #[arg(value_parser = number)]
        applied: f64,
    },
    /// The shaft turns steadily with a dummy hub or flat blades
    #[command(after_help = "Example:\n  proprig ctl load friction")]
    Friction,
    /// The water flows steadily past a dummy hub
    #[command(after_help = "Example:\n  proprig ctl load hub")]
    Hub,
    /// The Prandtl tube's place and reading
    #[command(
        allow_negative_numbers = true,
        after_help = "Example:\n  proprig ctl load venturi 1 0.025 2180"
    )]
    Venturi {
        /// The traverse's number
        run: u32,
        /// The radius in m, negative beyond the axis
        #[arg(value_parser = number)]
        radius_m: f64,
        /// The tube's pressure difference in Pa
        #[arg(value_parser = number)]
        prandtl_dp_pa: f64,
    },
}

impl Verb {
    fn request(&self) -> Request {
        Request::Session(match *self {
            Self::Status => return Request::Status,
            Self::Stop => return Request::Stop,
            Self::Save { ref folder } => return Request::save_in(folder),
            Self::Discard => return Request::Discard,
            Self::Zero(Window { seconds, partial }) => Command::Zero(Averaging { seconds, partial }),
            Self::Point(Window { seconds, partial }) => Command::Point(Averaging { seconds, partial }),
            Self::Sweep { ref edge } if edge == "start" => Command::SweepStart,
            Self::Sweep { .. } => Command::SweepEnd,
            Self::Mark { kind, side, stage } => {
                Command::Mark { seen: Observation { kind, side, extent: None, stage } }
            }
            Self::Cancel => Command::Cancel,
            Self::Strike { point } => Command::Strike { point },
            Self::Restore { point } => Command::Restore { point },
            Self::Direction { ref way, trial } => Command::Direction { trial, reversed: way == "reversed" },
            Self::Note { ref words } => Command::Note { text: words.join(" ") },
            Self::Auto { ref switch } => Command::Auto { on: switch == "on" },
            Self::Series {
                number,
                ref name,
                pitch_angle_deg,
                air_content_percent,
                target: Target { rpm, sigma_n },
            } => Command::Series {
                number,
                name: name.clone(),
                pitch_angle_deg,
                air_content_percent,
                rpm,
                sigma_n,
            },
            Self::Target(Target { rpm, sigma_n }) => Command::Target { rpm, sigma_n },
            Self::Cavitation { seen, point } => Command::Cavitation { point, seen: seen.into() },
            Self::Load { step, seconds } => Command::Load {
                seconds,
                step: match step {
                    Loading::Sensor { channel, applied } => Step::Sensor { channel, applied },
                    Loading::Friction => Step::Friction,
                    Loading::Hub => Step::Hub,
                    Loading::Venturi { run, radius_m, prandtl_dp_pa } => {
                        Step::Venturi { run, radius_m, prandtl_dp_pa }
                    }
                },
            },
            Self::Unload => Command::Unload,
        })
    }
}

pub fn run(args: &Args, output: Output) -> Result<()> {
    let (socket, request) = (args.socket.path()?, args.verb.request());
    if request == Request::Status {
        let status = client::status(&socket)?;
        let warnings = status.live.notices.clone().and(status.results.warnings());
        return output.emit(&status, &warnings, || status_page(&status));
    }
    let (answer, mut warnings) = client::ask(&socket, &request)?;
    let (mut page, mut results) = (Page::new(""), Results::default());
    let mut closed = None;
    let mut result = match answer {
        Answer::Done(said) => {
            closed = said.strip_prefix(CLOSED).map(PathBuf::from);
            page.paragraph(&said);
            json!({ "done": said })
        }
        Answer::Zero(zero) => {
            warnings.extend(&zero.warnings);
            results.zeros.push(*zero);
            page.table(points::zeros(&results));
            json!(results.zeros[0])
        }
        Answer::Point(point) => {
            warnings.extend(&point.warnings);
            results.in_pipe = point.values.tau_i.is_some();
            results.points.push(*point);
            page.table(points::table(&results, &results.points, &points::MEASURED, true));
            if results.points[0].values.kt.or(results.points[0].values.kq).is_some() {
                page.table(points::table(&results, &results.points, &points::COEFFICIENTS, true));
            }
            for table in crate::report::tunnel::own::tables(&results.points, true) {
                page.table(table);
            }
            json!(results.points[0])
        }
    };
    if let Some(keys) = result.as_object_mut() {
        keys.retain(|key, _| key != "warnings" && key != "diagnostics");
    }
    output.emit(&result, &warnings, || page)?;
    if let Some(run) = closed.filter(|_| !output.json) {
        super::daemon::suggest_report(&run);
    }
    Ok(())
}

fn status_page(status: &Status) -> Page {
    let Status { run, live, results, .. } = status;
    let mut page = Page::new(&results.name);
    let alarms = live.alarms.iter().map(|alarm| ("ALARM", alarm.clone()));
    let state =
        live.rundown.as_ref().map_or_else(|| live.steadiness.to_string(), |now| now.state.to_string());
    page.table(Table::facts(
        [("Run", run.run.clone()), ("Time", format!("{:.1} s", live.time_s)), ("State", state)]
            .into_iter()
            .chain(alarms),
    ));
    let field = |field: &FieldStatus| {
        format!("{} {}", field.name, field.raw.map_or(UNDEFINED.into(), |raw| significant(raw, 6)))
    };
    let rows = live.instruments.iter().map(|it| {
        let latest =
            it.reason.clone().unwrap_or_else(|| it.fields.iter().map(field).collect::<Vec<_>>().join(", "));
        [it.name.clone(), it.state.to_string(), it.samples.to_string(), it.rejected.to_string(), latest]
    });
    page.table(Table::new(["instrument", "state", "samples", "rejected", "latest readings"]).with_rows(rows));
    if !live.own.0.is_empty() {
        page.table(Table::facts(live.own.0.iter().map(|it| (it.header(), significant(it.value, 5)))));
    }
    if results.ship.is_none() {
        points::summary(&mut page, results, false);
    } else if !results.points.is_empty() {
        page.table(ship::taken_points(&results.points));
    }
    if !results.rundowns.is_empty() {
        page.table(rundown::trials((1..).zip(&results.rundowns), true));
    }
    if let Some(combined) = &results.combined {
        page.paragraph(&rundown::combined(combined)).line(&rundown::wording::directions(combined));
        for warning in combined.warnings() {
            page.line(&warning.to_string());
        }
    }
    page
}
