//! Grants, counts and records the cycles of one member of a round.

use super::elite;
use super::history::{self, Record};
use super::pool::Pool;
use crate::engine::method::worker::{Cycle, Supervisor};
use crate::engine::model::{Model, Shared};

pub struct Tally<'a, M: Model> {
    pub pool: &'a Pool<M>,
    /// The search's cycles before the member's first.
    pub cycles_before: u64,
    pub allowed: u64,
    pub cycles: u64,
    /// The run needs a state from this member, whatever the limits.
    pub owes_answer: bool,
    /// States below this energy are among those that the user wants to keep.
    pub ceiling: f64,
    pub records: Vec<Record>,
    pub latest: Option<Record>,
}

impl<M: Model> Tally<'_, M> {
    /// Records the last cycle if `state` is below `best`, so that no new best goes unrecorded.
    pub fn record_if_below(&mut self, best: f64, state: Option<&Shared<M>>) {
        let (Some(state), Some(latest)) = (state, self.latest.take()) else { return };
        if state.energy < best {
            self.records.retain(|record| record.cycle != latest.cycle);
            let elapsed = self.pool.halt.elapsed();
            self.records.push(Record { elapsed, best: state.energy, ..latest });
        }
    }
}

impl<M: Model> Supervisor<M::State> for Tally<'_, M> {
    fn may_cycle(&self, energy: f64) -> bool {
        self.cycles < self.allowed && !self.pool.halt.is_due() && !self.pool.is_goal(energy)
    }

    fn count(&mut self, Cycle { heated, quenched, best }: Cycle) {
        // The run's first state is made even if no cycle is left.
        if self.cycles >= self.allowed {
            return;
        }
        self.cycles += 1;
        let (cycle, temperature) = (self.cycles_before + self.cycles, heated.temperature);
        let mut record =
            Record { cycle, elapsed: 0.0, temperature, heated: heated.energy, quenched, best };
        self.latest = Some(record);
        if history::is_sampled(cycle) {
            record.elapsed = self.pool.halt.elapsed();
            self.records.push(record);
        }
    }

    fn awaits_state(&self) -> bool {
        self.owes_answer
    }

    fn announce(&self, sample: &Shared<M>) {
        self.pool.incumbent.post(Some(sample), 0);
    }

    fn collects(&self, met: &[Shared<M>], energy: f64) -> bool {
        let is_wanted = |keep| energy < self.ceiling.min(elite::ceiling(met, keep));
        self.pool.settings.keep.is_some_and(is_wanted)
    }

    fn collect(&self, met: &mut Vec<Shared<M>>, sample: &Shared<M>) {
        self.pool.offer(met, sample);
    }
}
