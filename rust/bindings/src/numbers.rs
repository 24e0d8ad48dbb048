//! Text to numbers. Python's `float` would take half the time of reading a large file.

use numpy::PyArray1;
use pyo3::prelude::*;

/// The values of `cells`, which NUL separates, up to the first that is not a number.
#[pyfunction]
pub fn leading_numbers<'py>(py: Python<'py>, cells: &str) -> Bound<'py, PyArray1<f64>> {
    let value = |cell: &str| cell.trim().parse().ok().filter(|value: &f64| !value.is_nan());
    PyArray1::from_vec(py, cells.split('\0').map_while(value).collect())
}
