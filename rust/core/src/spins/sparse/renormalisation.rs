//! Sensible regions on graphs: the genetic renormalisation of Houdayer and Martin
//! (Phys. Rev. Lett. 83, 1030; arXiv:cond-mat/0105617).
//!
//! Neighbours that point the same way to each other in several good states are tied into a block.
//! The blocks form a smaller graph, whose heating turns whole blocks over barriers that single flips
//! cannot pass; and so on, down to a graph that elimination solves.

use serde::{Deserialize, Serialize};

use super::anneal::Anneal;
use super::cooling::Cooling;
use super::elimination::Elimination;
use super::lane_sweep::REPLICAS;
use super::population::Replicas;
use super::reduced::ReducedGraph;
use super::setup::Setup;
use super::transcription::absorb;
use crate::Result;
use crate::engine::{Context, Halt, Step};
use crate::quadratic::{Edge, Graph};

/// Nominal nanoseconds to make a level, for each entry of its graph.
const SETUP_WORK: u64 = 200;

/// The way back from a graph of blocks to the one that they were made of.
#[derive(Serialize, Deserialize)]
struct Level {
    /// The best state of the finer graph, and the block of each of its sites.
    spins: Vec<i8>,
    blocks: Vec<u32>,
    /// Of the blocks.
    elimination: Elimination,
}

/// A renormalisation under way.
#[derive(Serialize, Deserialize)]
pub(super) struct Renormalisation {
    levels: Vec<Level>,
    most_levels: u64,
    /// Of the heating of each level, and the temperature at which the last one ended.
    sweeps: u64,
    cold: f64,
    /// The graph of the last level, if there is one, and its best state.
    coarse: Option<ReducedGraph>,
    spins: Vec<i8>,
    /// Its heating, and then the replicas which that has left.
    anneal: Option<Anneal>,
    replicas: Replicas,
}

impl Renormalisation {
    /// Improves the best `spins` after a heating of so many `sweeps`, which has left these `replicas`.
    pub fn new(setup: Setup, spins: Vec<i8>, replicas: Replicas, sweeps: u64) -> Self {
        let Setup { parameters, reduced, .. } = setup;
        let (most_levels, sweeps) = if setup.hamiltonian.extended {
            // Compact blocks take most edges with them, so that the levels become ever cheaper.
            (u64::MAX, sweeps)
        } else if reduced.graph.has_equal_strengths() {
            // No strong bond holds a block together, and more heatings gain more.
            (0, 0)
        } else {
            let sweeps = sweeps.min(parameters.scattered_block_sweeps);
            let level_work = SETUP_WORK * reduced.graph.entries() as u64
                + sweeps * reduced.lanes.sweep_work() as u64;
            ((1e9 * parameters.scattered_block_seconds) as u64 / level_work, sweeps)
        };
        let (levels, cold) = (Vec::new(), parameters.blocks_cold * setup.temperature_scale);
        Self { levels, most_levels, sweeps, cold, coarse: None, spins, anneal: None, replicas }
    }

    /// Makes the next level, or heats it.
    pub fn step(&mut self, setup: Setup, context: &mut Context) -> Result<Step> {
        let Some(mut anneal) = self.anneal.take() else {
            return Ok(self.coarsen(setup, context).map_or(Step::Done, |()| Step::Again));
        };
        let reduced = self.coarse.as_ref().unwrap_or(setup.reduced);
        if anneal.run(reduced, setup.parameters, context)? == Step::Again {
            self.anneal = Some(anneal);
        } else if !context.meter.is_halted() {
            self.replicas = anneal.finish(reduced, &mut context.rng)?;
            absorb(&reduced.graph, &mut self.spins, &self.replicas, setup.parameters, context.halt);
        }
        Ok(Step::Again)
    }

