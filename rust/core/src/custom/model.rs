//! A user's problem as the engine sees it.

use std::ops::Range;
use std::sync::Arc;

use super::heating::{self, Stretch};
use super::parameters::Parameters;
use super::problem::Problem;
use super::quench::{self, Descent};
use super::recipes::{self, Cycles, Extent, Parts, Quench};
use super::state::{Point, State};
use super::workspace::{Unfinished, Workspace, present};
use crate::Result;
use crate::engine::calibration::from_rises;
use crate::engine::{
    Annealing, Calibrate, Combine, Context, Extensions, Heating, Model, Origin, Pass, Plan, Ramp,
    Reach, Recipes, Resume, Rises, Sample, Settings, Snapshot, SnapshotReader, Walk,
};

type Stored<P> = Sample<State<<P as Problem>::Solution>>;

/// A [`Problem`] with its size.
pub struct Custom<P> {
    problem: Arc<P>,
    extent: Extent,
    parameters: Parameters,
    parts: Parts,
}

impl<P: Problem> Custom<P> {
    /// `problem` has `size` degrees of freedom, and a solution about `neighbours` different moves.
    pub fn new(problem: P, size: usize, neighbours: u32) -> Self {
        let extent = Extent { size, neighbours: neighbours.max(1).into() };
        let parameters = Parameters::default();
        let parts = Parts::new(&problem, &Settings::default(), &parameters);
        Self { problem: Arc::new(problem), extent, parameters, parts }
    }

    /// What it was made from.
    pub fn problem(&self) -> &P {
        &self.problem
    }

    /// `solution` with its energy, for a warm start or a quench.
    pub fn sample(&self, solution: P::Solution) -> Result<Stored<P>> {
        Point::scored(self.problem(), solution)?.sample(self.problem(), true)
    }
}

impl<P: Problem> Model for Custom<P> {
    type State = State<P::Solution>;
    type Workspace = Workspace<P>;
    type Survey = ();

    fn size(&self) -> usize {
        self.extent.size
    }

    fn workspace(&self) -> Workspace<P> {
        Workspace::new()
    }

    fn start(&self, work: &mut Workspace<P>, _: Origin, context: &mut Context) -> Result<f64> {
        *work = Workspace::new();
        let solution = self.problem.start(work.generator.get(self.problem(), context))?;
        Ok(work.current.insert(Point::scored(self.problem(), solution)?).energy)
    }

    fn load(&self, work: &mut Workspace<P>, sample: &Stored<P>, _: &mut Context) -> Result<()> {
        work.generator.discard();
        work.current = Some(Point::of(sample));
        self.keep(work);
        Ok(())
    }

    fn store(&self, work: &mut Workspace<P>) -> Result<Stored<P>> {
        present(work.current.as_ref())?.sample(self.problem(), work.unfinished.is_none())
    }

    fn heat(
        &self,
        work: &mut Workspace<P>,
        heating: Heating,
        _: Option<&()>,
        context: &mut Context,
    ) -> Result<f64> {
        let ramp = match work.unfinished.take() {
            Some(Unfinished::Heating(ramp)) => ramp,
            _ => Ramp::level(heating),
        };
        let point = present(work.current.as_mut())?;
        let rest = heating::heat(self.problem(), point, &mut work.generator, ramp, context)?;
        work.unfinished = rest.map(Unfinished::Heating);
        Ok(point.energy)
    }

    fn quench(&self, work: &mut Workspace<P>, reach: Reach, context: &mut Context) -> Result<f64> {
        let Workspace { current, parent, generator, unfinished } = work;
        let (problem, point) = (self.problem(), present(current.as_mut())?);
        let descent = match unfinished.take() {
            Some(Unfinished::Descent(descent)) => descent,
            _ => {
                point.recount(problem)?;
                Descent::default()
            }
        };
        match if parent.is_some() { self.parts.quench } else { self.parts.first_quench } {
            Quench::ByUser if context.halt.is_due() => {}
            Quench::ByUser => {
                quench::by_user(problem, point, generator.get(problem, context), context)?
            }
            kind => {
                let depth = recipes::depth(kind, reach, self.extent, &self.parameters);
                let rest = quench::by_moves(problem, point, generator, (descent, depth), context)?;
                *unfinished = rest.map(Unfinished::Descent);
            }
        }
        generator.discard();
        Ok(point.energy)
    }

