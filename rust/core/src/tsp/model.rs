//! The tour problem as the engine sees it.

use std::sync::Arc;

use rand::RngExt;

use super::candidates::CandidateGraph;
use super::heating::{Heater, Region};
use super::instance::{Distances, FORBIDDEN_LENGTH, Graph};
use super::quench::{self, Moves};
use super::sensible_regions::Survey;
use super::symmetrised::{self, Symmetrised};
use super::tour::{Tour, construct};
use super::types::Node;
use super::workspace::Workspace;
use super::{defaults, exact, one_trees, paper, tuned};
use crate::engine::{
    Context, Halt, Heating, Instalment, Method, Model, Origin, Plan, Proof, Reach, Recipe, Rng,
    Sample, Settings,
};
use crate::{Error, Result};

/// How a new tour is made.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Start {
    Random,
    /// By greedy matching under the ascent's penalties.
    Greedy,
    /// Without them, because the run may end before the ascent does.
    Rough,
    /// Without them, for the variety of an archive.
    Outsider,
}

/// A [`Route`](super::Route) with a move class.
pub struct Tsp {
    /// None for the symmetrised problem, which only supplies a start.
    distances: Option<Arc<Distances>>,
    candidates: CandidateGraph,
    symmetrised: Option<Symmetrised>,
    moves: Moves,
    settings: Settings,
}

impl Tsp {
    pub(super) fn new(
        distances: Option<Arc<Distances>>,
        candidates: CandidateGraph,
        symmetrised: Option<Symmetrised>,
        moves: Moves,
    ) -> Self {
        Self { distances, candidates, symmetrised, moves, settings: Settings::default() }
    }

    fn graph(&self) -> &Graph {
        &self.candidates.graph
    }

    /// The sample that visits the cities in the order `tour`.
    pub fn sample(&self, tour: &[usize]) -> Result<Sample<Tour>> {
        let mut state = Tour::new(self.graph(), self.graph().nodes_of(tour)?);
        state.verbatim = self.graph().verbatim(tour, &state.order).map(Arc::new);
        Ok(self.scored(state))
    }

    /// The cities of `tour` in visiting order.
    ///
    /// # Panics
    ///
    /// May panic on a tour that [`load`](Model::load) refuses.
    pub fn cities(&self, tour: &Tour) -> Vec<usize> {
        tour.verbatim
            .as_ref()
            .map_or_else(|| self.graph().cities_of(&tour.order), |it| it.0.clone())
    }

    /// What a checkpoint keeps of the set-up, where that takes long.
    #[doc(hidden)]
    pub fn stored_set_up(&self) -> Option<Vec<u32>> {
        self.candidates.stored_ascent()
    }

    /// Takes over a stored set-up. One that does not fit is made anew.
    #[doc(hidden)]
    pub fn restore_set_up(&self, words: &[u32]) {
        self.candidates.restore_ascent(words);
    }

    fn scored(&self, state: Tour) -> Sample<Tour> {
        Sample { energy: self.length(&state), state }
    }

    fn length(&self, tour: &Tour) -> f64 {
        tour.verbatim.as_ref().map_or(self.graph().energy(tour.weight), |it| it.1)
    }

    /// The baselines quench as the paper does, so that they compare with it on the same moves.
    fn recipe(&self) -> Recipe {
        if self.settings.method == Method::Cycling { self.settings.recipe } else { Recipe::Paper }
    }

    fn check(&self, sample: &Sample<Tour>) -> Result<()> {
        if !sample.state.belongs_to(self.graph()) {
            return Err(Error::invalid("the sample is not a tour of this route"));
        }
        let (given, length) = (sample.energy, self.length(&sample.state));
        if (given - length).abs() <= self.tolerance(length) {
            return Ok(());
        }
        Err(Error::invalid(format!("the sample has the energy {given}, but its tour {length}")))
    }

    fn energy(&self, work: &Workspace) -> f64 {
        self.graph().energy(work.tour.weight())
    }

    fn is_ascent_slow(&self) -> bool {
        defaults::is_ascent_slow(self.graph().nodes, self.settings.steering_time())
    }

    /// Of a rough start. Only a user's archive of those needs variety.
    fn rough_noise(&self) -> f64 {
        defaults::noise(self.graph(), self.settings.archive_size.is_none_or(|size| size == 1))
    }

    fn choose_start(&self, origin: Origin, is_alone: bool, rng: &mut Rng) -> Start {
        // A default archive follows a pass that has made the ascent. Against the clock, though,
        // that pass itself has a tour for each thread.
        let is_first = is_alone
            || self.settings.archive_size.is_some()
            || (self.settings.steering_time().is_some() && !self.candidates.has_alpha());
        if origin != Origin::Constructed || self.graph().is_settled {
            Start::Random
        } else if is_first && self.is_ascent_slow() {
            Start::Rough
        } else if !is_alone && !self.graph().directed && rng.random_bool(defaults::OUTSIDERS) {
            Start::Outsider
        } else {
            Start::Greedy
        }
    }

