//! `proprig blade`

use std::path::{Path, PathBuf};

use super::flags::{self, TableFlags, number, require};
use super::output::{Drawings, Output};
use crate::analysis::blade::model::Method;
use crate::analysis::blade::{HIGHEST_RPM, forced, loads, modes, sections};
use crate::diagnostic::Diagnostics;
use crate::error::{Refusal, Result};
use crate::physics::blade::modes::{MOST_SPRINGS, Request};
use crate::physics::blade::solid::MOST_ELEMENTS;
use crate::report::blade::{self as pages, Detail};
use crate::report::page::Page;
use crate::report::save::Saver;
use crate::rig::Source;
use crate::rig::blade::{BladeFile, HIGHEST_ORDER};

const MOST_MODES: f64 = 20.0;

/// Calculate a blade's sections, natural frequencies and forced stresses
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  proprig blade modes rigs/examples/blade.toml")]
pub struct Args {
    #[command(subcommand)]
    job: Job,
}

#[derive(Debug, clap::Subcommand)]
enum Job {
    /// Areas, centroids, second moments, moduli and added masses
    #[command(after_help = "Example:\n  proprig blade sections rigs/examples/blade.toml")]
    Sections(Common),
    Modes(Modes),
    Forced(Box<Forced>),
}

#[derive(Debug, clap::Args)]
struct Common {
    /// The blade file
    file: PathBuf,
    /// Leave out the fluid's added mass
    #[arg(long)]
    in_air: bool,
    #[command(flatten)]
    drawings: Drawings,
}

#[derive(Debug, clap::Args)]
struct ModelFlags {
    /// Hold the beam's sections against twisting
    #[arg(long)]
    no_torsion: bool,
    /// About how many elements [default: enough for 0.2 % with the beam, and 2 % with the solid]
    #[arg(long, value_name = "N")]
    elements: Option<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
enum MethodFlag {
    /// Blume's beam, for slender blades
    Beam,
    /// Solid elements, for wide blades too
    Solid,
}

/// Natural frequencies, mode shapes and the speeds to avoid
#[derive(Debug, clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  proprig blade modes rigs/examples/blade.toml --rpm 135 --html modes.html"
)]
struct Modes {
    #[command(flatten)]
    common: Common,
    /// How the blade is modelled
    #[arg(long, value_enum, default_value_t = MethodFlag::Beam)]
    method: MethodFlag,
    /// Include the centrifugal stiffening at this speed
    #[arg(long, value_name = "N", value_parser = number)]
    rpm: Option<f64>,
    /// How many modes
    #[arg(long = "modes", value_name = "N", default_value_t = 5)]
    count: usize,
    /// The highest shaft order in the Campbell diagram [default: 5, or the number of blades]
    #[arg(long, value_name = "N")]
    highest_order: Option<u32>,
    /// The highest speed in the Campbell diagram
    #[arg(long, value_name = "N", value_parser = number)]
    max_rpm: Option<f64>,
    #[command(flatten)]
    model: ModelFlags,
}

/// Deflections, moments and stresses under a wake's loads
#[derive(Debug, clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  proprig blade forced rigs/examples/blade.toml rigs/examples/blade-loads.csv --rpm 135"
)]
struct Forced {
    #[command(flatten)]
    common: Common,
    /// A table of order, radius_m, and any of px_cos, px_sin, py_cos and py_sin in N/m
    loads: PathBuf,
    /// The shaft's speed
    #[arg(long, value_name = "N", value_parser = number)]
    rpm: f64,
    /// Include the centrifugal stiffening
    #[arg(long)]
    stiffening: bool,
    /// Also follow the section at this radius through the turn
    #[arg(long, value_name = "R", value_parser = number)]
    at_radius_m: Option<f64>,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    table: TableFlags,
}

