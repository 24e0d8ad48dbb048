//! Spin systems as the engine sees them.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::descent::DEEPEST;
use super::hamiltonian::{Dynamics, Hamiltonian};
use super::recipes::{Combining, Parts};
use super::setup::Setup;
use super::system::System;
use super::workspace::Workspace;
use super::{combine, exact, heating, plans, quench};
use crate::engine::{
    Annealing, Calibrate, Combine, Context, Energies, Exact, Extensions, Halt, Heating, Model,
    Origin, Pass, Plan, Proof, Reach, Recipes, Resume, Sample, SensibleRegions, Settings, Snapshot,
    SnapshotReader,
};
use crate::{Error, Result, differences};

/// A stored energy comes from fields that many flips have updated. Even 10¹² of them leave it within
/// so many tolerances of a recount; a sample that is further off belongs to another problem.
const DRIFT: f64 = 1e5;

/// A [`System`] with the move class of its quench. A state is a spin of ±1 for each site.
pub struct Spins {
    setup: Setup,
    moves: Option<usize>,
}

impl Spins {
    /// The quench changes up to `moves` sites at once, from 1 to 4. By default a search goes as
    /// deep as pays; under the paper's recipe, and in an exhaustive quench, to four sites.
    pub fn new(system: impl Into<Arc<System>>, moves: Option<usize>) -> Result<Self> {
        if moves.is_some_and(|moves| !(1..=DEEPEST).contains(&moves)) {
            return Err(Error::invalid("moves must be 1, 2, 3 or 4"));
        }
        Self::under(&Settings::default(), system.into(), moves)
    }

    fn under(settings: &Settings, system: Arc<System>, moves: Option<usize>) -> Result<Self> {
        let parameters = settings.parameters()?;
        let parts = Parts::new(&system.hamiltonian, moves, settings, &parameters);
        Ok(Self { setup: Setup { system, parameters, parts }, moves })
    }

    /// The system.
    pub fn system(&self) -> &System {
        &self.setup.system
    }

    fn hamiltonian(&self) -> &Hamiltonian {
        self.setup.hamiltonian()
    }
}

impl Model for Spins {
    type State = Vec<i8>;
    type Workspace = Workspace;
    /// The sites on which good states disagree.
    type Survey = Vec<bool>;

    fn size(&self) -> usize {
        let sites = self.hamiltonian().sites();
        match self.hamiltonian().dynamics {
            Dynamics::Conserved(particles) if particles == 0 || particles == sites => 0,
            _ => sites,
        }
    }

    fn workspace(&self) -> Workspace {
        Workspace::default()
    }

    fn start(&self, work: &mut Workspace, _: Origin, context: &mut Context) -> Result<f64> {
        let mut spins = vec![-1; self.hamiltonian().sites()];
        if let Dynamics::Conserved(particles) = self.hamiltonian().dynamics {
            spins[..particles].fill(1);
            spins.shuffle(&mut context.rng);
        } else {
            spins.fill_with(|| if context.rng.random() { 1 } else { -1 });
        }
        work.begin(self.hamiltonian(), &spins);
        Ok(work.current.parent_energy)
    }

    fn load(&self, work: &mut Workspace, sample: &Sample<Vec<i8>>, _: &mut Context) -> Result<()> {
        let hamiltonian = self.hamiltonian();
        hamiltonian.check(&sample.state)?;
        work.begin(hamiltonian, &sample.state);
        let (stated, counted) = (sample.energy, work.current.parent_energy);
        if stated.is_nan() || (stated - counted).abs() > DRIFT * hamiltonian.tolerance {
            let cause = format!("a sample states the energy {stated}, but here it has {counted}");
            return Err(Error::invalid(cause));
        }
        work.current.parent_energy = sample.energy;
        Ok(())
    }

    fn store(&self, work: &mut Workspace) -> Result<Sample<Vec<i8>>> {
        Ok(work.sample(self.hamiltonian()))
    }

    fn heat(
        &self,
        work: &mut Workspace,
        heating: Heating,
        survey: Option<&Vec<bool>>,
        context: &mut Context,
    ) -> Result<f64> {
        if self.size() == 0 {
            return Ok(work.current.energy(self.hamiltonian()));
        }
        heating::heat(&self.setup, work, heating, survey.map(Vec::as_slice), context)
    }

