//! The row-weighting search. It holds the objective just below the best, and mends one broken row
//! after another, while those that stay broken gain weight. So do the fastest searches for vertex
//! covers (Cai, Su, Luo and Sattar, 2013) and set covers (Gao, Yao, Weise and Li, 2015).

use rand::RngExt;

use crate::programs::instance::NONE;
use crate::programs::moves::{Move, Step};
use crate::programs::quench::{self, Agenda};
use crate::programs::state::{Mark, Sets};
use crate::programs::walker::Walker;

/// Nominal nanoseconds for a step beside its moves, and for a look at a plain bit or another move.
const PER_STEP: usize = 60;
const PER_BIT: usize = 2;
const PER_MOVE: usize = 10;
/// Steps after which the price of the objective is found anew, if no saving has shown it.
const STEPS_PER_PRICE: u64 = 50;

/// Variables that are looked at between two counts of the work.
const BATCH: usize = 32;

/// What happens to a row whose best mend does harm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Style {
    /// It is mostly left until its weight has grown. That suits rows which are hard to mend.
    Breakout,
    /// It is mended all the same, as covers and packings want.
    Walk,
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

/// Searches from the current state for so much `work`, or until it meets the `goal`, and ends on the
/// lowest state. A state must get below `best` to be of use.
pub(super) fn search(
    walker: &mut Walker,
    agenda: &mut Agenda,
    style: Style,
    (best, goal): (f64, f64),
    (work, most_work): (u64, u64),
) {
    let (instance, size) = (walker.instance, walker.instance.size());
    let mut search = Search {
        style,
        bar: if best <= instance.ceiling() {
            best - least_gain(walker, best)
        } else {
            f64::INFINITY
        },
        price: 0.1 / instance.objective.mean_cost(),
        priced_at: 0,
        savers: Sets::new([size].into_iter(), size),
        is_saver: vec![false; size],
        scales: std::iter::zip(&instance.variables, &walker.state.fields)
            .map(|(it, cost)| if it.is_plain { -cost.recip() } else { f64::NAN })
            .collect(),
        step: 1,
        moved_at: vec![0; size],
        free_at: vec![0; size],
    };
    walker.state.level_weights(instance);
    instance.movable.iter().for_each(|&at| search.note(walker, at));
    let began = walker.context.meter.done();
    let mut end = began + work;
    while !walker.spend(PER_STEP) && walker.context.meter.done() < end {
        if walker.state.is_feasible() && walker.state.is_below(instance, Mark::Lowest) {
            quench::descend(walker, agenda, Some(Mark::Lowest).filter(|_| search.bar.is_finite()));
            let moved = walker.state.trail(Mark::Lowest).differences(&walker.state.values);
            moved.iter().for_each(|&(at, _)| search.note(walker, at));
            let objective = walker.state.objective;
            search.bar = search.bar.min(objective - least_gain(walker, objective));
        }
        // Its weights are lost when it ends, so it goes on for as long as it gains.
        if walker.state.mark_if_below(instance, Mark::Lowest) && walker.state.objective < best {
            let done = walker.context.meter.done() - began;
            end = end.max(began + most_work.min(2 * done));
        }
        if walker.state.trail(Mark::Lowest).energy <= goal || !search.advance(walker) {
            break;
        }
    }
    if walker.parameters.trace {
        eprintln!("   steps {}", search.step);
    }
    walker.state.return_to(instance, Mark::Lowest);
}

fn least_gain(walker: &Walker, objective: f64) -> f64 {
    let form = &walker.instance.objective;
    match form.grain {
        0.0 => {
            (walker.parameters.least_relative_gain * objective.abs()).max(1e-3 * form.least_cost())
        }
        grain => grain * (walker.parameters.overshoot - 1e-6),
    }
}

impl Search {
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
        let (instance, broken) = (walker.instance, walker.state.broken().len());
        let index = walker.below(broken);
        let row = walker.state.broken()[index] as usize;
        let is_few = broken <= walker.parameters.few_broken;
        let before = self.style == Style::Walk;
        for index in 0..if is_few && before { walker.state.broken().len() } else { 0 } {
            walker.state.add_weight(instance, walker.state.broken()[index] as usize);
        }
        match self.cheapest_mend(walker, row) {
            Some((cost, mend))
                if cost < 0.0
                    || (is_few
                        && (before
                            || walker.context.rng.random_bool(walker.parameters.forced_mends))) =>
            {
                self.make(walker, &mend)
            }
            _ if is_few => {}
            _ => walker.state.add_weight(instance, row),
        }
        for index in 0..if is_few && !before { walker.state.broken().len() } else { 0 } {
            walker.state.add_weight(instance, walker.state.broken()[index] as usize);
        }
        walker.state.forget_weights_above(instance, walker.parameters.heaviest_mean_weight);
        true
    }

    fn make(&mut self, walker: &mut Walker, chosen: &Move) {
        walker.state.apply(walker.instance, chosen);
        let free_at = self.step
            + 2
            + walker.below(if self.style == Style::Walk {
                1
            } else {
                walker.parameters.longest_tabu
            }) as u64;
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
            self.price = walker.parameters.price_factor * price;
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
