//! The program that is left within narrowed domains, and the way back from its values.

use super::solver::{Algorithm, Answer, Order, Solver, Subproblem};
use crate::Result;
use crate::engine::{Context, Sample};
use crate::programs::instance::{Constraint, Domain, Instance, NONE};

/// Nominal nanoseconds for each entry that is read.
const PER_ENTRY: usize = 6;
/// The real variables are completed within so many nominal seconds, or not at all.
const COMPLETION_SECONDS: f64 = 5.0;

pub(super) struct Part {
    pub problem: Subproblem,
    /// For each of its variables and rows, the number in the whole program.
    pub variables: Vec<u32>,
    pub rows: Vec<u32>,
    /// The whole program's values where all of its own are 0, and the objective there.
    origin: Vec<f64>,
    pub offset: f64,
}

impl Part {
    /// The variables that have more than one value in `narrowed`, under the rows that they can
    /// break. None of them may be in a product with another.
    pub fn new(instance: &Instance, narrowed: &[Domain], context: &mut Context) -> Self {
        // Real variables keep their stated bounds, which rounding has had no part in.
        let domain = |at: usize| match narrowed[at] {
            domain if domain.is_whole || domain.width() == 0.0 => domain,
            _ => Domain { is_whole: false, ..instance.domains[at].unbounded() },
        };
        let origin: Vec<f64> = (0..instance.size()).map(|at| domain(at).nearest(0.0)).collect();
        let variables: Vec<u32> =
            (0..instance.size() as u32).filter(|&at| narrowed[at as usize].width() > 0.0).collect();
        let (mut places, mut fields) = (vec![NONE; instance.size()], vec![0.0; instance.size()]);
        variables.iter().zip(0..).for_each(|(&at, place)| places[at as usize] = place);
        instance.objective.count_fields(&origin, &mut fields);
        let shifted = |&at: &u32| {
            let (Domain { lower, upper, is_whole }, zero) =
                (domain(at as usize), origin[at as usize]);
            Domain { lower: lower - zero, upper: upper - zero, is_whole }
        };
        let domains: Vec<Domain> = variables.iter().map(shifted).collect();

        let (mut rows, mut constraints, mut members) = (Vec::new(), Vec::new(), Vec::new());
        for (at, row) in instance.rows.iter().enumerate() {
            let (mut used, mut least, mut most) = (0.0, 0.0, 0.0);
            members.clear();
            for &(variable, a) in instance.members.of(at) {
                used += a * origin[variable as usize];
                if let Some(domain) = domains.get(places[variable as usize] as usize) {
                    members.push((places[variable as usize], a));
                    let ends = domain.scaled(a);
                    (least, most) = (least + ends[0], most + ends[1]);
                }
            }
            if used + least < row.lower || used + most > row.upper {
                let [lower, upper] = row.stated().map(|bound| bound - used);
                let (members, tolerance) = (members.clone(), row.tolerance + row.leeway);
                constraints.push(Constraint { members, lower, upper, tolerance });
                rows.push(at as u32);
            }
        }
        context.meter.spend(PER_ENTRY * (instance.members.total() + 5 * instance.size()));
        let costs = variables.iter().map(|&at| fields[at as usize]).collect();
        let offset = instance.objective.value(&origin, &fields);
        Self {
            problem: Subproblem { costs, domains, rows: constraints },
            variables,
            rows,
            origin,
            offset,
        }
    }

    /// Its values that are nearest to the whole program's `values`.
    pub fn restrict(&self, values: &[f64]) -> Vec<f64> {
        let own = self.variables.iter().map(|&at| values[at as usize] - self.origin[at as usize]);
        own.zip(&self.problem.domains).map(|(value, domain)| domain.nearest(value)).collect()
    }

    /// Its domains, with the whole ones as they are in the whole program's `narrowed` ones.
    pub fn domains_within(&self, narrowed: &[Domain]) -> Vec<Domain> {
        let within = |(&at, own): (&u32, &Domain)| {
            let (Domain { lower, upper, is_whole }, zero) =
                (narrowed[at as usize], self.origin[at as usize]);
            if is_whole {
                Domain { lower: lower - zero, upper: upper - zero, is_whole }
            } else {
                *own
            }
        };
        self.variables.iter().zip(&self.problem.domains).map(within).collect()
    }

