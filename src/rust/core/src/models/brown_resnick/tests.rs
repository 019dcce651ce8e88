use nalgebra::DMatrix;
use rand::RngExt;

use super::stability::{Spectral, tilting_weights};
use super::sweep::{Sweep, geometry_under};
use super::*;
use crate::random::Seed;
use crate::vector::{WithSimd, dispatch};

const TIMES: usize = 12;
const FAMILIES: [Family; 2] = [Family::BrownResnick, Family::ExtremalT];
const USUAL: Parameters =
    Parameters { log_range: 0.4, smooth: 1.2, ratio: 1.4, angle: 0.3, df: 2.5 };

fn scattered(count: usize) -> Vec<Site> {
    let mut stream = Seed(1).stream();
    (0..count).map(|_| [0; 2].map(|_| 4.0 * stream.random::<f64>())).collect()
}

/// Fields at seven sites, with one value missing.
fn example(family: Family) -> (Panel, Vec<Pair>) {
    let sites = scattered(7);
    let fields = simulate(family, &sites, &[USUAL], TIMES, Seed(2), 0).unwrap();
    let mut gumbel = fields.remove_axis(ndarray::Axis(0)).reversed_axes();
    gumbel[(2, 3)] = f64::NAN;
    let counts: Vec<usize> = (0..TIMES).map(|t| (t + 1) % 4).collect();
    (Panel::new(gumbel.view(), &counts), pairs_within(&sites, f64::INFINITY, 99).unwrap())
}

/// An intercept and a column of alternating signs.
static BASIS: [f64; 2 * TIMES] = {
    let mut basis = [1.0; 2 * TIMES];
    let mut t = TIMES;
    while t < basis.len() {
        basis[t] = -1.0;
        t += 2;
    }
    basis
};

fn model(family: Family, columns: usize) -> Model<'static> {
    let predictor = |n: usize| Predictor { basis: &BASIS[..n * TIMES], offset: &[0.0; TIMES] };
    let df = usize::from(family == Family::ExtremalT);
    let predictors = [2, columns, columns, columns, df].map(predictor);
    Model { family, predictors, logistic_smooth: columns > 1 }
}

#[test]
fn derivatives_match_differences() {
    let points: [&[f64]; 2] =
        [&[0.3, 0.2, 1.3, 0.4, 0.6, 0.8], &[0.3, 0.2, 0.5, -0.3, 0.4, 0.1, 0.6, -0.2, 0.8]];
    for family in FAMILIES {
        let (panel, pairs) = example(family);
        for (columns, x) in [(1, points[0]), (2, points[1])] {
            let model = model(family, columns);
            let (mut likelihood, x) = (Pairwise::new(&model, &panel, &pairs), &x[..model.size()]);
            let exact = likelihood.at(x).clone();
            for j in 0..x.len() {
                let [down, up] = [-1e-4, 1e-4].map(|step| {
                    let mut moved = x.to_vec();
                    moved[j] += step;
                    likelihood.at(&moved).clone()
                });
                let slope = (up.log_likelihood - down.log_likelihood) / 2e-4;
                assert!((slope - exact.gradient[j]).abs() < 1e-5, "{family:?} {j}");
                for i in 0..x.len() {
                    let bend = (down.gradient[i] - up.gradient[i]) / 2e-4;
                    assert!((bend - exact.information[(i, j)]).abs() < 1e-3, "{family:?} {i} {j}");
                }
            }
        }
    }
}

#[test]
fn extreme_ranges_keep_everything_finite() {
    for family in FAMILIES {
        let ((panel, pairs), model) = (example(family), model(family, 1));
        for (log_range, log_df) in [(-2000.0, 4.6), (-30.0, -1.3), (25.0, 4.6), (2000.0, -1.3)] {
            let x = &[log_range, 0.0, 2.0, 0.4, 0.6, log_df][..model.size()];
            let found = Pairwise::new(&model, &panel, &pairs).at(x).clone();
            let sum = found.gradient.iter().sum::<f64>() + found.information.sum();
            assert!((found.log_likelihood + sum).is_finite(), "{family:?} {log_range}");
        }
    }
}

#[test]
fn the_portable_path_agrees_with_the_vector_one() {
    let (panel, pairs) = example(Family::BrownResnick);
    for student in [None, Some(&student::Student::new(2.5))] {
        let sweep = || Sweep {
            panel: &panel,
            block: 0,
            parameters: &[USUAL; 8],
            pairs: &pairs,
            geometries: None,
            student,
            anisotropic: true,
        };
        for (a, b) in dispatch(sweep()).iter().zip(sweep().with_simd(pulp::Scalar)) {
            assert!(a.value < 0.0 && (a.value - b.value).abs() < 1e-11);
            assert!((a.curvature[3][2] - b.curvature[3][2]).abs() < 1e-11);
        }
    }
}

#[test]
fn turning_the_angle_leaves_the_field_as_it_was() {
    let model = model(Family::BrownResnick, 1);
    for angle in [-4.0, -2.0, -0.9, 0.2, 1.0, 3.0] {
        let x = [0.3, 0.2, 1.3, 0.4, angle];
        let turned = model.turned_towards(0.0, &x);
        assert!(turned[4].abs() <= std::f64::consts::FRAC_PI_4);
        let [before, after] = [&x[..], &turned].map(|x| {
            let at = model.parameters(x)[1];
            geometry_under(&at)([0.7, -1.9]).log_distance - at.log_range
        });
        assert!((before - after).abs() < 1e-12);
    }
}

#[test]
fn the_pair_search_finds_what_a_double_loop_does() {
    let sites = scattered(80);
    let all = (0..80).flat_map(|i| (i + 1..80).map(move |j| (i, j)));
    let expected: Vec<_> =
        all.filter(|&(i, j)| Pair::new(&sites, i, j).distance() <= 1.0).collect();
    let found = pairs_within(&sites, 1.0, expected.len()).unwrap();
    assert!(found.iter().map(|p| (p.first as usize, p.second as usize)).eq(expected.clone()));
    assert!(pairs_within(&sites, 1.0, expected.len() - 1).is_none());
}

#[test]
fn tilted_angles_give_unit_frechet_margins_and_their_own_extremal_coefficient() {
    let mut stream = Seed(3).stream();
    let mut angles = DMatrix::from_fn(3, 60, |i, _| stream.random::<f64>().powi(2 + i as i32));
    angles.column_iter_mut().for_each(|mut column| column /= column.sum());
    let weights = tilting_weights(&angles).unwrap();
    let expected: f64 = angles.column_iter().zip(&weights).map(|(w, q)| 3.0 * q * w.max()).sum();

    let (spectral, mut sums) = (Spectral::new(angles).unwrap(), [0.0; 4]);
    for _ in 0..40_000 {
        let mut field = spectral.draw(&mut stream);
        field.push(field[0].max(field[1]).max(field[2]) - expected.ln());
        sums.iter_mut().zip(field).for_each(|(sum, value)| *sum += (-value).exp() / 40_000.0);
    }
    assert!(sums.iter().all(|mean| (mean - 1.0).abs() < 0.02), "{sums:?}");
}

#[test]
fn angles_on_one_side_of_the_centre_have_no_weights() {
    let angles = DMatrix::from_column_slice(2, 3, &[0.6, 0.4, 0.7, 0.3, 0.9, 0.1]);
    assert!(tilting_weights(&angles).is_none());
}
