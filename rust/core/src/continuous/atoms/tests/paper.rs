//! The paper's heating and quench.

use crate::continuous::atoms::combine::Packings;
use crate::continuous::atoms::geometry::ball::packed_radius;
use crate::continuous::{Cluster, ClusterMoves, Structure};
use crate::engine::{
    Context, Halt, Heating, Method, Model, Reach, Recipe, Recipes, Sample, Settings, solve,
};

fn by_the_paper(cluster: &Cluster) -> Cluster {
    cluster.for_run(&Settings { recipe: Recipe::Paper, ..Settings::default() }).unwrap()
}

fn for_annealing(cluster: &Cluster) -> Cluster {
    cluster.for_run(&Settings { method: Method::Annealing, ..Settings::default() }).unwrap()
}

fn minimum(cluster: &Cluster) -> Sample<Structure> {
    let settings = Settings { max_cycles: Some(10), ..Settings::default() };
    (*solve(cluster.clone(), settings).unwrap().samples[0]).clone()
}

/// The positions after one heating of `start`, on the stream `seed`.
fn heated(
    cluster: &Cluster,
    start: &Sample<Structure>,
    heating: Heating,
    regions: Option<&Packings>,
    seed: u64,
) -> Vec<[f64; 3]> {
    let halt = Halt::never();
    let (mut work, mut context) = (cluster.workspace(), Context::new(&[seed], &halt));
    cluster.load(&mut work, start, &mut context).unwrap();
    cluster.heat(&mut work, heating, regions, &mut context).unwrap();
    cluster.store(&mut work).unwrap().state.positions().to_vec()
}

/// The mean energy of a long annealing at one temperature.
fn mean_energy(cluster: &Cluster, temperature: f64) -> f64 {
    let (cluster, halt) = (&for_annealing(cluster), Halt::never());
    let (mut work, mut context) = (cluster.workspace(), Context::new(&[1], &halt));
    cluster.load(&mut work, &minimum(cluster), &mut context).unwrap();
    let sweep = Heating::sweep(temperature, 50);
    let energies = (0..21_000).map(|_| cluster.heat(&mut work, sweep, None, &mut context).unwrap());
    energies.skip(1000).sum::<f64>() / 20_000.0
}

#[test]
fn a_heating_ends_with_its_last_accepted_shift() {
    let tuned = Cluster::lennard_jones(13).unwrap();
    let (paper, start) = (by_the_paper(&tuned), minimum(&tuned));
    // The states that annealing passes through, one for each accepted shift.
    let mut chain: Vec<_> = (0..200)
        .map(|attempts| {
            heated(&for_annealing(&tuned), &start, Heating::sweep(0.4, attempts), None, 1)
        })
        .collect();
    chain.dedup();
    assert!((20..150).contains(&chain.len()));
    for (accepted, expected) in (0..).zip(&chain) {
        let heating = Heating { temperature: 0.4, accepted, attempts: 1000 };
        assert_eq!(&heated(&paper, &start, heating, None, 1), expected);
    }
    let capped = Heating { temperature: 0.4, accepted: 1000, attempts: 199 };
    assert_eq!(Some(&heated(&paper, &start, capped, None, 1)), chain.last());
}

#[test]
fn all_atoms_shift_a_little_and_those_of_a_spot_most() {
    let tuned = Cluster::lennard_jones(55).unwrap();
    let (paper, start) = (by_the_paper(&tuned), minimum(&tuned));
    let survey = Packings::default();
    let shifts = |regions, seed| {
        let heating = Heating { temperature: 1.0, accepted: 1, attempts: 1000 };
        let shifts = heated(&paper, &start, heating, regions, seed).into_iter().map(|atom| {
            let distance = |from: &[f64; 3]| (0..3).map(|i| (atom[i] - from[i]).abs()).sum();
            start.state.positions().iter().map(distance).fold(f64::INFINITY, f64::min)
        });
        let mut shifts: Vec<f64> =
            shifts.inspect(|shift| assert!((1e-4..0.2).contains(shift))).collect();
        shifts.sort_by(f64::total_cmp);
        shifts
    };
    // At least 23 atoms lie outside a spot.
    let is_uneven = |shifts: Vec<f64>| shifts[50] > 3.0 * shifts[15];
    assert!(!(0..20).any(|seed| is_uneven(shifts(None, seed))));
    assert!((0..20).filter(|&seed| is_uneven(shifts(Some(&survey), seed))).count() > 5);
}

#[test]
fn a_pair_has_boltzmanns_mean_energy() {
    let (temperature, wall) = (0.4, f64::from(packed_radius(2)) + 0.5);
    let (mut weights, mut energies) = (0.0, 0.0);
    for distance in (500..5000).map(|step| f64::from(step) / 1000.0) {
        let energy = distance.powi(-12) - 2.0 * distance.powi(-6);
        let confined = energy + 2.0 * 10.0 * (0.5 * distance - wall).max(0.0).powi(2);
        let weight = distance * distance * (-confined / temperature).exp();
        (weights, energies) = (weights + weight, energies + weight * energy);
    }
    let mean = mean_energy(&Cluster::lennard_jones(2).unwrap(), temperature);
    assert!((mean - energies / weights).abs() < 0.015, "{mean}");
}

#[test]
fn a_cold_cluster_has_half_the_temperature_in_each_vibration() {
    let mean = mean_energy(&Cluster::lennard_jones(13).unwrap(), 0.01);
    let vibrations = (mean + 44.326801) / (0.5 * 0.01);
    assert!((vibrations - 33.0).abs() < 1.0, "{vibrations}");
}

#[test]
fn only_the_papers_quench_is_as_deep_far_above_its_parent() {
    let tuned = Cluster::lennard_jones(38).unwrap().with_moves(ClusterMoves::Full);
    let (start, halt) = (minimum(&tuned), Halt::never());
    let melted = heated(&for_annealing(&tuned), &start, Heating::sweep(2.0, 5000), None, 1);
    let melted = tuned.sample(melted).unwrap();
    let quenched = |cluster: &Cluster, parent_energy| {
        let (mut work, mut context) = (cluster.workspace(), Context::new(&[1], &halt));
        cluster.load(&mut work, &melted, &mut context).unwrap();
        work.state.parent_energy = parent_energy;
        cluster.quench(&mut work, Reach::Touched, &mut context).unwrap()
    };
    let whole = quenched(&tuned, f64::INFINITY);
    assert_eq!(quenched(&by_the_paper(&tuned), -200.0), whole);
    assert!(quenched(&tuned, -200.0) > whole + 1.0);
}
