//! Plain Metropolis, by flips of one site and hops between two. Both heatings return the rest of
//! their ramp if the run pauses.

use rand::RngExt;

use super::descent::DEEPEST;
use super::hamiltonian::{Dynamics, Hamiltonian};
use super::state::State;
use crate::Result;
use crate::engine::{Context, Moved, Ramp, metropolis};
use crate::quadratic::NEAR;

/// The neighbours of a site of a cubic lattice.
pub(super) const NEIGHBOURS: usize = 6;
/// Nominal nanoseconds of an attempt.
const ATTEMPT_WORK: usize = 20;
/// Attempts on random sites in one step. On the largest lattices a hop takes milliseconds.
const BATCH: u64 = 64;
/// With fewer disputed sites than this, the states have too little to tell and all sites are heated.
/// The quench alone settles a few of them.
const SMALLEST_REGION: usize = 4 * DEEPEST;
/// So are they if a region's sites would each move more often than this, and reach equilibrium.
const MOST_MOVES_PER_SITE: u64 = 4;

/// Offers the sites a move in turn, as simulated annealing does.
pub(super) fn sweep(
    hamiltonian: &Hamiltonian,
    state: &mut State,
    ramp: Ramp,
    context: &mut Context,
) -> Result<Option<Ramp>> {
    ramp.run(context, |batch, context| {
        let (attempts, mut accepted) = (batch.attempts.min(hamiltonian.sites() as u64), 0);
        for site in 0..attempts as usize {
            if context.meter.spend(ATTEMPT_WORK) {
                break;
            }
            accepted += u64::from(attempt(hamiltonian, state, site, batch.temperature, context));
        }
        Ok(Moved { attempts, accepted })
    })
}

/// Offers a move to random sites of the sensible regions, which are the `disputed` ones, or else of
/// all. Taking them in turn would heat only the first few.
pub(super) fn heat(
    hamiltonian: &Hamiltonian,
    state: &mut State,
    ramp: Ramp,
    disputed: Option<&[bool]>,
    context: &mut Context,
) -> Result<Option<Ramp>> {
    let all = 0..hamiltonian.sites() as u32;
    let marks = all.clone().zip(disputed.unwrap_or_default());
    let mut sites: Vec<u32> = marks.filter(|&(_, &mark)| mark).map(|(site, _)| site).collect();
    let fewest = (ramp.heating().accepted / MOST_MOVES_PER_SITE).max(SMALLEST_REGION as u64);
    if (sites.len() as u64) < fewest {
        sites = all.collect();
    }
    ramp.run(context, |batch, context| {
        let (mut moved, attempts) = (Moved::default(), batch.attempts.min(BATCH));
        while moved.accepted < batch.accepted
            && moved.attempts < attempts
            && !context.meter.spend(ATTEMPT_WORK)
        {
            let site = sites[context.rng.random_range(0..sites.len())] as usize;
            let is_accepted = attempt(hamiltonian, state, site, batch.temperature, context);
            moved.accepted += u64::from(is_accepted);
            moved.attempts += 1;
        }
        Ok(moved)
    })
}

/// Offers `site` a move, and tells whether it was accepted.
#[inline(always)]
fn attempt(
    hamiltonian: &Hamiltonian,
    state: &mut State,
    site: usize,
    temperature: f64,
    Context { rng, meter, .. }: &mut Context,
) -> bool {
    let partner = match hamiltonian.dynamics {
        Dynamics::Flips => None,
        Dynamics::Reservoir if rng.random() => None,
        // Most hops that cost little are short: half go to a neighbour, and a quarter anywhere.
        _ => Some(match rng.random_range(0..8) {
            0..4 => hamiltonian.near_at(site, rng.random_range(0..NEIGHBOURS)),
            4..6 => hamiltonian.near_at(site, rng.random_range(0..NEAR)),
            _ => rng.random_range(0..hamiltonian.sites()),
        }),
    };
    let cost = match partner {
        Some(other) if state.spins[other] == state.spins[site] => return false,
        Some(other) => state.cost(other) - 4.0 * hamiltonian.couplings.get(site, other),
        None => 0.0,
    };
    let is_accepted = metropolis(state.cost(site) + cost, temperature, rng);
    if is_accepted {
        for site in std::iter::once(site).chain(partner) {
            state.flip(hamiltonian, site);
            meter.spend(hamiltonian.flip_work(site));
        }
    }
    is_accepted
}
