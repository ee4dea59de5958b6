//! Flags that several commands share.

use std::path::{Path, PathBuf};

use super::output::note;
use crate::analysis::tunnel::cavitation;
use crate::control::socket;
use crate::error::{Refusal, Result};
use crate::import::{Columns, ReadReport, Selected, Wanted};
use crate::reprocess;
use crate::rig::mapping::{Constant, Decimal, Mapping, Place, Rate, Separator};
use crate::rig::{Job, Rig, Source};
use crate::text::{excerpt, nearest};

/// The flags of a command that reads a table.
#[derive(Debug, Clone, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Reading a table")]
pub struct TableFlags {
    /// Take a quantity from the column with this header, or this number from 1
    #[arg(long, value_name = "NAME=HEADER", value_parser = pair)]
    column: Vec<(String, String)>,
    /// Give a column's unit; `raw` means that the sensor's polynomial applies
    #[arg(long, value_name = "NAME=UNIT", value_parser = pair)]
    unit: Vec<(String, String)>,
    /// Stand in for a missing column, as with rpm=900 or "speed=5 kn"
    #[arg(long, value_name = "NAME=VALUE", value_parser = constant)]
    constant: Vec<(String, Constant)>,
    /// Stand in for a missing time: the table has so many rows in a second
    #[arg(long, value_name = "N", value_parser = rate)]
    rate_hz: Option<Rate>,
    /// Turn a column's sign
    #[arg(long, value_name = "NAME")]
    negate: Vec<String>,
    /// What parts the cells [default: found from the file]
    #[arg(long)]
    separator: Option<Separator>,
    /// The decimal mark [default: found from the file]
    #[arg(long)]
    decimal: Option<Decimal>,
    /// A workbook's sheet, a TDMS group or a MATLAB variable [default: the first with readings]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
}

#[derive(Debug, Clone, clap::Args)]
pub struct SocketFlag {
    /// The daemon's control socket [default: one for each user]
    #[arg(long, value_name = "PATH", global = true)]
    socket: Option<PathBuf>,
}

/// The flags that say by which files an input is reduced.
#[derive(Debug, Clone, Default, PartialEq, clap::Args)]
pub struct SetupFlags {
    /// The rig file; for a run, in place of its own
    #[arg(long, value_name = "RIG")]
    pub rig: Option<PathBuf>,
    /// A calibration file, in place of the rig's own
    #[arg(long, value_name = "FILE")]
    pub calibration: Option<PathBuf>,
    /// Leave a run's amendments out
    #[arg(long)]
    pub as_measured: bool,
}

/// Lets an enum of the calculations be an argument: each variant with its word, and any help.
macro_rules! choices {
    ($name:ty { $($variant:ident $word:literal $($help:literal)?,)* }) => {
        impl clap::ValueEnum for $name {
            fn value_variants<'a>() -> &'a [Self] {
                &[$(Self::$variant),*]
            }

            fn to_possible_value(&self) -> Option<clap::builder::PossibleValue> {
                Some(match self { $(Self::$variant => clap::builder::PossibleValue::new($word)$(.help($help))?,)* })
            }
        }
    };
}

choices!(Job {
    Tunnel "tunnel" "A propeller in the tunnel",
    Rundown "rundown" "Run-downs of a thruster",
    Ship "ship" "Sea trials",
});
choices!(Separator {
    Tab "tab",
    Semicolon "semicolon",
    Bar "bar",
    Comma "comma",
    Space "space",
});
choices!(Decimal {
    Point "point",
    Comma "comma",
});
choices!(cavitation::Pattern {
    TipVortex "tip-vortex",
    HubVortex "hub-vortex",
    Sheet "sheet",
    Bubble "bubble",
    Cloud "cloud",
    Gap "gap" "Between the tip and the pipe or duct",
    None "none" "The blades were watched and stayed clear",
});
choices!(cavitation::Side {
    Suction "suction",
    Pressure "pressure",
});
choices!(cavitation::Stage {
    Inception "inception" "It has just appeared",
    Desinence "desinence" "It has just vanished",
    Developed "developed",
});

impl SocketFlag {
    pub fn path(&self) -> Result<PathBuf> {
        self.socket.clone().map_or_else(socket::default_path, Ok)
    }
}

