//! The combining that the recipe names. Each kind ends in a quench, in which it may pause too.

use super::quench::quench;
use super::recipes::Combining;
use super::setup::Setup;
use super::transcription::Transcription;
use super::workspace::Workspace;
use crate::Result;
use crate::engine::{Context, Reach};

/// Mixes the quenched state, which has `energy`, with its parent. Returns the new energy.
pub(super) fn with_parent(
    setup: &Setup,
    work: &mut Workspace,
    energy: f64,
    context: &mut Context,
) -> Result<f64> {
    let needs_quench = match setup.parts.combining {
        _ if work.current.is_descending() => true,
        Combining::None | Combining::Transplants => false,
        Combining::Clusters => {
            let (state, parent) = work.current.state_and_parent();
            let cursor = &mut work.transcription;
            Transcription::run(cursor, setup.hamiltonian(), state, parent, context)?
        }
        Combining::Replicas | Combining::ReplicasAndBlocks => {
            let Some(sparse) = setup.sparse(context.halt) else { return Ok(energy) };
            let renormalises = setup.parts.combining == Combining::ReplicasAndBlocks;
            work.sparse.transcribe(sparse, &mut work.current, energy, renormalises, context)?
        }
    };
    if needs_quench { quench(setup, work, Reach::Touched, context) } else { Ok(energy) }
}

/// Gives the current state parts of `donor`, and leaves it quenched.
pub(super) fn with_donor(
    setup: &Setup,
    work: &mut Workspace,
    donor: &[i8],
    context: &mut Context,
) -> Result<()> {
    let (hamiltonian, current) = (setup.hamiltonian(), &mut work.current);
    let needs_quench = match setup.parts.combining {
        Combining::None => false,
        Combining::Transplants => {
            return work.dense.combine(setup.dense(), current, donor, context);
        }
        _ if current.is_descending() => true,
        Combining::Clusters => {
            let cursor = &mut work.transcription;
            Transcription::run(cursor, hamiltonian, current.state_mut(), donor, context)?
        }
        Combining::Replicas | Combining::ReplicasAndBlocks => {
            let Some(sparse) = setup.sparse(context.halt) else { return Ok(()) };
            sparse.combine(current, donor);
            true
        }
    };
    if needs_quench {
        current.descend(hamiltonian, setup.parts.depths.heated, context)?;
    }
    Ok(())
}
