//! One chain, through the low-level interface of nuts-rs.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;

use nuts_rs::{
    Chain, CpuLogpFunc, CpuMath, CpuMathError, DiagNutsSettings, HasDims, LogpError, Settings as _,
};
use rand::RngExt;

use super::{Density, Draws, SamplerFailure, Settings};
use crate::parallel::{advance, cancelled};
use crate::random::{Seed, Stream};

const GREATEST_DEPTH: u64 = 10;
/// Chains start within this of the origin: wider than the posterior, so that R-hat can tell.
const SCATTER: f64 = 2.0;
const STARTS: i32 = 60;
/// Iterations between reports of progress.
const STRIDE: usize = 64;

#[derive(Debug, thiserror::Error)]
#[error("outside the support")]
struct Outside;

impl LogpError for Outside {
    fn is_recoverable(&self) -> bool {
        true
    }
}

/// The chain owns its target, and recording a draw needs the density too.
struct Target<'a, 'b> {
    density: &'a RefCell<&'b mut dyn Density>,
    dimension: usize,
    /// Whether the last point was outside the support.
    is_outside: &'a Cell<bool>,
}

impl HasDims for Target<'_, '_> {
    fn dim_sizes(&self) -> HashMap<String, u64> {
        HashMap::from([("unconstrained_parameter".to_string(), self.dimension as u64)])
    }
}

impl CpuLogpFunc for Target<'_, '_> {
    type LogpError = Outside;
    type FlowParameters = ();
    type ExpandedVector = Vec<f64>;

    fn dim(&self) -> usize {
        self.dimension
    }

    fn logp(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Outside> {
        let value = self.density.borrow_mut().log_density(x, gradient);
        self.is_outside.set(value == f64::NEG_INFINITY);
        if value.is_finite() { Ok(value) } else { Err(Outside) }
    }

    fn expand_vector<R: rand::Rng + ?Sized>(
        &mut self,
        _: &mut R,
        x: &[f64],
    ) -> Result<Vec<f64>, CpuMathError> {
        Ok(x.to_vec())
    }
}

/// A random point with a finite density, ever closer to the origin.
fn find_start(density: &mut dyn Density, stream: &mut Stream) -> Option<Vec<f64>> {
    let size = density.dimension();
    let mut gradient = vec![0.0; size];
    (0..STARTS).find_map(|attempt| {
        let reach = SCATTER * 0.8_f64.powi(attempt);
        let x: Vec<f64> = (0..size).map(|_| stream.random_range(-reach..reach)).collect();
        let value = density.log_density(&x, &mut gradient);
        (value.is_finite() && gradient.iter().all(|slope| slope.is_finite())).then_some(x)
    })
}

/// Runs one chain on the calling thread. If the run is cancelled, the result is incomplete.
pub fn run_chain(
    density: &mut dyn Density,
    settings: &Settings,
    seed: Seed,
) -> Result<Draws, SamplerFailure> {
    let mut stream = seed.stream();
    let start = find_start(density, &mut stream).ok_or(SamplerFailure::NoStart)?;
    let (has_edges, is_outside) = (density.has_edges(), Cell::new(false));
    let density = RefCell::new(density);
    let mut options = DiagNutsSettings {
        num_tune: settings.warmup as u64,
        num_draws: settings.draws as u64,
        maxdepth: GREATEST_DEPTH,
        ..Default::default()
    };
    options.adapt_options.step_size_settings.target_accept = settings.target_accept;
    let math =
        CpuMath::new(Target { density: &density, dimension: start.len(), is_outside: &is_outside });
    let mut chain =
        options.new_chain(0, math, &mut stream).map_err(|_| SamplerFailure::BrokeDown)?;
    chain.set_position(&start).map_err(|_| SamplerFailure::NoStart)?;

    let mut draws = Draws { chains: 1, ..Draws::default() };
    let iterations = settings.warmup + settings.draws;
    for iteration in 0..iterations {
        if cancelled() {
            break;
        }
        let (x, progress) = chain.draw().map_err(|_| SamplerFailure::BrokeDown)?;
        if iteration >= settings.warmup {
            density.borrow_mut().record(&x, &mut stream, &mut draws.values);
            draws.divergent.push(progress.diverging && !(has_edges && is_outside.get()));
            draws.saturated += usize::from(progress.num_steps + 1 >= 1 << GREATEST_DEPTH);
        }
        if iteration % STRIDE == STRIDE - 1 {
            advance(STRIDE);
        }
    }
    advance(iterations % STRIDE);
    Ok(draws)
}
