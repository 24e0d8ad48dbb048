//! Against recounts of the terms, and enumeration.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use serde_json::json;

use super::lanes::REPLICAS;
use super::system::State;
use super::{Feature, Frame, ManyBody, Member, Order, Rule, Sublattice, Sum, System, Terms};
use crate::engine::testing::assert_pauses_change_nothing;
use crate::engine::{self, Halt, Rng, Settings};
use crate::labels::Label;
use crate::labels::lattice::Period;
use crate::labels::testing::{assert_switches_act, settings};

/// A problem as it is given, before any term is merged.
struct Given {
    frame: Frame,
    terms: Vec<(usize, Vec<Member>)>,
    entries: usize,
}

impl Given {
    /// So many terms of each order from 1 on, whose sites are among the first `near` ones.
    fn random(frame: Frame, orders: &[usize], near: usize, rng: &mut Rng) -> Self {
        let mut given = Self { frame, terms: Vec::new(), entries: 0 };
        for (order, &count) in (1..).zip(orders) {
            for _ in 0..count {
                let sites = Vec::from_iter((0..order).map(|_| rng.random_range(0..near as u32)));
                given.add(&sites);
            }
        }
        given
    }

    fn add(&mut self, sites: &[u32]) {
        let mut size = 1;
        let members = sites.iter().map(|&site| {
            let stride = size as i32;
            size *= self.frame.labels(site as usize);
            Member { site, stride }
        });
        self.terms.push((self.entries, members.collect()));
        self.entries += size;
    }

    fn terms(&self) -> Terms {
        let mut terms = Terms::default();
        self.terms.iter().for_each(|(entry, members)| terms.push(*entry, 1.0, members.clone()));
        terms
    }

    /// The entry of every copy of every term.
    fn entries_of(&self, labels: &[Label]) -> Vec<usize> {
        let copies = self.frame.torus.points().flat_map(|step| {
            self.terms.iter().map(move |(entry, members)| {
                let label = |it: &Member| labels[self.frame.moved(it.site, step) as usize];
                entry
                    + members
                        .iter()
                        .map(|it| it.stride as usize * label(it) as usize)
                        .sum::<usize>()
            })
        });
        copies.collect()
    }

    /// With a random table, and the function that recounts its energy.
    fn sum(self, rng: &mut Rng) -> (Sum, impl Fn(&[Label]) -> f64 + use<>) {
        let table = Vec::from_iter((0..self.entries).map(|_| rng.random_range(-1.0..1.0)));
        let sum = Sum::new(self.frame.clone(), &self.terms(), table.clone()).unwrap();
        (sum, move |labels: &[Label]| self.entries_of(labels).iter().map(|&at| table[at]).sum())
    }
}

fn frame(shape: [usize; 3], basis: &[u32], sublattices: &[(usize, Option<&[usize]>)]) -> Frame {
    let own = |&(labels, counts): &(_, Option<&[usize]>)| Sublattice {
        labels,
        counts: counts.map(Vec::from),
    };
    Frame::new(shape, basis, sublattices.iter().map(own).collect()).unwrap()
}

/// Free sites with these numbers of labels in turn, without a lattice.
fn glass(sites: u32, labels: &[usize], orders: &[usize], rng: &mut Rng) -> Given {
    let basis = Vec::from_iter((0..sites).map(|site| site % labels.len() as u32));
    let sublattices = Vec::from_iter(labels.iter().map(|&count| (count, None)));
    Given::random(frame([1; 3], &basis, &sublattices), orders, sites as usize, rng)
}

/// Three labels of fixed counts and two free ones, in a cell of two sites.
fn alloy(shape: [usize; 3], orders: &[usize], rng: &mut Rng) -> Given {
    let cells = shape.iter().product::<usize>();
    let counts = [cells / 4, cells - 2 * (cells / 4), cells / 4];
    let frame = frame(shape, &[0, 1], &[(3, Some(&counts)), (2, None)]);
    Given::random(frame, orders, (2 * cells).min(14), rng)
}

