//! Takes a tour through the stages of a quench, in bounded steps.

use serde::{Deserialize, Serialize};

use super::classes::Search;
use super::descent::Descent;
use super::sequences::{Sequence, Stage};
use crate::Result;
use crate::engine::{Context, Step};
use crate::tsp::candidates::CandidateGraph;
use crate::tsp::instance::Graph;
use crate::tsp::recipes::Parts;
use crate::tsp::state::{LiveTour, Tour, construct};
use crate::tsp::types::{Node, Weight};

/// Nominal nanoseconds for each node, of the ascent and of greedy matching.
const ASCENT_PER_NODE: usize = 2500;
const GREEDY_PER_NODE: usize = 1000;

/// How far a quench has come. The nodes that its descent has yet to search from are the descent's.
#[derive(Serialize, Deserialize)]
struct Cursor {
    sequence: Sequence,
    finished_stages: usize,
    progress: Progress,
}

/// How far a stage has come.
#[derive(Default, Serialize, Deserialize)]
struct Progress {
    ascended_tiles: usize,
    swept_nodes: usize,
    weight_before_sweep: Option<Weight>,
}

/// What a workspace keeps for its quenches.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Quencher {
    cursor: Option<Cursor>,
    pub(super) descent: Descent,
    /// The weight and the order of the tour that [`Stage::Rebuild`] has put aside.
    aside: Option<(Weight, Vec<Node>)>,
}

impl Quencher {
    pub fn on<'a>(
        &'a mut self,
        candidates: &'a CandidateGraph,
        parts: &'a Parts,
        tour: &'a mut LiveTour,
    ) -> Quench<'a> {
        Quench { candidates, parts, tour, quencher: self }
    }

    /// The tour that is put aside, if it is shorter than `tour`.
    pub fn shorter(&self, graph: &Graph, tour: &LiveTour) -> Option<Tour> {
        let (_, order) = self.aside.as_ref().filter(|(weight, _)| *weight < tour.weight())?;
        Some(Tour::new(graph, order.clone()))
    }
}

/// A tour with the means to quench it.
pub(crate) struct Quench<'a> {
    pub candidates: &'a CandidateGraph,
    pub parts: &'a Parts,
    pub tour: &'a mut LiveTour,
    pub(super) quencher: &'a mut Quencher,
}

impl Quench<'_> {
    pub fn is_paused(&self) -> bool {
        self.quencher.cursor.is_some()
    }

    /// Makes `sequence` the quench to [go on](Self::go_on) with.
    pub fn begin(&mut self, sequence: Sequence) {
        let progress = Progress::default();
        self.quencher.cursor = Some(Cursor { sequence, finished_stages: 0, progress });
    }

    /// Finishes the quench that has begun, if any, unless the run pauses first.
    pub fn go_on(&mut self, context: &mut Context) -> Result<()> {
        let Some(cursor) = self.quencher.cursor.take() else { return Ok(()) };
        let stages = cursor.sequence.stages();
        self.quencher.descent.prepare(self.tour.nodes());
        self.quencher.cursor = context.steps(cursor, |cursor, context| {
            let stage = stages[cursor.finished_stages];
            if self.step(stage, &mut cursor.progress, context)? == Step::Done {
                cursor.finished_stages += 1;
                cursor.progress = Progress::default();
            }
            Ok(if cursor.finished_stages < stages.len() { Step::Again } else { Step::Done })
        })?;
        if !self.is_paused() {
            // A halt may have come in the middle of any stage.
            self.quencher.descent.clear();
            self.keep_shorter();
        }
        Ok(())
    }

    fn step(
        &mut self,
        stage: Stage,
        progress: &mut Progress,
        context: &mut Context,
    ) -> Result<Step> {
        match stage {
            Stage::Changes(search) => {
                if let Some(class) = search.class(self.candidates, self.parts, context.halt) {
                    return self.quencher.descent.around_changes(class, self.tour, context);
                }
            }
            Stage::Sweep(search) => return self.sweep(search, progress, context),
            Stage::Confirm if !self.needs_confirming() => {}
            Stage::Stabilise | Stage::Confirm => return self.stabilise(progress, context),
            Stage::Ascent => return Ok(self.ascend(&mut progress.ascended_tiles, context)),
            Stage::Rebuild => self.rebuild(context),
            Stage::KeepShorter => self.keep_shorter(),
        }
        Ok(Step::Done)
    }

    fn sweep(
        &mut self,
        search: Search,
        progress: &mut Progress,
        context: &mut Context,
    ) -> Result<Step> {
        let Some(class) = search.class(self.candidates, self.parts, context.halt) else {
            return Ok(Step::Done);
        };
        self.quencher.descent.sweep(class, self.tour, &mut progress.swept_nodes, context)
    }

    /// Once this holds, no gain ends it.
    fn needs_confirming(&self) -> bool {
        let is_small = self.tour.nodes() <= self.parts.parameters.paper_stable_nodes;
        is_small && !self.tour.is_parent() && self.tour.gain() >= 0
    }

    fn stabilise(&mut self, progress: &mut Progress, context: &mut Context) -> Result<Step> {
        let before = *progress.weight_before_sweep.get_or_insert(self.tour.weight());
        let step = self.sweep(Search::WithLongBridges, progress, context)?;
        if step == Step::Done && self.tour.weight() < before {
            *progress = Progress::default();
            return Ok(Step::Again);
        }
        Ok(step)
    }

    /// Makes the ascent of a tile for each thread. The work counts even if another member has done
    /// it already, so that the count follows from this member's path alone.
    fn ascend(&self, ascended: &mut usize, context: &mut Context) -> Step {
        let tiles = self.candidates.tiles();
        if tiles == 1 || *ascended == tiles {
            return Step::Done;
        }
        let more = self.candidates.threads().min(tiles - *ascended);
        *ascended += more;
        context.meter.spend(ASCENT_PER_NODE * (self.tour.nodes() / tiles) * more);
        self.candidates.ascend(*ascended, context.halt).map_or(Step::Done, |()| Step::Again)
    }

    fn rebuild(&mut self, context: &mut Context) {
        let Self { candidates, parts, .. } = *self;
        let Some(lists) = candidates.alpha(context.halt) else { return };
        self.quencher.aside = Some((self.tour.weight(), self.tour.store().order));
        let noise = parts.first_noise(&candidates.graph);
        let order = construct::greedy(candidates, Some(lists), noise, &parts.parameters, context);
        self.tour.load(&Tour::new(&candidates.graph, order));
        context.meter.spend(GREEDY_PER_NODE * self.tour.nodes());
    }

    fn keep_shorter(&mut self) {
        if let Some(shorter) = self.quencher.shorter(&self.candidates.graph, self.tour) {
            self.tour.load(&shorter);
        }
        self.quencher.aside = None;
    }
}
