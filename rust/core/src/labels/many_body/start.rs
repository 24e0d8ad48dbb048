//! The new states of the tuned recipe.

use std::sync::Arc;

use rand::RngExt;

use super::frame::misfit;
use super::heating::{Metropolis, Region, anneal};
use super::recipes::Parts;
use super::system::{Neighbourhood, State, System};
use super::tile::{Cell, Tile};
use crate::Result;
use crate::engine::{Context, Heating, Meter, are_few};
use crate::labels::labelling::Label;
use crate::labels::lattice::{Period, Tiled, Tiler};

/// Nominal nanoseconds to build a cell, for each of a flip's.
const SET_UP_WORK: usize = 1000;
const SMALL_ANNEALS: usize = 4;

/// A random state in a random cell, unless a better one is worth its cost.
pub(super) fn constructed<S: System>(
    tiler: Tiler<Cell<S>>,
    parts: &Parts,
    context: &mut Context,
) -> Result<Tile<S>> {
    let (whole, moves, rng) = (tiler.whole, &parts.quench, &mut context.rng);
    let frame = whole.system.frame();
    // The exact search comes before the first cycle, and a time limit may cut it off.
    if parts.anneals() && are_few(frame.states()) {
        let tries = (0..SMALL_ANNEALS)
            .map(|_| Ok(Tile::new((whole.clone(), ordered(&whole.system, moves, context)?))));
        let lowest = tries
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .min_by(|a, b| a.energy().total_cmp(&b.energy()));
        return lowest.ok_or_else(misfit);
    }
    if !parts.tiles {
        return Ok(Tile::random(whole.clone(), rng));
    }
    let cell = tiler.random(moves.parameters.fewest_sites, rng);
    let is_large = cell.sites() as f64 > moves.parameters.small_cell;
    let rounds = is_large && frame.counted().next().is_some() && rng.random();
    Ok(match if rounds { nearly_tiled(whole, moves, context)? } else { None } {
        Some(state) => Tile { cell: whole.clone(), state },
        None => Tile::random(cell, &mut context.rng),
    })
}

/// For counts that no small cell can hold, such as 251 atoms on 1,000 sites. An anneal of a large cell
/// leaves domain walls, but its lowest state is often one domain of an ordering with nearly the same
/// composition, and some point defects.
///
/// The lowest of some tilings with rounded counts, once those are restored. `None` if no small cell fits.
fn nearly_tiled<S: System>(
    whole: &Arc<Cell<S>>,
    moves: &Neighbourhood,
    context: &mut Context,
) -> Result<Option<State<S>>> {
    let (system, parameters, torus) = (&whole.system, &moves.parameters, whole.period.torus);
    let mut best: Option<State<S>> = None;
    for _ in 0..(parameters.near_tilings * context.pass.effort.sqrt()) as usize {
        let most =
            whole.sites() as f64 / parameters.fewest_sites * context.rng.random::<f64>().sqrt();
        let period =
            Period::fitting(torus, [torus.cells(), most as usize], None, Some(&mut context.rng));
        let is_small = (whole.sites() / period.repeats()) as f64 <= parameters.small_cell;
        let Some(cell) = is_small.then(|| whole.with_period(period)).flatten() else { continue };
        let mut state =
            State::new(system, &cell.period.tiled(&ordered(&cell.system, moves, context)?));
        restore_counts(system, &mut state, &mut context.meter);
        best = best.filter(|best| best.energy(system) <= state.energy(system)).or(Some(state));
        if context.meter.spend((SET_UP_WORK + whole.sites()) * system.network().work) {
            break;
        }
    }
    Ok(best)
}

/// The labels of a small cell after one anneal.
fn ordered<S: System>(
    system: &S,
    moves: &Neighbourhood,
    context: &mut Context,
) -> Result<Vec<Label>> {
    let parameters = &moves.parameters;
    let mut state = State::new(system, &system.frame().random(&mut context.rng));
    state.quench(system, moves, None, context)?;
    let region = Region::whole(system, &state.labels);
    if let Some([soft, firm]) = region.rises(system, &mut state, parameters, &mut context.rng) {
        let heating = Heating::sweep(
            parameters.hot * firm,
            (parameters.sweeps * region.movable() as f64) as u64,
        );
        Metropolis { ramp: anneal(heating, parameters.frozen * soft), region }
            .run(system, &mut state, context)?;
    }
    Ok(state.labels)
}

/// Turns one label that there are too many of after another into one that lacks, the cheapest first.
fn restore_counts<S: System>(system: &S, state: &mut State<S>, meter: &mut Meter) {
    for (home, counts) in system.frame().counted() {
        let sites = Vec::from_iter(system.frame().sites_of(home));
        let mut surplus = Vec::from_iter(counts.iter().map(|&count| -(count as isize)));
        sites.iter().for_each(|&site| surplus[state.labels[site] as usize] += 1);
        while let Some(label) = surplus.iter().position(|&it| it < 0) {
            let givers = sites.iter().filter(|&&site| surplus[state.labels[site] as usize] > 0);
            let offers = givers.map(|&site| (system.flip_cost(state, site, label as Label), site));
            // A few at a time keep this linear in the sites.
            let mut offers = Vec::from_iter(offers);
            let batch = surplus[label].unsigned_abs().div_ceil(16).min(offers.len());
            offers.select_nth_unstable_by(batch - 1, |a, b| a.0.total_cmp(&b.0));
            for &(_, site) in &offers[..batch] {
                let own = state.labels[site] as usize;
                if surplus[own] > 0 {
                    (surplus[own], surplus[label]) = (surplus[own] - 1, surplus[label] + 1);
                    state.flip(system, site, label as Label);
                }
            }
            meter.spend(5 * sites.len());
        }
    }
}
