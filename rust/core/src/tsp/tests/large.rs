//! Work that is too long for one go.

use std::sync::Arc;

use rand::RngExt;

use super::references::uniform;
use crate::engine::{
    Combine, Context, Halt, Model, Origin, Reach, Recipe, Recipes, Settings, Solver,
};
use crate::tsp::candidates::{CandidateGraph, HUGE, kdtree};
use crate::tsp::instance::{Graph, Weights};
use crate::tsp::types::Node;
use crate::tsp::{Metric, Moves, Route, Rules};

fn settings_of(recipe: Recipe) -> Settings {
    Settings { recipe, ..Settings::default() }
}

#[test]
fn a_long_cycle_can_be_resumed_and_ends_quenched() {
    const CITIES: usize = 20_000;
    let halt = Halt::never();
    let mut context = Context::new(&[1], &halt);
    let route = uniform(CITIES);
    for (recipe, moves) in [(Recipe::Paper, Moves::Simple), (Recipe::Tuned, Moves::Full)] {
        // One tour is made, and then melted by a single heating.
        let mut settings =
            Settings { max_cycles: Some(2), archive_size: Some(1), ..settings_of(recipe) };
        settings.schedule.start = Some(1.0);
        settings.schedule.heating_length = Some(200_000);
        let model = route.model(moves).for_run(&settings).unwrap();
        let new_solver = |spent| {
            Solver::new(Arc::new(route.model(moves)), settings.clone(), None, spent).unwrap()
        };
        let (mut solver, mut pauses) = (new_solver(0.0), 0);
        while solver.advance_or_pause(0.0, 0.0).unwrap().is_none() {
            pauses += usize::from(solver.progress().1 == 1);
            let mut next = new_solver(solver.halt().elapsed());
            next.replace(0, solver.store(0).unwrap()).unwrap();
            solver = next;
        }
        assert!(pauses >= 2, "the cycle paused {pauses} times");

        let outcome = solver.outcome();
        let cycle = outcome.history.iter().find(|record| record.cycle == 2).unwrap();
        let mut unbroken = new_solver(0.0);
        unbroken.advance(f64::INFINITY).unwrap();
        let unbroken = unbroken.outcome();
        assert_eq!(unbroken.samples[0].state.order, outcome.samples[0].state.order);
        assert_eq!(unbroken.history.last().unwrap().quenched, cycle.quenched);
        // Long random tours approach 0.712 √N. Class a ends about a tenth above, class b far less.
        let above = |length: f64| length / (0.712 * (CITIES as f64).sqrt()) - 1.0;
        let bound = if moves == Moves::Full { 0.04 } else { 0.12 };
        assert!(above(cycle.heated) > 0.3 && above(cycle.quenched) < bound, "{cycle:?}");
        if recipe == Recipe::Paper {
            let (best, mut work) = (&outcome.samples[0], model.workspace());
            model.load(&mut work, best, &mut context).unwrap();
            let again = model.quench(&mut work, Reach::Everywhere, &mut context).unwrap();
            assert_eq!(again, best.energy);
        }
    }
}

#[test]
fn combining_goes_on_past_a_batch() {
    // A strip of two rows, whose best tour goes out along one and back along the other.
    for (recipe, half) in [(Recipe::Paper, 10_000), (Recipe::Tuned, 60_000)] {
        let along = |city: usize| if city < half { city } else { 2 * half - 1 - city };
        let points: Vec<f64> = (0..2 * half)
            .flat_map(|city| [along(city) as f64, if city < half { 0.0 } else { 9.0 }])
            .collect();
        let route =
            Route::from_points(&points, 2, Metric::RoundedEuclidean, &Rules::default()).unwrap();
        let model = route.model(Moves::Simple).for_run(&settings_of(recipe)).unwrap();
        let mut order = Vec::from_iter(0..2 * half);
        let donor = model.sample(&order).unwrap();
        order.chunks_exact_mut(5).for_each(|five| five.swap(1, 2));
        let receiver = model.sample(&order).unwrap();

        let (halt, survey) = (Halt::never(), Default::default());
        let (mut work, mut context) = (model.workspace(), Context::new(&[1], &halt));
        let child = model.combine(&mut work, &receiver, &donor, &survey, &mut context).unwrap();
        assert_eq!(child.unwrap().energy, 2.0 * (half as f64 - 1.0 + 9.0));
    }
}

#[test]
fn tiles_and_threads_leave_no_trace_in_the_candidates() {
    let halt = Halt::never();
    let rng = &mut Context::new(&[1], &halt).rng;
    let mut places: Vec<_> =
        (0..=HUGE as Node).map(|city| ([rng.random(), rng.random(), 0.0], city)).collect();
    kdtree::arrange(&mut places);
    let (points, city_at): (Vec<_>, Vec<_>) = places.into_iter().unzip();
    let on_threads = |threads| {
        let weights = Weights::of_points(points.clone(), Metric::Euclidean);
        let rules =
            Rules { open: true, start: Some(0), fixed_edges: vec![(1, 2)], ..Rules::default() };
        let graph = Graph::new(weights, city_at.clone(), Default::default(), false, &rules);
        CandidateGraph::new(graph.unwrap()).on_threads(threads)
    };
    let (alone, shared) = (on_threads(1), on_threads(3));
    let (lists, same) = (alone.alpha(&halt).unwrap(), shared.alpha(&halt).unwrap());
    assert_eq!(lists.penalties, same.penalties);
    assert!((0..alone.graph.nodes as Node).all(|node| lists.of(node) == same.of(node)));

    // The two halves of the numbers lie in different tiles. An edge to the nearest node should be
    // a candidate between them as often as elsewhere.
    let near = alone.near(&halt).unwrap();
    let share_of_candidates = |crosses: bool| {
        let half = |node: Node| node as usize >= points.len() / 2;
        let edges = (0..HUGE as Node).map(|node| (node, near.of(node)[0].node));
        let edges: Vec<_> = edges.filter(|&(a, b)| (half(a) != half(b)) == crosses).collect();
        let listed = edges.iter().filter(|(a, b)| lists.of(*a).iter().any(|it| { it.node } == *b));
        listed.count() as f64 / edges.len() as f64
    };
    assert!(share_of_candidates(true) > share_of_candidates(false) - 0.03);
}

#[test]
fn in_a_short_run_every_thread_starts_as_a_single_one_would() {
    let halt = Halt::never();
    let route = uniform(1000);
    let settings = Settings { time_limit: Some(1e-3), threads: 2, ..Settings::default() };
    let model = route.model(Moves::Full).for_run(&settings).unwrap();
    let [alone, beside_another] = [1, 2].map(|archive_size| {
        let context = &mut Context::new(&[2], &halt);
        context.archive_size = archive_size;
        model.start(&mut model.workspace(), Origin::Constructed, context).unwrap()
    });
    assert_eq!(alone, beside_another);
}
