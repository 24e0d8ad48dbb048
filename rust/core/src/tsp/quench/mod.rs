//! The quench: local search by the paper's move classes a and b.
//!
//! A quench goes through `stages`. Most of them are a `descent` or a sweep of descents, in one of
//! the `classes`. `lin_kernighan` and `branching` search for a single move.

mod branching;
mod classes;
mod descent;
mod exhaustive;
mod lin_kernighan;
mod path;
mod sequences;
mod stages;

pub(super) use sequences::Sequence;
pub(super) use stages::{Quench, Quencher};
