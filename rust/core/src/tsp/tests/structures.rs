//! Each fast structure against a plain recount or an exhaustive search.

use std::collections::HashMap;

use proptest::prelude::*;
use rand::RngExt;
use rand::seq::SliceRandom;

use super::references::*;
use crate::engine::{
    self, Combine, Context, Exact, Halt, Heating, Method, Model, Origin, Proof, Reach, Recipe,
    Recipes, Sample, SensibleRegions, Settings,
};
use crate::tsp::candidates::assignment::Assignment;
use crate::tsp::candidates::kdtree::{self, KdTree};
use crate::tsp::candidates::{CandidateGraph, nearest};
use crate::tsp::instance::{BARRED, FIXED, Graph, Matrix, Weights};
use crate::tsp::state::{KOptMove, LiveTour};
use crate::tsp::types::{Node, Weight};
use crate::tsp::*;

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn the_bounded_search_leaves_no_move_that_exhaustive_search_finds(seed: u64, cities in 5..17usize, full: bool) {
        let halt = Halt::never();
        let mut context = Context::new(&[seed], &halt);
        let (route, moves) = (route(cities, true, &mut context), if full { Moves::Full } else { Moves::Simple });
        let model = route.model(moves);
        let start: Vec<usize> = (0..cities).collect();
        let quenched = engine::quench(&model, &model.sample(&start).unwrap(), &halt).unwrap();
        for other in neighbourhood(&model.cities(&quenched.state), moves) {
            prop_assert!(route.length(&other).unwrap() >= quenched.energy);
        }
    }

    #[test]
    fn every_change_of_energy_equals_a_recount(seed: u64, cities in 4..60usize, symmetric: bool, is_tuned: bool) {
        let halt = Halt::never();
        let mut context = Context::new(&[seed], &halt);
        let route = route(cities, symmetric, &mut context);
        let recipe = if is_tuned { Recipe::Tuned } else { Recipe::Paper };
        let model = route.model(Moves::Full).for_run(&Settings { recipe, ..Settings::default() }).unwrap();
        let mut work = model.workspace();
        let recount = |work: &mut _| route.length(&model.cities(&model.store(work).unwrap().state)).unwrap();
        let mut parent = model.start(&mut work, Origin::Random, &mut context).unwrap();
        for accepted in [1, 3, u64::MAX, 1, 400, 2] {
            let heating = Heating { temperature: 500.0, accepted, attempts: accepted.min(200) * 5 };
            prop_assert_eq!(model.heat(&mut work, heating, None, &mut context).unwrap(), recount(&mut work));
            let quenched = model.quench(&mut work, Reach::Touched, &mut context).unwrap();
            prop_assert_eq!(quenched, recount(&mut work));
            let transcribed = model.transcribe(&mut work, quenched, &mut context).unwrap();
            prop_assert!(transcribed <= quenched);
            prop_assert_eq!(transcribed, recount(&mut work));
            if context.rng.random() {
                model.keep(&mut work);
                parent = transcribed;
            } else {
                model.revert(&mut work);
            }
            prop_assert_eq!(parent, recount(&mut work));
        }
    }

    #[test]
    fn combining_never_worsens(seed: u64, cities in 8..80usize, symmetric: bool, temperature in 0.0..1e4) {
        let halt = Halt::never();
        let mut context = Context::new(&[seed], &halt);
        let route = route(cities, symmetric, &mut context);
        let model = route.model(Moves::Simple);
        let mut work = model.workspace();
        let [receiver, donor] = [(); 2].map(|()| {
            model.start(&mut work, Origin::Random, &mut context).unwrap();
            model.store(&mut work).unwrap()
        });
        context.temperature = temperature;
        let survey = model.survey(&[&receiver, &donor], &[]);
        if let Some(child) = model.combine(&mut work, &receiver, &donor, &survey, &mut context).unwrap() {
            prop_assert!(child.energy < receiver.energy);
            prop_assert_eq!(child.energy, route.length(&model.cities(&child.state)).unwrap());
        }
    }

    #[test]
    fn the_live_tour_follows_a_plain_list(seed: u64, cities in 8..40usize) {
        let halt = Halt::never();
        let mut context = Context::new(&[seed], &halt);
        let graph = plain_graph(cities, true, &mut context);
        let mut plain: Vec<Node> = (0..cities as Node).collect();
        let mut live = LiveTour::default();
        live.load(&Tour::new(&graph, plain.clone()));
        for _ in 0..30 {
            let before = edges(&plain);
            plain[context.rng.random_range(0..cities as u32 - 4) as usize..][..4].shuffle(&mut context.rng);
            plain[..context.rng.random_range(0..cities as u32) as usize].reverse();
            let after = edges(&plain);
            let k_opt = KOptMove { removed: before.difference(&after).copied().collect(), added: after.difference(&before).copied().collect() };
            prop_assert!(live.try_apply(&k_opt, k_opt.gain(&graph)));
            prop_assert_eq!(edges(&live.store().order), after.clone());
            prop_assert_eq!(live.weight(), graph.tour_weight(&plain));
            prop_assert!(after.iter().all(|&(a, b)| [1, cities as u32 - 1].contains(&live.rank(a).abs_diff(live.rank(b)))));
        }
    }

    #[test]
    fn the_tree_finds_the_neighbours_that_a_scan_finds(seed: u64, count in 2..200usize, side in 2..50) {
        let halt = Halt::never();
        let rng = &mut Context::new(&[seed], &halt).rng;
        let mut items: Vec<_> = (0..count as Node).map(|node| ([(); 3].map(|()| f64::from(rng.random_range(0..side))), node)).collect();
        kdtree::arrange(&mut items);
        let (tree, mut found) = (KdTree::new(items.clone()), Vec::new());
        for (index, &(here, owner)) in items.iter().enumerate() {
            tree.nearest_towards(index, [1.0, 0.0, -1.0], 3, &mut found);
            let there = items.iter().filter(|(point, node)| *node != owner && point[0] > here[0] && point[2] < here[2]);
            let mut distances: Vec<f64> = there.map(|(point, _)| (0..3).map(|axis| (point[axis] - here[axis]).powi(2)).sum()).collect();
            distances.sort_by(f64::total_cmp);
            distances.truncate(3);
            prop_assert_eq!(found.iter().map(|entry| entry.0).collect::<Vec<_>>(), distances);
        }
    }

    #[test]
    fn a_scan_finds_the_neighbours_that_sorting_finds(seed: u64, cities in 5..70usize, symmetric: bool, open: bool) {
        let halt = Halt::never();
        let mut context = Context::new(&[seed], &halt);
        let (entries, tour) = (matrix(cities, symmetric, &mut context), Vec::from_iter(0..cities as Node));
        let weights = Weights::of_matrix(Matrix { entries: &entries, cities }, &tour, !symmetric);
        let rules = Rules { open, fixed_edges: vec![(1, 3)], ..Rules::default() };
        let graph = Graph::new(weights, tour, Default::default(), !symmetric, &rules).unwrap();
        let nodes: Vec<Node> = (0..graph.nodes as Node).filter(|_| context.rng.random_bool(0.8)).collect();
        let lists = nearest::among(&graph, &nodes, 4, &halt).unwrap();
        for (&owner, index) in nodes.iter().zip(0..) {
            let others = nodes.iter().filter(|&&node| node != owner).map(|&node| graph.weight(owner, node));
            let mut sorted: Vec<_> = others.filter(|&weight| weight != FIXED && weight != BARRED).collect();
            sorted.sort_unstable();
            sorted.truncate(4);
            prop_assert_eq!(Vec::from_iter(lists.of(index).iter().map(|entry| entry.weight)), sorted);
        }
    }

    #[test]
    fn weights_keep_the_legs_and_their_means(seed: u64, cities in 3..70usize, shift in -999..1) {
        let halt = Halt::never();
        let mut entries = matrix(cities, false, &mut Context::new(&[seed], &halt));
        entries.iter_mut().for_each(|leg| *leg += f64::from(shift));
        entries.iter_mut().step_by(cities + 1).for_each(|leg| *leg = 0.0);
        entries[1] = f64::INFINITY;
        let matrix = Matrix { entries: &entries, cities };
        let weights = Weights::of_matrix(matrix, &Vec::from_iter(0..cities as Node), true);
        let means = weights.symmetrised();
        let length = |weight| if weights.is_prohibitive(weight) { f64::INFINITY } else { weight as f64 * weights.unit };
        for (a, b) in (0..cities).flat_map(|a| (0..cities).map(move |b| (a, b))) {
            let (leg, back) = (matrix.row(a)[b], matrix.row(b)[a]);
            prop_assert_eq!((length(weights.row(a)[b]), length(weights.column(a)[b])), (leg, back));
            prop_assert_eq!(length(means.between(a, b)), (leg + back) / 2.0);
        }
    }

    #[test]
    fn the_assignment_is_the_lightest(seed: u64, cities in 3..7usize) {
        let halt = Halt::never();
        let graph = plain_graph(cities, false, &mut Context::new(&[seed], &halt));
        let leg = |from: usize, to: usize| graph.weight(2 * from as Node + 1, 2 * to as Node);
        let total = |next: &[usize]| (0..cities).map(|city| leg(city, next[city])).sum::<Weight>();
        let all = permutations(&(0..cities).collect::<Vec<_>>());
        let lightest = all.iter().filter(|next| (0..cities).all(|city| next[city] != city)).map(|next| total(next)).min();
        let partners = Assignment::solve(&graph, &halt).unwrap().unwrap().partners;
        let found: Vec<usize> = (0..cities).map(|city| partners[2 * city + 1] as usize / 2).collect();
        prop_assert_eq!(Some(total(&found)), lightest);
    }
}

