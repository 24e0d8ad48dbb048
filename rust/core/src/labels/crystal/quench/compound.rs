//! Moves of two swaps: a cycle of three sites if they share one, and else a move of four.
//!
//! In a state that no swap improves, two gain only if their interaction pays for both. So the bounded
//! search pairs the cheapest swaps between neighbours, and the exhaustive one stops at swaps that not
//! even the strongest interaction pays for.

use super::swaps::{self, PER_SWAP};
use super::{Moves, Quench};
use crate::labels::crystal::state::Move;
use crate::labels::labelling::{Change, Labelling};

/// Nominal nanoseconds for pricing two swaps together.
const PER_PAIR: usize = 5;
/// So many swaps are paired even in the smallest cell.
const FEWEST_PAIRED: usize = 16;

/// Makes moves that gain. Returns whether there were any, or `None` if the run is halted.
pub(super) fn gain(quench: &mut Quench) -> Option<bool> {
    Some(among_cheapest(quench)? || (quench.search.is_exhaustive && among_all(quench)?))
}

fn among_cheapest(quench: &mut Quench) -> Option<bool> {
    let (cell, cheapest, mut has_gained) = (quench.cell, cheapest_swaps(quench), false);
    quench.spend(2 * PER_SWAP * cell.neighbours.total())?;
    for (rank, &(_, [i, j])) in cheapest.iter().enumerate() {
        for &(_, [k, l]) in &cheapest[..rank] {
            let state = &*quench.state;
            let gains = |changes: &[Change]| state.cost_of(cell, changes) < -cell.noise;
            let from = |pairs: &[[usize; 2]]| -> Vec<Change> {
                pairs.iter().map(|&[site, source]| (site, state.labels[source])).collect()
            };
            let changes = if [i, j].contains(&k) || [i, j].contains(&l) {
                let third = if [i, j].contains(&k) { l } else { k };
                let both = [[i, j], [j, i]].map(|[a, b]| from(&[[a, b], [b, third], [third, a]]));
                both.into_iter().find(|cycle| ![i, j].contains(&third) && gains(cycle))
            } else if quench.search.moves == Moves::PairsOfSwaps {
                let rise = |a, b| state.rise(a, b, cell.couplings.get(a, b));
                let may_gain =
                    rise(i, j) + rise(k, l) + state.interaction(cell, [i, j], [k, l]) < -cell.noise;
                may_gain.then(|| from(&[[i, j], [j, i], [k, l], [l, k]])).filter(|it| gains(it))
            } else {
                None
            };
            if let Some(changes) = changes {
                let swaps = quench.state.apply(cell, &changes);
                quench.spend(swaps * cell.work_of_swap())?;
                has_gained = true;
            }
        }
        quench.spend(PER_PAIR * rank)?;
    }
    Some(has_gained)
}

/// Those between neighbours, by their cost for each charge that they move.
fn cheapest_swaps(Quench { cell, state, search, .. }: &Quench) -> Vec<(f64, [usize; 2])> {
    let mut swaps = Vec::new();
    for i in 0..cell.sites() {
        for neighbour in cell.neighbours.of(i) {
            let j = neighbour.site as usize;
            let moved = state.charges[j] - state.charges[i];
            if moved > 0.0 {
                swaps.push((state.rise(i, j, neighbour.coupling) / moved, [i, j]));
            }
        }
    }
    let order = |a: &(f64, _), b: &(f64, [usize; 2])| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1));
    let most = search.breadth.saturating_mul(cell.sites().isqrt()).max(FEWEST_PAIRED);
    if swaps.len() > most {
        swaps.select_nth_unstable_by(most, order);
        swaps.truncate(most);
    }
    swaps.sort_unstable_by(order);
    swaps
}

fn among_all(quench: &mut Quench) -> Option<bool> {
    let cell = quench.cell;
    let charges = cell.crystal.ions.iter().map(|ion| ion.charge);
    let widest = charges.clone().fold(f64::MIN, f64::max) - charges.fold(f64::MAX, f64::min);
    for sublattice in &cell.sublattices {
        for (rank, i) in sublattice.sites.iter().map(|&site| site as usize).enumerate() {
            for j in sublattice.sites[..rank].iter().map(|&site| site as usize) {
                if quench.state.labels[i] == quench.state.labels[j] {
                    continue;
                }
                let first = swaps::swap_of(cell, quench.state, i, j);
                if sublattice.labels.len() > 2 && cycle(quench, [i, j], &sublattice.sites[..rank])?
                {
                    return Some(true);
                }
                // This is taken to be the cheaper of the two.
                let moved = (quench.state.charges[i] - quench.state.charges[j]).abs();
                let may_gain = first.cost < moved * widest * cell.spread || cell.has_exclusions();
                let has_pairs = quench.search.moves == Moves::PairsOfSwaps;
                if has_pairs && may_gain && second_swap(quench, &first)? {
                    return Some(true);
                }
            }
            quench.spend(PER_SWAP * rank)?;
        }
    }
    Some(false)
}

/// Makes a cycle of the two sites and one of the `thirds`, if any gains.
fn cycle(quench: &mut Quench, [i, j]: [usize; 2], thirds: &[u32]) -> Option<bool> {
    quench.spend(3 * PER_PAIR * thirds.len())?;
    let (cell, state) = (quench.cell, &mut *quench.state);
    let [a, b] = [i, j].map(|site| state.labels[site]);
    let thirds = thirds.iter().map(|&k| (k as usize, state.labels[k as usize]));
    let mut cycles =
        thirds.filter(|&(_, c)| c != a && c != b).map(|(k, c)| [(i, b), (j, c), (k, a)]);
    let found = cycles.find(|cycle| state.cost_of(cell, cycle) < -cell.noise);
    Some(found.map(|cycle| state.apply(cell, &cycle)).is_some())
}

/// Makes the `first` swap and another, if any pays for it.
fn second_swap(quench: &mut Quench, first: &Move) -> Option<bool> {
    let cell = quench.cell;
    // A penalty leaves fewer digits in the sum of the two costs.
    let needed = -first.cost - cell.noise - 4.0 * f64::EPSILON * first.cost.abs();
    quench.meter.spend(2 * cell.work_of_swap() + PER_SWAP * cell.neighbours.total());
    quench.state.make(cell, first);
    let near =
        (0..cell.sites()).find_map(|site| swaps::near_swap(cell, quench.state, site, needed));
    let second = near.map(Some).or_else(|| swaps::far_swap(quench, needed));
    quench.state.make(cell, &second.flatten().unwrap_or(*first));
    second.map(|found| found.is_some())
}
