//! Simulated annealing and multistart local search in rounds, fitted to their budgets.

use super::search::Active;
use crate::Result;
use crate::engine::method::annealing;
use crate::engine::model::{Heating, Model, Origin};
use crate::engine::plan::{Annealing, Pass, Stopping};

/// Quenches in a round of multistart: enough to keep a few threads busy.
const BATCH: usize = 8;
/// Rounds without a new best that end a multistart without limits.
const PATIENCE: u32 = 8;
/// The share of the time left that annealing takes; the rest is for its quench.
const ANNEALING_SHARE: f64 = 0.97;
/// An annealing has at least about so many temperatures, so that it cools smoothly.
const TEMPERATURES: u64 = 200;
/// Against the clock a round has at most one in so many of the sweeps so far, for the same reason.
const ROUNDS_SO_FAR: u64 = 50;

impl<M: Model> Active<'_, M> {
    pub fn multistart_round(&mut self) -> Result<()> {
        let (archives, is_first) = (&self.search.archives, self.search.counters.round == 0);
        let best = archives.elite.first().map_or(f64::INFINITY, |sample| sample.energy);
        let initial = archives.champions.first().filter(|_| is_first).cloned();
        let members = self.run(BATCH, 1, |place, worker| {
            worker.initialise(Origin::Random, initial.as_ref().filter(|_| place == 0))
        })?;
        if let Some(members) = members {
            // Each quench is a pass of its own, and the idle rounds are the least effort.
            let rule = Stopping { least_effort: 0.0, ..self.pool.plan(Pass::FIRST).stopping };
            for state in members.iter().filter_map(|member| member.state.as_ref()) {
                self.weigh_pass(&rule, state.energy, true);
            }
            let improved = self.pool.is_lower(self.search.best_energy(), best);
            let counters = &mut self.search.counters;
            let idle = &mut counters.pass.amplitude.idle_stages;
            *idle = if improved { 0 } else { idle.saturating_add(1) };
            counters.has_ended = *idle >= PATIENCE;
        }
        Ok(())
    }

    pub fn annealing_round(&mut self) -> Result<()> {
        let chains = self.search.archives.archive.clone();
        if chains.is_empty() {
            return self.start_chains();
        }
        let defaults = self.pool.annealing();
        let Some((share, sweeps)) = self.next_sweeps(&defaults) else {
            let quenched = self.run(chains.len(), 1, |place, worker| {
                worker.initialise(Origin::Random, Some(&chains[place]))
            })?;
            if quenched.is_some() {
                let rule = self.pool.plan(Pass::FIRST).stopping;
                self.weigh_pass(&rule, self.search.best_energy(), false);
                self.search.counters.has_ended = true;
                self.open_pass(1.0);
            }
            return Ok(());
        };
        let (schedule, scale) = (&self.pool.settings.schedule, self.search.counters.pass.scale);
        let temperature = annealing::temperature(&defaults, schedule, scale.unwrap_or(0.0), share);
        let sweep = Heating::sweep(temperature, defaults.sweep);
        let members =
            self.run(chains.len(), sweeps, |place, worker| worker.sweep(&chains[place], sweep))?;
        if let Some(members) = members {
            self.set_archive(members);
        }
        Ok(())
    }

    fn start_chains(&mut self) -> Result<()> {
        let is_first = self.search.counters.pass.number == 0;
        let initial = self.search.archives.champions.first().filter(|_| is_first).cloned();
        let chains = self.pool.settings.archive_size.unwrap_or(1);
        if let Some(members) = self.run(chains, 1, |_, it| it.start_chain(initial.as_ref()))? {
            self.set_scale(&members);
            self.set_archive(members);
        }
        Ok(())
    }

    /// How much of the pass's budget is gone, and the sweeps of the next round, if any are left.
    fn next_sweeps(&self, defaults: &Annealing) -> Option<(f64, u64)> {
        let (settings, counters) = (&self.pool.settings, &self.search.counters);
        let (pass, chains) = (&counters.pass, self.search.archives.archive.len() as u64);
        // The first cycle made the chain, and the last is its quench.
        let done = ((counters.cycles - pass.began_cycles) / chains).saturating_sub(1);
        let granted = settings.max_cycles.map(|_| {
            let cycles = settings.quota(self.index).saturating_sub(pass.began_cycles);
            (cycles / chains).saturating_sub(2)
        });
        let total = annealing::scheduled_sweeps(defaults, &settings.schedule).or(granted);
        if let (None, Some(limit)) = (total, settings.time_limit) {
            let span = ANNEALING_SHARE * (limit - pass.began_seconds);
            let share = (self.pool.halt.elapsed() - pass.began_seconds) / span.max(1e-9);
            let sweeps = (done / ROUNDS_SO_FAR).clamp(1, defaults.sweeps_per_round);
            return (share < 1.0).then_some((share, sweeps));
        }
        let total = total.unwrap_or(defaults.sweeps);
        let sweeps = (total / TEMPERATURES).clamp(1, defaults.sweeps_per_round);
        (done < total).then(|| (done as f64 / total as f64, sweeps.min(total - done)))
    }
}
