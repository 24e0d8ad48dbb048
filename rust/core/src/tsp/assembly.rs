//! Edge assembly (Nagata and Kobayashi): one tour takes over parts of another.
//!
//! Swapping the edges of a ring is a partial transcription if it leaves one tour; otherwise the
//! loops are patched. A swap is made if it lowers the archive's *free energy*: its gain must pay
//! for the diversity that it costs, at a price that falls with the temperature. Rare edges thus
//! survive until the rest of the tour is good enough to tell their worth.

use rand::seq::IteratorRandom;

use super::Weight;
use super::frequencies::Survey;
use super::patch::{Patcher, Scope};
use super::rewiring::{Layout, Rewiring};
use super::rings::Rings;
use super::tour::LiveTour;
use crate::engine::Context;

/// Tours that differ in no more rings than this are near their end: what still parts them is
/// often better only as a whole, and one swap too many makes them equal.
const FEW_RINGS: usize = 30;
const LARGEST_TEAM: usize = 5;

#[derive(Default)]
pub(super) struct Assembler {
    pub rings: Rings,
    /// The rings that are swapped together.
    team: Vec<usize>,
    swap: Rewiring,
    best: Rewiring,
    layout: Layout,
    patcher: Patcher,
}

impl Assembler {
    /// Improves `tour`, the receiver, with the rings found. `price` is a weight per entropy.
    pub fn assemble(
        &mut self,
        scope: Scope,
        tour: &mut LiveTour,
        survey: &Survey,
        price: f64,
        context: &mut Context,
    ) {
        let pays = |swap: &Rewiring, gain: Weight| {
            gain > 0 && gain as f64 > price * survey.diversity_lost(swap)
        };
        let are_few = self.rings.count() <= FEW_RINGS;
        let mut chosen: Option<(f64, Weight)> = None;
        for ring in 0..self.rings.count() {
            if ring % 64 == 63 && context.halt.is_due() {
                return;
            }
            let Some(gain) = self.find_swap(ring, are_few, scope, tour, pays, context) else {
                continue;
            };
            if are_few && price > 0.0 {
                let merit = gain as f64 / survey.diversity_lost(&self.swap).max(1e-9);
                if chosen.is_none_or(|(most, _)| merit > most) {
                    chosen = Some((merit, gain));
                    std::mem::swap(&mut self.best, &mut self.swap);
                }
            } else {
                tour.try_apply(&self.swap, gain);
            }
        }
        if let Some((_, gain)) = chosen {
            tour.try_apply(&self.best, gain);
        }
    }

    /// Makes `swap` a move with this ring that pays, and returns its gain.
    fn find_swap(
        &mut self,
        ring: usize,
        in_teams: bool,
        scope: Scope,
        tour: &mut LiveTour,
        pays: impl Fn(&Rewiring, Weight) -> bool,
        context: &mut Context,
    ) -> Option<Weight> {
        self.team.clear();
        self.team.push(ring);
        loop {
            self.gather_team();
            let gain = self.swap.gain(scope.graph);
            // Patching seldom gains, so a swap that does not pay before it is not worth the work.
            let is_hopeful = pays(&self.swap, gain);
            if (!is_hopeful && self.team.len() == 1) || !self.swap.fits(tour) {
                return None;
            }
            if is_hopeful
                && let Some(gain) = self.patcher.patch(scope, tour, &mut self.swap, gain)
                && pays(&self.swap, gain)
            {
                return Some(gain);
            }
            if !in_teams || self.team.len() == LARGEST_TEAM || !self.recruit(tour, context) {
                return None;
            }
        }
    }

    fn gather_team(&mut self) {
        self.swap.clear();
        self.team.iter().for_each(|&ring| self.swap.push_ring(self.rings.nodes(ring)));
    }

    /// If the team's swap cuts off a loop, adds a ring that ties the loop back.
    fn recruit(&mut self, tour: &LiveTour, context: &mut Context) -> bool {
        self.gather_team();
        if self.layout.trace(tour, &self.swap) == 1 {
            return false;
        }
        let (smallest, _) = self.layout.smallest();
        let ties_back = |ring: &usize| {
            let mut inside = self
                .rings
                .nodes(*ring)
                .iter()
                .map(|&node| self.layout.loop_at(tour.rank(node)) == smallest);
            let first = inside.next();
            !self.team.contains(ring) && inside.any(|other| Some(other) != first)
        };
        let partner = (0..self.rings.count()).filter(ties_back).choose(&mut context.rng);
        self.team.extend(partner);
        partner.is_some()
    }
}
