//! Starts for a one-way problem from the means of its legs and their reverses. An asymmetric quench
//! cannot reverse segments, and so does poorly where the two are nearly equal.

use std::sync::Arc;

use rand::RngExt;

use super::candidates::CandidateGraph;
use super::instance::Graph;
use super::parameters::Parameters;
use super::state::Tour;
use super::types::Node;
use crate::Result;
use crate::engine::{Context, Model, Settings, Solver};

/// Up to this asymmetry, such a start gives a single tour a lead.
pub(super) const ALIKE: f64 = 0.3;
/// Up to this one it also helps an archive. On one-way streets that would keep to the symmetric
/// problem's wrong turns.
const NEARLY_EQUAL: f64 = 0.08;
/// Seconds between two looks at the clock while the symmetrised problem is solved.
const POLL_SECONDS: f64 = 0.01;
/// A larger symmetrised problem is cycled as a single tour. Its run cannot be saved halfway, and
/// with an archive it would take seconds.
const MOST_NODES_FOR_ARCHIVE: usize = 1500;

#[derive(Clone)]
pub(super) struct Symmetrised {
    candidates: CandidateGraph,
    asymmetry: f64,
    /// Those of the short run that solves it.
    settings: Settings,
}

impl Symmetrised {
    pub fn new(candidates: CandidateGraph, asymmetry: f64) -> Self {
        let settings = short_run(candidates.graph.nodes, &Settings::default());
        Self { candidates, asymmetry, settings }
    }

    pub fn for_run(&self, user: &Settings) -> Self {
        Self {
            candidates: self.candidates.on_threads(user.threads),
            asymmetry: self.asymmetry,
            settings: short_run(self.candidates.graph.nodes, user),
        }
    }

    /// Draws whether the next tour starts from it.
    pub fn is_chosen(&self, parameters: &Parameters, context: &mut Context) -> bool {
        let share = if self.asymmetry < NEARLY_EQUAL { parameters.symmetrised_share } else { 0.0 };
        parameters.symmetrised_start
            && (context.archive_size == 1 || context.rng.random_bool(share))
    }

    /// The nodes of the one-way `graph` along a good tour, in the better of the directions that keep
    /// the rules.
    pub fn order<M: Model<State = Tour>>(
        &self,
        graph: &Graph,
        model_of: impl FnOnce(CandidateGraph) -> M,
        context: &mut Context,
    ) -> Result<Option<Vec<Node>>> {
        if self.candidates.alpha(context.halt).is_none() {
            return Ok(None);
        }
        let settings = Settings { seed: context.rng.random(), ..self.settings.clone() };
        let model = Arc::new(model_of(self.candidates.clone()));
        let mut solver = Solver::new(model, settings, None, 0.0)?;
        while solver.advance(POLL_SECONDS)?.is_none() && !context.halt.is_due() {}
        Ok(solver.samples().first().and_then(|best| {
            let cities = self.candidates.graph.cities_of(&best.state.order);
            let reverse = cities.iter().rev().copied().collect();
            let orders = [cities, reverse].into_iter().filter_map(|it| graph.nodes_of(&it).ok());
            orders.min_by_key(|order| graph.tour_weight(order))
        }))
    }
}

fn short_run(nodes: usize, user: &Settings) -> Settings {
    // Half a double bridge a node is about what the first pass of a run takes.
    let cycles = nodes as u64 / 2 / user.schedule.heating_length.unwrap_or(1).max(1);
    // So few cycles could not even quench a user's large archive.
    let is_single = user.archive_size == Some(1) || nodes > MOST_NODES_FOR_ARCHIVE;
    Settings {
        max_cycles: Some(cycles.max(1)),
        schedule: user.schedule.clone(),
        archive_size: is_single.then_some(1),
        restarts: user.restarts,
        combining: user.combining,
        parameters: user.parameters.clone(),
        ..Settings::default()
    }
}
