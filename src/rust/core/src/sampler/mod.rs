//! The No-U-Turn sampler and its diagnostics, for any differentiable density.
//!
//! A model implements [`Density`]. It reaches nuts-rs as a trait object, so the sampler is
//! compiled once.

mod diagnostics;
mod nuts;
mod whiten;

pub use diagnostics::{Diagnostics, diagnose};
pub use nuts::run_chain;
pub use whiten::Whitening;

use crate::parallel::{self, Stopped};
use crate::random::{Seed, Stream};

/// A posterior on unconstrained coordinates, best scaled to have spreads near 1.
pub trait Density {
    fn dimension(&self) -> usize;

    /// Returns the log density up to a constant, and fills its gradient. Outside the support it
    /// returns -inf or NaN, and the gradient is ignored.
    fn log_density(&mut self, x: &[f64], gradient: &mut [f64]) -> f64;

    /// Whether the support has edges at which the density falls to 0. A trajectory that steps over
    /// one just ends there, and does not count as divergent.
    fn has_edges(&self) -> bool {
        false
    }

    /// Appends what is kept of the draw `x`: the same number of values each time.
    fn record(&mut self, x: &[f64], stream: &mut Stream, kept: &mut Vec<f64>);
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub chains: usize,
    /// Iterations of each chain that tune the sampler and are dropped.
    pub warmup: usize,
    /// Iterations of each chain that are kept.
    pub draws: usize,
    /// The mean acceptance that tuning aims at; a higher one takes smaller steps.
    pub target_accept: f64,
}

impl Settings {
    /// The progress steps that [`sample`] counts.
    pub fn steps(&self) -> usize {
        self.chains * (self.warmup + self.draws)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SamplerFailure {
    #[error("the sampler found no start at which the posterior density is finite")]
    NoStart,
    #[error("the sampler broke down: the posterior may be improper")]
    BrokeDown,
}

/// The kept iterations of one chain, or of several, one after another.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Draws {
    pub chains: usize,
    /// What [`Density::record`] appended, draw after draw.
    pub values: Vec<f64>,
    /// For each draw, whether its trajectory diverged.
    pub divergent: Vec<bool>,
    /// Draws whose trajectory was cut short at the greatest tree depth.
    pub saturated: usize,
}

impl Draws {
    /// The number of draws, in all chains together.
    pub fn count(&self) -> usize {
        self.divergent.len()
    }

    /// The number of values in each draw.
    pub fn width(&self) -> usize {
        self.values.len() / self.count().max(1)
    }

    /// One variable's draws, chain after chain.
    pub fn column(&self, variable: usize) -> Vec<f64> {
        self.values.iter().skip(variable).step_by(self.width()).copied().collect()
    }

    fn append(mut self, other: Self) -> Self {
        self.chains += other.chains;
        self.values.extend(other.values);
        self.divergent.extend(other.divergent);
        self.saturated += other.saturated;
        self
    }
}

/// Runs the chains, in parallel inside a `Runner`. `build` makes each chain's own density, and
/// chain `i` draws from `seed.child(i)`. Chains start scattered about the origin.
pub fn sample<'a>(
    build: &(dyn Fn() -> Box<dyn Density + 'a> + Sync),
    settings: &Settings,
    seed: Seed,
) -> Result<Result<Draws, SamplerFailure>, Stopped> {
    let chains = parallel::map(settings.chains, |chain| {
        run_chain(build().as_mut(), settings, seed.child(chain))
    })?;
    if parallel::cancelled() {
        return Err(Stopped::Interrupted);
    }
    Ok(chains.into_iter().try_fold(Draws::default(), |all, chain| Ok(all.append(chain?))))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::parallel::Runner;

    /// A normal with mean 3 and standard deviation 2, and the log of a Gamma(3, 1).
    struct Pair;

    impl Density for Pair {
        fn dimension(&self) -> usize {
            2
        }

        fn log_density(&mut self, x: &[f64], gradient: &mut [f64]) -> f64 {
            gradient.copy_from_slice(&[(3.0 - x[0]) / 4.0, 3.0 - x[1].exp()]);
            -(x[0] - 3.0).powi(2) / 8.0 + 3.0 * x[1] - x[1].exp()
        }

        fn record(&mut self, x: &[f64], _: &mut Stream, kept: &mut Vec<f64>) {
            kept.extend([x[0], x[1].exp()]);
        }
    }

    struct Nowhere;

    impl Density for Nowhere {
        fn dimension(&self) -> usize {
            1
        }

        fn log_density(&mut self, _: &[f64], _: &mut [f64]) -> f64 {
            f64::NEG_INFINITY
        }

        fn record(&mut self, _: &[f64], _: &mut Stream, _: &mut Vec<f64>) {}
    }

    const SETTINGS: Settings = Settings { chains: 4, warmup: 300, draws: 4000, target_accept: 0.8 };

    fn run(threads: usize) -> Draws {
        let runner = Runner { threads, watch: &|_, _| true };
        let work = || sample(&|| Box::new(Pair), &SETTINGS, Seed(1));
        runner.run(SETTINGS.steps(), 1e9, work).unwrap().unwrap()
    }

    #[test]
    fn draws_have_the_right_moments_on_any_number_of_threads() {
        let draws = run(1);
        assert_eq!(draws, run(3));
        for (variable, variance) in [(0, 4.0), (1, 3.0)] {
            let values = draws.column(variable);
            let mean = values.iter().sum::<f64>() / 16_000.0;
            let spread = values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 16_000.0;
            let found = diagnose(&values, 4);
            assert!((mean - 3.0).abs() < 4.0 * found.mcse, "{mean}");
            assert!((spread / variance - 1.0).abs() < 0.07, "{spread}");
            assert!(found.rhat < 1.01 && found.ess_bulk > 4000.0);
        }
    }

    #[test]
    fn a_density_without_support_is_a_failure() {
        let result = sample(&|| Box::new(Nowhere), &SETTINGS, Seed(1));
        assert_eq!(result, Ok(Err(SamplerFailure::NoStart)));
    }

    #[test]
    fn a_long_run_can_be_stopped() {
        let settings = Settings { warmup: 1 << 40, ..SETTINGS };
        let runner = Runner { threads: 2, watch: &|_, _| false };
        let result = runner.run(1, 1e9, || sample(&|| Box::new(Pair), &settings, Seed(1)));
        assert_eq!(result, Err(Stopped::Interrupted));
    }
}
