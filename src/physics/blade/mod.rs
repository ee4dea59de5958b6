//! A propeller blade as a twisted, skewed beam that bends across its chord and twists, after P. Blume,
//! "Berechnung der gekoppelten Biege- und Torsionsschwingungen des Propellerblattes unter Berücksichtigung
//! des Steigungsverlaufes über dem Radius" (Institut für Schiffbau, Hamburg, report 266, 1971).
//! For blades that are too wide to be a beam, [`solid`] has finite elements.
//!
//! +x is the direction of rotation and +y that of the thrust. At the pitch angle β, ξ = (cos β, sin β) points
//! to the leading edge and η = (−sin β, cos β) to the back. A positive twist φ turns the nose to the back.

pub mod beam;
mod condensed;
pub mod forced;
pub mod modes;
pub mod profile;
pub mod section;
pub mod series;
pub mod solid;
#[cfg(test)]
mod tests;
pub mod turn;

use std::f64::consts::PI;

use self::profile::Profile;
use self::section::Section;

/// Blume's allowance for the flow round the tip, which a strip of infinite span lacks.
pub const ADDED_MASS_FACTOR: f64 = 0.66;

#[derive(Debug, Clone, PartialEq)]
pub struct Blade {
    pub material: Material,
    pub fluid: Fluid,
    /// At least two, from the clamped root to the tip. Only the last may lack chord or thickness.
    pub sections: Vec<Section>,
    /// The outline of each section.
    pub profiles: Vec<Profile>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Material {
    pub youngs_modulus_pa: f64,
    pub shear_modulus_pa: f64,
    pub density_kg_m3: f64,
}

/// Air has the density zero.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fluid {
    pub density_kg_m3: f64,
    pub added_mass_factor: f64,
}

/// What resists a section's acceleration, for each metre of radius.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Inertia {
    pub own_kg_m: f64,
    /// Moves with the section across its chord only.
    pub added_kg_m: f64,
    pub own_polar_kg_m: f64,
    pub added_polar_kg_m: f64,
}

impl Material {
    /// Poisson's ratio, if the material is isotropic.
    pub fn poissons_ratio(&self) -> f64 {
        self.youngs_modulus_pa / (2.0 * self.shear_modulus_pa) - 1.0
    }

    /// Whether an isotropic solid can have the two moduli. Wood and laminates have too low a shear modulus.
    pub fn is_isotropic(&self) -> bool {
        (0.0..=0.49).contains(&self.poissons_ratio())
    }

    pub fn lame_lambda_pa(&self) -> f64 {
        2.0 * self.shear_modulus_pa * self.poissons_ratio() / (1.0 - 2.0 * self.poissons_ratio())
    }
}

impl Blade {
    /// The radii of the root and the tip.
    pub fn span_m(&self) -> (f64, f64) {
        let radius = |section: Option<&Section>| section.map_or(0.0, |section| section.radius_m);
        (radius(self.sections.first()), radius(self.sections.last()))
    }

    /// The span over the mean chord.
    pub fn aspect_ratio(&self) -> f64 {
        let strip_m2 = |[a, b]: &[Section; 2]| (b.radius_m - a.radius_m) * a.chord_m.midpoint(b.chord_m);
        let (root_m, tip_m) = self.span_m();
        (tip_m - root_m).powi(2) / self.sections.array_windows().map(strip_m2).sum::<f64>()
    }

    /// The added parts are those of a flat plate as wide as the chord.
    pub fn inertia(&self, section: &Section) -> Inertia {
        let fluid = self.fluid.added_mass_factor * self.fluid.density_kg_m3 * PI;
        Inertia {
            own_kg_m: self.material.density_kg_m3 * section.area_m2(),
            added_kg_m: fluid / 4.0 * section.chord_m.powi(2),
            own_polar_kg_m: self.material.density_kg_m3 * section.principal_m4().1,
            added_polar_kg_m: fluid / 128.0 * section.chord_m.powi(4),
        }
    }
}
