//! Which searches have work to do, and how their best states migrate between them, as between the
//! islands of a genetic algorithm.

use super::elite;
use super::pool::Pool;
use super::round::{self, Ending, Round, RoundOutcome};
use super::search::Search;
use super::verdict::{has_ended, is_solved};
use crate::engine::model::{Model, Shared};
use crate::engine::settings::Method;
use crate::{Error, Result};

/// The first migration comes after so many cycles each, and then whenever these have grown fourfold:
/// seldom enough to stay independent, and to make waiting for the slowest cheap.
const FIRST_MIGRATION_CYCLES: f64 = 256.0;
/// Against the clock a count of cycles would keep fast searches waiting for slow ones, so one
/// comes at this time, and whenever it has doubled.
const FIRST_MIGRATION_SECONDS: f64 = 0.25;

pub fn is_spent<M: Model>(pool: &Pool<M>, index: usize, search: &Search<M::State>) -> bool {
    search.cycles() >= pool.settings.quota(index)
}

/// Whether `search` has found what ends the run.
fn has_arrived<M: Model>(pool: &Pool<M>, search: &Search<M::State>) -> bool {
    pool.meets_target(search.best_energy()) || is_solved(pool, search)
}

pub fn has_work<M: Model>(pool: &Pool<M>, index: usize, search: &Search<M::State>) -> bool {
    if index == 0 && !search.has_state() {
        return true;
    }
    pool.model.size() > 0
        && !is_spent(pool, index, search)
        && !has_ended(pool, search)
        && !awaits_migration(pool, search)
        && !has_arrived(pool, search)
        && !pool.halt.is_due()
}

fn awaits_migration<M: Model>(pool: &Pool<M>, search: &Search<M::State>) -> bool {
    let counters = &search.counters;
    let migrations = counters.migrations.min(100) as i32;
    let is_due = match pool.settings.steering_time() {
        Some(_) => pool.halt.elapsed() >= FIRST_MIGRATION_SECONDS * 2f64.powi(migrations),
        None => counters.cycles as f64 >= FIRST_MIGRATION_CYCLES * 4f64.powi(migrations),
    };
    let is_between_rounds = search.paused.is_empty() && !search.archives.elite.is_empty();
    pool.settings.searches > 1 && is_due && is_between_rounds
}

/// If all searches wait for it, merges their best states and hands each the result.
/// From the time `pause_at` on, it pauses after a slice.
pub fn migrate<M: Model>(
    pool: &Pool<M>,
    searches: &mut [Search<M::State>],
    pause_at: f64,
) -> Result<()> {
    let (model, settings) = (&*pool.model, &pool.settings);
    let active = || searches.iter().enumerate().filter(|(at, search)| !is_spent(pool, *at, search));
    if searches.len() == 1
        || active().next().is_none()
        || !active().all(|(_, search)| awaits_migration(pool, search) || has_ended(pool, search))
        || searches.iter().any(|search| has_arrived(pool, search))
    {
        return Ok(());
    }
    let mut bests = Vec::new();
    for best in searches.iter().filter_map(|search| search.archives.elite.first()) {
        elite::offer(model, &mut bests, best);
    }
    let Some((lowest, others)) = bests.split_first() else {
        return Err(Error::invalid("a search has ended without a state"));
    };
    let donors = if settings.combining { others } else { &[] };
    let Some(best) = merge(pool, &mut searches[0], lowest, donors, pause_at)? else {
        return Ok(());
    };
    let in_time = !pool.halt.is_due();
    if in_time {
        searches[0].migration = None;
    }
    let is_shared = settings.combining && settings.method == Method::Cycling;
    for (index, search) in searches.iter_mut().enumerate() {
        // A spent search may have to repeat its last round, and must find it as it was.
        let receives = is_shared && !is_spent(pool, index, search);
        let Search { counters, archives, .. } = search;
        if !in_time {
            pool.offer(&mut archives.uncommitted, &best);
            continue;
        }
        counters.migrations = counters.migrations.saturating_add(1);
        if receives {
            pool.offer(&mut archives.elite, &best);
            counters.evidence.learn(best.energy);
            if counters.pass.number > 0 && settings.has_budget() {
                elite::offer(model, &mut archives.champions, &best);
            }
        }
    }
    Ok(())
}

/// Improves `lowest` with parts of the `donors`; `None` if it pauses. The `host` keeps its progress.
fn merge<M: Model>(
    pool: &Pool<M>,
    host: &mut Search<M::State>,
    lowest: &Shared<M>,
    donors: &[Shared<M>],
    pause_at: f64,
) -> Result<Option<Shared<M>>> {
    let round = Round {
        // No search has this number.
        stream: [
            pool.settings.seed,
            pool.settings.searches as u64,
            host.counters.migrations.into(),
        ],
        search: 0,
        pass: host.counters.pass.which(),
        members: 1,
        cycles_each: 0,
        cycles_before: 0,
        best: lowest.energy,
        ceiling: lowest.energy,
        pause_at,
    };
    let RoundOutcome { mut reports, ending, error } =
        round::run(pool, &round, host.migration.as_slice(), |_, worker| {
            worker.member.state.get_or_insert_with(|| lowest.clone());
            worker.merge(donors)
        });
    let Some(report) = reports.pop() else { return Ok(Some(lowest.clone())) };
    host.migration = report.committed;
    error.map_or(Ok(report.latest.member.state.filter(|_| ending != Ending::Paused)), Err)
}
