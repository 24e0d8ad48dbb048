//! Which atom of a mixture sits where. Growth, the lattice and splicing only yield places.

use glam::{Affine3A, Vec3};
use rand::RngExt;
use rand::seq::SliceRandom;

use super::energy::alloy::Alloy;
use super::energy::potential::Potential;
use super::geometry::ball::{packed_radius, random_direction};
use super::geometry::points::Points;
use crate::engine::Rng;

/// A place this close to an atom's former one is a copy of it.
const SAME_PLACE: f32 = 0.01;

/// The places of a whole cluster, with their species.
pub fn labelled<'a>(alloy: &'a Alloy, atoms: &'a Points) -> impl Iterator<Item = (Vec3, u8)> + 'a {
    atoms.iter().zip(alloy.species.iter().copied())
}

/// In a mixture, gives the places of `child` the species that they have in `parent`, or else in a
/// `donor` after its motion.
pub fn inherit(
    potential: &Potential,
    child: &mut Points,
    parent: &Points,
    donor: Option<(&Points, Affine3A)>,
    rng: &mut Rng,
) {
    let Some(alloy) = potential.mixture() else { return };
    let donated = donor.into_iter().flat_map(|(atoms, motion)| {
        labelled(alloy, atoms).map(move |(place, kind)| (motion.transform_point3(place), kind))
    });
    assign(alloy, child, labelled(alloy, parent).chain(donated), rng);
}

/// Puts `places` in the order of the alloy's atoms. Those among `former` keep their species, from
/// the centre outwards for as long as it lasts, and the others get what is left at random.
pub fn assign(
    alloy: &Alloy,
    places: &mut Points,
    former: impl Iterator<Item = (Vec3, u8)>,
    rng: &mut Rng,
) {
    let mut wishes = vec![None; places.len()];
    for (place, kind) in former {
        if let Some(index) = places.first_within(place, SAME_PLACE) {
            wishes[index].get_or_insert(usize::from(kind));
        }
    }
    let mut wishes: Vec<_> = places.iter().zip(wishes).collect();
    let centre = places.centroid();
    wishes.sort_by(|a, b| a.0.distance_squared(centre).total_cmp(&b.0.distance_squared(centre)));

    let mut unplaced = vec![Vec::new(); alloy.kinds];
    (0..places.len()).for_each(|atom| unplaced[usize::from(alloy.species[atom])].push(atom));
    let mut open = Vec::new();
    for (place, wish) in wishes {
        match wish.and_then(|kind| unplaced[kind].pop()) {
            Some(atom) => places.set(atom, place),
            None => open.push(place),
        }
    }
    open.shuffle(rng);
    unplaced.into_iter().flatten().zip(open).for_each(|(atom, place)| places.set(atom, place));
}

/// A random pair of atoms of different species.
pub fn unlike_pair(alloy: &Alloy, rng: &mut Rng) -> (usize, usize) {
    let species = &alloy.species;
    loop {
        let [a, b] = [(); 2].map(|()| rng.random_range(0..species.len()));
        if species[a] != species[b] {
            return (a, b);
        }
    }
}

/// Orders `places` by their distance from a point, but for some noise, and gives them the species
/// in a random order. That spans the ways in which alloys mix and separate.
pub fn arrange(alloy: &Alloy, places: &mut Points, rng: &mut Rng) {
    let radius = packed_radius(places.len());
    let centre = places.centroid() + radius * rng.random::<f32>().powi(2) * random_direction(rng);
    let noise = 2.0 * radius * rng.random::<f32>().powi(2);
    let mut ranked: Vec<_> =
        places.iter().map(|at| (at.distance(centre) + noise * rng.random::<f32>(), at)).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut turns: Vec<usize> = (0..alloy.kinds).collect();
    turns.shuffle(rng);
    let mut atoms: Vec<usize> = (0..places.len()).collect();
    atoms.sort_by_key(|&atom| turns[usize::from(alloy.species[atom])]);
    atoms.into_iter().zip(ranked).for_each(|(atom, (_, place))| places.set(atom, place));
}

/// Up to `count` pairs of the relaxed `atoms` that should gain most by trading places, no atom
/// twice. The `flips` are raised at random by up to `noise`.
///
/// Only the order counts: the estimates of one alloy are all off by up to a bond, and much alike.
pub fn best_exchanges(
    alloy: &Alloy,
    flips: &[f32],
    count: usize,
    noise: f32,
    rng: &mut Rng,
) -> Vec<(usize, usize)> {
    let kinds = alloy.kinds;
    // For two species, the atoms of the first, with the cheapest to turn into the second at the end.
    let mut queues = vec![Vec::new(); kinds * kinds];
    for (atom, (flips, &own)) in flips.chunks(kinds).zip(&alloy.species).enumerate() {
        let queues = queues[usize::from(own) * kinds..].iter_mut().zip(flips);
        queues.for_each(|(queue, flip)| queue.push((flip + noise * rng.random::<f32>(), atom)));
    }
    queues.iter_mut().for_each(|queue| queue.sort_by(|a, b| b.0.total_cmp(&a.0)));
    let next = || {
        let cheapest = |from: usize, to: usize| queues[from * kinds + to].last();
        let trades = (0..kinds).flat_map(|a| (0..a).map(move |b| (a, b)));
        let (there, back) = trades
            .filter_map(|(a, b)| cheapest(a, b).zip(cheapest(b, a)))
            .min_by(|x, y| (x.0.0 + x.1.0).total_cmp(&(y.0.0 + y.1.0)))?;
        let (a, b) = (there.1, back.1);
        queues.iter_mut().for_each(|queue| queue.retain(|&(_, atom)| atom != a && atom != b));
        Some((a, b))
    };
    std::iter::from_fn(next).take(count).collect()
}
