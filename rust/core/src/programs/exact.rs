//! The tree of a small program, for the exact search.

use std::ops::Range;

use super::instance::{Instance, NONE};
use crate::engine::{Branch, Proof, Tree, are_few};
use crate::lists::Lists;

/// Beyond so many variables, only a tree with few states is worth building.
const MOST_VARIABLES: usize = 500;

/// The tree of the feasible states. If none `is_feasible` so far, a small one has the others too, so
/// that it tells which of them breaks its rows least.
pub(super) fn proof(instance: &Instance, is_feasible: bool) -> Option<Proof<'_, Vec<f64>>> {
    if instance.has_reals {
        return None;
    }
    let singly = |variables: &[u32]| variables.iter().map(|&at| vec![at]).collect::<Vec<_>>();
    let values = |&at: &u32| instance.domains[at as usize].width() + 1.0;
    let product = |variables: &[u32]| variables.iter().map(values).product::<f64>();
    let may_break = instance.is_soft || (!is_feasible && are_few(product(&instance.movable)));
    let groups = (0..instance.groups.count()).filter(|_| !may_break);
    let singles = if may_break { &instance.movable } else { &instance.ungrouped };
    let choices = |group: usize| {
        let is_filled = instance.rows[instance.group_rows[group] as usize].is_one_hot();
        (instance.groups.of(group).len() + usize::from(!is_filled)) as f64
    };
    let states = groups.clone().map(choices).product::<f64>() * product(singles);
    let is_narrow = || singles.iter().map(values).all(are_few);
    if !(are_few(states) || (instance.movable.len() <= MOST_VARIABLES && is_narrow())) {
        return None;
    }
    let members = |group| instance.groups.of(group).iter().map(|member| member.1).collect();
    let mut decisions: Vec<Vec<u32>> = groups.map(members).chain(singly(singles)).collect();
    // The widest decisions come last, where a branch costs least.
    decisions.sort_by_key(|it| it.iter().map(|&at| values(&at) as u64).sum::<u64>());
    Some(Proof::Tree(Box::new(Values::new(instance, &decisions, may_break, states))))
}

/// What the levels below one can add to a row's activity, at least and at most.
#[derive(Clone, Copy, Default)]
struct Remainder {
    row: usize,
    least: f64,
    most: f64,
}

/// Where the path stands above a level.
#[derive(Clone, Default)]
struct Node {
    objective: f64,
    /// For each variable from this level on, its linear coefficient given the values above.
    fields: Vec<f64>,
    activities: Vec<f64>,
    /// For each row, the least penalty that it will have.
    penalties: Vec<f64>,
}

/// On each level, gives a variable its value, or picks the bit of a group that is on. Variables are
/// numbered by level here. A choice is a variable and a value above 0, or all zero.
struct Values<'a> {
    instance: &'a Instance,
    may_break: bool,
    states: f64,
    /// For each variable its number in the instance, its range, and the coefficient of its square.
    originals: Vec<u32>,
    ranges: Vec<f64>,
    squares: Vec<f64>,
    /// For each variable its couplings to those of later levels, and its parts in the rows.
    couplings: Lists<(usize, f64)>,
    columns: Lists<(usize, f64)>,
    /// For each level its variables, and the rows that any of them is in.
    levels: Vec<Range<usize>>,
    remainders: Lists<Remainder>,
    /// For each level, what couplings and squares on later levels can save at most.
    savings: Vec<f64>,
    /// For each level, what all zeros save: nothing, or minus infinity where they are barred.
    idle_savings: Vec<f64>,
    nodes: Vec<Node>,
    path: Vec<(usize, f64)>,
    /// Scratch: the fields and activities of a branch.
    trial: Node,
}

