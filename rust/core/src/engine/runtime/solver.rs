//! Shares the budget among searches, advances them in slices, and reports.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde::Serialize;

use super::elite;
use super::history::{self, Record};
use super::incumbent::Incumbent;
use super::migration::{has_work, is_spent, migrate};
use super::pool::Pool;
use super::search::{Active, Search};
use super::stored::StoredSearch;
use super::verdict::{bound, has_ended, is_proved, is_solved};
use crate::engine::context::Context;
use crate::engine::halt::Halt;
use crate::engine::model::{self, Model, Reach};
use crate::engine::sample::Sample;
use crate::engine::settings::{Method, Settings};
use crate::{Error, Result};

/// Searches that outnumber the threads take turns of so many seconds, so that all get their share.
const TURN_SECONDS: f64 = 0.02;

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StopReason {
    /// The best energy is proved to be the lowest, or independent passes have confirmed it.
    Converged,
    /// A run without limits spent its most effort before its best energy was confirmed.
    Unconfirmed,
    /// The target was reached.
    Target,
    /// The cycles were used up.
    MaxCycles,
    /// The time was used up.
    TimeLimit,
    /// [`Halt::interrupt`] was called.
    Interrupted,
}

/// What a run has found.
#[non_exhaustive]
pub struct Outcome<S> {
    /// The lowest distinct states, best first. A finished run has at least one.
    pub samples: Vec<Arc<Sample<S>>>,
    /// Why it ended, if it has.
    pub stop_reason: Option<StopReason>,
    /// How many independent passes have ended at the best energy.
    pub hits: u32,
    /// No state has a lower energy than the best.
    pub is_proved: bool,
    /// Cycles of all searches.
    pub cycles: u64,
    /// A thinned record of the cycles, in order of time.
    pub history: Vec<Record>,
}

/// A run that can be advanced in slices. The slicing has no effect on the result.
pub struct Solver<M: Model> {
    pool: Pool<M>,
    searches: Vec<Search<M::State>>,
}

impl<M: Model> Solver<M> {
    /// A run whose clock already shows `spent` seconds, from a warm start if one is given.
    pub fn new(
        model: Arc<M>,
        settings: Settings,
        initial: Option<Sample<M::State>>,
        spent: f64,
    ) -> Result<Self> {
        settings.check()?;
        let model = model::for_run(&*model, &settings)?.map_or(model, Arc::new);
        let halt = Halt::new(spent, settings.time_limit);
        let pool = Pool::new(model, settings, halt)?;
        if let Some(initial) = &initial {
            let mut work = pool.take_workspace();
            load(&*pool.model, &mut work, initial, &pool.halt)?;
            pool.return_workspace(work);
        }
        let initial = initial.map(Arc::new);
        let searches = (0..pool.settings.searches).map(|_| Search::new(initial.clone())).collect();
        Ok(Self { pool, searches })
    }

    /// The run's clock, by which another thread can interrupt it.
    pub fn halt(&self) -> Arc<Halt> {
        self.pool.halt.clone()
    }

    /// Works until the first end of a round after `seconds`.
    pub fn advance(&mut self, seconds: f64) -> Result<Option<StopReason>> {
        self.advance_or_pause(seconds, f64::INFINITY)
    }

    /// The lowest energy and the cycles so far.
    pub fn progress(&self) -> (f64, u64) {
        let best = self.lowest().map_or(f64::INFINITY, |sample| sample.energy);
        (best, self.searches.iter().map(Search::reported_cycles).sum())
    }

    fn lowest(&self) -> Option<&Arc<Sample<M::State>>> {
        elite::lowest(self.searches.iter().flat_map(Search::reported_samples))
    }

    /// The lowest distinct states so far, best first.
    pub fn samples(&self) -> Vec<Arc<Sample<M::State>>> {
        let mut samples = Vec::new();
        for sample in self.searches.iter().flat_map(Search::reported_samples) {
            self.pool.offer(&mut samples, sample);
        }
        samples
    }

    /// What the run has found so far.
    pub fn outcome(&self) -> Outcome<M::State> {
        let (best, cycles) = self.progress();
        let mut records = history::merge(self.searches.iter().map(Search::reported_history));
        // A migration can lower the best without a cycle of its own.
        if let Some(&last) = records.last()
            && records.iter().all(|record| record.best > best)
        {
            let elapsed = self.pool.halt.elapsed();
            records.push(Record { elapsed, heated: best, quenched: best, best, ..last });
        }
        let mut history = Vec::new();
        history::append(&mut history, records);
        let (samples, stop_reason) = (self.samples(), self.stop_reason());
        let (hits, is_proved) = self.certainty();
        Outcome { samples, stop_reason, hits, is_proved, cycles, history }
    }

