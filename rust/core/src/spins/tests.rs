//! The parts that Python cannot reach, each against plain arithmetic or enumeration.

use std::sync::Arc;

use rand::SeedableRng;
use serde_json::{Value, json};

use super::metropolis;
use super::model::Spins;
use super::system::System;
use super::testing::{assert_boltzmann, glass, random_edges, random_graph};
use crate::engine::testing::assert_pauses_change_nothing;
use crate::engine::{
    Combine, Context, Halt, Heating, Method, Model, Origin, Reach, Recipe, Recipes, Rng, Sample,
    Settings, solve,
};
use crate::quadratic::Edge;

#[test]
fn sweeps_sample_the_boltzmann_distribution() {
    assert_boltzmann(|hamiltonian, state, ramp, context| {
        metropolis::sweep(hamiltonian, state, ramp, context).unwrap();
    });
}

#[test]
fn constructors_refuse_what_makes_no_sense() {
    let refusals = [
        System::ising(vec![0.0; 2], &[(0, 2, 1.0)]),
        System::ising(vec![0.0; 2], &[(1, 1, 1.0)]),
        System::ising(vec![f64::NAN], &[]),
        System::glass(vec![0.0; 2], vec![0.0, 1.0, 2.0, 0.0], None),
        System::glass(vec![0.0; 2], vec![0.0; 3], None),
        System::glass(vec![0.0; 2], vec![0.0; 4], Some(3)),
        System::lattice_glass(vec![0.0; 3], [1, 1, 2], &[0.0; 3], false, None),
        System::lattice_glass(vec![0.0; 3], [1, 1, 3], &[0.0, 1.0, 0.5], true, None),
    ];
    assert_eq!(refusals.map(|system| system.is_err()), [true; 8]);
}

#[test]
fn malformed_samples_are_refused() {
    let halt = Halt::never();
    let context = &mut Context::new(&[], &halt);
    let graph = System::ising(vec![0.5, 0.0], &[(0, 1, 1.0)]);
    let glass = System::glass(vec![0.5, 0.0], vec![0.0, 1.0, 1.0, 0.0], Some(1));
    for (system, is_glass) in [(graph, false), (glass, true)] {
        let model = Spins::new(system.unwrap(), None).unwrap();
        let (work, survey) = (&mut model.workspace(), &Vec::new());
        let valid = Sample { state: vec![1, -1], energy: -0.5 };
        assert!(model.load(work, &valid, context).is_ok());
        for state in [vec![], vec![1], vec![1, -1, 1], vec![1, 0], vec![i8::MIN, 1]] {
            let bad = Sample { state, energy: -0.5 };
            assert!(model.load(work, &bad, context).is_err());
            assert!(model.combine(work, &bad, &valid, survey, context).is_err());
            assert!(model.combine(work, &valid, &bad, survey, context).is_err());
        }
        for energy in [-7.0, f64::NAN, f64::NEG_INFINITY] {
            assert!(model.load(work, &Sample { energy, ..valid.clone() }, context).is_err());
        }
        let full = Sample { state: vec![1, 1], energy: 1.5 };
        assert_eq!(model.load(work, &full, context).is_err(), is_glass);
    }
}

/// A random graph whose couplings are what `weight` makes of their number and a random value.
fn weighted(size: u32, edges: usize, weight: impl Fn(usize, f64) -> f64) -> System {
    let edges = random_edges(size, edges, &mut Rng::seed_from_u64(1)).into_iter().enumerate();
    let edges: Vec<Edge> = edges.map(|(at, (a, b, random))| (a, b, weight(at, random))).collect();
    System::ising(vec![0.0; size as usize], &edges).unwrap()
}

fn whole_couplings() -> System {
    weighted(300, 1500, |_, random| random.signum())
}

fn torus(side: u32) -> System {
    let random = random_edges(2, 2 * side.pow(2) as usize, &mut Rng::seed_from_u64(1));
    let bond = |(at, edge): (u32, Edge)| {
        let (row, column) = (at / 2 / side, at / 2 % side);
        (at / 2, (row + at % 2) % side * side + (column + 1 - at % 2) % side, edge.2)
    };
    let edges: Vec<Edge> = (0..).zip(random).map(bond).collect();
    System::ising(vec![0.0; side.pow(2) as usize], &edges).unwrap()
}

/// Weighted independent sets of a random graph, under a penalty.
fn penalties() -> System {
    let mut edges = random_edges(200, 3000, &mut Rng::seed_from_u64(1));
    let mut fields: Vec<f64> = edges[..200].iter().map(|edge| 0.1 * edge.2 - 0.5).collect();
    for (a, b, weight) in &mut edges {
        *weight = 2.0;
        [*a, *b].iter().for_each(|&site| fields[site as usize] += 2.0);
    }
    System::ising(fields, &edges).unwrap()
}

fn settings(cycles: u64, archive: usize, length: Option<u64>, parameters: Value) -> Settings {
    let mut settings = Settings {
        seed: 1,
        max_cycles: Some(cycles),
        archive_size: Some(archive),
        parameters: serde_json::from_value(parameters).unwrap(),
        ..Settings::default()
    };
    settings.schedule.heating_length = length;
    settings
}

