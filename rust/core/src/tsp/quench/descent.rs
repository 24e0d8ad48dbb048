//! The descent: searches from every awake node, and wakes the nodes that a move touches. The
//! others sleep, as under the usual don't-look bits.

use std::collections::VecDeque;

use super::branching::Branching;
use super::classes::{Class, Moves};
use super::lin_kernighan::{Half, LinKernighan, Scene};
use crate::engine::instalment::{Bookmark, WORK};
use crate::engine::{Halt, Instalment, Poller};
use crate::tsp::candidates::{CandidateGraph, Lists};
use crate::tsp::tour::{KOptMove, LiveTour, Patcher, Scope};
use crate::tsp::types::Node;

/// A sweep wakes this many nodes at a time, so that the work on a large tour stays in the cache.
const BLOCK: usize = 4096;
/// Nominal nanoseconds for the search from a node, and for each candidate that it tries.
const PER_SEARCH: usize = 200;
const PER_STEP: usize = 20;
/// Completing a double bridge looks at the lists of some ten nodes.
const STEPS_PER_PATCH: usize = 50;
/// The work after which a descent may be dropped. Only one through a disordered tour, where each
/// move wakes more nodes than it settles, gets so far.
const LONG_DESCENT: u64 = WORK / 2;

/// When a sweep is repeated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Repeat {
    /// Only if it had to drop a descent.
    IfCutShort,
    /// Until it finds nothing.
    UntilStable,
}

/// The scratch memory of a quench.
#[derive(Default)]
pub(crate) struct Descent {
    queue: VecDeque<Node>,
    is_awake: Vec<bool>,
    k_opt: KOptMove,
    patcher: Patcher,
    lin_kernighan: LinKernighan,
    halves: Vec<Half>,
}

impl Descent {
    fn reset(&mut self, nodes: usize) {
        self.is_awake.resize(nodes, false);
        for node in self.queue.drain(..) {
            self.is_awake[node as usize] = false;
        }
    }

    fn wake(&mut self, node: Node) {
        if !std::mem::replace(&mut self.is_awake[node as usize], true) {
            self.queue.push_back(node);
        }
    }
}

/// A tour that is being quenched.
pub(crate) struct Quench<'a> {
    pub candidates: &'a CandidateGraph,
    pub moves: Moves,
    pub tour: &'a mut LiveTour,
    pub descent: &'a mut Descent,
    pub halt: &'a Halt,
    pub instalment: &'a mut Instalment,
    /// Where the sweeps go on: the stage, its next node, and whether it has to be repeated.
    /// `None` if the quench must not leave off.
    pub place: Option<Bookmark>,
}

