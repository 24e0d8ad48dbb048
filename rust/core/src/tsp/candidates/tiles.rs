//! Compact parts of a huge graph, whose ascents are independent and stay in the cache.

use std::ops::Range;

use super::lists::Lists;
use crate::tsp::instance::Graph;
use crate::tsp::types::Node;

/// Above this many nodes the ascent and the first quench take about a second, the shortest time
/// limit that is common.
pub(crate) const HUGE: usize = 50_000;
/// The most places in a tile, whose edges then take about a megabyte.
const LARGEST_TILE: Node = 8192;
/// A tile is surrounded by its neighbours and by theirs, so that its own nodes feel no border.
const RINGS: usize = 2;

/// The own nodes of each tile. A matrix, or a graph that is not huge, is one tile.
pub(super) fn split(graph: &Graph) -> Vec<Range<Node>> {
    let (places, nodes) = (graph.weights.points.len(), graph.nodes as Node);
    let all = 0..places as Node;
    let mut tiles = vec![all];
    // Places are numbered along a k-d tree, so each half of them is a box.
    while places > HUGE && tiles.iter().any(|tile| tile.end - tile.start > LARGEST_TILE) {
        let halves = |tile: Range<Node>| {
            let middle = tile.start.midpoint(tile.end);
            [tile.start..middle, middle..tile.end]
        };
        tiles = tiles.into_iter().flat_map(halves).collect();
    }
    if let Some(last) = tiles.last_mut() {
        last.end = nodes;
    }
    tiles
}

/// Some nodes and the halo around them. They have *slots* from 0, the own ones first.
pub(super) struct Tile {
    pub own: Range<Node>,
    /// In order.
    halo: Vec<Node>,
}

impl Tile {
    pub fn new(graph: &Graph, near: &Lists, own: Range<Node>) -> Self {
        let mut tile = Self { own, halo: Vec::new() };
        let depot = Some(graph.nodes as Node - 1).filter(|&last| graph.is_depot(last));
        for _ in (0..RINGS).filter(|_| tile.own.len() < graph.nodes) {
            let around = tile.nodes().flat_map(|node| near.of(node)).map(|entry| entry.node);
            let outside = around.chain(depot).filter(|node| !tile.own.contains(node));
            let mut halo: Vec<Node> = outside.chain(tile.halo.iter().copied()).collect();
            halo.sort_unstable();
            halo.dedup();
            tile.halo = halo;
        }
        tile
    }

    /// The node in each slot.
    pub fn nodes(&self) -> impl Iterator<Item = Node> + Clone {
        self.own.clone().chain(self.halo.iter().copied())
    }

    pub fn node(&self, slot: Node) -> Node {
        match (slot as usize).checked_sub(self.own.len()) {
            Some(index) => self.halo[index],
            None => self.own.start + slot,
        }
    }

    pub fn slot(&self, node: Node) -> Option<Node> {
        if self.own.contains(&node) {
            return Some(node - self.own.start);
        }
        self.halo.binary_search(&node).ok().map(|index| (self.own.len() + index) as Node)
    }
}
