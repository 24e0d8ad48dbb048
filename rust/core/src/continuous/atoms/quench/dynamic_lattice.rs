//! Dynamic lattice search (Shao, Cheng and Cai, J. Comput. Chem. 25, 1693 (2004)), here by tabu
//! search: the best way to spread a cluster's loosely bound atoms over their own places and the
//! hollow sites.

use rand::RngExt;

use crate::continuous::atoms::energy::kernel::CLASH;
use crate::continuous::atoms::energy::pair::PairPotential;
use crate::continuous::atoms::geometry::bonds::{BONDED, Neighbours};
use crate::continuous::atoms::geometry::points::Points;
use crate::continuous::atoms::geometry::sites::{Sites, is_squeezed};
use crate::continuous::atoms::instance::Cluster;
use crate::engine::Rng;
use crate::real::vectorised;

/// A site's key holds its energy in fixed point above its index, and is raised by its status. The
/// least key is then the best site to fill, and the greatest the best to empty. In a collapsed
/// cluster keys can wrap around, which only ends the search early.
const INDEX_BITS: u32 = 10;
const MOST_SITES: usize = 1 << INDEX_BITS;
/// Steps of the fixed point to a bond: as fine as leaves room for the status in 32 bits.
const UNIT: f32 = 2048.0;
/// Added once to a site that has just changed, and twice to one that is occupied and free to go.
const STATUS: i32 = (256 * UNIT as i32) << INDEX_BITS;
/// The energy of a site is cut off here, so that it stays well clear of the status.
const DEEPEST: f32 = -64.0;
/// This leaves three hollow sites for each atom that moves.
const MOST_MOVERS: usize = MOST_SITES / 4;
/// A site this close to a movable atom is that atom's place: half the way to the next site.
const SAME_PLACE: f32 = 0.3;
/// The most steps for which a site stays tabu after it was filled, and after it was emptied:
/// time to move a small island of atoms before the first may return.
const LONGEST_STAY: usize = 6;
const LONGEST_ABSENCE: usize = 12;
/// The steps ahead for which it is noted which sites cease to be tabu.
const CALENDAR: usize = (LONGEST_ABSENCE + 1).next_power_of_two();
/// The layouts kept. Each may cost a relaxation, which takes far longer than the search.
const KEPT: usize = 4;
/// Layouts whose energies differ by no more are usually images of each other.
const TWIN: i32 = (0.003 * UNIT) as i32;

#[derive(Default)]
struct Layout {
    energy: i32,
    signature: u64,
    occupied: Vec<bool>,
}

#[derive(Default)]
pub struct DynamicLattice {
    bonds: Neighbours,
    sites: Sites,
    core: Points,
    /// The places of the movable atoms, then the hollow sites.
    places: Points,
    movers: usize,
    bond: f32,
    keys: Vec<i32>,
    /// Rows of pair energies, made when a site is first filled.
    rows: Vec<i32>,
    row_starts: Vec<Option<usize>>,
    contacts: Vec<f32>,
    ranking: Vec<(f32, usize)>,
    releases: [Vec<usize>; CALENDAR],
    current: Layout,
    /// The lowest layouts other than the first one; `found` of them are valid.
    best: [Layout; KEPT],
    found: usize,
}

impl DynamicLattice {
    /// Makes the lattice of `atoms`, in which those with at most `loose` bonds may move.
    pub fn build(&mut self, cluster: &Cluster, atoms: &Points, loose: usize) {
        let (potential, bonds, sites) = (&cluster.potential, &mut self.bonds, &mut self.sites);
        self.bond = bonds.find_bonds(atoms, potential.longest_bond());
        self.ranking.clear();
        self.ranking.extend((0..atoms.len()).map(|atom| (bonds.of(atom).len() as f32, atom)));
        if atoms.len() > MOST_MOVERS {
            self.ranking.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        }
        self.core.clear();
        self.places.clear();
        for &(_, atom) in &self.ranking {
            let moves = bonds.of(atom).len() <= loose && self.places.len() < MOST_MOVERS;
            if moves { &mut self.places } else { &mut self.core }.push(atoms.at(atom));
        }
        self.movers = self.places.len();

        sites.find(atoms, bonds, &self.core, self.bond);
        self.ranking.clear();
        // The estimates are blind to strain, and would fill a vacancy that carving has left.
        let (keeps_vacancies, mut near) = (cluster.is_carved(), Vec::new());
        let mut is_vacancy = |place| {
            near.clear();
            atoms.all_within(place, BONDED * self.bond, &mut near);
            is_squeezed(place, atoms, &near)
        };
        for (site, place) in sites.places.iter().enumerate() {
            let is_taken = self.places.first_within(place, SAME_PLACE * self.bond).is_some();
            if !(is_taken || (keeps_vacancies && is_vacancy(place))) {
                self.ranking.push((0.0, site));
            }
        }
        let room = MOST_SITES - self.movers;
        if self.ranking.len() > room {
            for (energy, site) in &mut self.ranking {
                *energy = potential.guide().binding(atoms, sites.places.at(*site), self.bond);
            }
            self.ranking.select_nth_unstable_by(room, |a, b| a.0.total_cmp(&b.0));
            self.ranking.truncate(room);
        }
        self.ranking.iter().for_each(|&(_, site)| self.places.push(sites.places.at(site)));
    }

