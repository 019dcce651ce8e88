/// The position of each cluster's first maximum, in one site's series sorted by `clock`.
///
/// A cluster starts at an exceedance and takes in what is less than `window` later. Measuring on
/// the clock, not in rows, keeps the two sides of a break in the record apart.
pub fn cluster_peaks(y: &[f64], clock: &[f64], threshold: f64, window: f64) -> Vec<usize> {
    let mut peaks: Vec<usize> = Vec::new();
    let mut cluster_end = f64::NEG_INFINITY;
    for i in (0..y.len()).filter(|&i| y[i] > threshold) {
        match peaks.last_mut() {
            Some(peak) if clock[i] < cluster_end => {
                if y[i] > y[*peak] {
                    *peak = i;
                }
            }
            _ => {
                peaks.push(i);
                cluster_end = clock[i] + window;
            }
        }
    }
    peaks
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cluster_has_a_fixed_length_on_the_clock() {
        let y = [2.0, 5.0, 5.0, 3.0, 1.0, 9.0];
        let clock = [0.0, 1.0, 2.0, 3.0, 4.0, 50.0];
        assert_eq!(cluster_peaks(&y, &clock, 1.0, 2.5), [1, 3, 5]);
        assert_eq!(cluster_peaks(&y, &clock, 1.0, 0.0), [0, 1, 2, 3, 5]);
        assert!(cluster_peaks(&y, &clock, f64::NAN, 2.5).is_empty());
    }
}
