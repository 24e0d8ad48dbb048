//! A new, unrelaxed cluster that keeps a part of another.

use super::cut_and_splice::CutAndSplice;
use super::energy::potential::Potential;
use super::geometry::points::Points;
use super::growth::{Growth, site_work};
use super::species::inherit;
use crate::engine::Context;

/// Where the other atoms come from.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// They are grown on a fragment.
    Growth,
    /// From the cluster's image under an approximate symmetry.
    Symmetry,
    /// From another cluster.
    Donor(&'a Points),
}

pub struct Rebuilder {
    potential: Potential,
    pub growth: Growth,
    splicer: CutAndSplice,
    spare: Points,
}

impl Rebuilder {
    pub fn new(potential: &Potential) -> Self {
        let (splicer, spare) = Default::default();
        Self { potential: potential.clone(), growth: Growth::new(potential), splicer, spare }
    }

    /// Makes `child` from a part of `atoms`, which lie about the origin. False if nothing new comes
    /// of it, or the run is halted.
    pub fn make(
        &mut self,
        atoms: &Points,
        source: Source,
        child: &mut Points,
        context: &mut Context,
    ) -> bool {
        context.meter.spend(site_work(atoms.len()));
        let donor = match source {
            Source::Growth => None,
            Source::Symmetry => Some(atoms),
            Source::Donor(donor) => Some(donor),
        };
        let is_made = match donor {
            Some(donor) => {
                self.splicer.splice(atoms, donor, child, context)
                    && self.growth.resize(child, atoms.len(), context)
            }
            None => self.growth.regrow(atoms, child, context),
        };
        if is_made {
            let moved = donor.map(|donor| (donor, self.splicer.motion));
            inherit(&self.potential, child, atoms, moved, &mut context.rng);
        }
        is_made
    }

    /// The same in place. If it is false, `atoms` stay as they are.
    pub fn replace(&mut self, atoms: &mut Points, source: Source, context: &mut Context) -> bool {
        let mut child = std::mem::take(&mut self.spare);
        let is_made = self.make(atoms, source, &mut child, context);
        self.spare = if is_made { std::mem::replace(atoms, child) } else { child };
        is_made
    }
}
