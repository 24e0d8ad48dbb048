//! How a new tour is made, and which quench suits it.

use rand::RngExt;

use super::candidates::CandidateGraph;
use super::quench::Sequence;
use super::recipes::{LocalSearch, Parts};
use super::state::construct;
use super::types::Node;
use crate::engine::{Context, Origin};

/// What is known of a tour before its first quench.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Start {
    /// Nothing: it is random, or was loaded.
    #[default]
    Arbitrary,
    /// It is made by greedy matching under the penalties of the Held-Karp ascent.
    AfterAscent,
    /// Without them, because the run may end before the ascent does.
    BeforeAscent,
    /// Without them, to bring an archive the edges that the ascent underrates.
    WithoutAscent,
}

impl Start {
    pub fn choose(
        candidates: &CandidateGraph,
        parts: &Parts,
        origin: Origin,
        context: &mut Context,
    ) -> Self {
        let (graph, is_alone) = (&candidates.graph, context.archive_size == 1);
        // A default archive follows a pass that has made the ascent. Against the clock, though,
        // that pass itself has a tour for each thread.
        let is_first = is_alone
            || parts.archive_size.is_some()
            || (parts.is_against_clock && !candidates.has_alpha());
        let share = parts.parameters.share_without_ascent;
        if origin == Origin::Random || graph.is_settled {
            Self::Arbitrary
        } else if is_first && parts.is_ascent_slow {
            Self::BeforeAscent
        } else if !is_alone && !graph.directed && context.rng.random_bool(share) {
            Self::WithoutAscent
        } else {
            Self::AfterAscent
        }
    }

    /// The nodes along such a tour.
    pub fn order(
        self,
        candidates: &CandidateGraph,
        parts: &Parts,
        context: &mut Context,
    ) -> Vec<Node> {
        let graph = &candidates.graph;
        let noise = parts.noise(graph, context.archive_size == 1);
        let (lists, noise) = match self {
            Self::Arbitrary => return construct::random(graph, context),
            Self::AfterAscent => (candidates.alpha(context.halt), noise),
            Self::BeforeAscent => (None, parts.first_noise(graph)),
            Self::WithoutAscent => (None, noise),
        };
        construct::greedy(candidates, lists, noise, &parts.parameters, context)
    }

    pub fn first_quench(self, parts: &Parts) -> Sequence {
        match self {
            _ if parts.local_search == LocalSearch::WholeClass => Sequence::ClassEverywhere,
            Self::BeforeAscent if parts.parameters.rebuild_after_ascent => Sequence::Rebuilding,
            Self::BeforeAscent | Self::Arbitrary if parts.is_ascent_slow => Sequence::ShallowFirst,
            Self::WithoutAscent => Sequence::WithoutAscent,
            _ => Sequence::Everywhere,
        }
    }
}
