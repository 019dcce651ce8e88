//! The search for the greatest pairwise likelihood, and what kind of maximum it found.

use std::f64::consts::FRAC_PI_4;

use nalgebra::DMatrix;

use super::model::{ANGLE, DF, RANGE, RATIO, SMOOTH};
use super::sweep::geometry_under;
use super::{Pair, Pairwise};
use crate::optimise::newton;

/// The start is found on about this many pairs and times, but on no fewer pairs than the second.
const PILOT_TERMS: usize = 25_000;
const PILOT_PAIRS: usize = 64;
const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;

const RANGES_TRIED: usize = 6;
const RESTART_SMOOTHS: [f64; 3] = [1.0, 0.4, 1.7];
const FIRST_RATIO: f64 = 1.25;
const FIRST_DF: f64 = 3.0;

/// With less information than this in some direction, even the naive standard error is over 10.
const LEAST_INFORMATION: f64 = 1e-2;

/// Below this ln g at the longest lag, all values agree to five digits.
const IDENTICAL: f64 = -24.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Regular,
    /// The smoothness or the degrees of freedom are on a limit.
    OnLimit,
    /// The likelihood hardly changes in some direction, as when the sites are independent.
    Flat,
    /// At some times the sites are as good as identical, and the likelihood has no maximum.
    Identical,
    Failed,
}

#[derive(Clone, Debug)]
pub struct Estimate {
    pub x: Vec<f64>,
    pub state: State,
    pub log_likelihood: f64,
    /// The pairs observed, over all times.
    pub terms: f64,
    /// H, minus the Hessian.
    pub information: DMatrix<f64>,
    /// J, the sum over times of the score's outer product.
    pub variability: DMatrix<f64>,
}

impl Estimate {
    fn is_settled(&self) -> bool {
        matches!(self.state, State::Regular | State::OnLimit)
    }
}

/// Fits from `near`, an estimate on like data, or else from starts of its own. The angle ends
/// nearest to that of `near`, or to 0.
pub fn fit(likelihood: &mut Pairwise, near: Option<&[f64]>) -> Estimate {
    let centre = near.map_or(0.0, |x| likelihood.model.mean_angle(x));
    let first = near.map(<[f64]>::to_vec).or_else(|| pilot(likelihood));
    let mut runs = Vec::from_iter(first.map(|start| climb(likelihood, &start, centre)));
    for smooth in RESTART_SMOOTHS {
        if runs.last().is_some_and(Estimate::is_settled) {
            break;
        }
        let start = scan(likelihood, smooth);
        runs.push(climb(likelihood, &start, centre));
    }
    // A run that stalled loses to one that converged, unless it is clearly higher.
    let merit = |run: &Estimate| match run.state {
        _ if !run.log_likelihood.is_finite() => f64::NEG_INFINITY,
        State::Failed => run.log_likelihood - 1e-3,
        _ => run.log_likelihood,
    };
    runs.into_iter().max_by(|a, b| merit(a).total_cmp(&merit(b))).expect("one run at least")
}

/// The estimate from a share of the pairs, where that is much cheaper.
fn pilot(likelihood: &Pairwise) -> Option<Vec<f64>> {
    let wanted = (PILOT_TERMS / likelihood.panel.times.len()).max(PILOT_PAIRS);
    let share = wanted as f64 / likelihood.pairs.len() as f64;
    if share > 0.4 {
        return None;
    }
    // A fixed stride could fall in step with a grid and keep one lag only.
    let numbered = likelihood.pairs.iter().enumerate();
    let kept = numbered.filter(|(i, _)| (*i as f64 * GOLDEN_RATIO).fract() < share);
    let pairs: Vec<Pair> = kept.map(|(_, pair)| *pair).collect();
    let mut thinned = Pairwise::new(likelihood.model, likelihood.panel, &pairs);
    let start = scan(&thinned, RESTART_SMOOTHS[0]);
    Some(climb(&mut thinned, &start, 0.0)).filter(Estimate::is_settled).map(|found| found.x)
}

/// The best of a few constant ranges, and then of a few angles.
fn scan(likelihood: &Pairwise, smooth: f64) -> Vec<f64> {
    let model = likelihood.model;
    let mut x = vec![0.0; model.size()];
    let linked = if model.logistic_smooth { (smooth / (2.0 - smooth)).ln() } else { smooth };
    for (k, value) in [(SMOOTH, linked), (RATIO, 0.0), (ANGLE, 0.0), (DF, FIRST_DF.ln())] {
        model.set(k, |_| value, &mut x);
    }
    let set_best = |predictor: usize, values: &[f64], x: &mut [f64]| {
        let tried = values.iter().filter(|_| model.is_free(predictor)).map(|&value| {
            model.set(predictor, |_| value, x);
            (value, likelihood.log_likelihood(x))
        });
        if let Some((best, _)) = tried.max_by(|a, b| a.1.total_cmp(&b.1)) {
            model.set(predictor, |_| best, x);
        }
    };
    let distances = || likelihood.pairs.iter().map(Pair::distance);
    let lowest = distances().fold(f64::INFINITY, f64::min).ln() - 0.5;
    let step = (distances().fold(0.0, f64::max).ln() + 3.0 - lowest) / (RANGES_TRIED - 1) as f64;
    let ranges: [f64; RANGES_TRIED] = std::array::from_fn(|i| lowest + step * i as f64);
    set_best(RANGE, &ranges, &mut x);
    if model.is_free(ANGLE) {
        model.set(RATIO, |_| FIRST_RATIO.ln(), &mut x);
        set_best(ANGLE, &[0.0, 1.0, 2.0, -1.0].map(|turns| turns * FRAC_PI_4), &mut x);
    }
    x
}

fn climb(likelihood: &mut Pairwise, start: &[f64], centre: f64) -> Estimate {
    let bounds = likelihood.model.bounds();
    let (x, converged) = if start.is_empty() {
        (Vec::new(), true)
    } else {
        let run = newton(likelihood, start, &bounds);
        (likelihood.model.turned_towards(centre, &run.x), run.converged)
    };
    let identical = !x.is_empty() && sites_are_identical(likelihood, &x);
    let found = likelihood.at(&x);
    let free: Vec<usize> = (0..x.len()).filter(|&j| !bounds.touches(&x, j)).collect();
    let state = if !found.log_likelihood.is_finite() {
        State::Failed
    } else if identical {
        State::Identical
    } else if is_flat(found.information.select_rows(&free).select_columns(&free)) {
        State::Flat
    } else if !converged {
        State::Failed
    } else if free.len() < x.len() {
        State::OnLimit
    } else {
        State::Regular
    };
    Estimate {
        state,
        log_likelihood: found.log_likelihood,
        terms: found.terms,
        information: found.information.clone(),
        variability: &found.scores * found.scores.transpose(),
        x,
    }
}

fn is_flat(information: DMatrix<f64>) -> bool {
    let eigen = (!information.is_empty())
        .then(|| information.try_symmetric_eigen(f64::EPSILON, 1000))
        .flatten();
    eigen.is_some_and(|eigen| eigen.eigenvalues.iter().any(|size| size.abs() < LEAST_INFORMATION))
}

fn sites_are_identical(likelihood: &Pairwise, x: &[f64]) -> bool {
    let longest = likelihood.pairs.iter().max_by(|a, b| a.distance().total_cmp(&b.distance()));
    longest.is_some_and(|pair| {
        likelihood.parameters(x).iter().any(|at| {
            at.smooth * (geometry_under(at)(pair.lag).log_distance - at.log_range) < IDENTICAL
        })
    })
}
