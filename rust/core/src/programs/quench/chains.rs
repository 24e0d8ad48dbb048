//! Ejection chains (Glover, 1996): one move is forced, further moves mend what it breaks, and a descent
//! uses the room that they leave. Unless all that together gains, it is taken back.
//!
//! So a vertex displaces its conflicting neighbours, a depot closes and hands on its customers, and
//! a flow takes another way.

use serde::{Deserialize, Serialize};

use super::descent::{self, Agenda, Depth};
use super::repair::cheapest_mend;
use crate::engine::Step;
use crate::programs::moves::Move;
use crate::programs::state::Mark;
use crate::programs::walker::Walker;

/// Nominal nanoseconds for choosing and taking back a chain, beside its steps.
const PER_CHAIN: usize = 100;

/// Chains from promising moves, under way. Their work is counted on the meter.
#[derive(Serialize, Deserialize)]
pub(super) struct Chains {
    began: u64,
    last_gain: u64,
    /// The chains since the last gain.
    idle: usize,
    /// A chain has gained, and the descent that follows it is not over.
    is_descending: bool,
}

impl Chains {
    pub fn begin(walker: &Walker) -> Self {
        let began = walker.context.meter.done();
        Self { began, last_gain: began, idle: 0, is_descending: false }
    }

    /// Tries a chain, unless `idle_work`, or as much as led to the last gain, has brought none.
    pub fn step(&mut self, walker: &mut Walker, agenda: &mut Agenda, idle_work: u64) -> Step {
        if self.is_descending {
            self.is_descending = agenda.step(walker, Depth::Pairs) == Step::Again;
            (self.last_gain, self.idle) = (walker.context.meter.done(), 0);
            return Step::Again;
        }
        let now = walker.context.meter.done();
        if now - self.last_gain >= idle_work.max(self.last_gain - self.began)
            || now - self.began >= walker.parameters.most_chain_work * idle_work
            || self.idle >= walker.instance.movable.len()
        {
            return Step::Done;
        }
        self.idle += 1;
        if promising_move(walker).is_some_and(|first| gains(walker, agenda, first)) {
            agenda.begin(walker, Some(Mark::Trial));
            self.is_descending = true;
        }
        Step::Again
    }
}

/// Tries a chain from every least step, until none gains.
pub(super) fn from_all(walker: &mut Walker, agenda: &mut Agenda) {
    let mut has_gained = true;
    while std::mem::take(&mut has_gained) {
        for (at, goes_up) in
            walker.instance.movable.iter().flat_map(|&it| [(it, true), (it, false)])
        {
            if walker.context.meter.is_halted() {
                return;
            }
            if let Some(step) = walker.least_step(at, goes_up)
                && let Some(first) = walker.keeping_group(step)
            {
                has_gained |= gains(walker, agenda, first);
            }
        }
        descent::exhaustively(walker, agenda);
    }
}

/// The cheapest of a few random moves, or of one: a move that breaks much may still begin the best chain.
pub(in crate::programs) fn promising_move(walker: &mut Walker) -> Option<Move> {
    let mut cheapest: Option<(f64, Move)> = None;
    for _ in 0..=walker.below(walker.parameters.chain_candidates) {
        let choice = walker.random_choice();
        let index = walker.below(choice.size_hint().0);
        let step = choice.skip(index).map(|variable| walker.random_step(variable)).next();
        if let Some(first) = step.and_then(|step| walker.keeping_group(step)) {
            let cost = walker.state.cost(walker.instance, &first, walker.state.price_level);
            cheapest = cheapest.filter(|known| known.0 <= cost).or(Some((cost, first)));
        }
    }
    cheapest.map(|(_, first)| first)
}

fn gains(walker: &mut Walker, agenda: &mut Agenda, first: Move) -> bool {
    let tolerance = walker.instance.tolerance(walker.state.energy(walker.instance));
    make_if_below(walker, agenda, first, -tolerance)
}

/// Makes the chain that begins with `first`, if it costs less than `threshold`.
pub(in crate::programs) fn make_if_below(
    walker: &mut Walker,
    agenda: &mut Agenda,
    first: Move,
    threshold: f64,
) -> bool {
    let (instance, parameters) = (walker.instance, walker.parameters);
    let bar = walker.state.energy(instance) + threshold;
    walker.state.mark(instance, Mark::Trial);
    walker.state.apply(instance, &first);
    let (mut length, mut most_broken) = (0, 0);
    while let Some(&row) = walker.state.broken().last() {
        (length, most_broken) = (length + 1, most_broken.max(walker.state.broken().len()));
        if length > (parameters.chain_length + 2 * most_broken).min(parameters.longest_chain) {
            break;
        }
        let Some((_, mend)) = cheapest_mend(walker, row as usize, Some(Mark::Trial)) else { break };
        walker.state.apply(instance, &mend);
    }
    if walker.state.is_feasible() {
        agenda.descend(walker, Some(Mark::Trial), Depth::Without(first.steps()[0].0));
    }
    let is_made = walker.state.energy(instance) < bar;
    if !is_made {
        walker.state.return_to(instance, Mark::Trial);
    }
    walker.spend(PER_CHAIN);
    is_made
}
