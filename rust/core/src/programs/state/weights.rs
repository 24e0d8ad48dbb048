//! The prices of violations: a first estimate, and how they adapt.
//!
//! A row that stays broken gains weight against the others, as in the breakout method (Morris,
//! 1993). The price level, which scales all weights, is steered so that just a few rows are broken.

use super::current::State;
use crate::programs::instance::{Instance, Kind};
use crate::programs::parameters::Parameters;
use crate::statistics::quantile;

/// The weight of a typical row. Cached rows have whole weights, which this makes precise enough.
const TYPICAL: f64 = 256.0;
/// Beyond this total, all weights shrink by `SHRINKING`, so that their sums stay exact.
const HEAVIEST: f64 = 1e14;
const SHRINKING: f64 = 1e-3;
/// The prices stay within this factor of the first estimate, so that they come back soon.
const PRICE_RANGE: f64 = 1e3;
/// The share of its weights that the row-weighting search keeps when they have grown heavy.
const REMEMBERED_WEIGHT: f64 = 0.3;

impl State {
    /// Prices each row at about what it would cost to mend a violation now.
    pub fn estimate_weights(&mut self, instance: &Instance, parameters: &Parameters) {
        let rows = 0..instance.rows.len();
        let own: Vec<Option<f64>> =
            rows.clone().map(|row| self.cheapest_mend(instance, row)).collect();
        let known = own.iter().flatten();
        let typical = match known.clone().count() {
            0 => quantile(self.fields.iter().map(|field| field.abs()), 0.5),
            count => known.sum::<f64>() / count as f64,
        };
        self.forget_weights();
        for (at, row) in rows.zip(&instance.rows) {
            let share = own[at].map_or(1.0, |own| 0.5 + 0.5 * own / typical);
            let emphasis = if row.kind == Kind::Group { parameters.group_emphasis } else { 1.0 };
            self.set_weight(instance, at, TYPICAL * share * emphasis / row.size);
        }
        self.curvature = parameters.curvature;
        self.price_level = parameters.first_price_level * typical / TYPICAL;
        self.first_price = self.price_level * self.total_weight;
    }

    /// The least positive rise of the objective for which a member moves the row away from a bound
    /// by a coefficient of mean size.
    fn cheapest_mend(&self, instance: &Instance, row: usize) -> Option<f64> {
        let bounds = &instance.rows[row];
        let of_member = |&(at, coefficient): &(u32, f64)| {
            let (field, value) = (self.fields[at as usize], self.values[at as usize]);
            let domain = &instance.domains[at as usize];
            let can_rise = if field > 0.0 { value < domain.upper } else { value > domain.lower };
            let bound = if field * coefficient > 0.0 { bounds.lower } else { bounds.upper };
            let mends = can_rise && bound.is_finite() && field.abs() > instance.objective.noise;
            mends.then(|| (field / coefficient).abs() * bounds.size)
        };
        instance.members.of(row).iter().filter_map(of_member).reduce(f64::min)
    }

    fn forget_weights(&mut self) {
        self.weights.fill(0.0);
        self.row_gradient.fill(0.0);
        self.total_weight = 0.0;
    }

    fn set_weight(&mut self, instance: &Instance, at: usize, mut weight: f64) {
        let row = &instance.rows[at];
        if row.is_cached() {
            weight = weight.ceil();
            let (activity, more) = (self.activity(instance, at), weight - self.weights[at]);
            let slopes = [-1.0, 0.0].map(|by| more * row.slope(activity + by));
            self.add_to_gradient(instance, at, slopes);
            self.work += instance.members.of(at).len();
        }
        self.total_weight += (weight - self.weights[at]) * row.size;
        self.weights[at] = weight;
    }

    /// Multiplies the weight of `row` by `factor`.
    pub fn raise_weight(&mut self, instance: &Instance, row: usize, factor: f64) {
        self.set_weight(instance, row, self.weights[row] * factor);
        if self.total_weight > HEAVIEST {
            let (weights, price) = (self.weights.clone(), self.total_price());
            self.forget_weights();
            for (at, (weight, row)) in weights.into_iter().zip(&instance.rows).enumerate() {
                self.set_weight(instance, at, (weight * SHRINKING).max(1.0 / row.size));
            }
            self.price_level =
                price.min(PRICE_RANGE.powi(2) * self.first_price) / self.total_weight;
        }
    }

    /// Gives the rows these `weights`, or else 1 for a coefficient of their mean size. Their prices
    /// are then in step with their violations.
    pub fn set_weights(&mut self, instance: &Instance, weights: Option<&[f64]>) {
        self.forget_weights();
        for (at, row) in instance.rows.iter().enumerate() {
            self.set_weight(instance, at, weights.map_or(row.size.recip(), |all| all[at]));
        }
        self.curvature = 0.0;
    }

    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// Adds 1 for a coefficient of the row's mean size.
    pub fn add_weight(&mut self, instance: &Instance, row: usize) {
        self.set_weight(instance, row, self.weights[row] + instance.rows[row].size.recip());
    }

    pub fn add_to_broken_weights(&mut self, instance: &Instance) {
        (0..self.broken().len())
            .for_each(|at| self.add_weight(instance, self.broken()[at] as usize));
    }

    /// Shrinks all such weights if their mean is above `heaviest`, so that new ones count again.
    pub fn forget_weights_above(&mut self, instance: &Instance, heaviest: f64) {
        if self.total_weight > heaviest * instance.rows.len() as f64 {
            for (at, row) in instance.rows.iter().enumerate() {
                self.set_weight(
                    instance,
                    at,
                    (REMEMBERED_WEIGHT * self.weights[at]).max(row.size.recip()),
                );
            }
        }
    }

    /// What it would cost to break every row a little.
    pub fn total_price(&self) -> f64 {
        self.price_level * self.total_weight
    }

    pub fn set_total_price(&mut self, price: f64) {
        if self.total_weight > 0.0 {
            let price = price.clamp(self.first_price / PRICE_RANGE, self.first_price * PRICE_RANGE);
            self.price_level = price / self.total_weight;
        }
    }

    /// Steers towards `wanted` broken rows.
    pub fn adapt_weights(&mut self, instance: &Instance, parameters: &Parameters, wanted: f64) {
        let (broken, price) = (self.broken().len(), self.total_price());
        if parameters.row_weighting {
            for index in 0..broken {
                let row = self.broken()[index] as usize;
                self.raise_weight(instance, row, parameters.weight_growth);
            }
        }
        let excess = (broken as f64 - wanted) / wanted.max(parameters.fewest_broken);
        self.set_total_price(price * (1.0 + parameters.price_step * excess.min(1.0)));
    }
}
