//! One place in the archive, during a round.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::engine::operators::Report;
use crate::engine::rises::Rises;
use crate::engine::sample::Sample;

/// A member's states, and how far it has come.
pub struct Member<S> {
    /// Its best state, set as soon as there is one so that an error cannot lose it.
    pub state: Option<Arc<Sample<S>>>,
    /// A state on which work goes on: one whose first quench has paused, or where a walk has ended.
    pub trial: Option<Arc<Sample<S>>>,
    /// The lowest of its quenched states, if the user wants them.
    pub met: Vec<Arc<Sample<S>>>,
    pub progress: Progress,
}

impl<S> Member<S> {
    pub fn adopt_unless_higher(&mut self, sample: Arc<Sample<S>>) {
        if self.state.as_ref().is_none_or(|state| sample.energy <= state.energy) {
            self.state = Some(sample);
        }
    }
}

impl<S> Default for Member<S> {
    fn default() -> Self {
        Self { state: None, trial: None, met: Vec::new(), progress: Progress::default() }
    }
}

impl<S> Clone for Member<S> {
    fn clone(&self) -> Self {
        let Self { state, trial, met, progress } = self;
        Self {
            state: state.clone(),
            trial: trial.clone(),
            met: met.clone(),
            progress: progress.clone(),
        }
    }
}

/// The steps of its round that a member has finished. Checkpoints store these fields by name.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Progress {
    /// All that comes before the round's cycles is done.
    pub is_cycling: bool,
    /// What the cycles gained, leaving out combining.
    pub cycling_gain: f64,
    /// The temperature scale that a new state has shown.
    pub scale: Option<f64>,
    /// In merging: the next donor, and whether any since the first has brought a gain.
    pub donor: usize,
    pub has_gained: bool,
    /// In a slow cycle: the uphill moves that the walk has met.
    #[serde(skip_serializing_if = "Rises::is_empty")]
    pub rises: Rises,
    /// Its work in nominal nanoseconds, once it has finished.
    pub work: u64,
    /// What an operator's turn has shown, and its seconds by the clock. A turn never pauses.
    #[serde(skip)]
    pub turn: Option<(Report, f64)>,
}
