//! Spin systems as the engine sees them.

use std::sync::Arc;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::cycle::{Cycle, Step};
use super::hamiltonian::{Dynamics, Hamiltonian};
use super::ramped::Ramped;
use super::state::State;
use super::system::System;
use super::walk::Walk;
use super::{defaults, exact, metropolis, paper, quench};
use crate::engine::meter::Meter;
use crate::engine::survey;
use crate::engine::{
    Context, Halt, Heating, Instalment, Model, Origin, Plan, Proof, Reach, Recipe, Sample, Settings,
};
use crate::{Error, Result};

/// A stored energy comes from fields that many flips have updated. Even 10¹² of them leave it within
/// so many tolerances of a recount; a sample that is further off belongs to another problem.
const DRIFT: f64 = 1e5;

/// A [`System`] with the move class of its quench. A state is a spin of ±1 for each site.
pub struct Spins {
    system: Arc<System>,
    moves: Option<usize>,
    recipe: Recipe,
    /// The user has set the temperatures, so none falls within a heating.
    keeps_temperatures: bool,
    steering_time: Option<f64>,
}

/// The current state of a search among spins, with its caches.
#[derive(Default)]
pub struct Workspace {
    walk: Walk,
    cycle: Cycle,
    instalment: Instalment,
}

impl Spins {
    /// The quench changes up to `moves` sites at once, from 1 to 4. By default a search goes as
    /// deep as pays; under the paper's recipe, and in an exhaustive quench, to four sites.
    pub fn new(system: impl Into<Arc<System>>, moves: Option<usize>) -> Result<Self> {
        if moves.is_some_and(|moves| !(1..=quench::DEEPEST).contains(&moves)) {
            return Err(Error::invalid("moves must be 1, 2, 3 or 4"));
        }
        Ok(Self {
            system: system.into(),
            moves,
            recipe: Recipe::Tuned,
            keeps_temperatures: false,
            steering_time: None,
        })
    }

    /// The system.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// For benchmarks: the sets of three or four sites that a four-site quench of `spins` scores,
    /// and how often it searches its tree.
    #[doc(hidden)]
    pub fn census(&self, spins: &[i8]) -> Result<(u64, u64)> {
        self.hamiltonian().check(spins)?;
        Ok(quench::census(self.hamiltonian(), &mut State::new(self.hamiltonian(), spins)))
    }

    fn hamiltonian(&self) -> &Hamiltonian {
        &self.system.hamiltonian
    }

    /// The depth of the quench within a search.
    fn depth(&self) -> usize {
        self.moves.unwrap_or(match self.recipe {
            Recipe::Paper => quench::DEEPEST,
            Recipe::Tuned => defaults::TUNED_DEPTH,
        })
    }

    /// Makes `spins` the current state and the parent.
    fn begin(&self, work: &mut Workspace, spins: &[i8]) {
        work.walk.begin(self.hamiltonian(), spins);
        work.cycle.reset(self.hamiltonian(), self.recipe);
    }

    /// Opens a step, which goes on where the instalment says.
    fn step<'a>(&'a self, work: &'a mut Workspace, halt: &'a Halt) -> (&'a mut Cycle, Step<'a>) {
        let Workspace { walk, cycle, instalment } = work;
        let meter = Meter::within(halt, instalment, self.hamiltonian().recount_work());
        (cycle, Step { system: &self.system, depth: self.depth(), walk, meter })
    }
}

impl Model for Spins {
    type State = Vec<i8>;
    type Workspace = Workspace;
    /// The sites on which good states disagree.
    type Survey = Vec<bool>;

    fn size(&self) -> usize {
        let sites = self.system.sites();
        match self.hamiltonian().dynamics {
            Dynamics::Conserved(particles) if particles == 0 || particles == sites => 0,
            _ => sites,
        }
    }

    fn workspace(&self) -> Workspace {
        Workspace::default()
    }

    fn start(&self, work: &mut Workspace, _: Origin, context: &mut Context) -> Result<f64> {
        let mut spins = vec![-1; self.system.sites()];
        if let Dynamics::Conserved(particles) = self.hamiltonian().dynamics {
            spins[..particles].fill(1);
            spins.shuffle(&mut context.rng);
        } else {
            spins.fill_with(|| if context.rng.random() { 1 } else { -1 });
        }
        self.begin(work, &spins);
        Ok(work.walk.parent_energy)
    }

    fn load(&self, work: &mut Workspace, sample: &Sample<Vec<i8>>, _: &mut Context) -> Result<()> {
        let hamiltonian = self.hamiltonian();
        hamiltonian.check(&sample.state)?;
        self.begin(work, &sample.state);
        let (stated, counted) = (sample.energy, work.walk.parent_energy);
        if stated.is_nan() || (stated - counted).abs() > DRIFT * hamiltonian.tolerance {
            let cause = format!("a sample states the energy {stated}, but here it has {counted}");
            return Err(Error::invalid(cause));
        }
        work.walk.parent_energy = sample.energy;
        Ok(())
    }

    fn store(&self, work: &mut Workspace) -> Result<Sample<Vec<i8>>> {
        work.cycle.catch_up(self.hamiltonian(), &mut work.walk);
        let State { spins, fields, .. } = work.walk.state();
        Ok(Sample { state: spins.clone(), energy: self.hamiltonian().energy_in(spins, fields) })
    }

