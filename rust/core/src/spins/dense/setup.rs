//! What the cycles of a densely coupled system read.

use crate::spins::hamiltonian::Hamiltonian;
use crate::spins::parameters::Parameters;

/// Which sites an active set takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::spins) enum Region {
    /// All, among free spins.
    All,
    /// Those of a window that are disputed, or cost least to flip.
    Soft,
    /// All around a centre. That suits a lattice with so little disorder that it orders in domains:
    /// all their sites are stiff, so a short heating of the softest ones moves no wall.
    Compact,
}

#[derive(Clone, Copy)]
pub(in crate::spins) struct Setup<'a> {
    pub hamiltonian: &'a Hamiltonian,
    pub parameters: &'a Parameters,
    pub region: Region,
    /// Of the quench.
    pub depth: usize,
}
