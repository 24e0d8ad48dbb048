//! Heating the order of a mixture. Atoms would take far too long to diffuse past each other.

use rand::RngExt;

use crate::continuous::atoms::energy::alloy::Alloy;
use crate::continuous::atoms::geometry::points::Points;
use crate::continuous::atoms::species::best_exchanges;
use crate::engine::Context;

/// The quench makes single exchanges too, so a heating needs more to lead elsewhere.
const MOST_PAIRS: usize = 3;
/// An atom may take part if that costs up to so many temperatures more than for the cheapest.
const REACH: f64 = 4.0;

/// Lets a few pairs of the relaxed `atoms` trade places.
pub fn exchange(alloy: &Alloy, atoms: &mut Points, temperature: f64, context: &mut Context) {
    let (flips, rng) = (alloy.flips(atoms, &mut context.meter), &mut context.rng);
    let (count, noise) = (rng.random_range(1..=MOST_PAIRS), (REACH * temperature) as f32);
    best_exchanges(alloy, &flips, count, noise, rng)
        .into_iter()
        .for_each(|(a, b)| atoms.swap(a, b));
}
