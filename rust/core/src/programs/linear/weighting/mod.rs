//! The row-weighting search, on what the rows and the prices leave of a program.
//!
//! Its weights take long to learn, so against the clock each turn goes on from the last. A
//! checkpoint does not hold them, so in a run that must be repeatable each turn begins anew.

mod search;

use rand::RngExt;
use search::Limits;

use super::completion::complete;
use super::kinds::Style;
use super::part::Part;
use super::relaxation::Relaxation;
use super::scope::{Scope, Walk};
use crate::Result;
use crate::engine::{Context, Found, Origin};
use crate::programs::instance::{Domain, Instance};
use crate::programs::moves::Moves;
use crate::programs::state::{Mark, State, first_values};
use crate::programs::walker::Walker;

/// Nominal nanoseconds for each entry of a program that is set up for the search.
const SET_UP: usize = 150;
/// That pays if no more than this share of the variables is left.
const WORTH_A_SET_UP: f64 = 0.9;

pub(super) fn take_turn(
    scope: &Scope,
    style: Style,
    context: &mut Context,
) -> Result<Found<Vec<f64>>> {
    let Scope { instance, parameters, turn, solver, .. } = *scope;
    let is_first = turn.seconds_spent == 0.0;
    // Before the first turn, a state can only be the user's, who may have left out the real values.
    let given = turn.elite.first().filter(|_| is_first);
    if let (Some(given), Some(solver), None) = (given, solver, scope.incumbent())
        && let Some(completed) = complete(instance, solver, &given.state, context)?
    {
        return Ok(Found::of(Some(completed)));
    }
    let start = match scope.incumbent().or(given.copied()) {
        Some(best) => best.state.clone(),
        None => first_values(instance, Origin::Constructed, &mut context.rng),
    };
    let (limits, domains) = (limits(scope), domains(scope, context)?);
    let key = (turn.search, turn.operator);
    let paused = scope.walks().remove(&key).filter(|paused| paused.domains == domains);
    let search = |instance: &Instance, start: &[f64], context: &mut Context| {
        // A walk polishes what others have found. A breakout needs long on a path of its own.
        let goes_on = |it: &&Walk| {
            style == Style::Breakout || it.lowest <= limits.cutoff + instance.tolerance(it.lowest)
        };
        let mut state = State::new(instance);
        state.set(instance, paused.as_ref().filter(goes_on).map_or(start, |it| &it.values));
        state.set_weights(instance, paused.as_ref().map(|it| &it.weights[..]));
        let walker =
            &mut Walker { instance, parameters, moves: Moves::Chains, state: &mut state, context };
        search::search(walker, style, &limits);
        let found = state.trail(Mark::Lowest);
        if turn.seconds_left.is_some() {
            let (values, weights) = (state.values.clone(), state.weights().to_vec());
            let lowest = limits.cutoff.min(if found.energy <= instance.ceiling() {
                found.energy
            } else {
                f64::INFINITY
            });
            scope.walks().insert(key, Walk { domains: domains.clone(), values, weights, lowest });
        }
        found.values(&state.values)
    };
    let left = domains.iter().filter(|domain| domain.width() > 0.0).count() as f64;
    let values = if scope.structure().has_whole_data
        || left < WORTH_A_SET_UP * instance.movable.len() as f64
    {
        let part = Part::new(instance, &domains, context);
        let small = part.instance()?;
        context.meter.spend(SET_UP * small.members.total());
        part.expand(&search(&small, &part.restrict(&start), context))
    } else {
        search(instance, &start, context)
    };
    let sample = instance.nearest_sample(values);
    let completed = match solver.filter(|_| !is_first && sample.energy < scope.cutoff()) {
        Some(solver) => complete(instance, solver, &sample.state, context)?,
        None => None,
    };
    Ok(Found::of(completed.or(Some(sample))))
}

fn limits(scope: &Scope) -> Limits {
    let (parameters, structure) = (scope.parameters, scope.structure());
    let work = |seconds: f64| (1e9 * seconds.min(parameters.longest_turn_seconds)) as u64;
    let least_work = work(parameters.turn_growth * scope.account().seconds)
        + parameters.first_turn_sweeps * structure.work_of_sweep;
    let affordable =
        scope.turn.seconds_spent.max(parameters.weighting_seconds_per_entry * structure.entries);
    Limits {
        cutoff: scope.cutoff(),
        goal: scope.turn.goal.max(scope.instance.objective.lower_bound),
        least_work,
        most_work: work(affordable).max(least_work),
    }
}

/// The domains that it searches.
fn domains(scope: &Scope, context: &mut Context) -> Result<Vec<Domain>> {
    let mut domains = scope.root().1.domains.clone();
    if let (Some(best), Some(relaxation)) = (scope.incumbent(), scope.relaxation(context)?) {
        let (fewest, most) = scope.parameters.core_per_row;
        let size = scope.instance.rows.len() as f64 * context.rng.random_range(fewest..=most);
        keep_core(&mut domains, &relaxation, &best.state, size as usize);
    }
    // Whole numbers are far easier to search.
    for domain in domains.iter_mut().filter(|_| scope.structure().has_whole_data) {
        *domain =
            Domain { lower: domain.lower.floor(), upper: domain.upper.ceil(), is_whole: true };
    }
    Ok(domains)
}

/// Fixes the variables that are dearest to move from where the relaxation and the `best` values
/// both have them, so that about `size` are left (Caprara, Fischetti and Toth, 1999).
fn keep_core(domains: &mut [Domain], relaxation: &Relaxation, best: &[f64], size: usize) {
    let cost = |at: usize| relaxation.reduced_costs[at];
    let cheapest = |at: usize| if cost(at) > 0.0 { domains[at].lower } else { domains[at].upper };
    let is_dear = |&at: &usize| cost(at) != 0.0 && best[at] == cheapest(at);
    let mut dear: Vec<usize> = (0..domains.len()).filter(is_dear).collect();
    dear.sort_by(|&a, &b| cost(b).abs().total_cmp(&cost(a).abs()));
    for &at in dear.iter().take(domains.len().saturating_sub(size)) {
        domains[at] = domains[at].at(best[at]);
    }
}
