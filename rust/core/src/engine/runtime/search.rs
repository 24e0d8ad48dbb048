//! One search: where it stands, and how the outcome of a round enters it.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::elite;
use super::history::{self, Record};
use super::pool::Pool;
use super::round::{self, Ending, MemberRun, Round, RoundOutcome, Task};
use crate::Result;
use crate::engine::method::cooling::Amplitude;
use crate::engine::method::member::Member;
use crate::engine::method::shares::Shares;
use crate::engine::method::slow_cycle::SlowCooling;
use crate::engine::method::stopping::Evidence;
use crate::engine::model::Model;
use crate::engine::plan::Pass;
use crate::engine::sample::Sample;

/// The counters of a search. With the seed, `round` names the next random streams.
///
/// Checkpoints store these fields by name: a new one needs a default, and any other change a new
/// format version.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Counters {
    pub round: u64,
    pub cycles: u64,
    /// Cycles of a round that was cut short, and will be run again if the search goes on.
    pub uncommitted_cycles: u64,
    pub migrations: u32,
    /// The moves of slow cycles that make no whole cycle yet.
    pub uncounted_moves: u64,
    /// A search without a budget has ended.
    pub has_ended: bool,
    pub evidence: Evidence,
    /// The exact search comes next.
    pub awaits_proof: bool,
    /// It has proved the best energy; it can also list all the states that the user wants.
    pub is_proved: bool,
    pub is_solved: bool,
    pub pass: PassCounters,
    /// Nominal nanoseconds of all whole rounds.
    pub work: u64,
    pub shares: Shares,
}

/// The counters of the current pass.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PassCounters {
    pub number: u64,
    pub effort: f64,
    /// The pass goes on from the best state, because a new archive would not be ready in time.
    pub polishing: bool,
    pub began_seconds: f64,
    pub began_cycles: u64,
    /// The unit of the plan's temperatures, once a new state has shown it.
    pub scale: Option<f64>,
    /// Set if the pass is one slow cycle.
    pub slow_cooling: Option<SlowCooling>,
    /// The pass owes nothing to earlier ones: it begins from new states, and is not told of theirs.
    pub starts_anew: bool,
    pub amplitude: Amplitude,
}

impl PassCounters {
    pub fn which(&self) -> Pass {
        Pass { number: self.number, effort: self.effort }
    }
}

impl Default for PassCounters {
    fn default() -> Self {
        Self {
            number: Pass::FIRST.number,
            effort: Pass::FIRST.effort,
            polishing: false,
            began_seconds: 0.0,
            began_cycles: 0,
            scale: None,
            slow_cooling: None,
            starts_anew: false,
            amplitude: Amplitude::default(),
        }
    }
}

/// The states of a search.
pub struct Archives<S> {
    /// The states being cycled.
    pub archive: Vec<Arc<Sample<S>>>,
    /// The lowest distinct states so far.
    pub elite: Vec<Arc<Sample<S>>>,
    /// The results of earlier passes, and the warm start.
    pub champions: Vec<Arc<Sample<S>>>,
    /// The lowest states of a round that was cut short. They count against the target, but never
    /// steer the search.
    pub uncommitted: Vec<Arc<Sample<S>>>,
    /// What the members of a paused round have found beyond the points from which they go on. It is
    /// reported in case the run ends before they find it again.
    pub provisional: Vec<Arc<Sample<S>>>,
}

impl<S> Archives<S> {
    /// The lowest energy that whole rounds have reached.
    pub fn lowest_committed(&self) -> f64 {
        self.elite.first().map_or(f64::INFINITY, |sample| sample.energy)
    }
}

/// All that a search needs to go on, here or in another process.
pub struct Search<S> {
    pub counters: Counters,
    pub archives: Archives<S>,
    /// The members that have begun the round, if it has paused or was halted.
    pub paused: Vec<MemberRun<S>>,
    /// In the first search: how far the searches have come in merging their best states.
    pub migration: Option<MemberRun<S>>,
    pub history: Vec<Record>,
}

impl<S> Search<S> {
    pub fn new(initial: Option<Arc<Sample<S>>>) -> Self {
        let known: Vec<_> = initial.into_iter().collect();
        let archives = Archives {
            archive: Vec::new(),
            elite: known.clone(),
            champions: known,
            uncommitted: Vec::new(),
            provisional: Vec::new(),
        };
        let counters = Counters::default();
        Self { counters, archives, paused: Vec::new(), migration: None, history: Vec::new() }
    }

    /// The cycles that count against the limit. Where a round pauses must decide nothing.
    pub fn cycles(&self) -> u64 {
        self.counters.cycles + self.counters.uncommitted_cycles
    }

    /// The cycles, with those of a paused round.
    pub fn reported_cycles(&self) -> u64 {
        let paused: u64 = self.paused.iter().map(|run| run.cycles).sum();
        self.cycles().max(self.counters.cycles + paused)
    }

    /// Whether any round has ended with a state, or there was a warm start.
    pub fn has_state(&self) -> bool {
        !(self.archives.elite.is_empty() && self.archives.uncommitted.is_empty())
    }

    /// The energy that counts against the target.
    pub fn best_energy(&self) -> f64 {
        let Archives { elite, uncommitted, .. } = &self.archives;
        elite::lowest(elite.first().into_iter().chain(uncommitted.first()))
            .map_or(f64::INFINITY, |sample| sample.energy)
    }

