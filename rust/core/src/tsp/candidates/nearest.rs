//! Finds near neighbours: by a k-d tree among points, and by [`scans`] in a matrix.

use super::kdtree::{self, Found, KdTree};
use super::lists::{Lists, NEIGHBOURS, SetUp};
use super::scans;
use crate::engine::{Halt, Meter};
use crate::tsp::instance::{Graph, Point};
use crate::tsp::types::Node;

/// The nearest that the paper's quench tries. Its work grows with up to the cube of this, and good
/// tours have hardly any longer edges.
const WIDE: usize = 12;
const PER_DIRECTION: usize = 2;
/// Nominal nanoseconds for each neighbour that a k-d tree finds.
const PER_NEIGHBOUR: usize = 100;

/// For each of `nodes`, which rise, the `count` nearest among them.
pub(crate) fn among(graph: &Graph, nodes: &[Node], count: usize, halt: &Halt) -> Option<Lists> {
    if graph.weights.points.is_empty() {
        return scans::among(graph, nodes, count, halt);
    }
    let mut meter = Meter::new(halt);
    let mut lists = Lists::new(vec![0; graph.nodes]);
    let depot = nodes.last().copied().filter(|&last| graph.is_depot(last));
    let places = &nodes[..nodes.len() - usize::from(depot.is_some())];
    let mut items: Vec<_> = places
        .iter()
        .zip(0..)
        .map(|(&node, index)| (graph.weights.points[node as usize], index))
        .collect();
    kdtree::arrange(&mut items);
    let mut item_of = vec![0; items.len()];
    items.iter().enumerate().for_each(|(item, &(_, index))| item_of[index as usize] = item);
    let (tree, mut found) = (KdTree::new(items), Vec::new());
    for (index, &owner) in places.iter().enumerate() {
        if meter.spend(PER_NEIGHBOUR * count) {
            return None;
        }
        tree.nearest(item_of[index], count, &mut found);
        lists.push(
            graph,
            owner,
            found.iter().map(|&(_, index)| places[index as usize]).chain(depot),
        );
    }
    if let Some(depot) = depot {
        lists.push(graph, depot, places.iter().copied().take(count));
    }
    Some(lists)
}

/// The nearest nodes, and the nearest in each direction (quadrant neighbours), which bridge the
/// gaps between clusters. The depot is near to nothing.
pub(super) fn all_round(set_up: SetUp) -> Option<Lists> {
    if set_up.graph.weights.points.is_empty() {
        scans::all_round(set_up)
    } else {
        all_round_in_space(set_up)
    }
}

/// The lists `near` with each node's [`WIDE`] nearest, and the depot.
pub(super) fn widened(set_up: SetUp, near: &Lists) -> Option<Lists> {
    let nodes: Vec<Node> = (0..set_up.graph.nodes as Node).collect();
    let nearest = among(set_up.graph, &nodes, WIDE, set_up.halt)?;
    set_up.lists(vec![0; nodes.len()], PER_NEIGHBOUR * NEIGHBOURS, |owner, _: &mut (), chosen| {
        chosen.extend(nearest.of(owner).iter().chain(near.of(owner)).map(|entry| entry.node));
        chosen.sort_unstable();
        chosen.dedup();
    })
}

fn all_round_in_space(set_up: SetUp) -> Option<Lists> {
    let points = &set_up.graph.weights.points;
    let tree = KdTree::new(points.iter().copied().zip(0..).collect());
    let directions = directions(points);
    let choose = |owner: Node, (near, found): &mut (Vec<Found>, _), chosen: &mut Vec<Node>| {
        let Some(here) = points.get(owner as usize) else { return };
        // A few more than needed spare most of the searches by direction.
        tree.nearest(owner as usize, NEIGHBOURS + 4, near);
        // For each axis, a bit for each neighbour that lies below, and one for each above.
        let (mut below, mut above) = ([0u32; 3], [0u32; 3]);
        for (rank, &(_, node)) in near.iter().enumerate() {
            for (axis, &there) in points[node as usize].iter().enumerate() {
                below[axis] |= u32::from(there < here[axis]) << rank;
                above[axis] |= u32::from(there > here[axis]) << rank;
            }
        }
        for sides in &directions {
            let mut ranks =
                (0..3).fold((1u32 << near.len()) - 1, |ranks, axis| match sides[axis] {
                    0.0 => ranks,
                    side => ranks & if side < 0.0 { below[axis] } else { above[axis] },
                });
            if (ranks.count_ones() as usize) < PER_DIRECTION {
                tree.nearest_towards(owner as usize, *sides, PER_DIRECTION, found);
                chosen.extend(found.iter().map(|entry| entry.1));
                continue;
            }
            for _ in 0..PER_DIRECTION {
                chosen.push(near[ranks.trailing_zeros() as usize].1);
                ranks &= ranks - 1;
            }
        }
        chosen.sort_unstable();
        chosen.dedup();
        for (rank, &(_, node)) in near.iter().enumerate() {
            if (chosen.len() < NEIGHBOURS || rank < NEIGHBOURS / 2) && !chosen.contains(&node) {
                chosen.push(node);
            }
        }
    };
    set_up.lists(vec![0; set_up.graph.nodes], PER_NEIGHBOUR * NEIGHBOURS, choose)
}

/// The quadrants of the first two axes along which the points differ, and both ways on an odd one.
fn directions(points: &[Point]) -> Vec<Point> {
    let axes: Vec<usize> =
        (0..3).filter(|&axis| points.iter().any(|point| point[axis] != points[0][axis])).collect();
    let mut directions = Vec::new();
    for group in axes.chunks(2) {
        for signs in 0..1 << group.len() {
            let mut sides = [0.0; 3];
            for (bit, &axis) in group.iter().enumerate() {
                sides[axis] = if signs >> bit & 1 == 0 { 1.0 } else { -1.0 };
            }
            directions.push(sides);
        }
    }
    directions
}
