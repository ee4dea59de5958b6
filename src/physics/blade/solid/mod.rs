//! The blade as an elastic solid, for blades that are too wide to be a beam.
//!
//! Free, undamped vibration obeys (K + Ω²·G − ω²·(M + A))·x = 0. The stiffness K and the mass M come from
//! quadratic finite elements with the root clamped, the added mass A from panels on the mean surface, and G
//! from the centrifugal force at the shaft's angular speed Ω. The material is linear and isotropic. The axes
//! are the parent module's, with z along the radius. The results are held to the cantilever plate that
//! Lindholm and others measured in air and in water.
//!
//! With K = L·Lᵀ, the modes at rest are eigenvectors of L⁻¹·(M + A)·L⁻ᵀ, with the eigenvalues 1/ω². They, and
//! the deflections that G causes in them, span a small space in which the problem is solved for every speed.

mod element;
mod failure;
mod lanczos;
pub mod mesh;
pub mod motion;
mod panels;
mod structure;
#[cfg(test)]
mod tests;
mod vector;

use std::f64::consts::TAU;

use nalgebra::DMatrix;

pub use self::failure::Failure;
use self::lanczos::eigenpairs;
use self::mesh::{Divisions, Mesh};
use self::panels::Panels;
use self::structure::Structure;
use self::vector::{combination, dot};
use super::Blade;
use super::modes::rad_s;

/// The mesh is refined once more if its estimated error is above this share.
pub const MESH_ERROR: f64 = 0.02;
pub const MOST_ELEMENTS: usize = 800;
/// Further modes at rest that rotation may mix into the wanted ones.
const SPARE_MODES: usize = 5;

/// Which of the solid's modes to calculate, and how finely.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Request {
    pub modes: usize,
    /// The speed at which the mesh's error is judged. With none, rotation is left out at every speed.
    pub rpm: Option<f64>,
    /// About how many elements; with none, as many as the modes need.
    pub elements: Option<usize>,
}

/// The blade on one mesh, reduced to a few shapes in which K is the unit matrix.
#[derive(Debug, Clone)]
pub struct Solid {
    pub mesh: Mesh,
    modes: usize,
    shapes: Vec<Vec<f64>>,
    /// M + A
    inertia: DMatrix<f64>,
    /// G
    rotation: DMatrix<f64>,
}

/// A solid with its lowest frequencies at the requested speed.
#[derive(Debug, Clone)]
pub struct Refined {
    pub solid: Solid,
    pub frequencies_hz: Vec<f64>,
    /// For each, the estimated share by which it differs from that of an endlessly fine mesh.
    pub errors: Vec<f64>,
}

/// Solves on two meshes, the second finer by half. If the error falls with the square of the spacing, what is
/// left of it is their difference over 1.5² − 1. It mostly falls faster, so this errs on the safe side.
pub fn refine(blade: &Blade, request: &Request) -> Result<Refined, Failure> {
    let solve = |divisions: Divisions| {
        let solid = Solid::new(blade, divisions, request.modes, request.rpm.is_some())?;
        let frequencies_hz = solid.frequencies_hz(request.rpm.unwrap_or(0.0)).ok_or(Failure::Unstable)?;
        Ok(Refined { solid, frequencies_hz, errors: Vec::new() })
    };
    let compared = |coarse: &Refined, fine: Refined| {
        let pairs = coarse.frequencies_hz.iter().zip(&fine.frequencies_hz);
        Refined { errors: pairs.map(|(coarse, fine)| (coarse / fine - 1.0).abs() / 1.25).collect(), ..fine }
    };
    let divisions = Divisions::of(blade, request.elements.unwrap_or(40 + 8 * request.modes.max(5)) as f64);
    let coarse = solve(divisions.coarser());
    match (coarse, solve(divisions)) {
        (Ok(coarse), Ok(fine)) => {
            let found = compared(&coarse, fine);
            if request.elements.is_some() || found.error() <= MESH_ERROR {
                return Ok(found);
            }
            Ok(compared(&found, solve(divisions.finer())?))
        }
        // A mesh may be too coarse to follow a shape that a finer one can.
        (Err(_), Ok(fine)) => Ok(compared(&fine, solve(divisions.finer())?)),
        (_, Err(failure)) => Err(failure),
    }
}

