//! The program that is left within narrowed domains, and the way back from its values.

use rand::RngExt;

use super::solver::{Algorithm, Answer, Order, Solver, Subproblem};
use crate::Result;
use crate::engine::Context;
use crate::programs::instance::{Constraint, Domain, Instance, NONE, Objective};

/// Nominal nanoseconds for each entry that is read.
const PER_ENTRY: usize = 6;

pub(super) struct Part {
    pub problem: Subproblem,
    /// For each of its variables, the number in the whole program.
    pub variables: Vec<u32>,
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
        let shifted = |&at: &u32| domain(at as usize).less(origin[at as usize]);
        let domains: Vec<Domain> = variables.iter().map(shifted).collect();

        let (mut rows, mut members) = (Vec::new(), Vec::new());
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
                rows.push(Constraint { members, lower, upper, tolerance });
            }
        }
        context.meter.spend(PER_ENTRY * (instance.members.total() + 5 * instance.size()));
        let costs = variables.iter().map(|&at| fields[at as usize]).collect();
        let offset = instance.objective.value(&origin, &fields);
        Self { problem: Subproblem { costs, domains, rows }, variables, origin, offset }
    }

    /// Its values that are nearest to the whole program's `values`.
    pub fn restrict(&self, values: &[f64]) -> Vec<f64> {
        let own = self.variables.iter().map(|&at| values[at as usize] - self.origin[at as usize]);
        own.zip(&self.problem.domains).map(|(value, domain)| domain.nearest(value)).collect()
    }

    /// What the whole program's `domains` are for its own variables.
    pub fn shifted(&self, domains: &[Domain]) -> Vec<Domain> {
        self.variables
            .iter()
            .map(|&at| domains[at as usize].less(self.origin[at as usize]))
            .collect()
    }

    /// The same, but its real variables keep their domains.
    pub fn domains_within(&self, narrowed: &[Domain]) -> Vec<Domain> {
        let pairs = self.shifted(narrowed).into_iter().zip(&self.problem.domains);
        pairs.map(|(narrow, &own)| if own.is_whole { narrow } else { own }).collect()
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

    /// The same for its `own` slopes, which are 0 for the fixed variables.
    pub fn spread(&self, own: &[f64]) -> Vec<f64> {
        let mut all = vec![0.0; self.origin.len()];
        self.variables.iter().zip(own).for_each(|(&at, &slope)| all[at as usize] = slope);
        all
    }

    /// As a program for the search, with the whole one's energies where it is feasible.
    pub fn instance(&self) -> Result<Instance> {
        let Subproblem { costs, domains, rows } = &self.problem;
        let (domains, linear) = (domains.clone(), costs.clone());
        let objective = Objective { domains, linear, terms: Vec::new(), offset: self.offset };
        Instance::new(objective, rows.clone(), None)
    }

    /// Gives it to the `solver` for one `order`.
    pub fn solve(
        &self,
        solver: &dyn Solver,
        algorithm: Algorithm,
        order: &Order,
        context: &mut Context,
    ) -> Result<Answer> {
        let seed = context.rng.random();
        let answer = solver.job(&self.problem, algorithm, seed)?.advance(order, context.halt)?;
        context.meter.spend(answer.work());
        Ok(answer)
    }
}
