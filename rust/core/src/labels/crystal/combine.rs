//! Combining two orderings: by the clusters in which they differ, or by crossover.

use rand::RngExt;

use super::differences::{aligned, balanced_clusters};
use super::recipes::Parts;
use super::tile::Tile;
use super::workspace::Workspace;
use crate::Result;
use crate::engine::{Context, Meter, Rng};
use crate::labels::combine::{crossed, transcribe};
use crate::labels::labelling::Label;

/// Takes back the clusters in which the parent is better, and quenches a result that is lower.
pub(super) fn with_parent(
    parts: &Parts,
    work: &mut Workspace,
    context: &mut Context,
) -> Result<f64> {
    if work.is_quenching() || (parts.combining.transcribes && gains_on_parent(work, context)) {
        work.quench(parts.quench, context)?;
    }
    Ok(work.current.energy())
}

fn gains_on_parent(
    Workspace { current, parent, .. }: &mut Workspace,
    context: &mut Context,
) -> bool {
    let labels = current.cell.period.tile_of(&parent.tiled());
    labels.is_some_and(|labels| takes_clusters(current, &labels, &mut context.meter))
        && current.energy() < parent.energy() - current.cell.noise
}

/// Gives the `receiver` some of the `donor`, which is a whole supercell. Returns whether that has made
/// a child to quench.
pub(super) fn with_donor(
    parts: &Parts,
    receiver: &mut Tile,
    donor: &[Label],
    Context { rng, meter, .. }: &mut Context,
) -> bool {
    let Tile { cell, state } = &*receiver;
    // Where the donor does not fit the cell, a translated copy of the receiver stands in for it.
    let donor = cell.period.tile_of(donor);
    let donor = aligned(cell, &state.labels, donor.as_ref().unwrap_or(&state.labels), rng);
    if parts.combining.crossover.is_drawn(rng) {
        let draw_ranks = |rng: &mut Rng| {
            let pivot = rng.random_range(0..cell.sites());
            move |site: usize| -cell.couplings.get(pivot, site)
        };
        *receiver = Tile::new(cell.clone(), crossed([&state.labels, &donor], draw_ranks, rng));
        return true;
    }
    parts.combining.transcribes && takes_clusters(receiver, &donor, meter)
}

/// Takes over the clusters in which `other` is better. Returns whether there were any.
fn takes_clusters(Tile { cell, state }: &mut Tile, other: &[Label], meter: &mut Meter) -> bool {
    let clusters = balanced_clusters(cell, &state.labels, other);
    transcribe(&**cell, state, clusters, meter)
}
