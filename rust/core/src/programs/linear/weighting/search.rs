//! The row-weighting search. It holds the objective just below the best, and mends one broken row
//! after another, while those that stay broken gain weight. So do the fastest searches for vertex
//! covers (Cai, Su, Luo and Sattar, 2013) and set covers (Gao, Yao, Weise and Li, 2015).

use rand::RngExt;

use crate::programs::instance::{NONE, Variable};
use crate::programs::linear::kinds::Style;
use crate::programs::moves::{Move, Step};
use crate::programs::quench::{self, Agenda};
use crate::programs::state::{Mark, Sets};
use crate::programs::walker::Walker;

/// Nominal nanoseconds for a step beside its moves, and for a look at a plain bit or another move.
const PER_STEP: usize = 60;
const PER_BIT: usize = 2;
const PER_MOVE: usize = 25;
/// Steps after which the price of the objective is found anew, if no saving has shown it.
const STEPS_PER_PRICE: u64 = 50;

/// Variables that are looked at between two counts of the work.
const BATCH: usize = 32;

/// When a search ends.
pub(super) struct Limits {
    /// A state must be lower than this to be of use, and one as low as the `goal` ends it.
    pub cutoff: f64,
    pub goal: f64,
    /// It goes on beyond the least for as long as it gains.
    pub least_work: u64,
    pub most_work: u64,
}

struct Search {
    style: Style,
    /// The objective is held at or below this.
    bar: f64,
    /// What a unit of the objective is worth in weighted violations: what it takes to save one.
    price: f64,
    priced_at: u64,
    /// One set, of the variables that can lower the objective.
    savers: Sets,
    is_saver: Vec<bool>,
    /// For each plain bit, the step that would save one unit.
    scales: Vec<f64>,
    step: u64,
    /// For each variable the step of its last move, and the first in which it may mend again.
    moved_at: Vec<u64>,
    free_at: Vec<u64>,
}

/// Searches from the current state, and marks the lowest.
pub(super) fn search(walker: &mut Walker, style: Style, limits: &Limits) {
    let (instance, began) = (walker.instance, walker.context.meter.done());
    let (mut search, mut agenda) = (Search::new(walker, style), Agenda::new(instance.size()));
    if limits.cutoff.is_finite() {
        search.bar = limits.cutoff - least_gain(walker, limits.cutoff);
    }
    let mut work = limits.least_work;
    while !walker.spend(PER_STEP) && walker.context.meter.done() - began < work {
        if walker.state.is_feasible() && walker.state.is_below(instance, Mark::Lowest) {
            quench::descend(walker, &mut agenda, search.bar.is_finite().then_some(Mark::Lowest));
            let moved = walker.state.trail(Mark::Lowest).differences(&walker.state.values);
            moved.iter().for_each(|&(at, _)| search.note(walker, at));
            let objective = walker.state.objective;
            search.bar = search.bar.min(objective - least_gain(walker, objective));
        }
        if walker.state.mark_if_below(instance, Mark::Lowest)
            && walker.state.objective < limits.cutoff
        {
            work = (2 * (walker.context.meter.done() - began)).clamp(work, limits.most_work);
        }
        if walker.state.trail(Mark::Lowest).energy <= limits.goal || !search.advance(walker) {
            break;
        }
    }
}

fn least_gain(walker: &Walker, objective: f64) -> f64 {
    let form = &walker.instance.objective;
    match form.grain {
        0.0 => {
            (walker.parameters.least_relative_gain * objective.abs()).max(1e-3 * form.least_cost)
        }
        grain => grain * (1.0 - 1e-6),
    }
}