impl<'a> Values<'a> {
    fn new(instance: &'a Instance, decisions: &[Vec<u32>], may_break: bool, states: f64) -> Self {
        let (form, rows, originals) =
            (&instance.objective, instance.rows.len(), decisions.concat());
        let (size, mut number_of, mut levels) =
            (originals.len(), vec![NONE; instance.size()], vec![]);
        originals.iter().zip(0..).for_each(|(&at, number)| number_of[at as usize] = number);
        for decision in decisions {
            let first = levels.last().map_or(0, |above: &Range<usize>| above.end);
            levels.push(first..first + decision.len());
        }
        let each =
            |of: &dyn Fn(usize) -> f64| originals.iter().map(|&at| of(at as usize)).collect();
        let ranges: Vec<f64> = each(&|at| instance.domains[at].width());
        let squares: Vec<f64> = each(&|at| form.squares.get(at).copied().unwrap_or(0.0));

        let (mut couplings, mut savings) = (Vec::new(), vec![0.0; levels.len()]);
        for (level, variables) in levels.iter().enumerate() {
            // Of the couplings between two levels, only one can count.
            let mut lowest = vec![0.0; levels.len()];
            for a in variables.clone() {
                lowest[level] = f64::min(lowest[level], squares[a] * ranges[a] * ranges[a]);
                for (other, partners) in levels.iter().enumerate().skip(level + 1) {
                    for b in partners.clone().filter(|_| !form.is_linear) {
                        let coupling = instance.coupling(originals[a], originals[b]);
                        couplings.extend((coupling != 0.0).then_some((a, (b, coupling))));
                        lowest[other] = f64::min(lowest[other], coupling * ranges[a] * ranges[b]);
                    }
                }
            }
            let saving = -lowest.iter().sum::<f64>();
            savings[..level].iter_mut().for_each(|sum| *sum += saving);
        }
        let is_one_hot = |decision: &Vec<u32>| {
            let row = instance.group_row(decision[0] as usize).filter(|_| !may_break);
            row.is_some_and(|row| instance.rows[row as usize].is_one_hot())
        };
        let idle = |decision| if is_one_hot(decision) { f64::NEG_INFINITY } else { 0.0 };
        let number_of = &number_of;
        let entries = (0..rows).flat_map(|row| {
            let members = instance.members.of(row).iter();
            members.map(move |&(at, a)| (number_of[at as usize] as usize, (row, a)))
        });
        let columns = Lists::new(size, entries);
        let (remainders, of_root) = remainders(&levels, &columns, &ranges, rows);

        let (lowest, mut fields) = (lowest_values(instance), vec![0.0; instance.size()]);
        form.count_fields(&lowest, &mut fields);
        let activities: Vec<f64> = (0..rows).map(|row| instance.activity(row, &lowest)).collect();
        let penalty = |it: &Remainder| least_penalty(instance, activities[it.row], it);
        let root = Node {
            objective: form.value(&lowest, &fields),
            fields: each(&|at| {
                fields[at] + 2.0 * form.squares.get(at).unwrap_or(&0.0) * lowest[at]
            }),
            penalties: of_root.iter().map(penalty).collect(),
            activities,
        };
        Self {
            couplings: Lists::new(size, couplings.into_iter()),
            nodes: vec![root.clone(); levels.len() + 1],
            path: vec![(0, 0.0); levels.len()],
            trial: root,
            idle_savings: decisions.iter().map(idle).collect(),
            instance,
            may_break,
            states,
            originals,
            ranges,
            squares,
            columns,
            levels,
            remainders,
            savings,
        }
    }

    /// The variable and value of a `choice`. A level of several variables has bits only.
    #[inline]
    fn setting(&self, level: usize, choice: usize) -> (usize, f64) {
        let variables = &self.levels[level];
        match variables.len() {
            1 => (variables.start, choice as f64),
            _ => (variables.start + choice.saturating_sub(1), choice.min(1) as f64),
        }
    }

    /// The least penalty of the rows of `level` after this setting. `None` if none may be broken.
    #[inline]
    fn penalties_with(&self, level: usize, (variable, value): (usize, f64)) -> Option<f64> {
        let (activities, column) = (&self.nodes[level].activities, self.columns.of(variable));
        let (mut entries, mut penalties) = (column.iter().peekable(), 0.0);
        for remainder in self.remainders.of(level) {
            let own =
                entries.next_if(|entry| entry.0 == remainder.row).map_or(0.0, |entry| entry.1);
            penalties +=
                least_penalty(self.instance, activities[remainder.row] + value * own, remainder);
            if penalties > 0.0 && !self.may_break {
                return None;
            }
        }
        Some(penalties)
    }

    #[inline]
    fn objective_with(&self, level: usize, (variable, value): (usize, f64)) -> f64 {
        let node = &self.nodes[level];
        node.objective + value * (node.fields[variable] + value * self.squares[variable])
    }

    /// What the linear terms of the levels below can save at most after this setting.
    #[inline]
    fn saving_with(&mut self, level: usize, (variable, value): (usize, f64)) -> f64 {
        let (end, fields) = (self.levels[level].end, &mut self.trial.fields);
        fields[end..].copy_from_slice(&self.nodes[level].fields[end..]);
        self.couplings.of(variable).iter().for_each(|&(other, j)| fields[other] += value * j);
        let saving = |at: usize| -fields[at] * self.ranges[at];
        let best =
            |at: usize| self.levels[at].clone().map(saving).fold(self.idle_savings[at], f64::max);
        (level + 1..self.levels.len()).map(best).sum()
    }
}

