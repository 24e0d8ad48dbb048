//! A graph with its candidate sets, each of which is found on first use.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::assignment::Assignment;
use super::lists::{Lists, SetUp};
use super::rankings::{self, Ranking};
use super::{alpha_nearness, nearest, scans, tiles};
use crate::engine::Halt;
use crate::tsp::instance::Graph;
use crate::tsp::types::Node;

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

struct Near {
    lists: Lists,
    typical_length: f64,
}

#[derive(Default)]
struct Sets {
    near: Lazy<Near>,
    assignment: Lazy<Option<Assignment>>,
    /// Of the first nodes: the ascent goes tile by tile.
    rankings: Mutex<Vec<Ranking>>,
    alpha: Lazy<Lists>,
    wide: Lazy<Lists>,
}

/// Each method returns `None` if there is only one tour, or if the run is halted first.
/// Clones share the sets.
#[derive(Clone)]
pub(crate) struct CandidateGraph {
    pub graph: Arc<Graph>,
    sets: Arc<Sets>,
    threads: usize,
}

impl CandidateGraph {
    pub fn new(graph: Graph) -> Self {
        Self { graph: Arc::new(graph), sets: Arc::default(), threads: 1 }
    }

    /// A clone that finds missing sets on so many threads. The sets do not depend on that.
    pub fn on_threads(&self, threads: usize) -> Self {
        Self { threads, ..self.clone() }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    fn set_up<'a>(&'a self, halt: &'a Halt) -> SetUp<'a> {
        SetUp { graph: &self.graph, threads: self.threads, halt }
    }

    /// The neighbours all round, for constructing and heating.
    pub fn near(&self, halt: &Halt) -> Option<&Lists> {
        let graph = &self.graph;
        let near = self.sets.near.get(|| {
            let lists = (!graph.is_settled && !halt.is_due())
                .then(|| nearest::all_round(self.set_up(halt)))??;
            let spread = lists.typical_spread(graph, 0..graph.nodes as Node);
            Some(Near { typical_length: graph.weights.unit * spread, lists })
        });
        near.map(|near| &near.lists)
    }

    /// By how much the edges at a node typically differ in length; 0 before [`near`](Self::near).
    pub fn typical_length(&self) -> f64 {
        self.sets.near.value.get().map_or(0.0, |near| near.typical_length)
    }

    /// The assignment relaxation, if the graph has one that pays.
    pub fn assignment(&self, halt: &Halt) -> Option<Option<&Assignment>> {
        let assignment = self.sets.assignment.get(|| {
            let suits = Assignment::suits(&self.graph, self.near(halt)?);
            if suits { Assignment::solve(&self.graph, halt) } else { Some(None) }
        });
        assignment.map(Option::as_ref)
    }

    /// The neighbours all round and more of the nearest, without penalties: the paper's quench.
    pub fn wide(&self, halt: &Halt) -> Option<&Lists> {
        self.sets.wide.get(|| {
            nearest::widened(self.set_up(halt), self.near(halt).filter(|_| !halt.is_due())?)
        })
    }

    /// The edges that good tours are likely to have, with the nodes' penalties.
    pub fn alpha(&self, halt: &Halt) -> Option<&Lists> {
        self.sets.alpha.get(|| {
            let near = self.near(halt).filter(|_| !halt.is_due())?;
            let set_up = self.set_up(halt);
            let by_assignment = match self.assignment(halt)? {
                Some(found) => Some(scans::under_penalties(set_up, found.penalties.clone())?),
                None => None,
            };
            let (by_assignment, rankings) = (by_assignment.as_ref(), &mut self.rankings());
            alpha_nearness::rank(set_up, near, by_assignment, usize::MAX, rankings)?;
            alpha_nearness::candidates(set_up, near, by_assignment, rankings)
        })
    }

    /// Whether [`alpha`](Self::alpha) has been found.
    pub fn has_alpha(&self) -> bool {
        self.sets.alpha.value.get().is_some()
    }

    fn rankings(&self) -> MutexGuard<'_, Vec<Ranking>> {
        self.sets.rankings.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The parts in which the ascent is made: one, unless the graph is huge and has points.
    pub fn tiles(&self) -> usize {
        tiles::split(&self.graph).len()
    }

    /// Makes the ascent of the first `tiles`, where there are several.
    pub fn ascend(&self, tiles: usize, halt: &Halt) -> Option<()> {
        let near = self.near(halt)?;
        alpha_nearness::rank(self.set_up(halt), near, None, tiles, &mut self.rankings())
    }

    /// The ascent so far, if it goes by tiles. A smaller one is made again in a moment.
    pub fn stored_ascent(&self) -> Option<Vec<u32>> {
        (self.tiles() > 1).then(|| rankings::to_words(&self.graph, &self.rankings()))
    }

    /// Takes over a [stored ascent](Self::stored_ascent), if it fits and has come further.
    pub fn restore_ascent(&self, words: &[u32]) {
        let mut known = self.rankings();
        if let Some(stored) = rankings::from_words(&self.graph, words)
            && (known.len()..=self.graph.nodes).contains(&stored.len())
        {
            *known = stored;
        }
    }
}
