//! What a matrix of distances is like, before it becomes weights.

use std::collections::{BTreeMap, HashSet};

use crate::tsp::types::Node;

/// Detours checked in search of copies, at most: a fraction of a second.
const MOST_DETOURS: usize = 100_000_000;
/// A leg this many times as long as a whole rough tour is useless. Any factor above 1 is sound; the
/// margin keeps the lengths of poor tours true as well, for four bits of precision.
const USELESS: f64 = 16.0;
/// A matrix is like no symmetric one if this share of a rough tour's legs have no reverse.
const MOSTLY_TWO_WAY: f64 = 0.05;

/// The side of a square of entries whose rows and columns both stay in the cache.
const BLOCK: usize = 32;

/// The pairs `(a, b)` below `count` with `b < a`, in an order that spares the cache when a matrix
/// is read on both sides of its diagonal.
pub(super) fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    let blocks = |end: usize| (0..end).step_by(BLOCK);
    blocks(count).flat_map(move |top| {
        blocks(top + 1).flat_map(move |left| {
            (top..count.min(top + BLOCK))
                .flat_map(move |a| (left..a.min(left + BLOCK)).map(move |b| (a, b)))
        })
    })
}

/// Bounds on the entries of a matrix. Each is 0 if no entry is beyond that.
#[derive(Clone, Copy, Default)]
pub(super) struct Extremes {
    pub lowest: f64,
    pub top: f64,
    /// The highest but for `top`.
    pub second: f64,
}

/// For a city, the others that share its place.
pub(crate) type Copies = BTreeMap<usize, Vec<usize>>;

/// A square matrix in rows.
#[derive(Clone, Copy)]
pub(crate) struct Matrix<'a> {
    pub entries: &'a [f64],
    pub cities: usize,
}

impl Matrix<'_> {
    pub fn at(&self, from: Node, to: Node) -> f64 {
        self.entries[from as usize * self.cities + to as usize]
    }

    pub fn row(&self, from: usize) -> &[f64] {
        &self.entries[from * self.cities..][..self.cities]
    }

    /// Whether any leg differs from its reverse by more than rounding.
    pub fn is_directed(&self) -> bool {
        let differ =
            |a: f64, b: f64| a != b && (a - b).abs() > (1e-9 * a.abs().min(b.abs())).min(0.25);
        pairs(self.cities).any(|(a, b)| differ(self.row(a)[b], self.row(b)[a]))
    }

    pub(super) fn extremes(&self) -> Extremes {
        let mut found = Extremes::default();
        for &entry in self.entries {
            let Extremes { lowest, top, second } = found;
            if (entry < lowest) | ((entry > second) & (entry != top)) {
                found = Extremes {
                    lowest: lowest.min(entry),
                    top: top.max(entry),
                    second: second.max(entry.min(top)),
                };
            }
        }
        found
    }

    /// Takes out of `tour` the cities that repeat the one before them, unless a rule names them,
    /// or a detour through them is a shortcut: then a copy is worth keeping for another place.
    pub fn take_copies(&self, tour: &mut Vec<Node>, named: &HashSet<usize>) -> Copies {
        let all = || 0..self.cities as Node;
        let are_copies = |a: Node, b: Node| {
            all().all(|c| self.at(a, c) == self.at(b, c) && self.at(c, a) == self.at(c, b))
                && !named.contains(&(a as usize))
                && !named.contains(&(b as usize))
        };
        let groups: Vec<&[Node]> = tour.chunk_by(|&a, &b| are_copies(a, b)).collect();
        let is_no_shortcut = |via: Node| {
            groups.iter().all(|from| {
                groups.iter().all(|to| {
                    let detour = self.at(from[0], via) + self.at(via, to[0]);
                    self.at(from[0], to[0]) <= detour + 1e-12 * detour.abs()
                })
            })
        };
        let (mut places, mut copies) = (Vec::new(), Copies::new());
        let mut checks = 0..MOST_DETOURS / groups.len().pow(2);
        for group in &groups {
            if group.len() > 1 && checks.next().is_some() && is_no_shortcut(group[0]) {
                copies.insert(
                    group[0] as usize,
                    group[1..].iter().map(|&city| city as usize).collect(),
                );
                places.push(group[0]);
            } else {
                places.extend(*group);
            }
        }
        *tour = places;
        copies
    }

    /// Always on to the nearest city that is left.
    pub fn rough_tour(&self, first: Node) -> Vec<Node> {
        let mut tour: Vec<Node> = (0..self.cities as Node).collect();
        tour.swap(0, first as usize);
        for next in 1..tour.len() {
            let row = self.row(tour[next - 1] as usize);
            let mut nearest = (f64::INFINITY, next);
            for (&city, index) in tour[next..].iter().zip(next..) {
                if row[city as usize] < nearest.0 {
                    nearest = (row[city as usize], index);
                }
            }
            tour.swap(next, nearest.1);
        }
        tour
    }

    /// The sum of `of(leg, its reverse)` along a round trip.
    pub fn sum_along(&self, tour: &[Node], of: impl Fn(f64, f64) -> f64) -> f64 {
        let legs = tour.iter().zip(tour.iter().cycle().skip(1));
        legs.map(|(&a, &b)| of(self.at(a, b), self.at(b, a))).sum()
    }

    /// A length far beyond any leg of a good tour; infinite if no tour is at hand to show one.
    pub fn useless_leg(&self, tour: &[Node], lowest: f64) -> f64 {
        let size = |tour: &[Node]| self.sum_along(tour, |leg, _| leg.abs());
        // A rough tour's last legs are forced, so one from elsewhere may do much better.
        let other = self.rough_tour(tour[tour.len() - 1]);
        let bound = USELESS * (size(tour).min(size(&other)) - self.cities as f64 * lowest);
        if bound > 0.0 { bound } else { f64::INFINITY }
    }

    /// By what share the legs of `tour` differ from their reverses.
    pub fn asymmetry(&self, tour: &[Node]) -> f64 {
        let finite = |leg: f64| if leg.is_finite() { leg } else { 0.0 };
        let difference = self.sum_along(tour, |leg, back| finite(leg - back).abs());
        let one_way =
            self.sum_along(tour, |leg, back| f64::from(leg.is_finite() != back.is_finite()));
        let is_two_way = one_way < MOSTLY_TWO_WAY * self.cities as f64;
        let length = self.sum_along(tour, |leg, _| finite(leg).abs());
        if is_two_way && length > 0.0 { difference / length } else { f64::INFINITY }
    }
}
