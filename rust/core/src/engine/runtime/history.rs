//! A record of the cycles, of bounded size.

/// Enough for a plot, and small beside the states in a checkpoint.
const CAPACITY: usize = 2048;

/// One cycle.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Record {
    /// Its number, from 1, counted over all searches.
    pub cycle: u64,
    /// Seconds since the run began.
    pub elapsed: f64,
    /// The temperature of its heating; 0 for the quench of a new state.
    pub temperature: f64,
    /// The energy after heating.
    pub heated: f64,
    /// The energy after quenching.
    pub quenched: f64,
    /// The lowest energy so far.
    pub best: f64,
}

impl Record {
    /// Its fields, in their order.
    pub fn to_row(&self) -> [f64; 6] {
        [self.cycle as f64, self.elapsed, self.temperature, self.heated, self.quenched, self.best]
    }

    /// The reverse.
    pub fn from_row([cycle, elapsed, temperature, heated, quenched, best]: [f64; 6]) -> Self {
        Self { cycle: cycle as u64, elapsed, temperature, heated, quenched, best }
    }
}

/// Which cycles are recorded: all of the first 512, then 128 in each doubling of the count.
pub(super) fn is_sampled(cycle: u64) -> bool {
    cycle <= 512 || cycle.trailing_zeros() + 7 >= cycle.ilog2()
}

/// The records of several searches in order of time, with the cycles of all counted.
pub(super) fn merge(histories: impl Iterator<Item = Vec<Record>>) -> Vec<Record> {
    let mut records = Vec::new();
    for history in histories {
        let mut before = 0;
        for record in history {
            records.push(Record { cycle: record.cycle.saturating_sub(before), ..record });
            before = record.cycle;
        }
    }
    records.sort_by(|a, b| a.elapsed.total_cmp(&b.elapsed));
    let mut cycles = 0;
    for record in &mut records {
        cycles = record.cycle.saturating_add(cycles);
        record.cycle = cycles;
    }
    records
}

/// Appends a round's records, whose `best` so far is only that of their own state.
pub(super) fn append(history: &mut Vec<Record>, mut records: Vec<Record>) {
    // Threads finish in any order; the history must rise in both cycle and time.
    let mut cycles: Vec<u64> = records.iter().map(|record| record.cycle).collect();
    cycles.sort_unstable();
    records.sort_by(|a, b| a.elapsed.total_cmp(&b.elapsed));
    for (mut record, cycle) in records.into_iter().zip(cycles) {
        record.cycle = cycle;
        if let Some(last) = history.last() {
            record.best = record.best.min(last.best);
            record.cycle = record.cycle.max(last.cycle);
        }
        history.push(record);
    }
    while history.len() > CAPACITY {
        let count = history.len();
        let mut index = 0;
        history.retain(|_| {
            index += 1;
            index <= CAPACITY / 4 || (count - index).is_multiple_of(2)
        });
    }
}
