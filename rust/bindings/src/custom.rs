//! A problem defined in Python, as a model of the engine.
//!
//! `calls` is the adapter around the user's object. It copies whatever it hands to the user's
//! methods or takes from them, so no solution held here is ever changed, and sharing one is free.

use std::sync::{Arc, OnceLock};

use pyo3::prelude::*;
use rand::RngExt;
use thermal_cycling::Result;
use thermal_cycling::engine::{Context, Heating, Model, Origin, Plan, Reach, Sample};

use crate::bridge::{Bridge, Landscape};
use crate::errors::carry;

mod walk;

use walk::{Point, Walk};

/// The moves tried to measure the temperature scale.
const PROBES: u64 = 300;
/// The share of a local minimum's uphill moves that the first temperature accepts.
const ACCEPTANCE: f64 = 0.15;

pub struct Custom {
    calls: Py<PyAny>,
    size: usize,
    /// About how many different moves a solution has.
    neighbours: u64,
    scale: OnceLock<f64>,
}

pub struct State {
    solution: Arc<Py<PyAny>>,
    digest: i64,
}

#[derive(Default)]
pub struct Workspace {
    current: Option<Point>,
    parent: Option<Point>,
}

impl Workspace {
    fn current(&mut self) -> &mut Point {
        self.current.as_mut().expect("the engine starts or loads a state first")
    }
}

impl Custom {
    fn with_walk<T>(
        &self,
        context: &mut Context,
        job: impl FnOnce(&mut Walk) -> PyResult<T>,
    ) -> Result<T> {
        Python::attach(|py| {
            let calls = self.calls.bind(py);
            let rng = calls.call_method1("generator", (context.rng.random::<u64>(),))?;
            job(&mut Walk { calls, rng, context })
        })
        .map_err(carry)
    }

    fn sample(&self, py: Python<'_>, point: &Point) -> PyResult<Sample<State>> {
        let digest = self.calls.call_method1(py, "digest", (&*point.solution,))?.extract(py)?;
        Ok(Sample {
            state: State { solution: point.solution.clone(), digest },
            energy: point.energy,
        })
    }

    /// Failed moves in a row that end a quench by random moves.
    fn patience(&self, reach: Reach) -> u64 {
        match reach {
            Reach::Touched => self.neighbours,
            Reach::Everywhere => 2 * self.neighbours,
            Reach::Exhaustive => 20 * self.neighbours,
        }
    }

    /// Takes the scale from the ways out of a local minimum. What a quench gains would
    /// mislead where random solutions carry penalties, or are good already. The stream is fixed,
    /// so every process finds the same scale.
    fn measure_scale(&self, context: &Context) -> Result<()> {
        let rises = self.with_walk(&mut Context::new(&[], context.halt), |walk| {
            let mut point = walk.start()?;
            walk.quench(&mut point, self.patience(Reach::Everywhere))?;
            walk.rises(&point, PROBES)
        })?;
        if !context.halt.is_due() {
            self.scale.get_or_init(|| temperature_for(&rises));
        }
        Ok(())
    }
}

/// The temperature at which Metropolis accepts the share `ACCEPTANCE` of `rises`; 0 without any.
fn temperature_for(rises: &[f64]) -> f64 {
    let accepted =
        |temperature: f64| rises.iter().map(|rise| (-rise / temperature).exp()).sum::<f64>();
    let highest = rises.iter().copied().fold(0.0, f64::max);
    let mut temperatures = std::iter::successors(Some(highest), |last| Some(0.9 * last));
    temperatures
        .find(|&temperature| {
            !temperature.is_normal() || accepted(temperature) <= ACCEPTANCE * rises.len() as f64
        })
        .unwrap_or(highest)
}

impl Model for Custom {
    type State = State;
    type Workspace = Workspace;
    type Survey = ();

    fn size(&self) -> usize {
        self.size
    }

