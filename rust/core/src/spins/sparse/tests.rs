use proptest::prelude::*;
use rand::SeedableRng;

use super::anneal::Anneal;
use super::cooling::Cooling;
use super::elimination::Elimination;
use super::multi_spin::Layout;
use super::population::Replicas;
use super::reduced::ReducedGraph;
use super::renormalisation::Renormalisation;
use super::setup::Setup;
use super::transcription::transcribe;
use crate::engine::{Context, Halt, Moved, Rng};
use crate::quadratic::{Edge, Graph};
use crate::spins::System;
use crate::spins::parameters::Parameters;
use crate::spins::testing::{energy, random_edges, seeded, spins_of};

fn cooling(sweeps: u64) -> Cooling {
    Cooling { hot: 2.0, cold: 0.5, sweeps, deadline: None }
}

fn finished(mut anneal: Anneal, reduced: &ReducedGraph, context: &mut Context) -> Replicas {
    anneal.run(reduced, &Parameters::default(), context).unwrap();
    anneal.finish(reduced, &mut context.rng).unwrap()
}

/// The temperature of each of 6400 sweeps that is made, if the clock shows `now` after the set-up.
fn temperatures(deadline: Option<f64>, now: f64) -> Vec<f64> {
    let ramp = Cooling { deadline, ..cooling(6400) }.ramp(1_000_000, &Halt::never());
    let (halt, mut seen) = (Halt::new(now, None), Vec::new());
    let rest = ramp.run(&mut Context::new(&[], &halt), |batch, _| {
        seen.push(batch.temperature);
        Ok(Moved { attempts: 1, accepted: 0 })
    });
    assert!(rest.unwrap().is_none());
    seen
}

#[test]
fn a_ramp_makes_each_sweep_once_unless_its_time_is_up() {
    let all = temperatures(None, 10.0);
    assert_eq!((all.len(), all[0], all[6399]), (6400, 2.0, 0.5));
    assert_eq!(temperatures(Some(1e9), 10.0), all);
    assert!(temperatures(Some(9.0), 10.0).is_empty());
}

#[test]
fn a_late_ramp_skips_sweeps_and_still_ends_cold() {
    assert_eq!(temperatures(Some(6400e9), 300.5e9), temperatures(None, 0.0)[300..]);
}

#[test]
fn multi_spin_coding_returns_its_lowest_replicas_in_order_and_finds_the_ground_state() {
    let (halt, mut rng) = (Halt::never(), Rng::seed_from_u64(3));
    let whole = |(a, b, weight): Edge| (a, b, weight.signum());
    let edges: Vec<Edge> = random_edges(16, 60, &mut rng).into_iter().map(whole).collect();
    let reduced = ReducedGraph::new(Graph::new(16, &edges), false, &halt).unwrap();
    assert!(Layout::new(&reduced.graph, 1.01, &(0..16).collect::<Vec<_>>()).is_none());
    let energies = |sweeps: u64| {
        let anneal = Anneal::multi_spin(&reduced, &[1; 16], cooling(2 * sweeps), &halt).unwrap();
        let anneal = anneal.resampled(16, &Parameters::default());
        let replicas = finished(anneal, &reduced, &mut Context::new(&[sweeps], &halt));
        (0..32).map(|rank| energy(&edges, &replicas.spins(rank))).collect::<Vec<_>>()
    };
    assert!(energies(1).is_sorted());
    let lowest = (0..1 << 16).map(|bits| energy(&edges, &spins_of(bits, 16))).reduce(f64::min);
    assert_eq!(energies(500), [lowest.unwrap(); 32]);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn elimination_keeps_the_ground_state(seed: u64, count in 0..50usize) {
        let edges = random_edges(12, count, &mut Rng::seed_from_u64(seed));
        let (graph, elimination) = Elimination::new(Graph::new(12, &edges), &Halt::never()).unwrap();
        let ground_state = |size: usize, edges: &[Edge]| {
            let states = (0..1 << size).map(|bits| spins_of(bits, size));
            states.min_by(|a, b| energy(edges, a).total_cmp(&energy(edges, b))).unwrap()
        };
        let reduced = ground_state(graph.size(), &graph.edges().collect::<Vec<_>>());
        let expanded = energy(&edges, &elimination.expand(&reduced));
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
    fn replicas_are_ranked_by_energy_and_blocks_never_worsen(seed: u64) {
        let halt = Halt::never();
        let mut context = Context::new(&[seed], &halt);
        let edges = random_edges(200, 700, &mut context.rng);
        let system = System::ising(vec![0.0; 200], &edges).unwrap();
        let reduced = system.reduced(true, &halt).unwrap();
        let edges: Vec<Edge> = reduced.graph.edges().collect();
        let anneal = Anneal::in_lanes(reduced, &vec![1; reduced.graph.size()], cooling(5), &halt);
        let replicas = finished(anneal, reduced, &mut context);
        let energies: Vec<f64> = (0..32).map(|rank| energy(&edges, &replicas.spins(rank))).collect();
        prop_assert!(energies.is_sorted_by(|a, b| *a < b + 1e-4));
        let (hamiltonian, parameters) = (&system.hamiltonian, &Parameters::default());
        let setup = Setup { hamiltonian, parameters, reduced, temperature_scale: 2.5, depth: 2 };
        let mut renormalisation = Renormalisation::new(setup, replicas.spins(0), replicas, 5);
        context.steps((), |(), context| renormalisation.step(setup, context)).unwrap();
        prop_assert!(energy(&edges, &renormalisation.into_spins()) <= energies[0] + 1e-12);
    }
}