impl SetupFlags {
    pub fn options(&self, table: &TableFlags, other_names: &[&str]) -> Result<reprocess::Options> {
        let rig = self.rig.as_deref().map(|path| Rig::parse(&Source::read(path)?)).transpose()?;
        let names = [&rig.unwrap_or_default().table.names()[..], &["time"], other_names].concat();
        let (rig, calibration) = (self.rig.clone(), self.calibration.clone());
        Ok(reprocess::Options {
            as_measured: self.as_measured,
            rig,
            calibration,
            mapping: table.mapping(&names)?,
            ..Default::default()
        })
    }

    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.rig.iter().chain(&self.calibration)
    }
}

impl TableFlags {
    /// Refuses a name that is not among those of the command.
    pub fn mapping(&self, names: &[&str]) -> Result<Mapping> {
        let place = |text: &String| text.parse().map_or_else(|_| Place::Header(text.clone()), Place::Number);
        // The flags take a name in any letter case.
        let spelt = |name: &String| {
            let known = names.iter().find(|known| known.to_lowercase() == name.to_lowercase());
            known.map_or_else(|| name.clone(), |known| (*known).to_owned())
        };
        let with_unit = |(name, constant): &(String, Constant)| {
            let flagged = self.unit.iter().rfind(|pair| pair.0 == *name).map(|pair| pair.1.clone());
            (spelt(name), Constant { unit: constant.unit.clone().or(flagged), ..*constant })
        };
        let mapping = Mapping {
            columns: self.column.iter().map(|(name, header)| (spelt(name), place(header))).collect(),
            units: self.unit.iter().map(|(name, unit)| (spelt(name), unit.clone())).collect(),
            negate: self.negate.iter().map(spelt).collect(),
            separator: self.separator,
            decimal: self.decimal,
            sheet: self.sheet.clone(),
            constants: self.constant.iter().map(with_unit).collect(),
            rate_hz: self.rate_hz,
        };
        if let Some(name) = mapping.names().find(|name| !names.contains(&name.as_str())) {
            let remedy = match nearest(name, names.iter().copied()) {
                Some(near) => format!("the nearest is `{near}`"),
                None => format!("it reads {}", names.join(", ")),
            };
            return Err(Refusal::new(format!("this command reads no `{}`", excerpt(name)), remedy));
        }
        Ok(mapping)
    }

    pub fn select(&self, path: &Path, wanted: &[Wanted], rig: Option<&Rig>) -> Result<Selected> {
        let flags = self.mapping(&wanted.iter().map(Wanted::name).collect::<Vec<_>>())?;
        let (table, mapping) = reprocess::open_table(path, &flags, rig.map(|rig| &rig.import))?;
        table.select(wanted, &mapping)
    }
}

/// Reads a whole table, and tells which columns were taken.
pub fn read(selected: Selected) -> Result<Columns> {
    selected.read().inspect(|table| tell(&table.read_report))
}

pub fn tell(read_report: &ReadReport) {
    note(&read_report.sentence());
}

fn pair(text: &str) -> std::result::Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    Ok((name.trim().to_lowercase(), value.trim().to_owned()))
}

fn constant(text: &str) -> std::result::Result<(String, Constant), String> {
    let (name, value) = pair(text)?;
    if name == "time" {
        return Err("a missing time is given with --rate-hz".into());
    }
    Ok((name, Constant { is_flag: true, ..value.parse()? }))
}

fn rate(text: &str) -> std::result::Result<Rate, String> {
    Ok(Rate { is_flag: true, ..Rate::try_from(number(text)?)? })
}

/// A finite number, with a decimal point or a decimal comma.
pub fn number(text: &str) -> std::result::Result<f64, String> {
    crate::text::typed_number(text).ok_or_else(|| "give a number such as 12.5, with no thousands mark".into())
}

/// `FROM:TO`, rising.
pub fn span(text: &str) -> std::result::Result<(f64, f64), String> {
    let (from, to) = text.split_once(':').ok_or("write it as FROM:TO")?;
    Some((number(from)?, number(to)?))
        .filter(|(from, to)| from < to)
        .ok_or_else(|| "FROM must lie below TO".into())
}

/// Refuses a flag's value unless it lies in the range, both ends included.
pub fn require(flag: &str, value: f64, lowest: f64, highest: f64) -> Result<()> {
    if (lowest..=highest).contains(&value) {
        return Ok(());
    }
    Err(Refusal::new(
        format!("{flag} {value} is out of range"),
        format!("give a value from {lowest} to {highest}"),
    ))
}
