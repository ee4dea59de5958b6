//! The files that describe a rig, and the channels and units they speak of.

pub mod blade;
pub mod calibration;
pub mod channel;
pub mod crosstalk;
pub mod difference;
pub mod edit;
pub mod formula;
pub mod full_size;
pub mod instrument;
pub mod mapping;
pub mod operation;
pub mod order;
mod per_channel;
pub mod plan;
pub mod propeller;
pub mod quantity;
pub mod reference;
pub mod rundown;
pub mod setup;
pub mod ship;
pub mod source;
pub mod starter;
pub mod table;
pub mod title_page;
pub mod tunnel;
pub mod units;

use serde::{Deserialize, Serialize};

pub use self::channel::{Channel, Reading, Rows};
pub use self::per_channel::PerChannel;
pub use self::setup::Setup;
pub use self::source::Source;
pub use self::table::ChannelTable;
use crate::error::{Refusal, Result};
use crate::text::excerpt;

/// What a rig is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Job {
    /// A propeller in the tunnel
    Tunnel,
    /// Run-downs of a thruster
    Rundown,
    /// Sea trials
    Ship,
}

/// The rig file.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Rig {
    pub name: String,
    pub calibration: Option<String>,
    pub plan: Option<String>,
    pub duct: Option<String>,

    pub propeller: Option<tunnel::Propeller>,
    pub fluid: tunnel::Fluid,
    pub shaft: Option<tunnel::Shaft>,
    pub pipe: Option<tunnel::Pipe>,
    pub venturi: Option<tunnel::Venturi>,
    pub static_tap: tunnel::StaticTap,
    pub wall_correction: Option<tunnel::WallCorrection>,
    pub reference: Option<reference::Reference>,
    pub full_size: Option<full_size::FullSize>,
    pub report: title_page::TitlePage,
    pub blade: Option<blade::ResonanceCheck>,
    pub ship: Option<ship::Ship>,
    pub drive: Option<rundown::Drive>,
    pub import: mapping::Mapping,

    pub target: operation::Target,
    pub limits: operation::Limits,
    pub steadiness: operation::Steadiness,
    pub points: operation::Points,
    pub zero: operation::ZeroLimits,

    /// These are the `[channel.NAME]` and `[result.NAME]` sections as written, of which `parse` makes the `table`.
    channel: table::Sections<table::ChannelSection>,
    result: table::Sections<table::ResultSection>,
    #[serde(skip)]
    pub table: ChannelTable,

    /// The `[[instrument]]` sections as written, until `parse` has turned them into `instruments`.
    #[serde(rename = "instrument")]
    instrument_keys: Vec<instrument::Keys>,
    #[serde(skip)]
    pub instruments: Vec<instrument::Instrument>,
}

impl Rig {
    pub fn parse(source: &Source) -> Result<Self> {
        let mut rig: Self = source.parse()?;
        let written = std::mem::take(&mut rig.instrument_keys);
        rig.instruments = instrument::read(written).map_err(|refusal| source.locate(refusal))?;
        rig.table =
            ChannelTable::read(&rig.channel, &rig.result).map_err(|refusal| source.locate(refusal))?;
        for field in rig.instruments.iter_mut().flat_map(|instrument| &mut instrument.fields) {
            field.is_declared = rig.table.named(&field.name).is_some_and(Channel::is_own);
        }
        rig.limits.bind(&rig.table).map_err(|refusal| source.locate(refusal))?;
        rig.validate().map_err(|refusal| source.locate(refusal))?;
        Ok(rig)
    }

    /// Gives each channel that an instrument delivers that instrument's index. A formula has that of its first
    /// source, if all of them are delivered.
    pub fn channels(&self) -> PerChannel<Option<usize>> {
        let delivering = |channel: Channel| self.delivering(channel.name()).next();
        PerChannel::over(self.table.all(), |channel| {
            self.table.sources(channel).map(delivering).reduce(|first, other| other.and(first))?
        })
    }

    /// Gives the index of each instrument that logs a field of this name.
    fn delivering(&self, name: &str) -> impl Iterator<Item = usize> {
        (0..self.instruments.len()).filter(move |&index| self.instruments[index].field(name).is_some())
    }

    /// A channel has one origin: a field of one instrument, or a formula.
    fn validate_origins(&self) -> Result<()> {
        for channel in self.table.all() {
            let mut names =
                self.delivering(channel.name()).map(|index| excerpt(&self.instruments[index].name));
            let cause = match (names.next(), names.next()) {
                (Some(first), Some(second)) => format!("`{first}` and `{second}` both deliver `{channel}`"),
                (Some(first), None) if self.table.formula(channel).is_some() => {
                    format!("`{channel}` has a formula, and `{first}` delivers it too")
                }
                _ => continue,
            };
            let remedy = format!("rename a field, as in `{channel}_2`");
            return Err(Refusal::new(cause, remedy).at_key(format!("channel.{channel}")));
        }
        if self.kind() == Some(Job::Rundown) && self.table.formula(Channel::Rpm).is_some() {
            let remedy = "convert it in the instrument, with `scale` in [instrument.field.rpm]";
            return Err(Refusal::new("a run-down needs the rpm as it was read", remedy).at_key("channel.rpm"));
        }
        Ok(())
    }

    /// `None` for a rig that only logs its instruments.
    pub fn kind(&self) -> Option<Job> {
        let drive = self.drive.as_ref().map(|_| Job::Rundown);
        self.propeller.as_ref().map(|_| Job::Tunnel).or(self.ship.map(|_| Job::Ship)).or(drive)
    }

    fn validate(&self) -> Result<()> {
        self.validate_origins()?;
        if let Some(drive) = &self.drive {
            drive.validate()?;
            let by_speed =
                self.kind() != Some(Job::Rundown) || self.limits.each().any(|l| l.0 == Channel::Rpm);
            if by_speed && drive.signal != rundown::Signal::Rpm {
                let remedy = "convert it in the instrument, with `pulses_per_rev` in [instrument.field.rpm]";
                return Err(Refusal::new("points and `limits.rpm` need a signal in rpm", remedy)
                    .at_key("drive.signal"));
            }
        }
        if let Some(name) = self.import.names().find(|name| {
            !["time", "power", "pitch_angle"].contains(&name.as_str()) && self.table.named(name).is_none()
        }) {
            let known = self.table.names().join(", ");
            let cause = format!("[import] speaks of `{}`, which is no channel", excerpt(name));
            return Err(
                Refusal::new(cause, format!("known are: time, pitch_angle, {known}")).at_key("import")
            );
        }
        self.reference.iter().try_for_each(|reference| reference.validate(self))?;
        self.blade.iter().try_for_each(blade::ResonanceCheck::validate)?;
        self.validate_ship()?;
        self.validate_tunnel()?;
        self.full_size.iter().try_for_each(|ship| ship.validate(self))?;
        self.validate_operation()
    }
}
