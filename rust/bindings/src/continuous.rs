//! Clusters, and functions written in Python.

use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use thermal_cycling::continuous::{
    self, Atoms, ClusterMoves, Function, Minimiser, Objective, Structure,
};
use thermal_cycling::engine::Sample;

use crate::bridge::Bridge;
use crate::errors::{carry, raise};
use crate::landscape::Landscape;

fn rows(array: &PyReadonlyArray2<f64>) -> PyResult<Vec<[f64; 3]>> {
    let array = array.as_array();
    if array.ncols() != 3 {
        return Err(PyValueError::new_err("positions must have three columns"));
    }
    let ordered = array.as_standard_layout();
    Ok(ordered.as_slice().unwrap_or_default().as_chunks().0.to_vec())
}

#[pyclass(frozen, module = "thermal_cycling._core")]
pub struct Cluster(continuous::Cluster);

#[pymethods]
impl Cluster {
    #[staticmethod]
    fn lennard_jones(atoms: usize) -> PyResult<Self> {
        continuous::Cluster::lennard_jones(atoms).map(Self).map_err(raise)
    }

    #[staticmethod]
    fn morse(atoms: usize, rho: f64) -> PyResult<Self> {
        continuous::Cluster::morse(atoms, rho).map(Self).map_err(raise)
    }

    #[staticmethod]
    fn sutton_chen(atoms: usize, p: u32, q: u32, c: f64) -> PyResult<Self> {
        continuous::Cluster::sutton_chen(atoms, p, q, c).map(Self).map_err(raise)
    }

    #[staticmethod]
    fn gupta(species: Vec<usize>, pairs: Vec<Vec<[f64; 5]>>) -> PyResult<Self> {
        continuous::Cluster::gupta(&species, &pairs).map(Self).map_err(raise)
    }

    #[staticmethod]
    fn lennard_jones_mixture(species: Vec<usize>, pairs: Vec<Vec<[f64; 2]>>) -> PyResult<Self> {
        continuous::Cluster::lennard_jones_mixture(&species, &pairs).map(Self).map_err(raise)
    }

    fn energy_and_gradient<'py>(
        &self,
        positions: PyReadonlyArray2<'py, f64>,
    ) -> PyResult<(f64, Bound<'py, PyArray2<f64>>)> {
        let (energy, gradient) = self.0.energy_and_gradient(&rows(&positions)?).map_err(raise)?;
        Ok((energy, Array2::from(gradient).into_pyarray(positions.py())))
    }

    fn landscape(&self, moves: Option<&str>) -> PyResult<Landscape> {
        let Some(moves) = moves else { return Ok(Landscape::new(self.0.clone())) };
        let moves: ClusterMoves = moves.parse().map_err(raise)?;
        Ok(Landscape::new(self.0.with_moves(moves)))
    }
}

impl Bridge for continuous::Cluster {
    fn export<'py>(&self, py: Python<'py>, state: &Structure) -> PyResult<Bound<'py, PyAny>> {
        Ok(Array2::from(state.positions().to_vec()).into_pyarray(py).into_any())
    }

    fn import(&self, raw: &Bound<'_, PyAny>) -> PyResult<Sample<Structure>> {
        self.sample(rows(&raw.extract()?)?).map_err(raise)
    }
}

/// A Python object with the methods of an [`Objective`].
struct Callee {
    object: Py<PyAny>,
    has_gradient: bool,
}

fn copy_into(to: &mut [f64], from: Option<PyReadonlyArray1<f64>>) {
    if let Some(from) = from {
        to.iter_mut().zip(from.as_array()).for_each(|(to, from)| *to = *from);
    }
}

impl Objective for Callee {
    fn evaluate(
        &self,
        point: &mut [f64],
        gradient: Option<&mut [f64]>,
    ) -> thermal_cycling::Result<f64> {
        Python::attach(|py| {
            let arguments = (PyArray1::from_slice(py, point), gradient.is_some());
            let answer = self.object.bind(py).call_method1("evaluate", arguments)?;
            let (value, slopes, moved) = answer.extract()?;
            copy_into(gradient.unwrap_or_default(), slopes);
            copy_into(point, moved);
            Ok(value)
        })
        .map_err(carry)
    }

    fn has_gradient(&self) -> bool {
        self.has_gradient
    }

    fn evaluate_all(&self, points: Vec<Vec<f64>>) -> thermal_cycling::Result<Vec<f64>> {
        Python::attach(|py| {
            let points = PyArray2::from_vec2(py, &points)?;
            self.object.bind(py).call_method1("evaluate_all", (points,))?.extract()
        })
        .map_err(carry)
    }

    fn refine(&self, point: &mut [f64], value: f64) -> thermal_cycling::Result<f64> {
        Python::attach(|py| {
            let arguments = (PyArray1::from_slice(py, point), value);
            let (refined, moved) =
                self.object.bind(py).call_method1("refine", arguments)?.extract()?;
            copy_into(point, moved);
            Ok(refined)
        })
        .map_err(carry)
    }

    fn quenched(&self, point: &[f64], value: f64, is_minimum: bool) -> thermal_cycling::Result<()> {
        Python::attach(|py| {
            let arguments = (PyArray1::from_slice(py, point), value, is_minimum);
            self.object.call_method1(py, "quenched", arguments).map(drop).map_err(carry)
        })
    }
}

impl Bridge for Function<Callee> {
    const CALLS_PYTHON: bool = true;

    fn export<'py>(&self, py: Python<'py>, state: &Vec<f64>) -> PyResult<Bound<'py, PyAny>> {
        Ok(PyArray1::from_slice(py, state).into_any())
    }

    fn import(&self, raw: &Bound<'_, PyAny>) -> PyResult<Sample<Vec<f64>>> {
        self.sample(raw.extract::<PyReadonlyArray1<f64>>()?.as_array().to_vec()).map_err(raise)
    }

    fn import_with(&self, raw: &Bound<'_, PyAny>, energy: f64) -> PyResult<Sample<Vec<f64>>> {
        let point = raw.extract::<PyReadonlyArray1<f64>>()?.as_array().to_vec();
        self.known_sample(point, energy).map_err(raise)
    }
}

#[pyfunction]
pub fn function_landscape(
    objective: Py<PyAny>,
    start: Vec<f64>,
    bounds: Vec<(f64, f64)>,
    has_gradient: bool,
    quench: &str,
    finishes_all: bool,
) -> PyResult<Landscape> {
    let minimiser = match quench {
        "powell" => Minimiser::Powell,
        "own" => Minimiser::Own,
        _ => Minimiser::Lbfgs,
    };
    let callee = Callee { object: objective, has_gradient };
    let function = Function::new(callee, start, bounds, minimiser).map_err(raise)?;
    Ok(Landscape::new(function.finishing_all(finishes_all)))
}

/// The fields of [`Atoms`] in their order.
type Description = (Vec<u32>, Vec<bool>, Vec<[f64; 3]>, f64, f64);

/// `radii` is empty unless the atoms are close-packed.
#[pyfunction]
pub fn atoms_landscape(
    objective: Py<PyAny>,
    start: Vec<f64>,
    description: Description,
    radii: Vec<f64>,
) -> PyResult<Landscape> {
    let (species, movable, periods, bond, force_limit) = description;
    let atoms = Atoms { species, movable, periods, bond, force_limit };
    let callee = Callee { object: objective, has_gradient: true };
    let function = Function::of_atoms(callee, start, atoms).map_err(raise)?;
    Ok(Landscape::new(function.close_packed(&radii)))
}
