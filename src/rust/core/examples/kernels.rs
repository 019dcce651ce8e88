//! The time of the hot kernels for each value, as tab-separated lines for `bench/`.

use std::hint::black_box;
use std::time::Instant;

use cloudburst_core::distributions::Gev;
use cloudburst_core::models::regression::{Likelihood, Model, Observations, Sample};
use cloudburst_core::optimise::Objective;
use cloudburst_core::random::Seed;
use cloudburst_core::vector::{exp_in_place, ln_in_place};
use nalgebra::DMatrix;

const VALUES: usize = 400;

/// The least of many short runs, which is the one that nothing disturbed.
fn report(name: &str, mut kernel: impl FnMut()) {
    let run = |_| {
        let start = Instant::now();
        (0..20).for_each(|_| kernel());
        start.elapsed().as_secs_f64() / (20 * VALUES) as f64
    };
    println!("{name}\t{:e}", (0..500).map(run).fold(f64::INFINITY, f64::min));
}

fn main() {
    let mut stream = Seed(1).stream();
    let gev = Gev { location: 40.0, scale: 12.0, shape: 0.1 };
    let y: Vec<f64> = (0..VALUES).map(|_| gev.draw(&mut stream)).collect();

    let mut values = y.clone();
    report("vector", || {
        ln_in_place(black_box(&mut values));
        exp_in_place(black_box(&mut values));
    });
    report("library", || black_box(&mut values).iter_mut().for_each(|x| *x = x.ln().exp()));

    let sample = Sample { y: &y, observations: Observations::Maxima, model: Model::STATIONARY_GEV };
    let mut likelihood = Likelihood::new(&sample).expect("an ordinary sample");
    let (mut gradient, mut hessian) = ([0.0; 3], DMatrix::zeros(3, 3));
    report("gev", || {
        black_box(likelihood.evaluate(black_box(&[-0.5, 0.0, 0.1]), &mut gradient, &mut hessian));
    });
}