/// The pairs at these distances and a triplet on a ring, against the shares of a random alloy.
fn ring(counts: &[usize], steps: &[u32]) -> (Order, impl Fn(&[Label]) -> f64 + use<>) {
    let (sites, labels) = (counts.iter().sum::<usize>(), counts.len());
    let frame = frame([1, 1, sites], &[0], &[(labels, Some(counts))]);
    let mut given = Given { frame, terms: Vec::new(), entries: 0 };
    let (mut table, mut features, mut rules) = (Vec::new(), Vec::<Feature>::new(), Vec::new());
    for cluster in steps.iter().map(|&step| vec![0, step]).chain([vec![0, 1, 2]]) {
        let first = features.len();
        given.add(&cluster);
        for entry in 0..labels.pow(cluster.len() as u32) {
            let label = |at: usize| (0, (entry / labels.pow(at as u32) % labels) as Label);
            let own = Vec::from_iter((0..cluster.len()).map(label));
            let own = own.clone().min(own.into_iter().rev().collect());
            let share: f64 =
                own.iter().map(|it| counts[it.1 as usize] as f64 / sites as f64).product();
            let number = (first..features.len())
                .find(|&at| features[at].sites == own)
                .unwrap_or_else(|| {
                    features.push(Feature {
                        weight: 1.0 / (1 + first) as f64,
                        target: 0.0,
                        step: 1,
                        sites: own,
                    });
                    features.len() - 1
                });
            features[number].target += share * sites as f64;
            table.push(number as u32);
        }
        for label in (0..labels).filter(|_| cluster.len() == 2) {
            let factor =
                |at: usize| features[at].sites.iter().filter(|it| it.1 as usize == label).count();
            let all =
                (first..features.len()).map(|at| (at, factor(at) as u32)).filter(|it| it.1 > 0);
            rules.push(Rule { features: all.collect(), total: 2.0 * counts[label] as f64 });
        }
    }
    let order = Order::new(given.frame.clone(), &given.terms(), &table, features.clone(), &rules);
    let recount = move |labels: &[Label]| {
        let mut found = vec![0.0; features.len()];
        given.entries_of(labels).into_iter().for_each(|at| found[table[at] as usize] += 1.0);
        features.iter().zip(found).map(|(it, count)| it.weight * (count - it.target).abs()).sum()
    };
    (order.unwrap(), recount)
}

fn model<S: System>(system: S) -> Arc<ManyBody<S>> {
    let order = (0..system.frame().sites()).collect();
    Arc::new(ManyBody::new(system, Vec::new(), order).unwrap())
}

fn all_states(frame: &Frame) -> Vec<Vec<Label>> {
    let mut states = vec![Vec::new()];
    for site in 0..frame.sites() {
        let longer = |known: &Vec<Label>, label| [&known[..], &[label]].concat();
        let labels = 0..frame.labels(site) as Label;
        states = states
            .iter()
            .flat_map(|it| labels.clone().map(move |label| longer(it, label)))
            .collect();
    }
    states.retain(|labels| frame.check(labels).is_ok());
    states
}

#[track_caller]
fn assert_close(a: f64, b: f64) {
    assert!((a - b).abs() < 1e-9, "{a} is not {b}");
}

fn check_moves<S: System>(system: &S, recount: impl Fn(&[Label]) -> f64, rng: &mut Rng) {
    let frame = system.frame();
    let mut state = State::new(system, &frame.random(rng));
    for _ in 0..300 {
        let (before, [i, j]) =
            (recount(&state.labels), [(); 2].map(|()| rng.random_range(0..frame.sites())));
        assert_close(state.energy(system), before);
        let (label, mut flipped) =
            (rng.random_range(0..frame.labels(i) as Label), state.labels.clone());
        flipped[i] = label;
        assert_close(system.flip_cost(&state, i, label), recount(&flipped) - before);
        if frame.home(i) == frame.home(j) && state.labels[i] != state.labels[j] {
            let (least, cost) =
                (system.least_swap_cost(&mut state, [i, j]), system.swap_cost(&mut state, [i, j]));
            state.swap(system, [i, j]);
            assert_close(cost, recount(&state.labels) - before);
            assert!(least <= cost.max(0.0), "{least} is above {cost}");
        } else if frame.is_free(i) {
            state.flip(system, i, label);
        }
    }
}

#[test]
fn flips_and_swaps_cost_what_a_recount_says() {
    let rng = &mut Rng::seed_from_u64(1);
    // Thin cells repeat a site within a term, and many triplets are summed in columns.
    for (shape, orders) in
        [([1, 2, 2], [2, 9, 9, 4, 2]), ([2, 3, 4], [2, 9, 4, 4, 2]), ([2, 3, 4], [0, 9, 300, 3, 0])]
    {
        let (sum, recount) = alloy(shape, &orders, rng).sum(rng);
        assert_eq!(sum.has_columns(), orders[2] == 300);
        check_moves(&sum, recount, rng);
    }
    for labels in [&[2][..], &[3, 1, 2], &[9, 4]] {
        let (sum, recount) = glass(20, labels, &[9, 40, 20, 5], rng).sum(rng);
        check_moves(&sum, recount, rng);
    }
    for counts in [&[2, 3][..], &[9, 4, 7, 10]] {
        let (order, recount) = ring(counts, &[1, 2, 4]);
        check_moves(&order, recount, rng);
    }
}

