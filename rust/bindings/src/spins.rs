//! Spin systems.

use std::sync::{Arc, OnceLock};

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use thermal_cycling::engine::Sample;
use thermal_cycling::programs::Program;
use thermal_cycling::spins::{Spins, System};

use crate::bridge::Bridge;
use crate::errors::raise;
use crate::landscape::Landscape;

type Floats<'py> = PyReadonlyArray1<'py, f64>;

impl Bridge for Spins {
    fn export<'py>(&self, py: Python<'py>, state: &Vec<i8>) -> PyResult<Bound<'py, PyAny>> {
        Ok(PyArray1::from_slice(py, state).into_any())
    }

    fn import(&self, raw: &Bound<'_, PyAny>) -> PyResult<Sample<Vec<i8>>> {
        let state = raw.extract::<PyReadonlyArray1<i8>>()?.as_array().to_vec();
        Ok(Sample { energy: self.system().energy(&state).map_err(raise)?, state })
    }
}

#[pyclass(frozen, module = "thermal_cycling._core")]
pub struct SpinSystem {
    system: Arc<System>,
    hidden: Arc<OnceLock<Option<Program>>>,
}

impl SpinSystem {
    fn build(
        py: Python<'_>,
        make: impl FnOnce() -> thermal_cycling::Result<System> + Send,
    ) -> PyResult<Self> {
        let system = Arc::new(py.detach(make).map_err(raise)?);
        Ok(Self { system, hidden: Arc::default() })
    }
}

#[pymethods]
impl SpinSystem {
    #[staticmethod]
    fn ising(
        py: Python<'_>,
        fields: Floats<'_>,
        rows: PyReadonlyArray1<'_, u32>,
        columns: PyReadonlyArray1<'_, u32>,
        weights: Floats<'_>,
    ) -> PyResult<Self> {
        let (rows, columns, weights) = (rows.as_array(), columns.as_array(), weights.as_array());
        if rows.len() != weights.len() || columns.len() != weights.len() {
            return Err(PyValueError::new_err("every coupling needs a row and a column"));
        }
        let edges: Vec<_> = (0..weights.len()).map(|i| (rows[i], columns[i], weights[i])).collect();
        let fields = fields.as_array().to_vec();
        Self::build(py, || System::ising(fields, &edges))
    }

    #[staticmethod]
    fn glass(
        py: Python<'_>,
        fields: Floats<'_>,
        matrix: Floats<'_>,
        particles: Option<usize>,
    ) -> PyResult<Self> {
        let (fields, matrix) = (fields.as_array().to_vec(), matrix.as_array().to_vec());
        Self::build(py, || System::glass(fields, matrix, particles))
    }

    #[staticmethod]
    fn lattice_glass(
        py: Python<'_>,
        fields: Floats<'_>,
        shape: [usize; 3],
        kernel: Floats<'_>,
        periodic: bool,
        particles: Option<usize>,
    ) -> PyResult<Self> {
        let (fields, kernel) = (fields.as_array().to_vec(), kernel.as_array().to_vec());
        Self::build(py, || System::lattice_glass(fields, shape, &kernel, periodic, particles))
    }

    fn landscape(&self, moves: Option<usize>) -> PyResult<Landscape> {
        Spins::new(self.system.clone(), moves).map(Landscape::new).map_err(raise)
    }

    /// The default landscape, in which the tuned recipe keeps any constraints that penalties hide.
    fn constrained_landscape(&self) -> PyResult<Landscape> {
        let system = self.system.clone();
        Ok(self.landscape(None)?.tuned_as(self.hidden.clone(), move |halt| {
            let (fields, couplings) = system.free_terms()?;
            Program::hidden_in(fields, couplings, halt)
        }))
    }
}
