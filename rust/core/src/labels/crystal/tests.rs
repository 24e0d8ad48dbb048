//! Tiles, running sums and bounded searches against sums over all pairs and enumeration.

use std::sync::Arc;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use super::differences::balanced_clusters;
use super::heating::Sweeps;
use super::quench::{self, Neighbourhood};
use super::stiffness::Unit;
use super::tile::Tile;
use super::{Crystal, Description, Exclusion, Ion, Moves};
use crate::engine::testing::assert_pauses_change_nothing;
use crate::engine::{Context, Halt, Heating, Ramp, Resume, Rng};
use crate::labels::labelling::{Label, Labelling};
use crate::labels::lattice::{Period, Tiler, Torus, torus_of};
use crate::labels::testing::{assert_switches_act, settings};

/// The primitive cell of `other`, as it is seen from that of `site`, with its place in that cell.
fn seen_from(torus: Torus, basis: usize, site: usize, other: usize) -> usize {
    let back = torus.wrapped(torus.point(site / basis).map(|it| -(it as i64)));
    torus.moved(torus.point(other / basis), back) * basis + other % basis
}

/// Random couplings among a vacancy and two ions on each sublattice, in counts that can repeat.
fn random_description(
    shape: [usize; 3],
    basis: usize,
    excludes: bool,
    rng: &mut Rng,
) -> Description {
    let (torus, sites) = (Torus(shape), Torus(shape).cells() * basis);
    let reversed =
        |site: usize, other: usize| (other % basis, seen_from(torus, basis, other, site));
    let mut kernel = vec![0.0; basis * sites];
    let pairs = (0..basis).flat_map(|site| (0..sites).map(move |other| (site, other)));
    let pairs: Vec<_> = pairs.filter(|pair| pair.0 != pair.1).collect();
    for &(site, other) in &pairs {
        let (coupling, back) = (rng.random::<f64>().powi(3) - 0.1, reversed(site, other));
        (kernel[site * sites + other], kernel[back.0 * sites + back.1]) = (coupling, coupling);
    }
    for &(site, other) in pairs.iter().filter(|pair| pair.0 == pair.1 % basis) {
        kernel[site * sites + other] = kernel[other - site];
    }
    let mut close: Vec<_> = pairs.sample(rng, 2 * usize::from(excludes)).copied().collect();
    close.extend(close.clone().into_iter().map(|(site, other)| reversed(site, other)));
    close.sort_unstable();
    close.dedup();

    let (sublattices, mut ions): (Vec<usize>, _) =
        ((0..basis).map(|it| it % 2).collect(), Vec::new());
    for sublattice in 0..basis.min(2) {
        let all = sublattices.iter().filter(|&&it| it == sublattice).count() * torus.cells();
        let unit = [6, 4, 2].into_iter().find(|it| torus.cells() % it == 0 && all >= 3 * it);
        let count = unit.map_or(all / 3, |unit| all / 3 / unit * unit);
        let kinds = [(0.0, all - 2 * count), (rng.random_range(0.5..2.0), count), (-1.0, count)];
        let present = kinds.into_iter().filter(|kind| kind.1 > 0);
        ions.extend(present.map(|(charge, count)| Ion {
            charge,
            sublattice,
            count,
            is_vacancy: charge == 0.0,
        }));
    }
    Description {
        shape,
        order: (0..sites).collect(),
        sublattices,
        kernel,
        fields: (0..basis).map(|_| rng.random_range(-1.0..1.0)).collect(),
        offset: 7.0,
        ions,
        exclusions: close.into_iter().map(|(site, other)| Exclusion { site, other }).collect(),
        operations: Vec::new(),
    }
}

fn random_crystal(shape: [usize; 3], basis: usize, excludes: bool, rng: &mut Rng) -> Crystal {
    Crystal::new(random_description(shape, basis, excludes, rng)).unwrap()
}

/// The energy and the overlaps, by a sum over all pairs.
fn recount(crystal: &Crystal, labels: &[Label]) -> (f64, usize) {
    let given = &crystal.whole.crystal;
    let (basis, ion) = (given.basis(), |site: usize| given.ions[labels[site] as usize]);
    let (mut energy, mut overlaps) = (given.offset, 0);
    for i in 0..labels.len() {
        energy += given.fields[i % basis] * ion(i).charge;
        for j in 0..i {
            let (site, other) = (i % basis, seen_from(given.torus(), basis, i, j));
            energy += given.kernel[site * labels.len() + other] * ion(i).charge * ion(j).charge;
            let are_close = given.exclusions.iter().any(|it| (it.site, it.other) == (site, other));
            overlaps += usize::from(are_close && !ion(i).is_vacancy && !ion(j).is_vacancy);
        }
    }
    (energy, overlaps)
}

