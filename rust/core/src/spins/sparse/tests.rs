use proptest::prelude::*;
use rand::SeedableRng;

use super::crowd::{Crowd, Layout};
use super::elimination::Elimination;
use super::population::anneal;
use super::ramp::Ramp;
use super::reduced::ReducedGraph;
use super::transcription::transcribe;
use crate::engine::meter::Meter;
use crate::engine::{Context, Halt, Rng};
use crate::quadratic::{Edge, Graph};
use crate::spins::testing::{energy, random_edges, seeded, spins_of};

#[test]
fn a_ramp_makes_each_sweep_once_unless_its_time_is_up() {
    let halt = Halt::new(10.0, None);
    let sweeps = |first, deadline| {
        let ramp = Ramp { hot: 2.0, cold: 0.5, sweeps: 1000, resamples: false, deadline };
        ramp.steps(first, 1_000_000, &halt).flat_map(|step| step.1).collect::<Vec<_>>()
    };
    assert!(sweeps(0, None).into_iter().eq(0..1000));
    assert!(sweeps(321, Some(1e9)).into_iter().eq(321..1000));
    assert!(sweeps(321, Some(9.0)).is_empty());
}

#[test]
fn a_late_ramp_skips_sweeps_and_still_ends_cold() {
    let halt = Halt::new(0.0, None);
    let ramp = Ramp { hot: 2.0, cold: 0.5, sweeps: 6400, resamples: false, deadline: Some(2.0) };
    let mut steps = ramp.steps(0, 1_000_000, &halt);
    assert_eq!(steps.next().map(|step| step.0), Some(2.0));
    std::thread::sleep(std::time::Duration::from_millis(100));
    let rest: Vec<_> = steps.collect();
    assert!(rest[0].1.start >= 300);
    assert_eq!(rest.last(), Some(&(0.5, 6300..6400)));
}

#[test]
fn a_crowd_returns_its_lowest_replicas_in_order_and_finds_the_ground_state() {
    let (halt, mut rng) = (Halt::never(), Rng::seed_from_u64(3));
    let whole = |(a, b, weight): Edge| (a, b, weight.signum());
    let edges: Vec<Edge> = random_edges(16, 60, &mut rng).into_iter().map(whole).collect();
    let graph = Graph::new(16, &edges);
    let layout = Layout::new(&graph, 1.0, &(0..16).rev().collect::<Vec<_>>()).unwrap();
    assert!(Layout::new(&graph, 1.01, &(0..16).collect::<Vec<_>>()).is_none());
    let mut energies = |sweeps| {
        let ramp = Ramp { hot: 2.0, cold: 0.5, sweeps, resamples: true, deadline: None };
        let crowd = Crowd::new(&layout, &[1; 16]);
        let replicas = anneal(crowd, ramp, &mut rng, &mut Meter::endless(&halt)).unwrap();
        replicas
            .ranking
            .iter()
            .map(|&rank| energy(&edges, &replicas.spins(rank)))
            .collect::<Vec<_>>()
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
        let reduced = ReducedGraph::new(Graph::new(200, &random_edges(200, 700, &mut context.rng)), &halt).unwrap();
        let edges: Vec<Edge> = reduced.graph.edges().collect();
        let ramp = Ramp { hot: 2.0, cold: 0.5, sweeps: 5, resamples: false, deadline: None };
        let start = vec![1; reduced.graph.size()];
        let replicas = reduced.annealer.heat(&reduced.graph, &start, ramp, &mut context.rng, &mut Meter::endless(&halt)).unwrap();
        let energies: Vec<f64> = replicas.ranking.iter().map(|&replica| energy(&edges, &replicas.spins(replica))).collect();
        prop_assert!(energies.is_sorted_by(|a, b| *a < b + 1e-4));
        let mut best = replicas.spins(replicas.ranking[0]);
        reduced.renormalise(&mut best, &replicas, reduced.depth(5, false), 0.5, &mut context);
        prop_assert!(energy(&edges, &best) <= energies[0] + 1e-12);
    }
}
