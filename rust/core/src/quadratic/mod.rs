//! Symmetric couplings between sites, and the fields that they exert. Nothing here knows a move.

mod convolution;
mod couplings;
mod graph;
mod kernels;
mod lattice;

pub use couplings::{Couplings, NEAR};
pub use graph::{CANCELLED, Edge, Graph};
pub use lattice::Lattice;
