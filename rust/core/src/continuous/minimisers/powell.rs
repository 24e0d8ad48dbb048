//! Powell's method of conjugate directions, which needs no gradient.
//!
//! Powell, Comput. J. 7, 155 (1964).

use crate::Result;
use crate::real::add_scaled;

/// A function of which only values are known.
pub trait Plain {
    /// The value at `point`, which may first be moved to the nearest allowed place. Never NaN.
    fn value(&mut self, point: &mut [f64]) -> Result<f64>;

    /// The terms of the value that depend on the variable `axis`, if they are far cheaper than all.
    /// It leaves `point` as it was.
    fn terms(&mut self, _point: &mut [f64], _axis: usize) -> Option<f64> {
        None
    }

    /// Whether `axis` is a variable, and not padding.
    fn is_variable(&self, _axis: usize) -> bool {
        true
    }

    fn is_halted(&self) -> bool;
}

/// How the sweeps over all directions begin and when they end.
#[derive(Clone, Copy)]
pub struct Sweeps {
    pub first_step: f64,
    /// They end when one gains less than this share of what all have gained below `ceiling`,
    pub relative_precision: f64,
    /// or less than this,
    pub precision: f64,
    /// or when a few more like it would not get below this.
    pub ceiling: f64,
}

/// A descent is expected to gain at most so many times its last gain: all that is left, if each
/// sweep gains up to 0.8 of the one before.
const OPTIMISM: f64 = 4.0;
/// Sweeps without a gain in which steps may go on shrinking to the function's own scale:
/// twelve powers of ten, near the end of double precision.
const MOST_IDLE_SWEEPS: usize = 12;
/// Each doubles the step, so only a function without a bottom needs more.
const MOST_EXPANSIONS: usize = 60;
/// A line's next step is at least this share of its last, so that one lucky probe cannot stall it.
const LEAST_SHRINK: f64 = 0.1;
/// Probes that rise by no more than this many negligible gains were close enough to see a real one.
const RESOLVED: f64 = 100.0;
/// A sweep that moves no further only chases a minimum at 0 through the exponents of floats.
const NEGLIGIBLE_SHIFT: f64 = 1e-20;
/// A guard against endless descents, far above the one sweep a variable that a quadratic needs.
const SWEEPS_PER_VARIABLE: usize = 50;

struct Direction {
    /// A unit vector, or empty for the coordinate `axis`.
    vector: Vec<f64>,
    axis: usize,
    step: f64,
}

#[derive(Default)]
pub struct Powell {
    directions: Vec<Direction>,
    origin: Vec<f64>,
    trial: Vec<f64>,
    sweep_start: Vec<f64>,
    /// The value has been updated by differences since it was last evaluated.
    has_drifted: bool,
}

/// A place on a line, and the value there.
type Probe = (f64, f64);

impl Powell {
    /// Takes `point`, whose value is `start`, down and returns its new value.
    pub fn minimise(
        &mut self,
        function: &mut impl Plain,
        point: &mut [f64],
        start: f64,
        sweeps: Sweeps,
    ) -> Result<f64> {
        let axes = (0..point.len())
            .filter(|&axis| function.is_variable(axis))
            .map(|axis| Direction { vector: Vec::new(), axis, step: sweeps.first_step });
        self.directions.clear();
        self.directions.extend(axes);
        let (mut value, mut idle) = (start, 0);
        for _ in 0..SWEEPS_PER_VARIABLE * (point.len() + 2) {
            let before = value;
            let steepest_rise = self.sweep(function, point, &mut value)?;
            if std::mem::take(&mut self.has_drifted) {
                value = function.value(point)?;
            }
            let enough = (sweeps.relative_precision * (start.min(sweeps.ceiling) - value))
                .max(sweeps.precision + 4.0 * f64::EPSILON * value.abs())
                .max((value - sweeps.ceiling) / OPTIMISM);
            idle = if before - value <= enough { idle + 1 } else { 0 };
            let resolved = idle > 0 && steepest_rise <= RESOLVED * enough;
            let mut shifts = point.iter().zip(&self.sweep_start).map(|(now, then)| now - then);
            let is_negligible =
                value < before && shifts.all(|shift| shift.abs() < NEGLIGIBLE_SHIFT);
            if resolved
                || is_negligible
                || idle > MOST_IDLE_SWEEPS
                || !value.is_finite()
                || function.is_halted()
            {
                break;
            }
        }
        Ok(value)
    }

