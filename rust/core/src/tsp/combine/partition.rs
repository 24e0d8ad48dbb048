//! Partial transcription between a quenched tour and its parent, by connected components.
//!
//! The edges on which they differ fall into connected parts. Each part in which the parent was
//! shorter is copied back from it. This follows every tuned cycle, which takes microseconds. So it
//! neither orders the nodes along both tours, as the [iterative method](super::transcription) must,
//! nor looks at untouched nodes, as [`clusters`](crate::differences::clusters) does.

use crate::engine::Meter;
use crate::tsp::instance::Graph;
use crate::tsp::state::{KOptMove, LiveTour};
use crate::tsp::types::{Node, Weight};

#[derive(Default)]
pub(crate) struct Partition {
    /// Touched nodes that no part has taken yet.
    is_pending: Vec<bool>,
    stack: Vec<Node>,
    harmful: Vec<(KOptMove, Weight)>,
}

impl Partition {
    pub fn transcribe(&mut self, graph: &Graph, tour: &mut LiveTour, meter: &mut Meter) {
        if tour.is_parent() {
            return;
        }
        self.is_pending.resize(tour.nodes(), false);
        for &node in tour.touched() {
            self.is_pending[node as usize] = tour.links(node) != tour.parent_links(node);
        }
        let (mut count, mut has_helpful) = (0, false);
        for &node in tour.touched() {
            if !self.is_pending[node as usize] {
                continue;
            }
            if self.harmful.len() == count {
                self.harmful.push(Default::default());
            }
            let mut back = std::mem::take(&mut self.harmful[count].0);
            self.collect_part(tour, node, &mut back);
            let (gain, is_affordable) =
                (back.gain(graph), back.removed.len() <= KOptMove::MOST_CUTS);
            self.harmful[count] = (back, gain);
            count += usize::from(gain > 0 && is_affordable);
            has_helpful |= gain < 0;
        }
        if !has_helpful || count == 0 {
            return;
        }
        // Some parts keep the tour in one piece only together with others.
        let mut together = (KOptMove::default(), 0);
        for (back, gain) in &self.harmful[..count] {
            if meter.spend(tour.cost_of_move()) {
                return;
            }
            if !tour.try_apply(back, *gain) {
                together.0.removed.extend(&back.removed);
                together.0.added.extend(&back.added);
                together.1 += gain;
            }
        }
        if together.1 > 0 && together.0.removed.len() <= KOptMove::MOST_CUTS {
            tour.try_apply(&together.0, together.1);
        }
    }

    /// The move that takes back the part around `start`.
    fn collect_part(&mut self, tour: &LiveTour, start: Node, back: &mut KOptMove) {
        back.clear();
        self.visit(start);
        while let Some(node) = self.stack.pop() {
            let (new, old) = (tour.links(node), tour.parent_links(node));
            for (own, other, edges) in [(new, old, &mut back.removed), (old, new, &mut back.added)]
            {
                for partner in own.into_iter().filter(|partner| !other.contains(partner)) {
                    self.visit(partner);
                    if node < partner {
                        edges.push((node, partner));
                    }
                }
            }
        }
    }

    fn visit(&mut self, node: Node) {
        if std::mem::take(&mut self.is_pending[node as usize]) {
            self.stack.push(node);
        }
    }
}
