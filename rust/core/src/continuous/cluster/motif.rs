//! A coarse description of a cluster's packing, by which the archive is kept diverse.

use super::points::{Neighbours, Points};
use super::sites::{BONDED, bond_length};

/// A bond is *fivefold* if five atoms touch both its ends. Close packing has no such bonds, a
/// decahedron one line of them, and in an icosahedron twelve meet at an atom.
#[derive(Clone, Copy, Debug)]
pub(super) struct Motif {
    fivefold_bonds: usize,
    /// Atoms at which most bonds are fivefold.
    hubs: usize,
}

impl Motif {
    pub fn of(atoms: &Points, bonds: &mut Neighbours) -> Self {
        bonds.find(atoms, BONDED);
        bonds.find(atoms, BONDED * bond_length(atoms, bonds));
        let mut touches = vec![usize::MAX; atoms.len()];
        let (mut ends, mut hubs) = (0, 0);
        for atom in 0..atoms.len() {
            bonds.of(atom).iter().for_each(|&other| touches[other] = atom);
            let shared = |other| bonds.of(other).iter().filter(|&&i| touches[i] == atom).count();
            let fivefold = bonds.of(atom).iter().filter(|&&other| shared(other) == 5).count();
            ends += fivefold;
            hubs += usize::from(fivefold >= 8);
        }
        Self { fivefold_bonds: ends / 2, hubs }
    }

    pub fn resembles(self, other: Self) -> bool {
        let (fewer, more) = (
            self.fivefold_bonds.min(other.fivefold_bonds),
            self.fivefold_bonds.max(other.fivefold_bonds),
        );
        self.hubs.min(2) == other.hubs.min(2) && 2 * more <= 5 * fewer
    }
}
