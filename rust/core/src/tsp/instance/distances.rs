//! The lengths of the legs as the user gave them.

use super::metric::{Metric, Point};

pub(crate) enum Distances {
    Points(Vec<Point>, Metric),
    /// In rows, with the number of cities.
    Matrix(Vec<f64>, usize),
}

impl Distances {
    pub fn are_rounded(&self) -> bool {
        matches!(self, Self::Points(_, metric) if metric.is_whole())
    }

    pub fn leg(&self, from: usize, to: usize) -> f64 {
        match self {
            Self::Points(points, metric) => metric.distance(points[from], points[to]),
            Self::Matrix(entries, cities) => entries[from * cities + to],
        }
    }
}
