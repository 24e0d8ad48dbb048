//! Each running count against a plain recount, and hidden rows against those that were hidden.

mod runs;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use super::instance::{Instance, Kind};
use super::moves::Move;
use super::parameters::Parameters;
use super::state::{Mark, State};
use super::walker::Walker;
use super::{Constraint, Domain, Moves, Objective, Program, hidden};
use crate::engine::{Context, Halt, Rng};
use crate::quadratic::{Couplings, Edge};

const SIDE: u32 = 4;
/// A square of bits, then some more, and two whole numbers.
const SIZE: u32 = SIDE * SIDE + 8;

fn row(members: impl IntoIterator<Item = (u32, f64)>, lower: f64, upper: f64) -> Constraint {
    let mut members: Vec<_> = members.into_iter().collect();
    members.sort_by_key(|member| member.0);
    Constraint { members, lower, upper, tolerance: 0.0 }
}

/// The rows and the columns of a square of bits.
fn lines(side: u32) -> impl Iterator<Item = Vec<(u32, f64)>> {
    let line =
        move |first: u32, stride: u32| (0..side).map(|at| (first + at * stride, 1.0)).collect();
    (0..side).map(move |at| line(at * side, 1)).chain((0..side).map(move |at| line(at, side)))
}

/// Rows of every kind, in whole numbers.
fn random_instance(rng: &mut Rng) -> Instance {
    let mut number = |most: i32| f64::from(rng.random_range(-most..=most));
    let linear = (0..SIZE).map(|_| number(9)).collect();
    let count = 30 + 30 * number(1) as usize;
    let mut term = || {
        (rng.random_range(0..SIZE), rng.random_range(0..SIZE), f64::from(rng.random_range(-9..9)))
    };
    let terms = (0..count).map(|_| term()).collect();
    let domains = (0..SIZE).map(|at| Domain::up_to(if at + 2 < SIZE { 1 } else { 9 })).collect();
    let mut rows: Vec<_> =
        lines(SIDE).map(|line| row(line, rng.random_range(0..2).into(), 1.0)).collect();
    for _ in 0..rng.random_range(0..12) {
        let (mut all, most) = (Vec::from_iter(0..SIZE), if rng.random_bool(0.7) { 1 } else { 5 });
        all.shuffle(rng);
        all.truncate(rng.random_range(2..6));
        let mut coefficient =
            || f64::from(rng.random_range(1..=most) * if rng.random() { 1 } else { -1 });
        let members: Vec<_> = all.into_iter().map(|at| (at, coefficient())).collect();
        let bound = f64::from(rng.random_range(-1..2));
        let bounds = [(bound, bound), (f64::NEG_INFINITY, bound), (bound, f64::INFINITY)];
        let (lower, upper) = bounds[rng.random_range(0..3)];
        rows.push(row(members, lower, upper));
    }
    Instance::new(Objective { domains, linear, terms, offset: 3.0 }, rows, None).unwrap()
}

fn random_move(walker: &mut Walker) -> Option<Move> {
    let variable = walker.below(SIZE as usize) as u32;
    let step = walker.random_step(variable);
    let first = if walker.below(6) == 0 { Move::single(step) } else { walker.passing_on(step)? };
    if walker.context.rng.random() { Some(first) } else { walker.random_pair(first, true) }
}

