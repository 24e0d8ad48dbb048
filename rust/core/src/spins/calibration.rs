//! The temperature scale of a constrained problem.
//!
//! The typical field tells where a spin glass freezes. Penalty terms make that field large, but
//! mostly cancel in the states that matter, which go on changing at much lower temperatures. A short
//! trial cooling shows this.

use super::hamiltonian::Hamiltonian;
use super::metropolis;
use super::state::State;
use crate::engine::{Context, Halt, Heating, Ramp};
use crate::quadratic::Couplings;

/// With [`COOLING`], the trial spans a factor of 750 below the typical field.
const STEPS: i32 = 24;
const COOLING: f64 = 0.75;
/// Both coolings together then cost about as much as a first heating.
const SWEEPS_PER_STEP: u64 = 3;
/// Beyond this a trial takes longer than the first heating.
const MOST_SITES: usize = 50_000;

/// Penalties bring fields, or else couple most pairs.
fn may_hold_penalties(hamiltonian: &Hamiltonian) -> bool {
    let size = hamiltonian.sites();
    let sparse = match &hamiltonian.couplings {
        Couplings::Sparse(graph) => graph.entries() < size * size / 4,
        _ => false,
    };
    let biased = hamiltonian.fields.iter().any(|&field| field != 0.0);
    let is_small = (1..=MOST_SITES).contains(&size);
    !hamiltonian.is_glass() && is_small && (biased || !sparse)
}

/// The temperature from which two coolings are nearer to their own ends than halfway to each
/// other's. It is infinite if they end alike or there can be no penalties, and `None` if time ran out.
pub(super) fn freezing_point(hamiltonian: &Hamiltonian, halt: &Halt) -> Option<f64> {
    if !may_hold_penalties(hamiltonian) {
        return Some(f64::INFINITY);
    }
    let context = &mut Context::new(&[], halt);
    let temperature = |step: i32| hamiltonian.scale * COOLING.powi(step);
    let attempts = SWEEPS_PER_STEP * hamiltonian.sites() as u64;
    let mut coolings = [Vec::new(), Vec::new()];
    for states in &mut coolings {
        let mut state = State::new(hamiltonian, &vec![1; hamiltonian.sites()]);
        for step in 0..STEPS {
            let ramp = Ramp::level(Heating::sweep(temperature(step), attempts));
            metropolis::sweep(hamiltonian, &mut state, ramp, context).ok()?;
            if context.meter.is_halted() {
                return None;
            }
            states.push(state.spins.clone());
        }
    }
    let distance = |a: &[i8], b: &[i8]| {
        let unlike = a.iter().zip(b).filter(|(a, b)| a != b).count();
        unlike.min(a.len() - unlike)
    };
    let last = STEPS as usize - 1;
    let apart = 2 * distance(&coolings[0][last], &coolings[1][last]);
    let remaining =
        |step: usize| coolings.iter().map(|c| distance(&c[step], &c[last])).sum::<usize>();
    // Free spins never settle.
    let restless = remaining(last - 1).max(remaining(last - 2));
    let settled = |&step: &i32| 2 * remaining(step as usize) <= apart + restless;
    Some((0..STEPS).find(settled).filter(|_| apart > restless).map_or(f64::INFINITY, temperature))
}
// TRIAL
pub(super) fn melting(hamiltonian: &Hamiltonian, halt: &Halt) -> f64 {
    if !may_hold_penalties(hamiltonian) {
        return f64::INFINITY;
    }
    let context = &mut Context::new(&[], halt);
    let mut state = State::new(hamiltonian, &vec![1; hamiltonian.sites()]);
    let trial = crate::engine::calibration::TrialCooling {
        hottest: 2.0 * hamiltonian.scale,
        sweep: hamiltonian.sites() as u64,
        ceiling: f64::INFINITY,
    };
    trial
        .run(|ramp| {
            metropolis::heat(hamiltonian, &mut state, ramp, None, context)?;
            super::descent::descend(hamiltonian, &mut state, None, 1, Default::default(), context)?;
            Ok(state.energy)
        })
        .unwrap()
        .melting
}
