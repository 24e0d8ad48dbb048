//! Descent by swaps.
//!
//! Moving a charge d from j to i costs d (φᵢ − φⱼ − d J). Near sites are tried one by one. For all
//! others J is bounded, which leaves only the sites with extreme potentials.

use super::Quench;
use crate::labels::crystal::cell::{Cell, Sublattice};
use crate::labels::crystal::state::{Move, State};
use crate::labels::labelling::Label;

/// Nominal nanoseconds for pricing a swap.
pub(super) const PER_SWAP: usize = 2;

/// Swaps each of the `sites` with its best neighbour, if that gains. Returns whether any did.
pub(super) fn gain_near(quench: &mut Quench, sites: impl IntoIterator<Item = usize>) -> bool {
    let (cell, mut tried, mut made) = (quench.cell, 0, 0);
    for site in sites {
        tried += cell.neighbours.of(site).len();
        if let Some(chosen) = near_swap(cell, quench.state, site, -cell.noise) {
            quench.state.make(cell, &chosen);
            made += 1;
        }
    }
    quench.meter.spend(PER_SWAP * tried + made * cell.work_of_swap());
    made > 0
}

/// Makes one swap beyond the neighbours, if any gains. `None` if the run is halted.
pub(super) fn gain_far(quench: &mut Quench) -> Option<bool> {
    let cell = quench.cell;
    let Some(chosen) = far_swap(quench, -cell.noise)? else { return Some(false) };
    quench.state.make(cell, &chosen);
    quench.meter.spend(cell.work_of_swap());
    // An ion that has come from afar seldom lands on the best site.
    gain_near(quench, chosen.sites);
    Some(true)
}

/// The cheapest swap of `i` with a neighbour, if it costs less than is `needed`.
#[inline]
pub(super) fn near_swap(cell: &Cell, state: &State, i: usize, mut needed: f64) -> Option<Move> {
    let mut best = None;
    for neighbour in cell.neighbours.of(i) {
        let offered = state.move_of(cell, [i, neighbour.site as usize], neighbour.coupling, needed);
        if offered.cost < needed {
            (needed, best) = (offered.cost, Some(offered));
        }
    }
    best
}

/// A swap that costs less than is `needed`, if any but those of neighbours does. `None` if halted.
pub(super) fn far_swap(quench: &mut Quench, needed: f64) -> Option<Option<Move>> {
    let (cell, is_exhaustive) = (quench.cell, quench.search.is_exhaustive);
    for sublattice in &cell.sublattices {
        let mut work = 0;
        let found = bounded_swap(cell, quench.state, sublattice, needed, &mut work);
        quench.spend(PER_SWAP * work)?;
        if found.is_some() {
            return Some(found);
        }
    }
    // The bound knows nothing of penalties and pushes.
    if quench.state.overlaps > 0 || (cell.has_exclusions() && is_exhaustive) {
        for i in 0..cell.sites() {
            let (state, label) = (&*quench.state, quench.state.labels[i]);
            if state.is_occupied(cell, i) && (is_exhaustive || state.overlaps_at(cell, i, i) > 0) {
                let others = &cell.sublattice_of(label).sites;
                let offered = others.iter().map(|&j| swap_of(cell, state, i, j as usize));
                let best = offered.min_by(|a, b| a.cost.total_cmp(&b.cost));
                quench.spend(5 * PER_SWAP * others.len())?;
                if best.is_some_and(|best| best.cost < needed) {
                    return Some(best);
                }
            }
        }
    }
    Some(None)
}

#[inline(always)]
pub(super) fn swap_of(cell: &Cell, state: &State, i: usize, j: usize) -> Move {
    state.move_of(cell, [i, j], cell.couplings.get(i, j), f64::INFINITY)
}

fn bounded_swap(
    cell: &Cell,
    state: &State,
    sublattice: &Sublattice,
    needed: f64,
    work: &mut usize,
) -> Option<Move> {
    let sites = || sublattice.sites.iter().map(|&site| site as usize);
    let mut extremes = vec![[(f64::INFINITY, 0), (f64::NEG_INFINITY, 0)]; cell.crystal.ions.len()];
    for site in sites() {
        let ([low, high], own) =
            (&mut extremes[state.labels[site] as usize], state.potentials[site]);
        *low = if own < low.0 { (own, site) } else { *low };
        *high = if own > high.0 { (own, site) } else { *high };
    }
    *work += sublattice.sites.len();
    let gaining = |i, j| Some(swap_of(cell, state, i, j)).filter(|offered| offered.cost < needed);
    let labels = &sublattice.labels;
    for (&a, &b) in labels.iter().flat_map(|a| labels.iter().map(move |b| (a, b))) {
        let moved = cell.ion(b).charge - cell.ion(a).charge;
        let (low, high) = (extremes[a as usize][0], extremes[b as usize][1]);
        // The potential on `a` may exceed that on `b` by this much.
        let reach = moved * sublattice.far + needed / moved;
        if moved <= 0.0 || low.0 - high.0 >= reach {
            continue;
        }
        if let Some(found) = gaining(low.1, high.1) {
            return Some(found);
        }
        let ranked = |label: Label, sign: f64, limit: f64| {
            let all = sites().filter(|&site| state.labels[site] == label);
            let all = all.map(|site| (sign * state.potentials[site], site));
            let mut head: Vec<_> = all.filter(|it| it.0 < limit).collect();
            head.sort_unstable_by(|x, y| x.0.total_cmp(&y.0).then(x.1.cmp(&y.1)));
            head
        };
        let (lows, highs) = (ranked(a, 1.0, high.0 + reach), ranked(b, -1.0, reach - low.0));
        *work += sublattice.sites.len();
        for &(own, i) in &lows {
            let head = &highs[..highs.partition_point(|it| own + it.0 < reach)];
            *work += head.len();
            if let Some(found) = head.iter().find_map(|it| gaining(i, it.1)) {
                return Some(found);
            }
        }
    }
    None
}
