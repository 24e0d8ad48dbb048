//! A model's defaults for one pass.

use std::ops::RangeInclusive;

/// The customary factor of a geometric cooling.
pub(super) const COOLING: f64 = 0.9;

/// Which pass of a search is meant.
#[derive(Clone, Copy, Debug)]
pub struct Pass {
    /// From 0.
    pub number: u64,
    /// It may cost so many times the first pass; at least 1.
    pub effort: f64,
}

impl Pass {
    /// The first pass of a search.
    pub const FIRST: Self = Self { number: 0, effort: 1.0 };
}

/// The defaults of one pass. Start from [`Plan::for_size`] and change what you have measured.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The states that are cycled together.
    pub archive: Archive,
    /// Accepted moves that end a heating.
    pub heating_length: u64,
    /// Attempts allowed for each of them.
    pub attempts_per_move: u64,
    /// Cycles of each state between two comparisons of the archive, at most. They should take at
    /// least 0.1 ms, and at most a second if the model has no [`Resume`](super::Resume).
    pub cycles_per_round: u64,
    /// How the heating shrinks, and when the pass is over.
    pub cooling: Cooling,
    /// If set, the pass is this one cycle instead of many brief ones.
    pub slow_cycle: Option<SlowCycle>,
    /// The next pass gets this many times the effort.
    pub growth: f64,
    /// When a run without limits ends.
    pub stopping: Stopping,
}

/// The states of a pass.
#[derive(Clone, Copy, Debug)]
pub struct Archive {
    /// How many there are.
    pub size: usize,
    /// How many of them are the best states of earlier passes instead of new ones.
    pub inherited: usize,
}

/// The temperatures of a pass, in units of the [temperature scale](super::Calibrate).
#[derive(Clone, Copy, Debug)]
pub struct Cooling {
    /// The first temperature, unless the pass's heatings take none.
    pub start: Option<f64>,
    /// The factor by which it falls.
    pub factor: f64,
    /// It falls no lower than this share of the first.
    pub coldest: f64,
    /// Cycles of each state in a stage, which has one temperature.
    pub cycles_per_stage: u64,
    /// After which stages it falls, and how many there are.
    pub stages: Stages,
}

/// When the temperature falls, and when a pass ends.
#[derive(Clone, Copy, Debug)]
pub enum Stages {
    /// The paper's rule: it falls after a stage whose cycles gained nothing.
    CoolWhenIdle(Patience),
    /// It falls after every stage, and faster after an idle one.
    CoolSteadily(Patience),
    /// It falls after every one of so many stages. That suits a model whose gains say nothing of the
    /// temperature.
    Counted(u32),
}

/// How long a pass goes on without gaining.
#[derive(Clone, Copy, Debug)]
pub struct Patience {
    /// So many idle stages in a row end it.
    pub idle_stages: u32,
    /// A stage is idle if it gains at most this many first temperatures a state.
    pub negligible_gain: f64,
}

impl Patience {
    /// So many stages in a row without any gain.
    pub fn of(idle_stages: u32) -> Self {
        Self { idle_stages, negligible_gain: 0.0 }
    }
}

/// When a run without limits ends.
#[derive(Clone, Copy, Debug)]
pub struct Stopping {
    /// It has converged when so many independent passes have ended at its best energy,
    pub hits: u32,
    /// and the efforts of all passes add up to this.
    pub least_effort: f64,
    /// Until then, the effort of a pass grows by this factor at most.
    pub early_growth: f64,
    /// It gives up when they add up to this, or to twice as much while passes gain or hit.
    pub most_effort: f64,
    /// Passes that end within so many temperature scales have found the same minimum.
    pub precision: f64,
}

/// A heating that cools slowly, and its quench, both by a [`Walk`](super::Walk).
#[derive(Clone, Debug)]
pub struct SlowCycle {
    /// The moves that each walk tries. They must grow in step with the effort.
    pub moves: u64,
    /// The effort of a pass grows no further.
    pub most_effort: f64,
    /// The share of the moves that the quench takes.
    pub quench: f64,
    /// The share of uphill moves that is accepted at first, each weighted by its rise.
    pub hottest: f64,
    /// The share by number at the end of the cooling.
    pub coldest: f64,
    /// The moves in a round. It cannot pause, and must outweigh storing a state.
    pub moves_per_round: RangeInclusive<u64>,
    /// The moves that count as one cycle against `max_cycles`.
    pub moves_per_cycle: u64,
    /// How many results of earlier passes are then combined with the best.
    pub donors: usize,
}

/// The defaults of simulated annealing, which cools geometrically over its whole budget.
#[derive(Clone, Copy, Debug)]
pub struct Annealing {
    /// The first temperature, in units of the [temperature scale](super::Calibrate).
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
        Self {
            archive: Archive { size: ((2.0 * effort) as usize).min(256), inherited: 0 },
            heating_length: (size as u64 / 2).clamp(2, 50),
            attempts_per_move: 50,
            cycles_per_round: 5,
            cooling: Cooling {
                start: Some(1.0),
                factor: COOLING,
                coldest: 0.02,
                cycles_per_stage: 5,
                stages: Stages::CoolWhenIdle(Patience::of(10)),
            },
            slow_cycle: None,
            growth: 2.0,
            // A valley as wide as the best one escapes four passes in one run of sixteen.
            stopping: Stopping {
                hits: 4,
                least_effort: 7.0,
                early_growth: f64::INFINITY,
                most_effort: 15.0,
                precision: 0.0,
            },
        }
    }
}

impl Annealing {
    /// The counterpart of [`Plan::for_size`].
    pub fn for_size(size: usize) -> Self {
        let sweep = size.max(1) as u64;
        Self {
            hot: 1.0,
            cold: 0.02,
            sweep,
            sweeps_per_round: (10_000 / sweep).max(1),
            sweeps: 1000,
        }
    }
}
