//! The quadratic assignment problem: many labels, and a field for each of them on each site.

mod combine;
mod exact;
mod heating;
mod instance;
mod model;
mod parameters;
mod quench;
mod recipes;
mod side;
mod state;
mod system;
mod table;
#[cfg(test)]
mod tests;
mod workspace;

pub use instance::Assignment;
pub use model::{Labels, Precision};
pub use quench::Moves;