    /// The lowest states, with the lowest of paused work if it is a new best.
    pub fn reported_samples(&self) -> impl Iterator<Item = &Arc<Sample<S>>> {
        let Archives { elite, uncommitted, provisional, .. } = &self.archives;
        let members = self.paused.iter().chain(&self.migration).map(|run| &run.member);
        let paused = members.flat_map(|it| it.state.iter().chain(&it.trial)).chain(provisional);
        let is_best = |it: &&Arc<Sample<S>>| !self.has_state() || it.energy < self.best_energy();
        elite.iter().chain(uncommitted).chain(elite::lowest(paused).filter(is_best))
    }

    /// The history, with the records of a paused round.
    pub fn reported_history(&self) -> Vec<Record> {
        let mut history = self.history.clone();
        let latest = history.last().map_or(f64::NEG_INFINITY, |record| record.elapsed);
        let paused = self.paused.iter().flat_map(|run| run.records.iter().copied());
        history::append(&mut history, paused.filter(|record| record.elapsed > latest).collect());
        history
    }

    /// Takes out the members that have begun the round.
    pub fn take_paused(&mut self) -> Vec<MemberRun<S>> {
        self.migration = None;
        self.archives.provisional.clear();
        std::mem::take(&mut self.paused)
    }
}

/// A search at work.
pub struct Active<'a, M: Model> {
    pub pool: &'a Pool<M>,
    pub index: usize,
    pub search: &'a mut Search<M::State>,
    /// From this time on, a round pauses.
    pub pause_at: f64,
}

impl<M: Model> Active<'_, M> {
    /// A random stream for the search's own decisions, apart from its members' streams.
    pub fn stream(&self) -> [u64; 3] {
        [self.pool.settings.seed, self.index as u64, self.search.counters.round]
    }

    /// Runs a round and commits it. Unless the round is whole, it returns `None` and leaves all that
    /// steers the search as it was: a resumed search then takes the path of an unbroken one.
    pub fn run(
        &mut self,
        members: usize,
        cycles_each: u64,
        task: impl Task<M>,
    ) -> Result<Option<Vec<Member<M::State>>>> {
        let (stream, pool, search) = (self.stream(), self.pool, &mut *self.search);
        let round = Round {
            stream,
            search: self.index,
            pass: search.counters.pass.which(),
            members,
            cycles_each,
            cycles_before: search.counters.cycles,
            best: search.best_energy(),
            ceiling: elite::ceiling(&search.archives.elite, pool.settings.wanted()),
            pause_at: self.pause_at,
        };
        let begun = search.take_paused();
        let RoundOutcome { mut reports, ending, error } = round::run(pool, &round, &begun, task);
        let Search { counters, archives, history, paused, .. } = search;
        if matches!(ending, Ending::Paused | Ending::Halted) {
            paused.extend(reports.iter_mut().filter_map(|report| report.committed.take()));
        }
        if ending == Ending::Paused {
            let states = reports.iter().filter_map(|report| report.latest.member.state.as_ref());
            archives.provisional.extend(elite::lowest(states).cloned());
            return Ok(None);
        }

        // A halted round that has gone on brings its earlier records again.
        if !begun.is_empty() {
            history.retain(|record| record.cycle <= counters.cycles);
        }
        let records = reports.iter_mut().flat_map(|report| report.latest.records.drain(..));
        history::append(history, records.collect());
        let cycles: u64 = reports.iter().map(|report| report.latest.cycles).sum();
        let members: Vec<_> = reports.into_iter().map(|report| report.latest.member).collect();
        let list =
            if ending == Ending::Whole { &mut archives.elite } else { &mut archives.uncommitted };
        for Member { state, trial, met, .. } in &members {
            for sample in state.as_ref().or(trial.as_ref()).into_iter().chain(met) {
                pool.offer(list, sample);
            }
        }
        if ending != Ending::Whole {
            counters.uncommitted_cycles = cycles;
            return error.map_or(Ok(None), Err);
        }
        let best = archives.lowest_committed();
        archives.uncommitted.retain(|sample| pool.is_lower(sample.energy, best));
        counters.uncommitted_cycles = 0;
        counters.cycles += cycles;
        counters.round += 1;
        counters.work += members.iter().map(|member| member.progress.work).sum::<u64>();
        Ok(Some(members))
    }

    /// Makes the members' states the archive.
    pub fn set_archive(&mut self, members: Vec<Member<M::State>>) {
        self.search.archives.archive = members.into_iter().filter_map(|it| it.state).collect();
    }

    /// Takes the temperature scale from the new states among `members`, if there are any.
    pub fn set_scale(&mut self, members: &[Member<M::State>]) {
        let scales: Vec<f64> = members.iter().filter_map(|member| member.progress.scale).collect();
        if !scales.is_empty() {
            self.search.counters.pass.scale =
                Some(scales.iter().sum::<f64>() / scales.len() as f64);
        }
    }

    /// Opens the next pass, with an empty archive.
    pub fn open_pass(&mut self, effort: f64) -> &mut PassCounters {
        self.search.archives.archive.clear();
        let counters = &mut self.search.counters;
        counters.pass = PassCounters {
            number: counters.pass.number + 1,
            effort,
            began_seconds: self.pool.halt.elapsed(),
            began_cycles: counters.cycles,
            scale: counters.pass.scale,
            ..PassCounters::default()
        };
        &mut counters.pass
    }
}
