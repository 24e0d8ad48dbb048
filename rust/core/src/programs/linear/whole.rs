//! Branch-and-cut on the whole program, which alone can prove.
//!
//! Against the clock, each turn goes on with the tree of the last. A checkpoint cannot hold a tree,
//! so a run that must be repeatable begins a new one each time, and gives it more work.

use rand::RngExt;

use super::completion::sample_of;
use super::part::Part;
use super::scope::Scope;
use super::solver::{Algorithm, Answer, Order, Status};
use crate::Result;
use crate::engine::{Context, Found, Report};
use crate::programs::instance::{Domain, Instance};

/// The solver's bounds may be off by this share of their size.
const PRECISION: f64 = 1e-6;
/// It cannot tell values apart that differ by less than this share.
const ROUNDING: f64 = 1e-10;

pub(super) fn take_turn(scope: &Scope, context: &mut Context) -> Result<Found<Vec<f64>>> {
    let (Scope { instance, parameters, turn, .. }, solver) = (scope, scope.solver()?);
    // An optimum that only the solver's tolerances allow is sought once more without them.
    let (is_strict, goes_on) = (scope.account().level > 0.0, turn.seconds_left.is_some());
    let paused = scope.trees().remove(&turn.search);
    let (part, mut job) = match paused {
        Some(tree) => tree,
        None => {
            let domains: Vec<Domain> = instance.domains.iter().map(|it| it.unbounded()).collect();
            let part = Part::new(instance, &domains, context);
            let algorithm = if is_strict { Algorithm::Strict } else { Algorithm::Whole };
            let job = solver.job(&part.problem, algorithm, context.rng.random())?;
            (part, job)
        }
    };
    let seconds = match goes_on {
        true => parameters.tree_slice_seconds,
        false => {
            parameters.first_tree_seconds.max(parameters.tree_growth * scope.account().seconds)
        }
    };
    let incumbent = scope.incumbent().map(|best| part.restrict(&best.state));
    let order =
        Order { incumbent: incumbent.as_deref(), goes_on, ..scope.order(&part, seconds, context) };
    let answer = job.advance(&order, context.halt)?;
    context.meter.spend(answer.work());
    let sample = sample_of(instance, solver, &part, &answer, context)?;

    let lowest = sample.as_ref().map_or(f64::INFINITY, |it| it.energy).min(scope.cutoff());
    let (bound, has_ended) =
        (bound(instance, &part, &answer, lowest), answer.status != Status::Open);
    if goes_on && !has_ended {
        scope.trees().insert(turn.search, (part, job));
    }
    let (level_change, is_exhausted) = (has_ended.into(), has_ended && is_strict);
    Ok(Found { sample, report: Report { bound, level_change, is_exhausted } })
}

/// What the `answer` proves, where the `lowest` known state has been counted by our own rules.
fn bound(instance: &Instance, part: &Part, answer: &Answer, lowest: f64) -> Option<f64> {
    let (form, bound) = (&instance.objective, part.offset + answer.bound);
    let margin = PRECISION * answer.bound.abs().max(form.least_cost);
    let is_attained = match form.grain {
        0.0 => (lowest - bound).abs() <= margin,
        grain => {
            (lowest - bound).abs() <= margin.min(grain / 2.0)
                && ROUNDING * answer.bound.abs() < grain
        }
    };
    match answer.status {
        Status::Infeasible if lowest > instance.ceiling() => Some(f64::MAX),
        Status::Infeasible | Status::Failed => None,
        Status::Optimal if is_attained => Some(lowest),
        Status::Optimal | Status::Open => form.next_value(bound - margin),
    }
}
