//! A cycle for problems whose quench is weak: the best state is heated, cooled slowly, and quenched.
//!
//! Random moves seldom repair a brief heating, so here the cooling does that work. It is cut into
//! segments, each of which is a round. The walk keeps whatever comes, and the member its lowest state.

use serde::{Deserialize, Serialize};

use super::adaptive_cooling;
use super::worker::{Cycle, Flow, Heated, Supervisor, Worker};
use crate::engine::model::{Model, Origin, Shared};
use crate::engine::plan::SlowCycle;
use crate::engine::rises::Rises;
use crate::{Error, Result};

/// The stages of the cooling, if segments can be so short.
const STAGES: f64 = 100.0;
/// What a stage's rises still weigh one stage later. It evens out the chance of small samples.
const MEMORY: f64 = 0.75;

/// Where a slow cycle stands. Checkpoints store these fields by name.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SlowCooling {
    /// The moves of each walk so far.
    pub moves: u64,
    /// The share of the cooling that was done when this stage began. At 1 it is the quench.
    cooled: f64,
    /// None in the first stage, which only feels the landscape.
    temperature: Option<f64>,
    rises: Rises,
    /// If set, the clock ends this cycle, at so many seconds.
    pub ends_at: Option<f64>,
    pub is_over: bool,
}

/// The work of each walk in one round.
#[derive(Clone, Copy)]
pub struct Segment {
    temperature: f64,
    moves: u64,
    /// The moves that count as a cycle, and those that have not been counted yet.
    cycle: u64,
    uncounted: u64,
}

impl Segment {
    pub fn cycles(&self) -> u64 {
        (self.uncounted + self.moves) / self.cycle
    }
}

impl SlowCooling {
    /// The next segment of a search whose earlier slow cycles have left `uncounted` moves.
    pub fn segment(&self, plan: &SlowCycle, uncounted: u64) -> Segment {
        let stage = (plan.moves as f64 * (1.0 - plan.quench) / STAGES) as u64;
        Segment {
            temperature: self.temperature.filter(|_| self.cooled < 1.0).unwrap_or(0.0),
            moves: stage.clamp(*plan.moves_per_round.start(), *plan.moves_per_round.end()),
            cycle: plan.moves_per_cycle,
            uncounted: uncounted % plan.moves_per_cycle,
        }
    }

    /// Counts `segment`, and returns the moves that it leaves uncounted.
    pub fn count<'a>(&mut self, segment: Segment, rises: impl Iterator<Item = &'a Rises>) -> u64 {
        self.moves += segment.moves;
        rises.for_each(|each| self.rises.merge(each));
        (segment.uncounted + segment.moves) % segment.cycle
    }

    /// Goes on to where `done` of the cycle is done. Tells whether the quench begins here.
    pub fn advance(&mut self, plan: &SlowCycle, done: f64) -> bool {
        self.is_over = done >= 1.0 && self.cooled >= 1.0;
        let cooled = (done / (1.0 - plan.quench)).min(1.0);
        let stages = (STAGES * cooled).round() - (STAGES * self.cooled).round();
        if self.cooled >= 1.0 || stages < 1.0 && cooled < 1.0 {
            return false;
        }
        let share = self.temperature.map_or(0.0, |_| (cooled - self.cooled) / (1.0 - self.cooled));
        let from = self.temperature.unwrap_or(f64::INFINITY);
        self.temperature =
            adaptive_cooling::cooled(&self.rises, plan, from, share).or(self.temperature);
        self.rises.fade(MEMORY);
        self.cooled = cooled;
        cooled >= 1.0
    }
}

impl<M: Model, S: Supervisor<M::State>> Worker<'_, M, S> {
    /// Makes a new state the member's, unquenched.
    pub fn start_walk(&mut self) -> Flow {
        self.start(Origin::Constructed, None)?;
        self.store_unless_higher()?;
        Ok(())
    }

    /// Walks a `segment` from `start`, numbering its moves from `first`. Its end becomes the trial.
    pub fn walk(&mut self, start: &Shared<M>, segment: Segment, first: u64) -> Flow {
        self.load(start)?;
        let walked = self.try_moves(segment, first).and_then(|lowest| Ok((lowest, self.store()?)));
        self.model.revert(&mut self.work);
        // After an error, too, the lowest state is worth having.
        let is_lowest = walked.as_ref().map_or(true, |(lowest, _)| *lowest <= self.energy());
        let stored = if is_lowest { self.store_unless_higher().map(drop) } else { Ok(()) };
        self.member.trial = Some(walked?.1);
        Ok(stored?)
    }

    /// Returns the lowest energy on the way.
    fn try_moves(&mut self, segment: Segment, first: u64) -> Result<f64> {
        let model = self.model.extensions().walk;
        let model =
            model.ok_or_else(|| Error::invalid("a slow cycle needs a model that can walk"))?;
        let (mut left, mut due, mut lowest) =
            (segment.moves, segment.cycle - segment.uncounted, f64::INFINITY);
        while left > 0 {
            let (moves, temperature) = (left.min(due), segment.temperature);
            let rises = &mut self.member.progress.rises;
            let energy;
            let next = first + segment.moves - left;
            (energy, lowest) = model.walk(
                &mut self.work,
                temperature,
                next..next + moves,
                rises,
                &mut self.context,
            )?;
            if moves == due {
                let heated = Heated { temperature, energy };
                self.count(Cycle { heated, quenched: lowest, best: self.energy() });
                if left >= moves + segment.cycle && !self.supervisor.may_cycle(lowest) {
                    break;
                }
            }
            (left, due) = (left - moves, segment.cycle);
        }
        Ok(lowest)
    }
}
