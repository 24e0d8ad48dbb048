//! Limited-memory BFGS with a backtracking line search, which gives up on hopeless descents.
//!
//! Liu and Nocedal, Math. Program. 45, 503 (1989).

use crate::Result;
use crate::real::{Real, add_scaled, dot, vectorised};

/// A function with a gradient.
pub trait Smooth<T> {
    /// The value at `point`, which may first be moved to the nearest allowed place. At a bound
    /// that blocks the way down, the gradient is 0.
    fn evaluate(&mut self, point: &mut [T], gradient: &mut [T]) -> Result<f64>;

    /// The same, but the gradient is wanted only if the value is at most `bar`.
    fn try_step(&mut self, point: &mut [T], gradient: &mut [T], _bar: f64) -> Result<f64> {
        self.evaluate(point, gradient)
    }

    /// Whether the gradient at `point` is too rough to tell it from `other`.
    fn is_unresolved(&self, _point: &[T], _other: &[T]) -> bool {
        false
    }

    /// Takes out of `direction` what the bounds at `point` forbid.
    fn restrict(&self, _point: &[T], _gradient: &[T], _direction: &mut [T]) {}

    /// Whether the function's own rule says that a descent may end.
    fn is_converged(&self, _gradient: &[T]) -> bool {
        false
    }

    fn is_halted(&self) -> bool;
}

/// How a descent begins and when it ends.
#[derive(Clone, Copy)]
pub struct Descent {
    /// The first step is the gradient times this,
    pub inverse_curvature: f64,
    /// but at most this long.
    pub first_step: f64,
    /// No step is longer.
    pub longest_step: f64,
    /// It ends when the next step predicts a gain of less than this,
    pub precision: f64,
    /// or less than this share of what was gained.
    pub relative_precision: f64,
    /// The rounding error of a value, relative to it.
    pub noise: f64,
    /// It ends when even `optimism` times the predicted gain would not get below this.
    pub ceiling: f64,
    pub optimism: f64,
    pub most_steps: usize,
}

/// Each at least halves the step, so these shorten it a billion times or more.
const MOST_BACKTRACKS: usize = 30;
/// A backtrack keeps at least this share of the step: a steep wall misleads the parabola.
const LEAST_SHRINK: f64 = 0.1;
/// Steps grow by this where the function curves downwards. One backtrack can undo it.
const GROWTH: f64 = 3.0;
/// One small predicted gain can be a poor estimate of the curvature.
const CONFIRMATIONS: usize = 2;

#[derive(Clone)]
struct Secant<T> {
    step: Vec<T>,
    change: Vec<T>,
    inverse_product: T,
    weight: T,
}

pub struct Lbfgs<T> {
    /// Newest first; the first `known` are valid.
    secants: Vec<Secant<T>>,
    known: usize,
    inverse_curvature: f64,
    gradient: Vec<T>,
    direction: Vec<T>,
    trial: Vec<T>,
    trial_gradient: Vec<T>,
}

impl<T: Real> Lbfgs<T> {
    pub fn new(memory: usize) -> Self {
        let (step, change) = (Vec::new(), Vec::new());
        Self {
            secants: vec![
                Secant { step, change, inverse_product: T::ZERO, weight: T::ZERO };
                memory + 1
            ],
            known: 0,
            inverse_curvature: 0.0,
            gradient: Vec::new(),
            direction: Vec::new(),
            trial: Vec::new(),
            trial_gradient: Vec::new(),
        }
    }

    /// Takes `point` down and returns its value.
    pub fn minimise(
        &mut self,
        function: &mut impl Smooth<T>,
        point: &mut [T],
        descent: Descent,
    ) -> Result<f64> {
        self.reset(point.len());
        let start = function.evaluate(point, &mut self.gradient)?;
        let steepness = gain_and_length(&self.gradient, &self.gradient).1;
        self.inverse_curvature = descent.inverse_curvature.min(descent.first_step / steepness);
        let (mut value, mut small_steps) = (start, 0);
        for _ in 0..descent.most_steps {
            if !value.is_finite() || function.is_converged(&self.gradient) || function.is_halted() {
                break;
            }
            find_direction(self);
            function.restrict(point, &self.gradient, &mut self.direction);
            let (predicted, length) = gain_and_length(&self.gradient, &self.direction);
            let enough = (descent.precision + f64::EPSILON * value.abs())
                .max(descent.relative_precision * (start - value))
                .max((value - descent.ceiling) / descent.optimism);
            small_steps = if predicted <= enough { small_steps + 1 } else { 0 };
            if small_steps >= CONFIRMATIONS && predicted >= 0.0 {
                break;
            }
            let share = (descent.longest_step / length).min(1.0);
            let slack = descent.noise * value.abs();
            match self.search_line(function, point, value + slack, predicted, enough, share)? {
                Some(level) if level == value + slack => break,
                Some(lower) => value = lower,
                None if self.known > 0 => self.known = 0,
                None => break,
            }
        }
        Ok(value)
    }

