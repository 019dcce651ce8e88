//! Stretches of a record that leave out their dry steps, or their dry days.

use std::ops::Range;

use super::{Series, Time};

const LEAST_HOLES: usize = 10;
const LEAST_ABSENT_SHARE: f64 = 0.2;
/// A longer hole is a break in the record, and says no more about dry steps than this.
const LONGEST_HOLE_DAYS: f64 = 30.0;

#[derive(Default)]
struct Candidate {
    rows: Range<usize>,
    present: f64,
    absent: f64,
    holes: usize,
}

impl Candidate {
    fn is_wet_only(&self) -> bool {
        self.holes >= LEAST_HOLES
            && self.absent >= LEAST_ABSENT_SHARE * (self.absent + self.present)
    }
}

impl<T: Time> Series<'_, T> {
    /// The runs among `rows` with many holes and never a dry `day`, which is a day on the clock.
    pub fn wet_only(&self, rows: Range<usize>, step: f64, day: f64) -> Vec<Range<usize>> {
        let mut found = Vec::new();
        let mut run = Candidate::default();
        let (mut last, mut dry, mut wet_since_hole) = (f64::NAN, 0.0, false);
        for row in rows.filter(|&row| !self.values[row].is_nan()) {
            let time: f64 = self.clock[row].into();
            if time - last > 1.5 * step {
                run.holes += 1;
                run.absent += (time - last - step).min(LONGEST_HOLE_DAYS * day);
                (dry, wet_since_hole) = (0.0, false);
            }
            last = time;
            dry = if self.values[row] <= 0.0 { dry + step } else { 0.0 };
            wet_since_hole |= dry == 0.0;
            // Two wet days in a row can have almost 48 dry hours between their rain.
            let longest = if wet_since_hole { 2.0 * (day - step) } else { day - step };
            if dry > longest + 0.5 * step {
                found.extend(run.is_wet_only().then_some(run.rows));
                run = Candidate::default();
            } else if dry == 0.0 || run.present > 0.0 {
                run.rows = if run.present > 0.0 { run.rows.start } else { row }..row + 1;
                run.present += step;
            }
        }
        found.extend(run.is_wet_only().then_some(run.rows));
        found.retain(|rows| !rows.is_empty());
        found
    }
}
