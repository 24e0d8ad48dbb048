//! Lists of each node's near neighbours.

use super::graph::{BARRED, FIXED, Graph};
use super::kdtree::{self, KdTree};
use super::{Node, Weight};
use crate::engine::Halt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(C, packed(4))]
pub(super) struct Neighbour {
    pub weight: Weight,
    pub node: Node,
}

/// A list for each node, lightest first when the neighbours' penalties are counted in.
pub(super) struct Lists {
    starts: Vec<usize>,
    entries: Vec<Neighbour>,
    pub penalties: Vec<Weight>,
}

impl Lists {
    pub fn new(penalties: Vec<Weight>) -> Self {
        Self { starts: vec![0], entries: Vec::new(), penalties }
    }

    #[inline(always)]
    pub fn of(&self, node: Node) -> &[Neighbour] {
        &self.entries[self.starts[node as usize]..self.starts[node as usize + 1]]
    }

    /// Appends the list of `owner`, leaving out edges that no move may add.
    pub fn push(&mut self, graph: &Graph, owner: Node, nodes: impl IntoIterator<Item = Node>) {
        let start = self.entries.len();
        for node in nodes {
            let weight = graph.weight(owner, node);
            if node != owner && weight != FIXED && weight != BARRED {
                self.entries.push(Neighbour { weight, node });
            }
        }
        self.entries[start..].sort_by_key(|entry| entry.weight + self.penalties[entry.node as usize]);
        self.starts.push(self.entries.len());
    }

    /// How far the node's lightest edges differ. Adding a constant to all edges leaves it as it is.
    pub fn spread(&self, graph: &Graph, node: Node) -> f64 {
        let usable = self.of(node).iter().filter(|entry| !graph.weights.is_prohibitive(entry.weight) && graph.depot() != Some(entry.node));
        let mut weights = usable.map(|entry| entry.weight);
        weights.next().zip(weights.take(5).last()).map_or(0.0, |(first, last)| (last - first) as f64)
    }

    pub fn typical_spread(&self, graph: &Graph) -> f64 {
        let sum: f64 = (0..graph.nodes as Node).map(|node| self.spread(graph, node)).sum();
        (sum / graph.nodes as f64).max(graph.weights.grain as f64)
    }

    /// For each of `nodes` in turn, the `count` nearest among them.
    pub fn nearest(graph: &Graph, nodes: &[Node], count: usize, halt: &Halt) -> Option<Self> {
        let mut lists = Self::new(vec![0; graph.nodes]);
        if graph.weights.points.is_empty() {
            let mut row = Vec::new();
            for (index, &owner) in nodes.iter().enumerate() {
                if index % 64 == 63 && halt.is_due() {
                    return None;
                }
                // Ties go to the nodes that follow the owner, so that no node is everyone's choice.
                let others = nodes[index + 1..].iter().chain(&nodes[..index]).zip(0u32..);
                row.clear();
                row.extend(others.map(|(&node, turn)| (graph.weight(owner, node), turn, node)).filter(|entry| entry.0 != FIXED));
                if row.len() > count {
                    row.select_nth_unstable(count);
                    row.truncate(count);
                }
                row.sort_unstable();
                lists.push(graph, owner, row.iter().map(|entry| entry.2));
            }
            return Some(lists);
        }
        let depot = graph.depot().filter(|depot| nodes.last() == Some(depot));
        let places = &nodes[..nodes.len() - usize::from(depot.is_some())];
        let mut items: Vec<_> = places.iter().zip(0..).map(|(&node, index)| (graph.weights.points[node as usize], index)).collect();
        kdtree::arrange(&mut items);
        let mut item_of = vec![0; items.len()];
        items.iter().enumerate().for_each(|(item, &(_, index))| item_of[index as usize] = item);
        let (tree, mut found) = (KdTree::new(items), Vec::new());
        for (index, &owner) in places.iter().enumerate() {
            if index % 256 == 255 && halt.is_due() {
                return None;
            }
            tree.nearest(item_of[index], count, &mut found);
            lists.push(graph, owner, found.iter().map(|&(_, index)| places[index as usize]).chain(depot));
        }
        if let Some(depot) = depot {
            lists.push(graph, depot, places.iter().copied().take(count));
        }
        Some(lists)
    }

    /// The nearest nodes, and the nearest in each direction, which bridge the gaps between clusters.
    pub fn all_round(graph: &Graph, count: usize, per_direction: usize, halt: &Halt) -> Option<Self> {
        let points = &graph.weights.points;
        let tree = KdTree::new(points.iter().copied().zip(0..).collect());
        let is_flat = points.iter().all(|point| point[2] == points[0][2]);
        let directions: &[[f64; 3]] = if is_flat {
            &[[1.0, 1.0, 0.0], [1.0, -1.0, 0.0], [-1.0, 1.0, 0.0], [-1.0, -1.0, 0.0]]
        } else {
            &[[1.0, 1.0, 0.0], [1.0, -1.0, 0.0], [-1.0, 1.0, 0.0], [-1.0, -1.0, 0.0], [0.0, 0.0, 1.0], [0.0, 0.0, -1.0]]
        };
        let (mut lists, mut near, mut found, mut chosen) = (Self::new(vec![0; graph.nodes]), Vec::new(), Vec::new(), Vec::new());
        for owner in 0..points.len() {
            if owner % 256 == 255 && halt.is_due() {
                return None;
            }
            tree.nearest(owner, count, &mut near);
            chosen.clear();
            let here = tree.item(owner).0;
            for sides in directions {
                let lies_there = |node: &&kdtree::Found| {
                    (0..3).all(|axis| sides[axis] == 0.0 || sides[axis] * (points[node.1 as usize][axis] - here[axis]) > 0.0)
                };
                found.clear();
                found.extend(near.iter().filter(lies_there).take(per_direction));
                if found.len() < per_direction {
                    tree.nearest_towards(owner, *sides, per_direction, &mut found);
                }
                chosen.extend(found.iter().map(|entry| entry.1));
            }
            chosen.sort_unstable();
            chosen.dedup();
            for (rank, &(_, node)) in near.iter().enumerate() {
                if (chosen.len() < count || rank < count / 2) && !chosen.contains(&node) {
                    chosen.push(node);
                }
            }
            lists.push(graph, owner as Node, chosen.iter().copied().chain(graph.depot()));
        }
        if let Some(depot) = graph.depot() {
            lists.push(graph, depot, (0..depot).step_by(points.len().div_ceil(count)));
        }
        Some(lists)
    }
}

