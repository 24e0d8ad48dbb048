//! Hollow sites: the places where one more atom would touch three others.

use glam::Vec3;

use super::bonds::{BONDED, Neighbours};
use super::points::Points;
use crate::real::vectorised;

/// The longest side of a triangle that carries a site: a little over a square's diagonal.
const SPAN: f32 = 1.55;
/// A site closer than this to an atom is blocked by it: a Lennard-Jones pair there costs 7 bonds.
pub const BLOCKED: f32 = 0.8;
/// Sites closer than this are one: under half the 0.58 between those on adjacent triangles.
const MERGED: f32 = 0.25;
/// An atom with this many bonds has no room for another: no more equal spheres touch one.
pub const ENCLOSED: usize = 12;
/// A cage is tight if its atoms are so much further from each other than from its centre: half as
/// much as twelve equidistant ones are.
const TIGHT: f32 = 1.025;

#[derive(Default)]
pub struct Sites {
    pub places: Points,
    /// How many triangles each site is the mean of.
    weights: Vec<f32>,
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
    pub fn add_surface_atom(&mut self, atom: Vec3, obstacles: &Points, bond: f32) {
        vectorised!({
            self.near.clear();
            self.surface.all_within(atom, SPAN * bond, &mut self.near);
            self.corners.clear();
            self.corners.extend(self.near.iter().map(|&index| self.surface.at(index) - atom));
            self.surface.push(atom);
            for second in 1..self.corners.len() {
                for first in 0..second {
                    let apexes = apexes(self.corners[first], self.corners[second], bond);
                    for apex in apexes.into_iter().flatten().map(|apex| atom + apex) {
                        if obstacles.first_within_inlined(apex, BLOCKED * bond).is_none() {
                            self.merge(apex, bond);
                        }
                    }
                }
            }
        })
    }

    #[inline(always)]
    fn merge(&mut self, place: Vec3, bond: f32) {
        if let Some(twin) = self.places.first_within_inlined(place, MERGED * bond) {
            self.weights[twin] += 1.0;
            self.places.set(twin, self.places.at(twin).lerp(place, 1.0 / self.weights[twin]));
        } else {
            self.places.push(place);
            self.weights.push(1.0);
        }
    }

    pub fn swap_remove(&mut self, site: usize) {
        self.places.swap_remove(site);
        self.weights.swap_remove(site);
    }
}

/// The hollow sites on atoms whose neighbours are about `bond` apart.
pub fn hollow_sites(places: &[Vec3], bond: f32) -> Vec<Vec3> {
    let (mut atoms, mut bonds, mut sites) = <(Points, Neighbours, Sites)>::default();
    atoms.assign(places.iter().copied());
    bonds.find(&atoms, BONDED * bond);
    sites.find(&atoms, &bonds, &atoms, bond);
    sites.places.iter().collect()
}

/// Whether the `neighbours` among `atoms` enclose `place` too tightly for an atom to be at ease.
pub fn is_squeezed(place: Vec3, atoms: &Points, neighbours: &[usize]) -> bool {
    let cage = || neighbours.iter().map(|&atom| atoms.at(atom));
    let spacing = |a| cage().filter(|&b| b != a).map(|b| b.distance(a)).fold(f32::MAX, f32::min);
    neighbours.len() == ENCLOSED
        && cage().map(spacing).sum::<f32>() > TIGHT * cage().map(|a| a.distance(place)).sum::<f32>()
}

/// The two points at distance `bond` from the origin, `a` and `b`.
#[inline(always)]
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
