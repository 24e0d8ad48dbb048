//! The thermal rules by which moves are accepted, and tables of random thresholds that spare a fast
//! heating an exponential for each move.

use std::sync::LazyLock;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use super::context::Rng;

/// The Metropolis rule for a move that changes the energy by `delta`.
#[inline]
pub fn metropolis(delta: f64, temperature: f64, rng: &mut Rng) -> bool {
    // Beyond 40 T the chance is below the resolution of the random number.
    delta <= 0.0
        || (delta < 40.0 * temperature && {
            let (chance, x) = (rng.random::<f64>(), delta / temperature);
            // The start of the series refuses most moves without the cost of an exponential.
            chance * (1.0 + x + 0.5 * x * x) < 1.0 && chance < (-x).exp()
        })
}

/// In temperatures: the rise that a slow cycle never accepts. Below it the chance is close to
/// Boltzmann's, whose long tail gains nothing and costs a random number for every move.
const CUT_OFF: i32 = 6;

/// The chance that a slow cycle accepts a rise of so many temperatures.
#[inline]
pub(super) fn chance_to_rise(temperatures: f64) -> f64 {
    (1.0 - temperatures / f64::from(CUT_OFF)).max(0.0).powi(CUT_OFF)
}

/// The rule of a [`Walk`](super::Walk) for a move that leads uphill: Metropolis without its tail.
#[inline]
pub fn truncated_metropolis(rise: f64, temperature: f64, rng: &mut Rng) -> bool {
    rise < f64::from(CUT_OFF) * temperature
        && rng.random::<f64>() < chance_to_rise(rise / temperature)
}

/// How many values [`EXPONENTIALS`] holds. They fit the first cache, and reach to 9.7 times the
/// temperature.
pub(crate) const DRAWS: usize = 8192;

/// Evenly spaced quantiles of the exponential distribution, shuffled. A move passes the Metropolis
/// rule if it costs less than the temperature times a random one of them.
pub(crate) static EXPONENTIALS: LazyLock<[f32; DRAWS]> = LazyLock::new(|| {
    let mut draws = std::array::from_fn(|rank| -((rank as f32 + 0.5) / DRAWS as f32).ln());
    draws.shuffle(&mut Rng::seed_from_u64(0));
    draws
});

/// Their logarithms. Add the temperature times a random one to the cost of each of several choices,
/// and the cheapest is a draw from Boltzmann's distribution (the Gumbel-max trick).
pub(crate) static LOGARITHMS: LazyLock<[f32; DRAWS]> = LazyLock::new(|| EXPONENTIALS.map(f32::ln));
