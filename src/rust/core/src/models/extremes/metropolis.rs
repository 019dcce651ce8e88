//! Metropolis-Hastings samplers. They need no gradient, so the prior may be any function.

use nalgebra::{DMatrix, DVector};
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_distr::{Exp1, StandardNormal};

use crate::models::regression::{Likelihood, Penalised, Penalty, Search};
use crate::optimise::Objective;
use crate::parallel::{advance, cancelled};
use crate::random::Stream;

/// The iterations, for each parameter, of the unrecorded rounds that shape the proposals.
const TUNING_ROUNDS: [usize; 3] = [50, 100, 250];

/// The proposal from before a round counts for this many of its draws.
const PRIOR_DRAWS: f64 = 20.0;

/// Half the degrees of freedom of the t proposal, whose tails must outlast the posterior's.
const HALF_FREEDOM: usize = 3;

/// A new value for the coefficient at a position, from a symmetric distribution.
pub type Proposal<'a> = &'a dyn Fn(&[f64], usize) -> f64;

pub struct Posterior<'a> {
    pub likelihood: Likelihood,
    /// The log density of the coefficients.
    pub prior: Penalty<'a>,
}

/// Every iteration, one after another; the first is the start.
#[derive(Default)]
pub struct Chain {
    pub coefficients: Vec<f64>,
    pub log_likelihood: Vec<f64>,
    pub log_prior: Vec<f64>,
}

struct State {
    coefficients: Vec<f64>,
    log_likelihood: f64,
    log_prior: f64,
}

impl State {
    fn height(&self) -> f64 {
        self.log_likelihood + self.log_prior
    }

    /// Moves to `next` or stays. `correction` is the log ratio of the proposal's densities.
    fn consider(&mut self, next: State, correction: f64, stream: &mut Stream) -> bool {
        let gain = next.height() - self.height() + correction;
        let accepted = next.height().is_finite() && gain > -stream.sample::<f64, _>(Exp1);
        if accepted {
            *self = next;
        }
        accepted
    }
}

impl Chain {
    fn record(&mut self, state: &State) {
        self.coefficients.extend(&state.coefficients);
        self.log_likelihood.push(state.log_likelihood);
        self.log_prior.push(state.log_prior);
        advance(1);
    }
}

/// Standardised parameters are `centre + factor * z`, where z is about standard normal.
struct Frame {
    centre: DVector<f64>,
    factor: DMatrix<f64>,
}

impl Frame {
    fn locate(&self, x: Vec<f64>) -> DVector<f64> {
        let mut z = DVector::from_vec(x) - &self.centre;
        self.factor.solve_lower_triangular_mut(&mut z);
        z
    }

    /// Takes the mean and covariance of `draws`, which are columns of z.
    fn adapt(&mut self, mut draws: DMatrix<f64>) {
        let (mean, n) = (draws.column_mean(), draws.ncols() as f64);
        draws.column_iter_mut().for_each(|mut draw| draw -= &mean);
        let before = DMatrix::from_diagonal_element(mean.len(), mean.len(), PRIOR_DRAWS);
        let covariance = (&draws * draws.transpose() + before) / (n + PRIOR_DRAWS);
        if let Some(cholesky) = covariance.cholesky() {
            self.centre += &self.factor * mean;
            self.factor = &self.factor * cholesky.l();
        }
    }
}

