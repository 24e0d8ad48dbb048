//! Random thresholds from a table, which spare the tuned heatings an exponential for each move.

use std::sync::LazyLock;

use rand::SeedableRng;
use rand::seq::SliceRandom;

use super::model::Rng;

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
