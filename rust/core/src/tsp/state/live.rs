//! The live tour, on which a change costs what it touches.
//!
//! The live tour never moves its nodes. It keeps the order that it was loaded with, cut into
//! *pieces*, and notes for each piece where it now lies and in which direction. A move splits a
//! few pieces and shifts their notes. Only when the pieces are many is the order written anew.

use super::k_opt_move::KOptMove;
use super::pieces::Pieces;
use super::stored::Tour;
use super::subtours::Subtours;
use crate::Result;
use crate::engine::{Snapshot, SnapshotReader};
use crate::tsp::instance::Graph;
use crate::tsp::types::{Edge, NONE, Node, Weight};

/// Pieces allowed within a cycle beyond twice the limit between cycles. A cycle that stays below
/// can be undone without writing the order, and on a small tour nearly all do.
const SPARE_PIECES: usize = 256;
/// Nominal nanoseconds for a move, and for each piece that it shifts or later writes anew.
const PER_MOVE: usize = 300;
const PER_PIECE: usize = 8;

/// The tour being changed, with a way back to its parent.
#[derive(Default)]
pub(crate) struct LiveTour {
    /// Its links and weight are current; its order is the one that the pieces refer to.
    base: Tour,
    pieces: Pieces,
    subtours: Subtours,
    spare: Vec<Node>,
    /// The nodes that moves have touched since the parent.
    touched: Vec<Node>,
    /// Their links in the parent; `NONE` at other nodes.
    parent_links: Vec<[Node; 2]>,
    parent_weight: Weight,
    /// A digest of the edges that differ from the parent's.
    difference: u64,
}

impl LiveTour {
    pub fn load(&mut self, tour: &Tour) {
        self.base.order.clone_from(&tour.order);
        self.base.position.clone_from(&tour.position);
        self.base.links.clone_from(&tour.links);
        (self.base.weight, self.base.graph) = (tour.weight, tour.graph);
        self.pieces.reset(tour.links.len());
        self.parent_links.resize(tour.links.len(), [NONE; 2]);
        self.difference = 0;
        self.forget_parent();
        self.keep();
    }

    pub fn store(&self) -> Tour {
        let mut order = Vec::new();
        self.pieces.arrange(&self.base.order, &mut order);
        Tour::standardised(order, self.base.links.clone(), self.base.weight, self.base.graph)
    }

    /// Writes the order with its pieces, since the ranks after a [revert](Self::revert) depend on
    /// them and the search on the ranks. Links and positions follow from that.
    pub fn save(&self, snapshot: &mut Snapshot<Tour>) -> Result<()> {
        let parent =
            Vec::from_iter(self.touched.iter().map(|&node| (node, self.parent_links(node))));
        snapshot.write(&(
            &self.base.order,
            &self.pieces,
            parent,
            self.parent_weight,
            self.difference,
        ))
    }

    pub fn restore(&mut self, graph: &Graph, reader: &mut SnapshotReader<Tour>) -> Result<()> {
        let (order, parent): (Vec<Node>, Vec<(Node, [Node; 2])>);
        (order, self.pieces, parent, self.parent_weight, self.difference) = reader.read()?;
        self.pieces.relabel(graph.nodes);
        let mut current = Vec::new();
        self.pieces.arrange(&order, &mut current);
        self.base = Tour { order, ..Tour::new(graph, current) };
        self.base.index();
        self.forget_parent();
        self.parent_links.resize(graph.nodes, [NONE; 2]);
        for (node, links) in parent {
            self.parent_links[node as usize] = links;
            self.touched.push(node);
        }
        Ok(())
    }

    pub fn nodes(&self) -> usize {
        self.base.links.len()
    }

    pub fn weight(&self) -> Weight {
        self.base.weight
    }

    pub fn all_links(&self) -> &[[Node; 2]] {
        &self.base.links
    }

    #[inline(always)]
    pub fn links(&self, node: Node) -> [Node; 2] {
        self.base.links[node as usize]
    }

    #[inline(always)]
    pub fn has_edge(&self, a: Node, b: Node) -> bool {
        let [first, second] = self.links(a);
        first == b || second == b
    }

    /// The neighbour of `node` that is not `previous`.
    #[inline(always)]
    pub fn onward(&self, previous: Node, node: Node) -> Node {
        let [first, second] = self.links(node);
        first ^ second ^ previous
    }

    /// The node's place along the tour.
    #[inline(always)]
    pub fn rank(&self, node: Node) -> u32 {
        self.pieces.rank(self.base.position[node as usize])
    }

    /// For an edge of the tour, the rank of its earlier node, and whether that is `a`.
    #[inline(always)]
    pub fn locate(&self, (a, b): Edge) -> (u32, bool) {
        let (rank_a, rank_b) = (self.rank(a), self.rank(b));
        let a_is_earlier = (rank_a < rank_b) == (rank_a.abs_diff(rank_b) == 1);
        (if a_is_earlier { rank_a } else { rank_b }, a_is_earlier)
    }

