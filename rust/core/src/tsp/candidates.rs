//! The few edges at each node that the search tries. They are found on first use.

use std::sync::{Mutex, OnceLock, PoisonError};

use super::ascent::Ascent;
use super::assignment::Assignment;
use super::graph::Graph;
use super::neighbours::Lists;
use super::{NONE, Node, proximity};
use crate::engine::Halt;

const BY_ALPHA: usize = 5;

/// A value that one thread builds while the others wait, and that a halted run leaves unbuilt.
struct Lazy<T> {
    value: OnceLock<T>,
    building: Mutex<()>,
}

impl<T> Default for Lazy<T> {
    fn default() -> Self {
        Self { value: OnceLock::new(), building: Mutex::new(()) }
    }
}

impl<T> Lazy<T> {
    fn get(&self, build: impl FnOnce() -> Option<T>) -> Option<&T> {
        self.value.get().or_else(|| {
            let _one_builder = self.building.lock().unwrap_or_else(PoisonError::into_inner);
            self.value.get().or_else(|| build().map(|value| self.value.get_or_init(|| value)))
        })
    }
}

/// The neighbours all round, for constructing and heating.
pub(super) struct Near {
    pub lists: Lists,
    /// By how much the edges at a node typically differ in length.
    pub typical_length: f64,
    pub assignment: Option<Assignment>,
}

/// Each method returns `None` if there is only one tour, or if the run is halted first.
#[derive(Default)]
pub(super) struct Candidates {
    near: Lazy<Near>,
    likely: Lazy<Lists>,
}

impl Candidates {
    pub fn near(&self, graph: &Graph, halt: &Halt) -> Option<&Near> {
        self.near.get(|| {
            let lists = (!graph.is_settled && !halt.is_due())
                .then(|| proximity::all_round(graph, halt))??;
            let typical_length = graph.weights.unit * lists.typical_spread(graph);
            Some(Near { lists, typical_length, assignment: Assignment::solve(graph, halt)? })
        })
    }

    pub fn typical_length(&self) -> f64 {
        self.near.value.get().map_or(0.0, |near| near.typical_length)
    }

    /// The edges that good tours are likely to have, with the nodes' penalties, for the quench.
    pub fn likely(&self, graph: &Graph, halt: &Halt) -> Option<&Lists> {
        self.likely
            .get(|| likely_edges(graph, self.near(graph, halt).filter(|_| !halt.is_due())?, halt))
    }
}

fn likely_edges(graph: &Graph, near: &Near, halt: &Halt) -> Option<Lists> {
    let mut ascent = Ascent::new(graph, &near.lists, halt)?;
    let by_assignment = match &near.assignment {
        Some(assignment) => {
            Some(proximity::nearest_under(graph, assignment.penalties.clone(), halt)?)
        }
        None => None,
    };
    by_assignment.iter().for_each(|lists| ascent.widen(lists));
    ascent.climb(halt)?;
    if graph.weights.points.is_empty() {
        // A matrix need not follow any geometry: look for edges that the penalties have made light.
        ascent.widen(&proximity::nearest_under(graph, ascent.penalties(), halt)?);
        ascent.climb(halt)?;
    }
    let mut best = vec![[(f32::INFINITY, 0.0, NONE); BY_ALPHA]; graph.nodes];
    ascent.alphas(halt, |alpha, cost, a, b| {
        for (owner, node) in [(a, b), (b, a)] {
            let list = &mut best[owner as usize];
            if let Some(place) = list.iter().position(|known| (alpha, cost) < (known.0, known.1)) {
                list.copy_within(place..BY_ALPHA - 1, place + 1);
                list[place] = (alpha, cost, node);
            }
        }
    })?;
    let mut likely = Lists::new(ascent.penalties());
    drop(ascent);
    let depots: Vec<Node> = (0..graph.nodes as Node).filter(|&node| graph.is_depot(node)).collect();
    let mut chosen = Vec::new();
    for (list, owner) in best.iter().zip(0..) {
        if owner % 4096 == 4095 && halt.is_due() {
            return None;
        }
        // A short ascent underrates the edges between clusters. The bound skips them unless the
        // tour has a long edge nearby, so they cost little.
        let all = near.lists.of(owner);
        let far =
            all.iter().filter(|entry| entry.weight as f64 > 1.3 * all[all.len() / 2].weight as f64);
        let others = far
            .chain(by_assignment.iter().flat_map(|lists| lists.of(owner)))
            .map(|entry| entry.node);
        for node in list.iter().map(|entry| entry.2).chain(others).chain(depots.iter().copied()) {
            if node != NONE && !chosen.contains(&node) {
                chosen.push(node);
            }
        }
        likely.push(graph, owner, chosen.drain(..));
    }
    Some(likely)
}
