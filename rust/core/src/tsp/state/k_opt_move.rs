//! A k-opt move, as edges out and edges in.

use crate::tsp::instance::Graph;
use crate::tsp::types::{Edge, Node, Weight};

/// Edges of the tour to cut, and as many to join their ends anew.
#[derive(Default)]
pub(crate) struct KOptMove {
    pub removed: Vec<Edge>,
    pub added: Vec<Edge>,
}

impl KOptMove {
    /// A transcription makes no move with more cuts, since making one costs their square.
    pub const MOST_CUTS: usize = 16_384;

    pub fn clear(&mut self) {
        self.removed.clear();
        self.added.clear();
    }

    /// Adds the alternating cycle that cuts `nodes[0]`–`nodes[1]`, joins `nodes[1]`–`nodes[2]`, and so on.
    pub fn push_alternating(&mut self, nodes: &[Node]) {
        for index in (0..nodes.len()).step_by(2) {
            self.removed.push((nodes[index], nodes[index + 1]));
            self.added.push((nodes[index + 1], *nodes.get(index + 2).unwrap_or(&nodes[0])));
        }
    }

    /// Goes on to cut `removed` and join `added`, which may take back earlier steps.
    pub fn then(&mut self, removed: &[Edge], added: &[Edge]) {
        let note = |list: &mut Vec<Edge>, opposite: &mut Vec<Edge>, (a, b): Edge| match opposite
            .iter()
            .position(|&edge| edge == (a, b) || edge == (b, a))
        {
            Some(index) => drop(opposite.swap_remove(index)),
            None => list.push((a, b)),
        };
        removed.iter().for_each(|&edge| note(&mut self.removed, &mut self.added, edge));
        added.iter().for_each(|&edge| note(&mut self.added, &mut self.removed, edge));
    }

    pub fn gain(&self, graph: &Graph) -> Weight {
        let weight =
            |edges: &[Edge]| edges.iter().map(|&(a, b)| graph.weight(a, b)).sum::<Weight>();
        weight(&self.removed) - weight(&self.added)
    }
}
