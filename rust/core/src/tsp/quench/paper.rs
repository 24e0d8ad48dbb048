//! The paper's quench: the whole move class, by branch and bound among near neighbours.
//!
//! The cheap moves of the class go first, since they do most of the work.

use super::classes::{Class, Moves};
use super::descent::{Quench, Repeat};
use super::lin_kernighan::REALIGNMENTS;
use crate::tsp::candidates::Lists;

/// Up to this many nodes, a tour that will be kept is swept until it is stable, with double
/// bridges of any size. That takes over half the time on att532, and would take nearly all of it
/// on a larger tour.
const SMALL: usize = 1000;

/// Class a, or class b with its four cuts and Lin-Kernighan realignments.
fn whole_class<'l>(quench: &Quench, lists: &'l Lists) -> Class<'l> {
    let mut class = quench.class(lists, REALIGNMENTS);
    if quench.moves == Moves::Full {
        class.depth.cuts = 4;
    }
    class
}

/// The part of class b that goes first.
fn three_opt<'l>(quench: &Quench, lists: &'l Lists) -> Option<Class<'l>> {
    (quench.moves == Moves::Full).then(|| Class { bridges: None, ..quench.class(lists, 0) })
}

/// Quenches from the edges that are new since the parent.
pub(crate) fn changes(quench: &mut Quench) -> Option<()> {
    let lists = quench.candidates.wide(quench.halt)?;
    for class in three_opt(quench, lists).into_iter().chain([whole_class(quench, lists)]) {
        if !quench.tour.is_parent() {
            quench.around_changes(class)?;
        }
    }
    Some(())
}

/// Makes a small tour stable everywhere, if it is going to replace its parent. A change can open a
/// move that begins at an old edge, or far away.
pub(crate) fn confirm(quench: &mut Quench) -> Option<()> {
    if quench.tour.nodes() > SMALL || quench.tour.is_parent() || quench.tour.gain() < 0 {
        return Some(());
    }
    // Leaving off would forget the parent.
    quench.place = None;
    stabilise(quench, 0, quench.candidates.wide(quench.halt)?)
}

fn stabilise(quench: &mut Quench, stage: u64, lists: &Lists) -> Option<()> {
    let mut class = whole_class(quench, lists);
    if quench.tour.nodes() <= SMALL {
        class.bridges = class.bridges.and(Some(u32::MAX));
    }
    quench.sweep(stage, class, Repeat::UntilStable)
}

/// Quenches a new tour until it is stable.
pub(crate) fn everywhere(quench: &mut Quench) -> Option<()> {
    let lists = quench.candidates.wide(quench.halt)?;
    if let Some(class) = three_opt(quench, lists) {
        quench.sweep(0, class, Repeat::IfCutShort)?;
    }
    stabilise(quench, 1, lists)
}
