//! A user's function as the minimisers see it: in scaled variables, within bounds, never NaN.

use super::domain::{Domain, Variable};
use super::objective::Objective;
use crate::Result;
use crate::continuous::minimisers::cma_es::Sampled;
use crate::continuous::minimisers::lbfgs::Smooth;
use crate::continuous::minimisers::powell::Plain;
use crate::engine::Halt;

/// The relative step of a difference: the root of double precision balances its two errors.
const DIFFERENCE_STEP: f64 = 1e-8;
/// A scaled variable near 0 counts as this large, so that its step does not vanish.
const LEAST_SIZE: f64 = 0.01;
/// A change of a few last places in a value is rounding.
const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// The differences that are taken at once. All of them would take quadratic memory.
const LARGEST_BATCH: usize = 256;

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
        self.domain.scale(&self.point, scaled);
        Ok(if value.is_finite() { value } else { f64::INFINITY })
    }

    /// Lets the objective take `scaled`, which has `value`, further down.
    pub fn refine(&mut self, scaled: &mut [f64], value: f64) -> Result<f64> {
        self.domain.unscale(scaled, &mut self.point);
        let refined = self.objective.refine(&mut self.point, value)?;
        if refined < value {
            self.domain.scale(&self.point, scaled);
        }
        Ok(refined.min(value))
    }

    /// The usual step of a difference, and a long one. Wide bounds need not mean a large variable,
    /// so they set the step only if a shorter one is lost in rounding.
    fn steps(&self, scaled: &[f64], axis: usize) -> (f64, f64) {
        let step = |least: f64| DIFFERENCE_STEP * scaled[axis].abs().max(least);
        (step(self.domain.free[axis].scale.recip().min(LEAST_SIZE)), step(LEAST_SIZE))
    }

    fn differences(&mut self, scaled: &[f64], value: f64, gradient: &mut [f64]) -> Result<()> {
        let steps: Vec<_> = (0..scaled.len()).map(|axis| self.steps(scaled, axis)).collect();
        let short: Vec<_> = steps.iter().map(|steps| steps.0).enumerate().collect();
        self.slopes(scaled, value, short, gradient)?;
        let is_lost =
            |axis: usize, step: f64| (gradient[axis] * step).abs() <= ROUNDING * value.abs();
        let lost =
            steps.iter().enumerate().filter(|&(axis, it)| it.0 < it.1 && is_lost(axis, it.0));
        let long = lost.map(|(axis, steps)| (axis, steps.1)).collect();
        self.slopes(scaled, value, long, gradient)
    }

    /// Forward differences by these `steps` along their axes, or backward ones where a bound or an
    /// invalid value is in the way.
    fn slopes(
        &mut self,
        scaled: &[f64],
        value: f64,
        mut steps: Vec<(usize, f64)>,
        gradient: &mut [f64],
    ) -> Result<()> {
        for sign in [1.0, -1.0] {
            for batch in steps.chunks(LARGEST_BATCH) {
                let mut points = vec![scaled.to_vec(); batch.len()];
                points.iter_mut().zip(batch).for_each(|(point, it)| point[it.0] += sign * it.1);
                let values = self.values(&mut points)?;
                for ((point, reached), &(axis, _)) in points.iter().zip(values).zip(batch) {
                    gradient[axis] = (reached - value) / (point[axis] - scaled[axis]);
                }
            }
            steps.retain(|&(axis, _)| !gradient[axis].is_finite());
        }
        Ok(())
    }
}

impl<O: Objective> Sampled for Scaled<'_, O> {
    fn values(&mut self, points: &mut [Vec<f64>]) -> Result<Vec<f64>> {
        let mut unscaled = vec![Vec::new(); points.len()];
        for (scaled, point) in points.iter_mut().zip(&mut unscaled) {
            self.domain.unscale(scaled, point);
            self.domain.scale(point, scaled);
        }
        if !unscaled.iter().flatten().all(|x| x.is_finite()) {
            return Ok(vec![f64::INFINITY; points.len()]);
        }
        let values = self.objective.evaluate_all(unscaled)?.into_iter();
        Ok(values.map(|value| if value.is_finite() { value } else { f64::INFINITY }).collect())
    }

    fn is_halted(&self) -> bool {
        self.halt.is_due()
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
        self.try_step(point, gradient, f64::MAX)
    }

    fn try_step(&mut self, point: &mut [f64], gradient: &mut [f64], bar: f64) -> Result<f64> {
        let analytic = self.objective.has_gradient();
        let value = self.call(point, analytic)?;
        let is_differenced = !analytic && value <= bar;
        if is_differenced {
            self.differences(point, value, gradient)?;
        }
        for (axis, variable) in self.domain.free.iter().enumerate() {
            let slope = if is_differenced {
                gradient[axis]
            } else {
                self.gradient[variable.index] * variable.scale
            };
            // An undefined derivative, as at a cusp, leaves its variable to the heating.
            let is_void = !slope.is_finite() || is_blocked(variable, point[axis], -slope);
            gradient[axis] = if is_void { 0.0 } else { slope };
        }
        Ok(value)
    }

    /// A difference is the slope half a step away. Closer to a minimum than that, it misleads.
    fn is_unresolved(&self, point: &[f64], other: &[f64]) -> bool {
        let is_near = |axis: usize| (point[axis] - other[axis]).abs() < self.steps(point, axis).0;
        !self.objective.has_gradient() && (0..point.len()).all(is_near)
    }

    fn restrict(&self, point: &[f64], gradient: &[f64], direction: &mut [f64]) {
        for (axis, variable) in self.domain.free.iter().enumerate() {
            let headings = [direction[axis], -gradient[axis]];
            if headings.iter().any(|&heading| is_blocked(variable, point[axis], heading)) {
                direction[axis] = 0.0;
            }
        }
    }

    fn is_converged(&self, gradient: &[f64]) -> bool {
        let squared = |force: &[f64]| force.iter().map(|part| part * part).sum::<f64>();
        gradient.chunks(3).all(|force| squared(force) < self.force_limit.powi(2))
    }

    fn is_halted(&self) -> bool {
        self.halt.is_due()
    }
}
