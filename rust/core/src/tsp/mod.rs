//! The travelling salesman.
//!
//! A [`Route`] is the problem as the user states it. Inside, every variant becomes one symmetric,
//! closed tour over *nodes* with integer weights, so that gains are exact. [`Tsp`] searches it.
//!
//! The method's steps are in `start`, `heating`, `quench`, `combine` and `sensible_regions`.
//! `recipes` chooses among their variants, and `model` hands them to the engine. All rest on
//! `state`, which rests on `candidates` and `instance`.

mod candidates;
mod combine;
mod exact;
mod heating;
mod instance;
mod model;
mod parameters;
mod places;
mod quench;
mod recipes;
mod route;
mod sensible_regions;
mod start;
mod state;
mod symmetrised;
#[cfg(test)]
mod tests;
mod types;
mod workspace;

pub use instance::{Metric, Rules};
pub use model::Tsp;
pub use recipes::Moves;
pub use route::Route;
pub use state::Tour;