fn single_replica() -> Value {
    json!({"single_replica_sites": 0, "single_replica_entries": 0})
}

fn assert_pauses(system: System, moves: Option<usize>, settings: &Settings) {
    let model = Arc::new(Spins::new(system, moves).unwrap());
    for slice in [1, 30_000] {
        let snapshots = assert_pauses_change_nothing(&model, settings, slice);
        assert!(snapshots > 2, "{slice}: {settings:?}");
    }
}

#[test]
fn pauses_change_nothing_on_graphs() {
    let lanes = settings(5, 2, Some(30_000), json!({}));
    assert_pauses(random_graph(300, 5), None, &lanes);
    assert_pauses(torus(20), Some(4), &settings(6, 2, Some(1500), json!({})));
    assert_pauses(torus(20), None, &Settings { sensible_regions: false, ..lanes });
    // Multi-spin coding, and couplings that the sweeps round away.
    assert_pauses(whole_couplings(), None, &settings(3, 1, Some(110_000), json!({})));
    let uneven = weighted(100, 500, |at, random| random * if at % 4 == 0 { 1e9 } else { 1.0 });
    assert_pauses(uneven, None, &settings(3, 1, Some(1000), json!({})));
    assert_pauses(random_graph(300, 5), None, &settings(6, 1, Some(3000), single_replica()));
}

#[test]
fn pauses_change_nothing_in_active_sets() {
    assert_pauses(random_graph(400, 100), None, &settings(4, 1, Some(1000), json!({})));
    let mut short_rounds = settings(15, 3, None, json!({}));
    short_rounds.schedule.cycles_per_temperature = Some(2);
    assert_pauses(glass([6; 3], 1.0, Some(108)), Some(4), &short_rounds);
    assert_pauses(glass([1, 14, 14], 1.0, None), None, &short_rounds);
    // Droplets.
    assert_pauses(glass([1, 20, 20], 0.2, Some(200)), None, &settings(5, 2, Some(60), json!({})));
}

#[test]
fn pauses_change_nothing_in_the_papers_recipe_and_the_baselines() {
    for system in [|| torus(16), || glass([6; 3], 1.0, Some(108))] {
        let usual = settings(26, 2, None, json!({}));
        assert_pauses(system(), None, &Settings { recipe: Recipe::Paper, ..usual.clone() });
        for method in [Method::Annealing, Method::Multistart] {
            let model = Arc::new(Spins::new(system(), None).unwrap());
            let settings = Settings { method, ..usual.clone() };
            assert!(assert_pauses_change_nothing(&model, &settings, 1) > 0);
        }
    }
}

#[test]
fn each_switch_changes_the_run() {
    let cases = [
        ("elimination", random_graph(300, 2), 12, Some(1000), json!({})),
        ("resampling", random_graph(1000, 5), 4, Some(30_000), json!({})),
        (
            "multi_spin_coding",
            weighted(1000, 5000, |_, it| it.signum()),
            6,
            Some(340_000),
            json!({}),
        ),
        ("renormalisation", torus(30), 4, Some(3000), json!({})),
        ("single_replica", random_graph(300, 5), 4, Some(1000), single_replica()),
        ("trial_cooling", penalties(), 4, None, json!({})),
        ("falling_temperature", random_graph(400, 100), 4, None, json!({})),
        ("transplants", glass([8; 3], 1.0, Some(256)), 20, None, json!({})),
        ("droplets", glass([8; 3], 0.2, Some(256)), 8, None, json!({})),
    ];
    for (switch, system, cycles, length, mut parameters) in cases {
        let system = Arc::new(system);
        let [on, off] = [true, false].map(|is_on| {
            parameters[switch] = is_on.into();
            let settings = settings(cycles, 2, length, parameters.clone());
            let history =
                solve(Spins::new(system.clone(), None).unwrap(), settings).unwrap().history;
            history.iter().map(|it| [it.temperature, it.heated, it.quenched]).collect::<Vec<_>>()
        });
        assert_ne!(on, off, "{switch}");
    }
}

#[test]
fn a_long_heating_that_is_halted_still_gains() {
    let cases = [
        (random_graph(500, 5), json!({}), 0.5),
        (whole_couplings(), json!({}), 1.0),
        (random_graph(500, 5), single_replica(), 0.5),
        (random_graph(400, 100), json!({}), 3.0),
    ];
    for (system, parameters, temperature) in cases {
        let model = Spins::new(system, None).unwrap();
        let model = model.for_run(&settings(1, 1, None, parameters)).unwrap();
        let (never, work) = (Halt::never(), &mut model.workspace());
        let context = &mut Context::new(&[], &never);
        model.start(work, Origin::Random, context).unwrap();
        let parent = model.quench(work, Reach::Everywhere, context).unwrap();
        model.keep(work);
        let halt = Halt::new(0.0, Some(0.3));
        let context = &mut Context::new(&[], &halt);
        model.heat(work, Heating::sweep(temperature, 1 << 60), None, context).unwrap();
        assert!(model.quench(work, Reach::Touched, context).unwrap() < parent);
        let halted = model.store(work).unwrap();
        model.quench(work, Reach::Everywhere, &mut Context::new(&[], &never)).unwrap();
        assert_eq!(model.store(work).unwrap().state, halted.state);
    }
}
