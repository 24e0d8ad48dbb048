//! The kernels and the geometry, against plain arithmetic and known shapes.

use glam::Vec3;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::continuous::atoms::cut_and_splice::CutAndSplice;
use crate::continuous::atoms::energy::pair::{LennardJones, Morse, PairPotential};
use crate::continuous::atoms::geometry::ball::packed_radius;
use crate::continuous::atoms::geometry::bonds::{BONDED, Neighbours, bond_length};
use crate::continuous::atoms::geometry::common_neighbours::Packing;
use crate::continuous::atoms::geometry::points::Points;
use crate::continuous::atoms::geometry::sites::hollow_sites;
use crate::continuous::atoms::growth::scatter;
use crate::continuous::atoms::quench::dynamic_lattice::DynamicLattice;
use crate::continuous::atoms::workspace::ClusterWork;
use crate::continuous::atoms::{Cluster, ClusterMoves};
use crate::engine::{Context, Halt, Heating, Model, Origin, Reach};
use crate::real::Real;

fn scattered(count: usize, seed: u64) -> Points {
    let mut atoms = Points::default();
    scatter(&mut atoms, count, &mut Context::new(&[seed], &Halt::never()).rng);
    atoms
}

fn relaxed(cluster: &Cluster, seed: u64) -> ClusterWork {
    let halt = Halt::never();
    let cluster = cluster.with_moves(ClusterMoves::Local);
    let (mut work, mut context) = (cluster.workspace(), Context::new(&[seed], &halt));
    cluster.start(&mut work, Origin::Random, &mut context).unwrap();
    cluster.quench(&mut work, Reach::Everywhere, &mut context).unwrap();
    work
}

/// The energy and gradient summed one pair at a time.
fn scalar_sum(rho: Option<f64>, atoms: &Points) -> (f64, Vec<[f64; 3]>) {
    let (mut energy, mut gradient) = (0.0, vec![[0.0; 3]; atoms.len()]);
    for i in 0..atoms.len() {
        for j in 0..i {
            let apart = [0, 1, 2].map(|k| f64::from(atoms.row(i)[k]) - f64::from(atoms.row(j)[k]));
            let r = apart.iter().map(|x| x * x).sum::<f64>().sqrt();
            let (x, decay) =
                rho.map_or((r.powi(-6), 6.0 / r), |rho| ((rho * (1.0 - r)).exp(), rho));
            energy += x * (x - 2.0);
            for k in 0..3 {
                let slope = -2.0 * decay * x * (x - 1.0) * apart[k] / r;
                gradient[i][k] += slope;
                gradient[j][k] -= slope;
            }
        }
    }
    (energy, gradient)
}

