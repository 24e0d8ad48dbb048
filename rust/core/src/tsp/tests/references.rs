//! Random problems, and plain enumerations to compare with.

use std::collections::BTreeSet;

use proptest::prelude::ProptestConfig;
use proptest::test_runner::RngSeed;
use rand::RngExt;

use crate::engine::{Context, Halt};
use crate::tsp::instance::{Graph, Matrix, Weights};
use crate::tsp::types::{Edge, Node};
use crate::tsp::{Metric, Moves, Route, Rules};

pub fn config(cases: u32) -> ProptestConfig {
    ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(cases)
    }
}

/// Whole distances that follow no geometry, so that sums are exact.
pub fn matrix(cities: usize, symmetric: bool, context: &mut Context) -> Vec<f64> {
    let mut distances: Vec<f64> =
        (0..cities * cities).map(|_| f64::from(context.rng.random_range(1..1000))).collect();
    for (a, b) in (0..cities).flat_map(|a| (0..a).map(move |b| (a, b))).filter(|_| symmetric) {
        distances[a * cities + b] = distances[b * cities + a];
    }
    distances
}

pub fn route(cities: usize, symmetric: bool, context: &mut Context) -> Route {
    Route::from_matrix(matrix(cities, symmetric, context), cities, &Rules::default()).unwrap()
}

/// Cities drawn evenly from the unit square.
pub fn uniform(cities: usize) -> Route {
    let halt = Halt::never();
    let rng = &mut Context::new(&[1], &halt).rng;
    let points: Vec<f64> = (0..2 * cities).map(|_| rng.random()).collect();
    Route::from_points(&points, 2, Metric::Euclidean, &Rules::default()).unwrap()
}

pub fn plain_graph(cities: usize, symmetric: bool, context: &mut Context) -> Graph {
    let (entries, tour) = (matrix(cities, symmetric, context), Vec::from_iter(0..cities as Node));
    let weights = Weights::of_matrix(Matrix { entries: &entries, cities }, &tour, !symmetric);
    Graph::new(weights, tour, Default::default(), !symmetric, &Rules::default()).unwrap()
}

pub fn permutations(items: &[usize]) -> Vec<Vec<usize>> {
    if items.is_empty() {
        return vec![vec![]];
    }
    let begin_with = |index: usize| {
        let rest = [&items[..index], &items[index + 1..]].concat();
        permutations(&rest).into_iter().map(move |tail| [vec![items[index]], tail].concat())
    };
    (0..items.len()).flat_map(begin_with).collect()
}

pub fn all_tours(cities: usize) -> impl Iterator<Item = Vec<usize>> {
    permutations(&(1..cities).collect::<Vec<_>>()).into_iter().map(|tail| [vec![0], tail].concat())
}

/// Every tour that cutting `tour` before each of `cuts` and joining the segments anew can give.
pub fn rejoined(tour: &[usize], cuts: &[usize]) -> Vec<Vec<usize>> {
    let head = [&tour[cuts[cuts.len() - 1]..], &tour[..cuts[0]]].concat();
    let mut tours = Vec::new();
    for order in permutations(&(1..cuts.len()).collect::<Vec<_>>()) {
        for reversed in 0..1 << order.len() {
            let mut joined = head.clone();
            for &segment in &order {
                let from = joined.len();
                joined.extend(&tour[cuts[segment - 1]..cuts[segment]]);
                if reversed >> (segment - 1) & 1 == 1 {
                    joined[from..].reverse();
                }
            }
            tours.push(joined);
        }
    }
    tours
}

pub fn neighbourhood(tour: &[usize], moves: Moves) -> Vec<Vec<usize>> {
    let cuts = if moves == Moves::Full { 4 } else { 2 };
    let choices = (0..1u32 << tour.len()).filter(|choice| choice.count_ones() == cuts);
    let places =
        |choice: u32| (0..tour.len()).filter(|place| choice >> place & 1 == 1).collect::<Vec<_>>();
    let mut tours: Vec<_> = choices.flat_map(|choice| rejoined(tour, &places(choice))).collect();
    for (from, to) in (0..tour.len()).flat_map(|from| (0..tour.len()).map(move |to| (from, to))) {
        let mut shifted = tour.to_vec();
        let city = shifted.remove(from);
        shifted.insert(to, city);
        tours.push(shifted);
    }
    tours
}

pub fn edges(order: &[Node]) -> BTreeSet<Edge> {
    order.iter().zip(order.iter().cycle().skip(1)).map(|(&a, &b)| (a.min(b), a.max(b))).collect()
}
