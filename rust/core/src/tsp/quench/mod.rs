//! The quench: local search by the paper's move classes a and b.
//!
//! A quench returns `None` if it ends early: halted, left off, or with only one tour to choose from.

mod branching;
mod classes;
mod descent;
pub(super) mod exhaustive;
mod lin_kernighan;
pub(super) mod paper;
mod path;
pub(super) mod tuned;

pub use classes::Moves;
pub(super) use descent::{Descent, Quench};
