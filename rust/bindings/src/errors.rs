//! Errors across the language border.

use pyo3::exceptions::{PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use thermal_cycling::Error;

/// The Python exception for an error of the core. A user's exception comes back as it was raised.
pub fn raise(error: Error) -> PyErr {
    match error {
        Error::User(cause) => match cause.downcast::<PyErr>() {
            Ok(exception) => *exception,
            Err(other) => PyRuntimeError::new_err(other.to_string()),
        },
        Error::TooLarge(cause) => PyMemoryError::new_err(cause),
        other => PyValueError::new_err(other.to_string()),
    }
}

/// Carries a Python exception through the core.
pub fn carry(exception: PyErr) -> Error {
    Error::User(Box::new(exception))
}
