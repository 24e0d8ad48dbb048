//! Joins the loops that a move leaves into one tour, the smallest first, each by two more cuts.

use super::graph::{FIXED, Graph};
use super::neighbours::Lists;
use super::rewiring::{Layout, Rewiring};
use super::tour::LiveTour;
use super::{Edge, Node, Weight};

/// Nodes searched on either side of a large loop's new edge.
const BESIDE: usize = 5;

/// Where to look for joints.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub graph: &'a Graph,
    pub lists: &'a Lists,
    /// A loop up to this size is searched whole; a larger one only beside its new edges.
    pub whole_loop: u32,
}

/// Cuts `ring[0]`–`ring[1]` in the loop and `ring[2]`–`ring[3]` outside, at a cost.
struct Joint {
    cost: Weight,
    ring: Option<[Node; 4]>,
}

#[derive(Default)]
pub(super) struct Patcher {
    layout: Layout,
    members: Vec<Node>,
    is_member: Vec<bool>,
}

impl Patcher {
    /// Extends `rewiring`, which gains `gain`, to a move that leaves one tour and still gains.
    /// Returns that gain. The tour is left as it was.
    pub fn patch(
        &mut self,
        scope: Scope,
        tour: &mut LiveTour,
        rewiring: &mut Rewiring,
        mut gain: Weight,
    ) -> Option<Weight> {
        let mut loops = self.layout.trace(tour, rewiring);
        if loops == 1 {
            return (gain > 0).then_some(gain);
        }
        self.is_member.resize(tour.nodes(), false);
        tour.relink(&rewiring.removed, &rewiring.added);
        while loops > 1 {
            let Joint { cost, ring: Some([a, b, c, d]) } =
                self.best_joint(scope, tour, &rewiring.added, gain)
            else {
                break;
            };
            let (removed, added) = ([(a, b), (c, d)], [(b, c), (d, a)]);
            tour.relink(&removed, &added);
            rewiring.then(&removed, &added);
            gain -= cost;
            loops -= 1;
            if loops > 1 {
                self.layout.trace(tour, rewiring);
            }
        }
        tour.relink(&rewiring.added, &rewiring.removed);
        (loops == 1).then_some(gain)
    }

    /// The cheapest joint of the smallest loop, if one costs less than `bound`.
    fn best_joint(
        &mut self,
        scope: Scope,
        tour: &LiveTour,
        added: &[Edge],
        bound: Weight,
    ) -> Joint {
        let mut best = Joint { cost: bound, ring: None };
        let layout = &self.layout;
        let (smallest, size) = layout.smallest();
        let is_inside = |node: Node| layout.loop_at(tour.rank(node)) == smallest;
        let mut new_edges = added.iter().copied().filter(|edge| is_inside(edge.0));
        let walk = |(previous, node): Edge| {
            std::iter::successors(Some((previous, node)), |&(previous, node)| {
                Some((node, tour.onward(previous, node)))
            })
            .map(|step| step.1)
        };
        if size <= scope.whole_loop {
            self.members.clear();
            self.members.extend(new_edges.next().into_iter().flat_map(walk).take(size as usize));
            self.members.iter().for_each(|&node| self.is_member[node as usize] = true);
            for &node in &self.members {
                best.improve_at(scope, tour, node, |other| self.is_member[other as usize]);
            }
            self.members.iter().for_each(|&node| self.is_member[node as usize] = false);
        } else {
            for (a, b) in new_edges {
                for node in walk((a, b)).take(BESIDE).chain(walk((b, a)).take(BESIDE)) {
                    best.improve_at(scope, tour, node, is_inside);
                }
            }
        }
        best
    }
}

impl Joint {
    #[inline(always)]
    fn improve_at(
        &mut self,
        Scope { graph, lists, .. }: Scope,
        tour: &LiveTour,
        b: Node,
        is_inside: impl Fn(Node) -> bool,
    ) {
        let beside = tour.links(b);
        let mut own = None;
        for neighbour in lists.of(b) {
            let c = neighbour.node;
            if is_inside(c) {
                continue;
            }
            let own = *own.get_or_insert_with(|| graph.weights_from(b, beside));
            let (links, others) = (tour.links(c), graph.weights_from(c, tour.links(c)));
            for (d, other) in [(links[0], others[0]), (links[1], others[1])] {
                let closings = graph.weights_from(d, beside);
                for side in 0..2 {
                    let cost = neighbour.weight + closings[side] - own[side] - other;
                    if cost < self.cost && own[side] != FIXED && other != FIXED {
                        *self = Self { cost, ring: Some([beside[side], b, c, d]) };
                    }
                }
            }
        }
    }
}
