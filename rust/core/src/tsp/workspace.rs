//! What one thread works on.

use super::candidates::CandidateGraph;
use super::combine::{Eax, Partition, Transcriber};
use super::quench::{Descent, Moves, Quench};
use super::tour::{KOptMove, LiveTour, Tour};
use crate::engine::{Halt, Instalment};

/// One thread's tour and scratch memory.
#[derive(Default)]
pub struct Workspace {
    pub(super) tour: LiveTour,
    /// The loaded tour if it is verbatim, until a heating: a quench must not make it longer.
    pub(super) given: Option<Tour>,
    descent: Descent,
    pub(super) partition: Partition,
    pub(super) transcriber: Transcriber,
    pub(super) eax: Eax,
    pub(super) k_opt: KOptMove,
    /// The centre of the tuned recipe's last heating.
    pub(super) cursor: usize,
    pub(super) instalment: Instalment,
    /// The heating began in an earlier instalment, so not all that it touched is known.
    pub(super) has_lost_parent: bool,
    /// The stage at which the tuned quench of a new tour begins; 0 for any other.
    pub(super) first_stage: u64,
}

impl Workspace {
    /// A quench of the tour that does not leave off.
    pub(super) fn quench<'a>(
        &'a mut self,
        candidates: &'a CandidateGraph,
        moves: Moves,
        halt: &'a Halt,
    ) -> Quench<'a> {
        let Self { tour, descent, instalment, .. } = self;
        Quench { candidates, moves, tour, descent, halt, instalment, place: None }
    }
}
