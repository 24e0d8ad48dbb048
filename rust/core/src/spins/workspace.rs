//! All that a search among spins holds between two steps.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::current::Current;
use super::hamiltonian::Hamiltonian;
use super::transcription::Transcription;
use super::{dense, sparse};
use crate::engine::{Ramp, Sample};

/// The current state of a search among spins, with its caches.
#[derive(Default, Serialize, Deserialize)]
pub struct Workspace {
    pub(super) current: Current,
    pub(super) sparse: sparse::Cycle,
    pub(super) dense: dense::Cycle,
    /// The count of work at which the last heating began.
    pub(super) heating_began: u64,
    // The cursors of steps that have paused.
    pub(super) ramp: Option<Ramp>,
    pub(super) single_replica: Option<sparse::SingleReplica>,
    pub(super) transcription: Option<Transcription>,
}

impl Workspace {
    /// Makes `spins` the current state and the parent.
    pub(super) fn begin(&mut self, hamiltonian: &Hamiltonian, spins: &[i8]) {
        self.current.begin(hamiltonian, spins);
        self.sparse = sparse::Cycle::default();
        self.dense.reset();
    }

    pub(super) fn is_paused(&self) -> bool {
        self.current.is_descending()
            || self.sparse.is_paused()
            || self.dense.is_paused()
            || self.ramp.is_some()
            || self.single_replica.is_some()
            || self.transcription.is_some()
    }

    /// A copy of the current state.
    pub(super) fn sample(&self, hamiltonian: &Hamiltonian) -> Sample<Vec<i8>> {
        let mut state = Cow::Borrowed(self.current.state());
        if let Some(spins) = self.dense.spins_ahead_of(&state) {
            state.to_mut().move_to(hamiltonian, &spins);
        }
        let energy = hamiltonian.energy_in(&state.spins, &state.fields);
        Sample { state: state.spins.clone(), energy }
    }
}
