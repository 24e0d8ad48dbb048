//! The steps of a cycle, between the whole system and its active set.

use serde::{Deserialize, Serialize};

use super::active_set::ActiveSet;
use super::droplets::flip_droplets;
use super::setup::{Region, Setup};
use super::{heating, regions};
use crate::engine::{Context, Halt, Ramp, Step};
use crate::spins::current::Current;
use crate::spins::hamiltonian::Hamiltonian;
use crate::spins::state::State;
use crate::{Result, differences};

/// A combining under way.
#[derive(Default, Serialize, Deserialize)]
struct Transplants {
    /// The windows that active sets have covered so far.
    windows: u64,
    /// The transplants that are still to be tried in this active set.
    left: u64,
}

#[derive(Default, Serialize, Deserialize)]
pub(in crate::spins) struct Cycle {
    active: ActiveSet,
    /// Cycles until another active set is chosen.
    cycles_left: u64,
    /// The current state is the active set's, and the whole system still stands at the parent.
    is_ahead: bool,
    // The cursors of steps that have paused.
    heating: Option<heating::Cursor>,
    transplants: Option<Transplants>,
}

impl Cycle {
    /// Forgets the state. The matrix stays, in case the same sites are chosen again.
    pub fn reset(&mut self) {
        (self.cycles_left, self.is_ahead) = (0, false);
    }

    pub fn is_paused(&self) -> bool {
        self.heating.is_some() || self.transplants.is_some()
    }

    /// Makes what a snapshot leaves out.
    pub fn restore_matrix(&mut self, hamiltonian: &Hamiltonian) {
        self.active.gather_matrix(hamiltonian, &Halt::never());
    }

    /// The current spins, if the `whole` system has yet to catch up with the active set.
    pub fn spins_ahead_of(&self, whole: &State) -> Option<Vec<i8>> {
        let mut spins = self.is_ahead.then(|| whole.spins.clone())?;
        self.active.changes().for_each(|site| spins[site] = -spins[site]);
        Some(spins)
    }

    /// Carries the active set's state into the whole system.
    pub fn catch_up(&mut self, hamiltonian: &Hamiltonian, current: &mut Current) {
        if let Some(spins) = self.spins_ahead_of(current.state()) {
            current.state_mut().move_to(hamiltonian, &spins);
            self.is_ahead = false;
        }
    }

    /// Heats the active set, which prefers the `disputed` sites, and returns the energy.
    pub fn heat(
        &mut self,
        setup: Setup,
        current: &Current,
        ramp: Ramp,
        disputed: Option<&[bool]>,
        context: &mut Context,
    ) -> Result<f64> {
        let hamiltonian = setup.hamiltonian;
        if self.heating.is_none() && self.cycles_left == 0 {
            context.meter.spend(regions::work(hamiltonian));
            let sites = regions::choose(setup, current.state(), disputed, &mut context.rng);
            if !self.active.focus(hamiltonian, current.state(), sites, context.halt) {
                return Ok(current.energy(hamiltonian));
            }
            self.cycles_left = match setup.region {
                Region::Compact => 1,
                Region::All | Region::Soft => setup.parameters.cycles_per_active_set.max(1),
            };
        }
        let cursor = self.heating.unwrap_or_else(|| {
            self.cycles_left -= 1;
            self.active.begin_heating(hamiltonian, ramp, &mut context.rng)
        });
        self.heating = self.active.heat(hamiltonian, cursor, context)?;
        self.is_ahead = true;
        Ok(current.state().energy + self.active.excess(hamiltonian))
    }

    /// Quenches the active set, and the whole system too if the result may be kept. Returns the energy.
    pub fn quench(
        &mut self,
        setup: Setup,
        current: &mut Current,
        context: &mut Context,
    ) -> Result<f64> {
        let hamiltonian = setup.hamiltonian;
        if self.is_ahead {
            self.active.quench(hamiltonian, setup.depth >= 2, &mut context.meter);
            // Over the long heatings of free spins, the active set's count of the energy drifts.
            if setup.region != Region::All && !self.active.is_promising() {
                return Ok(current.energy(hamiltonian) + self.active.excess(hamiltonian));
            }
            context.meter.spend(self.active.changes().count() * hamiltonian.sites());
            self.catch_up(hamiltonian, current);
        }
        self.descend(setup, current, context)
    }

