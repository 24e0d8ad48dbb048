//! Metropolis on the objective plus the prices of the broken rows.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::attempts::{Rules, attempt, heat_bath};
use crate::Result;
use crate::engine::acceptance::{DRAWS, EXPONENTIALS};
use crate::engine::{Batch, Moved, Ramp};
use crate::programs::instance::{Instance, NONE};
use crate::programs::moves::{Move, Moves};
use crate::programs::recipes::{Metropolis, Temperature};
use crate::programs::state::Mark;
use crate::programs::walker::Walker;

/// Nominal nanoseconds of an attempt, without the rows that it prices.
pub(super) const PER_ATTEMPT: usize = 3;
/// Attempts at one temperature, at most.
const BATCH: u64 = 2048;

/// A heating that offers moves to some variables.
#[derive(Serialize, Deserialize)]
pub(in crate::programs) struct Sweeps {
    metropolis: Metropolis,
    temperature: Temperature,
    /// The place of the variable that had the last turn.
    last: Option<usize>,
}

impl Sweeps {
    pub fn new(metropolis: Metropolis, temperature: Temperature) -> Self {
        Self { metropolis, temperature, last: None }
    }

    /// Returns the rest of the `ramp` if the run pauses.
    pub fn run(
        &mut self,
        walker: &mut Walker,
        variables: &[u32],
        ramp: Ramp,
    ) -> Result<Option<Ramp>> {
        let Walker { instance, parameters, moves, .. } = *walker;
        let is_tuned = self.metropolis == Metropolis::Tuned;
        // The least violation of a program that cannot be met may lie in a group.
        let breaks_groups =
            instance.is_soft || walker.state.trail(Mark::Parent).energy > instance.ceiling();
        let has_baths = (is_tuned && parameters.heat_bath)
            && (moves > Moves::Flips && !breaks_groups && instance.has_plain_groups());
        let has_partners = instance.sums.total() + instance.labels.total() > 0;
        let fewer = has_baths.then(|| one_of_each_group(instance, variables));
        let rules = Rules {
            variables: fewer.as_deref().unwrap_or(variables),
            sweep: variables.len(),
            temperature: self.temperature,
            is_ordered: is_tuned && parameters.ordered_sweeps,
            has_baths,
            has_pairs: parameters.heating_pairs && moves > Moves::Flips && has_partners,
            favours_recent: is_tuned && parameters.recent_partners,
            backs_off: is_tuned && parameters.pair_backoff,
            marks_lowest: is_tuned && parameters.lowest_state,
            breaks_groups,
        };
        let last = self.last.get_or_insert_with(|| walker.below(rules.variables.len()));
        if variables.is_empty() {
            return Ok(None);
        }
        walker.follow(ramp, |batch, walker| {
            let moved = try_batch(walker, &rules, batch, last);
            walker.state.attempts += moved.attempts as usize;
            if walker.state.attempts >= rules.sweep {
                adapt_prices(walker, &rules, batch.share);
            }
            walker.spend(PER_ATTEMPT * moved.attempts as usize);
            moved
        })
    }
}

/// Makes attempts at one temperature, up to the end of the sweep.
fn try_batch(walker: &mut Walker, rules: &Rules, batch: Batch, last: &mut usize) -> Moved {
    let (instance, variables, temperature) = (walker.instance, rules.variables, batch.temperature);
    let until_adapting = rules.sweep.saturating_sub(walker.state.attempts).max(1) as u64;
    let most = batch.attempts.min(BATCH).min(until_adapting);
    let draws = &EXPONENTIALS[walker.below(DRAWS - BATCH as usize)..];
    let (mut place, mut attempts, mut accepted) = (*last, 0, 0);
    while attempts < most && accepted < batch.accepted {
        // A move passes the Metropolis rule if it costs no more than this.
        let threshold = temperature
            * if rules.is_ordered {
                place = if place + 1 < variables.len() { place + 1 } else { 0 };
                f64::from(draws[attempts as usize])
            } else {
                place = walker.below(variables.len());
                -(1.0 - walker.context.rng.random::<f64>()).ln()
            };
        attempts += 1;
        let (variable, state) = (variables[place], &*walker.state);
        let traits = &instance.variables[variable as usize];
        let chosen = if traits.is_plain {
            let step = walker.flip(variable);
            (state.cost_of_plain_step(step) <= threshold).then(|| Move::single(step))
        } else if rules.has_baths && traits.group != NONE {
            attempts += instance.groups.of(traits.group as usize).len() as u64 - 1;
            heat_bath(walker, traits.group, temperature)
        } else {
            attempt(walker, rules, variable, temperature, threshold)
        };
        if let Some(chosen) = chosen {
            walker.state.apply(instance, &chosen);
            accepted += 1;
            if rules.marks_lowest {
                walker.state.mark_if_below(instance, Mark::Lowest);
            }
        }
    }
    *last = place;
    Moved { attempts, accepted }
}

/// Steers the number of broken rows after a sweep, when `share` of the heating is done.
fn adapt_prices(walker: &mut Walker, rules: &Rules, share: f64) {
    let Walker { instance, parameters, state, .. } = walker;
    let rows = rules.sweep.min(instance.rows.len()) as f64;
    let broken = parameters.fewest_broken + parameters.broken_share * rows;
    let wanted = match rules.temperature {
        Temperature::Level => broken,
        // A heating that cools is to end with few rows to mend.
        Temperature::Falling => 2.0 * (1.0 - share) * broken,
    };
    state.attempts = 0;
    state.adapt_weights(instance, parameters, wanted);
}

/// The `variables`, of which one stands for each group.
fn one_of_each_group(instance: &Instance, variables: &[u32]) -> Vec<u32> {
    let mut is_seen = vec![false; instance.group_rows.len()];
    let is_first = |variable: &u32| match instance.variables[*variable as usize].group {
        NONE => true,
        group => !std::mem::replace(&mut is_seen[group as usize], true),
    };
    variables.iter().copied().filter(is_first).collect()
}
