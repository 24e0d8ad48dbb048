//! Runs the members of a round, on any number of threads and with any pauses, to one outcome.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use serde::{Deserialize, Serialize};

use super::elite;
use super::history::{self, Record};
use super::pool::Pool;
use crate::engine::instalment::Instalment;
use crate::engine::method::worker::{Cycle, Flow, Member, Supervisor, Worker};
use crate::engine::model::{Context, Model, Sample, Shared};
use crate::engine::settings::Method;
use crate::{Error, Result};

/// What each member does in a round, given its place in the archive.
pub trait Task<M: Model>: Fn(usize, &mut Worker<M>) -> Result<Flow> + Sync {}

impl<M: Model, F: Fn(usize, &mut Worker<M>) -> Result<Flow> + Sync> Task<M> for F {}

/// The shape of a round.
pub struct Round {
    pub search: usize,
    pub number: u64,
    pub members: usize,
    pub cycles_each: u64,
    /// The search's cycles and best energy before the round.
    pub cycles_before: u64,
    pub best: f64,
    /// States below this energy are among those that the user wants to keep.
    pub ceiling: f64,
    /// From this time on, members pause after their instalments.
    pub pause_at: f64,
}

/// The counts of a member's run. Checkpoints store these fields by name.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Counts {
    /// In the archive.
    pub place: usize,
    pub instalments: u64,
    pub cycles: u64,
    pub is_finished: bool,
}

/// One member's work in a round.
pub struct MemberRun<S> {
    pub member: Member<S>,
    pub counts: Counts,
}

impl<S> Clone for MemberRun<S> {
    fn clone(&self) -> Self {
        Self { member: self.member.clone(), counts: self.counts }
    }
}

/// A member's run so far, with its records.
pub type Begun<S> = (MemberRun<S>, Vec<Record>);

/// What a member has done in the round.
pub struct Report<S> {
    pub latest: MemberRun<S>,
    /// As after its last instalment that no limit, target or error had a part in.
    pub sound: MemberRun<S>,
    pub records: Vec<Record>,
    /// How many of the records belong to `sound`.
    pub sound_records: usize,
    error: Option<Error>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Every member has finished.
    Whole,
    /// Some member has more instalments to do.
    Paused,
    /// The cycles are used up, or the target is met.
    AtLimit,
    /// The clock, an interruption or an error has stopped it.
    Halted,
}

/// The reports of the members that have begun, in their order.
pub struct RoundOutcome<S> {
    pub reports: Vec<Report<S>>,
    pub ending: Ending,
    pub error: Option<Error>,
}

/// A round under way.
struct Running<'a, M: Model> {
    pool: &'a Pool<M>,
    round: &'a Round,
    /// This member does an instalment however late it is, so that every slice gets further.
    first_unfinished: usize,
    /// The first member that meets the target or fails. Later ones are void, even if they ran.
    last: AtomicUsize,
    first_paused: AtomicUsize,
}

/// Lets every member do `task`. Those among `begun`, which is in order, go on where they were.
pub fn run<M: Model>(
    pool: &Pool<M>,
    round: &Round,
    begun: &[Begun<M::State>],
    task: impl Task<M>,
) -> RoundOutcome<M::State> {
    let is_done = |(place, (run, _)): &(usize, &Begun<_>)| {
        run.counts.place == *place && run.counts.is_finished
    };
    let running = Running {
        pool,
        round,
        first_unfinished: begun.iter().enumerate().take_while(is_done).count(),
        last: usize::MAX.into(),
        first_paused: usize::MAX.into(),
    };
    let mut reports = pool.map((0..round.members).collect(), |place| {
        let (run, records) = match begun.binary_search_by_key(&place, |(run, _)| run.counts.place) {
            Ok(found) => begun[found].clone(),
            Err(_) => {
                let counts = Counts { place, ..Counts::default() };
                (MemberRun { member: Member::default(), counts }, Vec::new())
            }
        };
        let report = running.run_member((run, records), &task);
        // Boxed, so that the skipped members of a huge archive cost next to nothing.
        (report.latest.counts.instalments > 0).then(|| Box::new(report))
    });
    let last = running.last.into_inner();
    reports.truncate(last.saturating_add(1));
    let mut reports: Vec<_> = reports.into_iter().flatten().map(|boxed| *boxed).collect();
    let error = reports.iter_mut().find_map(|report| report.error.take());
    let finished = reports.iter().filter(|report| report.sound.counts.is_finished).count();
    let ending = if finished == round.members {
        Ending::Whole
    } else if error.is_some() || pool.halt.is_due() {
        Ending::Halted
    } else if running.first_paused.into_inner() < last {
        Ending::Paused
    } else {
        Ending::AtLimit
    };
    RoundOutcome { reports, ending, error }
}

