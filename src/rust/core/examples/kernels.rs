//! The time of the hot kernels for each value, as tab-separated lines for `bench/`.

use std::hint::black_box;
use std::time::Instant;

use cloudburst_core::distributions::Gev;
use cloudburst_core::models::brown_resnick as field;
use cloudburst_core::models::regression::{Likelihood, Model, Observations, Sample};
use cloudburst_core::optimise::Objective;
use cloudburst_core::random::Seed;
use cloudburst_core::vector::{exp_in_place, ln_in_place};
use nalgebra::DMatrix;

const VALUES: usize = 400;

/// The least of many short runs, which is the one that nothing disturbed.
fn report(name: &str, values: usize, mut kernel: impl FnMut()) {
    let calls = 8000_usize.div_ceil(values);
    let run = |_| {
        let start = Instant::now();
        (0..calls).for_each(|_| kernel());
        start.elapsed().as_secs_f64() / (calls * values) as f64
    };
    println!("{name}\t{:e}", (0..500).map(run).fold(f64::INFINITY, f64::min));
}

fn main() {
    let mut stream = Seed(1).stream();
    let gev = Gev { location: 40.0, scale: 12.0, shape: 0.1 };
    let y: Vec<f64> = (0..VALUES).map(|_| gev.draw(&mut stream)).collect();

    let mut values = y.clone();
    report("vector", VALUES, || {
        ln_in_place(black_box(&mut values));
        exp_in_place(black_box(&mut values));
    });
    report("library", VALUES, || black_box(&mut values).iter_mut().for_each(|x| *x = x.ln().exp()));

    let sample = Sample { y: &y, observations: Observations::Maxima, model: Model::STATIONARY_GEV };
    let mut likelihood = Likelihood::new(&sample).expect("an ordinary sample");
    let (mut gradient, mut hessian) = ([0.0; 3], DMatrix::zeros(3, 3));
    report("gev", VALUES, || {
        black_box(likelihood.evaluate(black_box(&[-0.5, 0.0, 0.1]), &mut gradient, &mut hessian));
    });

    let sites: Vec<[f64; 2]> = (0..100).map(|i| [i / 10, i % 10].map(f64::from)).collect();
    let pairs = field::pairs_within(&sites, 2.9, 1000).expect("the 918 pairs of the fit's bench");
    let gumbel = ndarray::Array2::from_shape_simple_fn((sites.len(), VALUES), || {
        gev.to_gumbel(gev.draw(&mut stream))
    });
    let panel = field::Panel::new(gumbel.view(), &[1; VALUES]);
    let (ones, zeros) = ([1.0; VALUES], [0.0; VALUES]);
    let predictors = [1, 1, 0, 0, 0]
        .map(|columns| field::Predictor { basis: &ones[..columns * VALUES], offset: &zeros });
    let model =
        field::Model { family: field::Family::BrownResnick, predictors, logistic_smooth: false };
    let mut pairwise = field::Pairwise::new(&model, &panel, &pairs);
    let (mut log_range, mut hessian) = (0.0, DMatrix::zeros(2, 2));
    report("pair", pairs.len() * VALUES, || {
        // A new point each time, since the last one is remembered.
        log_range += 1e-6;
        assert!(pairwise.evaluate(&[log_range, 1.2], &mut [0.0; 2], &mut hessian).is_finite());
    });
}
