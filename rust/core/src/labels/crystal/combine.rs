//! The paper's combining: an ordering takes over the clusters in which another is better.

use super::differences::balanced_clusters;
use super::quench::Neighbourhood;
use super::tile::Tile;
use super::workspace::Workspace;
use crate::Result;
use crate::engine::{Context, Meter};
use crate::labels::labelling::Label;
use crate::labels::lattice::aligned;
use crate::labels::transcription::transcribe;

/// Takes back the clusters in which the parent is better, and quenches a result that is lower.
pub(super) fn with_parent(
    moves: Neighbourhood,
    work: &mut Workspace,
    context: &mut Context,
) -> Result<f64> {
    if work.is_quenching()
        || (takes_clusters(&mut work.current, &work.parent.state.labels, &mut context.meter)
            && work.current.energy() < work.parent.energy() - work.current.cell.noise)
    {
        work.quench(moves, context)?;
    }
    Ok(work.current.energy())
}

/// Gives the `receiver` some of the `donor`. Returns whether that has made a child to quench.
pub(super) fn with_donor(receiver: &mut Tile, donor: &[Label], context: &mut Context) -> bool {
    let donor =
        aligned(receiver.cell.period.torus, &receiver.state.labels, donor, &mut context.rng);
    takes_clusters(receiver, &donor, &mut context.meter)
}

/// Takes over the clusters in which `other` is better. Returns whether there were any.
fn takes_clusters(Tile { cell, state }: &mut Tile, other: &[Label], meter: &mut Meter) -> bool {
    let clusters = balanced_clusters(cell, &state.labels, other);
    transcribe(&**cell, state, clusters, meter)
}
