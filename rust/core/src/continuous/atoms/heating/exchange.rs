//! Heating the order of a mixture. Atoms would take far too long to diffuse past each other.

use rand::RngExt;

use crate::continuous::atoms::energy::alloy::Alloy;
use crate::continuous::atoms::geometry::points::Points;
use crate::continuous::atoms::species::best_exchanges;
use crate::engine::Rng;

/// The share of heatings that exchange. Nothing tells whether order or shape matters more.
const SHARE: f64 = 0.5;
/// The quench makes single exchanges too, so a heating needs more to lead elsewhere.
const MOST_PAIRS: usize = 3;
/// An atom may take part if that costs up to so many temperatures more than for the keenest.
const REACH: f64 = 4.0;

/// May let a few pairs of the relaxed `atoms` trade places. Returns the evaluations that it cost.
pub fn exchange(alloy: &Alloy, atoms: &mut Points, temperature: f64, rng: &mut Rng) -> u64 {
    if !(alloy.exchanges && rng.random_bool(SHARE)) {
        return 0;
    }
    let (count, noise) = (rng.random_range(1..=MOST_PAIRS), (REACH * temperature) as f32);
    let pairs = best_exchanges(alloy, &alloy.flips(atoms), count, noise, rng);
    pairs.into_iter().for_each(|(a, b)| atoms.swap(a, b));
    alloy.flips_cost()
}