    /// Searches along every direction, then along their sum. Returns the greatest rise next to
    /// `point` on lines that gave nothing: if it is large, their steps were too coarse to tell.
    fn sweep(
        &mut self,
        function: &mut impl Plain,
        point: &mut [f64],
        value: &mut f64,
    ) -> Result<f64> {
        self.sweep_start.clear();
        self.sweep_start.extend_from_slice(point);
        let (mut steepest_rise, mut most_gainful) = (0f64, (0.0, 0));
        for index in 0..self.directions.len() {
            if function.is_halted() {
                return Ok(0.0);
            }
            let before = *value;
            steepest_rise = steepest_rise.max(self.search_line(function, point, value, index)?);
            if before - *value > most_gainful.0 {
                most_gainful = (before - *value, index);
            }
        }
        let shifts = || point.iter().zip(&self.sweep_start).map(|(now, then)| now - then);
        let length = shifts().map(|shift| shift * shift).sum::<f64>().sqrt();
        if length > 0.0 && length.is_finite() && point.len() > 1 {
            // The sum holds most of the most gainful direction, so dropping it keeps them apart.
            let mut direction = self.directions.remove(most_gainful.1);
            direction.vector.clear();
            direction.vector.extend(shifts().map(|shift| shift / length));
            direction.step = length;
            self.directions.push(direction);
            self.search_line(function, point, value, self.directions.len() - 1)?;
        }
        Ok(steepest_rise)
    }

    /// Brackets a minimum and tries the lowest point of the parabola through the bracket.
    fn search_line(
        &mut self,
        function: &mut impl Plain,
        point: &mut [f64],
        value: &mut f64,
        index: usize,
    ) -> Result<f64> {
        let Self { directions, origin, trial, has_drifted, .. } = self;
        let direction = &mut directions[index];
        let (axis, from) = (direction.axis, point[direction.axis]);
        let terms = if direction.vector.is_empty() { function.terms(point, axis) } else { None };
        let terms = terms.filter(|terms| terms.is_finite() && value.is_finite());
        if terms.is_some() {
            *has_drifted = true;
        } else {
            origin.clear();
            origin.extend_from_slice(point);
        }
        let (start, mut taken) = (*value, 0.0);
        let mut probe = |distance: f64| -> Result<Probe> {
            if function.is_halted() {
                return Ok((distance, f64::INFINITY));
            }
            if let Some(before) = terms {
                point[axis] = from + distance;
                let reached =
                    start + (function.terms(point, axis).unwrap_or(f64::INFINITY) - before);
                if reached < *value {
                    (*value, taken) = (reached, distance);
                }
                point[axis] = from + taken;
                return Ok((distance, reached));
            }
            trial.clone_from(origin);
            match direction.vector.as_slice() {
                [] => trial[axis] += distance,
                vector => add_scaled(trial, distance, vector),
            }
            let reached = function.value(trial)?;
            if reached < *value {
                (*value, taken) = (reached, distance);
                point.copy_from_slice(trial);
            }
            Ok((distance, reached))
        };
        let (mut behind, mut middle) = ((0.0, start), probe(direction.step)?);
        if middle.1 >= start {
            (behind, middle) = (middle, behind);
        }
        let mut ahead = probe(2.0 * middle.0 - behind.0)?;
        for _ in 0..MOST_EXPANSIONS {
            if ahead.1 >= middle.1 {
                break;
            }
            (behind, middle) = (middle, ahead);
            ahead = probe(middle.0 + 2.0 * (middle.0 - behind.0))?;
        }
        let lowest = vertex(behind, middle, ahead);
        if lowest.is_finite() && lowest != middle.0 {
            probe(lowest)?;
        }
        let least = LEAST_SHRINK * direction.step;
        direction.step = if taken == 0.0 { least } else { taken.abs().max(least.abs()) };
        Ok(if taken == 0.0 { behind.1.max(ahead.1) - start } else { 0.0 })
    }
}

/// Where the parabola through three probes is level.
fn vertex(a: Probe, b: Probe, c: Probe) -> f64 {
    let (left, right) = ((b.0 - a.0) * (b.1 - c.1), (b.0 - c.0) * (b.1 - a.1));
    b.0 - 0.5 * ((b.0 - a.0) * left - (b.0 - c.0) * right) / (left - right)
}
