//! Edge assembly crossover, EAX (Nagata and Kobayashi, 2013): one tour takes over parts of another.
//!
//! The edges of an *E-set*, one or a few AB-cycles, are swapped, and any subtours are patched. A
//! swap is made if it lowers the archive's *free energy*: its gain must pay for the edge entropy
//! that it costs, at a price that falls with the temperature. Rare edges thus survive until the
//! rest of the tour is good enough to tell their worth.

use super::ab_cycles::AbCycles;
use super::edge_entropy::EdgeCounts;
use crate::engine::Meter;
use crate::tsp::instance::Graph;
use crate::tsp::parameters::Parameters;
use crate::tsp::state::{KOptMove, LiveTour, Patcher, Scope, Subtours};
use crate::tsp::types::{Node, Weight};

/// Among more AB-cycles an E-set does not grow, since each step looks through them all.
const MOST_PARTNERS: usize = 600;
/// Nominal nanoseconds for comparing and copying a node, and for trying an AB-cycle.
const PER_NODE: usize = 20;
const PER_CYCLE: usize = 3000;

#[derive(Default)]
pub(crate) struct Eax {
    pub ab_cycles: AbCycles,
    /// What each AB-cycle of the batch gains by itself.
    gains: Vec<Weight>,
    /// Those that gain nothing and have not been swapped, the least harmful first.
    partners: Vec<usize>,
    /// The AB-cycles that are swapped together.
    e_set: Vec<usize>,
    swap: KOptMove,
    best: KOptMove,
    subtours: Subtours,
    patcher: Patcher,
}

impl Eax {
    /// Improves `tour`, the receiver, with the AB-cycles found. `price` is a weight per entropy.
    /// If there are too many for one batch, returns the lowest node of those that are left.
    pub fn cross(
        &mut self,
        scope: Scope,
        tour: &mut LiveTour,
        edges: &EdgeCounts,
        price: f64,
        parameters: &Parameters,
        meter: &mut Meter,
    ) -> Option<Node> {
        let batch = parameters.ab_cycles_per_batch;
        if self.ab_cycles.count() > batch {
            self.ab_cycles.sort();
        }
        self.rate_cycles(scope.graph, batch);
        meter.spend(PER_NODE * tour.nodes());
        let pays = |swap: &KOptMove, gain: Weight| {
            gain > 0 && gain as f64 > price * edges.entropy_lost(swap)
        };
        let are_few = self.ab_cycles.count() <= parameters.few_ab_cycles;
        let mut chosen: Option<(f64, Weight)> = None;
        for cycle in 0..self.gains.len() {
            if meter.spend(PER_CYCLE) {
                return None;
            }
            let Some(gain) = self.find_swap(cycle, parameters.largest_e_set, scope, tour, pays)
            else {
                continue;
            };
            if are_few && price > 0.0 {
                let merit = gain as f64 / edges.entropy_lost(&self.swap).max(1e-9);
                if chosen.is_none_or(|(most, _)| merit > most) {
                    chosen = Some((merit, gain));
                    std::mem::swap(&mut self.best, &mut self.swap);
                }
            } else {
                tour.try_apply(&self.swap, gain);
                if self.e_set.len() > 1 {
                    self.partners.retain(|partner| !self.e_set.contains(partner));
                }
            }
        }
        if let Some((_, gain)) = chosen {
            tour.try_apply(&self.best, gain);
        }
        (self.ab_cycles.count() > batch).then(|| self.ab_cycles.lowest_node(batch))
    }

    fn rate_cycles(&mut self, graph: &Graph, batch: usize) {
        let Self { ab_cycles, gains, partners, swap, .. } = self;
        gains.clear();
        gains.extend((0..ab_cycles.count().min(batch)).map(|cycle| {
            swap.clear();
            swap.push_alternating(ab_cycles.nodes(cycle));
            swap.gain(graph)
        }));
        partners.clear();
        if gains.len() <= MOST_PARTNERS {
            partners.extend((0..gains.len()).filter(|&cycle| gains[cycle] <= 0));
            partners.sort_by_key(|&cycle| -gains[cycle]);
        }
    }

    /// Makes `swap` a move with this AB-cycle that pays, and returns its gain.
    fn find_swap(
        &mut self,
        cycle: usize,
        largest_e_set: usize,
        scope: Scope,
        tour: &mut LiveTour,
        pays: impl Fn(&KOptMove, Weight) -> bool,
    ) -> Option<Weight> {
        let mut gain = Some(self.gains[cycle]).filter(|&gain| gain > 0)?;
        self.e_set.clear();
        self.e_set.push(cycle);
        loop {
            self.gather_e_set();
            // Patching is slow, and seldom makes a swap pay that does not pay by itself.
            let is_hopeful = pays(&self.swap, gain);
            if (!is_hopeful && self.e_set.len() == 1) || !tour.admits(&self.swap) {
                return None;
            }
            if is_hopeful
                && let Some(gain) = self.patcher.patch(scope, tour, &mut self.swap, gain)
                && pays(&self.swap, gain)
            {
                return Some(gain);
            }
            if self.e_set.len() >= largest_e_set {
                return None;
            }
            let partner = self.partner(tour, gain)?;
            self.e_set.push(partner);
            gain += self.gains[partner];
        }
    }

    fn gather_e_set(&mut self) {
        self.swap.clear();
        self.e_set
            .iter()
            .for_each(|&cycle| self.swap.push_alternating(self.ab_cycles.nodes(cycle)));
    }

    /// If the E-set cuts off a subtour, the AB-cycle that ties it back for the least of its `gain`.
    fn partner(&mut self, tour: &LiveTour, gain: Weight) -> Option<usize> {
        let is_affordable = |cycle: &usize| gain + self.gains[*cycle] > 0;
        let affordable = self.partners.partition_point(is_affordable);
        if affordable == 0 {
            return None;
        }
        self.gather_e_set();
        if tour.trace(&self.swap, &mut self.subtours) == 1 {
            return None;
        }
        let (smallest, _) = self.subtours.smallest();
        let ties_back = |cycle: &usize| {
            let mut inside = self
                .ab_cycles
                .nodes(*cycle)
                .iter()
                .map(|&node| self.subtours.subtour_at(tour.rank(node)) == smallest);
            let first = inside.next();
            !self.e_set.contains(cycle) && inside.any(|other| Some(other) != first)
        };
        self.partners[..affordable].iter().copied().find(ties_back)
    }
}
