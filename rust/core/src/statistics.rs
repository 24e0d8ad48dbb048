//! Typical sizes of coefficients.

/// The Euclidean norm, safe from overflow and underflow.
pub fn norm(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = values.clone().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
    largest * values.map(|value| (value / largest).powi(2)).sum::<f64>().sqrt()
}

/// The value that `share` of the positive `values` lie below, or 1 if there is none.
pub fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.filter(|&value| value > 0.0).collect();
    if values.is_empty() {
        return 1.0;
    }
    let place = (share * (values.len() - 1) as f64) as usize;
    *values.select_nth_unstable_by(place, f64::total_cmp).1
}
