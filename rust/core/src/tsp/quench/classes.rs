//! The paper's move classes.

use crate::tsp::candidates::Lists;
use crate::tsp::instance::Graph;

/// Candidates tried at a node: more than a list usually has.
const BREADTH: usize = 32;
/// The double bridge looks all along a subtour up to this size, which costs about as much as the
/// search that found it.
const WHOLE_SUBTOUR: u32 = 30;

/// The quench's move class.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Moves {
    /// Class a: reversing a segment (2-opt), and shifting a city (Or-opt).
    Simple,
    /// Class b: also rearrangements by three and four cuts, and Lin-Kernighan realignments.
    #[default]
    Full,
}

/// The shape of the tree.
#[derive(Clone, Copy)]
pub(super) struct Depth {
    /// All moves of up to this many cuts, 3 or 4, are tried.
    pub cuts: usize,
    /// Of the moves with three cuts, only Or-opt of one city.
    pub or_opt_only: bool,
    /// Lin-Kernighan: so often, the most promising branch is followed for two more cuts.
    pub realignments: usize,
    /// Candidates tried at a node.
    pub breadth: usize,
}

/// The moves of one descent, on some candidate lists.
#[derive(Clone, Copy)]
pub(super) struct Class<'a> {
    pub lists: &'a Lists,
    pub depth: Depth,
    /// Double bridges are tried, all along subtours up to this size.
    pub bridges: Option<u32>,
}

impl<'a> Class<'a> {
    /// What `moves` has of 3-opt, the double bridge and so many `realignments`.
    pub fn new(moves: Moves, graph: &Graph, lists: &'a Lists, realignments: usize) -> Self {
        let full = moves == Moves::Full;
        let depth = Depth {
            cuts: 3,
            // No segment of an asymmetric tour can be reversed, so any may be shifted.
            or_opt_only: !full && !graph.directed,
            realignments: if full { realignments } else { 0 },
            breadth: BREADTH,
        };
        Self { lists, depth, bridges: full.then_some(WHOLE_SUBTOUR) }
    }
}
