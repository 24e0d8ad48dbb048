//! A run as Python drives it: in slices, with searches that can be taken out and put back.

use std::sync::Arc;

use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use thermal_cycling::engine::{Halt, Record, Sample, Settings, Solver, StopReason, StoredSearch};

use crate::bridge::Bridge;
use crate::errors::raise;
use crate::watch::{Pulse, SIGNAL_INTERVAL, watch};

pub type Scored<'py> = Vec<(f64, Bound<'py, PyAny>)>;
type Table<'py> = Bound<'py, PyArray2<f64>>;
/// The parts of a [`StoredSearch`]: its header, states, snapshots and history.
type Packed<'py> = (String, Scored<'py>, Vec<Bound<'py, PyArray1<u8>>>, Table<'py>);
type Received<'py> =
    (String, Scored<'py>, Vec<PyReadonlyArray1<'py, u8>>, PyReadonlyArray2<'py, f64>);
/// Receives the lowest energy, its state and the cycles, a few times a second, during a long call.
type Listener = Option<Py<PyAny>>;

pub fn parse<T: serde::de::DeserializeOwned>(json: &str) -> PyResult<T> {
    serde_json::from_str(json).map_err(|cause| PyValueError::new_err(cause.to_string()))
}

fn name(reason: Option<StopReason>) -> Option<String> {
    Some(serde_json::to_value(reason?).ok()?.as_str()?.to_owned())
}

fn table<'py>(py: Python<'py>, history: &[Record]) -> Table<'py> {
    let rows: Vec<[f64; 6]> = history.iter().map(Record::to_row).collect();
    Array2::from(rows).into_pyarray(py)
}

trait AnyRun: Send + Sync {
    fn advance(
        &mut self,
        py: Python<'_>,
        search: Option<usize>,
        seconds: f64,
        pause_after: f64,
        listener: Listener,
    ) -> PyResult<Option<StopReason>>;
    fn migrate(&mut self, py: Python<'_>, listener: Listener) -> PyResult<()>;
    fn status(&self) -> (Option<StopReason>, Vec<usize>);
    fn progress(&self) -> (f64, u64);
    fn certainty(&self) -> (u32, bool);
    fn bound(&self) -> Option<f64>;
    fn lowest<'py>(&self, py: Python<'py>, most: usize) -> PyResult<Scored<'py>>;
    fn history(&self) -> Vec<Record>;
    fn pack<'py>(&self, py: Python<'py>, search: usize) -> PyResult<Packed<'py>>;
    fn unpack(&mut self, search: usize, packed: Received<'_>) -> PyResult<()>;
    fn resume(&mut self, stored: Vec<Received<'_>>, rewind: bool) -> PyResult<()>;
    fn set_up(&self) -> Option<Vec<u32>>;
    fn restore_set_up(&self, words: &[u32]);
    fn halt(&self) -> Arc<Halt>;
}

struct Typed<M: Bridge> {
    model: Arc<M>,
    solver: Solver<M>,
    has_begun: bool,
}

impl<M: Bridge> Typed<M> {
    fn pulse(&self, listener: Listener) -> Option<Pulse> {
        let (listener, model, incumbent) = (listener?, self.model.clone(), self.solver.incumbent());
        Some(Pulse::new(move |py| {
            let (Some(best), cycles) = incumbent.read() else { return Ok(()) };
            listener.call1(py, (best.energy, model.export(py, &best.state)?, cycles)).map(drop)
        }))
    }
}

pub fn export<'py, M: Bridge>(
    py: Python<'py>,
    model: &M,
    samples: &[Arc<Sample<M::State>>],
) -> PyResult<Scored<'py>> {
    samples.iter().map(|sample| Ok((sample.energy, model.export(py, &sample.state)?))).collect()
}

fn import<M: Bridge>(
    model: &M,
    (header, states, snapshots, history): Received<'_>,
) -> PyResult<StoredSearch<M::State>> {
    let samples = states.iter().map(|(energy, raw)| model.import_with(raw, *energy).map(Arc::new));
    let samples = samples.collect::<PyResult<_>>()?;
    let snapshots = snapshots.iter().map(|bytes| bytes.as_array().to_vec()).collect();
    let history = history.as_array();
    if history.ncols() != 6 {
        return Err(PyValueError::new_err("the history must have 6 columns"));
    }
    let history =
        history.outer_iter().map(|row| Record::from_row(std::array::from_fn(|i| row[i]))).collect();
    Ok(StoredSearch { header, samples, snapshots, history })
}

impl<M: Bridge> AnyRun for Typed<M> {
    fn advance(
        &mut self,
        py: Python<'_>,
        search: Option<usize>,
        seconds: f64,
        pause_after: f64,
        listener: Listener,
    ) -> PyResult<Option<StopReason>> {
        let is_first = !std::mem::replace(&mut self.has_begun, true);
        let unwatched = SIGNAL_INTERVAL.as_secs_f64();
        if is_first && search.is_none() && seconds > unwatched && self.model.is_small() {
            let solver = &mut self.solver;
            let ended =
                py.detach(|| solver.advance_or_pause(unwatched, unwatched)).map_err(raise)?;
            if ended.is_some() {
                return Ok(ended);
            }
        }
        let (halt, pulse, solver) = (self.solver.halt(), self.pulse(listener), &mut self.solver);
        let job = || match search {
            Some(index) => solver.advance_one(index, seconds, pause_after).map(|()| None),
            None => solver.advance_or_pause(seconds, pause_after),
        };
        watch::<M, _>(py, &halt, pulse, job)?.map_err(raise)
    }

