//! A state at work, and the moves that are open to it.

use std::hint::select_unpredictable;

use rand::RngExt;

use super::instance::{Instance, NONE, WIDEST};
use super::moves::{Move, Moves, Step};
use super::parameters::Parameters;
use super::state::{REMEMBERED, State};
use crate::Result;
use crate::engine::{self, Batch, Context, Moved, Ramp};

/// The random steps of a real variable go from its width down by so many halvings.
const REAL_OCTAVES: usize = 12;
/// A length that rounding has taken so far beyond a whole number counts as that.
const NEARLY_WHOLE: f64 = 1e-9;

pub(super) struct Walker<'a, 'halt> {
    pub instance: &'a Instance,
    pub parameters: &'a Parameters,
    pub moves: Moves,
    pub state: &'a mut State,
    pub context: &'a mut Context<'halt>,
}

impl<'a> Walker<'a, '_> {
    /// [`Context::steps`], for steps of this walker.
    #[inline(always)]
    pub fn steps<C>(
        &mut self,
        cursor: C,
        mut step: impl FnMut(&mut C, &mut Walker) -> engine::Step,
    ) -> Result<Option<C>> {
        let Self { instance, parameters, moves, ref mut state, ref mut context } = *self;
        context.steps(cursor, |cursor, context| {
            Ok(step(cursor, &mut Walker { instance, parameters, moves, state, context }))
        })
    }

    /// [`Ramp::run`], for attempts of this walker.
    #[inline(always)]
    pub fn follow(
        &mut self,
        ramp: Ramp,
        mut attempt: impl FnMut(Batch, &mut Walker) -> Moved,
    ) -> Result<Option<Ramp>> {
        let Self { instance, parameters, moves, ref mut state, ref mut context } = *self;
        ramp.run(context, |batch, context| {
            Ok(attempt(batch, &mut Walker { instance, parameters, moves, state, context }))
        })
    }

    /// Counts the state's work and so many nanoseconds more, and tells whether the run is halted.
    #[inline]
    pub fn spend(&mut self, nanoseconds: usize) -> bool {
        self.context.meter.spend(nanoseconds + std::mem::take(&mut self.state.work))
    }

    /// A number below `count`, or 0 if there is none.
    #[inline(always)]
    pub fn below(&mut self, count: usize) -> usize {
        ((u64::from(self.context.rng.random::<u32>()) * count as u64) >> 32) as usize
    }

    /// Up to `most` neighbouring places below `count`, from a random one on.
    pub fn window(&mut self, count: usize, most: usize) -> impl Iterator<Item = usize> + use<> {
        let start = if count > 0 { self.below(count) } else { 0 };
        (start..count).chain(0..start).take(most)
    }

    /// The step that changes a bit.
    #[inline(always)]
    pub fn flip(&self, variable: u32) -> Step {
        (variable, 1.0 - 2.0 * self.state.values[variable as usize])
    }

    /// How far a variable can go up, or down.
    #[inline(always)]
    pub fn room(&self, variable: u32, goes_up: bool) -> f64 {
        let (value, domain) =
            (self.state.values[variable as usize], &self.instance.domains[variable as usize]);
        if goes_up { domain.upper - value } else { value - domain.lower }
    }

    /// A bit's flip, or else a step of random direction and length.
    #[inline(always)]
    pub fn random_step(&mut self, variable: u32) -> Step {
        if self.instance.variables[variable as usize].is_bit {
            return self.flip(variable);
        }
        let goes_up = self.room(variable, false) <= 0.0
            || (self.room(variable, true) > 0.0 && self.context.rng.random());
        let length = self.random_length(variable, goes_up).min(self.room(variable, goes_up));
        (variable, if goes_up { length } else { -length })
    }

    /// A power of two, of which small ones are likelier, or the way to the next bound of a row.
    fn random_length(&mut self, variable: u32, goes_up: bool) -> f64 {
        let (domain, value) =
            (self.instance.domains[variable as usize], self.state.values[variable as usize]);
        let width = if domain.width() < WIDEST { domain.width() } else { 2.0 + value.abs() };
        match (domain.is_whole, self.context.rng.random()) {
            (true, true) => 1.0,
            (true, false) => (self.below(width.log2() as usize + 1) as f64).exp2(),
            (false, true) => self.way_to_bound(variable, goes_up).unwrap_or(width),
            (false, false) => width * (-(self.below(REAL_OCTAVES) as f64)).exp2(),
        }
    }

    /// How far a real variable goes until one of its rows, or the variable itself, meets a bound.
    pub fn way_to_bound(&self, variable: u32, goes_up: bool) -> Option<f64> {
        let instance = self.instance;
        let ways = instance.sums.of(variable as usize).iter().flat_map(|entry| {
            let row = &instance.rows[entry.row as usize];
            let activity = self.state.activity(instance, entry.row as usize);
            let slope = if goes_up { entry.coefficient } else { -entry.coefficient };
            let shifts = row.stated().map(|bound| bound - activity).into_iter();
            shifts.filter(|shift| shift.abs() > row.tolerance).map(move |shift| shift / slope)
        });
        let ways = ways.chain([self.room(variable, goes_up)]);
        ways.filter(|&way| way > 0.0 && way < WIDEST / 2.0).reduce(f64::min)
    }

    /// The shortest step up or down that a descent tries, if there is room for one.
    #[inline(always)]
    pub fn least_step(&self, variable: u32, goes_up: bool) -> Option<Step> {
        let room = self.room(variable, goes_up);
        let length = match self.instance.domains[variable as usize].is_whole {
            _ if room <= 0.0 => return None,
            true => 1.0,
            false => self.way_to_bound(variable, goes_up).unwrap_or(1.0).min(room),
        };
        Some((variable, if goes_up { length } else { -length }))
    }

    /// Whether the step stays within its variable's bounds.
    #[inline(always)]
    pub fn can_take(&self, (variable, change): Step) -> bool {
        change.abs() <= self.room(variable, change > 0.0)
    }

    /// The step of a row's member that comes nearest to shifting the activity by `wanted`, or
    /// further if `at_least` is set. `None` if it cannot go that way.
    #[inline(always)]
    pub fn step_towards(&self, member: (u32, f64), wanted: f64, at_least: bool) -> Option<Step> {
        let (variable, goes_up) = (member.0, wanted * member.1 > 0.0);
        if self.instance.variables[variable as usize].is_bit {
            return Some(self.flip(variable)).filter(|step| (step.1 > 0.0) == goes_up);
        }
        let exact = (wanted / member.1).abs();
        let length = match self.instance.domains[variable as usize].is_whole {
            true => (if at_least { (exact - NEARLY_WHOLE).ceil() } else { exact.round() }).max(1.0),
            false => exact,
        };
        let length = length.min(self.room(variable, goes_up));
        (length > 0.0).then_some((variable, if goes_up { length } else { -length }))
    }

    /// The step, as a swap where that keeps its group. `None` if it would empty a one-hot group.
    #[inline(always)]
    pub fn keeping_group(&self, step: Step) -> Option<Move> {
        let group = self.instance.variables[step.0 as usize].group;
        if group == NONE || self.moves == Moves::Flips {
            return Some(Move::single(step));
        }
        let is_one_hot =
            || self.instance.rows[self.instance.group_rows[group as usize] as usize].is_one_hot();
        match *self.state.holders.of(group) {
            [holder, ..] if step.1 > 0.0 => Some(Move::swap(step.0, holder)),
            [_] if is_one_hot() => None,
            _ => Some(Move::single(step)),
        }
    }

    /// The same for a random member of `group`. Offered in turn, the members would not be alike: a
    /// group would keep ending on its last, as if a field drew it there.
    #[inline(always)]
    pub fn within_group(&mut self, group: u32) -> Option<Move> {
        let (instance, members) = (self.instance, self.instance.groups.of(group as usize));
        if let [holder] = *self.state.holders.of(group)
            && instance.rows[instance.group_rows[group as usize] as usize].is_one_hot()
        {
            // The holder has no move, so the last member stands in for it.
            let (drawn, last) =
                (members[self.below(members.len() - 1)], members[members.len() - 1]);
            let successor = select_unpredictable(drawn.1 == holder, last.1, drawn.1);
            return (successor != holder).then(|| Move::swap(successor, holder));
        }
        let (_, member) = members[self.below(members.len())];
        self.keeping_group(self.flip(member))
    }

    /// Like `keeping_group`, but a one-hot group passes on to a random member.
    #[inline(always)]
    pub fn passing_on(&mut self, step: Step) -> Option<Move> {
        self.keeping_group(step).or_else(|| {
            let members =
                self.instance.groups.of(self.instance.variables[step.0 as usize].group as usize);
            let (_, successor) = members[self.below(members.len())];
            (successor != step.0).then(|| Move::swap(successor, step.0))
        })
    }

    /// The bits that have the label to which `swap` goes.
    #[inline(always)]
    pub fn label_holders(&self, swap: &Move) -> &[u32] {
        match self.instance.variables[swap.steps()[0].0 as usize].label {
            label if label == NONE || !swap.is_swap() => &[],
            label => self.state.occupants.of(label),
        }
    }

    /// `swap`, while the group of an `other` bit takes the label that it leaves.
    #[inline(always)]
    pub fn exchange(&self, swap: Move, other: u32) -> Option<Move> {
        let variables = &self.instance.variables;
        let left = variables[swap.steps()[1].0 as usize].label;
        let members = self.instance.groups.of(variables[other as usize].group as usize);
        let (_, successor) =
            members[members.binary_search_by_key(&left, |member| member.0).ok()?];
        (self.state.values[successor as usize] == 0.0)
            .then(|| swap.and(Move::swap(successor, other)))?
    }

    /// `first`, with a second move that makes room for it. `favours_recent` breaks detailed balance.
    #[inline(always)]
    pub fn random_pair(&mut self, first: Move, favours_recent: bool) -> Option<Move> {
        let instance = self.instance;
        if let count @ 1.. = self.label_holders(&first).len() {
            let index = if count > 1 { self.below(count) } else { 0 };
            return self.exchange(first, self.label_holders(&first)[index]);
        }
        let (variable, change) = first.steps()[0];
        let entry = match instance.sums.of(variable as usize) {
            [] => return None,
            [only] => only,
            several => &several[self.below(several.len())],
        };
        let members = instance.members.of(entry.row as usize);
        let mut shift = entry.coefficient * change;
        if let [_, (off, _)] = *first.steps() {
            let of_row = instance.sums.of(off as usize).iter().find(|it| it.row == entry.row);
            shift -= of_row.map_or(0.0, |it| it.coefficient);
        }
        // A slot beyond the ring stands for any member.
        let slot =
            if favours_recent { self.below(REMEMBERED + REMEMBERED / 3) } else { REMEMBERED };
        let recent = self.state.recent.get(entry.row, shift > 0.0, slot);
        let place = recent.unwrap_or_else(|| self.below(members.len()));
        let step = self.step_towards(members[place], -shift, false)?;
        first.and(self.passing_on(step)?)
    }

    /// A random variable among those in no group, or the members of a random group.
    pub fn random_choice(&mut self) -> impl Iterator<Item = u32> + Clone + use<'a> {
        let instance = self.instance;
        let index = self.below(instance.ungrouped.len() + instance.groups.count());
        let members = index.checked_sub(instance.ungrouped.len()).map(|at| instance.groups.of(at));
        let members = members.unwrap_or_default().iter().map(|member| member.1);
        instance.ungrouped.get(index).copied().into_iter().chain(members)
    }
}
