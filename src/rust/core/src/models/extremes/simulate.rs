//! New samples from a fitted model, for the parametric bootstrap.

use rand::RngExt;
use rand_distr::{Exp1, Poisson};

use super::Kind;
use crate::distributions::Gev;
use crate::models::regression::{Observations, Sample};
use crate::random::Stream;
use crate::vector::{exp_in_place, ln_in_place};

/// Nearer 0, exp(shape t) - 1 loses too many digits.
const CANCELLING_SHAPE: f64 = 1e-4;

pub struct Simulator<'a> {
    sample: Sample<'a>,
    fitted: Vec<Gev>,
}

impl<'a> Simulator<'a> {
    pub fn new(sample: Sample<'a>, coefficients: &[f64]) -> Self {
        Self { sample, fitted: sample.model.maxima(sample.y.len(), coefficients) }
    }

    /// Passes a new sample to `estimate`. Maxima and excesses keep their rows; a point process
    /// draws the number of its exceedances too.
    pub fn with_sample<T>(&self, stream: &mut Stream, estimate: impl FnOnce(&Sample) -> T) -> T {
        let kind = Kind::of(&self.sample);
        if kind == Kind::PointProcess {
            return self.with_point_process(stream, estimate);
        }
        let mut variates: Vec<f64> = self.fitted.iter().map(|_| stream.sample(Exp1)).collect();
        if kind == Kind::Maxima {
            ln_in_place(&mut variates);
            variates.iter_mut().for_each(|variate| *variate = -*variate);
        }
        estimate(&Sample { y: &self.values_at(&variates), ..self.sample })
    }

    /// Each row's value at its reduced variate, on vector instructions.
    fn values_at(&self, variates: &[f64]) -> Vec<f64> {
        let rows = || self.fitted.iter().zip(variates);
        let mut values: Vec<f64> = rows().map(|(gev, variate)| gev.shape * variate).collect();
        exp_in_place(&mut values);
        for (value, (gev, &variate)) in values.iter_mut().zip(rows()) {
            *value = match gev.shape.abs() < CANCELLING_SHAPE {
                true => gev.at_gumbel(variate),
                false => gev.location + gev.scale * (*value - 1.0) / gev.shape,
            };
        }
        values
    }

    fn with_point_process<T>(&self, stream: &mut Stream, estimate: impl FnOnce(&Sample) -> T) -> T {
        let (mut rows, mut y, mut count, mut exposure) = (vec![], vec![], vec![], vec![]);
        for (row, gev) in self.fitted.iter().enumerate() {
            let watched = self.sample.observations.count_and_exposure(row).1;
            if watched == 0.0 {
                continue;
            }
            let mut add = |value: f64, counted: f64, time: f64| {
                rows.push(row);
                y.push(value);
                count.push(counted);
                exposure.push(time);
            };
            let threshold = self.sample.y[row];
            add(threshold, 0.0, watched);
            let start = gev.to_gumbel(threshold);
            let events = Poisson::new(watched * (-start).exp()).map_or(0.0, |n| stream.sample(n));
            for _ in 0..events as usize {
                add(gev.at_gumbel(start + stream.sample::<f64, _>(Exp1)), 1.0, 0.0);
            }
        }
        estimate(&Sample {
            y: &y,
            observations: Observations::Exceedances { count: &count, exposure: &exposure },
            model: self.sample.model.picking(&rows),
        })
    }
}
