//! Distances as integers: exact where they are whole, otherwise to 46 bits of the largest.

use super::matrix::{Extremes, Matrix, pairs};
use super::metric::{EARTH_RADIUS, Metric, Point, TSPLIB_RADIUS};
use crate::tsp::types::{Node, Weight};

/// No tour weighs more than this, so that sums cannot overflow.
pub(crate) const HEAVIEST_TOUR: Weight = 1 << 56;
/// Whole lengths are counted in 64ths where they fit, so that the nodes' penalties can be finer.
const WHOLE: f64 = 64.0;
/// What a forbidden leg adds to a length: more than any target, yet fewer such legs are better.
pub(crate) const FORBIDDEN_LENGTH: f64 = 1e298;
const FINEST: f64 = (1u64 << 46) as f64;
/// A number stands for "no road" if it is this many times what any tour without it can weigh.
const DWARFING: f64 = 1e3;

/// How a length is counted before it is scaled and cut to an integer.
#[derive(Clone, Copy, PartialEq)]
enum Norm {
    Plane,
    Space,
    Sum,
    Largest,
    Arc,
}

/// The weights between places, and their meaning as energies.
pub(crate) struct Weights {
    table: Vec<Weight>,
    /// Of a one-way matrix, whose columns are scanned too.
    transposed: Vec<Weight>,
    /// The places of a coordinate problem.
    pub points: Vec<Point>,
    places: usize,
    norm: Norm,
    factor: f64,
    bias: f64,
    /// The length of one unit of weight.
    pub unit: f64,
    pub is_exact: bool,
    /// All weights are multiples of this.
    pub grain: Weight,
    /// The weight and the length of a leg that outweighs any tour without one.
    prohibitive: Option<(Weight, f64)>,
}

impl Weights {
    /// For `points` that [`Metric::embed`] has placed.
    pub fn of_points(mut points: Vec<Point>, metric: Metric) -> Self {
        let range = |axis: usize| {
            let values = points.iter().map(|point| point[axis]);
            (values.clone().fold(f64::INFINITY, f64::min), values.fold(f64::NEG_INFINITY, f64::max))
        };
        let ranges = [0, 1, 2].map(range);
        let extent: f64 = ranges.iter().map(|(low, high)| high - low).sum();
        let (norm, stretch) = match metric {
            Metric::Haversine => (Norm::Arc, 2.0 * EARTH_RADIUS),
            Metric::Geo => (Norm::Arc, 2.0 * TSPLIB_RADIUS),
            Metric::Geom => (Norm::Arc, 2000.0 * TSPLIB_RADIUS),
            Metric::Manhattan | Metric::RoundedManhattan => (Norm::Sum, 1.0),
            Metric::Chebyshev | Metric::RoundedChebyshev => (Norm::Largest, 1.0),
            Metric::Att => (Norm::Plane, 0.1f64.sqrt()),
            _ if ranges[2].0 == ranges[2].1 => (Norm::Plane, 1.0),
            _ => (Norm::Space, 1.0),
        };
        let longest = stretch * extent;
        let heaviest = heaviest_leg(points.len());
        let is_exact = extent == 0.0 || (metric.is_whole() && longest <= heaviest);
        let grain = if is_exact { grain(longest, heaviest) } else { 1.0 };
        let unit = if is_exact { 1.0 / grain } else { (longest / heaviest).max(f64::MIN_POSITIVE) };
        let mut factor = if is_exact { stretch } else { stretch / unit };
        if !is_exact && norm != Norm::Arc {
            // Squares of very large or very small coordinates would leave the range of a float.
            let power = extent.log2().floor().clamp(-1000.0, 1000.0).exp2();
            for point in &mut points {
                *point = [0, 1, 2].map(|axis| {
                    if ranges[axis].0 == ranges[axis].1 { 0.0 } else { point[axis] / power }
                });
            }
            factor = stretch * (power / unit);
        }
        let bias = match metric {
            Metric::CeiledEuclidean | Metric::Att if is_exact => {
                1.0 - 4.0 * f64::EPSILON * longest.max(1.0)
            }
            Metric::Geo | Metric::Geom if is_exact => 1.0,
            _ => 0.5,
        };
        Self {
            table: Vec::new(),
            transposed: Vec::new(),
            places: points.len(),
            points,
            norm,
            factor,
            bias,
            unit,
            is_exact,
            grain: grain as Weight,
            prohibitive: None,
        }
    }

