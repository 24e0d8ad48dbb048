//! The values, with all that follows from them.

use serde::{Deserialize, Serialize};

use super::recent::Recent;
use super::sets::Sets;
use super::trail::Trail;
use crate::programs::instance::{Instance, Kind, NONE, Row};
use crate::programs::moves::{Move, Step};

/// A state to which the search can return.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(in crate::programs) enum Mark {
    Parent,
    /// The lowest since the parent, or that itself.
    Lowest,
    /// Where a trial began.
    Trial,
}

#[derive(Serialize, Deserialize)]
pub(in crate::programs) struct State {
    pub values: Vec<f64>,
    pub objective: f64,
    /// The objective's slope along each variable, without its square.
    pub fields: Vec<f64>,
    /// Of each row but the conflicts.
    pub(super) activities: Vec<f64>,
    /// One set, of the rows that are broken.
    broken: Sets,
    penalties: f64,
    /// The bits that are on in each group, and with each label.
    pub holders: Sets,
    pub occupants: Sets,
    pub recent: Recent,
    trails: [Trail; 3],

    /// A row's violation is priced at its weight times the `price_level`.
    pub(super) weights: Vec<f64>,
    pub price_level: f64,
    /// How much faster than its violation the price of a sum grows.
    pub(super) curvature: f64,
    /// The sum of the weights, each for a coefficient of the row's mean size.
    pub(super) total_weight: f64,
    /// What `price_level` times that was at first.
    pub(super) first_price: f64,
    /// The slope of the cached rows' weighted violations along each bit. Those weights are whole
    /// numbers, so it is free of rounding.
    pub(super) row_gradient: Vec<f64>,
    /// Scratch, and zero between moves: how far a move shifts each row's activity.
    #[serde(skip)]
    pub(super) shifts: Vec<f64>,
    /// For each variable, the attempts that it sits out before it next seeks a partner.
    pub backoffs: Vec<u8>,
    /// Attempts since the weights last adapted.
    pub attempts: usize,
    /// Nominal nanoseconds that no meter has counted yet.
    pub work: usize,
}

impl State {
    /// Unusable until it is [set](Self::set).
    pub fn new(instance: &Instance) -> Self {
        let (size, rows) = (instance.size(), instance.rows.len());
        let (groups, labels) = (&instance.groups, &instance.labels);
        Self {
            values: vec![0.0; size],
            objective: 0.0,
            fields: vec![0.0; size],
            activities: vec![0.0; rows],
            broken: Sets::new([rows].into_iter(), rows),
            penalties: 0.0,
            holders: Sets::new((0..groups.count()).map(|at| groups.of(at).len()), size),
            occupants: Sets::new((0..labels.count()).map(|at| labels.of(at).len()), size),
            recent: Recent::new(instance),
            trails: std::array::from_fn(|_| Trail::new(size)),
            weights: vec![0.0; rows],
            price_level: 0.0,
            curvature: 0.0,
            total_weight: 0.0,
            first_price: 0.0,
            row_gradient: vec![0.0; size],
            shifts: vec![0.0; rows],
            backoffs: vec![0; size],
            attempts: 0,
            work: 0,
        }
    }

    /// Becomes a state that a snapshot has held, which lacks the scratch memory.
    pub fn restore(&mut self, saved: Self) {
        *self = Self { shifts: std::mem::take(&mut self.shifts), ..saved };
    }

    /// Takes `values` as the parent, and forgets all else. The weights have yet to be estimated.
    pub fn set(&mut self, instance: &Instance, values: &[f64]) {
        self.values.copy_from_slice(values);
        instance.objective.count_fields(values, &mut self.fields);
        self.objective = instance.objective.value(values, &self.fields);
        [&mut self.broken, &mut self.holders, &mut self.occupants]
            .into_iter()
            .for_each(Sets::clear);
        self.recent.clear();
        self.backoffs.fill(0);
        (self.penalties, self.attempts, self.work) = (0.0, 0, 0);
        for (at, row) in instance.rows.iter().enumerate() {
            self.activities[at] = instance.activity(at, values);
            self.note_violation(instance, at as u32, [0.0, row.violation(self.activities[at])]);
        }
        for variable in (0..values.len()).filter(|&variable| values[variable] != 0.0) {
            self.note_occupation(instance, variable as u32, true);
        }
        [Mark::Parent, Mark::Lowest, Mark::Trial]
            .into_iter()
            .for_each(|it| self.mark(instance, it));
    }

    #[inline(always)]
    pub fn broken(&self) -> &[u32] {
        self.broken.of(0)
    }

    #[inline(always)]
    pub fn is_feasible(&self) -> bool {
        self.broken().is_empty()
    }

    #[inline(always)]
    pub fn energy(&self, instance: &Instance) -> f64 {
        instance.energy(self.objective, (!self.is_feasible()).then_some(self.penalties))
    }

    pub fn activity(&self, instance: &Instance, row: usize) -> f64 {
        match instance.rows[row].kind {
            Kind::Conflict => instance.activity(row, &self.values),
            _ => self.activities[row],
        }
    }

    /// What a step alone adds to the objective.
    #[inline(always)]
    pub fn rise_of_step(&self, instance: &Instance, (variable, change): Step) -> f64 {
        let variable = variable as usize;
        match instance.objective.squares.get(variable) {
            None => change * self.fields[variable],
            Some(square) => {
                let ends = 2.0 * self.values[variable] + change;
                change * (self.fields[variable] + square * ends)
            }
        }
    }

