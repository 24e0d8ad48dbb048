//! The best so far, for another thread to read while a round goes on.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::engine::sample::Sample;

type Progress<S> = (Option<Arc<Sample<S>>>, u64);

/// The lowest state and the cycles so far. It never steers the search.
pub struct Incumbent<S>(Mutex<Progress<S>>);

impl<S> Incumbent<S> {
    pub(super) fn new() -> Self {
        Self(Mutex::new((None, 0)))
    }

    /// The lowest state, if there is one yet, and the cycles.
    pub fn read(&self) -> Progress<S> {
        self.lock().clone()
    }

    pub(super) fn reset(&self, best: Option<&Arc<Sample<S>>>, cycles: u64) {
        self.post(best, 0);
        self.lock().1 = cycles;
    }

    pub(super) fn post(&self, sample: Option<&Arc<Sample<S>>>, more_cycles: u64) {
        let (best, cycles) = &mut *self.lock();
        *cycles += more_cycles;
        if sample.is_some_and(|new| best.as_ref().is_none_or(|old| new.energy < old.energy)) {
            *best = sample.cloned();
        }
    }

    fn lock(&self) -> MutexGuard<'_, Progress<S>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
