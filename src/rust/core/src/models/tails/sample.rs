//! A tail sample, as the criterion needs it.

use super::tally::{Tally, tail_size};
use crate::vector::{ln_in_place, padded_len};

/// The rank that tied values take, as in R's `rank()`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ties {
    Max,
    Average,
    Min,
    /// Each its own.
    First,
}

impl Ties {
    /// For `count` ties below `above` larger values: the rank from the top and the weight of the
    /// one point that stands for them, and the part of their error that no curve changes.
    fn collapse(self, above: usize, count: usize) -> [f64; 3] {
        let (first, size) = (above as f64 + 1.0, count as f64);
        match self {
            Self::Max => [first, size, 0.0],
            Self::Average => [first + (size - 1.0) / 2.0, size, 0.0],
            Self::Min => [first + size - 1.0, size, 0.0],
            Self::First => {
                let inverses = (above + 1..=above + count).map(|rank| 1.0 / rank as f64);
                let (sum, squares) = inverses.fold((0.0, 0.0), |(a, b), x| (a + x, b + x * x));
                let weight = sum * sum / squares;
                [sum / squares, weight, (size - weight).max(0.0)]
            }
        }
    }
}

/// One point for each distinct amount, from the largest down. The arrays are padded with points of
/// weight 0.
pub struct Sample {
    pub points: usize,
    /// The number of values, with their ties.
    pub size: usize,
    pub threshold: f64,
    /// The geometric mean, which is the unit of `amount`.
    pub unit: f64,
    pub amount: Vec<f64>,
    pub log_amount: Vec<f64>,
    /// Minus the log of the empirical survival probability.
    pub hazard: Vec<f64>,
    pub log_hazard: Vec<f64>,
    /// Each point's share of the mean error.
    pub weight: Vec<f64>,
    pub fixed_error: f64,
}

impl Sample {
    /// The values at or above the 1 - `share` quantile.
    pub fn new(tally: &Tally, share: f64, ties: Ties) -> Self {
        let needed = tail_size(tally.wet, share);
        let (mut size, mut points) = (0, 0);
        while size < needed && points < tally.amounts.len() {
            size += tally.amounts[points].1;
            points += 1;
        }
        let len = padded_len(points);
        let (mut amount, mut hazard) = (vec![1.0; len], vec![1.0; len]);
        let mut weight = vec![0.0; len];
        let (mut above, mut fixed_error) = (0, 0.0);
        for (i, &(value, count)) in tally.amounts[..points].iter().enumerate() {
            let [rank, own_weight, error] = ties.collapse(above, count);
            amount[i] = value;
            hazard[i] = (tally.wet + 1) as f64 / rank;
            weight[i] = own_weight / size as f64;
            fixed_error += error;
            above += count;
        }
        let threshold = amount[..points].last().copied().unwrap_or(f64::NAN);
        let mut log_amount = amount.clone();
        ln_in_place(&mut log_amount);
        ln_in_place(&mut hazard);
        let mut log_hazard = hazard.clone();
        ln_in_place(&mut log_hazard[..points]);
        let total: f64 = weight.iter().sum();
        let centre = log_amount.iter().zip(&weight).map(|(x, w)| x * w).sum::<f64>() / total;
        let unit = centre.exp();
        amount[..points].iter_mut().for_each(|x| *x /= unit);
        log_amount[..points].iter_mut().for_each(|x| *x -= centre);
        fixed_error /= size as f64;
        Self {
            points,
            size,
            threshold,
            unit,
            amount,
            log_amount,
            hazard,
            log_hazard,
            weight,
            fixed_error,
        }
    }
}
