//! `proprig model`

use std::path::{Path, PathBuf};

use super::flags::{number, require};
use super::output::{Drawings, Output};
use crate::analysis::propeller::{Family, Model};
use crate::error::Result;
use crate::physics::propeller::{bseries, duct};
use crate::report::{propeller, save::Saver};
use crate::rig::{Source, propeller::Ducted};

const MOST_IN_A_LIST: f64 = 100_000.0;

/// Calculate the open-water curves of a propeller model
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  proprig model bseries --blades 4 --area-ratio 0.7 --pitch-ratio 1.0")]
pub struct Args {
    #[command(subcommand)]
    model: Which,
}

#[derive(Debug, clap::Subcommand)]
enum Which {
    Bseries(BSeries),
    Duct(Duct),
    Ka(Ka),
}

/// An open propeller of the Wageningen B-series
#[derive(Debug, clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:\n  proprig model bseries --blades 4 --area-ratio 0.7 --pitch-ratio 1.0 --svg b4-70.svg\n  \
                  proprig model bseries --blades 4 --area-ratio 0.55 --pitch-ratio 0.8 --diameter-m 5 --wake 0.3"
)]
struct BSeries {
    /// The number of blades, 2 to 7
    #[arg(long, value_name = "Z")]
    blades: u32,
    /// The expanded area ratio AE/A0, 0.30 to 1.05
    #[arg(long, value_name = "RATIO", value_parser = number)]
    area_ratio: f64,
    /// P/D, 0.5 to 1.4: one value, several as 0.6,0.8,1.0, or FROM:TO:STEP
    #[arg(long, value_name = "LIST", value_parser = list, allow_hyphen_values = true)]
    pitch_ratio: List,
    /// The Reynolds number at 0.75 R, up to 2e9 [default: the series' 2e6]
    #[arg(long, value_name = "RE", value_parser = number)]
    reynolds: Option<f64>,
    /// With --wake, gives b1 to b4 of the ship's torque model for a propeller of this diameter
    #[arg(long, value_name = "D", value_parser = number, requires = "wake")]
    diameter_m: Option<f64>,
    /// The wake fraction w: the propeller advances at (1 − w) times the ship's speed
    #[arg(long, value_name = "W", value_parser = number, requires = "diameter_m")]
    wake: Option<f64>,
    /// The water's density, for b1 to b4
    #[arg(long, value_name = "RHO", value_parser = number, default_value_t = 1025.0, requires = "wake")]
    density_kg_m3: f64,
    #[command(flatten)]
    common: Common,
}

/// A ducted propeller, by Peters' balance of energy
#[derive(Debug, clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Example:\n  proprig model duct rigs/examples/ducted.toml --pitch-ratio 0.6:1.4:0.2 --html duct.html"
)]
struct Duct {
    /// The file that describes propeller and duct
    file: PathBuf,
    /// P/D at 0.7 R: one value, several as 0.6,0.8,1.0, or FROM:TO:STEP
    #[arg(long, value_name = "LIST", value_parser = list, allow_hyphen_values = true)]
    #[arg(required_unless_present = "pitch_angle_deg", conflicts_with = "pitch_angle_deg")]
    pitch_ratio: Option<List>,
    /// The blades' angle at 0.7 R, in place of --pitch-ratio
    #[arg(long, value_name = "LIST", value_parser = list, allow_hyphen_values = true)]
    pitch_angle_deg: Option<List>,
    /// Also give forces, torque and flow at this rpm
    #[arg(long, value_name = "N", value_parser = number)]
    rpm: Option<f64>,
    /// The water's density, for --rpm
    #[arg(long, value_name = "RHO", value_parser = number, default_value_t = 1000.0, requires = "rpm")]
    density_kg_m3: f64,
    #[command(flatten)]
    common: Common,
}

/// The measured Ka 4-70 series in nozzle 19A
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  proprig model ka --pitch-ratio 1.0 --j 0,0.3,0.6")]
struct Ka {
    /// P/D, 0.6 to 1.4: one value, several as 0.6,0.8,1.0, or FROM:TO:STEP
    #[arg(long, value_name = "LIST", value_parser = list, allow_hyphen_values = true)]
    pitch_ratio: List,
    #[command(flatten)]
    common: Common,
}

#[derive(Debug, clap::Args)]
struct Common {
    /// Advance ratios, as 0,0.3,0.6 or FROM:TO:STEP [default: from the bollard to zero thrust]
    #[arg(long, value_name = "LIST", value_parser = list, allow_hyphen_values = true)]
    j: Option<List>,
    #[command(flatten)]
    drawings: Drawings,
}

#[derive(Debug, Clone, PartialEq)]
struct List(Vec<f64>);

