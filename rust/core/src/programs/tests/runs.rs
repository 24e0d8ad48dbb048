//! Whole runs: pauses change nothing, and every switch changes something.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use serde_json::json;

use super::{as_spins, lines, random_instance, row};
use crate::engine::testing::assert_pauses_change_nothing;
use crate::engine::{Halt, Method, Recipe, Resume, Rng, Schedule, Settings, solve};
use crate::programs::{Constraint, Domain, Moves, Objective, Program, hidden};
use crate::quadratic::Couplings;

const SIZE: u32 = 150;

/// Bits with random gains and so many random `products`, under these rows.
fn program(products: usize, rows: Vec<Constraint>) -> Program {
    let rng = &mut Rng::seed_from_u64(1);
    let linear = (0..SIZE).map(|_| rng.random_range(-9.0..3.0)).collect();
    let mut term =
        || (rng.random_range(0..SIZE), rng.random_range(0..SIZE), rng.random_range(-9.0..9.0));
    let terms = (0..products).map(|_| term()).collect();
    let objective =
        Objective { domains: vec![Domain::BIT; SIZE as usize], linear, terms, offset: 0.0 };
    Program::new(objective, rows).unwrap()
}

fn capacities() -> Vec<Constraint> {
    let rng = &mut Rng::seed_from_u64(2);
    let mut capacity =
        || row((0..SIZE).map(|at| (at, rng.random_range(1.0..9.0))), f64::NEG_INFINITY, 200.0);
    vec![capacity(), capacity()]
}

fn knapsack() -> Program {
    program(60, capacities())
}

fn potts() -> Program {
    let group = |first| row((first..first + 3).map(|at| (at, 1.0)), 1.0, 1.0);
    let rng = &mut Rng::seed_from_u64(3);
    let bonds = (0..SIZE).flat_map(|a| [3, 15, 33].map(|step| (a, (a + step) % SIZE)));
    let terms = bonds.map(|(a, b)| (a, b, rng.random_range(-1.0..1.0))).collect();
    let (domains, linear) = (vec![Domain::BIT; SIZE as usize], vec![0.0; SIZE as usize]);
    let groups = (0..SIZE).step_by(3).map(group).collect();
    Program::new(Objective { domains, linear, terms, offset: 0.0 }, groups).unwrap()
}

/// Implications tie the bits together, so that it is also heated by chains.
fn interlocked() -> Program {
    let implies = |at| row([(at, 1.0), (at / 3, -1.0)], f64::NEG_INFINITY, 0.0);
    let program = program(300, (1..SIZE).map(implies).chain(capacities()).collect());
    assert!(program.instance.is_interlocked);
    program
}

fn penalised_permutation() -> Program {
    let rng = &mut Rng::seed_from_u64(4);
    let penalties: Vec<_> = lines(8).map(|line| (line, 1.0)).collect();
    let mut term =
        || (rng.random_range(0..64), rng.random_range(0..64), rng.random_range(-9.0..9.0));
    let (fields, edges) = as_spins(64, (0..200).map(|_| term()).collect(), &penalties);
    let found = hidden::recover(&fields, &Couplings::dense(64, &edges), &Halt::never());
    found.map(|(instance, map)| Program::of(instance, Some(map))).unwrap()
}

/// Short heatings of two states, for more than one pass.
fn brief() -> Settings {
    let schedule = Schedule { heating_length: Some(200), ..Schedule::default() };
    let archive_size = Some(2);
    Settings { seed: 1, max_cycles: Some(30), archive_size, schedule, ..Settings::default() }
}

#[test]
fn pauses_change_nothing() {
    let mixed = Program::of(random_instance(&mut Rng::seed_from_u64(5)), None);
    let flips = knapsack().with_moves(Moves::Flips);
    let level = Schedule { start: Some(2.0), ..brief().schedule };
    let runs = [
        brief(),
        Settings { recipe: Recipe::Paper, ..brief() },
        Settings { schedule: level, ..brief() },
        Settings { method: Method::Annealing, ..brief() },
        Settings { method: Method::Multistart, max_cycles: Some(4), ..brief() },
    ];
    for program in [knapsack(), potts(), interlocked(), penalised_permutation(), mixed, flips] {
        let program = Arc::new(program);
        for settings in &runs {
            assert!(assert_pauses_change_nothing(&program, settings, 1) > 0);
        }
        assert!(assert_pauses_change_nothing(&program, &brief(), 5000) > 0);
    }
}

#[test]
fn the_order_of_rows_and_of_variables_is_part_of_the_set_up() {
    let reversed = capacities().into_iter().rev().collect();
    assert_eq!(knapsack().set_up_digest(), knapsack().set_up_digest());
    assert_ne!(knapsack().set_up_digest(), program(60, reversed).set_up_digest());
    let coupling = |a, b| {
        let (domains, linear, terms) = (vec![Domain::BIT; 4], vec![0.0; 4], vec![(a, b, 1.0)]);
        Program::new(Objective { domains, linear, terms, offset: 0.0 }, vec![]).unwrap()
    };
    assert_ne!(coupling(0, 1).set_up_digest(), coupling(0, 2).set_up_digest());
}

#[test]
fn every_switch_changes_the_path() {
    let programs = [knapsack(), potts(), interlocked()].map(Arc::new);
    let path = |program: &Arc<Program>, parameters: &serde_json::Value| {
        // Only a heating that ends warm is likely to have met a lower state than its quench finds.
        let runs = [None, Some(0.5), Some(1.5)].into_iter().flat_map(|start| {
            let (parameters, mut settings) = (parameters.as_object().unwrap().clone(), brief());
            (settings.parameters, settings.schedule.start) = (parameters, start);
            solve::<Program>(program.clone(), settings).unwrap().history
        });
        Vec::from_iter(runs.map(|record| [record.heated, record.quenched]))
    };
    let switches = [
        "greedy_start",
        "falling_temperature",
        "ordered_sweeps",
        "heat_bath",
        "lowest_state",
        "heating_pairs",
        "recent_partners",
        "pair_backoff",
        "row_weighting",
        "quench_chains",
    ];
    let shares = ["sensible_share", "chained_heatings"].map(|name| json!({ name: 0.0 }));
    let tuned = programs.each_ref().map(|program| path(program, &json!({})));
    for off in switches.map(|name| json!({ name: false })).iter().chain(&shares) {
        assert!(programs.iter().zip(&tuned).any(|(it, tuned)| path(it, off) != *tuned), "{off}");
    }
}
