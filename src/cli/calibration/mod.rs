//! `proprig calibrate`

mod common;
mod hub;
mod input;
mod keep;
mod sensor;

use std::path::PathBuf;

use self::common::{Change, Common, change, set_polynomial};
use self::input::Input;
use self::keep::Entry;
use super::flags::{number, require};
use super::output::Output;
use crate::analysis::calibration::{self, Method, venturi};
use crate::console::Guide;
use crate::diagnostic::catalogue::calibration::FrictionSetUnused;
use crate::error::{Refusal, Result};
use crate::numerics::polynomial;
use crate::report::calibration as pages;
use crate::rig::calibration::{Calibration, MOST_COEFFICIENTS};
use crate::rig::{Channel, edit};

/// Calibrate a sensor, the shaft's friction, the dummy hub or the venturi
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  proprig calibrate sensor rigs/examples/weights.csv --channel thrust")]
pub struct Args {
    #[command(subcommand)]
    job: Job,
}

#[derive(Debug, clap::Subcommand)]
enum Job {
    /// Fit a sensor's polynomial to known loads (columns raw, applied, and for the cross-talk, other)
    #[command(
        after_help = "Examples:\n  proprig calibrate sensor rigs/examples/weights.csv --channel thrust --rig rig.toml --write\n  \
        proprig calibrate sensor --live --channel torque --write"
    )]
    Sensor {
        /// The sensor's channel; needed to write, and for the cross-talk
        #[arg(long, value_name = "NAME", required_if_eq_any = [("write", "true"), ("live", "true")])]
        channel: Option<Channel>,
        #[command(flatten)]
        fit: Fit,
        #[command(flatten)]
        common: Common,
    },
    /// Fit the friction torque to the speed (columns rpm, torque)
    #[command(
        after_help = "Examples:\n  proprig calibrate friction dummy-hub.csv --rig rig.toml --write\n  \
        proprig calibrate friction with.csv --without without.csv --rig rig.toml --write"
    )]
    Friction {
        /// Flat blades without the pitch-moment transmitter, to be subtracted
        #[arg(long, value_name = "RUN|FILE")]
        without: Option<PathBuf>,
        /// The set's name [default: dummy-hub, or with --without, transmitter]
        #[arg(long)]
        name: Option<String>,
        #[command(flatten)]
        fit: Fit,
        #[command(flatten)]
        common: Common,
    },
    /// Fit a dummy hub's thrust to the speed of the water (columns speed or venturi_dp, and thrust)
    #[command(after_help = "Example:\n  proprig calibrate hub dummy-hub.csv --rig rig.toml --write")]
    Hub {
        /// The polynomial's degree
        #[arg(long, value_name = "N", default_value_t = 2)]
        degree: usize,
        /// Fit again without the outliers
        #[arg(long)]
        drop_outliers: bool,
        #[command(flatten)]
        common: Common,
    },
    /// Find the venturi's factor from Prandtl traverses (columns run, radius_m, prandtl_dp, venturi_dp)
    #[command(
        after_help = "Example:\n  proprig calibrate venturi traverses.csv --rig rig.toml --outlet-diameter-m 0.17"
    )]
    Venturi {
        /// The inner diameter of the outlet that was traversed
        #[arg(long, value_name = "D", value_parser = number)]
        outlet_diameter_m: f64,
        #[command(flatten)]
        common: Common,
    },
}

#[derive(Debug, Clone, Copy, clap::Args)]
struct Fit {
    /// The polynomial's degree
    #[arg(long, value_name = "N", default_value_t = 1)]
    degree: usize,
    /// Fit again without the outliers
    #[arg(long)]
    drop_outliers: bool,
}

pub fn run(args: &Args, output: Output) -> Result<()> {
    match &args.job {
        Job::Sensor { channel, fit, common } => sensor::run(*channel, fit.method(1)?, common, output),
        Job::Friction { without, name, fit, common } => {
            of_friction(without.as_ref(), name.as_deref(), fit.method(0)?, common, output)
        }
        &Job::Hub { degree, drop_outliers, ref common } => {
            hub::run(Fit { degree, drop_outliers }.method(1)?, common, output)
        }
        Job::Venturi { outlet_diameter_m, common } => of_venturi(*outlet_diameter_m, common, output),
    }
}

