//! A state with its energy, and how finely energies are told apart.

/// A state with its energy. Lower is better.
#[derive(Clone, Debug)]
pub struct Sample<S> {
    /// The solution.
    pub state: S,
    /// Its energy.
    pub energy: f64,
}

/// `noise`, unless that could hide a step between whole numbers, or their halves and quarters, where
/// `energy` is one that floats still hold exactly.
#[inline]
pub(crate) fn rounding(energy: f64, noise: f64) -> f64 {
    const FINEST: f64 = 0.125;
    const EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
    let hides_steps = noise > FINEST && energy.abs() <= EXACT && (4.0 * energy).fract() == 0.0;
    if hides_steps { FINEST } else { noise }
}
