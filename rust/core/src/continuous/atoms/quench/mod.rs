//! The quench: relaxation, and trials that move atoms to the paper's "symmetry positions".

pub mod cursor;
pub mod descent;
pub mod dynamic_lattice;
pub mod hops;
pub mod relax;
mod repair;
pub mod trials;
