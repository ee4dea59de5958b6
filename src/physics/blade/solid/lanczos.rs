//! The largest eigenvalues of a symmetric operator, by the band form of Lanczos's method.
//!
//! From one starting vector, the method finds only one of two equal eigenvalues, and can stop before it has
//! told two close ones apart. This starts from three, and keeps all vectors orthogonal to each other.

use nalgebra::DMatrix;

use super::vector::{add_scaled, combination, dot};

const STARTS: usize = 3;
/// The residual of an accepted eigenvector over its eigenvalue. The eigenvalue's error is about its square.
const RESIDUAL: f64 = 1e-4;

/// Orthonormal vectors, by falling eigenvalue: `count` converged eigenvectors, and up to `spare` rougher ones.
/// `None` if they do not converge.
pub fn largest(
    length: usize,
    count: usize,
    spare: usize,
    operator: impl Fn(&[f64]) -> Vec<f64>,
) -> Option<Vec<Vec<f64>>> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for start in 0..STARTS {
        // Any start will do that has a part of every eigenvector.
        extend(&mut basis, (0..length).map(|k| ((k * k + 1) as f64 * (start as f64 + 0.7)).sin()).collect());
    }
    // Column k holds the operator's image of vector k, in terms of the basis.
    let mut columns: Vec<Vec<f64>> = Vec::new();
    for size in 1..=(60 + 6 * count).min(length.saturating_sub(STARTS)) {
        let image = operator(&basis[size - 1]);
        columns.push(extend(&mut basis, image));
        if size % STARTS != 0 || size < 2 * count + 2 * STARTS {
            continue;
        }
        let entry = |row: usize, column: usize| columns[column].get(row).copied().unwrap_or(0.0);
        let pairs = eigenpairs(DMatrix::from_fn(size, size, entry))?;
        let has_converged = |(value, vector): &(f64, Vec<f64>)| {
            let beyond = |row: usize| (size - STARTS..size).map(|k| entry(row, k) * vector[k]).sum::<f64>();
            (size..size + STARTS).all(|row| beyond(row).abs() <= RESIDUAL * value)
        };
        // One more than is wanted, so that the last has no twin still on its way.
        if pairs[..=count].iter().all(has_converged) {
            return Some(
                pairs.iter().take(count + spare).map(|(_, vector)| combination(&basis, vector)).collect(),
            );
        }
    }
    None
}

/// Adds the part of `vector` that is orthogonal to the basis, and gives its coordinates in the new basis.
pub fn extend(basis: &mut Vec<Vec<f64>>, mut vector: Vec<f64>) -> Vec<f64> {
    let mut coordinates = vec![0.0; basis.len()];
    // The second pass removes what rounding left in the first.
    for _ in 0..2 {
        for (coordinate, other) in coordinates.iter_mut().zip(&*basis) {
            let part = dot(&vector, other);
            add_scaled(&mut vector, -part, other);
            *coordinate += part;
        }
    }
    let length = dot(&vector, &vector).sqrt();
    basis.push(vector.into_iter().map(|value| value / length).collect());
    coordinates.push(length);
    coordinates
}

/// All eigenvalues of a small symmetric matrix, falling, with their vectors. Its lower triangle is read.
pub fn eigenpairs(matrix: DMatrix<f64>) -> Option<Vec<(f64, Vec<f64>)>> {
    let size = matrix.nrows();
    let found = Some(matrix).filter(|matrix| matrix.as_slice().iter().all(|value| value.is_finite()))?;
    let found = found.try_symmetric_eigen(f64::EPSILON, 100 * size)?;
    let vectors = found.eigenvectors.as_slice().chunks(size).map(<[f64]>::to_vec);
    let mut pairs: Vec<_> = found.eigenvalues.iter().copied().zip(vectors).collect();
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    Some(pairs)
}
