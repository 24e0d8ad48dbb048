//! Mixed-integer programs: whole and real variables under linear rows. The objective may have products
//! of the whole ones.
//!
//! Moves keep the rows whose structure is known: they swap within one-hot groups, exchange two
//! groups' places in a permutation, and trade within counts and knapsacks. A row that a move breaks
//! has a price, which adapts. `hidden/` finds such rows in the penalties of a QUBO. On a linear
//! program, the operators of `linear/` take turns with that search.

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
