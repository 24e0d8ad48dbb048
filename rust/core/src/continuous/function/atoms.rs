//! Moves for variables that are the positions of atoms.

use glam::Vec3;
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::continuous::atoms::geometry::ball::random_in_ball;
use crate::continuous::atoms::geometry::sites::hollow_sites;
use crate::engine::Rng;
use crate::{Error, Result};

/// No move brings an atom closer to another than this share of its shortest bond: calculators
/// fail on overlapping atoms.
const CLOSEST: f32 = 0.7;
/// A gap of so many usual bonds parts two fragments: it is beyond the second neighbours.
const DETACHED: f32 = 1.8;
/// Fragments are brought this close: just outside a bond, so that they attract.
const DOCKED: f32 = 1.1;
/// A nearest distance outside this range of usual bonds is an overlap or a stray, not a bond.
const PLAUSIBLE_BOND: std::ops::Range<f32> = 0.1..3.0;
/// The size of a shift in bonds: from a vibration to just past the saddle to the next site.
const SHIFT: std::ops::Range<f32> = 0.1..0.6;
/// Shifts drawn for an atom before it is left in place.
const DRAWS: usize = 4;
/// The nearest neighbour is a little nearer than the typical one.
const TYPICAL_OVER_NEAREST: f32 = 1.02;
/// Distances in bonds of a neighbour: not the atom itself, and short of the second shell at √2.
const NEIGHBOUR: std::ops::Range<f32> = 0.1..1.25;
/// A site within this many bonds of an atom's place is that place; the next is at 0.58.
const SAME_PLACE: f32 = 0.4;

/// What the moves need to know of a set of atoms. Energies are in eV and lengths in Å.
#[derive(Clone, Debug)]
pub struct Atoms {
    /// A number for each atom; atoms with different numbers may trade places.
    pub species: Vec<u32>,
    /// Whether each atom may move at all.
    pub movable: Vec<bool>,
    /// The cell's vectors in its periodic directions.
    pub periods: Vec<[f64; 3]>,
    /// A bond length to go by where the positions suggest none.
    pub bond: f64,
    /// A quench ends when no force is greater.
    pub force_limit: f64,
}

fn vector(row: &[f64; 3]) -> Vec3 {
    Vec3::from(row.map(|x| x as f32))
}

impl Atoms {
    pub(super) fn check(&self, variables: usize) -> Result<()> {
        let is_positive = |x: f64| x > 0.0 && x.is_finite();
        if 3 * self.species.len() != variables || self.movable.len() != self.species.len() {
            Err(Error::invalid("positions, species and movable must describe the same atoms"))
        } else if self.periods.len() > 3 || !self.periods.iter().all(|p| vector(p).is_finite()) {
            Err(Error::invalid("a cell has at most three periods, all finite"))
        } else if !(is_positive(self.bond) && is_positive(self.force_limit)) {
            Err(Error::invalid("the bond length and the force limit must be positive"))
        } else {
            Ok(())
        }
    }

    pub(super) fn movers(&self) -> Vec<usize> {
        (0..self.movable.len()).filter(|&atom| self.movable[atom]).collect()
    }

    /// The atoms, followed by their images in the neighbouring cells.
    fn with_images(&self, rows: &[[f64; 3]]) -> Vec<Vec3> {
        let mut places: Vec<Vec3> = rows.iter().map(vector).collect();
        for period in self.periods.iter().map(vector) {
            let images = [period, -period].map(|by| places.iter().map(move |&place| place + by));
            let images: Vec<Vec3> = images.into_iter().flatten().collect();
            places.extend(images);
        }
        places
    }

    /// Whether no atom is within reach of an image in another cell.
    pub(super) fn is_free(&self, point: &[f64]) -> bool {
        let (places, reach) = (self.with_images(point.as_chunks().0), DETACHED * self.bond as f32);
        let (own, images) = places.split_at(self.species.len());
        images.iter().all(|image| own.iter().all(|atom| atom.distance(*image) > reach))
    }

    /// The distance from `place` to the nearest atom that is not `atom` or an image of it.
    fn clearance(&self, places: &[Vec3], atom: usize, place: Vec3) -> f32 {
        let cells = places.chunks(self.species.len());
        let others = cells.flat_map(|cell| cell[..atom].iter().chain(&cell[atom + 1..]));
        others.map(|other| other.distance_squared(place)).fold(f32::INFINITY, f32::min).sqrt()
    }

    /// Each atom's shortest bond.
    pub(super) fn bonds(&self, point: &[f64]) -> Vec<f32> {
        let (places, usual) = (self.with_images(point.as_chunks().0), self.bond as f32);
        let shortest =
            (0..self.species.len()).map(|atom| self.clearance(&places, atom, places[atom]));
        shortest
            .map(|bond| if PLAUSIBLE_BOND.contains(&(bond / usual)) { bond } else { usual })
            .collect()
    }

