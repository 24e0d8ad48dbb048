//! Runs the members of a round, on any number of threads and with any pauses, to one outcome.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::history::Record;
use super::pool::Pool;
use super::tally::Tally;
use crate::Error;
use crate::engine::context::Context;
use crate::engine::method::member::Member;
use crate::engine::method::worker::{Cursor, Flow, Stop, Worker};
use crate::engine::model::Model;
use crate::engine::plan::Pass;
use crate::engine::snapshot::Snapshot;

/// A checkpointed member works so many times as long as its last snapshot took before the next.
const WORK_PER_SNAPSHOT: f64 = 20.0;

pub type Tallied<'a, M> = Worker<'a, M, Tally<'a, M>>;

/// What each member does in a round, given its place in the archive.
pub trait Task<M: Model>: Fn(usize, &mut Tallied<M>) -> Flow + Sync {}

impl<M: Model, F: Fn(usize, &mut Tallied<M>) -> Flow + Sync> Task<M> for F {}

/// The shape of a round.
pub struct Round {
    /// With a member's place, it names that member's random stream.
    pub stream: [u64; 3],
    pub search: usize,
    pub pass: Pass,
    pub members: usize,
    pub cycles_each: u64,
    /// The search's cycles and best energy before the round.
    pub cycles_before: u64,
    pub best: f64,
    /// States below this energy are among those that the user wants to keep.
    pub ceiling: f64,
    /// From this time on, members pause after their slices.
    pub pause_at: f64,
}

/// One member's work in a round.
pub struct MemberRun<S> {
    pub place: usize,
    pub member: Member<S>,
    pub cycles: u64,
    pub records: Vec<Record>,
    pub is_finished: bool,
    pub snapshot: Option<Arc<Snapshot<S>>>,
}

impl<S> Clone for MemberRun<S> {
    fn clone(&self) -> Self {
        let Self { member, records, snapshot, .. } = self;
        Self {
            member: member.clone(),
            records: records.clone(),
            snapshot: snapshot.clone(),
            ..*self
        }
    }
}

/// What a member has done in the round.
pub struct Report<S> {
    pub latest: MemberRun<S>,
    /// The last point from which it can go on, in which no limit, target or error has had a part.
    pub committed: Option<MemberRun<S>>,
    error: Option<Error>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Every member has finished.
    Whole,
    /// Some member has more slices to do.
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
    /// This member does a slice however late it is, so that every call gets further.
    first_unfinished: usize,
    /// The first member that meets the target or fails. Later ones are void, even if they ran.
    last: AtomicUsize,
    first_paused: AtomicUsize,
}