#[test]
fn the_assignment_serves_unrelated_legs_but_not_those_of_a_map() {
    const CITIES: usize = 200;
    let halt = Halt::never();
    let rng = &mut Context::new(&[3], &halt).rng;
    let points: Vec<[f64; 2]> = (0..CITIES).map(|_| rng.random()).collect();
    let mut has_assignment = |distance: fn([f64; 2], [f64; 2]) -> f64| {
        let pairs = points.iter().flat_map(|&a| points.iter().map(move |&b| (a, b)));
        let leg = |(a, b)| if a == b { 0.0 } else { distance(a, b) * rng.random_range(1.0..1.5) };
        let matrix = Matrix { entries: &pairs.map(leg).collect::<Vec<_>>(), cities: CITIES };
        let tour = matrix.rough_tour(0);
        let weights = Weights::of_matrix(matrix, &tour, true);
        let graph = Graph::new(weights, tour, Default::default(), true, &Rules::default()).unwrap();
        CandidateGraph::new(graph).assignment(&halt).unwrap().is_some()
    };
    assert!(has_assignment(|_, _| 1.0));
    assert!(!has_assignment(|a, b| (a[0] - b[0]).hypot(a[1] - b[1])));
}

#[test]
fn heating_samples_the_boltzmann_distribution() {
    for (cities, symmetric) in [(5, true), (6, true), (5, false)] {
        let halt = Halt::never();
        let mut context = Context::new(&[7], &halt);
        let route = route(cities, symmetric, &mut context);
        let annealing = Settings { method: Method::Annealing, ..Settings::default() };
        let model = route.model(Moves::Simple).for_run(&annealing).unwrap();
        let (mut work, mut visits) = (model.workspace(), HashMap::new());
        let (temperature, draws) = (400.0, 100_000);
        model.start(&mut work, Origin::Random, &mut context).unwrap();
        for _ in 0..draws {
            let heating = Heating::sweep(temperature, 20);
            model.heat(&mut work, heating, None, &mut context).unwrap();
            model.keep(&mut work);
            *visits.entry(model.cities(&model.store(&mut work).unwrap().state)).or_insert(0.0) +=
                1.0 / f64::from(draws);
        }
        let tours: Vec<_> =
            all_tours(cities).filter(|tour| !symmetric || tour[1] < tour[cities - 1]).collect();
        let factor = |tour: &[usize]| (-route.length(tour).unwrap() / temperature).exp();
        let sum: f64 = tours.iter().map(|tour| factor(tour)).sum();
        let distance: f64 = tours
            .iter()
            .map(|tour| (visits.get(tour).unwrap_or(&0.0) - factor(tour) / sum).abs())
            .sum();
        assert!(distance < 0.03, "{cities} cities: the distributions differ by {distance}");
    }
}

