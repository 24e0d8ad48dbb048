//! Hides a model's type from Python.

use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::prelude::*;
use thermal_cycling::engine::{self, Halt, Model, Sample, Settings};

use crate::errors::raise;
use crate::run::{self, Run};

/// A model whose states can be handed to Python and back.
pub trait Bridge: Model + Sized + 'static {
    /// The model calls Python, so it runs on the calling thread alone.
    const CALLS_PYTHON: bool = false;

    /// The raw form of a state, usually an array. Checkpoints store it with its energy, so
    /// neither the form nor the energy's zero and unit may change between releases.
    fn export<'py>(&self, py: Python<'py>, state: &Self::State) -> PyResult<Bound<'py, PyAny>>;

    /// Checks a raw form and scores it. A search must not be able to tell an exported and
    /// imported state from the original, or resuming would change its path.
    fn import(&self, raw: &Bound<'_, PyAny>) -> PyResult<Sample<Self::State>>;
}

/// Runs `job` without the GIL, and interrupts it when a signal handler raises.
pub fn watch<M: Bridge, T: Send>(
    py: Python<'_>,
    halt: &Halt,
    job: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    if M::CALLS_PYTHON {
        return Ok(job());
    }
    py.detach(|| {
        std::thread::scope(|scope| {
            let (running, ended) = channel::<()>();
            let worker = scope.spawn(move || {
                let _running = running;
                job()
            });
            let mut signal = Ok(());
            while signal.is_ok()
                && ended.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Timeout)
            {
                signal = Python::attach(|py| py.check_signals()).inspect_err(|_| halt.interrupt());
            }
            let outcome = worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            signal.map(|()| outcome)
        })
    })
}

trait AnyModel: Send + Sync {
    fn begin(
        self: Arc<Self>,
        settings: Settings,
        initial: Option<&Bound<'_, PyAny>>,
        spent: f64,
    ) -> PyResult<Run>;
    fn descend<'py>(&self, raw: &Bound<'py, PyAny>) -> PyResult<(Bound<'py, PyAny>, bool)>;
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
        let signal =
            watch::<M, _>(py, &halt, || quenched = Some(engine::quench(self, &sample, &halt)));
        let interrupted = match signal {
            Err(error) if !error.is_instance_of::<pyo3::exceptions::PyKeyboardInterrupt>(py) => {
                return Err(error);
            }
            signal => signal.is_err(),
        };
        let quenched = quenched.transpose().map_err(raise)?.unwrap_or(sample);
        Ok((self.export(py, &quenched.state)?, interrupted))
    }
}

/// A problem, with its move class, ready for the engine.
#[pyclass(frozen, module = "thermal_cycling._core")]
pub struct Landscape(Arc<dyn AnyModel>);

impl Landscape {
    pub fn new(model: impl Bridge) -> Self {
        Self(Arc::new(model))
    }
}

#[pymethods]
impl Landscape {
    /// Begins a run with settings in JSON, on a clock that already shows `spent` seconds.
    fn begin(
        &self,
        settings: &str,
        initial: Option<&Bound<'_, PyAny>>,
        spent: f64,
    ) -> PyResult<Run> {
        self.0.clone().begin(run::parse(settings)?, initial, spent)
    }

    /// The quenched state, and whether Ctrl-C cut the quench short.
    fn quench<'py>(&self, raw: &Bound<'py, PyAny>) -> PyResult<(Bound<'py, PyAny>, bool)> {
        self.0.descend(raw)
    }
}