    /// For a matrix with a zero diagonal, with the cities of `tour` as places 0, 1, 2 and so on.
    pub fn of_matrix(matrix: Matrix, tour: &[Node], directed: bool) -> Self {
        let (distances, places) = (matrix.entries, tour.len());
        let Extremes { lowest, top, second } = matrix.extremes();
        // A forbidden leg, or a huge number that stands for one, must not coarsen the others.
        let below_top = second.max(-lowest);
        let room = 4.0 * (places + 1) as f64;
        let has_prohibitive =
            top == f64::INFINITY || (below_top > 0.0 && top > DWARFING * room * below_top);
        let longest = if has_prohibitive { below_top } else { below_top.max(top) };
        let longest = longest.min(matrix.useless_leg(tour, lowest));
        let heaviest = if has_prohibitive {
            (HEAVIEST_TOUR as f64 / (room * room)).min(FINEST)
        } else {
            heaviest_leg(places)
        };
        let is_ordinary = |d: f64| !has_prohibitive || d < top;
        let is_exact = longest <= heaviest
            && distances
                .iter()
                .all(|&d| !is_ordinary(d) || d > longest || d == (d as Weight) as f64);
        let grain = if is_exact { grain(longest, heaviest) } else { 1.0 };
        let unit = if is_exact { 1.0 / grain } else { (longest / heaviest).max(f64::MIN_POSITIVE) };
        let penalty = (room * (longest / unit + 1.0)) as Weight;
        let mut table = Vec::with_capacity(places * places);
        for &from in tour {
            let row = matrix.row(from as usize);
            table.extend(tour.iter().map(|&to| row[to as usize]).map(|d| {
                if is_ordinary(d) {
                    (d.min(longest) / unit + 0.5f64.copysign(d)) as Weight
                } else {
                    penalty
                }
            }));
        }
        let mut transposed = if directed { table.clone() } else { Vec::new() };
        if directed {
            pairs(places).for_each(|(a, b)| transposed.swap(a * places + b, b * places + a));
        } else {
            pairs(places).for_each(|(a, b)| table[a * places + b] = table[b * places + a]);
        }
        let prohibitive = has_prohibitive
            .then(|| (penalty, if top.is_finite() { top } else { FORBIDDEN_LENGTH }));
        Self {
            table,
            transposed,
            points: Vec::new(),
            places,
            norm: Norm::Plane,
            factor: 0.0,
            bias: 0.0,
            unit,
            is_exact,
            grain: grain as Weight,
            prohibitive,
        }
    }

    /// The means of a one-way matrix's legs and their reverses. A leg is forbidden if either is.
    pub fn symmetrised(&self) -> Self {
        let mean = |(&leg, &back): (&Weight, &Weight)| {
            if self.is_prohibitive(leg.max(back)) { leg.max(back) } else { (leg + back) / 2 }
        };
        Self {
            table: self.table.iter().zip(&self.transposed).map(mean).collect(),
            transposed: Vec::new(),
            points: Vec::new(),
            grain: (self.grain / 2).max(1),
            ..*self
        }
    }

    /// The weights from a place of a matrix to all others.
    pub fn row(&self, from: usize) -> &[Weight] {
        &self.table[from * self.places..][..self.places]
    }

    /// The weights from all places of a one-way matrix to this one.
    pub fn column(&self, to: usize) -> &[Weight] {
        &self.transposed[to * self.places..][..self.places]
    }

    /// Whether [`between`](Self::between) is the plain distance in a plane.
    pub fn is_plane(&self) -> bool {
        self.norm == Norm::Plane && !self.points.is_empty()
    }

    #[inline(always)]
    pub fn in_plane(&self, from: usize, to: usize) -> Weight {
        let (a, b) = (&self.points[from], &self.points[to]);
        let (x, y) = (a[0] - b[0], a[1] - b[1]);
        let scaled = (x * x + y * y).sqrt() * self.factor + self.bias;
        // SAFETY: the points are finite, and `factor` keeps their longest distance below 2^47.
        self.grain * unsafe { scaled.to_int_unchecked::<Weight>() }
    }

    #[inline]
    pub fn between(&self, from: usize, to: usize) -> Weight {
        if self.points.is_empty() {
            return self.table[from * self.places + to];
        }
        let (a, b) = (&self.points[from], &self.points[to]);
        let (x, y, z) = ((a[0] - b[0]).abs(), (a[1] - b[1]).abs(), (a[2] - b[2]).abs());
        let length = match self.norm {
            Norm::Plane | Norm::Space => (x * x + y * y + z * z).sqrt(),
            Norm::Sum => x + y + z,
            Norm::Largest => x.max(y).max(z),
            Norm::Arc => arcsine((0.5 * (x * x + y * y + z * z).sqrt()).min(1.0)),
        };
        self.grain * (length * self.factor + self.bias) as Weight
    }

    /// The length of a tour of this weight.
    pub fn length(&self, weight: Weight) -> f64 {
        let Some((penalty, length)) = self.prohibitive else { return weight as f64 * self.unit };
        let legs = (weight + penalty / 2) / penalty;
        (legs as f64 * length + (weight - legs * penalty) as f64 * self.unit).min(f64::MAX)
    }

    /// Whether a leg of this weight is forbidden, or as good as.
    pub fn is_prohibitive(&self, weight: Weight) -> bool {
        self.prohibitive.is_some_and(|(penalty, _)| weight >= penalty)
    }
}

/// `x.asin()`, by its series where that is as exact and several times as fast.
#[inline]
fn arcsine(x: f64) -> f64 {
    const TERMS: [f64; 8] = {
        let (mut terms, mut k) = ([1.0; 8], 1);
        while k < terms.len() {
            let even = 2.0 * k as f64;
            terms[k] = terms[k - 1] * (even - 1.0) * (even - 1.0) / (even * (even + 1.0));
            k += 1;
        }
        terms
    };
    if x > 0.125 {
        return x.asin();
    }
    let (square, fourth) = (x * x, (x * x) * (x * x));
    let pair = |k: usize| TERMS[k] + TERMS[k + 1] * square;
    x * ((pair(0) + fourth * pair(2)) + fourth * fourth * (pair(4) + fourth * pair(6)))
}

/// The weight of a length of 1, where whole ones up to `longest` must weigh `heaviest` at most.
fn grain(longest: f64, heaviest: f64) -> f64 {
    (heaviest / longest).log2().floor().exp2().clamp(1.0, WHOLE)
}

fn heaviest_leg(places: usize) -> f64 {
    (HEAVIEST_TOUR as f64 / (places + 1) as f64).min(FINEST)
}