#[test]
fn weights_on_the_sphere_equal_the_haversine() {
    let places: Vec<_> =
        (0..100).map(|step| [0.7 * f64::from(step), 170.0 + f64::from(step), 0.0]).collect();
    let metric = Metric::Haversine;
    let weights =
        Weights::of_points(places.iter().map(|&place| metric.embed(place)).collect(), metric);
    for (index, &place) in places.iter().enumerate() {
        assert!(
            (weights.length(weights.between(0, index)) - metric.distance(places[0], place)).abs()
                < 1e-8
        );
    }
}

#[test]
fn a_malformed_sample_is_an_error() {
    let halt = Halt::never();
    let mut context = Context::new(&[1], &halt);
    let distances = matrix(12, true, &mut context);
    let model_of = |fixed_edges| {
        let rules = Rules { fixed_edges, ..Rules::default() };
        Route::from_matrix(distances.clone(), 12, &rules).unwrap().model(Moves::Full)
    };
    let in_order = |model: &Tsp, cities| model.sample(&Vec::from_iter(0..cities)).unwrap();
    let model = model_of(vec![(3, 4)]);
    let (good, mut work) = (in_order(&model, 12), model.workspace());
    let mut malformed = vec![
        Sample { state: Tour::default(), energy: 0.0 },
        Sample { energy: good.energy - 1.0, ..good.clone() },
        Sample { energy: f64::NAN, ..good.clone() },
        model_of(vec![]).sample(&[0, 1, 2, 3, 5, 4, 6, 7, 8, 9, 10, 11]).unwrap(),
    ];
    for (cities, symmetric) in [(11, true), (12, true), (13, true), (6, false)] {
        let other = route(cities, symmetric, &mut context).model(Moves::Full);
        malformed.push(in_order(&other, cities));
    }
    let survey = model.survey(&[&good], &[]);
    for bad in &malformed {
        assert!(model.load(&mut work, bad, &mut context).is_err());
        assert!(model.combine(&mut work, bad, &good, &survey, &mut context).is_err());
        assert!(model.combine(&mut work, &good, bad, &survey, &mut context).is_err());
    }
    let of_an_equal_route = in_order(&model_of(vec![(3, 4)]), 12);
    assert!(model.load(&mut work, &of_an_equal_route, &mut context).is_ok());
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn a_tour_is_proven_only_if_no_other_is_shorter(seed: u64, cities in 5..9usize, open: bool, fixed: bool) {
        let halt = Halt::never();
        let distances = matrix(cities, true, &mut Context::new(&[seed], &halt));
        let rules = Rules { open, fixed_edges: Vec::from_iter(fixed.then_some((1, 3))), ..Rules::default() };
        let model = Route::from_matrix(distances, cities, &rules).unwrap().model(Moves::Full);
        let orders = if open { permutations(&Vec::from_iter(0..cities)) } else { all_tours(cities).collect() };
        let mut samples: Vec<_> = orders.iter().filter_map(|tour| model.sample(tour).ok()).collect();
        samples.sort_by(|a, b| a.energy.total_cmp(&b.energy));
        for sample in samples.iter().take(12) {
            let is_proved = matches!(model.proof(sample, 1, &halt), Some(Proof::Done));
            prop_assert_eq!(is_proved, sample.energy == samples[0].energy);
        }
    }

    #[test]
    fn undoing_moves_restores_the_ranks(seed: u64, cities in 8..60usize) {
        let halt = Halt::never();
        let mut context = Context::new(&[seed], &halt);
        let graph = plain_graph(cities, true, &mut context);
        let (mut plain, mut live): (Vec<Node>, _) = ((0..cities as Node).collect(), LiveTour::default());
        live.load(&Tour::new(&graph, plain.clone()));
        for _ in 0..30 {
            let mut trial = plain.clone();
            trial[context.rng.random_range(0..cities as u32 - 4) as usize..][..4].shuffle(&mut context.rng);
            let (before, after) = (edges(&plain), edges(&trial));
            let k_opt = KOptMove { removed: before.difference(&after).copied().collect(), added: after.difference(&before).copied().collect() };
            prop_assert!(live.try_apply(&k_opt, k_opt.gain(&graph)));
            if context.rng.random() {
                live.keep();
                plain = trial;
            } else {
                live.revert();
            }
            let mut by_rank = plain.clone();
            by_rank.sort_by_key(|&node| live.rank(node));
            prop_assert_eq!(edges(&by_rank), edges(&plain));
        }
    }
}
