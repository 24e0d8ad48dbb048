//! The relaxation, in which whole variables may be real: its values, its prices, and their bound.

use super::kinds::{Hardness, Precision};
use super::part::Part;
use super::solver::{Algorithm, Order, Solver, Status};
use crate::Result;
use crate::engine::Context;
use crate::programs::instance::Domain;

/// A rough answer is as good as an exact one if its objective and its bound agree to this share.
const CLOSE: f64 = 0.02;
/// The methods for each precision, with their time over that of the order.
const QUICK: [(Algorithm, f64); 2] = [(Algorithm::Simplex, 0.5), (Algorithm::FirstOrder, 1.0)];
const EXACT: [(Algorithm, f64); 1] = [(Algorithm::InteriorPoint, 10.0)];

pub(super) struct Relaxation {
    /// Of each variable. A reduced cost is what it costs to raise the variable, its rows included.
    pub values: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    /// No feasible state is lower.
    pub bound: f64,
    pub hardness: Hardness,
}

/// The relaxation of `part`, if an answer comes in time. Its rows keep it within the `implied` domains.
pub(super) fn relax(
    (part, implied): (&Part, &[Domain]),
    solver: &dyn Solver,
    precision: Precision,
    order: Order,
    context: &mut Context,
) -> Result<Option<Relaxation>> {
    for &(algorithm, factor) in if precision == Precision::Quick { &QUICK[..] } else { &EXACT } {
        let order = Order { seconds: factor * order.seconds, ..order };
        let answer = part.solve(solver, algorithm, &order, context)?;
        let is_solved = answer.status == Status::Optimal;
        if let (Some(values), Some(prices)) = (answer.values, answer.prices)
            && (is_solved || algorithm == Algorithm::FirstOrder)
        {
            let ((costs, bound), value) = (lagrangian(part, implied, &prices), part.value(&values));
            let hardness = match algorithm {
                Algorithm::Simplex => Hardness::Easy,
                _ if is_solved || (value - bound).abs() < CLOSE * value.abs() => Hardness::Hard,
                _ => Hardness::Unsolved,
            };
            let (values, reduced_costs) = (part.expand(&values), part.spread(&costs));
            return Ok(Some(Relaxation { values, reduced_costs, bound, hardness }));
        }
    }
    Ok(None)
}

/// The reduced costs at these `prices`, and the bound that they prove however rough they are.
fn lagrangian(part: &Part, implied: &[Domain], prices: &[f64]) -> (Vec<f64>, f64) {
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
    for ((&cost, size), domain) in costs.iter().zip(sizes).zip(implied) {
        // A variable between its bounds has no reduced cost, but for rounding.
        let least = if cost == 0.0 { 0.0 } else { domain.scaled(cost)[0] };
        terms.push(if least.is_infinite() && cost.abs() <= 1e-12 * size { 0.0 } else { least });
    }
    let rounding = 1e-13 * terms.iter().map(|term| term.abs()).sum::<f64>();
    (costs, terms.iter().sum::<f64>() - rounding)
}
