//! The exact quench of a sensible region: all other whole variables are fixed, and the solver
//! searches what is left. The field calls it large-neighbourhood search.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::narrowing::{Columns, Narrowing};
use super::part::{Part, complete_also, sample_of};
use super::relaxation::Relaxation;
use super::solver::{Algorithm, Order, Solver, Status};
use super::timer::Timer;
use crate::Result;
use crate::differences::disputed;
use crate::engine::{Context, Found, Report, Rng, Sample, Turn};
use crate::programs::instance::Instance;
use crate::programs::parameters::Parameters;

/// A value of the relaxation this near to another counts as the same.
const NEARLY: f64 = 1e-3;
/// Nominal nanoseconds for each entry that the narrowing visits, and for ranking a variable.
const PER_ENTRY: usize = 8;
const PER_VARIABLE: usize = 200;

/// Which variables stay free.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Region {
    /// Those that the relaxation leaves fractional or cheap to move. The rest takes its values.
    Rounding,
    /// Those on which the relaxation and the best state disagree (Danna, Rothberg and Le Pape, 2005).
    Relaxed,
    /// Those on which good states disagree (Rothberg, 2007), and those that a heating moves first.
    Disputed,
    /// Those that short rows link to a random one.
    Linked,
    /// The members of a few rows of one shape, such as some machines or some periods.
    Rows,
    /// The bits y of rows x ≤ M y. All else is real at first, and is made whole once they are fixed.
    Switches,
}

pub(super) struct Regions<'a> {
    pub instance: &'a Instance,
    pub columns: &'a Columns,
    pub relaxation: Option<&'a Relaxation>,
    pub parameters: &'a Parameters,
}

