//! What the tests of several folders share.

use proptest::test_runner::{Config, RngSeed};
use rand::{RngExt, SeedableRng};

use super::hamiltonian::Hamiltonian;
use super::state::State;
use super::system::System;
use crate::engine::{Context, Halt, Heating, Ramp, Rng};
use crate::quadratic::Edge;

pub fn seeded() -> Config {
    Config {
        cases: 64,
        failure_persistence: None,
        rng_seed: RngSeed::Fixed(1),
        ..Config::default()
    }
}

pub fn random_edges(size: u32, count: usize, rng: &mut Rng) -> Vec<Edge> {
    let edge = |_| {
        let a = rng.random_range(0..size);
        (a, (a + rng.random_range(1..size)) % size, rng.random_range(-1.0..1.0))
    };
    (0..count).map(edge).collect()
}

/// Couplings between -1 and 1, so many for each site, and no fields.
pub fn random_graph(size: u32, edges_per_site: usize) -> System {
    let edges = random_edges(size, edges_per_site * size as usize, &mut Rng::seed_from_u64(1));
    System::ising(vec![0.0; size as usize], &edges).unwrap()
}

/// A periodic Coulomb glass under the minimum image.
pub fn glass(shape: [usize; 3], disorder: f64, particles: Option<usize>) -> System {
    let (sites, mut rng) = (shape.iter().product(), Rng::seed_from_u64(1));
    let coupling = |site: usize| {
        let point = [site / shape[2] / shape[1], site / shape[2] % shape[1], site % shape[2]];
        let square: usize = (0..3).map(|a| point[a].min(shape[a] - point[a]).pow(2)).sum();
        0.25 / (square.max(1) as f64).sqrt()
    };
    let kernel: Vec<f64> = (0..sites).map(coupling).collect();
    let fields = (0..sites).map(|_| 0.5 * disorder * rng.random_range(-1.0..1.0)).collect();
    System::lattice_glass(fields, shape, &kernel, true, particles).unwrap()
}

pub fn spins_of(bits: u64, size: usize) -> Vec<i8> {
    (0..size).map(|site| if bits >> site & 1 == 1 { 1 } else { -1 }).collect()
}

pub fn energy(edges: &[Edge], spins: &[i8]) -> f64 {
    edges.iter().map(|&(a, b, j)| j * f64::from(spins[a as usize] * spins[b as usize])).sum()
}

/// Checks that repeating `heat` along the level ramp that it is given visits the states of a tiny
/// glass as often as their Boltzmann weights say.
pub fn assert_boltzmann(mut heat: impl FnMut(&Hamiltonian, &mut State, Ramp, &mut Context)) {
    let halt = Halt::never();
    let context = &mut Context::new(&[1], &halt);
    let (temperature, draws) = (0.6, 40_000);
    for particles in [None, Some(2)] {
        let (fields, kernel) = (vec![0.1, -0.2, 0.3, 0.0], [0.0, 0.25, 0.25, 0.25 / 2f64.sqrt()]);
        let glass = System::lattice_glass(fields, [1, 2, 2], &kernel, true, particles).unwrap();
        let mut state = State::new(&glass.hamiltonian, &[1, 1, -1, -1]);
        let mut shares = [0.0; 16];
        for _ in 0..draws {
            heat(
                &glass.hamiltonian,
                &mut state,
                Ramp::level(Heating::sweep(temperature, 30)),
                context,
            );
            let bits: usize = (0..4).map(|i| usize::from(state.spins[i] > 0) << i).sum();
            shares[bits] += 1.0 / f64::from(draws);
        }
        let weight = |bits| {
            glass.energy(&spins_of(bits, 4)).map_or(0.0, |energy| (-energy / temperature).exp())
        };
        let total: f64 = (0..16).map(weight).sum();
        for (bits, share) in (0..).zip(shares) {
            let expected = weight(bits) / total;
            assert!((share - expected).abs() < 0.012, "{particles:?}, state {bits}: {share}");
        }
    }
}
