//! Growth: adding atoms one by one, each in the best hollow site.

use glam::Vec3;
use rand::RngExt;

use super::energy::kernel::CLASH;
use super::energy::pair::PairPotential;
use super::energy::potential::Potential;
use super::geometry::ball::{packed_radius, random_direction, random_in_ball};
use super::geometry::bonds::Neighbours;
use super::geometry::points::Points;
use super::geometry::sites::Sites;
use crate::engine::{Context, Rng};

/// The range of the random energy that makes growth differ from one time to the next. Well below
/// one bond, it reorders only sites with equally many neighbours.
const GROWTH_NOISE: f32 = 0.2;
/// A new atom does away with the sites that it repels by more than this, over two bonds' worth.
const CROWDED: f32 = 0.15 * CLASH;
/// The radius of a fragment, in units of the cluster's: enough to fix a packing, never all of it.
const FRAGMENT: std::ops::Range<f32> = 0.55..0.9;
/// Scattered atoms keep this far apart, where forces are still moderate in single precision.
const SCATTERED_APART: f32 = 0.7;
/// Their ball is wider than a packed one by this factor and this margin. They then fill a seventh
/// of it, so that a free place is soon found, and still attract each other.
const SCATTERED_BALL: (f32, f32) = (1.2, 0.2);

/// Throws `count` atoms into a ball, none right on another.
pub fn scatter(atoms: &mut Points, count: usize, rng: &mut Rng) {
    let radius = SCATTERED_BALL.0 * packed_radius(count) + SCATTERED_BALL.1;
    atoms.clear();
    while atoms.len() < count {
        let place = radius * random_in_ball(rng);
        if atoms.first_within(place, SCATTERED_APART).is_none() {
            atoms.push(place);
        }
    }
}

/// The nominal nanoseconds to find the sites on so many atoms, and to grow them or search a lattice.
pub fn site_work(atoms: usize) -> usize {
    atoms * (1500 + 8 * atoms)
}

pub struct Growth {
    potential: PairPotential,
    stretch: f32,
    sites: Sites,
    bonds: Neighbours,
    energies: Vec<f32>,
    contacts: Vec<f32>,
}

impl Growth {
    pub fn new(potential: &Potential) -> Self {
        let (sites, bonds, energies, contacts) = Default::default();
        Self {
            potential: potential.guide(),
            stretch: potential.longest_bond(),
            sites,
            bonds,
            energies,
            contacts,
        }
    }

    /// Makes `trial` by growth on a random fragment of `atoms`. False if the run is halted.
    pub fn regrow(&mut self, atoms: &Points, trial: &mut Points, context: &mut Context) -> bool {
        let radius = packed_radius(atoms.len());
        let centre = radius * random_in_ball(&mut context.rng);
        let reach = radius * context.rng.random_range(FRAGMENT);
        trial.assign(atoms.iter().filter(|atom| atom.distance(centre) < reach));
        self.resize(trial, atoms.len(), context)
    }

    /// Strips or grows `atoms` to `count`. False if the run is halted first.
    pub fn resize(&mut self, atoms: &mut Points, count: usize, context: &mut Context) -> bool {
        self.strip(atoms, count);
        self.grow(atoms, count, context);
        atoms.len() == count
    }

    /// Adds atoms, each at the site that is best but for some noise, until there are `count` or the
    /// run is halted.
    fn grow(&mut self, atoms: &mut Points, count: usize, context: &mut Context) {
        if atoms.len() >= count {
            return;
        }
        let (potential, sites, bonds) = (self.potential, &mut self.sites, &mut self.bonds);
        let bond = bonds.find_bonds(atoms, self.stretch);
        sites.find(atoms, bonds, atoms, bond);
        self.energies.clear();
        while atoms.len() < count && !context.halt.is_due() {
            for site in self.energies.len()..sites.places.len() {
                let energy = potential.binding(atoms, sites.places.at(site), bond);
                self.energies.push(energy + GROWTH_NOISE * context.rng.random::<f32>());
            }
            let best = self.energies.iter().enumerate().min_by(|a, b| a.1.total_cmp(b.1));
            let atom = match best {
                Some((site, _)) => sites.places.at(site),
                None => beside(atoms, bond, context),
            };
            atoms.push(atom);
            potential.contacts(&sites.places, atom, bond, &mut self.contacts);
            for site in (0..sites.places.len()).rev() {
                self.energies[site] += self.contacts[site];
                if self.contacts[site] > CROWDED {
                    sites.swap_remove(site);
                    self.energies.swap_remove(site);
                }
            }
            sites.add_surface_atom(atom, atoms, bond);
        }
    }

    /// Takes away the worst-bound atom until `count` are left.
    fn strip(&mut self, atoms: &mut Points, count: usize) {
        if atoms.len() <= count {
            return;
        }
        let potential = self.potential;
        self.energies.clear();
        self.energies.extend(atoms.iter().map(|atom| potential.binding(atoms, atom, 1.0)));
        while atoms.len() > count {
            let worst = self.energies.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1));
            let worst = worst.map_or(0, |(index, _)| index);
            potential.contacts(atoms, atoms.at(worst), 1.0, &mut self.contacts);
            self.energies.iter_mut().zip(&self.contacts).for_each(|(sum, lost)| *sum -= lost);
            self.energies.swap_remove(worst);
            atoms.swap_remove(worst);
        }
    }
}

/// A free place next to the outermost atom in a random direction.
fn beside(atoms: &Points, bond: f32, context: &mut Context) -> Vec3 {
    let direction = random_direction(&mut context.rng);
    let outermost = atoms.iter().max_by(|a, b| a.dot(direction).total_cmp(&b.dot(direction)));
    outermost.map_or(Vec3::ZERO, |atom| atom + bond * direction)
}