impl Posterior<'_> {
    fn state(&mut self, coefficients: Vec<f64>) -> State {
        let log_prior = (self.prior)(&coefficients);
        let value = match log_prior.is_finite() {
            true => self.likelihood.value(&self.likelihood.scaling.standard(&coefficients)),
            false => f64::INFINITY,
        };
        State { coefficients, log_likelihood: self.likelihood.log_likelihood(value), log_prior }
    }

    /// The first of `candidates` that has a positive density.
    fn first_possible(&mut self, candidates: &[&[f64]]) -> Option<State> {
        let mut states = candidates.iter().map(|candidate| self.state(candidate.to_vec()));
        states.find(|state| state.height().is_finite())
    }

    /// The mode where the search finds one, and else the first possible of `starts`.
    fn mode(&mut self, starts: &[&[f64]]) -> Option<State> {
        let (start, prior) = (self.first_possible(starts), self.prior);
        let penalty = |coefficients: &[f64]| -prior(coefficients);
        let search = Search {
            start: start.as_ref().map(|state| &state.coefficients[..]),
            penalty: Some(&penalty),
            ..Search::default()
        };
        let fit = search.run(&mut self.likelihood).ok().filter(|fit| !fit.on_boundary);
        fit.and_then(|fit| self.first_possible(&[&fit.coefficients])).or(start)
    }

    /// The normal approximation at `state`, or a small ball where there is none.
    fn frame(&mut self, state: &State) -> Frame {
        let (x, prior) = (self.likelihood.scaling.standard(&state.coefficients), self.prior);
        let mut hessian = DMatrix::zeros(x.len(), x.len());
        let penalty = |coefficients: &[f64]| -prior(coefficients);
        let mut objective = Penalised(&mut self.likelihood, &penalty);
        objective.evaluate(&x, &mut x.clone(), &mut hessian);
        let usable = hessian.iter().all(|entry| entry.abs() < 1e12);
        let covariance = hessian.cholesky().filter(|_| usable).map(|factor| factor.inverse());
        let factor = match covariance.and_then(DMatrix::cholesky) {
            Some(cholesky) => cholesky.l(),
            None => DMatrix::from_diagonal_element(x.len(), x.len(), 0.05),
        };
        Frame { centre: DVector::from_vec(x), factor }
    }

    /// An independent draw from a t distribution, and then a random-walk step. The first makes
    /// the draws nearly independent; the second keeps the chain moving where the t fits badly.
    fn step(&mut self, frame: &Frame, state: &mut State, z: &mut DVector<f64>, rng: &mut Stream) {
        let (size, freedom) = (z.len() as f64, 2.0 * HALF_FREEDOM as f64);
        let log_t =
            |z: &DVector<f64>| -(freedom + size) / 2.0 * (z.norm_squared() / freedom).ln_1p();
        for independent in [true, false] {
            let mut next = DVector::from_fn(z.len(), |_, _| rng.sample(StandardNormal));
            let correction = if independent {
                let gamma: f64 = (0..HALF_FREEDOM).map(|_| rng.sample::<f64, _>(Exp1)).sum();
                next *= (HALF_FREEDOM as f64 / gamma).sqrt();
                log_t(z) - log_t(&next)
            } else {
                // Steps of many lengths, for a posterior that is narrow in places.
                next.axpy(1.0, z, 3.0 / size.sqrt() * rng.random::<f64>());
                0.0
            };
            let x = &frame.factor * &next + &frame.centre;
            let proposed = self.state(self.likelihood.scaling.coefficients(x.as_slice()));
            if state.consider(proposed, correction, rng) {
                *z = next;
            }
        }
    }

    /// A chain that tunes itself. It begins at `initial` if that is possible, and else in the
    /// bulk of the posterior, which is sought from `starts`. `None` if nothing is possible.
    pub fn sample(
        &mut self,
        initial: Option<&[f64]>,
        starts: &[&[f64]],
        iterations: usize,
        stream: &mut Stream,
    ) -> Option<Chain> {
        let mut state = self.mode(starts)?;
        let mut frame = self.frame(&state);
        let (size, scaling) = (state.coefficients.len(), self.likelihood.scaling.clone());
        for length in TUNING_ROUNDS {
            let mut z = frame.locate(scaling.standard(&state.coefficients));
            let mut draws = DMatrix::zeros(size, length * size);
            for mut draw in draws.column_iter_mut().take_while(|_| !cancelled()) {
                self.step(&frame, &mut state, &mut z, stream);
                draw.copy_from(&z);
            }
            frame.adapt(draws);
        }
        let mut state = self.first_possible(initial.as_slice()).unwrap_or(state);
        let mut z = frame.locate(scaling.standard(&state.coefficients));
        let mut chain = Chain::default();
        for _ in (0..iterations).take_while(|_| !cancelled()) {
            chain.record(&state);
            self.step(&frame, &mut state, &mut z, stream);
        }
        Some(chain)
    }

    /// A chain that updates the coefficients one at a time, in random order, from `proposal`.
    pub fn sample_with(
        &mut self,
        proposal: Proposal,
        starts: &[&[f64]],
        iterations: usize,
        stream: &mut Stream,
    ) -> Option<Chain> {
        let mut state = self.first_possible(starts).or_else(|| self.mode(starts))?;
        let mut order = Vec::from_iter(0..state.coefficients.len());
        let mut chain = Chain::default();
        for _ in 0..iterations {
            chain.record(&state);
            order.shuffle(stream);
            for &position in &order {
                let mut coefficients = state.coefficients.clone();
                coefficients[position] = proposal(&state.coefficients, position);
                state.consider(self.state(coefficients), 0.0, stream);
            }
        }
        Some(chain)
    }
}