/// The tree counts from these.
fn lowest_values(instance: &Instance) -> Vec<f64> {
    instance.domains.iter().map(|domain| domain.lower).collect()
}

/// The remainders of each level's rows, in the order of the rows, and those of all rows above the root.
fn remainders(
    levels: &[Range<usize>],
    columns: &Lists<(usize, f64)>,
    ranges: &[f64],
    rows: usize,
) -> (Lists<Remainder>, Vec<Remainder>) {
    let mut below: Vec<_> = (0..rows).map(|row| Remainder { row, least: 0.0, most: 0.0 }).collect();
    let mut listed = Vec::new();
    for (level, variables) in levels.iter().enumerate().rev() {
        let reaches = |at: usize| columns.of(at).iter().map(move |&(row, a)| (row, a * ranges[at]));
        let mut reaches: Vec<_> = variables.clone().flat_map(reaches).collect();
        reaches.sort_by_key(|reach| reach.0);
        for of_row in reaches.chunk_by(|a, b| a.0 == b.0) {
            let remainder = &mut below[of_row[0].0];
            listed.push((level, *remainder));
            remainder.least += of_row.iter().map(|reach| reach.1).fold(0.0, f64::min);
            remainder.most += of_row.iter().map(|reach| reach.1).fold(0.0, f64::max);
        }
    }
    (Lists::new(levels.len(), listed.into_iter()), below)
}

#[inline]
fn least_penalty(instance: &Instance, activity: f64, remainder: &Remainder) -> f64 {
    let row = &instance.rows[remainder.row];
    let (short, over) =
        (row.lower - (activity + remainder.most), activity + remainder.least - row.upper);
    if short > 0.0 || over > 0.0 { instance.penalty(row, short.max(over)) } else { 0.0 }
}

impl Tree for Values<'_> {
    type State = Vec<f64>;

    fn depth(&self) -> usize {
        self.levels.len()
    }

    fn states(&self) -> f64 {
        self.states
    }

    fn branch(&mut self, level: usize, branches: &mut Vec<Branch>) -> usize {
        let (variables, rows) = (self.levels[level].clone(), self.remainders.of(level).len());
        let mut other_penalties = 0.0;
        if self.may_break || level == 0 {
            self.trial.penalties.copy_from_slice(&self.nodes[level].penalties);
            self.remainders
                .of(level)
                .iter()
                .for_each(|remainder| self.trial.penalties[remainder.row] = 0.0);
            other_penalties = self.trial.penalties.iter().sum();
        }
        let choices = match other_penalties > 0.0 && !self.may_break {
            true => 0,
            false => 1 + variables.len().max(self.ranges[variables.start] as usize),
        };
        let (first, later) = (branches.len(), self.ranges.len() - variables.end);
        for choice in 0..choices {
            let setting = self.setting(level, choice);
            let Some(penalties) = self.penalties_with(level, setting) else { continue };
            let savings = self.savings[level] + self.saving_with(level, setting);
            let penalties = Some(penalties + other_penalties).filter(|&penalties| penalties > 0.0);
            let bound =
                self.instance.energy(self.objective_with(level, setting) - savings, penalties);
            branches.push(Branch { choice, bound });
        }
        30 + self.instance.rows.len() / 2
            + choices * (4 + rows)
            + (branches.len() - first) * 2 * later
    }

    fn take(&mut self, level: usize, choice: usize) {
        let (variable, value) = self.setting(level, choice);
        let objective = self.objective_with(level, (variable, value));
        let (above, below) = self.nodes.split_at_mut(level + 1);
        let (node, next, end) = (&above[level], &mut below[0], self.levels[level].end);
        (next.objective, self.path[level]) = (objective, (variable, value));
        next.fields[end..].copy_from_slice(&node.fields[end..]);
        self.couplings.of(variable).iter().for_each(|&(other, j)| next.fields[other] += value * j);
        next.activities.copy_from_slice(&node.activities);
        self.columns.of(variable).iter().for_each(|&(row, a)| next.activities[row] += value * a);
        if self.may_break {
            next.penalties.copy_from_slice(&node.penalties);
            for remainder in self.remainders.of(level) {
                next.penalties[remainder.row] =
                    least_penalty(self.instance, next.activities[remainder.row], remainder);
            }
        }
    }

    fn leaf(&self) -> (Vec<f64>, f64) {
        let mut values = lowest_values(self.instance);
        self.path.iter().for_each(|&(at, value)| values[self.originals[at] as usize] += value);
        let energy = self.instance.energy_of(&values);
        (values, energy)
    }
}
