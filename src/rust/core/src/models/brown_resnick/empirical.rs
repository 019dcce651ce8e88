//! Dependence without a model, from two sites' values on the uniform scale.

fn observed<'a>(one: &'a [f64], other: &'a [f64]) -> impl Iterator<Item = (f64, f64)> + 'a {
    one.iter().copied().zip(other.iter().copied()).filter(|(u, v)| !(u + v).is_nan())
}

/// The number of times that both sites were observed, and the F-madogram over those times.
pub fn madogram(one: &[f64], other: &[f64]) -> [f64; 2] {
    let add = |(count, sum), (u, v): (f64, f64)| (count + 1.0, sum + (u - v).abs());
    let (count, sum) = observed(one, other).fold((0.0, 0.0), add);
    [count, sum / (2.0 * count)]
}

/// The times that both sites were observed, those with both below `level`, and the mean of those
/// with each below it.
pub fn joint_counts(one: &[f64], other: &[f64], level: f64) -> [f64; 3] {
    observed(one, other).fold([0.0; 3], |[count, both, each], (u, v)| {
        let (first, second) = (f64::from(u < level), f64::from(v < level));
        [count + 1.0, both + first * second, each + (first + second) / 2.0]
    })
}
