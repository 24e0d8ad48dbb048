//! Ions on the sites of a crystal.

use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use thermal_cycling::engine::Sample;
use thermal_cycling::labels::crystal::{Crystal, Description, Exclusion, Ion, Moves};
use thermal_cycling::labels::{Label, Operation, torus_of};

use crate::bridge::Bridge;
use crate::errors::raise;
use crate::landscape::Landscape;

/// The raw form has the labels in the user's order of the sites, which does not depend on how the
/// primitive cell is chosen.
impl Bridge for Crystal {
    fn export<'py>(&self, py: Python<'py>, labels: &Vec<Label>) -> PyResult<Bound<'py, PyAny>> {
        Ok(PyArray1::from_vec(py, self.in_given_order(labels)).into_any())
    }

    fn import(&self, raw: &Bound<'_, PyAny>) -> PyResult<Sample<Vec<Label>>> {
        let given = raw.extract::<PyReadonlyArray1<Label>>()?.as_array().to_vec();
        self.in_own_order(&given).and_then(|labels| self.sample(labels)).map_err(raise)
    }
}

/// A rotation, with the images of the sites.
pub type Symmetry = ([[i64; 3]; 3], Vec<([i64; 3], usize)>);

/// The fields of a `Description`.
#[derive(FromPyObject)]
struct Given<'py> {
    shape: [usize; 3],
    order: Vec<usize>,
    sublattices: Vec<usize>,
    kernel: PyReadonlyArray2<'py, f64>,
    fields: Vec<f64>,
    offset: f64,
    ions: Vec<(f64, usize, usize, bool)>,
    exclusions: Vec<(usize, usize)>,
    operations: Vec<Symmetry>,
}

#[pyclass(frozen, module = "thermal_cycling._core")]
pub struct CrystalSystem(Crystal);

#[pymethods]
impl CrystalSystem {
    #[new]
    fn new(py: Python<'_>, parts: Given<'_>) -> PyResult<Self> {
        let Given { shape, order, sublattices, fields, offset, .. } = parts;
        let ion =
            |(charge, sublattice, count, is_vacancy)| Ion { charge, sublattice, count, is_vacancy };
        let exclusion = |(site, other)| Exclusion { site, other };
        let operation = |(rotation, images)| Operation { rotation, images };
        let description = Description {
            kernel: parts.kernel.as_slice()?.to_vec(),
            ions: parts.ions.into_iter().map(ion).collect(),
            exclusions: parts.exclusions.into_iter().map(exclusion).collect(),
            operations: parts.operations.into_iter().map(operation).collect(),
            shape,
            order,
            sublattices,
            fields,
            offset,
        };
        py.detach(|| Crystal::new(description)).map(Self).map_err(raise)
    }

    #[staticmethod]
    fn torus(edges: [[i64; 3]; 3]) -> ([usize; 3], [[i64; 3]; 3]) {
        torus_of(edges)
    }

    /// The Ewald energy of a raw state, and how many pairs of its ions are too close.
    fn score(&self, py: Python<'_>, raw: PyReadonlyArray1<Label>) -> PyResult<(f64, usize)> {
        let labels = self.0.in_own_order(&raw.as_array().to_vec()).map_err(raise)?;
        py.detach(|| self.0.score(labels)).map_err(raise)
    }

    fn landscape(&self, sites: usize, looks: Option<Vec<Label>>) -> PyResult<Landscape> {
        let moves = match sites {
            2 => Moves::Swaps,
            3 => Moves::Cycles,
            4 => Moves::PairsOfSwaps,
            _ => return Err(PyValueError::new_err(format!("no move class of {sites} sites"))),
        };
        let crystal = self.0.with_moves(moves);
        Ok(Landscape::new(match looks {
            Some(looks) => crystal.with_looks(&looks).map_err(raise)?,
            None => crystal,
        }))
    }
}
