//! The method, for any problem that implements [`Model`].
//!
//! A [`Solver`] shares its budget among searches. A search is a series of *passes*: each makes
//! an archive of quenched states and cycles it, from hot to cold, until nothing improves. A pass
//! goes in *rounds*. In a round every archived state works on a random stream of its own and sees
//! the others only as they were when the round began, so the result does not depend on the number
//! of threads.
//!
//! A run without limits ends when independent passes agree on its lowest energy, or when that is
//! proved.
//!
//! [`Model`] is all that a problem needs. [`Extensions`] lists what it may add: its own defaults,
//! combining, a proof, operators that take turns with the passes, and snapshots, by which a run can
//! pause in the middle of a long step.

pub(crate) mod acceptance;
mod context;
mod halt;
mod meter;
mod method;
mod model;
mod operators;
mod plan;
mod proof;
mod rises;
mod runtime;
mod sample;
mod settings;
mod snapshot;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;

pub use acceptance::{metropolis, truncated_metropolis};
pub use context::{Context, Rng, Step};
pub use halt::Halt;
pub use meter::Meter;
pub use method::calibration;
pub use method::ramp::{Batch, Moved, Ramp};
pub use model::{
    Calibrate, Combine, Energies, Exact, Extensions, Heating, Model, Operators, Origin, Reach,
    Recipes, Resume, SensibleRegions, Walk,
};
pub use operators::{Account, Found, Operator, Outlook, Report, Turn};
pub use plan::{Annealing, Archive, Cooling, Pass, Patience, Plan, SlowCycle, Stages, Stopping};
pub(crate) use proof::are_few;
pub use proof::{Branch, Proof, Tree};
pub use rises::Rises;
pub use runtime::gather::{enumerate, gather};
pub use runtime::history::Record;
pub use runtime::incumbent::Incumbent;
pub use runtime::solver::{Outcome, Solver, StopReason, quench, solve};
pub use runtime::stored::StoredSearch;
pub use sample::Sample;
pub(crate) use sample::rounding;
pub use settings::{Method, Recipe, Schedule, Settings};
pub use snapshot::{Snapshot, SnapshotReader};
