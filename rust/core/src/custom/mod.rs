//! A problem of which only random moves are known, as users define them in Python.
//!
//! With a quench of the user's own it is cycled as the paper has it. Without one the quench is a
//! descent by random moves, and the tuned recipe runs slow cycles.

mod heating;
mod model;
mod parameters;
mod problem;
mod quench;
mod recipes;
mod rehearsal;
mod state;
#[cfg(test)]
mod tests;
mod walker;
mod workspace;

pub use model::Custom;
pub use problem::{Methods, Problem};
pub use rehearsal::rehearse;
pub use state::State;