impl Quench<'_> {
    pub(super) fn class<'l>(&self, lists: &'l Lists, realignments: usize) -> Class<'l> {
        Class::new(self.moves, &self.candidates.graph, lists, realignments)
    }

    /// Descends around the changes since the parent, and gives up if it falls back into it.
    /// `None` if it left off: the changes are then forgotten, and sweeps have to finish the work.
    pub(super) fn around_changes(&mut self, class: Class) -> Option<()> {
        self.descent.reset(self.tour.nodes());
        for &node in self.tour.touched() {
            self.descent.wake(node);
        }
        let is_dropped = self.descend(class, true).is_none();
        if is_dropped {
            self.instalment.leave_off(Bookmark::default());
        }
        (!is_dropped).then_some(())
    }

    /// Descends from every node, as one `stage` of a quench. `None` if it is halted or left off.
    pub(super) fn sweep(&mut self, stage: u64, class: Class, repeat: Repeat) -> Option<()> {
        let nodes = self.tour.nodes();
        let (mut first, mut again) = match self.place {
            Some([reached, ..]) if reached > stage => return Some(()),
            Some([reached, first, again]) if reached == stage => (first as usize, again != 0),
            _ => (0, false),
        };
        loop {
            let (before, end) = (self.tour.weight(), nodes.min(first.saturating_add(BLOCK)));
            self.descent.reset(nodes);
            (first..end).for_each(|node| self.descent.wake(node as Node));
            again |= self.descend(class, false).is_none();
            again |= repeat == Repeat::UntilStable && self.tour.weight() < before;
            if self.halt.is_due() {
                return None;
            }
            (first, again) = match (end < nodes, again) {
                (true, _) => (end, again),
                (false, true) => (0, false),
                (false, false) => return Some(()),
            };
            if self.should_leave_off() {
                self.instalment.leave_off([stage, first as u64, again.into()]);
                return None;
            }
        }
    }

    fn should_leave_off(&self) -> bool {
        self.place.is_some() && self.instalment.is_spent()
    }

    /// Searches until no node is awake. `None` if it dropped some for the end of the instalment,
    /// which it does only after a whole block, so that a sweep always gets on.
    fn descend(&mut self, class: Class, ends_at_parent: bool) -> Option<()> {
        let mut poller = Poller::new(self.halt);
        let (mut searches, mut work) = (0, 0);
        let per_move = self.tour.cost_of_move();
        self.descent.lin_kernighan.legs.prepare(&self.candidates.graph);
        while let Some(node) = self.descent.queue.pop_front() {
            self.descent.is_awake[node as usize] = false;
            let (improved, steps) = self.improve_at(class, node, ends_at_parent);
            let cost = PER_SEARCH + PER_STEP * steps + if improved { per_move } else { 0 };
            self.instalment.spend(cost as u64);
            if poller.spend(cost) || (improved && ends_at_parent && self.tour.is_parent()) {
                break;
            }
            for index in (0..self.descent.k_opt.removed.len()).take_while(|_| improved) {
                let (a, b) = self.descent.k_opt.removed[index];
                self.descent.wake(a);
                self.descent.wake(b);
            }
            (searches, work) = (searches + 1, work + cost as u64);
            if searches > BLOCK && work > LONG_DESCENT && self.should_leave_off() {
                return None;
            }
        }
        Some(())
    }

    /// Makes an improving move that cuts an edge at `node`. Returns whether there was one, and
    /// the candidates tried.
    fn improve_at(
        &mut self,
        Class { lists, depth, bridges }: Class,
        node: Node,
        new_edges_only: bool,
    ) -> (bool, usize) {
        let (graph, tour) = (&self.candidates.graph, &mut *self.tour);
        let Descent { k_opt, patcher, lin_kernighan, halves, .. } = &mut *self.descent;
        let scene = Scene { graph, lists, tour, breadth: depth.breadth };
        (lin_kernighan.half, lin_kernighan.steps) = (None, 0);
        halves.clear();
        k_opt.clear();
        let mut steps = 0;
        let is_tried = |it: &Node| !(new_edges_only && tour.parent_links(node).contains(it));
        let found = tour.links(node).into_iter().filter(is_tried).find_map(|beside| {
            let mut take = |(chain, gain): (&[Node], _)| {
                k_opt.push_alternating(chain);
                gain
            };
            let edge = (beside, node);
            if !depth.or_opt_only {
                let found = lin_kernighan.beginning_with(scene, edge, depth.realignments);
                if found.is_some() || depth.cuts == 3 {
                    return found.map(take);
                }
            }
            let mut search = Branching::new(graph, lists, tour, depth.breadth, halves);
            let gain = search.beginning_with(edge, depth.cuts > 3).map(&mut take);
            steps += search.steps;
            gain
        });
        steps += lin_kernighan.steps;
        if let Some(gain) = found {
            return (tour.try_apply(k_opt, gain), steps);
        }
        if halves.is_empty() {
            halves.extend(lin_kernighan.half);
        }
        let Some(whole_subtour) = bridges else { return (false, steps) };
        for (gain, chain) in halves {
            k_opt.clear();
            k_opt.push_alternating(chain);
            steps += STEPS_PER_PATCH;
            if let Some(gain) =
                patcher.patch(Scope { graph, lists, whole_subtour }, tour, k_opt, *gain)
            {
                return (tour.try_apply(k_opt, gain), steps);
            }
        }
        (false, steps)
    }
}