impl Refined {
    /// The largest of the errors.
    pub fn error(&self) -> f64 {
        self.errors.iter().copied().fold(0.0, f64::max)
    }
}

impl Solid {
    pub fn new(blade: &Blade, divisions: Divisions, modes: usize, rotating: bool) -> Result<Self, Failure> {
        let mesh = Mesh::new(blade, divisions);
        let structure = Structure::new(&mesh, &blade.material)?;
        let water_kg_m3 = blade.fluid.density_kg_m3;
        let panels = (water_kg_m3 > 0.0).then(|| Panels::new(&mesh).ok_or(Failure::Crossed)).transpose()?;
        let momenta = |shape: &[f64]| {
            let mut momenta = structure.momenta(shape);
            if let Some(panels) = &panels {
                panels.add_momenta(water_kg_m3, shape, &mut momenta);
            }
            momenta
        };
        let operator = |y: &[f64]| structure.forward(momenta(&structure.backward(&mesh, y)));
        let spare = if rotating { SPARE_MODES } else { 0 };
        let mut basis =
            lanczos::largest(3 * mesh.free_nodes, modes, spare, operator).ok_or(Failure::Singular)?;
        let mut shapes: Vec<Vec<f64>> = basis.iter().map(|y| structure.backward(&mesh, y)).collect();
        let rotation = if rotating {
            let rotation = structure.rotation(&mesh);
            for k in 0..modes {
                lanczos::extend(&mut basis, structure.forward(rotation.forces(&shapes[k])));
                shapes.push(structure.backward(&mesh, &basis[basis.len() - 1]));
            }
            projected(&shapes, |shape| rotation.forces(shape))
        } else {
            DMatrix::zeros(modes, modes)
        };
        Ok(Self { inertia: projected(&shapes, momenta), rotation, shapes, modes, mesh })
    }

    /// The lowest natural frequencies, rising. `None` at a speed at which the blade is unstable.
    pub fn frequencies_hz(&self, rpm: f64) -> Option<Vec<f64>> {
        Some(self.reduced_modes(rpm)?.into_iter().map(|(hz, _)| hz).collect())
    }

    /// The displacements of the mesh's nodes in each of those modes, at any scale.
    pub fn shapes(&self, rpm: f64) -> Option<Vec<Vec<f64>>> {
        Some(self.reduced_modes(rpm)?.iter().map(|(_, weights)| combination(&self.shapes, weights)).collect())
    }

    /// The speeds up to `highest_rpm` at which a shaft order meets each of the lowest modes in turn. There,
    /// 1/Ω² is an eigenvalue of order²·(M + A) − G.
    pub fn critical_rpm(&self, order: u32, highest_rpm: f64) -> Vec<f64> {
        let pairs = eigenpairs(&self.inertia * f64::from(order).powi(2) - &self.rotation).unwrap_or_default();
        let speeds = pairs.iter().take(self.modes).map(|(value, _)| 1.0 / (value.sqrt() * rad_s(1.0)));
        speeds.take_while(|&rpm| rpm <= highest_rpm).collect()
    }

    /// Each mode's frequency, and the weights of the shapes in it.
    fn reduced_modes(&self, rpm: f64) -> Option<Vec<(f64, Vec<f64>)>> {
        let unit = DMatrix::identity(self.shapes.len(), self.shapes.len());
        let factor = (&unit + &self.rotation * rad_s(rpm).powi(2)).cholesky()?.unpack();
        let inverse = factor.solve_lower_triangular(&unit)?;
        let rows: Vec<Vec<f64>> = inverse.row_iter().map(|row| row.iter().copied().collect()).collect();
        let pairs = eigenpairs(&inverse * &self.inertia * inverse.transpose())?;
        let mode = |(value, vector): &(f64, Vec<f64>)| {
            (*value > 0.0).then(|| (1.0 / (TAU * value.sqrt()), combination(&rows, vector)))
        };
        pairs.iter().take(self.modes).map(mode).collect()
    }
}

/// Xᵀ·A·X, for the shapes X and a matrix A that is given as its product with a vector.
fn projected(shapes: &[Vec<f64>], product: impl Fn(&[f64]) -> Vec<f64>) -> DMatrix<f64> {
    let products: Vec<Vec<f64>> = shapes.iter().map(|shape| product(shape)).collect();
    DMatrix::from_fn(shapes.len(), shapes.len(), |i, j| dot(&shapes[i], &products[j]))
}