impl Search {
    fn new(walker: &mut Walker, style: Style) -> Self {
        let (instance, size) = (walker.instance, walker.instance.size());
        let scale = |(traits, cost): (&Variable, &f64)| {
            if traits.is_plain { -cost.recip() } else { f64::NAN }
        };
        let mut search = Self {
            style,
            bar: f64::INFINITY,
            // Until there is a feasible state, the objective does little more than break ties.
            price: 0.1 / instance.objective.mean_cost,
            priced_at: 0,
            savers: Sets::new([size].into_iter(), size),
            is_saver: vec![false; size],
            scales: instance.variables.iter().zip(&walker.state.fields).map(scale).collect(),
            step: 1,
            moved_at: vec![0; size],
            free_at: vec![0; size],
        };
        instance.movable.iter().for_each(|&at| search.note(walker, at));
        search
    }

    /// One saving, or one mend. Returns false if there is nothing left to do.
    fn advance(&mut self, walker: &mut Walker) -> bool {
        if walker.state.objective > self.bar || walker.state.is_feasible() {
            match self.cheapest_saving(walker) {
                Some(saving) => {
                    self.make(walker, &saving);
                    return true;
                }
                None if walker.state.is_feasible() => {
                    self.step += 1;
                    return !self.savers.of(0).is_empty();
                }
                None => {}
            }
        } else if self.bar.is_finite() && self.step >= self.priced_at + STEPS_PER_PRICE {
            self.cheapest_saving(walker);
        }
        self.step += 1;
        self.mend(walker);
        true
    }

    /// Mends a random broken row, or lets its weight grow.
    fn mend(&mut self, walker: &mut Walker) {
        let (Walker { instance, parameters, .. }, broken) = (&*walker, walker.state.broken().len());
        let (instance, parameters, index) = (*instance, *parameters, walker.below(broken));
        let (row, is_walk) = (walker.state.broken()[index] as usize, self.style == Style::Walk);
        // While many rows are broken, raising all their weights would take most of the time.
        let is_few = broken <= parameters.few_broken;
        if is_few && is_walk {
            walker.state.add_to_broken_weights(instance);
        }
        let is_forced =
            is_few && (is_walk || walker.context.rng.random_bool(parameters.forced_mends));
        match self.cheapest_mend(walker, row) {
            Some((cost, mend)) if cost < 0.0 || is_forced => self.make(walker, &mend),
            _ if !is_few => walker.state.add_weight(instance, row),
            _ => {}
        }
        if is_few && !is_walk {
            walker.state.add_to_broken_weights(instance);
        }
        walker.state.forget_weights_above(instance, parameters.heaviest_mean_weight);
    }

    fn make(&mut self, walker: &mut Walker, chosen: &Move) {
        walker.state.apply(walker.instance, chosen);
        let tabu = if self.style == Style::Walk {
            0
        } else {
            walker.below(walker.parameters.longest_tabu)
        };
        let free_at = self.step + 2 + tabu as u64;
        for &(at, _) in chosen.steps() {
            (self.moved_at[at as usize], self.free_at[at as usize]) = (self.step, free_at);
            self.note(walker, at);
        }
    }

    fn note(&mut self, walker: &Walker, variable: u32) {
        let cost = walker.state.fields[variable as usize];
        let saves = cost != 0.0 && walker.room(variable, cost < 0.0) > 0.0;
        if std::mem::replace(&mut self.is_saver[variable as usize], saves) != saves {
            self.savers.set(0, variable, saves);
        }
    }

