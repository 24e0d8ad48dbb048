//! Heating and quenching by the moves of a problem defined in Python.

use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use thermal_cycling::engine::{Context, Heating, metropolis};

/// How far summed deltas may stray from a recount, relatively. Single precision must pass.
const DRIFT: f64 = 1e-5;
/// A quench ends after this many times its patience, even on a landscape without a bottom.
const LONGEST_QUENCH: u64 = 1000;

/// A solution with its energy.
#[derive(Clone)]
pub struct Point {
    pub solution: Arc<Py<PyAny>>,
    pub energy: f64,
    /// The sum of the changes' sizes since the last recount, if there were changes.
    travelled: Option<f64>,
}

impl Point {
    pub fn new(solution: Arc<Py<PyAny>>, energy: f64) -> Self {
        Self { solution, energy, travelled: None }
    }

    pub fn scored(calls: &Bound<'_, PyAny>, solution: Bound<'_, PyAny>) -> PyResult<Self> {
        let energy = calls.call_method1("energy", (&solution,))?.extract()?;
        Ok(Self::new(Arc::new(solution.unbind()), energy))
    }

    /// Replaces the running energy, and refuses deltas that do not add up.
    pub fn recount(&mut self, calls: &Bound<'_, PyAny>) -> PyResult<()> {
        let Some(travelled) = self.travelled else { return Ok(()) };
        if calls.getattr("has_delta")?.is_truthy()? {
            let energy: f64 = calls.call_method1("energy", (&*self.solution,))?.extract()?;
            let drift = (energy - self.energy).abs();
            if drift > DRIFT * (travelled + self.energy.abs()) {
                return Err(PyValueError::new_err(format!(
                    "delta and evaluate disagree by {drift}: delta(solution, move) must be the \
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

/// The user's methods, with the random streams of one piece of work.
pub struct Walk<'a, 'halt, 'py> {
    pub calls: &'a Bound<'py, PyAny>,
    pub rng: Bound<'py, PyAny>,
    pub context: &'a mut Context<'halt>,
}

/// A move that has been drawn and scored.
struct Proposal<'py> {
    energy: f64,
    rise: f64,
    step: Bound<'py, PyAny>,
}

impl<'py> Walk<'_, '_, 'py> {
    pub fn start(&self) -> PyResult<Point> {
        Point::scored(self.calls, self.calls.call_method1("start", (&self.rng,))?)
    }

    pub fn child(&self, receiver: &Py<PyAny>, donor: &Py<PyAny>) -> PyResult<Option<Point>> {
        let child = self.calls.call_method1("combine", (receiver, donor, &self.rng))?;
        (!child.is_none()).then(|| Point::scored(self.calls, child)).transpose()
    }

    pub fn heat(&mut self, point: &mut Point, heating: Heating) -> PyResult<()> {
        let mut scratch = self.scratch(point)?;
        let mut accepted = 0;
        for _ in 0..heating.attempts {
            if accepted >= heating.accepted || self.context.halt.is_due() {
                break;
            }
            let proposal = self.propose(&scratch, point)?;
            if metropolis(proposal.rise, heating.temperature, &mut self.context.rng) {
                scratch = self.accept(point, proposal)?;
                accepted += 1;
            }
        }
        point.recount(self.calls)
    }

    /// The user's quench, or else improving random moves until `patience` in a row have failed.
    pub fn quench(&mut self, point: &mut Point, patience: u64) -> PyResult<()> {
        if self.calls.getattr("has_quench")?.is_truthy()? {
            if !self.context.halt.is_due() {
                let solution = self.calls.call_method1("quench", (&*point.solution, &self.rng))?;
                let quenched = Point::scored(self.calls, solution)?;
                if quenched.energy <= point.energy {
                    *point = quenched;
                }
            }
            return Ok(());
        }
        let mut scratch = self.scratch(point)?;
        let mut failures = 0;
        for _ in 0..LONGEST_QUENCH * patience {
            if failures >= patience || self.context.halt.is_due() {
                break;
            }
            let proposal = self.propose(&scratch, point)?;
            failures += 1;
            if is_significant(-proposal.rise, proposal.energy) {
                failures = 0;
            }
            // Level moves are taken only among forbidden solutions, where nothing else leads out.
            if failures == 0 || point.energy == f64::INFINITY {
                scratch = self.accept(point, proposal)?;
            }
        }
        point.recount(self.calls)
    }

    /// The costs of those among `count` random moves that lead uphill and are allowed.
    pub fn rises(&self, point: &Point, count: u64) -> PyResult<Vec<f64>> {
        let scratch = self.scratch(point)?;
        let mut rises = Vec::new();
        for _ in (0..count).take_while(|_| !self.context.halt.is_due()) {
            let Proposal { energy, rise, .. } = self.propose(&scratch, point)?;
            if is_significant(rise, energy) {
                rises.push(rise);
            }
        }
        Ok(rises)
    }

    /// A copy to draw moves from, so that a rejected move costs no copy of its own.
    fn scratch(&self, point: &Point) -> PyResult<Bound<'py, PyAny>> {
        self.calls.call_method1(intern!(self.calls.py(), "copy"), (&*point.solution,))
    }

    fn propose(&self, scratch: &Bound<'py, PyAny>, point: &Point) -> PyResult<Proposal<'py>> {
        let name = intern!(self.calls.py(), "propose");
        let (energy, step): (f64, _) =
            self.calls.call_method1(name, (scratch, point.energy, &self.rng))?.extract()?;
        let rise = if energy == point.energy { 0.0 } else { energy - point.energy };
        Ok(Proposal { energy, rise, step })
    }

    /// Makes the move, and returns the new scratch copy.
    fn accept(&self, point: &mut Point, proposal: Proposal<'py>) -> PyResult<Bound<'py, PyAny>> {
        let name = intern!(self.calls.py(), "accept");
        let solution = self.calls.call_method1(name, (&*point.solution, proposal.step))?;
        *point = Point {
            solution: Arc::new(solution.unbind()),
            energy: proposal.energy,
            travelled: Some(point.travelled.unwrap_or(0.0) + proposal.rise.abs()),
        };
        self.scratch(point)
    }
}

/// Whether a change that ends at `energy` is positive beyond rounding.
fn is_significant(change: f64, energy: f64) -> bool {
    change > 1e-12 * energy.abs()
}
