//! The quench that users call by itself, which looks beyond the candidate lists.

use super::classes::{Class, Depth, Moves};
use super::descent::{Quench, Repeat};
use super::tuned;
use crate::tsp::candidates::{HUGE, nearest};
use crate::tsp::types::{Node, Weight};

/// Up to this many nodes every edge is a candidate: the lists then take 12 MB.
const SMALL: usize = 1000;
/// The neighbours of a node in a larger tour, a few more than its candidates.
const NEIGHBOURS: usize = 12;
/// The neighbours that four cuts try. At a long edge the work grows with the cube of this.
const FOUR_CUT_BREADTH: usize = 50;
/// In a larger tour, the double bridge looks all along subtours up to this size.
const WHOLE_SUBTOUR: u32 = 50;

/// Sweeps until a whole sweep of each kind finds nothing. It never leaves off.
pub(crate) fn everywhere(quench: &mut Quench) -> Option<()> {
    quench.place = None;
    let graph = &quench.candidates.graph;
    let nodes: Vec<Node> = (0..graph.nodes as Node).collect();
    let is_small = nodes.len() <= SMALL;
    let count = if is_small { nodes.len() } else { NEIGHBOURS };
    let lists = nearest::among(graph, &nodes, count, quench.halt)?;
    let mut three_opt = quench.class(&lists, 0);
    three_opt.depth.breadth = usize::MAX;
    let four_cuts = Class {
        depth: Depth { cuts: 4, breadth: FOUR_CUT_BREADTH, ..three_opt.depth },
        bridges: Some(if is_small { u32::MAX } else { WHOLE_SUBTOUR }),
        ..three_opt
    };
    let mut before = Weight::MAX;
    while quench.tour.weight() < before {
        before = quench.tour.weight();
        tuned::everywhere(quench, quench.tour.nodes() > HUGE)?;
        quench.sweep(0, three_opt, Repeat::IfCutShort)?;
        if quench.moves == Moves::Full && quench.tour.weight() == before {
            quench.sweep(0, four_cuts, Repeat::IfCutShort)?;
        }
    }
    Some(())
}
