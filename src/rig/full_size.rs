//! The rig file's `[full_size]`: the ship's propeller that the model stands for.

use serde::{Deserialize, Serialize};

use super::Rig;
use super::source::{Source, require_within};
use crate::error::{Refusal, Result};
use crate::physics::full_size::Section;
use crate::physics::tunnel::{GRAVITY_M_S2, Scales};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FullSize {
    pub diameter_m: f64,
    /// At the propeller.
    pub power_kw: Option<f64>,
    /// The loading that the losses of the ship's channel set.
    pub tau_i: Option<f64>,
    /// With it, the pitch that absorbs the power is sought.
    pub rpm: Option<f64>,
    /// Of the shaft.
    pub depth_m: Option<f64>,
    /// The speed of advance of an open or ducted propeller, for its place in the inception diagram.
    pub speed_m_s: Option<f64>,
    /// The height above the shaft, as r/R, at which the tunnel is to match the ship's cavitation number.
    #[serde(default)]
    pub match_at_radius: f64,
    #[serde(default = "sea_density_kg_m3")]
    pub density_kg_m3: f64,
    #[serde(default = "sea_vapour_pressure_pa")]
    pub vapour_pressure_pa: f64,
    #[serde(default = "standard_atmosphere_pa")]
    pub atmosphere_pa: f64,
    pub scale_correction: Option<ScaleCorrection>,
    #[serde(default = "usual_roughness_m")]
    pub roughness_m: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ScaleCorrection {
    Ittc78,
}

/// A ship that differs from the rig file's in some keys of `[full_size]`.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Variant {
    /// It is empty where there is only one ship.
    pub name: String,
    /// The text `none` takes a key away.
    pub keys: toml::Table,
}

impl Variant {
    /// Says in a refusal that it concerns this variant. `index` is its place among an order's cases.
    pub fn blamed(&self, refusal: &Refusal, index: usize) -> Refusal {
        let place =
            if self.name.is_empty() { "the full size".into() } else { format!("the case `{}`", self.name) };
        Refusal::new(format!("{place}: {}", refusal.cause()), refusal.remedy())
            .at_key(format!("case.{index}"))
    }

    /// `None` if neither the rig nor the variant says anything of a ship.
    pub fn ship(&self, rig: &Rig) -> Result<Option<FullSize>> {
        if self.keys.is_empty() {
            return Ok(rig.full_size.clone());
        }
        let mut keys =
            rig.full_size.as_ref().and_then(|own| toml::Table::try_from(own).ok()).unwrap_or_default();
        keys.extend(self.keys.clone());
        let (removed, kept): (toml::Table, toml::Table) =
            keys.into_iter().partition(|(_, value)| value.as_str() == Some("none"));
        // The ship has no file of its own, so a refusal keeps only its cause and its remedy.
        let parse = |keys: &toml::Table| {
            let parsed = Source::from_text("", &keys.to_string()).parse::<FullSize>();
            parsed.map_err(|refusal| Refusal::new(refusal.cause(), refusal.remedy()))
        };
        let ship = parse(&kept)?;
        // A misspelt key is refused also where it was to be taken away.
        let mut with_removed = kept;
        with_removed
            .extend(removed.into_iter().filter(|it| it.0 != "scale_correction").map(|it| (it.0, 1.into())));
        parse(&with_removed)?;
        ship.validate(rig).map(|()| Some(ship))
    }
}

/// At 15 °C.
fn sea_density_kg_m3() -> f64 {
    1026.0
}

/// At 15 °C.
fn sea_vapour_pressure_pa() -> f64 {
    1671.0
}

fn standard_atmosphere_pa() -> f64 {
    101_325.0
}

fn usual_roughness_m() -> f64 {
    30e-6
}

impl FullSize {
    pub fn scales(&self, rpm: f64) -> Scales {
        Scales::new(rpm, self.diameter_m, self.density_kg_m3)
    }

    /// At the shaft.
    pub fn sigma_n(&self, rpm: f64) -> Option<f64> {
        let pressure_pa = self.atmosphere_pa + self.density_kg_m3 * GRAVITY_M_S2 * self.depth_m?;
        Some((pressure_pa - self.vapour_pressure_pa) / self.scales(rpm).pressure_pa)
    }