pub fn run(args: &Args, output: Output) -> Result<()> {
    match &args.job {
        Job::Sections(common) => {
            let file = common.read()?;
            let found = sections::describe(&file.blade);
            common.show(&found, &found.warnings, None, output, |detail| {
                pages::sections::page(&file.name, &found, detail)
            })
        }
        Job::Modes(args) => args.run(output),
        Job::Forced(args) => args.run(output),
    }
}

impl Common {
    fn read(&self) -> Result<BladeFile> {
        let mut file = BladeFile::parse(&Source::read(&self.file)?)?;
        if self.in_air {
            file.blade.fluid.density_kg_m3 = 0.0;
        }
        Ok(file)
    }

    fn show(
        &self,
        result: &impl serde::Serialize,
        warnings: &Diagnostics,
        loads: Option<&Path>,
        output: Output,
        page: impl Fn(Detail) -> Page,
    ) -> Result<()> {
        self.drawings.save(&Saver::new(loads.into_iter().chain([self.file.as_path()]), false), || {
            page(Detail::Full)
        })?;
        output.emit(result, warnings, || page(Detail::Terminal))
    }
}

impl ModelFlags {
    fn elements(&self, most: usize) -> Result<Option<usize>> {
        require("--elements", self.elements.unwrap_or(4) as f64, 4.0, most as f64).map(|()| self.elements)
    }
}

impl Modes {
    fn run(&self, output: Output) -> Result<()> {
        let rpm = self.rpm.unwrap_or(0.0);
        require("--rpm", rpm, -HIGHEST_RPM, HIGHEST_RPM)?;
        require("--modes", self.count as f64, 1.0, MOST_MODES)?;
        require("--highest-order", self.highest_order.unwrap_or(1).into(), 1.0, HIGHEST_ORDER.into())?;
        require("--max-rpm", self.max_rpm.unwrap_or(1.0), 1.0, HIGHEST_RPM)?;
        let (method, most_elements) = match self.method {
            MethodFlag::Beam => (Method::Beam, MOST_SPRINGS),
            MethodFlag::Solid if self.model.no_torsion => {
                return Err(Refusal::new(
                    "--no-torsion holds for the beam only",
                    "leave out either it or --method solid",
                ));
            }
            MethodFlag::Solid => (Method::Solid, MOST_ELEMENTS),
        };
        let file = self.common.read()?;
        let request = Request {
            modes: self.count,
            torsion: !self.model.no_torsion,
            rpm,
            springs: self.model.elements(most_elements)?,
        };
        let range = modes::CampbellRange { highest_order: self.highest_order, max_rpm: self.max_rpm };
        let found = modes::analyse(&file, method, &request, range)
            .map_err(|refusal| refusal.in_file(&self.common.file))?;
        self.common.show(&found, &found.warnings, None, output, |detail| {
            pages::modes::page(&file.name, &found, detail)
        })
    }
}

impl Forced {
    fn run(&self, output: Output) -> Result<()> {
        require("--rpm", self.rpm, 0.0, HIGHEST_RPM)?;
        let file = self.common.read()?;
        let (root_m, tip_m) = file.blade.span_m();
        require("--at-radius-m", self.at_radius_m.unwrap_or(root_m), root_m, tip_m)?;
        let selected = self.table.select(&self.loads, &loads::WANTED, None)?;
        selected.require(&["order", "radius_m"])?;
        selected.require_one_of(&loads::PARTS)?;
        let table = flags::read(selected)?;
        let conditions = forced::Conditions {
            rpm: self.rpm,
            stiffened: self.stiffening,
            torsion: !self.model.no_torsion,
            springs: self.model.elements(MOST_SPRINGS)?,
            at_radius_m: self.at_radius_m,
        };
        let mut found = forced::analyse(&file.blade, &loads::by_order(&table)?, &conditions)
            .map_err(|refusal| refusal.in_file(&self.loads))?;
        found.warnings.extend(table.read_report.warnings());
        self.common.show(&found, &found.warnings, Some(&self.loads), output, |detail| {
            pages::forced::page(&file.name, &found, detail)
        })
    }
}
