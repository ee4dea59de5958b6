//! A blade's modes, named and scaled, and its Campbell diagram.

use serde::Serialize;

use super::resonance::{CriticalSpeed, Resonances, default_order};
use crate::error::Result;
use crate::numerics::statistics::spaced;
use crate::physics::blade::beam::Beam;
use crate::physics::blade::modes::{Mode, Request};
use crate::rig::blade::{BladeFile, MARGIN_PERCENT};
use crate::text::{fixed, significant};

#[derive(Debug, Serialize)]
pub struct Modes {
    pub fluid_density_kg_m3: f64,
    pub torsion: bool,
    /// The speed whose stiffening is included.
    pub rpm: Option<f64>,
    pub elements: usize,
    pub subdivision_error_percent: f64,
    pub modes: Vec<NamedMode>,
    pub highest_order: u32,
    pub max_rpm: f64,
    pub critical_speeds: Vec<CriticalSpeed>,
    /// Where each mode's shape is given.
    pub radius_m: Vec<f64>,
    /// Half the greatest chord, with which a twist is compared to a deflection.
    pub lever_m: f64,
    #[serde(skip)]
    pub warnings: Vec<String>,
    #[serde(skip)]
    beam: Beam,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum ModeFamily {
    Bending,
    Torsion,
}

#[derive(Debug, Serialize)]
pub struct NamedMode {
    pub frequency_hz: f64,
    pub kind: ModeFamily,
    /// Such as "bending 2".
    pub name: String,
    /// The share of the kinetic energy that is in the twisting of the sections.
    pub torsion_share: f64,
    pub wx_m: Vec<f64>,
    pub wy_m: Vec<f64>,
    pub phi_rad: Vec<f64>,
}

/// The extent of the Campbell diagram, where the user chooses it.
#[derive(Debug, Clone, Copy, Default)]
pub struct CampbellRange {
    pub highest_order: Option<u32>,
    pub max_rpm: Option<f64>,
}

pub fn analyse(file: &BladeFile, request: &Request, range: CampbellRange) -> Result<Modes> {
    let mut warnings = Vec::new();
    let found = super::solve_beam(&file.blade, request, &mut warnings)?;
    let shapes = found.beam.modes(&found.frequencies_hz, request.rpm);
    let lever_m = file.blade.sections.iter().map(|section| section.chord_m / 2.0).fold(0.0, f64::max);
    let rpm = (request.rpm != 0.0).then_some(request.rpm.abs());

    let highest_order = range.highest_order.unwrap_or(default_order(file.blades));
    let first_rpm = 60.0 * found.frequencies_hz.first().copied().unwrap_or(1.0);
    // With a speed, the diagram shows its surroundings and the first crossing; without, every order's first.
    let around = |rpm: f64| (1.5 * rpm).max(1.2 * first_rpm / f64::from(highest_order));
    let max_rpm = range.max_rpm.or(rpm.map(around)).unwrap_or(1.1 * first_rpm);
    let reach = 2.0 * rpm.unwrap_or(0.0);
    let mut resonances = match rpm {
        Some(_) => Resonances::stiffened(&found, highest_order, max_rpm.max(reach), MARGIN_PERCENT),
        None => Resonances::at_rest(&found.frequencies_hz, highest_order, MARGIN_PERCENT),
    };
    if let Some(rpm) = rpm {
        warnings.extend(resonances.warning("The speed", rpm));
        warnings.extend(doubt_about_softening(&shapes, rpm));
    }
    resonances.critical.retain(|critical| critical.rpm <= max_rpm);
    Ok(Modes {
        fluid_density_kg_m3: file.blade.fluid.density_kg_m3,
        torsion: request.torsion,
        rpm,
        elements: found.beam.nodes.len() - 1,
        subdivision_error_percent: 100.0 * found.error,
        modes: named(&shapes, lever_m),
        highest_order,
        max_rpm,
        critical_speeds: resonances.critical,
        radius_m: found.beam.nodes.iter().map(|node| node.section.radius_m).collect(),
        lever_m,
        warnings,
        beam: found.beam,
    })
}

impl Modes {
    /// Each mode's frequency against the shaft speed, up to `top_rpm`.
    pub fn campbell(&self, top_rpm: f64) -> Vec<Vec<(f64, f64)>> {
        let at = |rpm: f64| match self.rpm {
            Some(_) => (rpm, self.beam.frequencies_hz(self.modes.len(), rpm)),
            None => (rpm, self.modes.iter().map(|mode| mode.frequency_hz).collect()),
        };
        let speeds: Vec<(f64, Vec<f64>)> = spaced(0.0, top_rpm, 13).map(at).collect();
        let curve = |k: usize| speeds.iter().filter_map(|(rpm, hz)| Some((*rpm, *hz.get(k)?))).collect();
        (0..self.modes.len()).map(curve).collect()
    }
}

fn named(modes: &[Mode], lever_m: f64) -> Vec<NamedMode> {
    let kind = |mode: &Mode| if mode.torsion_share > 0.5 { ModeFamily::Torsion } else { ModeFamily::Bending };
    let name = |(k, mode): (usize, &Mode)| {
        let number = modes[..=k].iter().filter(|other| kind(other) == kind(mode)).count();
        let shape = mode.scaled(lever_m);
        let [wx_m, wy_m, phi_rad] = [0, 1, 2].map(|part| shape.iter().map(|node| node[part]).collect());
        NamedMode {
            frequency_hz: mode.frequency_hz,
            kind: kind(mode),
            name: format!(
                "{} {number}",
                if kind(mode) == ModeFamily::Torsion { "torsion" } else { "bending" }
            ),
            torsion_share: mode.torsion_share.clamp(0.0, 1.0),
            wx_m,
            wy_m,
            phi_rad,
        }
    };
    modes.iter().enumerate().map(name).collect()
}

/// In the plane of rotation the centrifugal force also pulls a deflected blade further aside, which takes
/// n²·share from f². The model has the tension alone.
fn doubt_about_softening(modes: &[Mode], rpm: f64) -> Option<String> {
    let first = modes.first()?;
    let loss = first.in_plane_share * (rpm / 60.0 / first.frequency_hz).powi(2);
    (loss > 0.02).then(|| {
        format!(
            "At {} rpm, softening in the plane of rotation, which is left out, would lower the first frequency by \
             about {} %.",
            significant(rpm, 4),
            fixed(100.0 * (1.0 - (1.0 - loss).max(0.0).sqrt()), 0)
        )
    })
}
