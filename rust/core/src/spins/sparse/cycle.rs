//! The steps of a cycle, between the whole graph and the reduced one.

use super::population::Replicas;
use super::ramp::Ramp;
use super::reduced::ReducedGraph;
use super::renormalisation::{self, Depth};
use super::transcription::{absorb, transcribe};
use crate::engine::meter::Meter;
use crate::engine::{Context, Heating};
use crate::spins::hamiltonian::Hamiltonian;
use crate::spins::ramped::Ramped;
use crate::spins::walk::Walk;
use crate::spins::{metropolis, quench};

/// Unrounded sweeps that let small couplings act: as many as a step of the trial cooling has.
const EXACT_SWEEPS: u64 = 3;

/// Nominal nanoseconds of such sweeps and their quenches, after which further replicas are left out.
const EXACT_WORK: u64 = 1_000_000_000;
/// About how many passes over all edges a cycle takes beside its sweeps.
const PASSES: usize = 20;

/// What the cycles of a graph read.
#[derive(Clone, Copy)]
pub(in crate::spins) struct Setup<'a> {
    pub hamiltonian: &'a Hamiltonian,
    pub reduced: &'a ReducedGraph,
    pub temperature_scale: f64,
    /// Of the quench.
    pub depth: usize,
}

/// What a heating leaves for the transcription of the same cycle.
#[derive(Default)]
pub(in crate::spins) struct Cycle {
    replicas: Option<Replicas>,
    /// Of the renormalisation, if sensible regions are on.
    depth: Option<Depth>,
}

impl Cycle {
    /// Anneals replicas of the current state from the heating's temperature, and takes the lowest.
    pub fn heat(
        &mut self,
        setup: Setup,
        walk: &mut Walk,
        heating: Ramped,
        renormalises: bool,
        context: &mut Context,
        meter: &mut Meter,
    ) {
        let Setup { hamiltonian, reduced, .. } = setup;
        let ramp = Ramp::new(hamiltonian, heating, setup.temperature_scale);
        let spins = reduced.project(&walk.state().spins);
        self.replicas =
            reduced.annealer.heat(&reduced.graph, &spins, ramp, &mut context.rng, meter);
        let Some(replicas) = &self.replicas else { return };
        if reduced.annealer.is_coarse && !meter.has_left_off() {
            setup.adopt_lowest_quenched(walk, replicas, ramp.hot, context);
        } else {
            setup.adopt(walk, &replicas.spins(replicas.ranking[0]));
        }
        meter.spend(PASSES * hamiltonian.recount_work() as usize);
        self.depth = renormalises.then(|| reduced.depth(ramp.sweeps, hamiltonian.extended));
    }

    /// Mixes the current state, which has `energy`, its parent and the replicas of its heating.
    /// False if there are none.
    pub fn transcribe(
        &mut self,
        setup: Setup,
        walk: &mut Walk,
        energy: f64,
        context: &mut Context,
    ) -> bool {
        let (Some(replicas), reduced) = (self.replicas.take(), setup.reduced) else { return false };
        let mut best = reduced.project(&walk.parent);
        let mut other = reduced.project(&walk.state().spins);
        if energy <= walk.parent_energy {
            std::mem::swap(&mut best, &mut other);
        }
        transcribe(&reduced.graph, &mut best, &other);
        absorb(&reduced.graph, &mut best, &replicas, context.halt);
        if let Some(depth) = self.depth {
            let cold = renormalisation::COLD * setup.temperature_scale;
            reduced.renormalise(&mut best, &replicas, depth, cold, context);
        }
        setup.adopt(walk, &best);
        true
    }
}

impl Setup<'_> {
    /// Gives the current state what is better in `donor`.
    pub fn combine(self, walk: &mut Walk, donor: &[i8]) {
        let mut best = self.reduced.project(&walk.state().spins);
        transcribe(&self.reduced.graph, &mut best, &self.reduced.project(donor));
        self.adopt(walk, &best);
    }

    fn adopt(self, walk: &mut Walk, reduced: &[i8]) {
        walk.state_mut().set(self.hamiltonian, &self.reduced.expand(reduced));
    }

    /// A heating that was blind to the small couplings leaves them to a quench of every replica.
    /// Rounding misleads all replicas alike, so the worse half is first heated without it.
    fn adopt_lowest_quenched(
        self,
        walk: &mut Walk,
        replicas: &Replicas,
        temperature: f64,
        context: &mut Context,
    ) {
        let (hamiltonian, halt) = (self.hamiltonian, context.halt);
        let heating = Heating::sweep(temperature, EXACT_SWEEPS * hamiltonian.sites() as u64);
        let meter = &mut Meter::limited(halt, EXACT_WORK);
        let quenched = replicas.ranking.iter().enumerate().map_while(|(rank, &replica)| {
            if halt.is_due() || meter.is_spent() {
                return None;
            }
            self.adopt(walk, &replicas.spins(replica));
            let state = walk.state_mut();
            if 2 * rank >= replicas.ranking.len() {
                metropolis::sweep(hamiltonian, state, heating, &mut context.rng, meter);
            }
            quench::descend(hamiltonian, state, self.depth, meter);
            Some((state.energy, state.spins.clone()))
        });
        if let Some((_, spins)) = quenched.min_by(|a, b| a.0.total_cmp(&b.0)) {
            walk.state_mut().set(hamiltonian, &spins);
        }
    }
}
