//! The stages that each kind of quench goes through.

use serde::{Deserialize, Serialize};

use super::classes::Search;
use crate::tsp::recipes::{LocalSearch, Parts};

#[derive(Clone, Copy)]
pub(super) enum Stage {
    /// A descent from the edges that are new since the parent.
    Changes(Search),
    /// Descents from every node.
    Sweep(Search),
    /// Sweeps by the whole move class, until one finds nothing.
    Stabilise,
    /// The same, but only for a small tour that is going to replace its parent. A change can open
    /// a move that begins at an old edge, or far away.
    Confirm,
    /// The Held-Karp ascent, where it goes by tiles.
    Ascent,
    /// The tour is put aside, and another is made under the ascent's penalties.
    Rebuild,
    /// The one that was put aside comes back if it is still the shorter.
    KeepShorter,
}

/// A kind of quench. The paper's are those by the whole class, and the others are Lin-Kernighan's.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Sequence {
    Changes,
    Everywhere,
    /// A shallow sweep needs no ascent, so that even a short run ends on a fair tour.
    ShallowFirst,
    /// The same for a tour that was made before the ascent, and is made again after it.
    Rebuilding,
    WithoutAscent,
    ClassChanges,
    ClassChangesConfirmed,
    ClassConfirmation,
    ClassEverywhere,
}

impl Sequence {
    pub fn after_heating(parts: &Parts) -> Self {
        match parts.local_search {
            LocalSearch::LinKernighan => Self::Changes,
            // Only the transcription that follows tells whether the tour will be kept.
            LocalSearch::WholeClass if parts.transcribes => Self::ClassChanges,
            LocalSearch::WholeClass => Self::ClassChangesConfirmed,
        }
    }

    pub(super) fn stages(self) -> &'static [Stage] {
        use Search::*;
        use Stage::*;
        match self {
            Self::Changes => &[Changes(Alpha)],
            Self::Everywhere => &[Ascent, Sweep(Alpha)],
            Self::ShallowFirst => &[Sweep(Shallow), Ascent, Sweep(Alpha)],
            Self::Rebuilding => {
                &[Sweep(Shallow), Ascent, Rebuild, Sweep(BriefAlpha), KeepShorter, Sweep(Alpha)]
            }
            Self::WithoutAscent => &[Sweep(Near)],
            Self::ClassChanges => &[Changes(ThreeOpt), Changes(WholeClass)],
            Self::ClassChangesConfirmed => &[Changes(ThreeOpt), Changes(WholeClass), Confirm],
            Self::ClassConfirmation => &[Confirm],
            Self::ClassEverywhere => &[Sweep(ThreeOpt), Stabilise],
        }
    }
}
