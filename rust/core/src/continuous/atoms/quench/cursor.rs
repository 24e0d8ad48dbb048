//! What a quench has been given, and how far it has come.

use serde::{Deserialize, Serialize};

/// The state that is quenched.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Subject {
    /// A heated or spliced minimum, which has its parent to beat.
    Heated,
    /// A new state that joins a pass. It may be no proper cluster, and never ends higher.
    Newcomer,
    /// The same, but it opens a pass or is the user's, and so is worth more trials.
    Opening,
}

/// The stages of a quench, in their order. Each is a bounded step, and may be repeated.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Stage {
    /// Relax as far as comparing trials needs.
    Relax,
    /// Make the next trial, after so many have failed on this minimum.
    Try(usize),
    /// Relax as far as single precision allows.
    Refine,
    /// The same, after a cluster that fell apart was put together again.
    RefineRepaired,
    /// Converge in double precision.
    Polish,
    /// The same for the given state, if all this has led higher.
    PolishGiven,
    /// The same for a minimum above its parent, if the user keeps those too.
    PolishHigher,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Cursor {
    pub subject: Subject,
    pub stage: Stage,
    /// The energy to beat. A quench that cannot is given up.
    pub ceiling: f64,
    /// What the last relaxation of the state reached.
    pub energy: f64,
}
