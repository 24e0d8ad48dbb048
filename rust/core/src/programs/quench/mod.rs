//! The quench: mend the broken rows, descend, and try ejection chains.

pub(super) mod chains;
mod descent;
mod repair;

use chains::Chains;
pub(super) use descent::Agenda;
use descent::Depth;
use repair::Repair;
use serde::{Deserialize, Serialize};

use super::moves::Moves;
use super::recipes::Quench;
use super::state::Mark;
use super::walker::Walker;
use crate::Result;
use crate::engine::{Reach, Step};

/// A quench under way.
#[derive(Serialize, Deserialize)]
pub(super) struct Cursor {
    stage: Stage,
    /// The descent begins with what has changed since this mark, or else everywhere.
    since: Option<Mark>,
    kind: Quench,
    /// Chains end after so many nominal nanoseconds without a gain.
    idle_work: u64,
}

#[derive(Serialize, Deserialize)]
enum Stage {
    Repair(Repair),
    Descent,
    /// The heating has met a lower state than the first descent has reached.
    DescentFromLowest,
    Chains(Chains),
}

/// A quench whose chains get a share of the `earlier_work` on the state.
pub(super) fn begin(walker: &mut Walker, kind: Quench, reach: Reach, earlier_work: u64) -> Cursor {
    let (instance, is_heated) = (walker.instance, reach == Reach::Touched);
    let has_feasible_parent = walker.state.trail(Mark::Parent).energy <= instance.ceiling();
    let has_fallback = (is_heated && has_feasible_parent) || instance.is_soft;
    Cursor {
        stage: Stage::Repair(Repair::begin(walker, has_fallback)),
        since: is_heated.then_some(Mark::Parent),
        kind,
        idle_work: (walker.parameters.chain_share * earlier_work as f64) as u64,
    }
}

/// Returns the rest of the quench if the run pauses.
pub(super) fn quench(
    walker: &mut Walker,
    agenda: &mut Agenda,
    cursor: Cursor,
) -> Result<Option<Cursor>> {
    let rest = walker.steps(cursor, |cursor, walker| cursor.step(walker, agenda))?;
    if walker.context.meter.is_halted() {
        return_to_lowest(walker);
    }
    Ok(rest)
}

impl Cursor {
    fn step(&mut self, walker: &mut Walker, agenda: &mut Agenda) -> Step {
        let step = match &mut self.stage {
            Stage::Repair(repair) => repair.step(walker),
            Stage::Descent | Stage::DescentFromLowest => agenda.step(walker, Depth::Pairs),
            Stage::Chains(chains) => return chains.step(walker, agenda, self.idle_work),
        };
        if step == Step::Done {
            self.stage = match self.stage {
                Stage::Repair(_) => Stage::Descent,
                Stage::Descent if return_to_lowest(walker) => Stage::DescentFromLowest,
                _ if has_chains(walker, self.kind) => Stage::Chains(Chains::begin(walker)),
                _ => return Step::Done,
            };
            if !matches!(self.stage, Stage::Chains(_)) {
                agenda.begin(walker, self.since);
            }
        }
        Step::Again
    }
}

/// Leaves no gaining move of the whole class. No run asks for this, so it does not pause.
pub(super) fn exhaustively(walker: &mut Walker, agenda: &mut Agenda, kind: Quench) {
    Repair::begin(walker, walker.instance.is_soft).finish(walker);
    descent::exhaustively(walker, agenda);
    if has_chains(walker, kind) {
        chains::from_all(walker, agenda);
    }
}

/// A short repair, and a descent from everywhere.
pub(super) fn without_chains(walker: &mut Walker, agenda: &mut Agenda) {
    Repair::begin(walker, true).finish(walker);
    descend(walker, agenda, None);
}

/// Descends from what has changed `since` a mark, or from everywhere.
pub(super) fn descend(walker: &mut Walker, agenda: &mut Agenda, since: Option<Mark>) {
    agenda.descend(walker, since, Depth::Pairs);
}

fn has_chains(Walker { instance, moves, state, .. }: &Walker, kind: Quench) -> bool {
    kind == Quench::DescentAndChains
        && *moves == Moves::Chains
        && state.is_feasible()
        && !instance.rows.is_empty()
}

/// Goes back to the heating's lowest state if that is a gain, and tells whether it is.
fn return_to_lowest(Walker { instance, state, .. }: &mut Walker) -> bool {
    let others = state.trail(Mark::Parent).energy.min(state.energy(instance));
    let is_lower = state.trail(Mark::Lowest).energy < others;
    if is_lower {
        state.return_to(instance, Mark::Lowest);
    }
    is_lower
}
