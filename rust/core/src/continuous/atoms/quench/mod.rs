//! The quench: relaxation, and trials that move atoms to the paper's "symmetry positions".

pub mod descent;
pub mod dynamic_lattice;
pub mod hops;
mod mend;
mod moves;
mod progress;
pub mod relax;
pub mod trials;

pub use moves::ClusterMoves;
