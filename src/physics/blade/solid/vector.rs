//! Arithmetic on points in space and on long vectors.
//!
//! The loops count by hand, since iterators make them several times slower in a build without optimisation.

pub type Point = [f64; 3];

pub fn difference(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

pub fn cross(a: Point, b: Point) -> Point {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

pub fn unit(a: Point) -> Point {
    let length = dot(&a, &a).sqrt();
    [a[0] / length, a[1] / length, a[2] / length]
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (mut sum, mut k, count) = (0.0, 0, a.len());
    while k < count {
        sum += a[k] * b[k];
        k += 1;
    }
    sum
}

/// sum += factor·a
pub fn add_scaled(sum: &mut [f64], factor: f64, a: &[f64]) {
    let (mut k, count) = (0, a.len());
    while k < count {
        sum[k] += factor * a[k];
        k += 1;
    }
}

/// Σ weightₖ·vectorₖ, over as many vectors as there are weights.
pub fn combination(vectors: &[Vec<f64>], weights: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; vectors.first().map_or(0, Vec::len)];
    vectors.iter().zip(weights).for_each(|(vector, &weight)| add_scaled(&mut sum, weight, vector));
    sum
}
