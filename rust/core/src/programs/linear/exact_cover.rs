//! A first feasible state where one-hot rows overlap, as in a partitioning or a Latin square. Few
//! moves keep such rows, but each choice in one rules out much in the others.
//!
//! It is a backtracking search with restarts. It branches on the row that has the fewest members
//! left for the contradictions that it has caused (Boussemart, Hemery, Lecoutre and Sais, 2004).

use rand::RngExt;

use super::narrowing::{Columns, Narrowing};
use super::scope::Scope;
use crate::Result;
use crate::engine::{Context, Found};
use crate::programs::instance::Instance;

/// The contradictions after which the first search begins anew, and how their number grows.
const FIRST_PATIENCE: f64 = 50.0;
const PATIENCE_GROWTH: f64 = 1.05;
/// Each contradiction counts for this much more than the one before, so that old ones fade.
const RECENCY: f64 = 1.002;
/// Nominal nanoseconds for each entry that the narrowing visits, and for a look at a row.
const PER_ENTRY: usize = 8;
const PER_ROW: usize = 2;

pub(super) fn take_turn(scope: &Scope, context: &mut Context) -> Result<Found<Vec<f64>>> {
    let (Scope { instance, parameters, .. }, (columns, root)) = (scope, scope.root());
    let relaxation = scope.relaxation(context)?;
    let costs = relaxation.map_or(vec![1.0; instance.size()], |it| {
        it.values.iter().map(|value| 1.0 - value).collect()
    });
    let seconds =
        (parameters.turn_growth * scope.account().seconds).min(parameters.longest_turn_seconds);
    let work =
        (1e9 * seconds) as u64 + parameters.exact_cover_sweeps * scope.structure().work_of_sweep;
    let values = search(instance, columns, root.clone(), &costs, work, context);
    Ok(Found::of(values.map(|it| instance.nearest_sample(it))))
}

/// Values that fill all one-hot rows, if they are found with so much `work`. Those with low `costs`
/// are tried first.
fn search(
    instance: &Instance,
    columns: &Columns,
    mut narrowing: Narrowing,
    costs: &[f64],
    work: u64,
    context: &mut Context,
) -> Option<Vec<f64>> {
    let is_open = |&row: &usize| instance.rows[row].is_one_hot() && narrowing.open_ones(row) > 0.0;
    let rows: Vec<usize> = (0..instance.rows.len()).filter(is_open).collect();
    let mut weights: Vec<f64> =
        instance.rows.iter().map(|_| context.rng.random_range(1.0..1.1)).collect();
    let (root, end) = (narrowing.mark(), context.meter.done() + work);
    let (mut path, mut contradictions, mut patience, mut weight) =
        (Vec::new(), 0.0, FIRST_PATIENCE, 1.0);
    let urgency = |narrowing: &Narrowing, weights: &[f64]| {
        let open = rows.iter().map(|&row| (row, narrowing.open_ones(row))).filter(|it| it.1 > 0.0);
        open.map(|(row, open)| (row, open / weights[row])).min_by(|a, b| a.1.total_cmp(&b.1))
    };
    while let Some((row, _)) = urgency(&narrowing, &weights) {
        let spent = PER_ROW * rows.len() + PER_ENTRY * std::mem::take(&mut narrowing.work);
        if context.meter.spend(spent) || context.meter.done() > end {
            return None;
        }
        let open = instance
            .members
            .of(row)
            .iter()
            .filter(|it| narrowing.domains[it.0 as usize].width() > 0.0);
        let drawn = open.map(|it| {
            (it.0, (costs[it.0 as usize].abs() + 1e-100) * context.rng.random_range(0.5..1.0))
        });
        let (chosen, _) = drawn.min_by(|a, b| a.1.total_cmp(&b.1))?;
        path.push((narrowing.mark(), chosen));
        let mut holds = narrowing.fix(instance, columns, chosen, 1.0);
        while !holds {
            weights[narrowing.contradicted] += weight;
            (contradictions, weight) = (contradictions + 1.0, weight * RECENCY);
            let (mark, chosen) = path.pop()?;
            narrowing.undo(columns, mark);
            holds = narrowing.fix(instance, columns, chosen, 0.0);
        }
        if contradictions > patience {
            narrowing.undo(columns, path.first().map_or(root, |first| first.0));
            path.clear();
            weights.iter_mut().for_each(|it| *it = (*it / weight).max(1e-3));
            (contradictions, patience, weight) = (0.0, patience * PATIENCE_GROWTH, 1.0);
        }
    }
    for &at in &instance.movable {
        let nearest = narrowing.domains[at as usize].nearest(0.0);
        narrowing.fix(instance, columns, at, nearest);
    }
    Some(narrowing.domains.iter().map(|domain| domain.nearest(0.0)).collect())
}
