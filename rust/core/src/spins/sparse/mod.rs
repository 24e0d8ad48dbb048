//! The tuned cycle on sparse couplings.
//!
//! | step | where |
//! | --- | --- |
//! | set-up | [`elimination`] leaves a [`reduced`] graph |
//! | heating | [`population`] annealing of 32 replicas, which [`sweep`] moves at once |
//! | … of a large random graph | one [`lone`] state along the same [`ramp`], and no other step |
//! | combining | [`transcription`] of the regions in which two states differ |
//! | sensible regions | [`renormalisation`]: what good replicas agree on is tied into blocks |

mod cycle;
mod elimination;
mod lone;
mod population;
mod ramp;
mod reduced;
mod renormalisation;
mod rounding;
mod sweep;
#[cfg(test)]
mod tests;
mod transcription;

pub(super) use cycle::{Cycle, Setup};
pub(super) use lone::Lone;
pub(super) use reduced::ReducedGraph;
