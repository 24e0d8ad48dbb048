//! A state at work, and the moves that are open to it.

use std::hint::select_unpredictable;

use rand::RngExt;

use super::instance::{Instance, NONE};
use super::moves::{Move, Moves, Step};
use super::parameters::Parameters;
use super::state::{REMEMBERED, State};
use crate::Result;
use crate::engine::{self, Batch, Context, Moved, Ramp};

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

    /// A bit's flip, or a whole number's step by a power of two, of which small ones are likelier.
    #[inline(always)]
    pub fn random_step(&mut self, variable: u32) -> Step {
        let (value, range) = self.value_and_range(variable);
        if range == 1 {
            return (variable, 1 - 2 * value);
        }
        let power =
            if self.context.rng.random() { 0 } else { self.below(range.ilog2() as usize + 1) };
        let goes_up = value == 0 || (value < range && self.context.rng.random());
        (variable, if goes_up { (range - value).min(1 << power) } else { -value.min(1 << power) })
    }

    #[inline(always)]
    pub fn value_and_range(&self, variable: u32) -> (i32, i32) {
        (self.state.values[variable as usize], self.instance.variables[variable as usize].range)
    }

    /// Whether the step stays within its variable's bounds.
    #[inline(always)]
    pub fn can_take(&self, (variable, change): Step) -> bool {
        let (value, range) = self.value_and_range(variable);
        (-value..=range - value).contains(&change)
    }

    /// The step of a row's member that comes nearest to shifting the activity by `wanted`, or
    /// further if `at_least` is set. `None` if it cannot go that way.
    #[inline(always)]
    pub fn step_towards(&self, member: (u32, f64), wanted: f64, at_least: bool) -> Option<Step> {
        let (value, range) = self.value_and_range(member.0);
        let goes_up = wanted * member.1 > 0.0;
        let mut length = if goes_up { range - value } else { value };
        if length > 1 {
            let exact = (wanted / member.1).abs();
            length = (if at_least { exact.ceil() } else { exact.round() } as i32).clamp(1, length);
        }
        (length > 0).then_some((member.0, if goes_up { length } else { -length }))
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
            [holder, ..] if step.1 > 0 => Some(Move::swap(step.0, holder)),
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
        self.keeping_group((member, 1 - 2 * self.state.values[member as usize]))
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
        (self.state.values[successor as usize] == 0)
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
        let mut shift = entry.coefficient * f64::from(change);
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
