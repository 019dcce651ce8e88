//! Putting rounded peaks back within their steps.

const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;

/// Steps under this share of the mean excess bias no fit.
const NEGLIGIBLE_STEP: f64 = 0.05;

/// The values, with those that may exceed `threshold` spread over the amounts that round to them.
///
/// Peaks thin out within a step, so the step's middle overstates them. Tied values go to evenly
/// spaced quantiles of the exponential that thins as the record does over its first step, in an
/// order that does not follow time.
/// `steps` has each value's resolution, 0 if it is exact. `None` if nothing needs it.
pub fn spread_ties(values: &[f64], steps: &[f64], threshold: f64) -> Option<Vec<f64>> {
    let excesses = || values.iter().filter(|&&y| y > threshold).map(|y| y - threshold);
    let scale = excesses().sum::<f64>() / excesses().count() as f64;
    let is_mixed = steps.iter().any(|&step| step != steps[0]);
    if scale.is_nan() || !(is_mixed || steps[0] > NEGLIGIBLE_STEP * scale) {
        return None;
    }
    let coarsest = steps.iter().copied().fold(0.0, f64::max);
    let beyond_first = excesses().filter(|&excess| excess > coarsest).count();
    let decay = (excesses().count() as f64 / beyond_first as f64).ln();
    let scale = (coarsest / decay).max(0.5 * scale).min(1.5 * scale);
    let multiple = |i: usize| (values[i] / steps[i]).round();
    let may_exceed = |&i: &usize| {
        steps[i] > 0.0 && values[i] != 0.0 && (multiple(i) + 0.499) * steps[i] > threshold
    };
    let mut rows: Vec<usize> = (0..values.len()).filter(may_exceed).collect();
    let cell = |i: usize| (steps[i].to_bits(), multiple(i) as i64);
    rows.sort_by_key(|&i| cell(i));
    let mut spread = values.to_vec();
    for tied in rows.chunk_by(|&i, &j| cell(i) == cell(j)) {
        let step = steps[tied[0]];
        let (lowest, within) = ((multiple(tied[0]) - 0.5) * step, -(-step / scale).exp_m1());
        let mut order: Vec<usize> = (0..tied.len()).collect();
        let turn = |j: usize| ((j + 1) as f64 * GOLDEN_RATIO).fract();
        order.sort_unstable_by(|&j, &k| turn(j).total_cmp(&turn(k)));
        for (rank, j) in order.into_iter().enumerate() {
            let share = (rank as f64 + 0.5) / tied.len() as f64;
            spread[tied[j]] = lowest - scale * (-share * within).ln_1p();
        }
    }
    Some(spread)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spread_values_round_back_and_have_the_exact_mean() {
        let exact = (0..4000).map(|i| 0.5 - (1.0 - (f64::from(i) + 0.5) / 4000.0).ln());
        let rounded: Vec<f64> = exact.map(f64::round).collect();
        let spread = spread_ties(&rounded, &[1.0; 4000], 0.5).unwrap();
        assert!(spread.iter().zip(&rounded).all(|(x, y)| x.round() == *y));
        let mean = |values: &[f64]| values.iter().sum::<f64>() / 4000.0;
        assert!((mean(&spread) - 1.5).abs() < 0.01 && mean(&rounded) > 1.57);
        assert!(spread_ties(&rounded, &[0.01; 4000], 0.5).is_none());
    }
}
