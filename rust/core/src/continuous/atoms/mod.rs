//! Clusters of atoms, under pair potentials and those of metals and alloys.
//!
//! `recipes` says which of `start`, `heating`, `quench` and `combine` a run uses, and `model` hands
//! them to the engine. They work on a `state`, with the help of `rebuilding`, `growth`, `carving`,
//! `species`, `energy` and `geometry`. `surrogate` lends the whole search to expensive energies.
//!
//! Lengths and energies are in units of a typical bond's length and depth; `model` converts.

mod carving;
mod combine;
mod cut_and_splice;
mod energy;
pub(super) mod geometry;
mod growth;
mod heating;
mod instance;
mod model;
mod moves;
mod parameters;
mod quench;
mod rebuilding;
mod recipes;
mod species;
mod start;
mod state;
pub(super) mod surrogate;
#[cfg(test)]
mod tests;
mod workspace;

pub use instance::{Cluster, Structure};
pub use moves::ClusterMoves;
