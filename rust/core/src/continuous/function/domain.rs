//! The variables' bounds, and scales under which they all move the function about alike.

use super::objective::Objective;
use crate::{Error, Result};

/// Variables whose effects differ by less than this factor keep the scales that they suggest. Two
/// probes are a poor measure, so only a gross mismatch, as of units, overrules the user.
const TOLERATED_RATIO: f64 = 300.0;
/// A scale changes by this at a time: a power of two, and few steps for each power of ten.
const RESCALING: f64 = 4.0;
/// That spans 14 powers of ten, about all that double precision resolves.
const MOST_RESCALINGS: usize = 24;
/// An unbounded variable's scale is this many times its start, so that it can change its sign.
const START_TO_SCALE: f64 = 4.0;
/// The steps, in scaled variables, that show an effect: unequal and not round, lest a symmetric
/// or periodic function hide it.
const PROBES: [f64; 2] = [0.19, -0.23];
/// An effect below this share of the value is negligible: the start is far from where it matters.
const NEGLIGIBLE: f64 = 0.1;
/// An effect above this share of the value is more than rounding.
const MEASURABLE: f64 = 1e-12;
/// A rescaling multiplies a linear effect by 4; one that grows by less than this has levelled off.
const STILL_GROWING: f64 = 1.5;
/// Slopes to both sides that differ by less than this share of the effect show no curvature.
const LINEAR: f64 = 0.05;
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

#[derive(Clone)]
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
            let size = if start == 0.0 { 1.0 } else { START_TO_SCALE * start.abs() };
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
                candidate.rescale(if too_strong { RESCALING.recip() } else { RESCALING });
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
            // Multiples of the golden ratio never repeat.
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
            let is_measured = earlier_effect > MEASURABLE * centre.abs();
            if !effect.is_finite() || (is_measured && effect < STILL_GROWING * earlier_effect) {
                self.free = before;
                break;
            }
            let is_linear = (ahead / PROBES[0] - behind / PROBES[1]).abs() < LINEAR * effect;
            if effect > NEGLIGIBLE * centre.abs() && !is_linear {
                break;
            }
            before.clone_from(&self.free);
            earlier_effect = effect;
            for variable in self.free.iter_mut().filter(|variable| is_tiny(variable)) {
                variable.rescale(variable.scale.recip().min(RESCALING));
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

    pub fn scale(&self, point: &[f64], scaled: &mut [f64]) {
        scaled.iter_mut().zip(self.scaled(point)).for_each(|(to, from)| *to = from);
    }

    pub fn unscale(&self, scaled: &[f64], point: &mut Vec<f64>) {
        point.clone_from(&self.start);
        for (variable, value) in self.free.iter().zip(scaled) {
            let (lower, upper) = self.bounds[variable.index];
            point[variable.index] = (value * variable.scale).clamp(lower, upper);
        }
    }

    pub fn check(&self, point: &[f64]) -> Result<()> {
        let (wanted, given) = (self.start.len(), point.len());
        if given != wanted {
            return Err(Error::invalid(format!("there must be {wanted} variables, not {given}")));
        }
        let mut pairs = point.iter().zip(&self.bounds);
        if !pairs.all(|(x, (lower, upper))| x.is_finite() && lower <= x && x <= upper) {
            return Err(Error::invalid("the point does not lie within the bounds"));
        }
        Ok(())
    }
}
