//! Patching: joins the subtours that a move leaves, the smallest first, each by a 2-opt move.

use super::k_opt_move::KOptMove;
use super::legs::{LegCache, Legs};
use super::live::LiveTour;
use super::subtours::Subtours;
use crate::tsp::candidates::{Lists, Neighbour};
use crate::tsp::instance::{FIXED, Graph};
use crate::tsp::types::{Edge, Node, Weight};

/// Nodes searched on either side of a large subtour's new edge. Further away the tour is as the
/// last quench left it, and the search would cost what the subtour is long.
const BESIDE: usize = 5;

/// Where to look for joints.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub graph: &'a Graph,
    pub lists: &'a Lists,
    /// A subtour up to this size is searched whole; a larger one only beside its new edges.
    pub whole_subtour: u32,
}

/// Cuts `ends[0]`–`ends[1]` in the subtour and `ends[2]`–`ends[3]` outside, at a cost.
struct Joint {
    cost: Weight,
    ends: Option<[Node; 4]>,
}

#[derive(Default)]
pub(crate) struct Patcher {
    subtours: Subtours,
    members: Vec<Node>,
    is_member: Vec<bool>,
    legs: LegCache,
    /// The edges that each joint so far has removed and added.
    joints: Vec<([Edge; 2], [Edge; 2])>,
}

impl Patcher {
    /// Extends `k_opt`, which gains `gain`, to a move that leaves one tour and still gains.
    /// Returns that gain. The tour is left as it was.
    pub fn patch(
        &mut self,
        scope: Scope,
        tour: &mut LiveTour,
        k_opt: &mut KOptMove,
        mut gain: Weight,
    ) -> Option<Weight> {
        let mut count = tour.trace(k_opt, &mut self.subtours);
        if count == 1 {
            return (gain > 0).then_some(gain);
        }
        self.is_member.resize(tour.nodes(), false);
        self.legs.prepare(scope.graph);
        self.joints.clear();
        tour.relink(&k_opt.removed, &k_opt.added);
        while count > 1 {
            let Joint { cost, ends: Some([a, b, c, d]) } =
                self.best_joint(scope, tour, &k_opt.added, gain)
            else {
                break;
            };
            let (removed, added) = ([(a, b), (c, d)], [(b, c), (d, a)]);
            tour.relink(&removed, &added);
            self.joints.push((removed, added));
            self.subtours.join(tour.rank(b), tour.rank(c));
            (gain, count) = (gain - cost, count - 1);
        }
        self.joints.iter().rev().for_each(|(removed, added)| tour.relink(added, removed));
        tour.relink(&k_opt.added, &k_opt.removed);
        (count == 1).then(|| {
            self.joints.iter().for_each(|(removed, added)| k_opt.then(removed, added));
            gain
        })
    }

    /// The cheapest joint of the smallest subtour, if one costs less than `bound`.
    fn best_joint(
        &mut self,
        scope: Scope,
        tour: &LiveTour,
        added: &[Edge],
        bound: Weight,
    ) -> Joint {
        let mut best = Joint { cost: bound, ends: None };
        let subtours = &self.subtours;
        let (smallest, size) = subtours.smallest();
        let is_inside = |node: Node| subtours.subtour_at(tour.rank(node)) == smallest;
        let walk = |(previous, node): Edge| {
            std::iter::successors(Some((previous, node)), |&(previous, node)| {
                Some((node, tour.onward(previous, node)))
            })
            .map(|step| step.1)
        };
        if size <= scope.whole_subtour {
            self.members.clear();
            let start = subtours.node_of(smallest);
            self.members.extend(walk((tour.links(start)[0], start)).take(size as usize));
            self.members.iter().for_each(|&node| self.is_member[node as usize] = true);
            for &node in &self.members {
                let is_inside = |other| self.is_member[other as usize];
                best.improve_at::<true>(scope, tour, &mut self.legs, node, is_inside);
            }
            self.members.iter().for_each(|&node| self.is_member[node as usize] = false);
        } else {
            let new_edges = added.iter().chain(self.joints.iter().flat_map(|joint| &joint.1));
            for &(a, b) in new_edges.filter(|&&(a, b)| tour.has_edge(a, b) && is_inside(a)) {
                for node in walk((a, b)).take(BESIDE).chain(walk((b, a)).take(BESIDE)) {
                    best.improve_at::<false>(scope, tour, &mut self.legs, node, is_inside);
                }
            }
        }
        best
    }
}

impl Joint {
    /// Tries the joints at `b`. Unless `is_inside` is cheap, it is asked last.
    #[inline(always)]
    fn improve_at<const IS_CHEAP: bool>(
        &mut self,
        Scope { graph, lists, .. }: Scope,
        tour: &LiveTour,
        legs: &mut LegCache,
        b: Node,
        is_inside: impl Fn(Node) -> bool,
    ) {
        let penalty = |node: Node| lists.penalties[node as usize];
        let beside = tour.links(b);
        for &Neighbour { weight, node: c } in lists.of(b) {
            let is_known_inside = if IS_CHEAP { is_inside(c) } else { beside.contains(&c) };
            if is_known_inside {
                continue;
            }
            let (own, other) = (*legs.at(graph, tour, b), *legs.at(graph, tour, c));
            // The lighter of a joint's two new edges finds it, so the other is taken to be heavier.
            let heaviest = |it: Legs| {
                (it.weights[0] + penalty(it.ends[0])).max(it.weights[1] + penalty(it.ends[1]))
            };
            let least = 2 * weight + penalty(b) + penalty(c) - heaviest(own) - heaviest(other);
            if least >= self.cost || (!IS_CHEAP && is_inside(c)) {
                continue;
            }
            for (d, far_cut) in other.ends.into_iter().zip(other.weights) {
                for (a, near_cut) in own.ends.into_iter().zip(own.weights) {
                    if far_cut == FIXED || near_cut == FIXED {
                        continue;
                    }
                    let cost = weight + graph.weight(a, d) - near_cut - far_cut;
                    if cost < self.cost {
                        *self = Self { cost, ends: Some([a, b, c, d]) };
                    }
                }
            }
        }
    }
}
