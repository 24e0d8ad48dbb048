//! The branch-and-bound search for one improving move, after Lin and Kernighan (1973).
//!
//! A move is grown as a chain: cut an edge, join its loose end to a candidate, cut an edge there,
//! and so on. Every improving chain has a first cut from which all partial gains are positive, so a
//! branch ends as soon as its gain is used up. The tour is not touched until a move is found.
//!
//! All ways to make two more cuts are tried, and the most promising is then followed: a
//! *realignment*. They are tried level by level, since a processor cannot foresee which survive.

use std::hint::select_unpredictable;

use super::path::{Path, STRETCHES};
use crate::tsp::candidates::Lists;
use crate::tsp::instance::{FIXED, Graph};
use crate::tsp::state::{LegCache, LiveTour};
use crate::tsp::types::{Edge, Node, Weight};

/// As many as a path has room for.
pub(super) const REALIGNMENTS: usize = STRETCHES / 2 - 2;

/// Half a double bridge: the gain and the nodes of two cuts that leave two subtours.
pub(super) type Half = (Weight, [Node; 4]);

/// What a search reads.
#[derive(Clone, Copy)]
pub(super) struct Scene<'a> {
    pub graph: &'a Graph,
    pub lists: &'a Lists,
    pub tour: &'a LiveTour,
    /// Candidates tried at a node.
    pub breadth: usize,
}

/// A chain that ends on a new edge.
#[derive(Clone, Copy, Default)]
struct Join {
    gain: Weight,
    joined: Node,
    /// The cut that it follows.
    after: u32,
}

/// A chain that ends on a cut.
#[derive(Clone, Copy, Default)]
struct Cut {
    gain: Weight,
    joined: Node,
    freed: Node,
    after: u32,
    /// Of the joined node.
    place: i32,
    is_outward: bool,
}

/// A list that takes or drops an item without a branch.
#[derive(Default)]
struct Sieve<T> {
    items: Vec<T>,
    kept: usize,
}

impl<T: Copy + Default> Sieve<T> {
    /// Offers each of at most `count` items, with whether to keep it.
    #[inline(always)]
    fn extend(&mut self, count: usize, items: impl Iterator<Item = (T, bool)>) {
        if self.items.len() < self.kept + count {
            self.items.resize(2 * (self.kept + count), T::default());
        }
        let (slots, mut kept) = (&mut self.items[..], self.kept);
        for (item, is_kept) in items {
            slots[kept] = item;
            kept += usize::from(is_kept);
        }
        self.kept = kept;
    }

    fn kept(&self) -> &[T] {
        &self.items[..self.kept]
    }
}

#[derive(Default)]
pub(super) struct LinKernighan {
    pub legs: LegCache,
    path: Path,
    chain: Vec<Node>,
    joins: Sieve<Join>,
    branches: Sieve<Cut>,
    leaves: Sieve<Cut>,
    /// The best that was met.
    pub half: Option<Half>,
    /// The candidates tried: a measure of work.
    pub steps: usize,
}

impl LinKernighan {
    /// An improving chain that begins by cutting `first`–`second`, and its gain.
    pub fn beginning_with(
        &mut self,
        scene: Scene,
        (first, second): Edge,
        realignments: usize,
    ) -> Option<(&[Node], Weight)> {
        let legs = self.legs.at(scene.graph, scene.tour, second);
        let mut gain = legs.weights[usize::from(legs.ends[0] != first)];
        self.chain.clear();
        self.chain.extend([first, second]);
        for level in 0..=realignments {
            if !self.joins_from_loose_end(scene, gain) {
                break;
            }
            let closed = if level == 0 {
                self.path.open(scene.tour, (first, second));
                self.two_more::<false>(scene)
            } else {
                self.two_more::<true>(scene)
            };
            if let Some(gain) = closed {
                return Some((&self.chain, gain));
            }
            if level < realignments {
                gain = self.follow_best_leaf(scene)?;
            }
        }
        None
    }

    #[inline(always)]
    fn joins_from_loose_end(&mut self, scene: Scene, gain: Weight) -> bool {
        self.joins.kept = 0;
        scene.join(self.chain[0], self.chain[self.chain.len() - 1], gain, 0, &mut self.joins);
        self.joins.kept > 0
    }

