//! The Held-Karp ascent, on a sparse graph, and Helsgaun's alpha values from its spanning tree.
//!
//! Adding a penalty to all edges of a node changes every tour alike, but not the minimum spanning
//! tree. Penalties under which that tree is nearly a tour sharpen the bound of the quench, and
//! what an edge would add to the tree, its *alpha*, tells well whether good tours have it.

use std::hint::select_unpredictable;

use super::lists::{Lists, Neighbour};
use super::tiles::Tile;
use crate::engine::{Halt, Meter};
use crate::tsp::instance::Graph;
use crate::tsp::types::{NONE, Node, Weight};

/// The first step, in spreads of a node's edges. The penalties have about that far to go.
const FIRST_STEP: f32 = 0.7;
/// The last, as a share of that. Finer steps would no longer reorder the edges.
const LAST_STEP: f32 = 0.03;
/// The share of the last direction that a step keeps, which damps the subgradient's zigzag.
const MOMENTUM: f32 = 0.6;
/// The least step of a node, as a share of the typical one, so that crowded nodes move too.
const LEAST_SCALE: f64 = 0.1;
/// The surplus of edges that counts at most, so that a hub does not overshoot.
const MOST_SURPLUS: i32 = 3;
/// Nominal nanoseconds for each edge that is visited.
const PER_EDGE: usize = 10;

#[derive(Clone, Copy)]
struct Link {
    a: Node,
    b: Node,
    cost: f32,
}

/// An edge between two components of the growing forest.
#[derive(Clone, Copy)]
struct Crossing {
    a: Node,
    b: Node,
    /// The bits of the penalised cost, changed so that they order as it does.
    cost: u32,
    link: u32,
}

/// The ascent of one tile. Its nodes are the tile's slots.
#[derive(Default)]
pub(super) struct Ascent {
    links: Vec<Link>,
    /// Half of each node's lightest edge. Taking it off keeps the costs within a float's digits.
    floors: Vec<Weight>,
    /// How far each node's edges differ: its step.
    scales: Vec<f32>,
    penalties: Vec<f32>,
    crossings: Vec<Crossing>,
    /// For each component, the cost of its lightest crossing and below it the index: none tie.
    lightest: Vec<u64>,
    labels: Vec<Node>,
    tree: Vec<u32>,
}

impl Ascent {
    pub fn new(graph: &Graph, near: &Lists, tile: &Tile, halt: &Halt) -> Option<Self> {
        let nodes = tile.nodes();
        let floors: Vec<Weight> = nodes
            .clone()
            .map(|node| near.of(node).first().map_or(0, |entry| entry.weight / 2))
            .collect();
        let typical = near.typical_spread(graph, nodes.clone());
        let scale = |node| {
            if graph.is_depot(node) {
                typical
            } else {
                near.spread(graph, node).max(LEAST_SCALE * typical)
            }
        };
        let mut ascent = Self {
            penalties: vec![0.0; floors.len()],
            floors,
            scales: nodes.clone().map(|node| scale(node) as f32).collect(),
            ..Self::default()
        };
        let depots: Vec<Node> = nodes.clone().filter(|&node| graph.is_depot(node)).collect();
        let mut meter = Meter::new(halt);
        for (a, slot) in nodes.zip(0..) {
            if meter.spend(PER_EDGE * near.of(a).len()) {
                return None;
            }
            let is_new = |b| a < b || near.of(b).iter().all(|back| back.node != a);
            let listed = near.of(a).iter().copied().filter(|entry| is_new(entry.node));
            let free = depots.iter().filter(|&&depot| a < depot && graph.weight(a, depot) == 0);
            for entry in listed.chain(free.map(|&node| Neighbour { weight: 0, node })) {
                if let Some(other) = tile.slot(entry.node) {
                    ascent.link(slot, other, entry.weight);
                }
            }
            let fixed = graph.fixed.get(a as usize).into_iter().flatten().filter(|&&b| b < a);
            let fixed = fixed.filter_map(|&b| tile.slot(b));
            ascent.links.extend(fixed.map(|b| Link { a: slot, b, cost: f32::MIN }));
        }
        Some(ascent)
    }

    fn link(&mut self, a: Node, b: Node, weight: Weight) {
        let cost = (weight - self.floors[a as usize] - self.floors[b as usize]) as f32;
        self.links.push(Link { a: a.min(b), b: a.max(b), cost });
    }

    /// Adds the edges of `lists` to a tile that is the whole graph.
    pub fn widen(&mut self, lists: &Lists) {
        for a in 0..self.penalties.len() as Node {
            lists.of(a).iter().for_each(|entry| self.link(a, entry.node, entry.weight));
        }
        self.links.sort_unstable_by_key(|link| (link.a, link.b));
        self.links.dedup_by_key(|link| (link.a, link.b));
    }

    /// Raises the penalty of nodes with more than two tree edges, and lowers that of leaves.
    pub fn climb(&mut self, steps: usize, halt: &Halt) -> Option<()> {
        let mut drift = vec![0.0; self.penalties.len()];
        let mut degrees = vec![0i32; self.penalties.len()];
        for step in 0..steps {
            self.span(halt)?;
            degrees.fill(0);
            for &index in &self.tree {
                let Link { a, b, .. } = self.links[index as usize];
                degrees[a as usize] += 1;
                degrees[b as usize] += 1;
            }
            let size = FIRST_STEP * LAST_STEP.powf(step as f32 / steps as f32);
            for (((penalty, drift), &degree), scale) in
                self.penalties.iter_mut().zip(&mut drift).zip(&degrees).zip(&self.scales)
            {
                *drift =
                    MOMENTUM * *drift + (1.0 - MOMENTUM) * (degree - 2).min(MOST_SURPLUS) as f32;
                *penalty += size * scale * *drift;
            }
        }
        self.span(halt)
    }

