//! Finds near neighbours in a matrix, by scanning each node's row or column.

use super::lists::{Lists, NEIGHBOURS, SetUp};
use crate::engine::{Halt, Meter};
use crate::tsp::instance::Graph;
use crate::tsp::types::{Node, Weight};

/// In a plane, at most six nodes can each be nearer to the owner than to one another.
const MOST_DIRECTIONS: usize = 6;
/// Nominal nanoseconds for each entry that is scanned.
const PER_ENTRY: usize = 2;

/// An edge's weight, and where it leads.
type Entry = (Weight, Node);

/// Some nodes in rising order, with the arrivals and departures of a one-way problem apart.
struct Targets<'a> {
    graph: &'a Graph,
    sides: [Vec<Node>; 2],
}

impl<'a> Targets<'a> {
    fn new(graph: &'a Graph, nodes: impl Iterator<Item = Node>) -> Self {
        let (arrivals, departures) = nodes.partition(|node| !graph.directed || node & 1 == 0);
        Self { graph, sides: [arrivals, departures] }
    }

    fn cost_of_scan(&self) -> usize {
        PER_ENTRY * self.sides[0].len().max(1)
    }

    /// The edges from `owner`, including any that it may not take. Those to the nodes that follow
    /// it come first and so win ties: no node is everyone's choice.
    fn edges(&self, owner: Node) -> impl Iterator<Item = Entry> {
        let nodes = &self.sides[usize::from(self.graph.directed && owner & 1 == 0)];
        let (before, after) = nodes.split_at(nodes.partition_point(|&node| node <= owner));
        let weight_to = self.graph.weights_at(owner);
        after.iter().chain(before).map(move |&node| (weight_to(node), node))
    }

    /// The `count` nodes nearest to `owner` when `penalties` are counted in.
    fn nearest(
        &self,
        owner: Node,
        count: usize,
        penalties: &[Weight],
    ) -> impl Iterator<Item = Node> + use<> {
        let mut lightest: Vec<Entry> = Vec::with_capacity(count + 1);
        self.edges(owner).fold(Weight::MAX, |bound, (weight, node)| {
            let weight = weight + penalties[node as usize];
            if weight < bound {
                self.admit(owner, (weight, node), count, &mut lightest)
            } else {
                bound
            }
        });
        lightest.into_iter().map(|entry| entry.1)
    }

    /// Sorts `entry` into the `count` lightest, and returns the weight that the next has to beat.
    #[cold]
    fn admit(&self, owner: Node, entry: Entry, count: usize, lightest: &mut Vec<Entry>) -> Weight {
        if self.graph.may_join(owner, entry.1) {
            lightest.insert(lightest.partition_point(|known| known.0 <= entry.0), entry);
            lightest.truncate(count);
        }
        lightest.last().filter(|_| lightest.len() == count).map_or(Weight::MAX, |last| last.0)
    }
}

/// For each of `nodes`, which rise, the `count` nearest among them.
pub(super) fn among(graph: &Graph, nodes: &[Node], count: usize, halt: &Halt) -> Option<Lists> {
    let targets = Targets::new(graph, nodes.iter().copied());
    let (mut lists, mut meter) = (Lists::new(vec![0; graph.nodes]), Meter::new(halt));
    for &owner in nodes {
        if meter.spend(targets.cost_of_scan()) {
            return None;
        }
        lists.push(graph, owner, targets.nearest(owner, count, &lists.penalties));
    }
    Some(lists)
}

/// The nearest nodes when `penalties` are counted in.
pub(super) fn under_penalties(set_up: SetUp, penalties: Vec<Weight>) -> Option<Lists> {
    let targets = Targets::new(set_up.graph, 0..set_up.graph.nodes as Node);
    set_up.lists(penalties.clone(), targets.cost_of_scan(), |owner, _: &mut (), chosen| {
        chosen.extend(targets.nearest(owner, NEIGHBOURS / 2, &penalties));
    })
}

/// A matrix has no directions, but a node that is nearer to a chosen one lies behind that one.
pub(super) fn all_round(set_up: SetUp) -> Option<Lists> {
    let (graph, no_penalties) = (set_up.graph, vec![0; set_up.graph.nodes]);
    let cities = (0..graph.nodes as Node).filter(|&node| !graph.is_depot(node));
    let targets = Targets::new(graph, cities);
    let choose = |owner: Node, visible: &mut Vec<Entry>, chosen: &mut Vec<Node>| {
        if graph.is_depot(owner) {
            return;
        }
        chosen.extend(targets.nearest(owner, NEIGHBOURS - 2, &no_penalties));
        let Some(&first) = chosen.first() else { return };
        visible.clear();
        visible.extend(targets.edges(owner));
        let mut next = hide_behind(graph, owner, first, visible);
        for direction in 2..=MOST_DIRECTIONS {
            let Some(nearest) = next else { break };
            if !chosen.contains(&nearest) {
                chosen.push(nearest);
            }
            next = (direction < MOST_DIRECTIONS)
                .then(|| hide_behind(graph, owner, nearest, visible))
                .flatten();
        }
    };
    set_up.lists(no_penalties.clone(), MOST_DIRECTIONS * targets.cost_of_scan(), choose)
}

/// Takes `chosen` and the nodes behind it out of `visible`, and returns the nearest that is left.
fn hide_behind(graph: &Graph, owner: Node, chosen: Node, visible: &mut Vec<Entry>) -> Option<Node> {
    let onward_to = graph.weights_at(chosen ^ Node::from(graph.directed));
    let entries = visible.as_mut_slice();
    // Without a branch, since about every other node stays.
    let mut kept = 0;
    for index in 0..entries.len() {
        let (weight, node) = entries[index];
        entries[kept] = (weight, node);
        // Copies of the chosen node lie behind it too; a copy of the owner hides nothing else.
        kept += usize::from(onward_to(node) >= weight.max(1));
    }
    visible.truncate(kept);
    let mut nearest = (Weight::MAX, None);
    for &(weight, node) in visible.iter() {
        if weight < nearest.0 && graph.may_join(owner, node) {
            nearest = (weight, Some(node));
        }
    }
    nearest.1
}
