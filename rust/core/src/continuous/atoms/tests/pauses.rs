//! Work that pauses wherever it can.

use std::sync::Arc;

use serde_json::json;

use super::alloys::{COPPER, in_turns, sticky};
use super::recipes::with_parameters;
use crate::continuous::Cluster;
use crate::engine::testing::assert_pauses_change_nothing;
use crate::engine::{Method, Outcome, Recipe, Settings, Solver};

fn settings(recipe: Recipe) -> Settings {
    let mut settings =
        Settings { recipe, max_cycles: Some(16), archive_size: Some(3), ..Settings::default() };
    settings.schedule.heating_length = Some(10);
    settings
}

fn check(cluster: Cluster, settings: Settings) {
    let cluster = Arc::new(cluster);
    let often = assert_pauses_change_nothing(&cluster, &settings, 1);
    assert!(often as u64 > 3 * settings.max_cycles.unwrap(), "{often}");
    assert!(assert_pauses_change_nothing(&cluster, &settings, 50_000) > 0);
}

/// A run on 26 atoms that goes on from a snapshot after every step.
fn from_snapshots(settings: Settings) -> Outcome<crate::continuous::Structure> {
    let cluster = Arc::new(Cluster::lennard_jones(26).unwrap());
    let mut solver = Solver::new(cluster, Settings { slice: 1, ..settings }, None, 0.0).unwrap();
    while solver.advance_or_pause(0.0, 0.0).unwrap().is_none() {
        solver.replace(0, solver.store(0).unwrap()).unwrap();
    }
    solver.outcome()
}

#[test]
fn pauses_change_neither_recipe() {
    for recipe in [Recipe::Tuned, Recipe::Paper] {
        check(Cluster::lennard_jones(20).unwrap(), settings(recipe));
        check(sticky(&in_turns(12, 3)), Settings { max_cycles: Some(8), ..settings(recipe) });
    }
}

#[test]
fn pauses_change_no_metal_and_no_carved_cluster() {
    let settings = Settings { max_cycles: Some(30), ..settings(Recipe::Tuned) };
    check(Cluster::gupta(&[0; 16], &[vec![COPPER]]).unwrap(), settings.clone());
    check(
        Cluster::morse(40, 6.0).unwrap(),
        with_parameters(settings, json!({"most_uncarved": 30})),
    );
}

#[test]
fn pauses_change_no_rejected_trajectory() {
    let mut settings = settings(Recipe::Tuned);
    // At no temperature every trajectory is rejected, and at this one some are.
    settings.schedule.temperatures = vec![1e-9, 30.0];
    settings.schedule.cycles_per_temperature = Some(2);
    check(Cluster::morse(14, 14.0).unwrap(), settings);
}

#[test]
fn pauses_change_neither_kept_minima_nor_merging_nor_the_baselines() {
    let (cluster, tuned) = (Cluster::lennard_jones(17).unwrap(), settings(Recipe::Tuned));
    check(cluster.clone(), Settings { keep: Some(5), ..tuned.clone() });
    let mut short_passes = Settings { searches: 2, max_cycles: Some(60), ..tuned.clone() };
    short_passes.schedule.cycles_per_temperature = Some(1);
    check(cluster.clone(), short_passes);
    check(cluster.clone(), Settings { method: Method::Multistart, ..tuned.clone() });
    let annealing = Settings { method: Method::Annealing, ..tuned };
    assert!(assert_pauses_change_nothing(&Arc::new(cluster), &annealing, 1) > 0);
}

#[test]
fn paused_work_ends_on_deep_converged_minima() {
    let cluster = Cluster::lennard_jones(26).unwrap();
    for recipe in [Recipe::Tuned, Recipe::Paper] {
        let outcome = from_snapshots(settings(recipe));
        assert!((outcome.samples[0].energy + 108.315616).abs() < 1e-6);
        for sample in &outcome.samples {
            let (energy, gradient) = cluster.energy_and_gradient(sample.state.positions()).unwrap();
            assert!((energy - sample.energy).abs() < 1e-9);
            assert!(gradient.as_flattened().iter().all(|slope| slope.abs() < 1e-3));
        }
    }
}

#[test]
fn a_paused_heating_is_the_whole_heating() {
    let mut settings = Settings {
        archive_size: Some(1),
        max_cycles: Some(2),
        sensible_regions: false,
        ..settings(Recipe::Paper)
    };
    settings.schedule.start = Some(0.05);
    settings.schedule.heating_length = Some(300);
    let outcome = from_snapshots(settings);
    // One shift brings about T; these have brought most of the T/2 for each of 72 vibrations.
    let deposited = (outcome.history[1].heated - outcome.history[0].quenched) / 0.05;
    assert!((20.0..50.0).contains(&deposited), "{deposited}");
}
