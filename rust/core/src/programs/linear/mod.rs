//! What takes turns with the passes on a linear program: a row-weighting search, and an exact
//! [`Solver`] on the relaxation, on regions and on the whole.

mod diving;
mod exact_cover;
mod narrowing;
mod operators;
mod part;
mod regions;
mod relaxation;
mod solver;
mod timer;
mod weighting;
mod whole;

pub(super) use operators::Shared;
pub(super) use part::complete;
pub use solver::{Algorithm, Answer, Job, Order, Solver, Status, Subproblem};
