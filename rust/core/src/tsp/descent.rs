//! The quench: searches from every awake node, and wakes the nodes that a move touches.

use std::collections::VecDeque;

use super::Node;
use super::graph::Graph;
use super::neighbours::Lists;
use super::patch::{Patcher, Scope};
use super::rewiring::Rewiring;
use super::tour::LiveTour;
use super::tree_search::{Depth, Leaf, TreeSearch};
use crate::engine::Halt;

/// A move class on some candidate lists.
#[derive(Clone, Copy)]
pub(super) struct Class<'a> {
    pub graph: &'a Graph,
    pub lists: &'a Lists,
    pub depth: Depth,
    /// Double bridges are tried, with [`Scope::whole_loop`] set to this.
    pub bridges: Option<u32>,
}

#[derive(Default)]
pub(super) struct Descent {
    queue: VecDeque<Node>,
    is_awake: Vec<bool>,
    rewiring: Rewiring,
    patcher: Patcher,
    leaves: Vec<Leaf>,
}

impl Descent {
    pub fn reset(&mut self, nodes: usize) {
        self.is_awake.resize(nodes, false);
        for node in self.queue.drain(..) {
            self.is_awake[node as usize] = false;
        }
    }

    pub fn wake(&mut self, node: Node) {
        if !std::mem::replace(&mut self.is_awake[node as usize], true) {
            self.queue.push_back(node);
        }
    }

    /// Quenches around the changes since the parent, and gives up if it falls back into it.
    pub fn after_change(&mut self, class: Class, tour: &mut LiveTour, halt: &Halt) {
        self.reset(tour.nodes());
        for &node in tour.touched() {
            self.wake(node);
        }
        self.run(class, tour, halt, true);
    }

    /// Quenches from every node.
    pub fn everywhere(&mut self, class: Class, tour: &mut LiveTour, halt: &Halt) {
        self.reset(tour.nodes());
        // Block by block, so that the work on a large tour stays in the cache.
        for first in (0..tour.nodes()).step_by(4096) {
            (first..tour.nodes().min(first + 4096)).for_each(|node| self.wake(node as Node));
            self.run(class, tour, halt, false);
            if halt.is_due() {
                break;
            }
        }
    }

    fn run(&mut self, class: Class, tour: &mut LiveTour, halt: &Halt, ends_at_parent: bool) {
        let mut searches = 0u32;
        let between_polls = if class.depth.breadth > 32 { 1 } else { 128 };
        while let Some(node) = self.queue.pop_front() {
            self.is_awake[node as usize] = false;
            searches += 1;
            if searches == between_polls {
                searches = 0;
                if halt.is_due() {
                    return;
                }
            }
            if self.improve_at(class, tour, node, ends_at_parent) {
                if ends_at_parent && tour.is_parent() {
                    return;
                }
                for index in 0..self.rewiring.removed.len() {
                    let (a, b) = self.rewiring.removed[index];
                    self.wake(a);
                    self.wake(b);
                }
            }
        }
    }

    fn improve_at(
        &mut self,
        Class { graph, lists, depth, bridges }: Class,
        tour: &mut LiveTour,
        node: Node,
        new_edges_only: bool,
    ) -> bool {
        let mut search = TreeSearch::new(graph, lists, tour, depth, &mut self.leaves);
        self.rewiring.clear();
        for beside in tour.links(node) {
            if new_edges_only && tour.parent_links(node).contains(&beside) {
                continue;
            }
            if let Some((ring, gain)) = search.beginning_with(beside, node) {
                self.rewiring.push_ring(ring);
                return tour.try_apply(&self.rewiring, gain);
            }
        }
        let (Some(whole_loop), Some((gain, ring))) = (bridges, search.bridge) else { return false };
        self.rewiring.push_ring(&ring);
        let scope = Scope { graph, lists, whole_loop };
        self.patcher
            .patch(scope, tour, &mut self.rewiring, gain)
            .is_some_and(|gain| tour.try_apply(&self.rewiring, gain))
    }
}
