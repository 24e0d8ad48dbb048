//! Clusters of atoms, under pair potentials and those of metals and alloys.
//!
//! `model` puts the method's steps together from `start`, `heating`, `quench` and `combine`. Those
//! work on a `state`, with the help of `growth`, `carving`, `species`, `energy` and `geometry`.
//! `stand_in` lends the whole search to energies that are too dear for it.
//!
//! Lengths and energies are in units of a typical bond's length and depth; `model` converts. The
//! comment on a tuned number gives the reasoning that bounds it; unless it names a measurement,
//! the value within those bounds is a judgement, tested only as part of the whole search.

mod carving;
mod cluster;
mod combine;
mod defaults;
mod energy;
pub(super) mod geometry;
mod growth;
mod heating;
mod model;
mod quench;
mod species;
pub(super) mod stand_in;
mod start;
mod state;
#[cfg(test)]
mod tests;

pub use cluster::{Cluster, Structure};
pub use quench::ClusterMoves;
