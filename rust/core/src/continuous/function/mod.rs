//! A user's function of real variables, which may be the positions of atoms.
//!
//! `recipes` says which `heating`, `quench` and `combine` a pass uses, and `model` hands them to the
//! engine. They move `variables` or `atoms`, and see the function `scaled` to its `domain`.
//!
//! No step pauses: a caller who wants to resume one replays the function's values.

mod atoms;
mod combine;
mod domain;
mod funnel;
mod heating;
mod instance;
mod model;
mod objective;
mod parameters;
mod quench;
mod recipes;
mod scaled;
mod separability;
mod state;
#[cfg(test)]
mod tests;
mod variables;

pub use atoms::Atoms;
pub use instance::{Function, Minimiser};
pub use objective::Objective;