/// Lets every member do `task`. Those among `begun`, which is in order, go on where they were.
pub fn run<M: Model>(
    pool: &Pool<M>,
    round: &Round,
    begun: &[MemberRun<M::State>],
    task: impl Task<M>,
) -> RoundOutcome<M::State> {
    let is_done = |(place, run): &(usize, &MemberRun<_>)| run.place == *place && run.is_finished;
    let running = Running {
        pool,
        round,
        first_unfinished: begun.iter().enumerate().take_while(is_done).count(),
        last: usize::MAX.into(),
        first_paused: usize::MAX.into(),
    };
    let mut reports = pool.map((0..round.members).collect(), |place| {
        let found = begun.binary_search_by_key(&place, |run| run.place).ok();
        // Boxed, so that the skipped members of a huge archive cost next to nothing.
        running.run_member(place, found.map(|at| &begun[at]), &task).map(Box::new)
    });
    let last = running.last.into_inner();
    reports.truncate(last.saturating_add(1));
    let mut reports: Vec<_> = reports.into_iter().flatten().map(|boxed| *boxed).collect();
    let error = reports.iter_mut().find_map(|report| report.error.take());
    let committed = reports.iter().filter_map(|report| report.committed.as_ref());
    let ending = if committed.filter(|run| run.is_finished).count() == round.members {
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

impl<'a, M: Model> Running<'a, M> {
    /// `None` if the member has done nothing yet.
    fn run_member(
        &self,
        place: usize,
        begun: Option<&MemberRun<M::State>>,
        task: &impl Task<M>,
    ) -> Option<Report<M::State>> {
        let (pool, round, tally) = (self.pool, self.round, self.tally(place, begun));
        let is_void = (tally.allowed == 0 && round.cycles_each > 0)
            || self.is_void(place)
            || pool.halt.is_due();
        if begun.is_some_and(|run| run.is_finished)
            || (is_void && !tally.owes_answer)
            || (place != self.first_unfinished && self.pauses(place))
        {
            let latest = begun?.clone();
            return Some(Report { latest, committed: begun.cloned(), error: None });
        }
        let mut worker = self.worker(place, begun, tally);
        let mut committed = begun.cloned();
        let restored = worker.restore(begun.and_then(|run| run.snapshot.as_deref()));
        let flow = restored
            .map_err(Stop::from)
            .and_then(|()| self.run_slices(place, &mut worker, &mut committed, task));
        let latest = progress_of(place, &worker, flow.is_ok());
        // A workspace that has paused still holds its cursors, and so can serve no other member.
        if flow.is_ok() {
            pool.return_workspace(worker.work);
        }
        let error = match flow {
            Err(Stop::Failed(error)) => {
                self.last.fetch_min(place, Ordering::Relaxed);
                Some(error)
            }
            _ => None,
        };
        Some(Report { latest, committed, error })
    }

    /// Calls `task` until it is finished or the round pauses, and keeps `committed` up to date.
    fn run_slices(
        &self,
        place: usize,
        worker: &mut Tallied<M>,
        committed: &mut Option<MemberRun<M::State>>,
        task: &impl Task<M>,
    ) -> Flow {
        let (pool, round, halt) = (self.pool, self.round, &self.pool.halt);
        let (mut posted, mut snapshot_due) = (worker.supervisor.cycles, 0.0);
        loop {
            let flow = task(place, worker);
            let Worker { member: Member { state, trial, .. }, supervisor: tally, .. } = worker;
            tally.record_if_below(round.best, state.as_ref());
            if state.as_ref().is_some_and(|state| pool.is_goal(state.energy)) {
                self.last.fetch_min(place, Ordering::Relaxed);
                return flow;
            }
            match flow {
                Err(Stop::Failed(_)) => return flow,
                Ok(()) if halt.is_due() || tally.allowed < round.cycles_each => return flow,
                Err(Stop::Paused) if self.is_void(place) => return flow,
                // The step that has paused must still end on a valid state.
                Err(Stop::Paused) if halt.is_due() => {
                    worker.context.meter.poll();
                    continue;
                }
                _ => {}
            }
            pool.incumbent.post(state.as_ref().or(trial.as_ref()), tally.cycles - posted);
            posted = tally.cycles;
            if flow.is_ok() {
                *committed = Some(progress_of(place, worker, true));
                return flow;
            }
            let (pauses, now) = (self.pauses(place), halt.elapsed());
            if pauses || (pool.settings.checkpointed && now >= snapshot_due) {
                let snapshot = worker.snapshot()?.map(Arc::new);
                *committed = Some(MemberRun { snapshot, ..progress_of(place, worker, false) });
                snapshot_due = now + WORK_PER_SNAPSHOT * (halt.elapsed() - now);
            }
            if pauses {
                return flow;
            }
        }
    }

    fn is_void(&self, place: usize) -> bool {
        place > self.last.load(Ordering::Relaxed)
    }

    /// Whether it is time to pause. If so, the member at `place` does.
    fn pauses(&self, place: usize) -> bool {
        let is_due = self.pool.halt.elapsed() >= self.round.pause_at;
        if is_due {
            self.first_paused.fetch_min(place, Ordering::Relaxed);
        }
        is_due
    }

    fn tally(&self, place: usize, begun: Option<&MemberRun<M::State>>) -> Tally<'a, M> {
        let (pool, round) = (self.pool, self.round);
        let cycles_before = round.cycles_before + place as u64 * round.cycles_each;
        let left = pool.settings.quota(round.search).saturating_sub(cycles_before);
        Tally {
            pool,
            cycles_before,
            allowed: round.cycles_each.min(left),
            cycles: begun.map_or(0, |run| run.cycles),
            owes_answer: place == 0 && round.search == 0 && round.best == f64::INFINITY,
            ceiling: round.ceiling,
            records: begun.map(|run| run.records.clone()).unwrap_or_default(),
            latest: None,
        }
    }

    fn worker(
        &self,
        place: usize,
        begun: Option<&MemberRun<M::State>>,
        tally: Tally<'a, M>,
    ) -> Tallied<'a, M> {
        let (pool, round, [seed, search, number]) = (self.pool, self.round, self.round.stream);
        let mut context = Context::new(&[seed, search, number, place as u64], &pool.halt);
        (context.pass, context.archive_size) = (round.pass, round.members);
        Worker {
            model: &*pool.model,
            settings: &pool.settings,
            work: pool.take_workspace(),
            context,
            member: begun.map(|run| run.member.clone()).unwrap_or_default(),
            supervisor: tally,
            cursor: Cursor::default(),
        }
    }
}

fn progress_of<M: Model>(
    place: usize,
    worker: &Tallied<M>,
    is_finished: bool,
) -> MemberRun<M::State> {
    let (mut member, Tally { cycles, records, .. }) = (worker.member.clone(), &worker.supervisor);
    member.progress.work = worker.context.meter.done();
    let (cycles, records) = (*cycles, records.clone());
    MemberRun { place, member, cycles, records, is_finished, snapshot: None }
}
