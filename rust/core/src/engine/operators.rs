//! Further ways to improve the best state, which take turns with the passes.

use serde::{Deserialize, Serialize};

use super::context::Context;
use super::model::Model;
use super::sample::Sample;
use crate::Result;

/// A model with such operators. The engine shares the time between them and the passes by what
/// each gains, as adaptive large-neighbourhood search does (Ropke and Pisinger, 2006).
///
/// Seconds are those of the clock if that may steer the run, and else nominal ones.
pub trait Operators<M: Model = Self>: Sync {
    /// Each has its place in this list throughout a run. What it asks for may depend on the
    /// `accounts`, and on the `gap` between the best feasible energy and its bound, as a share of the
    /// larger. At first there are neither.
    fn operators(&self, accounts: &[Account], gap: Option<f64>) -> Vec<Operator>;

    /// Takes one turn, which counts as a cycle. The first turn of a run must find a state.
    fn take_turn(
        &self,
        work: &mut M::Workspace,
        turn: &Turn<M::State>,
        context: &mut Context,
    ) -> Result<Found<M::State>>;
}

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

/// What a turn has shown and cost.
#[derive(Clone, Copy, Debug, Default)]
pub struct Report {
    /// No feasible state has a lower energy. It is [`f64::MAX`] if there is none.
    pub bound: Option<f64>,
    /// What it adds to its [`Account::level`].
    pub level_change: f64,
    /// The operator has nothing more to try.
    pub is_exhausted: bool,
}
