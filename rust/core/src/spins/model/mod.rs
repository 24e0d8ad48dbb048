//! Spin systems as the engine sees them.

mod in_patch;
mod on_graph;

use std::sync::Arc;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::couplings::Couplings;
use super::descent::Descent;
use super::patch::Patch;
use super::renormalise::transcribe;
use super::replicas::Copies;
use super::state::State;
use super::system::{Dynamics, System};
use super::{defaults, regions};
use crate::engine::{Context, Halt, Heating, Model, Origin, Plan, Reach, Sample};
use crate::{Error, Result};

/// A [`System`] with the move class of its quench. A state is a spin of ±1 for each site.
pub struct Spins {
    system: Arc<System>,
    moves: Option<usize>,
}

/// The current state of a search among spins, with its caches.
#[derive(Default)]
pub struct Workspace {
    state: State,
    parent: Vec<i8>,
    parent_energy: f64,
    /// `state` may differ from the parent.
    moved: bool,
    patch: Patch,
    /// Cycles until another patch is chosen.
    patch_life: u64,
    /// The current state is the patch's, and `state` is still the parent.
    in_patch: bool,
    /// What the last heating of a graph left, and the sweeps that each level of blocks gets.
    copies: Option<(Copies, Option<u64>)>,
}

impl Spins {
    /// The quench changes up to `moves` sites at once, from 1 to 4. By default a search goes as
    /// deep as pays, and an exhaustive quench to four sites.
    pub fn new(system: impl Into<Arc<System>>, moves: Option<usize>) -> Result<Self> {
        if moves.is_some_and(|moves| !(1..=4).contains(&moves)) {
            return Err(Error::invalid("moves must be 1, 2, 3 or 4"));
        }
        Ok(Self { system: system.into(), moves })
    }

    /// The system.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// For benchmarks: the sets of three or four sites that a four-site quench of `spins` scores,
    /// and how often it searches its tree.
    #[doc(hidden)]
    pub fn census(&self, spins: &[i8]) -> Result<(u64, u64)> {
        self.system.energy(spins)?;
        let (mut state, halt) = (State::default(), Halt::never());
        state.set(&self.system, spins);
        let mut descent = Descent::new(&self.system, &mut state, &halt);
        descent.run(4);
        Ok((descent.visited, descent.searches))
    }

    /// The depth of the quench within a search.
    fn depth(&self) -> usize {
        self.moves.unwrap_or(2)
    }

    fn descend(&self, work: &mut Workspace, depth: usize, halt: &Halt) -> bool {
        work.moved = true;
        Descent::new(&self.system, &mut work.state, halt).run(depth)
    }

    /// The current energy; the parent's if only rounding tells them apart.
    fn energy(&self, work: &Workspace) -> f64 {
        let level = (work.state.energy - work.parent_energy).abs() <= self.system.tolerance;
        if level { work.parent_energy } else { work.state.energy }
    }

    fn settle(&self, work: &mut Workspace, spins: &[i8]) {
        work.state.set(&self.system, spins);
        spins.clone_into(&mut work.parent);
        work.parent_energy = work.state.energy;
        (work.moved, work.in_patch, work.patch_life, work.copies) = (false, false, 0, None);
    }
}

impl Model for Spins {
    type State = Vec<i8>;
    type Workspace = Workspace;
    /// The sites on which good states disagree.
    type Survey = Vec<bool>;

    fn size(&self) -> usize {
        let sites = self.system.sites();
        match self.system.dynamics {
            Dynamics::Conserved(particles) if particles == 0 || particles == sites => 0,
            _ => sites,
        }
    }

    fn workspace(&self) -> Workspace {
        Workspace::default()
    }

    fn start(&self, work: &mut Workspace, _: Origin, context: &mut Context) -> Result<f64> {
        let mut spins = vec![-1; self.system.sites()];
        if let Dynamics::Conserved(particles) = self.system.dynamics {
            spins[..particles].fill(1);
            spins.shuffle(&mut context.rng);
        } else {
            spins.fill_with(|| if context.rng.random() { 1 } else { -1 });
        }
        self.settle(work, &spins);
        Ok(work.state.energy)
    }

    fn load(&self, work: &mut Workspace, sample: &Sample<Vec<i8>>, _: &mut Context) -> Result<()> {
        self.settle(work, &sample.state);
        work.parent_energy = sample.energy;
        Ok(())
    }

