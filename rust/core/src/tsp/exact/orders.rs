//! The tree of a small tour, for the exact search.
//!
//! It counts in the user's own lengths: the weights round those, and cap the legs that no good tour has.

use crate::engine::{Branch, Proof, Tree, are_few};
use crate::tsp::instance::{BARRED, Distances, FORBIDDEN_LENGTH, Graph};
use crate::tsp::state::Tour;
use crate::tsp::types::{NONE, Node};

/// More chains than this have many orders, whichever way they may be run.
const MOST_CHAINS: usize = 12;

pub(super) fn proof<'a>(graph: &'a Graph, distances: &Distances) -> Option<Proof<'a, Tour>> {
    let fixed_edges = graph.fixed.iter().flatten().filter(|&&node| node != NONE).count() / 2;
    if graph.nodes - fixed_edges > MOST_CHAINS {
        return None;
    }
    let mut chains = chains(graph);
    // The first chain keeps its direction, so that no tour comes twice.
    chains.sort_by_key(|chain| chain.len() == 1);
    let mut runs = Vec::new();
    let mut states = if chains[0].len() == 1 { 0.5 } else { 1.0 };
    for (index, nodes) in chains.iter().enumerate() {
        runs.push(Run { chain: index, nodes: nodes.clone() });
        states *= index.max(1) as f64;
        if index > 0 && nodes.len() > 1 && !graph.directed {
            runs.push(Run { chain: index, nodes: nodes.iter().rev().copied().collect() });
            states *= 2.0;
        }
    }
    let leg = |from: &Run, to: &Run| {
        let (a, b) = (from.nodes[from.nodes.len() - 1], to.nodes[0]);
        if from.chain == to.chain || graph.weight(a, b) == BARRED {
            return f64::INFINITY;
        }
        let cities = graph.city(a).zip(graph.city(b));
        cities.map_or(0.0, |(a, b)| distances.leg(a, b).min(FORBIDDEN_LENGTH))
    };
    let legs: Vec<Vec<f64>> =
        runs.iter().map(|from| runs.iter().map(|to| leg(from, to)).collect()).collect();
    let shortest_into = |chain: usize| {
        let columns = runs.iter().enumerate().filter(|(_, run)| run.chain == chain);
        columns
            .flat_map(|(to, _)| legs.iter().map(move |row| row[to]))
            .fold(f64::INFINITY, f64::min)
    };
    let shortest = (0..chains.len()).map(shortest_into).collect();
    let path = vec![Stop { run: 0, length: 0.0, visited: 1 }; chains.len()];
    are_few(states)
        .then(|| Proof::Tree(Box::new(Orders { graph, runs, legs, shortest, states, path })))
}

/// The nodes that fixed edges join, in order. A one-way chain goes from an arrival to a departure.
fn chains(graph: &Graph) -> Vec<Vec<Node>> {
    let partners = |node: Node| graph.fixed.get(node as usize).copied().unwrap_or([NONE; 2]);
    let ends = (0..graph.nodes as Node).filter(|&node| partners(node)[1] == NONE);
    let from = |end: Node| {
        let steps = std::iter::successors(Some((NONE, end)), |&(last, node)| {
            partners(node).into_iter().find(|&it| it != last && it != NONE).map(|next| (node, next))
        });
        steps.map(|(_, node)| node).collect::<Vec<_>>()
    };
    let is_forward = |chain: &Vec<Node>| match graph.directed {
        true => chain[0].is_multiple_of(2),
        false => chain[0] <= chain[chain.len() - 1],
    };
    ends.map(from).filter(is_forward).collect()
}

/// A chain in one direction.
struct Run {
    chain: usize,
    nodes: Vec<Node>,
}

#[derive(Clone, Copy)]
struct Stop {
    run: usize,
    /// Of the legs up to here.
    length: f64,
    /// A bit for each chain up to here.
    visited: u32,
}

/// On each level, picks the run that comes next.
struct Orders<'a> {
    graph: &'a Graph,
    runs: Vec<Run>,
    legs: Vec<Vec<f64>>,
    /// For each chain, the shortest leg into it.
    shortest: Vec<f64>,
    states: f64,
    path: Vec<Stop>,
}

impl Tree for Orders<'_> {
    type State = Tour;

    fn depth(&self) -> usize {
        self.path.len() - 1
    }

    fn states(&self) -> f64 {
        self.states
    }

    fn branch(&mut self, level: usize, branches: &mut Vec<Branch>) -> usize {
        let Stop { run, length, visited } = self.path[level];
        let is_open = |chain: usize| visited >> chain & 1 == 0;
        // Where no chain has a direction, a tour is told from its reverse by having 1 before 2.
        let is_early = |chain: usize| chain == 2 && is_open(1) && self.runs[0].nodes.len() == 1;
        for (choice, &Run { chain, .. }) in self.runs.iter().enumerate() {
            if !is_open(chain) || is_early(chain) {
                continue;
            }
            let rest = if level + 1 == self.depth() {
                self.legs[choice][0]
            } else {
                let others = (1..self.path.len()).filter(|&other| other != chain && is_open(other));
                others.fold(self.shortest[0], |sum, other| sum + self.shortest[other])
            };
            branches.push(Branch { choice, bound: length + self.legs[run][choice] + rest });
        }
        20 + 10 * (self.depth() - level)
    }

    fn take(&mut self, level: usize, choice: usize) {
        let Stop { run, length, visited } = self.path[level];
        let (length, visited) =
            (length + self.legs[run][choice], visited | 1 << self.runs[choice].chain);
        self.path[level + 1] = Stop { run: choice, length, visited };
    }

    fn leaf(&self) -> (Tour, f64) {
        let order = self.path.iter().flat_map(|stop| &self.runs[stop.run].nodes);
        let tour = Tour::new(self.graph, order.copied().collect());
        let energy = self.graph.energy(tour.weight);
        (tour, energy)
    }
}
