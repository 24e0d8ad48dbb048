//! A program as the engine sees it.

use std::sync::{Arc, Mutex, PoisonError};

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::freezing::Temperatures;
use super::heating::{self, Style, Survey};
use super::hidden::{self, Disguise};
use super::instance::{Constraint, Instance, Objective};
use super::moves::Moves;
use super::quench::{self, Agenda};
use super::state::{Mark, State};
use super::walker::Walker;
use super::{combine, defaults, exact, freezing};
use crate::Result;
use crate::engine::meter::Meter;
use crate::engine::{
    Context, Halt, Heating, Instalment, Model, Origin, Plan, Proof, Reach, Recipe, Sample,
    Settings, survey,
};
use crate::quadratic::{Couplings, quantile};

/// A program with a move class. A state has a value, from 0, for each variable.
#[derive(Clone)]
pub struct Program {
    instance: Arc<Instance>,
    disguise: Option<Arc<Disguise>>,
    moves: Moves,
    recipe: Recipe,
    /// The user has set the temperatures, so none falls within a heating.
    keeps_temperatures: bool,
    work_of_load: u64,
    /// Measured on first use.
    temperatures: Arc<Mutex<Option<Temperatures>>>,
}

/// One thread's state and scratch memory.
pub struct Workspace {
    state: State,
    agenda: Agenda,
    /// Nominal nanoseconds of the last heating, by which the quench is bounded.
    heating_work: u64,
    heated_at: f64,
    instalment: Instalment,
}

impl Program {
    /// The energy of a feasible state is its objective. All others lie above the
    /// [`ceiling`](Self::ceiling), in the order of their summed violations.
    pub fn new(objective: Objective, constraints: Vec<Constraint>) -> Result<Self> {
        Ok(Self::of(Instance::new(objective, constraints, None)?, None))
    }

    /// The program whose penalties make up much of this Ising model, if they are too high for single
    /// flips to cross, and are found before `halt` is due. A state's energy is that of its
    /// [`spins`](Self::spins).
    pub fn hidden_in(fields: &[f64], couplings: &Couplings, halt: &Halt) -> Option<Self> {
        let (instance, disguise) = hidden::uncover(fields, couplings, halt)?;
        let barrier = quantile(instance.rows.iter().map(|row| instance.fine(row, row.size)), 0.5);
        let program = Self::of(instance, Some(disguise));
        let melting = program.temperatures(halt).ok()?.melting;
        (barrier >= defaults::HIGH_BARRIER * melting && !halt.is_due()).then_some(program)
    }

    fn of(instance: Instance, disguise: Option<Disguise>) -> Self {
        Self {
            work_of_load: instance.work_of_load(),
            instance: Arc::new(instance),
            disguise: disguise.map(Arc::new),
            moves: Moves::Chains,
            recipe: Recipe::Tuned,
            keeps_temperatures: false,
            temperatures: Arc::default(),
        }
    }

    /// The same problem with another move class.
    pub fn with_moves(&self, moves: Moves) -> Self {
        let temperatures =
            if moves == self.moves { self.temperatures.clone() } else { Arc::default() };
        Self { moves, temperatures, ..self.clone() }
    }

    /// No feasible state has a higher energy.
    pub fn ceiling(&self) -> f64 {
        self.instance.ceiling()
    }

    /// The sample with these values.
    pub fn sample(&self, values: Vec<i32>) -> Result<Sample<Vec<i32>>> {
        self.instance.check(&values)?;
        Ok(Sample { energy: self.instance.energy_of(&values), state: values })
    }

    /// For a hidden program: the spins that `values` stand for, with the best slack.
    pub fn spins(&self, values: &[i32]) -> Option<Vec<i8>> {
        self.disguise.as_ref().map(|disguise| disguise.spins(values))
    }

    /// For a hidden program: the values in `spins`, if those are a state.
    pub fn values(&self, spins: &[i8]) -> Option<Vec<i32>> {
        self.disguise.as_ref()?.values(spins)
    }

    /// They follow from the problem alone, unless the run is halted.
    fn temperatures(&self, halt: &Halt) -> Result<Temperatures> {
        let mut known = self.temperatures.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(temperatures) = *known {
            return Ok(temperatures);
        }
        let (mut work, mut context) = (self.workspace(), Context::new(&[], halt));
        self.start(&mut work, Origin::Constructed, &mut context)?;
        let (mut walker, agenda) = self.walker(&mut work, &mut context);
        let temperatures = freezing::temperatures(&mut walker, agenda);
        *known = (!halt.is_due()).then_some(temperatures);
        Ok(temperatures)
    }