    /// Searches for `steps` moves of one atom, and keeps the lowest new layouts. Returns
    /// how many it has.
    pub fn search(&mut self, potential: PairPotential, steps: usize, rng: &mut Rng) -> usize {
        self.found = 0;
        let (movers, vacant) = (self.movers, self.places.len() - self.movers);
        if movers == 0 || vacant == 0 {
            return 0;
        }
        self.reset(potential);
        // Sites stay tabu for so few steps that some are always free to fill and to empty.
        let longest_stay = LONGEST_STAY.min(movers.div_ceil(2));
        let longest_absence = LONGEST_ABSENCE.min(vacant.div_ceil(2));
        for step in 0..steps {
            for site in self.releases[step % CALENDAR].drain(..) {
                let change = if self.current.occupied[site] { STATUS } else { -STATUS };
                self.keys[site] = self.keys[site].wrapping_add(change);
            }
            let source = site_of(greatest(&self.keys));
            if !self.current.occupied[source] {
                break;
            }
            self.keys[source] = self.keys[source].wrapping_sub(STATUS);
            self.current.energy -= energy_of(self.keys[source].wrapping_sub(STATUS));
            let target = site_of(self.toggle(potential, source));
            if self.current.occupied[target] {
                break;
            }
            self.current.energy += energy_of(self.keys[target]);
            self.keys[target] = self.keys[target].wrapping_add(STATUS);
            self.toggle(potential, target);
            for (site, longest) in [(source, longest_absence), (target, longest_stay)] {
                self.releases[(step + rng.random_range(1..=longest as u32) as usize) % CALENDAR]
                    .push(site);
            }
            self.record();
        }
        self.found
    }

    /// The estimated change of energy by the layout of rank `rank`.
    pub fn estimate(&self, rank: usize) -> f64 {
        f64::from(self.best[rank].energy) / f64::from(UNIT)
    }

    /// Writes that layout to `atoms`.
    pub fn realise(&self, rank: usize, atoms: &mut Points) {
        atoms.copy_from(&self.core);
        let places = self.places.iter().zip(&self.best[rank].occupied);
        places.filter(|(_, occupied)| **occupied).for_each(|(place, _)| atoms.push(place));
    }

    fn reset(&mut self, potential: PairPotential) {
        let count = self.places.len();
        self.keys.clear();
        for (site, place) in self.places.iter().enumerate() {
            let energy = potential.binding(&self.core, place, self.bond).clamp(DEEPEST, CLASH);
            self.keys.push(fixed(energy) | site as i32);
        }
        self.rows.clear();
        self.row_starts.clear();
        self.row_starts.resize(count, None);
        self.releases.iter_mut().for_each(Vec::clear);
        self.current.occupied.clear();
        self.current.occupied.resize(count, false);
        for site in 0..self.movers {
            self.keys[site] = self.keys[site].wrapping_add(2 * STATUS);
            self.toggle(potential, site);
        }
        (self.current.energy, self.current.signature) = (0, 0);
    }

    /// Fills or empties `site`, and returns the least key.
    fn toggle(&mut self, potential: PairPotential, site: usize) -> i32 {
        let count = self.keys.len();
        let start = *self.row_starts[site].get_or_insert_with(|| {
            potential.contacts(&self.places, self.places.at(site), self.bond, &mut self.contacts);
            self.contacts[site] = 0.0;
            append_fixed(&mut self.rows, &self.contacts[..count]);
            self.rows.len() - count
        });
        let occupied = &mut self.current.occupied[site];
        *occupied = !*occupied;
        let mixed = (site as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        self.current.signature ^= (mixed ^ mixed >> 32).wrapping_mul(mixed);
        add_row(&mut self.keys, &self.rows[start..start + count], *occupied)
    }

    fn record(&mut self) {
        let (current, known) = (&self.current, &self.best[..self.found]);
        let rank = known.partition_point(|layout| layout.energy < current.energy);
        let is_twin = |energy: i32| (energy - current.energy).abs() <= TWIN;
        if rank == self.best.len()
            || current.signature == 0
            || known.iter().any(|layout| is_twin(layout.energy))
        {
            return;
        }
        self.found = self.best.len().min(self.found + 1);
        self.best[rank..self.found].rotate_right(1);
        self.best[rank].energy = current.energy;
        self.best[rank].occupied.clone_from(&current.occupied);
    }
}

/// `energy` as the upper bits of a key.
#[inline(always)]
fn fixed(energy: f32) -> i32 {
    // Adding this rounds to a whole number in the lowest bits; `as i32` does not vectorise.
    const ROUNDER: f32 = (3 << 22) as f32;
    ((energy * UNIT + ROUNDER).to_bits() << INDEX_BITS) as i32
}

fn energy_of(key: i32) -> i32 {
    key >> INDEX_BITS
}

fn site_of(key: i32) -> usize {
    key as usize % MOST_SITES
}

fn append_fixed(rows: &mut Vec<i32>, energies: &[f32]) {
    vectorised!({
        let start = rows.len();
        rows.resize(start + energies.len(), 0);
        rows[start..].iter_mut().zip(energies).for_each(|(key, &energy)| *key = fixed(energy));
    })
}

fn greatest(keys: &[i32]) -> i32 {
    vectorised!({ keys.iter().fold(i32::MIN, |greatest, &key| greatest.max(key)) })
}

fn add_row(keys: &mut [i32], row: &[i32], filled: bool) -> i32 {
    vectorised!({
        let mut least = i32::MAX;
        for (key, &pair) in keys.iter_mut().zip(row) {
            *key = if filled { key.wrapping_add(pair) } else { key.wrapping_sub(pair) };
            least = least.min(*key);
        }
        least
    })
}