    /// Shifts all movable atoms together, each by a share of its entry in `bonds`.
    pub(super) fn shift(&self, bonds: &[f32], point: &mut [f64], rng: &mut Rng) {
        let rows = point.as_chunks_mut().0;
        let mut places = self.with_images(rows);
        let share = rng.random_range(SHIFT);
        for atom in self.movers() {
            let closest = self.clearance(&places, atom, places[atom]).min(CLOSEST * bonds[atom]);
            let mut shifts = (0..DRAWS).map(|_| share * bonds[atom] * random_in_ball(rng));
            let is_free = |&by: &Vec3| self.clearance(&places, atom, places[atom] + by) >= closest;
            if let Some(by) = shifts.find(is_free) {
                places[atom..].iter_mut().step_by(rows.len()).for_each(|place| *place += by);
                rows[atom] = [0, 1, 2].map(|axis| rows[atom][axis] + f64::from(by[axis]));
            }
        }
    }

    /// Lets two movable atoms of different species trade places, if there are such.
    pub(super) fn exchange(&self, point: &mut [f64], rng: &mut Rng) -> bool {
        let mut movers = self.movers();
        let Some(&first) = movers.choose(rng) else { return false };
        movers.retain(|&atom| self.species[atom] != self.species[first]);
        movers.choose(rng).map(|&second| point.as_chunks_mut::<3>().0.swap(first, second)).is_some()
    }

    /// Closes the narrowest gap between fragments, if there is one: no force reaches across it.
    /// The fixed atoms, or else the first, stay in place with all that hangs on them.
    pub(super) fn join_fragments(&self, point: &mut [f64]) -> bool {
        let rows = point.as_chunks_mut::<3>().0;
        let (places, bond) = (self.with_images(rows), self.bond as f32);
        let (mut joined, mut loose): (Vec<usize>, Vec<usize>) =
            (0..rows.len()).partition(|&atom| !self.movable[atom]);
        if joined.is_empty() {
            joined.extend(loose.drain(..loose.len().min(1)));
        }
        let mut gaps = vec![Vec3::INFINITY; rows.len()];
        while let Some(anchor) = joined.pop() {
            loose.retain(|&atom| {
                for &image in places[anchor..].iter().step_by(rows.len()) {
                    let gap = image - places[atom];
                    if gap.length_squared() < gaps[atom].length_squared() {
                        gaps[atom] = gap;
                    }
                }
                let is_loose = gaps[atom].length() > DETACHED * bond;
                joined.extend((!is_loose).then_some(atom));
                is_loose
            });
        }
        let gaps = loose.iter().map(|&atom| gaps[atom]).filter(|gap| gap.is_finite());
        let Some(gap) = gaps.min_by(|a, b| a.length().total_cmp(&b.length())) else { return false };
        let by = gap * (1.0 - DOCKED * bond / gap.length());
        for atom in loose {
            rows[atom] = [0, 1, 2].map(|axis| rows[atom][axis] + f64::from(by[axis]));
        }
        true
    }

    /// Moves an atom with few neighbours to a hollow site with no fewer, if there is one.
    pub(super) fn move_to_site(&self, point: &mut [f64], rng: &mut Rng) -> bool {
        let mut bonds = self.bonds(point);
        bonds.sort_by(f32::total_cmp);
        let bond = TYPICAL_OVER_NEAREST * bonds[bonds.len() / 2];
        let rows = point.as_chunks_mut().0;
        let places = self.with_images(rows);
        let neighbours = |place: Vec3, among: &[Vec3]| {
            among.iter().filter(|other| NEIGHBOUR.contains(&(other.distance(place) / bond))).count()
        };
        // Noise of up to two neighbours makes repeated trials differ.
        let ranked = |count: usize, rng: &mut Rng| 8 * count + rng.random_range(0..12);
        let movers = self.movers().into_iter();
        let counted = movers.map(|atom| (atom, neighbours(places[atom], &places)));
        let Some((atom, had)) = counted.min_by_key(|&(_, count)| ranked(count, rng)) else {
            return false;
        };
        let cells = places.chunks(rows.len());
        let others: Vec<Vec3> =
            cells.flat_map(|cell| cell[..atom].iter().chain(&cell[atom + 1..])).copied().collect();
        let own_cell = &others[..rows.len() - 1];
        let sites = hollow_sites(&others, bond).into_iter().filter(|&site| {
            let mut left = places[atom..].iter().step_by(rows.len());
            neighbours(site, own_cell) > 0
                && left.all(|place| place.distance(site) > SAME_PLACE * bond)
        });
        let counted = sites.map(|site| (site, neighbours(site, &others)));
        let best = counted.filter(|site| site.1 >= had).max_by_key(|site| ranked(site.1, rng));
        best.map(|(site, _)| rows[atom] = site.to_array().map(f64::from)).is_some()
    }
}
