//! Coordinates in which a posterior is close to a standard normal.

use nalgebra::DMatrix;

/// `x = centre + factor * z`. The sampler tunes only a scale for each coordinate, so this takes
/// the correlations out first.
#[derive(Clone, Debug)]
pub struct Whitening {
    centre: Vec<f64>,
    factor: DMatrix<f64>,
}

impl Whitening {
    /// From a point near the mode and the Hessian of minus the log density there. If that is not
    /// positive definite, only its diagonal is used.
    pub fn new(centre: Vec<f64>, hessian: &DMatrix<f64>) -> Self {
        let identity = DMatrix::identity(centre.len(), centre.len());
        let factor = (hessian.clone().cholesky())
            .and_then(|root| root.l().tr_solve_lower_triangular(&identity))
            .filter(|factor| factor.iter().all(|value| value.is_finite()))
            .unwrap_or_else(|| {
                let spread = |curvature: f64| {
                    if curvature.is_normal() { curvature.abs().sqrt().recip() } else { 1.0 }
                };
                DMatrix::from_diagonal(&hessian.diagonal().map(spread))
            });
        Self { centre, factor }
    }

    fn columns(&self) -> impl Iterator<Item = &[f64]> {
        self.factor.as_slice().chunks_exact(self.centre.len())
    }

    /// Fills `x` from the sampler's `z`.
    pub fn position(&self, z: &[f64], x: &mut [f64]) {
        x.copy_from_slice(&self.centre);
        for (column, weight) in self.columns().zip(z) {
            x.iter_mut().zip(column).for_each(|(sum, value)| *sum += weight * value);
        }
    }

    /// Fills the gradient in `z` from the gradient in `x`.
    pub fn gradient(&self, in_x: &[f64], in_z: &mut [f64]) {
        for (column, slope) in self.columns().zip(in_z) {
            *slope = column.iter().zip(in_x).map(|(a, b)| a * b).sum();
        }
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DVector;

    use super::*;

    #[test]
    fn a_quadratic_becomes_a_standard_normal() {
        let hessian = DMatrix::from_row_slice(2, 2, &[4.0, 3.0, 3.0, 9.0]);
        let whitening = Whitening::new(vec![0.0; 2], &hessian);
        let (z, mut x, mut slope) = ([0.3, -1.2], [0.0; 2], [0.0; 2]);
        whitening.position(&z, &mut x);
        whitening.gradient((&hessian * DVector::from_row_slice(&x)).as_slice(), &mut slope);
        assert!((slope[0] - z[0]).abs() < 1e-12 && (slope[1] - z[1]).abs() < 1e-12);
    }
}