    fn begin(&self, work: &mut Workspace, values: &[i32]) {
        work.state.set(&self.instance, values);
        work.state.estimate_weights(&self.instance);
        work.heating_work = 0;
    }

    fn walker<'a>(
        &'a self,
        work: &'a mut Workspace,
        context: &'a mut Context,
    ) -> (Walker<'a>, &'a mut Agenda) {
        let Workspace { state, agenda, instalment, .. } = work;
        let meter = Meter::within(context.halt, instalment, self.work_of_load);
        let (instance, rng) = (&*self.instance, &mut context.rng);
        (Walker { instance, state, moves: self.moves, rng, meter }, agenda)
    }

    /// Takes over the gaining parts of `changes`, and descends. Returns whether there were any.
    fn transcribed(
        &self,
        work: &mut Workspace,
        changes: &[combine::Change],
        context: &mut Context,
    ) -> bool {
        let (mut walker, agenda) = self.walker(work, context);
        walker.meter.forbid_leaving_off();
        let has_gained = combine::transcribe(&mut walker, changes);
        if has_gained {
            quench::descend(&mut walker, agenda, Reach::Touched, false);
        }
        has_gained
    }
}

impl Model for Program {
    type State = Vec<i32>;
    type Workspace = Workspace;
    type Survey = Survey;

    fn size(&self) -> usize {
        self.instance.movable.len()
    }

    fn workspace(&self) -> Workspace {
        let (state, agenda) = (State::new(&self.instance), Agenda::new(self.instance.size()));
        Workspace {
            state,
            agenda,
            heating_work: 0,
            heated_at: 0.0,
            instalment: Instalment::default(),
        }
    }

    fn start(
        &self,
        work: &mut Workspace,
        origin: Origin,
        Context { rng, .. }: &mut Context,
    ) -> Result<f64> {
        let instance = &*self.instance;
        // From zero, the repair and the descent are a greedy construction.
        let mut values = vec![0; instance.size()];
        for &variable in instance.ungrouped.iter().filter(|_| origin == Origin::Random) {
            values[variable as usize] =
                rng.random_range(0..=instance.variables[variable as usize].range);
        }
        for group in 0..instance.groups.count() {
            let is_filled = origin == Origin::Random
                || instance.rows[instance.group_rows[group] as usize].is_one_hot();
            if let Some(&(_, holder)) = instance.groups.of(group).choose(rng).filter(|_| is_filled)
            {
                values[holder as usize] = 1;
            }
        }
        self.begin(work, &values);
        Ok(work.state.energy(instance))
    }

    fn load(&self, work: &mut Workspace, sample: &Sample<Vec<i32>>, _: &mut Context) -> Result<()> {
        self.instance.check(&sample.state)?;
        self.begin(work, &sample.state);
        Ok(())
    }

    fn store(&self, work: &mut Workspace) -> Result<Sample<Vec<i32>>> {
        self.sample(work.state.values.clone())
    }

    fn heat(
        &self,
        work: &mut Workspace,
        mut heating: Heating,
        survey: Option<&Survey>,
        context: &mut Context,
    ) -> Result<f64> {
        let (instance, is_tuned) =
            (&*self.instance, self.recipe == Recipe::Tuned && !heating.is_sweep());
        let (cools, mut fall) = (is_tuned && !self.keeps_temperatures, 1.0);
        if cools {
            let frozen = self.temperatures(context.halt)?.frozen;
            heating.temperature = heating.temperature.max(defaults::LEAST_FALL * frozen);
            fall = frozen / heating.temperature;
        }
        let (mut walker, agenda) = self.walker(work, context);
        let can_chain = is_tuned && self.moves == Moves::Chains && walker.state.is_feasible();
        if can_chain
            && instance.is_interlocked
            && walker.rng.random_bool(defaults::CHAINED_HEATINGS)
        {
            heating::heat_by_chains(&mut walker, agenda, heating, fall);
        } else {
            let is_sensible = walker.rng.random_bool(defaults::sensible_share(self.recipe));
            let variables = match survey {
                Some(Survey { disputed }) if is_sensible && disputed.len() > 1 => disputed,
                _ => &instance.movable,
            };
            if cools && 2 * variables.len() < instance.movable.len() {
                // A small region gets twice the sweeps, and is done in less time.
                heating.attempts = (heating.attempts / instance.movable.len() as u64 + 1)
                    * 2
                    * variables.len() as u64;
            }
            heating::heat(&mut walker, variables, heating, Style { fall, is_tuned });
        }
        let done = walker.meter.done();
        drop(walker);
        (work.heating_work, work.heated_at) = (done, heating.temperature);
        Ok(work.state.energy(instance))
    }

