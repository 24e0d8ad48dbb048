//! The method's steps on a user's function.

use super::defaults::{self, Preference};
use super::objective::Objective;
use super::problem::{Function, FunctionWork};
use super::variables::Minima;
use crate::Result;
use crate::continuous::minimisers::lbfgs::Lbfgs;
use crate::continuous::minimisers::powell::{Plain, Powell};
use crate::engine::{
    Context, Heating, Method, Model, Origin, Plan, Reach, Recipe, Sample, Settings,
};

/// Random points tried for one with a finite value: enough if a tenth of the domain has one.
const STARTING_ATTEMPTS: usize = 50;
/// The steps that L-BFGS remembers. Beside a user's evaluations a long memory costs nothing.
const MEMORY: usize = 12;

impl<O: Objective> Model for Function<O> {
    type State = Vec<f64>;
    type Workspace = FunctionWork;
    type Survey = Minima;

    fn size(&self) -> usize {
        self.atoms.as_ref().map_or(self.domain.free.len(), |atoms| 3 * atoms.movers().len())
    }

    fn workspace(&self) -> FunctionWork {
        let current = Sample { state: Vec::new(), energy: f64::INFINITY };
        let (lbfgs, powell) = (Lbfgs::new(MEMORY), Powell::default());
        FunctionWork { parent: current.clone(), current, lbfgs, powell }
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
        // A temperature from the plan, the user or annealing is obeyed.
        let has_temperature = heating.temperature > 0.0 || heating.is_sweep();
        let is_cloud =
            !has_temperature && self.preference.is_some() && heating.accepted > defaults::SHIFTS;
        match &self.atoms {
            Some(atoms) if !has_temperature => self.kick(atoms, work, heating.attempts, context),
            None if is_cloud => self.spread_and_cool(work, heating.accepted as usize, context),
            _ => self.walk(work, heating, minima, context),
        }
    }

    fn quench(&self, work: &mut FunctionWork, reach: Reach, context: &mut Context) -> Result<f64> {
        self.settle(work, reach, context)
    }

    fn keep(&self, work: &mut FunctionWork) {
        work.parent.clone_from(&work.current);
    }

    fn revert(&self, work: &mut FunctionWork) {
        work.current.clone_from(&work.parent);
    }

    fn plan(&self, effort: f64) -> Plan {
        match (&self.atoms, self.preference) {
            (Some(_), _) => defaults::for_atoms(self.size(), effort),
            (None, Some(preference)) => defaults::in_turns(self.size(), effort, preference),
            (None, None) => defaults::for_variables(self.size(), effort),
        }
    }

    fn adapted_to(&self, settings: &Settings) -> Option<Self> {
        // Against the clock, the engine picks efforts that tell nothing of a pass's number.
        let takes_turns = settings.restarts
            && settings.method == Method::Cycling
            && settings.recipe == Recipe::Tuned
            && settings.schedule.is_automatic()
            && settings.archive_size.is_none()
            && settings.steering_time().is_none();
        (!takes_turns).then(|| self.uniform())
    }

    fn tolerance(&self, energy: f64) -> f64 {
        self.resolution(energy)
    }

    fn survey(&self, archive: &[&Sample<Vec<f64>>], earlier: &[&Sample<Vec<f64>>]) -> Minima {
        let known = earlier.iter().chain(archive).filter(|sample| sample.energy.is_finite());
        Minima::new(
            known.map(|known| (self.domain.scaled(&known.state).collect(), known.energy)).collect(),
        )
    }

    fn combine(
        &self,
        work: &mut FunctionWork,
        receiver: &Sample<Vec<f64>>,
        donor: &Sample<Vec<f64>>,
        minima: &Minima,
        context: &mut Context,
    ) -> Result<Option<Sample<Vec<f64>>>> {
        self.check(receiver)?;
        self.check(donor)?;
        // Between passes there is no survey. Coupled variables then gain too little for the cost.
        let is_futile = self.preference == Some(Preference::Clouds) && minima.is_empty();
        if self.atoms.is_some() || is_futile || !self.differ(receiver, donor) {
            return Ok(None);
        }
        self.load(work, receiver, context)?;
        self.cross(work, &donor.state, minima, context)?;
        let is_lower = self.quench(work, Reach::Touched, context)? < receiver.energy;
        is_lower.then(|| self.store(work)).transpose()
    }
}
