//! The distribution and the depths at any duration.

use super::{CURVE, DISPERSION, EXPONENT, FLATTENING, OFFSET, SCALE_EXPONENT, SHAPE, SIZE};
use crate::distributions::{Gev, from_reduced};

/// The spacing, in log duration, at which a curve is searched for turns.
const SCAN_STEP: f64 = 0.1;

pub struct Curve {
    pub parameters: [f64; CURVE],
    /// The duration at which the size and the dispersion are stated.
    pub reference: f64,
}

/// What a depth does as the duration grows.
#[derive(Clone, Copy, PartialEq)]
enum Course {
    Possible,
    DepthFalls,
    IntensityRises,
}

impl Curve {
    /// The location's or the scale's ratio to its value at the reference, and that ratio's slope
    /// on log axes.
    fn growth(&self, duration: f64, which: usize) -> (f64, f64) {
        let [exponent, offset, floor] = [which, OFFSET, FLATTENING].map(|j| self.parameters[j]);
        let power = (duration + offset).powf(-exponent);
        let at_reference = self.reference * ((self.reference + offset).powf(-exponent) + floor);
        let slope = 1.0 - exponent * duration / (duration + offset) * power / (power + floor);
        (duration * (power + floor) / at_reference, slope)
    }

    pub fn gev(&self, duration: f64) -> Gev {
        let p = &self.parameters;
        Gev {
            location: p[SIZE].exp() * self.growth(duration, EXPONENT).0,
            scale: (p[SIZE] + p[DISPERSION]).exp() * self.growth(duration, SCALE_EXPONENT).0,
            shape: p[SHAPE],
        }
    }

    fn course(&self, duration: f64, variate: f64) -> Course {
        let p = &self.parameters;
        let weight = p[DISPERSION].exp() * from_reduced(variate, p[SHAPE]);
        let (location, location_slope) = self.growth(duration, EXPONENT);
        let (scale, scale_slope) = self.growth(duration, SCALE_EXPONENT);
        let rise = location * location_slope + weight * scale * scale_slope;
        if rise < 0.0 {
            Course::DepthFalls
        } else if rise > location + weight * scale {
            Course::IntensityRises
        } else {
            Course::Possible
        }
    }

    /// The first log duration on the way `from` `to` at which the course is no longer `course`.
    fn next_turn(&self, course: Course, from: f64, to: f64, variate: f64) -> Option<f64> {
        let differs = |at: f64| self.course(at.exp(), variate) != course;
        let steps = ((to - from).abs() / SCAN_STEP).ceil().max(1.0);
        let stride = (to - from) / steps;
        let mut beyond =
            (1..=steps as usize).map(|k| from + stride * k as f64).find(|&at| differs(at))?;
        let mut before = beyond - stride;
        for _ in 0..40 {
            let middle = (before + beyond) / 2.0;
            *(if differs(middle) { &mut beyond } else { &mut before }) = middle;
        }
        Some(beyond)
    }

    /// The depth at a standard Gumbel `variate`. It never falls, and its intensity never rises,
    /// with the duration.
    ///
    /// Exponents from 0 to 1 ensure that, except below the location when the two differ. There
    /// the curve is followed out from the reference, and the depth or the intensity is held over
    /// any stretch where it would go the wrong way.
    pub fn depth(&self, duration: f64, variate: f64) -> f64 {
        let quantile = |duration: f64| self.gev(duration).at_gumbel(variate);
        let plain = quantile(duration);
        if plain.is_nan() {
            return plain;
        }
        if variate >= 0.0 || self.parameters[EXPONENT] == self.parameters[SCALE_EXPONENT] {
            return plain.max(0.0);
        }
        let (mut at, goal) = (self.reference.ln(), duration.ln());
        let mut depth = quantile(self.reference).max(0.0);
        while depth > 0.0 {
            let course = self.course(at.exp(), variate);
            let turn = self.next_turn(course, at, goal, variate);
            let end = turn.unwrap_or(goal);
            depth *= match course {
                Course::Possible => quantile(end.exp()) / quantile(at.exp()),
                Course::DepthFalls => 1.0,
                Course::IntensityRises => (end - at).exp(),
            };
            if turn.is_none() || end == at {
                break;
            }
            at = end;
        }
        depth
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frequent_storms_keep_their_order_when_the_exponents_differ() {
        for (exponent, scale_exponent) in [(0.9, 0.5), (0.3, 0.9), (1.0, 0.0), (0.75, 0.7)] {
            let parameters = [3.0, -1.0, 0.1, exponent, 0.3, scale_exponent, 0.01];
            let curve = Curve { parameters, reference: 1.0 };
            for variate in [-2.0, -1.0, -0.3, 0.0, 4.6] {
                let durations: Vec<f64> = (-60..120).map(|k| (f64::from(k) / 20.0).exp()).collect();
                for pair in durations.windows(2) {
                    let ratio = curve.depth(pair[1], variate) / curve.depth(pair[0], variate);
                    assert!(ratio > 1.0 - 1e-9 && ratio < pair[1] / pair[0] + 1e-9);
                }
            }
        }
    }

    #[test]
    fn an_orderly_curve_is_the_plain_quantile() {
        let curve = Curve { parameters: [3.0, -1.0, 0.1, 0.75, 0.3, 0.72, 0.0], reference: 1.0 };
        for duration in [0.1, 1.0, 72.0] {
            let plain = curve.gev(duration).at_gumbel(-1.0);
            assert!((curve.depth(duration, -1.0) / plain - 1.0).abs() < 1e-12);
        }
    }
}
