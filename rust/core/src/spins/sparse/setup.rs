//! What the cycles of a graph read, and the way back from the reduced graph to the whole one.

use super::reduced::ReducedGraph;
use super::transcription::transcribe;
use crate::spins::current::Current;
use crate::spins::hamiltonian::Hamiltonian;
use crate::spins::parameters::Parameters;

#[derive(Clone, Copy)]
pub(in crate::spins) struct Setup<'a> {
    pub hamiltonian: &'a Hamiltonian,
    pub parameters: &'a Parameters,
    pub reduced: &'a ReducedGraph,
    pub temperature_scale: f64,
    /// Of the quench.
    pub depth: usize,
}

impl Setup<'_> {
    /// Gives the current state what is better in `donor`.
    pub fn combine(self, current: &mut Current, donor: &[i8]) {
        let mut best = self.reduced.project(&current.state().spins);
        transcribe(&self.reduced.graph, &mut best, &self.reduced.project(donor));
        self.adopt(current, &best);
    }

    /// Makes a state of the reduced graph the current one.
    pub(super) fn adopt(self, current: &mut Current, reduced: &[i8]) {
        current.state_mut().set(self.hamiltonian, &self.reduced.expand(reduced));
    }
}
