//! Finds the constraints that a QUBO has turned into penalties.
//!
//! The model is split into an objective and soft rows whose sum it is, exactly. A wrong guess can thus
//! cost time, but never changes an energy.

mod counts;
mod residual;
mod slack;

use residual::{Penalty, Residual, is_close};
use slack::Inequality;

use super::instance::{Constraint, Domain, Instance, NONE, Objective};
use crate::engine::Halt;
use crate::quadratic::Couplings;

/// How a program's variables lie among the spins.
pub(super) struct VariableMap {
    sites: usize,
    /// The site of each variable. All others are slack.
    bits: Vec<u32>,
    inequalities: Vec<Inequality>,
}

impl VariableMap {
    pub fn spins(&self, values: &[f64]) -> Vec<i8> {
        let mut spins = vec![-1; self.sites];
        self.bits
            .iter()
            .zip(values)
            .for_each(|(&site, &value)| spins[site as usize] += 2 * value as i8);
        for Inequality { penalty, slack } in &self.inequalities {
            let on = penalty.members.iter().filter(|member| spins[member.0 as usize] > 0);
            let mut shortfall = penalty.total - on.map(|member| member.1).sum::<f64>();
            for &(site, size) in slack {
                if shortfall >= size {
                    (spins[site as usize], shortfall) = (1, shortfall - size);
                }
            }
        }
        spins
    }

    pub fn has_slack(&self) -> bool {
        !self.inequalities.is_empty()
    }

    pub fn values(&self, spins: &[i8]) -> Option<Vec<f64>> {
        let is_state =
            spins.len() == self.sites && spins.iter().all(|spin| spin.unsigned_abs() == 1);
        is_state
            .then(|| self.bits.iter().map(|&site| f64::from(spins[site as usize] > 0)).collect())
    }
}

/// The program in Σ fields s + Σ couplings s s′, if that has penalties.
pub(super) fn recover(
    fields: &[f64],
    couplings: &Couplings,
    halt: &Halt,
) -> Option<(Instance, VariableMap)> {
    let mut model = Residual::new(fields, couplings, halt);
    let inequalities = slack::extract(&mut model);
    let mut variable_of = vec![0; model.size()];
    for (site, _) in inequalities.iter().flat_map(|inequality| &inequality.slack) {
        variable_of[*site as usize] = NONE;
    }
    let bits: Vec<u32> =
        (0..).zip(&variable_of).filter(|it| *it.1 != NONE).map(|it| it.0).collect();
    bits.iter().zip(0..).for_each(|(&site, variable)| variable_of[site as usize] = variable);

    let counts = counts::extract(&mut model, &bits).unwrap_or_else(|| {
        // What was taken in vain goes back.
        model = Residual::new(fields, couplings, halt);
        inequalities.iter().for_each(|inequality| model.subtract(&inequality.penalty));
        Vec::new()
    });
    if (counts.is_empty() && inequalities.is_empty()) || halt.is_due() {
        return None;
    }
    let reach = |it: &Inequality| it.slack.iter().map(|bit| bit.1).sum::<f64>();
    let penalties = inequalities.iter().map(|it| (&it.penalty, reach(it)));
    let penalties = penalties.chain(counts.iter().map(|penalty| (penalty, 0.0)));
    let row_of = |(Penalty { members, total, strength }, reach): (&Penalty, f64)| {
        let members = members.iter().map(|&(site, a)| (variable_of[site as usize], a));
        let members = members.filter(|member| member.0 != NONE).collect();
        (Constraint { members, lower: total - reach, upper: *total, tolerance: 0.0 }, *strength)
    };
    let (constraints, strengths): (Vec<_>, Vec<_>) = penalties.map(row_of).unzip();
    let objective = objective_of(&model, &bits, &variable_of)?;
    // With nothing finer than the penalties, they are no higher than the other barriers.
    let unit = strengths.iter().fold(f64::INFINITY, |least, &strength| least.min(strength / 2.0));
    let mut coefficients = objective.terms.iter().map(|term| &term.2).chain(&objective.linear);
    if inequalities.is_empty() && coefficients.all(|&it| is_close((it / unit).round() * unit, it)) {
        return None;
    }
    let instance = Instance::new(objective, constraints, Some(&strengths)).ok()?;
    Some((instance, VariableMap { sites: fields.len(), bits, inequalities }))
}

/// What is left of `model`, in bits. `None` if some slack has not left it after all.
fn objective_of(model: &Residual, bits: &[u32], variable_of: &[u32]) -> Option<Objective> {
    let is_gone = |site: usize| model.fields[site] == 0.0 && model.row(site).is_empty();
    if !(0..model.size()).all(|site| variable_of[site] != NONE || is_gone(site)) {
        return None;
    }
    let (mut linear, mut terms, mut offset) = (Vec::new(), Vec::new(), model.constant);
    for (&site, variable) in bits.iter().zip(0..) {
        let (field, row) = (model.fields[site as usize], model.row(site as usize));
        let sum: f64 = row.iter().map(|link| link.1).sum();
        linear.push(2.0 * (field - sum));
        offset += 0.5 * sum - field;
        let earlier = row.iter().take_while(|link| link.0 < site);
        terms.extend(
            earlier.map(|&(other, weight)| (variable, variable_of[other as usize], 4.0 * weight)),
        );
    }
    Some(Objective { domains: vec![Domain::BIT; bits.len()], linear, terms, offset })
}
