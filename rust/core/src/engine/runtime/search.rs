//! One search: where it stands, and how a round is booked.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::elite;
use super::history::{self, Record};
use super::pool::Pool;
use super::round::{self, Begun, Counts, Ending, MemberRun, Report, Round, RoundOutcome, Task};
use crate::Result;
use crate::engine::method::cooling::Amplitude;
use crate::engine::method::slow_cycle::Course;
use crate::engine::method::stopping::Evidence;
use crate::engine::method::worker::{Member, Progress};
use crate::engine::model::{Model, Sample};

/// The counters of a search. With the seed, `round` names the next random streams.
///
/// Checkpoints store these fields by name: add new ones with a default, and change none.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Counters {
    pub(super) round: u64,
    pub(super) cycles: u64,
    /// Cycles of a round that was cut short, and will be run again if the search goes on.
    pub(super) overtime_cycles: u64,
    pub(super) exchanges: u32,
    /// The moves of slow cycles that make no whole cycle yet.
    pub(super) uncounted_moves: u64,
    /// A search without a budget has ended.
    pub(super) has_ended: bool,
    pub(super) evidence: Evidence,
    /// The exact search comes next.
    pub(super) awaits_proof: bool,
    /// It has proved the best energy; it can also list all the states that the user wants.
    pub(super) is_proved: bool,
    pub(super) is_solved: bool,
    pub(super) pass: Pass,
    /// The members that have begun the round, if it has paused or was halted.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) unfinished: Vec<PausedRun>,
    /// In the first search: how far the searches have come in merging their best states.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) meeting: Option<PausedRun>,
}

/// The counters of the current pass.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Pass {
    pub number: u64,
    pub effort: f64,
    /// The pass goes on from the best state, because a new archive would not be ready in time.
    pub polishing: bool,
    pub began_seconds: f64,
    pub began_cycles: u64,
    pub rounds: u64,
    /// The unit of the plan's temperatures, or 0 until a new state has shown it.
    pub scale: f64,
    /// Set if the pass is one slow cycle.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub course: Option<Course>,
    /// The pass owes nothing to earlier ones: it begins from new states, and is not told of theirs.
    pub starts_anew: bool,
    #[serde(flatten)]
    pub amplitude: Amplitude,
}

impl Default for Pass {
    fn default() -> Self {
        Self {
            number: 0,
            effort: 1.0,
            polishing: false,
            began_seconds: 0.0,
            began_cycles: 0,
            rounds: 0,
            scale: 0.0,
            course: None,
            starts_anew: false,
            amplitude: Amplitude::default(),
        }
    }
}

/// A [`MemberRun`] whose states are places in [`Archives::unfinished`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct PausedRun {
    counts: Counts,
    progress: Progress,
    state: Option<usize>,
    trial: Option<usize>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    met: Vec<usize>,
    /// As bits, since JSON has no infinity.
    records: Vec<[u64; 6]>,
}

impl PausedRun {
    /// Appends the states of `run` to `states`.
    fn new<S>(run: &MemberRun<S>, records: &[Record], states: &mut Vec<Arc<Sample<S>>>) -> Self {
        let MemberRun { member: Member { state, trial, met, progress }, counts } = run;
        let [state, trial] = [state, trial].map(|sample| {
            states.push(sample.clone()?);
            Some(states.len() - 1)
        });
        states.extend_from_slice(met);
        let met = (states.len() - met.len()..states.len()).collect();
        let records = records.iter().map(|record| record.to_row().map(f64::to_bits)).collect();
        Self { counts: *counts, progress: progress.clone(), state, trial, met, records }
    }

    fn resumed<S>(&self, states: &[Arc<Sample<S>>]) -> MemberRun<S> {
        let [state, trial] = [self.state, self.trial].map(|place| states.get(place?).cloned());
        let met = self.met.iter().filter_map(|&place| states.get(place).cloned()).collect();
        let member = Member { state, trial, met, progress: self.progress.clone() };
        MemberRun { member, counts: self.counts }
    }