fn check_kernel<T: Real + Default>(rho: Option<f64>, atoms: &Points, error: f64) {
    let potential = rho.map_or(PairPotential::LennardJones(LennardJones), |rho| {
        PairPotential::Morse(Morse { rho })
    });
    let (mut points, mut gradient) = (Points::<T>::default(), Points::<T>::default());
    points.assign(atoms.rows().map(|row| row.map(|x| T::of(x.into()))));
    gradient.copy_from(&points);
    let energy = potential.evaluate(points.flat(), atoms.len(), gradient.flat_mut());
    let (expected, slopes) = scalar_sum(rho, atoms);
    let allowed = error * slopes.as_flattened().iter().fold(10.0, |most, x| x.abs().max(most));
    assert!((energy - expected).abs() < allowed, "{energy} is not {expected}");
    assert!((potential.energy(points.flat(), atoms.len()) - expected).abs() < allowed);
    for (found, expected) in gradient.rows().flatten().zip(slopes.as_flattened()) {
        assert!((found.into() - expected).abs() < allowed);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn vector_kernels_match_scalar_sums(
        count in 1usize..70,
        rho in proptest::option::of(1.0..20.0),
        seed: u64,
    ) {
        let atoms = scattered(count, seed);
        check_kernel::<f64>(rho, &atoms, 1e-12);
        check_kernel::<f32>(rho, &atoms, 5e-5);
    }

    #[test]
    fn an_atoms_energy_is_what_the_others_lack(count in 2usize..40, atom in 0usize..40, seed: u64) {
        let (mut atoms, mut exact) = (scattered(count, seed), Points::<f64>::default());
        exact.assign(atoms.rows().map(|row| row.map(f64::from)));
        let (before, with) = (exact.flat().to_vec(), scalar_sum(None, &atoms).0);
        atoms.swap_remove(atom % count);
        let own = PairPotential::LennardJones(LennardJones).energy_of_atom(exact.flat_mut(), atom % count);
        prop_assert!((with - own - scalar_sum(None, &atoms).0).abs() < 1e-9);
        prop_assert_eq!(exact.flat(), before);
    }

    #[test]
    fn neighbours_match_a_plain_scan(count in 1usize..90, radius in 0.1f32..3.0, seed: u64) {
        let (atoms, place) = (scattered(count, seed), Vec3::new(0.3, -0.2, 0.5));
        let expected: Vec<usize> =
            (0..count).filter(|&atom| atoms.at(atom).distance(place) < radius).collect();
        let mut found = Vec::new();
        atoms.all_within(place, radius, &mut found);
        prop_assert_eq!(atoms.first_within(place, radius), expected.first().copied());
        prop_assert_eq!(found, expected);
    }

    #[test]
    fn lattice_estimates_match_a_recount(count in 10usize..60, seed: u64) {
        let cluster = Cluster::lennard_jones(count).unwrap();
        let (work, mut lattice) = (relaxed(&cluster, seed), DynamicLattice::default());
        let (mut bonds, mut trial) = (Neighbours::default(), Points::default());
        let potential = cluster.potential.guide();
        lattice.build(&cluster, &work.state.atoms, 9);
        bonds.find(&work.state.atoms, BONDED);
        let bond = bond_length(&work.state.atoms, &bonds);
        let recount = |atoms: &Points| {
            let bindings = atoms.iter().map(|atom| potential.binding(atoms, atom, bond));
            f64::from(bindings.sum::<f32>()) / 2.0
        };
        let layouts = lattice.search(potential, 200, &mut Context::new(&[], &Halt::never()).rng);
        prop_assert!(layouts > 0);
        for rank in 0..layouts {
            lattice.realise(rank, &mut trial);
            prop_assert_eq!(trial.len(), count);
            let change = recount(&trial) - recount(&work.state.atoms);
            prop_assert!((lattice.estimate(rank) - change).abs() < 0.03);
        }
    }

    #[test]
    fn no_atom_evaporates(count in 2usize..40, temperature in 0.5..5.0, seed: u64) {
        let (cluster, halt) = (Cluster::lennard_jones(count).unwrap(), Halt::never());
        let (mut work, mut context) = (relaxed(&cluster, seed), Context::new(&[seed], &halt));
        let cold = work.state.energy();
        let heating = Heating { temperature, accepted: 100, attempts: 400 };
        prop_assert!(cluster.heat(&mut work, heating, None, &mut context).unwrap() > cold);
        work.state.atoms.centre();
        let wall = packed_radius(count) + 3.0;
        prop_assert!(work.state.atoms.iter().all(|atom| atom.length() < wall));
    }
}

pub fn icosahedron() -> Points {
    let golden = (1.0 + 5f32.sqrt()) / 2.0;
    let mut atoms = Points::default();
    atoms.push(Vec3::ZERO);
    for (a, b) in [(1.0, golden), (1.0, -golden), (-1.0, golden), (-1.0, -golden)] {
        for vertex in [[0.0, a, b], [a, b, 0.0], [b, 0.0, a]] {
            atoms.push(0.96 * Vec3::from(vertex).normalize());
        }
    }
    atoms
}

#[test]
fn an_icosahedron_has_a_site_on_each_face() {
    assert_eq!(hollow_sites(&icosahedron().iter().collect::<Vec<_>>(), 1.0).len(), 20);
}

#[test]
fn an_interior_vacancy_is_a_site() {
    let shell: Vec<Vec3> = icosahedron().iter().skip(1).collect();
    assert!(hollow_sites(&shell, 1.0).iter().any(|site| site.length() < 0.05));
}

#[test]
fn common_neighbours_tell_an_icosahedron_from_close_packing() {
    let mut octahedron = Points::default();
    octahedron.assign(Vec3::AXES.into_iter().flat_map(|axis| [0.707 * axis, -0.707 * axis]));
    let mut capped = icosahedron();
    capped.push(hollow_sites(&capped.iter().collect::<Vec<_>>(), 1.0)[0]);
    let [plain, capped, packed] = [icosahedron(), capped, octahedron]
        .map(|atoms| Packing::of(&atoms, &mut Default::default()));
    assert!(plain.resembles(capped));
    assert!(!plain.resembles(packed));
}

#[test]
fn splicing_with_itself_completes_a_broken_symmetry() {
    let mut broken = icosahedron();
    broken.swap_remove(5);
    let (halt, mut child) = (Halt::never(), Points::default());
    let mut context = Context::new(&[1], &halt);
    let completes = |_: &usize| {
        CutAndSplice::default().splice(&broken, &broken, &mut child, &mut context)
            && child.len() == 13
            && icosahedron().iter().all(|atom| child.first_within(atom, 0.15).is_some())
    };
    assert!((0..100).filter(completes).count() >= 10);
}
