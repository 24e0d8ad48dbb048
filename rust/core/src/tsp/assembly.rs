//! Edge assembly (Nagata and Kobayashi): one tour takes over parts of another.
//!
//! The edges on which two tours differ fall into rings that alternate between them. Swapping a
//! ring's edges is a partial transcription if it leaves one tour; otherwise the loops are patched.
//! Of some rings, the one is taken that gains most for the diversity it costs the archive.

use rand::seq::IndexedRandom;

use super::frequencies::Survey;
use super::patch::{Patcher, Scope};
use super::rewiring::{Layout, Rewiring};
use super::rings::Rings;
use super::tour::LiveTour;
use super::{NONE, Weight, knob};
use crate::engine::Context;

#[derive(Default)]
pub(super) struct Assembler {
    pub rings: Rings,
    team: Vec<u32>,
    partners: Vec<u32>,
    trial: Rewiring,
    best: Rewiring,
    /// The merit and gain of `best`.
    chosen: Option<(f64, Weight)>,
    layout: Layout,
    patcher: Patcher,
}

impl Assembler {
    /// Improves `tour`, the receiver, with the rings found.
    pub fn assemble(&mut self, scope: Scope, tour: &mut LiveTour, survey: &Survey, context: &mut Context) {
        let brood = if survey.disputed.is_empty() { 1 } else { knob!("BROOD", 30) as u32 };
        let rings = self.rings.count();
        for first in (0..rings).step_by(brood as usize) {
            let brood = first..rings.min(first + brood);
            self.chosen = None;
            for ring in brood.clone() {
                self.team.clear();
                self.team.push(ring);
                self.weigh_team(scope, tour, survey);
            }
            if (self.chosen.is_none() || knob!("ALW", 0) > 0.0) && rings <= knob!("LATE", 1e9) as u32 {
                for ring in brood {
                    self.team.clear();
                    self.team.push(ring);
                    while self.team.len() < knob!("TEAM", 5) as usize && self.recruit(scope, tour, context) {
                        self.weigh_team(scope, tour, survey);
                    }
                }
            }
            if let Some((_, gain)) = self.chosen {
                tour.try_apply(&self.best, gain);
            }
            if first > 0 && context.halt.is_due() {
                return;
            }
        }
    }

    /// Makes the team's rings the trial. Returns its gain, unless an earlier patch has spoilt it.
    fn try_team(&mut self, scope: Scope, tour: &LiveTour) -> Option<Weight> {
        let trial = &mut self.trial;
        trial.clear();
        self.team.iter().for_each(|&ring| trial.push_ring(self.rings.nodes(ring)));
        let fits = tour.is_parent() || (trial.removed.iter().all(|&(a, b)| tour.has_edge(a, b)) && !trial.added.iter().any(|&(a, b)| tour.has_edge(a, b)));
        fits.then(|| trial.gain(scope.graph))
    }

    /// Patches the team's move, and chooses it if it has the most merit so far.
    fn weigh_team(&mut self, scope: Scope, tour: &mut LiveTour, survey: &Survey) {
        // Patching seldom gains.
        let slack = if self.team.len() == 1 { knob!("SLACK", 0) } else { 0.0 };
        let Some(gain) = self.try_team(scope, tour).filter(|&gain| gain > -(slack as Weight)) else { return };
        if let Some(gain) = self.patcher.patch(scope, tour, &mut self.trial, gain, 0) {
            let merit = gain as f64 / survey.diversity_lost(&self.trial).max(1e-9);
            if self.chosen.is_none_or(|(most, _)| merit > most) {
                self.chosen = Some((merit, gain));
                std::mem::swap(&mut self.best, &mut self.trial);
            }
        }
    }

    /// If the team's move gains but cuts off a loop, adds a ring that ties the loop back.
    fn recruit(&mut self, scope: Scope, tour: &LiveTour, context: &mut Context) -> bool {
        let is_hopeful = self.try_team(scope, tour).is_some_and(|gain| gain > 0 || (self.team.len() > 1 && knob!("HOPE", 1) > 0.0));
        if !is_hopeful || self.layout.trace(tour, &self.trial) == 1 {
            return false;
        }
        let (smallest, _) = self.layout.smallest();
        self.partners.clear();
        for (mut previous, mut node, length) in self.layout.stretch_ends(smallest, tour.nodes()) {
            for _ in 0..length.div_ceil(2).min(knob!("REC", 50) as u32) {
                for ring in self.rings.through(node) {
                    if ring != NONE && !self.partners.contains(&ring) && !self.team.contains(&ring) {
                        self.partners.push(ring);
                    }
                }
                (previous, node) = (node, tour.onward(previous, node));
            }
        }
        let leaves_the_loop = |&ring: &u32| self.rings.nodes(ring).iter().any(|&node| self.layout.loop_at(tour.rank(node)) != smallest);
        self.partners.retain(leaves_the_loop);
        if knob!("SMALL", 0) > 0.0 {
            let two = [self.partners.choose(&mut context.rng), self.partners.choose(&mut context.rng)];
            self.team.extend(two.into_iter().flatten().min_by_key(|&&ring| self.rings.nodes(ring).len()));
        } else {
            self.team.extend(self.partners.choose(&mut context.rng));
        }
        !self.partners.is_empty()
    }
}