impl Fit {
    fn method(self, lowest_degree: u8) -> Result<Method> {
        require("--degree", self.degree as f64, lowest_degree.into(), (MOST_COEFFICIENTS - 1) as f64)?;
        Ok(Method { degree: self.degree, drop_outliers: self.drop_outliers })
    }
}

fn of_friction(
    without: Option<&PathBuf>,
    name: Option<&str>,
    method: Method,
    common: &Common,
    output: Output,
) -> Result<()> {
    let mut input = common.input.open(Guide::Friction)?;
    let fit = |input: &mut Input| {
        calibration::friction(&input.friction()?, method).map_err(|refusal| refusal.in_file(&input.path))
    };
    let mut fitted = fit(&mut input)?;
    if let Some(path) = without {
        let mut other = common.input.open_path(path.clone(), Guide::Friction)?;
        fitted = calibration::difference(&fitted, &fit(&mut other)?)?;
        fitted.warnings.extend(other.warnings);
    }
    let (name, present) = (
        name.unwrap_or(if without.is_some() { "transmitter" } else { "dummy-hub" }),
        &input.calibration.friction,
    );
    let whole =
        present.terms().into_iter().map(|term| term.1).find(|set| !set.difference && without.is_none());
    let before = present
        .set
        .get(name)
        .or(whole.as_ref())
        .map(|old| change(&fitted, |rpm| polynomial::value(&old.polynomial, rpm)));
    // A whole friction stands alone, since it may have been measured with the transmitter fitted.
    let (kept, dropped): (Vec<&String>, Vec<_>) =
        present.used.iter().filter(|used| *used != name).partition(|_| without.is_some());
    let data = fitted.points.iter().map(|row| vec![row.x, row.y]).collect();
    let entry = Entry {
        path: &["friction", "set", name],
        keys: &["polynomial", "uncertainty"],
        range: fitted.range,
        data,
    };
    let written = common.keeping.write(&input, &entry, |file, today| {
        set_polynomial(file, entry.path, &fitted);
        file.set(entry.path, "difference", without.map(|_| true));
        if without.is_none() {
            file.archive(&["friction"], entry.keys, today);
            entry.keys.iter().for_each(|key| file.set(&["friction"], key, None::<f64>));
        }
        file.set(
            &["friction"],
            "use",
            Some(kept.iter().map(|used| used.as_str()).chain([name]).collect::<toml_edit::Array>()),
        );
    })?;
    let dropped = dropped.into_iter().filter(|_| written.is_some());
    fitted.warnings.extend(dropped.map(|name| FrictionSetUnused { name: name.clone() }));
    common.show(
        &input,
        (&fitted, &fitted.warnings),
        (before, "N·m"),
        pages::friction(&format!("Friction: {name}"), &fitted),
        output,
    )
}

fn of_venturi(outlet_diameter_m: f64, common: &Common, output: Output) -> Result<()> {
    require("--outlet-diameter-m", outlet_diameter_m, 0.005, 15.0)?;
    let mut input = common.input.open(Guide::Venturi)?;
    let stations = input.traverses()?;
    let rig = input
        .rig
        .as_ref()
        .ok_or_else(|| Refusal::new("the factor needs the venturi's areas", "add --rig RIG"))?;
    let found = venturi::calibrate(&stations, rig, outlet_diameter_m)
        .map_err(|refusal| refusal.in_file(&input.path))?;
    let Calibration { venturi: present, .. } = &input.calibration;
    let before = present
        .factor
        .map(|old| Change { largest: found.factor - old, percent: 100.0 * (found.factor / old - 1.0) });
    let range = crate::numerics::statistics::extent(found.runs.iter().map(|run| run.venturi_dp_pa))
        .unwrap_or_default();
    let data = stations.iter().map(|s| vec![s.run, s.radius_m, s.prandtl_dp_pa, s.venturi_dp_pa]).collect();
    let entry = Entry { path: &["venturi"], keys: &["factor", "uncertainty"], range, data };
    common.keeping.write(&input, &entry, |file, _| {
        file.set(entry.path, "factor", Some(edit::number(found.factor)));
        file.set(
            entry.path,
            "uncertainty",
            Some(edit::rough(found.uncertainty.unwrap_or(present.uncertainty))),
        );
    })?;
    common.show(&input, (&found, &found.warnings), (before, ""), pages::venturi(&found), output)
}
