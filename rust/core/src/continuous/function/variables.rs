//! Moves for variables of which nothing is known but what the search has seen.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::domain::{Domain, Variable};
use super::funnel;
use crate::engine::Rng;

/// The shortest step in scaled variables, until the archive tells how far apart minima are.
const FIRST_SPACING: f64 = 0.01;
/// The shortest step is half the spacing, the way to a ridge, but no more than this: a few distant
/// minima do not show that there are none between them.
const LONGEST_SHORTEST: f64 = 0.2;
/// Points closer than this share of the archive's extent are one roughly quenched minimum.
const SAME: f64 = 1e-3;
/// How many scales an unbounded variable is scattered by. A start may be good or far off, so every
/// size between these is as likely.
const SPREAD: (f64, f64) = (0.3, 10.0);
/// How many scales an unbounded variable may step beyond the known minima, to find new ground.
const BEYOND: f64 = 4.0;

/// The known minima. Their differences show the directions and lengths that lead to others.
#[derive(Default)]
pub struct Minima {
    points: Vec<Vec<f64>>,
    /// The typical distance from one to the next, and the greatest between any two.
    spacing: Option<(f64, f64)>,
    pub(super) funnel: Option<Vec<f64>>,
}

pub(super) fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

impl Minima {
    pub(super) fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    pub(super) fn new(all: Vec<(Vec<f64>, f64)>) -> Self {
        let extent = all.iter().map(|(point, _)| distance(point, &all[0].0)).fold(0.0, f64::max);
        let (mut points, mut values) = (Vec::<Vec<f64>>::new(), Vec::new());
        for (point, value) in all {
            if points.iter().all(|known| distance(known, &point) > SAME * extent) {
                points.push(point);
                values.push(value);
            }
        }
        let nearest = |point: &Vec<f64>| {
            let distances = points.iter().map(|other| distance(point, other));
            distances.filter(|&length| length > 0.0).reduce(f64::min)
        };
        let mut gaps: Vec<f64> = points.iter().filter_map(nearest).collect();
        gaps.sort_by(f64::total_cmp);
        let spacing = gaps.get(gaps.len() / 4).filter(|_| gaps.len() > 2).map(|&gap| (gap, extent));
        Self { funnel: funnel::bottom(&points, &values), points, spacing }
    }
}

/// A random point within the bounds, or around the start where there are none.
pub(super) fn scatter(domain: &Domain, point: &mut Vec<f64>, rng: &mut Rng) {
    point.clear();
    point.extend(domain.scaled(&domain.start));
    let spread = log_uniform(SPREAD.0, SPREAD.1, rng);
    for (value, variable) in point.iter_mut().zip(&domain.free) {
        if variable.is_bounded() {
            *value = variable.lower + (variable.upper - variable.lower) * rng.random::<f64>();
        } else {
            *value += spread * rng.random_range(-1.0..1.0);
        }
    }
    reflect(domain, point);
}

/// The first mean and standard deviations of CMA-ES from `point`, for a `share` of the bounds.
pub(super) fn spread(
    domain: &Domain,
    point: &[f64],
    share: f64,
    rng: &mut Rng,
) -> (Vec<f64>, Vec<f64>) {
    let open = log_uniform(share, 10.0 * share, rng);
    let along = |(&place, variable): (&f64, &Variable)| match variable.upper - variable.lower {
        // Halfway to a random point, since the best one may lie in the wrong funnel.
        width if width < 2.0 => {
            (0.5 * (place + variable.lower + width * rng.random::<f64>()), share * width)
        }
        width => (place, open.min(share * width)),
    };
    point.iter().zip(&domain.free).map(along).unzip()
}

/// Shifts one variable, all of them, or along the difference between two minima.
pub(super) fn shift(
    domain: &Domain,
    minima: Option<&Minima>,
    difference_share: f64,
    point: &mut [f64],
    rng: &mut Rng,
) {
    let known = minima.map_or(&[][..], |minima| &minima.points);
    if known.len() > 2
        && rng.random_bool(difference_share)
        && let Some([from, to]) = known.sample_array(rng)
    {
        point.iter_mut().zip(from.iter().zip(&to)).for_each(|(x, (from, to))| *x += to - from);
        return reflect(domain, point);
    }
    let (spacing, extent) = minima.and_then(|m| m.spacing).unwrap_or((FIRST_SPACING, 1.0));
    let shortest = (0.5 * spacing).min(LONGEST_SHORTEST);
    if rng.random_bool(0.5) {
        let axis = rng.random_range(0..point.len());
        let width = domain.free[axis].upper - domain.free[axis].lower;
        let length =
            log_uniform(shortest, if width.is_finite() { width } else { BEYOND + extent }, rng);
        point[axis] += if rng.random() { length } else { -length };
    } else {
        let length = log_uniform(shortest, 2.0 * extent, rng) * (3.0 / point.len() as f64).sqrt();
        point.iter_mut().for_each(|value| *value += length * rng.random_range(-1.0..1.0));
    }
    reflect(domain, point);
}

fn log_uniform(least: f64, most: f64, rng: &mut Rng) -> f64 {
    least * (most / least).powf(rng.random())
}

/// Clamping instead would pile points up on the bounds.
fn reflect(domain: &Domain, point: &mut [f64]) {
    for (value, variable) in point.iter_mut().zip(&domain.free) {
        let inside = value.clamp(variable.lower, variable.upper);
        *value = (inside - (*value - inside)).clamp(variable.lower, variable.upper);
    }
}
