//! The elements joined into the clamped blade: its stiffness K = L·Lᵀ, its mass, and the effect of rotation.
//!
//! A vector holds x, y and z for every node of the mesh, with zeros for the clamped nodes at its end. The
//! shaft is the y axis. Rotation at Ω adds Ω²·G to K. G is the stiffening by the stress that the centrifugal
//! force ρ·(x, 0, z) causes, less the softening ρ·(uₓ, 0, u_z) by which that force grows with a displacement u.
//! The steady deflection, the stress from the thrust, and Coriolis forces are left out.

use nalgebra::{DMatrix, DMatrixViewMut};
use nalgebra_sparse::CscMatrix;
use nalgebra_sparse::factorization::CscCholesky;
use nalgebra_sparse::ops::Op;
use nalgebra_sparse::ops::serial::spsolve_csc_lower_triangular;

use super::Failure;
use super::element::{Element, FREEDOMS, NODES};
use super::mesh::Mesh;
use super::vector::{Point, add_scaled, dot};
use crate::physics::blade::Material;

pub struct Structure {
    material: Material,
    /// Each element with the numbers of its nodes.
    elements: Vec<(Element, [usize; NODES])>,
    masses: Vec<DMatrix<f64>>,
    /// L, over the free nodes.
    factor: CscMatrix<f64>,
}

/// The matrix G of a [`Structure`].
pub struct Rotation<'a> {
    structure: &'a Structure,
    stiffenings: Vec<DMatrix<f64>>,
}

impl Structure {
    pub fn new(mesh: &Mesh, material: &Material) -> Result<Self, Failure> {
        let element = |numbers: [usize; NODES]| {
            let nodes = numbers.map(|node| mesh.nodes[node]);
            let folded = Failure::Folded { radius_m: nodes[13][0].hypot(nodes[13][2]) };
            Ok((Element::new(&nodes).ok_or(folded)?, numbers))
        };
        let elements = mesh.elements().map(element).collect::<Result<Vec<_>, _>>()?;
        let stiffness = stiffness(&elements, mesh.free_nodes, material).ok_or(Failure::Singular)?;
        let factor = CscCholesky::factor(&stiffness).map_err(|_| Failure::Singular)?.take_l();
        let masses = elements.iter().map(|(element, _)| element.mass(material.density_kg_m3)).collect();
        Ok(Self { material: *material, elements, masses, factor })
    }

    /// L⁻¹·forces, which has no entries for the clamped nodes.
    pub fn forward(&self, mut forces: Vec<f64>) -> Vec<f64> {
        forces.truncate(self.factor.nrows());
        solve(Op::NoOp(&self.factor), &mut forces);
        forces
    }

    /// L⁻ᵀ·y as the displacements of all of the mesh's nodes.
    pub fn backward(&self, mesh: &Mesh, y: &[f64]) -> Vec<f64> {
        let mut displacements = y.to_vec();
        solve(Op::Transpose(&self.factor), &mut displacements);
        displacements.resize(3 * mesh.nodes.len(), 0.0);
        displacements
    }

    /// The blade's own mass matrix times a vector.
    pub fn momenta(&self, velocities: &[f64]) -> Vec<f64> {
        self.product(&self.masses, velocities)
    }

    pub fn rotation(&self, mesh: &Mesh) -> Rotation<'_> {
        let pull = self.momenta(&in_plane_of_rotation(mesh.nodes.as_flattened()));
        let stretched = self.backward(mesh, &self.forward(pull));
        let (stretched, _) = stretched.as_chunks::<3>();
        let stiffening = |(element, numbers): &(Element, [usize; NODES])| {
            element.stiffening(&self.material, &numbers.map(|node| -> Point { stretched[node] }))
        };
        Rotation { structure: self, stiffenings: self.elements.iter().map(stiffening).collect() }
    }

    /// The product with element matrices that act alike in the three directions.
    fn product(&self, matrices: &[DMatrix<f64>], vector: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; vector.len()];
        for ((_, numbers), matrix) in self.elements.iter().zip(matrices) {
            for axis in 0..3 {
                let own = numbers.map(|node| vector[3 * node + axis]);
                for (node, row) in numbers.iter().zip(matrix.as_slice().chunks(NODES)) {
                    product[3 * node + axis] += dot(row, &own);
                }
            }
        }
        product
    }
}

impl Rotation<'_> {
    /// G·displacements
    pub fn forces(&self, displacements: &[f64]) -> Vec<f64> {
        let mut forces = self.structure.product(&self.stiffenings, displacements);
        add_scaled(&mut forces, -1.0, &self.structure.momenta(&in_plane_of_rotation(displacements)));
        forces
    }
}

fn in_plane_of_rotation(vector: &[f64]) -> Vec<f64> {
    vector.as_chunks::<3>().0.iter().flat_map(|&[x, _, z]| [x, 0.0, z]).collect()
}

fn solve(factor: Op<&CscMatrix<f64>>, vector: &mut [f64]) {
    let length = vector.len();
    // This fails only on a zero diagonal, which a Cholesky factor does not have.
    spsolve_csc_lower_triangular(factor, DMatrixViewMut::from_slice(vector, length, 1)).ok();
}

/// K over the free nodes. The three columns of a node have the same rows: those of the nodes it shares an
/// element with.
fn stiffness(
    elements: &[(Element, [usize; NODES])],
    free_nodes: usize,
    material: &Material,
) -> Option<CscMatrix<f64>> {
    let free = |numbers: &[usize; NODES]| -> Vec<(usize, usize)> {
        numbers.iter().copied().enumerate().filter(|&(_, node)| node < free_nodes).collect()
    };
    let mut neighbours = vec![Vec::new(); free_nodes];
    for own in elements.iter().map(|(_, numbers)| free(numbers)) {
        for &(_, node) in &own {
            neighbours[node].extend(own.iter().map(|&(_, other)| other));
        }
    }
    let (mut starts, mut rows) = (vec![0], Vec::new());
    for nodes in &mut neighbours {
        nodes.sort_unstable();
        nodes.dedup();
        let column: Vec<usize> = nodes.iter().flat_map(|node| 3 * node..3 * node + 3).collect();
        for _ in 0..3 {
            rows.extend_from_slice(&column);
            starts.push(rows.len());
        }
    }
    let mut values = vec![0.0; rows.len()];
    for (element, numbers) in elements {
        let (matrix, own) = (element.stiffness(material), free(numbers));
        for &(i, column) in &own {
            for &(j, row) in &own {
                let place = 3 * neighbours[column].binary_search(&row).ok()?;
                for axis in 0..3 {
                    let (to, from) = (starts[3 * column + axis] + place, (3 * i + axis) * FREEDOMS + 3 * j);
                    add_scaled(&mut values[to..to + 3], 1.0, &matrix[from..from + 3]);
                }
            }
        }
    }
    CscMatrix::try_from_csc_data(3 * free_nodes, 3 * free_nodes, starts, rows, values).ok()
}
