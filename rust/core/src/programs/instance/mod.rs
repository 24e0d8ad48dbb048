//! A program as the search reads it: by variable as well as by row, with its structure marked.

mod columns;
mod domain;
mod objective;
mod rows;
mod structure;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::OnceLock;

use columns::Conflict;
pub(super) use columns::Entry;
pub use domain::Domain;
pub(super) use domain::WIDEST;
use objective::Form;
pub use objective::Objective;
pub use rows::Constraint;
pub(super) use rows::{Kind, Row};
pub(super) use structure::NONE;

use crate::engine::Sample;
use crate::lists::Lists;
use crate::quadratic::Couplings;
use crate::{Error, Result};

/// Prices are products of several such numbers, and must stay finite.
const LARGEST_NUMBER: f64 = 1e50;
/// Sums of violations are trusted to this share.
const ROUNDING: f64 = 1e-12;
/// A row that has a tolerance may also be missed by this share of its terms.
const ROUNDING_OF_ROW: f64 = 4e-15;

#[derive(Clone, Copy)]
pub(super) struct Variable {
    pub group: u32,
    pub label: u32,
    /// Nominal nanoseconds of a step.
    pub work: u16,
    pub is_bit: bool,
    /// It is a bit, and all its rows are cached.
    pub is_plain: bool,
}

pub(super) struct Instance {
    pub objective: Form,
    pub variables: Vec<Variable>,
    pub domains: Vec<Domain>,
    /// Some variable that can move is real.
    pub has_reals: bool,
    pub rows: Vec<Row>,
    pub members: Lists<(u32, f64)>,
    /// For each variable its rows of these kinds; the conflicts are sorted by the other variable.
    pub conflicts: Lists<Conflict>,
    pub clauses: Lists<Entry>,
    pub sums: Lists<Entry>,
    /// The row of each group, and its members as (label, variable) in order.
    pub group_rows: Vec<u32>,
    pub groups: Lists<(u32, u32)>,
    /// The variables with each label.
    pub labels: Lists<u32>,
    /// The variables that have more than one value, and those among them that are in no group.
    pub movable: Vec<u32>,
    pub ungrouped: Vec<u32>,
    /// The rows are penalties, and a state that breaks some may still be the lowest.
    pub is_soft: bool,
    /// Rows tie variables together, as flows and implications do, so that few short moves keep them.
    pub is_interlocked: bool,
    /// Some cached row has two members of one group.
    pub has_entangled_groups: bool,
    /// The objective couples two members of a group, or two variables with one label.
    pub has_inner_couplings: bool,
    digest: OnceLock<u64>,
}

impl Instance {
    /// With `penalties`, one for each row, the rows are soft.
    pub fn new(
        mut objective: Objective,
        constraints: Vec<Constraint>,
        penalties: Option<&[f64]>,
    ) -> Result<Self> {
        check(&objective, &constraints)?;
        objective.domains.iter_mut().for_each(|domain| *domain = domain.bounded());
        let (domains, size) = (objective.domains.clone(), objective.domains.len());
        let simplified = constraints.into_iter().enumerate().filter_map(|(index, mut given)| {
            Some((Row::new(&mut given, &domains, penalties.map(|all| all[index]))?, given.members))
        });
        let (mut rows, members): (Vec<_>, Vec<_>) = simplified.unzip();
        let flat = members.iter().enumerate();
        let members = Lists::new(
            rows.len(),
            flat.flat_map(|(row, all)| all.iter().map(move |&it| (row, it))),
        );
        let (groups, has_entangled_groups) = structure::groups(size, &mut rows, &members);
        let labels = structure::labels(&rows, &members, &groups);
        let (group_of, label_of) = (&groups.of_variable, &labels.of_variable);
        let share = |of: &[u32], a: u32, b: u32| {
            a != b && of[a as usize] != NONE && of[a as usize] == of[b as usize]
        };
        let has_inner_couplings =
            objective.terms.iter().any(|&(a, b, _)| share(group_of, a, b) || share(label_of, a, b));
        let mut objective = Form::new(objective);
        let inexact = penalties.unwrap_or_default().iter().filter(|it| (4.0 * *it).fract() != 0.0);
        objective.noise = inexact.fold(objective.noise, |noise, it| noise.max(ROUNDING * it));

        let [clauses, sums] =
            [Kind::Clause, Kind::Sum].map(|it| columns::entries(size, &rows, &members, it));
        let conflicts = columns::conflicts(size, &rows, &members);
        let variable = |at: usize| {
            let lengths = clauses.of(at).iter().map(|entry| members.of(entry.row as usize).len());
            let of_rows = 2 * conflicts.of(at).len() + 4 * sums.of(at).len();
            let work =
                20 + objective.work_of_step(at) + of_rows + lengths.map(|it| 4 + it).sum::<usize>();
            let work = work.try_into().unwrap_or(u16::MAX);
            let is_bit = domains[at] == Domain::BIT;
            let is_plain = is_bit && group_of[at] == NONE && sums.of(at).is_empty();
            Variable { group: group_of[at], label: label_of[at], work, is_bit, is_plain }
        };
        let movable: Vec<u32> =
            (0..size as u32).filter(|&at| domains[at as usize].width() > 0.0).collect();
        let (mut grouped, ungrouped): (Vec<u32>, Vec<u32>) =
            movable.iter().partition(|&&at| group_of[at as usize] != NONE);
        grouped.sort_by_key(|&at| label_of[at as usize]);
        let in_groups =
            grouped.iter().map(|&at| (group_of[at as usize] as usize, (label_of[at as usize], at)));
        let labelled = grouped.iter().map(|&at| (label_of[at as usize] as usize, at));
        let labelled = labelled.filter(|&(label, _)| label != NONE as usize);
        let is_tied = |&&at: &&u32| {
            let is_equality = |entry: &&Entry| rows[entry.row as usize].is_equality();
            let implies = |conflict: &Conflict| conflict.own != conflict.theirs;
            let equalities = sums.of(at as usize).iter().filter(is_equality);
            equalities.count() > 1 || conflicts.of(at as usize).iter().any(implies)
        };
        Ok(Self {
            is_interlocked: 2 * movable.iter().filter(is_tied).count() > movable.len(),
            variables: (0..size).map(variable).collect(),
            groups: Lists::new(groups.rows.len(), in_groups),
            labels: Lists::new(labels.rows.len(), labelled),
            group_rows: groups.rows,
            is_soft: penalties.is_some(),
            has_reals: movable.iter().any(|&at| !domains[at as usize].is_whole),
            domains,
            objective,
            rows,
            members,
            conflicts,
            clauses,
            sums,
            movable,
            ungrouped,
            has_entangled_groups,
            has_inner_couplings,
            digest: OnceLock::new(),
        })
    }

