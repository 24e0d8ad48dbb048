//! What a move would cost.

use super::current::State;
use crate::programs::instance::Instance;
use crate::programs::moves::{Move, Step};

/// A price level at which no gain pays for a violation, unless the row is soft.
pub(in crate::programs) const PROHIBITIVE: f64 = 1e120;
/// Nominal nanoseconds for pricing a row.
const PER_ROW: usize = 4;

impl State {
    /// What the move adds to the objective.
    #[inline(always)]
    pub fn rise(&self, instance: &Instance, chosen: &Move) -> f64 {
        let (steps, mut rise) = (chosen.steps(), 0.0);
        for (index, &step) in steps.iter().enumerate() {
            rise += self.rise_of_step(instance, step);
            for &(other, change) in &steps[..index] {
                rise += step.1 * change * instance.coupling(step.0, other);
            }
        }
        rise
    }

    /// What it costs that `member` holds its plain group, up to a constant of the group.
    #[inline(always)]
    pub fn cost_of_holding(&self, member: u32) -> f64 {
        self.fields[member as usize] + self.price_level * self.row_gradient[member as usize]
    }

    /// What it adds to the prices of the broken rows.
    #[inline(always)]
    pub fn price(&mut self, instance: &Instance, chosen: &Move, price_level: f64) -> f64 {
        match *chosen.steps() {
            [step] => self.price_of_step(instance, step, price_level),
            _ => self.price_of_steps(instance, chosen, price_level),
        }
    }

    #[inline(always)]
    pub fn cost(&mut self, instance: &Instance, chosen: &Move, price_level: f64) -> f64 {
        self.rise(instance, chosen) + self.price(instance, chosen, price_level)
    }

    #[inline(always)]
    pub fn cost_of_plain_step(&self, (variable, change): Step) -> f64 {
        let at = variable as usize;
        change * (self.fields[at] + self.price_level * self.row_gradient[at])
    }

    /// What it adds to the weighted violations.
    #[inline(always)]
    pub fn price_of_plain_step(&self, (variable, change): Step) -> f64 {
        change * self.row_gradient[variable as usize]
    }

    #[inline(always)]
    pub fn cost_of_step(&mut self, instance: &Instance, step: Step, price_level: f64) -> f64 {
        self.rise_of_step(instance, step) + self.price_of_step(instance, step, price_level)
    }

    #[inline(always)]
    pub fn cost_of_swap(
        &mut self,
        instance: &Instance,
        [on, off]: [u32; 2],
        price_level: f64,
    ) -> f64 {
        if instance.has_entangled_groups || instance.has_inner_couplings {
            return self.cost(instance, &Move::swap(on, off), price_level);
        }
        let [on, off] = [on as usize, off as usize];
        let slope = self.row_gradient[on] - self.row_gradient[off];
        let cost = self.fields[on] - self.fields[off] + price_level * slope;
        self.work += PER_ROW;
        if instance.sums.total() == 0 {
            return cost;
        }
        cost + self.price_of_two(instance, [(on as u32, 1.0), (off as u32, -1.0)], price_level)
    }

    /// In the sums, which each variable lists in order.
    #[inline(always)]
    fn price_of_two(&mut self, instance: &Instance, steps: [Step; 2], price_level: f64) -> f64 {
        let [first, mut second] = steps.map(|step| instance.sums.of(step.0 as usize));
        let [change, other] = steps.map(|step| step.1);
        self.work += PER_ROW * first.len();
        let mut price = 0.0;
        for entry in first {
            let mut shift = entry.coefficient * change;
            while let [next, rest @ ..] = second
                && next.row <= entry.row
            {
                if next.row == entry.row {
                    shift += next.coefficient * other;
                } else {
                    price += self.price_of_shift(
                        instance,
                        next.row,
                        next.coefficient * other,
                        price_level,
                    );
                }
                second = rest;
            }
            price += self.price_of_shift(instance, entry.row, shift, price_level);
        }
        for entry in second {
            price +=
                self.price_of_shift(instance, entry.row, entry.coefficient * other, price_level);
        }
        price
    }

    #[inline(always)]
    fn price_of_step(&mut self, instance: &Instance, step: Step, price_level: f64) -> f64 {
        let (at, change) = (step.0 as usize, step.1);
        let (mut price, sums) =
            (price_level * change * self.row_gradient[at], instance.sums.of(at));
        for entry in sums {
            price +=
                self.price_of_shift(instance, entry.row, entry.coefficient * change, price_level);
        }
        if let Some(row) = instance.group_row(at) {
            price += self.price_of_shift(instance, row, change, price_level);
        }
        self.work += PER_ROW * sums.len();
        price
    }

