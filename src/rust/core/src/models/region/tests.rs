//! The smoother against dense algebra, on so few sites that its neighbourhoods hold them all.

use super::likelihood::Posterior;
use super::*;

const SITES: usize = 15;
const KERNEL: Kernel = Kernel { range: 0.7, smooth: 0.5, rough: 0.3, own: 0.1 };
const SHARING: Sharing = Sharing { common: 0.2, local: 0.5, reach: 0.4 };

/// Site i has the blocks from 5 i to 6 i + 9.
fn with_estimates(check: impl Fn(Estimates, Posterior)) {
    let wave = |k: f64| (0..SITES).map(move |i| (k * (i * i + 1) as f64).sin());
    let points: Vec<Point> = wave(1.0).zip(wave(2.3)).map(|(x, y)| [x, y, 0.0]).collect();
    let blocks: Vec<usize> = (0..SITES).flat_map(|i| 5 * i..6 * i + 10).collect();
    let starts: Vec<usize> = (0..=SITES).map(|i| (0..i).map(|k| k + 10).sum()).collect();
    let values: Vec<f64> = wave(0.7).collect();
    let variances: Vec<f64> = wave(5.0).map(|x| 0.2 + 0.1 * x).collect();
    let design: Vec<f64> = [1.0; SITES].into_iter().chain(wave(3.0)).collect();
    let network = &Network::new(&points, &starts, &blocks);
    let estimates = Estimates {
        network,
        values: &values,
        variances: &variances,
        design: &design,
        coefficient_spread: 2.0,
        sharing: SHARING,
    };
    let links = &Tree::new(&points, &(0..SITES).collect::<Vec<_>>()).chain(SITES);
    check(estimates, Posterior { estimates, links, roughness: &[1.0; SITES], prior: KERNEL });
}

#[test]
fn the_gradient_matches_differences() {
    with_estimates(|_, posterior| {
        let at = |x: [f64; 4]| {
            let mut slopes = [0.0; 4];
            (posterior.density(&x, &mut slopes, &mut DMatrix::zeros(4, 4)), slopes)
        };
        let x = [-0.5, -1.0, -0.7, -1.5];
        for j in 0..4 {
            let moved = |by: f64| at(std::array::from_fn(|k| x[k] + by * f64::from(k == j))).0;
            assert!(((moved(1e-5) - moved(-1e-5)) / 2e-5 - at(x).1[j]).abs() < 1e-7);
        }
    });
}

#[test]
fn predictions_are_those_of_universal_kriging() {
    with_estimates(|estimates, posterior| {
        let points = estimates.network.points;
        let apart = |i: usize, j: usize| squared_distance(&points[i], &points[j]).sqrt();
        let signal = DMatrix::from_fn(SITES, SITES, |i, j| {
            let x = apart(i, j) / 0.7;
            (0.25 * (1.0 + x + x * x / 3.0) + 0.09) * (-x).exp() + 0.01 * f64::from(i == j)
        });
        let noise = DMatrix::from_fn(SITES, SITES, |i, j| {
            let both = (6 * i.min(j) + 10).saturating_sub(5 * i.max(j)) as f64;
            let each = |k: usize| (estimates.variances[k] / (k + 10) as f64).sqrt();
            let shared = if i == j { 1.0 } else { 0.2 + 0.5 * (-apart(i, j) / 0.4).exp() };
            both * each(i) * each(j) * shared
        });
        let design = DMatrix::from_column_slice(SITES, 2, estimates.design);
        let prior = signal + &design * design.transpose() * 4.0;
        let gain = (&prior + &noise).cholesky().unwrap().solve(&prior).transpose();
        let (means, errors) = (&gain * DVector::from_column_slice(estimates.values), gain * noise);

        let trend = posterior.trend(KERNEL).unwrap();
        let (roughness, aside) = (vec![1.0; SITES], vec![0.0; SITES]);
        let field = Field { kernel: KERNEL, trend, roughness, aside };
        let predictor = Predictor::new(estimates, &field);
        for site in 0..SITES {
            let found = predictor.at(&points[site], &[1.0, design[(site, 1)]], Some(site)).unwrap();
            assert!((found.mean - means[site]).abs() < 1e-12);
            assert!((found.variance - errors[(site, site)]).abs() < 1e-12);
        }
    });
}
