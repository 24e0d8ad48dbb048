//! The quench that users call by itself, which looks beyond the candidate lists.

use super::classes::Class;
use super::sequences::Sequence;
use super::stages::Quench;
use crate::Result;
use crate::engine::Context;
use crate::tsp::candidates::{HUGE, nearest};
use crate::tsp::recipes::Moves;
use crate::tsp::types::{Node, Weight};

/// Up to this many nodes every edge is a candidate: the lists then take 12 MB.
const SMALL: usize = 1000;
/// The neighbours of a node in a larger tour, a few more than its candidates.
const NEIGHBOURS: usize = 12;
/// The neighbours that four cuts try. At a long edge the work grows with the cube of this.
const FOUR_CUT_BREADTH: usize = 50;
/// In a larger tour, the double bridge looks all along subtours up to this size.
const WHOLE_SUBTOUR: u32 = 50;

impl Quench<'_> {
    /// Sweeps until a whole sweep of each kind finds nothing. It must be called within one step.
    pub fn exhaustively(&mut self, context: &mut Context) -> Result<()> {
        let (graph, moves) = (&*self.candidates.graph, self.parts.moves);
        let nodes: Vec<Node> = (0..graph.nodes as Node).collect();
        let is_small = nodes.len() <= SMALL;
        let count = if is_small { nodes.len() } else { NEIGHBOURS };
        let lists = nearest::among(graph, &nodes, count, context.halt);
        let Some(lists) = lists.filter(|_| !graph.is_settled) else { return Ok(()) };
        let three_opt = Class { breadth: usize::MAX, ..Class::new(moves, graph, &lists, 0) };
        let bridges = Some(if is_small { u32::MAX } else { WHOLE_SUBTOUR });
        let four_cuts = Class { cuts: 4, breadth: FOUR_CUT_BREADTH, bridges, ..three_opt };
        let mut before = Weight::MAX;
        while self.tour.weight() < before && !context.halt.is_due() {
            before = self.tour.weight();
            self.begin(if graph.nodes > HUGE {
                Sequence::ShallowFirst
            } else {
                Sequence::Everywhere
            });
            self.go_on(context)?;
            self.whole_sweep(three_opt, context)?;
            if moves == Moves::Full && self.tour.weight() == before {
                self.whole_sweep(four_cuts, context)?;
            }
        }
        Ok(())
    }

    fn whole_sweep(&mut self, class: Class, context: &mut Context) -> Result<()> {
        let descent = &mut self.quencher.descent;
        context.steps(0, |swept, context| descent.sweep(class, self.tour, swept, context))?;
        descent.clear();
        Ok(())
    }
}
