//! The method, for any problem that implements [`Model`].
//!
//! A [`Solver`] shares its budget among searches. A search is a series of *passes*: each makes
//! an archive of quenched states and cycles it, from hot to cold, until nothing improves. A pass
//! goes in *rounds*. In a round every archived state works on random streams of its own and sees
//! the others only as they were when the round began, so the result does not depend on the number
//! of threads, and a search can be stored and resumed anywhere.
//!
//! A run without limits ends when independent passes agree on its lowest energy, or when that is
//! proved: a model may offer a [`Proof`] of a small problem.
//!
//! The private module `method` is the paper, and `runtime` all that it takes to run it.

pub(crate) mod exponentials;
mod halt;
pub(crate) mod instalment;
pub(crate) mod meter;
mod method;
mod model;
mod plan;
mod proof;
mod rises;
mod runtime;
mod settings;
pub(crate) mod survey;
#[cfg(test)]
mod tests;

pub use halt::Halt;
pub(crate) use halt::Poller;
#[doc(hidden)]
pub use instalment::Instalment;
pub use model::{Context, Heating, Model, Origin, Reach, Rng, Sample, metropolis};
pub(crate) use model::{may_rise, rounding};
pub(crate) use plan::SlowCycle;
pub use plan::{Annealing, Plan};
pub(crate) use proof::are_few;
pub use proof::{Branch, Proof, Tree};
#[doc(hidden)]
pub use rises::Rises;
#[doc(hidden)]
pub use runtime::bulletin::Bulletin;
#[doc(hidden)]
pub use runtime::gather::{enumerate, gather};
pub use runtime::history::Record;
#[doc(hidden)]
pub use runtime::search::{Archives, Counters, Search};
pub use runtime::solver::{Outcome, Solver, StopReason, quench, solve};
pub use settings::{Method, Recipe, Schedule, Settings};
