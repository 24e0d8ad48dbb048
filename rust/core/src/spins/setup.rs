//! What the steps of a run read.

use std::sync::Arc;

use super::hamiltonian::Hamiltonian;
use super::parameters::Parameters;
use super::recipes::Parts;
use super::system::System;
use super::{dense, sparse};
use crate::engine::Halt;

pub(super) struct Setup {
    pub system: Arc<System>,
    pub parameters: Parameters,
    pub parts: Parts,
}

impl Setup {
    pub fn hamiltonian(&self) -> &Hamiltonian {
        &self.system.hamiltonian
    }

    /// The unit of the temperatures: the typical field, or less if the system freezes far below it.
    pub fn temperature_scale(&self, halt: &Halt) -> f64 {
        let Parameters { trial_cooling, freezing_margin, .. } = self.parameters;
        let typical = self.hamiltonian().scale;
        if self.parameters.trial_margin > 0.0 {
            // TRIAL
            return typical.min(self.parameters.trial_margin * self.system.melting_point(halt)); // TRIAL
        } // TRIAL
        let freezing_point = trial_cooling.then(|| self.system.freezing_point(halt)).flatten();
        freezing_point.map_or(typical, |point| typical.min(freezing_margin * point))
    }

    /// `None` unless the couplings are a graph, and there is time to reduce it.
    pub fn sparse(&self, halt: &Halt) -> Option<sparse::Setup<'_>> {
        Some(sparse::Setup {
            hamiltonian: self.hamiltonian(),
            parameters: &self.parameters,
            reduced: self.system.reduced(self.parameters.elimination, halt)?,
            temperature_scale: self.temperature_scale(halt),
            depth: self.parts.depths.heated,
        })
    }

    pub fn dense(&self) -> dense::Setup<'_> {
        dense::Setup {
            hamiltonian: self.hamiltonian(),
            parameters: &self.parameters,
            region: self.parts.region,
            depth: self.parts.depths.heated,
        }
    }
}
