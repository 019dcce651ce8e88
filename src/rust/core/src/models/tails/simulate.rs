//! The top of a simulated record, drawn from its largest value down.

use rand::RngExt;
use rand_distr::Exp1;

use super::resample::binomial;
use super::tally::tail_size;
use super::{Gauge, Law, Tally, Ties};
use crate::random::Stream;

/// How a gauge turns an amount into a number of steps: it adds `offset` and drops the fraction. A
/// wet value stays wet, at one step or more.
#[derive(Clone, Copy, Debug)]
pub struct Rounding {
    gauge: Gauge,
    offset: f64,
}

impl Rounding {
    pub fn nearest(gauge: Gauge) -> Self {
        Self { gauge, offset: 0.5 }
    }

    /// The rounding under which a law is what the ranks of `ties` estimate. The largest rank, for
    /// one, gives the probability of exceeding a step, so values are rounded up to it.
    pub fn matching(gauge: Gauge, ties: Ties) -> Self {
        let offset = match ties {
            Ties::Max => 1.0,
            Ties::Min => 0.0,
            Ties::Average | Ties::First => 0.5,
        };
        Self { gauge, offset }
    }
}

/// The top `share` of `wet` values, with their ties.
pub fn simulate_top(
    law: Law,
    wet: usize,
    share: f64,
    rounding: Rounding,
    stream: &mut Stream,
) -> Tally {
    let Rounding { gauge, offset } = rounding;
    let needed = tail_size(wet, share);
    let coarse = binomial(wet, gauge.coarse_share, stream);
    let mut amounts = Vec::new();
    for (step, values) in [(gauge.step, wet - coarse), (gauge.coarse_step, coarse)] {
        // The values not yet drawn are those with survival probabilities above `survival`.
        let (mut drawn, mut survival) = (0, 0.0);
        while drawn < values.min(needed) {
            let spacing = stream.sample::<f64, _>(Exp1) / (values - drawn) as f64;
            survival -= (1.0 - survival) * (-spacing).exp_m1();
            let (mut amount, mut count) = (law.amount(-f64::ln(survival)), 1);
            if step > 0.0 {
                let steps = (amount / step + offset).floor().max(1.0);
                let edge = if steps > 1.0 { (steps - offset) * step } else { 0.0 };
                let at_edge = (-law.hazard(edge)).exp().max(survival);
                let chance = (at_edge - survival) / (1.0 - survival);
                count += binomial(values - drawn - 1, chance, stream);
                (amount, survival) = (steps * step, at_edge);
            }
            amounts.push((amount, count));
            drawn += count;
        }
    }
    Tally::new(amounts, wet)
}

#[cfg(test)]
mod tests {
    use super::super::{Family, Sample};
    use super::*;
    use crate::random::Seed;

    const LAW: Law = Law { family: Family::Weibull, scale: 5.0, index: 0.6 };

    #[test]
    fn order_statistics_have_their_expected_survival() {
        let stream = &mut Seed(1).stream();
        let mut totals = [0.0; 2];
        for _ in 0..4000 {
            let rounding = Rounding::nearest(Gauge::with_step(f64::NAN));
            let tally = simulate_top(LAW, 999, 0.05, rounding, stream);
            for (total, rank) in totals.iter_mut().zip([1, 50]) {
                *total += (-LAW.hazard(tally.amounts[rank - 1].0)).exp() * 1000.0 / rank as f64;
            }
        }
        assert!(
            (totals[0] / 4000.0 - 1.0).abs() < 0.05 && (totals[1] / 4000.0 - 1.0).abs() < 0.007
        );
    }

    #[test]
    fn a_gauge_with_two_steps_gives_the_expected_counts() {
        let gauge = Gauge { step: 1.0, coarse_step: 10.0, coarse_share: 0.4 };
        let wet = 10_000_000;
        let tally = simulate_top(LAW, wet, 0.1, Rounding::nearest(gauge), &mut Seed(2).stream());
        let within = |centre: f64, half: f64| {
            (-LAW.hazard(centre - half)).exp() - (-LAW.hazard(centre + half)).exp()
        };
        let tail = &tally.amounts[..Sample::new(&tally, 0.1, Ties::Max).points];
        assert_eq!(tail[tail.len() - 1].0, 20.0);
        for &(amount, count) in tail.iter().filter(|pair| pair.0 < 100.0) {
            let coarse = if amount % 10.0 == 0.0 { within(amount, 5.0) } else { 0.0 };
            let expected = wet as f64 * (0.6 * within(amount, 0.5) + 0.4 * coarse);
            assert!((count as f64 - expected).abs() < 4.0 * expected.sqrt(), "{amount}");
        }
    }
}
