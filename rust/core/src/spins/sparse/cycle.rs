//! The steps of a cycle, between the whole graph and the reduced one.

use serde::{Deserialize, Serialize};

use super::anneal::Anneal;
use super::cooling::Cooling;
use super::population::Replicas;
use super::renormalisation::Renormalisation;
use super::setup::Setup;
use super::transcription::{absorb, transcribe};
use super::unrounded::Unrounded;
use crate::Result;
use crate::engine::{Context, Halt, Step};
use crate::spins::current::Current;

/// About how many passes over all edges a cycle takes beside its sweeps.
const PASSES: usize = 20;

#[derive(Default, Serialize, Deserialize)]
pub(in crate::spins) struct Cycle {
    /// What a heating leaves for the transcription of the same cycle, and its sweeps.
    replicas: Option<(Replicas, u64)>,
    // The cursors of steps that have paused.
    anneal: Option<Anneal>,
    unrounded: Option<Unrounded>,
    renormalisation: Option<Renormalisation>,
}

impl Cycle {
    pub fn is_paused(&self) -> bool {
        self.anneal.is_some() || self.unrounded.is_some() || self.renormalisation.is_some()
    }

    /// Anneals replicas of the current state, and takes the lowest. If the run is halted, it does the
    /// latter only if it `has_grace`.
    pub fn heat(
        &mut self,
        setup: Setup,
        current: &mut Current,
        cooling: Cooling,
        has_grace: impl Fn(&Context) -> bool,
        context: &mut Context,
    ) -> Result<()> {
        if self.unrounded.is_none() {
            self.replicas = None;
            let begin = || begin_anneal(setup, current, cooling, context.halt);
            let mut anneal = self.anneal.take().unwrap_or_else(begin);
            if anneal.run(setup.reduced, setup.parameters, context)? == Step::Again {
                self.anneal = Some(anneal);
                return Ok(());
            } else if context.meter.is_halted() && !has_grace(context) {
                return Ok(());
            }
            let replicas = anneal.finish(setup.reduced, &mut context.rng)?;
            context.meter.spend(PASSES * setup.hamiltonian.recount_work() as usize);
            if setup.reduced.lanes.is_coarse {
                self.unrounded = Some(Unrounded::new(setup, cooling.hot, context));
            } else {
                setup.adopt(current, &replicas.spins(0));
            }
            self.replicas = Some((replicas, cooling.sweeps));
        }
        if let (Some(unrounded), Some((replicas, _))) = (self.unrounded.take(), &self.replicas) {
            self.unrounded = unrounded.run(setup, current, replicas, context)?;
        }
        Ok(())
    }

    /// Mixes the current state, which has `energy`, its parent and the replicas of its heating.
    /// False if there are none, or if the run pauses.
    pub fn transcribe(
        &mut self,
        setup: Setup,
        current: &mut Current,
        energy: f64,
        renormalises: bool,
        context: &mut Context,
    ) -> Result<bool> {
        let reduced = setup.reduced;
        if let Some((replicas, sweeps)) = self.replicas.take() {
            let mut best = reduced.project(&current.parent);
            let mut other = reduced.project(&current.state().spins);
            if energy <= current.parent_energy {
                std::mem::swap(&mut best, &mut other);
            }
            transcribe(&reduced.graph, &mut best, &other);
            absorb(&reduced.graph, &mut best, &replicas, setup.parameters, context.halt);
            if !renormalises {
                setup.adopt(current, &best);
                return Ok(true);
            }
            self.renormalisation = Some(Renormalisation::new(setup, best, replicas, sweeps));
        }
        let Some(mut renormalisation) = self.renormalisation.take() else { return Ok(false) };
        if context.steps((), |(), context| renormalisation.step(setup, context))?.is_some() {
            self.renormalisation = Some(renormalisation);
            return Ok(false);
        }
        setup.adopt(current, &renormalisation.into_spins());
        Ok(true)
    }
}

fn begin_anneal(setup: Setup, current: &Current, cooling: Cooling, halt: &Halt) -> Anneal {
    let Setup { hamiltonian, parameters, reduced, .. } = setup;
    let spins = reduced.project(&current.state().spins);
    // Combining on a lattice lives on the variety of the replicas, which selecting them would destroy.
    let selects = !hamiltonian.extended;
    let sweeps_for_size = spins.len() as u64 / parameters.multi_spin_sites_per_sweep;
    let is_long = cooling.sweeps >= parameters.multi_spin_sweeps.max(sweeps_for_size);
    let anneal = (selects && is_long && parameters.multi_spin_coding)
        .then(|| Anneal::multi_spin(reduced, &spins, cooling, halt))
        .flatten()
        .unwrap_or_else(|| Anneal::in_lanes(reduced, &spins, cooling, halt));
    if selects && parameters.resampling {
        anneal.resampled(spins.len(), parameters)
    } else {
        anneal
    }
}