impl Regions<'_> {
    /// A region grows if the solver finishes it in its time, and else it shrinks.
    pub fn quench(
        &self,
        region: Region,
        solver: &dyn Solver,
        mut narrowing: Narrowing,
        turn: &Turn<Vec<f64>>,
        context: &mut Context,
    ) -> Result<Found<Vec<f64>>> {
        let Self { instance, columns, parameters, .. } = *self;
        let account = &turn.accounts[turn.operator];
        let lowest = turn.elite.first().map_or(f64::INFINITY, |best| best.energy);
        let ties =
            turn.elite.partition_point(|it| it.energy <= lowest + instance.tolerance(lowest));
        let Some(&base) = turn.elite[..ties].choose(&mut context.rng) else {
            return Ok(Found { sample: None, report: Report::default() });
        };
        let (all, keys) =
            (narrowing.free as f64, self.keys(region, base, &turn.elite, &mut context.rng));
        let first = parameters.first_region.min(if region == Region::Switches {
            all
        } else {
            parameters.first_region_share * all
        });
        let largest =
            if region == Region::Switches { 1.0 } else { parameters.largest_region_share };
        let size = (first * account.level.exp()).clamp(1.0, (largest * all).max(1.0));

        let relaxed = self.relaxation.filter(|_| region == Region::Rounding);
        let guide = relaxed.map_or(&base.state, |relaxation| &relaxation.values);
        let mut order: Vec<u32> = self.whole_variables().collect();
        order.sort_by(|&a, &b| keys[b as usize].total_cmp(&keys[a as usize]));
        for variable in order {
            let (domain, work) =
                (narrowing.domains[variable as usize], std::mem::take(&mut narrowing.work));
            if narrowing.free as f64 <= size || context.meter.spend(PER_VARIABLE + PER_ENTRY * work)
            {
                break;
            } else if domain.is_whole && domain.width() > 0.0 {
                narrowing.fix(
                    instance,
                    columns,
                    variable,
                    domain.nearest(guide[variable as usize]),
                );
            }
        }
        let part = Part::new(instance, &narrowing.domains, context);

        let is_within = |(&value, domain): (&f64, &super::super::Domain)| {
            !domain.is_whole || domain.contains(value)
        };
        let is_feasible = lowest <= instance.ceiling();
        let has_base = is_feasible && base.state.iter().zip(&narrowing.domains).all(is_within);
        let incumbent = has_base.then(|| part.restrict(&base.state));
        let seconds = (parameters.region_time_share * turn.seconds_spent).max(
            parameters.region_seconds
                + parameters.region_seconds_per_entry * instance.members.total() as f64,
        );
        let order = Order {
            incumbent: incumbent.as_deref(),
            cutoff: if is_feasible && !has_base { lowest - part.offset } else { f64::INFINITY },
            target: turn.goal - part.offset,
            ..Order::within(seconds, turn.seconds_left)
        };
        let timer = Timer::start(turn, context);
        let answer = part.solve(solver, Algorithm::Region, &order, context)?;
        let taken = timer.seconds(context);
        let is_relaxed = |&at: &u32| {
            instance.domains[at as usize].is_whole && !narrowing.domains[at as usize].is_whole
        };
        let relaxed: Vec<u32> = self.whole_variables().filter(is_relaxed).collect();
        let is_fractional = |values: &[f64]| {
            relaxed
                .iter()
                .any(|&at| (values[at as usize] - values[at as usize].round()).abs() > 1e-6)
        };
        let sample = match &answer.values {
            Some(own) if is_fractional(&part.expand(own)) => {
                let (rounded, order) = (
                    part.sample(instance, own),
                    Order::within(seconds, timer.seconds_left(context)),
                );
                let is_new = self.whole_variables().any(|at| {
                    !is_relaxed(&at) && rounded.state[at as usize] != base.state[at as usize]
                });
                match (is_new || !is_feasible) && part.value(own) < lowest {
                    true => complete_also(
                        instance,
                        solver,
                        &rounded.state,
                        (&relaxed, &order),
                        context,
                    )?,
                    false => None,
                }
            }
            _ => sample_of(instance, solver, &part, &answer, context)?,
        };
        if parameters.trace {
            eprintln!(
                "   {region:?} size {size:.0} free {} vars {} rows {} {:?}",
                narrowing.free,
                part.variables.len(),
                part.rows.len(),
                answer.status
            );
        }

        let has_gained =
            sample.as_ref().is_some_and(|it| it.energy < lowest - instance.tolerance(lowest));
        let step = parameters.region_growth / (1.0 + account.turns as f64 / 4.0).sqrt();
        let step = match answer.status {
            Status::Open | Status::Failed if has_gained => -step / 2.0,
            Status::Open | Status::Failed => -step,
            _ if has_gained => step * (0.5 * (seconds / taken).ln()).clamp(0.0, 2.0),
            _ => step * (0.7 * (seconds / taken).ln()).clamp(0.5, 2.0),
        };
        let level_change = (size / first.max(f64::MIN_POSITIVE)).ln() - account.level + step;
        Ok(Found { sample, report: Report { level_change, ..Report::default() } })
    }

    fn whole_variables(&self) -> impl Iterator<Item = u32> {
        let is_whole = |at: &u32| self.instance.domains[*at as usize].is_whole;
        self.instance.movable.iter().copied().filter(is_whole)
    }

    /// For each variable a number that is the lower, the longer it stays free.
    fn keys(
        &self,
        region: Region,
        base: &Sample<Vec<f64>>,
        elite: &[&Sample<Vec<f64>>],
        rng: &mut Rng,
    ) -> Vec<f64> {
        let (values, is_feasible) = (&base.state, base.energy <= self.instance.ceiling());
        let places = match (region, self.relaxation) {
            (Region::Rounding, Some(relaxation)) => return self.by_price(relaxation, None, rng),
            (Region::Relaxed, Some(relaxation)) if rng.random() => {
                return self.by_price(relaxation, Some(values), rng);
            }
            (Region::Disputed, _) if is_feasible => return self.by_dispute(values, elite, rng),
            (Region::Rows, _) if is_feasible => self.by_rows(values, rng),
            (Region::Switches, _) => values.iter().map(|_| rng.random()).collect(),
            _ => self.by_links(values, rng),
        };
        let Some(relaxation) = self.relaxation.filter(|_| region == Region::Relaxed) else {
            return places;
        };
        // Of a long row, only the cheap members are worth their place.
        let prices = self.ranks(&self.by_price(relaxation, Some(values), rng));
        self.ranks(&places).iter().zip(prices).map(|(place, price)| place.max(price)).collect()
    }

    /// Each whole variable's place in the order of the `keys`.
    fn ranks(&self, keys: &[f64]) -> Vec<f64> {
        let (mut order, mut ranks) =
            (Vec::from_iter(self.whole_variables()), vec![0.0; keys.len()]);
        order.sort_by(|&a, &b| keys[a as usize].total_cmp(&keys[b as usize]));
        order.iter().zip(0u32..).for_each(|(&at, rank)| ranks[at as usize] = rank.into());
        ranks
    }

    /// First those that the relaxation has elsewhere than `values`, or than at a whole number. Then
    /// those that are cheap to move.
    fn by_price(
        &self,
        relaxation: &Relaxation,
        values: Option<&Vec<f64>>,
        rng: &mut Rng,
    ) -> Vec<f64> {
        let key = |(at, (&relaxed, &cost)): (usize, (&f64, &f64))| {
            let distance = (values.map_or(relaxed.round(), |values| values[at]) - relaxed).abs();
            let noise = (self.parameters.price_noise * rng.random_range(-1.0..1.0)).exp();
            if distance > NEARLY {
                -distance.min(1.0) * noise
            } else {
                (cost.abs() + 1e-100) * noise
            }
        };
        relaxation.values.iter().zip(&relaxation.reduced_costs).enumerate().map(key).collect()
    }

    /// First those on which a few of the `elite` differ, and then those whose step breaks least.
    fn by_dispute(&self, values: &[f64], elite: &[&Sample<Vec<f64>>], rng: &mut Rng) -> Vec<f64> {
        let (instance, count) = (self.instance, rng.random_range(1..=4));
        let others = elite.sample(rng, count).map(|it| &it.state[..]);
        let marks = disputed([values].into_iter().chain(others), false);
        let activities: Vec<f64> =
            (0..instance.rows.len()).map(|row| instance.activity(row, values)).collect();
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
            (damage + 1e-100) * rng.random_range(0.5..1.0)
        };
        marks.iter().enumerate().map(key).collect()
    }

    /// A row of a random variable. Mostly, that is drawn by what it adds to the gap.
    fn sore_row(&self, values: &[f64], rng: &mut Rng) -> usize {
        let instance = self.instance;
        let regret = |&at: &u32| {
            let (at, domain) = (at as usize, instance.domains[at as usize].unbounded());
            let cost =
                self.relaxation.map_or(instance.objective.linear[at], |it| it.reduced_costs[at]);
            let regret = cost * values[at] - domain.scaled(cost)[0];
            if regret.is_finite() { regret.max(0.0) } else { 0.0 }
        };
        let sore = rng
            .random_bool(self.parameters.sore_regions)
            .then(|| instance.movable.choose_weighted(rng, regret).ok());
        let variable = sore.flatten().or_else(|| instance.movable.choose(rng));
        variable
            .and_then(|&at| self.columns.of(at as usize).choose(rng))
            .map_or(0, |entry| entry.0 as usize)
    }

    /// The distance from a broken row, or else from a random one. A row is the longer a way, the
    /// more members it has and the further it is from its bounds.
    fn by_links(&self, values: &[f64], rng: &mut Rng) -> Vec<f64> {
        let (instance, rows) = (self.instance, self.instance.rows.len());
        let activities: Vec<f64> = (0..rows).map(|row| instance.activity(row, values)).collect();
        let mut starts: Vec<usize> =
            (0..rows).filter(|&row| instance.rows[row].violation(activities[row]) > 0.0).collect();
        if starts.is_empty() {
            starts.extend((0..rng.random_range(1..=3)).map(|_| self.sore_row(values, rng)));
        }
        let (mut keys, mut is_reached) = (vec![f64::INFINITY; instance.size()], vec![false; rows]);
        starts.iter().for_each(|&row| is_reached[row] = true);
        // The bits of a positive float are in its order.
        let mut heap: BinaryHeap<_> = starts.into_iter().map(|row| Reverse((0, row))).collect();
        while let Some(Reverse((bits, row))) = heap.pop() {
            let distance = f64::from_bits(bits);
            for &(variable, _) in instance.members.of(row) {
                if keys[variable as usize].is_finite() {
                    continue;
                }
                keys[variable as usize] = distance + 1e-3 * rng.random::<f64>();
                for &(next, _) in self.columns.of(variable as usize) {
                    let next = next as usize;
                    if !std::mem::replace(&mut is_reached[next], true) {
                        let (bounds, activity) = (&instance.rows[next], activities[next]);
                        let slack =
                            (activity - bounds.lower).min(bounds.upper - activity) / bounds.size;
                        let length =
                            instance.members.of(next).len() as f64 * (1.0 + slack.clamp(0.0, 3.0));
                        heap.push(Reverse((
                            (distance + length * rng.random_range(0.1..1.0)).to_bits(),
                            next,
                        )));
                    }
                }
            }
        }
        keys.iter().map(|key| key.min(1e15 * rng.random_range(1.0..2.0))).collect()
    }

    /// The place of a variable's first row, among the rows like that of a random entry. They come
    /// in random order, or as the model has them, where neighbours often belong together.
    fn by_rows(&self, values: &[f64], rng: &mut Rng) -> Vec<f64> {
        let (instance, rows) = (self.instance, self.instance.rows.len());
        let first = self.sore_row(values, rng);
        let shape = |row: usize| {
            let bounds = &instance.rows[row];
            (bounds.lower.is_finite(), bounds.upper.is_finite(), bounds.kind)
        };
        let length = |row: usize| instance.members.of(row).len() as f64;
        let is_alike = |row: usize| {
            shape(row) == shape(first) && (length(row) / length(first)).ln().abs() < 0.4
        };
        let is_in_order = rng.random();
        let mut keys: Vec<f64> = (0..instance.size()).map(|_| 2.0 + rng.random::<f64>()).collect();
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
}

/// Marks the bits y of rows like x₁ + x₂ + … ≤ M y, where the x are whole too, and no switches.
pub(super) fn switches(instance: &Instance) -> Vec<bool> {
    let mut marks = vec![false; instance.size()];
    for (at, row) in instance.rows.iter().enumerate() {
        let (members, [lower, upper]) = (instance.members.of(at), row.stated());
        let sign = if upper == 0.0 { 1.0 } else { -1.0 };
        let mut against = members.iter().filter(|member| sign * member.1 < 0.0);
        if let (true, Some(&(switch, _)), None) =
            (lower == 0.0 || upper == 0.0, against.next(), against.next())
            && members.iter().any(|it| {
                it.0 != switch && instance.domains[it.0 as usize] == crate::programs::Domain::BIT
            })
        {
            marks[switch as usize] = instance.variables[switch as usize].is_bit
                && instance.objective.linear[switch as usize] > 0.0;
        }
    }
    marks
}
