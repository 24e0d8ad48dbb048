//! The method's steps on a user's function.

use super::instance::Function;
use super::objective::Objective;
use super::recipes::HeatingKind;
use super::state::FunctionWork;
use super::variables::Minima;
use crate::Result;
use crate::continuous::minimisers::powell::Plain;
use crate::engine::{
    Annealing, Context, Energies, Extensions, Heating, Model, Origin, Pass, Plan, Reach, Recipes,
    Sample, Settings,
};

/// Random points tried for one with a finite value: enough if a tenth of the domain has one.
const STARTING_ATTEMPTS: usize = 50;

impl<O: Objective> Model for Function<O> {
    type State = Vec<f64>;
    type Workspace = FunctionWork;
    type Survey = Minima;

    fn size(&self) -> usize {
        self.atoms.as_ref().map_or(self.domain.free.len(), |atoms| 3 * atoms.movers().len())
    }

    fn workspace(&self) -> FunctionWork {
        FunctionWork::new()
    }

    fn start(&self, work: &mut FunctionWork, _: Origin, context: &mut Context) -> Result<f64> {
        let mut function = self.scaled(context);
        for _ in 0..STARTING_ATTEMPTS {
            self.scatter(&mut work.current.state, context)?;
            work.current.energy = f64::INFINITY;
            work.current.energy = function.value(&mut work.current.state)?;
            if work.current.energy.is_finite() || context.halt.is_due() {
                break;
            }
        }
        self.keep(work);
        Ok(work.current.energy)
    }

    fn load(
        &self,
        work: &mut FunctionWork,
        sample: &Sample<Vec<f64>>,
        _: &mut Context,
    ) -> Result<()> {
        self.check(sample)?;
        let state = self.domain.scaled(&sample.state).collect();
        work.current = Sample { state, energy: sample.energy };
        self.keep(work);
        Ok(())
    }

    fn store(&self, work: &mut FunctionWork) -> Result<Sample<Vec<f64>>> {
        Ok(self.unscaled(work))
    }

    fn heat(
        &self,
        work: &mut FunctionWork,
        heating: Heating,
        minima: Option<&Minima>,
        context: &mut Context,
    ) -> Result<f64> {
        match self.parts.heating(context.pass) {
            HeatingKind::Metropolis => {
                self.walk(work, heating, work.parent.energy, minima, context)
            }
            HeatingKind::Sweep => self.walk(work, heating, f64::NEG_INFINITY, minima, context),
            HeatingKind::Kick => self.kick(work, heating.attempts, context),
            HeatingKind::CmaEs(size) => self.run_cma_es(work, size, context),
        }
    }

    fn quench(&self, work: &mut FunctionWork, reach: Reach, context: &mut Context) -> Result<f64> {
        self.minimise(work, reach, context)
    }

    fn keep(&self, work: &mut FunctionWork) {
        work.parent.clone_from(&work.current);
    }

    fn revert(&self, work: &mut FunctionWork) {
        work.current.clone_from(&work.parent);
    }

    fn extensions(&self) -> Extensions<'_, Self> {
        Extensions {
            recipes: Some(self),
            energies: Some(self),
            regions: Some(self),
            combine: Some(self),
            ..Extensions::default()
        }
    }
}

impl<O: Objective> Recipes for Function<O> {
    fn for_run(&self, settings: &Settings) -> Result<Self> {
        self.under(settings)
    }

    fn plan(&self, pass: Pass) -> Plan {
        self.parts.plan(&self.parameters, self.size(), pass)
    }

    fn annealing(&self) -> Annealing {
        Annealing::for_size(self.size())
    }
}

impl<O: Objective> Energies for Function<O> {
    fn tolerance(&self, energy: f64) -> f64 {
        self.resolution(energy)
    }
}
