//! The global minimum of the criterion.
//!
//! A point far above the curve costs at most its weight, so there can be several minima: each gives
//! up on other points. That pays only where no curve fits them all. The search starts from a line
//! through the whole sample, and the worse the fit from there, the more parts of the sample it
//! starts from as well.

use super::criterion::Criterion;
use super::{Family, Law, Sample, Tally, Ties};
use crate::optimise::{Bounds, Minimum, newton};

/// Two points would be met exactly by either family.
const FEWEST_POINTS: usize = 3;

/// Errors above which to start again without the largest values, and from every chord.
const MODERATE_ERROR: f64 = 0.03;
const LARGE_ERROR: f64 = 0.06;

/// With no more points than this, giving up on one can pay at any error.
const FEW_POINTS: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Found,
    /// The index is on a limit; for the Pareto II tail the lower one is 0, the exponential.
    Boundary,
    TooFewAmounts,
    NotConverged,
}

/// The law and the error are NaN where there is no estimate.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub law: Law,
    pub error: f64,
    pub size: usize,
    pub threshold: f64,
    pub verdict: Verdict,
}

/// The fits wanted of each record.
pub struct Plan<'a> {
    pub shares: &'a [f64],
    pub families: Vec<Family>,
    pub ties: Ties,
}

impl Plan<'_> {
    pub fn largest_share(&self) -> f64 {
        self.shares.iter().copied().fold(0.0, f64::max)
    }

    /// Every family at the first share, then at the next.
    pub fn fit(&self, tally: &Tally) -> Vec<Estimate> {
        let mut estimates = Vec::with_capacity(self.shares.len() * self.families.len());
        for &share in self.shares {
            let sample = Sample::new(tally, share, self.ties);
            estimates.extend(self.families.iter().map(|&family| fit(&sample, family)));
        }
        estimates
    }
}

/// A Weibull tail is a straight line of log hazard against log amount.
#[derive(Clone, Copy)]
struct Line {
    intercept: f64,
    slope: f64,
}

impl Line {
    /// By least squares, through the points from `first` on.
    fn through(sample: &Sample, first: usize) -> Self {
        let [mut total, mut x, mut y, mut xx, mut xy] = [0.0; 5];
        for i in first..sample.points {
            let (weight, log) = (sample.weight[i], sample.log_amount[i]);
            total += weight;
            x += weight * log;
            y += weight * sample.log_hazard[i];
            xx += weight * log * log;
            xy += weight * log * sample.log_hazard[i];
        }
        let slope = (total * xy - x * y) / (total * xx - x * x);
        Self { intercept: (y - slope * x) / total, slope }
    }

    fn chord(sample: &Sample, i: usize, j: usize) -> Self {
        let (x, y) = (&sample.log_amount, &sample.log_hazard);
        let slope = (y[i] - y[j]) / (x[i] - x[j]);
        Self { intercept: y[j] - slope * x[j], slope }
    }

    /// The log height and bend of a curve that runs along the line at the sample's centre.
    fn start(self, family: Family) -> [f64; 2] {
        let bend = match family {
            Family::Weibull => self.slope,
            // Nearly the root of slope = (1 - exp(-bend)) / bend.
            Family::Pareto => self.slope.recip() - self.slope,
        };
        [self.intercept, bend]
    }
}

fn bounds([lowest_bend, highest_bend]: [f64; 2]) -> Bounds {
    Bounds { lower: vec![-25.0, lowest_bend], upper: vec![7.0, highest_bend] }
}

fn best_minimum(
    criterion: &mut Criterion,
    sample: &Sample,
    family: Family,
    limits: &Bounds,
) -> Minimum {
    let mut descend = |line: Line| newton(criterion, &line.start(family), limits);
    let mut best = descend(Line::through(sample, 0));
    let error = if best.converged { best.value } else { f64::INFINITY };
    let mut lines = Vec::new();
    let last = sample.points - 1;
    if error > MODERATE_ERROR {
        lines.push(Line::through(sample, sample.points / 2));
    }
    if error > LARGE_ERROR || sample.points <= FEW_POINTS {
        let mut anchors = vec![0, last / 6, last / 2, 3 * last / 4, last - 1, last];
        anchors.dedup();
        for (k, &j) in anchors.iter().enumerate() {
            lines.extend(anchors[..k].iter().map(|&i| Line::chord(sample, i, j)));
        }
    }
    for found in lines.into_iter().map(descend) {
        let margin = if found.converged && !best.converged { -1e-10 } else { 1e-10 };
        if found.value < best.value - margin {
            best = found;
        }
    }
    best
}

