//! The range of useful temperatures: where a short trial cooling makes its gains.
//!
//! The coefficients alone mislead, since what matters is the few variables at the margin.

use super::heating::Sweeps;
use super::quench::{self, Agenda};
use super::recipes::{Metropolis, Temperature};
use super::walker::Walker;
use crate::Result;
use crate::engine::calibration::{Temperatures, TrialCooling, from_rises};

/// The variables or groups whose ways up are sampled, and the partners that each tries.
const SAMPLES: usize = 256;
const PARTNERS: usize = 4;

/// Quenches the current state and cools it on trial. The walker's steps must not pause.
pub(super) fn temperatures(walker: &mut Walker, agenda: &mut Agenda) -> Result<Temperatures> {
    let (instance, parameters) = (walker.instance, walker.parameters);
    quench::without_chains(walker, agenda);
    let hottest = 2.0 * typical_rise(walker);
    let is_permutation = instance.labels.total() == instance.movable.len();
    let tried = if is_permutation { None } else { by_trial(walker, agenda, hottest)? };
    let Temperatures { melting, frozen } = tried.unwrap_or(Temperatures {
        melting: parameters.untried_melting * hottest,
        frozen: parameters.untried_frozen * hottest,
    });
    let frozen = frozen
        .max(melting / parameters.widest_range)
        .max(parameters.share_of_quantum * instance.objective.quantum);
    Ok(Temperatures { melting: melting.max(2.0 * frozen), frozen })
}

/// `None` if the trial would keep the operators of a linear program waiting for too long.
fn by_trial(
    walker: &mut Walker,
    agenda: &mut Agenda,
    hottest: f64,
) -> Result<Option<Temperatures>> {
    let (instance, parameters) = (walker.instance, walker.parameters);
    let most_work = match instance.objective.is_linear {
        true => (parameters.trial_sweeps * instance.work_of_sweep())
            .max((1e9 * parameters.trial_seconds) as u64),
        false => u64::MAX,
    };
    let sweep = instance.movable.len() as u64;
    let found = TrialCooling { hottest, sweep, ceiling: instance.ceiling() }.run(|ramp| {
        if walker.context.meter.done() <= most_work {
            let mut sweeps = Sweeps::new(Metropolis::Tuned, Temperature::Falling);
            sweeps.run(walker, &instance.movable, ramp)?;
            quench::without_chains(walker, agenda);
        }
        Ok(walker.state.energy(instance))
    })?;
    Ok((walker.context.meter.done() <= most_work).then_some(found))
}

/// What the cheapest way up costs for most variables or groups.
fn typical_rise(walker: &mut Walker) -> f64 {
    let (instance, parameters) = (walker.instance, walker.parameters);
    walker.state.estimate_weights(instance, parameters);
    let price_level = walker.state.price_level;
    let noise = instance.objective.noise + 1e-9 * price_level;
    let mut costs = Vec::new();
    for _ in 0..SAMPLES.min(4 * instance.movable.len()) {
        let mut cheapest = f64::INFINITY;
        for variable in walker.random_choice().take(parameters.window) {
            let step = walker.random_step(variable);
            let Some(first) = walker.keeping_group(step) else { continue };
            for tried in 0..=PARTNERS {
                let chosen =
                    if tried == 0 { Some(first) } else { walker.random_pair(first, false) };
                let cost = chosen.map_or(0.0, |it| walker.state.cost(instance, &it, price_level));
                if cost > noise {
                    cheapest = cheapest.min(cost);
                }
            }
        }
        costs.push(cheapest);
    }
    from_rises(costs.into_iter(), parameters.rise_quantile, noise).unwrap_or(1.0)
}
