//! The method's steps on a cluster.

use super::combine::Packings;
use super::growth::scatter;
use super::instance::{Cluster, Structure, TOLERANCE};
use super::quench::cursor::Subject;
use super::recipes::{self, Parts};
use super::workspace::ClusterWork;
use crate::Result;
use crate::engine::{
    Annealing, Calibrate, Context, Energies, Extensions, Heating, Model, Origin, Pass, Plan, Reach,
    Recipes, Resume, Sample, Settings, Snapshot, SnapshotReader,
};

impl Model for Cluster {
    type State = Structure;
    type Workspace = ClusterWork;
    type Survey = Packings;

    fn size(&self) -> usize {
        3 * (self.atoms - 1)
    }

    fn workspace(&self) -> ClusterWork {
        ClusterWork::new(self)
    }

    fn start(&self, work: &mut ClusterWork, origin: Origin, context: &mut Context) -> Result<f64> {
        let state = &mut work.state;
        if origin == Origin::Constructed && self.parameters.constructed_starts {
            work.builder.construct(&mut state.atoms, context)?;
        } else {
            scatter(&mut state.atoms, self.atoms, &mut context.rng);
        }
        state.exact_energy = None;
        state.keep();
        Ok(self.potential.energy_unit() * state.parent_energy)
    }

    fn load(
        &self,
        work: &mut ClusterWork,
        sample: &Sample<Structure>,
        _: &mut Context,
    ) -> Result<()> {
        self.check(sample)?;
        self.read(sample.state.positions(), &mut work.state.parent);
        work.state.parent_energy = sample.energy / self.potential.energy_unit();
        work.state.revert();
        Ok(())
    }

    fn store(&self, work: &mut ClusterWork) -> Result<Sample<Structure>> {
        let energy = self.potential.energy_unit() * work.state.energy();
        let unit = self.potential.length_unit();
        let positions = work.state.exact.rows().map(|row| row.map(|x| x * unit)).collect();
        Ok(Sample { state: self.structure(positions, energy), energy })
    }

    fn heat(
        &self,
        work: &mut ClusterWork,
        heating: Heating,
        survey: Option<&Packings>,
        context: &mut Context,
    ) -> Result<f64> {
        let energy = work.heater.heat(&mut work.state, heating, survey.is_some(), context)?;
        Ok(self.potential.energy_unit() * energy)
    }

    fn quench(&self, work: &mut ClusterWork, reach: Reach, context: &mut Context) -> Result<f64> {
        let subject = if reach == Reach::Touched { Subject::Heated } else { Subject::Opening };
        Ok(self.potential.energy_unit()
            * work.quencher.quench(&mut work.state, subject, context)?)
    }

    fn keep(&self, work: &mut ClusterWork) {
        work.state.keep();
    }

    fn revert(&self, work: &mut ClusterWork) {
        work.state.revert();
    }

    fn extensions(&self) -> Extensions<'_, Self> {
        Extensions {
            recipes: Some(self),
            calibrate: Some(self),
            energies: Some(self),
            regions: Some(self),
            combine: Some(self),
            resume: Some(self),
            ..Extensions::default()
        }
    }
}

impl Recipes for Cluster {
    fn for_run(&self, settings: &Settings) -> Result<Self> {
        let parameters = settings.parameters()?;
        Ok(Self { parts: Parts::new(settings, &parameters), parameters, ..self.clone() })
    }

    fn plan(&self, pass: Pass) -> Plan {
        self.parts.plan(&self.parameters, &self.potential, self.atoms, pass.effort)
    }

    fn annealing(&self) -> Annealing {
        recipes::annealing(&self.parameters)
    }
}

impl Calibrate for Cluster {
    fn temperature_scale(&self, _: &mut ClusterWork, _: f64, _: &mut Context) -> Result<f64> {
        Ok(self.potential.energy_unit())
    }
}

impl Energies for Cluster {
    fn tolerance(&self, _: f64) -> f64 {
        self.potential.energy_unit() * TOLERANCE
    }
}

impl Resume for Cluster {
    fn save(&self, work: &ClusterWork, snapshot: &mut Snapshot<Structure>) -> Result<()> {
        let state = &work.state;
        snapshot.write(&(&state.atoms, &state.exact, state.exact_energy))?;
        snapshot.write(&(&state.parent, state.parent_energy))?;
        snapshot.write(&(&work.heater.cursor, &work.quencher.cursor))
    }

    fn restore(
        &self,
        work: &mut ClusterWork,
        reader: &mut SnapshotReader<Structure>,
    ) -> Result<()> {
        let state = &mut work.state;
        (state.atoms, state.exact, state.exact_energy) = reader.read()?;
        (state.parent, state.parent_energy) = reader.read()?;
        (work.heater.cursor, work.quencher.cursor) = reader.read()?;
        Ok(())
    }
}