    /// Ties blocks, and prepares their heating. `None` if there is nothing more to heat, or no time.
    fn coarsen(&mut self, setup: Setup, context: &mut Context) -> Option<()> {
        let (parameters, halt) = (setup.parameters, context.halt);
        let (graph, spins) = (&self.coarse.as_ref().unwrap_or(setup.reduced).graph, &self.spins);
        if self.levels.len() as u64 >= self.most_levels || halt.is_due() {
            return None;
        }
        let (blocks, count) =
            tie_blocks(graph, spins, &self.replicas, parameters.block_share, halt)?;
        // In the graph of blocks, all spins at +1 stand for the best state.
        let between = graph.edges().filter_map(|(a, b, weight)| {
            let (a, b) = (a as usize, b as usize);
            (blocks[a] != blocks[b])
                .then(|| (blocks[a], blocks[b], weight * f64::from(spins[a] * spins[b])))
        });
        let coarse = Graph::new(count, &between.collect::<Vec<Edge>>());
        let mut coarse = ReducedGraph::new(coarse, true, halt)?;
        context.meter.spend(SETUP_WORK as usize * graph.entries());
        self.levels.push(Level {
            spins: std::mem::replace(&mut self.spins, vec![1; coarse.graph.size()]),
            blocks,
            elimination: std::mem::take(&mut coarse.elimination),
        });
        if self.spins.is_empty() {
            return None;
        }
        let scale = coarse.lanes.scale;
        self.cold = self.cold.min(parameters.blocks_cold * scale);
        let hot = (parameters.blocks_hot * scale).min(parameters.blocks_range * self.cold);
        let cooling = Cooling { hot, cold: self.cold, sweeps: self.sweeps, deadline: None };
        self.anneal = Some(Anneal::in_lanes(&coarse, &self.spins, cooling, halt));
        self.coarse = Some(coarse);
        Some(())
    }

    /// The first state, with the blocks of all levels turned as is best.
    pub fn into_spins(self) -> Vec<i8> {
        self.levels.into_iter().rfold(self.spins, |turns, Level { spins, blocks, elimination }| {
            let turns = elimination.expand(&turns);
            spins.iter().zip(blocks).map(|(spin, block)| spin * turns[block as usize]).collect()
        })
    }
}

/// Each site's block and their number, from as many replicas as leave only this `share` of the sites.
fn tie_blocks(
    graph: &Graph,
    best: &[i8],
    replicas: &Replicas,
    share: f64,
    halt: &Halt,
) -> Option<(Vec<u32>, usize)> {
    let size = graph.size();
    // Bit r tells where the replica of rank r differs from `best`.
    let differences: Vec<u32> = std::iter::zip(&replicas.bits, best)
        .map(|(bits, &spin)| {
            let bits = bits ^ (spin >> 1) as u32;
            (0..REPLICAS).fold(0, |all, rank| all | (bits >> replicas.ranking[rank] & 1) << rank)
        })
        .collect();
    let mut bonds = vec![Vec::new(); REPLICAS + 1];
    for (a, b, _) in graph.edges() {
        let broken = differences[a as usize] ^ differences[b as usize];
        bonds[broken.trailing_zeros() as usize].push((a, b));
    }
    let mut sets = Sets::new(size);
    let mut count = size;
    let goal = (share * size as f64) as usize;
    // Bonds that hold in more replicas are tied first.
    for bonds in bonds[1..].iter().rev() {
        if halt.is_due() {
            return None;
        }
        count -= bonds.iter().filter(|&&(a, b)| sets.join(a, b)).count();
        if count <= goal {
            return Some((sets.numbers(), count));
        }
    }
    None
}

/// Disjoint sets, each named by its lowest member.
struct Sets(Vec<u32>);

impl Sets {
    fn new(size: usize) -> Self {
        Self((0..size as u32).collect())
    }

    fn find(&mut self, mut site: u32) -> u32 {
        while self.0[site as usize] != site {
            self.0[site as usize] = self.0[self.0[site as usize] as usize];
            site = self.0[site as usize];
        }
        site
    }

    /// Whether the two were apart.
    fn join(&mut self, a: u32, b: u32) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b) as usize] = a.min(b);
        a != b
    }

    /// For each member the number of its set, counted from 0.
    fn numbers(mut self) -> Vec<u32> {
        let mut count = 0;
        for site in 0..self.0.len() {
            let link = self.0[site] as usize;
            self.0[site] = if link == site { count } else { self.0[link] };
            count += u32::from(link == site);
        }
        self.0
    }
}
