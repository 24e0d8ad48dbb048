//! The quadratic assignment problem: many labels, and a field for each of them on each site.

mod defaults;
mod exact;
mod meaning;
mod model;
mod quench;
mod side;
mod state;
mod system;
mod table;
#[cfg(test)]
mod tests;

pub use meaning::Assignment;
pub use model::{Labels, Precision};
pub use quench::Moves;
