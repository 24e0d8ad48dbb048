//! Lists of neighbours.

use super::pieces;
use crate::engine::{Halt, Meter};
use crate::tsp::instance::{BARRED, FIXED, Graph};
use crate::tsp::types::{Node, Weight};

/// The length of a list: two in each quadrant, and room for the nearest that those leave out.
pub(super) const NEIGHBOURS: usize = 10;
/// A node's spread reaches to the neighbour of this rank: good tours seldom go further.
const SPREAD_RANK: usize = 5;
/// Nominal nanoseconds of a thread's piece of lists, beside which starting the thread is cheap.
const PIECE: usize = 4_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(C, packed(4))]
pub(crate) struct Neighbour {
    pub weight: Weight,
    pub node: Node,
}

/// A list for each node, lightest first when the neighbours' penalties are counted in.
pub(crate) struct Lists {
    starts: Vec<usize>,
    entries: Vec<Neighbour>,
    pub penalties: Vec<Weight>,
}

impl Lists {
    pub fn new(penalties: Vec<Weight>) -> Self {
        Self { starts: vec![0], entries: Vec::new(), penalties }
    }

    #[inline(always)]
    pub fn of(&self, node: Node) -> &[Neighbour] {
        &self.entries[self.starts[node as usize]..self.starts[node as usize + 1]]
    }

    /// Appends the list of `owner`.
    pub fn push(&mut self, graph: &Graph, owner: Node, nodes: impl IntoIterator<Item = Node>) {
        append(&mut self.entries, &self.penalties, graph, owner, nodes);
        self.starts.push(self.entries.len());
    }

    /// How far the node's lightest edges differ. Adding a constant to all edges leaves it as it is.
    pub fn spread(&self, graph: &Graph, node: Node) -> f64 {
        let weights = self.of(node).iter().map(|entry| entry.weight);
        let mut usable = weights.filter(|&weight| !graph.weights.is_prohibitive(weight));
        let Some(first) = usable.next() else { return 0.0 };
        let mut spread = 0;
        for (weight, rank) in usable.zip(1..) {
            spread = weight - first;
            if rank >= SPREAD_RANK && spread > 0 {
                break;
            }
        }
        spread as f64
    }

    /// The mean [`spread`](Self::spread) of `nodes`.
    pub fn typical_spread(&self, graph: &Graph, nodes: impl Iterator<Item = Node> + Clone) -> f64 {
        let sum: f64 = nodes.clone().map(|node| self.spread(graph, node)).sum();
        (sum / nodes.count() as f64).max(graph.weights.grain as f64)
    }
}

/// Appends the edges from `owner` to `nodes` in order, leaving out those that no move may add.
fn append(
    entries: &mut Vec<Neighbour>,
    penalties: &[Weight],
    graph: &Graph,
    owner: Node,
    nodes: impl IntoIterator<Item = Node>,
) {
    let start = entries.len();
    for node in nodes {
        let weight = graph.weight(owner, node);
        if node != owner && weight != FIXED && weight != BARRED {
            entries.push(Neighbour { weight, node });
        }
    }
    entries[start..].sort_by_key(|entry| entry.weight + penalties[entry.node as usize]);
}

/// The means of making a graph's lists.
#[derive(Clone, Copy)]
pub(super) struct SetUp<'a> {
    pub graph: &'a Graph,
    pub threads: usize,
    pub halt: &'a Halt,
}

impl SetUp<'_> {
    /// The lists that `choose` fills, given an owner and scratch memory, in about `cost`
    /// nanoseconds each.
    pub fn lists<S: Default>(
        self,
        penalties: Vec<Weight>,
        cost: usize,
        choose: impl Fn(Node, &mut S, &mut Vec<Node>) + Sync,
    ) -> Option<Lists> {
        let (nodes, step) = (self.graph.nodes, PIECE.div_ceil(cost));
        let firsts: Vec<usize> = (0..nodes).step_by(step).collect();
        let (mut starts, mut entries) = (vec![0], Vec::new());
        for piece in pieces::map(&firsts, self.threads, |&first| {
            let (mut ends, mut entries) = (Vec::new(), Vec::new());
            let (mut scratch, mut chosen) = (S::default(), Vec::new());
            let mut meter = Meter::new(self.halt);
            for owner in first as Node..nodes.min(first + step) as Node {
                if meter.spend(cost) {
                    return None;
                }
                choose(owner, &mut scratch, &mut chosen);
                append(&mut entries, &penalties, self.graph, owner, chosen.drain(..));
                ends.push(entries.len());
            }
            Some((ends, entries))
        }) {
            let (ends, more) = piece?;
            starts.extend(ends.iter().map(|end| entries.len() + end));
            entries.extend(more);
        }
        Some(Lists { starts, entries, penalties })
    }
}
