//! The domains that are left when some variables are fixed, and the rows draw their conclusions.

use std::collections::VecDeque;

use crate::lists::Lists;
use crate::programs::instance::{Domain, Instance};

/// A real or wide domain is narrowed only by at least this share, or two rows could go on for ever.
const LEAST_NARROWING: f64 = 0.1;
/// Scans end once they have visited each entry so many times, but for those of exclusive rows,
/// which are few.
const MOST_SCANS: usize = 30;
/// What rounding may do to a bound that a row implies.
const ROUNDING: f64 = 1e-9;

/// For each variable its rows and its coefficients in them.
pub(super) type Columns = Lists<(u32, f64)>;

pub(super) fn columns(instance: &Instance) -> Columns {
    let entries = (0..instance.rows.len()).flat_map(|row| {
        instance.members.of(row).iter().map(move |&(at, a)| (at as usize, (row as u32, a)))
    });
    Lists::new(instance.size(), entries)
}

/// The least and the most that a row's activity can be, without the infinite terms, and how many of
/// those each has.
#[derive(Clone, Copy, Default)]
struct Reach {
    sums: [f64; 2],
    infinite: [i32; 2],
    /// No member spans more.
    widest: f64,
}

impl Reach {
    fn add(&mut self, ends: [f64; 2], sign: i32) {
        for (side, end) in ends.into_iter().enumerate() {
            match end.is_finite() {
                true => self.sums[side] += f64::from(sign) * end,
                false => self.infinite[side] += sign,
            }
        }
    }

    /// The end on this `side` without a member's `own`, if that is finite.
    fn without(&self, side: usize, own: f64) -> Option<f64> {
        let is_finite = self.infinite[side] == i32::from(own.is_infinite());
        is_finite.then(|| self.sums[side] - if own.is_finite() { own } else { 0.0 })
    }
}

#[derive(Clone)]
pub(super) struct Narrowing {
    pub domains: Vec<Domain>,
    /// How many whole variables have more than one value left.
    pub free: usize,
    /// Entries visited, which the caller may take.
    pub work: usize,
    /// The row of the last contradiction.
    pub contradicted: usize,
    reaches: Vec<Reach>,
    scans_left: usize,
    /// The domains as they were before each change.
    trail: Vec<(u32, Domain)>,
    queue: VecDeque<u32>,
    is_queued: Vec<bool>,
}

impl Narrowing {
    /// The stated domains.
    pub fn stated(instance: &Instance) -> Self {
        let domains: Vec<Domain> = instance.domains.iter().map(|it| it.unbounded()).collect();
        let reach = |row: usize| {
            let mut reach = Reach { widest: f64::INFINITY, ..Reach::default() };
            instance
                .members
                .of(row)
                .iter()
                .for_each(|&(at, a)| reach.add(domains[at as usize].scaled(a), 1));
            reach
        };
        Self {
            reaches: (0..instance.rows.len()).map(reach).collect(),
            free: domains.iter().filter(|it| it.is_whole && it.width() > 0.0).count(),
            domains,
            work: instance.members.total(),
            scans_left: MOST_SCANS * instance.members.total(),
            trail: Vec::new(),
            contradicted: 0,
            queue: VecDeque::new(),
            is_queued: vec![false; instance.rows.len()],
        }
    }

    /// What the rows alone imply. If they contradict each other, that is nothing.
    pub fn implied(instance: &Instance, columns: &Columns) -> Self {
        let mut narrowing = Self::stated(instance);
        narrowing.queue.extend(0..instance.rows.len() as u32);
        narrowing.is_queued.fill(true);
        narrowing.conclude(instance, columns, 0);
        Self { scans_left: MOST_SCANS * instance.members.total(), trail: Vec::new(), ..narrowing }
    }

