//! Metals and mixtures. The Python tests hold their energies against the plain formulas.

use glam::Vec3;

use crate::continuous::atoms::Cluster;
use crate::continuous::atoms::geometry::points::Points;
use crate::continuous::atoms::growth::scatter;
use crate::continuous::atoms::heating::spot::choose_spot;
use crate::continuous::atoms::quench::hops::Hops;
use crate::continuous::atoms::quench::relax::Relaxer;
use crate::continuous::atoms::species::{arrange, assign, best_exchanges, labelled};
use crate::engine::{Context, Halt, Meter, Rng};

pub const COPPER: [f64; 5] = [10.96, 2.278, 0.0855, 1.224, 2.556];
const GOLD: [f64; 5] = [10.229, 4.036, 0.2061, 1.79, 2.884];
const BETWEEN: [f64; 5] = [11.05, 3.0475, 0.1539, 1.5605, 2.556];

fn rng(seed: usize) -> Rng {
    Context::new(&[seed as u64], &Halt::never()).rng
}

fn scattered(count: usize) -> Points {
    let mut atoms = Points::default();
    scatter(&mut atoms, count, &mut rng(count));
    atoms
}

pub fn in_turns(count: usize, kinds: usize) -> Vec<usize> {
    (0..count).map(|atom| atom % kinds).collect()
}

/// Three species of one size.
pub fn sticky(species: &[usize]) -> Cluster {
    let row = |a: u8| (0..3).map(|b: u8| [1.0, 1.0 + 0.2 * f64::from(a * b + a + b)]).collect();
    Cluster::lennard_jones_mixture(species, &[row(0), row(1), row(2)]).unwrap()
}

fn energy(cluster: &Cluster, atoms: &Points) -> f64 {
    let unit = cluster.potential.length_unit();
    let rows: Vec<_> = atoms.rows().map(|row| row.map(|x| unit * f64::from(x))).collect();
    cluster.energy_and_gradient(&rows).unwrap().0
}

#[test]
fn single_precision_matches_double() {
    for count in 3..42 {
        let pairs = [vec![COPPER, BETWEEN], vec![BETWEEN, GOLD]];
        let alloy = Cluster::gupta(&in_turns(count, 2), &pairs).unwrap();
        let metal = Cluster::sutton_chen(count, 6 + count as u32 % 9, 5, 40.0).unwrap();
        for cluster in [alloy, metal, sticky(&in_turns(count, 3))] {
            let (single, mut double) = (scattered(count), Points::<f64>::default());
            double.assign(single.rows().map(|row| row.map(f64::from)));
            let (mut rough, mut exact) = (single.flat().to_vec(), double.flat().to_vec());
            let error = cluster.potential.evaluate(single.flat(), count, &mut rough)
                - cluster.potential.evaluate(double.flat(), count, &mut exact);
            let allowed = 5e-5 * exact.iter().fold(10.0, |most, x| x.abs().max(most));
            assert!(error.abs() < allowed, "{error}");
            assert!(rough.iter().zip(exact).all(|(&a, b)| (f64::from(a) - b).abs() < allowed));
        }
    }
}

#[test]
fn without_a_misfit_a_flip_costs_what_a_recount_gives() {
    // Stronger in both terms, but with the same bond.
    let scaled = |by: f64| [COPPER[0], COPPER[1], by * COPPER[2], by * COPPER[3], COPPER[4]];
    let row = |a: u8| (0..3).map(|b: u8| scaled(1.0 + 0.2 * f64::from(a * b + a + b))).collect();
    let metal = |species: &[usize]| Cluster::gupta(species, &[row(0), row(1), row(2)]).unwrap();
    for make in [&sticky as &dyn Fn(&[usize]) -> Cluster, &metal] {
        let (species, atoms) = (in_turns(19, 3), scattered(19));
        let cluster = make(&species);
        let flips =
            cluster.potential.mixture().unwrap().flips(&atoms, &mut Meter::new(&Halt::never()));
        for (index, &flip) in flips.iter().enumerate() {
            let mut flipped = species.clone();
            flipped[index / 3] = index % 3;
            let change = energy(&make(&flipped), &atoms) - energy(&cluster, &atoms);
            let estimate = f64::from(flip) * cluster.potential.energy_unit();
            assert!((estimate - change).abs() < 1e-3, "{estimate} is not {change}");
        }
    }
}

