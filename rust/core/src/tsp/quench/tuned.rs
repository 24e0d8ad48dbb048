//! The tuned recipe's quench: Lin-Kernighan and the double bridge, on alpha candidates.

use super::descent::{Quench, Repeat};
use super::lin_kernighan::REALIGNMENTS;
use crate::engine::Context;
use crate::tsp::tour::{Tour, construct};

/// The first stage of the quench of a given tour, of a new one, of a new one that was made before
/// the ascent, and of one that ignores it. Checkpoints hold the stages.
pub(crate) const GIVEN: u64 = 0;
pub(crate) const NEW: u64 = 1;
pub(crate) const ROUGH: u64 = 3;
pub(crate) const OUTSIDER: u64 = 6;
/// The candidates of a huge tour's first sweep: the nearest, which every list has.
const SHALLOW_BREADTH: usize = 5;
/// Tiles whose ascent is one instalment: a few tenths of a second on one thread.
const TILES_PER_INSTALMENT: usize = 16;

/// Quenches what has changed since the parent.
pub(crate) fn changes(quench: &mut Quench) -> Option<()> {
    quench.around_changes(quench.class(quench.candidates.alpha(quench.halt)?, REALIGNMENTS))
}

/// Quenches a whole tour. If the ascent is `slow`, a given one has a shallow sweep before it.
pub(crate) fn everywhere(quench: &mut Quench, slow: bool) -> Option<()> {
    if slow {
        shallow_sweep(quench, GIVEN)?;
    }
    ascend(quench, NEW)?;
    deep_sweep(quench, NEW + 1)
}

/// Quenches a tour that was made before the ascent, from stage [`ROUGH`] on.
pub(crate) fn from_rough(quench: &mut Quench, noise: f64, context: &mut Context) -> Option<()> {
    shallow_sweep(quench, ROUGH)?;
    ascend(quench, ROUGH + 1)?;
    if quench.place.is_none_or(|[reached, ..]| reached <= ROUGH + 1) {
        rebuild(quench, noise, context)?;
    }
    deep_sweep(quench, ROUGH + 2)
}

/// Quenches on the plain neighbours, and so brings the archive edges that the ascent underrates.
pub(crate) fn outsider(quench: &mut Quench) -> Option<()> {
    let deep = quench.class(quench.candidates.near(quench.halt)?, REALIGNMENTS);
    quench.sweep(OUTSIDER, deep, Repeat::IfCutShort)
}

/// It needs no ascent, so even a short run ends on a fair tour.
fn shallow_sweep(quench: &mut Quench, stage: u64) -> Option<()> {
    let mut shallow = quench.class(quench.candidates.near(quench.halt)?, 0);
    (shallow.depth.breadth, shallow.bridges) = (SHALLOW_BREADTH, None);
    quench.sweep(stage, shallow, Repeat::IfCutShort)
}

fn deep_sweep(quench: &mut Quench, stage: u64) -> Option<()> {
    let deep = quench.class(quench.candidates.alpha(quench.halt)?, REALIGNMENTS);
    quench.sweep(stage, deep, Repeat::IfCutShort)
}

/// Makes the tour anew under the penalties, which halves the gap that its quench leaves. This
/// cannot leave off, since the new tour is the longer one until it has been swept.
fn rebuild(quench: &mut Quench, noise: f64, context: &mut Context) -> Option<()> {
    let (candidates, rough) = (quench.candidates, quench.tour.store());
    let lists = candidates.alpha(quench.halt)?;
    let order = construct::greedy(candidates, Some(lists), noise, context);
    quench.tour.load(&Tour::new(&candidates.graph, order));
    let place = quench.place.take();
    let swept = quench.sweep(0, quench.class(lists, 1), Repeat::IfCutShort);
    quench.place = place;
    if rough.weight < quench.tour.weight() {
        quench.tour.load(&rough);
    }
    swept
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
