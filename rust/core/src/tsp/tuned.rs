//! The tuned recipe's steps: a double bridge in one place, and EAX between archived tours.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::candidates::CandidateGraph;
use super::defaults;
use super::heating::Region;
use super::quench::{self, Moves};
use super::sensible_regions::{SENSIBLE_SHARE, Survey};
use super::tour::{Scope, Tour};
use super::types::Node;
use super::workspace::Workspace;
use crate::engine::{Context, Rng};

/// The centre of heating moves on by fewer nodes than this, which spares the cache.
const CURSOR_STEP: u32 = 64;
/// EAX searches subtours up to this size whole for a patch, in some tens of microseconds.
const WHOLE_SUBTOUR: u32 = 500;

/// Where the next heating goes.
pub(super) fn region(
    work: &mut Workspace,
    survey: Option<&Survey>,
    rng: &mut Rng,
) -> Region<'static> {
    let disputed = survey
        .filter(|_| rng.random_bool(SENSIBLE_SHARE))
        .and_then(|survey| survey.disputed.choose(rng));
    work.cursor = (work.cursor + rng.random_range(0..CURSOR_STEP) as usize) % work.tour.nodes();
    Region::Around(disputed.copied().unwrap_or(work.cursor as Node))
}

/// Improves the receiver by EAX and a quench. Returns whether the workspace has a new tour.
pub(super) fn combine(
    candidates: &CandidateGraph,
    moves: Moves,
    work: &mut Workspace,
    [receiver, donor]: [&Tour; 2],
    survey: &Survey,
    context: &mut Context,
) -> bool {
    let mut from = work.instalment.resumed().map_or(0, |[node, ..]| node as Node);
    let Some(lists) = candidates.alpha(context.halt) else { return false };
    if !work.eax.ab_cycles.find(receiver, donor, from, context) {
        return false;
    }
    let (graph, typical) = (&candidates.graph, candidates.typical_length());
    let price =
        defaults::price_of_entropy(context.temperature / typical) * typical / graph.weights.unit;
    let scope = Scope { graph, lists, whole_subtour: WHOLE_SUBTOUR };
    work.tour.load(receiver);
    loop {
        let rest = work.eax.cross(scope, &mut work.tour, &survey.edges, price, context.halt);
        work.instalment.spend(work.eax.cost(graph.nodes));
        quench::tuned::changes(&mut work.quench(candidates, moves, context.halt));
        let Some(next) = rest else { break };
        from = next;
        if work.instalment.is_spent() {
            work.instalment.leave_off([from.into(), 0, 0]);
            break;
        }
        work.tour.keep();
        if !work.eax.ab_cycles.find(&work.tour.store(), donor, from, context) {
            break;
        }
    }
    work.tour.weight() < receiver.weight
}
