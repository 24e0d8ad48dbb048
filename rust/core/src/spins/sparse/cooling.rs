//! The course of a graph's heating, which hurries if the time limit would cut it off.

use crate::engine::{Halt, Heating, Ramp};

/// Nominal nanoseconds of sweeps at each temperature, beside which new thresholds cost little.
pub(super) const STAGE_WORK: u64 = 100_000;
/// Between these counts of temperatures, a ramp is smooth enough and still cheap.
const STAGES: (u64, u64) = (8, 64);

/// So many `sweeps` under a temperature that falls from `hot` to `cold`.
#[derive(Clone, Copy)]
pub(in crate::spins) struct Cooling {
    pub hot: f64,
    pub cold: f64,
    pub sweeps: u64,
    /// The seconds on the clock by which it must be cold.
    pub deadline: Option<f64>,
}

impl Cooling {
    /// Its ramp, which counts a sweep of `sweep_work` as one attempt.
    pub(super) fn ramp(self, sweep_work: usize, halt: &Halt) -> Ramp {
        let stages = self.sweeps.saturating_mul(sweep_work as u64) / STAGE_WORK;
        let ramp = Ramp::linear(Heating::sweep(self.hot, self.sweeps), self.cold)
            .in_stages(stages.clamp(STAGES.0, STAGES.1));
        self.deadline.map_or(ramp, |deadline| ramp.over_by(deadline, halt))
    }
}
