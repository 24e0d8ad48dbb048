//! The branch-and-bound search for one improving move.
//!
//! A move is grown as a ring: cut an edge, join its loose end to a candidate, cut an edge there,
//! and so on. Every improving ring has a first cut from which all partial gains are positive, so a
//! branch ends as soon as its gain is used up. The tour is not touched until a move is found.

use super::graph::{FIXED, Graph};
use super::neighbours::Lists;
use super::tour::LiveTour;
use super::{Node, Weight};

/// The longest realignment.
const MOST_CUTS: usize = 32;

/// The shape of the tree.
#[derive(Clone, Copy)]
pub(super) struct Depth {
    /// All moves of up to this many cuts are tried.
    pub cuts: usize,
    /// Of the moves with three cuts, only the shift of one city.
    pub shifts_only: bool,
    /// Lin-Kernighan: the most promising move is taken as made and the search goes on, so often.
    pub realignments: usize,
    /// Cuts in each of them.
    pub cuts_per_realignment: usize,
    /// Candidates tried at a node.
    pub breadth: usize,
}

pub(super) struct TreeSearch<'a> {
    graph: &'a Graph,
    lists: &'a Lists,
    tour: &'a LiveTour,
    depth: Depth,
    ring: [Node; 2 * MOST_CUTS],
    /// For each cut the rank of its earlier node, doubled, plus 1 if that is its second node.
    keys: [u32; MOST_CUTS],
    located: usize,
    /// The open gain of the most promising full branch, and its nodes.
    promise: Weight,
    promising: [Node; 2 * MOST_CUTS],
    /// The best ring of two cuts that gains but leaves two loops: half a double bridge.
    pub bridge: Option<(Weight, [Node; 4])>,
}

impl<'a> TreeSearch<'a> {
    pub fn new(graph: &'a Graph, lists: &'a Lists, tour: &'a LiveTour, depth: Depth) -> Self {
        let ring = [0; 2 * MOST_CUTS];
        Self {
            graph,
            lists,
            tour,
            depth,
            ring,
            keys: [0; MOST_CUTS],
            located: 0,
            promise: 0,
            promising: ring,
            bridge: None,
        }
    }

    /// An improving ring that begins by cutting `first`–`second`, and its gain.
    pub fn from_edge(&mut self, first: Node, second: Node) -> Option<(&[Node], Weight)> {
        let mut gain = self.graph.weight(first, second);
        (self.ring[0], self.ring[1], self.located) = (first, second, 0);
        let (mut cuts, mut until) = (1, self.depth.cuts);
        for left in (0..=self.depth.realignments).rev() {
            let goes_on = left > 0 && until + self.depth.cuts_per_realignment <= MOST_CUTS;
            self.promise = if goes_on { 0 } else { Weight::MAX };
            let seen = self.ring[..2 * cuts].iter().fold(0, |seen, &node| seen | bit(node));
            if let Some((cuts, gain)) = self.branch(cuts, until, gain, seen) {
                return Some((&self.ring[..2 * cuts], gain));
            }
            if !goes_on || self.promise == 0 {
                break;
            }
            (self.ring, self.located, gain) =
                (self.promising, self.located.min(cuts), self.promise);
            (cuts, until) = (until, until + self.depth.cuts_per_realignment);
        }
        None
    }

    /// Tries every next cut. `seen` has a bit for each node in the ring.
    fn branch(
        &mut self,
        cuts: usize,
        until: usize,
        gain: Weight,
        seen: u64,
    ) -> Option<(usize, Weight)> {
        let (graph, tour) = (self.graph, self.tour);
        let (first, loose) = (self.ring[0], self.ring[2 * cuts - 1]);
        let beside = tour.links(loose);
        for neighbour in self.lists.of(loose).iter().take(self.depth.breadth) {
            let (joined, gain) = (neighbour.node, gain - neighbour.weight);
            if gain <= 0 {
                break;
            }
            if joined == beside[0] || joined == beside[1] {
                continue;
            }
            for freed in tour.links(joined) {
                let weight = graph.weight(joined, freed);
                if weight == FIXED || (seen & bit(joined) != 0 && self.is_cut(cuts, joined, freed))
                {
                    continue;
                }
                let gain = gain + weight;
                (self.ring[2 * cuts], self.ring[2 * cuts + 1]) = (joined, freed);
                self.located = self.located.min(cuts);
                let closed = gain - graph.weight(freed, first);
                if closed > 0 && freed != first && self.accepts(cuts + 1, closed) {
                    return Some((cuts + 1, closed));
                }
                if cuts + 1 < until {
                    let found = self.branch(cuts + 1, until, gain, seen | bit(joined) | bit(freed));
                    if found.is_some() {
                        return found;
                    }
                } else if gain > self.promise && freed != first && self.is_one_loop(cuts + 1) {
                    (self.promise, self.promising) = (gain, self.ring);
                }
            }
        }
        None
    }

    fn is_cut(&self, cuts: usize, a: Node, b: Node) -> bool {
        self.ring[..2 * cuts].chunks_exact(2).any(|cut| cut == [a, b] || cut == [b, a])
    }

    fn accepts(&mut self, cuts: usize, gain: Weight) -> bool {
        let ring = &self.ring[..2 * cuts];
        let frees_a_city =
            || ring.iter().enumerate().any(|(index, node)| ring[..index].contains(node));
        if self.depth.shifts_only && cuts == 3 && !frees_a_city() {
            return false;
        }
        let is_tour = self.is_one_loop(cuts);
        if !is_tour && cuts == 2 && self.bridge.is_none_or(|(best, _)| gain > best) {
            let [a, b, c, d, ..] = self.ring;
            if !self.tour.has_edge(d, a) {
                self.bridge = Some((gain, [a, b, c, d]));
            }
        }
        is_tour
    }

    /// Whether closing the ring after `cuts` cuts leaves one tour.
    fn is_one_loop(&mut self, cuts: usize) -> bool {
        for cut in self.located..cuts {
            let (rank, in_order) = self.tour.locate((self.ring[2 * cut], self.ring[2 * cut + 1]));
            self.keys[cut] = 2 * rank + u32::from(!in_order);
        }
        self.located = cuts;
        // The ring's nodes in the tour's order: stretches run from each odd place to the next.
        let keys = &self.keys[..cuts];
        let (mut place_of, mut at_place) = ([0u8; 2 * MOST_CUTS], [0u8; 2 * MOST_CUTS]);
        for (cut, &key) in keys.iter().enumerate() {
            let place = 2 * keys.iter().filter(|&&other| other < key).count();
            let earlier = 2 * cut + (key & 1) as usize;
            (place_of[earlier], place_of[earlier ^ 1]) = (place as u8, place as u8 + 1);
            (at_place[place], at_place[place + 1]) = (earlier as u8, earlier as u8 ^ 1);
        }
        // Both a stretch and a new edge lead from an odd index to the next, around the end.
        let last = 2 * cuts as u8 - 1;
        let partner = |index: u8| match index {
            0 => last,
            _ if index == last => 0,
            _ => ((index - 1) ^ 1) + 1,
        };
        let mut index = 0;
        for _ in 1..cuts {
            index = at_place[partner(place_of[partner(index) as usize]) as usize];
            if index == 0 {
                return false;
            }
        }
        true
    }
}

#[inline(always)]
fn bit(node: Node) -> u64 {
    1 << (node & 63)
}
