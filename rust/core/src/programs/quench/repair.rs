//! Mends broken rows, one at a time, by the cheapest move of a member.

use serde::{Deserialize, Serialize};

use crate::engine::Step;
use crate::programs::moves::Move;
use crate::programs::state::Mark;
use crate::programs::walker::Walker;

/// Nominal nanoseconds for each member that is looked at.
const PER_MEMBER: usize = 8;

/// A repair under way.
#[derive(Serialize, Deserialize)]
pub(super) struct Repair {
    /// The steps since its lowest state, and how many such end it.
    idle: usize,
    patience: usize,
    /// The total price at its beginning, to which that returns.
    price: f64,
}

impl Repair {
    /// It gives up sooner if the search `has_fallback`, a state that is as good as feasible.
    pub fn begin(
        Walker { instance, parameters, state, .. }: &mut Walker,
        has_fallback: bool,
    ) -> Self {
        state.mark(instance, Mark::Trial);
        let short = parameters.repair_patience;
        let long = 2 * short + parameters.patience_per_row * instance.rows.len();
        let patience = if has_fallback { short } else { long.min(parameters.most_patience) };
        Self { idle: 0, patience, price: state.total_price() }
    }

    /// Mends a row or raises its weight. The last step returns to the lowest state that was met.
    pub fn step(&mut self, walker: &mut Walker) -> Step {
        let instance = walker.instance;
        if !walker.state.is_feasible() && self.idle < self.patience {
            let index = walker.below(walker.state.broken().len());
            let row = walker.state.broken()[index] as usize;
            match cheapest_mend(walker, row, None) {
                Some((cost, chosen)) if cost < 0.0 => walker.state.apply(instance, &chosen),
                _ => walker.state.raise_weight(instance, row, walker.parameters.repair_growth),
            }
            let has_gained = walker.state.mark_if_below(instance, Mark::Trial);
            self.idle = if has_gained { 0 } else { self.idle + 1 };
            if !walker.spend(PER_MEMBER) {
                return Step::Again;
            }
        }
        walker.state.return_to(instance, Mark::Trial);
        walker.state.set_total_price(self.price);
        Step::Done
    }

    pub fn finish(mut self, walker: &mut Walker) {
        while self.step(walker) == Step::Again {}
    }
}

/// The cheapest move, with its cost, that takes the broken `row` towards its bounds. No variable
/// may take part that has moved since `locked`.
pub(super) fn cheapest_mend(
    walker: &mut Walker,
    row: usize,
    locked: Option<Mark>,
) -> Option<(f64, Move)> {
    let (instance, bounds) = (walker.instance, &walker.instance.rows[row]);
    let (members, activity) = (instance.members.of(row), walker.state.activity(instance, row));
    let wanted = bounds.mending_shift(activity);
    let mut cheapest: Option<(f64, Move)> = None;
    let mut offer = |walker: &mut Walker, chosen: Move| {
        let state = &mut *walker.state;
        let is_locked =
            |mark| chosen.steps().iter().any(|step| state.trail(mark).has_moved(step.0));
        if !locked.is_some_and(is_locked) {
            let cost = state.cost(instance, &chosen, state.price_level);
            cheapest = cheapest.filter(|known| known.0 <= cost).or(Some((cost, chosen)));
        }
        state.work += PER_MEMBER;
    };
    let window = walker.parameters.window;
    let mut left = window;
    for place in walker.window(members.len(), usize::MAX) {
        walker.state.work += 1;
        let Some(step) = walker.step_towards(members[place], wanted, true) else { continue };
        if let Some(chosen) = walker.keeping_group(step) {
            offer(walker, chosen);
        } else {
            let successors = instance.groups.of(instance.variables[step.0 as usize].group as usize);
            for (_, successor) in walker.window(successors.len(), window).map(|at| successors[at]) {
                if successor != step.0 {
                    offer(walker, Move::swap(successor, step.0));
                }
            }
        }
        left -= 1;
        if left == 0 {
            break;
        }
    }
    cheapest
}
