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

/// The `parts`, with those that do not keep the counts joined. `exchange` tells which of so many
/// `counts` a change raises, and which it lowers, if they are fixed.
pub(super) fn balanced(
    parts: impl Iterator<Item = Vec<Change>>,
    counts: usize,
    exchange: impl Fn(Change) -> Option<[usize; 2]>,
) -> Vec<Vec<Change>> {
    let (mut whole, mut unbalanced) = (Vec::new(), Vec::<(Vec<isize>, Vec<Change>)>::new());
    for mut part in parts {
        let mut surplus = vec![0; counts];
        for [raised, lowered] in part.iter().filter_map(|&change| exchange(change)) {
            surplus[raised] += 1;
            surplus[lowered] -= 1;
        }
        let cancels = |theirs: &[isize]| theirs.iter().zip(&surplus).all(|(a, b)| a + b == 0);
        if surplus.iter().all(|&count| count == 0) {
            whole.push(part);
        } else if let Some(at) = unbalanced.iter().position(|it| cancels(&it.0)) {
            part.extend(unbalanced.swap_remove(at).1);
            whole.push(part);
        } else {
            unbalanced.push((surplus, part));
        }
    }
    let rest: Vec<Change> = unbalanced.into_iter().flat_map(|it| it.1).collect();
    whole.extend((!rest.is_empty()).then_some(rest));
    whole
}
