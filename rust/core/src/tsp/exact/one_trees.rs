//! Proves that a small tour is the shortest, by branch and bound on 1-trees (Held and Karp, 1971).
//! That is far quicker than the passes which would otherwise have to confirm it.

use std::hint::select_unpredictable;

use crate::tsp::instance::{BARRED, FIXED, Graph};
use crate::tsp::types::{Node, Weight};

/// Beyond this a proof takes as long as those passes.
const MOST_NODES: usize = 40;
/// Steps of the ascent at the root, and in a branch, which begins with good penalties.
const STEPS: (usize, usize) = (40, 10);
/// After so many 1-trees the proof is given up.
const MOST_TREES: usize = 1000;
/// Polyak's step is so much too long, and aims at this multiple of the goal, so that it gets there.
const OVERSHOOT: (f64, f64) = (1.3, 1.005);
/// Added to an edge that a branch excludes, and taken from one that it demands.
const RULED: f64 = 1e30;
/// Penalties beyond this many tours would blur the bound by more than the tolerance.
const GREATEST_PENALTY: f64 = 4.0;

type Row = [f64; MOST_NODES];

/// Whether no tour is lighter than `weight` by more than `margin`. False if in doubt.
pub(super) fn is_shortest(graph: &Graph, weight: Weight, margin: f64) -> bool {
    let nodes = graph.nodes;
    // The 1-trees of a one-way problem bound it too loosely.
    if nodes > MOST_NODES || graph.directed || graph.is_settled {
        return false;
    }
    let mut proof = Proof {
        weights: vec![[0.0; MOST_NODES]; nodes],
        goal: weight as f64 - margin,
        trees_left: MOST_TREES,
    };
    let mut rules = proof.weights.clone();
    for (a, b) in (0..nodes).flat_map(|a| (0..nodes).map(move |b| (a, b))) {
        match if a == b { BARRED } else { graph.weight(a as Node, b as Node) } {
            FIXED => rules[a][b] = -RULED,
            BARRED => rules[a][b] = RULED,
            weight => proof.weights[a][b] = weight as f64,
        }
    }
    proof.rules_out_goal(rules, [0.0; MOST_NODES], STEPS.0)
}

struct Proof {
    weights: Vec<Row>,
    goal: f64,
    trees_left: usize,
}

impl Proof {
    /// Whether no tour within the `rules` gets below the goal.
    fn rules_out_goal(&mut self, mut rules: Vec<Row>, mut penalties: Row, steps: usize) -> bool {
        for node in 0..rules.len() {
            let own = rules[node];
            // A node that has its two edges can have no other.
            if own.iter().filter(|&&rule| rule < 0.0).count() >= 2 {
                for other in (0..rules.len()).filter(|&other| own[other] == 0.0) {
                    (rules[node][other], rules[other][node]) = (RULED, RULED);
                }
            }
        }
        let (mut tree, mut surplus) = (Vec::new(), [0.0; MOST_NODES]);
        for _ in 0..steps {
            let is_blurred = penalties.iter().any(|it| it.abs() > GREATEST_PENALTY * self.goal);
            if self.trees_left == 0 || is_blurred {
                return false;
            }
            self.trees_left -= 1;
            self.span(&rules, &penalties, &mut tree);
            surplus[..rules.len()].fill(-2.0);
            let mut bound = 0.0;
            for &(a, b) in &tree {
                bound += self.weights[a][b] + rules[a][b].max(0.0);
                surplus[a] += 1.0;
                surplus[b] += 1.0;
            }
            bound += penalties.iter().zip(&surplus).map(|(it, surplus)| it * surplus).sum::<f64>();
            let squares: f64 = surplus.iter().map(|it| it * it).sum();
            if bound >= self.goal || squares == 0.0 {
                return bound >= self.goal;
            }
            let step = OVERSHOOT.0 * (OVERSHOOT.1 * self.goal - bound) / squares;
            penalties.iter_mut().zip(surplus).for_each(|(it, surplus)| *it += step * surplus);
        }
        let is_open =
            |&&(a, b): &&(usize, usize)| rules[a][b] == 0.0 && surplus[a].max(surplus[b]) > 0.0;
        let heaviest =
            tree.iter().filter(is_open).max_by_key(|&&(a, b)| self.weights[a][b] as Weight);
        heaviest.is_some_and(|&(a, b)| {
            [RULED, -RULED].into_iter().all(|rule| {
                let mut rules = rules.clone();
                (rules[a][b], rules[b][a]) = (rule, rule);
                self.rules_out_goal(rules, penalties, STEPS.1)
            })
        })
    }

    /// The lightest 1-tree: a spanning tree of all nodes but 0, by Prim's method, and two edges at 0.
    fn span(&self, rules: &[Row], penalties: &Row, tree: &mut Vec<(usize, usize)>) {
        let cost =
            |a: usize, b: usize| self.weights[a][b] + penalties[a] + penalties[b] + rules[a][b];
        // Each node outside the tree, with its lightest edge into it.
        let mut outside: Vec<_> = (2..rules.len()).map(|node| (node, f64::INFINITY, 0)).collect();
        let mut newest = 1;
        tree.clear();
        while !outside.is_empty() {
            let mut nearest = (f64::INFINITY, 0);
            for (index, (node, least, from)) in outside.iter_mut().enumerate() {
                let cost = cost(newest, *node);
                *from = select_unpredictable(cost < *least, newest, *from);
                *least = if cost < *least { cost } else { *least };
                nearest.1 = select_unpredictable(*least < nearest.0, index, nearest.1);
                nearest.0 = if *least < nearest.0 { *least } else { nearest.0 };
            }
            let (node, _, from) = outside.swap_remove(nearest.1);
            tree.push((from, node));
            newest = node;
        }
        let mut taken = 0;
        for _ in 0..2 {
            let others = (1..rules.len()).filter(|&node| node != taken);
            taken = others.min_by(|&a, &b| cost(0, a).total_cmp(&cost(0, b))).unwrap_or(0);
            tree.push((0, taken));
        }
    }
}
