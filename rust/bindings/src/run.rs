//! A run as Python drives it: in slices, with searches that can be taken out and put back.

use std::sync::Arc;

use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray2, PyReadonlyArray2};
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;
use thermal_cycling::engine::{
    Halt, Record, Sample, Search, Settings, Shelves, Solver, StopReason,
};

use crate::bridge::{Bridge, watch};
use crate::errors::raise;

type Shelf<'py> = Vec<(f64, Bound<'py, PyAny>)>;
type Table<'py> = Bound<'py, PyArray2<f64>>;
/// Counters in JSON; the archive, elite, champions and overtime; the history.
type Packed<'py> = (String, [Shelf<'py>; 4], Table<'py>);
type Received<'py> = (String, [Shelf<'py>; 4], PyReadonlyArray2<'py, f64>);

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
    ) -> PyResult<Option<StopReason>>;
    fn exchange(&mut self, py: Python<'_>) -> PyResult<()>;
    fn status(&self) -> (Option<StopReason>, Vec<usize>);
    fn progress(&self) -> (f64, u64);
    fn lowest<'py>(&self, py: Python<'py>, most: usize) -> PyResult<Shelf<'py>>;
    fn history(&self) -> Vec<Record>;
    fn pack<'py>(&mut self, py: Python<'py>, search: usize) -> PyResult<Packed<'py>>;
    fn unpack(&mut self, search: usize, packed: Received<'_>) -> PyResult<()>;
    fn resume(&mut self, stored: Vec<Received<'_>>, rewind: bool) -> PyResult<()>;
    fn halt(&self) -> Arc<Halt>;
}

struct Typed<M: Bridge> {
    model: Arc<M>,
    solver: Solver<M>,
}

impl<M: Bridge> Typed<M> {
    fn search(&mut self, index: usize) -> PyResult<&mut Search<M::State>> {
        self.solver.searches().get_mut(index).ok_or_else(|| PyIndexError::new_err("no such search"))
    }
}

fn export<'py, M: Bridge>(
    py: Python<'py>,
    model: &M,
    samples: &[Arc<Sample<M::State>>],
) -> PyResult<Shelf<'py>> {
    samples.iter().map(|sample| Ok((sample.energy, model.export(py, &sample.state)?))).collect()
}

fn import<M: Bridge>(
    model: &M,
    (ledger, shelves, history): Received<'_>,
) -> PyResult<Search<M::State>> {
    // The stored energy is kept: a recount may differ in the last bit, and change the path.
    let sample = |(energy, raw): &(f64, Bound<'_, PyAny>)| {
        Ok(Arc::new(Sample { energy: *energy, ..model.import(raw)? }))
    };
    let [archive, elite, champions, overtime] =
        shelves.map(|shelf| shelf.iter().map(sample).collect::<PyResult<Vec<_>>>());
    let shelves =
        Shelves { archive: archive?, elite: elite?, champions: champions?, overtime: overtime? };
    let history = history.as_array();
    if history.ncols() != 6 {
        return Err(PyValueError::new_err("the history must have 6 columns"));
    }
    let history =
        history.outer_iter().map(|row| Record::from_row(std::array::from_fn(|i| row[i]))).collect();
    Ok(Search { ledger: parse(&ledger)?, shelves, history })
}

impl<M: Bridge> AnyRun for Typed<M> {
    fn advance(
        &mut self,
        py: Python<'_>,
        search: Option<usize>,
        seconds: f64,
    ) -> PyResult<Option<StopReason>> {
        let (halt, solver) = (self.solver.halt(), &mut self.solver);
        let job = || match search {
            Some(index) => solver.advance_one(index, seconds).map(|()| None),
            None => solver.advance(seconds),
        };
        watch::<M, _>(py, &halt, job)?.map_err(raise)
    }

