//! Pauses and snapshots leave the path of a run as it is, and the switches of the tuned recipe do not.

use std::sync::Arc;

use rand::RngExt;
use serde_json::{Value, json};

use super::references::{route, uniform};
use crate::engine::testing::assert_pauses_change_nothing;
use crate::engine::{self, Context, Halt, Method, Recipe, Settings, Solver};
use crate::tsp::candidates::HUGE;
use crate::tsp::{Metric, Moves, Route, Rules, Tsp};

fn limited(recipe: Recipe, cycles: u64, parameters: Value) -> Settings {
    let parameters = serde_json::from_value(parameters).unwrap();
    Settings { recipe, max_cycles: Some(cycles), parameters, ..Settings::default() }
}

/// Pauses the run wherever it can pause, and then once in some dozens of steps.
fn check(route: &Route, moves: Moves, settings: &Settings) {
    let model = Arc::new(route.model(moves));
    for slice in [1, 30_000] {
        assert!(assert_pauses_change_nothing(&model, settings, slice) > 0);
    }
}

/// Legs on a map, each up to a twentieth longer than the straight way.
fn nearly_symmetric(cities: usize) -> Route {
    let halt = Halt::never();
    let rng = &mut Context::new(&[1], &halt).rng;
    let points: Vec<[f64; 2]> = (0..cities).map(|_| rng.random()).collect();
    let pairs = points.iter().flat_map(|a| points.iter().map(move |b| (a, b)));
    let legs = pairs.map(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]) * rng.random_range(1.0..1.05));
    Route::from_matrix(legs.collect(), cities, &Rules::default()).unwrap()
}

#[test]
fn the_tuned_recipe_pauses_anywhere() {
    let one_way = route(50, false, &mut Context::new(&[1], &Halt::never()));
    for route in [uniform(150), one_way, nearly_symmetric(50)] {
        check(&route, Moves::Full, &limited(Recipe::Tuned, 150, json!({})));
    }
    let mut settings = limited(Recipe::Tuned, 20, json!({ "ab_cycles_per_batch": 3 }));
    settings.archive_size = Some(4);
    // Each heating has more than one batch of attempts.
    (settings.schedule.start, settings.schedule.heating_length) = (Some(0.02), Some(40));
    check(&uniform(200), Moves::Simple, &settings);
}

#[test]
fn the_papers_recipe_pauses_anywhere() {
    for (moves, combining) in [(Moves::Simple, true), (Moves::Simple, false), (Moves::Full, true)] {
        let mut settings = limited(Recipe::Paper, 30, json!({ "stretches_per_batch": 1 }));
        (settings.combining, settings.schedule.cycles_per_temperature) = (combining, Some(2));
        (settings.schedule.start, settings.schedule.heating_length) = (Some(0.03), Some(20));
        check(&uniform(120), moves, &settings);
    }
}

#[test]
fn the_baselines_pause_in_their_quenches() {
    for method in [Method::Annealing, Method::Multistart] {
        let settings = Settings { method, ..limited(Recipe::Tuned, 5, json!({})) };
        check(&uniform(100), Moves::Full, &settings);
    }
}

#[test]
fn a_huge_first_quench_pauses_in_its_ascent_and_never_loses_its_best_tour() {
    let model = Arc::new(uniform(HUGE + 1).model(Moves::Simple));
    let settings = Settings { slice: 15_000_000, ..limited(Recipe::Tuned, 1, json!({})) };
    let mut solver = Solver::new(model.clone(), settings.clone(), None, 0.0).unwrap();
    let (mut lengths, mut ascents) = (Vec::new(), Vec::new());
    while solver.advance_or_pause(0.0, 0.0).unwrap().is_none() {
        lengths.push(solver.progress().0);
        ascents.push(model.stored_ascent().unwrap().len());
    }
    ascents.dedup();
    assert!(ascents.len() >= 8, "{ascents:?}");
    assert!(lengths.is_sorted_by(|a, b| a >= b), "{lengths:?}");
    // Now the ascent is known, and the run is the same.
    assert!(assert_pauses_change_nothing(&model, &settings, settings.slice) == lengths.len());
    let again = engine::solve::<Tsp>(model, settings).unwrap();
    assert_eq!(again.samples[0].state.order, solver.samples()[0].state.order);
}

#[test]
fn a_paused_quench_keeps_the_shortcuts_of_a_given_tour() {
    // Every spoke counts 0 and every other leg 1, so the best tour returns to the hub each time.
    let points = [vec![0.0; 2 * 60], vec![0.49, 0.0, 0.0, 0.49, -0.49, 0.0, 0.0, -0.49]].concat();
    let route = Route::from_points(&points, 2, Metric::RoundedEuclidean, &Rules::default());
    let model = Arc::new(route.unwrap().model(Moves::Full));
    let star = [0, 60, 1, 61, 2, 62].into_iter().chain(3..59).chain([63, 59]);
    let star = model.sample(&Vec::from_iter(star)).unwrap();
    let one_quench = limited(Recipe::Tuned, 1, json!({}));
    let settings = Settings { slice: 1, method: Method::Multistart, ..one_quench };
    let mut solver = Solver::new(model, settings, Some(star), 0.0).unwrap();
    let mut snapshots = 0;
    while solver.advance_or_pause(0.0, 0.0).unwrap().is_none() {
        let stored = solver.store(0).unwrap();
        snapshots += stored.snapshots.len();
        solver.replace(0, stored).unwrap();
    }
    assert!(snapshots > 1);
    assert_eq!(solver.outcome().history[0].quenched, 0.0);
}

#[test]
fn each_switch_changes_the_run() {
    let path = |route: &Route, parameters: Value| {
        let settings = limited(Recipe::Tuned, 400, parameters);
        let outcome = engine::solve::<Tsp>(route.model(Moves::Full), settings).unwrap();
        Vec::from_iter(outcome.history.iter().map(|it| [it.heated, it.quenched]))
    };
    let plane = json!({
        "share_without_ascent": 0, "realignments": 0, "quench_bridges": false, "entropy_price": 0,
        "largest_e_set": 1, "few_ab_cycles": 0, "quench_after_eax": false, "most_inherited": 0,
    });
    let one_way = route(100, false, &mut Context::new(&[1], &Halt::never()));
    for (route, switches) in [
        (uniform(600), plane),
        (one_way, json!({ "assignment_start": false })),
        (nearly_symmetric(100), json!({ "symmetrised_start": false, "symmetrised_share": 0 })),
    ] {
        let usual = path(&route, json!({}));
        for (name, off) in switches.as_object().unwrap() {
            assert!(path(&route, json!({ name: off })) != usual, "{name}");
        }
    }
}