    pub fn size(&self) -> usize {
        self.variables.len()
    }

    /// Refuses `values` unless they are a state.
    pub fn check(&self, values: &[f64]) -> Result<()> {
        let fits = |(&value, domain): (&f64, &Domain)| domain.holds(value);
        if values.len() == self.size() && values.iter().zip(&self.domains).all(fits) {
            return Ok(());
        }
        Err(Error::invalid("a sample needs a value within its bounds for each variable"))
    }

    pub fn activity(&self, row: usize, values: &[f64]) -> f64 {
        self.members.of(row).iter().map(|&(at, a)| a * values[at as usize]).sum()
    }

    /// Whether all groups are one-hot, and what a member costs does not depend on which one holds its
    /// group, as in Potts models and colourings.
    pub fn has_plain_groups(&self) -> bool {
        self.sums.total() + self.labels.total() == 0
            && !(self.has_entangled_groups || self.has_inner_couplings)
            && self.group_rows.iter().all(|&row| self.rows[row as usize].is_one_hot())
    }

    /// What the energy counts for such a violation of `row`.
    #[inline(always)]
    pub fn penalty(&self, row: &Row, violation: f64) -> f64 {
        row.penalty * violation * if self.is_soft { violation } else { 1.0 }
    }

    /// Every feasible state is below this energy, and every other one above it.
    pub fn ceiling(&self) -> f64 {
        2.0 * self.objective.bound + 1.0
    }

    /// The energy of a state, given its objective and the penalties if any row is broken.
    #[inline(always)]
    pub fn energy(&self, objective: f64, penalties: Option<f64>) -> f64 {
        match penalties {
            None => objective,
            Some(penalties) if self.is_soft => objective + penalties,
            Some(penalties) => self.ceiling() * (2.0 + penalties),
        }
    }

    /// The energy of `values`, counted anew.
    pub fn energy_of(&self, values: &[f64]) -> f64 {
        let mut fields = vec![0.0; self.size()];
        self.objective.count_fields(values, &mut fields);
        let penalties = self.rows.iter().enumerate().filter_map(|(at, row)| {
            let by = row.violation(self.activity(at, values));
            let terms = self.members.of(at).iter().map(|&(at, a)| (a * values[at as usize]).abs());
            let rounding =
                || if row.tolerance > 0.0 { ROUNDING_OF_ROW * terms.sum::<f64>() } else { 0.0 };
            (by > row.leeway && by > row.leeway + rounding()).then(|| self.penalty(row, by))
        });
        self.energy(
            self.objective.value(values, &fields),
            penalties.reduce(|sum, penalty| sum + penalty),
        )
    }

    /// The state that is nearest to `values`, which rounding may have taken past a bound.
    pub fn nearest_sample(&self, mut values: Vec<f64>) -> Sample<Vec<f64>> {
        values.iter_mut().zip(&self.domains).for_each(|(it, domain)| *it = domain.nearest(*it));
        Sample { energy: self.energy_of(&values), state: values }
    }

