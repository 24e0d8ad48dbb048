//! A tour as the archive holds it.

use std::sync::Arc;

use fearless_simd::{Level, dispatch};

use crate::tsp::instance::{BARRED, Graph};
use crate::tsp::types::{NONE, Node, Weight};

/// A round trip over the nodes, from node 0 towards its lower neighbour.
#[derive(Clone, Debug, Default)]
pub struct Tour {
    pub(crate) order: Vec<Node>,
    /// Where each node is in `order`.
    pub(super) position: Vec<u32>,
    /// Each node's two neighbours, the lower first.
    pub(crate) links: Vec<[Node; 2]>,
    pub(crate) weight: Weight,
    /// The id of the graph that it was made for.
    pub(super) graph: u64,
    /// The cities and length of a user's tour that has copies apart, which may be shorter than this.
    pub(crate) verbatim: Option<Arc<(Vec<usize>, f64)>>,
}

impl Tour {
    pub(crate) fn new(graph: &Graph, order: Vec<Node>) -> Self {
        let mut links = vec![[NONE; 2]; order.len()];
        for (index, &node) in order.iter().enumerate() {
            let (before, after) = (
                order[index.checked_sub(1).unwrap_or(order.len() - 1)],
                *order.get(index + 1).unwrap_or(&order[0]),
            );
            links[node as usize] = [before.min(after), before.max(after)];
        }
        let weight = graph.tour_weight(&order);
        Self::standardised(order, links, weight, graph.id)
    }

    pub(super) fn standardised(
        mut order: Vec<Node>,
        links: Vec<[Node; 2]>,
        weight: Weight,
        graph: u64,
    ) -> Self {
        let offset = order.iter().position(|&node| node == 0).unwrap_or(0);
        order.rotate_left(offset);
        if order.get(1).is_some_and(|&second| second != links[0][0]) {
            order[1..].reverse();
        }
        let position = vec![0; order.len()];
        let mut tour = Self { position, order, links, weight, graph, verbatim: None };
        tour.index();
        tour
    }

    pub(crate) fn length(&self, graph: &Graph) -> f64 {
        self.verbatim.as_ref().map_or(graph.energy(self.weight), |it| it.1)
    }

    /// Whether this is a tour of `graph`, with its weight. One of an equal graph is.
    pub(crate) fn belongs_to(&self, graph: &Graph) -> bool {
        let keeps_the_rules = |(links, node): (&[Node; 2], Node)| {
            let mut fixed = graph.fixed.get(node as usize).into_iter().flatten();
            fixed.all(|partner| *partner == NONE || links.contains(partner))
                && links.iter().all(|&other| graph.weight(node, other) != BARRED)
        };
        self.graph == graph.id
            || (self.order.len() == graph.nodes
                && self.links.iter().zip(0..).all(keeps_the_rules)
                && self.weight == graph.tour_weight(&self.order))
    }

    pub(super) fn index(&mut self) {
        for (&node, position) in self.order.iter().zip(0..) {
            self.position[node as usize] = position;
        }
    }
}

/// Appends the nodes at which two tours have different links.
pub(crate) fn differing_nodes(a: &[[Node; 2]], b: &[[Node; 2]], nodes: &mut Vec<Node>) {
    dispatch!(Level::new(), _simd => for (block, (a, b)) in a.chunks(64).zip(b.chunks(64)).enumerate() {
        let word = |links: &[Node; 2]| u64::from(links[0]) | u64::from(links[1]) << 32;
        let mut differs = a
            .iter()
            .zip(b)
            .enumerate()
            .fold(0u64, |mask, (bit, (a, b))| mask | u64::from(word(a) != word(b)) << bit);
        while differs != 0 {
            nodes.push(64 * block as Node + differs.trailing_zeros());
            differs &= differs - 1;
        }
    });
}
