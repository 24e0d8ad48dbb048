//! The paper's recipe against enumeration and counting.

use std::collections::BTreeSet;

use proptest::prelude::*;
use rand::RngExt;
use rand::seq::SliceRandom;

use super::references::*;
use crate::engine::{
    self, Context, Halt, Heating, Meter, Method, Model, Origin, Recipe, Recipes, SensibleRegions,
    Settings,
};
use crate::tsp::combine::Transcriber;
use crate::tsp::instance::Graph;
use crate::tsp::state::{LiveTour, Tour, differing_nodes};
use crate::tsp::types::{Node, Weight};
use crate::tsp::{Moves, Route, Tsp};

fn paper() -> Settings {
    Settings { recipe: Recipe::Paper, ..Settings::default() }
}

fn model_of(route: &Route, moves: Moves) -> Tsp {
    route.model(moves).for_run(&paper()).unwrap()
}

/// Transcription as published: whole tours, every stretch, the smallest first.
fn transcribed_plainly(graph: &Graph, mut a: Vec<Node>, mut b: Vec<Node>) -> Weight {
    let path = |nodes: &[Node]| -> Weight {
        nodes.windows(2).map(|pair| graph.weight(pair[0], pair[1])).sum()
    };
    let set = |nodes: &[Node]| BTreeSet::from_iter(nodes.iter().copied());
    let mut length = 4;
    while length <= a.len() {
        let mut has_changed = false;
        for turn in 0..2 * a.len() {
            a.rotate_left(turn % 2);
            b.reverse();
            let start = b.iter().position(|&node| node == a[0]).unwrap();
            b.rotate_left(start);
            let (own, other) = (&mut a[..length], &mut b[..length]);
            if own != other && own.last() == other.last() && set(own) == set(other) {
                let shorter = if path(other) < path(own) { other.to_vec() } else { own.to_vec() };
                own.copy_from_slice(&shorter);
                other.copy_from_slice(&shorter);
                has_changed = true;
            }
        }
        length = if has_changed { 4 } else { length + 1 };
    }
    graph.tour_weight(&a).min(graph.tour_weight(&b))
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn every_kept_tour_is_stable_under_its_class(seed: u64, cities in 5..14usize, full: bool, combining: bool, is_multistart: bool) {
        let halt = Halt::never();
        let route = route(cities, true, &mut Context::new(&[seed], &halt));
        let moves = if full { Moves::Full } else { Moves::Simple };
        let baseline = Settings { method: Method::Multistart, ..Settings::default() };
        let settings = Settings { seed, combining, max_cycles: Some(14), ..if is_multistart { baseline } else { paper() } };
        for sample in engine::solve::<Tsp>(route.model(moves), settings).unwrap().samples {
            for other in neighbourhood(&route.model(moves).cities(&sample.state), moves) {
                prop_assert!(route.length(&other).unwrap() >= sample.energy);
            }
        }
    }

    #[test]
    fn transcription_equals_the_plain_method(seed: u64, cities in 8..60usize, changes in 1..10) {
        let halt = Halt::never();
        let mut context = Context::new(&[seed], &halt);
        let graph = plain_graph(cities, true, &mut context);
        let rng = &mut context.rng;
        let own = Vec::from_iter(0..cities as Node);
        let mut other = own.clone();
        for _ in 0..changes {
            other.rotate_left(rng.random_range(0..cities as u32) as usize);
            match rng.random_range(0..3) {
                0 => other[..rng.random_range(0..cities as u32) as usize].reverse(),
                _ => other[..3].shuffle(rng),
            }
        }
        let (mut live, mut transcriber) = (LiveTour::default(), Transcriber::default());
        live.load(&Tour::new(&graph, own.clone()));
        let donor = Tour::new(&graph, other.clone());
        transcriber.compare(&live, 0..cities as Node, |node| donor.links[node as usize]);
        prop_assert!(transcriber.transcribe(&graph, &mut live, usize::MAX, &mut Meter::new(&halt)));
        let child = live.store().order;
        prop_assert_eq!(live.weight(), graph.tour_weight(&child));
        prop_assert!(edges(&child).is_subset(&(&edges(&own) | &edges(&other))));
        prop_assert_eq!(live.weight(), transcribed_plainly(&graph, own, other));
    }

    #[test]
    fn a_heating_is_annealing_cut_off_at_its_count(seed: u64, symmetric: bool, accepted in 1..20u64) {
        let halt = Halt::never();
        let route = route(30, symmetric, &mut Context::new(&[seed], &halt));
        let model = model_of(&route, Moves::Full);
        let begin = || {
            let (mut work, mut context) = (model.workspace(), Context::new(&[seed, 1], &halt));
            model.start(&mut work, Origin::Random, &mut context).unwrap();
            (work, context)
        };
        let (mut work, mut context) = begin();
        let heating = Heating { temperature: 300.0, accepted, attempts: 100_000 };
        model.heat(&mut work, heating, None, &mut context).unwrap();
        let heated = work.tour.store().order;

        let (mut work, mut context) = begin();
        let mut count = 0;
        while count < accepted {
            model.heat(&mut work, Heating::sweep(300.0, 1), None, &mut context).unwrap();
            count += u64::from(!work.tour.touched().is_empty());
            model.keep(&mut work);
        }
        prop_assert_eq!(heated, work.tour.store().order);
    }
}

#[test]
fn heating_keeps_to_the_sensible_regions() {
    let halt = Halt::never();
    let mut context = Context::new(&[1], &halt);
    let model = model_of(&route(200, true, &mut context), Moves::Simple);
    let mut order = Vec::from_iter(0..200);
    let first = model.sample(&order).unwrap();
    order[50..60].reverse();
    let survey = model.survey(&[&first, &model.sample(&order).unwrap()], &[]);
    assert_eq!(survey.disputed.len(), 4);
    let mut work = model.workspace();
    let mut heatings_inside = |regions| {
        let is_inside = |_: &usize| {
            model.load(&mut work, &first, &mut context).unwrap();
            let heating = Heating { temperature: 1e9, accepted: 1, attempts: 100 };
            model.heat(&mut work, heating, regions, &mut context).unwrap();
            let mut changed = Vec::new();
            differing_nodes(&first.state.links, &work.tour.store().links, &mut changed);
            changed.iter().any(|node| survey.disputed.contains(node))
        };
        (0..100).filter(is_inside).count()
    };
    assert_eq!(heatings_inside(Some(&survey)), 100);
    assert!(heatings_inside(None) < 30);
}
