//! A calibration's points: from a table, from a run's loads, or guided from live readings.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::analysis::calibration::Numbered;
use crate::analysis::calibration::loads::{self, Load, Step};
use crate::analysis::calibration::venturi::Station;
use crate::analysis::tunnel::reduction::{Inputs, hub_reading, signed_seal_area_m2};
use crate::cli::flags::{self, SetupFlags, SocketFlag, TableFlags};
use crate::console::{self, Guide};
use crate::control::client;
use crate::diagnostic::catalogue::calibration::{CrosstalkNeedsChannel, HubWithoutPressure};
use crate::diagnostic::{Diagnostics, Subject};
use crate::error::{Refusal, Result};
use crate::import::{Columns, Wanted};
use crate::reprocess::{Options, results_by};
use crate::rig::calibration::Calibration;
use crate::rig::crosstalk::Coupling;
use crate::rig::units::Dimension;
use crate::rig::{Channel, PerChannel, Rig, Setup, Source};

#[derive(Debug, clap::Args)]
pub struct Flags {
    /// A run folder in which loads were taken, or a table
    #[arg(value_name = "RUN|FILE", required_unless_present = "live")]
    path: Option<PathBuf>,
    /// Take the points step by step from the running daemon, in the console
    #[arg(long, conflicts_with = "path")]
    live: bool,
    #[command(flatten)]
    socket: SocketFlag,
    #[command(flatten)]
    setup: SetupFlags,
    #[command(flatten)]
    table: TableFlags,
}

pub struct Input<'a> {
    pub path: PathBuf,
    pub rig: Option<Rig>,
    /// The file that a result is compared with and written into; it need not exist yet.
    pub file: Option<Source>,
    pub calibration: Calibration,
    pub warnings: Diagnostics,
    /// Of a run.
    loads: Option<Vec<Load>>,
    table: &'a TableFlags,
}

/// What the other of thrust and torque read at each load of a sensor.
#[derive(Default)]
pub struct Other {
    /// There are none where that is not known.
    pub readings: Vec<f64>,
    pub is_raw: bool,
    /// The readings are known not to be in the channel's unit.
    pub is_electrical: bool,
}

impl Flags {
    pub fn open(&self, guide: Guide) -> Result<Input<'_>> {
        if let Some(path) = &self.path {
            return self.open_path(path.clone(), guide);
        }
        let socket = self.socket.path()?;
        let run = client::status(&socket)?.run.run;
        console::attach(&socket, console::Options { guide: Some(guide), ..Default::default() })?;
        self.open_path(run.into(), guide)
    }

    pub fn open_path(&self, path: PathBuf, guide: Guide) -> Result<Input<'_>> {
        let mut run =
            Options { as_measured: self.setup.as_measured, ..Options::default() }.open_run(&path)?;
        let (rig, folder) = match (&self.setup.rig, &run) {
            (Some(rig), _) => {
                Source::read(rig).and_then(|source| Ok((Some(Rig::parse(&source)?), source.beside(""))))?
            }
            (None, Some(run)) => (Some(run.setup(None)?.rig), Path::new(&run.manifest.rig_folder).to_owned()),
            (None, None) => (None, PathBuf::new()),
        };
        let named = self
            .setup
            .calibration
            .clone()
            .or(rig.as_ref().and_then(|rig| Some(folder.join(rig.calibration.as_ref()?))));
        let read = |path: PathBuf| {
            if path.exists() { Source::read(&path) } else { Ok(Source { path, bytes: Vec::new() }) }
        };
        let file = named.map(read).transpose()?;
        let calibration = file.as_ref().map(Calibration::parse).transpose()?.unwrap_or_default();
        let mut loads = None;
        if let Some(run) = &mut run {
            // A sensor's loads are raw, and the file that a rig names may be one that is yet to be written.
            let is_raw =
                matches!(guide, Guide::Sensor(_)) || file.as_ref().is_some_and(|it| !it.path.exists());
            let setup = run.setup_with(self.setup.rig.as_deref().filter(|_| !is_raw), None)?;
            loads = Some(results_by(run, setup)?.loads);
        }
        let told = |load: &Load| load.warnings.about(Subject::Load, load.number);
        let of_loads = loads.iter().flatten().filter(|load| guide.holds(load.step)).flat_map(told);
        let warnings = run.map(|run| run.warnings()).unwrap_or_default().and(of_loads);
        Ok(Input { path, rig, file, calibration, warnings, loads, table: &self.table })
    }
}