impl<M: Model> Running<'_, M> {
    fn run_member(
        &self,
        (mut run, records): Begun<M::State>,
        task: &impl Task<M>,
    ) -> Report<M::State> {
        let (pool, round, place) = (self.pool, self.round, run.counts.place);
        let (mut sound, mut sound_records, mut error) = (run.clone(), records.len(), None);
        let mut tally = Tally { records, ..Tally::new(pool, round, run.counts) };
        let mut may_pause = place != self.first_unfinished;
        while !run.counts.is_finished {
            let is_void = (tally.allowed == 0 && round.cycles_each > 0)
                || place > self.last.load(Ordering::Relaxed)
                || pool.halt.is_due();
            if is_void && !tally.owes_answer {
                break;
            }
            if may_pause && pool.halt.elapsed() >= round.pause_at {
                self.first_paused.fetch_min(place, Ordering::Relaxed);
                break;
            }
            may_pause = true;

            let Counts { instalments, .. } = run.counts;
            let path = [pool.settings.seed, round.search as u64, round.number, place as u64];
            let context = context_of(pool, &path, instalments);
            // Annealing steers by the clock between its rounds, and has no checkpoints.
            let instalment = match pool.settings.method {
                Method::Annealing => Instalment::default(),
                _ => Instalment::bounded(run.member.progress.bookmark.take()),
            };
            let flow = work(pool, &mut run.member, &mut tally, context, instalment, |worker| {
                task(place, worker)
            });
            let is_finished = matches!(flow, Ok(Flow::Finished));
            run.counts =
                Counts { place, instalments: instalments + 1, cycles: tally.cycles, is_finished };
            tally.record_if_below(round.best, run.member.state.as_ref());
            error = flow.err();

            let state = run.member.state.as_ref();
            if error.is_some() || state.is_some_and(|state| pool.is_goal(state.energy)) {
                self.last.fetch_min(place, Ordering::Relaxed);
                break;
            }
            if pool.halt.is_due() || (is_finished && tally.allowed < round.cycles_each) {
                break;
            }
            let lowest = state.or(run.member.trial.as_ref());
            pool.bulletin.post(lowest, run.counts.cycles - sound.counts.cycles);
            (sound, sound_records) = (run.clone(), tally.records.len());
        }
        Report { latest: run, sound, records: tally.records, sound_records, error }
    }
}

/// The `run` after one more instalment of `job`, outside any round and without cycles.
pub fn run_aside<M: Model>(
    pool: &Pool<M>,
    MemberRun { mut member, counts }: MemberRun<M::State>,
    path: &[u64],
    job: impl FnOnce(&mut Worker<M>) -> Result<Flow>,
) -> Result<MemberRun<M::State>> {
    let (mut tally, context) = (Tally::idle(pool), context_of(pool, path, counts.instalments));
    let instalment = Instalment::bounded(member.progress.bookmark.take());
    let is_finished =
        work(pool, &mut member, &mut tally, context, instalment, job)? == Flow::Finished;
    let counts = Counts { instalments: counts.instalments + 1, is_finished, ..counts };
    Ok(MemberRun { member, counts })
}

/// The random stream of the work named by `path`, after so many `instalments`.
fn context_of<'a, M: Model>(pool: &'a Pool<M>, path: &[u64], instalments: u64) -> Context<'a> {
    match instalments {
        0 => Context::new(path, &pool.halt),
        _ => Context::new(&[path, &[instalments]].concat(), &pool.halt),
    }
}

