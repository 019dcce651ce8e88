//! What may be wrong with a record: its resolution, and amounts that stand alone.

use super::Tally;

/// Fewer values say nothing of the resolution.
const FEWEST_VALUES: usize = 30;

/// The share of the values that must be multiples of a step.
const ON_STEP: f64 = 0.9;

/// The steps in which a gauge records. `step` is NaN if it has none, and `coarse_step` if it has
/// only one.
#[derive(Clone, Copy, Debug)]
pub struct Gauge {
    pub step: f64,
    pub coarse_step: f64,
    pub coarse_share: f64,
}

/// Allows for amounts that were converted and rounded again, as 2.54 mm is to 2.5.
fn is_multiple(amount: f64, step: f64) -> bool {
    let miss = (amount - (amount / step).round() * step).abs();
    miss <= (0.025 * amount).min(0.2 * step)
}

/// The largest step of which nearly all values are multiples.
fn step_of(tally: &Tally) -> f64 {
    if tally.wet < FEWEST_VALUES || !tally.is_whole() || tally.amounts.len() == tally.wet {
        return f64::NAN;
    }
    let lowest = &tally.amounts[tally.amounts.len().saturating_sub(10)..];
    let commonest = tally.amounts.iter().max_by_key(|pair| pair.1).map_or(0.0, |pair| pair.0);
    let smallest = lowest[lowest.len() - 1].0;
    let gap = lowest.windows(2).map(|pair| pair[0].0 - pair[1].0).fold(smallest, f64::min);
    let fits = |step: &f64| {
        let others = tally.amounts.iter().filter(|pair| !is_multiple(pair.0, *step));
        others.map(|pair| pair.1).sum::<usize>() as f64 <= (1.0 - ON_STEP) * tally.wet as f64
    };
    [commonest, smallest, gap, gap / 2.0].into_iter().find(fits).unwrap_or(f64::NAN)
}

impl Gauge {
    pub fn with_step(step: f64) -> Self {
        Self { step, coarse_step: f64::NAN, coarse_share: 0.0 }
    }

    /// Counts fall smoothly as amounts rise, so a second resolution shows as spikes at its
    /// multiples.
    pub fn of(tally: &Tally) -> Self {
        let (mut gauge, amounts) = (Self::with_step(step_of(tally)), &tally.amounts);
        let background = |i: usize| {
            let beside = [i.wrapping_sub(1), i + 1].into_iter().filter_map(|j| amounts.get(j));
            let near = beside.filter(|pair| (pair.0 - amounts[i].0).abs() < 3.5 * gauge.step);
            near.map(|pair| pair.1 as f64).sum::<f64>() / 2.0
        };
        let excess = |i: usize| (amounts[i].1 as f64 - background(i)).max(0.0);
        let least = (0.03 * tally.wet as f64).max(FEWEST_VALUES as f64);
        let spikes = (0..amounts.len().saturating_sub(1))
            .filter(|&i| amounts[i].1 as f64 >= least && amounts[i].0 > 1.9 * gauge.step)
            .filter(|&i| excess(i) >= least.max(2.0 * background(i)));
        if let Some(spike) = spikes.max_by(|&i, &j| excess(i).total_cmp(&excess(j))) {
            let step = amounts[spike].0;
            let multiples = (0..amounts.len()).filter(|&i| is_multiple(amounts[i].0, step));
            gauge.coarse_share = multiples.map(excess).sum::<f64>() / tally.wet as f64;
            gauge.coarse_step = step;
        }
        gauge
    }
}

/// A year whose step differs from that of the last year that had enough values.
#[derive(Clone, Copy, Debug)]
pub struct Change {
    pub year: usize,
    pub from: f64,
    pub to: f64,
}

pub fn resolution_changes(years: &[Tally]) -> Vec<Change> {
    let judged = years.iter().enumerate().filter(|(_, tally)| tally.wet >= FEWEST_VALUES);
    let steps: Vec<(usize, f64)> = judged.map(|(year, tally)| (year, step_of(tally))).collect();
    // A dry year may show no step at a fine gauge, so only a step that dominates counts against it.
    let dominates = |(year, step): (usize, f64)| {
        let smallest = years[year].amounts.last();
        step > 0.0 && smallest.is_some_and(|pair| 5 * pair.1 >= years[year].wet)
    };
    let differ = |a: (usize, f64), b: (usize, f64)| match (a.1.is_nan(), b.1.is_nan()) {
        (false, false) => a.1.max(b.1) > 1.9 * a.1.min(b.1),
        _ => dominates(a) || dominates(b),
    };
    let changed = steps.windows(2).filter(|pair| differ(pair[0], pair[1]));
    changed.map(|pair| Change { year: pair[1].0, from: pair[0].1, to: pair[1].1 }).collect()
}

/// Among the ten largest amounts, those above a jump by this factor are isolated.
const JUMP: f64 = 2.5;

/// How many of the largest distinct amounts are isolated, or above `limit`.
pub fn suspect_amounts(tally: &Tally, step: f64, limit: f64) -> usize {
    let amounts = &tally.amounts;
    let jumps = |&i: &usize| {
        let (higher, lower) = (amounts[i].0, amounts[i + 1].0);
        higher > JUMP * lower && (step.is_nan() || higher - lower > 5.0 * step)
    };
    let isolated = (0..(amounts.len() / 2).min(10)).rfind(jumps).map_or(0, |i| i + 1);
    isolated.max(amounts.partition_point(|pair| pair.0 > limit))
}