    /// The objective at its `own` values.
    pub fn value(&self, own: &[f64]) -> f64 {
        self.offset
            + own.iter().zip(&self.problem.costs).map(|(value, cost)| value * cost).sum::<f64>()
    }

    /// The whole program's values for its own, as they are.
    pub fn expand(&self, own: &[f64]) -> Vec<f64> {
        let mut values = self.origin.clone();
        self.variables.iter().zip(own).for_each(|(&at, value)| values[at as usize] += value);
        values
    }

    /// The state that is nearest to its `own` values.
    pub fn sample(&self, instance: &Instance, own: &[f64]) -> Sample<Vec<f64>> {
        let mut state = self.expand(own);
        state.iter_mut().zip(&instance.domains).for_each(|(it, domain)| *it = domain.nearest(*it));
        Sample { energy: instance.energy_of(&state), state }
    }

    /// Gives it to the `solver` for one `order`.
    pub fn solve(
        &self,
        solver: &dyn Solver,
        algorithm: Algorithm,
        order: &Order,
        context: &mut Context,
    ) -> Result<Answer> {
        let seed = rand::RngExt::random(&mut context.rng);
        let answer = solver.job(&self.problem, algorithm, seed)?.advance(order, context.halt)?;
        context.meter.spend((1e9 * answer.nominal_seconds) as usize);
        Ok(answer)
    }
}

impl Order<'_> {
    /// The only order of a job, for any state that it can find in so many `seconds`.
    pub(super) fn within(seconds: f64, seconds_left: Option<f64>) -> Self {
        let (cutoff, target) = (f64::INFINITY, f64::NEG_INFINITY);
        Self {
            domains: None,
            incumbent: None,
            cutoff,
            target,
            seconds,
            seconds_left,
            goes_on: false,
        }
    }
}

/// The feasible state with the whole variables of `values` and the best real ones, if one is found.
pub(in crate::programs) fn complete(
    instance: &Instance,
    solver: &dyn Solver,
    values: &[f64],
    context: &mut Context,
) -> Result<Option<Sample<Vec<f64>>>> {
    if !instance.has_reals {
        return Ok(None);
    }
    complete_also(
        instance,
        solver,
        values,
        (&[], &Order::within(COMPLETION_SECONDS, None)),
        context,
    )
}

/// The same if some whole variables are `free` too.
pub(super) fn complete_also(
    instance: &Instance,
    solver: &dyn Solver,
    values: &[f64],
    (free, order): (&[u32], &Order),
    context: &mut Context,
) -> Result<Option<Sample<Vec<f64>>>> {
    let fixed = |(domain, &value): (&Domain, &f64)| match domain.is_whole {
        true => Domain { lower: value, upper: value, ..*domain },
        false => *domain,
    };
    let mut domains: Vec<Domain> = instance.domains.iter().zip(values).map(fixed).collect();
    free.iter().for_each(|&at| domains[at as usize] = instance.domains[at as usize].unbounded());
    let part = Part::new(instance, &domains, context);
    if context.halt.is_due() || part.problem.rows.iter().any(|row| row.members.is_empty()) {
        return Ok(None);
    }
    let algorithm = if free.is_empty() { Algorithm::Strict } else { Algorithm::Region };
    let answer = part.solve(solver, algorithm, order, context)?;
    let sample = answer.values.map(|own| part.sample(instance, &own));
    Ok(sample.filter(|sample| sample.energy <= instance.ceiling()))
}

/// The state that the solver's `answer` for `part` stands for. Where rounding its whole variables
/// breaks a row, the real ones are completed anew.
pub(super) fn sample_of(
    instance: &Instance,
    solver: &dyn Solver,
    part: &Part,
    answer: &Answer,
    context: &mut Context,
) -> Result<Option<Sample<Vec<f64>>>> {
    let Some(own) = &answer.values else { return Ok(None) };
    let sample = part.sample(instance, own);
    if sample.energy <= instance.ceiling() && is_clean(instance, &sample.state) {
        return Ok(Some(sample));
    }
    Ok(complete(instance, solver, &sample.state, context)?.or(Some(sample)))
}

/// Whether no row uses its leeway. A state that does may owe a gain to that alone.
fn is_clean(instance: &Instance, values: &[f64]) -> bool {
    let mut rows = instance.rows.iter().enumerate().filter(|(_, row)| row.leeway > 0.0);
    rows.all(|(at, row)| row.violation(instance.activity(at, values)) == 0.0)
}
