//! Edge assembly (Nagata and Kobayashi): one tour takes over parts of another.
//!
//! The edges on which two tours differ fall into rings that alternate between them. Swapping a
//! ring's edges is a partial transcription if it leaves one tour; otherwise the loops are patched.
//! Of some rings, the one is taken that gains most for the diversity it costs the archive.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::frequencies::{Survey, differing_nodes};
use super::patch::{Patcher, Scope};
use super::rewiring::Rewiring;
use super::tour::{LiveTour, Tour};
use super::{NONE, Node, Weight, knob};
use crate::engine::Context;

#[derive(Default)]
pub(super) struct Assembler {
    differing: Vec<Node>,
    /// At each differing node, the receiver's and the donor's edges that no ring has yet.
    free: Vec<[[Node; 2]; 2]>,
    path: Vec<Node>,
    /// Where a node is on the path, at an even and at an odd place.
    place: Vec<[u32; 2]>,
    ring_nodes: Vec<Node>,
    rings: Vec<(usize, usize)>,
    trial: Rewiring,
    best: Rewiring,
    patcher: Patcher,
}

impl Assembler {
    /// Finds the rings. Returns whether there are any.
    pub fn compare(&mut self, receiver: &Tour, donor: &Tour, context: &mut Context) -> bool {
        self.differing.clear();
        differing_nodes(&receiver.links, &donor.links, &mut self.differing);
        self.free.resize(receiver.links.len(), [[NONE; 2]; 2]);
        self.place.resize(receiver.links.len(), [NONE; 2]);
        for &node in &self.differing {
            let (own, other) = (receiver.links[node as usize], donor.links[node as usize]);
            self.free[node as usize] = [(own, other), (other, own)].map(|(own, other)| {
                let [a, b] =
                    own.map(|partner| if other.contains(&partner) { NONE } else { partner });
                [a.min(b), a.max(b)]
            });
        }
        self.ring_nodes.clear();
        self.rings.clear();
        for index in 0..self.differing.len() {
            self.walk_from(self.differing[index], context);
        }
        self.rings.shuffle(&mut context.rng);
        !self.rings.is_empty()
    }

    /// Walks along the two tours in turn, and splits off a ring whenever the path meets itself.
    fn walk_from(&mut self, start: Node, context: &mut Context) {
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
                both => both[usize::from(context.rng.random::<bool>())],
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
            let (earlier, from) = (earlier as usize, self.ring_nodes.len());
            self.ring_nodes.extend(&self.path[earlier..]);
            // A ring begins with an edge of the receiver.
            self.ring_nodes[from..].rotate_left(earlier % 2);
            self.rings.push((from, self.ring_nodes.len()));
            for (node, index) in self.path.drain(earlier + 1..).zip(earlier + 1..) {
                self.place[node as usize][index % 2] = NONE;
            }
        }
        self.path.clear();
        self.place[start as usize][0] = NONE;
    }

    /// Improves `tour`, the receiver, with the rings found.
    pub fn assemble(
        &mut self,
        scope: Scope,
        tour: &mut LiveTour,
        survey: &Survey,
        context: &mut Context,
    ) {
        let brood = if survey.disputed.is_empty() { 1 } else { knob!("BROOD", 30) as usize };
        let broods =
            if survey.disputed.is_empty() { usize::MAX } else { knob!("BROODS", 100) as usize };
        for rings in self.rings.chunks(brood).take(broods) {
            let mut best: Option<(f64, Weight)> = None;
            for &(from, to) in rings {
                let trial = &mut self.trial;
                trial.clear();
                trial.push_ring(&self.ring_nodes[from..to]);
                let gain = trial.gain(scope.graph);
                // Patching seldom gains, and earlier rings' patches may have spoilt this one.
                if gain <= -(knob!("SLACK", 0) as Weight)
                    || !trial.removed.iter().all(|&(a, b)| tour.has_edge(a, b))
                    || trial.added.iter().any(|&(a, b)| tour.has_edge(a, b))
                {
                    continue;
                }
                let Some(gain) = self.patcher.patch(scope, tour, trial, gain, 0) else { continue };
                let merit = gain as f64 / survey.diversity_lost(trial).max(1e-9);
                if best.is_none_or(|(most, _)| merit > most) {
                    best = Some((merit, gain));
                    std::mem::swap(&mut self.best, trial);
                }
            }
            if let Some((_, gain)) = best {
                tour.try_apply(&self.best, gain);
                if context.halt.is_due() {
                    return;
                }
            }
        }
    }
}
