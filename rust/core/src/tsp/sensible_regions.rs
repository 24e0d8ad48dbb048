//! Acceleration (ii): heating goes where good tours disagree.
//!
//! It does without [`disputed`](crate::differences::disputed), since an archive's count of edges,
//! which EAX needs in every round, already shows those nodes.

use super::combine::EdgeCounts;
use super::state::{Tour, differing_nodes};
use super::types::Node;

/// What the archive agrees and disagrees on.
#[derive(Default)]
pub struct Survey {
    /// The sensible regions.
    pub(super) disputed: Vec<Node>,
    /// They come from the changes of a single tour, not from several.
    pub(super) is_of_changes: bool,
    pub(super) edges: EdgeCounts,
}

impl Survey {
    pub(super) fn of_archive(tours: &[&Tour]) -> Self {
        let edges = EdgeCounts::new(tours);
        Self { disputed: edges.disputed().collect(), is_of_changes: false, edges }
    }

    /// For a single tour, the sensible regions are where its recent cycles changed it.
    pub(super) fn of_changes(tour: &Tour, earlier: &Tour) -> Self {
        let mut disputed = Vec::new();
        differing_nodes(&tour.links, &earlier.links, &mut disputed);
        Self { disputed, is_of_changes: true, ..Self::default() }
    }
}
