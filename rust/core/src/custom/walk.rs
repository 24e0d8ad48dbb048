//! Heating and quenching by the user's random moves.

use std::ops::Range;
use std::sync::Arc;

use rand::RngExt;

use super::pacer::Pacer;
use super::point::Point;
use super::problem::Problem;
use crate::Result;
use crate::engine::{Context, Heating, Instalment, Rises, may_rise, metropolis, rounding};

/// Changes up to this share of the energy are level.
const ROUNDING: f64 = 1e-12;
/// One in so many moves is random. On a plateau, the even sequence alone would go round in circles.
const STRAY_EVERY: u64 = 8;
/// The user's quench counts as so many moves.
const QUENCH_COST: u64 = 200;

/// When a quench by random moves ends.
#[derive(Clone, Copy)]
pub(super) struct Depth {
    /// After so many moves in a row without a gain,
    pub patience: u64,
    /// of which so many may be level moves, since real objectives are full of plateaus;
    pub drift: u64,
    /// or after so many in all, or at this time.
    pub most: u64,
    pub until: f64,
}

/// The user's methods, with the random streams of one piece of work.
pub(super) struct Walk<'a, 'halt, P: Problem> {
    problem: &'a P,
    scratch: &'a mut P::Scratch,
    context: &'a mut Context<'halt>,
    instalment: &'a mut Instalment,
    pacer: &'a mut Pacer,
}

/// A copy of a point that moves in place. An error leaves the point itself as it was.
struct Walker<S> {
    solution: S,
    energy: f64,
    travelled: Option<f64>,
    has_moved: bool,
}

impl<S> Walker<S> {
    fn at(point: &Point<S>, problem: &impl Problem<Solution = S>) -> Result<Self> {
        let (solution, Point { energy, travelled, .. }) = (problem.copy(&point.solution)?, point);
        Ok(Self { solution, energy: *energy, travelled: *travelled, has_moved: false })
    }

    fn snapshot(&self, problem: &impl Problem<Solution = S>) -> Result<Point<S>> {
        let solution = Arc::new(problem.copy(&self.solution)?);
        Ok(Point { solution, energy: self.energy, travelled: self.travelled })
    }

    fn end_at(self, point: &mut Point<S>) {
        if let Self { solution, energy, travelled, has_moved: true } = self {
            *point = Point { solution: Arc::new(solution), energy, travelled };
        }
    }
}

/// A move that has been drawn and scored.
#[derive(Clone, Copy)]
struct Proposal {
    energy: f64,
    /// 0 for a change that is only rounding, and between forbidden solutions.
    rise: f64,
}

impl<'a, 'halt, P: Problem> Walk<'a, 'halt, P> {
    /// A generator costs as much as ten moves, so the one in `kept` is taken if there is one.
    pub fn new(
        problem: &'a P,
        kept: &'a mut Option<(P::Scratch, Pacer)>,
        instalment: &'a mut Instalment,
        context: &'a mut Context<'halt>,
    ) -> Result<Self> {
        let (scratch, pacer) = match kept {
            Some(kept) => kept,
            None => kept.insert((problem.scratch(context.rng.random())?, Pacer::default())),
        };
        Ok(Self { problem, scratch, context, instalment, pacer })
    }

    pub fn start(&mut self) -> Result<Point<P::Solution>> {
        Point::scored(self.problem, self.problem.start(self.scratch)?)
    }

    pub fn child(
        &mut self,
        receiver: &P::Solution,
        donor: &P::Solution,
    ) -> Result<Option<Point<P::Solution>>> {
        let child = self.problem.combine(receiver, donor, self.scratch)?;
        child.map(|child| Point::scored(self.problem, child)).transpose()
    }

    /// Metropolis, until enough moves have been accepted or tried.
    pub fn heat(&mut self, point: &mut Point<P::Solution>, heating: Heating) -> Result<()> {
        let [first, mut accepted, _] = self.instalment.resumed().unwrap_or_default();
        let mut walker = Walker::at(point, self.problem)?;
        for attempt in first..heating.attempts {
            if accepted >= heating.accepted || self.must_stop(attempt, accepted) {
                break;
            }
            let proposal = self.propose(&mut walker)?;
            if metropolis(proposal.rise, heating.temperature, &mut self.context.rng) {
                self.accept(&mut walker, proposal)?;
                accepted += 1;
            }
        }
        walker.end_at(point);
        Ok(())
    }

