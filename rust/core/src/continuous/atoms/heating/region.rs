//! The sensible region of a cluster: a spot around a badly bound atom.

use rand::RngExt;

use crate::continuous::atoms::energy::potential::Potential;
use crate::continuous::atoms::geometry::points::Points;
use crate::engine::Rng;

/// The share of heatings that keep to a spot. The others can change the packing as a whole.
const SPOT_SHARE: f64 = 0.6;
/// From a surface atom with its neighbours to about two shells around it.
const SPOT_ATOMS: std::ops::RangeInclusive<usize> = 8..=32;
/// A spot lies around the worst bound of this many random atoms: nearly always on the surface,
/// but not always at the same place.
const SUSPECTS: usize = 6;

#[derive(Clone, Copy)]
pub struct Spot {
    pub size: usize,
    /// The atom around which it lies. Without one, it is the last atoms.
    pub centre: Option<usize>,
}

/// A spot, unless all atoms are to be heated. Identical atoms are reordered so that it comes last,
/// where the pair kernels can skip the others.
pub fn choose_spot(potential: &Potential, atoms: &mut Points, rng: &mut Rng) -> Option<Spot> {
    if !rng.random_bool(SPOT_SHARE) {
        return None;
    }
    let size = rng.random_range(SPOT_ATOMS).min(atoms.len());
    let drawn = (0..SUSPECTS).map(|_| {
        let atom = rng.random_range(0..atoms.len());
        (potential.guide().binding(atoms, atoms.at(atom), 1.0), atom)
    });
    let (_, worst) = drawn.max_by(|a, b| a.0.total_cmp(&b.0))?;
    if potential.mixture().is_some() {
        return Some(Spot { size, centre: Some(worst) });
    }
    let rows: Vec<_> = nearest_last(atoms, worst, size).map(|atom| atoms.row(atom)).collect();
    atoms.assign(rows);
    Some(Spot { size, centre: None })
}

/// The atoms that are heated.
pub fn hot_atoms(spot: Option<Spot>, atoms: &Points) -> Vec<usize> {
    let Some(Spot { size, centre }) = spot else { return (0..atoms.len()).collect() };
    let cold = atoms.len().saturating_sub(size);
    match centre.filter(|&centre| centre < atoms.len()) {
        Some(centre) => nearest_last(atoms, centre, atoms.len() - cold).skip(cold).collect(),
        None => (cold..atoms.len()).collect(),
    }
}

/// All atoms, ending with the `size` that are nearest to `centre`.
fn nearest_last(atoms: &Points, centre: usize, size: usize) -> impl Iterator<Item = usize> + use<> {
    let centre = atoms.at(centre);
    let mut ranking: Vec<_> = atoms.iter().map(|at| at.distance_squared(centre)).zip(0..).collect();
    ranking.select_nth_unstable_by(atoms.len() - size, |a, b| b.0.total_cmp(&a.0));
    ranking.into_iter().map(|(_, atom)| atom)
}
