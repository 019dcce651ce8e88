//! The mixed-frequency likelihood against its definition and against differences.

use nalgebra::DMatrix;
use rand::RngExt;

use super::*;
use crate::optimise::Objective;
use crate::random::Seed;

const ROWS: usize = 43;

fn uniform(count: usize, seed: u64) -> Vec<f64> {
    let mut stream = Seed(seed).stream();
    (0..count).map(|_| stream.random()).collect()
}

fn flat_means(values: &[f64]) -> Vec<f64> {
    let length = (values.len() / ROWS) as f64;
    (0..ROWS).map(|i| values[i..].iter().step_by(ROWS).sum::<f64>() / length).collect()
}

/// Calls `check` on models with two covariates of different lengths, one of them in all predictors.
fn for_each_model(check: impl Fn(&Sample, &[f64])) {
    let (a, b, y) = (uniform(5 * ROWS, 1), uniform(7 * ROWS, 2), uniform(ROWS, 3));
    let years: Vec<f64> = (0..ROWS).map(|i| 1980.0 + i as f64).collect();
    let leading = [vec![1.0; ROWS], flat_means(&a), years, flat_means(&b)].concat();
    let (other, both) = (&leading[..2 * ROWS], [&a[..], &b[..]].concat());
    let kinds = [
        (Family::Location, ScaleLink::Log, 2, [0.4, 0.9]),
        (Family::Location, ScaleLink::Identity, 3, [0.5, -0.1]),
        (Family::Rate { threshold: 0.1 }, ScaleLink::Log, 3, [-0.3, 0.05]),
    ];
    for (family, scale_link, code, phi) in kinds {
        let layouts = [[2, 1, 1, 5, code, 2], [4, 2, 3, 7, 1, 6]];
        let shared = Design::new(other, 2, &[0.0]).with_mixed(&a, &layouts[0]);
        let first = Design::new(&leading, 4, &[0.0]).with_mixed(&both, layouts.as_flattened());
        let model = Model { family, scale_link, designs: [first, shared, shared] };
        let coefficients = [-2.0, 0.7, 0.001, -0.5, 0.6, 0.3, -0.1, 0.3, phi[0], phi[1], 1.3];
        check(&Sample { y: &y, observations: Observations::Maxima, model }, &coefficients);
    }
}

#[test]
fn the_value_is_the_sum_of_the_log_densities() {
    for_each_model(|sample, coefficients| {
        let mut likelihood = Likelihood::new(sample).unwrap();
        let value = likelihood.value(&likelihood.scaling.standard(coefficients));
        let rows = sample.model.maxima(ROWS, coefficients).into_iter().zip(sample.y);
        let expected: f64 = rows.map(|(gev, &y)| gev.log_density(y)).sum();
        assert!((likelihood.log_likelihood(value) - expected).abs() < 1e-9);
    });
}

#[test]
fn derivatives_match_differences() {
    for_each_model(|sample, coefficients| {
        let mut likelihood = Likelihood::new(sample).unwrap();
        let x = likelihood.scaling.standard(coefficients);
        let mut at = |x: &[f64]| {
            // What the buffers held before must not matter.
            let (mut gradient, mut hessian) = (vec![7.0; 11], DMatrix::repeat(11, 11, 7.0));
            (likelihood.evaluate(x, &mut gradient, &mut hessian), gradient, hessian)
        };
        let (_, gradient, hessian) = at(&x);
        for j in 0..x.len() {
            let [up, down] = [1e-6, -1e-6].map(|step| {
                let mut moved = x.clone();
                moved[j] += step;
                at(&moved)
            });
            assert!(((up.0 - down.0) / 2e-6 - gradient[j]).abs() < 1e-6);
            for k in 0..x.len() {
                let slope = (up.1[k] - down.1[k]) / 2e-6;
                assert!((slope - hessian[(j, k)]).abs() < 1e-6 * (1.0 + slope.abs()), "{j}, {k}");
            }
        }
    });
}

#[test]
fn picked_rows_keep_their_covariates() {
    for_each_model(|sample, coefficients| {
        let picked = sample.model.starting_at(3).picking(&[9, 0, 9, 4]).starting_at(2);
        for (row, original) in [(0, 12), (1, 7)] {
            let expected = sample.model.parameters(original, coefficients);
            assert_eq!(picked.parameters(row, coefficients), expected);
        }
    });
}

#[test]
fn blocks_are_drawn_whole_and_within_their_strata() {
    let labels: Vec<i32> = (0..20).map(|row| 50 - 5 * (row % 10)).collect();
    let (blocks, mut varied) = (Blocks::new(&labels), false);
    for replicate in 0..50 {
        let times = blocks.resample(3, &mut Seed(replicate).stream());
        assert_eq!(times[..10], times[10..]);
        let totals = [0..4, 4..7, 7..10].map(|rows| times[rows].iter().sum::<f64>());
        assert_eq!(totals, [4.0, 3.0, 3.0]);
        varied |= times.contains(&0.0);
    }
    assert!(varied);
}
