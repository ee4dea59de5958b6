//! The duct file: a ducted propeller as the duct model needs it.

use serde::Deserialize;

use super::Source;
use super::source::require_within;
use crate::diagnostic::Diagnostics;
use crate::diagnostic::catalogue::models::ChordUnusual;
use crate::error::Result;
use crate::physics::propeller::duct::{Closure, Geometry, Unit};

/// The Ka series' chord at 0.7 R over D·(AE/A0)/Z, and its thickness there over D.
const KA_CHORD: f64 = 2.084;
const KA_THICKNESS: f64 = 0.0138;

#[derive(Debug, Clone, PartialEq)]
pub struct Ducted {
    pub name: String,
    pub diameter_m: f64,
    pub unit: Unit,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(default)]
    name: String,
    propeller: Propeller,
    duct: Duct,
    #[serde(default)]
    closure: Closure,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Propeller {
    diameter_m: f64,
    blades: u32,
    area_ratio: f64,
    hub_ratio: f64,
    chord_07_m: Option<f64>,
    thickness_07_m: Option<f64>,
    camber_07_m: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Duct {
    length_ratio: f64,
    exit_diameter_ratio: f64,
}

impl Ducted {
    pub fn parse(source: &Source) -> Result<Self> {
        let file: File = source.parse()?;
        file.validate().map_err(|refusal| source.locate(refusal))?;
        let File { name, propeller, duct, closure } = file;
        let share = |length_m: Option<f64>| length_m.map(|length_m| length_m / propeller.diameter_m);
        let thickness_ratio = share(propeller.thickness_07_m).unwrap_or(KA_THICKNESS);
        let geometry = Geometry {
            blades: propeller.blades,
            area_ratio: propeller.area_ratio,
            hub_ratio: propeller.hub_ratio,
            chord_ratio: share(propeller.chord_07_m)
                .unwrap_or(ka_chord(propeller.area_ratio, propeller.blades)),
            thickness_ratio,
            // A section with a flat face.
            camber_ratio: share(propeller.camber_07_m).unwrap_or(thickness_ratio / 2.0),
            length_ratio: duct.length_ratio,
            exit_diameter_ratio: duct.exit_diameter_ratio,
        };
        Ok(Self { name, diameter_m: propeller.diameter_m, unit: Unit { geometry, closure } })
    }

    /// Tells of what is possible but probably not meant.
    pub fn warnings(&self) -> Diagnostics {
        let Geometry { chord_ratio, area_ratio, blades, .. } = self.unit.geometry;
        let usual = ka_chord(area_ratio, blades);
        if (0.8..=1.25).contains(&(chord_ratio / usual)) {
            return Diagnostics::new();
        }
        let (chord_m, usual_m) = (chord_ratio * self.diameter_m, usual * self.diameter_m);
        Diagnostics::of([ChordUnusual { chord_m, usual_m, blades, area_ratio }])
    }
}

fn ka_chord(area_ratio: f64, blades: u32) -> f64 {
    KA_CHORD * area_ratio / f64::from(blades)
}

impl File {
    fn validate(&self) -> Result<()> {
        let Self { propeller: p, duct, closure: c, .. } = self;
        // Bounds in metres are rounded, so that a refusal quotes readable ones.
        let of_diameter = |share: f64| (share * p.diameter_m * 1e6).round() / 1e6;
        let ranges = [
            ("propeller.diameter_m", Some(p.diameter_m), 0.005, 15.0),
            ("propeller.blades", Some(p.blades.into()), 2.0, 12.0),
            ("propeller.area_ratio", Some(p.area_ratio), 0.1, 1.5),
            ("propeller.hub_ratio", Some(p.hub_ratio), 0.0, 0.6),
            ("propeller.chord_07_m", p.chord_07_m, of_diameter(0.02), of_diameter(1.0)),
            ("propeller.thickness_07_m", p.thickness_07_m, 0.0, of_diameter(0.06)),
            ("propeller.camber_07_m", p.camber_07_m, 0.0, of_diameter(0.04)),
            ("duct.length_ratio", Some(duct.length_ratio), 0.1, 5.0),
            ("duct.exit_diameter_ratio", Some(duct.exit_diameter_ratio), 0.7, 1.5),
            ("closure.jet_widening", Some(c.jet_widening), 0.0, 1.0),
            ("closure.trailing_downwash", Some(c.trailing_downwash), 0.0, 2.0),
            ("closure.camber_efficiency", Some(c.camber_efficiency), 0.0, 1.5),
            ("closure.blade_drag", Some(c.blade_drag), 0.0, 0.1),
            ("closure.separation_onset", Some(c.separation_onset), 0.0, 2.0),
            ("closure.separation_drag", Some(c.separation_drag), 0.0, 10.0),
            ("closure.duct_friction", Some(c.duct_friction), 0.0, 0.1),
            ("closure.lift_efficiency", Some(c.lift_efficiency), 0.3, 1.2),
            ("closure.suction_loss", Some(c.suction_loss), 0.0, 1.0),
        ];
        ranges.into_iter().try_for_each(|(key, value, lowest, highest)| {
            value.map_or(Ok(()), |value| require_within(key, value, lowest, highest))
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const EXAMPLE: &str = include_str!("../../rigs/examples/ducted.toml");

    fn parse(text: &str) -> Result<Ducted> {
        Ducted::parse(&Source::from_text("ducted.toml", text))
    }

    #[test]
    fn a_missing_chord_is_the_ka_series_and_an_odd_one_is_questioned() {
        let derived = parse(&EXAMPLE.replace("chord_07_m", "# chord_07_m")).unwrap();
        assert!((derived.unit.geometry.chord_ratio * 0.24 - 0.0875).abs() < 1e-4);
        assert!(parse(EXAMPLE).unwrap().warnings().is_empty());
        assert!(parse(&EXAMPLE.replace("blades = 4", "blades = 7")).unwrap().warnings()[0].contains("chord"));
    }

    #[test]
    fn millimetres_are_refused_at_their_line() {
        let refusal = parse(&EXAMPLE.replace("0.0875", "87.5")).unwrap_err().to_string();
        assert!(refusal.starts_with("ducted.toml, line") && refusal.contains("0.0048 to 0.24"), "{refusal}");
    }

    proptest! {
        #![proptest_config(crate::seeded(128))]
        #[test]
        fn whatever_is_accepted_gives_finite_numbers_or_none(
            blades in 0..14u32, area in 0.0..1.6, hub in 0.0..0.7, length in 0.0..5.0, exit in 0.6..1.6,
            pitch in 0.0..3.0, j in 0.0..3.0,
        ) {
            let text = format!(
                "[propeller]\ndiameter_m = 1\nblades = {blades}\narea_ratio = {area:.3}\nhub_ratio = {hub:.3}\n\
                 [duct]\nlength_ratio = {length:.3}\nexit_diameter_ratio = {exit:.3}"
            );
            if let Ok(Ok(found)) = parse(&text).map(|file| file.unit.at_pitch(pitch).solve(j)) {
                prop_assert!((found.kt + found.kt_duct + found.kq).is_finite() && found.flow > 0.0);
            }
        }
    }
}
