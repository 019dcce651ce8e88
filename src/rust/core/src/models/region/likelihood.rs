//! The kernel's posterior, from the restricted likelihood in Vecchia's approximation, with the
//! gradient and the expected information in one pass (Guinness 2021).

use nalgebra::{DMatrix, DVector};

use super::covariance::{Estimates, Kernel};
use super::panel::{Panel, dot, symmetric_product};
use crate::optimise::{Bounds, Objective, newton_within};
use crate::parallel;

/// The search stops when it expects to gain less log density than half of this.
const SMALL_GAIN: f64 = 0.02;
const MOST_EVALUATIONS: usize = 60;
/// No part's standard deviation is more than this many times the guess at the whole field's.
const WIDEST: f64 = 5.0;
const LINKS_PER_TASK: usize = 32;

/// Sums over links. With z the surprises of the value and the covariates, `products` is z z'.
struct Sums {
    log_determinant: f64,
    products: DMatrix<f64>,
    log_determinant_slopes: [f64; 4],
    product_slopes: [DMatrix<f64>; 4],
    information: DMatrix<f64>,
}

impl Sums {
    fn new(columns: usize) -> Self {
        let zeros = || DMatrix::zeros(columns, columns);
        Self {
            log_determinant: 0.0,
            products: zeros(),
            log_determinant_slopes: [0.0; 4],
            product_slopes: std::array::from_fn(|_| zeros()),
            information: DMatrix::zeros(4, 4),
        }
    }

    fn merge(mut self, other: Self) -> Self {
        self.log_determinant += other.log_determinant;
        self.products += other.products;
        self.information += other.information;
        for (j, slope) in other.product_slopes.into_iter().enumerate() {
            self.log_determinant_slopes[j] += other.log_determinant_slopes[j];
            self.product_slopes[j] += slope;
        }
        self
    }

    fn add(&mut self, estimates: &Estimates, link: &[usize], kernel: Kernel) -> Option<()> {
        let (last, columns) = (link.len() - 1, estimates.terms() + 1);
        let patch = estimates.patch(link, kernel);
        let side = |column: usize, j: usize| estimates.column(column, link[j]);
        let panel = Panel::factor(link.len(), &patch.covariance, columns, side)?;
        let whitened: Vec<Vec<f64>> = (0..columns).map(|column| panel.whitened(column)).collect();
        let contrast = panel.last_contrast();
        // The covariance's derivative in the log of each parameter, times the contrast.
        let mut moves = [
            symmetric_product(&patch.part(|x, decay| kernel.by_log_range(x, decay)), &contrast),
            symmetric_product(&patch.part(|x, decay| 2.0 * kernel.parts(x, decay)[0]), &contrast),
            symmetric_product(&patch.part(|x, decay| 2.0 * kernel.parts(x, decay)[1]), &contrast),
            contrast.iter().map(|weight| 2.0 * kernel.own.powi(2) * weight).collect(),
        ];
        moves.iter_mut().for_each(|moved| panel.whiten(moved));
        let half_last = |a: &[f64], b: &[f64]| dot(a, b) - a[last] * b[last] / 2.0;
        self.log_determinant += 2.0 * panel.diagonal(last).ln();
        for (a, one) in whitened.iter().enumerate() {
            let slopes = moves.each_ref().map(|moved| -half_last(moved, one));
            for (b, other) in whitened.iter().enumerate() {
                self.products[(a, b)] += one[last] * other[last];
                // Not symmetric, but only its quadratic forms are used.
                (0..4)
                    .for_each(|j| self.product_slopes[j][(a, b)] += 2.0 * slopes[j] * other[last]);
            }
        }
        for j in 0..4 {
            self.log_determinant_slopes[j] += moves[j][last];
            (0..4).for_each(|k| self.information[(j, k)] += half_last(&moves[j], &moves[k]));
        }
        Some(())
    }
}

/// The coefficients of the field's mean, by generalised least squares.
#[derive(Clone, Debug)]
pub struct Trend {
    pub coefficients: DVector<f64>,
    pub covariance: DMatrix<f64>,
}

pub struct Posterior<'a> {
    pub estimates: Estimates<'a>,
    pub links: &'a [Vec<usize>],
    pub roughness: &'a [f64],
    /// The median of the range, whose log is normal with variance 1, and the means of the standard
    /// deviations, which are exponential (Simpson et al. 2017). The mode is sought on the log scale,
    /// where it is never at zero: a few sites cannot show that a field is flat.
    pub prior: Kernel,
}