    fn records(&self) -> impl Iterator<Item = Record> {
        self.records.iter().map(|row| Record::from_row(row.map(f64::from_bits)))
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
    /// The lowest states of a round that was cut short. They never steer the search.
    pub overtime: Vec<Arc<Sample<S>>>,
    /// The states of the members of a round or meeting that has yet to be finished.
    pub unfinished: Vec<Arc<Sample<S>>>,
}

/// All that a search needs to go on, here or in another process.
pub struct Search<S> {
    /// Its counters.
    pub counters: Counters,
    /// Its states.
    pub archives: Archives<S>,
    /// Its past.
    pub history: Vec<Record>,
}

impl<S> Search<S> {
    pub(crate) fn new(initial: Option<Arc<Sample<S>>>) -> Self {
        let known: Vec<_> = initial.into_iter().collect();
        let archives = Archives {
            archive: Vec::new(),
            elite: known.clone(),
            champions: known,
            overtime: Vec::new(),
            unfinished: Vec::new(),
        };
        Self { counters: Counters::default(), archives, history: Vec::new() }
    }

    /// The cycles that count against the limit. Where a round pauses must decide nothing.
    pub(super) fn cycles(&self) -> u64 {
        self.counters.cycles + self.counters.overtime_cycles
    }

    /// The cycles, with those of a paused round.
    pub(super) fn reported_cycles(&self) -> u64 {
        let paused: u64 = self.counters.unfinished.iter().map(|run| run.counts.cycles).sum();
        self.cycles().max(self.counters.cycles + paused)
    }

    /// Whether any round has ended with a state, or there was a warm start.
    pub(super) fn has_state(&self) -> bool {
        !(self.archives.elite.is_empty() && self.archives.overtime.is_empty())
    }

    /// The energy that counts against the target.
    pub(super) fn best_energy(&self) -> f64 {
        let Archives { elite, overtime, .. } = &self.archives;
        elite::lowest(elite.first().into_iter().chain(overtime.first()))
            .map_or(f64::INFINITY, |sample| sample.energy)
    }

    /// The lowest states, with the lowest of a paused round if it is a new best.
    pub(super) fn reported_samples(&self) -> impl Iterator<Item = &Arc<Sample<S>>> {
        let Archives { elite, overtime, unfinished, .. } = &self.archives;
        let is_news = |it: &&Arc<Sample<S>>| !self.has_state() || it.energy < self.best_energy();
        elite.iter().chain(overtime).chain(elite::lowest(unfinished).filter(is_news))
    }

    /// The history, with the records of a paused round.
    pub(super) fn reported_history(&self) -> Vec<Record> {
        let mut history = self.history.clone();
        let latest = history.last().map_or(f64::NEG_INFINITY, |record| record.elapsed);
        let paused = self.counters.unfinished.iter().flat_map(PausedRun::records);
        history::append(&mut history, paused.filter(|record| record.elapsed > latest).collect());
        history
    }

    /// Takes out the members that have begun the round.
    pub(super) fn take_unfinished(&mut self) -> Vec<Begun<S>> {
        // A meeting has its states in the same list.
        self.counters.meeting = None;
        let states = std::mem::take(&mut self.archives.unfinished);
        let runs = self.counters.unfinished.drain(..);
        runs.map(|run| (run.resumed(&states), run.records().collect())).collect()
    }

    /// Keeps the sound work of a round that is to go on.
    fn keep_unfinished(&mut self, reports: &[Report<S>]) {
        let states = &mut self.archives.unfinished;
        for Report { sound, latest, records, sound_records, .. } in reports {
            if sound.counts.instalments > 0 {
                let run = PausedRun::new(sound, &records[..*sound_records], states);
                self.counters.unfinished.push(run);
            }
            // An instalment that met a limit is done again, but the run may end before that.
            if latest.counts.instalments > sound.counts.instalments {
                states.extend(latest.member.state.clone());
            }
        }
    }

    /// The meeting that is under way.
    pub(super) fn meeting(&self) -> Option<MemberRun<S>> {
        let run = self.counters.meeting.as_ref()?.resumed(&self.archives.unfinished);
        run.member.state.is_some().then_some(run)
    }

