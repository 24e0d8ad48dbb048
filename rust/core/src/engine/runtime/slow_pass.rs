//! A pass that is one slow cycle. Its archive holds the lowest state of each walk, and then where
//! each walk stands.

use rand::RngExt;

use super::elite;
use super::search::Active;
use crate::Result;
use crate::engine::context::Context;
use crate::engine::method::restart;
use crate::engine::method::slow_cycle::SlowCooling;
use crate::engine::model::Model;
use crate::engine::plan::{Plan, SlowCycle};

/// The share of the time left that the last cycle takes, so that its last segment is not cut off.
const LAST_SHARE: f64 = 0.995;

impl<M: Model> Active<'_, M> {
    pub fn slow_round(&mut self, plan: &Plan, slow: &SlowCycle) -> Result<()> {
        let cooling = self.search.counters.pass.slow_cooling.clone().unwrap_or_default();
        if self.search.archives.archive.len() < 2 {
            self.start_walks(plan)
        } else if cooling.is_over {
            self.close_slow_pass(plan, slow)
        } else {
            self.walk_segment(slow, cooling)
        }
    }

    fn start_walks(&mut self, plan: &Plan) -> Result<()> {
        let is_stuck = self.search.counters.pass.starts_anew;
        let best = self.search.archives.champions.first().filter(|_| !is_stuck).cloned();
        let starts: Vec<_> = match best {
            Some(best) => vec![best; plan.archive.size],
            None => match self.run(plan.archive.size, 0, |_, worker| worker.start_walk())? {
                Some(members) => members.into_iter().filter_map(|member| member.state).collect(),
                None => return Ok(()),
            },
        };
        self.search.archives.archive = [&starts[..], &starts].concat();
        self.search.counters.pass.slow_cooling.get_or_insert_default();
        Ok(())
    }

    fn walk_segment(&mut self, slow: &SlowCycle, mut cooling: SlowCooling) -> Result<()> {
        let archive = self.search.archives.archive.clone();
        let (lowest, walks) = archive.split_at(archive.len() / 2);
        let segment = cooling.segment(slow, self.search.counters.uncounted_moves);
        let ([seed, search, _], pass) = (self.stream(), self.search.counters.pass.number);
        let members = self.run(lowest.len(), segment.cycles(), |place, worker| {
            worker.member.state = Some(lowest[place].clone());
            // Each walk has a stretch of numbers of its own.
            let path = [seed, search, pass, place as u64, u64::MAX];
            let origin = Context::new(&path, worker.context.halt).rng.random::<u64>() / 2;
            worker.walk(&walks[place], segment, origin + cooling.moves)
        })?;
        let Some(members) = members else { return Ok(()) };
        let rises = members.iter().map(|member| &member.progress.rises);
        self.search.counters.uncounted_moves = cooling.count(segment, rises);
        let quenches = cooling.advance(slow, self.share_done(slow, &cooling));
        let lowest = members.iter().filter_map(|member| member.state.clone());
        let walks = members.iter().map(|it| if quenches { &it.state } else { &it.trial });
        self.search.archives.archive = lowest.chain(walks.flatten().cloned()).collect();
        self.search.counters.pass.slow_cooling = Some(cooling);
        Ok(())
    }

    /// Against the clock no cycle may end later than the run, whatever its moves cost.
    fn share_done(&self, slow: &SlowCycle, cooling: &SlowCooling) -> f64 {
        let by_moves = cooling.moves as f64 / slow.moves as f64;
        let Some(limit) = self.pool.settings.steering_time() else { return by_moves };
        let began = self.search.counters.pass.began_seconds;
        let span = LAST_SHARE * (cooling.ends_at.unwrap_or(limit).min(limit) - began);
        let by_time = (self.pool.halt.elapsed() - began) / span.max(1e-9);
        if cooling.ends_at.is_some() { by_time } else { by_time.max(by_moves) }
    }

    fn close_slow_pass(&mut self, plan: &Plan, slow: &SlowCycle) -> Result<()> {
        let archive = &self.search.archives.archive;
        let results = archive[..archive.len() / 2].to_vec();
        let is_independent =
            self.search.counters.pass.starts_anew || self.search.archives.champions.is_empty();
        let Some(is_fruitless) = self.merge_results(&results, slow.donors)? else { return Ok(()) };
        let energy = elite::lowest(&results).map_or(f64::INFINITY, |best| best.energy);
        let finding = self.weigh_pass(&plan.stopping, energy, is_independent);
        let (settings, counters) = (&self.pool.settings, &mut self.search.counters);
        counters.has_ended = counters.evidence.suffices(&plan.stopping);
        if !settings.has_budget() {
            self.open_pass_without_limits(plan, finding);
            return Ok(());
        }
        let moves = counters.pass.slow_cooling.as_ref().map_or(0, |cooling| cooling.moves);
        let (effort, share) = (counters.pass.effort, moves as f64 / slow.moves as f64);
        let affordable = self.pass_seconds().map(|(spent, left)| effort * share * left / spent);
        let (effort, is_last) = restart::after_slow_cycle(slow, effort, affordable);
        // At least every other cycle goes on from the best state.
        let may_start_anew =
            settings.restarts && !is_last && !self.search.counters.pass.starts_anew;
        let pass = self.open_pass(effort);
        pass.starts_anew = is_fruitless && may_start_anew;
        pass.slow_cooling.insert(SlowCooling::default()).ends_at =
            settings.steering_time().filter(|_| is_last);
        Ok(())
    }
}