impl Input<'_> {
    fn read(&mut self, wanted: &[Wanted], required: &[&str]) -> Result<Columns> {
        let selected = self.table.select(&self.path, wanted, None)?;
        selected.require(required)?;
        flags::read(selected).inspect(|table| self.warnings.extend(table.read_report.warnings()))
    }

    /// A column in its channel's unit.
    fn calibrated(&self, table: &Columns, name: &str, channel: Channel) -> Result<Vec<f64>> {
        if is_electrical(table, name) && self.calibration.polynomial(channel).is_none() {
            let cause = format!("the column for {name} holds raw readings, and {channel} has no polynomial");
            return Err(Refusal::new(
                cause,
                "calibrate that sensor first, and name its file with --rig or --calibration",
            )
            .in_file(&self.path));
        }
        let apply =
            |&cell: &f64| if table.is_raw(name) { self.calibration.apply(channel, cell) } else { cell };
        Ok(table.all(name).iter().map(apply).collect())
    }

    /// Gives each load's raw reading and applied value.
    pub fn weights(&mut self, channel: Option<Channel>) -> Result<(Vec<Numbered>, Other)> {
        let partner = channel.and_then(Coupling::of_load).map(|coupling| coupling.read);
        if let Some(loads) = &self.loads {
            let channel = channel.ok_or_else(|| {
                Refusal::new("a run may hold loads of several sensors", "add --channel NAME")
            })?;
            let points = loads::weights(loads, channel);
            let other = |point: &Numbered| {
                loads.iter().rfind(|load| load.number == point.0)?.raw.get(&partner?).copied()
            };
            let readings = points.iter().map(other).collect::<Option<_>>().unwrap_or_default();
            return Ok((points, Other { readings, is_raw: true, is_electrical: false }));
        }
        let applied = Wanted::new("applied", channel.map_or(Dimension::Number, Channel::dimension));
        let other = Wanted::new("other", partner.map_or(Dimension::Number, Channel::dimension));
        let table =
            self.read(&[Wanted::new("raw", Dimension::Number), applied, other], &["raw", "applied"])?;
        if partner.is_none() && table.column("other").is_some() {
            self.warnings.push(CrosstalkNeedsChannel {});
        }
        let other = partner.map(|_| Other {
            readings: table.all("other").to_vec(),
            is_raw: table.is_raw("other"),
            is_electrical: is_electrical(&table, "other"),
        });
        Ok((numbered(&table, table.all("raw"), table.all("applied")), other.unwrap_or_default()))
    }

    /// Rpm and torque.
    pub fn friction(&mut self) -> Result<Vec<Numbered>> {
        if let Some(loads) = &self.loads {
            return Ok(loads::friction(loads));
        }
        let table = self.read(&[Wanted::channel(Channel::Rpm), Wanted::friction()], &["rpm", "torque"])?;
        Ok(numbered(
            &table,
            &self.calibrated(&table, "rpm", Channel::Rpm)?,
            &self.calibrated(&table, "torque", Channel::Torque)?,
        ))
    }

    /// Speed and thrust. With a rig, a table's readings are corrected as those of a point are.
    pub fn hub(&mut self) -> Result<Vec<Numbered>> {
        if let Some(loads) = &self.loads {
            return Ok(loads::hub(loads));
        }
        let mut rig = self.rig.clone().unwrap_or_default();
        let channels = [
            Channel::Thrust,
            Channel::Speed,
            Channel::VenturiDp,
            Channel::Torque,
            Channel::StaticPressure,
            Channel::Temperature,
        ];
        let roles = &channels[..if self.rig.is_some() { channels.len() } else { 2 }];
        let sources = |channel| rig.table.sources(channel).map(Channel::name).collect::<Vec<_>>();
        let wanted: BTreeSet<Channel> = roles.iter().flat_map(|&role| rig.table.sources(role)).collect();
        let selected = self.table.select(
            &self.path,
            &wanted.iter().copied().map(Wanted::channel).collect::<Vec<_>>(),
            None,
        )?;
        selected.require(&sources(Channel::Thrust))?;
        let of_venturi = sources(Channel::VenturiDp).into_iter().filter(|_| rig.venturi.is_some());
        selected
            .require_one_of(&sources(Channel::Speed).into_iter().chain(of_venturi).collect::<Vec<_>>())?;
        let table = flags::read(selected)?;
        self.warnings.extend(table.read_report.warnings());
        if signed_seal_area_m2(&rig).is_some()
            && sources(Channel::StaticPressure).iter().any(|it| table.column(it).is_none())
        {
            self.warnings.push(HubWithoutPressure {});
            rig.shaft.iter_mut().for_each(|shaft| shaft.seal_diameter_m = None);
        }
        let mut columns = PerChannel::<Vec<f64>>::default();
        for &channel in &wanted {
            columns[channel] = self.calibrated(&table, channel.name(), channel)?;
        }
        let setup = Setup::bare(rig, self.calibration.clone());
        let point = |row: usize| {
            let mut means =
                PerChannel::over(wanted.iter().copied(), |channel| columns[channel].get(row).copied());
            // A hub takes next to no torque, so the cross-talk does without it.
            means[Channel::Torque].get_or_insert(0.0);
            let (speed, thrust) = hub_reading(&setup, &Inputs::new(&setup, means, PerChannel::default()))
                .ok_or_else(|| {
                    Refusal::new(
                        "this row gives no speed or no thrust",
                        "check its temperature, and the columns that the rig needs",
                    )
                    .at_line(table.lines[row])
                    .in_file(&self.path)
                })?;
            Ok((table.numbers[row], speed, thrust))
        };
        (0..table.len()).map(point).collect()
    }

    pub fn traverses(&mut self) -> Result<Vec<Station>> {
        if let Some(loads) = &self.loads {
            let station = |load: &Load| {
                let Step::Venturi { run, radius_m, prandtl_dp_pa } = load.step else { return None };
                Some(Station {
                    run: run.into(),
                    radius_m,
                    prandtl_dp_pa,
                    venturi_dp_pa: *load.net.get(&Channel::VenturiDp)?,
                })
            };
            return Ok(loads.iter().filter_map(station).collect());
        }
        let wanted = [
            Wanted::new("run", Dimension::Number),
            Wanted::new("radius_m", Dimension::Length).usually_in("m"),
            Wanted::new("prandtl_dp", Dimension::Pressure).usually_in("Pa"),
            Wanted::channel(Channel::VenturiDp),
        ];
        let table = self.read(&wanted, &["radius_m", "prandtl_dp", "venturi_dp"])?;
        let venturi = self.calibrated(&table, "venturi_dp", Channel::VenturiDp)?;
        let station = |row: usize| Station {
            run: table.all("run").get(row).copied().unwrap_or(1.0),
            radius_m: table.all("radius_m")[row],
            prandtl_dp_pa: table.all("prandtl_dp")[row],
            venturi_dp_pa: venturi[row],
        };
        Ok((0..table.len()).map(station).collect())
    }
}

fn is_electrical(table: &Columns, name: &str) -> bool {
    table.read_report.columns.iter().any(|taken| taken.name == name && taken.raw && taken.unit.is_some())
}

fn numbered(table: &Columns, x: &[f64], y: &[f64]) -> Vec<Numbered> {
    (0..table.len()).map(|row| (table.numbers[row], x[row], y[row])).collect()
}
