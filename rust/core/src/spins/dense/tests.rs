use fearless_simd::{Level, dispatch};
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};

use super::active_set::ActiveSet;
use super::droplets::flip_droplets;
use super::kernels::{self, BARRED};
use crate::engine::{Context, Halt, Rng};
use crate::spins::descent::{Cursor, descend};
use crate::spins::parameters::Parameters;
use crate::spins::state::State;
use crate::spins::testing::{assert_boltzmann, glass, seeded};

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
    let system = glass([8; 3], 0.0, Some(256));
    let crystal: Vec<i8> =
        (0..512).map(|site| [1, -1][point(site).iter().sum::<usize>() % 2]).collect();
    let is_inside = |site| point(site).iter().all(|&x| x < 4);
    let spins: Vec<i8> =
        (0..512).map(|site| if is_inside(site) { -crystal[site] } else { crystal[site] }).collect();
    let (hamiltonian, halt) = (&system.hamiltonian, Halt::never());
    let (mut state, context) = (State::new(hamiltonian, &spins), &mut Context::new(&[], &halt));
    descend(hamiltonian, &mut state, None, 2, Cursor::default(), context).unwrap();
    assert_ne!(state.spins, crystal);
    let all: Vec<u32> = (0..512).collect();
    context.rng = Rng::seed_from_u64(1);
    flip_droplets(hamiltonian, &Parameters::default(), &mut state, &all, context);
    assert_eq!(state.spins, crystal);
}

#[test]
fn an_active_set_samples_the_boltzmann_distribution() {
    assert_boltzmann(|hamiltonian, state, ramp, context| {
        let mut active = ActiveSet::default();
        active.focus(hamiltonian, state, vec![0, 1, 2, 3], context.halt);
        let cursor = active.begin_heating(hamiltonian, ramp, &mut context.rng);
        active.heat(hamiltonian, cursor, context).unwrap();
        active.changes().for_each(|site| state.flip(hamiltonian, site));
    });
}
