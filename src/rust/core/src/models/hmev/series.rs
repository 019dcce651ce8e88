//! From a daily series to events that are nearly independent. `days` rise, and may have gaps.

const INDEPENDENT_BELOW: f64 = 0.1;

/// The first lag at which the autocorrelation is below 0.1, if there is one up to `longest`.
pub fn independence_lag(days: &[f64], amounts: &[f64], longest: usize) -> Option<usize> {
    let count = amounts.len() as f64;
    let mean = amounts.iter().sum::<f64>() / count;
    let departure = |i: usize| amounts[i] / mean - 1.0;
    let variance = (0..amounts.len()).map(|i| departure(i).powi(2)).sum::<f64>() / count;
    (1..=longest).find(|&lag| {
        let (mut total, mut pairs, mut later) = (0.0, 0.0, 0);
        for (i, day) in days.iter().enumerate() {
            let wanted = day + lag as f64;
            while later < days.len() && days[later] < wanted {
                later += 1;
            }
            if days.get(later) == Some(&wanted) {
                total += departure(i) * departure(later);
                pairs += 1.0;
            }
        }
        let correlation = total / pairs / variance;
        correlation.is_nan() || correlation < INDEPENDENT_BELOW
    })
}

/// The positions of the amounts above `threshold` that are the largest among the days closer
/// than `lag`, and so at least `lag` apart. Of tied amounts the first is kept.
pub fn decluster(days: &[f64], amounts: &[f64], threshold: f64, lag: usize) -> Vec<usize> {
    // A change of unit may leave an amount a rounding error above the threshold that it equals.
    let threshold = threshold * (1.0 + 1e-9);
    let is_peak = |&i: &usize| {
        let near = |&j: &usize| (days[j] - days[i]).abs() < lag as f64;
        amounts[i] > threshold
            && (0..i).rev().take_while(near).all(|j| amounts[j] < amounts[i])
            && (i + 1..days.len()).take_while(near).all(|j| amounts[j] <= amounts[i])
    };
    (0..days.len()).filter(is_peak).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn peaks_are_kept_across_ties_and_gaps() {
        let days = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 20.0];
        let amounts = [2.0, 5.0, 5.0, 0.0, 1.0, 9.0, 3.0];
        assert_eq!(decluster(&days, &amounts, 1.0, 1), [0, 1, 2, 5, 6]);
        assert_eq!(decluster(&days, &amounts, 0.0, 2), [1, 5, 6]);
        assert_eq!(decluster(&days, &amounts, 0.0, 5), [5, 6]);
    }
}
