//! A series' usual time step, and the stretches that have another.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Time;

/// So many like gaps in a row are a time step, and not holes that fell evenly by chance.
const STEADY_GAPS: usize = 12;

/// Rows that share a time step.
#[derive(Clone, Debug, PartialEq)]
pub struct Stretch {
    pub rows: Range<usize>,
    pub step: f64,
}

#[derive(Debug, PartialEq)]
pub struct Spacing {
    pub step: f64,
    /// The stretches with another step, in order.
    pub others: Vec<Stretch>,
    /// From the first to the last row, outside `others`, that is closer than `step` to the next.
    pub crowded: Option<Range<usize>>,
}

/// Gap `i` lies between rows `i` and `i + 1`.
struct Gaps {
    at: Range<usize>,
    length: f64,
}

/// Wide enough for months, and for days on which the clocks change.
fn alike(a: f64, b: f64) -> bool {
    a.min(b) >= 0.9 * a.max(b)
}

fn equal_gaps<T: Time>(clock: &[T]) -> Option<Vec<Gaps>> {
    const LOOK: usize = 32;
    let gap = |pair: &[T]| pair[1].into() - pair[0].into();
    let (mut runs, mut start) = (Vec::new(), 0);
    while start + 1 < clock.len() {
        let (length, mut end) = (gap(&clock[start..]), start + 1);
        if !(length > 0.0 && length.is_finite()) {
            return None;
        }
        // Without an early exit, the comparison of many gaps is vectorised.
        while clock.get(end..=end + LOOK).is_some_and(|ahead| {
            ahead.windows(2).fold(true, |all, pair| all & (gap(pair) == length))
        }) {
            end += LOOK;
        }
        end += clock[end..].windows(2).take_while(|pair| gap(pair) == length).count();
        runs.push(Gaps { at: start..end, length });
        start = end;
    }
    Some(runs)
}

/// The shortest, if several are as common.
fn commonest(runs: &[Gaps]) -> f64 {
    let mut counts = BTreeMap::new();
    for run in runs {
        *counts.entry(run.length.to_bits()).or_insert(0) += run.at.len();
    }
    let most = counts.into_iter().rev().max_by_key(|&(_, count)| count);
    most.map_or(f64::INFINITY, |(bits, _)| f64::from_bits(bits))
}

impl Spacing {
    /// `day` is a day on the clock, and the longest usual step. If it is 1, times are dates.
    /// `None` unless the times are finite and rise, and dates are whole.
    pub fn new<T: Time>(clock: &[T], day: f64) -> Option<Self> {
        let first: f64 = (*clock.first()?).into();
        let mut runs = equal_gaps(clock)?;
        let whole = || first.fract() == 0.0 && runs.iter().all(|run| run.length.fract() == 0.0);
        if !first.is_finite() || (day == 1.0 && !whole()) {
            return None;
        }
        let step = if day == 1.0 { day } else { commonest(&runs).min(day) };
        runs.dedup_by(|next, run| {
            let joins = alike(next.length, run.length);
            if joins {
                run.length = if next.at.len() > run.at.len() { next.length } else { run.length };
                run.at.end = next.at.end;
            }
            joins
        });
        let mut spacing = Self { step, others: Vec::new(), crowded: None };
        spacing.find_others(&runs);
        Some(spacing)
    }

    fn find_others(&mut self, runs: &[Gaps]) {
        let step = self.step;
        let mut open = false;
        for (i, run) in runs.iter().enumerate() {
            let steady = run.at.len() >= STEADY_GAPS;
            // A row between two steps could have either, and a long total must not pass for a
            // short one: it goes with the longer step.
            let cedes = |other: Option<&Gaps>| {
                usize::from(run.length < step && other.is_some_and(|it| alike(it.length, step)))
            };
            let end = run.at.end + 1 - cedes(runs.get(i + 1));
            match self.others.last_mut() {
                last if alike(run.length, step) => {
                    open &= !steady && last.is_some_and(|last| last.step < step);
                }
                Some(last) if open && alike(run.length, last.step) => last.rows.end = end,
                last if steady => {
                    let start = run.at.start + cedes(runs[..i].last());
                    let start = last.map_or(start, |last| start.max(last.rows.end));
                    self.others.push(Stretch { rows: start..end, step: run.length });
                    open = true;
                }
                Some(last) if open && run.length > last.step => {}
                _ if run.length < step => {
                    let start = self.crowded.as_ref().map_or(run.at.start, |rows| rows.start);
                    self.crowded = Some(start..run.at.end + 1);
                }
                _ => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_finer_stretch_is_found_across_its_holes() {
        let hours = (0..100).map(|i| 60 * i);
        let quarters = (0..60).filter(|i| i % 20 != 19).map(|i| 6000 + 15 * i);
        let clock: Vec<i32> = hours.chain(quarters).collect();
        let others = vec![Stretch { rows: 101..157, step: 15.0 }];
        assert_eq!(
            Spacing::new(&clock, 1440.0),
            Some(Spacing { step: 60.0, others, crowded: None })
        );
    }

    #[test]
    fn times_must_rise_and_dates_be_whole() {
        for clock in [[1.0, 1.0], [2.0, 1.0], [1.0, f64::NAN], [1.0, 2.5], [0.5, 1.5]] {
            assert_eq!(Spacing::new(&clock, 1.0), None);
        }
    }
}
