//! The count of work, by which loops poll the clock and runs are cut into time slices.

use super::halt::Halt;

/// Nominal nanoseconds between two readings of the clock. At most it is read so seldom that this
/// costs a few parts in ten thousand.
const STRIDES: (u64, u64) = (2000, 200_000);
/// The stride doubles while readings are less than so many seconds apart, and else it halves: a
/// user's move may take nanoseconds or seconds, whatever is counted for it.
const POLL_SECONDS: f64 = 500e-6;

/// Counts work in nominal nanoseconds, and asks a [`Halt`] only once in so much of it.
///
/// The count follows from the states and the random stream alone, so a search may steer by it. A
/// shared set-up, which only its first user makes, therefore counts on a meter of its own.
pub struct Meter<'a> {
    halt: &'a Halt,
    done: u64,
    next_poll: u64,
    stride: u64,
    polled_at: f64,
    is_halted: bool,
}

impl<'a> Meter<'a> {
    /// A meter at zero.
    pub fn new(halt: &'a Halt) -> Self {
        Self::at(0, halt)
    }

    pub(super) fn at(done: u64, halt: &'a Halt) -> Self {
        let stride = STRIDES.0;
        Self { halt, done, next_poll: done + stride, stride, polled_at: 0.0, is_halted: false }
    }

    /// Counts work of about so many nanoseconds, and tells whether the run is halted.
    #[inline]
    pub fn spend(&mut self, nanoseconds: usize) -> bool {
        self.done += nanoseconds as u64;
        if self.done >= self.next_poll {
            self.poll();
        }
        self.is_halted
    }

    /// The last answer of [`spend`](Self::spend).
    #[inline]
    pub fn is_halted(&self) -> bool {
        self.is_halted
    }

    /// The work so far. Only differences mean anything.
    #[inline]
    pub fn done(&self) -> u64 {
        self.done
    }

    /// The clock that it polls.
    pub fn halt(&self) -> &'a Halt {
        self.halt
    }

    #[cold]
    pub(super) fn poll(&mut self) {
        let now = self.halt.elapsed();
        let is_soon = now - self.polled_at < POLL_SECONDS;
        let stride = if is_soon { 2 * self.stride } else { self.stride / 2 };
        self.stride = stride.clamp(STRIDES.0, STRIDES.1);
        (self.next_poll, self.polled_at) = (self.done + self.stride, now);
        self.is_halted = self.halt.is_due_at(now);
    }
}
