//! The blade file, and the rig file's section that names one.

use serde::Deserialize;

use super::source::{Source, require_positive, require_within};
use crate::error::{Refusal, Result};
use crate::physics::blade::profile::Profile;
use crate::physics::blade::section::{Offset, Section, Shape, thickness_ratio};
use crate::physics::blade::series::{self, MainDimensions};
use crate::physics::blade::{ADDED_MASS_FACTOR, Blade, Fluid, Material};

const MOST_SECTIONS: usize = 500;
/// The highest shaft order that a load may have, or that is searched for resonances.
pub const HIGHEST_ORDER: u32 = 64;
pub const MARGIN_PERCENT: f64 = 5.0;

/// The rig file's `[blade]`.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ResonanceCheck {
    pub file: String,
    pub highest_order: Option<u32>,
    /// How near to a critical speed is too near.
    pub margin_percent: Option<f64>,
}

/// A blade file, checked.
#[derive(Debug, Clone, PartialEq)]
pub struct BladeFile {
    pub name: String,
    /// The number of blades of the propeller.
    pub blades: Option<u32>,
    pub blade: Blade,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    name: Option<String>,
    blades: Option<u32>,
    material: WrittenMaterial,
    fluid: Option<WrittenFluid>,
    bseries: Option<WrittenSeries>,
    #[serde(default)]
    section: Vec<WrittenSection>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenMaterial {
    youngs_modulus_pa: f64,
    shear_modulus_pa: f64,
    density_kg_m3: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenFluid {
    density_kg_m3: f64,
    added_mass_factor: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenSeries {
    diameter_m: f64,
    blades: u32,
    area_ratio: f64,
    pitch_ratio: f64,
    hub_ratio: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenSection {
    radius_m: f64,
    pitch_angle_deg: f64,
    chord_m: f64,
    leading_edge_m: f64,
    #[serde(default)]
    x: Vec<f64>,
    #[serde(default)]
    back: Vec<f64>,
    #[serde(default)]
    face: Vec<f64>,
}

impl ResonanceCheck {
    pub(super) fn validate(&self) -> Result<()> {
        let order = self.highest_order.map_or(1.0, f64::from);
        require_within("blade.highest_order", order, 1.0, HIGHEST_ORDER.into())?;
        require_within("blade.margin_percent", self.margin_percent.unwrap_or(MARGIN_PERCENT), 0.1, 50.0)
    }
}

impl BladeFile {
    pub fn parse(source: &Source) -> Result<Self> {
        let written: Written = source.parse()?;
        let blade = written.blade().map_err(|refusal| source.locate(refusal))?;
        let file_name = || source.path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let blades = written.bseries.map(|series| series.blades).or(written.blades);
        Ok(Self { name: written.name.unwrap_or_else(file_name), blades, blade })
    }
}

impl Written {
    fn blade(&self) -> Result<Blade> {
        let WrittenMaterial { youngs_modulus_pa, shear_modulus_pa, density_kg_m3 } = self.material;
        // From rubber to beyond diamond; a modulus in GPa or MPa falls below.
        require_within("material.youngs_modulus_pa", youngs_modulus_pa, 1e6, 2e12)?;
        require_within("material.shear_modulus_pa", shear_modulus_pa, 1e6, 1e15)?;
        require_within("material.density_kg_m3", density_kg_m3, 30.0, 25_000.0)?;
        require_within("blades", self.blades.map_or(1.0, f64::from), 1.0, 50.0)?;
        let fluid = Fluid {
            density_kg_m3: self.fluid.as_ref().map_or(0.0, |fluid| fluid.density_kg_m3),
            added_mass_factor: self
                .fluid
                .as_ref()
                .and_then(|f| f.added_mass_factor)
                .unwrap_or(ADDED_MASS_FACTOR),
        };
        require_within("fluid.density_kg_m3", fluid.density_kg_m3, 0.0, 20_000.0)?;
        require_within("fluid.added_mass_factor", fluid.added_mass_factor, 0.0, 2.0)?;
        let (sections, profiles) = match &self.bseries {
            None => sections(&self.section)?,
            Some(_) if !self.section.is_empty() => {
                let cause = "the blade has both [bseries] and [[section]]";
                return Err(Refusal::new(cause, "keep one of the two").at_key("bseries"));
            }
            Some(main) if self.blades.is_some_and(|blades| blades != main.blades) => {
                let cause = "`blades` differs from `bseries.blades`";
                return Err(Refusal::new(cause, "remove the first").at_key("blades"));
            }
            Some(main) => series::sections(&main.checked()?),
        };
        Ok(Blade {
            material: Material { youngs_modulus_pa, shear_modulus_pa, density_kg_m3 },
            fluid,
            sections,
            profiles,
        })
    }
}

impl WrittenSeries {
    fn checked(&self) -> Result<MainDimensions> {
        let Self { diameter_m, blades, area_ratio, pitch_ratio, .. } = *self;
        let hub_ratio = self.hub_ratio.unwrap_or(if blades <= 3 { 0.18 } else { 0.167 });
        require_within("bseries.diameter_m", diameter_m, 0.005, 15.0)?;
        require_within("bseries.blades", blades.into(), 2.0, 7.0)?;
        require_within("bseries.area_ratio", area_ratio, 0.3, 1.05)?;
        require_within("bseries.pitch_ratio", pitch_ratio, 0.5, 1.4)?;
        require_within("bseries.hub_ratio", hub_ratio, 0.15, 0.5)?;
        Ok(MainDimensions { diameter_m, blades, area_ratio, pitch_ratio, hub_ratio })
    }
}

fn sections(written: &[WrittenSection]) -> Result<(Vec<Section>, Vec<Profile>)> {
    if !(2..=MOST_SECTIONS).contains(&written.len()) {
        let cause = format!("a blade has 2 to {MOST_SECTIONS} sections, and this has {}", written.len());
        return Err(Refusal::new(
            cause,
            "give a [[section]] for each radius from root to tip, or a [bseries]",
        ));
    }
    // Before anything else, since a blade that is listed from the tip has other faults that follow from it.
    if let Some(k) = (1..written.len()).find(|&k| written[k].radius_m < written[k - 1].radius_m + 1e-6) {
        let cause = format!(
            "section {} is out of order: its `radius_m`, {}, is not beyond the {} of section {k}",
            k + 1,
            written[k].radius_m,
            written[k - 1].radius_m
        );
        let remedy = "list the sections from the root to the tip, each radius once";
        return Err(Refusal::new(cause, remedy).at_key(format!("section.{k}.radius_m")));
    }
    let mut sections: Vec<(Section, Profile)> = Vec::new();
    for (k, section) in written.iter().enumerate() {
        let inner = sections.last().filter(|_| k + 1 == written.len()).map(|(section, _)| section);
        sections.push(section.checked(inner).map_err(|refusal| {
            let cause = format!("section {} at radius {} m: {}", k + 1, section.radius_m, refusal.cause());
            Refusal::new(cause, refusal.remedy())
                .at_key(format!("section.{k}.{}", refusal.key().unwrap_or("x")))
        })?);
    }
    Ok(sections.into_iter().unzip())
}

impl WrittenSection {
    /// `inner` is given for the tip only. It is the section before, whose shape a tip with no area takes.
    fn checked(&self, inner: Option<&Section>) -> Result<(Section, Profile)> {
        require_within("radius_m", self.radius_m, 0.0, 1000.0)?;
        require_within("pitch_angle_deg", self.pitch_angle_deg, -180.0, 180.0)?;
        require_within("chord_m", self.chord_m, 0.0, 15.0)?;
        require_within("leading_edge_m", self.leading_edge_m, -15.0, 15.0)?;
        if inner.is_none() {
            require_positive("chord_m", self.chord_m).map_err(|refusal| {
                Refusal::new(refusal.cause(), "only the tip may have no chord").at_key("chord_m")
            })?;
        }
        let offsets = if self.chord_m == 0.0 && self.x.is_empty() { Vec::new() } else { self.offsets()? };
        let Some(shape) = Shape::of(&offsets).or(inner.map(|section| section.shape)) else {
            let remedy = "give the back's offsets above the face's; only the tip may have no thickness";
            return Err(Refusal::new("the offsets enclose no area", remedy).at_key("back"));
        };
        let section = Section {
            radius_m: self.radius_m,
            pitch_rad: self.pitch_angle_deg.to_radians(),
            chord_m: self.chord_m,
            thickness_m: self.chord_m * thickness_ratio(&offsets),
            skew_m: shape.centroid_share() * self.chord_m - self.leading_edge_m,
            shape,
        };
        Ok((section, Profile::new(&offsets, self.chord_m)))
    }

    fn offsets(&self) -> Result<Vec<Offset>> {
        let refuse = |key: &str, cause: String, remedy: &str| Err(Refusal::new(cause, remedy).at_key(key));
        let (x, back, face) = (&self.x, &self.back, &self.face);
        if x.len() < 2 || back.len() != x.len() || face.len() != x.len() {
            let cause =
                format!("`x`, `back` and `face` hold {}, {} and {} values", x.len(), back.len(), face.len());
            return refuse("x", cause, "give all three at the same two or more places along the chord");
        }
        if let Some([before, after]) = x.array_windows().find(|[before, after]| after < before) {
            let cause = format!("`x` is out of order: {after} follows {before}");
            return refuse("x", cause, "list the offsets from the leading edge to the trailing edge");
        }
        let (first, last) = (x[0], x[x.len() - 1]);
        if !(0.0..=0.05).contains(&first) || !(0.95..=1.001).contains(&last) {
            let cause = format!("`x` runs from {first} to {last}");
            return refuse("x", cause, "give it in fractions of the chord, from 0 to 1");
        }
        let offsets: Vec<_> =
            (0..x.len()).map(|k| Offset { x: x[k], back: back[k], face: face[k] }).collect();
        if let Some(Offset { x, back, face }) = offsets.iter().find(|offset| offset.back < offset.face) {
            let cause = format!("the offsets cross at x = {x}: `back`, {back}, lies below `face`, {face}");
            return refuse("back", cause, "measure both from the same line, positive towards the back");
        }
        match offsets.iter().find(|offset| offset.back.abs().max(offset.face.abs()) > 1.0) {
            Some(offset) => {
                let cause = format!("an offset at x = {} is larger than the chord", offset.x);
                refuse("back", cause, "give `back` and `face` in fractions of the chord")
            }
            None => Ok(offsets),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const MATERIAL: &str =
        "[material]\nyoungs_modulus_pa = 2e11\nshear_modulus_pa = 8e10\ndensity_kg_m3 = 7850\n";
    const PLATE: &str = "x = [0, 1]\nback = [0.1, 0.1]\nface = [0, 0]";

    fn read(sections: &[(f64, f64, &str)]) -> Result<BladeFile> {
        let written = sections.iter().map(|(radius, chord, offsets)| {
            format!("[[section]]\nradius_m = {radius}\npitch_angle_deg = 20\nchord_m = {chord}\nleading_edge_m = 0\n{offsets}\n")
        });
        BladeFile::parse(&Source::from_text(
            "b.toml",
            &written.fold(MATERIAL.to_owned(), |all, one| all + &one),
        ))
    }

    #[test]
    fn a_pointed_tip_needs_no_offsets() {
        for tip in ["", PLATE, "x = [0, 1]\nback = [0, 0]\nface = [0, 0]"] {
            let sections = read(&[(0.0, 0.1, PLATE), (1.0, 0.0, tip)]).unwrap().blade.sections;
            assert_eq!((sections[1].area_m2(), sections[1].shape), (0.0, sections[0].shape));
        }
    }

    #[test]
    fn a_faulty_section_is_refused_by_number_radius_and_line() {
        let said = |middle| read(&[(0.1, 0.1, PLATE), middle, (0.5, 0.1, PLATE)]).unwrap_err().to_string();
        assert!(said((0.6, 0.1, PLATE)).starts_with("b.toml, line 22: section 3 is out of order"));
        let crossed = said((0.3, 0.1, "x = [0, 0.4, 1]\nback = [0, 0.01, 0]\nface = [0, 0.02, 0]"));
        assert!(
            crossed.starts_with("b.toml, line 19: section 2 at radius 0.3 m: the offsets cross at x = 0.4")
        );
        assert!(said((0.3, 0.0, PLATE)).contains("only the tip"));
        assert!(
            said((0.3, 0.1, "x = [0, 100]\nback = [5, 5]\nface = [0, 0]")).contains("fractions of the chord")
        );
        assert!(said((0.3, 0.1, "x = [0, 1]\nback = [0.1]\nface = [0, 0]")).contains("2, 1 and 2 values"));
    }

    proptest! {
        #![proptest_config(crate::seeded(128))]
        #[test]
        fn any_offsets_are_refused_or_give_a_sound_section(
            x in -0.1..1.1_f64, back in [-0.02..0.3_f64, -0.02..0.3, -0.02..0.3], face in [-0.2..0.05_f64, -0.2..0.05, -0.2..0.05],
        ) {
            let offsets = format!("x = [0, {x}, 1]\nback = {back:?}\nface = {face:?}");
            if let Ok(file) = read(&[(0.0, 1.0, &offsets), (1.0, 1.0, PLATE)]) {
                let (least, greatest) = file.blade.sections[0].principal_m4();
                prop_assert!(0.0 < least && least <= greatest && file.blade.sections[0].moduli_m3()[0] > 0.0);
            }
        }
    }
}
