//! Hollow sites: the places where one more atom would touch three others.

use glam::Vec3;
use rand::RngExt;

use super::kernel::CLASH;
use super::points::{Neighbours, Points};
use super::potential::Potential;
use crate::engine::{Context, Rng};

/// Atoms closer than this many bond lengths are bonded.
pub(super) const BONDED: f32 = 1.22;
/// The longest side of a triangle that carries a site: a little over a square's diagonal.
const SPAN: f32 = 1.55;
/// A site closer than this to an atom is blocked by it.
pub(super) const BLOCKED: f32 = 0.8;
/// Sites closer than this are one.
const MERGED: f32 = 0.25;
/// The range of the random energy that makes growth differ from one time to the next.
const GROWTH_NOISE: f32 = 0.2;
/// An atom with this many bonds has no room for another.
pub(super) const ENCLOSED: usize = 12;

/// The typical distance between neighbours, which long-ranged attraction shortens.
pub(super) fn bond_length(atoms: &Points, neighbours: &Neighbours) -> f32 {
    let (mut sum, mut count) = (0.0, 0.0);
    for (index, atom) in atoms.iter().enumerate() {
        let distances = neighbours.of(index).iter().map(|&i| atoms.at(i).distance_squared(atom));
        if let Some(nearest) = distances.reduce(f32::min) {
            (sum, count) = (sum + nearest.sqrt(), count + 1.0);
        }
    }
    // The nearest neighbour is a little nearer than the typical one.
    if count > 0.0 { (1.01 * sum / count).clamp(0.3, 1.0) } else { 1.0 }
}

#[derive(Default)]
pub(super) struct Sites {
    pub places: Points,
    /// How many triangles each site is the mean of.
    weights: Vec<f32>,
    energies: Vec<f32>,
    contacts: Vec<f32>,
    surface: Points,
    near: Vec<usize>,
    corners: Vec<Vec3>,
}

impl Sites {
    /// Finds the sites on `atoms`, leaving out those that one of `obstacles` blocks.
    pub fn find(&mut self, atoms: &Points, bonds: &Neighbours, obstacles: &Points, bond: f32) {
        self.places.clear();
        self.weights.clear();
        self.surface.clear();
        for (index, atom) in atoms.iter().enumerate() {
            if bonds.of(index).len() < ENCLOSED {
                self.add_surface_atom(atom, obstacles, bond);
            }
        }
    }

    /// Adds the sites on the triangles of `atom` and two earlier atoms.
    fn add_surface_atom(&mut self, atom: Vec3, obstacles: &Points, bond: f32) {
        self.near.clear();
        self.surface.all_within(atom, SPAN * bond, &mut self.near);
        self.corners.clear();
        self.corners.extend(self.near.iter().map(|&index| self.surface.at(index) - atom));
        self.surface.push(atom);
        for second in 1..self.corners.len() {
            for first in 0..second {
                let apexes = apexes(self.corners[first], self.corners[second], bond);
                for apex in apexes.into_iter().flatten().map(|apex| atom + apex) {
                    if obstacles.first_within(apex, BLOCKED * bond).is_none() {
                        self.merge(apex, bond);
                    }
                }
            }
        }
    }

    fn merge(&mut self, place: Vec3, bond: f32) {
        if let Some(twin) = self.places.first_within(place, MERGED * bond) {
            self.weights[twin] += 1.0;
            self.places.set(twin, self.places.at(twin).lerp(place, 1.0 / self.weights[twin]));
        } else {
            self.places.push(place);
            self.weights.push(1.0);
        }
    }

    /// Adds atoms, each at the site that is best but for some noise, until there are `count` or the
    /// run is halted.
    pub fn grow(
        &mut self,
        potential: Potential,
        atoms: &mut Points,
        bonds: &mut Neighbours,
        count: usize,
        context: &mut Context,
    ) {
        if atoms.len() >= count {
            return;
        }
        bonds.find(atoms, BONDED);
        let bond = bond_length(atoms, bonds);
        bonds.find(atoms, BONDED * bond);
        self.find(atoms, bonds, atoms, bond);
        self.energies.clear();
        while atoms.len() < count && !context.halt.is_due() {
            for site in self.energies.len()..self.places.len() {
                let energy = potential.binding(atoms, self.places.at(site), bond);
                self.energies.push(energy + GROWTH_NOISE * context.rng.random::<f32>());
            }
            let best = self.energies.iter().enumerate().min_by(|a, b| a.1.total_cmp(b.1));
            let atom = match best {
                Some((site, _)) => self.places.at(site),
                None => beside(atoms, bond, context),
            };
            atoms.push(atom);
            potential.contacts(&self.places, atom, bond, &mut self.contacts);
            for site in (0..self.places.len()).rev() {
                self.energies[site] += self.contacts[site];
                if self.contacts[site] > 0.15 * CLASH {
                    self.places.swap_remove(site);
                    self.weights.swap_remove(site);
                    self.energies.swap_remove(site);
                }
            }
            self.add_surface_atom(atom, atoms, bond);
        }
    }

    /// Takes away the worst-bound atom until `count` are left.
    pub fn strip(&mut self, potential: Potential, atoms: &mut Points, count: usize) {
        if atoms.len() <= count {
            return;
        }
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

/// The hollow sites on atoms whose neighbours are about `bond` apart.
pub(in crate::continuous) fn hollow_sites(places: &[Vec3], bond: f32) -> Vec<Vec3> {
    let (mut atoms, mut bonds, mut sites) = <(Points, Neighbours, Sites)>::default();
    atoms.assign(places.iter().copied());
    bonds.find(&atoms, BONDED * bond);
    sites.find(&atoms, &bonds, &atoms, bond);
    sites.places.iter().collect()
}

/// The two points at distance `bond` from the origin, `a` and `b`.
fn apexes(a: Vec3, b: Vec3, bond: f32) -> Option<[Vec3; 2]> {
    if a.distance_squared(b) > (SPAN * bond).powi(2) {
        return None;
    }
    let normal = a.cross(b);
    let inverse = normal.length_squared().recip();
    let centre = (b * a.length_squared() - a * b.length_squared()).cross(normal) * (0.5 * inverse);
    let squared_height = bond * bond - centre.length_squared();
    (squared_height > 0.0).then(|| {
        let rise = normal * (squared_height * inverse).sqrt();
        [centre + rise, centre - rise]
    })
}

/// A free place next to the outermost atom in a random direction.
fn beside(atoms: &Points, bond: f32, context: &mut Context) -> Vec3 {
    let direction = random_direction(&mut context.rng);
    let outermost = atoms.iter().max_by(|a, b| a.dot(direction).total_cmp(&b.dot(direction)));
    outermost.map_or(Vec3::ZERO, |atom| atom + bond * direction)
}

pub(in crate::continuous) fn random_in_ball(rng: &mut Rng) -> Vec3 {
    loop {
        let point = 2.0 * Vec3::from(rng.random::<[f32; 3]>()) - 1.0;
        if (1e-6..1.0).contains(&point.length_squared()) {
            return point;
        }
    }
}

pub(super) fn random_direction(rng: &mut Rng) -> Vec3 {
    random_in_ball(rng).normalize()
}
