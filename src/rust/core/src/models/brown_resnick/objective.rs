//! The pairwise log-likelihood, with its gradient and Hessian in the coefficients.

use nalgebra::DMatrix;

use super::model::{ANGLE, DF, RANGE, RATIO, SMOOTH};
use super::student::Student;
use super::sweep::{BLOCK, Moments, Sweep, geometry_under};
use super::{Family, Model, Pair, Panel, Parameters};
use crate::optimise::Objective;
use crate::parallel::map;
use crate::vector::dispatch;

/// The pairs are summed in chunks that depend on their number alone, never on the threads.
const LEAST_CHUNK: usize = 2048;
const MOST_CHUNKS: usize = 32;

/// The step in ln df: Student's distribution has no closed derivative in it.
const DF_STEP: f64 = 3e-4;

/// One time's log-likelihood, with derivatives in the five predictors.
#[derive(Clone, Copy, Default)]
struct Contribution {
    count: f64,
    value: f64,
    gradient: [f64; 5],
    /// In the lower triangle.
    hessian: [[f64; 5]; 5],
}

impl Contribution {
    fn new(moments: &Moments<f64>, smooth: f64, logistic: bool) -> Self {
        let (rate, bend) = match logistic {
            true => (smooth * (1.0 - smooth / 2.0), 1.0 - smooth),
            false => (1.0, 0.0),
        };
        // Each predictor's effect on ln g is this number times the sweep's factor.
        let scales = [-smooth, rate, smooth, smooth];
        let (slope, mut own) = (&moments.slope, Self::default());
        (own.count, own.value) = (moments.count, moments.value);
        for i in 0..4 {
            own.gradient[i] = scales[i] * slope[i];
            for j in 0..=i {
                own.hessian[i][j] = scales[i] * scales[j] * moments.curvature[i][j];
            }
        }
        own.hessian[SMOOTH][RANGE] -= rate * slope[RANGE];
        own.hessian[SMOOTH][SMOOTH] += rate * bend * slope[SMOOTH];
        own.hessian[RATIO][SMOOTH] += rate * slope[RATIO];
        own.hessian[ANGLE][SMOOTH] += rate * slope[ANGLE];
        own.hessian[RATIO][RATIO] += smooth * slope[4];
        own.hessian[ANGLE][RATIO] += smooth * slope[5];
        own.hessian[ANGLE][ANGLE] += smooth * slope[6];
        own
    }

    fn add_df_derivatives(&mut self, down: &Self, up: &Self) {
        self.gradient[DF] = (up.value - down.value) / (2.0 * DF_STEP);
        self.hessian[DF][DF] = (up.value + down.value - 2.0 * self.value) / DF_STEP.powi(2);
        for j in 0..DF {
            self.hessian[DF][j] = (up.gradient[j] - down.gradient[j]) / (2.0 * DF_STEP);
        }
    }
}

/// The likelihood and its derivatives at one point.
#[derive(Clone, Debug)]
pub struct Evaluation {
    pub x: Vec<f64>,
    pub log_likelihood: f64,
    /// The pairs observed, over all times.
    pub terms: f64,
    pub gradient: Vec<f64>,
    /// Minus the Hessian.
    pub information: DMatrix<f64>,
    /// A column for each time.
    pub scores: DMatrix<f64>,
}

/// As an [`Objective`] it is minus the log-likelihood for each pair and time, since the
/// optimiser's tolerance would be lost in the rounding of the total.
pub struct Pairwise<'a> {
    pub(super) model: &'a Model<'a>,
    pub(super) panel: &'a Panel,
    pub(super) pairs: &'a [Pair],
    latest: Option<Evaluation>,
}

impl<'a> Pairwise<'a> {
    pub fn new(model: &'a Model<'a>, panel: &'a Panel, pairs: &'a [Pair]) -> Self {
        Self { model, panel, pairs, latest: None }
    }

    /// The parameters at each of the panel's times.
    pub(super) fn parameters(&self, x: &[f64]) -> Vec<Parameters> {
        let all = self.model.parameters(x);
        self.panel.times.iter().map(|&(time, _)| all[time]).collect()
    }

