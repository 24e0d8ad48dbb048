//! The parts of the tuned recipe, and their switches.

use serde_json::{Value, json};

use super::alloys::{in_turns, sticky};
use super::kernels::icosahedron;
use crate::continuous::atoms::combine::Packings;
use crate::continuous::{Cluster, ClusterMoves};
use crate::engine::{
    Combine, Context, Halt, Model, Recipe, Recipes, Sample, SensibleRegions, Settings, quench,
    solve,
};

pub fn with_parameters(settings: Settings, values: Value) -> Settings {
    Settings { parameters: values.as_object().unwrap().clone(), ..settings }
}

#[test]
fn only_the_higher_of_two_states_with_one_packing_makes_room() {
    let (cluster, halt) = (Cluster::lennard_jones(13).unwrap(), Halt::never());
    let local = cluster.with_moves(ClusterMoves::Local);
    let rows = icosahedron().rows().map(|row| row.map(|x| 1.12 * f64::from(x))).collect();
    let lowest = quench(&local, &local.sample(rows).unwrap(), &halt).unwrap();
    let swollen = lowest.state.positions().iter().map(|row| row.map(|x| 1.01 * x)).collect();
    let swollen = local.sample(swollen).unwrap();
    let mirrored = lowest.state.positions().iter().map(|row| row.map(|x| -x)).collect();
    let twin = Sample { energy: lowest.energy, ..local.sample(mirrored).unwrap() };
    let chain = local.sample((0..13).map(|at| [1.1 * f64::from(at), 0.0, 0.0]).collect()).unwrap();

    let replaced = |recipe, archive: &[&Sample<_>], is_surveyed: bool| -> Vec<bool> {
        let settings = Settings { recipe, ..Settings::default() };
        let model = local.for_run(&with_parameters(settings, json!({"splicing": false}))).unwrap();
        let survey = if is_surveyed { model.survey(archive, &[]) } else { Packings::default() };
        let (mut work, mut context) = (model.workspace(), Context::new(&[], &halt));
        let children =
            archive.iter().map(|it| model.combine(&mut work, it, it, &survey, &mut context));
        children.map(|child| child.unwrap().is_some()).collect()
    };
    let archive = [&swollen, &lowest, &chain];
    assert_eq!(replaced(Recipe::Tuned, &archive, true), [true, false, false]);
    assert_eq!(replaced(Recipe::Tuned, &archive, false), [false; 3]);
    assert_eq!(replaced(Recipe::Paper, &archive, true), [false; 3]);
    let equals = replaced(Recipe::Tuned, &[&lowest, &twin], true);
    assert_ne!(equals[0], equals[1]);
}

#[test]
fn each_switch_changes_the_path() {
    let pairs = json!({
        "constructed_starts": false, "hybrid_heating": false, "pruning": false,
        "dynamic_lattice": false, "symmetry_trials": false, "regrowth_trials": false,
        "splicing": false, "newcomers": false,
    });
    let mixtures = json!({
        "reshaping_share": 0.0, "symmetry_share": 0.0, "exchanges": false, "walk_hops": 0,
        "heating_exchange_share": 0.0, "opening_regrowths": 0,
    });
    let large = json!({"carving": false});
    for (cluster, cycles, switches) in [
        (Cluster::lennard_jones(30).unwrap(), 30, pairs),
        (sticky(&in_turns(15, 3)), 12, mixtures),
        (Cluster::lennard_jones(160).unwrap(), 10, large),
    ] {
        let path = |values| -> Vec<_> {
            let settings =
                Settings { max_cycles: Some(cycles), archive_size: Some(3), ..Settings::default() };
            let outcome = solve(cluster.clone(), with_parameters(settings, values)).unwrap();
            outcome.history.iter().map(|it| (it.heated, it.quenched)).collect()
        };
        let usual = path(json!({}));
        for (name, value) in switches.as_object().unwrap() {
            assert_ne!(path(json!({name: value})), usual, "{name}");
        }
    }
}
