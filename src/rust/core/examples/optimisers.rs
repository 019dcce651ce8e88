//! Why the Newton step is written by hand: it against argmin's solvers, on the same GEV likelihoods
//! from the same start. Prints, for `bench/`, the seconds for a sample and the share solved.

use std::cell::RefCell;
use std::time::Instant;

use argmin::core::{CostFunction, Error, Executor, Gradient, Hessian};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;
use argmin::solver::trustregion::{Steihaug, TrustRegion};
use cloudburst_core::distributions::Gev;
use cloudburst_core::models::regression::{Likelihood, Model, Observations, Sample, fit};
use cloudburst_core::optimise::{Objective, newton};
use cloudburst_core::random::Seed;
use nalgebra::DMatrix;

const SAMPLES: usize = 2000;
const START: [f64; 3] = [-0.5, 0.0, 0.0];

struct Problem(RefCell<Likelihood>);

impl CostFunction for Problem {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, x: &Vec<f64>) -> Result<f64, Error> {
        Ok(self.0.borrow_mut().value(x))
    }
}

impl Gradient for Problem {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, Error> {
        let mut gradient = vec![0.0; 3];
        let value = self.0.borrow_mut().value_and_gradient(x, &mut gradient);
        if value.is_finite() { Ok(gradient) } else { Err(Error::msg("outside the support")) }
    }
}

impl Hessian for Problem {
    type Param = Vec<f64>;
    type Hessian = Vec<Vec<f64>>;

    fn hessian(&self, x: &Vec<f64>) -> Result<Vec<Vec<f64>>, Error> {
        let mut hessian = DMatrix::zeros(3, 3);
        self.0.borrow_mut().evaluate(x, &mut [0.0; 3], &mut hessian);
        Ok(hessian.as_slice().chunks(3).map(<[f64]>::to_vec).collect())
    }
}

/// Takes the likelihood and the value to reach, which spares argmin a stopping rule of its own.
type Solver = fn(Likelihood, f64) -> Option<f64>;

fn ours(mut likelihood: Likelihood, _: f64) -> Option<f64> {
    let bounds = likelihood.bounds(-1.0);
    Some(newton(&mut likelihood, &START, &bounds).value)
}

fn lbfgs(likelihood: Likelihood, goal: f64) -> Option<f64> {
    Executor::new(Problem(likelihood.into()), LBFGS::new(MoreThuenteLineSearch::new(), 5))
        .configure(|state| state.param(START.to_vec()).max_iters(200).target_cost(goal))
        .run()
        .ok()
        .map(|result| result.state.get_best_cost())
}

fn trust_region(likelihood: Likelihood, goal: f64) -> Option<f64> {
    Executor::new(Problem(likelihood.into()), TrustRegion::new(Steihaug::new().with_max_iters(10)))
        .configure(|state| state.param(START.to_vec()).max_iters(200).target_cost(goal))
        .run()
        .ok()
        .map(|result| result.state.get_best_cost())
}

fn main() {
    let mut stream = Seed(1).stream();
    let gev = Gev { location: 40.0, scale: 12.0, shape: 0.1 };
    let problems: Vec<(Likelihood, f64)> = (0..SAMPLES)
        .map(|_| {
            let y: Vec<f64> = (0..80).map(|_| gev.draw(&mut stream)).collect();
            let sample =
                Sample { y: &y, observations: Observations::Maxima, model: Model::STATIONARY_GEV };
            let mut likelihood = Likelihood::new(&sample).expect("an ordinary sample");
            let best = fit(&sample).expect("an ordinary sample").coefficients;
            let goal = likelihood.value(&likelihood.scaling.standard(&best)) + 1e-8;
            (likelihood, goal)
        })
        .collect();
    let solvers: [(&str, Solver); 3] =
        [("newton", ours), ("argmin L-BFGS", lbfgs), ("argmin trust region", trust_region)];
    for (name, solver) in solvers {
        let start = Instant::now();
        let reached = |(likelihood, goal): &&(Likelihood, f64)| {
            solver(likelihood.clone(), *goal).is_some_and(|value| value <= *goal)
        };
        let solved = problems.iter().filter(reached).count();
        let each = start.elapsed().as_secs_f64() / SAMPLES as f64;
        println!("{name}\t{each:e}\t{}", solved as f64 / SAMPLES as f64);
    }
}
