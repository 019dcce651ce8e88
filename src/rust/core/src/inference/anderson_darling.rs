use crate::distributions::gumbel_exceedance;

/// The Anderson-Darling distance of `variates` from the standard Gumbel distribution. Sorts them.
pub fn anderson_darling(variates: &mut [f64]) -> f64 {
    variates.sort_unstable_by(f64::total_cmp);
    let n = variates.len() as f64;
    let terms = variates.iter().enumerate().map(|(i, &variate)| {
        let weight = (2 * i + 1) as f64;
        (2.0 * n - weight) * gumbel_exceedance(variate).ln() - weight * (-variate).exp()
    });
    -n - terms.sum::<f64>() / n
}
