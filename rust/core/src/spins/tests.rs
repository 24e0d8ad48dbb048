//! The parts that Python cannot reach, each against plain arithmetic or enumeration.

use fearless_simd::{Level, dispatch};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};

use super::graph::{Edge, Graph};
use super::kernels::{self, BARRED};
use super::reduce::Reduction;
use super::renormalise::{Core, transcribe};
use super::replicas::Ramp;
use super::state::State;
use super::{System, patch::Patch};
use crate::engine::{Context, Halt, Heating, Rng};

fn random_edges(size: u32, count: usize, rng: &mut Rng) -> Vec<Edge> {
    let edge = |_| {
        let a = rng.random_range(0..size);
        (a, (a + rng.random_range(1..size)) % size, rng.random_range(-1.0..1.0))
    };
    (0..count).map(edge).collect()
}

fn spins_of(bits: u64, size: usize) -> Vec<i8> {
    (0..size).map(|site| if bits >> site & 1 == 1 { 1 } else { -1 }).collect()
}

fn energy(edges: &[Edge], spins: &[i8]) -> f64 {
    edges.iter().map(|&(a, b, j)| j * f64::from(spins[a as usize] * spins[b as usize])).sum()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        failure_persistence: None,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn vector_field_updates_equal_scalar_ones(seed: u64, width in 1..23usize) {
        let mut rng = Rng::seed_from_u64(seed);
        let table: Vec<f64> = (0..40).map(|_| rng.random()).collect();
        let starts = [3, 0, 17];
        let mut fields: Vec<f64> = (0..3 * width).map(|_| rng.random()).collect();
        let scalar = |i: usize| fields[i] - 2.0 * table[starts[i / width] + i % width];
        let expected: Vec<f64> = (0..3 * width).map(scalar).collect();
        kernels::add_runs(&mut fields, width, &table, starts.into_iter(), -2.0);
        prop_assert_eq!(fields, expected);
    }

    #[test]
    fn vector_patch_kernels_equal_scalar_ones(seed: u64, limit in -3.0..0.0f32) {
        let mut rng = Rng::seed_from_u64(seed);
        let mut line = || [[0.0f32; 16]; 3].map(|block| block.map(|_| rng.random_range(-1.0..1.0)));
        let (mut levels, row, mut costs) = (line(), line(), line());
        let spins = line().map(|block| block.map(f32::round));
        let (s, w) = (spins.as_flattened(), row.as_flattened());
        let moved: Vec<f32> = (0..48).map(|i| levels.as_flattened()[i] - w[i]).collect();
        let priced: Vec<f32> = (0..48).map(|i| if s[i] < 0.0 { -moved[i] } else { BARRED }).collect();
        let total = |i: &usize| priced[*i] + s[*i] * w[*i];
        let best = (0..48).min_by(|a, b| total(a).total_cmp(&total(b))).filter(|i| total(i) < limit);
        let (least, partner) = dispatch!(Level::new(), simd => {
            kernels::add_row(simd, &mut levels, &row, -1.0);
            let least = kernels::price(simd, &mut costs, [&spins, &levels], 1.0);
            (least, kernels::best_partner(simd, [&costs, &spins, &row], 1.0, limit))
        });
        prop_assert_eq!(levels.as_flattened(), moved);
        prop_assert_eq!(costs.as_flattened(), &priced);
        prop_assert_eq!(least, priced.iter().copied().fold(BARRED, f32::min));
        prop_assert_eq!(partner, best);
    }

    #[test]
    fn reduction_keeps_the_ground_state(seed: u64, count in 0..50usize) {
        let edges = random_edges(12, count, &mut Rng::seed_from_u64(seed));
        let (graph, reduction) = Reduction::new(Graph::new(12, &edges), &Halt::never()).unwrap();
        let ground_state = |size: usize, edges: &[Edge]| {
            let states = (0..1 << size).map(|bits| spins_of(bits, size));
            states.min_by(|a, b| energy(edges, a).total_cmp(&energy(edges, b))).unwrap()
        };
        let reduced = ground_state(graph.size(), &graph.edges().collect::<Vec<_>>());
        let expanded = energy(&edges, &reduction.expand(&reduced));
        prop_assert!((expanded - energy(&edges, &ground_state(12, &edges))).abs() < 1e-12);
    }

    #[test]
    fn a_transcription_is_no_higher_than_either_state(seed: u64, first: u64, second: u64) {
        let edges = random_edges(60, 90, &mut Rng::seed_from_u64(seed));
        let (mut best, other) = (spins_of(first, 60), spins_of(second, 60));
        let lower = energy(&edges, &best).min(energy(&edges, &other));
        transcribe(&Graph::new(60, &edges), &mut best, &other);
        prop_assert!(energy(&edges, &best) <= lower + 1e-12);
    }

    #[test]
    fn copies_are_ranked_by_energy_and_blocks_never_worsen(seed: u64) {
        let halt = Halt::never();
        let mut context = Context::new(&[seed], &halt);
        let core = Core::new(Graph::new(200, &random_edges(200, 700, &mut context.rng)), &halt).unwrap();
        let edges: Vec<Edge> = core.graph.edges().collect();
        let ramp = Ramp { hot: 2.0, cold: 0.5, sweeps: 5, cull: false };
        let start = vec![1; core.graph.size()];
        let copies = core.furnace.heat(&core.graph, &start, ramp, &mut context).unwrap();
        let energies: Vec<f64> = copies.ranking.iter().map(|&copy| energy(&edges, &copies.spins(copy))).collect();
        prop_assert!(energies.is_sorted_by(|a, b| *a < b + 1e-4));
        let mut best = copies.spins(copies.ranking[0]);
        core.refine(&mut best, &copies, 5, 0.5, &mut context);
        prop_assert!(energy(&edges, &best) <= energies[0] + 1e-12);
    }
}

#[test]
fn heating_a_glass_samples_the_boltzmann_distribution() {
    let halt = Halt::never();
    let mut context = Context::new(&[1], &halt);
    for (particles, in_patch) in [(None, true), (Some(2), true), (None, false), (Some(2), false)] {
        let kernel = [0.0, 0.25, 0.25, 0.25 / 2f64.sqrt()];
        let system =
            System::lattice_glass(vec![0.1, -0.2, 0.3, 0.0], [1, 2, 2], &kernel, true, particles)
                .unwrap();
        let (mut state, mut patch) = (State::default(), Patch::default());
        state.set(&system, &[1, 1, -1, -1]);
        let heating = Heating { temperature: 0.6, accepted: u64::MAX, attempts: 30 };
        let mut shares = [0.0; 16];
        for _ in 0..40_000 {
            if in_patch {
                patch.focus(&system, &state, vec![0, 1, 2, 3], &halt);
                patch.heat(&system, heating, 1.0, &mut context);
                patch.changes().for_each(|site| state.flip(&system, site));
            } else {
                state.equilibrate(&system, heating, &mut context);
            }
            shares[(0..4).map(|i| usize::from(state.spins[i] > 0) << i).sum::<usize>()] +=
                1.0 / 40_000.0;
        }
        let weight =
            |bits| system.energy(&spins_of(bits, 4)).map_or(0.0, |energy| (-energy / 0.6).exp());
        let total: f64 = (0..16).map(weight).sum();
        for (bits, share) in (0..).zip(shares) {
            assert!(
                (share - weight(bits) / total).abs() < 0.012,
                "{particles:?}, state {bits}: {share}"
            );
        }
    }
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
