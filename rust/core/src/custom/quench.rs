//! The user's quench, or else a descent by random moves.

use serde::{Deserialize, Serialize};

use super::problem::Problem;
use super::state::Point;
use super::walker::{Generator, Walker, batch_of};
use crate::Result;
use crate::engine::{Context, Step};

/// The user's quench counts as so many moves.
const QUENCH_COST: u64 = 200;

/// Replaces `point` by what the user's quench makes of it, unless that is higher.
pub(super) fn by_user<P: Problem>(
    problem: &P,
    point: &mut Point<P::Solution>,
    scratch: &mut P::Scratch,
    context: &mut Context,
) -> Result<()> {
    context.meter.spend((QUENCH_COST * P::MOVE_COST) as usize);
    let quenched = Point::scored(problem, problem.quench(&point.solution, scratch)?)?;
    if quenched.energy <= point.energy {
        *point = quenched;
    }
    Ok(())
}

/// When a descent by random moves ends.
#[derive(Clone, Copy)]
pub(super) struct Depth {
    /// After so many moves in a row without a gain,
    pub patience: u64,
    /// of which so many may be level moves, since real objectives are full of plateaus;
    pub drift: u64,
    /// or after so many in all, or when the clock shows these seconds.
    pub most: u64,
    pub until: Option<f64>,
}

/// How far such a descent has come.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Descent {
    attempts: u64,
    /// Those since the last gain.
    failures: u64,
}

/// Returns the rest of the `descent` if the run pauses.
pub(super) fn by_moves<P: Problem>(
    problem: &P,
    point: &mut Point<P::Solution>,
    generator: &mut Generator<P>,
    (descent, depth): (Descent, Depth),
    context: &mut Context,
) -> Result<Option<Descent>> {
    let mut walker = Walker::at(point, problem)?;
    let rest = context.steps(descent, |descent, context| {
        let (scratch, mut failures) = (generator.get(problem, context), descent.failures);
        let end = descent.attempts + batch_of::<P>();
        for _ in descent.attempts..end.min(depth.most) {
            let is_late = depth.until.is_some_and(|until| context.halt.elapsed() >= until);
            if failures >= depth.patience || is_late {
                return Ok(Step::Done);
            }
            let Some(proposal) = walker.propose(scratch, context)? else { break };
            failures = if proposal.rise < 0.0 { 0 } else { failures + 1 };
            // Among forbidden solutions, nothing but drifting leads out.
            let may_drift = failures <= depth.drift || walker.energy == f64::INFINITY;
            if proposal.rise <= 0.0 && may_drift {
                walker.accept(proposal, scratch)?;
            }
        }
        generator.discard();
        *descent = Descent { attempts: end, failures };
        Ok(if end < depth.most { Step::Again } else { Step::Done })
    })?;
    walker.end_at(point);
    if rest.is_none() {
        point.recount(problem)?;
    }
    Ok(rest)
}
