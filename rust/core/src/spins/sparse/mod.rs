//! The tuned cycle on sparse couplings.
//!
//! | step | where |
//! | --- | --- |
//! | set-up | [`elimination`] leaves a [`reduced`] graph |
//! | heating | [`anneal`]ing of a [`population`] of 32 replicas in SIMD [`lanes`] |
//! | … if it is long, and couplings are a few units | of 256 replicas, by [`multi_spin`] coding |
//! | … if the sweeps round small couplings away | followed by [`unrounded`] quenches |
//! | … of a large random graph | of a [`single_replica`], with no other step |
//! | combining | [`transcription`] of the regions in which two states differ |
//! | sensible regions | [`renormalisation`]: what good replicas agree on is tied into blocks |

mod anneal;
mod cooling;
mod cycle;
mod elimination;
mod lane_sweep;
mod lanes;
mod multi_spin;
mod multi_spin_sweep;
mod population;
mod reduced;
mod renormalisation;
mod rounding;
mod setup;
mod single_replica;
#[cfg(test)]
mod tests;
mod transcription;
mod unrounded;

pub(super) use cooling::Cooling;
pub(super) use cycle::Cycle;
pub(super) use reduced::ReducedGraph;
pub(super) use setup::Setup;
pub(super) use single_replica::{SinglePrecisionGraph, SingleReplica, suits_single_replica};