    fn quench(&self, work: &mut Workspace, reach: Reach, context: &mut Context) -> Result<f64> {
        quench::quench(&self.setup, work, reach, context)
    }

    fn keep(&self, work: &mut Workspace) {
        work.dense.keep(self.hamiltonian(), &mut work.current);
    }

    fn revert(&self, work: &mut Workspace) {
        work.dense.revert(self.hamiltonian(), &mut work.current);
    }

    fn same(&self, a: &Vec<i8>, b: &Vec<i8>) -> bool {
        let mirrored = || a.iter().zip(b).all(|(a, b)| a != b);
        a == b || mirrored() && self.hamiltonian().is_mirror_symmetric()
    }

    fn extensions(&self) -> Extensions<'_, Self> {
        Extensions {
            recipes: Some(self),
            calibrate: Some(self),
            energies: Some(self),
            regions: self.setup.parts.has_sensible_regions().then_some(self),
            combine: Some(self),
            exact: Some(self),
            operators: None,
            walk: None,
            resume: Some(self),
        }
    }
}

impl Recipes for Spins {
    fn for_run(&self, settings: &Settings) -> Result<Self> {
        Self::under(settings, self.setup.system.clone(), self.moves)
    }

    fn plan(&self, pass: Pass) -> Plan {
        plans::plan(&self.setup, pass.effort)
    }

    fn annealing(&self) -> Annealing {
        plans::annealing(&self.setup)
    }
}

impl Calibrate for Spins {
    fn temperature_scale(&self, _: &mut Workspace, _: f64, context: &mut Context) -> Result<f64> {
        Ok(self.setup.temperature_scale(context.halt))
    }
}

impl Energies for Spins {
    fn tolerance(&self, _: f64) -> f64 {
        self.hamiltonian().tolerance
    }
}

impl SensibleRegions for Spins {
    fn survey(&self, archive: &[&Sample<Vec<i8>>], earlier: &[&Sample<Vec<i8>>]) -> Vec<bool> {
        let states = archive.iter().chain(earlier).map(|sample| &sample.state[..]);
        differences::disputed(states, self.hamiltonian().is_mirror_symmetric())
    }
}

impl Combine for Spins {
    fn transcribe(&self, work: &mut Workspace, energy: f64, context: &mut Context) -> Result<f64> {
        combine::with_parent(&self.setup, work, energy, context)
    }

    fn combine(
        &self,
        work: &mut Workspace,
        receiver: &Sample<Vec<i8>>,
        donor: &Sample<Vec<i8>>,
        _: &Vec<bool>,
        context: &mut Context,
    ) -> Result<Option<Sample<Vec<i8>>>> {
        let hamiltonian = self.hamiltonian();
        if !work.is_paused() {
            hamiltonian.check(&receiver.state)?;
            hamiltonian.check(&donor.state)?;
            if self.setup.parts.combining == Combining::None
                || self.same(&receiver.state, &donor.state)
            {
                return Ok(None);
            }
            self.load(work, receiver, context)?;
            context.meter.spend(hamiltonian.recount_work() as usize);
        }
        combine::with_donor(&self.setup, work, &donor.state, context)?;
        let has_gained = !work.is_paused() && work.current.energy(hamiltonian) < receiver.energy;
        let child = has_gained.then(|| work.sample(hamiltonian));
        Ok(child.filter(|it| it.energy <= receiver.energy && !self.same(&it.state, &donor.state)))
    }
}

impl Exact for Spins {
    fn proof(&self, _: &Sample<Vec<i8>>, wanted: usize, halt: &Halt) -> Option<Proof<'_, Vec<i8>>> {
        exact::proof(&self.setup, wanted, halt)
    }

    fn lower_bound(&self) -> f64 {
        self.hamiltonian().unfrustrated
    }
}

impl Resume for Spins {
    fn save(&self, work: &Workspace, snapshot: &mut Snapshot<Vec<i8>>) -> Result<()> {
        snapshot.write(work)
    }

    fn restore(&self, work: &mut Workspace, reader: &mut SnapshotReader<Vec<i8>>) -> Result<()> {
        *work = reader.read()?;
        work.dense.restore_matrix(self.hamiltonian());
        Ok(())
    }

    /// Whether couplings are stored as a graph depends on how often their pairs were listed.
    fn set_up_digest(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        (self.setup.parts.heater, self.setup.parts.combining).hash(&mut hasher);
        hasher.finish()
    }
}
