//! A dive: fractional variables are rounded a few at a time, and the relaxation is solved again,
//! until it is whole. It makes a new state that owes nothing to the known ones.

use rand::RngExt;

use super::completion::sample_of;
use super::kinds::{Hardness, Precision, hardness};
use super::narrowing::Narrowing;
use super::part::Part;
use super::scope::Scope;
use super::solver::{Algorithm, Answer, Order, Status};
use crate::Result;
use crate::engine::{Context, Found, Sample};
use crate::programs::instance::Domain;

/// A value this near to a whole number counts as that.
const NEARLY: f64 = 1e-6;
/// A dive gives up when it has taken so many times its seconds.
const OVERRUN: f64 = 1.5;

/// A variable and its value.
type Fixing = (u32, f64);

pub(super) fn take_turn(scope: &Scope, context: &mut Context) -> Result<Found<Vec<f64>>> {
    let is_easy = hardness(scope.turn.accounts, Precision::Quick) == Some(Hardness::Easy);
    let algorithm = if is_easy { Algorithm::Simplex } else { Algorithm::InteriorPoint };
    dive(scope, algorithm, context).map(Found::of)
}

fn dive(
    scope: &Scope,
    algorithm: Algorithm,
    context: &mut Context,
) -> Result<Option<Sample<Vec<f64>>>> {
    let (Scope { instance, parameters, turn, .. }, solver) = (scope, scope.solver()?);
    let mut seconds = (parameters.dive_time_share * turn.seconds_spent)
        .max(parameters.dive_seconds_per_entry * scope.structure().entries)
        .max(parameters.region_seconds);
    let (columns, root) = scope.root();
    let part = Part::new(instance, &root.domains, context);
    let mut job = solver.job(&part.problem, algorithm, context.rng.random())?;
    let mut solve =
        |narrowing: &Narrowing, seconds: f64, context: &mut Context| -> Result<Answer> {
            let order = scope.order(&part, OVERRUN * seconds - scope.seconds(context), context);
            let domains = part.domains_within(&narrowing.domains);
            let answer = job.advance(&Order { domains: Some(&domains), ..order }, context.halt)?;
            context.meter.spend(answer.work());
            Ok(answer)
        };
    let (mut narrowing, mut path) = (root.clone(), Vec::new());
    let mut answer = solve(&narrowing, seconds, context)?;
    seconds = seconds.max(parameters.dive_relaxations * scope.seconds(context));
    while answer.status == Status::Optimal
        && let Some(own) = answer.values.as_ref().filter(|own| part.value(own) <= scope.cutoff())
    {
        let lateness = scope.seconds(context) / seconds;
        let Some(steps) =
            next_steps(scope, &narrowing.domains, &part.expand(own), lateness, context)
        else {
            return sample_of(instance, solver, &part, &answer, context);
        };
        answer.status = Status::Infeasible;
        for mut step in steps {
            let mark = narrowing.mark();
            step.retain(|&(at, value)| narrowing.fix(instance, columns, at, value));
            if !step.is_empty() {
                answer = solve(&narrowing, seconds, context)?;
            }
            if answer.status != Status::Infeasible {
                path.push(mark);
                break;
            }
            narrowing.undo(columns, mark);
        }
    }
    // The solver searches below the first steps of a dive that has failed.
    let has_failed = answer.status == Status::Infeasible || scope.incumbent().is_none();
    let kept = path.get((parameters.dive_kept * path.len() as f64) as usize);
    let Some(&mark) = kept.filter(|_| has_failed) else { return Ok(None) };
    narrowing.undo(columns, mark);
    let part = Part::new(instance, &narrowing.domains, context);
    let order = Order {
        cutoff: scope.cutoff() - part.offset,
        ..scope.order(&part, seconds / 2.0, context)
    };
    let answer = part.solve(solver, Algorithm::Region, &order, context)?;
    sample_of(instance, solver, &part, &answer, context)
}

/// What to try in turn, unless the `values` are whole: rounding several variables, rounding the
/// most promising one, and rounding that the other way. A dive that is late takes larger steps.
fn next_steps(
    scope: &Scope,
    domains: &[Domain],
    values: &[f64],
    lateness: f64,
    context: &mut Context,
) -> Option<[Vec<Fixing>; 3]> {
    let parameters = scope.parameters;
    let noise = if scope.account().turns == 0 { 0.0 } else { parameters.dive_noise };
    let mut roundings = Vec::new();
    for (at, (domain, &value)) in (0..).zip(domains.iter().zip(values)) {
        if domain.is_whole && domain.width() > 0.0 && (value - value.round()).abs() > NEARLY {
            // Bits come first and are rounded up, which decides far more than rounding them down.
            let is_bit = scope.instance.variables[at as usize].is_bit;
            let rounded = if is_bit { value.ceil() } else { value.round() };
            let rank =
                (value - rounded).abs() + f64::from(!is_bit) + noise * context.rng.random::<f64>();
            roundings.push((rank, (at, rounded)));
        }
    }
    roundings.sort_by(|a, b| a.0.total_cmp(&b.0));
    let &(_, (first, rounded)) = roundings.first()?;
    let other = rounded + (values[first as usize] - rounded).signum();
    let count = parameters.dive_step * (4.0 * lateness).exp2() * roundings.len() as f64;
    let is_near = |&(at, value): &Fixing| (values[at as usize] - value).abs() < lateness.max(0.5);
    let several = roundings.iter().take(count as usize).map(|it| it.1).filter(is_near);
    Some([several.collect(), vec![(first, rounded)], vec![(first, other)]])
}
