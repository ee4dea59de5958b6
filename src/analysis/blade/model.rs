//! The two models of a blade, each solved with the warnings that it needs, and the choice between them.

use serde::Serialize;

use super::width::beam_error;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::models::{CoarseMesh, NoSolid};
use crate::error::{Refusal, Result};
use crate::physics::blade::Blade;
use crate::physics::blade::modes::{Request, Subdivided, subdivide};
use crate::physics::blade::solid::{self, Failure, Refined};
use crate::text::{fixed, significant};

/// The beam's default subdivision brings the frequencies within this share of converged ones.
const PROMISED_ERROR: f64 = 0.002;
/// If either of the solid's first two frequencies may be off by more than this share, all are refused.
const WORST_MESH_ERROR: f64 = 0.25;
/// In water, the solid's frequencies lie up to this share above those that Lindholm and others measured.
pub const EXCESS_IN_WATER: f64 = 0.15;

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    Beam,
    Solid,
}

/// A blade with its lowest natural frequencies.
#[derive(Debug, Clone)]
pub enum Model {
    Beam(Subdivided),
    Solid { found: Box<Refined>, in_water: bool },
}

impl Model {
    /// The beam where it suits the blade, and the solid where it does not: five modes, stiffened at `rpm`.
    pub fn suited_to(blade: &Blade, rpm: f64, warnings: &mut Diagnostics) -> Result<Self> {
        let request = Request { rpm, ..Request::default() };
        let beam = Self::Beam(solve_beam(blade, &request, &mut Diagnostics::new())?);
        let Some(error) = beam_error(blade) else { return Ok(beam) };
        let request = solid::Request { modes: request.modes, rpm: Some(rpm), elements: None };
        Ok(solve_solid(blade, &request, warnings).map_or_else(
            |refusal| {
                warnings.push(NoSolid { error, cause: refusal.cause().into() });
                beam
            },
            |found| Self::solid(blade, found),
        ))
    }

    pub fn solid(blade: &Blade, found: Refined) -> Self {
        Self::Solid { found: Box::new(found), in_water: blade.fluid.density_kg_m3 > 0.0 }
    }

    pub fn method(&self) -> Method {
        match self {
            Self::Beam(_) => Method::Beam,
            Self::Solid { .. } => Method::Solid,
        }
    }

    /// At the speed for which the model was solved.
    pub fn frequencies_hz(&self) -> &[f64] {
        match self {
            Self::Beam(found) => &found.frequencies_hz,
            Self::Solid { found, .. } => &found.frequencies_hz,
        }
    }

    /// The same modes at another speed; none if the blade is unstable there.
    pub fn frequencies_hz_at(&self, rpm: f64) -> Vec<f64> {
        match self {
            Self::Beam(found) => found.beam.frequencies_hz(found.frequencies_hz.len(), rpm),
            Self::Solid { found, .. } => found.solid.frequencies_hz(rpm).unwrap_or_default(),
        }
    }

    /// The speeds up to `highest_rpm` at which a shaft order meets each mode in turn.
    pub fn critical_rpm(&self, order: u32, highest_rpm: f64) -> Vec<f64> {
        match self {
            Self::Beam(found) => found.beam.critical_rpm(order, found.frequencies_hz.len(), highest_rpm),
            Self::Solid { found, .. } => found.solid.critical_rpm(order, highest_rpm),
        }
    }

    /// The share by which the real frequencies are known to lie lower, at most.
    pub fn excess(&self) -> f64 {
        if matches!(self, Self::Solid { in_water: true, .. }) { EXCESS_IN_WATER } else { 0.0 }
    }

    /// The number of elements, and the largest estimated error that comes from it.
    pub fn subdivision(&self) -> (usize, f64) {
        match self {
            Self::Beam(found) => (found.beam.nodes.len() - 1, found.error),
            Self::Solid { found, .. } => (found.solid.mesh.divisions().elements(), found.error()),
        }
    }
}

/// Solves the beam, and warns if its subdivision or its sections make the frequencies inexact.
pub(super) fn solve_beam(blade: &Blade, request: &Request, warnings: &mut Diagnostics) -> Result<Subdivided> {
    let found = subdivide(blade, request);
    let unsettled = request.springs.is_none() && found.error > 5.0 * PROMISED_ERROR;
    if unsettled
        || found.frequencies_hz.len() < request.modes
        || found.frequencies_hz.iter().any(|&hz| hz < 1e-4)
    {
        return Err(does_not_settle(request.springs));
    }
    if found.error > PROMISED_ERROR {
        warnings.push(CoarseMesh {
            elements: found.beam.nodes.len() - 1,
            error: found.error,
            is_solid: false,
        });
    }
    warnings.extend(super::sections::stiff_section(blade));
    Ok(found)
}

/// Solves the solid, and warns if its mesh makes the frequencies inexact.
pub(super) fn solve_solid(
    blade: &Blade,
    request: &solid::Request,
    warnings: &mut Diagnostics,
) -> Result<Refined> {
    if !blade.material.is_isotropic() {
        let cause = format!(
            "the solid model needs an isotropic material, and the two moduli give a Poisson's ratio of {}",
            fixed(blade.material.poissons_ratio(), 2)
        );
        let remedy =
            "give a `shear_modulus_pa` of 0.336 to 0.5 times `youngs_modulus_pa`; metals have about 0.38";
        return Err(Refusal::new(cause, remedy).at_key("material.shear_modulus_pa"));
    }
    let found = solid::refine(blade, request).map_err(refusal_of)?;
    if request.elements.is_none() && found.errors.iter().take(2).any(|&error| error > WORST_MESH_ERROR) {
        return Err(does_not_settle(None));
    }
    if found.error() > solid::MESH_ERROR {
        let elements = found.solid.mesh.divisions().elements();
        warnings.push(CoarseMesh { elements, error: found.error(), is_solid: true });
    }
    Ok(found)
}

fn does_not_settle(elements: Option<usize>) -> Refusal {
    let remedy = match elements {
        Some(_) => "ask for more elements or fewer modes",
        None => "check the sections' units, and give a tip that has a chord some thickness too",
    };
    Refusal::new("the natural frequencies do not settle as the subdivision is refined", remedy)
}

fn refusal_of(failure: Failure) -> Refusal {
    let check_shape =
        "check `pitch_angle_deg`, `chord_m` and `leading_edge_m` for a jump between two sections";
    match failure {
        Failure::Folded { radius_m } => Refusal::new(
            format!("the solid's mesh folds over near radius {} m", significant(radius_m, 3)),
            format!("{check_shape}, or ask for more --elements"),
        ),
        Failure::Crossed => Refusal::new(
            "the blade's surface is too contorted for the panels that give the added mass",
            check_shape,
        ),
        Failure::Singular => Refusal::new(
            "the blade is too thin for solid elements",
            "check that `back` and `face` are fractions of the chord",
        ),
        Failure::Unstable => Refusal::new(
            "the centrifugal force at this speed overcomes the blade's stiffness",
            "check the speed and the material",
        ),
    }
}
