//! The paper's combining: a state takes over the clusters in which another is better.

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
