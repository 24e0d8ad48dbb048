//! A graph as the heating sees it: without fields, and without the spins that elimination removes.

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::elimination::Elimination;
use super::{lanes, multi_spin};
use crate::engine::Halt;
use crate::quadratic::Graph;

#[derive(Serialize, Deserialize)]
pub(in crate::spins) struct ReducedGraph {
    pub(super) graph: Graph,
    pub(super) elimination: Elimination,
    pub(super) lanes: lanes::Layout,
    #[serde(skip)]
    multi_spin: OnceLock<Option<multi_spin::Layout>>,
}

impl ReducedGraph {
    /// `None` if time ran out.
    pub(super) fn new(graph: Graph, eliminates: bool, halt: &Halt) -> Option<Self> {
        let size = graph.size();
        let (graph, elimination) = match eliminates {
            true => Elimination::new(graph, halt)?,
            false => (graph, Elimination::of_none(size)),
        };
        let lanes = lanes::Layout::new(&graph, halt)?;
        Some(Self { graph, elimination, lanes, multi_spin: OnceLock::new() })
    }

    /// The same, where `fields` become couplings to one more site, whose spin is +1.
    pub fn with_fields(
        graph: &Graph,
        fields: &[f64],
        eliminates: bool,
        halt: &Halt,
    ) -> Option<Self> {
        let extra = graph.size() as u32;
        let fields = (0..).zip(fields).map(|(site, &field)| (extra, site, field));
        let edges: Vec<_> = graph.edges().chain(fields.filter(|edge| edge.2 != 0.0)).collect();
        Self::new((!halt.is_due()).then(|| Graph::new(graph.size() + 1, &edges))?, eliminates, halt)
    }

    /// The layout for multi-spin coding, if the couplings allow it. It is made on first use.
    pub(super) fn multi_spin(&self) -> Option<&multi_spin::Layout> {
        let make = || multi_spin::Layout::new(&self.graph, self.lanes.unit, &self.lanes.order);
        self.multi_spin.get_or_init(make).as_ref()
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