    /// Tries these `moves` of an even sequence. Whatever is no higher than `lowest` on the way replaces it.
    pub fn wander(
        &mut self,
        point: &mut Point<P::Solution>,
        lowest: &mut Point<P::Solution>,
        (temperature, moves): (f64, Range<u64>),
        rises: &mut Rises,
    ) -> Result<()> {
        let mut walker = Walker::at(point, self.problem)?;
        for number in moves {
            if self.is_halted() {
                break;
            }
            let place = number - number / STRAY_EVERY;
            self.problem.spread((number % STRAY_EVERY > 0).then_some(place), self.scratch)?;
            let proposal = self.propose(&mut walker)?;
            if proposal.rise > 0.0 {
                if proposal.rise < f64::INFINITY {
                    rises.add(proposal.rise);
                }
                if !may_rise(proposal.rise, temperature, &mut self.context.rng) {
                    continue;
                }
                // A copy is due only now, and not at every step of a descent.
                if walker.has_moved && walker.energy <= lowest.energy {
                    *lowest = walker.snapshot(self.problem)?;
                }
            }
            self.accept(&mut walker, proposal)?;
        }
        walker.end_at(point);
        if point.energy <= lowest.energy {
            lowest.clone_from(point);
        }
        Ok(())
    }

    /// The user's quench, or else a descent by random moves.
    pub fn quench(&mut self, point: &mut Point<P::Solution>, depth: Depth) -> Result<()> {
        let [first, mut failures, _] = self.instalment.resumed().unwrap_or_default();
        point.recount(self.problem)?;
        if self.context.halt.is_due() {
            return Ok(());
        }
        if self.problem.methods().quench {
            self.instalment.spend(QUENCH_COST * P::MOVE_COST);
            let solution = self.problem.quench(&point.solution, self.scratch)?;
            let quenched = Point::scored(self.problem, solution)?;
            if quenched.energy <= point.energy {
                *point = quenched;
            }
            return Ok(());
        }
        let mut walker = Walker::at(point, self.problem)?;
        for attempt in first..depth.most {
            let is_late = depth.until.is_finite() && self.context.halt.elapsed() >= depth.until;
            if failures >= depth.patience || is_late || self.must_stop(attempt, failures) {
                break;
            }
            let proposal = self.propose(&mut walker)?;
            failures = if proposal.rise < 0.0 { 0 } else { failures + 1 };
            // Among forbidden solutions, nothing but drifting leads out.
            let may_drift = failures <= depth.drift || walker.energy == f64::INFINITY;
            if proposal.rise <= 0.0 && may_drift {
                self.accept(&mut walker, proposal)?;
            }
        }
        walker.end_at(point);
        point.recount(self.problem)
    }

    /// The costs of those among `count` random moves that lead uphill and are allowed.
    pub fn rises(&mut self, point: &Point<P::Solution>, count: u64) -> Result<Vec<f64>> {
        let (mut walker, mut rises) = (Walker::at(point, self.problem)?, Vec::new());
        for _ in 0..count {
            if self.is_halted() {
                break;
            }
            let Proposal { rise, .. } = self.propose(&mut walker)?;
            if rise > 0.0 && rise < f64::INFINITY {
                rises.push(rise);
            }
        }
        Ok(rises)
    }

    /// Whether a loop has to stop at `attempt`. If it is to go on later, `count` is kept for it.
    fn must_stop(&mut self, attempt: u64, count: u64) -> bool {
        if self.instalment.is_spent() {
            self.instalment.leave_off([attempt, count, 0]);
            return true;
        }
        self.instalment.spend(P::MOVE_COST);
        self.is_halted()
    }

    fn is_halted(&mut self) -> bool {
        self.pacer.is_halted(self.context.halt)
    }

    #[inline]
    fn propose(&mut self, walker: &mut Walker<P::Solution>) -> Result<Proposal> {
        let energy = self.problem.propose(&mut walker.solution, walker.energy, self.scratch)?;
        let change = energy - walker.energy;
        let is_real =
            change.abs() > rounding(energy, ROUNDING * energy.abs().min(walker.energy.abs()));
        Ok(Proposal { energy, rise: if is_real { change } else { 0.0 } })
    }

    #[inline]
    fn accept(&mut self, walker: &mut Walker<P::Solution>, proposal: Proposal) -> Result<()> {
        self.problem.accept(&mut walker.solution, self.scratch)?;
        walker.travelled = Some(walker.travelled.unwrap_or(0.0) + proposal.rise.abs());
        (walker.energy, walker.has_moved) = (proposal.energy, true);
        Ok(())
    }
}
