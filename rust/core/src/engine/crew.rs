//! Runs the members of a round, on any number of threads, with one outcome.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::elite::Shared;
use super::{Context, Halt, Model, Plan, Record, Settings, history};
use crate::{Error, Result};

/// The model with the settings, clock, threads and workspaces of one run.
pub(super) struct Crew<M: Model> {
    pub model: Arc<M>,
    pub settings: Settings,
    pub halt: Arc<Halt>,
    // A pool of our own: the global one does not survive a fork.
    pool: Option<rayon::ThreadPool>,
    idle_workspaces: Mutex<Vec<M::Workspace>>,
}

/// One member's work in a round.
pub(super) struct Turn<'a, M: Model> {
    pub context: Context<'a>,
    /// The member's best state, set as soon as there is one so that an error cannot lose it.
    pub sample: Option<Shared<M>>,
    /// What the cycles gained, leaving out combining.
    pub cycling_gain: f64,
    /// The temperature scale, if this turn made a new state.
    pub scale: Option<f64>,
    pub cycles: u64,
    pub records: Vec<Record>,
    cycles_before: u64,
    allowed: u64,
    latest: Option<Record>,
}

impl<M: Model> Turn<'_, M> {
    /// Whether another cycle may begin.
    pub fn may_cycle(&self) -> bool {
        self.cycles < self.allowed && !self.context.halt.is_due()
    }

    /// Counts a cycle, after which the member's energy is `best`.
    pub fn count(&mut self, temperature: f64, heated: f64, quenched: f64, best: f64) {
        self.cycles += 1;
        let cycle = self.cycles_before + self.cycles;
        let mut record = Record { cycle, elapsed: 0.0, temperature, heated, quenched, best };
        self.latest = Some(record);
        if history::is_sampled(cycle) {
            record.elapsed = self.context.halt.elapsed();
            self.records.push(record);
        }
    }

    /// Records the last cycle if the turn ended below `best`, so that no new best goes unrecorded.
    fn close(&mut self, best: f64) {
        let (Some(sample), Some(latest)) = (&self.sample, self.latest) else { return };
        if sample.energy < best {
            self.records.retain(|record| record.cycle != latest.cycle);
            let elapsed = self.context.halt.elapsed();
            self.records.push(Record { elapsed, best: sample.energy, ..latest });
        }
    }
}

/// The shape of a round.
pub(super) struct Round {
    pub search: usize,
    pub number: u64,
    pub members: usize,
    pub cycles_each: u64,
    /// The search's cycles and best energy before the round.
    pub cycles_before: u64,
    pub best: f64,
}

/// The turns of a round, in the members' order.
pub(super) struct Harvest<'a, M: Model> {
    pub turns: Vec<Turn<'a, M>>,
    /// No limit, target or error cut the round short.
    pub whole: bool,
    pub error: Option<Error>,
}

impl<M: Model> Crew<M> {
    pub fn new(model: Arc<M>, settings: Settings, halt: Arc<Halt>) -> Result<Self> {
        let pool = (settings.threads > 1)
            .then(|| rayon::ThreadPoolBuilder::new().num_threads(settings.threads).build())
            .transpose()
            .map_err(|cause| {
                Error::invalid(format!("cannot start {} threads: {cause}", settings.threads))
            })?;
        Ok(Self { model, settings, halt, pool, idle_workspaces: Mutex::default() })
    }

    pub fn plan(&self, effort: f64) -> Plan {
        let fixed = if self.settings.combining { self.settings.archive_size } else { Some(1) };
        self.settings.adapt(match fixed {
            Some(archive_size) => self.model.plan_for_archive(effort, archive_size),
            None => self.model.plan(effort),
        })
    }

    pub fn meets_target(&self, energy: f64) -> bool {
        // A search without a state has infinite energy, and the tolerance of that may be infinite.
        let meets = |target| energy <= target + self.model.tolerance(energy);
        energy < f64::INFINITY && self.settings.target.is_some_and(meets)
    }

    /// Whether `energy` is lower than `other` by more than rounding.
    pub fn is_lower(&self, energy: f64, other: f64) -> bool {
        energy < other - self.model.tolerance(energy)
    }

    pub fn with_workspace<T>(&self, job: impl FnOnce(&mut M::Workspace) -> T) -> T {
        let idle = || self.idle_workspaces.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = idle().pop();
        let mut work = spare.unwrap_or_else(|| self.model.workspace());
        let outcome = job(&mut work);
        idle().push(work);
        outcome
    }

    /// Maps `job` over `items`, on the calling thread alone if there is no pool.
    pub fn map<I: Send, T: Send>(
        &self,
        items: Vec<I>,
        job: impl Fn(I) -> T + Send + Sync,
    ) -> Vec<T> {
        match &self.pool {
            Some(pool) => pool.install(|| items.into_par_iter().with_max_len(1).map(job).collect()),
            None => items.into_iter().map(job).collect(),
        }
    }

    /// Gives every member its turn at `job`.
    pub fn run(
        &self,
        round: &Round,
        job: impl Fn(usize, &mut M::Workspace, &mut Turn<M>) -> Result<()> + Send + Sync,
    ) -> Harvest<'_, M> {
        let quota = self.settings.quota(round.search);
        // Turns after the first that meets the target or fails are void, whether or not they ran.
        let last = AtomicUsize::new(usize::MAX);
        let mut turns = self.map((0..round.members).collect(), |member| {
            let cycles_before = round.cycles_before + member as u64 * round.cycles_each;
            let allowed = round.cycles_each.min(quota.saturating_sub(cycles_before));
            let needed_for_an_answer =
                member == 0 && round.search == 0 && round.best == f64::INFINITY;
            let void = allowed == 0 || member > last.load(Ordering::Relaxed) || self.halt.is_due();
            if void && !needed_for_an_answer {
                return None;
            }
            let path = [self.settings.seed, round.search as u64, round.number, member as u64];
            let mut turn = Turn {
                context: Context::new(&path, &self.halt),
                sample: None,
                cycling_gain: 0.0,
                scale: None,
                cycles: 0,
                records: Vec::new(),
                cycles_before,
                allowed,
                latest: None,
            };
            let outcome = self.with_workspace(|work| job(member, work, &mut turn));
            turn.close(round.best);
            if outcome.is_err() || turn.sample.as_ref().is_some_and(|s| self.meets_target(s.energy))
            {
                last.fetch_min(member, Ordering::Relaxed);
            }
            // Boxed, so that the skipped members of a huge archive cost next to nothing.
            Some(Box::new((turn, outcome)))
        });
        let last = last.into_inner();
        turns.truncate(last.saturating_add(1));
        let (turns, outcomes): (Vec<_>, Vec<_>) =
            turns.into_iter().flatten().map(|boxed| *boxed).unzip();
        let whole = last == usize::MAX
            && !self.halt.is_due()
            && turns.len() == round.members
            && turns.iter().all(|turn| turn.allowed == round.cycles_each);
        Harvest { turns, whole, error: outcomes.into_iter().find_map(Result::err) }
    }
}
