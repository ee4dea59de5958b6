//! Whether a blade is too wide for the beam.
//!
//! The limit lies where one of the beam's first two frequencies is 15 % from the solid's. Outline, thickness,
//! skew and water all move it, so no ratio of span to chord marks it for every blade. The two models are
//! compared on the blade itself instead, at rest and on a mesh that is only as fine as the answer needs.

use crate::diagnostic::catalogue::models::BeamError;
use crate::physics::blade::beam::{Beam, mesh};
use crate::physics::blade::solid::Solid;
use crate::physics::blade::solid::mesh::Divisions;
use crate::physics::blade::{Blade, Material};

const LIMIT: f64 = 0.15;
/// Meshes of so many elements in turn, each with the distance from the limit beyond which it is trusted.
const TRIALS: [(f64, f64); 3] = [(16.0, 0.06), (36.0, 0.02), (80.0, 0.0)];
/// A blade with more chords in its span than this is not called wide, though the beam may still miss it.
const SLENDER_ASPECT_RATIO: f64 = 4.0;

/// Gives the worse of the beam's first two frequencies, if it is beyond the limit and a solid can be made to show it.
pub fn beam_error(blade: &Blade) -> Option<BeamError> {
    let mut blade = blade.clone();
    if !blade.material.is_isotropic() {
        // The shape is then judged as if it were of metal.
        blade.material =
            Material { shear_modulus_pa: blade.material.youngs_modulus_pa / 2.6, ..blade.material };
    }
    let beam_hz = Beam::new(&blade, &mesh(&blade, 30), true).frequencies_hz(2, 0.0);
    let mut worst = None;
    for (elements, trusted_beyond) in TRIALS {
        let solid = Solid::new(&blade, Divisions::of(&blade, elements), 2, false);
        let Some(solid_hz) = solid.ok().and_then(|solid| solid.frequencies_hz(0.0)) else { continue };
        let deviations = (1..).zip(beam_hz.iter().zip(solid_hz).map(|(beam, solid)| beam / solid - 1.0));
        worst = deviations.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
        if worst.is_some_and(|(_, deviation)| (deviation.abs() - LIMIT).abs() > trusted_beyond) {
            break;
        }
    }
    let (mode, deviation) = worst.filter(|(_, deviation)| deviation.abs() > LIMIT)?;
    Some(BeamError { mode, deviation, is_wide: blade.aspect_ratio() < SLENDER_ASPECT_RATIO })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::blade::model::{Method, Model};
    use crate::rig::Source;
    use crate::rig::blade::BladeFile;

    /// A steel plate in air, 1 m wide and 50 mm thick.
    fn plate(length_m: f64, shear_modulus_pa: f64) -> Blade {
        let sections = [200.0, 200.0 + length_m].map(|radius_m| {
            format!(
                "[[section]]\nradius_m = {radius_m}\npitch_angle_deg = 0\nchord_m = 1\nleading_edge_m = 0.5\n\
                 x = [0, 1]\nback = [0.05, 0.05]\nface = [0, 0]\n"
            )
        });
        let text = format!(
            "[material]\nyoungs_modulus_pa = 2e11\nshear_modulus_pa = {shear_modulus_pa:e}\ndensity_kg_m3 = 7850\n{}",
            sections.concat()
        );
        BladeFile::parse(&Source::from_text("plate.toml", &text)).unwrap().blade
    }

    #[test]
    fn the_limit_lies_where_the_beams_low_torsion_becomes_its_second_mode() {
        // By the closed forms, the ellipse's torsion lies 30 % below the second bending mode at a length of
        // 3 m, and 6 % below it at 4 m. The rectangle's own torsion lies above that mode at both.
        let wide = beam_error(&plate(3.0, 7.7e10)).unwrap();
        assert!(wide.mode == 2 && (wide.deviation + 0.30).abs() < 0.03, "{wide:?}");
        assert!(wide.to_string().contains("too wide"));
        assert_eq!(beam_error(&plate(4.0, 7.7e10)), None);
    }

    #[test]
    fn a_wide_laminate_keeps_the_beam_and_is_told_so() {
        let mut warnings = crate::diagnostic::Diagnostics::new();
        let model = Model::suited_to(&plate(1.0, 1e10), 0.0, &mut warnings).unwrap();
        assert_eq!((model.method(), warnings.len()), (Method::Beam, 1));
        assert!(warnings[0].contains("too wide") && warnings[0].contains("isotropic"));
    }
}
