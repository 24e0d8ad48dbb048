//! The few edges at each node that the search tries.

use super::ascent::Ascent;
use super::graph::Graph;
use super::neighbours::Lists;
use super::{NONE, Node, knob};
use crate::engine::Halt;

pub(super) struct Candidates {
    /// The likeliest edges, for the tree search, whose cost grows with a power of their number.
    pub narrow: Lists,
    /// The neighbours all round, for heating and patching.
    pub wide: Lists,
    /// By how much the edges at a node typically differ in length.
    pub typical_length: f64,
}

impl Candidates {
    pub fn build(graph: &Graph, halt: &Halt) -> Option<Self> {
        let count = knob!("WIDE", 10) as usize;
        let wide = if graph.weights.points.is_empty() {
            Lists::nearest(graph, &(0..graph.nodes as Node).collect::<Vec<_>>(), count, halt)?
        } else {
            Lists::all_round(graph, count, knob!("WQ", 2) as usize, halt)?
        };
        let mut ascent = Ascent::new(graph, &wide);
        ascent.climb(knob!("ASC", 30) as usize, halt)?;
        let width = knob!("NARROW", 5) as usize;
        let mut best = vec![(f32::INFINITY, 0.0, NONE); width * graph.nodes];
        ascent.alphas(|alpha, cost, a, b| {
            for (owner, node) in [(a, b), (b, a)] {
                let list = &mut best[width * owner as usize..][..width];
                if let Some(place) = list.iter().position(|known| (alpha, cost) < (known.0, known.1)) {
                    list.copy_within(place..width - 1, place + 1);
                    list[place] = (alpha, cost, node);
                }
            }
        });
        let mut narrow = Lists::new(ascent.penalties());
        for (list, owner) in best.chunks(width).zip(0..) {
            let likeliest = list.iter().map(|entry| entry.2).filter(|&node| node != NONE);
            let all = wide.of(owner);
            let far = all.iter().skip(1).filter(|entry| entry.weight as f64 > knob!("FAR", 1.3) * all[all.len() / 2].weight as f64).map(|entry| entry.node);
            narrow.push(graph, owner, likeliest.chain(far.filter(|&node| list.iter().all(|entry| entry.2 != node))));
        }
        let typical_length = graph.weights.unit * wide.typical_spread(graph);
        Some(Self { narrow, wide, typical_length })
    }
}
