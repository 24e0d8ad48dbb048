//! A model's defaults for one pass.

use std::ops::RangeInclusive;

/// The customary factor of a geometric cooling.
pub(super) const COOLING: f64 = 0.9;

/// A valley as wide as the best one escapes so many passes in one run of sixteen. Most are wider.
const HITS: u32 = 4;

/// The defaults of one pass. Start from [`Plan::for_size`] and change what you have measured.
///
/// Temperatures are multiples of [`Model::temperature_scale`](super::Model::temperature_scale).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// States cycled together.
    pub archive_size: usize,
    /// How many of them are the best states of earlier passes instead of new ones.
    pub veterans: usize,
    /// Against the clock, a default archive takes new states only for this share of the time left.
    pub(crate) filling: Option<f64>,
    /// The first temperature.
    pub start_temperature: f64,
    /// The temperature falls no lower than this share of the first.
    pub coldest: f64,
    /// The factor by which the temperature falls.
    pub cooling: f64,
    /// Cool after every stage, whatever it gained.
    pub steady_cooling: bool,
    /// Accepted moves that end a heating.
    pub heating_length: u64,
    /// Attempts allowed for each of them.
    pub attempts_per_move: u64,
    /// Rounds in which new states cycle alone, before combining and sensible regions set in.
    pub opening_rounds: u64,
    /// Cycles of each state in such a round, and at least in any other round without combining.
    pub opening_cycles: u64,
    /// Cycles of each state in a later round. They should last between 0.1 ms and 1 s.
    pub cycles_per_round: u64,
    /// Cycles of each state in a stage. After a stage whose cycles gained nothing, it cools.
    pub cycles_per_temperature: u64,
    /// A stage that gains less than this many first temperatures a state has gained nothing.
    pub negligible_gain: f64,
    /// Stages in a row without any gain that end the pass.
    pub patience: u32,
    /// The next pass gets this many times the effort.
    pub growth: f64,
    /// The time of this pass for each unit of effort, over that of the next.
    pub(crate) relative_cost: f64,
    /// A run without limits has converged when so many independent passes have ended at its best
    /// energy,
    pub hits: u32,
    /// and the efforts of all passes add up to this.
    pub least_effort: f64,
    /// It gives up when they add up to this, or to twice as much while passes gain or hit.
    pub most_effort: f64,
    /// It ends after this pass in any case.
    pub enough: bool,
    /// Passes that end within so many temperature scales have found the same minimum.
    pub(crate) precision: f64,
    /// If set, the pass is this one cycle instead of many brief ones.
    pub(crate) slow_cycle: Option<SlowCycle>,
    /// The defaults of the annealing baseline.
    pub annealing: Annealing,
}

/// A heating that cools slowly, and its quench.
#[derive(Clone, Debug)]
pub(crate) struct SlowCycle {
    /// The moves that each walk tries. They grow in step with the effort, up to `most_effort`.
    pub moves: u64,
    pub most_effort: f64,
    /// The share of them that the quench takes.
    pub quench: f64,
    /// The share of uphill moves that is accepted at first, each weighted by its rise.
    pub hottest: f64,
    /// The share by number at the end of the cooling.
    pub coldest: f64,
    /// The moves in a round. It cannot pause, and must outweigh storing a state.
    pub leg: RangeInclusive<u64>,
    /// The moves that count as one cycle against `max_cycles`.
    pub cycle: u64,
    /// How many results of earlier passes are then combined with the best.
    pub donors: usize,
}

/// The defaults of simulated annealing, which cools geometrically over its whole budget.
#[derive(Clone, Debug)]
pub struct Annealing {
    /// The first temperature.
    pub hot: f64,
    /// The last temperature.
    pub cold: f64,
    /// Attempted moves that count as one cycle.
    pub sweep: u64,
    /// Sweeps between two changes of temperature, at most.
    pub sweeps_per_round: u64,
    /// Sweeps in a run without limits.
    pub sweeps: u64,
}

impl Plan {
    /// Defaults for a problem of which only the number of degrees of freedom is known.
    ///
    /// They are cautious rather than tuned: heatings of at most 50 moves, stages of five cycles,
    /// and a fiftyfold range of temperatures, which ten idle stages cut short.
    pub fn for_size(size: usize, effort: f64) -> Self {
        let size = size.max(1) as u64;
        Self {
            archive_size: ((2.0 * effort) as usize).min(256),
            veterans: 0,
            filling: None,
            start_temperature: 1.0,
            coldest: 0.02,
            cooling: COOLING,
            steady_cooling: false,
            heating_length: (size / 2).clamp(2, 50),
            attempts_per_move: 50,
            opening_rounds: 0,
            opening_cycles: 5,
            cycles_per_round: 5,
            cycles_per_temperature: 5,
            negligible_gain: 0.0,
            patience: 10,
            growth: 2.0,
            relative_cost: 1.0,
            hits: HITS,
            least_effort: 7.0,
            most_effort: 15.0,
            enough: false,
            precision: 0.0,
            slow_cycle: None,
            annealing: Annealing {
                hot: 1.0,
                cold: 0.02,
                sweep: size,
                sweeps_per_round: (10_000 / size).max(1),
                sweeps: 1000,
            },
        }
    }

    /// Makes a pass last so many stages and cool after each, whatever they gain. That suits a
    /// model whose gains say nothing of the temperature.
    pub(crate) fn cool_for(&mut self, stages: u32) {
        (self.negligible_gain, self.patience) = (f64::MAX, stages);
    }

    pub(super) fn has_counted_stages(&self) -> bool {
        self.negligible_gain >= f64::MAX
    }

    /// The cycles of each state in a round, when a stage has had `done`.
    pub(super) fn cycles_of_round(&self, done: u64, combines: bool) -> u64 {
        let alone = self.opening_cycles.max(self.cycles_per_round);
        let most = if combines { self.cycles_per_round } else { alone };
        self.cycles_per_temperature.saturating_sub(done).min(most).max(1)
    }
}
