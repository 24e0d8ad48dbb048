//! Where atoms are and could be, whatever their energy.

pub mod ball;
pub mod bonds;
pub mod common_neighbours;
pub mod points;
pub mod sites;
