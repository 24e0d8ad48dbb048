//! Cycles of three sites.
//!
//! The two directions of a cycle cost about as much together as its three swaps, so a cycle that
//! gains has a cheap swap in it. The bounded search tries only those around each site's cheapest.

use crate::engine::Meter;
use crate::labels::assignment::state::State;
use crate::labels::assignment::system::System;
use crate::labels::labelling::{Change, Labelling};
use crate::real::Real;

/// Nominal nanoseconds for the two cycles through three sites.
const PER_TRIPLE: usize = 30;

/// A cycle from the site `i` that gains, unless the run is halted. Without a `breadth`, no cycle is
/// left out.
pub(super) fn gaining<T: Real>(
    system: &System<T>,
    state: &State<T>,
    breadth: Option<usize>,
    i: usize,
    meter: &mut Meter,
) -> Option<[Change; 3]> {
    let (labels, needed) = (&state.labels, -system.tolerance(state.energy));
    // An exhaustive search meets each triple once, at its last site.
    let end = |last: usize| if breadth.is_some() { system.sites } else { last };
    let mut partners: Vec<(f64, usize)> = (0..end(i))
        .filter(|&j| labels[j] != labels[i])
        .map(|j| (state.cost_of_swap(system, i, j).into(), j))
        .collect();
    let cheaper = |a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1));
    if let Some(breadth) = breadth.filter(|&breadth| breadth < partners.len()) {
        partners.select_nth_unstable_by(breadth, cheaper);
        partners.truncate(breadth);
    }
    partners.sort_unstable_by(cheaper);
    for (_, j) in partners {
        if meter.spend(PER_TRIPLE * end(j)) {
            return None;
        }
        // With a label twice, a cycle is a swap.
        for k in (0..end(j)).filter(|&k| labels[k] != labels[i] && labels[k] != labels[j]) {
            for [j, k] in [[j, k], [k, j]] {
                let cycle = [(i, labels[j]), (j, labels[k]), (k, labels[i])];
                if state.cost_of(system, &cycle) < needed {
                    return Some(cycle);
                }
            }
        }
    }
    None
}