fn penalised(crystal: &Crystal, labels: &[Label]) -> f64 {
    let (energy, overlaps) = recount(crystal, labels);
    energy + crystal.whole.penalty * overlaps as f64
}

fn random_tile(crystal: &Crystal, most_repeats: usize, rng: &mut Rng) -> Tile {
    let (whole, repeats) = (&crystal.whole, [crystal.whole.crystal.most_repeats(), most_repeats]);
    let period = Period::fitting(whole.period.torus, repeats, None, Some(rng));
    Tile::random(Tiler { whole, in_use: whole }.cell(period), rng)
}

fn quench(Tile { cell, state }: &mut Tile, moves: Moves, is_exhaustive: bool) {
    let search = Neighbourhood { moves, breadth: 3, is_exhaustive };
    quench::run(cell, state, search, None, &mut Context::new(&[], &Halt::never())).unwrap();
}

/// The states that one swap leads to.
fn swapped(crystal: &Crystal, labels: &[Label]) -> Vec<Vec<Label>> {
    let sublattice = |site: usize| crystal.whole.ion(labels[site]).sublattice;
    let pairs = (0..labels.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
    let swaps = pairs.filter(|&(i, j)| labels[i] != labels[j] && sublattice(i) == sublattice(j));
    let state = |(i, j)| {
        let mut labels = labels.to_vec();
        labels.swap(i, j);
        labels
    };
    swaps.map(state).collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(150)
    })]

    #[test]
    fn a_tile_has_the_energy_of_its_supercell_through_a_cycle(
        seed: u64, a in 1..4usize, b in 1..5usize, c in 2..13usize, basis in 1..5usize, excludes: bool
    ) {
        let (rng, halt) = (&mut Rng::seed_from_u64(seed), Halt::never());
        let crystal = random_crystal([a, b, c], basis, excludes, rng);
        let mut tile = random_tile(&crystal, rng.random_range(1..9), rng);
        let is_right = |tile: &Tile| (tile.energy() - penalised(&crystal, &tile.tiled())).abs() < 1e-6;
        prop_assert!(is_right(&tile));
        let heating = Heating { temperature: 1.0, accepted: 50, attempts: 200 };
        let (ramp, sites) = (Ramp::geometric(heating, 0.5), 0..tile.cell.sites() as u32);
        let sweeps = Sweeps::new(&tile.cell, &tile.state, sites.collect(), ramp, Unit::EnergyPerCharge);
        sweeps.run(&tile.cell, &mut tile.state, &mut Context::new(&[seed], &halt)).unwrap();
        prop_assert!(is_right(&tile));
        quench(&mut tile, Moves::PairsOfSwaps, false);
        prop_assert!(is_right(&tile));
        let (scored, counted) = (crystal.score(tile.tiled()).unwrap(), recount(&crystal, &tile.tiled()));
        prop_assert!((scored.0 - counted.0).abs() < 1e-8 && scored.1 == counted.1);
    }

    #[test]
    fn a_move_costs_what_it_changes(seed: u64, cells in 2..7usize, basis in 1..5usize) {
        let rng = &mut Rng::seed_from_u64(seed);
        let crystal = random_crystal([1, 2, cells], basis, true, rng);
        let Tile { cell, mut state } = random_tile(&crystal, 1, rng);
        for _ in 0..60 {
            let sites = &cell.sublattices.choose(rng).unwrap().sites;
            let [i, j] = sites.sample_array(rng).unwrap().map(|site| site as usize);
            let (before, needed) = (penalised(&crystal, &state.labels), rng.random_range(-1.0..3.0));
            let offered = state.move_of(&cell, [i, j], cell.couplings.get(i, j), needed);
            state.make(&cell, &offered);
            prop_assert!((penalised(&crystal, &state.labels) - before - offered.cost).abs() < 1e-8);
            if offered.cost > 0.5 * cell.penalty {
                state.make(&cell, &offered);
            }
        }
    }

    #[test]
    fn the_bound_on_far_swaps_misses_none(seed: u64, cells in 8..20usize) {
        let rng = &mut Rng::seed_from_u64(seed);
        let crystal = random_crystal([1, 3, cells], 1, false, rng);
        let mut tile = random_tile(&crystal, 1, rng);
        quench(&mut tile, Moves::Swaps, false);
        let lowest = tile.energy() - 1e-8;
        prop_assert!(swapped(&crystal, &tile.tiled()).iter().all(|it| penalised(&crystal, it) > lowest));
    }

    #[test]
    fn no_two_swaps_improve_an_exhaustive_quench(seed: u64, cells in 2..5usize, basis in 1..4usize, excludes: bool) {
        let rng = &mut Rng::seed_from_u64(seed);
        let crystal = random_crystal([1, 4 - basis, cells], basis, excludes, rng);
        let mut tile = random_tile(&crystal, 1, rng);
        quench(&mut tile, Moves::PairsOfSwaps, true);
        for once in swapped(&crystal, &tile.tiled()) {
            for labels in swapped(&crystal, &once).iter().chain([&once]) {
                prop_assert!(penalised(&crystal, labels) > tile.energy() - 1e-8);
            }
        }
    }

    #[test]
    fn clusters_keep_the_counts_and_lead_to_the_other_state(seed: u64, basis in 1..4usize, excludes: bool) {
        let rng = &mut Rng::seed_from_u64(seed);
        let crystal = random_crystal([2, 3, 4], basis, excludes, rng);
        let Tile { cell, mut state } = random_tile(&crystal, 1, rng);
        let mut other = state.labels.clone();
        (0..4).for_each(|_| other = swapped(&crystal, &other).choose(rng).unwrap().clone());
        for part in balanced_clusters(&cell, &state.labels, &other) {
            let expected = penalised(&crystal, &state.labels) + state.cost_of(&cell, &part);
            state.apply(&cell, &part);
            prop_assert!(part.iter().all(|&(site, label)| state.labels[site] == label));
            prop_assert!((penalised(&crystal, &state.labels) - expected).abs() < 1e-8);
        }
        prop_assert_eq!(state.labels, other);
    }

    #[test]
    fn a_supercell_is_a_torus_of_as_many_cells(edges in prop::array::uniform3(prop::array::uniform3(-4..5i64))) {
        let minor = |k: usize| edges[1][(k + 1) % 3] * edges[2][(k + 2) % 3] - edges[1][(k + 2) % 3] * edges[2][(k + 1) % 3];
        let cells = (0..3).map(|k| edges[0][k] * minor(k)).sum::<i64>().unsigned_abs() as usize;
        prop_assume!(cells > 0);
        let (shape, images) = torus_of(edges);
        let image = |vector: [i64; 3]| {
            Torus(shape).wrapped(std::array::from_fn(|axis| (0..3).map(|k| vector[k] * images[k][axis]).sum()))
        };
        prop_assert_eq!(Torus(shape).cells(), cells);
        prop_assert_eq!(edges.map(image), [[0; 3]; 3]);
    }
}

