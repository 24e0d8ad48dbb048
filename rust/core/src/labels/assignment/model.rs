//! An assignment as the engine sees it.

use std::sync::Arc;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::meaning::Assignment;
use super::quench::{Moves, Quench, SwapCosts};
use super::state::State;
use super::system::{FIELDS_IN_A_SUM, System};
use super::{defaults, exact};
use crate::Result;
use crate::engine::meter::Meter;
use crate::engine::{
    Context, Halt, Heating, Instalment, Method, Model, Origin, Plan, Proof, Reach, Recipe, Rng,
    Sample, Settings, survey,
};
use crate::labels::combine;
use crate::labels::heating::{self, Pool};
use crate::labels::labelling::Label;
use crate::quadratic::quantile;
use crate::real::Real;

/// A model in the narrowest floats that lose nothing. Single precision is twice as fast.
pub enum Precision {
    /// For small whole numbers.
    Single(Labels<f32>),
    /// For all others.
    Double(Labels<f64>),
}

impl Precision {
    /// The model of a quadratic assignment problem; see [`Assignment::new`].
    pub fn of_assignment(
        flows: &[f64],
        distances: &[f64],
        linear: Option<&[f64]>,
        merges_twins: bool,
    ) -> Result<Self> {
        let (assignment, coefficients) = Assignment::new(flows, distances, linear, merges_twins)?;
        Ok(if coefficients.is_exact_in(f32::MANTISSA_DIGITS) {
            Self::Single(Labels::new(System::new(&coefficients), assignment))
        } else {
            Self::Double(Labels::new(System::new(&coefficients), assignment))
        })
    }
}

/// A problem with a move class.
#[derive(Clone)]
pub struct Labels<T> {
    pub(super) system: Arc<System<T>>,
    assignment: Arc<Assignment>,
    moves: Option<Moves>,
    recipe: Recipe,
}

/// The sites on which good states disagree.
#[derive(Default)]
pub struct Survey {
    disputed: Vec<usize>,
}

/// One thread's state, its parent, and scratch memory.
pub struct Workspace<T> {
    state: State<T>,
    parent: State<T>,
    costs: SwapCosts<T>,
    instalment: Instalment,
}

impl<T: Real> Labels<T> {
    fn new(system: System<T>, assignment: Assignment) -> Self {
        let (system, assignment) = (Arc::new(system), Arc::new(assignment));
        Self { system, assignment, moves: None, recipe: Recipe::Tuned }
    }

    /// The same problem with another move class, or with that of the recipe.
    pub fn with_moves(&self, moves: Option<Moves>) -> Self {
        Self { moves, ..self.clone() }
    }

    /// What the labels stand for.
    pub fn assignment(&self) -> &Assignment {
        &self.assignment
    }

    /// The sample with these labels.
    pub fn sample(&self, labels: Vec<Label>) -> Result<Sample<Vec<Label>>> {
        self.system.check(&labels)?;
        Ok(self.scored(labels))
    }

    fn scored(&self, labels: Vec<Label>) -> Sample<Vec<Label>> {
        Sample { energy: self.system.energy(&labels), state: labels }
    }

    fn moves(&self) -> Moves {
        self.moves.unwrap_or(match self.recipe {
            Recipe::Paper => Moves::Cycles,
            Recipe::Tuned => Moves::Chains,
        })
    }

    /// `None` in a halted run, whose fields may not have been counted.
    fn begin_quench<'a>(
        &'a self,
        Workspace { state, costs, instalment, .. }: &'a mut Workspace<T>,
        context: &'a mut Context,
        may_leave_off: bool,
    ) -> Option<Quench<'a, T>> {
        let (system, rng) = (&*self.system, &mut context.rng);
        let mut meter = Meter::within(context.halt, instalment, system.work_of_load());
        if !may_leave_off {
            meter.forbid_leaving_off();
        }
        (!context.halt.is_due()).then_some(Quench { system, state, costs, rng, meter })
    }
}

/// The sites that are nearest to a random one go over to the donor, or else the furthest.
pub(super) fn crossed<T: Real>(
    system: &System<T>,
    parents: [&[Label]; 2],
    rng: &mut Rng,
) -> Vec<Label> {
    let draw_ranks = |rng: &mut Rng| {
        let from_pivot = system.swapped.sites.row(rng.random_range(0..system.sites));
        let sign = if rng.random() { 1.0 } else { -1.0 };
        move |site: usize| sign * from_pivot[site].into()
    };
    combine::crossed(parents, draw_ranks, rng)
}

impl<T: Real + Send + Sync> Model for Labels<T> {
    type State = Vec<Label>;
    type Workspace = Workspace<T>;
    type Survey = Survey;

    fn size(&self) -> usize {
        if self.system.counts.len() > 1 { self.system.sites } else { 0 }
    }

    fn workspace(&self) -> Workspace<T> {
        let state = State::new(&self.system);
        let (costs, instalment) = (SwapCosts::new(self.system.sites), Instalment::default());
        Workspace { parent: state.clone(), state, costs, instalment }
    }

    fn start(&self, work: &mut Workspace<T>, _: Origin, context: &mut Context) -> Result<f64> {
        let mut labels: Vec<Label> = self.system.all_labels().collect();
        labels.shuffle(&mut context.rng);
        work.state.set(&self.system, &labels, context.halt);
        self.keep(work);
        Ok(work.state.energy)
    }

    fn load(
        &self,
        work: &mut Workspace<T>,
        sample: &Sample<Vec<Label>>,
        context: &mut Context,
    ) -> Result<()> {
        self.system.check(&sample.state)?;
        work.state.set(&self.system, &sample.state, context.halt);
        self.keep(work);
        Ok(())
    }

