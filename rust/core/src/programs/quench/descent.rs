//! Takes every move that lowers the energy, around the variables that have moved.

use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

use crate::engine::Step;
use crate::programs::moves::{Move, Moves};
use crate::programs::parameters::Parameters;
use crate::programs::state::{Mark, PROHIBITIVE, REMEMBERED};
use crate::programs::walker::Walker;

/// Nominal nanoseconds for a look at a move.
const PER_MOVE: usize = 8;
/// The variables that one step looks at.
const BATCH: usize = 64;
/// Wide whole numbers can zigzag along a row for very long, and are then better left to a heating.
const MOST_ROUNDS: usize = 1000;

/// How far a descent looks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Depth {
    /// Single steps and swaps, in which this variable takes no part.
    Without(u32),
    /// Also the likeliest pairs of them.
    Pairs,
    /// All pairs in which one makes room for the other.
    AllPairs,
}

/// A descent under way. It goes in rounds, each over the neighbours of what the last has moved.
#[derive(Default, Serialize, Deserialize)]
pub(in crate::programs) struct Agenda {
    rounds: usize,
    /// The variables of this round, and how many have been looked at.
    due: Vec<u32>,
    done: usize,
    /// What the next round is made from.
    moved: Vec<u32>,
    is_all_due: bool,
    has_gained: bool,
    /// Scratch, and all false between rounds.
    is_due: Vec<bool>,
}

impl Agenda {
    pub fn new(size: usize) -> Self {
        Self { is_due: vec![false; size], ..Self::default() }
    }

    /// Begins with what has changed `since` a mark, or with all.
    pub(super) fn begin(&mut self, Walker { state, .. }: &Walker, since: Option<Mark>) {
        let changes = since.map(|mark| state.trail(mark).differences(&state.values));
        self.moved.clear();
        self.moved.extend(changes.iter().flatten().map(|change| change.0));
        self.due.clear();
        (self.rounds, self.done, self.is_all_due, self.has_gained) = (0, 0, since.is_none(), false);
    }

    /// A whole descent, which does not pause.
    pub(super) fn descend(&mut self, walker: &mut Walker, since: Option<Mark>, depth: Depth) {
        self.begin(walker, since);
        while self.step(walker, depth) == Step::Again {}
    }

    /// Takes the gaining moves of the next few variables.
    pub(super) fn step(&mut self, walker: &mut Walker, depth: Depth) -> Step {
        if self.done == self.due.len() {
            // Only the repair lowers a state that breaks a hard row.
            let can_gain = (walker.instance.is_soft || walker.state.is_feasible())
                && (self.is_all_due || !self.moved.is_empty());
            if !can_gain || self.rounds == MOST_ROUNDS {
                return Step::Done;
            }
            self.next_round(walker);
        }
        let end = self.due.len().min(self.done + BATCH);
        for &variable in &self.due[std::mem::replace(&mut self.done, end)..end] {
            if let Some(gaining) = gaining_move(walker, variable, depth) {
                let chosen = longest_gain(walker, gaining);
                walker.state.apply(walker.instance, &chosen);
                self.moved.extend(chosen.steps().iter().map(|step| step.0));
                self.has_gained = true;
            }
            if walker.spend(PER_MOVE) {
                return Step::Done;
            }
        }
        Step::Again
    }

    /// Makes the neighbours of the moved variables due, in random order.
    fn next_round(&mut self, walker: &mut Walker) {
        (self.rounds, self.done) = (self.rounds + 1, 0);
        let Self { moved, is_all_due, due, is_due, .. } = self;
        let (movable, longest) = (&walker.instance.movable, walker.parameters.longest_scanned);
        due.clear();
        for variable in moved.drain(..) {
            let mut wake = |other: u32| {
                if !std::mem::replace(&mut is_due[other as usize], true) {
                    due.push(other);
                }
            };
            if !*is_all_due {
                wake(variable);
                let visits = walker.instance.visit_neighbours(variable as usize, longest, wake);
                walker.state.work += visits.unwrap_or(0);
                *is_all_due = visits.is_none() || 2 * due.len() > movable.len();
            }
        }
        due.iter().for_each(|&variable| is_due[variable as usize] = false);
        if std::mem::take(is_all_due) {
            due.clone_from(movable);
        }
        due.shuffle(&mut walker.context.rng);
    }
}