    /// Makes a new tour the current one.
    fn begin(
        &self,
        work: &mut Workspace,
        origin: Origin,
        is_alone: bool,
        context: &mut Context,
    ) -> Result<f64> {
        let (graph, start) = (self.graph(), self.choose_start(origin, is_alone, &mut context.rng));
        let order = if start == Start::Random {
            construct::random(graph, context)
        } else if let Some(mean) = &self.symmetrised
            && (is_alone || context.rng.random_bool(mean.share))
            && let Some(cities) =
                mean.tour(&self.settings, |it| Self::new(None, it, None, self.moves), context)?
            && let Some(order) = symmetrised::better_direction(graph, cities)
        {
            order
        } else {
            let (lists, noise) = match start {
                Start::Rough => (None, self.rough_noise()),
                Start::Outsider => (None, defaults::noise(graph, is_alone)),
                _ => (self.candidates.alpha(context.halt), defaults::noise(graph, is_alone)),
            };
            construct::greedy(&self.candidates, lists, noise, context)
        };
        self.load(work, &self.scored(Tour::new(graph, order)), context)?;
        work.first_stage = match start {
            Start::Random => quench::tuned::GIVEN,
            Start::Greedy => quench::tuned::NEW,
            Start::Rough => quench::tuned::ROUGH,
            Start::Outsider => quench::tuned::OUTSIDER,
        };
        Ok(self.energy(work))
    }
}

impl Model for Tsp {
    type State = Tour;
    type Workspace = Workspace;
    type Survey = Survey;

    fn size(&self) -> usize {
        if self.graph().is_settled { 0 } else { self.graph().nodes }
    }

    fn workspace(&self) -> Workspace {
        Workspace::default()
    }

    fn start(&self, work: &mut Workspace, origin: Origin, context: &mut Context) -> Result<f64> {
        self.begin(work, origin, false, context)
    }

    fn start_alone(
        &self,
        work: &mut Workspace,
        origin: Origin,
        context: &mut Context,
    ) -> Result<f64> {
        self.begin(work, origin, true, context)
    }

    fn load(
        &self,
        work: &mut Workspace,
        sample: &Sample<Tour>,
        context: &mut Context,
    ) -> Result<()> {
        self.check(sample)?;
        work.tour.load(&sample.state);
        work.given = sample.state.verbatim.is_some().then(|| sample.state.clone());
        (work.has_lost_parent, work.first_stage) = (false, quench::tuned::GIVEN);
        work.cursor = context.rng.random_range(0..self.graph().nodes as Node) as usize;
        Ok(())
    }

    fn store(&self, work: &mut Workspace) -> Result<Sample<Tour>> {
        let given = work.given.take().filter(|given| self.length(given) < self.energy(work));
        Ok(self.scored(given.unwrap_or_else(|| work.tour.store())))
    }

    fn heat(
        &self,
        work: &mut Workspace,
        heating: Heating,
        survey: Option<&Survey>,
        context: &mut Context,
    ) -> Result<f64> {
        work.given = None;
        let Some(near) = self.candidates.near(context.halt) else { return Ok(self.energy(work)) };
        let region = match self.recipe() {
            _ if heating.is_sweep() => Region::Everywhere,
            Recipe::Paper => paper::region(heating, survey, &mut context.rng),
            Recipe::Tuned => tuned::region(work, survey, &mut context.rng),
        };
        work.has_lost_parent |= work.instalment.is_resumed();
        let Workspace { tour, k_opt, instalment, .. } = work;
        Heater { graph: self.graph(), lists: near, tour, k_opt, instalment }
            .heat(heating, region, context);
        Ok(self.energy(work))
    }

    fn quench(&self, work: &mut Workspace, reach: Reach, context: &mut Context) -> Result<f64> {
        let resumed = work.instalment.resumed();
        let has_lost_parent = std::mem::take(&mut work.has_lost_parent) || resumed.is_some();
        let place = resumed.unwrap_or([std::mem::take(&mut work.first_stage), 0, 0]);
        let quench = &mut work.quench(&self.candidates, self.moves, context.halt);
        quench.place = Some(place);
        let is_local = reach == Reach::Touched && !has_lost_parent;
        match self.recipe() {
            _ if reach == Reach::Exhaustive => quench::exhaustive::everywhere(quench),
            // With combining, the transcription that follows tells whether the tour will be kept.
            Recipe::Paper if is_local && self.settings.combining => quench::paper::changes(quench),
            Recipe::Paper if is_local => {
                quench::paper::changes(quench).and_then(|()| quench::paper::confirm(quench))
            }
            Recipe::Paper => quench::paper::everywhere(quench),
            Recipe::Tuned if is_local => quench::tuned::changes(quench),
            Recipe::Tuned if place[0] >= quench::tuned::OUTSIDER => quench::tuned::outsider(quench),
            Recipe::Tuned if place[0] >= quench::tuned::ROUGH => {
                quench::tuned::from_rough(quench, self.rough_noise(), context)
            }
            Recipe::Tuned => quench::tuned::everywhere(quench, self.is_ascent_slow()),
        };
        if has_lost_parent {
            // A half-quenched tour has nothing to give in a transcription.
            work.tour.keep();
        }
        Ok(self.energy(work))
    }

