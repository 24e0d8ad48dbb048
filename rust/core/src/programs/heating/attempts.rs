//! The move that a variable or a group makes when it has its turn in a sweep.

use std::hint::select_unpredictable;

use crate::engine::acceptance::{DRAWS, LOGARITHMS};
use crate::programs::instance::NONE;
use crate::programs::moves::Move;
use crate::programs::parameters::Parameters;
use crate::programs::recipes::Temperature;
use crate::programs::walker::Walker;

/// Nominal nanoseconds for each step of a pair.
const PER_STEP: usize = 4;

/// What stays the same throughout a heating.
pub(super) struct Rules<'a> {
    pub variables: &'a [u32],
    /// The attempts after which the prices adapt.
    pub sweep: usize,
    pub temperature: Temperature,
    pub is_ordered: bool,
    pub has_baths: bool,
    pub has_pairs: bool,
    pub favours_recent: bool,
    pub backs_off: bool,
    pub marks_lowest: bool,
    pub breaks_groups: bool,
}

/// Draws the holder of a plain group anew, from Boltzmann's distribution. Nearly all swaps are
/// refused, and one look at all members costs about as much as offering a single one.
#[inline(always)]
pub(super) fn heat_bath(walker: &mut Walker, group: u32, temperature: f64) -> Option<Move> {
    let (start, state) = (walker.below(DRAWS), &*walker.state);
    let (mut lowest, mut successor) = (f64::INFINITY, NONE);
    let noise = &*LOGARITHMS;
    for (at, &(_, member)) in walker.instance.groups.of(group as usize).iter().enumerate() {
        let cost =
            state.cost_of_holding(member) + temperature * f64::from(noise[(start + at) % DRAWS]);
        successor = select_unpredictable(cost < lowest, member, successor);
        lowest = select_unpredictable(cost < lowest, cost, lowest);
    }
    match *state.holders.of(group) {
        [holder] if successor != holder && successor != NONE => Some(Move::swap(successor, holder)),
        _ => None,
    }
}

/// A move of `variable` that costs no more than the `threshold`: its own, or else one with a partner.
#[inline(always)]
pub(super) fn attempt(
    walker: &mut Walker,
    rules: &Rules,
    variable: u32,
    temperature: f64,
    threshold: f64,
) -> Option<Move> {
    let (instance, price_level) = (walker.instance, walker.state.price_level);
    let group = instance.variables[variable as usize].group;
    let is_lone =
        group == NONE || (rules.breaks_groups && walker.below(walker.parameters.lone_flips) == 0);
    let first = if is_lone {
        Move::single(walker.random_step(variable))
    } else if rules.is_ordered {
        walker.within_group(group)?
    } else {
        let step = walker.random_step(variable);
        walker.keeping_group(step)?
    };
    let (step, at) = (first.steps()[0], first.steps()[0].0 as usize);
    let cost = match *first.steps() {
        [on, off] => walker.state.cost_of_swap(instance, [on.0, off.0], price_level),
        _ => walker.state.cost_of_step(instance, step, price_level),
    };
    if cost <= threshold {
        return Some(first);
    }
    if !rules.has_pairs {
        return None;
    }
    // Pairs are expensive to price, so a variable whose last was far off sits out some attempts.
    if let Some(left) = walker.state.backoffs[at].checked_sub(1) {
        walker.state.backoffs[at] = left;
        return None;
    }
    let pair = walker.random_pair(first, rules.favours_recent)?;
    walker.state.work += PER_STEP * pair.steps().len();
    let mut cost = walker.state.rise(instance, &pair);
    if cost <= threshold || !walker.state.is_feasible() {
        cost += walker.state.price(instance, &pair, price_level);
    }
    if rules.backs_off {
        let Parameters { backoff_cost, longest_backoff, .. } = *walker.parameters;
        walker.state.backoffs[at] =
            (cost / (backoff_cost * temperature)).min(longest_backoff) as u8;
    }
    (cost <= threshold).then_some(pair)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::{Context, Halt};
    use crate::programs::instance::Instance;
    use crate::programs::state::State;
    use crate::programs::{Constraint, Domain, Moves, Objective};

    #[test]
    fn a_heat_bath_draws_from_boltzmanns_distribution() {
        const DRAWS: usize = 20_000;
        let (costs, temperature) = ([1.0, 0.0, 3.0, 1.0], 2.0);
        let objective = Objective {
            domains: vec![Domain::BIT; 4],
            linear: costs.to_vec(),
            terms: vec![],
            offset: 0.0,
        };
        let members = (0..4).map(|at| (at, 1.0)).collect();
        let one_hot = Constraint { members, lower: 1.0, upper: 1.0, tolerance: 0.0 };
        let instance = &Instance::new(objective, vec![one_hot], None).unwrap();
        assert!(instance.has_plain_groups());
        let (state, parameters, halt) =
            (&mut State::new(instance), &Parameters::default(), Halt::never());
        state.set(instance, &[0.0, 0.0, 1.0, 0.0]);
        let context = &mut Context::new(&[1], &halt);
        let mut walker = Walker { instance, parameters, moves: Moves::Swaps, state, context };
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
