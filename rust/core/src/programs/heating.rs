//! Metropolis on the objective plus the prices of the broken rows.

use rand::RngExt;

use super::defaults;
use super::instance::NONE;
use super::moves::{Move, Moves};
use super::quench::{Agenda, chains};
use super::state::Mark;
use super::walker::Walker;
use crate::engine::Heating;
use crate::engine::exponentials::{DRAWS, EXPONENTIALS};

/// Nominal nanoseconds of an attempt, without the rows that it prices.
const PER_ATTEMPT: usize = 3;
/// The same for a move of several variables.
const PER_STEP: usize = 4;
/// Attempts between two looks at the clock and the temperature, at most.
const BATCH: u64 = 2048;
/// Where groups may be broken, one in so many of their members' attempts is a lone flip.
const LONE_FLIPS: usize = 8;

/// A variable sits out one search for a partner for every so many temperatures that its last pair would
/// have cost, up to a limit.
const COST_OF_REST: f64 = 8.0;
const LONGEST_REST: f64 = 15.0;
/// Nominal nanoseconds of chains that count as one attempt.
const WORK_OF_ATTEMPT: u64 = 10;

/// How a heating departs from the paper's.
#[derive(Clone, Copy)]
pub(super) struct Style {
    /// The last temperature, as a share of the first.
    pub fall: f64,
    /// It takes the variables in turn, trades with recent movers, and remembers the lowest state.
    pub is_tuned: bool,
}

/// The variables on which good states disagree.
#[derive(Default)]
pub struct Survey {
    pub(super) disputed: Vec<u32>,
}

/// Offers moves to the `variables`. `None` if it is halted or leaves off.
pub(super) fn heat(
    walker: &mut Walker,
    variables: &[u32],
    heating: Heating,
    style: Style,
) -> Option<()> {
    let instance = walker.instance;
    // The least violation of a program that cannot be met may lie in a group.
    let breaks_groups =
        instance.is_soft || walker.state.trail(Mark::Parent).energy > instance.ceiling();
    let most_broken = defaults::broken_rows(instance, variables.len());
    let [mut accepted, mut attempts] = walker.meter.place.counts;
    let mut next = walker.below(variables.len());
    while accepted < heating.accepted && attempts < heating.attempts && !variables.is_empty() {
        let progress = (accepted as f64 / heating.accepted as f64)
            .max(attempts as f64 / heating.attempts as f64);
        let temperature = heating.temperature * style.fall.powf(progress);
        let until_adapting = variables.len().saturating_sub(walker.state.attempts).max(1) as u64;
        let (batch, mut done) = ((heating.attempts - attempts).min(BATCH).min(until_adapting), 0);
        let draws = &EXPONENTIALS[walker.below(DRAWS - BATCH as usize)..];
        while done < batch && accepted < heating.accepted {
            // A move passes the thermal rule if it costs no more than this.
            let allowance = temperature
                * if style.is_tuned {
                    next = if next + 1 < variables.len() { next + 1 } else { 0 };
                    f64::from(draws[done as usize])
                } else {
                    next = walker.below(variables.len());
                    -(1.0 - walker.rng.random::<f64>()).ln()
                };
            done += 1;
            let (variable, state) = (variables[next], &*walker.state);
            let chosen = if instance.variables[variable as usize].is_plain {
                let step = (variable, 1 - 2 * state.values[variable as usize]);
                (state.cost_of_plain_step(step) <= allowance).then(|| Move::single(step))
            } else {
                attempt(walker, variable, &Offer { temperature, allowance, breaks_groups, style })
            };
            if let Some(chosen) = chosen {
                walker.state.apply(instance, &chosen);
                accepted += 1;
                if style.is_tuned && walker.state.is_below(instance, Mark::Lowest) {
                    walker.state.mark(instance, Mark::Lowest);
                }
            }
        }
        attempts += done;
        walker.state.attempts += done as usize;
        if walker.state.attempts >= variables.len() {
            walker.state.attempts = 0;
            // A heating that cools is to end with few rows to mend.
            let share = if style.fall < 1.0 { 2.0 * (1.0 - progress) } else { 1.0 };
            walker.state.adapt_weights(instance, share * most_broken);
        }
        walker.spend(PER_ATTEMPT * done as usize)?;
        walker.meter.go_on([accepted, attempts])?;
    }
    Some(())
}

/// Metropolis by whole ejection chains, from one feasible state to the next. A chain counts as the
/// attempts that would take as long.
pub(super) fn heat_by_chains(
    walker: &mut Walker,
    agenda: &mut Agenda,
    heating: Heating,
    fall: f64,
) -> Option<()> {
    let [mut accepted, mut attempts] = walker.meter.place.counts;
    while accepted < heating.accepted && attempts < heating.attempts {
        let temperature =
            heating.temperature * fall.powf(attempts as f64 / heating.attempts as f64);
        let allowance = temperature * f64::from(EXPONENTIALS[walker.below(DRAWS)]);
        let before = walker.meter.done();
        if let Some(first) = chains::promising_move(walker) {
            accepted += u64::from(chains::make_if_below(walker, agenda, first, allowance)?);
        }
        if walker.state.is_below(walker.instance, Mark::Lowest) {
            walker.state.mark(walker.instance, Mark::Lowest);
        }
        walker.spend(PER_ATTEMPT)?;
        attempts += 1 + (walker.meter.done() - before) / WORK_OF_ATTEMPT;
        walker.meter.go_on([accepted, attempts])?;
    }
    Some(())
}

struct Offer {
    temperature: f64,
    allowance: f64,
    breaks_groups: bool,
    style: Style,
}

/// A move of `variable` that costs no more than is allowed: its own, or else one with a partner.
#[inline(always)]
fn attempt(walker: &mut Walker, variable: u32, offer: &Offer) -> Option<Move> {
    let (instance, strictness) = (walker.instance, walker.state.strictness);
    let group = instance.variables[variable as usize].group;
    let is_lone = group == NONE || (offer.breaks_groups && walker.below(LONE_FLIPS) == 0);
    let first = if is_lone {
        Move::single(walker.random_step(variable))
    } else if offer.style.is_tuned {
        walker.within_group(group)?
    } else {
        let step = walker.random_step(variable);
        walker.keeping_group(step)?
    };
    let (step, at) = (first.steps()[0], first.steps()[0].0 as usize);
    let cost = match *first.steps() {
        [on, off] => walker.state.cost_of_swap(instance, [on.0, off.0], strictness),
        _ => walker.state.cost_of_step(instance, step, strictness),
    };
    if cost <= offer.allowance {
        return Some(first);
    }
    if walker.moves == Moves::Flips || instance.sums.total() + instance.labels.total() == 0 {
        return None;
    }
    // Pairs are dear to price, so a variable whose last was far off sits out some attempts.
    if let Some(left) = walker.state.rests[at].checked_sub(1) {
        walker.state.rests[at] = left;
        return None;
    }
    let pair = walker.random_pair(first, offer.style.is_tuned)?;
    walker.state.work += PER_STEP * pair.steps().len();
    let mut cost = walker.state.rise(instance, &pair);
    if cost <= offer.allowance || !walker.state.is_feasible() {
        cost += walker.state.price(instance, &pair, strictness);
    }
    if offer.style.is_tuned {
        walker.state.rests[at] =
            (cost / (COST_OF_REST * offer.temperature)).min(LONGEST_REST) as u8;
    }
    (cost <= offer.allowance).then_some(pair)
}
