//! The isoparametric brick of 27 nodes, for a linear, isotropic material: σ = λ·tr ε·I + 2μ·ε.
//!
//! Its shape functions N are products of three parabolas, and tension is positive. With a and b for directions
//! and i and j for nodes, its matrices are those of any textbook on finite elements:
//!
//! - the stiffness, ∫ λ·∂ₐNᵢ·∂_bNⱼ + μ·∂_bNᵢ·∂ₐNⱼ + μ·δ_ab·∇Nᵢ·∇Nⱼ dV;
//! - the mass, ∫ ρ·Nᵢ·Nⱼ dV, in each direction;
//! - the stiffening by a standing stress σ, ∫ ∇Nᵢ·σ·∇Nⱼ dV, in each direction.
//!
//! With 3 × 3 × 3 Gauss points, a thin and curved element locks: it cannot bend without false shear and
//! stretch. With 2 × 2 points in its plane it does not, but has motions that cost no energy. The stiffness is
//! therefore a blend, in which the full rule has the share (t/2h)² for the thickness t and the length h. That
//! gives those motions about the stiffness of a bending wave as short as the element, far above the modes that
//! the mesh resolves.

use std::sync::LazyLock;

use nalgebra::DMatrix;

use super::vector::{Point, add_scaled, cross, difference, dot};
use crate::physics::blade::Material;

pub const NODES: usize = 27;
/// An element's displacements: x, y and z of its first node, then of its second, and so on.
pub const FREEDOMS: usize = 3 * NODES;

/// The three parabolas that are 1 at −1, 0 and 1 in turn, and their slopes.
pub fn parabolas(s: f64) -> ([f64; 3], [f64; 3]) {
    ([s * (s - 1.0) / 2.0, 1.0 - s * s, s * (s + 1.0) / 2.0], [s - 0.5, -2.0 * s, s + 0.5])
}

/// The shape functions at one Gauss point of the unit brick.
struct GaussPoint {
    in_full_rule: bool,
    weight: f64,
    values: [f64; NODES],
    slopes: [[f64; NODES]; 3],
}

/// The full rule's 27 points, followed by the reduced rule's 12.
static GAUSS_POINTS: LazyLock<Vec<GaussPoint>> = LazyLock::new(|| {
    let three = [(-(0.6f64.sqrt()), 5.0 / 9.0), (0.0, 8.0 / 9.0), (0.6f64.sqrt(), 5.0 / 9.0)];
    let two = [(-(3f64.sqrt().recip()), 1.0), (3f64.sqrt().recip(), 1.0)];
    let mut points = Vec::new();
    for in_plane in [&three[..], &two] {
        for k in 0..3 * in_plane.len().pow(2) {
            let place = [in_plane[k / 3 / in_plane.len()], in_plane[k / 3 % in_plane.len()], three[k % 3]];
            let [(a, da), (b, db), (c, dc)] = place.map(|(s, _)| parabolas(s));
            let product =
                |a: Point, b: Point, c: Point| std::array::from_fn(|n| a[n / 9] * b[n / 3 % 3] * c[n % 3]);
            points.push(GaussPoint {
                in_full_rule: in_plane.len() == 3,
                weight: place.iter().map(|(_, weight)| weight).product(),
                values: product(a, b, c),
                slopes: [product(da, b, c), product(a, db, c), product(a, b, dc)],
            });
        }
    }
    points
});

pub struct Element {
    /// The volume that each Gauss point stands for in its own rule.
    volumes_m3: Vec<f64>,
    /// The same, weighted by its rule's share in the blend.
    blended_m3: Vec<f64>,
    /// At each Gauss point, ∂N/∂x of all nodes, then ∂N/∂y, then ∂N/∂z.
    gradients: Vec<[[f64; NODES]; 3]>,
}

impl Element {
    /// The nodes run fastest through the thickness. `None` if the element is turned inside out anywhere.
    pub fn new(nodes: &[Point; NODES]) -> Option<Self> {
        // Measured from the centre, so that a thin element far from the shaft keeps its digits.
        let local: [[f64; NODES]; 3] = [0, 1, 2].map(|axis| nodes.map(|node| node[axis] - nodes[13][axis]));
        let squared =
            |a: usize, b: usize| dot(&difference(nodes[a], nodes[b]), &difference(nodes[a], nodes[b]));
        let full_share = (squared(12, 14) / (4.0 * squared(4, 22).max(squared(10, 16)))).min(1.0);
        let mut element = Self { volumes_m3: Vec::new(), blended_m3: Vec::new(), gradients: Vec::new() };
        for point in GAUSS_POINTS.iter() {
            let [a, b, c] =
                point.slopes.each_ref().map(|slope| local.each_ref().map(|axis| dot(slope, axis)));
            let normals = [cross(b, c), cross(c, a), cross(a, b)];
            let jacobian = Some(dot(&a, &normals[0])).filter(|&jacobian| jacobian > 0.0)?;
            let mut gradient = [[0.0; NODES]; 3];
            for (normal, slope) in normals.iter().zip(&point.slopes) {
                (0..3).for_each(|axis| add_scaled(&mut gradient[axis], normal[axis] / jacobian, slope));
            }
            let share = if point.in_full_rule { full_share } else { 1.0 - full_share };
            element.volumes_m3.push(point.weight * jacobian);
            element.blended_m3.push(point.weight * jacobian * share);
            element.gradients.push(gradient);
        }
        Some(element)
    }

