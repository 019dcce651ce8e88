//! Amounts that stand alone at the top of a record.

use super::Tally;

/// Among the ten largest amounts, those above a jump by this factor are isolated.
const JUMP: f64 = 2.5;

/// How many of the largest distinct amounts are isolated, or above `limit`.
pub fn suspect_amounts(tally: &Tally, step: f64, limit: f64) -> usize {
    let amounts = &tally.amounts;
    let jumps = |&i: &usize| {
        let (higher, lower) = (amounts[i].0, amounts[i + 1].0);
        higher > JUMP * lower && (step.is_nan() || higher - lower > 5.0 * step)
    };
    let isolated = (0..(amounts.len() / 2).min(10)).rfind(jumps).map_or(0, |i| i + 1);
    isolated.max(amounts.partition_point(|pair| pair.0 > limit))
}
