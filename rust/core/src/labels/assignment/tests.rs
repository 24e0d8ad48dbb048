//! Each fast structure against a plain recount or an enumeration.

use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::RngExt;
use rand::seq::SliceRandom;
use serde_json::json;

use super::combine::{crossed, cycles_to, distance};
use super::quench::SwapCosts;
use super::state::State;
use super::system::System;
use super::{Assignment, Labels, Moves, Precision};
use crate::engine::testing::assert_pauses_change_nothing;
use crate::engine::{
    self, Context, Halt, Heating, Meter, Model, Origin, Ramp, Reach, Rng, Sample, Solver,
};
use crate::labels::heating::{Pool, RandomPairs};
use crate::labels::labelling::Labelling;
use crate::labels::testing::{assert_switches_act, settings};
use crate::labels::transcription::transcribe;

/// A problem as it is stated, in whole numbers.
struct Stated {
    flows: Vec<f64>,
    distances: Vec<f64>,
    linear: Option<Vec<f64>>,
    facilities: usize,
    places: usize,
}

impl Stated {
    /// Either matrix may be symmetric, and may have equal rows.
    fn random(places: usize, rng: &mut Rng) -> Self {
        let facilities = places - rng.random_range(0..3.min(places));
        let mut matrix = |size: usize| {
            let (is_symmetric, kinds) = (rng.random(), if rng.random() { size } else { 3 });
            let all: Vec<f64> =
                (0..kinds * kinds).map(|_| rng.random_range(-9..30).into()).collect();
            let at = |a: usize, b: usize| all[a % kinds * kinds + b % kinds];
            let entry =
                |a: usize, b: usize| if is_symmetric { at(a.min(b), a.max(b)) } else { at(a, b) };
            (0..size * size).map(|index| entry(index / size, index % size)).collect()
        };
        let (flows, distances) = (matrix(facilities), matrix(places));
        let linear = rng.random_bool(0.3).then(|| {
            (0..facilities * places).map(|_| f64::from(rng.random_range(-99..99))).collect()
        });
        Self { flows, distances, linear, facilities, places }
    }

    fn cost(&self, places: &[usize]) -> f64 {
        let mut cost = 0.0;
        for (i, &here) in places.iter().enumerate() {
            cost += self.linear.as_ref().map_or(0.0, |linear| linear[i * self.places + here]);
            for (j, &there) in places.iter().enumerate() {
                cost += self.flows[i * self.facilities + j]
                    * self.distances[here * self.places + there];
            }
        }
        cost
    }

    fn built(&self) -> (Assignment, System<f32>) {
        let (assignment, coefficients) =
            Assignment::new(&self.flows, &self.distances, self.linear.as_deref(), true).unwrap();
        assert!(coefficients.is_exact_in(f32::MANTISSA_DIGITS));
        (assignment, System::new(&coefficients))
    }

    fn model(&self) -> Labels<f32> {
        match Precision::of_assignment(&self.flows, &self.distances, self.linear.as_deref(), true) {
            Ok(Precision::Single(model)) => model,
            _ => panic!("small whole numbers fit single precision"),
        }
    }
}

