//! The work of one heating, quench or combining: when it has to stop, and where it may leave off.

use super::halt::{Halt, Poller};
use super::instalment::{Instalment, WORK};

/// An instalment lasts so many times the reloading of its state, which then costs a tenth.
const WORK_PER_RELOAD: u64 = 10;
/// It is stretched this far at most, to three nominal seconds.
const LONGEST_STRETCH: u64 = 15;

/// How far a step had come when it left off; all zero at its beginning.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Place {
    /// A descent's cursor.
    pub descent: u64,
    /// What a heating or combining has counted.
    pub counts: [u64; 2],
}

/// Counts nominal nanoseconds, for the clock and for the instalment.
pub(crate) struct Meter<'a> {
    poller: Poller<'a>,
    /// It is charged when the meter is dropped.
    instalment: Option<&'a mut Instalment>,
    /// By how much the instalment is made longer.
    stretch: u64,
    done: u64,
    /// A step leaves off only after this much work of its own, so short ones are never cut.
    allowance: u64,
    pub place: Place,
    is_resumed: bool,
    has_left_off: bool,
}

impl<'a> Meter<'a> {
    /// For work that is spent after `allowance`, apart from any instalment.
    pub fn limited(halt: &'a Halt, allowance: u64) -> Self {
        Self {
            poller: Poller::new(halt),
            instalment: None,
            stretch: 1,
            done: 0,
            allowance,
            place: Place::default(),
            is_resumed: false,
            has_left_off: false,
        }
    }

    pub fn endless(halt: &'a Halt) -> Self {
        Self::limited(halt, u64::MAX)
    }

    /// For a step within `instalment`, on a state whose reloading takes `reload_work`.
    pub fn within(halt: &'a Halt, instalment: &'a mut Instalment, reload_work: u64) -> Self {
        let stretch = (WORK_PER_RELOAD * reload_work).div_ceil(WORK).clamp(1, LONGEST_STRETCH);
        let mut meter = Self::limited(halt, stretch * WORK);
        if let Some([descent, counts @ ..]) = instalment.resumed() {
            meter.resume(Place { descent, counts });
        }
        (meter.instalment, meter.stretch) = (Some(instalment), stretch);
        meter
    }

    pub fn resume(&mut self, place: Place) {
        (self.place, self.is_resumed) = (place, true);
    }

    /// Lets the step run to its end, because the engine could not take it up again.
    pub fn forbid_leaving_off(&mut self) {
        self.allowance = u64::MAX;
    }

    /// Counts work, and tells whether the run is halted.
    #[inline]
    pub fn spend(&mut self, nanoseconds: usize) -> bool {
        self.done += nanoseconds as u64;
        self.poller.spend(nanoseconds)
    }

    /// The same for a set-up that a workspace may have made before, which no instalment counts.
    pub fn poll(&mut self, nanoseconds: usize) -> bool {
        self.poller.spend(nanoseconds)
    }

    pub fn halt(&self) -> &'a Halt {
        self.poller.halt()
    }

    pub fn is_halted(&self) -> bool {
        self.poller.is_halted()
    }

    pub fn allowance(&self) -> u64 {
        self.allowance
    }

    /// Whether the step should leave off.
    #[inline]
    pub fn is_spent(&mut self) -> bool {
        self.done >= self.allowance
            && self.instalment.as_mut().is_none_or(|instalment| {
                instalment.spend(WORK);
                instalment.is_spent()
            })
    }

    /// Tells that the step returns unfinished, and is to go on from its [`place`](Self::place).
    pub fn leave_off(&mut self) {
        self.has_left_off = true;
    }

    /// The same, for a step that has come as far as `counts`.
    pub fn leave_off_at(&mut self, counts: [u64; 2]) {
        self.place.counts = counts;
        self.leave_off();
    }

    /// `None` if the run is halted, or if the step is spent and leaves off at `counts`.
    #[inline]
    pub fn go_on(&mut self, counts: [u64; 2]) -> Option<()> {
        if self.is_spent() {
            self.leave_off_at(counts);
        }
        (!self.has_left_off && !self.is_halted()).then_some(())
    }

    /// The work that has been counted.
    pub fn done(&self) -> u64 {
        self.done
    }

    pub fn has_left_off(&self) -> bool {
        self.has_left_off
    }

    pub fn is_resumed(&self) -> bool {
        self.is_resumed
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        let Some(instalment) = &mut self.instalment else { return };
        instalment.spend(self.done / self.stretch);
        if self.has_left_off {
            let Place { descent, counts: [first, second] } = self.place;
            instalment.leave_off([descent, first, second]);
        }
    }
}
