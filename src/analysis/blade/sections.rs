//! The properties of a blade's sections.

use serde::Serialize;

use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::models::SectionNotSlender;
use crate::physics::blade::Blade;
use crate::physics::blade::beam::{Beam, mesh};
use crate::physics::blade::section::Section;

#[derive(Debug, Serialize)]
pub struct Sections {
    pub fluid_density_kg_m3: f64,
    pub mass_kg: f64,
    pub sections: Vec<Properties>,
    #[serde(skip)]
    pub warnings: Diagnostics,
}

/// x runs from the leading edge along the chord, and y from the offsets' base line towards the back.
#[derive(Debug, Serialize)]
pub struct Properties {
    pub radius_m: f64,
    pub pitch_angle_deg: f64,
    pub chord_m: f64,
    pub thickness_m: f64,
    pub leading_edge_m: f64,
    pub area_m2: f64,
    pub centroid_x_m: f64,
    pub centroid_y_m: f64,
    pub i_min_m4: f64,
    pub i_max_m4: f64,
    /// About the parallel to the chord, through the centroid.
    pub i_chord_m4: f64,
    pub principal_angle_deg: Option<f64>,
    pub shear_centre_x_m: Option<f64>,
    pub shear_centre_y_m: Option<f64>,
    pub modulus_back_m3: f64,
    pub modulus_face_m3: f64,
    pub torsion_constant_m4: f64,
    pub torsion_modulus_m3: f64,
    pub mass_kg_m: f64,
    pub added_mass_kg_m: f64,
    pub polar_inertia_kg_m2_m: f64,
    pub added_polar_inertia_kg_m2_m: f64,
}

pub fn describe(blade: &Blade) -> Sections {
    Sections {
        fluid_density_kg_m3: blade.fluid.density_kg_m3,
        mass_kg: Beam::new(blade, &mesh(blade, 400), true).mass_kg(),
        sections: blade.sections.iter().map(|section| properties(blade, section)).collect(),
        warnings: stiff_section(blade).into_iter().collect(),
    }
}

/// The beam bends across the chord only, which holds for a slender section that lies along its chord.
pub(super) fn stiff_section(blade: &Blade) -> Option<SectionNotSlender> {
    let is_odd = |section: &&Section| {
        let (least, greatest) = section.principal_m4();
        greatest < 4.0 * least || section.second_moments_m4()[2] > 1.1 * least
    };
    let odd = blade.sections.iter().filter(|section| section.area_m2() > 0.0).find(is_odd)?;
    Some(SectionNotSlender {
        radius_m: odd.radius_m,
        inclination_deg: odd.principal_angle_rad().map(f64::to_degrees),
    })
}

fn properties(blade: &Blade, section: &Section) -> Properties {
    let ([centroid_x_m, centroid_y_m], (i_min_m4, i_max_m4)) = (section.centroid_m(), section.principal_m4());
    let ([modulus_back_m3, modulus_face_m3], inertia) = (section.moduli_m3(), blade.inertia(section));
    Properties {
        radius_m: section.radius_m,
        pitch_angle_deg: section.pitch_rad.to_degrees(),
        chord_m: section.chord_m,
        thickness_m: section.thickness_m,
        leading_edge_m: centroid_x_m - section.skew_m,
        area_m2: section.area_m2(),
        centroid_x_m,
        centroid_y_m,
        i_min_m4,
        i_max_m4,
        i_chord_m4: section.second_moments_m4()[2],
        principal_angle_deg: section.principal_angle_rad().map(f64::to_degrees),
        shear_centre_x_m: section.shear_centre_m().map(|centre| centre[0]),
        shear_centre_y_m: section.shear_centre_m().map(|centre| centre[1]),
        modulus_back_m3,
        modulus_face_m3,
        torsion_constant_m4: section.torsion_constant_m4(),
        torsion_modulus_m3: section.torsion_modulus_m3(),
        mass_kg_m: inertia.own_kg_m,
        added_mass_kg_m: inertia.added_kg_m,
        polar_inertia_kg_m2_m: inertia.own_polar_kg_m,
        added_polar_inertia_kg_m2_m: inertia.added_polar_kg_m,
    }
}
