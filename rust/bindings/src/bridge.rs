//! What a family adds to its model, so that Python can run it.

use pyo3::prelude::*;
use thermal_cycling::engine::{Model, Sample};

/// A model whose states can be handed to Python and back.
pub trait Bridge: Model + Sized + 'static {
    /// The model calls Python, so it runs on the calling thread alone.
    const CALLS_PYTHON: bool = false;

    /// Whether the set-up and each step take milliseconds at most, so that a run can begin without
    /// a thread to watch for signals.
    fn is_small(&self) -> bool {
        false
    }

    /// The raw form of a state, usually an array. Checkpoints store it with its energy, so
    /// neither the form nor the energy's zero and unit may change between releases.
    fn export<'py>(&self, py: Python<'py>, state: &Self::State) -> PyResult<Bound<'py, PyAny>>;

    /// Checks a raw form and scores it. A search must not be able to tell an exported and
    /// imported state from the original, or resuming would change its path.
    fn import(&self, raw: &Bound<'_, PyAny>) -> PyResult<Sample<Self::State>>;

    /// The same with its stored energy: a recount may differ in the last bit, and change the path.
    fn import_with(&self, raw: &Bound<'_, PyAny>, energy: f64) -> PyResult<Sample<Self::State>> {
        Ok(Sample { energy, ..self.import(raw)? })
    }

    /// What a checkpoint keeps of a set-up that takes seconds. It must only save time.
    fn export_set_up(&self) -> Option<Vec<u32>> {
        None
    }

    /// Takes over an exported set-up, and ignores one that does not fit.
    fn import_set_up(&self, _words: &[u32]) {}
}
