//! The heating that the recipe names.

use super::metropolis;
use super::recipes::{Heater, Temperature};
use super::setup::Setup;
use super::sparse::{Cooling, SingleReplica};
use super::workspace::Workspace;
use crate::Result;
use crate::engine::{Context, Halt, Heating, Ramp};

/// What follows the last sweep of a heating, to the end of its quench, costs about so many recounts
/// of all fields.
const FINISHING_RECOUNTS: u64 = 6;
/// The nanoseconds by which a halted run goes on at most, to make use of a long heating.
const LONGEST_GRACE: u64 = 100_000_000;

/// Heats, in the sensible regions if the `disputed` sites are given. Returns the energy.
pub(super) fn heat(
    setup: &Setup,
    work: &mut Workspace,
    heating: Heating,
    disputed: Option<&[bool]>,
    context: &mut Context,
) -> Result<f64> {
    let (hamiltonian, parameters) = (setup.hamiltonian(), &setup.parameters);
    if !work.is_paused() {
        work.heating_began = context.meter.done();
    }
    match setup.parts.heater {
        Heater::Sweeps => {
            let ramp = work.ramp.take().unwrap_or(Ramp::level(heating));
            work.ramp = metropolis::sweep(hamiltonian, work.current.state_mut(), ramp, context)?;
        }
        Heater::RandomSites => {
            let ramp = work.ramp.take().unwrap_or_else(|| {
                context.meter.spend(hamiltonian.sites());
                Ramp::level(heating)
            });
            let state = work.current.state_mut();
            work.ramp = metropolis::heat(hamiltonian, state, ramp, disputed, context)?;
        }
        Heater::SingleReplica => {
            if let Some(graph) = setup.system.single_precision() {
                let replica = work.single_replica.take().unwrap_or_else(|| {
                    let cooling = cooling(setup, heating, context.halt);
                    SingleReplica::new(graph, work.current.state(), cooling, context.halt)
                });
                let state = work.current.state_mut();
                work.single_replica = replica.anneal(hamiltonian, graph, state, context)?;
            }
        }
        Heater::Population => {
            if let Some(sparse) = setup.sparse(context.halt) {
                let (cooling, began) = (cooling(setup, heating, context.halt), work.heating_began);
                let has_grace = |context: &Context| grace(setup, began, context).is_some();
                work.sparse.heat(sparse, &mut work.current, cooling, has_grace, context)?;
            }
        }
        Heater::ActiveSet => {
            let end = match setup.parts.temperature {
                Temperature::Held => 1.0,
                Temperature::Falling if hamiltonian.is_glass() => parameters.hops_ramp_end,
                Temperature::Falling => parameters.dense_ramp_end,
            };
            let ramp = Ramp::linear(heating, end * heating.temperature);
            return work.dense.heat(setup.dense(), &work.current, ramp, disputed, context);
        }
    }
    Ok(work.current.energy(hamiltonian))
}

/// If the run was halted in a heating that `began` long before: the seconds that it may take to
/// bring the state to a minimum. Otherwise all the work of that heating would be lost.
pub(super) fn grace(setup: &Setup, began: u64, context: &Context) -> Option<f64> {
    let granted = context.meter.done().saturating_sub(began).min(LONGEST_GRACE);
    (context.meter.is_halted() && finishing_work(setup) <= granted).then_some(1e-9 * granted as f64)
}

fn finishing_work(setup: &Setup) -> u64 {
    FINISHING_RECOUNTS * setup.hamiltonian().recount_work()
}

/// The course of a graph's heating.
fn cooling(setup: &Setup, heating: Heating, halt: &Halt) -> Cooling {
    let (hot, parameters) = (heating.temperature, &setup.parameters);
    let end = parameters.ramp_end * setup.temperature_scale(halt);
    Cooling {
        hot,
        cold: match setup.parts.temperature {
            Temperature::Held => hot,
            Temperature::Falling => end.max(hot / parameters.ramp_range).min(hot),
        },
        sweeps: heating.attempts.div_ceil(setup.hamiltonian().sites() as u64),
        deadline: setup.parts.time_limit.map(|limit| limit - 1e-9 * finishing_work(setup) as f64),
    }
}
