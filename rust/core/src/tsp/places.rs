//! Which cities share a place, so that the search can visit them together.

use std::collections::HashSet;

use super::candidates::kdtree::{self, KdTree};
use super::instance::{Copies, Metric, Point, Rules};
use super::types::Node;

/// Up to this many cities every copy stays apart, so that the exact search can list all tours.
pub(super) const KEPT_APART: usize = 11;
/// Up to this many cities a run takes milliseconds, and under rounding every copy stays apart.
const FEW_CITIES: usize = 50;
/// The neighbours between which a place is tried as a shortcut: a good tour has few other legs.
const NEIGHBOURS: usize = 8;

/// The places, as [embedded](Metric::embed) points with a city of each, and the other cities there.
///
/// Cities at one point are visited together, unless a rule names them. Under rounding a detour can
/// be shorter than the straight way, and a point that offers one keeps a second place for it.
pub(super) fn distinct(
    points: &[Point],
    metric: Metric,
    rules: &Rules,
) -> (Vec<(Point, Node)>, Copies) {
    let named: HashSet<usize> = rules.named_cities().chain([0]).collect();
    let mut sorted: Vec<_> = points.iter().map(|it| it.map(f64::to_bits)).zip(0..).collect();
    sorted.sort_unstable();
    let groups = || sorted.chunk_by(|a, b| a.0 == b.0);
    let mut copies = Copies::new();
    let may_merge = points.len() > if metric.is_whole() { FEW_CITIES } else { KEPT_APART };
    if may_merge && groups().any(|group| group.len() > 1) {
        let firsts = groups().map(|group| group[0].1);
        let shortcuts = metric.is_whole().then(|| Shortcuts::new(points, metric, firsts));
        for group in groups().filter(|group| group.len() > 1) {
            let is_shortcut = shortcuts.as_ref().is_some_and(|it| it.lead_through(group[0].1));
            let cities = group.iter().map(|entry| entry.1 as usize);
            let mut free = cities.filter(|city| !named.contains(city)).skip(is_shortcut.into());
            if let Some(first) = free.next() {
                copies.insert(first, free.collect());
            }
        }
        copies.retain(|_, others| !others.is_empty());
    }
    let mut is_copy = vec![false; points.len()];
    copies.values().flatten().for_each(|&city| is_copy[city] = true);
    let places = points.iter().zip(0..).filter(|&(_, city)| !is_copy[city as usize]);
    (places.map(|(&point, city)| (metric.embed(point), city)).collect(), copies)
}

/// Tells where rounding makes a detour pay.
struct Shortcuts<'a> {
    points: &'a [Point],
    metric: Metric,
    tree: KdTree,
    /// Where each city is in the tree, if it is.
    items: Vec<usize>,
}

impl<'a> Shortcuts<'a> {
    /// Among `cities`, no two of which share a point.
    fn new(points: &'a [Point], metric: Metric, cities: impl Iterator<Item = Node>) -> Self {
        let mut placed: Vec<_> =
            cities.map(|city| (metric.embed(points[city as usize]), city)).collect();
        kdtree::arrange(&mut placed);
        let mut items = vec![0; points.len()];
        placed.iter().enumerate().for_each(|(item, &(_, city))| items[city as usize] = item);
        Self { points, metric, tree: KdTree::new(placed), items }
    }

    /// Whether a copy of `city` costs less between two of its neighbours than beside it.
    fn lead_through(&self, city: Node) -> bool {
        let mut near = Vec::new();
        self.tree.nearest(self.items[city as usize], NEIGHBOURS, &mut near);
        let leg = |a: Node, b: Node| {
            self.metric.distance(self.points[a as usize], self.points[b as usize])
        };
        near.iter().enumerate().any(|(rank, &(_, a))| {
            let pays = |b: Node| leg(a, city) + leg(city, b) < leg(a, b) + leg(city, city);
            near[..rank].iter().any(|&(_, b)| pays(b))
        })
    }
}
