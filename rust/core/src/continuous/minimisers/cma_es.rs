//! The evolution strategy CMA-ES, which learns the overall shape of a function as it converges.
//!
//! It follows Hansen ("The CMA evolution strategy: a tutorial"), but adapts a root of the covariance,
//! as Beyer and Sendhoff's MA-ES does, and so needs no decomposition. Its samples are mirrored and
//! orthogonal, which cancels much of the noise in their mean.

use rand::RngExt;

use crate::Result;
use crate::engine::Rng;
use crate::real::{add_scaled, dot};

/// With that little noise, the covariance can be learnt this much faster than is usual.
const LEARNING_FACTOR: f64 = 1.5;
/// It has converged when its values, or its points, agree to this share.
const CONVERGED: f64 = 1e-12;
/// It gives up when its values agree to this share of their height above the ceiling.
const HOPELESS: f64 = 1e-3;
/// Beyond this many scales, the function has no bottom.
const RUNAWAY: f64 = 1e30;

/// A function of which many values are wanted at once.
pub trait Sampled {
    /// The values at `points`, which are first moved within the bounds. Never NaN.
    fn values(&mut self, points: &mut [Vec<f64>]) -> Result<Vec<f64>>;
    fn is_halted(&self) -> bool;
}

/// The usual population for so many variables.
pub fn usual_population(variables: usize) -> usize {
    4 + (3.0 * (variables as f64).ln()) as usize
}

/// The weights of the points by rank, and the learning rates.
struct Rates {
    /// Positive for the better half, where they sum to 1.
    weights: Vec<f64>,
    /// The variance effective selection mass: the number of points that the better half is worth.
    mass: f64,
    step_size_path: f64,
    damping: f64,
    covariance_path: f64,
    rank_one: f64,
    rank_mu: f64,
}

impl Rates {
    fn new(variables: usize, points: usize) -> Self {
        let (n, half) = (variables as f64, points / 2);
        let mut weights: Vec<f64> =
            (1..=points).map(|rank| ((points + 1) as f64 / (2 * rank) as f64).ln()).collect();
        let (better, worse) = weights.split_at_mut(half);
        let normalise = |weights: &mut [f64]| {
            let sum = weights.iter().sum::<f64>().abs();
            weights.iter_mut().for_each(|weight| *weight /= sum);
            dot(weights, weights).recip()
        };
        let (mass, worse_mass) = (normalise(better), normalise(worse));
        let rank_one = LEARNING_FACTOR * 2.0 / ((n + 1.3).powi(2) + mass);
        let rank_mu =
            LEARNING_FACTOR * 2.0 * (mass - 1.75 + mass.recip()) / ((n + 2.0).powi(2) + mass);
        let rank_mu = rank_mu.min(1.0 - rank_one);
        // The last bound keeps the worse half from making the covariance singular.
        let worse_sum = (1.0 + rank_one / rank_mu)
            .min(1.0 + 2.0 * worse_mass / (mass + 2.0))
            .min((1.0 - rank_one - rank_mu) / (n * rank_mu));
        worse.iter_mut().for_each(|weight| *weight *= worse_sum);
        let step_size_path = (mass + 2.0) / (n + mass + 5.0);
        let damping =
            1.0 + step_size_path + 2.0 * (((mass - 1.0) / (n + 1.0)).sqrt() - 1.0).max(0.0);
        let covariance_path = (4.0 + mass / n) / (n + 4.0 + 2.0 * mass / n);
        Self { weights, mass, step_size_path, damping, covariance_path, rank_one, rank_mu }
    }
}

pub struct CmaEs {
    rates: Rates,
    centre: Vec<f64>,
    /// The root of the covariance, by rows. It turns a standard normal draw into a step.
    shape: Vec<Vec<f64>>,
    /// The evolution paths: fading sums of the mean's moves, in the space of the draws.
    step_size_path: Vec<f64>,
    covariance_path: Vec<f64>,
}

impl CmaEs {
    /// A population of so many `points` about `centre`, with the standard deviations `widths`.
    pub fn new(centre: Vec<f64>, widths: &[f64], points: usize) -> Self {
        let zeros = vec![0.0; centre.len()];
        let mut shape = vec![zeros.clone(); centre.len()];
        (0..centre.len()).for_each(|axis| shape[axis][axis] = widths[axis]);
        let rates = Rates::new(centre.len(), points.next_multiple_of(2));
        Self { rates, centre, shape, step_size_path: zeros.clone(), covariance_path: zeros }
    }

    /// Runs until it has converged, or cannot get below `ceiling`. Returns the lowest point.
    pub fn minimise(
        &mut self,
        function: &mut impl Sampled,
        ceiling: f64,
        rng: &mut Rng,
    ) -> Result<(Vec<f64>, f64)> {
        let (mut lowest, mut bests) = ((self.centre.clone(), f64::INFINITY), Vec::new());
        let (variables, count) = (self.centre.len(), self.rates.weights.len());
        while !function.is_halted() {
            let draws = mirrored_draws(variables, count, rng);
            let wanted: Vec<_> = draws.iter().map(|draw| self.point_of(draw)).collect();
            let mut points = wanted.clone();
            let values = function.values(&mut points)?;
            let by_value = ranking(&values);
            let (best, median) = (values[by_value[0]], values[by_value[count / 2]]);
            if best < lowest.1 {
                lowest = (points[by_value[0]].clone(), best);
            }
            bests.push(best);
            // On a plateau there is nothing to learn.
            if best.is_finite() && best == values[by_value[count - 1]] && bests.len() > 3 {
                break;
            }
            let width = self.width();
            let size = dot(&self.centre, &self.centre).sqrt().max(1e-3);
            if !(CONVERGED * size..RUNAWAY).contains(&width)
                || self.is_over(&bests, median, ceiling)
                || bests.len() >= self.most_generations()
            {
                break;
            }
            // Beyond a bound the function is flat, and a penalty has to lead back.
            let price = if median.is_finite() { (median - best) / (width * width) } else { 0.0 };
            let outside =
                |at: usize| wanted[at].iter().zip(&points[at]).map(|(a, b)| (a - b).powi(2));
            let merits: Vec<f64> =
                (0..count).map(|at| values[at] + price * outside(at).sum::<f64>()).collect();
            self.learn(&ranking(&merits).into_iter().map(|at| &draws[at][..]).collect::<Vec<_>>());
        }
        Ok(lowest)
    }

