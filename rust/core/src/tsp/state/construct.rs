//! New tours.

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::engine::{Context, Halt};
use crate::tsp::candidates::{CandidateGraph, HUGE, Lists, Neighbour, nearest};
use crate::tsp::instance::Graph;
use crate::tsp::parameters::Parameters;
use crate::tsp::types::{NONE, Node, Weight};

/// The edges offered at an end. One may lead to its own fragment, and others are taken first; too
/// few cost only another round.
const BREADTH: usize = 4;

/// Paths that grow together into a tour.
struct Fragments {
    links: Vec<[Node; 2]>,
    /// For the end of a path, its other end.
    far_end: Vec<Node>,
}

impl Fragments {
    fn of_fixed_edges(graph: &Graph) -> Self {
        let mut fragments = Self {
            links: vec![[NONE; 2]; graph.nodes],
            far_end: (0..graph.nodes as Node).collect(),
        };
        for (partners, node) in graph.fixed.iter().zip(0..) {
            for &partner in partners.iter().filter(|&&partner| partner < node) {
                fragments.try_join(node, partner);
            }
        }
        fragments
    }

    fn is_end(&self, node: Node) -> bool {
        self.links[node as usize][1] == NONE
    }

    fn try_join(&mut self, a: Node, b: Node) -> bool {
        let (far_a, far_b) = (self.far_end[a as usize], self.far_end[b as usize]);
        let possible = self.is_end(a) && self.is_end(b) && far_a != b;
        if possible {
            self.links[a as usize] = [b, self.links[a as usize][0]];
            self.links[b as usize] = [a, self.links[b as usize][0]];
            (self.far_end[far_a as usize], self.far_end[far_b as usize]) = (far_b, far_a);
        }
        possible
    }

    /// The paths one after another, each from the end that `turns` names first.
    fn string_up(&self, graph: &Graph, turns: &[Node]) -> Vec<Node> {
        let mut order = Vec::with_capacity(graph.nodes);
        let mut taken = vec![false; graph.nodes];
        // A directed path is entered at an arrival.
        for &end in
            turns.iter().filter(|&&end| self.is_end(end) && !(graph.directed && end & 1 == 1))
        {
            let (mut previous, mut node) = (NONE, end);
            while node != NONE && !std::mem::replace(&mut taken[node as usize], true) {
                order.push(node);
                let [first, second] = self.links[node as usize];
                (previous, node) = (node, if first == previous { second } else { first });
            }
        }
        order
    }
}

/// A random tour that has the fixed edges.
pub(crate) fn random(graph: &Graph, context: &mut Context) -> Vec<Node> {
    let mut turns: Vec<Node> = (0..graph.nodes as Node).collect();
    turns.shuffle(&mut context.rng);
    Fragments::of_fixed_edges(graph).string_up(graph, &turns)
}

/// Greedy matching: the edges of `lists` are taken lightest first, penalties counted in, unless they
/// close a subtour. Their weights are blurred by `noise` times the spread of the edges at their ends.
/// A halted run strings up what there is by node number, which follows space.
pub(crate) fn greedy(
    candidates: &CandidateGraph,
    lists: Option<&Lists>,
    noise: f64,
    parameters: &Parameters,
    context: &mut Context,
) -> Vec<Node> {
    let (graph, halt) = (&*candidates.graph, context.halt);
    let mut fragments = Fragments::of_fixed_edges(graph);
    let mut ends: Vec<Node> = (0..graph.nodes as Node).collect();
    let Some(near) = candidates.near(halt) else { return fragments.string_up(graph, &ends) };
    if parameters.assignment_start
        && let Some(assignment) = candidates.assignment(halt).flatten()
    {
        // Some tours take over nearly all of it and others little, for the archive's diversity.
        let share = 1.0 - context.rng.random::<f64>().powi(3);
        let mut pairs: Vec<(Node, Node)> =
            assignment.partners.iter().copied().zip(0..).filter(|(a, b)| a < b).collect();
        pairs.shuffle(&mut context.rng);
        for &(a, b) in &pairs[..(share * pairs.len() as f64) as usize] {
            fragments.try_join(a, b);
        }
    }
    let blurs_of = |lists: &Lists, ends: &[Node]| {
        let mut blurs = vec![0.0; graph.nodes];
        for (&end, index) in ends.iter().zip(0..) {
            blurs[end as usize] = (0.5 * noise * lists.spread(graph, index)) as f32;
        }
        blurs
    };
    let (mut among_ends, mut edges) = (None, Vec::new());
    let mut lists = lists.or(Some(near));
    // Unless it is huge, the tour is finished even after a halt: that takes milliseconds.
    let never = Halt::never();
    let halt = if graph.nodes > HUGE { halt } else { &never };
    while let Some(now) = lists.filter(|_| !halt.is_due()) {
        let blurs = blurs_of(among_ends.as_ref().unwrap_or(near), &ends);
        let is_whole = among_ends.is_none();
        for (&a, index) in ends.iter().zip(0..) {
            for &Neighbour { weight, node: b } in lightest(now, index) {
                // An edge that both ends offer is taken once, where that is cheap to tell.
                if is_whole && b < a && lightest(now, b).iter().any(|it| it.node == a) {
                    continue;
                }
                let [a_at, b_at] = [a as usize, b as usize];
                let blur = (context.rng.random::<f32>() - 0.5) * (blurs[a_at] + blurs[b_at]);
                edges.push((
                    weight + now.penalties[a_at] + now.penalties[b_at] + blur as Weight,
                    a,
                    b,
                ));
            }
        }
        edges.sort_unstable_by_key(|edge| edge.0);
        let joined = edges.drain(..).filter(|&(_, a, b)| fragments.try_join(a, b)).count();
        ends.retain(|&end| fragments.is_end(end));
        among_ends = (joined > 0 && ends.len() > 2)
            .then(|| nearest::among(graph, &ends, BREADTH, halt))
            .flatten();
        lists = among_ends.as_ref();
    }
    fragments.string_up(graph, &ends)
}

fn lightest(lists: &Lists, index: Node) -> &[Neighbour] {
    let list = lists.of(index);
    &list[..list.len().min(BREADTH)]
}
