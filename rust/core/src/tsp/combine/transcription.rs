//! Iterative partial transcription (Möbius, Freisleben, Merz and Schreiber, 1999).
//!
//! Two tours are searched for *stretches* that have the same ends and the same nodes in another
//! order. The shorter of each pair replaces the longer, smallest first, until none is left.
//! Only the nodes at which the tours differ take part: the paths between them are common.
//!
//! [`transcribe`](crate::differences::transcribe) takes its parts from a fixed list. Here each
//! stretch that is settled reorders both tours, and so brings new stretches to light.

use rand::{RngExt, SeedableRng};

use crate::engine::{Meter, Rng};
use crate::tsp::instance::Graph;
use crate::tsp::state::{KOptMove, LiveTour};
use crate::tsp::types::{NONE, Node};

/// Nominal nanoseconds for each differing node in a search for stretches.
const PER_NODE: usize = 150;

/// `length` nodes of the own order from `first` on. The other order has them from the same node
/// on, forwards or backwards.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Stretch {
    length: usize,
    first: usize,
    is_reversed: bool,
}

#[derive(Default)]
pub(crate) struct Transcriber {
    /// The differing nodes along the live tour, and along the other.
    own: Vec<Node>,
    other: Vec<Node>,
    /// For each of those nodes, its index in the two orders.
    places: Vec<[u32; 2]>,
    keys: Vec<(u64, usize)>,
    stretches: Vec<Stretch>,
    /// The indices of `own` that lie inside a stretch that has been settled.
    is_settled: Vec<bool>,
    k_opt: KOptMove,
}

impl Transcriber {
    /// Takes the live tour's parent as the other tour.
    pub fn compare_with_parent(&mut self, tour: &LiveTour) {
        self.compare(tour, tour.touched().iter().copied(), |node| tour.parent_links(node));
    }

    /// Takes the other tour from its links. It may differ only at `nodes`.
    pub fn compare(
        &mut self,
        tour: &LiveTour,
        nodes: impl Iterator<Item = Node>,
        other_links: impl Fn(Node) -> [Node; 2],
    ) {
        self.own.clear();
        self.own.extend(nodes.filter(|&node| tour.links(node) != other_links(node)));
        self.own.sort_by_cached_key(|&node| tour.rank(node));
        self.places.resize(tour.nodes(), [NONE; 2]);
        note_places(&mut self.places, &self.own, 0);
        self.other.clear();
        let (count, Some(&start)) = (self.own.len(), self.own.first()) else { return };
        // A link of the other tour is an edge to a differing node, or begins a common path.
        let far_end = |node: Node, link: Node| {
            if !tour.has_edge(node, link) {
                return link;
            }
            let step = if tour.locate((node, link)).1 { 1 } else { count - 1 };
            self.own[(self.places[node as usize][0] as usize + step) % count]
        };
        let (mut previous, mut node) = (NONE, start);
        for _ in 0..count {
            self.other.push(node);
            let [first, second] = other_links(node).map(|link| far_end(node, link));
            (previous, node) = (node, if first == previous { second } else { first });
        }
    }

    /// Copies up to a `batch` of the other tour's shorter stretches. Returns whether that was all.
    pub fn transcribe(
        &mut self,
        graph: &Graph,
        tour: &mut LiveTour,
        batch: usize,
        meter: &mut Meter,
    ) -> bool {
        let mut copied = 0;
        while !self.own.is_empty() {
            if meter.spend(PER_NODE * self.own.len()) {
                return false;
            }
            self.find_stretches();
            if self.stretches.is_empty() {
                // What is left is one stretch, all the way round.
                let count = self.own.len();
                self.copy_if_shorter(graph, tour, |index| [index % count; 2], count);
                break;
            }
            self.is_settled.clear();
            self.is_settled.resize(self.own.len(), false);
            for index in 0..self.stretches.len() {
                copied += usize::from(self.settle(graph, tour, self.stretches[index]));
                if copied == batch {
                    return false;
                }
            }
            self.drop_common_nodes();
        }
        true
    }

