//! Whole runs on a small spin glass, written as a user would write it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rand::{RngExt, SeedableRng};
use serde_json::json;

use super::{Custom, Methods, Problem};
use crate::Result;
use crate::engine::testing::assert_pauses_change_nothing;
use crate::engine::{Method, Recipe, Rng, Settings, Solver, solve};

const SIZE: usize = 24;

/// A ring with two bonds a site, whose deltas do not add up to the last bit. Its first spin is free.
struct Ring {
    methods: Methods,
    generators: AtomicUsize,
}

impl Ring {
    fn model(delta: bool, quench: bool, combine: bool) -> Arc<Custom<Self>> {
        let ring = Self { methods: Methods { delta, quench, combine }, generators: 0.into() };
        Arc::new(Custom::new(ring, SIZE, SIZE as u32))
    }

    fn bonds(spins: &[i8]) -> impl Iterator<Item = (usize, usize, f64)> {
        let pairs = (1..SIZE).flat_map(|a| [1, 5].map(|step| (a, 1 + (a + step) % (SIZE - 1))));
        pairs.map(|(a, b)| (a, b, f64::from(spins[a] * spins[b]) * ((a * 7 + b) as f64).sin()))
    }

    fn delta(spins: &[i8], site: usize) -> f64 {
        Self::bonds(spins).filter(|&(a, b, _)| a == site || b == site).map(|it| -2.0 * it.2).sum()
    }
}

impl Problem for Ring {
    type Solution = Vec<i8>;
    /// The generator, the site that an even sequence asks for, and the one that was proposed last.
    type Scratch = (Rng, Option<usize>, usize);

    /// A batch has five moves, so that every heating and descent has several.
    const MOVE_COST: u64 = 40_000_000;

    fn methods(&self) -> Methods {
        self.methods
    }

    fn scratch(&self, seed: u64) -> Self::Scratch {
        self.generators.fetch_add(1, Ordering::Relaxed);
        (Rng::seed_from_u64(seed), None, 0)
    }

    fn start(&self, (rng, ..): &mut Self::Scratch) -> Result<Vec<i8>> {
        Ok((0..SIZE).map(|_| if rng.random() { 1 } else { -1 }).collect())
    }

    fn energy(&self, spins: &Vec<i8>) -> Result<f64> {
        Ok(Self::bonds(spins).map(|bond| bond.2).sum())
    }

    fn copy(&self, spins: &Vec<i8>) -> Result<Vec<i8>> {
        Ok(spins.clone())
    }

    fn digest(&self, spins: &Vec<i8>) -> Result<i64> {
        let mut hasher = DefaultHasher::new();
        spins.hash(&mut hasher);
        Ok(hasher.finish() as i64)
    }

    fn spread(&self, place: Option<u64>, scratch: &mut Self::Scratch) -> Result<()> {
        scratch.1 = place.map(|place| place as usize % SIZE);
        Ok(())
    }

    fn propose(
        &self,
        spins: &mut Vec<i8>,
        energy: f64,
        scratch: &mut Self::Scratch,
    ) -> Result<f64> {
        scratch.2 = scratch.1.take().unwrap_or_else(|| scratch.0.random_range(0..SIZE));
        if self.methods.delta {
            return Ok(energy + Self::delta(spins, scratch.2));
        }
        let mut neighbour = spins.clone();
        self.accept(&mut neighbour, scratch)?;
        self.energy(&neighbour)
    }

    fn accept(&self, spins: &mut Vec<i8>, &mut (.., site): &mut Self::Scratch) -> Result<()> {
        spins[site] *= -1;
        Ok(())
    }

    fn quench(&self, spins: &Vec<i8>, (rng, ..): &mut Self::Scratch) -> Result<Vec<i8>> {
        let mut spins = spins.clone();
        for site in (0..3 * SIZE).map(|_| rng.random_range(0..SIZE)) {
            spins[site] *= if Self::delta(&spins, site) < 0.0 { -1 } else { 1 };
        }
        Ok(spins)
    }

