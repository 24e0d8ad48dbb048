//! The problem as the user states it.

use std::sync::Arc;

use super::candidates::{CandidateGraph, kdtree};
use super::instance::{
    Copies, Distances, Graph, Matrix, Metric, Point, Rules, Weights, check_permutation,
};
use super::model::Tsp;
use super::places;
use super::recipes::Moves;
use super::symmetrised::{ALIKE, Symmetrised};
use crate::{Error, Result};

/// Nodes are counted in 32 bits, and an asymmetric city takes two.
const MOST_CITIES: usize = 1 << 30;
/// Sums of lengths must stay finite.
const LARGEST_NUMBER: f64 = 1e290;
/// Up to this size a run takes milliseconds, and a start from the symmetrised matrix saves nothing.
const FEW_CITIES: usize = 20;

/// Cities, their distances, and the rules of a route through them.
pub struct Route {
    distances: Arc<Distances>,
    cities: usize,
    open: bool,
    graph: CandidateGraph,
    /// The symmetric problem that resembles an asymmetric one.
    symmetrised: Option<Symmetrised>,
}

impl Route {
    /// Cities at `coordinates`, which holds `dimensions` (2 or 3) numbers for each.
    pub fn from_points(
        coordinates: &[f64],
        dimensions: usize,
        metric: Metric,
        rules: &Rules,
    ) -> Result<Self> {
        if !(2..=3).contains(&dimensions) || !coordinates.len().is_multiple_of(dimensions) {
            return Err(Error::invalid("each city needs 2 or 3 coordinates"));
        }
        if dimensions == 3 && (metric.is_spherical() || metric == Metric::Att) {
            return Err(Error::invalid(format!(
                "the metric {metric:?} needs 2 coordinates, not 3"
            )));
        }
        let cities = check_count(coordinates.len() / dimensions)?;
        let points: Vec<Point> = coordinates
            .chunks_exact(dimensions)
            .map(|row| [row[0], row[1], row.get(2).copied().unwrap_or(0.0)])
            .collect();
        for (city, point) in points.iter().enumerate() {
            check_point(city, point, metric)?;
        }
        // Near cities get near numbers, which keeps the search in the cache.
        let (mut placed, copies) = places::distinct(&points, metric, rules);
        kdtree::arrange(&mut placed);
        let (embedded, city_at) = placed.into_iter().unzip();
        let graph =
            Graph::new(Weights::of_points(embedded, metric), city_at, copies, false, rules)?;
        Ok(Self {
            distances: Arc::new(Distances::Points(points, metric)),
            cities,
            open: rules.open,
            graph: CandidateGraph::new(graph),
            symmetrised: None,
        })
    }

    /// The leg from `i` to `j` costs `distances[i * cities + j]`; infinity forbids it.
    pub fn from_matrix(mut distances: Vec<f64>, cities: usize, rules: &Rules) -> Result<Self> {
        if distances.len() != check_count(cities)? * cities {
            return Err(Error::invalid("distances must be a square matrix"));
        }
        distances.iter_mut().step_by(cities + 1).for_each(|diagonal| *diagonal = 0.0);
        if let Some(index) = distances.iter().position(|&d| d.is_nan() || d < -LARGEST_NUMBER) {
            let (from, to, value) = (index / cities, index % cities, distances[index]);
            return Err(Error::invalid(format!(
                "the distance from city {from} to city {to} is {value:e}"
            )));
        }
        let matrix = Matrix { entries: &distances, cities };
        // Numbered along a rough tour, near cities are near in memory, and a halted run has a start.
        let mut tour = matrix.rough_tour(0);
        let copies = match cities {
            ..=places::KEPT_APART => Copies::new(),
            _ => matrix.take_copies(&mut tour, &rules.named_cities().chain([0]).collect()),
        };
        let graph_of = |weights, directed| {
            Graph::new(weights, tour.clone(), copies.clone(), directed, rules)
                .map(CandidateGraph::new)
        };
        let directed = matrix.is_directed();
        let graph = graph_of(Weights::of_matrix(matrix, &tour, directed), directed)?;
        let asymmetry = matrix.asymmetry(&tour);
        let symmetrised = (directed && cities > FEW_CITIES && asymmetry < ALIKE)
            .then(|| graph_of(graph.graph.weights.symmetrised(), false))
            .transpose()?
            .map(|mean| Symmetrised::new(mean, asymmetry));
        Ok(Self {
            distances: Arc::new(Distances::Matrix(distances, cities)),
            cities,
            open: rules.open,
            graph,
            symmetrised,
        })
    }

    /// The length of the route that visits the cities in the order `tour`.
    pub fn length(&self, tour: &[usize]) -> Result<f64> {
        Ok(self.legs(tour)?.fold(0.0, |sum, leg| sum + leg))
    }

    /// The lengths of its legs in turn, with the way back of a round trip.
    pub fn legs(&self, tour: &[usize]) -> Result<impl Iterator<Item = f64>> {
        check_permutation(tour, self.cities)?;
        let legs = if self.open || self.cities == 1 { self.cities - 1 } else { self.cities };
        let leg = |(&from, &to): (&usize, &usize)| self.distances.leg(from, to);
        Ok(tour.iter().zip(tour.iter().cycle().skip(1)).take(legs).map(leg))
    }

    /// The model for the engine. All models of a route share its set-up.
    pub fn model(&self, moves: Moves) -> Tsp {
        Tsp::new(Some(self.distances.clone()), self.graph.clone(), self.symmetrised.clone(), moves)
    }
}

fn check_count(cities: usize) -> Result<usize> {
    match cities {
        0 => Err(Error::invalid("there must be at least one city")),
        MOST_CITIES.. => Err(Error::TooLarge(format!("{cities} cities are too many"))),
        _ => Ok(cities),
    }
}

fn check_point(city: usize, point: &Point, metric: Metric) -> Result<()> {
    let largest = if metric.is_whole() { 1e150 } else { LARGEST_NUMBER };
    let in_degrees = matches!(metric, Metric::Haversine | Metric::Geom);
    let cause = if let Some(value) =
        point.iter().find(|value| value.is_nan() || value.abs() > largest)
    {
        format!("has the coordinate {value:e}; coordinates must be finite and below {largest:e}")
    } else if in_degrees && point[0].abs() > 90.0 {
        format!("has the latitude {}, beyond ±90; latitude comes first, then longitude", point[0])
    } else if in_degrees && point[1].abs() > 360.0 {
        format!("has the longitude {}, beyond ±360", point[1])
    } else {
        return Ok(());
    };
    Err(Error::invalid(format!("city {city} {cause}")))
}
