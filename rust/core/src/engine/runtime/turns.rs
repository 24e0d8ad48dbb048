//! The rounds in which a model's operators take their turns, between those of the passes.

use std::sync::Arc;

use super::elite::{borrowed, lowest};
use super::pool::Pool;
use super::search::{Active, Archives, Search};
use super::verdict::is_proved;
use crate::Result;
use crate::engine::method::shares::Receipt;
use crate::engine::method::worker::{Cycle, Heated};
use crate::engine::model::{self, Model, Operators};
use crate::engine::operators::{Operator, Outlook, Report, Turn};

impl<S> Search<S> {
    /// What the model's operators ask for at this point of the search.
    pub fn operators<M: Model<State = S>>(&self, pool: &Pool<M>) -> Vec<Operator> {
        let (shares, best) = (&self.counters.shares, self.lowest_feasible(pool));
        let outlook = Outlook { accounts: shares.accounts(), best, bound: shares.bound() };
        pool.operators().map(|it| it.operators(&outlook)).unwrap_or_default()
    }

    fn lowest_feasible<M: Model<State = S>>(&self, pool: &Pool<M>) -> Option<f64> {
        Some(self.archives.lowest_committed()).filter(|&it| model::is_feasible(&*pool.model, it))
    }
}

impl<M: Model> Active<'_, M> {
    /// A round of the passes or of the operators, whichever is due.
    pub fn shared_round(&mut self) -> Result<()> {
        let pool = self.pool;
        let Some(operators) = pool.operators() else { return self.cycling_round() };
        let asked = self.search.operators(pool);
        self.search.counters.shares.open(asked.len());
        let counters = &self.search.counters;
        let is_free = self.search.paused.is_empty()
            && !counters.awaits_proof
            && !is_proved(pool, self.search);
        let threads =
            pool.settings.steering_time().map_or(1, |_| pool.settings.threads_per_search());
        let have_ended = counters.has_ended && !pool.settings.has_budget();
        let due = counters.shares.next(&asked, have_ended, threads);
        if is_free && !due.is_empty() {
            self.take_turns(operators, &due)
        } else {
            self.passes_turn()
        }
    }

    fn passes_turn(&mut self) -> Result<()> {
        let (counters, best) = (&self.search.counters, self.lowest_of_passes());
        let (round, work, began) = (counters.round, counters.work, self.pool.halt.elapsed());
        self.cycling_round()?;
        // Where a round pauses must decide nothing, unless the clock steers anyway.
        if self.search.counters.round > round || self.pool.settings.steering_time().is_some() {
            let nominal = 1e-9 * (self.search.counters.work - work) as f64;
            let seconds = self.seconds(nominal, self.pool.halt.elapsed() - began);
            // They begin from new states, so that their gains count as far as they are catching up.
            let (own, lowest) = (self.lowest_of_passes(), self.search.archives.lowest_committed());
            let gain = self.gain(best, own) * (1.0 - self.gain(own, lowest)).powi(2);
            self.enter(&Receipt { operator: None, seconds, gain, report: Report::default() });
        }
        Ok(())
    }

    fn take_turns(&mut self, operators: &dyn Operators<M>, due: &[usize]) -> Result<()> {
        let (pool, search, best) = (self.pool, self.index, self.search.archives.lowest_committed());
        let (shares, elite) =
            (self.search.counters.shares.clone(), self.search.archives.elite.clone());
        let bound = shares.bound().filter(|&bound| bound < best && pool.settings.ends_on_proof());
        let goal = bound.into_iter().chain(pool.settings.target).fold(f64::NEG_INFINITY, f64::max);
        // Turns do not pause, so that only the passes have members to go on with.
        let pause_at = std::mem::replace(&mut self.pause_at, f64::INFINITY);
        let members = self.run(due.len(), 1, |place, worker| {
            let began = pool.halt.elapsed();
            let turn = Turn {
                operator: due[place],
                accounts: shares.accounts(),
                search,
                elite: borrowed(&elite),
                goal,
                seconds_spent: shares.seconds(),
                seconds_left: pool.settings.steering_time().map(|limit| limit - began),
            };
            let found = operators.take_turn(&turn, &mut worker.context)?;
            let quenched = found.sample.as_ref().map_or(best, |sample| sample.energy);
            worker.member.state = found.sample.map(Arc::new);
            worker.member.progress.turn = Some((found.report, pool.halt.elapsed() - began));
            let heated = Heated { temperature: 0.0, energy: quenched };
            worker.count(Cycle { heated, quenched, best: quenched.min(best) });
            Ok(())
        });
        self.pause_at = pause_at;
        self.search.take_paused();
        for (member, &operator) in members?.unwrap_or_default().iter().zip(due) {
            let (report, elapsed) = member.progress.turn.unwrap_or_default();
            let seconds = self.seconds(1e-9 * member.progress.work as f64, elapsed);
            let gain = member.state.as_ref().map_or(0.0, |state| self.gain(best, state.energy));
            self.enter(&Receipt { operator: Some(operator), seconds, gain, report });
        }
        let (lowest, counters) =
            (self.search.archives.lowest_committed(), &mut self.search.counters);
        if counters.evidence.idle_passes().is_some() {
            counters.evidence.learn(lowest);
        }
        Ok(())
    }

    fn seconds(&self, nominal: f64, elapsed: f64) -> f64 {
        if self.pool.settings.steering_time().is_some() { elapsed } else { nominal }
    }

    /// The share of the way from `before` to the bound that `after` has gone.
    fn gain(&self, before: f64, after: f64) -> f64 {
        let model = &*self.pool.model;
        if !self.pool.is_lower(after, before) || before == f64::INFINITY {
            return 0.0;
        } else if !model::is_feasible(model, before) {
            // Only a feasible state is of any use, and the way there may be a blind alley.
            return model::is_feasible(model, after).into();
        }
        let bound = self.search.counters.shares.bound().filter(|&bound| bound < after);
        ((before - after) / bound.map_or(before.abs().max(after.abs()), |it| before - it)).min(1.0)
    }

    fn enter(&mut self, receipt: &Receipt) {
        let (operators, best) =
            (self.search.operators(self.pool), self.search.lowest_feasible(self.pool));
        self.search.counters.shares.enter(&operators, receipt, best);
    }

    /// The lowest energy that the passes themselves have reached.
    fn lowest_of_passes(&self) -> f64 {
        let Archives { archive, champions, .. } = &self.search.archives;
        lowest(archive.iter().chain(champions)).map_or(f64::INFINITY, |sample| sample.energy)
    }
}
