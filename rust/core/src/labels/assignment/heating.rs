//! Where an assignment is heated, and the scale of its temperatures.

use rand::RngExt;

use super::state::State;
use super::system::{FIELDS_IN_A_SUM, System};
use super::workspace::Workspace;
use crate::Result;
use crate::engine::calibration::from_rises;
use crate::engine::{Context, Heating, Ramp};
use crate::labels::heating::{Pool, RandomPairs, SENSIBLE_SHARE};
use crate::real::Real;

/// Most heatings keep to the `disputed` sites, if there are any.
pub(super) fn heat<T: Real>(
    system: &System<T>,
    work: &mut Workspace<T>,
    heating: Heating,
    disputed: &[usize],
    context: &mut Context,
) -> Result<f64> {
    let heating = work.heating.take().unwrap_or_else(|| {
        let (labels, commonest) = (&work.state.labels, system.commonest());
        let pool = match !disputed.is_empty() && context.rng.random_bool(SENSIBLE_SHARE) {
            true => Pool::new(disputed.iter().copied(), labels, commonest),
            false => Pool::new(0..system.sites, labels, commonest),
        };
        RandomPairs { ramp: Ramp::level(heating), pools: vec![pool] }
    });
    // In a halted run the fields may not have been counted.
    if !context.halt.is_due() {
        work.heating = heating.run(system, &mut work.state, context)?;
    }
    Ok(work.state.energy)
}

/// The median cost of the swaps that lead out of a local `minimum`.
pub(super) fn temperature_scale<T: Real>(system: &System<T>, minimum: &State<T>) -> f64 {
    let median_up_to = |most: f64| {
        let pairs = (0..system.sites).flat_map(|i| (0..i).map(move |j| (i, j)));
        let costs = pairs.map(|(i, j)| minimum.cost_of_swap(system, i, j).into());
        from_rises(costs.filter(|&cost| cost <= most), 0.5, system.tolerance(minimum.energy))
    };
    // A swap that costs more than the fields can is one that a linear cost forbids.
    let allowed = median_up_to(FIELDS_IN_A_SUM * system.strongest_field);
    allowed.or_else(|| median_up_to(f64::INFINITY)).unwrap_or(1.0)
}
