//! Continued packings and annealed shapes, against the bond counts of known polyhedra.

use glam::Vec3;

use super::*;
use crate::continuous::atoms::geometry::sites::hollow_sites;
use crate::continuous::atoms::tests::kernels::icosahedron;
use crate::engine::Halt;

fn tetrahedron() -> Points {
    let mut atoms = Points::default();
    let corners = [[0.0; 3], [1.0, 1.0, 0.0], [1.0, 0.0, 1.0], [0.0, 1.0, 1.0]];
    atoms.assign(corners.map(|corner| Vec3::from(corner) / 2f32.sqrt()));
    atoms
}

fn continued(fragment: &Points, sites: usize) -> Neighbours {
    let (mut continuation, mut bonds) = (Continuation::default(), Neighbours::default());
    continuation.extend(fragment, 1.0, sites, &Halt::never());
    assert_eq!(continuation.sites.len(), sites);
    bonds.find(&continuation.sites, BONDED);
    bonds
}

fn carve(carver: &mut Carver, atoms: &mut Points, seed: u64) -> bool {
    let halt = Halt::never();
    carver.carve(atoms, 200, &Parameters::default(), &mut Context::new(&[seed], &halt)).unwrap()
}

fn most_bonds(lattice: &Neighbours, sites: usize, atoms: usize) -> usize {
    let (halt, mut gas) = (Halt::never(), LatticeGas::default());
    let bonds = (0..5).map(|seed| {
        gas.occupy(lattice, sites, atoms);
        let context = &mut Context::new(&[seed], &halt);
        let layout = gas.anneal(lattice, 200 * atoms, (0.6, 0.25), context).unwrap();
        let occupied = || (0..sites).filter(|&site| layout[site]);
        assert_eq!(occupied().count(), atoms);
        occupied().flat_map(|site| lattice.of(site)).filter(|&&other| layout[other]).count() / 2
    });
    bonds.max().unwrap()
}

#[test]
fn a_tetrahedron_continues_to_truncated_octahedra() {
    let lattice = continued(&tetrahedron(), 400);
    assert_eq!([38, 201].map(|atoms| most_bonds(&lattice, 400, atoms)), [144, 948]);
}

#[test]
fn an_icosahedron_continues_to_those_of_mackay() {
    let lattice = continued(&icosahedron(), 600);
    assert_eq!([55, 147, 309].map(|atoms| most_bonds(&lattice, 600, atoms)), [234, 696, 1548]);
}

#[test]
fn only_the_centre_of_an_icosahedron_is_ever_left_empty() {
    let mut carver = Carver::default();
    let hollow = (0..20).filter(|&seed| {
        let mut atoms = icosahedron();
        if !carve(&mut carver, &mut atoms, seed) {
            return false;
        }
        assert_eq!(atoms.len(), 200);
        let sites = &carver.continuation.sites;
        let squeezed = |&site: &usize| is_squeezed(sites.at(site), sites, carver.bonds.of(site));
        assert!((0..sites.len()).filter(squeezed).eq([0]));
        let places: Vec<Vec3> = atoms.iter().collect();
        let is_enclosed = |site: &Vec3| {
            places.iter().filter(|atom| atom.distance(*site) < BONDED).count() == ENCLOSED
        };
        hollow_sites(&places, 1.0).iter().any(is_enclosed)
    });
    assert!((1..15).contains(&hollow.count()));
}

#[test]
fn atoms_without_a_triangle_are_left_as_they_are() {
    let mut atoms = Points::default();
    atoms.assign([Vec3::ZERO, Vec3::X, 2.0 * Vec3::X]);
    assert!(!carve(&mut Carver::default(), &mut atoms, 0));
    assert!(atoms.iter().eq([Vec3::ZERO, Vec3::X, 2.0 * Vec3::X]));
}
