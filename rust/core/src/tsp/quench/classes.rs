//! The moves that a descent tries: parts of the paper's classes, on some candidate lists.

use super::lin_kernighan::REALIGNMENTS;
use crate::engine::Halt;
use crate::tsp::candidates::{CandidateGraph, Lists};
use crate::tsp::instance::Graph;
use crate::tsp::recipes::{Moves, Parts};

/// Candidates tried at a node: more than a list usually has.
const BREADTH: usize = 32;
/// Those of a shallow search: the nearest, which every list has.
const SHALLOW_BREADTH: usize = 5;
/// The double bridge looks all along a subtour up to this size, which costs about as much as the
/// search that found it.
const WHOLE_SUBTOUR: u32 = 30;

#[derive(Clone, Copy)]
pub(super) struct Class<'a> {
    pub graph: &'a Graph,
    pub lists: &'a Lists,
    /// All moves of up to this many cuts, 3 or 4, are tried.
    pub cuts: usize,
    /// Of the moves with three cuts, only Or-opt of one city.
    pub or_opt_only: bool,
    /// Lin-Kernighan: so often, the most promising branch is followed for two more cuts.
    pub realignments: usize,
    /// Candidates tried at a node.
    pub breadth: usize,
    /// Double bridges are tried, all along subtours up to this size.
    pub bridges: Option<u32>,
}

impl<'a> Class<'a> {
    /// What `moves` has of 3-opt, the double bridge and so many `realignments`.
    pub fn new(moves: Moves, graph: &'a Graph, lists: &'a Lists, realignments: usize) -> Self {
        let full = moves == Moves::Full;
        Self {
            graph,
            lists,
            cuts: 3,
            // No segment of an asymmetric tour can be reversed, so any may be shifted.
            or_opt_only: !full && !graph.directed,
            realignments: if full { realignments.min(REALIGNMENTS) } else { 0 },
            breadth: BREADTH,
            bridges: full.then_some(WHOLE_SUBTOUR),
        }
    }
}

/// The name of a [`Class`], whose lists may have yet to be made.
#[derive(Clone, Copy)]
pub(super) enum Search {
    /// Lin-Kernighan and the double bridge, among the candidates of the lowest alpha.
    Alpha,
    /// The same with a single realignment.
    BriefAlpha,
    /// The same in full, but among the near neighbours.
    Near,
    /// 3-opt among the nearest of those.
    Shallow,
    /// The cheap part of class b. It goes first, since it does most of the work.
    ThreeOpt,
    /// Class a, or class b with its four cuts and Lin-Kernighan realignments.
    WholeClass,
    /// The same, and on a small tour with double bridges of any size.
    WithLongBridges,
}

impl Search {
    /// `None` if there is nothing to search: the run is halted, there is only one tour, or the move
    /// class has no such part.
    pub fn class<'a>(
        self,
        candidates: &'a CandidateGraph,
        parts: &Parts,
        halt: &Halt,
    ) -> Option<Class<'a>> {
        let (graph, tuning, full) =
            (&*candidates.graph, &parts.parameters, parts.moves == Moves::Full);
        let class = |lists, realignments| Class::new(parts.moves, graph, lists, realignments);
        let tuned = |lists, realignments| {
            let class = class(lists, realignments);
            Class { bridges: class.bridges.filter(|_| tuning.quench_bridges), ..class }
        };
        let whole = |lists| Class { cuts: if full { 4 } else { 3 }, ..class(lists, REALIGNMENTS) };
        let three_opt = |lists| Class { bridges: None, ..class(lists, 0) };
        Some(match self {
            Self::Alpha => tuned(candidates.alpha(halt)?, tuning.realignments),
            Self::BriefAlpha => tuned(candidates.alpha(halt)?, 1),
            Self::Near => tuned(candidates.near(halt)?, tuning.realignments),
            Self::Shallow => {
                Class { breadth: SHALLOW_BREADTH, ..three_opt(candidates.near(halt)?) }
            }
            Self::ThreeOpt => three_opt(candidates.wide(halt).filter(|_| full)?),
            Self::WithLongBridges if graph.nodes <= tuning.paper_stable_nodes => {
                Class { bridges: full.then_some(u32::MAX), ..whole(candidates.wide(halt)?) }
            }
            Self::WholeClass | Self::WithLongBridges => whole(candidates.wide(halt)?),
        })
    }
}
