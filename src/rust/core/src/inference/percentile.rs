use super::Interval;

/// R's default quantile (type 7) of values in rising order; NaN if there are none.
pub fn sorted_quantile(sorted: &[f64], probability: f64) -> f64 {
    let Some(last) = sorted.len().checked_sub(1) else { return f64::NAN };
    let position = probability * last as f64;
    let (below, above) = (sorted[position.floor() as usize], sorted[position.ceil() as usize]);
    let share = position.fract();
    if below == above { below } else { (1.0 - share) * below + share * above }
}

/// The central `level` of the replicates, leaving out those that are NaN.
pub fn percentile_interval(estimate: f64, mut replicates: Vec<f64>, level: f64) -> Interval {
    replicates.retain(|value| !value.is_nan());
    replicates.sort_unstable_by(f64::total_cmp);
    let [lower, upper] = [-level, level].map(|p| sorted_quantile(&replicates, (1.0 + p) / 2.0));
    Interval { estimate, lower, upper }
}
