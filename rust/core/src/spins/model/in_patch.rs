//! The cycle where all sites interact, which works in a patch.

use super::{Spins, Workspace};
use crate::engine::{Context, Halt, Heating, Model};
use crate::spins::regions;
use crate::spins::system::Dynamics;

impl Spins {
    pub(super) fn heat_patch(
        &self,
        work: &mut Workspace,
        heating: Heating,
        disputed: Option<&[bool]>,
        context: &mut Context,
    ) -> f64 {
        let system = &*self.system;
        if work.patch_life == 0 {
            let sites = regions::choose(system, &work.state, disputed, &mut context.rng);
            if !work.patch.focus(system, &work.state, sites, context.halt) {
                return self.energy(work);
            }
            work.patch_life = regions::PATCH_LIFE;
        }
        work.patch_life -= 1;
        let last = if system.dynamics == Dynamics::Flips { 0.2 } else { 0.4 };
        work.patch.heat(system, heating, last, context);
        work.in_patch = true;
        work.state.energy + work.patch.excess(system)
    }

    /// Carries the patch's state into the whole system.
    pub(super) fn leave_patch(&self, work: &mut Workspace) {
        if std::mem::take(&mut work.in_patch) {
            let mut spins = work.state.spins.clone();
            work.patch.changes().for_each(|site| spins[site] = -spins[site]);
            work.state.move_to(&self.system, &spins);
            work.moved = true;
        }
    }

    /// Quenches the patch, and the whole system too if the result may be kept.
    pub(super) fn quench_patch(&self, work: &mut Workspace, halt: &Halt) -> f64 {
        work.patch.quench(&self.system, self.depth() >= 2, halt);
        // Over the long heatings of single flips, the patch's count of the energy drifts.
        if self.system.dynamics != Dynamics::Flips && !work.patch.is_promising() {
            return self.energy(work) + work.patch.excess(&self.system);
        }
        self.leave_patch(work);
        if !self.descend(work, self.depth(), halt) {
            // A stable state is a better answer than a slightly lower, unfinished one.
            self.revert(work);
        }
        self.energy(work)
    }

    /// Tries groups of the donor's sites in the current state, and keeps those that gain.
    pub(super) fn graft(&self, work: &mut Workspace, donor: &[i8], context: &mut Context) {
        let system = &*self.system;
        let mut windows = system.sites().div_ceil(regions::WINDOW);
        while windows > 0 && !context.halt.is_due() {
            let disputed = regions::disputed([&work.state.spins[..], donor].into_iter());
            let count = disputed.iter().filter(|&&mark| mark).count();
            let (sites, covered) = match regions::cover(system, &work.state, &disputed) {
                Some(sites) => (sites, windows),
                None => {
                    (regions::choose(system, &work.state, Some(&disputed), &mut context.rng), 1)
                }
            };
            windows -= covered;
            if !work.patch.focus(system, &work.state, sites, context.halt) {
                return;
            }
            for _ in 0..(count / 2).min(covered * 60) {
                work.in_patch = work.patch.transplant(&self.system, donor, &mut context.rng);
                if !work.in_patch || context.halt.is_due() {
                    self.revert(work);
                    break;
                }
                if self.quench_patch(work, context.halt) < work.parent_energy {
                    self.keep(work);
                } else {
                    self.revert(work);
                }
            }
        }
    }
}