    fn store(&self, work: &mut Workspace) -> Result<Sample<Vec<i8>>> {
        self.leave_patch(work);
        let State { spins, fields, .. } = &work.state;
        Ok(Sample { state: spins.clone(), energy: self.system.energy_in(spins, fields) })
    }

    fn heat(
        &self,
        work: &mut Workspace,
        heating: Heating,
        survey: Option<&Vec<bool>>,
        context: &mut Context,
    ) -> Result<f64> {
        let system = &*self.system;
        if self.size() == 0 {
            return Ok(work.state.energy);
        } else if heating.accepted == u64::MAX {
            work.state.equilibrate(system, heating, context);
            work.moved = true;
        } else if let Couplings::Sparse(_) = system.couplings {
            self.heat_graph(work, heating, survey.is_some(), context);
        } else {
            return Ok(self.heat_patch(work, heating, survey.map(Vec::as_slice), context));
        }
        Ok(self.energy(work))
    }

    fn quench(&self, work: &mut Workspace, reach: Reach, context: &mut Context) -> Result<f64> {
        if work.in_patch && reach == Reach::Touched {
            return Ok(self.quench_patch(work, context.halt));
        }
        self.leave_patch(work);
        let depth = if reach == Reach::Exhaustive { self.moves.unwrap_or(4) } else { self.depth() };
        self.descend(work, depth, context.halt);
        if reach == Reach::Everywhere {
            self.system.calibrate(context.halt);
        }
        Ok(self.energy(work))
    }

    fn keep(&self, work: &mut Workspace) {
        if work.in_patch && work.patch.changes().next().is_none() {
            work.in_patch = false;
        }
        self.leave_patch(work);
        if std::mem::take(&mut work.moved) {
            work.parent.clone_from(&work.state.spins);
            work.parent_energy = self.energy(work);
            work.patch.copy(&self.system, &work.state);
        }
        work.patch.revert();
    }

    fn revert(&self, work: &mut Workspace) {
        work.in_patch = false;
        work.patch.revert();
        if std::mem::take(&mut work.moved) {
            work.state.move_to(&self.system, &work.parent);
            work.state.energy = work.parent_energy;
        }
    }

    fn plan(&self, effort: f64) -> Plan {
        defaults::plan(&self.system, effort)
    }

    fn temperature_scale(&self, _: f64, _: f64) -> f64 {
        self.system.temperature_scale()
    }

    fn tolerance(&self, _: f64) -> f64 {
        self.system.tolerance
    }

    fn same(&self, a: &Vec<i8>, b: &Vec<i8>) -> bool {
        // Without fields a state and its mirror image are one cut.
        let system = &*self.system;
        let mirrored = || a.iter().zip(b).all(|(a, b)| a != b);
        a == b
            || system.dynamics == Dynamics::Flips
                && mirrored()
                && system.fields.iter().all(|&field| field == 0.0)
    }

    fn survey(&self, archive: &[&Sample<Vec<i8>>], earlier: &[&Sample<Vec<i8>>]) -> Vec<bool> {
        if self.system.dynamics == Dynamics::Flips {
            return Vec::new();
        }
        regions::disputed(archive.iter().chain(earlier).map(|sample| &sample.state[..]))
    }

    fn transcribe(&self, work: &mut Workspace, energy: f64, context: &mut Context) -> Result<f64> {
        if self.merge_copies(work, energy, context) {
            self.quench(work, Reach::Touched, context)
        } else {
            Ok(energy)
        }
    }

    fn combine(
        &self,
        work: &mut Workspace,
        receiver: &Sample<Vec<i8>>,
        donor: &Sample<Vec<i8>>,
        _: &Vec<bool>,
        context: &mut Context,
    ) -> Result<Option<Sample<Vec<i8>>>> {
        // Among dense couplings of any sign, no part of a state means anything by itself.
        let sparse = matches!(self.system.couplings, Couplings::Sparse(_));
        if self.system.dynamics == Dynamics::Flips && !sparse
            || self.same(&receiver.state, &donor.state)
        {
            return Ok(None);
        }
        self.load(work, receiver, context)?;
        if let Some(core) = self.core(context.halt) {
            let mut best = Self::project(core, &receiver.state);
            transcribe(&core.graph, &mut best, &Self::project(core, &donor.state));
            self.adopt(work, core, &best);
            self.descend(work, self.depth(), context.halt);
        } else if !sparse {
            self.graft(work, &donor.state, context);
        }
        let gained = self.energy(work) < receiver.energy;
        let is_new = !self.same(&work.state.spins, &donor.state);
        (gained && is_new).then(|| self.store(work)).transpose()
    }
}