#[test]
fn a_tile_has_its_share_of_the_energy() {
    let rng = &mut Rng::seed_from_u64(2);
    let (sum, recount) = alloy([2, 4, 6], &[2, 9, 30, 4, 2], rng).sum(rng);
    let (frame, torus) = (sum.frame(), sum.frame().torus);
    for most in [2, 4, 6, 12] {
        let period = Period::fitting(torus, [frame.most_repeats(), most], None, Some(rng));
        let image = |site: usize| (2 * period.originals[site / 2] as usize + site % 2, false);
        let tile = sum.folded(frame.in_period(&period), &image).unwrap();
        assert!(period.repeats() > 1);
        check_moves(&tile, |labels| recount(&period.tiled(labels)) / period.repeats() as f64, rng);
    }
}

#[test]
fn blocks_keep_the_energy_whichever_way_their_sites_are_turned() {
    let rng = &mut Rng::seed_from_u64(3);
    let (sum, recount) = glass(24, &[2], &[9, 30, 20, 9, 5], rng).sum(rng);
    let coarse = sum.folded(sum.frame().of(0..7), &|site| (site % 7, site % 3 == 0)).unwrap();
    let fine = |labels: &[Label]| {
        Vec::from_iter((0..24).map(|it| labels[it % 7] ^ Label::from(it % 3 == 0)))
    };
    check_moves(&coarse, |labels| recount(&fine(labels)), rng);
}

#[test]
fn lanes_keep_their_energies_and_sample_the_boltzmann_distribution() {
    let rng = &mut Rng::seed_from_u64(4);
    let (sum, recount) = glass(4, &[2, 3], &[2, 3, 2, 3], rng).sum(rng);
    let (lanes, states, sweeps) = (sum.lanes().unwrap(), all_states(sum.frame()), 10_000);
    let (mut indicators, mut shares) = (lanes.replicas(&states[0]), vec![0.0; states.len()]);
    let mut energies = [recount(&states[0]); REPLICAS];
    for _ in 0..sweeps {
        let costs = lanes.sweep(&mut indicators, 1.5, rng.random());
        for (replica, energy) in energies.iter_mut().enumerate() {
            let (labels, told) = (
                lanes.labels(&indicators, replica),
                *energy + lanes.unit * f64::from(costs[replica]),
            );
            *energy = recount(&labels);
            assert!((told - *energy).abs() < 1e-5, "{told} is not {energy}");
            shares[states.binary_search(&labels).unwrap()] += 1.0 / (sweeps * REPLICAS) as f64;
        }
    }
    let weight = |labels: &Vec<Label>| (-recount(labels) / 1.5).exp();
    let total: f64 = states.iter().map(weight).sum();
    for (labels, share) in states.iter().zip(shares) {
        assert!((share - weight(labels) / total).abs() < 0.003, "{labels:?}: {share}");
    }
}

/// Checks the exact search's list, and that no state up to so many `sites` from a quenched one is lower.
fn check_against_all<S: System>(system: S, recount: impl Fn(&[Label]) -> f64, sites: usize) {
    let (states, bound, halt) = (all_states(system.frame()), system.lower_bound(), &Halt::never());
    let (model, energies) = (
        model(system).with_moves(Some(sites)),
        Vec::from_iter(states.iter().map(|it| recount(it))),
    );
    let mut distinct = energies.clone();
    distinct.sort_by(f64::total_cmp);
    distinct.dedup_by(|a, b| *a - *b < 1e-9);
    assert!(bound <= distinct[0] + 1e-9);
    let listed = engine::enumerate(&model, &model.sample(&states[0]).unwrap(), 60, halt).unwrap();
    listed.iter().for_each(|it| assert_close(it.energy, recount(&it.state)));
    let mut found = Vec::from_iter(listed.iter().map(|it| it.energy));
    found.dedup_by(|a, b| *a - *b < 1e-9);
    assert!(found.len() > 3);
    found.into_iter().zip(distinct).for_each(|(found, expected)| assert_close(found, expected));
    for start in states.iter().step_by(states.len() / 20) {
        let quenched = engine::quench(&model, &model.sample(start).unwrap(), halt).unwrap();
        let is_near = |other: &[Label]| {
            other.iter().zip(&quenched.state).filter(|(a, b)| a != b).count() <= sites
        };
        assert!(
            states
                .iter()
                .zip(&energies)
                .all(|(it, &energy)| !is_near(it) || energy > quenched.energy - 1e-9)
        );
    }
}