    /// The KQ that absorbs the power at the given rpm.
    pub fn absorbing_kq(&self) -> Option<f64> {
        let rpm = self.rpm?;
        Some(1e3 * self.power_kw? / (rpm * crate::physics::RAD_S_PER_RPM) / self.scales(rpm).moment_nm)
    }

    pub(super) fn validate(&self, rig: &Rig) -> Result<()> {
        let ranges = [
            ("diameter_m", Some(self.diameter_m), 0.05, 15.0),
            ("power_kw", self.power_kw, 0.001, 150_000.0),
            ("tau_i", self.tau_i, 0.01, 100.0),
            ("rpm", self.rpm, 10.0, 20_000.0),
            ("depth_m", self.depth_m, 0.0, 12_000.0),
            ("speed_m_s", self.speed_m_s, 0.0, 60.0),
            ("match_at_radius", Some(self.match_at_radius), -1.0, 1.0),
            ("density_kg_m3", Some(self.density_kg_m3), 0.5, 2000.0),
            ("vapour_pressure_pa", Some(self.vapour_pressure_pa), 100.0, 20_000.0),
            ("atmosphere_pa", Some(self.atmosphere_pa), 30_000.0, 200_000.0),
            ("roughness_m", Some(self.roughness_m), 1e-7, 0.002),
        ];
        for (key, value, lowest, highest) in ranges {
            require_within(&format!("full_size.{key}"), value.unwrap_or(lowest), lowest, highest)?;
        }
        let (in_pipe, corrects) = (rig.pipe.is_some(), self.scale_correction.is_some());
        let (key, cause, remedy) = if rig.propeller.is_none() {
            ("diameter_m", "there is no model to scale", "add a [propeller]")
        } else if in_pipe && self.power_kw.is_some() && self.tau_i.is_none() {
            ("power_kw", "a thruster's operating point needs its loading", "add `tau_i` to [full_size]")
        } else if !in_pipe && self.tau_i.is_some() {
            ("tau_i", "τi is defined only in a pipe", "remove `tau_i`, or add the [pipe]")
        } else if in_pipe && self.speed_m_s.is_some() {
            ("speed_m_s", "in a pipe the flow follows from τi", "remove `speed_m_s`")
        } else if corrects && (in_pipe || rig.duct.is_some()) {
            ("scale_correction", "the 1978 correction holds for open propellers only", "remove it")
        } else if corrects && rig.section_075(None).is_none() {
            (
                "scale_correction",
                "the 1978 correction needs the blade's section at 0.75 R",
                "give `blades`, `pitch_ratio_075`, `chord_075_m` and `thickness_075_m` in [propeller]",
            )
        } else if corrects && rig.fluid.density_kg_m3.is_some() && rig.fluid.viscosity_m2_s.is_none() {
            (
                "scale_correction",
                "the 1978 correction needs the viscosity",
                "give `viscosity_m2_s` in [fluid]",
            )
        } else {
            return Ok(());
        };
        Err(Refusal::new(cause, remedy).at_key(format!("full_size.{key}")))
    }
}

impl Rig {
    /// With the blades turned from the rig's own pitch angle to this one, where both are known.
    pub fn section_075(&self, pitch_angle_deg: Option<f64>) -> Option<Section> {
        let propeller = self.propeller.as_ref()?;
        let turned_deg = pitch_angle_deg.zip(propeller.pitch_angle_deg).map_or(0.0, |(now, own)| now - own);
        let around = 0.75 * std::f64::consts::PI;
        let angle_rad = (propeller.pitch_ratio_075? / around).atan() + turned_deg.to_radians();
        Some(Section {
            pitch_over_diameter: around * angle_rad.tan(),
            chord_over_diameter: propeller.chord_075_m? / propeller.diameter_m,
            thickness_over_chord: propeller.thickness_075_m? / propeller.chord_075_m?,
            blades: propeller.blades?.into(),
        })
    }
}