#[test]
fn the_best_exchange_is_the_cheapest_of_all_and_no_atom_moves_twice() {
    let (species, atoms) = (in_turns(20, 3), scattered(20));
    let cluster = sticky(&species);
    let alloy = cluster.potential.mixture().unwrap();
    let flips = alloy.flips(&atoms, &mut Meter::new(&Halt::never()));
    let cost = |(a, b): (usize, usize)| flips[3 * a + species[b]] + flips[3 * b + species[a]];
    let all = (0..400).map(|pair| (pair / 20, pair % 20));
    let cheapest = all.filter(|&(a, b)| species[a] != species[b]).map(cost).reduce(f32::min);
    let pairs = best_exchanges(alloy, &flips, 100, 0.0, &mut rng(0));
    assert_eq!(Some(cost(pairs[0])), cheapest);
    assert!(pairs.iter().all(|&(a, b)| species[a] != species[b]));
    let mut moved: Vec<_> = pairs.iter().flat_map(|&(a, b)| [a, b]).collect();
    moved.sort_unstable();
    assert!(moved.len() >= 14 && moved.windows(2).all(|two| two[0] < two[1]));
}

#[test]
fn places_keep_their_species_and_a_new_one_gets_what_is_left() {
    let (cluster, atoms) = (sticky(&in_turns(20, 3)), scattered(20));
    let alloy = cluster.potential.mixture().unwrap();
    let mut moved = Points::default();
    moved.copy_from(&atoms);
    moved.set(7, Vec3::splat(9.0));
    let sorted = |atoms: &Points| {
        let mut all: Vec<_> = labelled(alloy, atoms).collect();
        all.sort_by(|a, b| a.0.x.total_cmp(&b.0.x));
        all
    };
    let expected = sorted(&moved);
    arrange(alloy, &mut moved, &mut rng(1));
    assert_ne!(sorted(&moved), expected);
    assign(alloy, &mut moved, labelled(alloy, &atoms), &mut rng(2));
    assert_eq!(sorted(&moved), expected);
}

#[test]
fn a_spot_is_an_atom_with_its_nearest_neighbours() {
    for cluster in [sticky(&in_turns(30, 3)), Cluster::lennard_jones(30).unwrap()] {
        let atoms = scattered(30);
        let hot = choose_spot(&cluster.potential, &atoms, (9, 9), &mut rng(0));
        let is_centre = |&centre: &usize| {
            let distance = |atom| atoms.at(atom).distance(atoms.at(centre));
            let radius = hot.iter().map(|&atom| distance(atom)).fold(0.0, f32::max);
            (0..30).filter(|&atom| distance(atom) <= radius).count() == 9
        };
        assert!(hot.len() == 9 && hot.iter().any(is_centre));
    }
}

#[test]
fn a_hop_moves_one_atom_to_a_hollow_site_or_lets_unlike_atoms_trade_places() {
    let species = in_turns(25, 3);
    let (cluster, mut atoms, halt) = (sticky(&species), scattered(25), Halt::never());
    Relaxer::new(&cluster).relax(&mut atoms, 1e-4, f64::INFINITY, &mut Meter::new(&halt)).unwrap();
    let (mut hops, mut hopped, mut moves) = (Hops::default(), Points::default(), 0);
    for seed in 0..100 {
        hopped.copy_from(&atoms);
        assert!(hops.make(&cluster, &mut hopped, &mut Context::new(&[seed], &halt)));
        let changed: Vec<_> = (0..25).filter(|&atom| hopped.at(atom) != atoms.at(atom)).collect();
        if let [atom] = changed[..] {
            let distances = || atoms.iter().map(|other| other.distance(hopped.at(atom)));
            assert!(distances().all(|it| it > 0.7));
            assert!(distances().filter(|&it| it < 1.25).count() >= 3);
            moves += 1;
        } else {
            assert!(matches!(changed.len(), 2 | 4));
            for atom in changed {
                let former = atoms.first_within(hopped.at(atom), 1e-6).unwrap();
                assert_ne!(species[former], species[atom]);
            }
        }
    }
    assert!((20..60).contains(&moves));
}