    fn store(&self, work: &mut Workspace<T>) -> Result<Sample<Vec<Label>>> {
        Ok(self.scored(work.state.labels.clone()))
    }

    fn heat(
        &self,
        Workspace { state, instalment, .. }: &mut Workspace<T>,
        heating: Heating,
        survey: Option<&Survey>,
        Context { rng, halt, .. }: &mut Context,
    ) -> Result<f64> {
        let (system, share) = (&*self.system, defaults::sensible_share(self.recipe));
        let meter = &mut Meter::within(halt, instalment, system.work_of_load());
        let (labels, commonest) = (&state.labels, system.commonest());
        let pool = match survey.filter(|it| !it.disputed.is_empty() && rng.random_bool(share)) {
            Some(Survey { disputed }) => Pool::new(disputed.iter().copied(), labels, commonest),
            None => Pool::new(0..system.sites, labels, commonest),
        };
        if !halt.is_due() {
            heating::heat(system, state, &mut [pool], heating, rng, meter);
        }
        Ok(state.energy)
    }

    fn quench(&self, work: &mut Workspace<T>, reach: Reach, context: &mut Context) -> Result<f64> {
        if let Some(mut quench) = self.begin_quench(work, context, true) {
            quench.run(self.moves(), reach == Reach::Exhaustive);
        }
        Ok(work.state.energy)
    }

    fn keep(&self, work: &mut Workspace<T>) {
        work.parent.copy_from(&work.state);
    }

    fn revert(&self, work: &mut Workspace<T>) {
        work.state.copy_from(&work.parent);
    }

    fn adapted_to(&self, settings: &Settings) -> Option<Self> {
        // The baselines quench as the paper does, so that they compare with it on the same moves.
        let is_cycling = settings.method == Method::Cycling;
        Some(Self {
            recipe: if is_cycling { settings.recipe } else { Recipe::Paper },
            ..self.clone()
        })
    }

    fn plan(&self, effort: f64) -> Plan {
        defaults::plan(self.system.sites, effort, self.recipe)
    }

    fn measure_scale(
        &self,
        Workspace { state, .. }: &mut Workspace<T>,
        _unquenched: f64,
        _quenched: f64,
        _context: &mut Context,
    ) -> Result<f64> {
        let (system, noise) = (&*self.system, self.system.tolerance(state.energy));
        // Dearer swaps are those that a linear cost forbids.
        let dearest = FIELDS_IN_A_SUM * system.strongest_field;
        let pairs = (0..system.sites).flat_map(|i| (0..i).map(move |j| (i, j)));
        let costs = pairs.map(|(i, j)| state.cost_of_swap(system, i, j).into());
        let costs: Vec<f64> =
            costs.filter(|&cost: &f64| cost > noise && cost.is_finite()).collect();
        let has_cheap = costs.iter().any(|&cost| cost <= dearest);
        Ok(quantile(costs.into_iter().filter(|&cost| cost <= dearest || !has_cheap), 0.5))
    }

    fn tolerance(&self, energy: f64) -> f64 {
        self.system.tolerance(energy)
    }

    fn proof(&self, _: &Sample<Vec<Label>>, _: usize, _: &Halt) -> Option<Proof<'_, Vec<Label>>> {
        exact::proof(&self.system)
    }

    fn same(&self, a: &Vec<Label>, b: &Vec<Label>) -> bool {
        a == b
    }

    fn survey(&self, archive: &[&Sample<Vec<Label>>], earlier: &[&Sample<Vec<Label>>]) -> Survey {
        let marks = survey::disputed(archive.iter().chain(earlier).map(|it| &it.state[..]), false);
        Survey { disputed: (0..marks.len()).filter(|&site| marks[site]).collect() }
    }

    fn transcribe(&self, work: &mut Workspace<T>, _: f64, context: &mut Context) -> Result<f64> {
        let (parent, energy) = (work.parent.labels.clone(), work.parent.energy);
        if let Some(mut quench) = self.begin_quench(work, context, false)
            && quench.transcribe(&parent)
            && quench.state.energy <= energy
        {
            quench.run(self.moves(), false);
        }
        Ok(work.state.energy)
    }

    fn combine(
        &self,
        work: &mut Workspace<T>,
        receiver: &Sample<Vec<Label>>,
        donor: &Sample<Vec<Label>>,
        _survey: &Survey,
        context: &mut Context,
    ) -> Result<Option<Sample<Vec<Label>>>> {
        let system = &*self.system;
        system.check(&receiver.state)?;
        system.check(&donor.state)?;
        let (least, is_resumed) =
            (defaults::least_distance(system.sites), work.instalment.is_resumed());
        let is_far = |labels: &[Label]| combine::distance(labels, &donor.state) > least;
        let crosses = self.recipe == Recipe::Tuned
            && !is_resumed
            && is_far(&receiver.state)
            && context.rng.random_bool(defaults::crossing_share(system.sites));
        let start = match crosses {
            true => crossed(system, [&receiver.state, &donor.state], &mut context.rng),
            false => receiver.state.clone(),
        };
        work.state.set(system, &start, context.halt);
        let Some(mut quench) = self.begin_quench(work, context, true) else { return Ok(None) };
        if !(crosses || is_resumed || quench.transcribe(&donor.state)) {
            return Ok(None);
        }
        quench.run(self.moves(), false);
        drop(quench);
        let child = self.store(work)?;
        // A mere copy of the donor would cost the archive its diversity.
        Ok((child.energy < donor.energy || is_far(&child.state)).then_some(child))
    }

    fn instalment<'w>(&self, work: &'w mut Workspace<T>) -> Option<&'w mut Instalment> {
        Some(&mut work.instalment)
    }
}
