//! A graph as the heating sees it: without fields, and without the spins that elimination removes.

use super::annealer::Annealer;
use super::elimination::Elimination;
use crate::engine::Halt;
use crate::quadratic::Graph;

pub(in crate::spins) struct ReducedGraph {
    pub(super) graph: Graph,
    pub(super) elimination: Elimination,
    pub(super) annealer: Annealer,
}

impl ReducedGraph {
    /// `None` if time ran out.
    pub(super) fn new(graph: Graph, halt: &Halt) -> Option<Self> {
        let (graph, elimination) = Elimination::new(graph, halt)?;
        Some(Self { annealer: Annealer::new(&graph, halt)?, graph, elimination })
    }

    /// The same, where `fields` become couplings to one more site, whose spin is +1.
    pub fn with_fields(graph: &Graph, fields: &[f64], halt: &Halt) -> Option<Self> {
        let extra = graph.size() as u32;
        let fields = (0..).zip(fields).map(|(site, &field)| (extra, site, field));
        let edges: Vec<_> = graph.edges().chain(fields.filter(|edge| edge.2 != 0.0)).collect();
        Self::new((!halt.is_due()).then(|| Graph::new(graph.size() + 1, &edges))?, halt)
    }

    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// What is left of a state of the graph with fields.
    pub(super) fn project(&self, spins: &[i8]) -> Vec<i8> {
        self.elimination.project(&[spins, &[1]].concat())
    }

    /// The best state of the graph with fields that agrees with `reduced`, or its mirror image.
    pub fn expand(&self, reduced: &[i8]) -> Vec<i8> {
        let mut spins = self.elimination.expand(reduced);
        if spins.pop() == Some(-1) {
            spins.iter_mut().for_each(|spin| *spin = -*spin);
        }
        spins
    }
}
