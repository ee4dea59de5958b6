//! A tall matrix as Q·R, by modified Gram–Schmidt: Q has orthonormal columns, and R is upper triangular.
//!
//! It is for inner loops that need Q or R themselves. `least_squares` also judges the rank, and is the one to
//! solve with.

#[derive(Debug, Clone)]
pub struct Factors {
    /// The columns of Q. One that lay wholly in the span of those before it is zero.
    pub q: Vec<Vec<f64>>,
    /// The columns of R, each down to its diagonal.
    pub r: Vec<Vec<f64>>,
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Factors {
    pub fn of(columns: impl IntoIterator<Item = Vec<f64>>) -> Self {
        let mut factors = Self { q: Vec::new(), r: Vec::new() };
        for column in columns {
            let (mut parts, mut rest) = factors.project(column);
            let length = dot(&rest, &rest).sqrt();
            if length > 0.0 {
                for value in &mut rest {
                    *value /= length;
                }
            }
            parts.push(length);
            factors.q.push(rest);
            factors.r.push(parts);
        }
        factors
    }

    /// A vector's parts along the columns of Q, and what is left of it.
    pub fn project(&self, mut vector: Vec<f64>) -> (Vec<f64>, Vec<f64>) {
        let mut parts = Vec::with_capacity(self.q.len() + 1);
        for column in &self.q {
            let part = dot(column, &vector);
            vector.iter_mut().zip(column).for_each(|(value, unit)| *value -= part * unit);
            parts.push(part);
        }
        (parts, vector)
    }

    /// The weight of each observation in Σ gradient·x, where x is the least-squares solution: Q·R⁻ᵀ·gradient. A
    /// short gradient ends in zeros.
    pub fn gains(&self, gradient: &[f64]) -> Vec<f64> {
        let (mut solved, mut gains) = (Vec::new(), vec![0.0; self.q.first().map_or(0, Vec::len)]);
        for (k, (r, q)) in self.r.iter().zip(&self.q).enumerate() {
            let share = (gradient.get(k).unwrap_or(&0.0) - dot(r, &solved)) / r[k];
            gains.iter_mut().zip(q).for_each(|(gain, unit)| *gain += share * unit);
            solved.push(share);
        }
        gains
    }

    /// Whether each column holds more than rounding noise beyond those before it.
    pub fn is_regular(&self) -> bool {
        self.r.iter().enumerate().all(|(k, r)| r[k] > 1e-10 * dot(r, r).sqrt())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slope_of_a_line_has_the_textbook_weights() {
        // (x − mean)/Sxx, with Sxx = 10.
        let factors = Factors::of([vec![1.0; 5], vec![1.0, 2.0, 3.0, 4.0, 5.0]]);
        let gains = factors.gains(&[0.0, 1.0]);
        assert!(gains.iter().zip([-0.2, -0.1, 0.0, 0.1, 0.2]).all(|(a, b)| (a - b).abs() < 1e-15));
        assert!(factors.is_regular() && !Factors::of([vec![1.0, 2.0], vec![2.0, 4.0]]).is_regular());
    }
}
