//! Candidate edges by alpha-nearness (Helsgaun, 2000).

use super::held_karp::Ascent;
use super::lists::{Lists, SetUp};
use super::rankings::{BY_ALPHA, Ranking};
use super::tiles::{self, HUGE, Tile};
use super::{pieces, scans};
use crate::tsp::types::{NONE, Node};

/// The steps of the ascent. It has only to rank the edges, which it does long before its bound is tight.
const STEPS: usize = 30;
/// Fewer on a huge graph, where the ascent delays the first good tour by seconds.
const STEPS_IF_HUGE: usize = 20;
/// A neighbour this many times as far as the node's median one is taken to lie in another cluster.
const FAR: f64 = 1.3;
/// Nominal nanoseconds for a node's list.
const PER_LIST: usize = 200;

/// Extends `rankings` over the first so many tiles. A halted run keeps the tiles that it finished.
pub(super) fn rank(
    set_up: SetUp,
    near: &Lists,
    by_assignment: Option<&Lists>,
    tiles: usize,
    rankings: &mut Vec<Ranking>,
) -> Option<()> {
    let mut missing = tiles::split(set_up.graph);
    missing.truncate(tiles);
    missing.retain(|own| own.end as usize > rankings.len());
    let ranked = pieces::map(&missing, set_up.threads, |own| {
        ascend(set_up, near, by_assignment, &Tile::new(set_up.graph, near, own.clone()))
    });
    for (own, ranked) in missing.iter().zip(ranked) {
        rankings.splice(own.start as usize.., ranked?);
    }
    Some(())
}

/// The lists, given the `rankings` of all nodes.
pub(super) fn candidates(
    set_up: SetUp,
    near: &Lists,
    by_assignment: Option<&Lists>,
    rankings: &[Ranking],
) -> Option<Lists> {
    let (graph, penalties) = (set_up.graph, rankings.iter().map(|it| it.penalty).collect());
    let depots: Vec<Node> = (0..graph.nodes as Node).filter(|&node| graph.is_depot(node)).collect();
    set_up.lists(penalties, PER_LIST, |owner, _: &mut (), chosen| {
        // A short ascent underrates the edges between clusters. The bound skips them unless the
        // tour has a long edge nearby, so they cost little.
        let all = near.of(owner);
        let far =
            all.iter().filter(|entry| entry.weight as f64 > FAR * all[all.len() / 2].weight as f64);
        let others = far
            .chain(by_assignment.iter().flat_map(|lists| lists.of(owner)))
            .map(|entry| entry.node);
        let best = rankings[owner as usize].nodes;
        for node in best.into_iter().chain(others).chain(depots.iter().copied()) {
            if node != NONE && !chosen.contains(&node) {
                chosen.push(node);
            }
        }
    })
}

/// The rankings of the tile's own nodes.
fn ascend(
    set_up: SetUp,
    near: &Lists,
    by_assignment: Option<&Lists>,
    tile: &Tile,
) -> Option<Vec<Ranking>> {
    let SetUp { graph, halt, .. } = set_up;
    let steps = if graph.nodes > HUGE { STEPS_IF_HUGE } else { STEPS };
    let mut ascent = Ascent::new(graph, near, tile, halt)?;
    by_assignment.iter().for_each(|lists| ascent.widen(lists));
    ascent.climb(steps, halt)?;
    if graph.weights.points.is_empty() {
        // A matrix need not follow any geometry: look for edges that the penalties have made light.
        ascent.widen(&scans::under_penalties(set_up, ascent.penalties())?);
        ascent.climb(steps, halt)?;
    }
    let mut best = vec![[(f32::INFINITY, 0.0, NONE); BY_ALPHA]; tile.own.len()];
    ascent.alphas(halt, |alpha, cost, a, b| {
        for (owner, other) in [(a, b), (b, a)] {
            if let Some(list) = best.get_mut(owner as usize)
                && let Some(place) =
                    list.iter().position(|known| (alpha, cost) < (known.0, known.1))
            {
                list.copy_within(place..BY_ALPHA - 1, place + 1);
                list[place] = (alpha, cost, tile.node(other));
            }
        }
    })?;
    let nodes = best.iter().map(|list| list.map(|entry| entry.2));
    let ranked = ascent.penalties().into_iter().zip(nodes);
    Some(ranked.map(|(penalty, nodes)| Ranking { penalty, nodes }).collect())
}
