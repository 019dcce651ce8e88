use nalgebra::DMatrix;

/// The value of a cheap function, with its gradient and Hessian by central differences.
pub fn central_differences(
    function: &dyn Fn(&[f64]) -> f64,
    x: &[f64],
    steps: &[f64],
    gradient: &mut [f64],
    hessian: &mut DMatrix<f64>,
) -> f64 {
    let value = function(x);
    let mut moved = x.to_vec();
    let mut both_ways = |j: usize, k: usize| {
        [1.0, -1.0].map(|sign| {
            (moved[j], moved[k]) = (x[j] + sign * steps[j], x[k] + sign * steps[k]);
            let change = function(&moved) - value;
            (moved[j], moved[k]) = (x[j], x[k]);
            change
        })
    };
    for j in 0..x.len() {
        let [up, down] = both_ways(j, j);
        gradient[j] = (up - down) / (2.0 * steps[j]);
        hessian[(j, j)] = (up + down) / steps[j].powi(2);
        for k in 0..j {
            let [up, down] = both_ways(j, k);
            let own = hessian[(j, j)] * steps[j].powi(2) + hessian[(k, k)] * steps[k].powi(2);
            hessian[(j, k)] = (up + down - own) / (2.0 * steps[j] * steps[k]);
            hessian[(k, j)] = hessian[(j, k)];
        }
    }
    value
}

/// Adds a cheap function's derivatives to an objective's, and returns its value.
pub fn add_differences(
    function: &dyn Fn(&[f64]) -> f64,
    x: &[f64],
    gradient: &mut [f64],
    hessian: &mut DMatrix<f64>,
) -> f64 {
    let (mut slope, mut curvature) = (gradient.to_vec(), hessian.clone());
    let value = central_differences(function, x, &vec![2e-5; x.len()], &mut slope, &mut curvature);
    gradient.iter_mut().zip(slope).for_each(|(entry, slope)| *entry += slope);
    *hessian += curvature;
    value
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_known_derivatives() {
        let (mut gradient, mut hessian) = ([0.0; 2], DMatrix::zeros(2, 2));
        let function = |x: &[f64]| x[0].powi(2) * x[1].exp();
        central_differences(&function, &[3.0, 0.0], &[1e-3, 1e-4], &mut gradient, &mut hessian);
        let found = gradient.iter().chain(hessian.as_slice());
        for (found, expected) in found.zip([6.0, 9.0, 2.0, 6.0, 6.0, 9.0]) {
            assert!((found - expected).abs() < 1e-5);
        }
    }
}
