//! The tour problem as the engine sees it.

use std::sync::Arc;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::assembly::Assembler;
use super::descent::{Class, Descent};
use super::frequencies::Survey;
use super::graph::Graph;
use super::heating::{Heater, Region};
use super::neighbours::Lists;
use super::patch::Scope;
use super::rewiring::Rewiring;
use super::tour::{LiveTour, Tour};
use super::transcription::Transcriber;
use super::tree_search::Depth;
use super::{Node, Weight, construct, plans, proximity};
use crate::Result;
use crate::engine::{Context, Halt, Heating, Model, Origin, Plan, Reach, Sample, Settings, Solver};

/// Lin-Kernighan steps of two cuts each.
const REALIGNMENTS: usize = 6;

/// The quench's move class.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Moves {
    /// Reversing a segment, and shifting a city.
    Simple,
    /// Also rearrangements by three and four cuts, and Lin-Kernighan realignments.
    #[default]
    Full,
}

/// A [`Route`](super::Route) with a move class.
pub struct Tsp {
    graph: Arc<Graph>,
    kin: Option<Arc<Graph>>,
    moves: Moves,
}

/// One thread's tour and scratch memory.
#[derive(Default)]
pub struct Workspace {
    tour: LiveTour,
    descent: Descent,
    transcriber: Transcriber,
    assembler: Assembler,
    rewiring: Rewiring,
    /// The centre of the last heating. It moves on in small steps, which spares the cache.
    cursor: usize,
}

impl Tsp {
    pub(super) fn new(graph: Arc<Graph>, kin: Option<Arc<Graph>>, moves: Moves) -> Self {
        Self { graph, kin, moves }
    }

    /// The sample that visits the cities in the order `tour`.
    pub fn sample(&self, tour: &[usize]) -> Result<Sample<Tour>> {
        Ok(self.scored(Tour::new(&self.graph, self.graph.nodes_of(tour)?)))
    }

    /// The cities of `tour` in visiting order.
    pub fn cities(&self, tour: &Tour) -> Vec<usize> {
        self.graph.cities_of(&tour.order)
    }

    fn scored(&self, state: Tour) -> Sample<Tour> {
        Sample { energy: self.graph.energy(state.weight), state }
    }

    fn energy(&self, work: &Workspace) -> f64 {
        self.graph.energy(work.tour.weight())
    }

    /// The better direction of a good tour of the symmetric kin. An asymmetric quench cannot
    /// reverse segments, and so does poorly where legs are nearly symmetric.
    fn tour_of_kin(&self, context: &mut Context) -> Result<Option<Vec<Node>>> {
        let halt = context.halt;
        let Some(kin) = self.kin.as_ref().filter(|kin| kin.likely(halt).is_some()) else {
            return Ok(None);
        };
        let settings = Settings {
            seed: context.rng.random(),
            max_cycles: Some(kin.nodes as u64 / 2),
            ..Settings::default()
        };
        let mut solver =
            Solver::new(Arc::new(Self::new(kin.clone(), None, self.moves)), settings, None, 0.0)?;
        while solver.advance(0.01)?.is_none() && !halt.is_due() {}
        let mut tours: Vec<_> = solver
            .outcome()
            .samples
            .iter()
            .take(1)
            .map(|best| kin.cities_of(&best.state.order))
            .collect();
        tours.extend(tours.first().map(|tour| tour.iter().rev().copied().collect()));
        let orders = tours.iter().filter_map(|tour| self.graph.nodes_of(tour).ok());
        Ok(orders.min_by_key(|order| self.graph.tour_weight(order)))
    }

    fn class<'a>(&'a self, lists: &'a Lists, realignments: usize) -> Class<'a> {
        let full = self.moves == Moves::Full;
        let depth = Depth {
            cuts: 3,
            // No segment of an asymmetric tour can be reversed, so any may be shifted.
            shifts_only: !full && !self.graph.directed,
            realignments: if full { realignments } else { 0 },
            breadth: 32,
        };
        Class { graph: &self.graph, lists, depth, bridges: full.then_some(30) }
    }

    fn quench_changes(&self, work: &mut Workspace, halt: &Halt) {
        if let Some(likely) = self.graph.likely(halt) {
            work.descent.after_change(self.class(likely, REALIGNMENTS), &mut work.tour, halt);
        }
    }

    fn quench_all(&self, work: &mut Workspace, halt: &Halt) -> Option<()> {
        let is_huge = self.graph.nodes > 50_000;
        if is_huge {
            // A shallow sweep needs no ascent, so even a short run ends on a fair tour.
            let mut shallow = self.class(&self.graph.near(halt)?.lists, 0);
            (shallow.depth.breadth, shallow.bridges) = (5, None);
            work.descent.everywhere(shallow, &mut work.tour, halt);
        }
        work.descent.everywhere(
            self.class(
                self.graph.likely(halt)?,
                if is_huge { REALIGNMENTS / 2 } else { REALIGNMENTS },
            ),
            &mut work.tour,
            halt,
        );
        Some(())
    }

