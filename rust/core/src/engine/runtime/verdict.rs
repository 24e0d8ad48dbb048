//! How sure a search is of its best energy: the end of a pass, and the exact search that may follow.

use super::elite;
use super::exact::{self, Scope};
use super::history::{self, Record};
use super::pool::Pool;
use super::search::{Active, Search};
use crate::engine::method::stopping::{Ending, Finding};
use crate::engine::model::{self, Model};
use crate::engine::plan::Stopping;

/// Without limits, operators seek a proof until the run has taken so many nominal seconds: the
/// first if the passes have confirmed the best energy, and else the second.
const SECONDS_FOR_PROOF: (f64, f64) = (3.0, 20.0);

/// Whether the best energy of `search` is proved to be the lowest.
pub fn is_proved<M: Model>(pool: &Pool<M>, search: &Search<M::State>) -> bool {
    search.counters.is_proved || meets_bound(pool, search, search.best_energy())
}

/// The bound that the operators of `search` have proved, unless its best state refutes that.
pub fn bound<M: Model>(pool: &Pool<M>, search: &Search<M::State>) -> Option<f64> {
    let best = search.best_energy();
    let is_refuted = |bound| model::is_feasible(&*pool.model, best) && pool.is_lower(best, bound);
    search.counters.shares.bound().filter(|&bound| !is_refuted(bound))
}

fn meets_bound<M: Model>(pool: &Pool<M>, search: &Search<M::State>, energy: f64) -> bool {
    pool.meets_bound(energy) || bound(pool, search).is_some_and(|it| pool.reaches(energy, it))
}

/// Whether a proof has left nothing to search for, and the run may therefore end.
pub fn is_solved<M: Model>(pool: &Pool<M>, search: &Search<M::State>) -> bool {
    let last_wanted = match pool.settings.wanted() {
        1 => search.best_energy(),
        wanted => elite::ceiling(&search.archives.elite, wanted),
    };
    pool.settings.ends_on_proof()
        && (search.counters.is_solved || meets_bound(pool, search, last_wanted))
}

/// Whether a search without a budget has ended.
pub fn has_ended<M: Model>(pool: &Pool<M>, search: &Search<M::State>) -> bool {
    (search.counters.has_ended && !search.counters.awaits_proof && !pool.settings.has_budget())
        && (is_proved(pool, search) || !awaits_operators(pool, search))
}

/// Whether a search without limits still has operators to wait for.
fn awaits_operators<M: Model>(pool: &Pool<M>, search: &Search<M::State>) -> bool {
    let (counters, (short, long)) = (&search.counters, SECONDS_FOR_PROOF);
    let is_confirmed = counters.evidence.about(search.best_energy()).1;
    let accounts = counters.shares.accounts();
    counters.shares.seconds() < if is_confirmed { short } else { long }
        && search
            .operators(pool)
            .iter()
            .zip(accounts)
            .any(|(it, own)| it.share > 0.0 && !own.is_exhausted)
}

impl<M: Model> Active<'_, M> {
    /// Counts a pass that has ended at `energy`, once its result has been merged.
    pub fn weigh_pass(&mut self, rule: &Stopping, energy: f64, is_independent: bool) -> Finding {
        let (best, counters) = (self.search.best_energy(), &mut self.search.counters);
        let (model, scale) = (&*self.pool.model, counters.pass.scale.unwrap_or(0.0));
        let margin = model::tolerance(model, best) + rule.precision * scale;
        let margin = if best.is_finite() { margin } else { 0.0 };
        // Passes that agree on an infeasible state confirm nothing.
        let energy = if model::is_feasible(model, energy) { energy } else { f64::INFINITY };
        let ending = Ending { effort: counters.pass.effort, is_independent, energy, best, margin };
        let finding = counters.evidence.weigh(rule, &ending);
        if counters.evidence.idle_passes().is_some_and(|idle| idle <= 1) {
            self.ask_for_proof();
        }
        finding
    }

    pub fn ask_for_proof(&mut self) {
        let counters = &mut self.search.counters;
        counters.awaits_proof = self.pool.settings.is_tuned() && !counters.is_proved;
    }

    /// Lets the exact search have its try. If the run is halted meanwhile, that is still due.
    ///
    /// A problem with few states is listed as soon as the search has any. Other proofs rest on a good
    /// state, and those that may be long in vain wait until a pass has gained nothing.
    pub fn prove(&mut self) {
        let (pool, model) = (self.pool, &*self.pool.model);
        let Search { counters, archives, .. } = &mut *self.search;
        let (listed, scope) = match counters.evidence.idle_passes() {
            None => (elite::capacity(model), Scope::Small),
            Some(0) => (1, Scope::Small),
            Some(_) => (1, Scope::Promising),
        };
        let best = archives.elite.first();
        let lowest = best.and_then(|best| exact::lowest(model, best, listed, scope, &pool.halt));
        counters.awaits_proof = lowest.is_none() && pool.halt.is_due();
        let Some(lowest) = lowest else { return };
        lowest.iter().for_each(|sample| pool.offer(&mut archives.elite, sample));
        // Whoever keeps several states needs the search to go on, unless those can be listed too.
        (counters.is_proved, counters.is_solved) =
            (true, listed > 1 || pool.settings.wanted() == 1);
        self.record_gain();
    }

    /// Puts a gain that no cycle has made into the history.
    pub fn record_gain(&mut self) {
        let (best, history) = (self.search.best_energy(), &mut self.search.history);
        if let Some(&last) = history.last().filter(|last| best < last.best) {
            let elapsed = self.pool.halt.elapsed();
            let record = Record { elapsed, heated: best, quenched: best, best, ..last };
            history::append(history, vec![record]);
        }
    }
}