#[test]
fn the_exact_search_and_the_quench_miss_no_state() {
    let rng = &mut Rng::seed_from_u64(5);
    for sites in 1..=4 {
        let (sum, recount) = glass(10, &[2, 3], &[4, 10, 6, 2], rng).sum(rng);
        check_against_all(sum, recount, sites);
    }
    for shape in [[1, 2, 3], [1, 1, 7]] {
        let (sum, recount) = alloy(shape, &[2, 3, 2, 1], rng).sum(rng);
        check_against_all(sum, recount, 2);
    }
    let (order, recount) = ring(&[3, 4, 3], &[1, 3]);
    check_against_all(order, recount, 2);
}

#[test]
fn the_rules_raise_the_bound_to_what_whole_counts_allow() {
    // Of five pairs of neighbours, 0.8, 2.4 and 1.8 are due. Rounding gives 1, 2 and 2, which the rules
    // allow. Of seven, 1.29, 3.43 and 2.29 round to 1, 3 and 2, but the unlike ones must be even.
    let lone = |counts: &[usize]| {
        ring(counts, &[1]).0.lower_bound() - ring(counts, &[]).0.lower_bound() / 4.0
    };
    assert_close(lone(&[2, 3]), 0.8);
    assert_close(lone(&[3, 4]), 8.0 / 7.0);
}

#[test]
fn pauses_change_nothing() {
    let rng = &mut Rng::seed_from_u64(6);
    let glass = model(glass(60, &[3, 2], &[9, 120, 20], rng).sum(rng).0);
    let (alloy, ring) = (
        model(alloy([2, 4, 4], &[2, 9, 9], rng).sum(rng).0),
        model(ring(&[14, 9, 17], &[1, 2, 5]).0),
    );
    let short = json!({"block_sweeps": 10, "most_sets": 2000, "idle_matchings": 3});
    for recipe in ["tuned", "paper"] {
        let run = settings(
            &json!({"recipe": recipe, "max_cycles": 25, "archive_size": 2, "parameters": short}),
        );
        assert!(assert_pauses_change_nothing(&glass, &run, 5000) > 10);
        assert!(assert_pauses_change_nothing(&alloy, &run, 5000) > 10);
        assert!(assert_pauses_change_nothing(&ring, &run, 5000) > 10);
    }
}

#[test]
fn each_part_of_the_tuned_recipe_can_be_switched_off() {
    let rng = &mut Rng::seed_from_u64(7);
    let glass = model(glass(70, &[2], &[0, 0, 200], rng).sum(rng).0);
    assert_switches_act(&glass, &json!({"population": false, "renormalises": false}));
    let alloy = model(alloy([2, 5, 7], &[2, 6, 3], rng).sum(rng).0);
    assert_switches_act(&alloy, &json!({"smaller_cells": false, "near_tilings": 0}));
}

#[test]
fn parts_that_do_not_fit_are_refused() {
    let two = |counts| vec![Sublattice { labels: 2, counts }];
    assert!(Frame::new([1, 1, 3], &[0], two(Some(vec![1, 1]))).is_err());
    assert!(Frame::new([1, 1, 3], &[1], two(None)).is_err());
    let sum = |site, table: &[f64]| {
        let mut terms = Terms::default();
        terms.push(0, 1.0, [Member { site, stride: 1 }]);
        Sum::new(Frame::new([1, 1, 3], &[0], two(None)).unwrap(), &terms, table.to_vec())
    };
    for (site, table) in
        [(3, &[0.0, 1.0][..]), (0, &[0.0]), (0, &[0.0, f64::NAN]), (0, &[0.0, 1e308])]
    {
        assert!(sum(site, table).is_err());
    }
    let model = model(sum(0, &[0.0, -1.0]).unwrap());
    assert!(model.sample(&[0, 1]).is_err() && model.sample(&[0, 1, 2]).is_err());
    assert_eq!(
        engine::solve::<ManyBody<Sum>>(model, Settings::default()).unwrap().samples[0].energy,
        -3.0
    );
}
