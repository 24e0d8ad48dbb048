//! Metropolis by the user's random moves: a brief heating, or the walk of a slow cycle.

use std::ops::Range;

use super::problem::Problem;
use super::state::Point;
use super::walker::{Generator, Walker, batch_of};
use crate::Result;
use crate::engine::{Context, Moved, Ramp, Rises, metropolis, truncated_metropolis};

/// One in so many moves of an even walk is random. On a plateau, the even sequence alone would go
/// round in circles.
const RANDOM_EVERY: u64 = 8;

/// Returns the rest of the `ramp` if the run pauses.
pub(super) fn heat<P: Problem>(
    problem: &P,
    point: &mut Point<P::Solution>,
    generator: &mut Generator<P>,
    ramp: Ramp,
    context: &mut Context,
) -> Result<Option<Ramp>> {
    let mut walker = Walker::at(point, problem)?;
    let rest = ramp.run(context, |batch, context| {
        let (scratch, mut moved) = (generator.get(problem, context), Moved::default());
        let most = batch.attempts.min(batch_of::<P>());
        while moved.attempts < most
            && moved.accepted < batch.accepted
            && let Some(proposal) = walker.propose(scratch, context)?
        {
            moved.attempts += 1;
            if metropolis(proposal.rise, batch.temperature, &mut context.rng) {
                walker.accept(proposal, scratch)?;
                moved.accepted += 1;
            }
        }
        if moved.attempts == batch_of::<P>() {
            generator.discard();
        }
        Ok(moved)
    })?;
    walker.end_at(point);
    Ok(rest)
}

/// A stretch of the walk of a slow cycle.
pub(super) struct Stretch {
    pub temperature: f64,
    /// Its moves, numbered along the walk.
    pub moves: Range<u64>,
    /// They come from a low-discrepancy sequence, and not from independent draws.
    pub is_even: bool,
}

/// Whatever is no higher than `lowest` on the way replaces it.
pub(super) fn walk<P: Problem>(
    problem: &P,
    [point, lowest]: [&mut Point<P::Solution>; 2],
    scratch: &mut P::Scratch,
    Stretch { temperature, moves, is_even }: Stretch,
    rises: &mut Rises,
    context: &mut Context,
) -> Result<()> {
    let mut walker = Walker::at(point, problem)?;
    for number in moves {
        let place = number - number / RANDOM_EVERY;
        problem.spread((is_even && number % RANDOM_EVERY > 0).then_some(place), scratch)?;
        let Some(proposal) = walker.propose(scratch, context)? else { break };
        if proposal.rise > 0.0 {
            if proposal.rise < f64::INFINITY {
                rises.add(proposal.rise);
            }
            if !truncated_metropolis(proposal.rise, temperature, &mut context.rng) {
                continue;
            }
            // A copy is due only now, and not at every step of a descent.
            if walker.has_moved && walker.energy <= lowest.energy {
                *lowest = walker.point()?;
            }
        }
        walker.accept(proposal, scratch)?;
    }
    walker.end_at(point);
    if point.energy <= lowest.energy {
        lowest.clone_from(point);
    }
    Ok(())
}

/// What up to `count` random moves from `point` would add to its energy.
pub(super) fn probe<P: Problem>(
    problem: &P,
    point: &Point<P::Solution>,
    scratch: &mut P::Scratch,
    count: usize,
    context: &mut Context,
) -> Result<Vec<f64>> {
    let mut walker = Walker::at(point, problem)?;
    let proposals = (0..count).map_while(|_| walker.propose(scratch, context).transpose());
    proposals.map(|proposal| Ok(proposal?.rise)).collect()
}
