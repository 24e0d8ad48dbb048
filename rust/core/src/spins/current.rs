//! The current state of a search, and the parent to which it can return.

use serde::{Deserialize, Serialize};

use super::descent::{self, Cursor};
use super::hamiltonian::Hamiltonian;
use super::state::State;
use crate::Result;
use crate::engine::Context;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Current {
    state: State,
    pub parent: Vec<i8>,
    pub parent_energy: f64,
    /// `state` may differ from the parent.
    moved: bool,
    /// Where a descent has paused.
    descent: Option<Cursor>,
}

impl Current {
    /// Makes `spins` the current state and the parent.
    pub fn begin(&mut self, hamiltonian: &Hamiltonian, spins: &[i8]) {
        self.state.set(hamiltonian, spins);
        spins.clone_into(&mut self.parent);
        (self.parent_energy, self.moved) = (self.state.energy, false);
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    pub fn state_mut(&mut self) -> &mut State {
        self.moved = true;
        &mut self.state
    }

    pub fn state_and_parent(&mut self) -> (&mut State, &[i8]) {
        self.moved = true;
        (&mut self.state, &self.parent)
    }

    /// The current energy; the parent's if only rounding tells them apart.
    pub fn energy(&self, hamiltonian: &Hamiltonian) -> f64 {
        let level = (self.state.energy - self.parent_energy).abs() <= hamiltonian.tolerance;
        if level { self.parent_energy } else { self.state.energy }
    }

    /// Descends until no change of up to `depth` sites gains, or the run pauses. Returns the energy.
    pub fn descend(
        &mut self,
        hamiltonian: &Hamiltonian,
        depth: usize,
        context: &mut Context,
    ) -> Result<f64> {
        let cursor = self.descent.unwrap_or_default();
        self.descent =
            descent::descend(hamiltonian, self.state_mut(), None, depth, cursor, context)?;
        Ok(self.energy(hamiltonian))
    }

    /// The same, but back at the parent, which must be stable, there is nothing more to search.
    pub fn descend_to_parent(
        &mut self,
        hamiltonian: &Hamiltonian,
        depth: usize,
        context: &mut Context,
    ) -> Result<f64> {
        let (cursor, (state, parent)) = (self.descent.unwrap_or_default(), self.state_and_parent());
        self.descent = descent::descend(hamiltonian, state, Some(parent), depth, cursor, context)?;
        Ok(self.energy(hamiltonian))
    }

    /// Whether a descent has paused.
    pub fn is_descending(&self) -> bool {
        self.descent.is_some()
    }

    /// Makes the current state the parent. False if it has not moved.
    pub fn keep(&mut self, hamiltonian: &Hamiltonian) -> bool {
        if self.moved {
            self.parent.clone_from(&self.state.spins);
            self.parent_energy = self.energy(hamiltonian);
        }
        std::mem::take(&mut self.moved)
    }

    pub fn revert(&mut self, hamiltonian: &Hamiltonian) {
        if std::mem::take(&mut self.moved) {
            self.state.move_to(hamiltonian, &self.parent);
            self.state.energy = self.parent_energy;
        }
    }
}
