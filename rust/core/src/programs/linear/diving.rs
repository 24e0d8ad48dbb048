//! A dive: fractional variables are rounded a few at a time, and the relaxation is solved again,
//! until it is whole. It makes a new state that owes nothing to the known ones.

use rand::RngExt;

use super::narrowing::{Columns, Narrowing};
use super::part::{Part, sample_of};
use super::solver::{Algorithm, Answer, Order, Solver, Status};
use super::timer::Timer;
use crate::Result;
use crate::engine::{Context, Sample, Turn};
use crate::programs::instance::{Domain, Instance};
use crate::programs::parameters::Parameters;

/// A value this near to a whole number counts as that.
const NEARLY: f64 = 1e-6;

pub(super) struct Dive<'a> {
    pub instance: &'a Instance,
    pub columns: &'a Columns,
    pub solver: &'a dyn Solver,
    pub parameters: &'a Parameters,
    /// The method for the first relaxation.
    pub algorithm: Algorithm,
}

impl Dive<'_> {
    /// The state at the bottom of a dive from `root`. If the dive fails, the solver searches below
    /// its first steps.
    pub fn run(
        &self,
        root: &Narrowing,
        turn: &Turn<Vec<f64>>,
        context: &mut Context,
    ) -> Result<Option<Sample<Vec<f64>>>> {
        let Self { instance, columns, solver, parameters, .. } = *self;
        let seconds = (parameters.dive_time_share * turn.seconds_spent)
            .max(parameters.dive_seconds_per_entry * instance.members.total() as f64)
            .max(parameters.region_seconds);
        let (timer, part) =
            (Timer::start(turn, context), Part::new(instance, &root.domains, context));
        let mut job = solver.job(&part.problem, self.algorithm, context.rng.random())?;
        let mut solve = |narrowing: &Narrowing, context: &mut Context| -> Result<Answer> {
            let (domains, left) =
                (part.domains_within(&narrowing.domains), 1.5 * seconds - timer.seconds(context));
            let order = Order {
                domains: Some(&domains),
                ..Order::within(left, timer.seconds_left(context))
            };
            let answer = job.advance(&order, context.halt)?;
            context.meter.spend((1e9 * answer.nominal_seconds) as usize);
            Ok(answer)
        };
        let best = turn.elite.first().map_or(f64::INFINITY, |best| best.energy);
        let (mut narrowing, mut steps) = (root.clone(), Vec::new());
        let mut answer = solve(&narrowing, context)?;
        while let (Status::Optimal, Some(own)) = (answer.status, &answer.values) {
            let values = part.expand(own);
            let roundings = self.roundings(&narrowing.domains, &values, turn, context);
            let Some(&(first, nearer, other)) = roundings.first() else {
                return sample_of(instance, solver, &part, &answer, context);
            };
            if part.value(own) > best {
                break;
            }
            // A dive that is running late takes larger steps.
            let share = parameters.dive_step * (4.0 * timer.seconds(context) / seconds).exp2();
            let near = 0.5 + (timer.seconds(context) / seconds - parameters.dive_near).max(0.0);
            let many = roundings.iter().take((share * roundings.len() as f64) as usize);
            let is_near =
                |&&(at, value, _): &&(u32, f64, f64)| (values[at as usize] - value).abs() < near;
            let many: Vec<_> = many.filter(is_near).map(|&(at, value, _)| (at, value)).collect();
            answer.status = Status::Failed;
            for step in [many, vec![(first, nearer)], vec![(first, other)]] {
                let mut next = narrowing.clone();
                let step: Vec<_> = step
                    .into_iter()
                    .filter(|&(at, value)| next.fix(instance, columns, at, value))
                    .collect();
                if !step.is_empty() && !context.halt.is_due() {
                    answer = solve(&next, context)?;
                    if answer.status != Status::Infeasible {
                        narrowing = next;
                        steps.extend(step);
                        break;
                    }
                }
            }
        }
        if parameters.trace {
            eprintln!(
                "   dive failed after {} steps, {:?} {:.2}",
                steps.len(),
                answer.status,
                timer.seconds(context)
            );
        }
        if steps.is_empty() || (best <= instance.ceiling() && answer.status != Status::Infeasible) {
            return Ok(None);
        }
        let mut narrowing = root.clone();
        for &(at, value) in &steps[..(parameters.dive_kept * steps.len() as f64) as usize] {
            narrowing.fix(instance, columns, at, value);
        }
        let part = Part::new(instance, &narrowing.domains, context);
        let cutoff = if best <= instance.ceiling() { best - part.offset } else { f64::INFINITY };
        let order = Order { cutoff, ..Order::within(seconds / 2.0, timer.seconds_left(context)) };
        let answer = part.solve(solver, Algorithm::Region, &order, context)?;
        sample_of(instance, solver, &part, &answer, context)
    }

    /// The fractional variables with the value to try first and the other, the most promising first.
    /// Bits are rounded up, which decides far more than rounding them down.
    fn roundings(
        &self,
        domains: &[Domain],
        values: &[f64],
        turn: &Turn<Vec<f64>>,
        context: &mut Context,
    ) -> Vec<(u32, f64, f64)> {
        let noise =
            if turn.accounts[turn.operator].turns == 0 { 0.0 } else { self.parameters.dive_noise };
        let mut found = Vec::new();
        for (at, (domain, &value)) in (0..).zip(domains.iter().zip(values)) {
            if domain.is_whole && domain.width() > 0.0 && (value - value.round()).abs() > NEARLY {
                let is_bit = self.instance.variables[at as usize].is_bit;
                let nearer = if is_bit { value.ceil() } else { value.round() };
                let other = value.floor() + value.ceil() - nearer;
                let distance = (value - nearer).abs()
                    + f64::from(!is_bit)
                    + noise * context.rng.random::<f64>();
                found.push((distance, (at, nearer, other)));
            }
        }
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        found.into_iter().map(|it| it.1).collect()
    }
}