    fn exchange(&mut self, py: Python<'_>) -> PyResult<()> {
        let (halt, solver) = (self.solver.halt(), &mut self.solver);
        watch::<M, _>(py, &halt, || solver.exchange())?.map_err(raise)
    }

    fn status(&self) -> (Option<StopReason>, Vec<usize>) {
        (self.solver.stop_reason(), self.solver.pending())
    }

    fn progress(&self) -> (f64, u64) {
        self.solver.progress()
    }

    fn lowest<'py>(&self, py: Python<'py>, most: usize) -> PyResult<Shelf<'py>> {
        let mut samples = self.solver.samples();
        samples.truncate(most);
        export(py, &*self.model, &samples)
    }

    fn history(&self) -> Vec<Record> {
        self.solver.outcome().history
    }

    fn pack<'py>(&mut self, py: Python<'py>, search: usize) -> PyResult<Packed<'py>> {
        let model = self.model.clone();
        let Search { ledger, shelves, history } = self.search(search)?;
        let ledger = serde_json::to_string(ledger)
            .map_err(|cause| PyValueError::new_err(cause.to_string()))?;
        let [archive, elite, champions, overtime] =
            [&shelves.archive, &shelves.elite, &shelves.champions, &shelves.overtime]
                .map(|shelf| export(py, &*model, shelf));
        Ok((ledger, [archive?, elite?, champions?, overtime?], table(py, history)))
    }

    fn unpack(&mut self, search: usize, packed: Received<'_>) -> PyResult<()> {
        *self.search(search)? = import(&*self.model, packed)?;
        Ok(())
    }

    fn resume(&mut self, stored: Vec<Received<'_>>, rewind: bool) -> PyResult<()> {
        let searches = stored.into_iter().map(|packed| import(&*self.model, packed));
        self.solver.resume(searches.collect::<PyResult<_>>()?, rewind).map_err(raise)
    }

    fn halt(&self) -> Arc<Halt> {
        self.solver.halt()
    }
}

/// Interrupts a run from another thread.
#[pyclass(frozen, module = "thermal_cycling._core")]
pub struct Brake(Arc<Halt>);

#[pymethods]
impl Brake {
    fn pull(&self) {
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
        Ok(Self(Box::new(Typed { model, solver })))
    }
}

#[pymethods]
impl Run {
    /// Works for about `seconds` on one search or on all; the stop reason once the run has ended.
    fn advance(
        &mut self,
        py: Python<'_>,
        search: Option<usize>,
        seconds: f64,
    ) -> PyResult<Option<String>> {
        self.0.advance(py, search, seconds).map(name)
    }

    /// Lets waiting searches exchange states.
    fn exchange(&mut self, py: Python<'_>) -> PyResult<()> {
        self.0.exchange(py)
    }

    /// The stop reason, and the searches with work to do before the next exchange.
    fn status(&self) -> (Option<String>, Vec<usize>) {
        let (reason, pending) = self.0.status();
        (name(reason), pending)
    }

    /// The lowest energy and the cycles so far.
    fn progress(&self) -> (f64, u64) {
        self.0.progress()
    }

    /// Up to `most` of the lowest states with their energies.
    fn lowest<'py>(&self, py: Python<'py>, most: usize) -> PyResult<Shelf<'py>> {
        self.0.lowest(py, most)
    }

    fn history<'py>(&self, py: Python<'py>) -> Table<'py> {
        table(py, &self.0.history())
    }

    fn pack<'py>(&mut self, py: Python<'py>, search: usize) -> PyResult<Packed<'py>> {
        self.0.pack(py, search)
    }

    fn unpack(&mut self, search: usize, packed: Received<'_>) -> PyResult<()> {
        self.0.unpack(search, packed)
    }

    /// Goes on from the searches of a checkpoint.
    fn resume(&mut self, stored: Vec<Received<'_>>, rewind: bool) -> PyResult<()> {
        self.0.resume(stored, rewind)
    }

    fn brake(&self) -> Brake {
        Brake(self.0.halt())
    }
}
