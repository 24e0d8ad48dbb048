//! Exact elimination of spins from a graph without fields, by the reduction rules that Boettcher
//! uses on diluted lattices (arXiv:cond-mat/0310698).
//!
//! A spin with at most three neighbours takes its best value for each of theirs, and what it then
//! contributes is a sum of couplings among them. So it can be replaced by these couplings.

use serde::{Deserialize, Serialize};

use crate::engine::Halt;
use crate::quadratic::{CANCELLED, Edge, Graph};

/// A round costs a pass over all edges, which fewer than one site in so many do not repay. Each
/// round thus shrinks the graph by 2%, and all together cost at most 50 such passes.
const SITES_PER_LEAVER: usize = 50;

/// How to get from a graph's states to those of its reduced form, and back.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Elimination {
    size: usize,
    /// The original number of each site that is left.
    kept: Vec<u32>,
    /// The sites taken out, in that order, with the couplings that they had then.
    removed: Vec<(u32, [(u32, f64); 3])>,
}

impl Elimination {
    /// It keeps all of so many sites.
    pub fn of_none(size: usize) -> Self {
        Self { size, kept: (0..size as u32).collect(), removed: Vec::new() }
    }

    /// The reduced graph, or `None` if time ran out.
    pub fn new(mut graph: Graph, halt: &Halt) -> Option<(Graph, Self)> {
        let mut elimination = Self::of_none(graph.size());
        while !halt.is_due() {
            let leaving = removable(&graph);
            if SITES_PER_LEAVER * leaving.iter().filter(|&&leaves| leaves).count() <= graph.size() {
                return Some((graph, elimination));
            }
            graph = elimination.remove(&graph, &leaving);
        }
        None
    }

    fn remove(&mut self, graph: &Graph, leaving: &[bool]) -> Graph {
        let stays = |site: u32| !leaving[site as usize];
        let mut edges: Vec<Edge> = graph.edges().filter(|e| stays(e.0) && stays(e.1)).collect();
        let (mut numbers, mut kept) = (vec![0; graph.size()], Vec::new());
        for (site, &original) in self.kept.iter().enumerate() {
            if !leaving[site] {
                numbers[site] = kept.len() as u32;
                kept.push(original);
                continue;
            }
            let mut star = [(site as u32, 0.0); 3];
            let row = graph.row(site);
            star[..row.len()].copy_from_slice(row);
            self.removed.push((original, star.map(|(b, weight)| (self.kept[b as usize], weight))));
            for (a, b, third) in [(0, 1, 2), (0, 2, 1), (1, 2, 0)] {
                // The part of -|w₀s₀ + w₁s₁ + w₂s₂| that goes with the product of two spins.
                let [wa, wb, wc] = [a, b, third].map(|arm| star[arm].1);
                let (aligned, opposed) = ((wa + wb).abs(), (wa - wb).abs());
                let weight = 0.5 * (opposed.max(wc.abs()) - aligned.max(wc.abs()));
                if b < row.len() && weight.abs() > CANCELLED * aligned.max(wc.abs()) {
                    edges.push((star[a].0, star[b].0, weight));
                }
            }
        }
        for (a, b, _) in &mut edges {
            (*a, *b) = (numbers[*a as usize], numbers[*b as usize]);
        }
        self.kept = kept;
        Graph::new(self.kept.len(), &edges)
    }

    pub fn project(&self, spins: &[i8]) -> Vec<i8> {
        self.kept.iter().map(|&site| spins[site as usize]).collect()
    }

    /// The best state of the whole graph that agrees with `reduced`.
    pub fn expand(&self, reduced: &[i8]) -> Vec<i8> {
        let mut spins = vec![1; self.size];
        for (&site, &spin) in self.kept.iter().zip(reduced) {
            spins[site as usize] = spin;
        }
        for (site, star) in self.removed.iter().rev() {
            let pulls = star.map(|(other, weight)| weight * f64::from(spins[other as usize]));
            let noise = CANCELLED * pulls.iter().map(|pull| pull.abs()).sum::<f64>();
            spins[*site as usize] = if pulls.iter().sum::<f64>() > noise { -1 } else { 1 };
        }
        spins
    }
}

/// Sites of up to three neighbours, no two of them adjacent, those of fewer neighbours first.
fn removable(graph: &Graph) -> Vec<bool> {
    let mut leaving = vec![false; graph.size()];
    for degrees in [0..=2, 3..=3] {
        for site in 0..graph.size() {
            let row = graph.row(site);
            if degrees.contains(&row.len()) && row.iter().all(|link| !leaving[link.0 as usize]) {
                leaving[site] = true;
            }
        }
    }
    leaving
}
