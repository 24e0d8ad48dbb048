//! A user's function as the minimisers see it: in scaled variables, within bounds, never NaN.

use super::Objective;
use crate::continuous::lbfgs::Smooth;
use crate::continuous::powell::Plain;
use crate::engine::Halt;
use crate::{Error, Result};

/// Variables whose effects differ by less than this factor keep the scales that they suggest.
const TOLERATED_RATIO: f64 = 300.0;
const MOST_RESCALINGS: usize = 24;
/// The steps, in scaled variables, that show an effect.
const PROBES: [f64; 2] = [0.19, -0.23];
/// An effect below this share of the value is negligible.
const NEGLIGIBLE: f64 = 0.1;
/// With more variables, a gradient tells their effects for far fewer evaluations.
const MOST_PROBED: usize = 50;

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
        if !centre.is_finite() {
            return Ok(());
        }
        self.grow_tiny_scales(objective, centre)?;
        if self.free.len() < 2 {
            return Ok(());
        }
        let estimates = self.effects_by_gradient(objective)?;
        let mut effect = |variable: &Variable| -> Result<f64> {
            let (start, (lower, upper)) = (self.start[variable.index], self.bounds[variable.index]);
            let mut greatest = f64::NAN;
            for step in PROBES {
                point[variable.index] = (start + step * variable.scale).clamp(lower, upper);
                let change = (objective.evaluate(&mut point, None)? - centre).abs();
                greatest = if change.is_finite() { greatest.max(change) } else { greatest };
            }
            point[variable.index] = start;
            Ok(if greatest.is_nan() { f64::INFINITY } else { greatest })
        };
        let effects = match estimates {
            Some(effects) => effects,
            None => self.free.iter().map(&mut effect).collect::<Result<_>>()?,
        };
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

    /// The start with the `chosen` variables moved, unequally so that their differences change too.
    fn displaced(&self, step: f64, chosen: impl Fn(&Variable) -> bool) -> Vec<f64> {
        let mut point = self.start.clone();
        for variable in self.free.iter().filter(|variable| chosen(variable)) {
            let (index, (lower, upper)) = (variable.index, self.bounds[variable.index]);
            let share = 1.0 - 0.5 * (0.618 * index as f64).fract();
            point[index] = (point[index] + share * step * variable.scale).clamp(lower, upper);
        }
        point
    }

    /// A start near 0 may say nothing of a variable's size. Such scales grow together, at most to
    /// that of a start at 0, while the function is all but constant or linear across them.
    fn grow_tiny_scales(&mut self, objective: &impl Objective, centre: f64) -> Result<()> {
        let is_tiny = |variable: &Variable| !variable.is_bounded() && variable.scale < 1.0;
        let (mut before, mut earlier_effect) = (self.free.clone(), 0.0);
        while self.free.iter().any(is_tiny) {
            let change = |step| -> Result<f64> {
                Ok(objective.evaluate(&mut self.displaced(step, is_tiny), None)? - centre)
            };
            let (ahead, behind) = (change(PROBES[0])?, change(PROBES[1])?);
            let effect = ahead.abs().max(behind.abs());
            // An effect that has stopped growing shows that the scales were wide enough.
            let is_measured = earlier_effect > 1e-12 * centre.abs();
            if !effect.is_finite() || (is_measured && effect < 1.5 * earlier_effect) {
                self.free = before;
                break;
            }
            let is_linear = (ahead / PROBES[0] - behind / PROBES[1]).abs() < 0.05 * effect;
            if effect > NEGLIGIBLE * centre.abs() && !is_linear {
                break;
            }
            before.clone_from(&self.free);
            earlier_effect = effect;
            for variable in self.free.iter_mut().filter(|variable| is_tiny(variable)) {
                variable.rescale(variable.scale.recip().min(4.0));
            }
        }
        Ok(())
    }

    /// The effects of many variables from two gradients, if there are finite ones.
    fn effects_by_gradient(&self, objective: &impl Objective) -> Result<Option<Vec<f64>>> {
        if !objective.has_gradient() || self.free.len() <= MOST_PROBED {
            return Ok(None);
        }
        let (mut effects, mut gradient) = (vec![0.0; self.free.len()], vec![0.0; self.start.len()]);
        for step in PROBES {
            let mut point = self.displaced(step, |_| true);
            let value = objective.evaluate(&mut point, Some(&mut gradient))?;
            if !(value.is_finite() && gradient.iter().all(|slope| slope.is_finite())) {
                return Ok(None);
            }
            for (effect, variable) in effects.iter_mut().zip(&self.free) {
                *effect = (gradient[variable.index] * step * variable.scale).abs().max(*effect);
            }
        }
        Ok(Some(effects))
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

    /// Wide bounds need not mean a large variable, so they set the step only if a shorter one is
    /// lost in rounding.
    fn difference(&mut self, scaled: &mut [f64], value: f64, axis: usize) -> Result<f64> {
        let step = |least: f64| 1e-8 * scaled[axis].abs().max(least);
        let (short, long) = (step(self.domain.free[axis].scale.recip().min(0.01)), step(0.01));
        let slope = self.slope(scaled, value, axis, short)?;
        if short < long && (slope * short).abs() <= 16.0 * f64::EPSILON * value.abs() {
            return self.slope(scaled, value, axis, long);
        }
        Ok(slope)
    }

    /// A forward difference, or a backward one where the bound or an invalid value is in the way.
    fn slope(&mut self, scaled: &mut [f64], value: f64, axis: usize, step: f64) -> Result<f64> {
        let (centre, mut slope) = (scaled[axis], f64::NAN);
        for sign in [1.0, -1.0] {
            if !slope.is_finite() {
                scaled[axis] = centre + sign * step;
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
