//! The tuned recipe's quench: Lin-Kernighan and the double bridge, on alpha candidates.

use super::classes::REALIGNMENTS;
use super::descent::{Quench, Repeat};
use crate::tsp::candidates::HUGE;

/// The candidates of a huge tour's first sweep: the nearest, which every list has.
const SHALLOW_BREADTH: usize = 5;
/// Tiles whose ascent is one instalment: a few tenths of a second on one thread.
const TILES_PER_INSTALMENT: usize = 16;

/// Quenches what has changed since the parent.
pub(crate) fn changes(quench: &mut Quench) -> Option<()> {
    quench.around_changes(quench.class(quench.candidates.alpha(quench.halt)?, REALIGNMENTS))
}

/// Quenches a new tour.
pub(crate) fn everywhere(quench: &mut Quench) -> Option<()> {
    let is_huge = quench.tour.nodes() > HUGE;
    if is_huge {
        // A shallow sweep needs no ascent, so even a short run ends on a fair tour.
        let mut shallow = quench.class(quench.candidates.near(quench.halt)?, 0);
        (shallow.depth.breadth, shallow.bridges) = (SHALLOW_BREADTH, None);
        quench.sweep(0, shallow, Repeat::IfCutShort)?;
        ascend(quench, 1)?;
    }
    let realignments = if is_huge { REALIGNMENTS / 2 } else { REALIGNMENTS };
    let deep = quench.class(quench.candidates.alpha(quench.halt)?, realignments);
    quench.sweep(2, deep, Repeat::IfCutShort)
}

/// Makes the ascent as one `stage` of a quench, so that a run can be saved in the middle of it.
/// It leaves off at the same places if the ascent is known: the path must not depend on that.
fn ascend(quench: &mut Quench, stage: u64) -> Option<()> {
    let done = match quench.place {
        Some([reached, done, _]) if reached == stage => done as usize,
        Some([reached, ..]) if reached < stage => 0,
        _ => return Some(()),
    };
    let tiles = done.saturating_add(TILES_PER_INSTALMENT);
    if tiles >= quench.candidates.tiles() || quench.instalment.is_endless() {
        return Some(());
    }
    quench.candidates.ascend(tiles, quench.halt)?;
    quench.instalment.leave_off([stage, tiles as u64, 0]);
    None
}
