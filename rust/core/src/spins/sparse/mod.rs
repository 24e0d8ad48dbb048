//! The tuned cycle on sparse couplings.
//!
//! | step | where |
//! | --- | --- |
//! | set-up | [`elimination`] leaves a [`reduced`] graph |
//! | heating | [`population`] annealing of the [`annealer`]'s 32 replicas, which [`sweep`] moves at once |
//! | … if it is long, and couplings are a few units | of a [`crowd`] of 256, in a [`sliced`] sweep |
//! | … of a large random graph | one [`lone`] state along the same [`ramp`], and no other step |
//! | combining | [`transcription`] of the regions in which two states differ |
//! | sensible regions | [`renormalisation`]: what good replicas agree on is tied into blocks |

mod annealer;
mod crowd;
mod cycle;
mod elimination;
mod lone;
mod population;
mod ramp;
mod reduced;
mod renormalisation;
mod rounding;
mod sliced;
mod sweep;
#[cfg(test)]
mod tests;
mod transcription;

pub(super) use cycle::{Cycle, Setup};
pub(super) use lone::Lone;
pub(super) use reduced::ReducedGraph;