    fn migrate(&mut self, py: Python<'_>, listener: Listener) -> PyResult<()> {
        let (halt, pulse, solver) = (self.solver.halt(), self.pulse(listener), &mut self.solver);
        watch::<M, _>(py, &halt, pulse, || solver.migrate())?.map_err(raise)
    }

    fn status(&self) -> (Option<StopReason>, Vec<usize>) {
        (self.solver.stop_reason(), self.solver.pending())
    }

    fn progress(&self) -> (f64, u64) {
        self.solver.progress()
    }

    fn certainty(&self) -> (u32, bool) {
        self.solver.certainty()
    }

    fn bound(&self) -> Option<f64> {
        self.solver.bound()
    }

    fn lowest<'py>(&self, py: Python<'py>, most: usize) -> PyResult<Scored<'py>> {
        let mut samples = self.solver.samples();
        samples.truncate(most);
        export(py, &*self.model, &samples)
    }

    fn history(&self) -> Vec<Record> {
        self.solver.outcome().history
    }

    fn pack<'py>(&self, py: Python<'py>, search: usize) -> PyResult<Packed<'py>> {
        let StoredSearch { header, samples, snapshots, history } =
            self.solver.store(search).map_err(raise)?;
        let snapshots = snapshots.into_iter().map(|bytes| bytes.into_pyarray(py)).collect();
        Ok((header, export(py, &*self.model, &samples)?, snapshots, table(py, &history)))
    }

    fn unpack(&mut self, search: usize, packed: Received<'_>) -> PyResult<()> {
        self.solver.replace(search, import(&*self.model, packed)?).map_err(raise)
    }

    fn resume(&mut self, stored: Vec<Received<'_>>, rewind: bool) -> PyResult<()> {
        let searches = stored.into_iter().map(|packed| import(&*self.model, packed));
        self.solver.resume(searches.collect::<PyResult<_>>()?, rewind).map_err(raise)
    }

    fn set_up(&self) -> Option<Vec<u32>> {
        self.model.export_set_up()
    }

    fn restore_set_up(&self, words: &[u32]) {
        self.model.import_set_up(words);
    }

    fn halt(&self) -> Arc<Halt> {
        self.solver.halt()
    }
}

/// Interrupts a run from another thread.
#[pyclass(frozen, module = "thermal_cycling._core")]
pub struct Interrupter(Arc<Halt>);

#[pymethods]
impl Interrupter {
    fn interrupt(&self) {
        self.0.interrupt();
    }
}

#[pyclass(module = "thermal_cycling._core")]
pub struct Run(Box<dyn AnyRun>);

impl Run {
    pub fn new<M: Bridge>(
        model: Arc<M>,
        settings: Settings,
        initial: Option<Sample<M::State>>,
        spent: f64,
    ) -> PyResult<Self> {
        let solver = Solver::new(model.clone(), settings, initial, spent).map_err(raise)?;
        Ok(Self(Box::new(Typed { model, solver, has_begun: false })))
    }
}

#[pymethods]
impl Run {
    /// Works for about `seconds` on one search or on all; the stop reason once the run has ended.
    /// A round that lasts beyond `pause_after` seconds pauses.
    fn advance(
        &mut self,
        py: Python<'_>,
        search: Option<usize>,
        seconds: f64,
        pause_after: f64,
        listener: Listener,
    ) -> PyResult<Option<String>> {
        self.0.advance(py, search, seconds, pause_after, listener).map(name)
    }

    /// Lets the best states migrate between searches that wait for it.
    fn migrate(&mut self, py: Python<'_>, listener: Listener) -> PyResult<()> {
        self.0.migrate(py, listener)
    }

    /// The stop reason, and the searches with work to do before the next migration.
    fn status(&self) -> (Option<String>, Vec<usize>) {
        let (reason, pending) = self.0.status();
        (name(reason), pending)
    }

    /// The lowest energy and the cycles so far.
    fn progress(&self) -> (f64, u64) {
        self.0.progress()
    }

    /// How many independent passes have ended at the lowest energy, and whether that is proved.
    fn certainty(&self) -> (u32, bool) {
        self.0.certainty()
    }

    /// An energy that no feasible state is below, if one is known.
    fn bound(&self) -> Option<f64> {
        self.0.bound()
    }

    /// Up to `most` of the lowest states with their energies.
    fn lowest<'py>(&self, py: Python<'py>, most: usize) -> PyResult<Scored<'py>> {
        self.0.lowest(py, most)
    }

    fn history<'py>(&self, py: Python<'py>) -> Table<'py> {
        table(py, &self.0.history())
    }

    fn pack<'py>(&self, py: Python<'py>, search: usize) -> PyResult<Packed<'py>> {
        self.0.pack(py, search)
    }

    fn unpack(&mut self, search: usize, packed: Received<'_>) -> PyResult<()> {
        self.0.unpack(search, packed)
    }

    /// Goes on from the searches of a checkpoint.
    fn resume(&mut self, stored: Vec<Received<'_>>, rewind: bool) -> PyResult<()> {
        self.0.resume(stored, rewind)
    }

    /// What a checkpoint keeps of the problem's set-up, if anything.
    fn set_up<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyArray1<u32>>> {
        // Threads of an executor may be at work on it.
        py.detach(|| self.0.set_up()).map(|words| words.into_pyarray(py))
    }

    fn restore_set_up(&self, words: PyReadonlyArray1<u32>) -> PyResult<()> {
        self.0.restore_set_up(words.as_slice()?);
        Ok(())
    }

    fn interrupter(&self) -> Interrupter {
        Interrupter(self.0.halt())
    }
}
