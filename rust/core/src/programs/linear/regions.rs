//! The exact quench of a sensible region: all other whole variables are fixed, and the solver
//! searches what is left. The field calls it large-neighbourhood search.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::completion::{complete_with, sample_of};
use super::kinds::Region;
use super::narrowing::Narrowing;
use super::neighbourhoods::Neighbourhoods;
use super::part::Part;
use super::scope::Scope;
use super::solver::{Algorithm, Order, Status};
use crate::Result;
use crate::engine::{Context, Found, Report};
use crate::programs::instance::Domain;

/// A value this near to a whole number counts as that.
const NEARLY: f64 = 1e-6;
/// Nominal nanoseconds for each entry that the narrowing visits, and for ranking a variable.
const PER_ENTRY: usize = 8;
const PER_VARIABLE: usize = 200;

/// A region grows if the solver finishes it in its time, and else it shrinks.
pub(super) fn take_turn(
    scope: &Scope,
    region: Region,
    context: &mut Context,
) -> Result<Found<Vec<f64>>> {
    let (Scope { instance, parameters, turn, .. }, solver) = (scope, scope.solver()?);
    let lowest = turn.elite.first().map_or(f64::INFINITY, |best| best.energy);
    let ties = turn.elite.partition_point(|it| it.energy <= lowest + instance.tolerance(lowest));
    let Some(&base) = turn.elite[..ties].choose(&mut context.rng) else {
        return Ok(Found::of(None));
    };

    let mut narrowing = scope.root().1.clone();
    let relaxed = match region {
        Region::Switches => {
            narrowing.relax(|at| scope.structure().switches.binary_search(&at).is_err())
        }
        _ if context.rng.random_bool(parameters.relaxed_wide) => {
            narrowing.relax(|at| instance.domains[at as usize].is_wide())
        }
        _ => Vec::new(),
    };
    let (first_share, largest_share, patience) = match region {
        Region::Switches => (1.0, 1.0, parameters.switches_patience),
        _ => (parameters.first_region_share, parameters.largest_region_share, 1.0),
    };
    let (all, account) = (narrowing.free as f64, scope.account());
    let first = parameters.first_region.min(first_share * all).max(1.0);
    let size = (first * account.level.exp()).min(largest_share * all).max(1.0);
    let relaxation = scope.relaxation(context)?;
    let (columns, relaxation) = (&scope.root().0, relaxation.as_deref());
    let disjunctions = &scope.structure().disjunctions;
    let neighbourhoods =
        Neighbourhoods { instance, columns, disjunctions, relaxation, parameters, base };
    let order = neighbourhoods.order(region, &turn.elite, &mut context.rng);
    let guide =
        relaxation.filter(|_| region == Region::Rounding).map_or(&base.state, |it| &it.values);
    fix_until(scope, &mut narrowing, order.into_iter().rev(), guide, size, context);
    let part = Part::new(instance, &narrowing.domains, context);

    let is_within = |(&value, domain): (&f64, &Domain)| !domain.is_whole || domain.contains(value);
    let has_base =
        scope.incumbent().is_some() && base.state.iter().zip(&narrowing.domains).all(is_within);
    let incumbent = has_base.then(|| part.restrict(&base.state));
    let seconds = patience
        * (parameters.region_time_share * turn.seconds_spent).max(
            parameters.region_seconds
                + parameters.region_seconds_per_entry * scope.structure().entries,
        );
    let order = Order {
        incumbent: incumbent.as_deref(),
        cutoff: if has_base { f64::INFINITY } else { scope.cutoff() - part.offset },
        ..scope.order(&part, seconds, context)
    };
    let began = scope.seconds(context);
    let answer = part.solve(solver, Algorithm::Region, &order, context)?;
    let spare = (seconds / (scope.seconds(context) - began)).ln();

    let is_fractional = |values: &Vec<f64>| {
        relaxed.iter().any(|&at| (values[at as usize] - values[at as usize].round()).abs() > NEARLY)
    };
    let sample = match answer.values.as_ref().map(|own| (part.value(own), part.expand(own))) {
        Some((value, values)) if is_fractional(&values) => {
            let rounded = instance.nearest_sample(values).state;
            let has_moved =
                |(at, domain): (usize, &Domain)| domain.is_whole && rounded[at] != base.state[at];
            let is_new =
                scope.incumbent().is_none() || narrowing.domains.iter().enumerate().any(has_moved);
            let order = Order { target: f64::NEG_INFINITY, ..scope.order(&part, seconds, context) };
            match is_new && value < lowest {
                true => complete_with(instance, solver, &rounded, &relaxed, &order, context)?,
                false => None,
            }
        }
        _ => sample_of(instance, solver, &part, &answer, context)?,
    };

    // A size that gains changes less.
    let has_gained =
        sample.as_ref().is_some_and(|it| it.energy < lowest - instance.tolerance(lowest));
    let steps = match (answer.status, has_gained) {
        (Status::Open | Status::Failed, true) => -0.5,
        (Status::Open | Status::Failed, false) => -1.0,
        (_, true) => (0.5 * spare).clamp(0.0, 2.0),
        (_, false) => (0.7 * spare).clamp(0.5, 2.0),
    };
    let step = parameters.region_growth / (1.0 + account.turns as f64 / 4.0).sqrt();
    let level_change = (size / first).ln() - account.level + steps * step;
    Ok(Found { sample, report: Report { level_change, ..Report::default() } })
}

/// Fixes `variables` at their values in `guide`, until no more than `size` whole ones are free.
fn fix_until(
    scope: &Scope,
    narrowing: &mut Narrowing,
    variables: impl Iterator<Item = u32>,
    guide: &[f64],
    size: f64,
    context: &mut Context,
) {
    for at in variables {
        let (domain, work) = (narrowing.domains[at as usize], std::mem::take(&mut narrowing.work));
        if narrowing.free as f64 <= size || context.meter.spend(PER_VARIABLE + PER_ENTRY * work) {
            return;
        } else if domain.is_whole && domain.width() > 0.0 {
            narrowing.fix(scope.instance, &scope.root().0, at, domain.nearest(guide[at as usize]));
        }
    }
}
