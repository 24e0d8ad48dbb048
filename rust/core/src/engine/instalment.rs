//! Long work in instalments, so that a run can be saved in the middle of it.
//!
//! An instalment is bounded by work that the model counts, never by the clock. Every run is thus
//! cut at the same places, whether or not it pauses there, and takes the same path.

/// The work of one instalment, in nominal nanoseconds. Reloading a state must cost little beside
/// it, and a machine several times slower must still finish one in a second.
pub(crate) const WORK: u64 = 200_000_000;

/// How far a heating, quench or combining had come, in the model's own terms.
pub(crate) type Bookmark = [u64; 3];

/// What is left of an instalment. A model keeps one in its workspace.
///
/// Once it is spent, `heat`, `quench` and `combine` may [`leave_off`](Self::leave_off) on a valid
/// current state. The engine stores that state, and later calls the same method again with the
/// bookmark: `heat` and `quench` after loading the state, which is then the parent too, and
/// `combine` with it as the receiver. Between cycles the engine ends a spent instalment itself.
///
/// By default it is endless, so that direct callers of a model get whole heatings and quenches.
#[doc(hidden)]
#[derive(Debug, Default)]
pub struct Instalment {
    left: Option<u64>,
    resumed: Option<Bookmark>,
    left_off: Option<Bookmark>,
}

impl Instalment {
    pub(super) fn bounded(resumed: Option<Bookmark>) -> Self {
        Self { left: Some(WORK), resumed, left_off: None }
    }

    /// Counts work of about so many nanoseconds. The count must follow from the states and the
    /// random stream alone: a set-up that only the first caller makes is never counted.
    pub(crate) fn spend(&mut self, nanoseconds: u64) {
        self.left = self.left.map(|left| left.saturating_sub(nanoseconds));
    }

    pub(crate) fn is_spent(&self) -> bool {
        self.left == Some(0)
    }

    /// Whether the caller expects whole work, so that nothing may leave off.
    pub(crate) fn is_endless(&self) -> bool {
        self.left.is_none()
    }

    /// Whether the method that is being called goes on where it left off.
    pub(crate) fn is_resumed(&self) -> bool {
        self.resumed.is_some()
    }

    /// Where the method that is being called left off, if it did. It is told once.
    pub(crate) fn resumed(&mut self) -> Option<Bookmark> {
        self.resumed.take()
    }

    /// Tells that the method returns unfinished. Each call must get further than the one before.
    pub(crate) fn leave_off(&mut self, bookmark: Bookmark) {
        self.left_off = Some(bookmark);
    }

    /// Where the method that has just returned left off, if it did.
    pub(crate) fn left_off(&self) -> Option<Bookmark> {
        self.left_off
    }
}
