//! Where a descent stands.

use serde::{Deserialize, Serialize};

/// A pass over the moves of one kind. After one that gains the descent begins anew, and after one
/// that does not it takes the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Scan {
    #[default]
    Singles,
    /// Along the edges of a graph, or else among each site's strongest partners.
    NearPairs,
    FarPairs,
    CheapRoots,
    AllRoots,
}

impl Scan {
    const ALL: [Self; 5] =
        [Self::Singles, Self::NearPairs, Self::FarPairs, Self::CheapRoots, Self::AllRoots];

    pub fn next(self) -> Option<Self> {
        Self::ALL.get(self as usize + 1).copied()
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(in crate::spins) struct Cursor {
    pub(super) scan: Scan,
    /// The site or rank from which the scan goes on.
    pub(super) position: usize,
    pub(super) has_gained: bool,
}
