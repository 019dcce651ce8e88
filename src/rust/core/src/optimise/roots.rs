use argmin::core::{CostFunction, Error, Executor, TerminationReason};
use argmin::solver::brent::BrentRoot;

struct Function<F>(F);

impl<F: Fn(f64) -> f64> CostFunction for Function<F> {
    type Param = f64;
    type Output = f64;

    fn cost(&self, x: &f64) -> Result<f64, Error> {
        Some(self.0(*x)).filter(|value| !value.is_nan()).ok_or_else(|| Error::msg("not a number"))
    }
}

/// A zero of `function` to within `tolerance`, if its sign differs at `lower` and `upper`.
pub fn find_root(
    function: impl Fn(f64) -> f64,
    lower: f64,
    upper: f64,
    tolerance: f64,
) -> Option<f64> {
    let result = Executor::new(Function(function), BrentRoot::new(lower, upper, tolerance))
        .configure(|state| state.max_iters(500))
        .run()
        .ok()?;
    let converged = argmin::core::State::get_termination_reason(&result.state)
        == Some(&TerminationReason::SolverConverged);
    result.state.param.filter(|_| converged)
}

/// Where a rising `function` reaches 0 among `nodes`; infinite if that is beyond them.
pub fn find_root_among(
    function: impl Fn(f64) -> f64,
    nodes: &[f64],
    tolerance: f64,
) -> Option<f64> {
    let mut values = nodes.iter().map(|&node| function(node)).enumerate();
    match values.find(|(_, value)| *value >= 0.0 || value.is_nan()) {
        None => Some(f64::INFINITY),
        Some((_, value)) if value.is_nan() => None,
        Some((0, _)) => Some(f64::NEG_INFINITY),
        Some((k, _)) => find_root(&function, nodes[k - 1], nodes[k], tolerance),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_bracketed_root_and_no_other() {
        let root = find_root(|x| x * x - 2.0, 0.0, 9.0, 1e-13).unwrap();
        assert!((root - 2.0_f64.sqrt()).abs() < 1e-12);
        assert_eq!(find_root(|x| x * x + 2.0, 0.0, 9.0, 1e-13), None);
    }
}