    /// Symmetric, of [`FREEDOMS`] rows.
    pub fn stiffness(&self, material: &Material) -> Vec<f64> {
        let (lambda, mu) = (material.lame_lambda_pa(), material.shear_modulus_pa);
        let gradients = self.gradients.as_flattened().as_flattened();
        let mut weighted = vec![0.0; gradients.len()];
        for ((sum, gradient), &volume) in
            weighted.chunks_mut(FREEDOMS).zip(&self.gradients).zip(&self.blended_m3)
        {
            add_scaled(sum, volume, gradient.as_flattened());
        }
        let products = outer_products(FREEDOMS, weighted, gradients);
        let products = products.as_slice();
        let mut stiffness = vec![0.0; FREEDOMS * FREEDOMS];
        for pair in 0..NODES * NODES {
            let (i, j) = (pair / NODES, pair % NODES);
            let integral = |a: usize, b: usize| products[(a * NODES + i) * FREEDOMS + b * NODES + j];
            let trace = integral(0, 0) + integral(1, 1) + integral(2, 2);
            for (a, b) in (0..9).map(|k| (k / 3, k % 3)) {
                stiffness[(3 * i + a) * FREEDOMS + 3 * j + b] =
                    lambda * integral(a, b) + mu * (integral(b, a) + if a == b { trace } else { 0.0 });
            }
        }
        stiffness
    }

    /// Symmetric, of [`NODES`] rows.
    pub fn mass(&self, density_kg_m3: f64) -> DMatrix<f64> {
        let (mut weighted, mut values) = (Vec::new(), Vec::new());
        for (point, volume) in
            GAUSS_POINTS.iter().zip(&self.volumes_m3).filter(|(point, _)| point.in_full_rule)
        {
            weighted.extend(point.values.map(|value| value * volume * density_kg_m3));
            values.extend(point.values);
        }
        outer_products(NODES, weighted, &values)
    }

    /// The stiffening by the stress of these displacements. Symmetric, of [`NODES`] rows.
    pub fn stiffening(&self, material: &Material, displacements: &[Point; NODES]) -> DMatrix<f64> {
        let mut weighted = Vec::new();
        for ((stress, gradient), volume) in
            self.stresses(material, displacements).zip(&self.gradients).zip(&self.blended_m3)
        {
            for row in stress {
                let mut sum = [0.0; NODES];
                (0..3).for_each(|axis| add_scaled(&mut sum, volume * row[axis], &gradient[axis]));
                weighted.extend(sum);
            }
        }
        outer_products(NODES, weighted, self.gradients.as_flattened().as_flattened())
    }

    /// The stress tensor at each Gauss point.
    pub fn stresses(
        &self,
        material: &Material,
        displacements: &[Point; NODES],
    ) -> impl Iterator<Item = [Point; 3]> {
        let (lambda, mu) = (material.lame_lambda_pa(), material.shear_modulus_pa);
        let by_axis = [0, 1, 2].map(|axis| displacements.map(|node| node[axis]));
        self.gradients.iter().map(move |gradient| {
            let slope = by_axis.each_ref().map(|moved| gradient.each_ref().map(|along| dot(moved, along)));
            let swelling = lambda * (slope[0][0] + slope[1][1] + slope[2][2]);
            [0, 1, 2].map(|a| {
                [0, 1, 2].map(|b| mu * (slope[a][b] + slope[b][a]) + if a == b { swelling } else { 0.0 })
            })
        })
    }
}

/// Σ aₖ·bₖᵀ, where `a` and `b` each hold their vectors of this length one after another.
fn outer_products(length: usize, a: Vec<f64>, b: &[f64]) -> DMatrix<f64> {
    let count = a.len() / length;
    let mut transposed = vec![0.0; b.len()];
    let mut k = 0;
    while k < b.len() {
        transposed[k % length * count + k / length] = b[k];
        k += 1;
    }
    let mut sum = DMatrix::from_vec(length, length, vec![0.0; length * length]);
    sum.gemm(1.0, &DMatrix::from_vec(length, count, a), &DMatrix::from_vec(count, length, transposed), 0.0);
    sum
}
