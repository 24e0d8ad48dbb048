//! How many tours of the archive have each edge, and the edge entropy by which Nagata and
//! Kobayashi (2013) measure its diversity.

use crate::tsp::state::{KOptMove, Tour, differing_nodes};
use crate::tsp::types::{Edge, NONE, Node};

#[derive(Clone, Copy)]
struct Entry {
    links: [Node; 2],
    tours: u32,
    next: u32,
}

/// What the archive agrees and disagrees on.
#[derive(Default)]
pub(crate) struct EdgeCounts {
    /// For each node, a chain of the pairs of links that it has in some tour.
    entries: Vec<Entry>,
    nodes: Node,
    /// An edge's share of the entropy, by the number of tours that have it.
    entropy: Vec<f64>,
}

impl EdgeCounts {
    pub fn new(tours: &[&Tour]) -> Self {
        let all = tours.len() as u32;
        let first = &tours[0].links;
        let mut entries: Vec<Entry> =
            first.iter().map(|&links| Entry { links, tours: all, next: NONE }).collect();
        let mut nodes = Vec::new();
        for tour in &tours[1..] {
            nodes.clear();
            differing_nodes(first, &tour.links, &mut nodes);
            for &node in &nodes {
                let (links, mut at) = (tour.links[node as usize], node as usize);
                entries[at].tours -= 1;
                while entries[at].links != links {
                    if entries[at].next == NONE {
                        entries[at].next = entries.len() as u32;
                        entries.push(Entry { links, tours: 0, next: NONE });
                    }
                    at = entries[at].next as usize;
                }
                entries[at].tours += 1;
            }
        }
        let share = |tours: u32| f64::from(tours) / f64::from(all);
        let entropy = (0..=all + 1)
            .map(|tours| if tours == 0 { 0.0 } else { -f64::from(tours) * share(tours).ln() })
            .collect();
        Self { entries, nodes: first.len() as Node, entropy }
    }

    /// The nodes on whose links the tours disagree.
    pub fn disputed(&self) -> impl Iterator<Item = Node> {
        (0..self.nodes).filter(|&node| self.entries[node as usize].next != NONE)
    }

    fn tours_with(&self, (a, b): Edge) -> usize {
        let (mut at, mut tours) = (a, 0);
        while let Some(entry) = self.entries.get(at as usize) {
            tours += if entry.links.contains(&b) { entry.tours as usize } else { 0 };
            at = entry.next;
        }
        tours
    }

    /// How much of the archive's entropy is lost if one of its tours makes this move.
    pub fn entropy_lost(&self, k_opt: &KOptMove) -> f64 {
        if self.entropy.is_empty() {
            return 0.0;
        }
        let step = |tours: usize| self.entropy[tours + 1] - self.entropy[tours];
        let removed: f64 =
            k_opt.removed.iter().map(|&edge| step(self.tours_with(edge).max(1) - 1)).sum();
        removed - k_opt.added.iter().map(|&edge| step(self.tours_with(edge))).sum::<f64>()
    }
}
