//! Acceleration (iii): combining parts of different tours.

mod ab_cycles;
mod combiner;
mod eax;
mod edge_entropy;
mod transcription;

pub(super) use combiner::Combiner;
pub(super) use edge_entropy::EdgeCounts;
#[cfg(test)]
pub(super) use transcription::Transcriber;
