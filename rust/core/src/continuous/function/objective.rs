//! What a user provides.

use crate::Result;

/// A function to minimise.
pub trait Objective: Send + Sync {
    /// The value at `point`; NaN or an infinity rejects it. A function with constraints of its own
    /// may first move `point`. `gradient` is given only if [`has_gradient`](Self::has_gradient).
    fn evaluate(&self, point: &mut [f64], gradient: Option<&mut [f64]>) -> Result<f64>;

    /// Whether `evaluate` can fill in the gradient.
    fn has_gradient(&self) -> bool {
        false
    }

    /// The values at `points`, which may be taken side by side. They are not moved.
    fn evaluate_all(&self, points: Vec<Vec<f64>>) -> Result<Vec<f64>> {
        points.into_iter().map(|mut point| self.evaluate(&mut point, None)).collect()
    }

    /// Takes `point` further down after the minimiser, and returns its new value.
    fn refine(&self, _point: &mut [f64], value: f64) -> Result<f64> {
        Ok(value)
    }

    /// Is told of the end of every quench. One that cannot beat its parent stops short of a minimum.
    fn quenched(&self, _point: &[f64], _value: f64, _is_minimum: bool) -> Result<()> {
        Ok(())
    }
}
