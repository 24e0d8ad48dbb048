//! The quench that the recipe names. It returns the energy.

use super::heating::grace;
use super::recipes::Quench;
use super::setup::Setup;
use super::workspace::Workspace;
use crate::Result;
use crate::engine::{Context, Halt, Reach};

pub(super) fn quench(
    setup: &Setup,
    work: &mut Workspace,
    reach: Reach,
    context: &mut Context,
) -> Result<f64> {
    let (hamiltonian, depths) = (setup.hamiltonian(), setup.parts.depths);
    let depth = match reach {
        Reach::Everywhere => depths.new,
        Reach::Exhaustive => depths.exhaustive,
        Reach::Touched => {
            let Some(seconds) = grace(setup, work.heating_began, context) else {
                return quench_heated(setup, work, context);
            };
            let halt = Halt::new(0.0, Some(seconds));
            return quench_heated(setup, work, &mut Context::new(&[], &halt));
        }
    };
    work.dense.catch_up(hamiltonian, &mut work.current);
    work.current.descend(hamiltonian, depth, context)
}

fn quench_heated(setup: &Setup, work: &mut Workspace, context: &mut Context) -> Result<f64> {
    let (hamiltonian, depth) = (setup.hamiltonian(), setup.parts.depths.heated);
    let Workspace { current, dense, .. } = work;
    match setup.parts.quench {
        Quench::Descent => current.descend(hamiltonian, depth, context),
        Quench::DescentToParent => current.descend_to_parent(hamiltonian, depth, context),
        Quench::ActiveSet => dense.quench(setup.dense(), current, context),
        Quench::Droplets => dense.quench_by_droplets(setup.dense(), current, context),
    }
}
