//! Starts for a one-way problem from the means of its legs and their reverses. An asymmetric quench
//! cannot reverse segments, and so does poorly where the two are nearly equal.

use std::sync::Arc;

use rand::RngExt;

use super::candidates::CandidateGraph;
use super::instance::Graph;
use super::tour::Tour;
use super::types::Node;
use crate::Result;
use crate::engine::{Context, Model, Settings, Solver};

/// Up to this asymmetry, such a start gives a single tour a lead.
pub(super) const ALIKE: f64 = 0.3;
/// Up to this one it also helps an archive, if this share of the tours have it. With more of them,
/// or on one-way streets, the archive keeps to the symmetric problem's wrong turns.
const NEARLY_EQUAL: (f64, f64) = (0.08, 0.15);
/// Seconds between two looks at the clock while the symmetrised problem is solved.
const SLICE: f64 = 0.01;
/// A larger symmetrised problem is cycled as a single tour. That solve cannot be saved halfway, and
/// with an archive it took 2 s at 3,000 cities.
const MOST_NODES_FOR_ARCHIVE: usize = 1500;

#[derive(Clone)]
pub(super) struct Symmetrised {
    pub candidates: CandidateGraph,
    /// Of an archive's tours, those that start from it.
    pub share: f64,
}

impl Symmetrised {
    pub fn new(candidates: CandidateGraph, asymmetry: f64) -> Self {
        Self { candidates, share: if asymmetry < NEARLY_EQUAL.0 { NEARLY_EQUAL.1 } else { 0.0 } }
    }

    /// The cities along a good tour, from a short run under the `user`'s settings.
    pub fn tour<M: Model<State = Tour>>(
        &self,
        user: &Settings,
        model_of: impl FnOnce(CandidateGraph) -> M,
        context: &mut Context,
    ) -> Result<Option<Vec<usize>>> {
        let (graph, halt) = (&self.candidates.graph, context.halt);
        if self.candidates.alpha(halt).is_none() {
            return Ok(None);
        }
        // Half a double bridge a node is about what the first pass of a run takes.
        let cycles = graph.nodes as u64 / 2 / user.schedule.heating_length.unwrap_or(1);
        // So few cycles could not even quench a user's large archive.
        let is_single = user.archive_size == Some(1) || graph.nodes > MOST_NODES_FOR_ARCHIVE;
        let settings = Settings {
            seed: context.rng.random(),
            max_cycles: Some(cycles.max(1)),
            schedule: user.schedule.clone(),
            archive_size: is_single.then_some(1),
            restarts: user.restarts,
            sensible_regions: user.sensible_regions,
            combining: user.combining,
            ..Settings::default()
        };
        let model = Arc::new(model_of(self.candidates.clone()));
        let mut solver = Solver::new(model, settings, None, 0.0)?;
        while solver.advance(SLICE)?.is_none() && !halt.is_due() {}
        Ok(solver.samples().first().map(|best| graph.cities_of(&best.state.order)))
    }
}

/// The nodes along `cities` or their reverse, if either keeps the rules.
pub(super) fn better_direction(graph: &Graph, cities: Vec<usize>) -> Option<Vec<Node>> {
    let reverse = cities.iter().rev().copied().collect();
    let orders = [cities, reverse].into_iter().filter_map(|tour| graph.nodes_of(&tour).ok());
    orders.min_by_key(|order| graph.tour_weight(order))
}
