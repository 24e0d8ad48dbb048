//! Candidate lists: the few edges at each node that the search tries.

use super::graph::{BARRED, FIXED, Graph};
use super::kdtree::{self, KdTree};
use super::{Node, Weight, knob};
use crate::engine::Halt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(C, packed(4))]
pub(super) struct Neighbour {
    pub weight: Weight,
    pub node: Node,
}

/// A list for each node, lightest first.
pub(super) struct Lists {
    starts: Vec<usize>,
    entries: Vec<Neighbour>,
}

impl Lists {
    pub fn new() -> Self {
        Self { starts: vec![0], entries: Vec::new() }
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
        self.entries[start..].sort_by_key(|entry| entry.weight);
        self.starts.push(self.entries.len());
    }

    /// For each of `nodes` in turn, the `count` nearest among them.
    pub fn nearest(graph: &Graph, nodes: &[Node], count: usize, halt: &Halt) -> Option<Self> {
        let mut lists = Self::new();
        if graph.weights.points.is_empty() {
            let mut row = Vec::new();
            for (index, &owner) in nodes.iter().enumerate() {
                if index % 64 == 63 && halt.is_due() {
                    return None;
                }
                // Ties go to the nodes that follow the owner, so that no node is everyone's choice.
                let others = nodes[index + 1..].iter().chain(&nodes[..index]).zip(0u32..);
                row.clear();
                row.extend(
                    others
                        .map(|(&node, turn)| (graph.weight(owner, node), turn, node))
                        .filter(|entry| entry.0 != FIXED),
                );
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
        let mut items: Vec<_> = places
            .iter()
            .zip(0..)
            .map(|(&node, index)| (graph.weights.points[node as usize], index))
            .collect();
        kdtree::arrange(&mut items);
        let mut item_of = vec![0; items.len()];
        items.iter().enumerate().for_each(|(item, &(_, index))| item_of[index as usize] = item);
        let (tree, mut found) = (KdTree::new(items), Vec::new());
        for (index, &owner) in places.iter().enumerate() {
            if index % 256 == 255 && halt.is_due() {
                return None;
            }
            tree.nearest(item_of[index], count, &mut found);
            lists.push(
                graph,
                owner,
                found.iter().map(|&(_, index)| places[index as usize]).chain(depot),
            );
        }
        if let Some(depot) = depot {
            lists.push(graph, depot, places.iter().copied().take(count));
        }
        Some(lists)
    }

    /// The nearest nodes, and the nearest in each direction, which bridge the gaps between clusters.
    fn all_round(graph: &Graph, count: usize, per_direction: usize, halt: &Halt) -> Option<Self> {
        let points = &graph.weights.points;
        let tree = KdTree::new(points.iter().copied().zip(0..).collect());
        let is_flat = points.iter().all(|point| point[2] == points[0][2]);
        let directions: &[[f64; 3]] = if is_flat {
            &[[1.0, 1.0, 0.0], [1.0, -1.0, 0.0], [-1.0, 1.0, 0.0], [-1.0, -1.0, 0.0]]
        } else {
            &[
                [1.0, 1.0, 0.0],
                [1.0, -1.0, 0.0],
                [-1.0, 1.0, 0.0],
                [-1.0, -1.0, 0.0],
                [0.0, 0.0, 1.0],
                [0.0, 0.0, -1.0],
            ]
        };
        let (mut lists, mut near, mut found, mut chosen) =
            (Self::new(), Vec::new(), Vec::new(), Vec::new());
        for owner in 0..points.len() {
            if owner % 256 == 255 && halt.is_due() {
                return None;
            }
            tree.nearest(owner, count, &mut near);
            chosen.clear();
            let here = tree.item(owner).0;
            for sides in directions {
                let lies_there = |node: &&kdtree::Found| {
                    (0..3).all(|axis| {
                        sides[axis] == 0.0
                            || sides[axis] * (points[node.1 as usize][axis] - here[axis]) > 0.0
                    })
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

pub(super) struct Candidates {
    /// For the tree search, whose cost grows with a power of the lists' length.
    pub narrow: Lists,
    /// For heating, constructing and patching.
    pub wide: Lists,
    /// The length of a typical good edge.
    pub typical_length: f64,
}

impl Candidates {
    pub fn build(graph: &Graph, halt: &Halt) -> Option<Self> {
        let nodes: Vec<Node> = (0..graph.nodes as Node).collect();
        let (narrow, wide) = (knob!("NARROW", 6) as usize, knob!("WIDE", 10) as usize);
        let (narrow, wide) = if graph.weights.points.is_empty() {
            (
                Lists::nearest(graph, &nodes, narrow, halt)?,
                Lists::nearest(graph, &nodes, wide, halt)?,
            )
        } else {
            (
                Lists::all_round(graph, narrow, 1, halt)?,
                Lists::all_round(graph, wide, knob!("WQ", 2) as usize, halt)?,
            )
        };
        // Differences between a node's edges set the scale: adding a constant to all changes nothing.
        let spread = |node: &Node| {
            let mut usable = wide
                .of(*node)
                .iter()
                .map(|entry| entry.weight)
                .filter(|&w| !graph.weights.is_prohibitive(w));
            let first = usable.next()?;
            Some((usable.take(5).last()? - first) as f64)
        };
        let typical_length = graph.weights.unit
            * (nodes.iter().filter_map(spread).sum::<f64>() / nodes.len() as f64).max(1.0);
        Some(Self { narrow, wide, typical_length })
    }
}
