//! The rig file's sections for a propeller in a tunnel or on a stand.

use serde::Deserialize;

use super::Rig;
use super::source::{require_positive, require_within};
use crate::error::{Refusal, Result};
use crate::physics::tunnel::disc_area_m2;
use crate::physics::water;

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Propeller {
    pub diameter_m: f64,
    #[serde(default)]
    pub diameter_uncertainty_m: f64,
    pub blades: Option<u32>,
    pub pitch_angle_deg: Option<f64>,
    pub chord_07_m: Option<f64>,
    /// The section at 0.75 R, for the scale correction.
    pub pitch_ratio_075: Option<f64>,
    pub chord_075_m: Option<f64>,
    pub thickness_075_m: Option<f64>,
}

#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fluid {
    pub kind: Option<WaterKind>,
    pub temperature_c: Option<f64>,
    pub atmosphere_pa: Option<f64>,
    pub density_kg_m3: Option<f64>,
    pub viscosity_m2_s: Option<f64>,
    pub vapour_pressure_pa: Option<f64>,
    /// Of saturation, for the series that state none.
    pub air_content_percent: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum WaterKind {
    Fresh,
    Sea,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Shaft {
    pub side: Option<Side>,
    pub seal_diameter_m: Option<f64>,
    #[serde(default)]
    pub casing_diameter_m: f64,
}

/// Where the dynamometer stands, seen from the propeller.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Side {
    Upstream,
    Downstream,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pipe {
    pub diameter_m: f64,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Venturi {
    pub upstream_area_m2: f64,
    /// Follows from the pipe and the casing where there is a pipe.
    pub throat_area_m2: Option<f64>,
}

#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct StaticTap {
    pub place: TapPlace,
    /// The sensor stands this high above the shaft.
    pub height_m: f64,
    /// The sensor reads absolute pressure, and not that above the atmosphere. If this is not stated, a reading
    /// of one atmosphere at rest is warned of.
    pub absolute: Option<bool>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum TapPlace {
    #[default]
    Throat,
    Upstream,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WallCorrection {
    #[serde(default)]
    pub method: WallMethod,
    /// The venturi's throat, unless given.
    pub section_area_m2: Option<f64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum WallMethod {
    #[default]
    Glauert,
    Momentum,
    /// By the duct model, for the rig's `duct`.
    Duct,
}

impl StaticTap {
    pub fn is_absolute(&self) -> bool {
        self.absolute == Some(true)
    }
}

impl Rig {
    /// The net flow area at the venturi's throat.
    pub fn throat_area_m2(&self) -> Option<f64> {
        let casing_m = self.shaft.as_ref().map_or(0.0, |shaft| shaft.casing_diameter_m);
        let in_pipe = self.pipe.as_ref().map(|pipe| disc_area_m2(pipe.diameter_m) - disc_area_m2(casing_m));
        in_pipe.or(self.venturi.as_ref()?.throat_area_m2)
    }

    /// The area of the closed section whose walls are corrected for.
    pub fn section_area_m2(&self) -> Option<f64> {
        self.wall_correction.as_ref()?.section_area_m2.or(self.throat_area_m2())
    }

    pub(super) fn validate_tunnel(&self) -> Result<()> {
        self.fluid.validate()?;
        require_within("static_tap.height_m", self.static_tap.height_m, -20.0, 20.0)?;
        let Some(propeller) = &self.propeller else { return Ok(()) };
        propeller.validate()?;
        if let Some(shaft) = &self.shaft {
            shaft.validate(propeller.diameter_m)?;
        }
        if let Some(pipe) = &self.pipe {
            let (pipe_m, propeller_m) = (pipe.diameter_m, propeller.diameter_m);
            if pipe_m < propeller_m {
                let cause =
                    format!("the pipe's diameter, {pipe_m} m, is less than the propeller's, {propeller_m} m");
                return impossible("pipe.diameter_m", cause, "give the pipe's inner diameter in metres");
            }
            require_within("pipe.diameter_m", pipe_m, propeller_m, 10.0 * propeller_m)?;
        }
        self.validate_venturi()?;
        self.validate_walls(propeller)
    }

    fn validate_venturi(&self) -> Result<()> {
        let Some(venturi) = &self.venturi else { return Ok(()) };
        if self.pipe.is_some() && venturi.throat_area_m2.is_some() {
            let cause = "in a pipe, the throat's area follows from the pipe and the shaft's casing";
            return impossible("venturi.throat_area_m2", cause, "remove `throat_area_m2`");
        }
        let Some(throat_m2) = self.throat_area_m2() else {
            return impossible("venturi", "the venturi has no throat", "add `throat_area_m2`, or a [pipe]");
        };
        require_positive("venturi.throat_area_m2", throat_m2)?;
        if venturi.upstream_area_m2 <= throat_m2 {
            let cause =
                format!("the venturi's upstream area is no larger than its throat, {throat_m2:.4} m²");
            return impossible("venturi.upstream_area_m2", cause, "give the flow area at the upstream tap");
        }
        Ok(())
    }

    fn validate_walls(&self, propeller: &Propeller) -> Result<()> {
        if self.wall_correction.is_none() {
            return Ok(());
        }
        if self.pipe.is_some() {
            return impossible(
                "wall_correction",
                "no wall correction applies in a pipe",
                "remove the section",
            );
        }
        if self.duct.is_none() && self.wall_correction.as_ref().is_some_and(|w| w.method == WallMethod::Duct)
        {
            let remedy = "add `duct = \"FILE\"` at the top of the rig file";
            return impossible("wall_correction.method", "the duct's correction needs its geometry", remedy);
        }
        match self.section_area_m2() {
            None => impossible("wall_correction", "the test section has no area", "add `section_area_m2`"),
            Some(area_m2) if area_m2 <= disc_area_m2(propeller.diameter_m) => impossible(
                "wall_correction.section_area_m2",
                "the test section is no larger than the propeller's disc",
                "give the section's area in square metres",
            ),
            Some(_) => Ok(()),
        }
    }
}

impl Propeller {
    fn validate(&self) -> Result<()> {
        require_within("propeller.diameter_m", self.diameter_m, 0.005, 15.0)?;
        let most_m = self.diameter_m / 10.0;
        require_within("propeller.diameter_uncertainty_m", self.diameter_uncertainty_m, 0.0, most_m)?;
        require_within("propeller.blades", self.blades.map_or(1.0, f64::from), 1.0, 50.0)?;
        require_within("propeller.pitch_angle_deg", self.pitch_angle_deg.unwrap_or(0.0), -180.0, 180.0)?;
        require_within("propeller.pitch_ratio_075", self.pitch_ratio_075.unwrap_or(1.0), 0.0, 5.0)?;
        let chord_m = self.chord_075_m.unwrap_or(self.diameter_m);
        require_within("propeller.chord_075_m", chord_m, self.diameter_m / 100.0, 2.0 * self.diameter_m)?;
        require_within("propeller.thickness_075_m", self.thickness_075_m.unwrap_or(0.0), 0.0, chord_m / 2.0)?;
        self.chord_07_m.map_or(Ok(()), |chord_m| {
            require_positive("propeller.chord_07_m", chord_m)?;
            require_within("propeller.chord_07_m", chord_m, 0.0, 2.0 * self.diameter_m)
        })
    }
}

impl Fluid {
    fn validate(&self) -> Result<()> {
        require_within("fluid.air_content_percent", self.air_content_percent.unwrap_or(0.0), 0.0, 200.0)?;
        if let Some(atmosphere_pa) = self.atmosphere_pa {
            require_within("fluid.atmosphere_pa", atmosphere_pa, 30_000.0, 200_000.0)?;
        }
        let Some(density) = self.density_kg_m3 else {
            if self.viscosity_m2_s.or(self.vapour_pressure_pa).is_some() {
                let cause = "water's viscosity and vapour pressure follow from its temperature";
                return impossible("fluid", cause, "remove them, or give `density_kg_m3` too");
            }
            let (coldest, warmest) = water::RANGE_C;
            return self
                .temperature_c
                .map_or(Ok(()), |t| require_within("fluid.temperature_c", t, coldest, warmest));
        };
        if self.kind.is_some() {
            let cause = "the fluid has both a `kind` and a `density_kg_m3`";
            return impossible(
                "fluid.density_kg_m3",
                cause,
                "keep `kind` for water, or the density for another fluid",
            );
        }
        require_within("fluid.density_kg_m3", density, 0.001, 20_000.0)?;
        require_positive("fluid.viscosity_m2_s", self.viscosity_m2_s.unwrap_or(1.0))?;
        require_positive("fluid.vapour_pressure_pa", self.vapour_pressure_pa.unwrap_or(1.0))
    }
}

impl Shaft {
    fn validate(&self, propeller_m: f64) -> Result<()> {
        let sizes = [("seal", self.seal_diameter_m.unwrap_or(0.0)), ("casing", self.casing_diameter_m)];
        for (part, diameter_m) in sizes {
            if !(0.0..propeller_m).contains(&diameter_m) {
                let cause = format!(
                    "a {part} diameter of {diameter_m} m does not suit a propeller of {propeller_m} m"
                );
                return impossible(&format!("shaft.{part}_diameter_m"), cause, "give it in metres");
            }
        }
        if self.seal_diameter_m.is_some() && self.side.is_none() {
            let cause = "the pressure on the seal acts one way or the other, and `side` is missing";
            return impossible(
                "shaft",
                cause,
                "add side = \"upstream\" or \"downstream\" for the dynamometer",
            );
        }
        Ok(())
    }
}

fn impossible(key: &str, cause: impl Into<String>, remedy: &str) -> Result<()> {
    Err(Refusal::new(cause, remedy).at_key(key))
}
