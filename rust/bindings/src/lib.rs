//! The private module `thermal_cycling._core`. It converts and calls, nothing more.

use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;

mod bits;
mod bridge;
mod compiled;
mod continuous;
mod copies;
mod crystal;
mod custom;
mod errors;
mod labels;
mod landscape;
mod linear_solver;
mod many_body;
mod numbers;
mod programs;
mod run;
mod spins;
mod tsp;
mod watch;

/// The numpy crate finds NumPy's C API on first use, and panics if a signal handler raises then.
fn load_numpy(py: Python<'_>) -> PyResult<()> {
    // This is the one step that runs Python code, and here it can fail with an exception.
    numpy::get_array_module(py)?;
    PyArray1::<f64>::zeros(py, 0, false).try_readonly()?;
    Ok(())
}

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    load_numpy(module.py())?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(numbers::leading_numbers, module)?)?;
    module.add_function(wrap_pyfunction!(custom::custom_landscape, module)?)?;
    module.add_function(wrap_pyfunction!(compiled::compiled_energy, module)?)?;
    module.add_function(wrap_pyfunction!(compiled::compiled_landscape, module)?)?;
    module.add_function(wrap_pyfunction!(compiled::rehearse_compiled, module)?)?;
    module.add_function(wrap_pyfunction!(copies::plain_copy, module)?)?;
    module.add_class::<run::Interrupter>()?;
    module.add_class::<landscape::Landscape>()?;
    module.add_class::<continuous::Cluster>()?;
    module.add_function(wrap_pyfunction!(continuous::atoms_landscape, module)?)?;
    module.add_function(wrap_pyfunction!(continuous::function_landscape, module)?)?;
    module.add_class::<crystal::CrystalSystem>()?;
    module.add_class::<labels::LabelSystem>()?;
    module.add_class::<many_body::ManyBodySystem>()?;
    module.add_class::<programs::ProgramSystem>()?;
    module.add_class::<run::Run>()?;
    module.add_class::<spins::SpinSystem>()?;
    module.add_class::<tsp::Route>()?;
    Ok(())
}
