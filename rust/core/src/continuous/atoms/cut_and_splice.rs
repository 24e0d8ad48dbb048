//! Cut-and-splice (Deaven and Ho, Phys. Rev. Lett. 75, 288 (1995)): one side of a cluster replaces
//! that side of another. Here it is first turned so that as many atoms as possible coincide.
//! Spliced with itself, a cluster thus completes an approximate rotation or reflection.

use glam::{Affine3A, Mat3, Vec3};
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::geometry::ball::{random_direction, random_in_ball};
use super::geometry::bonds::BONDED;
use super::geometry::points::Points;
use super::geometry::sites::BLOCKED;
use crate::engine::Context;

/// Atoms this close coincide: half the way to the site of another stacking.
const MATCHED: f32 = 0.3;
/// Across the cut atoms may be a little closer than sites allow, since the fit is not exact.
const SEAM: f32 = 0.9 * BLOCKED;
/// The atoms by which a fit is judged. A sample keeps its cost linear in the cluster's size.
const PROBES: usize = 24;
/// The triangles of the donor that a fit tries, in both hands: half of the 120 ways to lay an
/// icosahedron on itself.
const TRIANGLES: usize = 30;
/// Draws of the receiver's triangle. Only a cluster with a loose centre needs more than one.
const DRAWS: usize = 8;
/// The centre is blurred by this, so that atoms just over a bond from it get their turn.
const OFF_CENTRE: f32 = 0.3;

#[derive(Default)]
pub struct CutAndSplice {
    near: Vec<usize>,
    probes: Vec<Vec3>,
    /// What took the last donor to its place.
    pub motion: Affine3A,
}

impl CutAndSplice {
    /// Writes to `child` one side of `receiver` and the other of `donor`, which both lie about
    /// the origin. The number of atoms is only roughly kept. False if no fit brings anything new.
    pub fn splice(
        &mut self,
        receiver: &Points,
        donor: &Points,
        child: &mut Points,
        context: &mut Context,
    ) -> bool {
        let Some(motion) = self.fit(receiver, donor, context) else { return false };
        self.motion = motion;
        let normal = random_direction(&mut context.rng);
        child.assign(receiver.iter().filter(|atom| atom.dot(normal) < 0.0));
        let mut is_new = false;
        for atom in donor.iter().map(|atom| motion.transform_point3(atom)) {
            if atom.dot(normal) > -MATCHED && child.first_within(atom, SEAM).is_none() {
                is_new |= receiver.first_within(atom, MATCHED).is_none();
                child.push(atom);
            }
        }
        is_new
    }

    /// Of some motions that take a central triangle of `donor` to one of `receiver`, the one that
    /// matches most atoms, short of all.
    fn fit(
        &mut self,
        receiver: &Points,
        donor: &Points,
        context: &mut Context,
    ) -> Option<Affine3A> {
        let target = (0..DRAWS).find_map(|_| self.central_frame(receiver, context))?;
        self.probes.clear();
        self.probes.extend(donor.iter().step_by(donor.len().div_ceil(PROBES)));
        let (mut best, mut fewest_misses) = (None, self.probes.len());
        for _ in 0..TRIANGLES {
            let Some(source) = self.central_frame(donor, context) else { continue };
            for hand in [1.0, -1.0] {
                let mirror = Affine3A::from_scale(Vec3::new(1.0, 1.0, hand));
                let motion = target * mirror * source.inverse();
                let misses = self.probes.iter().filter(|&&probe| {
                    receiver.first_within(motion.transform_point3(probe), MATCHED).is_none()
                });
                let misses = misses.take(fewest_misses).count();
                if (1..fewest_misses).contains(&misses) {
                    (best, fewest_misses) = (Some(motion), misses);
                }
            }
        }
        best
    }

    /// The frame of a random triangle of bonded atoms near the origin.
    fn central_frame(&mut self, atoms: &Points, context: &mut Context) -> Option<Affine3A> {
        self.near.clear();
        atoms.all_within(OFF_CENTRE * random_in_ball(&mut context.rng), 1.0, &mut self.near);
        let first = atoms.at(*self.near.choose(&mut context.rng)?);
        self.near.clear();
        atoms.all_within(first, BONDED, &mut self.near);
        self.near.retain(|&atom| atoms.at(atom) != first);
        let second = atoms.at(*self.near.choose(&mut context.rng)?);
        self.near.retain(|&atom| (0.1..BONDED).contains(&atoms.at(atom).distance(second)));
        let third =
            atoms.at(*self.near.get(context.rng.random_range(0..self.near.len().max(1)))?);
        let x = (second - first).try_normalize()?;
        let z = x.cross(third - first).try_normalize()?;
        let axes = Mat3::from_cols(x, z.cross(x), z);
        Some(Affine3A::from_mat3_translation(axes, (first + second + third) / 3.0))
    }
}
