//! A blade's sections, modes and stresses as results, with what the user should know of their limits.

pub mod forced;
pub mod loads;
pub mod model;
pub mod modes;
pub mod resonance;
pub mod sections;
pub mod shapes;
mod width;

use crate::physics::blade::Blade;
use crate::physics::blade::section::Section;
use crate::text::{fixed, significant};

/// Above any propeller's speed, a model aircraft's included.
pub const HIGHEST_RPM: f64 = 100_000.0;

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