    fn keep(&self, work: &mut Workspace) {
        work.tour.keep();
    }

    fn revert(&self, work: &mut Workspace) {
        work.tour.revert();
    }

    fn adapted_to(&self, settings: &Settings) -> Option<Self> {
        let shared = |candidates: &CandidateGraph| candidates.on_threads(settings.threads);
        let symmetrised = (self.symmetrised.as_ref())
            .map(|it| Symmetrised { candidates: shared(&it.candidates), ..*it });
        let model =
            Self::new(self.distances.clone(), shared(&self.candidates), symmetrised, self.moves);
        Some(Self { settings: settings.clone(), ..model })
    }

    fn plan(&self, effort: f64) -> Plan {
        let nodes = self.graph().nodes;
        match self.recipe() {
            Recipe::Paper => paper::plan(nodes, effort, None),
            Recipe::Tuned => defaults::for_effort(nodes, effort),
        }
    }

    fn plan_for_archive(&self, effort: f64, archive_size: usize) -> Plan {
        // Switching combining off changes nothing else, so that a comparison shows its effect alone.
        if !self.settings.combining && self.settings.archive_size.is_none() {
            return self.plan(effort);
        }
        let (nodes, archive_size) =
            (self.graph().nodes, self.settings.archive_size.unwrap_or(archive_size));
        match self.recipe() {
            Recipe::Paper => paper::plan(nodes, effort, Some(archive_size)),
            Recipe::Tuned => defaults::for_archive(nodes, effort, archive_size),
        }
    }

    fn temperature_scale(&self, _unquenched: f64, _quenched: f64) -> f64 {
        self.candidates.typical_length()
    }

    fn tolerance(&self, energy: f64) -> f64 {
        let weights = &self.graph().weights;
        // Rounding each leg to a whole weight adds up like a random walk.
        if weights.is_exact {
            0.0
        } else {
            (2.0 * (self.graph().nodes as f64).sqrt() * weights.unit).max(1e-14 * energy.abs())
        }
    }

    fn proof(&self, best: &Sample<Tour>, wanted: usize, _: &Halt) -> Option<Proof<'_, Tour>> {
        let (graph, weights, distances) =
            (self.graph(), &self.graph().weights, self.distances.as_ref()?);
        // Tours that visit the cities of one place apart are left out. They are ties at best, unless
        // rounding makes a detour pay.
        if graph.has_copies() && (wanted > 1 || distances.are_rounded()) {
            return None;
        }
        // Whole lengths differ by a grain at least.
        let margin = (self.tolerance(best.energy) / weights.unit).max(0.5 * weights.grain as f64);
        if wanted == 1 && one_trees::is_shortest(graph, best.state.weight, margin) {
            return Some(Proof::Done);
        }
        exact::proof(graph, distances)
    }

    fn is_feasible(&self, energy: f64) -> bool {
        energy < FORBIDDEN_LENGTH
    }

    fn same(&self, a: &Tour, b: &Tour) -> bool {
        a.order == b.order && a.verbatim == b.verbatim
    }

    fn survey(&self, archive: &[&Sample<Tour>], earlier: &[&Sample<Tour>]) -> Survey {
        match (archive, earlier.last()) {
            ([only], Some(earlier)) => Survey::of_changes(&only.state, &earlier.state),
            _ => {
                Survey::of_archive(&archive.iter().map(|sample| &sample.state).collect::<Vec<_>>())
            }
        }
    }

    fn transcribe(&self, work: &mut Workspace, _energy: f64, context: &mut Context) -> Result<f64> {
        match self.recipe() {
            Recipe::Paper => paper::transcribe(&self.candidates, self.moves, work, context.halt),
            Recipe::Tuned => work.partition.transcribe(self.graph(), &mut work.tour),
        }
        Ok(self.energy(work))
    }

    fn combine(
        &self,
        work: &mut Workspace,
        receiver: &Sample<Tour>,
        donor: &Sample<Tour>,
        survey: &Survey,
        context: &mut Context,
    ) -> Result<Option<Sample<Tour>>> {
        self.check(receiver)?;
        self.check(donor)?;
        work.given = None;
        let tours = [&receiver.state, &donor.state];
        let (candidates, moves) = (&self.candidates, self.moves);
        let has_changed = match self.recipe() {
            Recipe::Paper => paper::combine(candidates, moves, work, tours, context.halt),
            Recipe::Tuned => tuned::combine(candidates, moves, work, tours, survey, context),
        };
        Ok(has_changed.then(|| self.scored(work.tour.store())))
    }

    fn instalment<'w>(&self, work: &'w mut Workspace) -> Option<&'w mut Instalment> {
        Some(&mut work.instalment)
    }
}
