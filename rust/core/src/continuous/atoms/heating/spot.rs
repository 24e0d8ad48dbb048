//! The sensible region of a cluster: a spot around a badly bound atom.

use rand::RngExt;

use crate::continuous::atoms::energy::potential::Potential;
use crate::continuous::atoms::geometry::points::Points;
use crate::engine::Rng;

/// A spot lies around the worst bound of this many random atoms: nearly always on the surface,
/// but not always at the same place.
const CANDIDATES: usize = 6;

/// The atoms of a spot, of which there are from `fewest` to `most`.
pub fn choose_spot(
    potential: &Potential,
    atoms: &Points,
    (fewest, most): (usize, usize),
    rng: &mut Rng,
) -> Vec<usize> {
    let cold = atoms.len().saturating_sub(rng.random_range(fewest..=most));
    let drawn = (0..CANDIDATES).map(|_| {
        let atom = atoms.at(rng.random_range(0..atoms.len()));
        (potential.guide().binding(atoms, atom, 1.0), atom)
    });
    let centre = drawn.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default().1;
    let mut ranking: Vec<_> = atoms.iter().map(|at| at.distance_squared(centre)).zip(0..).collect();
    ranking.select_nth_unstable_by(cold, |a, b| b.0.total_cmp(&a.0));
    ranking.into_iter().skip(cold).map(|(_, atom)| atom).collect()
}
