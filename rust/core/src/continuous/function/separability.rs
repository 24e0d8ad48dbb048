//! Whether a function is a sum of terms of one variable each, and so can be searched by variables.

use rand::RngExt;

use super::domain::Domain;
use super::objective::Objective;
use super::variables::scatter;
use crate::Result;
use crate::engine::{Context, Halt};

/// Three splits of the variables seldom all miss a coupling.
const TRIALS: usize = 3;
/// A coupling below this share of the variables' own effects is none. Far from the minimum, the
/// highest powers of single variables dwarf couplings that matter near it.
const WEAK: f64 = 1e-5;

/// Two random points trade some of their variables. In such a sum, that keeps their total.
pub(super) fn is_separable(objective: &impl Objective, domain: &Domain) -> Result<bool> {
    let mut stream = Context::new(&[], &Halt::never()).rng;
    let (rng, count) = (&mut stream, domain.free.len());
    let total = |pair: &[Vec<f64>; 2]| -> Result<[f64; 2]> {
        let (mut values, mut point) = ([0.0; 2], Vec::new());
        for (value, scaled) in values.iter_mut().zip(pair) {
            domain.unscale(scaled, &mut point);
            *value = objective.evaluate(&mut point, None)?;
        }
        Ok(values)
    };
    let mut pair = [Vec::new(), Vec::new()];
    for _ in 0..TRIALS {
        pair.iter_mut().for_each(|point| scatter(domain, point, rng));
        let before = total(&pair)?;
        let (traded, [first, second]) = (rng.random_range(0..count), &mut pair);
        for axis in (0..count).filter(|&axis| axis != (traded + 1) % count) {
            if axis == traded || rng.random() {
                std::mem::swap(&mut first[axis], &mut second[axis]);
            }
        }
        let after = total(&pair)?;
        let coupling = (after[0] - before[0]) + (after[1] - before[1]);
        let effect = (after[0] - before[0]).abs().min((after[1] - before[0]).abs());
        if !coupling.is_finite() || coupling.abs() > WEAK * effect {
            return Ok(false);
        }
    }
    Ok(true)
}