fn random_state(system: &System<f32>, rng: &mut Rng) -> State<f32> {
    let (mut state, mut labels) = (State::new(system), Vec::from_iter(system.all_labels()));
    labels.shuffle(rng);
    state.set(system, &labels, &mut Meter::new(&Halt::never()));
    state
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(200)
    })]

    #[test]
    fn labels_cost_what_their_places_do(seed: u64, size in 1..20usize) {
        let rng = &mut Context::new(&[seed], &Halt::never()).rng.clone();
        let stated = Stated::random(size, rng);
        let (assignment, system) = stated.built();
        let mut places: Vec<usize> = (0..size).collect();
        places.shuffle(rng);
        places.truncate(stated.facilities);
        let labels = assignment.labels(&places).unwrap();
        prop_assert_eq!(system.energy(&labels), stated.cost(&places));
        prop_assert_eq!(stated.cost(&assignment.places(&labels)), stated.cost(&places));
    }

    #[test]
    fn every_cost_equals_a_recount(seed: u64, size in 2..20usize) {
        let rng = &mut Context::new(&[seed], &Halt::never()).rng.clone();
        let (_, system) = Stated::random(size, rng).built();
        let (mut state, mut costs) = (random_state(&system, rng), SwapCosts::new(size));
        costs.count(&system, &state);
        for _ in 0..10 {
            let (i, j) = (rng.random_range(0..size), rng.random_range(0..size));
            if state.labels[i] != state.labels[j] {
                state.swap(&system, i, j);
                costs.follow(&system, &state, [i, j]);
            }
            let recount = |i: usize, j: usize| {
                let mut labels = state.labels.clone();
                labels.swap(i, j);
                if labels == state.labels { f64::INFINITY } else { system.energy(&labels) - state.energy }
            };
            let all = (0..size).flat_map(|i| (0..size).map(move |j| (i, j)));
            let (cost, i, j) = costs.cheapest();
            prop_assert_eq!(state.energy, system.energy(&state.labels));
            prop_assert_eq!(Some(cost), all.map(|(i, j)| recount(i, j)).reduce(f64::min));
            prop_assert_eq!(cost, recount(i, j));
        }
        let other = random_state(&system, rng);
        let changes = state.changes_to(&other.labels);
        prop_assert_eq!(state.cost_of(&system, &changes), other.energy - state.energy);
        state.apply(&system, &changes);
        prop_assert_eq!((state.labels, state.energy), (other.labels, other.energy));
    }

    #[test]
    fn a_quench_leaves_no_move_of_its_class(seed: u64, size in 3..12usize, has_cycles: bool) {
        let halt = Halt::never();
        let context = &mut Context::new(&[seed], &halt);
        let moves = if has_cycles { Moves::Cycles } else { Moves::Swaps };
        let model = Stated::random(size, &mut context.rng).model().with_moves(Some(moves));
        let mut work = model.workspace();
        model.start(&mut work, Origin::Random, context).unwrap();
        let start = model.store(&mut work).unwrap();
        let Sample { state, energy } = engine::quench(&model, &start, &halt).unwrap();
        for triple in 0..size.pow(3) {
            let (i, j, k) = (triple % size, triple / size % size, triple / size / size);
            let mut labels = state.clone();
            labels.swap(i, j);
            labels.swap(j, if has_cycles { k } else { j });
            prop_assert!(model.system.energy(&labels) >= energy);
        }
    }

    #[test]
    fn combining_keeps_the_counts_and_what_the_parents_share(seed: u64, size in 4..30usize) {
        let halt = Halt::never();
        let rng = &mut Context::new(&[seed], &halt).rng.clone();
        let (_, system) = Stated::random(size, rng).built();
        let (mut state, donor) = (random_state(&system, rng), random_state(&system, rng).labels);
        let (receiver, before) = (state.labels.clone(), state.energy);
        let cycles = cycles_to(&system, &state, &donor);
        let has_gained = transcribe(&system, &mut state, cycles, &mut Meter::new(&halt));
        prop_assert_eq!(has_gained, system.energy(&state.labels) < before);
        prop_assert!((0..size).all(|site| [receiver[site], donor[site]].contains(&state.labels[site])));

        let child = crossed(&system, [&receiver, &donor], rng);
        prop_assert!(system.check(&child).is_ok() && system.check(&state.labels).is_ok());
        prop_assert!((0..size).all(|site| receiver[site] != donor[site] || child[site] == donor[site]));
        prop_assert!(2 * distance(&child, &donor) <= distance(&receiver, &donor));
    }
}