    /// How many independent passes have ended at the best energy, and whether that is proved.
    pub fn certainty(&self) -> (u32, bool) {
        let (best, searches) = (self.progress().0, self.searches.iter());
        let hits = searches.clone().map(|search| search.counters.evidence.about(best).0);
        let is_proved =
            self.pool.model.size() == 0 || searches.clone().any(|it| is_proved(&self.pool, it));
        // The exact search is a hit too.
        (hits.fold(0, u32::saturating_add).max(is_proved.into()), is_proved)
    }

    /// An energy that no feasible state is below, if an operator has proved one.
    pub fn bound(&self) -> Option<f64> {
        let (bounds, best) =
            (self.searches.iter().filter_map(|it| bound(&self.pool, it)), self.progress().0);
        bounds.filter(|&bound| bound <= best).reduce(f64::max)
    }

    /// Why the run has ended, if it has.
    pub fn stop_reason(&self) -> Option<StopReason> {
        let pool = &self.pool;
        let best = self.searches.iter().map(Search::best_energy).fold(f64::INFINITY, f64::min);
        let mut searches = self.searches.iter().enumerate();
        if pool.halt.is_interrupted() {
            Some(StopReason::Interrupted)
        } else if best == f64::INFINITY && !self.searches[0].has_state() {
            None
        } else if pool.meets_target(best)
            && (pool.settings.max_cycles.is_none() || self.pending().is_empty())
        {
            Some(StopReason::Target)
        } else if pool.model.size() == 0
            || (self.searches.iter().any(|search| is_solved(pool, search))
                && (pool.settings.steering_time().is_some() || self.pending().is_empty()))
        {
            Some(StopReason::Converged)
        } else if self.searches.iter().all(|search| has_ended(pool, search))
            && self.searches[0].migration.is_none()
        {
            let is_sure =
                |it: &Search<_>| it.counters.evidence.about(best).1 || is_proved(pool, it);
            Some(match self.searches.iter().any(is_sure) {
                true => StopReason::Converged,
                false => StopReason::Unconfirmed,
            })
        } else if searches.all(|(index, search)| is_spent(pool, index, search)) {
            Some(StopReason::MaxCycles)
        } else {
            pool.halt.is_due().then_some(StopReason::TimeLimit)
        }
    }
}

/// For checkpoints and remote workers, which move searches between processes.
impl<M: Model> Solver<M> {
    /// The best so far, which another thread can read during [`advance`](Self::advance).
    pub fn incumbent(&self) -> Arc<Incumbent<M::State>> {
        self.pool.incumbent.clone()
    }

    /// Like [`advance`](Self::advance), but a round pauses if it lasts beyond `pause_after`.
    pub fn advance_or_pause(
        &mut self,
        seconds: f64,
        pause_after: f64,
    ) -> Result<Option<StopReason>> {
        let now = self.pool.halt.elapsed();
        let (until, pause_at) = (now + seconds.min(pause_after), now + pause_after);
        let turn = if self.searches.len() > 1 { TURN_SECONDS } else { f64::INFINITY };
        self.pool.incumbent.reset(self.lowest(), self.progress().1);
        loop {
            let pool = &self.pool;
            let searches = self.searches.iter_mut().enumerate();
            let searches = searches.filter(|(index, search)| has_work(pool, *index, search));
            // A user's error, or Ctrl-C in their code, must not wait for the other searches' turns.
            let has_failed = AtomicBool::new(false);
            let outcomes = pool.map(searches.collect(), |(index, search)| {
                if has_failed.load(Ordering::Relaxed) {
                    return Ok(());
                }
                let until = until.min(pool.halt.elapsed() + turn);
                advance_search(Active { pool, index, search, pause_at }, until)
                    .inspect_err(|_| has_failed.store(true, Ordering::Relaxed))
            });
            outcomes.into_iter().collect::<Result<()>>()?;
            migrate(&self.pool, &mut self.searches, pause_at)?;
            let stop_reason = self.stop_reason();
            if stop_reason.is_some() || self.pool.halt.elapsed() >= until {
                return Ok(stop_reason);
            }
        }
    }

    /// One search, as it can be stored or sent.
    pub fn store(&self, index: usize) -> Result<StoredSearch<M::State>> {
        self.searches.get(index).ok_or_else(no_such_search)?.to_stored()
    }

