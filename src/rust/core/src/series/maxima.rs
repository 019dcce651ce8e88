//! The greatest value, or the greatest total over a sliding window, in a span of time.

use std::ops::Range;

use super::{Stretch, Time};

#[derive(Clone, Copy)]
pub struct Series<'a, T> {
    pub clock: &'a [T],
    pub values: &'a [f64],
}

/// The times from `from` up to, but not at, `to`. A window that ends in them may begin as early
/// as `reach`.
#[derive(Clone, Copy)]
pub struct Span {
    pub reach: f64,
    pub from: f64,
    pub to: f64,
}

/// What has been seen of one block, for one duration.
#[derive(Clone, Copy, Debug)]
pub struct Peak {
    /// Minus infinity until there is one.
    pub value: f64,
    /// The last row of the first window that holds `value`, and its time step.
    pub row: usize,
    pub step: f64,
    /// The time for which there are values.
    pub observed: f64,
    /// What `value` would be if windows ran on over missing steps, as if those were dry.
    pub bridged: f64,
}

impl Default for Peak {
    fn default() -> Self {
        let none = f64::NEG_INFINITY;
        Self { value: none, row: 0, step: f64::NAN, observed: 0.0, bridged: none }
    }
}

/// A row at which a greatest window can end.
struct End {
    row: usize,
    time: f64,
    /// The sum of the values before this row, and with it.
    before: f64,
    through: f64,
    /// The first `End` since a step was missing.
    unbroken_from: usize,
}

/// The least and the greatest value, and the number that are not missing.
fn summarise(values: &[f64]) -> (f64, f64, usize) {
    const WIDTH: usize = 8;
    let (mut least, mut most) = ([f64::INFINITY; WIDTH], [f64::NEG_INFINITY; WIDTH]);
    let mut present = [0_usize; WIDTH];
    // Comparisons pass NaN over, and unlike `f64::max` become single vector instructions.
    let mut add = |chunk: &[f64]| {
        for (i, &value) in chunk.iter().enumerate() {
            least[i] = if value < least[i] { value } else { least[i] };
            most[i] = if value > most[i] { value } else { most[i] };
            present[i] += usize::from(!value.is_nan());
        }
    };
    let (chunks, rest) = values.as_chunks::<WIDTH>();
    chunks.iter().for_each(|chunk| add(chunk));
    add(rest);
    (
        least.into_iter().fold(f64::INFINITY, f64::min),
        most.into_iter().fold(f64::NEG_INFINITY, f64::max),
        present.iter().sum(),
    )
}

impl<T: Time> Series<'_, T> {
    /// The first row at or after `time`.
    pub fn row_at(&self, time: f64) -> usize {
        self.clock.partition_point(|&other| other.into() < time)
    }

    /// The least and the greatest value.
    pub fn range(&self) -> (f64, f64) {
        let (least, most, _) = summarise(self.values);
        (least, most)
    }

    /// Adds the single values of `rows`, each lasting `step`, to `peak`. Returns the least.
    pub fn add_values(&self, rows: Range<usize>, step: f64, peak: &mut Peak) -> f64 {
        let values = &self.values[rows.clone()];
        let (least, value, present) = summarise(values);
        peak.observed += present as f64 * step;
        if value > peak.value {
            let row = rows.start + values.iter().position(|&other| other == value).unwrap_or(0);
            *peak = Peak { value, row, step, bridged: value, ..*peak };
        }
        least
    }

    /// Adds the windows of `stretch` that end in `span` to each duration's peak. The values are
    /// amounts, so a window is cut short at a missing step: what is left is a lower bound, and
    /// totals never fall with duration. A duration that is no multiple of the step gains nothing.
    pub fn add_windows(
        &self,
        stretch: &Stretch,
        span: Span,
        durations: &[f64],
        peaks: &mut [Peak],
    ) {
        let step = stretch.step;
        let row_at = |time| self.row_at(time).clamp(stretch.rows.start, stretch.rows.end);
        let own = row_at(span.from)..row_at(span.to);
        let present = summarise(&self.values[own.clone()]).2;
        let Some(first) = own.clone().find(|&row| !self.values[row].is_nan()) else { return };
        let longest = durations.iter().copied().fold(0.0, f64::max);
        let ends = self.ends(row_at(span.reach.max(span.from - longest))..own.end, first, step);
        let first = ends.partition_point(|end| end.row < first);
        for (&duration, peak) in durations.iter().zip(peaks) {
            let steps = duration / step;
            if steps < 0.5 || (steps - steps.round()).abs() > 1e-6 {
                continue;
            }
            peak.observed += present as f64 * step;
            let (mut start, mut best, mut most) = (0, first..first, f64::NEG_INFINITY);
            for (i, end) in ends.iter().enumerate().skip(first) {
                while end.time - ends[start].time > duration - 0.5 * step {
                    start += 1;
                }
                peak.bridged = peak.bridged.max(end.through - ends[start].before);
                let from = start.max(end.unbroken_from);
                let total = end.through - ends[from].before;
                // The rounding of the running sum must not decide between equal totals.
                if total - 1e-13 * end.through.abs() > most {
                    (best, most) = (from..i, total);
                }
            }
            let row = ends[best.end].row;
            let value = self.values[ends[best.start].row..=row].iter().sum();
            if value > peak.value {
                *peak = Peak { value, row, step, ..*peak };
            }
        }
    }

    /// The wet rows, and `first`, whose window may hold the rain of the block before.
    fn ends(&self, rows: Range<usize>, first: usize, step: f64) -> Vec<End> {
        let mut ends = Vec::new();
        let (mut sum, mut last, mut unbroken_from) = (0.0, f64::NEG_INFINITY, 0);
        for row in rows.filter(|&row| !self.values[row].is_nan()) {
            let (time, value) = (self.clock[row].into(), self.values[row]);
            if time - last > 1.5 * step {
                unbroken_from = ends.len();
            }
            last = time;
            if value != 0.0 || row == first {
                ends.push(End { row, time, before: sum, through: sum + value, unbroken_from });
                sum += value;
            }
        }
        ends
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_window_stops_at_a_missing_step_and_belongs_where_it_ends() {
        let values = [0.0, 4.0, 0.0, 1.0, f64::NAN, 3.0, 3.0];
        let series = Series { clock: &[0, 1, 2, 3, 4, 5, 7], values: &values };
        let mut peaks = [Peak::default(); 4];
        let span = Span { reach: f64::NEG_INFINITY, from: 2.0, to: 9.0 };
        let stretch = Stretch { rows: 0..7, step: 1.0 };
        series.add_windows(&stretch, span, &[1.0, 2.0, 3.0, 1.5], &mut peaks);
        assert_eq!(peaks.map(|peak| peak.value), [3.0, 4.0, 5.0, f64::NEG_INFINITY]);
        assert_eq!(peaks.map(|peak| peak.observed), [4.0, 4.0, 4.0, 0.0]);
        assert_eq!((peaks[0].row, peaks[2].bridged), (5, 6.0));
    }
}
