//! Spin systems as the engine sees them.

use std::sync::Arc;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::couplings::Couplings;
use super::descent::Descent;
use super::graph::Graph;
use super::patch::Patch;
use super::renormalise::{Core, transcribe};
use super::replicas::{Copies, Ramp};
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

    /// The reduced graph, if the couplings are sparse and there is time to make it. Fields become
    /// couplings to one more site, whose spin is +1.
    fn core(&self, halt: &Halt) -> Option<&Core> {
        let system = &*self.system;
        let Couplings::Sparse(graph) = &system.couplings else { return None };
        system.core.get().or_else(|| {
            let extra = system.sites() as u32;
            let fields = (0..).zip(&system.fields).map(|(site, &field)| (extra, site, field));
            let edges: Vec<_> = graph.edges().chain(fields.filter(|edge| edge.2 != 0.0)).collect();
            let graph = (!halt.is_due()).then(|| Graph::new(system.sites() + 1, &edges))?;
            let core = Core::new(graph, halt)?;
            Some(system.core.get_or_init(|| core))
        })
    }

    fn project(core: &Core, spins: &[i8]) -> Vec<i8> {
        core.reduction.project(&[spins, &[1]].concat())
    }

    fn adopt(&self, work: &mut Workspace, core: &Core, reduced: &[i8]) {
        let mut spins = core.reduction.expand(reduced);
        if spins.pop() == Some(-1) {
            spins.iter_mut().for_each(|spin| *spin = -*spin);
        }
        work.state.set(&self.system, &spins);
        work.moved = true;
    }

    fn heat_graph(
        &self,
        work: &mut Workspace,
        heating: Heating,
        blocks: bool,
        context: &mut Context,
    ) {
        let Some(core) = self.core(context.halt) else { return };
        let sweeps = heating.attempts.div_ceil(self.system.sites() as u64).min(1 << 32);
        let hot = heating.temperature.max(1e-300);
        let cold = (0.15_f64 * self.system.scale).clamp(hot / 8.0, hot);
        let spins = Self::project(core, &work.state.spins);
        let copies =
            core.furnace.heat(&core.graph, &spins, Ramp { hot, cold, sweeps, cull: true }, context);
        self.adopt(work, core, &copies.spins(copies.ranking[0]));
        let block_sweeps = (sweeps as f64 * 1.0_f64).min(500.0_f64).ceil() as u64;
        work.copies = Some((copies, blocks.then_some(block_sweeps)));
    }

    fn focus(
        &self,
        work: &mut Workspace,
        disputed: Option<&[bool]>,
        context: &mut Context,
    ) -> bool {
        let sites = regions::choose(&self.system, &work.state, disputed, &mut context.rng);
        work.patch.focus(&self.system, &work.state, sites, context.halt)
    }

    /// Carries the patch's state into the whole system.
    fn leave_patch(&self, work: &mut Workspace) {
        if std::mem::take(&mut work.in_patch) {
            let mut spins = work.state.spins.clone();
            work.patch.changes().for_each(|site| spins[site] = -spins[site]);
            work.state.move_to(&self.system, &spins);
            work.moved = true;
        }
    }

    /// Quenches the patch, and the whole system too if the result may be kept.
    fn quench_patch(&self, work: &mut Workspace, halt: &Halt) -> f64 {
        work.patch.quench(&self.system, self.depth() >= 2, halt);
        if !work.patch.is_promising() {
            let changed = work.patch.changes().next().is_some();
            return self.energy(work) + if changed { work.patch.excess(&self.system) } else { 0.0 };
        }
        self.leave_patch(work);
        if !self.descend(work, self.depth(), halt) {
            // A stable state is a better answer than a slightly lower, unfinished one.
            self.revert(work);
        }
        self.energy(work)
    }

    /// Tries groups of the donor's sites in the current state, and keeps those that gain.
    fn graft(&self, work: &mut Workspace, donor: &[i8], context: &mut Context) {
        for _ in 0..self.system.sites().div_ceil(regions::window()) {
            let disputed = regions::disputed([&work.state.spins[..], donor].into_iter());
            let count = disputed.iter().filter(|&&mark| mark).count();
            if count == 0 || context.halt.is_due() || !self.focus(work, Some(&disputed), context) {
                return;
            }
            for _ in 0..(count / 2).min(30.0_f64 as usize) {
                work.in_patch = work.patch.transplant(&self.system, donor, &mut context.rng);
                if !work.in_patch || context.halt.is_due() {
                    self.revert(work);
                    break;
                }
                if self.quench_patch(work, context.halt) < work.parent_energy {
                    self.keep(work);
                } else {
                    self.revert(work);
                }
            }
        }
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
        } else if work.patch_life > 0 || self.focus(work, survey.map(Vec::as_slice), context) {
            work.patch_life = work.patch_life.checked_sub(1).unwrap_or(100.0_f64 as u64 - 1);
            work.patch.heat(system, heating, 1.0_f64 as f32, context);
            work.in_patch = true;
            return Ok(work.state.energy + work.patch.excess(system));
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
        self.system.scale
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
        let (Some((copies, block_sweeps)), Some(core)) =
            (work.copies.take(), self.system.core.get())
        else {
            return Ok(energy);
        };
        let mut best = Self::project(core, &work.parent);
        let mut child = Self::project(core, &work.state.spins);
        if energy <= work.parent_energy {
            std::mem::swap(&mut best, &mut child);
        }
        transcribe(&core.graph, &mut best, &child);
        core.absorb(&mut best, &copies, context.halt);
        if let Some(sweeps) = block_sweeps {
            core.refine(&mut best, &copies, sweeps, context);
        }
        self.adopt(work, core, &best);
        self.quench(work, Reach::Touched, context)
    }

    fn combine(
        &self,
        work: &mut Workspace,
        receiver: &Sample<Vec<i8>>,
        donor: &Sample<Vec<i8>>,
        _: &Vec<bool>,
        context: &mut Context,
    ) -> Result<Option<Sample<Vec<i8>>>> {
        if self.same(&receiver.state, &donor.state) {
            return Ok(None);
        }
        self.load(work, receiver, context)?;
        if let Some(core) = self.core(context.halt) {
            let mut best = Self::project(core, &receiver.state);
            transcribe(&core.graph, &mut best, &Self::project(core, &donor.state));
            self.adopt(work, core, &best);
            self.descend(work, self.depth(), context.halt);
        } else {
            self.graft(work, &donor.state, context);
        }
        let gained = self.energy(work) < receiver.energy;
        let is_new = !self.same(&work.state.spins, &donor.state);
        (gained && is_new).then(|| self.store(work)).transpose()
    }
}
