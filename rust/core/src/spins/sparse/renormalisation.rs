//! Sensible regions on graphs: the genetic renormalisation of Houdayer and Martin
//! (Phys. Rev. Lett. 83, 1030; arXiv:cond-mat/0105617).
//!
//! Neighbours that point the same way to each other in several good states are tied into a block.
//! The blocks form a smaller graph, whose heating turns whole blocks over barriers that single flips
//! cannot pass; and so on, down to a graph that elimination solves.

use super::population::Replicas;
use super::ramp::Ramp;
use super::reduced::ReducedGraph;
use super::sweep::REPLICAS;
use super::transcription::absorb;
use crate::engine::meter::Meter;
use crate::engine::{Context, Halt};
use crate::quadratic::{Edge, Graph};

/// The blocks of each level number at most this share of the sites of the level below, so that all
/// levels together have less than twice the sites of the graph.
const SHRINKAGE: f64 = 0.65;
/// Blocks are heated over about the range of the first level, in units of their own typical field.
const HOT: f64 = 0.8;
pub(super) const COLD: f64 = 0.2;
/// Large blocks have large fields, but the gains are still those of single couplings. This bound
/// on the ratio of the two temperatures keeps a share of the sweeps where such gains are felt.
const WIDEST_RANGE: f64 = 12.0;

/// Blocks repay long heating only where they are compact. Elsewhere they get this many sweeps at
/// most, a small share of a long heating.
const SWEEPS_OF_SCATTERED_BLOCKS: u64 = 300;
/// Nominal nanoseconds of all levels of scattered blocks, or of the first level of compact ones.
/// A renormalisation cannot leave off, so this bounds the time between two checkpoints.
const MOST_WORK: u64 = 1_500_000_000;
/// Nominal nanoseconds to make a level, for each entry of its graph.
const SETUP_WORK: u64 = 200;

/// How far a renormalisation goes.
#[derive(Clone, Copy)]
pub(super) struct Depth {
    pub levels: u64,
    /// Of each level.
    pub sweeps: u64,
}

impl ReducedGraph {
    /// The depth that follows a heating of `sweeps`. Only `compact` blocks take most edges with them,
    /// so that the levels become cheaper.
    pub(super) fn depth(&self, sweeps: u64, compact: bool) -> Depth {
        let sweep_work = self.annealer.sweep_work().max(1) as u64;
        if compact {
            return Depth { levels: u64::MAX, sweeps: sweeps.min(MOST_WORK.div_ceil(sweep_work)) };
        }
        // Among equal couplings no strong bond holds a block together, and more heatings gain more.
        let mut strengths = self.graph.edges().map(|edge| edge.2.abs());
        if strengths.next().is_none_or(|first| strengths.all(|strength| strength == first)) {
            return Depth { levels: 0, sweeps };
        }
        let sweeps = sweeps.min(SWEEPS_OF_SCATTERED_BLOCKS);
        let level_work = SETUP_WORK * self.graph.entries() as u64 + sweeps * sweep_work;
        Depth { levels: MOST_WORK / level_work.max(1), sweeps }
    }

    /// Improves `best` by heating the blocks on which it agrees with the better `replicas`.
    pub(super) fn renormalise(
        &self,
        best: &mut [i8],
        replicas: &Replicas,
        Depth { levels, sweeps }: Depth,
        cold: f64,
        context: &mut Context,
    ) {
        let Some(levels) = levels.checked_sub(1) else { return };
        let Some((blocks, count)) = self.blocks(best, replicas, context.halt) else { return };
        // In the block graph, all spins at +1 stand for `best`.
        let between = self.graph.edges().filter_map(|(a, b, weight)| {
            let (a, b) = (a as usize, b as usize);
            (blocks[a] != blocks[b])
                .then(|| (blocks[a], blocks[b], weight * f64::from(best[a] * best[b])))
        });
        let graph = Graph::new(count, &between.collect::<Vec<Edge>>());
        let Some(coarse) = Self::new(graph, context.halt) else { return };
        let mut turns = vec![1; coarse.graph.size()];
        if !turns.is_empty() {
            let cold = cold.min(COLD * coarse.annealer.scale);
            let hot = (HOT * coarse.annealer.scale).min(WIDEST_RANGE * cold);
            let ramp = Ramp { hot, cold, sweeps, resamples: false, deadline: None };
            let (rng, meter) = (&mut context.rng, &mut Meter::endless(context.halt));
            let Some(replicas) = coarse.annealer.heat(&coarse.graph, &turns, ramp, rng, meter)
            else {
                return;
            };
            absorb(&coarse.graph, &mut turns, &replicas, context.halt);
            coarse.renormalise(&mut turns, &replicas, Depth { levels, sweeps }, cold, context);
        }
        let turns = coarse.elimination.expand(&turns);
        for (spin, &block) in best.iter_mut().zip(&blocks) {
            *spin *= turns[block as usize];
        }
    }

    /// Each site's block and their number, from as many replicas as leave the graph clearly smaller.
    fn blocks(&self, best: &[i8], replicas: &Replicas, halt: &Halt) -> Option<(Vec<u32>, usize)> {
        if halt.is_due() {
            return None;
        }
        let size = self.graph.size();
        // Bit r tells where the replica of rank r differs from `best`.
        let differences: Vec<u32> = std::iter::zip(&replicas.bits, best)
            .map(|(bits, &spin)| {
                let bits = bits ^ (spin >> 1) as u32;
                (0..REPLICAS)
                    .fold(0, |all, rank| all | (bits >> replicas.ranking[rank] & 1) << rank)
            })
            .collect();
        let mut bonds = vec![Vec::new(); REPLICAS + 1];
        for (a, b, _) in self.graph.edges() {
            let broken = differences[a as usize] ^ differences[b as usize];
            bonds[broken.trailing_zeros() as usize].push((a, b));
        }
        let mut sets = Sets::new(size);
        let mut count = size;
        let goal = (SHRINKAGE * size as f64) as usize;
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