    fn heat(
        &self,
        work: &mut Workspace,
        heating: Heating,
        survey: Option<&Vec<bool>>,
        context: &mut Context,
    ) -> Result<f64> {
        let (cycle, mut step) = self.step(work, context.halt);
        step.walk.is_resumed |= step.meter.is_resumed();
        Ok(if self.size() == 0 {
            step.energy()
        } else if heating.is_sweep() {
            let (state, rng) = (step.walk.state_mut(), &mut context.rng);
            metropolis::sweep(self.hamiltonian(), state, heating, rng, &mut step.meter);
            step.energy()
        } else {
            let heating =
                Ramped { heating, cools: !self.keeps_temperatures, time_limit: self.steering_time };
            cycle.heat(&mut step, heating, survey.map(Vec::as_slice), context)
        })
    }

    fn quench(&self, work: &mut Workspace, reach: Reach, context: &mut Context) -> Result<f64> {
        let (cycle, mut step) = self.step(work, context.halt);
        step.walk.is_resumed |= step.meter.is_resumed();
        match reach {
            Reach::Touched => return Ok(cycle.quench(&mut step, &mut context.rng)),
            // The heating that follows would undo all that pairs gain, at several times the cost.
            Reach::Everywhere if matches!(cycle, Cycle::Lone) => {
                step.depth = self.moves.unwrap_or(1)
            }
            Reach::Everywhere => {}
            Reach::Exhaustive => step.depth = self.moves.unwrap_or(quench::DEEPEST),
        }
        cycle.catch_up(self.hamiltonian(), step.walk);
        step.descend();
        if reach == Reach::Everywhere && !step.meter.has_left_off() {
            self.system.calibrate(context.halt);
        }
        Ok(step.energy())
    }

    fn keep(&self, work: &mut Workspace) {
        work.cycle.keep(self.hamiltonian(), &mut work.walk);
    }

    fn revert(&self, work: &mut Workspace) {
        work.cycle.revert(self.hamiltonian(), &mut work.walk);
    }

    fn plan(&self, effort: f64) -> Plan {
        let tuned = defaults::plan(self.hamiltonian(), effort, self.steering_time.is_some());
        match self.recipe {
            Recipe::Tuned => tuned,
            Recipe::Paper => {
                Plan { annealing: tuned.annealing, ..paper::plan(self.hamiltonian(), effort) }
            }
        }
    }

    fn adapted_to(&self, settings: &Settings) -> Option<Self> {
        Some(Self {
            system: self.system.clone(),
            moves: self.moves,
            recipe: settings.recipe,
            keeps_temperatures: settings.schedule.sets_temperatures(),
            steering_time: settings.steering_time(),
        })
    }

    fn temperature_scale(&self, _: f64, _: f64) -> f64 {
        self.system.temperature_scale()
    }

    fn tolerance(&self, _: f64) -> f64 {
        self.hamiltonian().tolerance
    }

    fn proof(&self, _: &Sample<Vec<i8>>, wanted: usize, halt: &Halt) -> Option<Proof<'_, Vec<i8>>> {
        exact::proof(&self.system, wanted, halt)
    }

    fn lower_bound(&self) -> f64 {
        self.hamiltonian().unfrustrated
    }

    fn same(&self, a: &Vec<i8>, b: &Vec<i8>) -> bool {
        let mirrored = || a.iter().zip(b).all(|(a, b)| a != b);
        a == b || mirrored() && self.hamiltonian().is_mirror_symmetric()
    }

    fn survey(&self, archive: &[&Sample<Vec<i8>>], earlier: &[&Sample<Vec<i8>>]) -> Vec<bool> {
        let hamiltonian = self.hamiltonian();
        // The tuned heatings by flips take all sites.
        if self.recipe == Recipe::Tuned && hamiltonian.dynamics == Dynamics::Flips {
            return Vec::new();
        }
        let states = archive.iter().chain(earlier).map(|sample| &sample.state[..]);
        survey::disputed(states, hamiltonian.is_mirror_symmetric())
    }

    fn transcribe(&self, work: &mut Workspace, energy: f64, context: &mut Context) -> Result<f64> {
        let (cycle, mut step) = self.step(work, context.halt);
        Ok(cycle.transcribe(&mut step, energy, context))
    }

    fn combine(
        &self,
        work: &mut Workspace,
        receiver: &Sample<Vec<i8>>,
        donor: &Sample<Vec<i8>>,
        _: &Vec<bool>,
        context: &mut Context,
    ) -> Result<Option<Sample<Vec<i8>>>> {
        self.hamiltonian().check(&receiver.state)?;
        self.hamiltonian().check(&donor.state)?;
        if !Cycle::combines(self.hamiltonian(), self.recipe)
            || self.same(&receiver.state, &donor.state)
        {
            work.instalment.resumed();
            return Ok(None);
        }
        self.load(work, receiver, context)?;
        let (cycle, mut step) = self.step(work, context.halt);
        step.meter.spend(self.hamiltonian().recount_work() as usize);
        cycle.combine(&mut step, &donor.state, context);
        let gained = step.energy() < receiver.energy && !step.meter.has_left_off();
        drop(step);
        let is_new = !self.same(&work.walk.state().spins, &donor.state);
        (gained && is_new).then(|| self.store(work)).transpose()
    }

    fn instalment<'w>(&self, work: &'w mut Workspace) -> Option<&'w mut Instalment> {
        Some(&mut work.instalment)
    }
}
