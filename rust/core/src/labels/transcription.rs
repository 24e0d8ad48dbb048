//! Partial transcription of labels.

use super::labelling::{Change, Labelling};
use crate::differences;
use crate::engine::Meter;

/// Nominal nanoseconds for each pair of sites in a part.
const PER_PAIR: usize = 3;

/// Takes over each of the `parts` of another state that is better there, short of becoming that
/// state. Each part keeps the counts. Returns whether any was taken.
pub(super) fn transcribe<L: Labelling>(
    system: &L::System,
    state: &mut L,
    parts: Vec<Vec<Change>>,
    meter: &mut Meter,
) -> bool {
    differences::transcribe(parts, meter, |part, meter| {
        let gains = state.cost_of(system, part) < -state.noise(system);
        let swaps = if gains { state.apply(system, part) } else { 0 };
        meter.spend(PER_PAIR * part.len().pow(2) + swaps * L::work_of_swap(system));
        gains
    })
}
