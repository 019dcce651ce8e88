//! Maxima that change size for good, as where records in two units were joined.

use statrs::function::factorial::binomial;

const FEWEST_ON_A_SIDE: usize = 3;
/// The odds against chance putting all the small maxima at one end, as it may in a desert.
const LEAST_ODDS: f64 = 5000.0;
/// The least mistaken unit is a factor of 10, and no climate changes by 6.
const LEAST_FACTOR: f64 = 6.0;
/// A steady trend, or sorted values, would not change this much in one step.
const LEAST_STEP: f64 = 2.5;

#[derive(Debug, PartialEq)]
pub struct Jump {
    /// The first value of the later part.
    pub at: usize,
    /// The later part's geometric mean over the earlier one's.
    pub factor: f64,
}

/// A quick test that most records fail: the first few are all below the last few, or all above.
fn has_an_end_apart(maxima: &[f64]) -> bool {
    let range = |values: &mut dyn Iterator<Item = &f64>| {
        let end = values.filter(|&&value| value > 0.0).take(FEWEST_ON_A_SIDE);
        end.fold((f64::INFINITY, 0.0_f64), |(least, most), &x| (least.min(x), most.max(x)))
    };
    let (first, last) = (range(&mut maxima.iter()), range(&mut maxima.iter().rev()));
    first.1 < last.0 || last.1 < first.0
}

/// Where every value on one side is below every value on the other, by far on average. Zeros and
/// NaN are passed over, and a record with a negative value is not of amounts.
pub fn find_jump(maxima: &[f64]) -> Option<Jump> {
    if !has_an_end_apart(maxima) || maxima.iter().any(|&value| value < 0.0) {
        return None;
    }
    let (rows, values): (Vec<usize>, Vec<f64>) =
        maxima.iter().copied().enumerate().filter(|&(_, value)| value > 0.0).unzip();
    let mean_log = |part: &[f64]| part.iter().map(|x| x.ln()).sum::<f64>() / part.len() as f64;
    let jumps =
        (FEWEST_ON_A_SIDE..=values.len().saturating_sub(FEWEST_ON_A_SIDE)).filter_map(|at| {
            let (early, late) = values.split_at(at);
            let (last, next) = (early[at - 1], late[0]);
            if last.max(next) < LEAST_STEP * last.min(next) {
                return None;
            }
            let (low, high) = if last < next { (early, late) } else { (late, early) };
            let (mut top, mut bottom) = (last.min(next), last.max(next));
            // The two sides are walked together, so that an ordinary record fails at once.
            for k in 0..low.len().max(high.len()) {
                (top, bottom) = (top.max(low[k % low.len()]), bottom.min(high[k % high.len()]));
                if top >= bottom {
                    return None;
                }
            }
            let factor = (mean_log(late) - mean_log(early)).exp();
            let is_rare = binomial(values.len() as u64, at as u64) >= LEAST_ODDS;
            (is_rare && factor.max(factor.recip()) >= LEAST_FACTOR).then_some((
                bottom / top,
                at,
                factor,
            ))
        });
    let widest = jumps.max_by(|a, b| a.0.total_cmp(&b.0));
    widest.map(|(_, at, factor)| Jump { at: rows[at], factor })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lasting_change_of_size_is_found_and_a_trend_is_not() {
        let mut maxima = [40.0, 90.0, 55.0, 30.0].repeat(6);
        assert_eq!(find_jump(&maxima), None);
        maxima[..8].iter_mut().for_each(|value| *value /= 10.0);
        maxima.insert(2, 0.0);
        let jump = find_jump(&maxima).unwrap();
        assert!(jump.at == 9 && (jump.factor - 10.0).abs() < 1e-12);
        assert_eq!(find_jump(&maxima[5..15]), None);
        maxima[20] = 3.0;
        assert_eq!(find_jump(&maxima), None);
        let doubling: Vec<f64> = (0..30).map(|year| 2.0_f64.powi(year)).collect();
        assert_eq!(find_jump(&doubling), None);
    }
}
