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
use super::candidates::Candidates;
use super::patch::Scope;
use super::rewiring::Rewiring;
use super::tour::{LiveTour, Tour};
use super::transcription::Transcriber;
use super::tree_search::Depth;
use super::{Node, construct, knob};
use crate::Result;
use crate::engine::{Context, Halt, Heating, Model, Origin, Plan, Reach, Sample};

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
    pub(super) fn new(graph: Arc<Graph>, moves: Moves) -> Self {
        Self { graph, moves }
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

    fn candidates(&self, halt: &Halt) -> Option<&Candidates> {
        if self.graph.is_settled { None } else { self.graph.candidates(halt) }
    }

    fn class<'a>(&'a self, lists: &'a Lists) -> Class<'a> {
        let full = self.moves == Moves::Full;
        let depth = Depth {
            cuts: 3,
            // No segment of an asymmetric tour can be reversed, so any may be shifted.
            shifts_only: !full && !self.graph.directed,
            realignments: if full { knob!("RE", 6) as usize } else { 0 },
            breadth: 32,
        };
        Class { graph: &self.graph, lists, depth, bridges: (full && knob!("BR", 30) > 0.0).then_some(knob!("BR", 30) as u32) }
    }

    /// Searches beyond the candidate lists until a whole sweep finds nothing.
    fn exhaust(&self, work: &mut Workspace, halt: &Halt) {
        let nodes: Vec<Node> = (0..self.graph.nodes as Node).collect();
        let is_small = nodes.len() <= 1000;
        let Some(lists) = Lists::nearest(&self.graph, &nodes, if is_small { nodes.len() } else { 12 }, halt) else { return };
        let mut three_cuts = self.class(&lists);
        (three_cuts.depth.cuts, three_cuts.depth.breadth, three_cuts.depth.realignments) = (3, usize::MAX, 0);
        let four_cuts = Class {
            depth: Depth { cuts: 4, breadth: 50, ..three_cuts.depth },
            bridges: Some(if is_small { u32::MAX } else { 50 }),
            ..three_cuts
        };
        let mut sweep = |class| work.descent.everywhere(class, &mut work.tour, halt);
        while sweep(three_cuts) || (self.moves == Moves::Full && sweep(four_cuts)) {}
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
            Origin::Constructed if !self.graph.is_settled => construct::greedy(&self.graph, context),
            _ => construct::random(&self.graph, context),
        };
        self.load(work, &self.scored(Tour::new(&self.graph, order)), context)?;
        Ok(self.energy(work))
    }

    fn load(&self, work: &mut Workspace, sample: &Sample<Tour>, context: &mut Context) -> Result<()> {
        work.tour.load(&sample.state);
        work.cursor = context.rng.random_range(0..self.graph.nodes as Node) as usize;
        Ok(())
    }

    fn store(&self, work: &mut Workspace) -> Result<Sample<Tour>> {
        Ok(self.scored(work.tour.store()))
    }

    fn heat(&self, work: &mut Workspace, heating: Heating, survey: Option<&Survey>, context: &mut Context) -> Result<f64> {
        let Some(candidates) = self.candidates(context.halt) else { return Ok(self.energy(work)) };
        let is_annealing = heating.accepted == u64::MAX;
        let disputed = survey.filter(|_| context.rng.random_bool(knob!("SENS", 1.0))).and_then(|survey| survey.disputed.choose(&mut context.rng));
        work.cursor = (work.cursor + context.rng.random_range(0..64u32) as usize) % self.graph.nodes;
        let region = if is_annealing { Region::Everywhere } else { Region::Around(disputed.copied().unwrap_or(work.cursor as Node)) };
        let bridges = !is_annealing;
        let heating = if knob!("HOT", 0) > 0.0 { Heating { temperature: knob!("HOT", 0) * candidates.typical_length, ..heating } } else { heating };
        Heater { graph: &self.graph, lists: &candidates.wide, tour: &mut work.tour, rewiring: &mut work.rewiring, bridges }
            .heat(heating, region, context);
        Ok(self.energy(work))
    }

    fn quench(&self, work: &mut Workspace, reach: Reach, context: &mut Context) -> Result<f64> {
        if let Some(candidates) = self.candidates(context.halt) {
            let class = self.class(&candidates.narrow);
            if reach == Reach::Touched {
                work.descent.after_change(class, &mut work.tour, context.halt);
            } else {
                let mut class = class;
                class.depth.realignments = class.depth.realignments.min(knob!("RE0", 100) as usize);
                work.descent.everywhere(class, &mut work.tour, context.halt);
            }
            if reach == Reach::Exhaustive {
                self.exhaust(work, context.halt);
            }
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
        let nodes = self.graph.nodes as u64;
        let mut plan = Plan::for_size(self.graph.nodes, effort);
        plan.archive_size = (knob!("P0", 8) * effort.min(1e4)) as usize;
        plan.veterans = knob!("VET", 4) as usize;
        plan.steady_cooling = plan.archive_size > 1;
        plan.cooling = knob!("COOL", 0.973).powf(effort.powf(-knob!("SLOW", 0)));
        plan.growth = knob!("GROW", 2);
        plan.start_temperature = knob!("T", 100);
        plan.coldest = knob!("COLD", 0.02);
        plan.heating_length = knob!("HL", 1) as u64;
        plan.opening_rounds = knob!("OPENR", 0) as u64;
        plan.opening_cycles = ((nodes as f64 * knob!("OPEN", 0.1)) as u64).max(1);
        plan.cycles_per_round = ((nodes as f64 * knob!("CYC", 0)) as u64).max(1);
        plan.cycles_per_temperature = if plan.archive_size == 1 { nodes } else { plan.cycles_per_round };
        plan.attempts_per_move = knob!("ATT", 10) as u64;
        plan.patience = knob!("PAT", 8) as u32;
        plan
    }

    fn temperature_scale(&self, _unquenched: f64, _quenched: f64) -> f64 {
        self.graph.built_candidates().map_or(0.0, |candidates| candidates.typical_length)
    }

    fn tolerance(&self, energy: f64) -> f64 {
        let weights = &self.graph.weights;
        // Rounding each leg to a whole weight adds up like a random walk.
        if weights.is_exact { 0.0 } else { (2.0 * (self.graph.nodes as f64).sqrt() * weights.unit).max(1e-14 * energy.abs()) }
    }

    fn same(&self, a: &Tour, b: &Tour) -> bool {
        a.order == b.order
    }

    fn survey(&self, archive: &[&Sample<Tour>], earlier: &[&Sample<Tour>]) -> Survey {
        match (archive, earlier.last()) {
            ([only], Some(earlier)) => Survey::of_changes(&only.state, &earlier.state),
            _ => Survey::of_archive(&archive.iter().map(|sample| &sample.state).collect::<Vec<_>>()),
        }
    }

    fn transcribe(&self, work: &mut Workspace, _energy: f64, _context: &mut Context) -> Result<f64> {
        work.transcriber.transcribe(&self.graph, &mut work.tour);
        Ok(self.energy(work))
    }

    fn combine(&self, work: &mut Workspace, receiver: &Sample<Tour>, donor: &Sample<Tour>, survey: &Survey, context: &mut Context) -> Result<Option<Sample<Tour>>> {
        let Some(candidates) = self.candidates(context.halt) else { return Ok(None) };
        if !work.assembler.rings.find(&receiver.state, &donor.state, context) {
            return Ok(None);
        }
        work.tour.load(&receiver.state);
        let scope = Scope { graph: &self.graph, lists: if knob!("PN", 1) > 0.0 { &candidates.narrow } else { &candidates.wide }, whole_loop: knob!("WHOLE", 500) as u32 };
        work.assembler.assemble(scope, &mut work.tour, survey, knob!("TH", 1) * (context.temperature / candidates.typical_length / knob!("T", 100)).powi(3) * candidates.typical_length / self.graph.weights.unit, context);
        if knob!("CQ", 1) > 0.0 {
            work.descent.after_change(self.class(&candidates.narrow), &mut work.tour, context.halt);
        }
        Ok((!work.tour.is_parent()).then(|| self.scored(work.tour.store())))
    }
}
