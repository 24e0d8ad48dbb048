//! Continues the packing of a fragment outwards, by completing its triangles to rhombi.
//!
//! That repeats the fragment's own translations. Its twin planes and fivefold axes go on, and no
//! new stacking faults arise, as they do in growth on hollow sites.

use glam::Vec3;

use crate::continuous::atoms::geometry::bonds::BONDED;
use crate::continuous::atoms::geometry::points::Points;
use crate::continuous::atoms::geometry::sites::BLOCKED;
use crate::engine::Halt;

/// Corners closer than this are one: half the way to the site of another stacking.
const MERGED: f32 = 0.3;
/// A site can only be blocked by an atom this near to a corner of its triangle.
const SURROUNDINGS: f32 = 2.7;
/// A corner one bond further out needs so many more rhombi to come first. The packing then grows
/// as a ball, and yet a corner across a twin plane loses to the true site.
const RHOMBI_PER_BOND: f32 = 4.0;

#[derive(Default)]
pub struct Continuation {
    pub sites: Points,
    /// The free corners of rhombi, of how many each is the mean, and its priority.
    corners: Points,
    rhombi: Vec<f32>,
    priorities: Vec<f32>,
    near: Vec<usize>,
    surroundings: Points,
    bonded: Vec<Vec3>,
}

impl Continuation {
    /// Makes up to `count` sites about the origin, beginning with the atoms of `fragment`.
    pub fn extend(&mut self, fragment: &Points, bond: f32, count: usize, halt: &Halt) {
        self.sites.copy_from(fragment);
        self.corners.clear();
        self.rhombi.clear();
        self.priorities.clear();
        (0..fragment.len()).for_each(|site| self.complete_triangles(site, bond));
        while self.sites.len() < count && !halt.is_due() {
            let highest = self.priorities.iter().copied().fold(f32::MIN, f32::max);
            let Some(corner) = self.priorities.iter().position(|&it| it == highest) else { return };
            let place = self.corners.at(corner);
            self.near.clear();
            self.corners.all_within(place, BLOCKED * bond, &mut self.near);
            for &blocked in self.near.iter().rev() {
                self.corners.swap_remove(blocked);
                self.rhombi.swap_remove(blocked);
                self.priorities.swap_remove(blocked);
            }
            self.sites.push(place);
            self.complete_triangles(self.sites.len() - 1, bond);
        }
    }

    /// Adds the corners opposite the triangles of `site` and two earlier ones.
    fn complete_triangles(&mut self, site: usize, bond: f32) {
        let a = self.sites.at(site);
        let is_bond = |a: Vec3, b: Vec3| a.distance_squared(b) < (BONDED * bond).powi(2);
        self.near.clear();
        self.sites.all_within(a, SURROUNDINGS * bond, &mut self.near);
        self.surroundings.assign(self.near.iter().map(|&other| self.sites.at(other)));
        let earlier = self.near.iter().take_while(|&&other| other < site);
        self.bonded.clear();
        self.bonded.extend(earlier.map(|&other| self.sites.at(other)).filter(|&b| is_bond(a, b)));
        for second in 1..self.bonded.len() {
            for first in 0..second {
                let (b, c) = (self.bonded[first], self.bonded[second]);
                if is_bond(b, c) {
                    [a + b - c, a + c - b, b + c - a].into_iter().for_each(|it| self.add(it, bond));
                }
            }
        }
    }

    fn add(&mut self, place: Vec3, bond: f32) {
        if self.surroundings.first_within(place, BLOCKED * bond).is_some() {
            return;
        }
        let corner = self.corners.first_within(place, MERGED * bond).unwrap_or_else(|| {
            self.corners.push(place);
            self.rhombi.push(0.0);
            self.priorities.push(0.0);
            self.rhombi.len() - 1
        });
        self.rhombi[corner] += 1.0;
        let mean = self.corners.at(corner).lerp(place, self.rhombi[corner].recip());
        self.corners.set(corner, mean);
        self.priorities[corner] = self.rhombi[corner] - RHOMBI_PER_BOND * mean.length() / bond;
    }
}
