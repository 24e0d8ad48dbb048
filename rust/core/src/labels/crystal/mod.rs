//! Ions on the partly occupied sites of a supercell. The coupling of two labels is the product of
//! their charges, so one potential for each site is enough.
//!
//! Most good orderings repeat within the supercell. The tuned recipe therefore cycles a state in a
//! *cell* by which it is tiled, where a swap moves all its copies at once and leaves no domain wall.

mod cell;
mod combine;
mod couplings;
mod description;
mod differences;
mod exact;
mod heating;
mod model;
mod parameters;
mod quench;
mod recipes;
mod state;
mod stiffness;
#[cfg(test)]
mod tests;
mod tile;
mod workspace;

pub use description::{Description, Exclusion, Ion};
pub use model::Crystal;
pub use quench::Moves;