    /// Replaces that meeting, whose states are the last of the unfinished ones.
    pub(super) fn set_meeting(&mut self, run: Option<&MemberRun<S>>) {
        let states = &mut self.archives.unfinished;
        if let Some(first) = self.counters.meeting.as_ref().and_then(|earlier| earlier.state) {
            states.truncate(first);
        }
        self.counters.meeting = run.map(|run| PausedRun::new(run, &[], states));
    }
}

/// A search at work.
pub(super) struct Active<'a, M: Model> {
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

    /// Runs a round and books it. Unless the round is whole, it returns `None` and leaves all that
    /// steers the search as it was: a resumed search then takes the path of an unbroken one.
    pub fn run(
        &mut self,
        members: usize,
        cycles_each: u64,
        task: impl Task<M>,
    ) -> Result<Option<Vec<Member<M::State>>>> {
        let (pool, search) = (self.pool, &mut *self.search);
        let round = Round {
            search: self.index,
            number: search.counters.round,
            members,
            cycles_each,
            cycles_before: search.counters.cycles,
            best: search.best_energy(),
            ceiling: elite::ceiling(&search.archives.elite, pool.settings.wanted()),
            pause_at: self.pause_at,
        };
        let begun = search.take_unfinished();
        let RoundOutcome { mut reports, ending, error } = round::run(pool, &round, &begun, task);
        if matches!(ending, Ending::Paused | Ending::Halted) {
            search.keep_unfinished(&reports);
        }
        if ending == Ending::Paused {
            return Ok(None);
        }

        let Search { counters, archives, history } = search;
        // A halted round that has gone on brings its earlier records again.
        if !begun.is_empty() {
            history.retain(|record| record.cycle <= counters.cycles);
        }
        let records = reports.iter_mut().flat_map(|report| report.records.drain(..));
        history::append(history, records.collect());
        let cycles: u64 = reports.iter().map(|report| report.latest.counts.cycles).sum();
        let members: Vec<_> = reports.into_iter().map(|report| report.latest.member).collect();
        let list =
            if ending == Ending::Whole { &mut archives.elite } else { &mut archives.overtime };
        for Member { state, trial, met, .. } in &members {
            for sample in state.as_ref().or(trial.as_ref()).into_iter().chain(met) {
                pool.offer(list, sample);
            }
        }
        if ending != Ending::Whole {
            counters.overtime_cycles = cycles;
            return error.map_or(Ok(None), Err);
        }
        let best = archives.elite.first().map_or(f64::INFINITY, |sample| sample.energy);
        archives.overtime.retain(|sample| pool.is_lower(sample.energy, best));
        counters.overtime_cycles = 0;
        counters.cycles += cycles;
        counters.round += 1;
        counters.pass.rounds += 1;
        Ok(Some(members))
    }

    /// Makes the members' states the archive.
    pub fn set_archive(&mut self, members: Vec<Member<M::State>>) {
        self.search.archives.archive = members.into_iter().filter_map(|it| it.state).collect();
    }

    /// Takes the temperature scale from the new states among `members`, if there are any.
    pub fn set_scale(&mut self, members: &[Member<M::State>]) {
        let scales = members.iter().filter_map(|member| member.progress.scale);
        let scales: Vec<f64> = scales.filter(|&scale| scale > 0.0).collect();
        if !scales.is_empty() {
            self.search.counters.pass.scale = scales.iter().sum::<f64>() / scales.len() as f64;
        }
    }

    /// Opens the next pass, with an empty archive.
    pub fn open_pass(&mut self, effort: f64, polishing: bool) {
        let counters = &mut self.search.counters;
        counters.pass = Pass {
            number: counters.pass.number + 1,
            effort,
            polishing,
            began_seconds: self.pool.halt.elapsed(),
            began_cycles: counters.cycles,
            scale: counters.pass.scale,
            ..Pass::default()
        };
        self.search.archives.archive.clear();
    }
}
