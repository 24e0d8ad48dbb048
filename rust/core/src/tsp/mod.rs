//! The travelling salesman.
//!
//! A [`Route`] is the problem as the user states it. Inside, every variant becomes one symmetric,
//! closed tour over *nodes* with integer weights, so that gains are exact. [`Tsp`] searches it.
//!
//! The method's steps are in `heating`, `quench`, `combine` and `sensible_regions`. The recipes
//! `paper` and `tuned` choose among them, and `model` hands them to the engine. All rest on `tour`,
//! which rests on `candidates` and `instance`.

mod candidates;
mod combine;
mod defaults;
mod exact;
mod heating;
mod instance;
mod model;
mod one_trees;
mod paper;
mod places;
mod quench;
mod route;
mod sensible_regions;
mod symmetrised;
#[cfg(test)]
mod tests;
mod tour;
mod tuned;
mod types;
mod workspace;

pub use instance::{Metric, Rules};
pub use model::Tsp;
pub use quench::Moves;
pub use route::Route;
pub use tour::Tour;
