//! A program as the engine sees it.

use super::heating::{self, Survey};
use super::linear::Scope;
use super::program::{Program, Workspace};
use super::recipes::{self, Temperature};
use super::state::{Mark, first_values};
use super::{combine, exact, linear, quench};
use crate::Result;
use crate::differences::disputed;
use crate::engine::{
    Annealing, Calibrate, Combine, Context, Energies, Exact, Extensions, Found, Halt, Heating,
    Model, Operator, Operators, Origin, Outlook, Pass, Plan, Proof, Reach, Recipes, Resume, Sample,
    SensibleRegions, Settings, Snapshot, SnapshotReader, Turn,
};

type Values = Vec<f64>;

/// Real values that differ by no more than this share are one. Whole ones never do.
const SAME_REALS: f64 = 1e-6;

impl Model for Program {
    type State = Values;
    type Workspace = Workspace;
    type Survey = Survey;

    fn size(&self) -> usize {
        self.instance.movable.len()
    }

    fn workspace(&self) -> Workspace {
        Workspace::new(&self.instance)
    }

    fn start(&self, work: &mut Workspace, origin: Origin, context: &mut Context) -> Result<f64> {
        let origin = if self.parameters.greedy_start { origin } else { Origin::Random };
        self.begin(work, &first_values(&self.instance, origin, &mut context.rng));
        Ok(work.state.energy(&self.instance))
    }

    fn load(&self, work: &mut Workspace, sample: &Sample<Values>, _: &mut Context) -> Result<()> {
        self.instance.check(&sample.state)?;
        self.begin(work, &sample.state);
        Ok(())
    }

    fn store(&self, work: &mut Workspace) -> Result<Sample<Values>> {
        Ok(self.instance.nearest_sample(work.state.values.clone()))
    }

    fn heat(
        &self,
        work: &mut Workspace,
        heating: Heating,
        survey: Option<&Survey>,
        context: &mut Context,
    ) -> Result<f64> {
        let (halt, before) = (context.halt, context.meter.done());
        let walker = &mut self.walker(&mut work.state, context);
        let cursor = match work.heating.take() {
            Some(paused) => paused,
            None => {
                let frozen = match self.parts.temperature {
                    Temperature::Level => None,
                    Temperature::Falling => Some(self.temperatures(halt)?.frozen),
                };
                work.heating_work = 0;
                heating::begin(walker, &self.parts, heating, frozen, survey)
            }
        };
        work.heating = heating::heat(walker, &mut work.agenda, cursor, survey)?;
        work.heating_work += context.meter.done() - before;
        Ok(work.state.energy(&self.instance))
    }

    fn quench(&self, work: &mut Workspace, reach: Reach, context: &mut Context) -> Result<f64> {
        // A repair would change the whole values of a user's state, where the real ones would do.
        if reach == Reach::Exhaustive {
            self.complete(work, context)?;
        }
        let (walker, agenda) = (&mut self.walker(&mut work.state, context), &mut work.agenda);
        let earlier_work = match reach {
            Reach::Touched => work.heating_work,
            _ => self.parameters.first_chain_sweeps * self.work_of_sweep,
        };
        if reach == Reach::Exhaustive {
            quench::exhaustively(walker, agenda, self.parts.quench);
        } else {
            let begin = || quench::begin(walker, self.parts.quench, reach, earlier_work);
            let cursor = work.quench.take().unwrap_or_else(begin);
            work.quench = quench::quench(walker, agenda, cursor)?;
        }
        // Operators complete the best state, which costs far less than completing all.
        if work.quench.is_none() && (reach == Reach::Exhaustive || !self.has_operators()) {
            self.complete(work, context)?;
        }
        Ok(work.state.energy(&self.instance))
    }

    fn keep(&self, work: &mut Workspace) {
        work.state.mark(&self.instance, Mark::Parent);
        work.state.mark(&self.instance, Mark::Lowest);
    }

    fn revert(&self, work: &mut Workspace) {
        work.state.return_to(&self.instance, Mark::Parent);
        work.state.mark(&self.instance, Mark::Lowest);
    }

    fn same(&self, a: &Values, b: &Values) -> bool {
        let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= SAME_REALS * a.abs().clamp(1.0, 1e5);
        a == b || (self.instance.has_reals && a.iter().zip(b).all(is_near))
    }

