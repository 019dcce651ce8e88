//! The steps in which a gauge records, found from its amounts.

use super::tally::Tally;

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

/// Whether nearly all values pass `test`.
fn holds_for_most(tally: &Tally, test: impl Fn(f64) -> bool) -> bool {
    let others = tally.amounts.iter().filter(|pair| !test(pair.0));
    others.map(|pair| pair.1).sum::<usize>() as f64 <= (1.0 - ON_STEP) * tally.wet as f64
}

/// Whether nearly all values are within `slack` of a multiple of `step` other than 0.
fn lies_on(tally: &Tally, step: f64, slack: f64) -> bool {
    holds_for_most(tally, |x| (x - (x / step).round().max(1.0) * step).abs() <= slack)
}

/// The last digit to which the amounts were written, as a whole part of their least gap.
fn grid_of(tally: &Tally) -> Option<f64> {
    let mut gaps: Vec<f64> = tally.amounts.windows(2).map(|pair| pair[0].0 - pair[1].0).collect();
    gaps.push(tally.amounts.last()?.0);
    gaps.sort_unstable_by(f64::total_cmp);
    let divides = |grid: &f64| lies_on(tally, *grid, 0.02 * grid);
    (1..=30).map(|parts| gaps[0] / f64::from(parts)).find(divides)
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
    // Values that hardly vary, such as pressures, are all near one multiple of any of them.
    let is_step = |step: &f64| {
        (lowest.len() < 3 || tally.amounts[0].0 > 1.5 * step)
            && holds_for_most(tally, |x| is_multiple(x, *step))
    };
    let plain = [commonest, smallest, gap, gap / 2.0].into_iter().find(is_step);
    with_inches(tally, plain).unwrap_or(f64::NAN)
}

/// A step in inches that was converted and rounded again, as 0.254 mm shows in 0.3, 0.5 and 0.8,
/// unless the `plain` step is coarser. Failing both, the grid itself.
fn with_inches(tally: &Tally, plain: Option<f64>) -> Option<f64> {
    let Some(grid) = grid_of(tally) else { return plain };
    let is_step = |step: &f64| {
        tally.amounts.len() >= 5
            && plain.is_none_or(|plain| *step > 0.8 * plain)
            && lies_on(tally, *step, 0.501 * grid)
    };
    [25.4, 12.7, 2.54].map(|times| times * grid).into_iter().find(is_step).or(plain).or(Some(grid))
}

/// The tally with its commonest amount cut to two thirds of the values. A floor or a filler that is
/// nearly all of them would pass for their step.
fn without_filler(tally: &Tally) -> Tally {
    let mut amounts = tally.amounts.clone();
    if let Some(commonest) = amounts.iter_mut().max_by_key(|pair| pair.1) {
        commonest.1 = commonest.1.min(2 * (tally.wet - commonest.1));
    }
    amounts.retain(|pair| pair.1 > 0);
    Tally { wet: amounts.iter().map(|pair| pair.1).sum(), amounts }
}

/// Each year's step, or 0 if it has none. Years with few values are judged with those that follow.
pub fn yearly_steps(years: &[Tally]) -> Vec<f64> {
    let joined = |years: &[Tally]| {
        let amounts = years.iter().flat_map(|year| year.amounts.iter().copied());
        Tally::new(amounts.collect(), years.iter().map(|year| year.wet).sum())
    };
    let years: &[Tally] = &years.iter().map(without_filler).collect::<Vec<_>>();
    let all = joined(years);
    let is_short = all.wet < FEWEST_VALUES && all.amounts.len() < all.wet;
    let usual = if is_short { grid_of(&all).unwrap_or(f64::NAN) } else { step_of(&all) };
    let mut known: Vec<f64> = Vec::from_iter((usual > 0.0).then_some(usual));
    let mut steps = Vec::with_capacity(years.len());
    while steps.len() < years.len() {
        let rest = &years[steps.len()..];
        let (mut count, mut wet, total) = (0, 0, rest.iter().map(|year| year.wet).sum::<usize>());
        while count < rest.len() && (wet < FEWEST_VALUES || total - wet < FEWEST_VALUES) {
            wet += rest[count].wet;
            count += 1;
        }
        let group = joined(&rest[..count]);
        let own = step_of(&group);
        // One step must come out as one number, whichever amounts showed it.
        let same = known.iter().copied().find(|step| (own / step - 1.0).abs() < 0.2);
        let holds = |step: &f64| holds_for_most(&group, |x| is_multiple(x, *step));
        let step = match same {
            Some(step) => step,
            None if own > 0.0 && (own > usual || !holds(&usual)) => {
                known.push(own);
                own
            }
            None => known.iter().copied().find(holds).unwrap_or(0.0),
        };
        steps.resize(steps.len() + count, step);
    }
    steps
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
