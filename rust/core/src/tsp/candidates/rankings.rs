//! What the ascent has found so far, in a form that a checkpoint can hold.

use crate::tsp::instance::{Graph, HEAVIEST_TOUR};
use crate::tsp::types::{NONE, Node, Weight};

/// Edges of the lowest alpha at each node, as in LKH.
pub(super) const BY_ALPHA: usize = 5;

/// A node's penalty, and its neighbours of the lowest alpha, filled up with [`NONE`].
#[derive(Clone, Copy)]
pub(super) struct Ranking {
    pub penalty: Weight,
    pub nodes: [Node; BY_ALPHA],
}

/// The graph's digest, and then each ranking in turn.
pub(super) fn to_words(graph: &Graph, rankings: &[Ranking]) -> Vec<u32> {
    let halves = |bits: u64| [bits as u32, (bits >> 32) as u32];
    let mut words = halves(graph.digest()).to_vec();
    for ranking in rankings {
        words.extend(halves(ranking.penalty as u64));
        words.extend(ranking.nodes);
    }
    words
}

/// `None` if the words are not of this graph as this release numbers it.
pub(super) fn from_words(graph: &Graph, words: &[u32]) -> Option<Vec<Ranking>> {
    let whole = |low: u32, high: u32| u64::from(low) | u64::from(high) << 32;
    let (&[low, high], rest) = words.split_first_chunk()?;
    let (rows, []) = rest.as_chunks::<{ 2 + BY_ALPHA }>() else { return None };
    let ranking = |&[low, high, nodes @ ..]: &[u32; 2 + BY_ALPHA]| {
        let penalty = whole(low, high) as Weight;
        let are_nodes = nodes.iter().all(|&node| node == NONE || (node as usize) < graph.nodes);
        // Sums of greater penalties could overflow.
        (are_nodes && penalty.unsigned_abs() < HEAVIEST_TOUR as u64)
            .then_some(Ranking { penalty, nodes })
    };
    (whole(low, high) == graph.digest()).then(|| rows.iter().map(ranking).collect())?
}
