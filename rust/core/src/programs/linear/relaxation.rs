//! The relaxation, in which whole variables may be real: its values, its prices, and their bound.

use super::part::Part;
use super::solver::{Algorithm, Order, Solver, Status};
use crate::Result;
use crate::engine::Context;
use crate::programs::instance::{Domain, Instance};
use crate::programs::parameters::Parameters;

/// A rough answer is as good as an exact one if its objective and its bound agree to this share.
const CLOSE: f64 = 0.02;

pub(super) struct Relaxation {
    /// Of each variable. A reduced cost is what it costs to raise the variable, its rows included.
    pub values: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    /// No feasible state is lower.
    pub bound: f64,
    /// The objective at the values lies near that bound.
    pub is_close: bool,
    /// The simplex method has solved it in a short time.
    pub is_easy: bool,
}

/// The relaxation within `domains`, if an answer comes in time. Unless it is to be `exact`, the time
/// is short, and a rough answer will do.
pub(super) fn relax(
    instance: &Instance,
    solver: &dyn Solver,
    domains: &[Domain],
    (exact, seconds_left): (bool, Option<f64>),
    parameters: &Parameters,
    context: &mut Context,
) -> Result<Option<Relaxation>> {
    let (part, entries) = (Part::new(instance, domains, context), instance.members.total() as f64);
    let rough =
        parameters.relaxation_seconds.max(parameters.relaxation_seconds_per_entry * entries);
    let attempts = match exact {
        true => vec![(Algorithm::InteriorPoint, parameters.exact_relaxation_factor * rough)],
        false => vec![(Algorithm::Simplex, rough / 2.0), (Algorithm::FirstOrder, rough)],
    };
    for (algorithm, seconds) in attempts {
        let answer =
            part.solve(solver, algorithm, &Order::within(seconds, seconds_left), context)?;
        let is_solved = answer.status == Status::Optimal;
        if let (Some(values), Some(prices)) = (answer.values, answer.prices)
            && (is_solved || algorithm == Algorithm::FirstOrder)
        {
            let (own, bound) = lagrangian(&part, &prices);
            let mut reduced_costs = vec![0.0; instance.size()];
            part.variables
                .iter()
                .zip(own)
                .for_each(|(&at, cost)| reduced_costs[at as usize] = cost);
            let is_close = is_solved
                || (part.value(&values) - bound).abs() < CLOSE * part.value(&values).abs();
            let is_easy = algorithm == Algorithm::Simplex;
            return Ok(Some(Relaxation {
                values: part.expand(&values),
                reduced_costs,
                bound,
                is_close,
                is_easy,
            }));
        }
    }
    Ok(None)
}

/// The reduced costs at these `prices`, and the bound that they prove however rough they are.
fn lagrangian(part: &Part, prices: &[f64]) -> (Vec<f64>, f64) {
    let (mut costs, mut terms) = (part.problem.costs.clone(), vec![part.offset]);
    let mut sizes: Vec<f64> = costs.iter().map(|cost| cost.abs()).collect();
    for (row, &price) in part.problem.rows.iter().zip(prices) {
        let side = if price > 0.0 { row.lower } else { row.upper };
        if side.is_finite() {
            terms.push(price * side);
            for &(at, a) in &row.members {
                costs[at as usize] -= price * a;
                sizes[at as usize] += (price * a).abs();
            }
        }
    }
    for ((&cost, size), domain) in costs.iter().zip(sizes).zip(&part.problem.domains) {
        // A variable between its bounds has no reduced cost, but for rounding.
        let least = if cost == 0.0 { 0.0 } else { domain.scaled(cost)[0] };
        terms.push(if least.is_infinite() && cost.abs() <= 1e-12 * size { 0.0 } else { least });
    }
    let rounding = 1e-13 * terms.iter().map(|term| term.abs()).sum::<f64>();
    (costs, terms.iter().sum::<f64>() - rounding)
}
