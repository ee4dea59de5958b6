//! A blade's modes by either method, with the speeds to avoid and the curves of its Campbell diagram.

use serde::Serialize;

use super::model::{Method, Model, solve_beam, solve_solid};
use super::resonance::{CriticalSpeed, Resonances, default_order};
use super::shapes::{self, Line, NamedMode};
use super::width::beam_error;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::models::{BeamUnsuited, SpinSoftening};
use crate::error::Result;
use crate::numerics::statistics::spaced;
use crate::physics::blade::modes::{Mode, Request};
use crate::physics::blade::{Blade, solid};
use crate::rig::blade::{BladeFile, MARGIN_PERCENT};

#[derive(Debug, Serialize)]
pub struct Modes {
    pub method: Method,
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
    #[serde(flatten)]
    pub geometry: Geometry,
    #[serde(skip)]
    pub warnings: Diagnostics,
    #[serde(skip)]
    pub model: Model,
}

/// What the modes' shapes are drawn on.
#[derive(Debug, Serialize)]
#[serde(untagged)]
pub enum Geometry {
    Beam {
        /// Where each mode's shape is given.
        radius_m: Vec<f64>,
        /// Half the greatest chord, with which a twist is compared to a deflection.
        lever_m: f64,
    },
    Solid {
        outline_m: Line,
        /// Whether the sections lie on their cylinders.
        wrapped: bool,
    },
}

/// The extent of the Campbell diagram, where the user chooses it.
#[derive(Debug, Clone, Copy, Default)]
pub struct CampbellRange {
    pub highest_order: Option<u32>,
    pub max_rpm: Option<f64>,
}

/// For the solid, the request's `springs` is the number of elements.
pub fn analyse(file: &BladeFile, method: Method, request: &Request, range: CampbellRange) -> Result<Modes> {
    let mut warnings = Diagnostics::new();
    let rpm = (request.rpm != 0.0).then_some(request.rpm.abs());
    let (model, modes, geometry) = match method {
        Method::Beam => by_beam(&file.blade, request, &mut warnings)?,
        Method::Solid => {
            let request = solid::Request { modes: request.modes, rpm, elements: request.springs };
            by_solid(&file.blade, &request, &mut warnings)?
        }
    };

    let highest_order = range.highest_order.unwrap_or(default_order(file.blades));
    let first_rpm = 60.0 * model.frequencies_hz().first().copied().unwrap_or(1.0);
    // With a speed, the diagram shows its surroundings and the first crossing; without, every order's first.
    let around = |rpm: f64| (1.5 * rpm).max(1.2 * first_rpm / f64::from(highest_order));
    let max_rpm = range.max_rpm.or(rpm.map(around)).unwrap_or(1.1 * first_rpm);
    let mut resonances = match rpm {
        Some(rpm) => Resonances::stiffened(&model, highest_order, max_rpm.max(2.0 * rpm), MARGIN_PERCENT),
        None => {
            Resonances::at_rest(model.frequencies_hz(), highest_order, MARGIN_PERCENT).lowered(model.excess())
        }
    };
    warnings.extend(rpm.and_then(|rpm| resonances.warning("The speed", rpm)));
    resonances.critical.retain(|critical| critical.rpm * (1.0 - model.excess()) <= max_rpm);
    let (elements, error) = model.subdivision();
    Ok(Modes {
        method,
        fluid_density_kg_m3: file.blade.fluid.density_kg_m3,
        torsion: request.torsion,
        rpm,
        elements,
        subdivision_error_percent: 100.0 * error,
        modes,
        highest_order,
        max_rpm,
        critical_speeds: resonances.critical,
        geometry,
        warnings,
        model,
    })
}

fn by_beam(
    blade: &Blade,
    request: &Request,
    warnings: &mut Diagnostics,
) -> Result<(Model, Vec<NamedMode>, Geometry)> {
    let found = solve_beam(blade, request, warnings)?;
    let modes = found.beam.modes(&found.frequencies_hz, request.rpm);
    warnings.extend(beam_error(blade).map(|error| BeamUnsuited { error }));
    warnings.extend(spin_softening(&modes, request.rpm.abs()));
    let lever_m = blade.sections.iter().map(|section| section.chord_m / 2.0).fold(0.0, f64::max);
    let radius_m = found.beam.nodes.iter().map(|node| node.section.radius_m).collect();
    Ok((Model::Beam(found), shapes::of_beam(&modes, lever_m), Geometry::Beam { radius_m, lever_m }))
}

fn by_solid(
    blade: &Blade,
    request: &solid::Request,
    warnings: &mut Diagnostics,
) -> Result<(Model, Vec<NamedMode>, Geometry)> {
    let found = solve_solid(blade, request, warnings)?;
    let modes = shapes::of_solid(&found, request.rpm.unwrap_or(0.0));
    let geometry = Geometry::Solid {
        outline_m: shapes::outline_m(&found.solid.mesh),
        wrapped: solid::mesh::is_wrapped(blade),
    };
    Ok((Model::solid(blade, found), modes, geometry))
}

impl Modes {
    /// Each mode's frequency against the shaft speed, up to `top_rpm`.
    pub fn campbell(&self, top_rpm: f64) -> Vec<Vec<(f64, f64)>> {
        let at = |rpm: f64| match self.rpm {
            Some(_) => (rpm, self.model.frequencies_hz_at(rpm)),
            None => (rpm, self.model.frequencies_hz().to_vec()),
        };
        let speeds: Vec<(f64, Vec<f64>)> = spaced(0.0, top_rpm, 13).map(at).collect();
        let curve = |k: usize| speeds.iter().filter_map(|(rpm, hz)| Some((*rpm, *hz.get(k)?))).collect();
        (0..self.modes.len()).map(curve).collect()
    }
}

/// In the plane of rotation the centrifugal force also pulls a deflected blade further aside, which takes
/// n²·share from f². The beam has the tension alone.
fn spin_softening(modes: &[Mode], rpm: f64) -> Option<SpinSoftening> {
    let first = modes.first()?;
    let loss = first.in_plane_share * (rpm / 60.0 / first.frequency_hz).powi(2);
    (loss > 0.02).then(|| SpinSoftening { rpm, percent: 100.0 * (1.0 - (1.0 - loss).max(0.0).sqrt()) })
}