#[test]
fn pauses_change_nothing() {
    let rng = &mut Rng::seed_from_u64(1);
    let [plain, excluding] =
        [false, true].map(|it| Arc::new(random_crystal([2, 3, 6], 2, it, rng)));
    // Its sweeps take more than one step.
    let large = Arc::new(random_crystal([3, 4, 12], 2, false, rng));
    let small_cells = json!({"fewest_sites": 12, "sweeps": 8});
    let cases = [
        (&plain, json!({"parameters": small_cells, "max_cycles": 150})),
        (&excluding, json!({"parameters": small_cells, "keep": 3})),
        (&plain, json!({"schedule": {"start": 0.2, "heating_length": 200}})),
        (&plain, json!({"parameters": {"neighbour_heating": false}})),
        (&excluding, json!({"recipe": "paper"})),
        (&large, json!({"method": "annealing"})),
        (&large, json!({"method": "multistart", "max_cycles": 3})),
    ];
    for (crystal, case) in cases {
        for slice in [1, 5000] {
            assert!(assert_pauses_change_nothing(crystal, &settings(&case), slice) > 0, "{case}");
        }
    }
}

#[test]
fn a_snapshot_is_tied_to_the_numbering_of_the_sites_and_not_to_the_last_bits() {
    let digest = |shape, change: fn(&mut Description)| {
        let mut given = random_description(shape, 2, false, &mut Rng::seed_from_u64(1));
        change(&mut given);
        Crystal::new(given).unwrap().set_up_digest()
    };
    let usual = digest([2, 2, 3], |_| {});
    assert_eq!(usual, digest([2, 2, 3], |it| it.fields[0] *= 1.0 + f64::EPSILON));
    assert_ne!(usual, digest([2, 2, 3], |it| it.order.swap(0, 2)));
    assert_ne!(usual, digest([2, 3, 2], |_| {}));
}

#[test]
fn couplings_that_are_not_mutual_are_refused() {
    let mut given = random_description([2, 2, 3], 2, false, &mut Rng::seed_from_u64(1));
    given.kernel[3] += 0.1;
    assert!(Crystal::new(given).is_err());
}

#[test]
fn each_switch_acts_on_the_tuned_recipe_alone() {
    let switches = json!({
        "compound_moves": false, "smaller_cells": false, "widening": false, "inherited": 0,
        "neighbour_heating": false, "temperature_by_charge": false, "annealed_heating": false,
    });
    let crystal = random_crystal([3, 4, 6], 2, false, &mut Rng::seed_from_u64(1));
    assert_switches_act(&Arc::new(crystal), &switches);
}
