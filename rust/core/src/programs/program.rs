//! A program with its move class, and the workspace in which it is searched.

use std::sync::{Arc, Mutex, PoisonError};

use super::calibration;
use super::heating;
use super::hidden::{self, VariableMap};
use super::instance::{Constraint, Instance, Objective};
use super::linear::{self, Shared, Solver};
use super::moves::Moves;
use super::parameters::Parameters;
use super::quench::{self, Agenda};
use super::recipes::Parts;
use super::state::{State, first_values};
use super::walker::Walker;
use crate::Result;
use crate::engine::calibration::Temperatures;
use crate::engine::{Context, Halt, Origin, Sample, Settings};
use crate::quadratic::Couplings;
use crate::statistics::quantile;

/// Hidden rows are worth keeping if breaking one costs so many melting temperatures. Colourings and
/// independent sets lie below 3, where plain spins are faster; tours and portfolios above 10. It is
/// no parameter, since the model is chosen before a run has any.
const HIGH_BARRIER: f64 = 5.0;

/// A program with a move class. A state has a value, from 0, for each variable.
#[derive(Clone)]
pub struct Program {
    pub(super) instance: Arc<Instance>,
    /// Set if the program was hidden in an Ising model.
    pub(super) map: Option<Arc<VariableMap>>,
    pub(super) parameters: Parameters,
    pub(super) parts: Parts,
    pub(super) work_of_sweep: u64,
    solver: Option<Arc<dyn Solver>>,
    pub(super) shared: Arc<Shared>,
    moves: Moves,
    /// Measured on first use.
    temperatures: Arc<Mutex<Option<Temperatures>>>,
}

/// One thread's state, and how far its heating or quench has come.
pub struct Workspace {
    pub(super) state: State,
    pub(super) agenda: Agenda,
    /// Nominal nanoseconds of the last heating, by which the quench is bounded.
    pub(super) heating_work: u64,
    pub(super) heating: Option<heating::Cursor>,
    pub(super) quench: Option<quench::Cursor>,
}

impl Workspace {
    pub(super) fn new(instance: &Instance) -> Self {
        let (state, agenda) = (State::new(instance), Agenda::new(instance.size()));
        Self { state, agenda, heating_work: 0, heating: None, quench: None }
    }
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
        let (instance, map) = hidden::recover(fields, couplings, halt)?;
        let penalties = instance.rows.iter().map(|row| instance.penalty(row, row.size));
        let barrier = quantile(penalties, 0.5);
        let program = Self::of(instance, Some(map));
        let melting = program.temperatures(halt).ok()?.melting;
        (barrier >= HIGH_BARRIER * melting && !halt.is_due()).then_some(program)
    }

    pub(super) fn of(instance: Instance, map: Option<VariableMap>) -> Self {
        let parameters = Parameters::default();
        Self {
            work_of_sweep: instance.work_of_sweep(),
            instance: Arc::new(instance),
            map: map.map(Arc::new),
            solver: None,
            shared: Arc::default(),
            moves: Moves::Chains,
            parts: Parts::new(&Settings::default(), &parameters),
            parameters,
            temperatures: Arc::default(),
        }
    }

    /// The same problem with another move class.
    pub fn with_moves(&self, moves: Moves) -> Self {
        Self { moves, temperatures: self.temperatures_if(moves == self.moves), ..self.clone() }
    }

    /// The same problem with an exact solver, which completes its real variables. If the objective
    /// is linear, it also quenches regions, and proves.
    pub fn with_solver(&self, solver: Arc<dyn Solver>) -> Self {
        Self { solver: Some(solver), ..self.clone() }
    }

    pub(super) fn with_settings(&self, settings: &Settings) -> Result<Self> {
        let parameters: Parameters = settings.parameters()?;
        let temperatures = self.temperatures_if(parameters == self.parameters);
        let (parts, shared) = (Parts::new(settings, &parameters), Arc::default());
        Ok(Self { parameters, parts, temperatures, shared, ..self.clone() })
    }

    pub(super) fn solver(&self) -> Option<&dyn Solver> {
        self.solver.as_deref().filter(|_| self.parameters.exact_solver)
    }

    /// Whether operators take turns with the passes.
    pub(super) fn has_operators(&self) -> bool {
        let Instance { objective, rows, is_soft, .. } = &*self.instance;
        (objective.is_linear && objective.squares.is_empty() && !rows.is_empty() && !is_soft)
            && self.moves == Moves::Chains
            && self.parts.has_operators
    }

    /// No feasible state has a higher energy.
    pub fn ceiling(&self) -> f64 {
        self.instance.ceiling()
    }

    /// The sample with these values.
    pub fn sample(&self, values: Vec<f64>) -> Result<Sample<Vec<f64>>> {
        self.instance.check(&values)?;
        Ok(Sample { energy: self.instance.energy_of(&values), state: values })
    }

    /// For a hidden program: the spins that `values` stand for, with the best slack.
    pub fn spins(&self, values: &[f64]) -> Option<Vec<i8>> {
        self.map.as_ref().map(|map| map.spins(values))
    }

    /// For a hidden program: the values in `spins`, if those are a state.
    pub fn values(&self, spins: &[i8]) -> Option<Vec<f64>> {
        self.map.as_ref()?.values(spins)
    }

    /// They follow from the problem, its moves and the parameters alone, unless the run is halted.
    pub(super) fn temperatures(&self, halt: &Halt) -> Result<Temperatures> {
        let mut known = self.temperatures.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(temperatures) = *known {
            return Ok(temperatures);
        }
        let (mut work, mut context) = (Workspace::new(&self.instance), Context::new(&[], halt));
        self.begin(&mut work, &first_values(&self.instance, Origin::Constructed, &mut context.rng));
        let walker = &mut self.walker(&mut work.state, &mut context);
        let temperatures = calibration::temperatures(walker, &mut work.agenda)?;
        *known = (!halt.is_due()).then_some(temperatures);
        Ok(temperatures)
    }

    fn temperatures_if(&self, still_hold: bool) -> Arc<Mutex<Option<Temperatures>>> {
        if still_hold { self.temperatures.clone() } else { Arc::default() }
    }

    /// Gives the current state the best real values for its whole ones, if any are feasible.
    pub(super) fn complete(&self, work: &mut Workspace, context: &mut Context) -> Result<()> {
        if let Some(solver) = self.solver()
            && let Some(best) =
                linear::complete(&self.instance, solver, &work.state.values, context)?
        {
            work.state.go_to(&self.instance, &best.state);
        }
        Ok(())
    }

    /// Makes `values` the current state and the parent.
    pub(super) fn begin(&self, work: &mut Workspace, values: &[f64]) {
        work.state.set(&self.instance, values);
        work.state.estimate_weights(&self.instance, &self.parameters);
        work.heating_work = 0;
    }

    pub(super) fn walker<'a, 'halt>(
        &'a self,
        state: &'a mut State,
        context: &'a mut Context<'halt>,
    ) -> Walker<'a, 'halt> {
        let Self { instance, parameters, moves, .. } = self;
        Walker { instance, parameters, moves: *moves, state, context }
    }
}