    /// Differences from `energy` up to this are rounding.
    #[inline(always)]
    pub fn tolerance(&self, energy: f64) -> f64 {
        let Form { noise, precision, .. } = self.objective;
        if energy > self.ceiling() {
            ROUNDING * energy
        } else {
            noise.max(precision * energy.abs())
        }
    }

    /// The objective's coefficient of the product of two different variables.
    #[inline(always)]
    pub fn coupling(&self, a: u32, b: u32) -> f64 {
        let (first, second) = (&self.variables[a as usize], &self.variables[b as usize]);
        let is_inner = (first.group == second.group && first.group != NONE)
            || (first.label == second.label && first.label != NONE);
        if self.objective.is_linear || (is_inner && !self.has_inner_couplings) {
            return 0.0;
        }
        self.objective.couplings.get(a as usize, b as usize)
    }

    /// Visits those that share a coupling, a group, a cached row, or a sum of up to `longest` members
    /// with `variable`. Returns how many visits that were, or `None` if all variables are coupled.
    pub fn visit_neighbours(
        &self,
        variable: usize,
        longest: usize,
        mut visit: impl FnMut(u32),
    ) -> Option<usize> {
        let Couplings::Sparse(graph) = &self.objective.couplings else { return None };
        let sums = self.sums.of(variable).iter().map(|entry| entry.row);
        let sums = sums.filter(|&row| self.members.of(row as usize).len() <= longest);
        let rows = self.clauses.of(variable).iter().map(|entry| entry.row).chain(sums);
        let rows = rows.chain(self.group_row(variable));
        let in_rows = rows.flat_map(|row| self.members.of(row as usize)).chain(graph.row(variable));
        let all =
            in_rows.map(|it| it.0).chain(self.conflicts.of(variable).iter().map(|it| it.other));
        Some(all.fold(0, |count, other| {
            visit(other);
            count + 1
        }))
    }

    #[inline(always)]
    pub fn group_row(&self, variable: usize) -> Option<u32> {
        self.group_rows.get(self.variables[variable].group as usize).copied()
    }

    /// Nominal nanoseconds for moving half of the variables and pricing every row.
    pub fn work_of_sweep(&self) -> u64 {
        let steps = self.variables.iter().map(|variable| u64::from(variable.work));
        steps.sum::<u64>() / 2 + 10 * self.members.total() as u64
    }

    /// Differs if the same program is given with its variables or rows in another order.
    pub fn digest(&self) -> u64 {
        *self.digest.get_or_init(|| {
            // The fields at values that all differ stand for the whole objective.
            let mut fields = vec![0.0; self.size()];
            self.objective.count_fields(
                &Vec::from_iter((1..=self.size() as u32).map(f64::from)),
                &mut fields,
            );
            let mut hasher = DefaultHasher::new();
            for (domain, field) in self.domains.iter().zip(fields) {
                ([domain.lower, domain.upper, field].map(f64::to_bits), domain.is_whole)
                    .hash(&mut hasher);
            }
            self.objective.squares.iter().for_each(|square| square.to_bits().hash(&mut hasher));
            for (at, row) in self.rows.iter().enumerate() {
                [row.lower, row.upper, row.penalty].map(f64::to_bits).hash(&mut hasher);
                for (variable, coefficient) in self.members.of(at) {
                    (variable, coefficient.to_bits()).hash(&mut hasher);
                }
            }
            hasher.finish()
        })
    }
}

fn check(objective: &Objective, constraints: &[Constraint]) -> Result<()> {
    let Objective { domains, linear, terms, offset } = objective;
    let is_variable = |at: u32| (at as usize) < domains.len();
    let is_factor = |at: u32| domains.get(at as usize).is_some_and(|domain| domain.is_whole);
    let is_sound = |Constraint { members, lower, upper, tolerance }: &Constraint| {
        members.is_sorted_by(|a, b| a.0 < b.0)
            && members.last().is_none_or(|last| is_variable(last.0))
            && (lower <= upper && *lower < f64::INFINITY && *upper > f64::NEG_INFINITY)
            && *tolerance >= 0.0
    };
    if linear.len() != domains.len()
        || domains.len().max(constraints.len()) >= NONE as usize
        || !domains.iter().all(Domain::is_sound)
        || !terms.iter().all(|&(a, b, _)| is_factor(a) && is_factor(b))
        || !constraints.iter().all(is_sound)
    {
        return Err(Error::invalid("the parts of the program do not fit together"));
    }
    let of_rows = constraints.iter().flat_map(|row| row.members.iter().map(|member| &member.1));
    let mut numbers = terms.iter().map(|term| &term.2).chain(linear).chain([offset]).chain(of_rows);
    match numbers.find(|number| number.is_nan() || number.abs() > LARGEST_NUMBER) {
        Some(number) => Err(Error::invalid(format!(
            "coefficients must be finite and below {LARGEST_NUMBER:e}, but one is {number:e}"
        ))),
        None => Ok(()),
    }
}