    /// Tries all ways to go on from the joins by one cut or two. If one closes with a gain, it
    /// becomes part of the chain.
    fn two_more<const REALIGNED: bool>(&mut self, scene: Scene) -> Option<Weight> {
        let Self { legs, path, chain, joins, branches, leaves, half, steps } = self;
        let first = chain[0];
        let closing = scene.graph.weights_to(first);
        (branches.kept, leaves.kept) = (0, 0);
        *steps += joins.kept;
        for &join in joins.kept() {
            branches.extend(2, scene.cuts::<REALIGNED>(legs, path, join).into_iter());
        }
        joins.kept = 0;
        for (branch, index) in branches.kept().iter().zip(0..) {
            // An outward cut closes the near part of the path to a subtour.
            let closed = branch.gain - closing(branch.freed);
            if (closed > 0) & !(REALIGNED & branch.is_outward) {
                if !branch.is_outward {
                    chain.extend([branch.joined, branch.freed]);
                    return Some(closed);
                }
                let is_new = branch.freed != first && !scene.tour.has_edge(first, branch.freed);
                if is_new && half.is_none_or(|best| closed > best.0) {
                    *half = Some((closed, [first, chain[1], branch.joined, branch.freed]));
                }
            }
            scene.join(first, branch.freed, branch.gain, index, joins);
        }
        *steps += joins.kept;
        for &join in joins.kept() {
            let [mut inward, mut outward] = scene.cuts::<REALIGNED>(legs, path, join);
            let branch = &branches.items[join.after as usize];
            let is_nearer = inward.0.place < branch.place;
            inward.1 &= is_nearer == branch.is_outward;
            outward.1 &= is_nearer;
            leaves.extend(2, [inward, outward].into_iter());
        }
        let (index, closed) = greatest(leaves.kept().iter().map(|it| it.gain - closing(it.freed)));
        (closed > 0).then(|| {
            self.append(index);
            closed
        })
    }

    /// Realigns by the leaf of the largest gain, and returns that.
    fn follow_best_leaf(&mut self, Scene { lists, tour, .. }: Scene) -> Option<Weight> {
        let promise = |leaf: &Cut| leaf.gain + lists.penalties[leaf.freed as usize];
        let (index, _) = greatest(self.leaves.kept().iter().map(promise));
        let gain = self.leaves.kept().get(index)?.gain;
        let cuts = self.append(index);
        self.path.realign(cuts.map(|cut| (tour.rank(cut.joined), cut.is_outward)));
        Some(gain)
    }

    /// Extends the chain by the two cuts of a leaf.
    fn append(&mut self, leaf: usize) -> [Cut; 2] {
        let leaf = self.leaves.items[leaf];
        let branch = self.branches.items[leaf.after as usize];
        self.chain.extend([branch.joined, branch.freed, leaf.joined, leaf.freed]);
        [branch, leaf]
    }
}

impl Scene<'_> {
    /// Offers the candidates of `loose` that the bound leaves.
    #[inline(always)]
    fn join(self, first: Node, loose: Node, gain: Weight, after: u32, joins: &mut Sieve<Join>) {
        let (penalties, beside) = (&self.lists.penalties[..], self.tour.links(loose));
        let (list, bound) = (self.lists.of(loose), gain + penalties[first as usize]);
        let list = &list[..list.len().min(self.breadth)];
        let within = list.iter().take_while(|it| it.weight + penalties[it.node as usize] < bound);
        let offers = within.map(|it| {
            let join = Join { gain: gain - it.weight, joined: it.node, after };
            (join, (it.node != beside[0]) & (it.node != beside[1]))
        });
        joins.extend(list.len(), offers);
    }

    /// The inward and the outward cut after `join`, and whether each can be made.
    #[inline(always)]
    fn cuts<const REALIGNED: bool>(
        self,
        legs: &mut LegCache,
        path: &Path,
        Join { gain, joined, after }: Join,
    ) -> [(Cut, bool); 2] {
        let (legs, rank) = (legs.at(self.graph, self.tour, joined), self.tour.rank(joined));
        let spot = path.spot::<REALIGNED>(rank);
        let step = self.tour.rank(legs.ends[0]) as i32 - rank as i32;
        let inward = usize::from(((step == 1) | (step < -1)) == spot.next_is_outward);
        let cut = |is_outward: bool| {
            let side = inward ^ usize::from(is_outward);
            let (freed, weight) = (legs.ends[side], legs.weights[side]);
            let cut =
                Cut { gain: gain + weight, joined, freed, after, place: spot.place, is_outward };
            (cut, spot.is_uncut[usize::from(is_outward)] & (weight != FIXED))
        };
        [cut(false), cut(true)]
    }
}

/// The first of the greatest values, with its index.
#[inline(always)]
fn greatest(values: impl Iterator<Item = Weight>) -> (usize, Weight) {
    values
        .enumerate()
        .fold((0, Weight::MIN), |best, next| select_unpredictable(next.1 > best.1, next, best))
}
