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
}

/// Nominal nanoseconds of work between two readings of the clock, which then cost a few parts in
/// ten thousand.
const BETWEEN_POLLS: usize = 200_000;

/// Asks a [`Halt`] only once in so much work, for loops whose steps are too short to read the clock.
pub(crate) struct Poller<'a> {
    halt: &'a Halt,
    work: usize,
    is_halted: bool,
}

impl<'a> Poller<'a> {
    pub fn new(halt: &'a Halt) -> Self {
        Self { halt, work: 0, is_halted: false }
    }

    /// Counts work of about so many nanoseconds, and tells whether to stop.
    #[inline]
    pub fn spend(&mut self, nanoseconds: usize) -> bool {
        self.work += nanoseconds;
        if self.work > BETWEEN_POLLS {
            self.work = 0;
            self.is_halted = self.halt.is_due();
        }
        self.is_halted
    }

    pub fn halt(&self) -> &'a Halt {
        self.halt
    }

    /// The last answer of [`spend`](Self::spend).
    pub fn is_halted(&self) -> bool {
        self.is_halted
    }
}
