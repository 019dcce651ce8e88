//! The mixed-frequency likelihood against its definition and against differences.

use nalgebra::DMatrix;
use rand::RngExt;

use crate::models::regression::*;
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
        let strata = Strata { count: 3, keeps_variance: replicate % 2 == 0 };
        let (times, _) = blocks.resample(strata, &mut Seed(replicate).stream());
        assert_eq!(times[..10], times[10..]);
        let totals = [0..4, 4..7, 7..10].map(|rows| times[rows].iter().sum::<f64>());
        assert_eq!(totals, [4.0, 3.0, 3.0]);
        varied |= times.contains(&0.0);
    }
    assert!(varied);
}

#[test]
fn leaving_rows_out_is_the_same_as_giving_them_no_weight() {
    for_each_model(|sample, coefficients| {
        let times: Vec<f64> = (0..ROWS).map(|i| (i % 3) as f64).collect();
        let mut weighted = Likelihood::new(sample).unwrap();
        let x = weighted.scaling.standard(coefficients);
        weighted.value(&x);
        let found = weighted.resampled(&times).value(&x);
        weighted.set_weights(Observations::WeightedMaxima(&times));
        assert!((found - weighted.value(&x)).abs() < 1e-10);
    });
}

/// On the paper's design. Dependence within blocks makes second peaks common.
#[test]
fn block_refits_reach_the_highest_peak() {
    let blocks = Blocks::new(&(0..36 * 35).map(|row| row / 35).collect::<Vec<i32>>());
    let lags = Lags { weighting: Weighting::Beta, length: 24 };
    for sample in 0..24 {
        let stream = &mut Seed(sample).stream();
        let counts = draw_counts(&[0.31; 24], 36, 35, 0.8, stream);
        let row = |i: usize| counts[i..].iter().step_by(1260);
        let weights = lags.weights(&[(sample % 2) as f64], 0);
        let noise = Copula::Gumbel([1.0, 1.3, 2.0][sample as usize % 3])
            .draw(&blocks, stream)
            .into_iter()
            .enumerate();
        let y: Vec<f64> = noise
            .map(|(i, noise)| 1.6 * row(i).zip(&weights).map(|(x, w)| x * w).sum::<f64>() + noise)
            .collect();
        let means = (0..1260).map(|i| row(i).sum::<f64>() / 24.0);
        let columns: Vec<f64> = [1.0; 1260].into_iter().chain(means).collect();
        let mut model = Model::STATIONARY_GEV;
        model.designs[0] =
            Design::new(&columns, 2, &[0.0]).with_mixed(&counts, &[2, 1, 1, 24, 1, 1]);
        let sample = Sample { y: &y, observations: Observations::Maxima, model };
        let estimate = fit(&sample).unwrap().coefficients;
        let resampler = Resampler::new(sample, &estimate).unwrap().within(Some(blocks.clone()));
        let all = Likelihood::new(&sample).unwrap();
        let strata = Strata { count: 3, keeps_variance: false };
        for _ in 0..10 {
            let warm = resampler.refit(Scheme::Blocks(strata), &mut stream.clone()).unwrap();
            let mut likelihood = all.resampled(&blocks.resample(strata, stream).0);
            let shortfall = best_on_a_grid(&mut likelihood, &estimate) - warm.log_likelihood;
            assert!(shortfall < 0.05, "{shortfall} short at {:?}", warm.coefficients);
        }
    }
}

fn best_on_a_grid(likelihood: &mut Likelihood, coefficients: &[f64]) -> f64 {
    let mut x = likelihood.scaling.standard(coefficients);
    let grid = [-6.0, -3.0].into_iter().chain((-6..=25).map(|k| f64::from(k) / 4.0));
    let each = grid.map(|phi| {
        x[4] = phi;
        descent::widen_until_feasible(likelihood, &mut x, 0.2);
        let bounds = descent::holding(&likelihood.bounds(-1.0), &x, [4]);
        let run = crate::optimise::newton(likelihood, &x, &bounds);
        x = run.x;
        likelihood.log_likelihood(run.value)
    });
    each.fold(f64::NEG_INFINITY, f64::max)
}