    /// NaN if the run is being stopped.
    fn contributions(&self, parameters: &[Parameters], log_df_step: f64) -> Vec<Contribution> {
        let first = &parameters[0];
        let student = (self.model.family == Family::ExtremalT)
            .then(|| Student::new(first.df * log_df_step.exp()));
        let geometries = parameters.iter().all(|other| other.same_shape(first)).then(|| {
            let geometry = geometry_under(first);
            self.pairs.iter().map(|pair| geometry(pair.lag)).collect::<Vec<_>>()
        });
        let length = self.pairs.len().div_ceil(MOST_CHUNKS).max(LEAST_CHUNK);
        let sweep_block = |block: usize| {
            let parameters = &parameters[block * BLOCK..parameters.len().min((block + 1) * BLOCK)];
            let chunks = map(self.pairs.len().div_ceil(length), |chunk| {
                let span = chunk * length..self.pairs.len().min((chunk + 1) * length);
                dispatch(Sweep {
                    panel: self.panel,
                    block,
                    parameters,
                    pairs: &self.pairs[span.clone()],
                    geometries: geometries.as_ref().map(|all| &all[span]),
                    student: student.as_ref(),
                    anisotropic: self.model.is_free(RATIO) || self.model.is_free(ANGLE),
                })
            });
            let mut sums = [Moments::default(); BLOCK];
            for chunk in chunks.unwrap_or_default() {
                sums.iter_mut().zip(chunk).for_each(|(sum, moments)| sum.add(moments));
            }
            sums
        };
        let Ok(blocks) = map(parameters.len().div_ceil(BLOCK), sweep_block) else {
            return vec![Contribution { value: f64::NAN, ..Default::default() }; parameters.len()];
        };
        let each = blocks.iter().flatten().zip(parameters);
        each.map(|(sums, at)| Contribution::new(sums, at.smooth, self.model.logistic_smooth))
            .collect()
    }

    pub fn log_likelihood(&self, x: &[f64]) -> f64 {
        let each = self.contributions(&self.parameters(x), 0.0);
        each.iter().zip(&self.panel.times).map(|(own, (_, weight))| weight * own.value).sum()
    }

    /// Costs nothing if `x` is the point last evaluated.
    pub(super) fn at(&mut self, x: &[f64]) -> &Evaluation {
        let known = self.latest.take().filter(|latest| latest.x == x);
        let evaluation = known.unwrap_or_else(|| self.evaluate_afresh(x));
        self.latest.insert(evaluation)
    }

    fn evaluate_afresh(&self, x: &[f64]) -> Evaluation {
        let parameters = self.parameters(x);
        let mut each = self.contributions(&parameters, 0.0);
        if self.model.is_free(DF) {
            let [down, up] = [-DF_STEP, DF_STEP].map(|step| self.contributions(&parameters, step));
            each.iter_mut()
                .enumerate()
                .for_each(|(t, own)| own.add_df_derivatives(&down[t], &up[t]));
        }
        let predictors = self.model.predictors.iter().enumerate();
        let columns: Vec<(usize, &[f64])> =
            predictors.flat_map(|(k, own)| own.columns().map(move |column| (k, column))).collect();
        let mut total = Evaluation {
            x: x.to_vec(),
            log_likelihood: 0.0,
            terms: 0.0,
            gradient: vec![0.0; x.len()],
            information: DMatrix::zeros(x.len(), x.len()),
            scores: DMatrix::zeros(x.len(), each.len()),
        };
        for (t, (own, &(time, weight))) in each.iter().zip(&self.panel.times).enumerate() {
            total.log_likelihood += weight * own.value;
            total.terms += weight * own.count;
            for (i, &(k, column)) in columns.iter().enumerate() {
                total.scores[(i, t)] = own.gradient[k] * column[time];
                total.gradient[i] += weight * total.scores[(i, t)];
                for (j, &(l, other)) in columns[..=i].iter().enumerate() {
                    total.information[(j, i)] -=
                        weight * own.hessian[k][l] * column[time] * other[time];
                }
            }
        }
        total.information.fill_lower_triangle_with_upper_triangle();
        total
    }
}

impl Objective for Pairwise<'_> {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64 {
        let found = self.at(x);
        let scale = found.terms.max(1.0).recip();
        gradient.iter_mut().zip(&found.gradient).for_each(|(entry, sum)| *entry = -sum * scale);
        *hessian = &found.information * scale;
        -found.log_likelihood * scale
    }
}
