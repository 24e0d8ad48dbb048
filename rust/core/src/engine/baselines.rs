//! Simulated annealing and multistart local search, on the model's own moves.

use std::sync::Arc;

use super::search::Active;
use super::{Annealing, Heating, Model, Origin, Reach};
use crate::Result;

/// Quenches in a round of multistart.
const BATCH: usize = 8;
/// Rounds without a new best that end a multistart without limits.
const PATIENCE: u32 = 8;
/// The share of the time left that annealing takes; the rest is for its quench.
const ANNEALING_SHARE: f64 = 0.97;

impl<M: Model> Active<'_, M> {
    pub(super) fn multistart_round(&mut self) -> Result<()> {
        let crew = self.crew;
        let best = self.search.shelves.elite.first().map_or(f64::INFINITY, |sample| sample.energy);
        let initial = self
            .search
            .shelves
            .champions
            .first()
            .filter(|_| self.search.ledger.round == 0)
            .cloned();
        let turns = self.run(BATCH, 1, |member, work, turn| {
            crew.found(work, turn, Origin::Random, initial.as_ref().filter(|_| member == 0))
        })?;
        if turns.is_some() {
            let improved = crew.is_lower(self.search.best_energy(), best);
            let ledger = &mut self.search.ledger;
            ledger.pass.idle_stages =
                if improved { 0 } else { ledger.pass.idle_stages.saturating_add(1) };
            ledger.converged = ledger.pass.idle_stages >= PATIENCE;
        }
        Ok(())
    }

    pub(super) fn annealing_round(&mut self) -> Result<()> {
        if self.search.shelves.archive.is_empty() {
            return self.start_chains();
        }
        let (crew, model) = (self.crew, &*self.crew.model);
        let defaults = model.plan(1.0).annealing;
        let chains = self.search.shelves.archive.clone();
        let (share, sweeps) = self.annealing_step(&defaults);
        let frozen = share >= 1.0;
        let temperature = if frozen { 0.0 } else { self.annealing_temperature(&defaults, share) };
        let heating = Heating { temperature, accepted: u64::MAX, attempts: defaults.sweep };
        let Some(turns) = self.run(chains.len(), sweeps, |member, work, turn| {
            if frozen {
                return crew.found(work, turn, Origin::Random, Some(&chains[member]));
            }
            model.load(work, &chains[member], &mut turn.context)?;
            while turn.may_cycle() {
                let energy = model.heat(work, heating, None, &mut turn.context)?;
                model.keep(work);
                // Only stored states can be returned, so only they count as the best.
                turn.count(temperature, energy, energy, chains[member].energy);
            }
            turn.sample = Some(Arc::new(model.store(work)?));
            Ok(())
        })?
        else {
            return Ok(());
        };
        self.shelve(turns);
        if frozen {
            self.search.ledger.converged = true;
            self.open_pass(1.0, false);
        }
        Ok(())
    }

    /// Makes unquenched chains. One quench each, thrown away, tells the temperature scale.
    fn start_chains(&mut self) -> Result<()> {
        let model = &*self.crew.model;
        let first = self.search.ledger.pass.number == 0;
        let initial = self.search.shelves.champions.first().filter(|_| first).cloned();
        let chains = self.crew.settings.archive_size.unwrap_or(1);
        let turns = self.run(chains, 1, |_, work, turn| {
            let unquenched = model.start(work, Origin::Random, &mut turn.context)?;
            let chain = initial.clone().map_or_else(|| model.store(work).map(Arc::new), Ok)?;
            turn.sample = Some(chain.clone());
            if turn.may_cycle() {
                turn.count(0.0, chain.energy, chain.energy, chain.energy);
                let quenched = model.quench(work, Reach::Everywhere, &mut turn.context)?;
                turn.scale = Some(model.temperature_scale(unquenched, quenched));
            }
            Ok(())
        })?;
        if let Some(turns) = turns {
            self.measure_scale(&turns);
            self.shelve(turns);
        }
        Ok(())
    }

    /// How much of the pass's budget is gone, and how many sweeps the next round has.
    fn annealing_step(&self, defaults: &Annealing) -> (f64, u64) {
        let settings = &self.crew.settings;
        let ledger = &self.search.ledger;
        let pass = &ledger.pass;
        let chains = self.search.shelves.archive.len() as u64;
        let done = ((ledger.cycles - pass.began_cycles) / chains).saturating_sub(1);
        let schedule = &settings.schedule;
        let listed = schedule.temperatures.len() as u64;
        let total =
            match (schedule.cycles_per_temperature, settings.max_cycles, settings.time_limit) {
                (Some(each), ..) if listed > 0 => each.saturating_mul(listed),
                (Some(each), ..) => {
                    let steps =
                        (defaults.cold / defaults.hot).ln() / schedule.cooling.unwrap_or(0.9).ln();
                    each.saturating_mul(steps.ceil() as u64)
                }
                // The first cycle made the chain, and the last is its quench.
                (None, Some(_), _) => {
                    (settings.quota(self.index).saturating_sub(pass.began_cycles) / chains)
                        .saturating_sub(2)
                }
                (None, None, Some(limit)) => {
                    let span = ANNEALING_SHARE * (limit - pass.began_seconds);
                    let share = (self.crew.halt.elapsed() - pass.began_seconds) / span.max(1e-9);
                    let sweeps = if share >= 1.0 {
                        1
                    } else {
                        (done / 50).clamp(1, defaults.sweeps_per_round)
                    };
                    return (share, sweeps);
                }
                (None, None, None) => defaults.sweeps,
            };
        if done >= total {
            return (1.0, 1);
        }
        let sweeps = (total / 200).clamp(1, defaults.sweeps_per_round).min(total - done);
        (done as f64 / total as f64, sweeps)
    }

    fn annealing_temperature(&self, defaults: &Annealing, share: f64) -> f64 {
        let schedule = &self.crew.settings.schedule;
        if let Some(&listed) =
            schedule.temperatures.get((share * schedule.temperatures.len() as f64) as usize)
        {
            return listed;
        }
        let hot = schedule.start.unwrap_or(defaults.hot * self.search.ledger.pass.scale);
        let fall = (defaults.cold / defaults.hot).powf(share);
        hot * schedule.cooling.map_or(fall, |cooling| cooling.powf(fall.log(cooling).floor()))
    }
}
