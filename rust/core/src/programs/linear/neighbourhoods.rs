//! For each kind of region, the order in which it takes in the variables.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::kinds::Region;
use super::narrowing::Columns;
use super::relaxation::Relaxation;
use super::structure::Disjunction;
use crate::differences::disputed;
use crate::engine::{Rng, Sample};
use crate::programs::instance::Instance;
use crate::programs::parameters::Parameters;

/// A value of the relaxation this near to another counts as the same.
const NEARLY: f64 = 1e-3;
/// Added to a key that may be 0, so that noise still breaks the ties.
const TINY: f64 = 1e-100;

/// For each variable a number that is the lower, the sooner it is taken in.
type Keys = Vec<f64>;

pub(super) struct Neighbourhoods<'a> {
    pub instance: &'a Instance,
    pub columns: &'a Columns,
    pub disjunctions: &'a [Disjunction],
    pub relaxation: Option<&'a Relaxation>,
    pub parameters: &'a Parameters,
    /// The state around which they lie.
    pub base: &'a Sample<Vec<f64>>,
}

impl Neighbourhoods<'_> {
    /// The whole variables, from the middle of the `region` outwards.
    pub fn order(&self, region: Region, elite: &[&Sample<Vec<f64>>], rng: &mut Rng) -> Vec<u32> {
        let (values, is_feasible) =
            (&self.base.state[..], self.base.energy <= self.instance.ceiling());
        self.sorted(&match (region, self.relaxation) {
            (Region::Rounding, Some(relaxation)) => self.by_price(relaxation, None, rng),
            (Region::Relaxed, Some(relaxation)) => {
                let prices = self.by_price(relaxation, Some(values), rng);
                if rng.random() { prices } else { self.by_both(&prices, &self.by_links(rng)) }
            }
            (Region::Disputed, _) if is_feasible => self.by_dispute(elite, rng),
            (Region::Rows, _) if is_feasible => self.by_rows(rng),
            (Region::Window, _) if is_feasible => self.by_window(rng),
            (Region::Switches, _) => values.iter().map(|_| rng.random()).collect(),
            _ => self.by_links(rng),
        })
    }

    fn sorted(&self, keys: &Keys) -> Vec<u32> {
        let is_whole = |at: &u32| self.instance.domains[*at as usize].is_whole;
        let mut order: Vec<u32> = self.instance.movable.iter().copied().filter(is_whole).collect();
        order.sort_by(|&a, &b| keys[a as usize].total_cmp(&keys[b as usize]));
        order
    }

    /// First those that come early in both orders.
    fn by_both(&self, first: &Keys, second: &Keys) -> Keys {
        let mut keys = vec![0.0f64; first.len()];
        for order in [first, second].map(|it| self.sorted(it)) {
            for (at, place) in order.into_iter().zip(0u32..) {
                keys[at as usize] = keys[at as usize].max(place.into());
            }
        }
        keys
    }

    /// First those that the relaxation has elsewhere than `values`, or than at a whole number. Then
    /// those that are cheap to move.
    fn by_price(&self, relaxation: &Relaxation, values: Option<&[f64]>, rng: &mut Rng) -> Keys {
        let key = |(at, (&relaxed, &cost)): (usize, (&f64, &f64))| {
            let distance = (values.map_or(relaxed.round(), |values| values[at]) - relaxed).abs();
            let noise = (self.parameters.price_noise * rng.random_range(-1.0..1.0)).exp();
            noise * if distance > NEARLY { -distance.min(1.0) } else { cost.abs() + TINY }
        };
        relaxation.values.iter().zip(&relaxation.reduced_costs).enumerate().map(key).collect()
    }

    /// First those on which a few of the `elite` differ, and then those whose step breaks least.
    fn by_dispute(&self, elite: &[&Sample<Vec<f64>>], rng: &mut Rng) -> Keys {
        let (instance, values, count) =
            (self.instance, &self.base.state[..], rng.random_range(1..=4));
        let others = elite.sample(rng, count).map(|it| &it.state[..]);
        let (marks, activities) =
            (disputed([values].into_iter().chain(others), false), self.activities());
        let damage = |at: usize, change: f64| {
            let of_row = |&(row, a): &(u32, f64)| {
                let bounds = &instance.rows[row as usize];
                bounds.violation(activities[row as usize] + a * change) / bounds.size
            };
            let can_move = instance.domains[at].contains(values[at] + change);
            if can_move { self.columns.of(at).iter().map(of_row).sum() } else { f64::INFINITY }
        };
        let key = |(at, &is_disputed): (usize, &bool)| {
            let damage = if is_disputed { -1.0 } else { damage(at, 1.0).min(damage(at, -1.0)) };
            (damage + TINY) * rng.random_range(0.5..1.0)
        };
        marks.iter().enumerate().map(key).collect()
    }

    /// The distance from the broken rows, or else from a few costly ones. A row is the longer a way,
    /// the more members it has and the further it is from its bounds.
    fn by_links(&self, rng: &mut Rng) -> Keys {
        let (instance, activities) = (self.instance, self.activities());
        let is_broken = |&row: &usize| instance.rows[row].violation(activities[row]) > 0.0;
        let mut starts: Vec<usize> = (0..activities.len()).filter(is_broken).collect();
        if starts.is_empty() {
            starts.extend((0..rng.random_range(1..=3)).map(|_| self.costly_row(rng)));
        }
        let length = |row: usize| {
            let (bounds, activity) = (&instance.rows[row], activities[row]);
            let slack = (activity - bounds.lower).min(bounds.upper - activity) / bounds.size;
            instance.members.of(row).len() as f64 * (1.0 + slack.clamp(0.0, 3.0))
        };
        let (mut keys, mut is_reached) =
            (vec![None; instance.size()], vec![false; activities.len()]);
        starts.iter().for_each(|&row| is_reached[row] = true);
        // The bits of a positive float are in its order.
        let mut heap: BinaryHeap<_> = starts.into_iter().map(|row| Reverse((0, row))).collect();
        while let Some(Reverse((bits, row))) = heap.pop() {
            let distance = f64::from_bits(bits);
            for &(variable, _) in instance.members.of(row) {
                let key @ None = &mut keys[variable as usize] else { continue };
                *key = Some(distance + 1e-3 * rng.random::<f64>());
                for next in self.columns.of(variable as usize).iter().map(|entry| entry.0 as usize)
                {
                    if !std::mem::replace(&mut is_reached[next], true) {
                        let further = distance + length(next) * rng.random_range(0.1..1.0);
                        heap.push(Reverse((further.to_bits(), next)));
                    }
                }
            }
        }
        keys.iter().map(|key| key.unwrap_or_else(|| 1e15 * rng.random_range(1.0..2.0))).collect()
    }

    /// The place of a variable's first row, among the rows that are like a costly one. They come in
    /// random order, or as the model has them, where neighbours often belong together.
    fn by_rows(&self, rng: &mut Rng) -> Keys {
        let (instance, rows, first) =
            (self.instance, self.instance.rows.len(), self.costly_row(rng));
        let shape = |row: usize| {
            let bounds = &instance.rows[row];
            (bounds.lower.is_finite(), bounds.upper.is_finite(), bounds.kind)
        };
        let length = |row: usize| instance.members.of(row).len() as f64;
        let is_alike =
            |row| shape(row) == shape(first) && (length(row) / length(first)).ln().abs() < 0.4;
        let is_in_order = rng.random();
        let mut keys: Keys = (0..instance.size()).map(|_| 2.0 + rng.random::<f64>()).collect();
        for row in 0..rows {
            let place =
                if is_in_order { row.abs_diff(first) as f64 / rows as f64 } else { rng.random() };
            let place = place + f64::from(!is_alike(row));
            for &(at, _) in instance.members.of(row) {
                keys[at as usize] = keys[at as usize].min(place + 1e-9 * rng.random::<f64>());
            }
        }
        keys
    }

    /// For the bit of a disjunction, how far its two times lie from a random one. Others come last.
    fn by_window(&self, rng: &mut Rng) -> Keys {
        let mut keys: Keys = self.base.state.iter().map(|_| 1e100 * rng.random::<f64>()).collect();
        let times = |it: &Disjunction| it.ordered.map(|at| self.base.state[at as usize]);
        let centre = self.disjunctions.choose(rng).map_or(0.0, |it| times(it)[0]);
        for disjunction in self.disjunctions {
            let [first, second] = times(disjunction).map(|time| (time - centre).abs());
            keys[disjunction.bit as usize] = first.max(second);
        }
        keys
    }

    /// A row of a random variable. Mostly, that is drawn by what it adds to the gap.
    fn costly_row(&self, rng: &mut Rng) -> usize {
        let (instance, values) = (self.instance, &self.base.state);
        let costs = self.relaxation.map_or(&instance.objective.linear, |it| &it.reduced_costs);
        let regret = |&at: &u32| {
            let (cost, domain) = (costs[at as usize], instance.domains[at as usize].unbounded());
            let regret = cost * values[at as usize] - domain.scaled(cost)[0];
            if regret.is_finite() { regret.max(0.0) } else { 0.0 }
        };
        let is_by_cost = rng.random_bool(self.parameters.costly_regions);
        let costly = is_by_cost.then(|| instance.movable.choose_weighted(rng, regret).ok());
        let variable = costly.flatten().or_else(|| instance.movable.choose(rng));
        let entry = variable.and_then(|&at| self.columns.of(at as usize).choose(rng));
        entry.map_or(0, |entry| entry.0 as usize)
    }

    fn activities(&self) -> Vec<f64> {
        let rows = 0..self.instance.rows.len();
        rows.map(|row| self.instance.activity(row, &self.base.state)).collect()
    }
}
