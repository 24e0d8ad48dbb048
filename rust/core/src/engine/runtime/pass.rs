//! A pass of thermal cycling in rounds: one makes the archive, many cycle it, and one closes it.

use rand::seq::SliceRandom;

use super::elite::{self, borrowed};
use super::search::Active;
use crate::Result;
use crate::engine::context::Context;
use crate::engine::method::cooling::Rule;
use crate::engine::method::cycle::Accelerations;
use crate::engine::method::member::Member;
use crate::engine::method::restart::{self, Restart};
use crate::engine::method::stopping::Finding;
use crate::engine::method::worker::GREATEST_GAIN;
use crate::engine::model::{Heating, Model, Origin, Shared};
use crate::engine::plan::Plan;
use crate::engine::settings::{Recipe, Settings};

/// Against the clock, a default archive takes new states only for this share of the time that is
/// left. Cycling and combining them needs the rest.
const SHARE_FOR_NEW_STATES: f64 = 0.42;

impl<M: Model> Active<'_, M> {
    pub fn cycling_round(&mut self) -> Result<()> {
        if self.search.counters.awaits_proof {
            self.prove();
            return Ok(());
        }
        let pass = &self.search.counters.pass;
        let plan = self.pool.plan(pass.which());
        let cooling = Rule { plan: plan.cooling, schedule: &self.pool.settings.schedule };
        let is_new = self.search.archives.archive.is_empty();
        // A pass ends in the way in which it began.
        if let Some(slow) =
            plan.slow_cycle.as_ref().filter(|_| is_new || pass.slow_cooling.is_some())
        {
            self.slow_round(&plan, slow)
        } else if is_new {
            self.initialise_archive(&plan, &cooling)
        } else if cooling.is_over(&pass.amplitude) {
            self.close_pass(&plan, &cooling)
        } else {
            self.cycle_archive(&plan, &cooling)
        }
    }

    fn initialise_archive(&mut self, plan: &Plan, cooling: &Rule) -> Result<()> {
        let (settings, pass) = (&self.pool.settings, &self.search.counters.pass);
        let champions = self.search.archives.champions.iter().cloned();
        let (size, inherited): (_, Vec<_>) = if pass.polishing {
            // Every thread polishes a copy of the best state.
            let copies = settings.threads_per_search().min(plan.archive.size);
            (copies, champions.take(1).cycle().take(copies).collect())
        } else {
            (plan.archive.size, champions.take(self.inherited(plan)).collect())
        };
        let origin = origin(settings);
        let is_scaled = pass.scale.is_some() || plan.cooling.start.is_none();
        let limit = settings.steering_time().filter(|_| settings.archive_size.is_none());
        let began = pass.began_seconds;
        let closing = limit.map(|limit| began + SHARE_FOR_NEW_STATES * (limit - began));
        let members = self.run(size, 1, |place, worker| {
            let is_closed = closing.is_some_and(|time| worker.context.halt.elapsed() > time);
            if is_closed && place > inherited.len() && worker.member.trial.is_none() {
                return Ok(());
            }
            let given = inherited.get(place);
            // Only the quench of a new state tells the temperature scale. It may also be lower.
            let needs_new = given.is_some() && !is_scaled && worker.member.state.is_none();
            if needs_new {
                worker.initialise(origin, None)?;
            }
            worker.initialise(origin, given)
        })?;
        if let Some(members) = members {
            self.set_scale(&members);
            self.set_archive(members);
            self.reheat(cooling);
            // A user's schedule gets its pass first.
            if self.search.counters.pass.number == 0 && settings.schedule.is_automatic() {
                self.ask_for_proof();
            }
        }
        Ok(())
    }

    /// How many champions join the archive of this pass.
    fn inherited(&self, plan: &Plan) -> usize {
        let pass = &self.search.counters.pass;
        let places = match pass.number {
            _ if pass.starts_anew => 0,
            // Before the first pass, the only champion is the warm start.
            0 => 1,
            _ => plan.archive.inherited,
        };
        places.min(self.search.archives.champions.len())
    }

    fn reheat(&mut self, cooling: &Rule) {
        let pass = &mut self.search.counters.pass;
        pass.amplitude = cooling.begin(pass.scale);
    }

    fn cycle_archive(&mut self, plan: &Plan, cooling: &Rule) -> Result<()> {
        let (model, settings) = (&*self.pool.model, &self.pool.settings);
        let (archive, pass) = (self.search.archives.archive.clone(), &self.search.counters.pass);
        let (combines, has_regions) =
            (settings.combining && archive.len() > 1, settings.sensible_regions);
        let left = plan.cooling.cycles_per_stage.saturating_sub(pass.amplitude.stage_cycles);
        let cycles = left.min(plan.cycles_per_round).max(1);
        let heating = Heating {
            temperature: pass.amplitude.temperature,
            accepted: plan.heating_length,
            attempts: plan.heating_length.saturating_mul(plan.attempts_per_move),
        };
        let earlier = &self.search.archives.elite;
        let told = if pass.starts_anew { 0 } else { elite::capacity(model) };
        let earlier = &earlier[..earlier.len().min(told)];
        let survey = match model.extensions().regions.filter(|_| combines || has_regions) {
            Some(regions) => regions.survey(&borrowed(&archive), &borrowed(earlier)),
            None => M::Survey::default(),
        };
        let accelerations = Accelerations {
            sensible_regions: has_regions.then_some(&survey),
            transcription: settings.combining,
        };
        let donors = self.draw_donors(archive.len());

        let members = self.run(archive.len(), cycles, |place, worker| {
            worker.context.temperature = heating.temperature;
            if !worker.member.progress.is_cycling {
                worker.member.state.get_or_insert_with(|| archive[place].clone());
                if combines {
                    worker.combine(&archive[donors[place]], &survey)?;
                }
                worker.member.progress.is_cycling = true;
            }
            worker.cycle(heating, &accelerations)
        })?;

        let Some(members) = members else { return Ok(()) };
        self.add_to_stage(&members, cycles);
        self.set_archive(members);
        let time_used = self.pass_seconds().map(|(spent, left)| spent / (spent + left));
        let amplitude = &mut self.search.counters.pass.amplitude;
        if amplitude.stage_cycles >= plan.cooling.cycles_per_stage {
            *amplitude = cooling.next_stage(amplitude, archive.len(), time_used);
        }
        Ok(())
    }

    /// A donor for each member, such that every member gives once.
    fn draw_donors(&self, members: usize) -> Vec<usize> {
        let mut circle: Vec<usize> = (0..members).collect();
        circle.shuffle(&mut Context::new(&self.stream(), &self.pool.halt).rng);
        let mut donors = vec![0; members];
        for (place, &member) in circle.iter().enumerate() {
            donors[member] = circle[(place + 1) % members];
        }
        donors
    }

    fn add_to_stage(&mut self, members: &[Member<M::State>], cycles: u64) {
        let amplitude = &mut self.search.counters.pass.amplitude;
        amplitude.stage_cycles += cycles;
        for (member, before) in members.iter().zip(&self.search.archives.archive) {
            if let Some(after) = &member.state
                && self.pool.is_lower(after.energy, before.energy)
            {
                amplitude.stage_gain += (before.energy - after.energy).min(GREATEST_GAIN);
                amplitude.stage_cycling_gain += member.progress.cycling_gain;
            }
        }
    }

    /// The seconds that the pass has taken and that are left, if the clock may steer.
    pub fn pass_seconds(&self) -> Option<(f64, f64)> {
        let (limit, now) = (self.pool.settings.steering_time()?, self.pool.halt.elapsed());
        Some(((now - self.search.counters.pass.began_seconds).max(1e-9), (limit - now).max(0.0)))
    }

    /// Adds a pass's `results` to the champions, and merges the best with so many `donors` of them.
    /// Tells whether the pass was fruitless, unless the merging has yet to be finished.
    pub fn merge_results(&mut self, results: &[Shared<M>], donors: usize) -> Result<Option<bool>> {
        let (pool, model) = (self.pool, &*self.pool.model);
        let mut champions = self.search.archives.champions.clone();
        let record = champions.first().map_or(f64::INFINITY, |sample| sample.energy);
        results.iter().for_each(|result| elite::offer(model, &mut champions, result));
        let donors = donors.min(champions.len().saturating_sub(1));
        if pool.settings.combining && donors > 0 {
            let merged = self.run(1, 0, |_, worker| {
                worker.member.state.get_or_insert_with(|| champions[0].clone());
                worker.merge(&champions[1..=donors])
            })?;
            let Some(merged) = merged else { return Ok(None) };
            for best in merged.iter().filter_map(|member| member.state.as_ref()) {
                elite::offer(model, &mut champions, best);
            }
        }
        let has_gained = pool.is_lower(champions[0].energy, record);
        self.search.archives.champions = champions;
        self.record_gain();
        Ok(Some(self.search.counters.pass.number > 0 && !has_gained))
    }

    /// Merges the pass's best state with those of earlier passes, and opens the next pass.
    fn close_pass(&mut self, plan: &Plan, cooling: &Rule) -> Result<()> {
        let (pool, best) = (self.pool, elite::lowest(&self.search.archives.archive).cloned());
        let is_independent = self.inherited(plan) == 0 && !self.search.counters.pass.polishing;
        if self.merge_results(best.as_slice(), usize::MAX)?.is_none() {
            return Ok(());
        }
        let energy = best.map_or(f64::INFINITY, |best| best.energy);
        let finding = self.weigh_pass(&plan.stopping, energy, is_independent);
        self.search.counters.has_ended = pool.settings.has_one_pass(plan)
            || self.search.counters.evidence.suffices(&plan.stopping);

        let pass = &self.search.counters.pass;
        if !pool.settings.restarts || pass.polishing {
            self.reheat(cooling);
            return Ok(());
        }
        if !pool.settings.has_budget() {
            self.open_pass_without_limits(plan, finding);
            return Ok(());
        }
        let passes_left = self.pass_seconds().map(|(spent, left)| left / spent);
        match restart::after(plan, pass.effort, passes_left) {
            Restart::Anew(effort) => _ = self.open_pass(effort),
            Restart::Polish => self.open_pass(1.0).polishing = true,
        }
        Ok(())
    }

    /// A gain is followed up from the best states. After that, only new ones can confirm it.
    pub fn open_pass_without_limits(&mut self, plan: &Plan, finding: Finding) {
        let counters = &self.search.counters;
        let effort = counters.evidence.next_effort(plan, counters.pass.effort, finding);
        self.open_pass(effort).starts_anew =
            finding != Finding::Gain && self.pool.settings.restarts;
    }
}

fn origin(settings: &Settings) -> Origin {
    match settings.recipe {
        Recipe::Paper => Origin::Random,
        Recipe::Tuned => Origin::Constructed,
    }
}