    fn combine(
        &self,
        a: &Vec<i8>,
        b: &Vec<i8>,
        (rng, ..): &mut Self::Scratch,
    ) -> Result<Option<Vec<i8>>> {
        let cut = rng.random_range(0..SIZE);
        Ok((cut > 2).then(|| [&a[..cut], &b[cut..]].concat()))
    }
}

fn limited(recipe: Recipe, cycles: u64) -> Settings {
    Settings { seed: 1, recipe, max_cycles: Some(cycles), ..Settings::default() }
}

#[test]
fn pauses_change_nothing() {
    let multistart = Settings { method: Method::Multistart, ..limited(Recipe::Tuned, 10) };
    let annealing = Settings { method: Method::Annealing, ..limited(Recipe::Tuned, 20) };
    for slice in [1, 12 * Ring::MOVE_COST] {
        for [delta, combine] in [[false, false], [true, false], [true, true]] {
            let model = Ring::model(delta, false, combine);
            for settings in [&limited(Recipe::Paper, 60), &multistart, &annealing] {
                assert!(assert_pauses_change_nothing(&model, settings, slice) > 0);
            }
        }
        // Slow cycles pause only while their results are combined.
        for model in [Ring::model(true, true, true), Ring::model(true, false, true)] {
            let runs = (0..4).map(|seed| Settings { seed, ..limited(Recipe::Tuned, 120) });
            let snapshots = runs.map(|it| assert_pauses_change_nothing(&model, &it, slice));
            assert!(snapshots.sum::<usize>() > 0);
        }
    }
}

#[test]
fn every_stored_state_has_its_true_energy() {
    let (model, settings) = (Ring::model(true, false, true), limited(Recipe::Paper, 30));
    let mut solver = Solver::new(model.clone(), settings, None, 0.0).unwrap();
    let mut snapshots = 0;
    while solver.advance_or_pause(0.0, 0.0).unwrap().is_none() {
        let stored = solver.store(0).unwrap();
        snapshots += stored.snapshots.len();
        for sample in stored.samples {
            assert_eq!(sample.energy, model.problem().energy(sample.state.solution()).unwrap());
        }
    }
    assert!(snapshots > 30);
}

#[test]
fn a_short_cycle_seeds_one_generator() {
    // A heating of one move and the user's quench fit into one batch.
    let mut settings = limited(Recipe::Tuned, 102);
    (settings.schedule.heating_length, settings.schedule.temperatures) = (Some(1), vec![1e9; 20]);
    (settings.archive_size, settings.restarts) = (Some(1), false);
    let model = Ring::model(true, true, false);
    solve::<Custom<Ring>>(model.clone(), settings).unwrap();
    // The first cycle made the state, and another generator probed it.
    assert_eq!(model.problem().generators.load(Ordering::Relaxed), 102 + 1);
}

#[test]
fn every_switch_changes_the_path() {
    let path = |recipe, parameters: serde_json::Value| {
        let parameters = parameters.as_object().unwrap().clone();
        let settings = Settings { parameters, ..limited(recipe, 20) };
        let outcome = solve::<Custom<Ring>>(Ring::model(true, false, false), settings).unwrap();
        let states = outcome.samples.iter().map(|it| it.state.solution().clone());
        (Vec::from_iter(outcome.history.iter().map(|it| it.heated)), Vec::from_iter(states))
    };
    for (recipe, name) in [
        (Recipe::Tuned, "slow_cycles"),
        (Recipe::Tuned, "even_moves"),
        (Recipe::Paper, "level_moves"),
    ] {
        assert_eq!(path(recipe, json!({ name: true })), path(recipe, json!({})));
        assert_ne!(path(recipe, json!({ name: false })), path(recipe, json!({})), "{name}");
    }
}
