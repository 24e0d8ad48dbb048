//! Problems with continuous variables: atomic clusters, and users' own functions.
//!
//! `function` borrows geometry and the cluster search from `atoms`, and both descend by the `minimisers`.

mod atoms;
mod function;
mod minimisers;
#[cfg(test)]
mod tests;

pub use atoms::{Cluster, ClusterMoves, Structure};
pub use function::{Atoms, Function, Minimiser, Objective};
