//! Metropolis on the tour.

use rand::RngExt;

use super::graph::{BARRED, FIXED, Graph};
use super::neighbours::Lists;
use super::rewiring::Rewiring;
use super::tour::LiveTour;
use super::{Edge, Node};
use crate::engine::{Context, Heating, Rng, metropolis};

/// Where moves are proposed.
#[derive(Clone, Copy)]
pub(super) enum Region {
    Everywhere,
    /// A few candidate edges away from this node. The quench then has little to repair.
    Around(Node),
}

pub(super) struct Heater<'a> {
    pub graph: &'a Graph,
    pub lists: &'a Lists,
    pub tour: &'a mut LiveTour,
    pub rewiring: &'a mut Rewiring,
}

impl Heater<'_> {
    pub fn heat(&mut self, heating: Heating, region: Region, context: &mut Context) {
        let temperature = heating.temperature / self.graph.weights.unit;
        let mut accepted = 0;
        for attempt in 1..=heating.attempts {
            if accepted == heating.accepted || (attempt % 1024 == 0 && context.halt.is_due()) {
                break;
            }
            let rng = &mut context.rng;
            let node = match region {
                Region::Everywhere => rng.random_range(0..self.graph.nodes as Node),
                Region::Around(centre) => self.wander(centre, 2, rng),
            };
            self.rewiring.clear();
            if self.propose(node, region, rng).is_none()
                || self.rewiring.removed.iter().any(|&(a, b)| self.graph.weight(a, b) == FIXED)
            {
                continue;
            }
            let gain = self.rewiring.gain(self.graph);
            if gain > -BARRED / 2
                && metropolis(-gain as f64, temperature, rng)
                && self.tour.try_apply(self.rewiring, gain)
            {
                accepted += 1;
            }
        }
    }

    fn wander(&self, mut node: Node, steps: u32, rng: &mut Rng) -> Node {
        for _ in 0..steps {
            let list = self.lists.of(node);
            let choice = (u64::from(rng.random::<u32>()) * list.len() as u64) >> 32;
            node = list.get(choice as usize).map_or(node, |neighbour| neighbour.node);
        }
        node
    }

    fn propose(&mut self, node: Node, region: Region, rng: &mut Rng) -> Option<()> {
        let bits: u32 = rng.random();
        let side = (bits & 1) as usize;
        // Annealing does best with small moves. A cycle needs one that its quench cannot take back.
        if matches!(region, Region::Around(_)) && self.graph.nodes >= 10 {
            self.exchange::<4>(node, rng)
        } else if self.graph.directed {
            self.exchange::<3>(node, rng)
        } else if bits & 2 == 0 {
            self.reversal(node, side, rng)
        } else {
            self.shift(node, side, rng)
        }
    }

    /// Reverses a segment so that `a` gets a candidate as its neighbour.
    fn reversal(&mut self, a: Node, side: usize, rng: &mut Rng) -> Option<()> {
        let (b, c) = (self.tour.links(a)[side], self.wander(a, 1, rng));
        if c == a || self.tour.has_edge(a, c) {
            return None;
        }
        let forwards = self.tour.locate((a, b)).1;
        self.rewiring.push_ring(&[b, a, c, self.beside(c, forwards)]);
        Some(())
    }

    /// Moves `city` next to a candidate.
    fn shift(&mut self, city: Node, side: usize, rng: &mut Rng) -> Option<()> {
        let [before, after] = self.tour.links(city);
        let c = self.wander(city, 1, rng);
        let d = self.tour.links(c)[side];
        if c == city || d == city {
            return None;
        }
        self.rewiring.removed.extend([(before, city), (city, after), (c, d)]);
        self.rewiring.added.extend([(before, after), (c, city), (city, d)]);
        Some(())
    }

    /// Cuts near `node`, and strings the segments in the opposite order without reversing any:
    /// an exchange of two segments by three cuts, the double bridge by four.
    fn exchange<const CUTS: usize>(&mut self, node: Node, rng: &mut Rng) -> Option<()> {
        let mut cuts: [(u32, Edge); CUTS] = [(0, (0, 0)); CUTS];
        // Every size is proposed; the temperature decides which are accepted.
        let steps = 1 << rng.random_range(1..=if CUTS == 4 { 5 } else { 1u32 });
        for (index, cut) in cuts.iter_mut().enumerate() {
            let a = if index == 0 {
                node
            } else {
                self.wander(node, steps + rng.random_range(0..2), rng)
            };
            let mut b = self.tour.links(a)[usize::from(rng.random::<bool>())];
            if self.graph.weight(a, b) == FIXED {
                b = self.tour.onward(b, a);
            }
            let (rank, in_order) = self.tour.locate((a, b));
            *cut = (rank, if in_order { (a, b) } else { (b, a) });
        }
        cuts.sort_unstable_by_key(|cut| cut.0);
        if cuts.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return None;
        }
        let reach = CUTS - 2;
        self.rewiring.removed.extend(cuts.map(|cut| cut.1));
        self.rewiring
            .added
            .extend((0..CUTS).map(|index| (cuts[index].1.0, cuts[(index + reach) % CUTS].1.1)));
        Some(())
    }

    fn beside(&self, node: Node, forwards: bool) -> Node {
        let [first, second] = self.tour.links(node);
        if self.tour.locate((node, first)).1 == forwards { first } else { second }
    }
}
