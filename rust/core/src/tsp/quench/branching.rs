//! The branch-and-bound search for the paper's classes a and b, where they differ from
//! [Lin-Kernighan's](super::lin_kernighan). It grows the same chains, but lets them pass through
//! any number of subtours.

use super::lin_kernighan::Half;
use crate::tsp::candidates::{Lists, Neighbour};
use crate::tsp::instance::{FIXED, Graph};
use crate::tsp::state::LiveTour;
use crate::tsp::types::{Edge, Node, Weight};

const MOST_CUTS: usize = 4;

pub(super) struct Branching<'a> {
    graph: &'a Graph,
    lists: &'a Lists,
    tour: &'a LiveTour,
    /// Candidates tried at a node.
    breadth: usize,
    chain: [Node; 2 * MOST_CUTS],
    /// For each cut the rank of its earlier node, doubled, plus 1 if that is its second node.
    keys: [u32; MOST_CUTS],
    /// So many of the keys are up to date.
    located: usize,
    /// All halves of double bridges that were met.
    halves: &'a mut Vec<Half>,
    /// The candidates tried so far: a measure of work.
    pub steps: usize,
}

/// The chain's cuts and its gain.
type Found = Option<(usize, Weight)>;

impl<'a> Branching<'a> {
    pub fn new(
        graph: &'a Graph,
        lists: &'a Lists,
        tour: &'a LiveTour,
        breadth: usize,
        halves: &'a mut Vec<Half>,
    ) -> Self {
        let (chain, keys) = ([0; 2 * MOST_CUTS], [0; MOST_CUTS]);
        Self { graph, lists, tour, breadth, chain, keys, located: 0, halves, steps: 0 }
    }

    /// An improving chain that begins by cutting `first`–`second`, and its gain: of class a, or
    /// else of up to `four_cuts`.
    pub fn beginning_with(
        &mut self,
        (first, second): Edge,
        four_cuts: bool,
    ) -> Option<(&[Node], Weight)> {
        let (gain, seen) = (self.graph.weight(first, second), bit(first) | bit(second));
        (self.chain[0], self.chain[1], self.located) = (first, second, 0);
        let found = if four_cuts { self.class_b(gain, seen) } else { self.class_a(gain, seen) };
        found.map(|(cuts, gain)| (&self.chain[..2 * cuts], gain))
    }

    fn class_b(&mut self, gain: Weight, seen: u64) -> Found {
        self.branch(1, gain, seen, |this, cuts, gain, seen| {
            this.branch(cuts, gain, seen, |this, cuts, gain, seen| {
                this.branch(cuts, gain, seen, |_, _, _, _| None)
            })
        })
    }

    /// 2-opt, and Or-opt: three cuts, two of them at the city that is shifted.
    fn class_a(&mut self, gain: Weight, seen: u64) -> Found {
        self.branch(1, gain, seen, |this, cuts, gain, seen| {
            let [first, second, third, fourth, ..] = this.chain;
            if fourth == first {
                return this.branch(cuts, gain, seen, |_, _, _, _| None);
            }
            // Otherwise the city is the second or the third node, and fixes the last cut.
            let tour = this.tour;
            [(second, tour.onward(first, second)), (tour.onward(fourth, third), third)]
                .into_iter()
                .find_map(|cut| this.close_with(cut, gain))
        })
    }

    /// Ends a chain of two cuts with the cut `joined`–`freed`, if that gives a shorter tour.
    fn close_with(&mut self, (joined, freed): Edge, gain: Weight) -> Found {
        let (graph, first, loose) = (self.graph, self.chain[0], self.chain[3]);
        let cut = graph.weight(joined, freed);
        if cut == FIXED
            || joined == loose
            || freed == first
            || self.tour.has_edge(loose, joined)
            || self.is_cut(2, joined, freed)
        {
            return None;
        }
        let closed = gain - graph.weight(loose, joined) + cut - graph.weight(freed, first);
        (self.chain[4], self.chain[5], self.located) = (joined, freed, self.located.min(2));
        (closed > 0 && self.is_one_tour(3)).then_some((3, closed))
    }