    /// Searches beyond the candidate lists too, until a whole sweep of each kind finds nothing.
    fn exhaust(&self, work: &mut Workspace, halt: &Halt) {
        if self.quench_all(work, halt).is_none() {
            return;
        }
        let nodes: Vec<Node> = (0..self.graph.nodes as Node).collect();
        let is_small = nodes.len() <= 1000;
        let count = if is_small { nodes.len() } else { 12 };
        let Some(lists) = proximity::nearest(&self.graph, &nodes, count, halt) else { return };
        let mut three_cuts = self.class(&lists, 0);
        three_cuts.depth.breadth = usize::MAX;
        let four_cuts = Class {
            depth: Depth { cuts: 4, breadth: 50, ..three_cuts.depth },
            bridges: Some(if is_small { u32::MAX } else { 50 }),
            ..three_cuts
        };
        let mut before = Weight::MAX;
        while work.tour.weight() < before && !halt.is_due() {
            before = work.tour.weight();
            self.quench_all(work, halt);
            work.descent.everywhere(three_cuts, &mut work.tour, halt);
            if self.moves == Moves::Full && work.tour.weight() == before {
                work.descent.everywhere(four_cuts, &mut work.tour, halt);
            }
        }
    }
}

impl Model for Tsp {
    type State = Tour;
    type Workspace = Workspace;
    type Survey = Survey;

    fn size(&self) -> usize {
        if self.graph.is_settled { 0 } else { self.graph.nodes }
    }

    fn workspace(&self) -> Workspace {
        Workspace::default()
    }

    fn start(&self, work: &mut Workspace, origin: Origin, context: &mut Context) -> Result<f64> {
        let order = match origin {
            Origin::Constructed if !self.graph.is_settled => self
                .tour_of_kin(context)?
                .unwrap_or_else(|| construct::greedy(&self.graph, context)),
            _ => construct::random(&self.graph, context),
        };
        self.load(work, &self.scored(Tour::new(&self.graph, order)), context)?;
        Ok(self.energy(work))
    }

    fn load(
        &self,
        work: &mut Workspace,
        sample: &Sample<Tour>,
        context: &mut Context,
    ) -> Result<()> {
        work.tour.load(&sample.state);
        work.cursor = context.rng.random_range(0..self.graph.nodes as Node) as usize;
        Ok(())
    }

    fn store(&self, work: &mut Workspace) -> Result<Sample<Tour>> {
        Ok(self.scored(work.tour.store()))
    }

    fn heat(
        &self,
        work: &mut Workspace,
        heating: Heating,
        survey: Option<&Survey>,
        context: &mut Context,
    ) -> Result<f64> {
        let Some(near) = self.graph.near(context.halt) else { return Ok(self.energy(work)) };
        let rng = &mut context.rng;
        // Every other heating goes anywhere, since the tours may all share a mistake.
        let disputed =
            survey.filter(|_| rng.random_bool(0.5)).and_then(|survey| survey.disputed.choose(rng));
        work.cursor = (work.cursor + rng.random_range(0..64u32) as usize) % self.graph.nodes;
        let region = match heating.accepted {
            u64::MAX => Region::Everywhere,
            _ => Region::Around(disputed.copied().unwrap_or(work.cursor as Node)),
        };
        Heater {
            graph: &self.graph,
            lists: &near.lists,
            tour: &mut work.tour,
            rewiring: &mut work.rewiring,
        }
        .heat(heating, region, context);
        Ok(self.energy(work))
    }

    fn quench(&self, work: &mut Workspace, reach: Reach, context: &mut Context) -> Result<f64> {
        match reach {
            Reach::Touched => self.quench_changes(work, context.halt),
            Reach::Everywhere => drop(self.quench_all(work, context.halt)),
            Reach::Exhaustive => self.exhaust(work, context.halt),
        }
        Ok(self.energy(work))
    }

    fn keep(&self, work: &mut Workspace) {
        work.tour.keep();
    }

    fn revert(&self, work: &mut Workspace) {
        work.tour.revert();
    }

    fn plan(&self, effort: f64) -> Plan {
        plans::for_effort(self.graph.nodes, effort)
    }

    fn plan_for_archive(&self, effort: f64, archive_size: usize) -> Plan {
        plans::for_archive(self.graph.nodes, effort, archive_size)
    }

    fn temperature_scale(&self, _unquenched: f64, _quenched: f64) -> f64 {
        self.graph.candidates.typical_length()
    }

    fn tolerance(&self, energy: f64) -> f64 {
        let weights = &self.graph.weights;
        // Rounding each leg to a whole weight adds up like a random walk.
        if weights.is_exact {
            0.0
        } else {
            (2.0 * (self.graph.nodes as f64).sqrt() * weights.unit).max(1e-14 * energy.abs())
        }
    }

    fn same(&self, a: &Tour, b: &Tour) -> bool {
        a.order == b.order
    }

    fn survey(&self, archive: &[&Sample<Tour>], earlier: &[&Sample<Tour>]) -> Survey {
        match (archive, earlier.last()) {
            ([only], Some(earlier)) => Survey::of_changes(&only.state, &earlier.state),
            _ => {
                Survey::of_archive(&archive.iter().map(|sample| &sample.state).collect::<Vec<_>>())
            }
        }
    }

    fn transcribe(
        &self,
        work: &mut Workspace,
        _energy: f64,
        _context: &mut Context,
    ) -> Result<f64> {
        work.transcriber.transcribe(&self.graph, &mut work.tour);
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
        let Some(likely) = self.graph.likely(context.halt) else { return Ok(None) };
        let typical = self.graph.candidates.typical_length();
        if !work.assembler.rings.find(&receiver.state, &donor.state, context) {
            return Ok(None);
        }
        work.tour.load(&receiver.state);
        let scope = Scope { graph: &self.graph, lists: likely, whole_loop: 500 };
        let price = plans::price_of_diversity(context.temperature / typical) * typical
            / self.graph.weights.unit;
        work.assembler.assemble(scope, &mut work.tour, survey, price, context);
        self.quench_changes(work, context.halt);
        Ok((!work.tour.is_parent()).then(|| self.scored(work.tour.store())))
    }
}
