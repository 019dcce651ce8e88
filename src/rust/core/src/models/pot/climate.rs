use crate::distributions::{Gev, gumbel_variate};
use crate::optimise::find_root;

/// The level that is exceeded with `probability` in a life made of independent `stages`, each
/// lasting `duration` blocks (Rootzen and Katz 2013). NaN if a stage has no distribution.
pub fn design_life_level(stages: &[Gev], duration: f64, probability: f64) -> f64 {
    // A life spent wholly in the mildest stage, or in the worst, brackets the answer.
    let variate = gumbel_variate(probability) + (duration * stages.len() as f64).ln();
    let (mut lower, mut upper) = (f64::INFINITY, f64::NEG_INFINITY);
    for level in stages.iter().map(|stage| stage.at_gumbel(variate)) {
        if !level.is_finite() {
            return f64::NAN;
        }
        (lower, upper) = (lower.min(level), upper.max(level));
    }
    // As tight as rounding allows, because intervals take second differences of the result.
    let tolerance = 1e-15 * lower.abs().max(upper.abs());
    if upper - lower <= 1e3 * tolerance {
        return (lower + upper) / 2.0;
    }
    let surplus = |level: f64| {
        let ratio = |stage: &Gev| (variate - stage.to_gumbel(level)).exp();
        let mean_ratio = stages.iter().map(ratio).sum::<f64>() / stages.len() as f64;
        // Bounded, since the ratio is infinite below a stage's support.
        1.0 / (1.0 + mean_ratio) - 0.5
    };
    find_root(surplus, lower, upper, tolerance).unwrap_or(f64::NAN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_level_is_exceeded_with_the_probability_asked() {
        for shape in [-0.4, 0.0, 0.3] {
            let stage = |k: u8| Gev { location: 30.0 + 4.0 * f64::from(k), scale: 5.0, shape };
            let stages: Vec<Gev> = (0..40).map(stage).collect();
            for probability in [1e-6, 0.05, 0.9] {
                let level = design_life_level(&stages, 0.5, probability);
                let never: f64 = stages.iter().map(|stage| stage.cdf(level).sqrt()).product();
                assert!(((1.0 - never) / probability - 1.0).abs() < 1e-8);
            }
        }
    }
}
