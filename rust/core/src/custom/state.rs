//! A solution in the archive, and one at work, whose energy may be a sum of the user's deltas.

use std::sync::Arc;

use super::problem::Problem;
use crate::engine::Sample;
use crate::{Error, Result};

/// How far summed deltas may stray from a recount, relatively. Single precision must pass.
const DRIFT: f64 = 1e-5;

/// A solution in the archive.
pub struct State<S> {
    pub(super) solution: Arc<S>,
    /// A state on which work will go on has none: it can cost as much as a hundred moves.
    pub(super) digest: Option<i64>,
}

impl<S> State<S> {
    /// As the user has it.
    pub fn solution(&self) -> &S {
        &self.solution
    }
}

/// A solution with its energy.
pub(super) struct Point<S> {
    pub solution: Arc<S>,
    pub energy: f64,
    /// The sum of the changes' sizes since the last recount, if there were changes.
    pub travelled: Option<f64>,
}

impl<S> Clone for Point<S> {
    fn clone(&self) -> Self {
        Self { solution: self.solution.clone(), ..*self }
    }
}

impl<S> Point<S> {
    pub fn of(sample: &Sample<State<S>>) -> Self {
        Self { solution: sample.state.solution.clone(), energy: sample.energy, travelled: None }
    }

    pub fn scored(problem: &impl Problem<Solution = S>, solution: S) -> Result<Self> {
        let energy = problem.energy(&solution)?;
        Ok(Self { solution: Arc::new(solution), energy, travelled: None })
    }

    /// The solution with its recounted energy, and with a digest if it `is_final`.
    pub fn sample(
        &self,
        problem: &impl Problem<Solution = S>,
        is_final: bool,
    ) -> Result<Sample<State<S>>> {
        let mut point = self.clone();
        point.recount(problem)?;
        let digest = is_final.then(|| problem.digest(&point.solution)).transpose()?;
        Ok(Sample { state: State { solution: point.solution, digest }, energy: point.energy })
    }

    /// Replaces the running energy, and refuses deltas that do not add up.
    pub fn recount<P: Problem<Solution = S>>(&mut self, problem: &P) -> Result<()> {
        let Some(travelled) = self.travelled else { return Ok(()) };
        if problem.methods().delta || P::PROPOSES_UNCHECKED {
            let energy = problem.energy(&self.solution)?;
            let drift = (energy - self.energy).abs();
            if problem.methods().delta && drift > DRIFT * (travelled + self.energy.abs()) {
                return Err(Error::invalid(format!(
                    "delta and evaluate disagree by {drift:.3e}: delta(solution, move) must be the \
                     value after the move less the value before it, and neither delta nor \
                     random_move may change the solution"
                )));
            }
            self.energy = energy;
        }
        self.travelled = None;
        Ok(())
    }
}
