//! Block maxima of a grid's cells, from layers of numbers as a file stores them.

use crate::series::{Peak, Series, Span, Stretch};
use crate::vector::dispatch;

/// Larger values are fill values that the file does not declare.
const HUGE: f64 = 1e19;

/// How stored numbers become values.
pub struct Coding<'a> {
    pub fills: &'a [f64],
    /// The period of an unsigned type that was read as a signed one, or else 0.
    pub wrap: f64,
    pub valid: [f64; 2],
    pub factor: f64,
    pub offset: f64,
    /// A value below this is impossible.
    pub lowest: f64,
}

/// How many values were taken as missing, beside the fill values.
#[derive(Default)]
pub struct Dropped {
    pub invalid: usize,
    pub impossible: usize,
}

#[inline(always)]
fn drop_outside(values: &mut [f64], [least, most]: [f64; 2]) -> usize {
    let mut count = 0;
    for value in values {
        let is_outside = (*value < least) | (*value > most);
        count += usize::from(is_outside);
        *value = if is_outside { f64::NAN } else { *value };
    }
    count
}

impl Coding<'_> {
    /// Decodes in place, to NaN for what is missing. Each pass becomes vector instructions.
    pub fn decode(&self, values: &mut [f64], dropped: &mut Dropped) {
        dispatch(
            #[inline(always)]
            || self.decode_inline(values, dropped),
        );
    }

    #[inline(always)]
    fn decode_inline(&self, values: &mut [f64], dropped: &mut Dropped) {
        for &fill in self.fills {
            values.iter_mut().for_each(|v| *v = if *v == fill { f64::NAN } else { *v });
        }
        if self.wrap > 0.0 {
            values.iter_mut().for_each(|v| *v += if *v < 0.0 { self.wrap } else { 0.0 });
        }
        if self.valid.iter().any(|end| end.is_finite()) {
            dropped.invalid += drop_outside(values, self.valid);
        }
        if self.factor != 1.0 || self.offset != 0.0 {
            values.iter_mut().for_each(|value| *value = *value * self.factor + self.offset);
        }
        dropped.impossible += drop_outside(values, [self.lowest, HUGE]);
    }
}

/// Adds one layer's values to its block's `maxima`, which start at minus infinity.
pub fn add_layer(values: &[f64], maxima: &mut [f64], present: &mut [f64]) {
    dispatch(
        #[inline(always)]
        || {
            for ((&value, most), count) in values.iter().zip(maxima).zip(present) {
                *most = if value > *most { value } else { *most };
                *count += if value.is_nan() { 0.0 } else { 1.0 };
            }
        },
    );
}

/// Turns running totals into amounts. A total starts again at each of the `restarts`, and wherever
/// it falls by half; a smaller fall is rounding. The `clock` counts time steps.
pub fn undo_running_totals(totals: &mut [f64], clock: &[f64], restarts: &[i32]) {
    for i in (0..totals.len()).rev().filter(|&i| restarts[i] == 0) {
        let follows = i > 0 && clock[i] - clock[i - 1] < 1.5;
        let (total, before) = (totals[i], if follows { totals[i - 1] } else { f64::NAN });
        totals[i] = match total - before {
            _ if total < before / 2.0 => total,
            amount if amount < 0.0 => 0.0,
            amount => amount,
        };
    }
}

/// The greatest total of `steps` amounts that ends in the `rows`, and how many of those are there.
pub fn greatest_total(series: Series<f64>, rows: std::ops::Range<usize>, steps: f64) -> (f64, f64) {
    let (from, to) = (series.clock[rows.start], series.clock[rows.end - 1] + 0.5);
    let (stretch, mut peak) = (Stretch { rows: 0..rows.end, step: 1.0 }, [Peak::default()]);
    series.add_windows(&stretch, Span { reach: f64::NEG_INFINITY, from, to }, &[steps], &mut peak);
    (peak[0].value, peak[0].observed)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn totals_become_amounts_but_not_across_a_gap() {
        let mut totals = [1.0, 3.0, 4.0, 3.99, 1.0, 9.0];
        undo_running_totals(&mut totals, &[0.0, 1.0, 2.0, 3.0, 4.0, 6.0], &[1, 0, 1, 0, 0, 0]);
        assert_eq!(totals[..5], [1.0, 2.0, 4.0, 0.0, 1.0]);
        assert!(totals[5].is_nan());
    }
}
