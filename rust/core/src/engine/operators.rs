//! What the engine and a model's operators tell each other.

use serde::{Deserialize, Serialize};

use super::sample::Sample;

/// What an operator asks for.
#[derive(Clone, Copy, Debug)]
pub struct Operator {
    /// Its time over that of the passes, while none of them gains. It is 0 for one that is off.
    pub share: f64,
    /// Operators with the same number are variants of one, and split that share.
    pub family: usize,
    /// Its first turn may be long, and so waits until the search has taken so many seconds.
    pub delay: f64,
    /// It would do the same on every thread, and so gets one at a time.
    pub is_single: bool,
}

/// What an operator has done so far. Checkpoints store these fields by name.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Account {
    /// The turns that it has had.
    pub turns: u64,
    /// What they took.
    pub seconds: f64,
    /// The sum of what they have added, from 0. A neighbourhood's size can adapt by it.
    pub level: f64,
    /// It has nothing more to try.
    pub is_exhausted: bool,
}

/// How far a search has come.
#[derive(Default)]
pub struct Outlook<'a> {
    /// Those of all operators, once the search has begun.
    pub accounts: &'a [Account],
    /// The lowest energy of a feasible state.
    pub best: Option<f64>,
    /// No feasible state is lower.
    pub bound: Option<f64>,
}

/// One turn of an operator.
pub struct Turn<'a, S> {
    /// Its place in the list.
    pub operator: usize,
    /// Those of all operators.
    pub accounts: &'a [Account],
    /// Which of the run's searches it belongs to.
    pub search: usize,
    /// The lowest states, best first. There may be none.
    pub elite: Vec<&'a Sample<S>>,
    /// A state of this energy ends the run.
    pub goal: f64,
    /// What the search has taken so far.
    pub seconds_spent: f64,
    /// Set if seconds are those of the clock.
    pub seconds_left: Option<f64>,
}

/// The outcome of a turn.
pub struct Found<S> {
    /// The lowest state that it has met, apart from the given ones.
    pub sample: Option<Sample<S>>,
    /// The rest.
    pub report: Report,
}

impl<S> Found<S> {
    /// With nothing else to report.
    pub fn of(sample: Option<Sample<S>>) -> Self {
        Self { sample, report: Report::default() }
    }
}

/// What a turn has shown.
#[derive(Clone, Copy, Debug, Default)]
pub struct Report {
    /// No feasible state has a lower energy. It is [`f64::MAX`] if there is none.
    pub bound: Option<f64>,
    /// What it adds to its [`Account::level`].
    pub level_change: f64,
    /// The operator has nothing more to try.
    pub is_exhausted: bool,
}