    fn quench(&self, work: &mut Workspace, reach: Reach, context: &mut Context) -> Result<f64> {
        let before =
            if reach == Reach::Touched { work.heating_work } else { 10 * self.work_of_load };
        let (mut walker, agenda) = self.walker(work, context);
        let idle_work =
            (defaults::CHAIN_SHARE * before.min(walker.meter.allowance()) as f64) as u64;
        quench::quench(&mut walker, agenda, reach, idle_work);
        Ok(walker.state.energy(&self.instance))
    }

    fn keep(&self, work: &mut Workspace) {
        work.state.mark(&self.instance, Mark::Parent);
        work.state.mark(&self.instance, Mark::Lowest);
    }

    fn revert(&self, work: &mut Workspace) {
        work.state.return_to(&self.instance, Mark::Parent);
        work.state.mark(&self.instance, Mark::Lowest);
    }

    fn adapted_to(&self, settings: &Settings) -> Option<Self> {
        let keeps_temperatures = settings.schedule.sets_temperatures();
        Some(Self { recipe: settings.recipe, keeps_temperatures, ..self.clone() })
    }

    fn plan(&self, effort: f64) -> Plan {
        defaults::plan(self.size(), effort, self.recipe)
    }

    fn measure_scale(
        &self,
        _: &mut Workspace,
        _: f64,
        _: f64,
        context: &mut Context,
    ) -> Result<f64> {
        Ok(self.temperatures(context.halt)?.melting)
    }

    fn tolerance(&self, energy: f64) -> f64 {
        self.instance.tolerance(energy)
    }

    fn proof(
        &self,
        best: &Sample<Vec<i32>>,
        wanted: usize,
        _: &Halt,
    ) -> Option<Proof<'_, Vec<i32>>> {
        // The spins have more states than the program: those whose slack is not the best.
        if wanted > 1 && self.disguise.as_ref().is_some_and(|it| it.has_slack()) {
            return None;
        }
        exact::proof(&self.instance, self.is_feasible(best.energy))
    }

    fn is_feasible(&self, energy: f64) -> bool {
        self.instance.is_soft || energy <= self.ceiling()
    }

    fn lower_bound(&self) -> f64 {
        self.instance.objective.lower_bound
    }

    fn same(&self, a: &Vec<i32>, b: &Vec<i32>) -> bool {
        a == b
    }

    fn survey(&self, archive: &[&Sample<Vec<i32>>], earlier: &[&Sample<Vec<i32>>]) -> Survey {
        let marks = survey::disputed(archive.iter().chain(earlier).map(|it| &it.state[..]), false);
        Survey { disputed: (0..).zip(marks).filter_map(|(at, mark)| mark.then_some(at)).collect() }
    }

    fn transcribe(&self, work: &mut Workspace, _: f64, context: &mut Context) -> Result<f64> {
        let changes = work.state.trail(Mark::Parent).differences(&work.state.values);
        self.transcribed(work, &changes, context);
        Ok(work.state.energy(&self.instance))
    }

    fn combine(
        &self,
        work: &mut Workspace,
        receiver: &Sample<Vec<i32>>,
        donor: &Sample<Vec<i32>>,
        _: &Survey,
        context: &mut Context,
    ) -> Result<Option<Sample<Vec<i32>>>> {
        self.instance.check(&donor.state)?;
        if !matches!(self.instance.objective.couplings, Couplings::Sparse(_)) {
            return self.instance.check(&receiver.state).map(|()| None);
        }
        self.load(work, receiver, context)?;
        let all = (0..).zip(donor.state.iter().copied());
        let changes: Vec<_> =
            all.filter(|&(at, value)| receiver.state[at as usize] != value).collect();
        self.transcribed(work, &changes, context).then(|| self.store(work)).transpose()
    }

    fn heated_at(&self, work: &Workspace, _: f64) -> f64 {
        work.heated_at
    }

    fn instalment<'w>(&self, work: &'w mut Workspace) -> Option<&'w mut Instalment> {
        Some(&mut work.instalment)
    }
}
