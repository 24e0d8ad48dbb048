//! Branch-and-cut on the whole program, which alone can prove.

use super::part::{Part, sample_of};
use super::solver::{Algorithm, Job, Order, Solver, Status};
use crate::Result;
use crate::engine::{Context, Found, Report, Turn};
use crate::programs::instance::{Domain, Instance};
use crate::programs::parameters::Parameters;

/// The solver's optimum counts as that of a state this near to it, as a share of its size.
const PRECISION: f64 = 1e-6;
/// Its bounds are trusted to this share.
const ROUNDING: f64 = 1e-10;

/// A tree that has been paused.
pub(super) struct Tree {
    part: Part,
    job: Box<dyn Job>,
}

/// Against the clock, each turn goes on with the `tree`. A checkpoint cannot hold that, so a run
/// that must be repeatable begins a new one each time, and gives it more work.
pub(super) fn search(
    instance: &Instance,
    solver: &dyn Solver,
    tree: &mut Option<Tree>,
    turn: &Turn<Vec<f64>>,
    parameters: &Parameters,
    context: &mut Context,
) -> Result<Found<Vec<f64>>> {
    let (account, goes_on) = (&turn.accounts[turn.operator], turn.seconds_left.is_some());
    let is_strict = account.level > 0.0;
    let Tree { part, mut job } = match tree.take() {
        Some(paused) => paused,
        None => {
            let domains: Vec<Domain> = instance.domains.iter().map(|it| it.unbounded()).collect();
            let part = Part::new(instance, &domains, context);
            let algorithm = if is_strict { Algorithm::Strict } else { Algorithm::Whole };
            let seed = rand::RngExt::random(&mut context.rng);
            Tree { job: solver.job(&part.problem, algorithm, seed)?, part }
        }
    };
    let best = turn.elite.first().filter(|best| best.energy <= instance.ceiling());
    let incumbent = best.map(|best| part.restrict(&best.state));
    let seconds = match goes_on {
        true => parameters.tree_slice_seconds,
        false => parameters.first_tree_seconds.max(parameters.tree_growth * account.seconds),
    };
    let order = Order {
        incumbent: incumbent.as_deref(),
        target: turn.goal - part.offset,
        goes_on,
        ..Order::within(seconds, turn.seconds_left)
    };
    let answer = job.advance(&order, context.halt)?;
    context.meter.spend((1e9 * answer.nominal_seconds) as usize);
    let sample = sample_of(instance, solver, &part, &answer, context)?;

    let lowest =
        sample.iter().chain(best.copied()).map(|it| it.energy).fold(f64::INFINITY, f64::min);
    let (bound, grain) = (part.offset + answer.bound, instance.objective.grain);
    let margin = PRECISION * answer.bound.abs().max(instance.objective.least_cost());
    let is_attained =
        (lowest - bound).abs() <= if grain > 0.0 { margin.min(grain / 2.0) } else { margin };
    let bound = match answer.status {
        Status::Infeasible if lowest > instance.ceiling() => Some(f64::MAX),
        Status::Optimal if is_attained && ROUNDING * bound.abs() < grain.max(margin) => {
            Some(lowest)
        }
        Status::Infeasible | Status::Failed => None,
        Status::Open | Status::Optimal => instance.objective.next_value(bound - margin),
    };
    // An optimum that only the solver's tolerances allow is sought again without them.
    let has_ended = answer.status != Status::Open;
    let report =
        Report { bound, level_change: has_ended.into(), is_exhausted: has_ended && is_strict };
    *tree = (goes_on && !has_ended).then_some(Tree { part, job });
    Ok(Found { sample, report })
}
