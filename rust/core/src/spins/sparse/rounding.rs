//! Integer couplings for the sweeps. Rounding only colours a heating: states are judged by their
//! true energies.

use crate::quadratic::Graph;
use crate::statistics::quantile;

/// Enough couplings for a rough quantile.
const SAMPLED_ENTRIES: usize = 1024;
/// A coupling counts as small if this share of them is smaller.
const SMALL: f64 = 0.1;
/// A small coupling is at most so many units. It is then rounded by 3%, and fields often fit
/// 16 bits.
const MOST_UNITS: u32 = 16;
/// With fewer units than this it is rounded by over an eighth, which misleads a heating.
const FEWEST_UNITS: f64 = 4.0;
/// The units of a row, at most, so that twice its sum fits 32 bits with room for rounding up.
const WIDEST_SUM: f64 = (1 << 29) as f64;
/// A coupling this near to a whole number of units counts as one: no further than rounding goes.
const NEARLY_WHOLE: f64 = 0.02;
/// One this near differs from it only by the rounding of floats.
const WHOLE: f64 = 1e-9;

/// `weight` in units. Halves go away from zero even if a rescaling has blurred them.
pub(super) fn rounded(weight: f64, unit: f64) -> i32 {
    (weight / unit + 0.500_001f64.copysign(weight)) as i32
}

/// Whether rounding to `unit` loses nothing.
pub(super) fn is_exact(graph: &Graph, unit: f64) -> bool {
    are_multiples(graph, unit, WHOLE)
}

fn are_multiples(graph: &Graph, unit: f64, tolerance: f64) -> bool {
    let mut units = graph.edges().map(|edge| edge.2.abs() / unit);
    units.all(|units| (units - (units + 0.5) as u32 as f64).abs() < tolerance)
}

/// The largest unit of which all couplings are multiples, unless a coarser one is fine enough.
/// Also whether it is too coarse, for the sake of the widest sum.
pub(super) fn unit_of(graph: &Graph) -> (f64, bool) {
    let weights = graph.edges().map(|edge| edge.2.abs());
    let row_sum = |site| graph.row(site).iter().map(|link| link.1.abs()).sum::<f64>();
    let widest = (0..graph.size()).map(row_sum).fold(0.0, f64::max);
    let small = quantile(weights.step_by(1 + graph.entries() / SAMPLED_ENTRIES), SMALL);
    let finest = (small / f64::from(MOST_UNITS)).max(widest / WIDEST_SUM);
    let divides = |&unit: &f64| are_multiples(graph, unit, NEARLY_WHOLE);
    let units = (1..MOST_UNITS).map(|parts| small / f64::from(parts));
    (
        units.take_while(|&unit| unit > finest).find(divides).unwrap_or(finest),
        finest > small / FEWEST_UNITS,
    )
}
