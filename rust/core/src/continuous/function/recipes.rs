//! Which steps a run is made of, and the plans of its passes.

use super::parameters::Parameters;
use crate::engine::{Cooling, Method, Pass, Patience, Plan, Settings, Stages};

/// Rough quenches keep gaining a little on one minimum, which must not keep a pass alive.
const NEGLIGIBLE_GAIN: f64 = 1e-5;
/// Converged quenches of one minimum end within this share of what they gain.
const PRECISION: f64 = 1e-8;

/// What is known of a function before the search.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Nature {
    /// Its variables are the positions of atoms.
    Atoms,
    /// It has its own minimiser, as for constraints.
    OwnMinimiser,
    /// It has a gradient, which the short heatings and quenches of an archive exploit.
    Differentiable,
    /// An archive can put its variables right one by one.
    Separable,
    /// None of these: CMA-ES learns best how its variables are coupled.
    Coupled,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum HeatingKind {
    /// Metropolis, which ends early once it is below its parent.
    Metropolis,
    /// Metropolis to its last attempt.
    Sweep,
    /// One change of the atoms, whatever it costs.
    Kick,
    /// A run of CMA-ES whose population is so many times the first.
    CmaEs(f64),
}

/// When two minima are crossed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Crossing {
    Never,
    /// Not between the results of passes, where coupled variables gain too little for the cost.
    WithinPasses,
    Always,
}

/// The sequence of passes. Where two kinds take turns, the first two turns go to the one named.
#[derive(Clone, Copy)]
enum Passes {
    OfAtoms,
    Archives,
    QuenchThenArchives,
    QuenchThenTurnsFromArchives,
    TurnsFromCmaEs,
}

/// What one pass does. A size counts as 1 in the first pass of its kind.
enum PassKind {
    Atoms,
    /// It only quenches the user's start, before which an archive would make new states.
    Quench,
    Archive(f64),
    /// One cycle, whose heating is CMA-ES.
    CmaEs(f64),
}

/// The steps of one run.
#[derive(Clone, Copy)]
pub struct Parts {
    passes: Passes,
    /// The heating of all passes but those of CMA-ES.
    heating: HeatingKind,
    pub crossing: Crossing,
}

impl Parts {
    pub fn new(settings: &Settings, parameters: &Parameters, nature: Nature, size: usize) -> Self {
        // Against the clock, the engine needs passes whose time grows in step with their effort.
        let may_vary = settings.is_tuned()
            && settings.restarts
            && settings.schedule.is_automatic()
            && settings.archive_size.is_none()
            && settings.steering_time().is_none();
        let passes = match nature {
            Nature::Atoms => Passes::OfAtoms,
            _ if !may_vary => Passes::Archives,
            _ if !parameters.allows_cma_es(size) => Passes::QuenchThenArchives,
            Nature::OwnMinimiser => Passes::QuenchThenArchives,
            Nature::Separable if parameters.separability_test => Passes::QuenchThenArchives,
            Nature::Differentiable => Passes::QuenchThenTurnsFromArchives,
            Nature::Separable | Nature::Coupled => Passes::TurnsFromCmaEs,
        };
        let may_kick = settings.is_tuned() && !settings.schedule.sets_temperatures();
        let heating = match nature {
            _ if settings.method == Method::Annealing => HeatingKind::Sweep,
            Nature::Atoms if may_kick => HeatingKind::Kick,
            _ => HeatingKind::Metropolis,
        };
        let crossing = match passes {
            _ if !parameters.crossing => Crossing::Never,
            Passes::OfAtoms => Crossing::Never,
            Passes::TurnsFromCmaEs => Crossing::WithinPasses,
            _ => Crossing::Always,
        };
        Self { passes, heating, crossing }
    }

    pub fn heating(&self, pass: Pass) -> HeatingKind {
        match self.kind(pass) {
            PassKind::CmaEs(size) => HeatingKind::CmaEs(size),
            _ => self.heating,
        }
    }