    /// Lets the `chosen` variables be real, unless they are all that is whole, and returns them.
    pub fn relax(&mut self, is_chosen: impl Fn(u32) -> bool) -> Vec<u32> {
        let free = (0..).zip(&self.domains).filter(|(_, it)| it.is_whole && it.width() > 0.0);
        let chosen: Vec<u32> = free.map(|(at, _)| at).filter(|&at| is_chosen(at)).collect();
        if chosen.len() == self.free {
            return Vec::new();
        }
        chosen.iter().for_each(|&at| self.domains[at as usize].is_whole = false);
        self.free -= chosen.len();
        chosen
    }

    /// Fixes `variable` at `value`, unless the rows then contradict each other.
    pub fn fix(
        &mut self,
        instance: &Instance,
        columns: &Columns,
        variable: u32,
        value: f64,
    ) -> bool {
        let (domain, mark) = (self.domains[variable as usize], self.mark());
        domain.contains(value) && {
            self.narrow(columns, variable, domain.at(value));
            self.conclude(instance, columns, mark)
        }
    }

    /// A point to which it can return.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, columns: &Columns, mark: usize) {
        while self.trail.len() > mark
            && let Some((variable, domain)) = self.trail.pop()
        {
            self.replace(columns, variable, domain);
            for &(row, a) in columns.of(variable as usize) {
                let widest = &mut self.reaches[row as usize].widest;
                *widest = widest.max(a.abs() * domain.width());
            }
        }
    }

    /// How many members of a one-hot row are neither on nor off yet.
    pub fn open_ones(&self, row: usize) -> f64 {
        self.reaches[row].sums[1] - self.reaches[row].sums[0]
    }

    /// Scans the queued rows. On a contradiction it returns to the `mark`.
    fn conclude(&mut self, instance: &Instance, columns: &Columns, mark: usize) -> bool {
        let mut holds = true;
        while let Some(row) = self.queue.pop_front().map(|row| row as usize) {
            self.is_queued[row] = false;
            if holds && !self.scan(instance, columns, row) {
                (holds, self.contradicted) = (false, row);
            }
        }
        if !holds {
            self.undo(columns, mark);
        }
        holds
    }

    /// Narrows the members of `row` to what it leaves them. Returns whether it can still hold.
    fn scan(&mut self, instance: &Instance, columns: &Columns, row: usize) -> bool {
        let (bounds, members, reach) =
            (&instance.rows[row], instance.members.of(row), self.reaches[row]);
        let slack = |side: usize, room: f64| match reach.infinite[side] {
            0 => room,
            1 if room.is_finite() => 0.0,
            _ => f64::INFINITY,
        };
        let slack =
            slack(0, bounds.upper - reach.sums[0]).min(slack(1, reach.sums[1] - bounds.lower));
        if slack < -ROUNDING * bounds.size {
            return false;
        } else if slack >= reach.widest || (self.scans_left < members.len() && !bounds.is_exclusive)
        {
            return true;
        }
        self.scans_left = self.scans_left.saturating_sub(members.len());
        self.work += members.len();
        let ([lower, upper], mut widest) = (bounds.stated(), 0.0f64);
        for &(variable, a) in members {
            let domain = self.domains[variable as usize];
            if a.abs() * domain.width() > slack {
                let own = domain.scaled(a);
                // A whole value may use the row's tolerance, and a real one need not.
                let (lower, upper) =
                    if domain.is_whole { (bounds.lower, bounds.upper) } else { (lower, upper) };
                let least = reach.without(1, own[1]).map_or(f64::NEG_INFINITY, |most| lower - most);
                let most = reach.without(0, own[0]).map_or(f64::INFINITY, |least| upper - least);
                let [least, most] =
                    Domain { lower: least, upper: most, ..domain }.scaled(a.recip());
                let Some(narrow) = within(domain, least, most) else { return false };
                let has_new_bound = |old: f64, new: f64| old.is_infinite() && new.is_finite();
                if narrow.width() < (1.0 - LEAST_NARROWING) * domain.width()
                    || has_new_bound(domain.lower, narrow.lower)
                    || has_new_bound(domain.upper, narrow.upper)
                {
                    self.narrow(columns, variable, narrow);
                }
            }
            widest = widest.max(a.abs() * self.domains[variable as usize].width());
        }
        self.reaches[row].widest = widest;
        true
    }

    fn narrow(&mut self, columns: &Columns, variable: u32, domain: Domain) {
        self.trail.push((variable, self.domains[variable as usize]));
        self.replace(columns, variable, domain);
        for &(row, _) in columns.of(variable as usize) {
            if !std::mem::replace(&mut self.is_queued[row as usize], true) {
                self.queue.push_back(row);
            }
        }
    }

    fn replace(&mut self, columns: &Columns, variable: u32, domain: Domain) {
        let old = std::mem::replace(&mut self.domains[variable as usize], domain);
        let is_free = |domain: Domain| usize::from(domain.is_whole && domain.width() > 0.0);
        self.free = self.free + is_free(domain) - is_free(old);
        for &(row, a) in columns.of(variable as usize) {
            self.reaches[row as usize].add(old.scaled(a), -1);
            self.reaches[row as usize].add(domain.scaled(a), 1);
        }
        self.work += 1 + columns.of(variable as usize).len();
    }
}

