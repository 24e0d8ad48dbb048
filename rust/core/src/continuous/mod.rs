//! Problems with continuous variables: atomic clusters, and users' own functions.

mod cluster;
mod function;
mod lbfgs;
mod powell;
mod real;

pub use cluster::{Cluster, ClusterMoves, Structure};
pub use function::{Atoms, Function, Minimiser, Objective};
