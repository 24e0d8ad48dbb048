//! The paper's combining: a state takes over the clusters in which another is better.

use super::system::{State, System};
use crate::differences::{self, clusters};
use crate::engine::Meter;
use crate::labels::labelling::Label;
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
    differences::transcribe(parts, meter, |part, meter| state.take_if_gaining(system, part, meter))
}