    /// The move that breaks least for what it saves. The next best shows the price of the objective.
    fn cheapest_saving(&mut self, walker: &mut Walker) -> Option<Move> {
        let savers = self.savers.of(0);
        let (excess, end) =
            (walker.state.objective - self.bar, walker.state.work + walker.parameters.saving_work);
        let (mut cheapest, mut second) = (Choice::NONE, f64::INFINITY);
        let start = walker.below(savers.len());
        for batch in savers[start..].chunks(BATCH).chain(savers[..start].chunks(BATCH)) {
            for &at in batch {
                // Nearly all are turned down here. The scale of one that is not plain is NaN.
                let plain = walker.state.price_of_plain_step((at, self.scales[at as usize]));
                let age = || self.moved_at[at as usize];
                if plain > second || age() == self.step {
                    continue;
                }
                let saving = match plain.is_nan() {
                    true => priced_saving(walker, at, excess),
                    false => Some((plain, Move::single(walker.flip(at)))),
                };
                if let Some((ratio, chosen)) = saving {
                    second = second.min(ratio.max(cheapest.cost));
                    cheapest.offer(ratio, age(), chosen);
                }
            }
            walker.state.work += batch.len();
            if walker.state.work > end {
                break;
            }
        }
        let price = if second.is_finite() { second } else { cheapest.cost };
        if price > 0.0 && price.is_finite() {
            self.price = price;
        }
        self.priced_at = self.step;
        cheapest.chosen
    }

    /// The cheapest move that takes the broken `row` towards its bounds, with its cost.
    fn cheapest_mend(&self, walker: &mut Walker, row: usize) -> Option<(f64, Move)> {
        let (instance, members) = (walker.instance, walker.instance.members.of(row));
        let wanted = instance.rows[row].mending_shift(walker.state.activity(instance, row));
        let (mut cheapest, end) =
            (Choice::NONE, walker.state.work + walker.parameters.mending_work);
        let mut offer = |walker: &mut Walker, chosen: Move, is_plain: bool| {
            let step: Step = chosen.steps()[0];
            if self.free_at[step.0 as usize] <= self.step {
                let state = &mut *walker.state;
                let (price, work) = match is_plain {
                    true => (state.price_of_plain_step(step), PER_BIT),
                    false => (state.price(instance, &chosen, 1.0), PER_MOVE),
                };
                state.work += work;
                cheapest.offer(
                    price + self.price * state.rise(instance, &chosen),
                    self.moved_at[step.0 as usize],
                    chosen,
                );
            }
        };
        for place in walker.window(members.len(), usize::MAX) {
            walker.state.work += 1;
            let Some(step) = walker.step_towards(members[place], wanted, true) else { continue };
            let traits = &instance.variables[step.0 as usize];
            if traits.is_plain {
                offer(walker, Move::single(step), true);
            } else if let Some(chosen) = walker.keeping_group(step) {
                offer(walker, chosen, false);
            } else if traits.group != NONE {
                let others = instance.groups.of(traits.group as usize);
                for (_, other) in
                    walker.window(others.len(), walker.parameters.window).map(|at| others[at])
                {
                    if other != step.0 {
                        offer(walker, Move::swap(other, step.0), false);
                    }
                }
            }
            if walker.state.work > end {
                break;
            }
        }
        cheapest.chosen.map(|chosen| (cheapest.cost, chosen))
    }
}

/// A move of `variable` that saves the `excess` if it can, and what it breaks for each unit saved.
fn priced_saving(walker: &mut Walker, variable: u32, excess: f64) -> Option<(f64, Move)> {
    let wanted = -excess.max(least_gain(walker, walker.state.objective));
    walker.state.work += PER_MOVE;
    let step =
        walker.step_towards((variable, walker.state.fields[variable as usize]), wanted, true)?;
    let chosen = walker.passing_on(step)?;
    let saved = -walker.state.rise(walker.instance, &chosen);
    (saved > 0.0).then(|| (walker.state.price(walker.instance, &chosen, 1.0) / saved, chosen))
}

/// The cheapest move so far. Among equals it is the one whose variable has rested longest.
struct Choice {
    cost: f64,
    moved_at: u64,
    chosen: Option<Move>,
}

impl Choice {
    const NONE: Self = Self { cost: f64::INFINITY, moved_at: 0, chosen: None };

    #[inline(always)]
    fn offer(&mut self, cost: f64, moved_at: u64, chosen: Move) {
        if cost < self.cost || (cost == self.cost && moved_at < self.moved_at) {
            *self = Self { cost, moved_at, chosen: Some(chosen) };
        }
    }
}