    fn workspace(&self) -> Workspace {
        Workspace::default()
    }

    fn start(&self, work: &mut Workspace, _: Origin, context: &mut Context) -> Result<f64> {
        work.current = Some(self.with_walk(context, |walk| walk.start())?);
        Ok(work.current().energy)
    }

    fn load(&self, work: &mut Workspace, sample: &Sample<State>, _: &mut Context) -> Result<()> {
        work.current = Some(Point::new(sample.state.solution.clone(), sample.energy));
        self.keep(work);
        Ok(())
    }

    fn store(&self, work: &mut Workspace) -> Result<Sample<State>> {
        Python::attach(|py| {
            work.current().recount(self.calls.bind(py))?;
            self.sample(py, work.current())
        })
        .map_err(carry)
    }

    fn heat(
        &self,
        work: &mut Workspace,
        heating: Heating,
        _: Option<&()>,
        context: &mut Context,
    ) -> Result<f64> {
        self.with_walk(context, |walk| walk.heat(work.current(), heating))?;
        Ok(work.current().energy)
    }

    fn quench(&self, work: &mut Workspace, reach: Reach, context: &mut Context) -> Result<f64> {
        self.with_walk(context, |walk| walk.quench(work.current(), self.patience(reach)))?;
        if reach == Reach::Everywhere && self.scale.get().is_none() && !context.halt.is_due() {
            self.measure_scale(context)?;
        }
        Ok(work.current().energy)
    }

    fn keep(&self, work: &mut Workspace) {
        work.parent.clone_from(&work.current);
    }

    fn revert(&self, work: &mut Workspace) {
        work.current.clone_from(&work.parent);
    }

    fn plan(&self, effort: f64) -> Plan {
        let mut plan = Plan::for_size(self.size, effort);
        plan.cooling = 0.85;
        plan.attempts_per_move = 20;
        plan.negligible_gain = 1e-6;
        // A move costs microseconds here, and callbacks and checkpoints wait for a round's end.
        plan.annealing.sweeps_per_round = (1000 / plan.annealing.sweep).max(1);
        plan
    }

    fn temperature_scale(&self, unquenched: f64, quenched: f64) -> f64 {
        let gain = (unquenched - quenched) / self.size.max(1) as f64;
        self.scale.get().copied().filter(|&scale| scale > 0.0).unwrap_or(gain)
    }

    fn same(&self, a: &State, b: &State) -> bool {
        a.digest == b.digest
    }

    fn combine(
        &self,
        _: &mut Workspace,
        receiver: &Sample<State>,
        donor: &Sample<State>,
        _: &(),
        context: &mut Context,
    ) -> Result<Option<Sample<State>>> {
        if self.same(&receiver.state, &donor.state) {
            return Ok(None);
        }
        self.with_walk(context, |walk| {
            let Some(mut child) = walk.child(&receiver.state.solution, &donor.state.solution)?
            else {
                return Ok(None);
            };
            walk.quench(&mut child, self.patience(Reach::Touched))?;
            self.sample(walk.calls.py(), &child).map(Some)
        })
    }
}

impl Bridge for Custom {
    const CALLS_PYTHON: bool = true;

    fn export<'py>(&self, py: Python<'py>, state: &State) -> PyResult<Bound<'py, PyAny>> {
        Ok(state.solution.bind(py).clone())
    }

    fn import(&self, raw: &Bound<'_, PyAny>) -> PyResult<Sample<State>> {
        self.sample(raw.py(), &Point::scored(self.calls.bind(raw.py()), raw.clone())?)
    }
}

/// The landscape of a problem with `size` degrees of freedom and about `neighbours` moves.
#[pyfunction]
pub fn custom_landscape(calls: Py<PyAny>, size: usize, neighbours: u32) -> Landscape {
    let neighbours = neighbours.max(1).into();
    Landscape::new(Custom { calls, size, neighbours, scale: OnceLock::new() })
}