    #[inline(always)]
    fn price_of_steps(&mut self, instance: &Instance, chosen: &Move, price_level: f64) -> f64 {
        let steps = chosen.steps();
        let of_step = |&(at, change): &Step| change * self.row_gradient[at as usize];
        let mut cached: f64 = steps.iter().map(of_step).sum();
        let may_share = instance.has_entangled_groups || !chosen.is_swap();
        if may_share && instance.conflicts.total() + instance.clauses.total() > 0 {
            cached += self.overlap(instance, steps);
        }
        let mut price = price_level * cached;
        if instance.sums.total() == 0 && chosen.keeps_groups() {
            return price;
        }
        if let [first, second] = *steps
            && (chosen.keeps_groups() || instance.group_rows.is_empty())
        {
            return price + self.price_of_two(instance, [first, second], price_level);
        }
        let rows_of = |at: u32| {
            let sums = instance.sums.of(at as usize).iter().map(|it| (it.row, it.coefficient));
            let group = instance.group_row(at as usize).filter(|_| !chosen.keeps_groups());
            sums.chain(group.map(|row| (row, 1.0)))
        };
        for &(at, change) in steps {
            rows_of(at).for_each(|(row, a)| self.shifts[row as usize] += a * change);
        }
        for &(at, _) in steps {
            rows_of(at).for_each(|(row, _)| {
                let shift = std::mem::take(&mut self.shifts[row as usize]);
                if shift != 0.0 {
                    price += self.price_of_shift(instance, row, shift, price_level);
                }
                self.work += PER_ROW;
            });
        }
        price
    }

    /// What the gradient misses where several of the `steps` are in one cached row.
    fn overlap(&mut self, instance: &Instance, steps: &[Step]) -> f64 {
        let mut overlap = 0.0;
        for (index, &(at, change)) in steps.iter().enumerate() {
            let conflicts = instance.conflicts.of(at as usize);
            for &(other, its) in &steps[..index] {
                let from = &conflicts[conflicts.partition_point(|it| it.other < other)..];
                for conflict in from.iter().take_while(|it| it.other == other) {
                    let sign = if conflict.own == conflict.theirs { 1.0 } else { -1.0 };
                    overlap += sign * change * its * self.weights[conflict.row as usize];
                }
                self.work += PER_ROW;
            }
            for entry in instance.clauses.of(at as usize) {
                let (row, by) = (entry.row as usize, entry.coefficient * change);
                if self.shifts[row] != 0.0 {
                    let bounds = &instance.rows[row];
                    let rise = |from: f64| bounds.violation(from + by) - bounds.violation(from);
                    let activity = self.activities[row];
                    overlap +=
                        self.weights[row] * (rise(activity + self.shifts[row]) - rise(activity));
                }
                self.shifts[row] += by;
            }
        }
        for entry in steps.iter().flat_map(|step| instance.clauses.of(step.0 as usize)) {
            self.shifts[entry.row as usize] = 0.0;
            self.work += PER_ROW;
        }
        overlap
    }

    /// For a row that is not cached.
    #[inline(always)]
    fn price_of_shift(&self, instance: &Instance, row: u32, by: f64, price_level: f64) -> f64 {
        let (bounds, activity) = (&instance.rows[row as usize], self.activities[row as usize]);
        let [before, after] = [activity, activity + by].map(|it| bounds.violation(it));
        if before == after {
            return 0.0;
        }
        let (weight, bend) =
            (price_level * self.weights[row as usize], self.curvature / bounds.size);
        let price = |violation: f64| {
            let price = weight * violation * (1.0 + bend * violation);
            if instance.is_soft { price.min(instance.penalty(bounds, violation)) } else { price }
        };
        price(after) - price(before)
    }

    /// A row that the move takes further from its bounds, and by how much it shifts the activity.
    pub fn blocking_row(&mut self, instance: &Instance, chosen: &Move) -> Option<(u32, f64)> {
        let shift_of = |row: u32| {
            let members = instance.members.of(row as usize);
            let of_step = |&(at, change): &Step| {
                let place = members.binary_search_by_key(&at, |member| member.0).ok()?;
                Some(members[place].1 * change)
            };
            chosen.steps().iter().filter_map(of_step).sum::<f64>()
        };
        for &(at, _) in chosen.steps() {
            let (conflicts, at) = (instance.conflicts.of(at as usize), at as usize);
            self.work += conflicts.len() + PER_ROW * instance.clauses.of(at).len();
            let armed =
                conflicts.iter().filter(|it| (self.values[it.other as usize] != 0.0) == it.theirs);
            let others = instance.sums.of(at).iter().chain(instance.clauses.of(at));
            for row in others.map(|entry| entry.row).chain(armed.map(|conflict| conflict.row)) {
                let (bounds, shift) = (&instance.rows[row as usize], shift_of(row));
                let activity = self.activity(instance, row as usize);
                if bounds.violation(activity + shift) > bounds.violation(activity) {
                    return Some((row, shift));
                }
            }
        }
        None
    }
}

#[cfg(test)]
impl State {
    /// The objective plus all prices at a price level of 1, without any cache.
    pub fn recounted_cost(&self, instance: &Instance) -> f64 {
        let prices = instance.rows.iter().enumerate().map(|(at, row)| {
            let violation = row.violation(instance.activity(at, &self.values));
            let bend = if row.is_cached() { 0.0 } else { self.curvature / row.size };
            self.weights[at] * violation * (1.0 + bend * violation)
        });
        self.objective + prices.sum::<f64>()
    }
}