    pub fn apply(&mut self, instance: &Instance, chosen: &Move) {
        chosen.steps().iter().for_each(|&step| self.step(instance, step));
    }

    pub fn step(&mut self, instance: &Instance, step: Step) {
        let (variable, at, change) = (step.0, step.0 as usize, step.1);
        self.trails.iter_mut().for_each(|trail| trail.note(variable, self.values[at]));
        self.objective += self.rise_of_step(instance, step);
        self.values[at] += step.1;
        self.work += instance.variables[at].work as usize;
        if !instance.objective.is_linear {
            instance.objective.couplings.add_row(at, change, &mut self.fields);
        }
        for conflict in instance.conflicts.of(at) {
            let (other, is_exposed) = (conflict.other as usize, conflict.own == (step.1 > 0.0));
            let weight = self.weights[conflict.row as usize];
            self.row_gradient[other] +=
                if is_exposed == conflict.theirs { weight } else { -weight };
            if (self.values[other] != 0.0) == conflict.theirs {
                let violations = if is_exposed { [0.0, 1.0] } else { [1.0, 0.0] };
                self.note_violation(instance, conflict.row, violations);
            }
        }
        for entry in instance.clauses.of(at) {
            let [before, after] = self.shift(instance, entry.row, entry.coefficient * change);
            let (row, weight) =
                (&instance.rows[entry.row as usize], self.weights[entry.row as usize]);
            let slopes = [-1.0, 0.0].map(|by| row.slope(after + by) - row.slope(before + by));
            if slopes != [0.0; 2] {
                let own = self.row_gradient[at];
                self.add_to_gradient(instance, entry.row as usize, slopes.map(|it| weight * it));
                self.row_gradient[at] = own;
            }
        }
        let sums = instance.sums.of(at);
        for entry in sums {
            self.shift(instance, entry.row, entry.coefficient * change);
        }
        self.recent.note(sums, change);
        if let Some(row) = instance.group_row(at) {
            self.shift(instance, row, change);
            self.note_occupation(instance, variable, step.1 > 0.0);
        }
    }

    /// Adds the weighted `slopes` of a cached row, below its activity and above, to its members.
    #[inline(always)]
    pub(super) fn add_to_gradient(&mut self, instance: &Instance, row: usize, slopes: [f64; 2]) {
        for &(member, coefficient) in instance.members.of(row) {
            let would_raise = (coefficient > 0.0) == (self.values[member as usize] == 0.0);
            self.row_gradient[member as usize] += coefficient * slopes[usize::from(would_raise)];
        }
    }

    /// Returns the activity before and after.
    #[inline(always)]
    fn shift(&mut self, instance: &Instance, row: u32, by: f64) -> [f64; 2] {
        let (before, bounds): (f64, &Row) =
            (self.activities[row as usize], &instance.rows[row as usize]);
        self.activities[row as usize] = before + by;
        self.note_violation(instance, row, [before, before + by].map(|it| bounds.violation(it)));
        [before, before + by]
    }

    #[inline(always)]
    fn note_violation(&mut self, instance: &Instance, row: u32, [before, after]: [f64; 2]) {
        if before == after {
            return;
        }
        let bounds = &instance.rows[row as usize];
        self.penalties += instance.penalty(bounds, after) - instance.penalty(bounds, before);
        if before == 0.0 || after == 0.0 {
            self.broken.set(0, row, after > 0.0);
        }
        if self.is_feasible() {
            self.penalties = 0.0;
        }
    }

    #[inline(always)]
    fn note_occupation(&mut self, instance: &Instance, variable: u32, is_on: bool) {
        let traits = &instance.variables[variable as usize];
        if traits.group != NONE {
            self.holders.set(traits.group, variable, is_on);
        }
        if traits.label != NONE {
            self.occupants.set(traits.label, variable, is_on);
        }
    }

    pub fn trail(&self, mark: Mark) -> &Trail {
        &self.trails[mark as usize]
    }

    /// Sets `mark` on the current state.
    pub fn mark(&mut self, instance: &Instance, mark: Mark) {
        let energy = self.energy(instance);
        self.trails[mark as usize].reset(energy, self.objective);
    }

    /// Whether the current state is lower than the marked one by more than rounding.
    #[inline(always)]
    pub fn is_below(&self, instance: &Instance, mark: Mark) -> bool {
        let marked = self.trail(mark).energy;
        self.energy(instance) < marked - instance.tolerance(marked)
    }

    /// Sets `mark` on the current state if that is lower than the marked one, and tells whether it is.
    #[inline(always)]
    pub fn mark_if_below(&mut self, instance: &Instance, mark: Mark) -> bool {
        let is_below = self.is_below(instance, mark);
        if is_below {
            self.mark(instance, mark);
        }
        is_below
    }

    pub fn return_to(&mut self, instance: &Instance, mark: Mark) {
        for (variable, value) in self.trail(mark).differences(&self.values) {
            self.step_to(instance, variable, value);
        }
        self.objective = self.trail(mark).objective;
        self.mark(instance, mark);
    }

    /// Takes these `values`, and keeps its marks and weights.
    pub fn go_to(&mut self, instance: &Instance, values: &[f64]) {
        (0..).zip(values).for_each(|(variable, &value)| self.step_to(instance, variable, value));
    }

    #[inline(always)]
    fn step_to(&mut self, instance: &Instance, variable: u32, value: f64) {
        if value != self.values[variable as usize] {
            self.step(instance, (variable, value - self.values[variable as usize]));
            // Rounding may have missed a real value.
            self.values[variable as usize] = value;
        }
    }
}