pub fn fit(sample: &Sample, family: Family) -> Estimate {
    let (size, threshold) = (sample.size, sample.threshold);
    let estimate = |law, error, verdict| Estimate { law, error, size, threshold, verdict };
    let unknown = Law { family, scale: f64::NAN, index: f64::NAN };
    if sample.points < FEWEST_POINTS {
        return estimate(unknown, f64::NAN, Verdict::TooFewAmounts);
    }
    // Below the Pareto II limit, rounding spoils the derivatives.
    let limits = bounds(if family == Family::Pareto { [1e-5, 50.0] } else { [0.02, 50.0] });
    let mut criterion = Criterion::new(sample, family);
    let mut best = best_minimum(&mut criterion, sample, family, &limits);
    let mut law = criterion.law(&best.x);
    let on_limit = (0..2).any(|j| limits.touches(&best.x, j));
    if family == Family::Pareto && best.converged && best.x[1] <= limits.lower[1] {
        let mut exponential = Criterion::new(sample, Family::Weibull);
        best = newton(&mut exponential, &[best.x[0], 1.0], &bounds([1.0, 1.0]));
        law = Law { family, scale: sample.unit / best.x[0].exp(), index: 0.0 };
    }
    if !best.converged || !law.scale.is_normal() {
        return estimate(unknown, f64::NAN, Verdict::NotConverged);
    }
    estimate(law, best.value, if on_limit { Verdict::Boundary } else { Verdict::Found })
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::super::{Gauge, Rounding, simulate_top};
    use super::*;
    use crate::random::Seed;

    fn plain_error(sample: &Sample, law: Law) -> f64 {
        let error = |i: usize| {
            let ratio = (sample.hazard[i] - law.hazard(sample.amount[i] * sample.unit)).exp();
            sample.weight[i] * (ratio - 1.0).powi(2)
        };
        (0..sample.points).map(error).sum::<f64>() + sample.fixed_error
    }

    /// Short records from coarse gauges, half of them with a cluster of wrong values.
    fn awkward_sample(case: usize) -> Sample {
        let stream = &mut Seed(9).child(case).stream();
        let law = Law { family: Family::Weibull, scale: 5.0, index: stream.random_range(0.4..0.9) };
        let step = [1.0, 10.0, 25.0][case % 3];
        let rounding = Rounding::nearest(Gauge::with_step(step));
        let mut tally = simulate_top(law, stream.random_range(500..6000), 0.1, rounding, stream);
        if case.is_multiple_of(2) {
            let wrong = (tally.amounts[0].0 * stream.random_range(1.5..50.0), 1 + case % 7);
            tally.amounts.insert(0, wrong);
        }
        let ties = [Ties::Max, Ties::Max, Ties::Average, Ties::Min, Ties::First][case % 5];
        Sample::new(&tally, [0.1, 0.02, 0.01, 0.005][case / 30 % 4], ties)
    }

    #[test]
    fn no_start_on_a_grid_finds_a_lower_minimum() {
        let mut rescued = 0;
        for sample in (0..1500).map(awkward_sample).filter(|sample| sample.points >= 3) {
            for family in [Family::Pareto, Family::Weibull] {
                let found = fit(&sample, family);
                assert!((plain_error(&sample, found.law) - found.error).abs() < 1e-10, "{found:?}");
                let mut criterion = Criterion::new(&sample, family);
                let limits = bounds([0.02, 50.0]);
                for height in [0.4, 1.1, 1.6, 2.1] {
                    for bend in [0.03, 0.1, 0.3, 0.6, 1.0, 2.0, 4.0, 10.0] {
                        let other = newton(&mut criterion, &[height, bend], &limits);
                        assert!(found.error < other.value + 1e-9, "{found:?} against {other:?}");
                    }
                }
                let start = Line::through(&sample, 0).start(family);
                let first = newton(&mut criterion, &start, &limits);
                rescued += usize::from(first.x[1] > 0.02 && first.value > found.error + 1e-6);
            }
        }
        assert!(rescued > 20, "only {rescued} cases have a second minimum");
    }
}