    fn keep(&self, work: &mut Workspace<P>) {
        (work.parent, work.unfinished) = (work.current.clone(), None);
    }

    fn revert(&self, work: &mut Workspace<P>) {
        (work.current, work.unfinished) = (work.parent.clone(), None);
    }

    fn same(&self, a: &Self::State, b: &Self::State) -> bool {
        a.digest.is_some() && a.digest == b.digest
    }

    fn extensions(&self) -> Extensions<'_, Self> {
        Extensions {
            recipes: Some(self),
            calibrate: Some(self),
            combine: self.problem.methods().combine.then_some(self),
            walk: Some(self),
            resume: Some(self),
            ..Extensions::default()
        }
    }
}

impl<P: Problem> Recipes for Custom<P> {
    fn for_run(&self, settings: &Settings) -> Result<Self> {
        let parameters = settings.parameters()?;
        let parts = Parts::new(self.problem(), settings, &parameters);
        Ok(Self { problem: self.problem.clone(), extent: self.extent, parameters, parts })
    }

    fn plan(&self, Pass { effort, .. }: Pass) -> Plan {
        match self.parts.cycles {
            Cycles::Brief => recipes::brief_plan(self.extent, effort, &self.parameters),
            Cycles::Slow => {
                recipes::slow_plan(self.problem(), self.extent, effort, &self.parameters)
            }
        }
    }

    fn annealing(&self) -> Annealing {
        recipes::annealing(self.problem(), self.extent, &self.parameters)
    }
}

impl<P: Problem> Calibrate for Custom<P> {
    fn temperature_scale(
        &self,
        work: &mut Workspace<P>,
        gain: f64,
        context: &mut Context,
    ) -> Result<f64> {
        let (problem, point) = (self.problem(), present(work.current.as_ref())?);
        let scratch = work.generator.get(problem, context);
        let rises = heating::probe(problem, point, scratch, self.parameters.probes, context)?;
        Ok(from_rises(rises.into_iter(), self.parameters.rise_quantile, 0.0).unwrap_or(gain))
    }
}

impl<P: Problem> Walk for Custom<P> {
    fn walk(
        &self,
        work: &mut Workspace<P>,
        temperature: f64,
        moves: Range<u64>,
        rises: &mut Rises,
        context: &mut Context,
    ) -> Result<(f64, f64)> {
        let (point, lowest) = present(work.current.as_mut().zip(work.parent.as_mut()))?;
        work.unfinished = Some(Unfinished::Walk);
        let stretch = Stretch { temperature, moves, is_even: self.parameters.even_moves };
        let scratch = work.generator.get(self.problem(), context);
        heating::walk(self.problem(), [point, lowest], scratch, stretch, rises, context)?;
        Ok((point.energy, lowest.energy))
    }
}

impl<P: Problem> Combine for Custom<P> {
    fn combine(
        &self,
        work: &mut Workspace<P>,
        receiver: &Stored<P>,
        donor: &Stored<P>,
        _: &(),
        context: &mut Context,
    ) -> Result<Option<Stored<P>>> {
        // After a pause, the child is there and only its quench goes on.
        if !matches!(work.unfinished, Some(Unfinished::Descent(_))) {
            if self.same(&receiver.state, &donor.state) {
                return Ok(None);
            }
            self.load(work, receiver, context)?;
            let scratch = work.generator.get(self.problem(), context);
            let child =
                self.problem.combine(receiver.state.solution(), donor.state.solution(), scratch)?;
            let Some(child) = child else { return Ok(None) };
            work.current = Some(Point::scored(self.problem(), child)?);
        }
        let is_no_higher = self.quench(work, Reach::Touched, context)? <= receiver.energy;
        (is_no_higher && work.unfinished.is_none()).then(|| self.store(work)).transpose()
    }
}

impl<P: Problem> Resume for Custom<P> {
    fn save(&self, work: &Workspace<P>, snapshot: &mut Snapshot<State<P::Solution>>) -> Result<()> {
        work.save(self.problem(), snapshot)
    }

    fn restore(
        &self,
        work: &mut Workspace<P>,
        reader: &mut SnapshotReader<State<P::Solution>>,
    ) -> Result<()> {
        Workspace::restore(reader).map(|saved| *work = saved)
    }
}
