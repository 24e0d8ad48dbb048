//! The edges on which two tours differ, as AB-cycles: closed walks that alternate between an edge
//! of the receiver (A) and one of the donor (B).

use rand::RngExt;

use crate::engine::Rng;
use crate::tsp::state::differing_nodes;
use crate::tsp::types::{NONE, Node};

#[derive(Default)]
pub(crate) struct AbCycles {
    differing: Vec<Node>,
    /// At each differing node, the receiver's and the donor's edges that no AB-cycle has yet.
    free: Vec<[[Node; 2]; 2]>,
    path: Vec<Node>,
    /// Where a node is on the path, at an even and at an odd place.
    place: Vec<[u32; 2]>,
    nodes: Vec<Node>,
    /// Each AB-cycle's part of `nodes`.
    spans: Vec<(usize, usize)>,
}

impl AbCycles {
    /// Finds the AB-cycles that have no node below `from`, given the links of the two tours.
    pub fn find(&mut self, receiver: &[[Node; 2]], donor: &[[Node; 2]], from: Node, rng: &mut Rng) {
        self.differing.clear();
        differing_nodes(receiver, donor, &mut self.differing);
        self.free.resize(receiver.len(), [[NONE; 2]; 2]);
        self.place.resize(receiver.len(), [NONE; 2]);
        for &node in &self.differing {
            let (own, other) = (receiver[node as usize], donor[node as usize]);
            self.free[node as usize] = [unshared(own, other), unshared(other, own)];
        }
        self.nodes.clear();
        self.spans.clear();
        for index in self.differing.partition_point(|&node| node < from)..self.differing.len() {
            self.walk_from(self.differing[index], rng);
        }
        if from > 0 {
            self.spans.retain(|&(start, end)| lowest(&self.nodes[start..end]) >= from);
        }
    }

    /// Walks along the two tours in turn, and splits off an AB-cycle whenever the path meets itself.
    fn walk_from(&mut self, start: Node, rng: &mut Rng) {
        if self.free[start as usize][0][0] == NONE {
            return;
        }
        self.path.push(start);
        self.place[start as usize][0] = 0;
        loop {
            let (node, parent) = (self.path[self.path.len() - 1], (self.path.len() - 1) % 2);
            let next = match self.free[node as usize][parent] {
                [NONE, _] => break,
                [only, NONE] => only,
                both => both[usize::from(rng.random::<bool>())],
            };
            for (a, b) in [(node, next), (next, node)] {
                let [first, second] = self.free[a as usize][parent];
                self.free[a as usize][parent] = [first ^ second ^ b, NONE];
            }
            let earlier = self.place[next as usize][1 - parent];
            if earlier == NONE {
                self.place[next as usize][1 - parent] = self.path.len() as u32;
                self.path.push(next);
                continue;
            }
            let (earlier, from) = (earlier as usize, self.nodes.len());
            self.nodes.extend(&self.path[earlier..]);
            // An AB-cycle begins with an edge of the receiver.
            self.nodes[from..].rotate_left(earlier % 2);
            self.spans.push((from, self.nodes.len()));
            for (node, index) in self.path.drain(earlier + 1..).zip(earlier + 1..) {
                self.place[node as usize][index % 2] = NONE;
            }
        }
        self.path.clear();
        self.place[start as usize][0] = NONE;
    }

    /// Orders the AB-cycles by their lowest nodes.
    pub fn sort(&mut self) {
        self.spans.sort_by_cached_key(|&(start, end)| lowest(&self.nodes[start..end]));
    }

    pub fn lowest_node(&self, cycle: usize) -> Node {
        lowest(self.nodes(cycle))
    }

    pub fn count(&self) -> usize {
        self.spans.len()
    }

    pub fn nodes(&self, cycle: usize) -> &[Node] {
        let (from, to) = self.spans[cycle];
        &self.nodes[from..to]
    }
}

fn lowest(nodes: &[Node]) -> Node {
    nodes.iter().copied().min().unwrap_or(NONE)
}

/// The partners in `own` that `other` lacks, then `NONE`.
#[inline(always)]
fn unshared(own: [Node; 2], other: [Node; 2]) -> [Node; 2] {
    let lacking = |partner: Node| {
        partner | Node::from((partner == other[0]) | (partner == other[1])).wrapping_neg()
    };
    let (a, b) = (lacking(own[0]), lacking(own[1]));
    [a.min(b), a.max(b)]
}
