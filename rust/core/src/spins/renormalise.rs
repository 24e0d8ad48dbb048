//! Sensible regions and combining on graphs.
//!
//! Neighbours that point the same way to each other in several good states are tied into a block.
//! The blocks form a smaller graph, whose heating turns whole blocks over barriers that single flips
//! cannot pass; and so on, down to a graph that exact reduction solves.

use super::graph::{CANCELLED, Edge, Graph};
use super::reduce::Reduction;
use super::replicas::{Copies, Furnace, Ramp};
use super::sweep::COPIES;
use crate::engine::{Context, Halt};

/// The blocks of each level number at most this share of the sites of the level below.
const SHRINKAGE: f64 = 0.65;

/// A graph without fields, reduced exactly and laid out for heating.
pub(super) struct Core {
    pub graph: Graph,
    pub reduction: Reduction,
    pub furnace: Furnace,
}

impl Core {
    /// `None` if time ran out.
    pub fn new(graph: Graph, halt: &Halt) -> Option<Self> {
        let (graph, reduction) = Reduction::new(graph, halt)?;
        Some(Self { furnace: Furnace::new(&graph, halt)?, graph, reduction })
    }

    /// Gives `best` what is better in any of the lowest `copies`.
    pub fn absorb(&self, best: &mut [i8], copies: &Copies, halt: &Halt) {
        for &copy in copies.ranking.iter().take(COPIES / 4).take_while(|_| !halt.is_due()) {
            transcribe(&self.graph, best, &copies.spins(copy));
        }
    }

    /// Improves `best` by heating the blocks on which it agrees with the better `copies`.
    pub fn refine(
        &self,
        best: &mut [i8],
        copies: &Copies,
        sweeps: u64,
        cold: f64,
        context: &mut Context,
    ) {
        let Some((blocks, count)) = self.blocks(best, copies, context.halt) else { return };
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
            let cold = cold.min(0.2 * coarse.furnace.scale);
            let hot = (0.8 * coarse.furnace.scale).min(12.0 * cold);
            let ramp = Ramp { hot, cold, sweeps, cull: false };
            let Some(copies) = coarse.furnace.heat(&coarse.graph, &turns, ramp, context) else {
                return;
            };
            coarse.absorb(&mut turns, &copies, context.halt);
            coarse.refine(&mut turns, &copies, sweeps, cold, context);
        }
        let turns = coarse.reduction.expand(&turns);
        for (spin, &block) in best.iter_mut().zip(&blocks) {
            *spin *= turns[block as usize];
        }
    }

    /// Each site's block and their number, from as many copies as leave the graph clearly smaller.
    fn blocks(&self, best: &[i8], copies: &Copies, halt: &Halt) -> Option<(Vec<u32>, usize)> {
        if halt.is_due() {
            return None;
        }
        let size = self.graph.size();
        // Bit r tells where the copy of rank r differs from `best`.
        let differences: Vec<u32> = std::iter::zip(&copies.bits, best)
            .map(|(bits, &spin)| {
                let bits = bits ^ (spin >> 1) as u32;
                (0..COPIES).fold(0, |all, rank| all | (bits >> copies.ranking[rank] & 1) << rank)
            })
            .collect();
        let mut bonds = vec![Vec::new(); COPIES + 1];
        for (a, b, _) in self.graph.edges() {
            let broken = differences[a as usize] ^ differences[b as usize];
            bonds[broken.trailing_zeros() as usize].push((a, b));
        }
        let mut sets = Sets::new(size);
        let mut count = size;
        let goal = (SHRINKAGE * size as f64) as usize;
        // Bonds that hold in more copies are tied first.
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

/// Gives `best` the better side of each connected region in which it differs from `other`, and
/// of each in which it differs from the mirror image of `other`. Ties go to `other`.
pub(super) fn transcribe(graph: &Graph, best: &mut [i8], other: &[i8]) {
    let mut region = Vec::new();
    let mut differences: Vec<i8> = best.iter().zip(other).map(|(a, b)| a * b).collect();
    // A site is done once its entry is doubled.
    for seed in 0..graph.size() {
        let side = differences[seed];
        if side.abs() > 1 {
            continue;
        }
        region.clear();
        region.push(seed);
        differences[seed] *= 2;
        let (mut border, mut terms, mut next) = (0.0, 0.0, 0);
        while let Some(&site) = region.get(next) {
            next += 1;
            for &(neighbour, weight) in graph.row(site) {
                let neighbour = neighbour as usize;
                if differences[neighbour] == side {
                    differences[neighbour] *= 2;
                    region.push(neighbour);
                }
                let outside = f64::from(u8::from(differences[neighbour] != 2 * side));
                border += outside * weight * f64::from(best[site] * best[neighbour]);
                terms += outside * weight.abs();
            }
        }
        if border > f64::from(side) * CANCELLED * terms {
            region.iter().for_each(|&site| best[site] = -best[site]);
        }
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
