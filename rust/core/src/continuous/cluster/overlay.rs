//! Cut and splice. A cluster is laid over another so that as many atoms as possible coincide, and
//! one side of it replaces that side of the other. Laid over itself, it completes an approximate
//! rotation or reflection.

use glam::{Affine3A, Mat3, Vec3};
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::points::Points;
use super::sites::{BLOCKED, BONDED, random_direction, random_in_ball};
use crate::engine::Context;

/// Atoms this close coincide.
const MATCHED: f32 = 0.3;
/// The atoms by which a fit is judged.
const PROBES: usize = 24;
/// The triangles of the donor that a fit tries.
const TRIANGLES: usize = 30;

#[derive(Default)]
pub(super) struct Overlay {
    near: Vec<usize>,
    probes: Vec<Vec3>,
}

impl Overlay {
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
        let normal = random_direction(&mut context.rng);
        child.assign(receiver.iter().filter(|atom| atom.dot(normal) < 0.0));
        let mut is_new = false;
        for atom in donor.iter().map(|atom| motion.transform_point3(atom)) {
            if atom.dot(normal) > -MATCHED && child.first_within(atom, 0.9 * BLOCKED).is_none() {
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
        let target = (0..8).find_map(|_| self.central_frame(receiver, context))?;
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
        atoms.all_within(0.3 * random_in_ball(&mut context.rng), 1.0, &mut self.near);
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
