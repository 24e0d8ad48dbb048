//! Metropolis on the objective plus the prices of the broken rows.

use std::hint::select_unpredictable;

use rand::RngExt;

use super::defaults;
use super::instance::{Instance, NONE};
use super::moves::{Move, Moves};
use super::quench::{Agenda, chains};
use super::state::Mark;
use super::walker::Walker;
use crate::engine::Heating;
use crate::engine::exponentials::{DRAWS, EXPONENTIALS, LOGARITHMS};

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
    let has_baths = style.is_tuned
        && walker.moves > Moves::Flips
        && !breaks_groups
        && instance.has_plain_groups();
    let fewer = has_baths.then(|| one_of_each_group(instance, variables));
    let (sweep, variables) = (variables.len(), fewer.as_deref().unwrap_or(variables));
    let mut next = walker.below(variables.len());
    while accepted < heating.accepted && attempts < heating.attempts && !variables.is_empty() {
        let progress = (accepted as f64 / heating.accepted as f64)
            .max(attempts as f64 / heating.attempts as f64);
        let temperature = heating.temperature * style.fall.powf(progress);
        let until_adapting = sweep.saturating_sub(walker.state.attempts).max(1) as u64;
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
            let traits = &instance.variables[variable as usize];
            let chosen = if traits.is_plain {
                let step = (variable, 1 - 2 * state.values[variable as usize]);
                (state.cost_of_plain_step(step) <= allowance).then(|| Move::single(step))
            } else if has_baths && traits.group != NONE {
                done += instance.groups.of(traits.group as usize).len() as u64 - 1;
                heat_bath(walker, traits.group, temperature)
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
        if walker.state.attempts >= sweep {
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

/// The `variables`, of which one stands for each group.
fn one_of_each_group(instance: &Instance, variables: &[u32]) -> Vec<u32> {
    let mut is_seen = vec![false; instance.group_rows.len()];
    let is_first = |variable: &u32| match instance.variables[*variable as usize].group {
        NONE => true,
        group => !std::mem::replace(&mut is_seen[group as usize], true),
    };
    variables.iter().copied().filter(is_first).collect()
}

/// Draws the holder of a plain group anew, from Boltzmann's distribution. Nearly all swaps are
/// refused, and one look at all members costs about as much as offering a single one.
#[inline(always)]
fn heat_bath(walker: &mut Walker, group: u32, temperature: f64) -> Option<Move> {
    let (start, state) = (walker.below(DRAWS), &*walker.state);
    let (mut lowest, mut heir) = (f64::INFINITY, NONE);
    let noise = &*LOGARITHMS;
    for (at, &(_, member)) in walker.instance.groups.of(group as usize).iter().enumerate() {
        let cost =
            state.cost_of_holding(member) + temperature * f64::from(noise[(start + at) % DRAWS]);
        heir = select_unpredictable(cost < lowest, member, heir);
        lowest = select_unpredictable(cost < lowest, cost, lowest);
    }
    match *state.holders.of(group) {
        [holder] if heir != holder && heir != NONE => Some(Move::swap(heir, holder)),
        _ => None,
    }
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

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::engine::meter::Meter;
    use crate::engine::{Halt, Rng};
    use crate::programs::state::State;
    use crate::programs::{Constraint, Objective};

    #[test]
    fn a_heat_bath_draws_from_boltzmanns_distribution() {
        const DRAWS: usize = 20_000;
        let (costs, temperature) = ([1.0, 0.0, 3.0, 1.0], 2.0);
        let objective =
            Objective { ranges: vec![1; 4], linear: costs.to_vec(), terms: vec![], offset: 0.0 };
        let members = (0..4).map(|at| (at, 1.0)).collect();
        let one_hot = Constraint { members, lower: 1.0, upper: 1.0, tolerance: 0.0 };
        let instance = &Instance::new(objective, vec![one_hot], None).unwrap();
        assert!(instance.has_plain_groups());
        let (mut state, rng, halt) =
            (State::new(instance), &mut Rng::seed_from_u64(1), Halt::never());
        state.set(instance, &[0, 0, 1, 0]);
        let meter = Meter::endless(&halt);
        let mut walker = Walker { instance, state: &mut state, moves: Moves::Swaps, rng, meter };
        let mut shares = [0.0; 4];
        for _ in 0..DRAWS {
            if let Some(swap) = heat_bath(&mut walker, 0, temperature) {
                walker.state.apply(instance, &swap);
            }
            shares[walker.state.holders.of(0)[0] as usize] += 1.0 / DRAWS as f64;
        }
        let weights = costs.map(|cost| (-cost / temperature).exp());
        for (share, weight) in shares.iter().zip(weights) {
            assert!((share - weight / weights.iter().sum::<f64>()).abs() < 0.02, "{shares:?}");
        }
    }
}