    fn reset(&mut self, size: usize) {
        self.known = 0;
        let secants = self.secants.iter_mut().flat_map(|s| [&mut s.step, &mut s.change]);
        let others =
            [&mut self.gradient, &mut self.direction, &mut self.trial, &mut self.trial_gradient];
        secants.chain(others).for_each(|vector| vector.resize(size, T::ZERO));
    }

    fn search_line(
        &mut self,
        function: &mut impl Smooth<T>,
        point: &mut [T],
        value: f64,
        predicted: f64,
        enough: f64,
        mut share: f64,
    ) -> Result<Option<f64>> {
        for backtracks in 0..MOST_BACKTRACKS {
            if !(predicted > 0.0 && share > 0.0) || function.is_halted() {
                break;
            }
            place_trial(self, point, share);
            if backtracks > 0 && function.is_unresolved(point, &self.trial) {
                break;
            }
            let reached = function.try_step(&mut self.trial, &mut self.trial_gradient, value)?;
            if reached <= value {
                accept_trial(self, point);
                return Ok(Some(reached));
            }
            // The lowest point of the parabola through what is known.
            let fall = predicted * share;
            let shrink = 0.5 * fall / (reached - value + fall);
            share *= if shrink > LEAST_SHRINK { shrink } else { LEAST_SHRINK };
            if reached - value <= enough && predicted * share <= enough {
                break;
            }
        }
        Ok(None)
    }
}

fn find_direction<T: Real>(state: &mut Lbfgs<T>) {
    vectorised!({
        let (direction, secants) = (&mut state.direction[..], &mut state.secants[..state.known]);
        direction.iter_mut().zip(&state.gradient).for_each(|(to, &slope)| *to = -slope);
        for secant in secants.iter_mut() {
            secant.weight = secant.inverse_product * dot(&secant.step, direction);
            add_scaled(direction, -secant.weight, &secant.change);
        }
        let inverse_curvature = T::of(state.inverse_curvature);
        direction.iter_mut().for_each(|part| *part = *part * inverse_curvature);
        for secant in secants.iter().rev() {
            let excess = secant.inverse_product * dot(&secant.change, direction);
            add_scaled(direction, secant.weight - excess, &secant.step);
        }
    })
}

fn gain_and_length<T: Real>(gradient: &[T], direction: &[T]) -> (f64, f64) {
    vectorised!({ ((-dot(gradient, direction)).into(), dot(direction, direction).root().into()) })
}

fn place_trial<T: Real>(state: &mut Lbfgs<T>, point: &[T], share: f64) {
    vectorised!({
        let share = T::of(share);
        for ((trial, &from), &along) in state.trial.iter_mut().zip(point).zip(&state.direction) {
            *trial = from + share * along;
        }
    })
}

fn accept_trial<T: Real>(state: &mut Lbfgs<T>, point: &mut [T]) {
    vectorised!({
        let spare = state.secants.len() - 1;
        let secant = &mut state.secants[spare];
        for ((step, from), &to) in secant.step.iter_mut().zip(point).zip(&state.trial) {
            (*step, *from) = (to - *from, to);
        }
        let gradients = state.gradient.iter().zip(&state.trial_gradient);
        secant
            .change
            .iter_mut()
            .zip(gradients)
            .for_each(|(change, (&old, &new))| *change = new - old);
        std::mem::swap(&mut state.gradient, &mut state.trial_gradient);
        let product: f64 = dot(&secant.step, &secant.change).into();
        let inverse_curvature = product / dot(&secant.change, &secant.change).into();
        if inverse_curvature > 0.0 && inverse_curvature.is_finite() {
            secant.inverse_product = T::of(1.0 / product);
            state.inverse_curvature = inverse_curvature;
            state.secants.rotate_right(1);
            state.known = spare.min(state.known + 1);
        } else {
            // The function curves downwards: what was learnt is void, and longer steps are safe.
            state.known = 0;
            state.inverse_curvature *= GROWTH;
        }
    })
}
