//! Labels on sites, each as often as its count says, under a quadratic energy. Every move swaps
//! labels, and so keeps the counts.
//!
//! The paper's heating and its transcription are here, for any `Labelling`. Assignments and crystals
//! differ in how they keep their fields, and so in their quenches.

mod assignment;
pub mod crystal;
mod heating;
mod labelling;
#[cfg(test)]
mod testing;
mod transcription;

pub use assignment::{Assignment, Labels, Moves, Precision};
pub use labelling::Label;
