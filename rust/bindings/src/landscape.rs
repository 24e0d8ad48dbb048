//! Hides a model's type from Python.

use std::sync::{Arc, OnceLock};

use pyo3::prelude::*;
use thermal_cycling::engine::{self, Halt, Settings};

use crate::bridge::Bridge;
use crate::errors::raise;
use crate::run::{self, Run, Scored};
use crate::watch::watch;

trait AnyModel: Send + Sync {
    fn begin(
        self: Arc<Self>,
        settings: Settings,
        initial: Option<&Bound<'_, PyAny>>,
        spent: f64,
    ) -> PyResult<Run>;
    fn descend<'py>(&self, raw: &Bound<'py, PyAny>) -> PyResult<(Bound<'py, PyAny>, bool)>;
    fn enumerate<'py>(
        &self,
        best: &Bound<'py, PyAny>,
        keep: usize,
        halt: &Halt,
    ) -> PyResult<Option<Scored<'py>>>;
    fn gather<'py>(
        &self,
        py: Python<'py>,
        known: Scored<'py>,
        limits: (usize, usize),
        seed: u64,
        halt: &Halt,
    ) -> PyResult<Scored<'py>>;
}

impl<M: Bridge> AnyModel for M {
    fn begin(
        self: Arc<Self>,
        mut settings: Settings,
        initial: Option<&Bound<'_, PyAny>>,
        spent: f64,
    ) -> PyResult<Run> {
        if M::CALLS_PYTHON {
            settings.threads = 1;
        }
        let initial = initial.map(|raw| self.import(raw)).transpose()?;
        Run::new(self, settings, initial, spent)
    }

    fn descend<'py>(&self, raw: &Bound<'py, PyAny>) -> PyResult<(Bound<'py, PyAny>, bool)> {
        let (py, halt) = (raw.py(), Halt::never());
        let sample = self.import(raw)?;
        let mut quenched = None;
        let signal = watch::<M, _>(py, &halt, None, || {
            quenched = Some(engine::quench(self, &sample, &halt))
        });
        let interrupted = match signal {
            Err(error) if !error.is_instance_of::<pyo3::exceptions::PyKeyboardInterrupt>(py) => {
                return Err(error);
            }
            signal => signal.is_err(),
        };
        let quenched = quenched.transpose().map_err(raise)?.unwrap_or(sample);
        Ok((self.export(py, &quenched.state)?, interrupted))
    }

    fn enumerate<'py>(
        &self,
        best: &Bound<'py, PyAny>,
        keep: usize,
        halt: &Halt,
    ) -> PyResult<Option<Scored<'py>>> {
        // A model that calls Python has no proof, and an import would cost it a call.
        if M::CALLS_PYTHON {
            return Ok(None);
        }
        let (py, best) = (best.py(), self.import(best)?);
        let lowest = watch::<M, _>(py, halt, None, || engine::enumerate(self, &best, keep, halt))?;
        lowest.map(|lowest| run::export(py, self, &lowest)).transpose()
    }

    fn gather<'py>(
        &self,
        py: Python<'py>,
        known: Scored<'py>,
        limits: (usize, usize),
        seed: u64,
        halt: &Halt,
    ) -> PyResult<Scored<'py>> {
        let known = known.iter().map(|(_, raw)| self.import(raw)).collect::<PyResult<_>>()?;
        let job = || engine::gather(self, known, limits, seed, halt);
        run::export(py, self, &watch::<M, _>(py, halt, None, job)?.map_err(raise)?)
    }
}

/// Seconds that the search for a better model may take however short the time limit is.
const LEAST_PREPARATION: f64 = 0.1;

/// Looks for a model until it is halted.
type Finder = Box<dyn Fn(Python<'_>, &Halt) -> PyResult<Option<Arc<dyn AnyModel>>> + Send + Sync>;

/// A problem, with its move class, ready for the engine.
#[pyclass(frozen, module = "thermal_cycling._core")]
pub struct Landscape {
    plain: Arc<dyn AnyModel>,
    /// Of what tuned cycling runs instead. That has the same raw states and energies.
    finder: Option<Finder>,
}

impl Landscape {
    pub fn new(model: impl Bridge) -> Self {
        Self { plain: Arc::new(model), finder: None }
    }

    /// What `find` returns is kept in `known`, unless it was halted.
    pub fn tuned_as<M: Bridge + Clone>(
        self,
        known: Arc<OnceLock<Option<M>>>,
        find: impl Fn(&Halt) -> Option<M> + Send + Sync + 'static,
    ) -> Self {
        let finder = move |py: Python<'_>, halt: &Halt| {
            if known.get().is_none() {
                let found = watch::<M, _>(py, halt, None, || find(halt))?;
                if !halt.is_due() {
                    known.get_or_init(|| found);
                }
            }
            Ok(known.get().cloned().flatten().map(|model| Arc::new(model) as _))
        };
        Self { finder: Some(Box::new(finder)), ..self }
    }

    fn tuned(&self, py: Python<'_>, halt: &Halt) -> PyResult<Option<Arc<dyn AnyModel>>> {
        self.finder.as_ref().map_or(Ok(None), |find| find(py, halt))
    }
}

#[pymethods]
impl Landscape {
    /// Begins a run with settings in JSON, on a clock that already shows `spent` seconds.
    fn begin(
        &self,
        py: Python<'_>,
        settings: &str,
        initial: Option<&Bound<'_, PyAny>>,
        spent: f64,
    ) -> PyResult<Run> {
        let settings: Settings = run::parse(settings)?;
        // Against the clock, half of the time is left for the plain model.
        let share = if settings.max_cycles.is_some() { 1.0 } else { 0.5 };
        let seconds =
            settings.time_limit.map(|limit| (share * (limit - spent)).max(LEAST_PREPARATION));
        let halt = Halt::new(0.0, seconds);
        let tuned = if settings.is_tuned() { self.tuned(py, &halt)? } else { None };
        tuned.unwrap_or_else(|| self.plain.clone()).begin(settings, initial, spent + halt.elapsed())
    }

    /// The quenched state, and whether Ctrl-C cut the quench short.
    fn quench<'py>(&self, raw: &Bound<'py, PyAny>) -> PyResult<(Bound<'py, PyAny>, bool)> {
        self.plain.descend(raw)
    }

    /// The `keep` lowest states and a few more, if the exact search can list them. `best` is known.
    fn enumerate<'py>(
        &self,
        best: &Bound<'py, PyAny>,
        keep: usize,
        seconds: Option<f64>,
    ) -> PyResult<Option<Scored<'py>>> {
        let halt = Halt::new(0.0, seconds);
        let model = self.tuned(best.py(), &halt)?.unwrap_or_else(|| self.plain.clone());
        model.enumerate(best, keep, &halt)
    }

    /// The lowest among the `known` states and those that short walks from them meet. The `limits`
    /// are how many are wanted, and the most steps.
    fn gather<'py>(
        &self,
        py: Python<'py>,
        known: Scored<'py>,
        limits: (usize, usize),
        seed: u64,
        seconds: Option<f64>,
    ) -> PyResult<Scored<'py>> {
        let halt = Halt::new(0.0, seconds);
        let mut models = self.tuned(py, &halt)?.into_iter().chain([self.plain.clone()]);
        models.try_fold(known, |known, model| model.gather(py, known, limits, seed, &halt))
    }
}
