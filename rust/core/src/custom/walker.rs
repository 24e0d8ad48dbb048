//! The user's random moves, and the generator that they draw from.

use std::sync::Arc;

use rand::RngExt;

use super::problem::Problem;
use super::state::Point;
use crate::Result;
use crate::engine::{Context, rounding};

/// Changes up to this share of the energy are level.
const ROUNDING: f64 = 1e-12;
/// Nominal nanoseconds of a batch of moves, which must outweigh seeding a generator.
const BATCH_WORK: u64 = 200_000_000;

/// The moves in one step of a heating or a quench.
pub(super) fn batch_of<P: Problem>() -> u64 {
    (BATCH_WORK / P::MOVE_COST).max(1)
}

/// The user's generator. No snapshot can hold it, so it is discarded wherever a run could pause,
/// whether or not it does: after a load, a whole batch of moves and a quench.
pub(super) struct Generator<P: Problem>(Option<P::Scratch>);

impl<P: Problem> Generator<P> {
    pub fn new() -> Self {
        Self(None)
    }

    /// The one in use, or else a new one that is seeded from the engine's stream.
    pub fn get(&mut self, problem: &P, context: &mut Context) -> &mut P::Scratch {
        self.0.get_or_insert_with(|| problem.scratch(context.rng.random()))
    }

    pub fn discard(&mut self) {
        self.0 = None;
    }
}

/// A move that has been drawn and scored.
#[derive(Clone, Copy)]
pub(super) struct Proposal {
    energy: f64,
    /// 0 for a change that is only rounding, and between forbidden solutions.
    pub rise: f64,
}

/// A copy of a point that moves in place. An error leaves the point itself as it was.
pub(super) struct Walker<'a, P: Problem> {
    problem: &'a P,
    solution: P::Solution,
    pub energy: f64,
    travelled: Option<f64>,
    pub has_moved: bool,
}

impl<'a, P: Problem> Walker<'a, P> {
    pub fn at(point: &Point<P::Solution>, problem: &'a P) -> Result<Self> {
        let (solution, &Point { energy, travelled, .. }) = (problem.copy(&point.solution)?, point);
        Ok(Self { problem, solution, energy, travelled, has_moved: false })
    }

    /// Draws and scores a move, unless the run is halted.
    #[inline(always)]
    pub fn propose(
        &mut self,
        scratch: &mut P::Scratch,
        context: &mut Context,
    ) -> Result<Option<Proposal>> {
        if context.meter.spend(P::MOVE_COST as usize) {
            return Ok(None);
        }
        let energy = self.problem.propose(&mut self.solution, self.energy, scratch)?;
        let change = energy - self.energy;
        let is_real =
            change.abs() > rounding(energy, ROUNDING * energy.abs().min(self.energy.abs()));
        Ok(Some(Proposal { energy, rise: if is_real { change } else { 0.0 } }))
    }

    #[inline]
    pub fn accept(&mut self, proposal: Proposal, scratch: &mut P::Scratch) -> Result<()> {
        self.problem.accept(&mut self.solution, scratch)?;
        self.travelled = Some(self.travelled.unwrap_or(0.0) + proposal.rise.abs());
        (self.energy, self.has_moved) = (proposal.energy, true);
        Ok(())
    }

    /// A copy of where it stands.
    pub fn point(&self) -> Result<Point<P::Solution>> {
        let solution = Arc::new(self.problem.copy(&self.solution)?);
        Ok(Point { solution, energy: self.energy, travelled: self.travelled })
    }

    pub fn end_at(self, point: &mut Point<P::Solution>) {
        if let Self { solution, energy, travelled, has_moved: true, .. } = self {
            *point = Point { solution: Arc::new(solution), energy, travelled };
        }
    }
}