fn work<M: Model>(
    pool: &Pool<M>,
    member: &mut Member<M::State>,
    supervisor: &mut Tally<M>,
    context: Context,
    instalment: Instalment,
    job: impl FnOnce(&mut Worker<M>) -> Result<Flow>,
) -> Result<Flow> {
    let (model, needs_scale) = (&*pool.model, pool.settings.method != Method::Multistart);
    pool.with_workspace(|work| {
        if let Some(held) = model.instalment(work) {
            *held = instalment;
        }
        let (unstored, is_resumed, is_alone) = (None, false, supervisor.is_alone);
        job(&mut Worker {
            model,
            work,
            context,
            member,
            supervisor,
            needs_scale,
            is_alone,
            unstored,
            is_resumed,
        })
    })
}

/// Grants, counts and records the cycles of one member.
struct Tally<'a, M: Model> {
    pool: &'a Pool<M>,
    cycles_before: u64,
    allowed: u64,
    cycles: u64,
    /// The run needs a state from this member, whatever the limits.
    owes_answer: bool,
    is_alone: bool,
    ceiling: f64,
    records: Vec<Record>,
    latest: Option<Record>,
}

impl<'a, M: Model> Tally<'a, M> {
    fn idle(pool: &'a Pool<M>) -> Self {
        Self {
            pool,
            cycles_before: 0,
            allowed: 0,
            cycles: 0,
            owes_answer: false,
            is_alone: true,
            ceiling: f64::NEG_INFINITY,
            records: Vec::new(),
            latest: None,
        }
    }

    fn new(pool: &'a Pool<M>, round: &Round, Counts { place, cycles, .. }: Counts) -> Self {
        let cycles_before = round.cycles_before + place as u64 * round.cycles_each;
        let left = pool.settings.quota(round.search).saturating_sub(cycles_before);
        let owes_answer = place == 0 && round.search == 0 && round.best == f64::INFINITY;
        let allowed = round.cycles_each.min(left);
        Self {
            cycles_before,
            allowed,
            cycles,
            owes_answer,
            is_alone: round.members == 1,
            ceiling: round.ceiling,
            ..Self::idle(pool)
        }
    }

    /// Records the last cycle if `state` is below `best`, so that no new best goes unrecorded.
    fn record_if_below(&mut self, best: f64, state: Option<&Shared<M>>) {
        let (Some(state), Some(latest)) = (state, self.latest.take()) else { return };
        if state.energy < best {
            self.records.retain(|record| record.cycle != latest.cycle);
            let elapsed = self.pool.halt.elapsed();
            self.records.push(Record { elapsed, best: state.energy, ..latest });
        }
    }
}

impl<M: Model> Supervisor<M::State> for Tally<'_, M> {
    fn may_cycle(&self, energy: f64) -> bool {
        self.cycles < self.allowed && !self.pool.halt.is_due() && !self.pool.is_goal(energy)
    }

    fn count(&mut self, Cycle { heated, quenched, best }: Cycle) {
        // The quench of a new state, whose temperature is 0, may be made when no cycle is left.
        let is_cut = heated.temperature == 0.0 && self.pool.halt.is_due();
        if self.cycles >= self.allowed || is_cut {
            return;
        }
        self.cycles += 1;
        let (cycle, temperature) = (self.cycles_before + self.cycles, heated.temperature);
        let mut record =
            Record { cycle, elapsed: 0.0, temperature, heated: heated.energy, quenched, best };
        self.latest = Some(record);
        if history::is_sampled(cycle) {
            record.elapsed = self.pool.halt.elapsed();
            self.records.push(record);
        }
    }

    fn awaits_state(&self) -> bool {
        self.owes_answer
    }

    fn announce(&self, sample: &Arc<Sample<M::State>>) {
        self.pool.bulletin.post(Some(sample), 0);
    }

    fn collects(&self, met: &[Shared<M>], energy: f64) -> bool {
        let is_wanted = |keep| energy < self.ceiling.min(elite::ceiling(met, keep));
        self.pool.settings.keep.is_some_and(is_wanted)
    }

    fn collect(&self, met: &mut Vec<Shared<M>>, sample: &Shared<M>) {
        self.pool.offer(met, sample);
    }
}
