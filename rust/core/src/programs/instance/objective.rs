//! What is minimised.

use super::domain::Domain;
use crate::quadratic::{Couplings, Edge, Graph};

/// A matrix is used from N² over this many couplings, where its vectorised rows are quicker.
const DENSE_SHARE: usize = 12;
/// The rounding of a long series of updates, as a share of the numbers that are summed.
const ROUNDING: f64 = 1e-14;
/// Real values come of solving equations, which loses more digits.
const PRECISION_OF_REALS: f64 = 1e-10;
/// The tolerances of the rows let them stray by about this.
const NOISE_OF_REALS: f64 = 1e-8;

/// `offset` + Σ linear\[i\] xᵢ + Σ w xᵢ xⱼ over the `terms` (i, j, w).
pub struct Objective {
    /// The values of each variable.
    pub domains: Vec<Domain>,
    /// The coefficient of each variable.
    pub linear: Vec<f64>,
    /// Products of two whole variables, which may be the same one. Repeated ones add up.
    pub terms: Vec<Edge>,
    /// The constant.
    pub offset: f64,
}

/// The objective, arranged for updates.
pub(in crate::programs) struct Form {
    pub offset: f64,
    pub linear: Vec<f64>,
    /// Empty if all are zero, as they are for variables of two values.
    pub squares: Vec<f64>,
    pub couplings: Couplings,
    pub is_linear: bool,
    /// No value is further from zero.
    pub bound: f64,
    /// The value if every term is at its lowest.
    pub lower_bound: f64,
    /// Differences up to this are rounding, and so are those up to this share of a value.
    pub noise: f64,
    pub precision: f64,
    /// The smallest coefficient if all are multiples of it, and else 0.
    pub quantum: f64,
    /// Any two values differ by a multiple of this, if it is not 0.
    pub grain: f64,
    /// The sizes of the coefficients that are not 0.
    pub least_cost: f64,
    pub mean_cost: f64,
}

impl Form {
    pub fn new(Objective { domains, mut linear, mut terms, offset }: Objective) -> Self {
        let (size, mut squares) = (domains.len(), Vec::new());
        let domain = |variable: u32| &domains[variable as usize];
        let reach = |magnitude: fn(&Domain) -> f64| {
            let of_terms =
                terms.iter().map(|&(a, b, w)| w * magnitude(domain(a)) * magnitude(domain(b)));
            let of_linear = linear.iter().zip(&domains).map(|(w, domain)| w * magnitude(domain));
            of_terms.chain(of_linear).map(f64::abs).sum::<f64>() + offset.abs()
        };
        let (bound, usual) = (reach(Domain::magnitude), reach(Domain::usual_magnitude));
        let of_terms = terms.iter().map(|&(a, b, weight)| {
            let [least, most] = domain(a).scaled(weight).map(|end| domain(b).scaled(end)[0]);
            least.min(most)
        });
        let of_linear = linear.iter().zip(&domains).map(|(&w, domain)| domain.scaled(w)[0]);
        let lower_bound = of_terms.chain(of_linear).sum::<f64>() + offset;
        let has_reals = linear.iter().zip(&domains).any(|(&w, it)| w != 0.0 && !it.is_whole);
        // Quarters are as exact as whole numbers, and come of turning bits into spins.
        let mut all = terms.iter().map(|term| &term.2).chain(&linear).chain(Some(&offset));
        let is_exact = !has_reals && usual < 1e15 && all.all(|w| (4.0 * w).fract() == 0.0);
        let sizes = terms.iter().map(|term| &term.2).chain(&linear).map(|weight| weight.abs());
        let least = sizes.clone().filter(|&size| size > 0.0).reduce(f64::min);
        let divides = |least: &f64| {
            sizes.clone().all(|size| ((size / least).round() - size / least).abs() < 1e-9)
        };
        let quantum = least.filter(|_| !has_reals).filter(divides).unwrap_or(0.0);
        let common = sizes
            .clone()
            .try_fold(0.0, |common, size| (size.fract() == 0.0).then(|| divisor(common, size)));
        let grain = common.filter(|_| !has_reals).unwrap_or(quantum);
        let count = sizes.clone().filter(|&size| size > 0.0).count() as f64;
        let [least_cost, mean_cost] =
            least.map_or([1.0; 2], |least| [least, sizes.sum::<f64>() / count]);
        for &(a, _, weight) in terms.iter().filter(|(a, b, _)| a == b) {
            if *domain(a) != Domain::BIT {
                squares.resize(size, 0.0);
                squares[a as usize] += weight;
            } else {
                linear[a as usize] += weight;
            }
        }
        terms.retain(|(a, b, _)| a != b);
        let is_linear = terms.is_empty();
        let couplings = if !is_linear && terms.len() >= size * size / DENSE_SHARE {
            Couplings::dense(size, &terms)
        } else {
            Couplings::Sparse(Graph::new(size, &terms))
        };
        let noise = if is_exact { 0.0 } else { ROUNDING * usual };
        let of_reals = linear.iter().zip(&domains).filter(|(_, domain)| !domain.is_whole);
        let noise = noise + NOISE_OF_REALS * of_reals.map(|(w, _)| w.abs()).fold(0.0, f64::max);
        let precision = match () {
            _ if has_reals => PRECISION_OF_REALS,
            _ if is_exact => 0.0,
            _ => ROUNDING,
        };
        Self {
            offset,
            linear,
            squares,
            couplings,
            is_linear,
            bound,
            lower_bound,
            noise,
            precision,
            quantum,
            grain,
            least_cost,
            mean_cost,
        }
    }

    /// Writes each variable's linear coefficient, given the `values` of the others.
    pub fn count_fields(&self, values: &[f64], fields: &mut [f64]) {
        fields.copy_from_slice(&self.linear);
        for (variable, &value) in values.iter().enumerate().filter(|(_, value)| **value != 0.0) {
            self.couplings.add_row(variable, value, fields);
        }
    }

    /// The value at `values`, whose `fields` are known.
    pub fn value(&self, values: &[f64], fields: &[f64]) -> f64 {
        let of_variable = |(variable, &value): (usize, &f64)| {
            let square = self.squares.get(variable).unwrap_or(&0.0);
            value * (0.5 * (self.linear[variable] + fields[variable]) + square * value)
        };
        self.offset + values.iter().enumerate().map(of_variable).sum::<f64>()
    }

    /// The least value from `bound` up that the objective can have, if the bound is finite.
    pub fn next_value(&self, bound: f64) -> Option<f64> {
        let steps = ((bound - self.offset) / self.grain - 1e-9).ceil();
        let value = if steps.abs() < 1e9 { self.offset + steps * self.grain } else { bound };
        value.is_finite().then_some(value)
    }

    /// Nominal nanoseconds for updating the fields after a step of `variable`.
    pub fn work_of_step(&self, variable: usize) -> usize {
        match &self.couplings {
            Couplings::Sparse(graph) => graph.row(variable).len(),
            _ => self.linear.len() / 5,
        }
    }
}

/// The greatest common divisor of two whole numbers.
fn divisor(a: f64, b: f64) -> f64 {
    if a == 1.0 || b == 0.0 { a } else { divisor(b, a % b) }
}
