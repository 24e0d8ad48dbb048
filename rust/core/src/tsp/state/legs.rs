//! The weights of the tour's edges at each node, which a search asks for far more often than they
//! change.

use super::live::LiveTour;
use crate::tsp::instance::Graph;
use crate::tsp::types::{NONE, Node, Weight};

/// The two edges at a node, the heavier first. So a fixed one is second.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(crate) struct Legs {
    /// As the tour had them when they were weighed.
    links: [Node; 2],
    pub ends: [Node; 2],
    pub weights: [Weight; 2],
}

/// It outlasts the tour, since good tours share most of their edges.
#[derive(Default)]
pub(crate) struct LegCache {
    legs: Vec<Legs>,
    graph: u64,
}

impl LegCache {
    pub fn prepare(&mut self, graph: &Graph) {
        if std::mem::replace(&mut self.graph, graph.id) != graph.id {
            self.legs =
                vec![Legs { links: [NONE; 2], ends: [NONE; 2], weights: [0; 2] }; graph.nodes];
        }
    }

    #[inline(always)]
    pub fn at(&mut self, graph: &Graph, tour: &LiveTour, node: Node) -> &Legs {
        let (known, links) = (&mut self.legs[node as usize], tour.links(node));
        if known.links != links {
            *known = weigh(graph, node, links);
        }
        known
    }
}

#[cold]
fn weigh(graph: &Graph, node: Node, links: [Node; 2]) -> Legs {
    let weights = graph.weights_from(node, links);
    let first = usize::from(weights[1] > weights[0]);
    Legs {
        links,
        ends: [links[first], links[1 - first]],
        weights: [weights[first], weights[1 - first]],
    }
}
