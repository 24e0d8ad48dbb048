//! The paper's combining: a state takes over the clusters in which another is better.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::frame::Frame;
use super::system::{State, System};
use crate::differences::{self, clusters};
use crate::engine::Meter;
use crate::labels::labelling::{Change, Label};
use crate::labels::transcription::balanced;

/// Returns whether there were any.
pub(super) fn transcribe<S: System>(
    system: &S,
    state: &mut State<S>,
    other: &[Label],
    meter: &mut Meter,
) -> bool {
    let (network, frame, labels) = (system.network(), system.frame(), &state.labels);
    let mut differs = Vec::from_iter(labels.iter().zip(other).map(|(a, b)| a != b));
    let clusters = clusters(&mut differs, |site, link| {
        network.neighbours(site).iter().for_each(|&it| link(it as usize));
    });
    let parts = clusters.map(|sites| sites.into_iter().map(|site| (site, other[site])).collect());
    let firsts = frame.first_labels();
    let parts = balanced(parts, firsts[firsts.len() - 1], |(site, label)| {
        let number = |label: Label| firsts[frame.home(site)] + label as usize;
        (!frame.is_free(site)).then(|| [label, labels[site]].map(number))
    });
    differences::transcribe(parts, meter, |part, meter| {
        meter.spend(2 * part.len() * network.work);
        take_if_below(system, state, part, -system.noise())
    })
}

/// Makes the `changes` if they cost less than the `ceiling`, and returns whether it did.
pub(super) fn take_if_below<S: System>(
    system: &S,
    state: &mut State<S>,
    changes: &[Change],
    ceiling: f64,
) -> bool {
    let Some((&(last, label), others)) = changes.split_last() else { return false };
    let before = state.energy(system);
    let back = Vec::from_iter(others.iter().map(|&(site, _)| (site, state.labels[site])));
    others.iter().for_each(|&(site, label)| state.flip(system, site, label));
    let is_taken = state.energy(system) - before + system.flip_cost(state, last, label) < ceiling;
    let rest = if is_taken { &[(last, label)] } else { &back[..] };
    rest.iter().for_each(|&(site, label)| state.flip(system, site, label));
    is_taken
}

/// `other`, with the free labels of each sublattice renamed so that it is most like `labels`. Two states
/// of a Potts model or of even products of spins can differ in nothing else.
pub(super) fn renamed(frame: &Frame, labels: &[Label], other: &[Label]) -> Vec<Label> {
    let firsts = frame.first_labels();
    let number = |site: usize, label: Label| firsts[frame.home(site)] + label as usize;
    let mut overlaps = FxHashMap::<_, usize>::default();
    for site in frame.free_sites() {
        *overlaps.entry((frame.home(site), other[site], labels[site])).or_default() += 1;
    }
    let mut overlaps = Vec::from_iter(overlaps);
    overlaps.sort_unstable_by_key(|&(key, count)| (Reverse(count), key));
    // Each name is exchanged for another, so that they stay a permutation.
    let mut names = Vec::from_iter(frame.sublattices.iter().flat_map(|it| 0..it.labels as Label));
    let mut is_settled = vec![false; names.len()];
    for ((home, theirs, ours), _) in overlaps {
        let own = firsts[home]..firsts[home + 1];
        let (renamed, holder) =
            (own.start + theirs as usize, own.clone().find(|&at| names[at] == ours));
        if let Some(holder) = holder.filter(|&it| !is_settled[it] && !is_settled[renamed]) {
            names.swap(renamed, holder);
            is_settled[renamed] = true;
        }
    }
    other.iter().enumerate().map(|(site, &label)| names[number(site, label)]).collect()
}
