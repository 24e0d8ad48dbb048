//! The temperatures at which a walk gets somewhere, read from the rises that it meets.
//!
//! An objective often has several scales, such as penalties above costs, or a tie-breaker below
//! them. Each has its own band of temperatures, and the cooling skips what lies between. That is why
//! it is no [`Ramp`](super::ramp::Ramp), whose shape is known beforehand.

use crate::engine::acceptance::chance_to_rise;
use crate::engine::plan::SlowCycle;
use crate::engine::rises::Rises;

/// In temperatures. Higher rises belong to a scale that has frozen, and say nothing of this one.
const FROZEN: f64 = 100.0;
/// Rises below this are as good as level, and count for less.
const LEVEL: f64 = 1.0 / 3.0;
/// The time at a temperature grows with this power of the share of moves that it accepts.
const WEIGHT_EXPONENT: f64 = 0.22;
/// Temperatures are tried on a logarithmic grid with so many points in an octave.
const POINTS_PER_OCTAVE: f64 = 4.0;
/// Points below the lowest rise at which it is never accepted.
const MARGIN: i32 = 11;

/// The points of the grid that are neither too hot nor too cold, from the hottest, with the weights
/// by which they share the time.
fn useful_points(rises: &Rises, plan: &SlowCycle) -> Vec<(f64, f64)> {
    let bins: Vec<_> = rises.counted().collect();
    let point_of = |(rise, _): &(f64, f64)| (POINTS_PER_OCTAVE * rise.log2()) as i32;
    let (Some(lowest), Some(highest)) = (bins.first().map(point_of), bins.last().map(point_of))
    else {
        return Vec::new();
    };
    let total: f64 = bins.iter().map(|(_, count)| count).sum();
    let weighted = |point: f64| {
        let beta = (-(point + 0.5) / POINTS_PER_OCTAVE).exp2();
        let scaled = bins.iter().map(|(rise, count)| (rise * beta, count / total));
        let (mut offered, mut accepted, mut activity) = (0.0, 0.0, 0.0);
        for (rise, share) in scaled.take_while(|&(rise, _)| rise < FROZEN) {
            // Counted by number, many tiny rises would keep the heating from the real barriers.
            offered += share * rise;
            accepted += share * rise * chance_to_rise(rise);
            activity += share * chance_to_rise(rise) * (rise / LEVEL).min(1.0);
        }
        let is_useful = accepted <= plan.hottest * offered && activity >= plan.coldest;
        is_useful.then(|| (point, activity.powf(WEIGHT_EXPONENT)))
    };
    (lowest - MARGIN..=highest).rev().map(f64::from).filter_map(weighted).collect()
}

/// The temperature after `share` of the time for what is useful below `temperature`, if anything is.
pub fn cooled(rises: &Rises, plan: &SlowCycle, temperature: f64, share: f64) -> Option<f64> {
    let height = POINTS_PER_OCTAVE * temperature.log2();
    let mut points = useful_points(rises, plan);
    points.retain(|&(point, _)| point < height);
    let time = |&(point, weight): &(f64, f64)| weight * (height - point).min(1.0);
    let mut left = share * points.iter().map(time).sum::<f64>();
    let reached = points.iter().find_map(|step @ (point, weight)| {
        left -= time(step);
        (left < 0.0).then_some(point - left / weight)
    });
    Some((reached.or(points.last().map(|&(point, _)| point))? / POINTS_PER_OCTAVE).exp2())
}