impl Posterior<'_> {
    fn sums(&self, kernel: Kernel) -> Option<(Sums, Trend)> {
        let terms = self.estimates.terms();
        let tasks: Vec<_> = self.links.chunks(LINKS_PER_TASK).collect();
        let parts = parallel::map(tasks.len(), |task| {
            let mut sums = Sums::new(terms + 1);
            for link in tasks[task] {
                let local = kernel.locally(self.roughness[link[link.len() - 1]]);
                sums.add(&self.estimates, link, local)?;
            }
            Some(sums)
        });
        let mut parts = parts.ok()?.into_iter();
        let sums = parts.try_fold(Sums::new(terms + 1), |all, part| Some(all.merge(part?)))?;
        let precision = DMatrix::from_fn(terms, terms, |a, b| {
            sums.products[(a + 1, b + 1)]
                + f64::from(a == b) * self.estimates.coefficient_spread.powi(-2)
        });
        let covariance = precision.cholesky()?.inverse();
        let coefficients = &covariance * DVector::from_fn(terms, |a, _| sums.products[(a + 1, 0)]);
        Some((sums, Trend { coefficients, covariance }))
    }

    pub fn trend(&self, kernel: Kernel) -> Option<Trend> {
        self.sums(kernel).map(|(_, trend)| trend)
    }

    /// The most probable kernel, and whether the search reached it.
    pub fn mode(&mut self, start: Kernel) -> (Kernel, bool) {
        let centre = self.prior.to_array().map(f64::ln);
        let widest = (WIDEST * self.prior.smooth).ln();
        let bounds = Bounds {
            lower: centre.map(|log| log - 9.0).to_vec(),
            upper: (0..4).map(|j| if j == 0 { centre[0] + 9.0 } else { widest }).collect(),
        };
        let found = newton_within(self, &start.to_array().map(f64::ln), &bounds, MOST_EVALUATIONS);
        (Kernel::from_array(std::array::from_fn(|j| found.x[j].exp())), found.converged)
    }

    /// The negative log density of the logs of the kernel's parameters.
    pub(super) fn density(
        &self,
        x: &[f64],
        slopes: &mut [f64],
        curvature: &mut DMatrix<f64>,
    ) -> f64 {
        let kernel = Kernel::from_array(std::array::from_fn(|j| x[j].exp()));
        let Some((sums, trend)) = self.sums(kernel) else { return f64::INFINITY };
        let terms = self.estimates.terms();
        let residual = (-&trend.coefficients).insert_row(0, 1.0);
        let squares = |products: &DMatrix<f64>| residual.dot(&(products * &residual));
        let Some(factor) = trend.covariance.clone().cholesky() else { return f64::INFINITY };
        let ridge = trend.coefficients.norm_squared() / self.estimates.coefficient_spread.powi(2);
        let mut value =
            (sums.log_determinant - factor.ln_determinant() + squares(&sums.products) + ridge)
                / 2.0;
        curvature.copy_from(&sums.information);
        for (j, prior) in self.prior.to_array().into_iter().enumerate() {
            let moved = &sums.product_slopes[j];
            let restriction = trend.covariance.dot(&moved.view((1, 1), (terms, terms)));
            slopes[j] = (sums.log_determinant_slopes[j] + restriction + squares(moved)) / 2.0;
            let log_ratio = x[j] - prior.ln();
            if j == 0 {
                value += log_ratio.powi(2) / 2.0;
                slopes[j] += log_ratio;
                curvature[(j, j)] += 1.0;
            } else {
                value += log_ratio.exp() - log_ratio;
                // The information leaves out the bend of the log scale, which matters near zero.
                curvature[(j, j)] += log_ratio.exp() + 2.0 * slopes[j].max(0.0);
                slopes[j] += log_ratio.exp() - 1.0;
            }
        }
        value
    }
}

impl Objective for Posterior<'_> {
    /// Scoring nears the mode only linearly, so a small enough gradient is reported as none.
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64], hessian: &mut DMatrix<f64>) -> f64 {
        let value = self.density(x, gradient, hessian);
        let mut slopes = DVector::from_column_slice(gradient);
        for j in (1..4).filter(|&j| x[j] >= (WIDEST * self.prior.smooth).ln()) {
            slopes[j] = slopes[j].max(0.0);
        }
        let gain = hessian.clone().cholesky().map(|factor| factor.solve(&slopes).dot(&slopes));
        if gain.is_some_and(|gain| gain < SMALL_GAIN) {
            gradient.fill(0.0);
        }
        value
    }
}
