//! Metropolis on the tour.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::candidates::{CandidateGraph, Lists};
use super::instance::{BARRED, FIXED, Graph};
use super::recipes::{HeatingMoves, Parts};
use super::sensible_regions::Survey;
use super::state::{KOptMove, LiveTour};
use super::types::{Edge, Node};
use crate::Result;
use crate::engine::{Context, Heating, Moved, Ramp, Rng, metropolis};

/// Candidate edges between the centre of a heating and its moves: some dozens of nodes are in reach.
const RADIUS: u32 = 2;
/// That centre moves on by fewer nodes than this, which spares the cache.
const CENTRE_STEP: u32 = 64;
/// Fewer nodes seldom give four distinct cuts.
const FEWEST_FOR_BRIDGES: usize = 10;
/// Nominal nanoseconds for an attempt.
const PER_ATTEMPT: usize = 100;
/// Attempts in a batch, beside which the ramp costs nothing.
const BATCH: u64 = 256;

/// Where moves are proposed, and of which kind.
#[derive(Clone, Copy, Serialize, Deserialize)]
enum Region {
    /// The moves of annealing, from any node.
    Everywhere,
    /// The same moves, from the nodes of the sensible regions.
    Sensible,
    /// Double bridges, a few candidate edges from this node.
    Around(Node),
}

/// What a workspace keeps for its heatings.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Heater {
    paused: Option<(Ramp, Region)>,
    /// Where double bridges go.
    centre: Node,
    #[serde(skip)]
    k_opt: KOptMove,
}

impl Heater {
    pub fn draw_centre(&mut self, graph: &Graph, rng: &mut Rng) {
        self.centre = rng.random_range(0..graph.nodes as Node);
    }

    pub fn heat(
        &mut self,
        candidates: &CandidateGraph,
        parts: &Parts,
        tour: &mut LiveTour,
        heating: Heating,
        survey: Option<&Survey>,
        context: &mut Context,
    ) -> Result<()> {
        let (graph, paused) = (&*candidates.graph, self.paused.take());
        let Some(lists) = candidates.near(context.halt) else { return Ok(()) };
        let (ramp, region) = paused.unwrap_or_else(|| {
            (Ramp::level(heating), self.region(graph, parts, heating, survey, &mut context.rng))
        });
        let per_move = tour.cost_of_move();
        let mut chain = Chain {
            graph,
            lists,
            sensible: survey.map_or(&[], |survey| &survey.disputed),
            widest_bridge: parts.parameters.widest_bridge,
            tour,
            k_opt: &mut self.k_opt,
        };
        let rest = ramp.run(context, |batch, context| {
            let (temperature, mut moved) =
                (batch.temperature / graph.weights.unit, Moved::default());
            while moved.attempts < batch.attempts.min(BATCH) && moved.accepted < batch.accepted {
                moved.attempts += 1;
                moved.accepted += u64::from(chain.attempt(temperature, region, &mut context.rng));
            }
            let work = PER_ATTEMPT * moved.attempts as usize + per_move * moved.accepted as usize;
            context.meter.spend(work);
            Ok(moved)
        })?;
        self.paused = rest.map(|ramp| (ramp, region));
        Ok(())
    }

    /// Where the next heating goes.
    fn region(
        &mut self,
        graph: &Graph,
        parts: &Parts,
        heating: Heating,
        survey: Option<&Survey>,
        rng: &mut Rng,
    ) -> Region {
        let tuning = &parts.parameters;
        match parts.heating {
            // In regions with fewer nodes than moves, those would only undo one another.
            HeatingMoves::OfAnnealing => survey
                .filter(|survey| survey.disputed.len() as u64 >= heating.accepted.max(1))
                .filter(|it| !it.is_of_changes || rng.random_bool(tuning.paper_sensible_share))
                .map_or(Region::Everywhere, |_| Region::Sensible),
            HeatingMoves::DoubleBridges => {
                self.centre =
                    (self.centre + rng.random_range(0..CENTRE_STEP)) % graph.nodes as Node;
                Region::Around(self.centre)
            }
        }
    }
}

