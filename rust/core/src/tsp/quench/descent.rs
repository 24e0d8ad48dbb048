//! The descent: searches from each active node in turn, and activates the nodes that a move touches.
//! The others are passed over, as under the usual don't-look bits.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::branching::Branching;
use super::classes::Class;
use super::lin_kernighan::{Half, LinKernighan, Scene};
use crate::Result;
use crate::engine::{Context, Step};
use crate::tsp::state::{KOptMove, LiveTour, Patcher, Scope};
use crate::tsp::types::Node;

/// A sweep activates this many nodes at a time, so that the work on a large tour stays in the cache.
const BLOCK: usize = 4096;
/// Nominal nanoseconds for the search from a node, and for each candidate that it tries.
const PER_SEARCH: usize = 200;
const PER_STEP: usize = 20;
/// Completing a double bridge looks at the lists of some ten nodes.
const STEPS_PER_PATCH: usize = 50;

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Descent {
    /// The active nodes. There are some between two calls only if the descent has paused.
    queue: VecDeque<Node>,
    #[serde(skip)]
    is_active: Vec<bool>,
    #[serde(skip)]
    finder: MoveFinder,
}

impl Descent {
    /// Readies a new descent, or one from a snapshot, for a tour of so many `nodes`.
    pub fn prepare(&mut self, nodes: usize) {
        if self.is_active.len() != nodes {
            self.is_active = vec![false; nodes];
            self.queue.iter().for_each(|&node| self.is_active[node as usize] = true);
        }
    }

    pub fn clear(&mut self) {
        for node in self.queue.drain(..) {
            self.is_active[node as usize] = false;
        }
    }

    /// Descends from the edges that are new since the parent, and gives up if it falls back into it.
    pub fn around_changes(
        &mut self,
        class: Class,
        tour: &mut LiveTour,
        context: &mut Context,
    ) -> Result<Step> {
        if self.queue.is_empty() && !tour.is_parent() {
            for &node in tour.touched() {
                activate(&mut self.queue, &mut self.is_active, node);
            }
        }
        self.descend(class, tour, true, context)
    }

    /// One step of a sweep that has `swept` so many nodes: a descent from the next block of them.
    pub fn sweep(
        &mut self,
        class: Class,
        tour: &mut LiveTour,
        swept: &mut usize,
        context: &mut Context,
    ) -> Result<Step> {
        if self.queue.is_empty() {
            let block = *swept..tour.nodes().min(*swept + BLOCK);
            *swept = block.end;
            block.for_each(|node| activate(&mut self.queue, &mut self.is_active, node as Node));
        }
        let step = self.descend(class, tour, false, context)?;
        Ok(if *swept < tour.nodes() { Step::Again } else { step })
    }

    /// Searches until no node is active, or the run pauses or is halted.
    fn descend(
        &mut self,
        class: Class,
        tour: &mut LiveTour,
        new_edges_only: bool,
        context: &mut Context,
    ) -> Result<Step> {
        let per_move = tour.cost_of_move();
        self.finder.lin_kernighan.legs.prepare(class.graph);
        context.steps((), |(), context| {
            let Some(node) = self.queue.pop_front() else { return Ok(Step::Done) };
            self.is_active[node as usize] = false;
            let (improved, steps) = self.finder.improve_at(class, tour, node, new_edges_only);
            context.meter.spend(PER_SEARCH + PER_STEP * steps + usize::from(improved) * per_move);
            if improved && new_edges_only && tour.is_parent() {
                self.clear();
            } else if improved {
                for &(a, b) in &self.finder.k_opt.removed {
                    activate(&mut self.queue, &mut self.is_active, a);
                    activate(&mut self.queue, &mut self.is_active, b);
                }
            }
            Ok(self.next_step())
        })?;
        Ok(self.next_step())
    }

    fn next_step(&self) -> Step {
        if self.queue.is_empty() { Step::Done } else { Step::Again }
    }
}

fn activate(queue: &mut VecDeque<Node>, is_active: &mut [bool], node: Node) {
    if !std::mem::replace(&mut is_active[node as usize], true) {
        queue.push_back(node);
    }
}

/// The scratch memory of the search for one move.
#[derive(Default)]
struct MoveFinder {
    k_opt: KOptMove,
    patcher: Patcher,
    lin_kernighan: LinKernighan,
    halves: Vec<Half>,
}

impl MoveFinder {
    /// Makes an improving move that cuts an edge at `node`. Returns whether there was one, and
    /// the candidates tried.
    fn improve_at(
        &mut self,
        class: Class,
        tour: &mut LiveTour,
        node: Node,
        new_edges_only: bool,
    ) -> (bool, usize) {
        let Class { graph, lists, breadth, bridges, .. } = class;
        let Self { k_opt, patcher, lin_kernighan, halves } = self;
        let scene = Scene { graph, lists, tour, breadth };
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
            if !class.or_opt_only {
                let found = lin_kernighan.beginning_with(scene, edge, class.realignments);
                if found.is_some() || class.cuts == 3 {
                    return found.map(take);
                }
            }
            let mut search = Branching::new(graph, lists, tour, breadth, halves);
            let gain = search.beginning_with(edge, class.cuts > 3).map(&mut take);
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