    /// Finds the stretches of up to half the nodes, the smallest first.
    ///
    /// Each node has a random label, and a key: the XOR of the labels before it in both orders.
    /// Two nodes have the same key just if the nodes between them are the same in both.
    fn find_stretches(&mut self) {
        note_places(&mut self.places, &self.own, 0);
        note_places(&mut self.places, &self.other, 1);
        let count = self.own.len();
        let mut rng = Rng::seed_from_u64(0);
        let labels: Vec<u64> = (0..count).map(|_| rng.random()).collect();
        let (mut keys, mut before) = (vec![0; count], [0, 0]);
        for (index, &node) in self.other.iter().enumerate() {
            let own_index = self.places[node as usize][0] as usize;
            keys[index] ^= before[0];
            keys[own_index] ^= before[1];
            before = [before[0] ^ labels[index], before[1] ^ labels[own_index]];
        }
        self.stretches.clear();
        for is_reversed in [false, true] {
            self.keys.clear();
            self.keys.extend((0..count).map(|index| {
                let key = keys[index] ^ if is_reversed { labels[index] } else { 0 };
                // Passing the end of an order adds all labels.
                (key.min(key ^ before[0]), index)
            }));
            self.keys.sort_unstable();
            for equal in self.keys.chunk_by(|a, b| a.0 == b.0).filter(|equal| equal.len() > 1) {
                for (&(_, first), &(_, last)) in equal.iter().zip(equal.iter().cycle().skip(1)) {
                    let length = (last + count - first) % count + 1;
                    // Fewer than four nodes have only one order.
                    if (4..=count / 2).contains(&length) {
                        self.stretches.push(Stretch { length, first, is_reversed });
                    }
                }
            }
        }
        self.stretches.sort_unstable();
    }

    /// Gives both orders the shorter version of a stretch, unless it holds a smaller one that has
    /// just changed. Returns whether the live tour took the other's.
    fn settle(&mut self, graph: &Graph, tour: &mut LiveTour, stretch: Stretch) -> bool {
        let (count, Stretch { length, first, is_reversed }) = (self.own.len(), stretch);
        let start = self.places[self.own[first] as usize][1] as usize;
        let indices = |step: usize| {
            [first + step, if is_reversed { start + count - step } else { start + step }]
                .map(|index| index % count)
        };
        if (0..length).any(|step| self.is_settled[indices(step)[0]]) {
            return false;
        }
        let is_copied = self.copy_if_shorter(graph, tour, indices, length - 1);
        for [own, other] in (1..length - 1).map(indices) {
            self.is_settled[own] = true;
            if is_copied {
                self.own[own] = self.other[other];
            } else {
                self.other[other] = self.own[own];
            }
        }
        is_copied
    }

    /// Replaces so many `steps` of the live tour by the other's, if those are shorter. `indices`
    /// tells where each step begins in the two orders.
    fn copy_if_shorter(
        &mut self,
        graph: &Graph,
        tour: &mut LiveTour,
        indices: impl Fn(usize) -> [usize; 2],
        steps: usize,
    ) -> bool {
        if steps > KOptMove::MOST_CUTS {
            return false;
        }
        self.k_opt.clear();
        for step in 0..steps {
            let (from, to) = (indices(step), indices(step + 1));
            let own = (self.own[from[0]], self.own[to[0]]);
            let other = (self.other[from[1]], self.other[to[1]]);
            if !self.are_neighbours(own.0, own.1, 1) {
                self.k_opt.removed.push(own);
            }
            if !self.are_neighbours(other.0, other.1, 0) {
                self.k_opt.added.push(other);
            }
        }
        let gain = self.k_opt.gain(graph);
        gain > 0 && tour.try_apply(&self.k_opt, gain)
    }

    fn are_neighbours(&self, a: Node, b: Node, order: usize) -> bool {
        let apart = self.places[a as usize][order].abs_diff(self.places[b as usize][order]);
        apart == 1 || apart as usize == self.own.len() - 1
    }

    /// Leaves out the nodes that now have the same two neighbours in both orders.
    fn drop_common_nodes(&mut self) {
        note_places(&mut self.places, &self.own, 0);
        note_places(&mut self.places, &self.other, 1);
        let count = self.own.len();
        let differs = |node: &Node| {
            let index = self.places[*node as usize][0] as usize;
            let beside = [index + 1, index + count - 1].map(|index| self.own[index % count]);
            !beside.iter().all(|&other| self.are_neighbours(*node, other, 1))
        };
        (self.own, self.other) = (
            self.own.iter().copied().filter(differs).collect(),
            self.other.iter().copied().filter(differs).collect(),
        );
    }
}

fn note_places(places: &mut [[u32; 2]], nodes: &[Node], order: usize) {
    for (&node, index) in nodes.iter().zip(0..) {
        places[node as usize][order] = index;
    }
}
