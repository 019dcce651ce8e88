//! The likelihood of one year's amounts, at a cost that does not grow with their number.
//!
//! The gamma parent has sufficient statistics. The Weibull needs the sum of x^shape, which is
//! expanded in a power series about a likely shape, and summed outright beyond that series' reach.

use statrs::function::gamma::{digamma, ln_gamma};

use super::Parent;
use super::cuts::Cuts;
use crate::vector::exp_in_place;

pub const TERMS: usize = 20;
/// The bound on the series' relative error within its reach.
const TOLERANCE: f64 = 1e-13;

#[derive(Clone, Debug, Default)]
pub struct Amounts {
    logs: Vec<f64>,
    pub count: f64,
    pub log_sum: f64,
    sum: f64,
    pub cuts: Cuts,
}

/// sum(x^(pivot + t)) = exp(centre t) sum(terms[k] t^k), for |t| up to `reach`.
pub struct Series {
    pub centre: f64,
    pub reach: f64,
    pub terms: [f64; TERMS],
}

impl Amounts {
    /// `amounts` are those taken as exact.
    pub fn new(amounts: &[f64], cuts: Cuts) -> Self {
        let logs: Vec<f64> = amounts.iter().map(|x| x.ln()).collect();
        let (count, sum) = (amounts.len() as f64, amounts.iter().sum());
        Self { log_sum: logs.iter().sum(), logs, count, sum, cuts }
    }

    fn powers(&self, log_scale: f64, shape: f64) -> Vec<f64> {
        let mut powers: Vec<f64> = self.logs.iter().map(|log| shape * (log - log_scale)).collect();
        exp_in_place(&mut powers);
        powers
    }

    /// The log-likelihood, and its derivatives in ln scale and ln shape.
    pub fn exact(&self, parent: Parent, log_scale: f64, shape: f64) -> [f64; 3] {
        let (count, log_ratios) = (self.count, self.log_sum - self.count * log_scale);
        let shared = shape * log_ratios - self.log_sum;
        if !(shape.is_normal() && shared.is_finite()) {
            return [f64::NAN; 3];
        }
        let uncut = match parent {
            Parent::Weibull => {
                let powers = self.powers(log_scale, shape);
                let total: f64 = powers.iter().sum();
                let slope: f64 =
                    powers.iter().zip(&self.logs).map(|(p, l)| p * (l - log_scale)).sum();
                [
                    shared + count * shape.ln() - total,
                    shape * (total - count),
                    count + shape * (log_ratios - slope),
                ]
            }
            Parent::Gamma => {
                let total = self.sum * (-log_scale).exp();
                [
                    shared - count * ln_gamma(shape) - total,
                    total - count * shape,
                    shape * (log_ratios - count * digamma(shape)),
                ]
            }
        };
        if !self.cuts.matter() {
            return uncut;
        }
        let added = self.cuts.terms(parent, count, log_scale, shape);
        [0, 1, 2].map(|k| uncut[k] + added[k])
    }

    /// The year's Fisher information, as in `Parent::information`.
    pub fn information(&self, parent: Parent, log_scale: f64, shape: f64) -> [f64; 3] {
        let events = self.count + self.cuts.censored;
        self.cuts.information(parent, log_scale, shape).map(|one| one * events)
    }

    pub fn series(&self, pivot: f64) -> Series {
        if self.logs.is_empty() {
            return Series { centre: 0.0, reach: f64::INFINITY, terms: [0.0; TERMS] };
        }
        let mut products = self.powers(0.0, pivot);
        let total: f64 = products.iter().sum();
        let centre = products.iter().zip(&self.logs).map(|(p, log)| p * log).sum::<f64>() / total;
        let terms = std::array::from_fn(|k| {
            let (term, factor) = (products.iter().sum(), ((k + 1) as f64).recip());
            products.iter_mut().zip(&self.logs).for_each(|(p, log)| *p *= (log - centre) * factor);
            term
        });
        // About its weighted mean the sum is at least `total`, and Taylor's remainder is at most
        // the next term times exp(|t| farthest).
        let next = products.iter().map(|product| product.abs()).sum::<f64>() / total;
        let farthest = self.logs.iter().fold(0.0_f64, |most, log| most.max((log - centre).abs()));
        let is_accurate = |t: &f64| next * t.powi(TERMS as i32) * (t * farthest).exp() <= TOLERANCE;
        let reach = (0..60).map(|k| 2.0 * 0.9_f64.powi(k)).find(is_accurate).unwrap_or(0.0);
        Series { centre, reach, terms }
    }
}
