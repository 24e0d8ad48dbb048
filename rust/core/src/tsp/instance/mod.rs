//! The user's distances and rules, turned into one symmetric graph with integer weights.

mod distances;
mod graph;
mod matrix;
mod metric;
mod rules;
mod weights;

pub(super) use distances::Distances;
pub(super) use graph::{BARRED, FIXED, Graph};
pub(super) use matrix::{Copies, Matrix};
pub use metric::Metric;
pub(super) use metric::Point;
pub use rules::Rules;
pub(super) use rules::check_permutation;
pub(super) use weights::{FORBIDDEN_LENGTH, HEAVIEST_TOUR, Weights};
