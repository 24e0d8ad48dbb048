//! What is minimised.

use crate::quadratic::{Couplings, Edge, Graph};

/// A matrix is used from N² over this many couplings, where its vectorised rows are quicker.
const DENSE_SHARE: usize = 12;
/// The rounding of a long series of updates, as a share of the numbers that are summed.
const ROUNDING: f64 = 1e-14;

/// `offset` + Σ linear\[i\] xᵢ + Σ w xᵢ xⱼ over the `terms` (i, j, w), for xᵢ from 0 to ranges\[i\].
pub struct Objective {
    /// The highest value of each variable.
    pub ranges: Vec<i32>,
    /// The coefficient of each variable.
    pub linear: Vec<f64>,
    /// Products of two variables, which may be the same one. Repeated ones add up.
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
    /// Differences up to this are rounding.
    pub noise: f64,
    /// The smallest coefficient if all are multiples of it, and else 0.
    pub quantum: f64,
}

impl Form {
    pub fn new(Objective { ranges, mut linear, mut terms, offset }: Objective) -> Self {
        let (size, mut squares) = (ranges.len(), Vec::new());
        let range = |variable: u32| f64::from(ranges[variable as usize]);
        let of_terms = terms.iter().map(|&(a, b, weight)| weight * range(a) * range(b));
        let of_linear = linear.iter().zip(0..).map(|(weight, a)| weight * range(a));
        let reaches = of_terms.chain(of_linear);
        let bound = reaches.clone().map(f64::abs).sum::<f64>() + offset.abs();
        let lower_bound = reaches.map(|reach| reach.min(0.0)).sum::<f64>() + offset;
        // Quarters are as exact as whole numbers, and come of turning bits into spins.
        let mut all = terms.iter().map(|term| &term.2).chain(&linear).chain(Some(&offset));
        let is_exact = bound < 1e15 && all.all(|weight| (4.0 * weight).fract() == 0.0);
        let sizes = terms.iter().map(|term| &term.2).chain(&linear).map(|weight| weight.abs());
        let least = sizes.clone().filter(|&size| size > 0.0).reduce(f64::min);
        let divides = |least: &f64| {
            sizes.clone().all(|size| ((size / least).round() - size / least).abs() < 1e-9)
        };
        let quantum = least.filter(divides).unwrap_or(0.0);
        for &(a, _, weight) in terms.iter().filter(|(a, b, _)| a == b) {
            if range(a) > 1.0 {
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
        let noise = if is_exact { 0.0 } else { ROUNDING * bound };
        Self { offset, linear, squares, couplings, is_linear, bound, lower_bound, noise, quantum }
    }

    /// Writes each variable's linear coefficient, given the `values` of the others.
    pub fn count_fields(&self, values: &[i32], fields: &mut [f64]) {
        fields.copy_from_slice(&self.linear);
        for (variable, &value) in values.iter().enumerate().filter(|(_, value)| **value != 0) {
            self.couplings.add_row(variable, value.into(), fields);
        }
    }

    /// The value at `values`, whose `fields` are known.
    pub fn value(&self, values: &[i32], fields: &[f64]) -> f64 {
        let of_variable = |(variable, &value): (usize, &i32)| {
            let (value, square) = (f64::from(value), self.squares.get(variable).unwrap_or(&0.0));
            value * (0.5 * (self.linear[variable] + fields[variable]) + square * value)
        };
        self.offset + values.iter().enumerate().map(of_variable).sum::<f64>()
    }

    /// Nominal nanoseconds for updating the fields after a step of `variable`.
    pub fn work_of_step(&self, variable: usize) -> usize {
        match &self.couplings {
            Couplings::Sparse(graph) => graph.row(variable).len(),
            _ => self.linear.len() / 5,
        }
    }
}
