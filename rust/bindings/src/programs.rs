//! Programs, stated or hidden in an Ising model.

use std::sync::Arc;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use thermal_cycling::engine::Sample;
use thermal_cycling::programs::{Constraint, Domain, Moves, Objective, Program};

use crate::bridge::Bridge;
use crate::errors::raise;
use crate::landscape::Landscape;
use crate::linear_solver::PythonSolver;

type Floats<'py> = PyReadonlyArray1<'py, f64>;
/// The rows, columns and values of a sparse matrix.
type Entries<'py> = (PyReadonlyArray1<'py, u32>, PyReadonlyArray1<'py, u32>, Floats<'py>);

/// The raw form is each variable's distance from its origin. That of a hidden program is the
/// Ising model's spins, so that either search can go on from the other's checkpoint.
impl Bridge for Program {
    fn export<'py>(&self, py: Python<'py>, values: &Vec<f64>) -> PyResult<Bound<'py, PyAny>> {
        Ok(match self.spins(values) {
            Some(spins) => PyArray1::from_vec(py, spins).into_any(),
            None => PyArray1::from_slice(py, values).into_any(),
        })
    }

    fn import(&self, raw: &Bound<'_, PyAny>) -> PyResult<Sample<Vec<f64>>> {
        let values = match raw.extract::<PyReadonlyArray1<i8>>() {
            Ok(spins) => self.values(&spins.as_array().to_vec()).unwrap_or_default(),
            Err(_) => raw.extract::<PyReadonlyArray1<f64>>()?.as_array().to_vec(),
        };
        self.sample(values).map_err(raise)
    }

    fn import_with(&self, raw: &Bound<'_, PyAny>, energy: f64) -> PyResult<Sample<Vec<f64>>> {
        // The energy of an infeasible state has the ceiling for its unit, which follows the origin.
        let counted = self.import(raw)?;
        let is_same = (counted.energy - energy).abs() <= 1e-12 * energy.abs();
        Ok(if is_same { Sample { energy, ..counted } } else { counted })
    }
}

fn listed((rows, columns, values): &Entries<'_>) -> Vec<(u32, u32, f64)> {
    let (rows, columns, values) = (rows.as_array(), columns.as_array(), values.as_array());
    rows.iter()
        .zip(columns)
        .zip(values)
        .map(|((&row, &column), &value)| (row, column, value))
        .collect()
}

#[pyclass(frozen, module = "thermal_cycling._core")]
pub struct ProgramSystem(Program);

#[pymethods]
impl ProgramSystem {
    /// `bounds` has the lower and upper bounds of the rows of `matrix`, and their tolerances.
    #[new]
    fn new(
        domains: (Floats<'_>, Floats<'_>, PyReadonlyArray1<'_, bool>),
        linear: Floats<'_>,
        terms: Entries<'_>,
        matrix: Entries<'_>,
        bounds: [Floats<'_>; 3],
    ) -> PyResult<Self> {
        let (py, terms) = (linear.py(), listed(&terms));
        let (lower, upper, is_whole) = &domains;
        let domains = lower.as_array().into_iter().zip(upper.as_array()).zip(is_whole.as_array());
        let domains =
            domains.map(|((&lower, &upper), &is_whole)| Domain { lower, upper, is_whole });
        let (domains, linear) = (domains.collect(), linear.as_array().to_vec());
        let [lower, upper, tolerances] = bounds.each_ref().map(|bounds| bounds.as_array());
        let row = |((&lower, &upper), &tolerance)| Constraint {
            members: Vec::new(),
            lower,
            upper,
            tolerance,
        };
        let mut rows: Vec<_> = lower.iter().zip(upper).zip(tolerances).map(row).collect();
        for (row, variable, coefficient) in listed(&matrix) {
            let row =
                rows.get_mut(row as usize).ok_or_else(|| PyValueError::new_err("no such row"))?;
            row.members.push((variable, coefficient));
        }
        let objective = Objective { domains, linear, terms, offset: 0.0 };
        py.detach(|| Program::new(objective, rows)).map(Self).map_err(raise)
    }

    fn ceiling(&self) -> f64 {
        self.0.ceiling()
    }

    /// `solver` makes the jobs of the exact solver.
    fn landscape(&self, moves: Option<&str>, solver: Py<PyAny>) -> PyResult<Landscape> {
        let moves = match moves {
            Some("flips") => Moves::Flips,
            Some("swaps") => Moves::Swaps,
            Some("chains") | None => Moves::Chains,
            Some(other) => return Err(PyValueError::new_err(format!("no move class {other:?}"))),
        };
        Ok(Landscape::new(self.0.with_moves(moves).with_solver(Arc::new(PythonSolver(solver)))))
    }
}