/// The Markov chain of a heating.
struct Chain<'a> {
    graph: &'a Graph,
    lists: &'a Lists,
    sensible: &'a [Node],
    widest_bridge: u32,
    tour: &'a mut LiveTour,
    k_opt: &'a mut KOptMove,
}

impl Chain<'_> {
    /// One step of Metropolis. Returns whether it changed the tour.
    fn attempt(&mut self, temperature: f64, region: Region, rng: &mut Rng) -> bool {
        let node = match region {
            Region::Around(centre) => self.random_walk(centre, RADIUS, rng),
            Region::Sensible if !self.sensible.is_empty() => {
                self.sensible[rng.random_range(0..self.sensible.len() as u32) as usize]
            }
            _ => rng.random_range(0..self.graph.nodes as Node),
        };
        self.k_opt.clear();
        if self.propose(node, region, rng).is_none()
            || self.k_opt.removed.iter().any(|&(a, b)| self.graph.weight(a, b) == FIXED)
        {
            return false;
        }
        let gain = self.k_opt.gain(self.graph);
        gain > -BARRED / 2
            && metropolis(-gain as f64, temperature, rng)
            && self.tour.try_apply(self.k_opt, gain)
    }

    fn random_walk(&self, mut node: Node, steps: u32, rng: &mut Rng) -> Node {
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
        // A heating by one move needs one that its quench cannot take back.
        if matches!(region, Region::Around(_)) && self.graph.nodes >= FEWEST_FOR_BRIDGES {
            self.exchange::<4>(node, rng)
        } else if self.graph.directed {
            self.exchange::<3>(node, rng)
        } else if bits & 2 == 0 {
            self.two_opt(node, side, rng)
        } else {
            self.or_opt(node, side, rng)
        }
    }

    /// 2-opt: reverses a segment so that `a` gets a candidate as its neighbour.
    fn two_opt(&mut self, a: Node, side: usize, rng: &mut Rng) -> Option<()> {
        let (b, c) = (self.tour.links(a)[side], self.random_walk(a, 1, rng));
        if c == a || self.tour.has_edge(a, c) {
            return None;
        }
        let forwards = self.tour.locate((a, b)).1;
        self.k_opt.push_alternating(&[b, a, c, self.beside(c, forwards)]);
        Some(())
    }

    /// Or-opt: moves `city` next to a candidate.
    fn or_opt(&mut self, city: Node, side: usize, rng: &mut Rng) -> Option<()> {
        let [before, after] = self.tour.links(city);
        let c = self.random_walk(city, 1, rng);
        let d = self.tour.links(c)[side];
        if c == city || d == city {
            return None;
        }
        self.k_opt.removed.extend([(before, city), (city, after), (c, d)]);
        self.k_opt.added.extend([(before, after), (c, city), (city, d)]);
        Some(())
    }

    /// Cuts near `node`, and strings the segments in the opposite order without reversing any:
    /// an exchange of two segments by three cuts (3-opt), the double bridge by four.
    fn exchange<const CUTS: usize>(&mut self, node: Node, rng: &mut Rng) -> Option<()> {
        let mut cuts: [(u32, Edge); CUTS] = [(0, (0, 0)); CUTS];
        // Every size is proposed; the temperature decides which are accepted.
        let steps = 1 << rng.random_range(1..=if CUTS == 4 { self.widest_bridge } else { 1 });
        for (index, cut) in cuts.iter_mut().enumerate() {
            let a = if index == 0 {
                node
            } else {
                self.random_walk(node, steps + rng.random_range(0..2), rng)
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
        self.k_opt.removed.extend(cuts.map(|cut| cut.1));
        self.k_opt
            .added
            .extend((0..CUTS).map(|index| (cuts[index].1.0, cuts[(index + reach) % CUTS].1.1)));
        Some(())
    }

    fn beside(&self, node: Node, forwards: bool) -> Node {
        let [first, second] = self.tour.links(node);
        if self.tour.locate((node, first)).1 == forwards { first } else { second }
    }
}