pub fn run(args: &Args, output: Output) -> Result<()> {
    match &args.model {
        Which::Bseries(args) => args.run(output),
        Which::Duct(args) => args.run(output),
        Which::Ka(args) => {
            let family = args.common.family(&Model::Ka, &args.pitch_ratio.0)?;
            args.common.show(&Model::Ka.name(), &family, None, output)
        }
    }
}

impl BSeries {
    fn run(&self, output: Output) -> Result<()> {
        let Self { blades, area_ratio, reynolds, density_kg_m3, .. } = *self;
        let model = Model::BSeries(bseries::Propeller { blades, area_ratio, reynolds });
        let mut family = self.common.family(&model, &self.pitch_ratio.0)?;
        if let Some((diameter_m, wake)) = self.diameter_m.zip(self.wake) {
            require("--diameter-m", diameter_m, 0.005, 15.0)?;
            require("--wake", wake, -0.3, 0.8)?;
            require("--density-kg-m3", density_kg_m3, 900.0, 1300.0)?;
            family.install(&bseries::Installation { diameter_m, wake, density_kg_m3 });
        }
        let title = model.name() + &reynolds.map_or(String::new(), |re| format!(", Re = {re:e}"));
        self.common.show(&title, &family, None, output)
    }
}

impl Duct {
    fn run(&self, output: Output) -> Result<()> {
        let ducted = Ducted::parse(&Source::read(&self.file)?)?;
        let mut pitch_ratios = self.pitch_ratio.clone().map_or(Vec::new(), |list| list.0);
        for &angle_deg in self.pitch_angle_deg.iter().flat_map(|list| &list.0) {
            require("--pitch-angle-deg", angle_deg, 0.0, 53.0)?;
            pitch_ratios.push(duct::pitch_ratio_at(angle_deg));
        }
        let model = Model::Duct(ducted.unit);
        let mut family = self.common.family(&model, &pitch_ratios)?;
        family.warnings.extend(ducted.warnings());
        if let Some(rpm) = self.rpm {
            require("--rpm", rpm, 1.0, 100_000.0)?;
            require("--density-kg-m3", self.density_kg_m3, 0.001, 20_000.0)?;
            family.scale(ducted.diameter_m, rpm, self.density_kg_m3);
        }
        let title =
            if ducted.name.is_empty() { model.name() } else { format!("{}: {}", model.name(), ducted.name) };
        self.common.show(&title, &family, Some(&self.file), output)
    }
}

impl Common {
    fn family(&self, model: &Model, pitch_ratios: &[f64]) -> Result<Family> {
        model.family(pitch_ratios, self.j.as_ref().map_or(&[], |list| &list.0))
    }

    fn show(&self, title: &str, family: &Family, input: Option<&Path>, output: Output) -> Result<()> {
        self.drawings.save(&Saver::new(input, false), || propeller::page(title, family, true))?;
        output.emit(family, &family.warnings, || propeller::page(title, family, false))
    }
}

/// Numbers and ranges `FROM:TO:STEP`, between commas.
fn list(text: &str) -> std::result::Result<List, String> {
    let number = |word: &str| {
        let parsed = word.trim().parse::<f64>().ok().filter(|number| number.is_finite());
        parsed.ok_or("write numbers with a decimal point, as 0,0.25,0.5 or as FROM:TO:STEP".to_owned())
    };
    let mut values = Vec::new();
    for item in text.split(',') {
        match item.split(':').map(number).collect::<std::result::Result<Vec<_>, _>>()?[..] {
            [value] => values.push(value),
            [from, to, step] if step > 0.0 && to >= from => {
                if values.len() as f64 + (to - from) / step > MOST_IN_A_LIST {
                    return Err(format!("a list holds at most {MOST_IN_A_LIST} values"));
                }
                // Rounding keeps 0.6 + 4·0.2 at the 1.4 that was meant.
                let steps = (0..u32::MAX).map(f64::from).take_while(|i| *i <= (to - from) / step + 1e-9);
                values.extend(steps.map(|i| ((from + i * step) * 1e12).round() / 1e12));
            }
            _ => return Err("a range is FROM:TO:STEP, rising".into()),
        }
    }
    Ok(List(values))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_range_ends_on_its_last_value() {
        assert_eq!(list("0.5, 0.6:1.4:0.2"), Ok(List(vec![0.5, 0.6, 0.8, 1.0, 1.2, 1.4])));
        for wrong in ["", "0:1", "1:0:0.1", "0:1:0", "0:1:1e-9", "nan", "0;1"] {
            assert!(list(wrong).is_err(), "{wrong}");
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]
        #[test]
        fn any_text_gives_some_values_or_a_message(text in "[0-9.,:e-]{0,12}") {
            prop_assert!(list(&text).map_or_else(|message| !message.is_empty(), |list| !list.0.is_empty()));
        }
    }
}