/// The part of `domain` from `least` to `most`, unless it is empty.
fn within(domain: Domain, mut least: f64, mut most: f64) -> Option<Domain> {
    let margin = |bound: f64| ROUNDING * bound.abs().clamp(1.0, 1e8);
    if domain.is_whole {
        (least, most) = ((least - margin(least)).ceil(), (most + margin(most)).floor());
    }
    let (lower, upper) = (domain.lower.max(least), domain.upper.min(most));
    if domain.is_whole || upper - lower > margin(upper) {
        return (lower <= upper).then_some(Domain { lower, upper, ..domain });
    }
    // A real variable that only rounding leaves any room is fixed, at its own bound if that is near.
    let value = domain.nearest(if lower == domain.lower { lower } else { upper });
    (lower - upper < 1e3 * margin(upper)).then_some(domain.at(value))
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::engine::Rng;
    use crate::programs::instance::{Constraint, Objective};

    const SIZE: usize = 5;

    fn random_instance(rng: &mut Rng) -> Instance {
        let mut row = || {
            let members =
                (0..SIZE as u32).map(|at| (at, f64::from(rng.random_range(-3..=3)) / 2.0));
            let (members, lower) = (members.collect(), f64::from(rng.random_range(-4..4)));
            let upper = lower + [0.0, 2.0, f64::INFINITY][rng.random_range(0..3)];
            Constraint { members, lower, upper, tolerance: 1e-9 }
        };
        let (domains, linear) = (vec![Domain::up_to(2); SIZE], vec![0.0; SIZE]);
        let objective = Objective { domains, linear, terms: Vec::new(), offset: 0.0 };
        Instance::new(objective, vec![row(), row()], None).unwrap()
    }

    #[test]
    fn it_narrows_but_loses_no_feasible_state() {
        let (rng, mut concluded) = (&mut Rng::seed_from_u64(1), 0);
        for _ in 0..200 {
            let instance = random_instance(rng);
            let columns = columns(&instance);
            let root = Narrowing::implied(&instance, &columns);
            for code in 0..3u32.pow(SIZE as u32) {
                let values =
                    Vec::from_iter((0..SIZE as u32).map(|at| f64::from(code / 3u32.pow(at) % 3)));
                let mut narrowing = root.clone();
                let holds = (0..).zip(&values).all(|(at, &value)| {
                    concluded += usize::from(narrowing.domains[at as usize].width() == 0.0);
                    narrowing.fix(&instance, &columns, at, value)
                });
                assert_eq!(holds, instance.energy_of(&values) <= instance.ceiling(), "{values:?}");
                narrowing.undo(&columns, root.mark());
                assert_eq!(narrowing.domains, root.domains);
            }
        }
        assert!(concluded > 1000);
    }
}
