//! The falling temperature of a heating, which hurries if the time limit would cut it off.

use std::ops::Range;

use crate::engine::Halt;
use crate::spins::hamiltonian::Hamiltonian;
use crate::spins::ramped::Ramped;

/// A heating ends at this many temperature scales, where hardly an uphill flip is accepted.
const COLD: f64 = 0.15;
/// It ends no lower than its start over this, so that a hot start is felt for long.
const WIDEST_RANGE: f64 = 8.0;
/// More sweeps than any run has time for; it keeps products of the count from overflowing.
const MOST_SWEEPS: u64 = 1 << 32;
/// The time that is left for settling and the quench: so many recounts of all fields.
const RESERVE: f64 = 6.0;
/// Nominal nanoseconds of sweeps at each temperature, beside which new thresholds cost little.
const WORK_PER_STEP: u64 = 100_000;
/// Between these counts of temperatures, a ramp is smooth enough and still cheap.
const FEWEST_STEPS: u64 = 8;
const MOST_STEPS: u64 = 64;

/// A heating whose temperature falls from `hot` to `cold`.
#[derive(Clone, Copy)]
pub(super) struct Ramp {
    pub hot: f64,
    pub cold: f64,
    pub sweeps: u64,
    /// From time to time, the highest replicas give way to the lowest.
    pub resamples: bool,
    /// The seconds on the clock by which it must be cold.
    pub deadline: Option<f64>,
}

impl Ramp {
    /// The ramp of a cycle, where temperatures have the unit `scale`.
    pub fn new(hamiltonian: &Hamiltonian, ramped: Ramped, scale: f64) -> Self {
        let Ramped { heating, cools, time_limit } = ramped;
        let hot = heating.temperature.max(f64::MIN_POSITIVE);
        let lowest = if cools { hot / WIDEST_RANGE } else { hot };
        let reserve = 1e-9 * RESERVE * hamiltonian.recount_work() as f64;
        Self {
            hot,
            cold: (COLD * scale).clamp(lowest, hot),
            sweeps: heating.attempts.div_ceil(hamiltonian.sites() as u64).min(MOST_SWEEPS),
            // Resampling would rob a lattice's replicas of the variety that combining lives on.
            resamples: !hamiltonian.extended,
            deadline: time_limit.map(|limit| limit - reserve),
        }
    }

    /// Each temperature with its sweeps, which take `work` each, from number `first` on. Those that
    /// are overdue when a step is asked for are left out.
    pub fn steps(
        self,
        first: u64,
        work: usize,
        halt: &Halt,
    ) -> impl Iterator<Item = (f64, Range<u64>)> {
        let Self { hot, cold, sweeps, deadline, .. } = self;
        let steps = (sweeps.saturating_mul(work as u64) / WORK_PER_STEP)
            .clamp(FEWEST_STEPS, MOST_STEPS)
            .min(sweeps);
        let (began, mut end) = (halt.elapsed(), 0);
        let all = (0..steps).map(move |step| {
            let time_used = deadline.map_or(0.0, |deadline| {
                if deadline > began { (halt.elapsed() - began) / (deadline - began) } else { 1.0 }
            });
            let due = first + (time_used.min(1.0) * sweeps.saturating_sub(first) as f64) as u64;
            let begin = end.max(due);
            end += (sweeps + step) / steps;
            (hot + step as f64 / (steps - 1).max(1) as f64 * (cold - hot), begin..end)
        });
        all.filter(|(_, sweeps)| !sweeps.is_empty())
    }
}
