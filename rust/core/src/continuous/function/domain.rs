//! A user's function as the minimisers see it: in scaled variables, within bounds, never NaN.

use super::Objective;
use crate::continuous::lbfgs::Smooth;
use crate::continuous::powell::Plain;
use crate::engine::Halt;
use crate::{Error, Result};

/// Variables whose effects differ by less than this factor keep the scales that they suggest.
const TOLERATED_RATIO: f64 = 300.0;
const MOST_RESCALINGS: usize = 24;

#[derive(Clone, Copy)]
pub(super) struct Variable {
    /// Its index among all variables, fixed ones included.
    pub index: usize,
    /// A power of two, so that scaling rounds nothing and cannot step over a bound.
    pub scale: f64,
    /// The bounds, scaled.
    pub lower: f64,
    pub upper: f64,
}

impl Variable {
    pub fn is_bounded(&self) -> bool {
        (self.upper - self.lower).is_finite()
    }

    fn rescale(&mut self, factor: f64) {
        self.scale *= factor;
        self.lower /= factor;
        self.upper /= factor;
    }
}

pub(super) struct Domain {
    pub start: Vec<f64>,
    bounds: Vec<(f64, f64)>,
    /// The variables that can change.
    pub free: Vec<Variable>,
}

fn power_of_two(near: f64) -> f64 {
    2f64.powi(near.log2().round().clamp(-500.0, 500.0) as i32)
}

impl Domain {
    /// Every scale is 1.
    pub fn new(start: Vec<f64>, bounds: Vec<(f64, f64)>) -> Result<Self> {
        if bounds.len() != start.len() {
            let (variables, pairs) = (start.len(), bounds.len());
            return Err(Error::invalid(format!("{variables} variables have {pairs} bounds")));
        }
        let mut free = Vec::new();
        for (index, (&value, &(lower, upper))) in start.iter().zip(&bounds).enumerate() {
            if !(value.is_finite() && lower <= value && value <= upper) {
                return Err(Error::invalid(format!(
                    "variable {index} must start at a finite value from {lower} to {upper}, \
                     not at {value}"
                )));
            }
            if lower < upper {
                free.push(Variable { index, scale: 1.0, lower, upper });
            }
        }
        Ok(Self { start, bounds, free })
    }

    /// Scales each variable by the width of its bounds or the size of its start. Those that then
    /// move the function far more or less than the typical one are scaled again until they agree.
    pub fn find_scales(&mut self, objective: &impl Objective) -> Result<()> {
        for variable in &mut self.free {
            let (width, start) = (variable.upper - variable.lower, self.start[variable.index]);
            let size = if start == 0.0 { 1.0 } else { 4.0 * start.abs() };
            variable.rescale(power_of_two(if width.is_finite() { width } else { size }));
        }
        let mut point = self.start.clone();
        let centre = objective.evaluate(&mut point, None)?;
        if !centre.is_finite() || self.free.len() < 2 {
            return Ok(());
        }
        let mut effect = |variable: &Variable| -> Result<f64> {
            let (start, (lower, upper)) = (self.start[variable.index], self.bounds[variable.index]);
            let mut greatest = f64::NAN;
            for step in [0.19, -0.23] {
                point[variable.index] = (start + step * variable.scale).clamp(lower, upper);
                let change = (objective.evaluate(&mut point, None)? - centre).abs();
                greatest = if change.is_finite() { greatest.max(change) } else { greatest };
            }
            point[variable.index] = start;
            Ok(if greatest.is_nan() { f64::INFINITY } else { greatest })
        };
        let effects = self.free.iter().map(&mut effect).collect::<Result<Vec<_>>>()?;
        let mut sorted: Vec<f64> = effects.iter().copied().filter(|e| e.is_normal()).collect();
        sorted.sort_by(f64::total_cmp);
        let Some(upper_median) = sorted.get(sorted.len() / 2) else { return Ok(()) };
        let typical = upper_median.sqrt() * sorted[(sorted.len() - 1) / 2].sqrt();
        for (variable, first) in self.free.iter_mut().zip(effects) {
            let too_strong = first > TOLERATED_RATIO * typical;
            let too_weak = first < typical / TOLERATED_RATIO && !variable.is_bounded();
            let mut candidate = *variable;
            for _ in (0..MOST_RESCALINGS).take_while(|_| too_strong || too_weak) {
                candidate.rescale(if too_strong { 0.25 } else { 4.0 });
                if (effect(&candidate)? < typical) == too_strong {
                    *variable = candidate;
                    break;
                }
            }
        }
        Ok(())
    }

