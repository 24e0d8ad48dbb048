//! Proofs that a small tour is the shortest.

mod one_trees;
mod orders;

use super::instance::{Distances, Graph};
use super::state::Tour;
use crate::engine::{Proof, Sample};

/// A way to prove which are the `wanted` shortest tours, given the `best` one known.
pub(super) fn proof<'a>(
    graph: &'a Graph,
    distances: &Distances,
    best: &Sample<Tour>,
    wanted: usize,
) -> Option<Proof<'a, Tour>> {
    // Tours that visit the cities of one place apart are left out. They are ties at best, unless
    // rounding makes a detour pay.
    if graph.has_copies() && (wanted > 1 || distances.are_rounded()) {
        return None;
    }
    // Whole lengths differ by a grain at least.
    let weights = &graph.weights;
    let margin = (graph.tolerance(best.energy) / weights.unit).max(0.5 * weights.grain as f64);
    if wanted == 1 && one_trees::is_shortest(graph, best.state.weight, margin) {
        return Some(Proof::Done);
    }
    orders::proof(graph, distances)
}
