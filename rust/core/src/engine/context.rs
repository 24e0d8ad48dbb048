//! What a model's methods are given, and the loop in which long work can pause.

use rand::{RngExt, SeedableRng};

use super::halt::Halt;
use super::meter::Meter;
use super::plan::Pass;
use crate::Result;

/// The generator. It is named, so that a seed means the same on every platform.
pub type Rng = rand_xoshiro::Xoshiro256PlusPlus;

/// Whether a bounded step was the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// Another is to follow.
    Again,
    /// The work is done.
    Done,
}

/// The random stream, the clock and the circumstances of one piece of work.
pub struct Context<'a> {
    /// The only source of randomness that a model may use.
    pub rng: Rng,
    /// Work that can last more than some milliseconds polls this, and ends on a valid state.
    pub halt: &'a Halt,
    /// Short steps count their work here instead, which polls for them.
    pub meter: Meter<'a>,
    /// The pass that the work belongs to.
    pub pass: Pass,
    /// How many states take part in the round.
    pub archive_size: usize,
    /// The archive's temperature while it is combined and cycled; otherwise 0.
    pub temperature: f64,
    /// The temperature that the history records for a heating. A [`Ramp`](super::Ramp) sets it.
    pub(super) heated_at: f64,
    /// The count of work from which steps pause, if they may.
    pause_at: Option<u64>,
    is_paused: bool,
}

impl<'a> Context<'a> {
    /// The stream named by `path`, such as seed, search, round and member. Its steps never pause.
    pub fn new(path: &[u64], halt: &'a Halt) -> Self {
        let seed = path.iter().fold(0, |seed, step| Rng::seed_from_u64(seed ^ step).random());
        Self {
            rng: Rng::seed_from_u64(seed),
            halt,
            meter: Meter::new(halt),
            pass: Pass::FIRST,
            archive_size: 1,
            temperature: 0.0,
            heated_at: 0.0,
            pause_at: None,
            is_paused: false,
        }
    }

    /// Repeats `step` until it is done or the run is halted. A step takes a fraction of a second at
    /// most, counts its work on the [`meter`](Self::meter), and notes in the `cursor` how far it came.
    ///
    /// Returns the cursor if the run pauses. The caller then keeps it in the workspace and returns
    /// at once; see [`Resume`](super::Resume). A step whose own steps have paused says
    /// [`Step::Again`].
    #[inline(always)]
    pub fn steps<C>(
        &mut self,
        mut cursor: C,
        mut step: impl FnMut(&mut C, &mut Self) -> Result<Step>,
    ) -> Result<Option<C>> {
        while step(&mut cursor, self)? == Step::Again && !self.meter.is_halted() {
            if self.pause_at.is_some_and(|work| self.meter.done() >= work) {
                self.is_paused = true;
                return Ok(Some(cursor));
            }
        }
        Ok(None)
    }

    /// Does `work` as part of one step: its own steps do not pause, and its ramps are not the
    /// heating that the history records.
    pub fn within_step<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.pause_at.take(), self.heated_at);
        let outcome = work(self);
        (self.pause_at, self.heated_at) = outer;
        outcome
    }

    /// Lets `work` pause once it has counted a `slice`. `None` if it did.
    pub(super) fn sliced<T>(
        &mut self,
        slice: Option<u64>,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        self.pause_at = slice.map(|slice| self.meter.done().saturating_add(slice));
        let outcome = work(self);
        self.pause_at = None;
        let is_paused = std::mem::take(&mut self.is_paused);
        outcome.map(|outcome| (!is_paused).then_some(outcome))
    }
}