    /// The same, but in between it flips droplets, which may repay any result.
    pub fn quench_by_droplets(
        &mut self,
        setup: Setup,
        current: &mut Current,
        context: &mut Context,
    ) -> Result<f64> {
        let Setup { hamiltonian, parameters, .. } = setup;
        if self.is_ahead {
            self.active.quench(hamiltonian, true, &mut context.meter);
            context.meter.spend(self.active.changes().count() * hamiltonian.sites());
            self.catch_up(hamiltonian, current);
            flip_droplets(
                hamiltonian,
                parameters,
                current.state_mut(),
                &self.active.sites,
                context,
            );
        }
        self.descend(setup, current, context)
    }

    fn descend(
        &mut self,
        setup: Setup,
        current: &mut Current,
        context: &mut Context,
    ) -> Result<f64> {
        current.descend(setup.hamiltonian, setup.depth, context)?;
        if context.meter.is_halted() {
            // A stable state is a better answer than a slightly lower, unfinished one.
            self.revert(setup.hamiltonian, current);
        }
        Ok(current.energy(setup.hamiltonian))
    }

    /// Makes the current state the parent, also of the active set if there is one.
    pub fn keep(&mut self, hamiltonian: &Hamiltonian, current: &mut Current) {
        self.is_ahead = self.is_ahead && self.active.changes().next().is_some();
        self.catch_up(hamiltonian, current);
        if current.keep(hamiltonian) {
            self.active.copy(hamiltonian, current.state());
        }
        self.active.revert();
    }

    /// Returns to the parent in both.
    pub fn revert(&mut self, hamiltonian: &Hamiltonian, current: &mut Current) {
        self.is_ahead = false;
        self.active.revert();
        current.revert(hamiltonian);
    }

    /// Tries groups of the donor's sites in the current state, and keeps those that gain.
    pub fn combine(
        &mut self,
        setup: Setup,
        current: &mut Current,
        donor: &[i8],
        context: &mut Context,
    ) -> Result<()> {
        let (hamiltonian, cursor) =
            (setup.hamiltonian, self.transplants.take().unwrap_or_default());
        self.transplants = context.steps(cursor, |cursor, context| {
            if !current.is_descending() {
                if cursor.left == 0 {
                    return Ok(self.open_window(setup, current.state(), donor, cursor, context));
                }
                self.is_ahead = self.active.transplant(hamiltonian, donor, &mut context.rng);
                cursor.left = if self.is_ahead { cursor.left - 1 } else { 0 };
                if !self.is_ahead || context.meter.spend(self.active.transplant_work()) {
                    self.revert(hamiltonian, current);
                    return Ok(Step::Again);
                }
            }
            let energy = self.quench(setup, current, context)?;
            match current.is_descending() {
                true => {}
                false if energy < current.parent_energy => self.keep(hamiltonian, current),
                false => self.revert(hamiltonian, current),
            }
            Ok(Step::Again)
        })?;
        Ok(())
    }

    /// Chooses the active set of the next transplants, unless all windows have had theirs.
    fn open_window(
        &mut self,
        setup: Setup,
        state: &State,
        donor: &[i8],
        cursor: &mut Transplants,
        context: &mut Context,
    ) -> Step {
        let hamiltonian = setup.hamiltonian;
        let windows_left = hamiltonian.sites().div_ceil(regions::WINDOW) as u64 - cursor.windows;
        if windows_left == 0 || context.meter.spend(regions::work(hamiltonian)) {
            return Step::Done;
        }
        let disputed = differences::disputed([&state.spins[..], donor].into_iter(), false);
        let (sites, covered) = match regions::cover(hamiltonian, state, &disputed) {
            Some(sites) => (sites, windows_left),
            None => (regions::choose(setup, state, Some(&disputed), &mut context.rng), 1),
        };
        let count = disputed.iter().filter(|&&mark| mark).count() as u64;
        cursor.left = (count / 2).min(covered * setup.parameters.transplants_per_window);
        cursor.windows += covered;
        let is_ready = self.active.focus(hamiltonian, state, sites, context.halt);
        if is_ready { Step::Again } else { Step::Done }
    }
}