    fn point_of(&self, draw: &[f64]) -> Vec<f64> {
        self.centre.iter().zip(&self.shape).map(|(from, row)| from + dot(row, draw)).collect()
    }

    fn width(&self) -> f64 {
        (self.shape.iter().map(|row| dot(row, row)).sum::<f64>() / self.shape.len() as f64).sqrt()
    }

    /// The limit of Hansen's BIPOP-CMA-ES. Without it, a run may follow a long, curved valley for
    /// millions of evaluations.
    fn most_generations(&self) -> usize {
        let (variables, points) = (self.centre.len() as f64, self.rates.weights.len() as f64);
        (100.0 + 50.0 * (variables + 3.0).powi(2) / points.sqrt()) as usize
    }

    /// From the best value of each generation, and the latest median.
    fn is_over(&self, bests: &[f64], median: f64, ceiling: f64) -> bool {
        let window = 10 + 30 * self.centre.len() / self.rates.weights.len();
        let before =
            |windows: usize| Some(&bests[bests.len().checked_sub(windows * window)?..][..window]);
        let Some(recent) = before(1) else { return false };
        let least = recent.iter().copied().fold(f64::INFINITY, f64::min);
        let range = recent.iter().copied().fold(median, f64::max) - least;
        let middle = |values: &[f64]| values[ranking(values)[window / 2]];
        let is_stalled =
            || before(6).and(before(4)).is_some_and(|old| middle(recent) >= middle(old));
        least == f64::INFINITY
            || range <= (CONVERGED * least.abs()).max(HOPELESS * (least - ceiling))
            || is_stalled()
    }

    /// Adapts the mean, the covariance and the step size to the draws, the best first.
    fn learn(&mut self, ranked: &[&[f64]]) {
        let (rates, n) = (&self.rates, self.centre.len() as f64);
        let mut mean = vec![0.0; self.centre.len()];
        let better = rates.weights.iter().zip(ranked).take(ranked.len() / 2);
        better.for_each(|(&weight, draw)| add_scaled(&mut mean, weight, draw));
        self.centre = self.point_of(&mean);
        for (path, rate) in [
            (&mut self.step_size_path, rates.step_size_path),
            (&mut self.covariance_path, rates.covariance_path),
        ] {
            path.iter_mut().for_each(|part| *part *= 1.0 - rate);
            add_scaled(path, (rate * (2.0 - rate) * rates.mass).sqrt(), &mean);
        }

        let stretches = rates.weights.iter().zip(ranked).map(|(&weight, &draw)| {
            let weight = if weight < 0.0 { weight * n / dot(draw, draw) } else { weight };
            (0.5 * rates.rank_mu * weight, draw)
        });
        let stretches: Vec<_> =
            stretches.chain([(0.5 * rates.rank_one, &self.covariance_path[..])]).collect();
        let kept = 1.0 - 0.5 * (rates.rank_one + rates.rank_mu * rates.weights.iter().sum::<f64>());
        // Without selection, the path would be as long as a normal draw.
        let expected = n.sqrt() * (1.0 - 1.0 / (4.0 * n) + 1.0 / (21.0 * n * n));
        let excess = dot(&self.step_size_path, &self.step_size_path).sqrt() / expected - 1.0;
        let growth = (rates.step_size_path / rates.damping * excess).min(1.0).exp();
        for row in &mut self.shape {
            let mut new: Vec<f64> = row.iter().map(|part| growth * kept * part).collect();
            for &(weight, along) in &stretches {
                add_scaled(&mut new, growth * weight * dot(row, along), along);
            }
            *row = new;
        }
    }
}

/// The indices of `values`, the lowest first.
fn ranking(values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    order
}

/// Standard normal vectors, each with its negative, and at right angles as far as there is room.
fn mirrored_draws(variables: usize, count: usize, rng: &mut Rng) -> Vec<Vec<f64>> {
    let mut draws: Vec<Vec<f64>> = Vec::with_capacity(count);
    for index in 0..count / 2 {
        let mut draw: Vec<f64> =
            (0..variables).map(|_| rng.sample(rand_distr::StandardNormal)).collect();
        let squared = dot(&draw, &draw);
        for other in &draws[index - index % variables..] {
            let overlap = dot(&draw, other) / dot(other, other);
            add_scaled(&mut draw, -overlap, other);
        }
        let stretch = (squared / dot(&draw, &draw)).sqrt();
        draws.push(draw.into_iter().map(|part| stretch * part).collect());
    }
    draws.extend_from_within(..);
    draws[count / 2..].iter_mut().flatten().for_each(|part| *part = -*part);
    draws
}
