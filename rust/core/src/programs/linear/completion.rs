//! The best real values for given whole ones, by which the solver's answers become states.

use super::part::Part;
use super::solver::{Algorithm, Answer, Order, Solver};
use crate::Result;
use crate::engine::{Context, Sample};
use crate::programs::instance::{Domain, Instance};

/// The real variables are completed within so many nominal seconds, or not at all.
const SECONDS: f64 = 5.0;

/// The feasible state with the whole variables of `values` and the best real ones, if one is found.
pub(in crate::programs) fn complete(
    instance: &Instance,
    solver: &dyn Solver,
    values: &[f64],
    context: &mut Context,
) -> Result<Option<Sample<Vec<f64>>>> {
    if !instance.has_reals {
        return Ok(None);
    }
    complete_with(instance, solver, values, &[], &Order::by_counts(SECONDS), context)
}

/// The same if some whole variables are `free` too.
pub(super) fn complete_with(
    instance: &Instance,
    solver: &dyn Solver,
    values: &[f64],
    free: &[u32],
    order: &Order,
    context: &mut Context,
) -> Result<Option<Sample<Vec<f64>>>> {
    let fixed = |(domain, &value): (&Domain, &f64)| match domain.is_whole {
        true => domain.at(value),
        false => *domain,
    };
    let mut domains: Vec<Domain> = instance.domains.iter().zip(values).map(fixed).collect();
    free.iter().for_each(|&at| domains[at as usize] = instance.domains[at as usize].unbounded());
    let part = Part::new(instance, &domains, context);
    if context.halt.is_due() || part.problem.rows.iter().any(|row| row.members.is_empty()) {
        return Ok(None);
    }
    let algorithm = if free.is_empty() { Algorithm::Strict } else { Algorithm::Region };
    let answer = part.solve(solver, algorithm, order, context)?;
    let sample = answer.values.map(|own| instance.nearest_sample(part.expand(&own)));
    Ok(sample.filter(|sample| sample.energy <= instance.ceiling()))
}

/// The state that the solver's `answer` for `part` stands for. Where rounding its whole variables
/// breaks a row, the real ones are completed anew.
pub(super) fn sample_of(
    instance: &Instance,
    solver: &dyn Solver,
    part: &Part,
    answer: &Answer,
    context: &mut Context,
) -> Result<Option<Sample<Vec<f64>>>> {
    let Some(own) = &answer.values else { return Ok(None) };
    let sample = instance.nearest_sample(part.expand(own));
    if sample.energy <= instance.ceiling() && is_clean(instance, &sample.state) {
        return Ok(Some(sample));
    }
    Ok(complete(instance, solver, &sample.state, context)?.or(Some(sample)))
}

/// Whether no row uses its leeway. A state that does may owe a gain to that alone.
fn is_clean(instance: &Instance, values: &[f64]) -> bool {
    let mut rows = instance.rows.iter().enumerate().filter(|(_, row)| row.leeway > 0.0);
    rows.all(|(at, row)| row.violation(instance.activity(at, values)) == 0.0)
}