    /// The number of a pass tells its kind, and the effort its size.
    fn kind(&self, pass: Pass) -> PassKind {
        let after_quench =
            || Pass { number: pass.number - 1, effort: (0.5 * pass.effort).max(1.0) };
        match self.passes {
            Passes::OfAtoms => PassKind::Atoms,
            Passes::Archives => PassKind::Archive(pass.effort),
            Passes::TurnsFromCmaEs => in_turns(pass, PassKind::CmaEs, PassKind::Archive),
            _ if pass.number == 0 => PassKind::Quench,
            Passes::QuenchThenArchives => PassKind::Archive(after_quench().effort),
            Passes::QuenchThenTurnsFromArchives => {
                in_turns(after_quench(), PassKind::Archive, PassKind::CmaEs)
            }
        }
    }

    pub fn plan(&self, parameters: &Parameters, variables: usize, pass: Pass) -> Plan {
        let one_state = |stages| {
            let mut plan = of_archive(parameters, variables, 1.0);
            (plan.archive.size, plan.cooling.start) = (1, None);
            (plan.cooling.cycles_per_stage, plan.cooling.stages) = (1, Stages::Counted(stages));
            plan
        };
        match self.kind(pass) {
            PassKind::Atoms => self.of_atoms(parameters, variables, pass.effort),
            PassKind::Quench => one_state(0),
            PassKind::Archive(size) => of_archive(parameters, variables, size),
            PassKind::CmaEs(_) => one_state(1),
        }
    }

    fn of_atoms(&self, parameters: &Parameters, variables: usize, effort: f64) -> Plan {
        let mut plan = Plan::for_size(variables, effort);
        plan.archive.size = effort.min(parameters.atoms_archive_size) as usize;
        // A round is short, so that little is lost if the run is killed.
        plan.cycles_per_round = 1;
        plan.cooling.start = plan.cooling.start.filter(|_| self.heating != HeatingKind::Kick);
        // Metropolis makes a few shifts, which must stay hot enough to leave a minimum.
        (plan.heating_length, plan.attempts_per_move, plan.cooling.coldest) = (3, 4, 0.3);
        plan.cooling.stages = until_idle(parameters.atoms_idle_stages);
        plan.stopping.hits = parameters.atoms_hits;
        (plan.stopping.least_effort, plan.stopping.most_effort) = parameters.atoms_efforts;
        plan
    }
}

/// Two kinds share the growth of the effort, so each grows with its root: if the effort doubles from
/// pass to pass, each doubles from turn to turn.
fn in_turns(pass: Pass, first: fn(f64) -> PassKind, second: fn(f64) -> PassKind) -> PassKind {
    match pass.number {
        0 => first(1.0),
        number if number % 2 == 1 => first((2.0 * pass.effort).sqrt()),
        _ => second((0.5 * pass.effort.sqrt()).max(1.0)),
    }
}

fn of_archive(parameters: &Parameters, variables: usize, size: f64) -> Plan {
    let (mut plan, (first, largest)) = (Plan::for_size(variables, size), parameters.archive_sizes);
    // The best point is carried over, since it was expensive.
    (plan.archive.size, plan.archive.inherited) = ((first * size).min(largest) as usize, 1);
    plan.heating_length = parameters.heating_length;
    plan.attempts_per_move = parameters.attempts_per_move;
    plan.cycles_per_round = 1;
    plan.cooling = Cooling {
        start: Some(parameters.temperature),
        factor: parameters.cooling,
        coldest: parameters.coldest,
        cycles_per_stage: parameters.cycles_per_stage,
        stages: until_idle(parameters.idle_stages),
    };
    (plan.stopping.hits, plan.stopping.most_effort) = (parameters.hits, parameters.most_effort);
    plan.stopping.precision = PRECISION;
    plan
}

fn until_idle(idle_stages: u32) -> Stages {
    Stages::CoolWhenIdle(Patience { idle_stages, negligible_gain: NEGLIGIBLE_GAIN })
}
