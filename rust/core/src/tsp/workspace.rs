//! What one thread works on.

use super::combine::Combiner;
use super::heating::Heater;
use super::quench::Quencher;
use super::start::Start;
use super::state::{LiveTour, Tour};

/// One thread's tour, with the cursor and the scratch memory of each step.
#[derive(Default)]
pub struct Workspace {
    pub(super) tour: LiveTour,
    /// The loaded tour if it is verbatim, until a heating: a quench must not make it longer.
    pub(super) given: Option<Tour>,
    /// How the tour was made, until its quench begins.
    pub(super) start: Start,
    pub(super) heater: Heater,
    pub(super) quencher: Quencher,
    pub(super) combiner: Combiner,
}