#[test]
fn heating_samples_the_boltzmann_distribution() {
    let halt = Halt::never();
    let context = &mut Context::new(&[1], &halt);
    // Two facilities on five places, so that one label is far commoner than the others.
    let (flows, distances) =
        (vec![0.0, 1.0, 2.0, 0.0], (0..25).map(|at| f64::from(at * at % 7)).collect());
    let stated = Stated { flows, distances, linear: None, facilities: 2, places: 5 };
    let (assignment, system) = stated.built();
    let (mut state, mut visits) = (random_state(&system, &mut context.rng), [0.0; 25]);
    let (temperature, sweeps) = (4.0, 200_000);
    for _ in 0..sweeps {
        let pools = vec![Pool::new(0..5, &state.labels, system.commonest())];
        let ramp = Ramp::level(Heating::sweep(temperature, 5));
        RandomPairs { ramp, pools }.run(&system, &mut state, context).unwrap();
        let places = assignment.places(&state.labels);
        visits[5 * places[0] + places[1]] += 1.0 / f64::from(sweeps);
    }
    let weight = |at: usize| {
        f64::from(at / 5 != at % 5) * (-stated.cost(&[at / 5, at % 5]) / temperature).exp()
    };
    let sum: f64 = (0..25).map(weight).sum();
    for (at, share) in visits.iter().enumerate() {
        assert!(
            (share - weight(at) / sum).abs() < 0.004,
            "{at}: {share}, not {}",
            weight(at) / sum
        );
    }
}

/// Fractions without any symmetry, so that sums are rounded, on more places than facilities.
fn rounded(facilities: usize, moves: Option<Moves>) -> Arc<Labels<f64>> {
    let mut rng = Context::new(&[3], &Halt::never()).rng;
    let mut matrix = |size: usize| Vec::from_iter((0..size * size).map(|_| rng.random::<f64>()));
    match Precision::of_assignment(&matrix(facilities), &matrix(facilities + 3), None, true) {
        Ok(Precision::Double(model)) => Arc::new(model.with_moves(moves)),
        _ => panic!("fractions need double precision"),
    }
}

#[test]
fn pauses_change_nothing() {
    let long_heatings = json!({"heating_length": 90});
    let cases = [
        (None, json!({})),
        (None, json!({"parameters": {"large_sites": 10, "large_archive": 4}})),
        (None, json!({"recipe": "paper", "schedule": long_heatings})),
        (None, json!({"method": "annealing"})),
        (None, json!({"method": "multistart", "max_cycles": 10})),
        (Some(Moves::Swaps), json!({"schedule": long_heatings, "keep": 3})),
    ];
    for (moves, case) in cases {
        for slice in [1, 5000] {
            let snapshots =
                assert_pauses_change_nothing(&rounded(14, moves), &settings(&case), slice);
            assert!(snapshots > 0, "{case}");
        }
    }
    let whole = Stated::random(17, &mut Context::new(&[1], &Halt::never()).rng).model();
    assert!(assert_pauses_change_nothing(&Arc::new(whole), &settings(&json!({})), 1) > 0);
}

#[test]
fn a_chain_that_is_halted_returns_to_its_minimum() {
    let (model, never) = (rounded(60, None), Halt::never());
    let mut work = model.workspace();
    let context = &mut Context::new(&[], &never);
    model.start(&mut work, Origin::Random, context).unwrap();
    let minimum = model.quench(&mut work, Reach::Exhaustive, context).unwrap();
    // Only the meter is halted, so the quench begins, and learns of it after its first swap.
    let over = Halt::new(0.0, Some(0.0));
    let mut context = Context::new(&[], &never);
    context.meter = Meter::new(&over);
    let energy = model.quench(&mut work, Reach::Touched, &mut context).unwrap();
    assert!(context.meter.is_halted() && (energy - minimum).abs() < 1e-9);
}

#[test]
fn each_switch_acts_on_the_tuned_recipe_alone() {
    let switches = json!({"chains": false, "transcription": false, "crossing": false});
    assert_switches_act(&rounded(30, None), &switches);
}

#[test]
fn unusable_parameters_are_refused() {
    for parameters in [json!({"chains": 1.5}), json!({"chain": true})] {
        let settings = settings(&json!({"parameters": parameters}));
        assert!(Solver::new(rounded(5, None), settings, None, 0.0).is_err());
    }
}
