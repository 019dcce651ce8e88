//! The small amounts that a gauge lost, and those that count only by their number.

use super::Parent;
use crate::vector::{Lanes, Simd};

/// Stands for the log of 0, and keeps products finite.
const NOTHING: f64 = -200.0;

/// A year's events are those above `lost`. Of them, `censored` are known only to be below `exact`.
#[derive(Clone, Copy, Debug)]
pub struct Cuts {
    pub log_lost: f64,
    pub log_exact: f64,
    pub censored: f64,
}

impl Default for Cuts {
    fn default() -> Self {
        Self::new(0.0, 0.0, 0)
    }
}

impl Cuts {
    pub fn new(lost: f64, exact: f64, censored: usize) -> Self {
        let log_lost = lost.ln().max(NOTHING);
        let log_exact = if censored > 0 { exact.ln() } else { log_lost.max(-1.0) + 1.0 };
        Self { log_lost, log_exact, censored: censored as f64 }
    }

    pub fn matter(&self) -> bool {
        self.log_lost > NOTHING || self.censored > 0.0
    }

    /// The share of the parent's events that the gauge records.
    pub fn recorded(&self, parent: Parent, log_scale: f64, shape: f64) -> f64 {
        if self.log_lost > NOTHING { parent.tail(self.log_lost - log_scale, shape).0 } else { 1.0 }
    }

    /// What the cuts add to the log-likelihood of `count` exact amounts, and to its derivatives in
    /// ln scale and ln shape.
    pub fn terms(&self, parent: Parent, count: f64, log_scale: f64, shape: f64) -> [f64; 3] {
        let survival = |log: f64| {
            if log <= NOTHING {
                return [1.0, 0.0, 0.0];
            }
            let log_ratio = log - log_scale;
            let (value, slope) = parent.tail(log_ratio, shape);
            let by_shape = match parent {
                Parent::Weibull => -slope * log_ratio,
                Parent::Gamma => {
                    let at = |step: f64| parent.tail(log_ratio, shape * step.exp()).0;
                    (at(1e-5) - at(-1e-5)) / 2e-5
                }
            };
            [value, slope, by_shape]
        };
        let weighted_log = |weight: f64, [value, by_a, by_b]: [f64; 3]| {
            [value.ln(), by_a / value, by_b / value].map(|term| weight * term)
        };
        let recorded = survival(self.log_lost);
        let mut terms = weighted_log(-(count + self.censored), recorded);
        if self.censored > 0.0 {
            let exact = survival(self.log_exact);
            let between = weighted_log(self.censored, [0, 1, 2].map(|k| recorded[k] - exact[k]));
            terms.iter_mut().zip(between).for_each(|(term, more)| *term += more);
        }
        terms
    }

    /// `Parent::information` for one recorded event, by the trapezoid rule in the log of its hazard.
    pub fn information(&self, parent: Parent, log_scale: f64, shape: f64) -> [f64; 3] {
        const STEP: f64 = 0.4;
        if parent == Parent::Gamma || !self.matter() {
            return parent.information(shape);
        }
        let logs = [self.log_lost, self.log_exact].map(|log| shape * (log - log_scale));
        let [lost, exact] = logs.map(f64::exp);
        let mut sums = [0.0; 3];
        let mut add = |weight: f64, a: f64, b: f64| {
            sums.iter_mut().zip([a * a, a * b, b * b]).for_each(|(sum, x)| *sum += weight * x);
        };
        let first = if self.censored > 0.0 { exact } else { lost };
        if self.censored > 0.0 {
            let (gap, odds) = (exact - lost, (exact - lost).exp_m1().recip());
            add(-(-gap).exp_m1(), -shape * odds * gap, odds * (exact * logs[1] - lost * logs[0]));
        }
        for beyond in (-16..8).map(|i| (STEP * f64::from(i)).exp()) {
            let hazard = first + beyond;
            let by_b = 1.0 + (1.0 - hazard) * hazard.ln() + lost * logs[0];
            add(STEP * beyond * (lost - hazard).exp(), shape * (hazard - lost - 1.0), by_b);
        }
        sums
    }
}

/// `Cuts::terms` for the Weibull, a year in each lane. `a` is ln scale.
#[inline(always)]
pub fn weibull_terms<S: Simd>(
    [log_lost, log_exact, censored]: [Lanes<S>; 3],
    count: Lanes<S>,
    a: Lanes<S>,
    shape: Lanes<S>,
) -> [Lanes<S>; 3] {
    let (t_lost, t_exact) = (shape * (log_lost - a), shape * (log_exact - a));
    let lost = Lanes::select(log_lost.above(NOTHING), t_lost.exp(), a.constant(0.0));
    let exact = t_exact.exp();
    let gap = Lanes::select(censored.above(0.5), exact - lost, a.constant(1.0));
    let beyond = (-gap).exp();
    let between = -beyond + 1.0;
    let weight = censored * beyond / between;
    [
        censored * between.ln() + count * lost,
        -(shape * (weight * gap + count * lost)),
        weight * exact * t_exact + (count - weight) * lost * t_lost,
    ]
}
