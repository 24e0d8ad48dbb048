//! What one thread works on, and how it is saved.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::quench::{Descent, Neighbourhood, Quench, SwapCosts};
use super::state::State;
use super::system::System;
use crate::Result;
use crate::engine::{Context, Snapshot, SnapshotReader};
use crate::labels::heating::RandomPairs;
use crate::labels::labelling::Label;
use crate::real::Real;

/// The current state, its parent, and the cursor of a step that has paused.
pub struct Workspace<T> {
    pub(super) state: State<T>,
    pub(super) parent: State<T>,
    pub(super) heating: Option<RandomPairs>,
    descent: Option<Descent>,
    /// Each descent counts them anew.
    costs: SwapCosts<T>,
}

impl<T: Real> Workspace<T> {
    pub(super) fn new(system: &System<T>) -> Self {
        let (state, costs) = (State::new(system), SwapCosts::new(system.sites));
        Self { parent: state.clone(), state, heating: None, descent: None, costs }
    }

    pub(super) fn is_quenching(&self) -> bool {
        self.descent.is_some()
    }

    /// Begins a quench, or goes on with the one that has paused.
    pub(super) fn quench(
        &mut self,
        system: &System<T>,
        moves: Neighbourhood,
        context: &mut Context,
    ) -> Result<f64> {
        // In a halted run the fields of a new state may not have been counted.
        if self.is_quenching() || !context.halt.is_due() {
            let mut quench = Quench { system, state: &mut self.state, costs: &mut self.costs };
            self.descent = quench.run(moves, self.descent.take(), context)?;
        }
        Ok(self.state.energy)
    }
}

/// Fields and costs are saved too, since a recount would round them differently.
impl<T: Real + Serialize + DeserializeOwned> Workspace<T> {
    pub(super) fn save(&self, snapshot: &mut Snapshot<Vec<Label>>) -> Result<()> {
        for state in [&self.state, &self.parent] {
            snapshot.write(&(&state.labels, state.energy, &state.fields))?;
        }
        snapshot.write(&(&self.heating, &self.descent))?;
        if self.is_quenching() {
            snapshot.write(&self.costs)?;
        }
        Ok(())
    }

    pub(super) fn restore(&mut self, reader: &mut SnapshotReader<Vec<Label>>) -> Result<()> {
        for state in [&mut self.state, &mut self.parent] {
            (state.labels, state.energy, state.fields) = reader.read()?;
        }
        (self.heating, self.descent) = reader.read()?;
        if self.is_quenching() {
            self.costs = reader.read()?;
        }
        Ok(())
    }
}
