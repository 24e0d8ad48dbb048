//! What a turn can see: the program, the search so far, and what all turns of a run make once.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::kinds::{Hardness, Precision, hardness};
use super::narrowing::{self, Columns, Narrowing};
use super::part::Part;
use super::relaxation::{Relaxation, relax};
use super::solver::{Job, Order, Solver};
use super::structure::Structure;
use crate::engine::{Account, Context, Found, Report, Sample, Turn};
use crate::programs::instance::{Domain, Instance};
use crate::programs::parameters::Parameters;
use crate::{Error, Result};

/// A search tree that has been paused.
pub(super) type Tree = (Part, Box<dyn Job>);
/// Where a row-weighting search has paused.
pub(super) struct Walk {
    /// It holds for the variables and rows that are left within these.
    pub domains: Vec<Domain>,
    pub values: Vec<f64>,
    pub weights: Vec<f64>,
    /// The lowest energy that was known then.
    pub lowest: f64,
}

#[derive(Default)]
pub(in crate::programs) struct Shared {
    structure: OnceLock<Structure>,
    root: OnceLock<(Columns, Narrowing)>,
    /// For each precision, once it has been tried.
    relaxations: [Mutex<Option<Option<Arc<Relaxation>>>>; 2],
    /// Of each search.
    trees: Mutex<HashMap<usize, Tree>>,
    /// Of each search and operator.
    walks: Mutex<HashMap<(usize, usize), Walk>>,
}

impl Shared {
    pub fn structure(&self, instance: &Instance) -> &Structure {
        self.structure.get_or_init(|| Structure::of(instance))
    }
}

pub(in crate::programs) struct Scope<'a> {
    pub instance: &'a Instance,
    pub parameters: &'a Parameters,
    pub solver: Option<&'a dyn Solver>,
    pub shared: &'a Shared,
    pub turn: &'a Turn<'a, Vec<f64>>,
    /// The clock when the turn began.
    pub began: f64,
}

impl Scope<'_> {
    pub(super) fn structure(&self) -> &Structure {
        self.shared.structure(self.instance)
    }

    pub(super) fn solver(&self) -> Result<&dyn Solver> {
        self.solver.ok_or_else(|| Error::invalid("this operator needs an exact solver"))
    }

    pub(super) fn account(&self) -> &Account {
        &self.turn.accounts[self.turn.operator]
    }

    /// The best state, if it is feasible.
    pub(super) fn incumbent(&self) -> Option<&Sample<Vec<f64>>> {
        self.turn.elite.first().copied().filter(|best| best.energy <= self.instance.ceiling())
    }

    /// Its energy, or infinity.
    pub(super) fn cutoff(&self) -> f64 {
        self.incumbent().map_or(f64::INFINITY, |best| best.energy)
    }

    /// What the turn has taken: by the clock if that may steer, and else by counts.
    pub(super) fn seconds(&self, context: &Context) -> f64 {
        match self.turn.seconds_left {
            Some(_) => context.halt.elapsed() - self.began,
            None => 1e-9 * context.meter.done() as f64,
        }
    }

    /// An order for `part` that takes so many `seconds` of the same kind.
    pub(super) fn order<'b>(&self, part: &Part, seconds: f64, context: &Context) -> Order<'b> {
        Order {
            target: self.turn.goal - part.offset,
            seconds_left: self.turn.seconds_left.map(|left| left - self.seconds(context)),
            ..Order::by_counts(seconds)
        }
    }

    /// Each variable's rows, and the domains that the rows alone imply.
    pub(super) fn root(&self) -> &(Columns, Narrowing) {
        self.shared.root.get_or_init(|| {
            let columns = narrowing::columns(self.instance);
            let root = Narrowing::implied(self.instance, &columns);
            (columns, root)
        })
    }

    pub(super) fn trees(&self) -> MutexGuard<'_, HashMap<usize, Tree>> {
        locked(&self.shared.trees)
    }

    pub(super) fn walks(&self) -> MutexGuard<'_, HashMap<(usize, usize), Walk>> {
        locked(&self.shared.walks)
    }

    /// The best relaxation that has had its turn. After a checkpoint it is solved again.
    pub(super) fn relaxation(&self, context: &Context) -> Result<Option<Arc<Relaxation>>> {
        for precision in [Precision::Exact, Precision::Quick] {
            if hardness(self.turn.accounts, precision).is_some()
                && let Some(relaxation) = self.solved(precision, context)?
            {
                return Ok(Some(relaxation));
            }
        }
        Ok(None)
    }

    /// The only turn of a relaxation.
    pub(super) fn relax(&self, precision: Precision, context: &Context) -> Result<Found<Vec<f64>>> {
        let relaxation = self.solved(precision, context)?;
        let hardness = relaxation.as_ref().map_or(Hardness::Unsolved, |it| it.hardness);
        let bound = relaxation.and_then(|it| self.instance.objective.next_value(it.bound));
        let level_change = f64::from(hardness as u8);
        Ok(Found { sample: None, report: Report { bound, level_change, is_exhausted: true } })
    }

    fn solved(&self, precision: Precision, context: &Context) -> Result<Option<Arc<Relaxation>>> {
        let (mut known, halt) =
            (locked(&self.shared.relaxations[precision as usize]), context.halt);
        if known.is_none() {
            // Whichever turn comes first makes it, so it has a stream and a meter of its own.
            let own = &mut Context::new(&[], halt);
            let part = Part::new(self.instance, &self.root().1.domains, own);
            let Parameters { relaxation_seconds, relaxation_seconds_per_entry, .. } =
                *self.parameters;
            let seconds =
                relaxation_seconds.max(relaxation_seconds_per_entry * self.structure().entries);
            let implied = part.shifted(&self.root().1.domains);
            let found = relax(
                (&part, &implied),
                self.solver()?,
                precision,
                self.order(&part, seconds, context),
                own,
            )?;
            *known = (!halt.is_due()).then(|| found.map(Arc::new));
        }
        Ok(known.clone().flatten())
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