    /// Tries every next cut, and goes `deeper` from each. `seen` has a bit for each chain node.
    #[inline(always)]
    fn branch(
        &mut self,
        cuts: usize,
        gain: Weight,
        seen: u64,
        deeper: impl Fn(&mut Self, usize, Weight, u64) -> Found,
    ) -> Found {
        let (graph, tour, penalties) = (self.graph, self.tour, &self.lists.penalties[..]);
        let (first, loose) = (self.chain[0], self.chain[2 * cuts - 1]);
        let (beside, bound) = (tour.links(loose), gain + penalties[first as usize]);
        let list = self.lists.of(loose);
        for &Neighbour { weight, node: joined } in &list[..list.len().min(self.breadth)] {
            if weight + penalties[joined as usize] >= bound {
                break;
            }
            if (joined == beside[0]) | (joined == beside[1]) {
                continue;
            }
            self.steps += 1;
            let links = tour.links(joined);
            let weights = graph.weights_from(joined, links);
            let closings = graph.weights_from(first, links);
            for side in 0..2 {
                let freed = links[side];
                if weights[side] == FIXED
                    || (seen & bit(joined) != 0 && self.is_cut(cuts, joined, freed))
                {
                    continue;
                }
                let gain = gain - weight + weights[side];
                (self.chain[2 * cuts], self.chain[2 * cuts + 1]) = (joined, freed);
                self.located = self.located.min(cuts);
                let closed = gain - closings[side];
                if closed > 0 && freed != first && self.accepts(cuts + 1, closed) {
                    return Some((cuts + 1, closed));
                }
                let found = deeper(self, cuts + 1, gain, seen | bit(joined) | bit(freed));
                if found.is_some() {
                    return found;
                }
            }
        }
        None
    }

    fn is_cut(&self, cuts: usize, a: Node, b: Node) -> bool {
        self.chain[..2 * cuts].chunks_exact(2).any(|cut| cut == [a, b] || cut == [b, a])
    }

    fn accepts(&mut self, cuts: usize, gain: Weight) -> bool {
        let is_tour = self.is_one_tour(cuts);
        let [a, b, c, d, ..] = self.chain;
        if !is_tour && cuts == 2 && !self.tour.has_edge(d, a) {
            let half = (gain, [a, b, c, d]);
            if !self.halves.contains(&half) {
                self.halves.push(half);
            }
        }
        is_tour
    }

    /// Whether closing the chain after `cuts` cuts leaves one tour.
    fn is_one_tour(&mut self, cuts: usize) -> bool {
        for cut in self.located..cuts {
            let (rank, in_order) = self.tour.locate((self.chain[2 * cut], self.chain[2 * cut + 1]));
            self.keys[cut] = 2 * rank + u32::from(!in_order);
        }
        self.located = cuts;
        let keys = &self.keys[..cuts];
        match *keys {
            [a, b] => return (a ^ b) & 1 == 1,
            [a, b, c] => {
                // Seen from the first cut: which others point its way, and which comes first.
                let b_leads = ((a < b) ^ (b < c) ^ (a < c)) == (a & 1 == 0);
                let (b_agrees, c_agrees) = ((a ^ b) & 1 == 0, (a ^ c) & 1 == 0);
                return b_leads != (b_agrees | c_agrees);
            }
            _ => {}
        }
        // Ends are numbered along the chain; a stretch of the tour joins one to another.
        let mut in_order = [0u8; MOST_CUTS];
        for (cut, &key) in keys.iter().enumerate() {
            let place = self
                .keys
                .iter()
                .zip(0..)
                .map(|(&other, index)| u32::from((other < key) & (index < cuts as u32)))
                .sum::<u32>();
            in_order[place as usize % MOST_CUTS] = 2 * cut as u8 + (key & 1) as u8;
        }
        let mut across = [0u8; 2 * MOST_CUTS];
        let mut later = in_order[cuts - 1] ^ 1;
        for &earlier in &in_order[..cuts] {
            (
                across[earlier as usize % (2 * MOST_CUTS)],
                across[later as usize % (2 * MOST_CUTS)],
            ) = (later, earlier);
            later = earlier ^ 1;
        }
        // New edges join 1 to 2, 3 to 4, and the last end to 0.
        let (last, mut end, mut stretches) = (2 * cuts as u8 - 1, across[0], 1);
        while end != last {
            end = across[(((end - 1) ^ 1) + 1) as usize % (2 * MOST_CUTS)];
            stretches += 1;
        }
        stretches == cuts
    }
}

#[inline(always)]
fn bit(node: Node) -> u64 {
    1 << (node & 63)
}
