use super::*;
use crate::models::hmev::Year;
use crate::models::regression::Design;

const PRIOR: Prior = Prior {
    shape: 0.7,
    intensity: None,
    scale_spread: 0.25,
    shape_spread: 0.05,
    strength: 10.0,
    rate: [4.0, 4.0],
    slope: 0.25,
    exponential_spreads: false,
};

fn events(parent: Parent) -> Vec<Vec<f64>> {
    let mut stream = Seed(5).stream();
    let counts = [90, 0, 1, 130, 7, 60, 110, 2, 95, 100, 80];
    counts.map(|count| (0..count).map(|_| 8.0 * parent.draw(0.8, &mut stream)).collect()).to_vec()
}

#[test]
fn the_gradient_matches_differences_with_covariates_and_truncation() {
    let x: Vec<f64> = [1.0; 11].into_iter().chain((2001..2012).map(f64::from)).collect();
    let cuts = [(0.0, 0.0), (0.5, 0.0), (0.5, 0.25), (0.0, 0.25)];
    let cases = [Parent::Weibull, Parent::Gamma].into_iter().flat_map(|p| cuts.map(|cut| (p, cut)));
    for (parent, (lost, censor)) in cases {
        let mut events = events(parent);
        events.iter_mut().flatten().for_each(|excess| *excess += lost);
        let years = events.iter().map(|excesses| Year {
            excesses,
            trials: 366.0,
            maximum: 0.0,
            lost,
            step: 0.0,
        });
        let record = Record {
            years: years.collect(),
            threshold: 0.0,
            censor,
            design: Design::new(&x, 2, &[0.0]),
        };
        let prior = Prior { exponential_spreads: censor > 0.0, ..PRIOR };
        let model = Hmev::new(&record, parent, prior, &[]).unwrap();
        let (mut chain, mut stream) = (model.chain(), Seed(2).stream());
        // The far point makes both Gumbel layers wide, and leaves the series' reach.
        for far in [0.0, if lost + censor > 0.0 { 2.0 } else { 9.0 }] {
            let mut at: Vec<f64> = (0..25).map(|_| stream.random_range(-1.5..1.5)).collect();
            (at[1], at[3], at[24]) = (at[1] + far, at[3] + far, at[24] + far);
            let (mut gradient, mut unused) = ([0.0; 25], [0.0; 25]);
            chain.log_density(&at, &mut gradient);
            for j in 0..25 {
                let [up, down] = [1e-5, -1e-5].map(|step| {
                    let mut moved = at.clone();
                    moved[j] += step;
                    chain.log_density(&moved, &mut unused)
                });
                let error = (up - down) / 2e-5 - gradient[j];
                assert!(
                    error.abs() < 1e-6 * (1.0 + gradient[j].abs()),
                    "{parent:?} {far} {j}: {error}"
                );
            }
        }
    }
}

#[test]
fn the_series_is_exact_to_rounding_within_its_reach() {
    let amounts = &events(Parent::Weibull)[0];
    let series = Amounts::new(amounts, Cuts::default()).series(0.8);
    assert!(series.reach > 0.25);
    for t in [-series.reach, 0.01, series.reach] {
        let found =
            (series.centre * t).exp() * series.terms.iter().rev().fold(0.0, |s, c| s * t + c);
        let expected: f64 = amounts.iter().map(|x| x.powf(0.8 + t)).sum();
        assert!((found / expected - 1.0).abs() < 2e-13);
    }
}