    pub fn scaled(&self, point: &[f64]) -> impl Iterator<Item = f64> {
        self.free.iter().map(|variable| point[variable.index] / variable.scale)
    }

    pub fn unscale(&self, scaled: &[f64], point: &mut Vec<f64>) {
        point.clone_from(&self.start);
        for (variable, value) in self.free.iter().zip(scaled) {
            let (lower, upper) = self.bounds[variable.index];
            point[variable.index] = (value * variable.scale).clamp(lower, upper);
        }
    }

    pub fn contains(&self, point: &[f64]) -> bool {
        let mut pairs = point.iter().zip(&self.bounds);
        point.len() == self.start.len()
            && pairs.all(|(x, (lower, upper))| x.is_finite() && lower <= x && x <= upper)
    }
}

/// The function for one piece of work.
pub(super) struct Scaled<'a, O> {
    objective: &'a O,
    domain: &'a Domain,
    halt: &'a Halt,
    point: Vec<f64>,
    gradient: Vec<f64>,
    /// A descent ends when no three consecutive derivatives make a longer vector.
    pub force_limit: f64,
}

impl<'a, O: Objective> Scaled<'a, O> {
    pub fn new(objective: &'a O, domain: &'a Domain, halt: &'a Halt) -> Self {
        let gradient = vec![0.0; domain.start.len()];
        Self { objective, domain, halt, point: Vec::new(), gradient, force_limit: 0.0 }
    }

    fn call(&mut self, scaled: &mut [f64], with_gradient: bool) -> Result<f64> {
        self.domain.unscale(scaled, &mut self.point);
        if !self.point.iter().all(|x| x.is_finite()) {
            return Ok(f64::INFINITY);
        }
        let gradient = with_gradient.then_some(&mut self.gradient[..]);
        let value = self.objective.evaluate(&mut self.point, gradient)?;
        scaled.iter_mut().zip(self.domain.scaled(&self.point)).for_each(|(to, from)| *to = from);
        Ok(if value.is_finite() { value } else { f64::INFINITY })
    }

    /// A forward difference, or a backward one where the bound or an invalid value is in the way.
    fn difference(&mut self, scaled: &mut [f64], value: f64, axis: usize) -> Result<f64> {
        let (centre, mut slope) = (scaled[axis], f64::NAN);
        for sign in [1.0, -1.0] {
            if !slope.is_finite() {
                scaled[axis] = centre + sign * 1e-8 * centre.abs().max(0.01);
                slope = (self.call(scaled, false)? - value) / (scaled[axis] - centre);
            }
        }
        scaled[axis] = centre;
        Ok(slope)
    }
}

impl<O: Objective> Plain for Scaled<'_, O> {
    fn value(&mut self, point: &mut [f64]) -> Result<f64> {
        self.call(point, false)
    }

    fn is_halted(&self) -> bool {
        self.halt.is_due()
    }
}

fn is_blocked(variable: &Variable, place: f64, heading: f64) -> bool {
    (place <= variable.lower && heading <= 0.0) || (place >= variable.upper && heading >= 0.0)
}

impl<O: Objective> Smooth<f64> for Scaled<'_, O> {
    fn evaluate(&mut self, point: &mut [f64], gradient: &mut [f64]) -> Result<f64> {
        let analytic = self.objective.has_gradient();
        let value = self.call(point, analytic)?;
        for (axis, variable) in self.domain.free.iter().enumerate() {
            let slope = if analytic || !value.is_finite() {
                self.gradient[variable.index] * variable.scale
            } else {
                self.difference(point, value, axis)?
            };
            // An undefined derivative, as at a cusp, leaves its variable to the heating.
            let is_void = !slope.is_finite() || is_blocked(variable, point[axis], -slope);
            gradient[axis] = if is_void { 0.0 } else { slope };
        }
        Ok(value)
    }

    fn restrict(&self, point: &[f64], gradient: &[f64], direction: &mut [f64]) {
        for (axis, variable) in self.domain.free.iter().enumerate() {
            let headings = [direction[axis], -gradient[axis]];
            if headings.iter().any(|&heading| is_blocked(variable, point[axis], heading)) {
                direction[axis] = 0.0;
            }
        }
    }

    fn is_level(&self, gradient: &[f64]) -> bool {
        let squared = |force: &[f64]| force.iter().map(|part| part * part).sum::<f64>();
        gradient.chunks(3).all(|force| squared(force) < self.force_limit.powi(2))
    }

    fn is_halted(&self) -> bool {
        self.halt.is_due()
    }
}
