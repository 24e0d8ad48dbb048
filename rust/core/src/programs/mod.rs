//! Binary programs: a quadratic objective of bounded whole numbers, under linear rows.
//!
//! Moves keep the rows whose structure is known: they swap within one-hot groups, exchange two
//! groups' places in a permutation, and trade within counts and knapsacks. A row that a move breaks
//! has a price, which adapts. `hidden/` finds such rows in the penalties of a QUBO.

mod calibration;
mod combine;
mod exact;
mod heating;
mod hidden;
mod instance;
mod linear;
mod model;
mod moves;
mod parameters;
mod program;
mod quench;
mod recipes;
mod state;
#[cfg(test)]
mod tests;
mod walker;

pub use instance::{Constraint, Domain, Objective};
pub use linear::{Algorithm, Answer, Job, Order, Solver, Status, Subproblem};
pub use moves::Moves;
pub use program::Program;
