//! Labels on sites. Assignments and crystals have a quadratic energy, and each label as often as its
//! count says. Alloys and many-body models have terms over a few sites, and counts that may be free.
//!
//! The heating by swaps and the transcription are here, for all of them. They differ in how they keep
//! their fields, and so in their quenches.

mod assignment;
pub mod crystal;
mod heating;
mod labelling;
mod lattice;
pub mod many_body;
#[cfg(test)]
mod testing;
mod transcription;

pub use assignment::{Assignment, Labels, Moves, Precision};
pub use labelling::Label;
pub use lattice::{Operation, torus_of};
