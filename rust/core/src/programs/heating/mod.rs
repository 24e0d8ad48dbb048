//! The heating: sweeps of single moves, or ejection chains.

mod attempts;
mod sweeps;

use rand::RngExt;
use serde::{Deserialize, Serialize};
pub(super) use sweeps::Sweeps;

use super::moves::Moves;
use super::quench::{Agenda, chains};
use super::recipes::{Metropolis, Parts};
use super::state::Mark;
use super::walker::Walker;
use crate::Result;
use crate::engine::acceptance::{DRAWS, EXPONENTIALS};
use crate::engine::{Batch, Heating, Moved, Ramp};

/// Nominal nanoseconds of chains that count as one attempt.
const WORK_OF_ATTEMPT: u64 = 10;

/// The variables on which good states disagree.
#[derive(Default)]
pub struct Survey {
    pub(super) disputed: Vec<u32>,
}

/// A heating under way.
#[derive(Serialize, Deserialize)]
pub(super) struct Cursor {
    ramp: Ramp,
    kind: Kind,
}

#[derive(Serialize, Deserialize)]
enum Kind {
    Sweeps { sweeps: Sweeps, is_in_regions: bool },
    Chains,
}

/// Draws the kind of a new heating. Its temperature falls to `frozen` if that is given.
pub(super) fn begin(
    Walker { instance, parameters, moves, state, context }: &mut Walker,
    parts: &Parts,
    mut heating: Heating,
    frozen: Option<f64>,
    survey: Option<&Survey>,
) -> Cursor {
    let can_chain = parts.metropolis == Metropolis::Tuned
        && *moves == Moves::Chains
        && instance.is_interlocked
        && state.is_feasible();
    let kind = if can_chain && context.rng.random_bool(parameters.chained_heatings) {
        Kind::Chains
    } else {
        let (all, disputed) = (instance.movable.len(), survey.map_or(0, |it| it.disputed.len()));
        let is_in_regions = context.rng.random_bool(parts.sensible_share) && disputed > 1;
        if frozen.is_some() && is_in_regions && 2 * disputed < all {
            // A small region gets twice the sweeps, and is done in less time.
            heating.attempts = (heating.attempts / all as u64 + 1) * 2 * disputed as u64;
        }
        Kind::Sweeps { sweeps: Sweeps::new(parts.metropolis, parts.temperature), is_in_regions }
    };
    let ramp = frozen.map_or(Ramp::level(heating), |frozen| {
        let temperature = heating.temperature.max(parameters.least_fall * frozen);
        Ramp::geometric(Heating { temperature, ..heating }, frozen / temperature)
    });
    Cursor { ramp, kind }
}

/// Returns the rest of the heating if the run pauses.
pub(super) fn heat(
    walker: &mut Walker,
    agenda: &mut Agenda,
    Cursor { ramp, mut kind }: Cursor,
    survey: Option<&Survey>,
) -> Result<Option<Cursor>> {
    let instance = walker.instance;
    let rest = match &mut kind {
        Kind::Sweeps { sweeps, is_in_regions } => {
            let regions = survey.filter(|_| *is_in_regions);
            sweeps.run(walker, regions.map_or(&instance.movable, |it| &it.disputed), ramp)?
        }
        Kind::Chains => walker.follow(ramp, |batch, walker| try_chain(walker, agenda, batch))?,
    };
    Ok(rest.map(|ramp| Cursor { ramp, kind }))
}

/// Metropolis by a whole ejection chain, from one feasible state to the next. It counts as the
/// attempts that would take as long.
fn try_chain(walker: &mut Walker, agenda: &mut Agenda, batch: Batch) -> Moved {
    let threshold = batch.temperature * f64::from(EXPONENTIALS[walker.below(DRAWS)]);
    let before = walker.context.meter.done();
    let is_made = chains::promising_move(walker)
        .is_some_and(|first| chains::make_if_below(walker, agenda, first, threshold));
    if walker.parameters.lowest_state {
        walker.state.mark_if_below(walker.instance, Mark::Lowest);
    }
    walker.spend(sweeps::PER_ATTEMPT);
    let attempts = 1 + (walker.context.meter.done() - before) / WORK_OF_ATTEMPT;
    Moved { attempts, accepted: is_made.into() }
}
