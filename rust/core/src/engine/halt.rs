//! The clock and the stop signal.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// Tells running work that time is up or that it was interrupted.
#[derive(Debug)]
pub struct Halt {
    began: Instant,
    spent_before: f64,
    time_limit: Option<f64>,
    interrupted: AtomicBool,
}

impl Halt {
    /// A clock that already shows `spent` seconds, and halts at `time_limit`.
    pub fn new(spent: f64, time_limit: Option<f64>) -> Self {
        Self {
            began: Instant::now(),
            spent_before: spent,
            time_limit,
            interrupted: AtomicBool::new(false),
        }
    }

    /// A clock without a limit.
    pub fn never() -> Self {
        Self::new(0.0, None)
    }

    /// Seconds on the clock.
    pub fn elapsed(&self) -> f64 {
        self.spent_before + self.began.elapsed().as_secs_f64()
    }

    /// Stops the work, from any thread.
    pub fn interrupt(&self) {
        self.interrupted.store(true, Ordering::Relaxed);
    }

    /// Whether [`interrupt`](Self::interrupt) was called.
    pub fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }

    /// Whether work must end now. It reads the clock, which takes some tens of nanoseconds.
    pub fn is_due(&self) -> bool {
        self.is_interrupted() || self.time_limit.is_some_and(|limit| self.elapsed() >= limit)
    }

    /// The same, for a caller who has just read the clock.
    pub(super) fn is_due_at(&self, elapsed: f64) -> bool {
        self.is_interrupted() || self.time_limit.is_some_and(|limit| elapsed >= limit)
    }
}