    fn extensions(&self) -> Extensions<'_, Self> {
        Extensions {
            recipes: Some(self),
            calibrate: Some(self),
            energies: Some(self),
            regions: Some(self),
            combine: (self.parts.combines && combine::applies(&self.instance)).then_some(self),
            exact: Some(self),
            operators: self.has_operators().then_some(self),
            resume: Some(self),
            ..Extensions::default()
        }
    }
}

impl Recipes for Program {
    fn for_run(&self, settings: &Settings) -> Result<Self> {
        self.with_settings(settings)
    }

    fn plan(&self, pass: Pass) -> Plan {
        recipes::plan(self.parts.passes, self.size(), pass.effort, &self.parameters)
    }

    fn annealing(&self) -> Annealing {
        recipes::annealing(self.size())
    }
}

impl Calibrate for Program {
    fn temperature_scale(&self, _: &mut Workspace, _: f64, context: &mut Context) -> Result<f64> {
        Ok(self.temperatures(context.halt)?.melting)
    }
}

impl Energies for Program {
    fn tolerance(&self, energy: f64) -> f64 {
        self.instance.tolerance(energy)
    }

    fn is_feasible(&self, energy: f64) -> bool {
        self.instance.is_soft || energy <= self.ceiling()
    }
}

impl SensibleRegions for Program {
    fn survey(&self, archive: &[&Sample<Values>], earlier: &[&Sample<Values>]) -> Survey {
        let marks = disputed(archive.iter().chain(earlier).map(|it| &it.state[..]), false);
        Survey { disputed: (0..).zip(marks).filter_map(|(at, mark)| mark.then_some(at)).collect() }
    }
}

impl Combine for Program {
    fn transcribe(&self, work: &mut Workspace, _: f64, context: &mut Context) -> Result<f64> {
        let parent = work.state.trail(Mark::Parent).values(&work.state.values);
        let walker = &mut self.walker(&mut work.state, context);
        combine::transcribe(walker, &mut work.agenda, &parent);
        Ok(work.state.energy(&self.instance))
    }

    fn combine(
        &self,
        work: &mut Workspace,
        receiver: &Sample<Values>,
        donor: &Sample<Values>,
        _: &Survey,
        context: &mut Context,
    ) -> Result<Option<Sample<Values>>> {
        self.instance.check(&donor.state)?;
        self.load(work, receiver, context)?;
        let walker = &mut self.walker(&mut work.state, context);
        let has_gained = combine::transcribe(walker, &mut work.agenda, &donor.state);
        let child = has_gained.then(|| self.store(work)).transpose()?;
        Ok(child.filter(|child| child.energy <= receiver.energy))
    }
}

impl Exact for Program {
    fn proof(&self, best: &Sample<Values>, wanted: usize, _: &Halt) -> Option<Proof<'_, Values>> {
        // The spins have more states than the program: those whose slack is not the best.
        if wanted > 1 && self.map.as_ref().is_some_and(|map| map.has_slack()) {
            return None;
        }
        exact::proof(&self.instance, self.is_feasible(best.energy))
    }

    fn lower_bound(&self) -> f64 {
        self.instance.objective.lower_bound
    }
}

impl Operators for Program {
    fn operators(&self, outlook: &Outlook) -> Vec<Operator> {
        let structure = self.shared.structure(&self.instance);
        let offers = (self.solver().is_some(), &self.parts);
        linear::operators(structure, &self.parameters, offers, outlook)
    }

    fn take_turn(&self, turn: &Turn<Values>, context: &mut Context) -> Result<Found<Values>> {
        let (Self { instance, parameters, shared, .. }, began) = (self, context.halt.elapsed());
        let scope = Scope { instance, parameters, solver: self.solver(), shared, turn, began };
        linear::take_turn(&scope, context)
    }
}

impl Resume for Program {
    fn save(&self, work: &Workspace, snapshot: &mut Snapshot<Values>) -> Result<()> {
        let Workspace { state, agenda, heating_work, heating, quench } = work;
        snapshot.write(&(state, agenda, heating_work, heating, quench))
    }

    fn restore(&self, work: &mut Workspace, reader: &mut SnapshotReader<Values>) -> Result<()> {
        let state;
        (state, work.agenda, work.heating_work, work.heating, work.quench) = reader.read()?;
        work.state.restore(state);
        Ok(())
    }

    fn set_up_digest(&self) -> u64 {
        self.instance.digest()
    }
}
