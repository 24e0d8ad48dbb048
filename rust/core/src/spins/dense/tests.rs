use fearless_simd::{Level, dispatch};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};

use super::active_set::ActiveSet;
use super::droplets::flip_droplets;
use super::kernels::{self, BARRED};
use crate::engine::meter::Meter;
use crate::engine::{Halt, Heating, Rng};
use crate::spins::System;
use crate::spins::quench::descend;
use crate::spins::state::State;
use crate::spins::testing::{assert_boltzmann, seeded};

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn vector_kernels_equal_scalar_ones(seed: u64, limit in -3.0..0.0f32) {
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
}

#[test]
fn droplets_undo_a_flipped_domain_that_no_pair_of_sites_can() {
    let point = |site: usize| [site / 64, site / 8 % 8, site % 8];
    let square = |site| point(site).map(|x| x.min(8 - x).pow(2)).iter().sum::<usize>() as f64;
    let kernel: Vec<f64> = (0..512).map(|site| 0.25 / square(site).max(1.0).sqrt()).collect();
    let system = System::lattice_glass(vec![0.0; 512], [8; 3], &kernel, true, Some(256)).unwrap();
    let crystal: Vec<i8> =
        (0..512).map(|site| [1, -1][point(site).iter().sum::<usize>() % 2]).collect();
    let is_inside = |site| point(site).iter().all(|&x| x < 4);
    let spins: Vec<i8> =
        (0..512).map(|site| if is_inside(site) { -crystal[site] } else { crystal[site] }).collect();
    let (hamiltonian, halt) = (&system.hamiltonian, Halt::never());
    let (mut state, meter) = (State::new(hamiltonian, &spins), &mut Meter::endless(&halt));
    descend(hamiltonian, &mut state, 2, meter);
    assert_ne!(state.spins, crystal);
    let all: Vec<u32> = (0..512).collect();
    flip_droplets(hamiltonian, &mut state, &all, &mut Rng::seed_from_u64(1), meter);
    assert_eq!(state.spins, crystal);
}

#[test]
fn an_active_set_samples_the_boltzmann_distribution() {
    let (halt, mut rng) = (Halt::never(), Rng::seed_from_u64(1));
    assert_boltzmann(|hamiltonian, state, temperature| {
        let (mut active, meter) = (ActiveSet::default(), &mut Meter::endless(&halt));
        active.focus(hamiltonian, state, vec![0, 1, 2, 3], meter);
        active.heat(hamiltonian, Heating::sweep(temperature, 30), 1.0, &mut rng, meter);
        active.changes().for_each(|site| state.flip(hamiltonian, site));
    });
}
