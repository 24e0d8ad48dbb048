//! How many tours of the archive have each edge.

use multiversion::multiversion;

use super::rewiring::Rewiring;
use super::tour::Tour;
use super::{Edge, NONE, Node};

/// Appends the nodes at which two tours have different links.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn differing_nodes(a: &[[Node; 2]], b: &[[Node; 2]], nodes: &mut Vec<Node>) {
    for (block, (a, b)) in a.chunks(64).zip(b.chunks(64)).enumerate() {
        let word = |links: &[Node; 2]| u64::from(links[0]) | u64::from(links[1]) << 32;
        let mut differs = a
            .iter()
            .zip(b)
            .enumerate()
            .fold(0u64, |mask, (bit, (a, b))| mask | u64::from(word(a) != word(b)) << bit);
        while differs != 0 {
            nodes.push(64 * block as Node + differs.trailing_zeros());
            differs &= differs - 1;
        }
    }
}

#[derive(Clone, Copy)]
struct Entry {
    links: [Node; 2],
    tours: u32,
    next: u32,
}

/// What the archive agrees and disagrees on.
#[derive(Default)]
pub struct Survey {
    /// For each node, a chain of the pairs of links that it has in some tour.
    entries: Vec<Entry>,
    /// The sensible regions: nodes on whose links good tours disagree.
    pub(super) disputed: Vec<Node>,
    /// An edge's share of the entropy, by the number of tours that have it.
    entropy: Vec<f64>,
}

impl Survey {
    pub(super) fn of_archive(tours: &[&Tour]) -> Self {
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
        let disputed =
            (0..first.len() as Node).filter(|&node| entries[node as usize].next != NONE).collect();
        let share = |tours: u32| f64::from(tours) / f64::from(all);
        let entropy = (0..=all + 1)
            .map(|tours| if tours == 0 { 0.0 } else { -f64::from(tours) * share(tours).ln() })
            .collect();
        Self { entries, disputed, entropy }
    }

    /// For a single tour, the sensible regions are where its recent cycles changed it.
    pub(super) fn of_changes(tour: &Tour, earlier: &Tour) -> Self {
        let mut disputed = Vec::new();
        differing_nodes(&tour.links, &earlier.links, &mut disputed);
        Self { disputed, ..Self::default() }
    }

    fn tours_with(&self, (a, b): Edge) -> usize {
        let (mut at, mut tours) = (a, 0);
        while let Some(entry) = self.entries.get(at as usize) {
            tours += if entry.links.contains(&b) { entry.tours as usize } else { 0 };
            at = entry.next;
        }
        tours
    }

    /// How much of the archive's diversity is lost if one of its tours makes this move.
    pub(super) fn diversity_lost(&self, rewiring: &Rewiring) -> f64 {
        if self.entropy.is_empty() {
            return 0.0;
        }
        let step = |tours: usize| self.entropy[tours + 1] - self.entropy[tours];
        let removed: f64 =
            rewiring.removed.iter().map(|&edge| step(self.tours_with(edge).max(1) - 1)).sum();
        removed - rewiring.added.iter().map(|&edge| step(self.tours_with(edge))).sum::<f64>()
    }
}