    /// Replaces one search by what another process has made of it.
    pub fn replace(&mut self, index: usize, stored: StoredSearch<M::State>) -> Result<()> {
        *self.searches.get_mut(index).ok_or_else(no_such_search)? = Search::from_stored(stored)?;
        Ok(())
    }

    /// The searches that have work to do before the next migration.
    pub fn pending(&self) -> Vec<usize> {
        (0..self.searches.len())
            .filter(|&index| has_work(&self.pool, index, &self.searches[index]))
            .collect()
    }

    /// Advances one search as [`advance_or_pause`](Self::advance_or_pause) does all.
    pub fn advance_one(&mut self, index: usize, seconds: f64, pause_after: f64) -> Result<()> {
        let search = self.searches.get_mut(index).ok_or_else(no_such_search)?;
        let now = self.pool.halt.elapsed();
        let active = Active { pool: &self.pool, index, search, pause_at: now + pause_after };
        advance_search(active, now + seconds.min(pause_after))
    }

    /// Goes on from stored searches. `rewind` forgets rounds that were cut short, and whatever
    /// they found: they will be run again, so that the result is that of an unbroken run.
    pub fn resume(&mut self, stored: Vec<StoredSearch<M::State>>, rewind: bool) -> Result<()> {
        if stored.len() != self.searches.len() {
            return Err(Error::invalid("the number of searches differs"));
        }
        let initial = self.searches[0].archives.elite.first().cloned();
        self.searches = stored.into_iter().map(Search::from_stored).collect::<Result<_>>()?;
        for Search { counters, archives, history, .. } in &mut self.searches {
            // Polishing fills the end of a time limit, and the limit may have grown.
            counters.pass.polishing = false;
            if rewind {
                counters.uncommitted_cycles = 0;
                archives.uncommitted.clear();
                history.retain(|record| record.cycle <= counters.cycles);
            }
        }
        let (best, _) = self.progress();
        if let Some(initial) = initial.filter(|sample| self.pool.is_lower(sample.energy, best)) {
            let archives = &mut self.searches[0].archives;
            self.pool.offer(&mut archives.elite, &initial);
            elite::offer(&*self.pool.model, &mut archives.champions, &initial);
            // The round that had begun did not know this champion.
            self.searches[0].take_paused();
        }
        // Under new limits a search may work before the migration, whose states are then outdated.
        if self.searches.len() == 1 || !self.pending().is_empty() {
            self.searches[0].migration = None;
        }
        Ok(())
    }

    /// If all searches wait for it, does a slice of merging their best states.
    pub fn migrate(&mut self) -> Result<()> {
        self.pool.incumbent.reset(self.lowest(), self.progress().1);
        migrate(&self.pool, &mut self.searches, 0.0)
    }
}

fn no_such_search() -> Error {
    Error::invalid("no such search")
}

fn advance_search<M: Model>(mut active: Active<M>, until: f64) -> Result<()> {
    let pool = active.pool;
    while has_work(pool, active.index, active.search) {
        match pool.settings.method {
            Method::Cycling => active.shared_round()?,
            Method::Annealing => active.annealing_round()?,
            Method::Multistart => active.multistart_round()?,
        }
        if pool.halt.elapsed() >= until {
            break;
        }
    }
    Ok(())
}

/// Loads a caller's sample, which the model checks.
fn load<M: Model>(
    model: &M,
    work: &mut M::Workspace,
    sample: &Sample<M::State>,
    halt: &Halt,
) -> Result<()> {
    if sample.energy.is_nan() {
        return Err(Error::invalid("the energy of a sample must not be NaN"));
    }
    model.load(work, sample, &mut Context::new(&[], halt))
}

/// Runs the method chosen in `settings` to its end.
pub fn solve<M: Model>(model: impl Into<Arc<M>>, settings: Settings) -> Result<Outcome<M::State>> {
    let mut solver = Solver::new(model.into(), settings, None, 0.0)?;
    solver.advance(f64::INFINITY)?;
    Ok(solver.outcome())
}

/// Takes `sample` down until no move of the model's class improves it.
pub fn quench<M: Model>(
    model: &M,
    sample: &Sample<M::State>,
    halt: &Halt,
) -> Result<Sample<M::State>> {
    let (mut work, mut context) = (model.workspace(), Context::new(&[], halt));
    load(model, &mut work, sample, halt)?;
    model.quench(&mut work, Reach::Exhaustive, &mut context)?;
    model.store(&mut work)
}
