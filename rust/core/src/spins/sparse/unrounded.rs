//! The end of a heating whose sweeps were blind to the small couplings: a quench of every replica,
//! of which the lowest is taken.

use serde::{Deserialize, Serialize};

use super::population::Replicas;
use super::setup::Setup;
use crate::Result;
use crate::engine::{Context, Heating, Ramp, Step};
use crate::spins::current::Current;
use crate::spins::metropolis;

/// Those quenches under way.
#[derive(Serialize, Deserialize)]
pub(super) struct Unrounded {
    /// Of the heating, at its start.
    temperature: f64,
    /// The count of work from which further replicas are left out.
    ends: u64,
    /// The replica whose turn it is.
    rank: usize,
    lowest: Option<(f64, Vec<i8>)>,
}

impl Unrounded {
    pub fn new(setup: Setup, temperature: f64, context: &Context) -> Self {
        let work = (1e9 * setup.parameters.unrounded_seconds) as u64;
        Self { temperature, ends: context.meter.done().saturating_add(work), rank: 0, lowest: None }
    }

    /// Returns itself if the run pauses.
    pub fn run(
        mut self,
        setup: Setup,
        current: &mut Current,
        replicas: &Replicas,
        context: &mut Context,
    ) -> Result<Option<Self>> {
        if context.steps((), |(), context| self.step(setup, current, replicas, context))?.is_some()
        {
            return Ok(Some(self));
        }
        if let Some((_, spins)) = self.lowest {
            current.state_mut().set(setup.hamiltonian, &spins);
        }
        Ok(None)
    }

    fn step(
        &mut self,
        setup: Setup,
        current: &mut Current,
        replicas: &Replicas,
        context: &mut Context,
    ) -> Result<Step> {
        let (hamiltonian, count) = (setup.hamiltonian, replicas.ranking.len());
        if !current.is_descending() {
            setup.adopt(current, &replicas.spins(self.rank));
            if 2 * self.rank >= count {
                let attempts = setup.parameters.unrounded_sweeps * hamiltonian.sites() as u64;
                let (ramp, state) =
                    (Ramp::level(Heating::sweep(self.temperature, attempts)), current.state_mut());
                context.within_step(|it| metropolis::sweep(hamiltonian, state, ramp, it))?;
            }
        }
        current.descend(hamiltonian, setup.depth, context)?;
        if current.is_descending() {
            return Ok(Step::Again);
        }
        let state = current.state();
        if self.lowest.as_ref().is_none_or(|(lowest, _)| state.energy < *lowest) {
            self.lowest = Some((state.energy, state.spins.clone()));
        }
        self.rank += 1;
        let goes_on = self.rank < count && context.meter.done() < self.ends;
        Ok(if goes_on { Step::Again } else { Step::Done })
    }
}
