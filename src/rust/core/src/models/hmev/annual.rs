//! The annual maximum of a mixture over years: its levels, probabilities and density.

use super::Parent;
use crate::distributions::gumbel_exceedance;
use crate::models::bayes::Maximum;

/// From this many values on, the distribution is interpolated rather than computed at each.
const INTERPOLATE_FROM: usize = 12;
/// The interpolation's spacing in ln excess, for a parent of steepness 1.
const SPACING: f64 = 0.12;

/// The distribution of the largest excess of a year.
pub trait Mixture {
    /// The cdf, its complement, and its derivative in `log_excess`.
    fn at(&self, log_excess: f64) -> [f64; 3];

    /// The log probability of a year without events.
    fn log_dry(&self) -> f64;

    /// A typical ln scale and steepness of the parent.
    fn typical(&self) -> (f64, f64);
}

/// Years that are equally likely, each with its number of events, ln scale and shape.
pub struct Years(pub Parent, pub Vec<[f64; 3]>);

impl Mixture for Years {
    fn at(&self, log_excess: f64) -> [f64; 3] {
        let mut sums = [0.0; 3];
        for &[count, log_scale, shape] in &self.1 {
            let (survival, slope) = self.0.tail(log_excess - log_scale, shape);
            let log_below = (-survival).ln_1p().max(-700.0);
            let (below, above) = ((count * log_below).exp(), -(count * log_below).exp_m1());
            let density = count * slope * ((count - 1.0).max(-0.99) * log_below).exp();
            sums = [sums[0] + below, sums[1] + above, sums[2] + density];
        }
        sums.map(|sum| sum / self.1.len() as f64)
    }

    fn log_dry(&self) -> f64 {
        (self.1.iter().filter(|year| year[0] == 0.0).count() as f64 / self.1.len() as f64).ln()
    }

    fn typical(&self) -> (f64, f64) {
        let steepest = self.1.iter().fold(0.0_f64, |most, year| most.max(year[2]));
        (self.1[0][1], self.0.steepness(steepest))
    }
}

/// The standard Gumbel variate of the cdf against ln excess: a smooth, rising, gentle curve.
struct Curve<'a> {
    mixture: &'a dyn Mixture,
    origin: f64,
    /// `None` for no interpolation.
    spacing: Option<f64>,
    /// The knots that have been needed so far.
    knots: Vec<(i64, [f64; 2])>,
    cell: (i64, [[f64; 2]; 2]),
}

impl<'a> Curve<'a> {
    fn new(mixture: &'a dyn Mixture, values: usize) -> Self {
        let (origin, steepness) = mixture.typical();
        let spacing = (values >= INTERPOLATE_FROM).then_some(SPACING / steepness);
        Self { mixture, origin, spacing, knots: Vec::new(), cell: (i64::MIN, [[0.0; 2]; 2]) }
    }

    /// The variate and its derivative.
    fn exact(&self, log_excess: f64) -> [f64; 2] {
        let [below, above, slope] = self.mixture.at(log_excess);
        let rate = if above < 0.5 { -(-above).ln_1p() } else { -below.ln() };
        [-rate.ln(), slope / below / rate]
    }

    fn knot(&mut self, index: i64, spacing: f64) -> [f64; 2] {
        if let Some(known) = self.knots.iter().rev().find(|knot| knot.0 == index) {
            return known.1;
        }
        let knot = self.exact(self.origin + index as f64 * spacing);
        self.knots.push((index, knot));
        knot
    }

    /// By cubic Hermite interpolation, where that is on and both knots are finite.
    fn at(&mut self, log_excess: f64) -> [f64; 2] {
        let Some(spacing) = self.spacing else { return self.exact(log_excess) };
        let place = (log_excess - self.origin) / spacing;
        let index = (place as i64).saturating_sub(i64::from(place < 0.0));
        if self.cell.0 != index {
            self.cell =
                (index, [self.knot(index, spacing), self.knot(index.saturating_add(1), spacing)]);
        }
        let [[left, left_slope], [right, right_slope]] = self.cell.1;
        let (t, rise, first) = (place - index as f64, right - left, left_slope * spacing);
        let third = first + right_slope * spacing - 2.0 * rise;
        let second = rise - first - third;
        let slope = (first + t * (2.0 * second + 3.0 * t * third)) / spacing;
        if slope > 0.0 && third.is_finite() {
            [left + t * (first + t * (second + t * third)), slope]
        } else {
            self.exact(log_excess)
        }
    }

    /// Newton's steps from `x`, with bisection where one would leave the bracket.
    fn solve(&mut self, variate: f64, mut x: f64) -> f64 {
        let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
        for attempt in 0..200 {
            let [found, slope] = self.at(x);
            if found.is_nan() {
                break;
            }
            *(if found < variate { &mut low } else { &mut high }) = x;
            let (step, limit) = ((variate - found) / slope, 0.5 + 0.25 * f64::from(attempt));
            // The error after a step is about its square.
            if step.abs() < 1e-5 && (variate - found).abs() < 1e-4 {
                return x + step;
            }
            x += if step.is_nan() {
                limit.copysign(variate - found)
            } else {
                step.clamp(-limit, limit)
            };
            if x <= low || x >= high {
                x = (low + high) / 2.0;
            }
            if high - low < 1e-12 {
                return x;
            }
        }
        f64::NAN
    }
}

/// A year without events has its maximum at the threshold.
pub struct Annual<M> {
    pub mixture: M,
    pub threshold: f64,
}

fn find_levels(curve: &mut Curve, threshold: f64, values: &mut [f64]) {
    let mixture = curve.mixture;
    let ((log_scale, steepness), dry) = (mixture.typical(), -(-mixture.log_dry()).ln());
    let mut last = log_scale + 2.0 / steepness;
    for value in values {
        let log_excess = if *value <= dry { f64::NEG_INFINITY } else { curve.solve(*value, last) };
        if log_excess.is_finite() {
            last = log_excess;
        }
        *value = threshold + log_excess.exp();
    }
}

/// At or below the threshold, the result is the log probability of a year without events.
fn find_log_densities(curve: &mut Curve, threshold: f64, values: &mut [f64]) {
    for value in values {
        if *value <= threshold * (1.0 + 1e-9) {
            *value = curve.mixture.log_dry();
            continue;
        }
        let log_excess = (*value - threshold).ln();
        let [variate, slope] = curve.at(log_excess);
        let inside = slope.ln() - variate - (-variate).exp() - log_excess;
        *value = if variate.is_infinite() { f64::NEG_INFINITY } else { inside };
    }
}

impl<M: Mixture> Maximum for Annual<M> {
    /// Below the threshold the model says nothing, unless that is 0.
    fn exceedance(&self, y: f64) -> f64 {
        match y - self.threshold {
            _ if y < 0.0 => 1.0,
            excess if excess < 0.0 => f64::NAN,
            0.0 => -self.mixture.log_dry().exp_m1(),
            excess => gumbel_exceedance(Curve::new(&self.mixture, 1).exact(excess.ln())[0]),
        }
    }

    fn levels(&self, values: &mut [f64]) {
        self.levels_and_log_densities(values, &mut []);
    }

    fn log_densities(&self, values: &mut [f64]) {
        self.levels_and_log_densities(&mut [], values);
    }

    fn levels_and_log_densities(&self, variates: &mut [f64], levels: &mut [f64]) {
        let mut curve = Curve::new(&self.mixture, variates.len() + levels.len());
        find_levels(&mut curve, self.threshold, variates);
        find_log_densities(&mut curve, self.threshold, levels);
    }
}