    /// Whether the tour has all the edges that the move cuts, and none of those that it joins.
    pub fn admits(&self, k_opt: &KOptMove) -> bool {
        let has = |&(a, b): &Edge| self.has_edge(a, b);
        k_opt.removed.iter().all(has) && !k_opt.added.iter().any(has)
    }

    /// Follows the subtours that the move would leave, and counts them.
    pub fn trace(&self, k_opt: &KOptMove, subtours: &mut Subtours) -> usize {
        subtours.trace(k_opt, self.nodes(), |edge| self.locate(edge))
    }

    /// Changes the links alone. Until they are changed back, they need not form one tour.
    pub fn relink(&mut self, removed: &[Edge], added: &[Edge]) {
        let mut replace = |node: Node, old: Node, new: Node| {
            let [first, second] = self.base.links[node as usize];
            let other = first ^ second ^ old;
            self.base.links[node as usize] = [other.min(new), other.max(new)];
        };
        for &(a, b) in removed {
            replace(a, b, NONE);
            replace(b, a, NONE);
        }
        for &(a, b) in added {
            replace(a, NONE, b);
            replace(b, NONE, a);
        }
    }

    /// Makes the move, which shortens the tour by `gain`, unless it would leave subtours.
    pub fn try_apply(&mut self, k_opt: &KOptMove, gain: Weight) -> bool {
        let mut subtours = std::mem::take(&mut self.subtours);
        let is_tour = self.trace(k_opt, &mut subtours) == 1;
        if is_tour {
            self.shift_pieces(&mut subtours);
            for &(a, b) in &k_opt.removed {
                self.touch(a);
                self.touch(b);
            }
            self.relink(&k_opt.removed, &k_opt.added);
            self.base.weight -= gain;
            for &(a, b) in k_opt.removed.iter().chain(&k_opt.added) {
                let digest = (u64::from(a.min(b)) << 32 | u64::from(a.max(b)))
                    .wrapping_mul(0x9e37_79b9_7f4a_7c15);
                self.difference ^= (digest ^ digest >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            }
            if self.pieces.splits() > SPARE_PIECES + 2 * self.piece_limit() {
                self.rewrite();
            }
        }
        self.subtours = subtours;
        is_tour
    }

    fn touch(&mut self, node: Node) {
        if self.parent_links[node as usize][0] == NONE {
            self.parent_links[node as usize] = self.links(node);
            self.touched.push(node);
        }
    }

    fn forget_parent(&mut self) {
        for node in self.touched.drain(..) {
            self.parent_links[node as usize] = [NONE; 2];
        }
    }

    fn shift_pieces(&mut self, subtours: &mut Subtours) {
        for (a, b) in subtours.cuts() {
            let (a, b) = (self.base.position[a as usize], self.base.position[b as usize]);
            if a.abs_diff(b) == 1 {
                self.pieces.split_at(a.max(b) as i32);
            }
        }
        let Pieces { starts, motions, .. } = &mut self.pieces;
        subtours.shift(starts, &mut motions.shifts, &mut motions.signs);
    }

    /// Where the cost of shifting pieces meets the cost of writing the order.
    fn piece_limit(&self) -> usize {
        self.nodes().isqrt()
    }

    /// Nominal nanoseconds for a move on this tour.
    pub fn cost_of_move(&self) -> usize {
        PER_MOVE + PER_PIECE * self.piece_limit()
    }

    fn rewrite(&mut self) {
        self.pieces.arrange(&self.base.order, &mut self.spare);
        std::mem::swap(&mut self.base.order, &mut self.spare);
        self.base.index();
        self.pieces.reset(self.nodes());
    }

    /// Whether the changes since the parent have cancelled.
    pub fn is_parent(&self) -> bool {
        self.difference == 0
    }

    /// By how much the tour is lighter than the parent.
    pub fn gain(&self) -> Weight {
        self.parent_weight - self.base.weight
    }

    pub fn touched(&self) -> &[Node] {
        &self.touched
    }

    pub fn parent_links(&self, node: Node) -> [Node; 2] {
        let links = self.parent_links[node as usize];
        if links[0] == NONE { self.links(node) } else { links }
    }

    pub fn keep(&mut self) {
        if self.is_parent() && !self.touched.is_empty() {
            // The parent has fewer pieces.
            return self.revert();
        }
        if self.pieces.splits() > self.piece_limit() {
            self.rewrite();
        }
        self.pieces.mark();
        self.parent_weight = self.base.weight;
        self.forget_parent();
        self.difference = 0;
    }

    pub fn revert(&mut self) {
        for &node in &self.touched {
            self.base.links[node as usize] = self.parent_links[node as usize];
        }
        self.forget_parent();
        self.base.weight = self.parent_weight;
        self.difference = 0;
        if !self.pieces.try_undo() {
            let (mut previous, mut node) = (self.links(0)[1], 0);
            for position in 0..self.nodes() {
                self.base.order[position] = node;
                (previous, node) = (node, self.onward(previous, node));
            }
            self.base.index();
            self.pieces.reset(self.nodes());
            self.pieces.mark();
        }
    }
}