    fn cost(&self, link: Link) -> f32 {
        link.cost + self.penalties[link.a as usize] + self.penalties[link.b as usize]
    }

    /// The minimum spanning forest, by Borůvka's method.
    fn span(&mut self, halt: &Halt) -> Option<()> {
        let mut crossings = std::mem::take(&mut self.crossings);
        crossings.extend(self.links.iter().zip(0..).map(|(&link, index)| {
            let bits = self.cost(link).to_bits();
            let cost = bits ^ ((bits as i32 >> 31) as u32 | 1 << 31);
            Crossing { a: link.a, b: link.b, cost, link: index }
        }));
        self.tree.clear();
        let mut components = self.penalties.len();
        self.labels.resize(components, NONE);
        let mut meter = Meter::new(halt);
        while !crossings.is_empty() {
            if meter.spend(PER_EDGE * crossings.len()) {
                return None;
            }
            self.lightest.clear();
            self.lightest.resize(components, u64::MAX);
            for (crossing, index) in crossings.iter().zip(0..) {
                let key = u64::from(crossing.cost) << 32 | index;
                for end in [crossing.a, crossing.b] {
                    self.lightest[end as usize] = self.lightest[end as usize].min(key);
                }
            }
            components = self.merge(&crossings);
            contract(&mut crossings, &self.labels);
        }
        self.crossings = crossings;
        (!halt.is_due()).then_some(())
    }

    /// Joins each component along its lightest crossing, and labels and counts the new components.
    fn merge(&mut self, crossings: &[Crossing]) -> usize {
        let lightest = |own: Node| crossings.get(self.lightest[own as usize] as u32 as usize);
        let components = 0..self.lightest.len() as Node;
        let partner = |own| lightest(own).map_or(own, |crossing| crossing.a ^ crossing.b ^ own);
        let mut partners: Vec<Node> = components.clone().map(partner).collect();
        let (mut count, mut edges) = (0, self.tree.len());
        self.tree.resize(edges + partners.len(), NONE);
        // Of two that choose each other, the first is the root. No predictor could learn which.
        for own in components {
            let partner = partners[own as usize];
            let is_root = (own <= partner) & (partners[partner as usize] == own);
            partners[own as usize] = select_unpredictable(is_root, own, partner);
            self.labels[own as usize] = count;
            self.tree[edges] = lightest(own).map_or(NONE, |crossing| crossing.link);
            (count, edges) = (count + Node::from(is_root), edges + usize::from(!is_root));
        }
        self.tree.truncate(edges);
        for own in 0..partners.len() {
            // Few paths are longer than four steps, so the loops are seldom entered.
            let near_root = (0..4).fold(own as Node, |node, _| partners[node as usize]);
            let mut root = near_root;
            while partners[root as usize] != root {
                root = partners[root as usize];
            }
            let mut node = near_root;
            while node != root {
                node = std::mem::replace(&mut partners[node as usize], root);
            }
            partners[own] = root;
            self.labels[own] = self.labels[root as usize];
        }
        count as usize
    }

    pub fn penalties(&self) -> Vec<Weight> {
        self.penalties
            .iter()
            .zip(&self.floors)
            .map(|(&penalty, floor)| penalty as Weight - floor)
            .collect()
    }

    /// Calls `each` with the alpha, the penalised cost and the ends of every edge that is not fixed.
    pub fn alphas(&self, halt: &Halt, mut each: impl FnMut(f32, f32, Node, Node)) -> Option<()> {
        // Joined lightest first and without shortcuts, the heaviest edge on the tree path between
        // two nodes is the last that they cross on their way up to a common ancestor.
        let mut tree: Vec<Link> = self
            .tree
            .iter()
            .map(|&index| self.links[index as usize])
            .map(|link| Link { cost: self.cost(link), ..link })
            .collect();
        tree.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
        let mut above = vec![(NONE, NONE); self.penalties.len()];
        let mut sizes = vec![1u32; self.penalties.len()];
        for (link, turn) in tree.iter().zip(0..) {
            let [mut small, mut large] = [link.a, link.b].map(|mut node| {
                while above[node as usize].1 != NONE {
                    node = above[node as usize].1;
                }
                node as usize
            });
            if sizes[small] > sizes[large] {
                (small, large) = (large, small);
            }
            above[small] = (turn, large as Node);
            sizes[large] += sizes[small];
        }
        let mut meter = Meter::new(halt);
        for &link in self.links.iter().filter(|link| link.cost > f32::MIN) {
            if meter.spend(PER_EDGE) {
                return None;
            }
            let (mut a, mut b, mut turn) = (link.a, link.b, 0);
            while a != b {
                let lower = if above[a as usize].0 < above[b as usize].0 { &mut a } else { &mut b };
                (turn, *lower) = above[*lower as usize];
            }
            each(
                self.cost(link) - tree[turn as usize].cost.max(f32::MIN / 2.0),
                self.cost(link),
                link.a,
                link.b,
            );
        }
        Some(())
    }
}

/// Relabels the crossings, and keeps those that still cross.
fn contract(crossings: &mut Vec<Crossing>, labels: &[Node]) {
    let mut kept = 0;
    for index in 0..crossings.len() {
        let crossing = crossings[index];
        let (a, b) = (labels[crossing.a as usize], labels[crossing.b as usize]);
        crossings[kept] = Crossing { a, b, ..crossing };
        kept += usize::from(a != b);
    }
    crossings.truncate(kept);
}
