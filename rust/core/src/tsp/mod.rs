//! The travelling salesman.
//!
//! A [`Route`] is the problem as the user states it. Inside, every variant becomes one symmetric,
//! closed tour over *nodes* with integer weights, so that gains are exact. [`Tsp`] searches it.

mod ascent;
mod assembly;
mod assignment;
mod candidates;
mod construct;
mod descent;
mod frequencies;
mod graph;
mod heating;
mod kdtree;
mod matrix;
mod metric;
mod model;
mod neighbours;
mod patch;
mod plans;
mod proximity;
mod rewiring;
mod rings;
mod route;
#[cfg(test)]
mod tests;
mod tour;
mod transcription;
mod tree_search;
mod weights;

pub use metric::Metric;
pub use model::{Moves, Tsp};
pub use route::{Route, Rules};
pub use tour::Tour;

/// A vertex of the internal graph.
type Node = u32;
/// A length in the internal unit.
type Weight = i64;
type Edge = (Node, Node);

const NONE: Node = Node::MAX;
