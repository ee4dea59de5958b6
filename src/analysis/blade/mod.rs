//! A blade's sections, modes and stresses as results, with what the user should know of their limits.

pub mod forced;
pub mod loads;
pub mod modes;
pub mod resonance;
pub mod sections;

use crate::error::{Refusal, Result};
use crate::physics::blade::Blade;
use crate::physics::blade::modes::{Request, Subdivided, subdivide};
use crate::physics::blade::section::Section;
use crate::text::{fixed, significant};

/// Above any propeller's speed, a model aircraft's included.
pub const HIGHEST_RPM: f64 = 100_000.0;
/// The default subdivision brings the frequencies within this share of converged ones.
const PROMISED_ERROR: f64 = 0.002;

/// The lowest five natural frequencies, with the centrifugal stiffening at this speed.
pub fn natural_frequencies_hz(blade: &Blade, rpm: f64) -> Result<Vec<f64>> {
    Ok(solve_beam(blade, &Request { rpm, ..Request::default() }, &mut Vec::new())?.frequencies_hz)
}

/// The beam and its frequencies, with a warning for each way in which they may mislead.
fn solve_beam(blade: &Blade, request: &Request, warnings: &mut Vec<String>) -> Result<Subdivided> {
    let found = subdivide(blade, request);
    let unsettled = request.springs.is_none() && found.error > 5.0 * PROMISED_ERROR;
    if unsettled
        || found.frequencies_hz.len() < request.modes
        || found.frequencies_hz.iter().any(|&hz| hz < 1e-4)
    {
        let remedy = match request.springs {
            Some(_) => "ask for more elements or fewer modes",
            None => "check the sections' units, and give a tip that has a chord some thickness too",
        };
        return Err(Refusal::new(
            "the natural frequencies do not settle as the subdivision is refined",
            remedy,
        ));
    }
    if found.error > PROMISED_ERROR {
        warnings.push(format!(
            "With {} elements, the frequencies may be {} % from those of a finer subdivision.",
            found.beam.nodes.len() - 1,
            significant(100.0 * found.error, 2)
        ));
    }
    warnings.extend(doubt_about_sections(blade));
    Ok(found)
}

/// The beam bends across the chord only, which holds for a slender section that lies along its chord.
fn doubt_about_sections(blade: &Blade) -> Option<String> {
    let is_odd = |section: &&Section| {
        let (least, greatest) = section.principal_m4();
        greatest < 4.0 * least || section.second_moments_m4()[2] > 1.1 * least
    };
    let odd = blade.sections.iter().filter(|section| section.area_m2() > 0.0).find(is_odd)?;
    Some(format!(
        "The section at radius {} m is thick, or its weak axis is inclined to the chord (by {}°). The model bends \
         across the chord only, so it makes this section too stiff.",
        significant(odd.radius_m, 4),
        fixed(odd.principal_angle_rad().map(f64::to_degrees), 1)
    ))
}