/// Σ fields s + Σ couplings s s′ that equals the bits' `terms` and penalties, but for a constant.
fn as_spins(
    size: usize,
    mut terms: Vec<Edge>,
    penalties: &[(Vec<(u32, f64)>, f64)],
) -> (Vec<f64>, Vec<Edge>) {
    const STRENGTH: f64 = 100.0;
    for (members, total) in penalties {
        for &(i, a) in members {
            terms.push((i, i, -2.0 * STRENGTH * total * a));
            terms.extend(members.iter().map(|&(j, b)| (i, j, STRENGTH * a * b)));
        }
    }
    let mut fields = vec![0.0; size];
    terms
        .iter()
        .flat_map(|&(i, j, w)| [(i, w), (j, w)])
        .for_each(|(at, w)| fields[at as usize] += w / 4.0);
    (fields, terms.into_iter().filter(|it| it.0 != it.1).map(|(i, j, w)| (i, j, w / 4.0)).collect())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, cases: 64, ..ProptestConfig::default() })]

    #[test]
    fn costs_and_running_counts_equal_a_recount(seed: u64) {
        let (rng, halt) = (&mut Rng::seed_from_u64(seed), Halt::never());
        let instance = &random_instance(rng);
        let (state, start) = (&mut State::new(instance), vec![0.0; SIZE as usize]);
        state.set(instance, &start);
        let (parameters, context) = (&Parameters::default(), &mut Context::new(&[seed], &halt));
        state.estimate_weights(instance, parameters);
        let mut walker = Walker { instance, parameters, moves: Moves::Chains, state, context };
        for _ in 0..400 {
            let row = walker.below(instance.rows.len());
            walker.state.raise_weight(instance, row, 1.5);
            let Some(chosen) = random_move(&mut walker) else { continue };
            let state = &mut *walker.state;
            let (before, cost) = (state.recounted_cost(instance), state.cost(instance, &chosen, 1.0));
            state.apply(instance, &chosen);
            let after = state.recounted_cost(instance);
            prop_assert!((after - before - cost).abs() <= 1e-12 * before.abs().max(after.abs()));
            prop_assert!(instance.check(&state.values).is_ok());
            prop_assert_eq!(state.energy(instance), instance.energy_of(&state.values));
        }
        walker.state.return_to(instance, Mark::Parent);
        prop_assert_eq!(&walker.state.values, &start);
    }

    #[test]
    fn hidden_rows_are_found_and_keep_the_energy(seed: u64) {
        // A permutation of six, three of ten more bits, and a knapsack over those with its slack.
        let rng = &mut Rng::seed_from_u64(seed);
        let mut penalties: Vec<_> = lines(6).map(|line| (line, 1.0)).collect();
        penalties.push(((36..46).map(|at| (at, 1.0)).collect(), 3.0));
        let items = (36..46).map(|at| (at, f64::from(rng.random_range(1..9))));
        penalties.push((items.chain((46..).zip([1.0, 2.0, 4.0, 5.0])).collect(), 12.0));
        let mut term = || (rng.random_range(0..46), rng.random_range(0..46), rng.random_range(-9.0..9.0));
        let (fields, edges) = as_spins(50, (0..60).map(|_| term()).collect(), &penalties);

        let (instance, map) = hidden::recover(&fields, &Couplings::dense(50, &edges), &Halt::never()).unwrap();
        let groups = instance.rows.iter().filter(|row| row.kind == Kind::Group).count();
        prop_assert_eq!((instance.size(), instance.rows.len(), groups), (46, 14, 6));
        let values: Vec<f64> = (0..46).map(|_| rng.random_bool(0.2).into()).collect();
        let spins: Vec<f64> = map.spins(&values).into_iter().map(f64::from).collect();
        let of_pairs = edges.iter().map(|&(i, j, w)| w * spins[i as usize] * spins[j as usize]);
        let energy: f64 = of_pairs.chain(fields.iter().zip(&spins).map(|(field, spin)| field * spin)).sum();
        prop_assert!((instance.energy_of(&values) - energy).abs() < 1e-7);
    }

    #[test]
    fn nothing_is_found_in_a_spin_glass(seed: u64, has_fields: bool) {
        let rng = &mut Rng::seed_from_u64(seed);
        let mut number = || f64::from(rng.random_range(-2..=2));
        let fields: Vec<f64> = (0..60).map(|_| if has_fields { number() } else { 0.0 }).collect();
        let edges: Vec<Edge> = (0..60).flat_map(|i| (0..i).map(move |j| (i, j))).map(|(i, j)| (i, j, number())).collect();
        prop_assert!(Program::hidden_in(&fields, &Couplings::dense(60, &edges), &Halt::never()).is_none());
    }
}

/// Alike assets resemble a further count, and the quenches of a trial cooling scatter widely.
#[test]
fn a_portfolio_has_one_count_and_a_high_barrier() {
    for seed in 0..40 {
        let rng = &mut Rng::seed_from_u64(seed);
        let mut normal = || (0..12).map(|_| rng.random::<f64>()).sum::<f64>() - 6.0;
        let loads: Vec<[f64; 8]> = (0..200).map(|_| std::array::from_fn(|_| normal())).collect();
        let risk = |a: &[f64; 8], b: &[f64; 8]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let pairs = (0..).zip(&loads).flat_map(|a| (0..).zip(&loads).map(move |b| (a, b)));
        let mut terms: Vec<Edge> =
            pairs.map(|((i, a), (j, b))| (i, j, 10.0 * risk(a, b))).collect();
        terms.extend((0..200).map(|at| (at, at, -200.0 * rng.random::<f64>())));
        terms.iter_mut().for_each(|term| term.2 /= 4.0);
        let (fields, edges) =
            as_spins(200, terms, &[((0..200).map(|at| (at, 1.0)).collect(), 20.0)]);
        let (couplings, halt) = (Couplings::dense(200, &edges), &Halt::never());
        assert_eq!(hidden::recover(&fields, &couplings, halt).unwrap().0.rows.len(), 1, "{seed}");
        assert!(Program::hidden_in(&fields, &couplings, halt).is_some(), "{seed}");
    }
}