/// Leaves no gaining move.
pub(super) fn exhaustively(walker: &mut Walker, agenda: &mut Agenda) {
    agenda.descend(walker, None, Depth::AllPairs);
    while agenda.has_gained && !walker.context.meter.is_halted() {
        agenda.descend(walker, None, Depth::AllPairs);
    }
}

fn gaining_move(walker: &mut Walker, variable: u32, depth: Depth) -> Option<Move> {
    for goes_up in [true, false] {
        let Some(step) = walker.least_step(variable, goes_up) else { continue };
        let (single, first) = (Move::single(step), walker.keeping_group(step));
        if first.is_some_and(|first| gains(walker, &first, depth)) {
            return first;
        }
        // A penalty may be too weak to hold its group together.
        if walker.instance.is_soft && gains(walker, &single, depth) {
            return Some(single);
        }
        if walker.moves > Moves::Flips
            && !matches!(depth, Depth::Without(_))
            && let Some(pair) = first.and_then(|first| gaining_pair(walker, first, depth))
        {
            return Some(pair);
        }
    }
    None
}

#[inline(always)]
fn gains(Walker { instance, state, .. }: &mut Walker, chosen: &Move, depth: Depth) -> bool {
    let (rise, needed) = (state.rise(instance, chosen), -instance.tolerance(state.objective));
    (rise < needed || !state.is_feasible())
        && !matches!(depth, Depth::Without(barred) if chosen.has(barred))
        && rise + state.price(instance, chosen, PROHIBITIVE) < needed
}

/// Doubles a gaining move for as long as it gains more.
fn longest_gain(walker: &mut Walker, mut chosen: Move) -> Move {
    let instance = walker.instance;
    while let longer = chosen.doubled()
        && longer.steps().iter().all(|&step| walker.can_take(step))
        && walker.state.cost(instance, &longer, PROHIBITIVE)
            < walker.state.cost(instance, &chosen, PROHIBITIVE)
    {
        chosen = longer;
    }
    chosen
}

fn gaining_pair(walker: &mut Walker, first: Move, depth: Depth) -> Option<Move> {
    let (instance, is_complete) = (walker.instance, depth == Depth::AllPairs);
    // Unless the two are coupled, one of a gaining pair gains by itself.
    let is_promising = is_complete || walker.state.rise(instance, &first) < 0.0;
    if !is_promising && instance.objective.is_linear {
        return None;
    }
    let Parameters { window, longest_scanned, .. } = *walker.parameters;
    let label_holders = walker.label_holders(&first).len();
    for index in walker.window(label_holders, if is_complete { label_holders } else { window }) {
        let pair = walker.exchange(first, walker.label_holders(&first)[index]);
        walker.state.work += 4 * PER_MOVE;
        if pair.is_some_and(|pair| gains(walker, &pair, depth)) {
            return pair;
        }
    }
    if !is_promising || (label_holders > 0 && !is_complete) {
        return None;
    }
    let (row, shift) = walker.state.blocking_row(instance, &first)?;
    let members = instance.members.of(row as usize);
    let scanned =
        if is_complete || members.len() <= longest_scanned { members.len() } else { window };
    let recent: [_; REMEMBERED] =
        std::array::from_fn(|slot| walker.state.recent.get(row, shift > 0.0, slot));
    for place in recent.into_iter().flatten().chain(walker.window(members.len(), scanned)) {
        walker.state.work += PER_MOVE / 2;
        let second = walker
            .step_towards(members[place], -shift, false)
            .and_then(|step| walker.keeping_group(step));
        let pair = second.and_then(|second| first.and(second));
        if pair.is_some_and(|pair| gains(walker, &pair, depth)) {
            return pair;
        }
    }
    None
}
