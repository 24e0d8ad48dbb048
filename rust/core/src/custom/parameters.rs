//! The tuned numbers. Those of the slow cycle suit scheduling, colouring, packing, seating, routing
//! and partitioning at 8,000 to 500,000 moves, and their optimum is flat.
//!
//! A sweep tries each different move about once.

use serde::Deserialize;

#[derive(Clone, Copy, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Parameters {
    // Parts that can be switched off.
    /// Without a quench of the user's, the tuned recipe cools slowly, because random moves are too
    /// weak to repair a brief heating.
    pub slow_cycles: bool,
    /// A slow cycle draws its moves from a low-discrepancy sequence, which covers them evenly.
    pub even_moves: bool,
    /// A descent takes level moves too.
    pub level_moves: bool,

    // The descent by random moves.
    /// The sweeps without a gain that end it after a heating, in a new state, and when it is to be
    /// exhaustive. They miss a lone improving move with a chance of e⁻¹, e⁻² and, since only the
    /// first half of the last may drift, e⁻²⁰.
    pub patience: u64,
    pub first_patience: u64,
    pub exhaustive_patience: u64,
    /// It ends after so many times its patience, even on a landscape without a bottom.
    pub longest_descent: u64,
    /// Annealing descends only to find the temperature scale: for so many moves for each degree of
    /// freedom, and for this share of a time limit at most.
    pub calibration_moves: u64,
    pub calibration_share: f64,

    // Brief cycles and annealing.
    /// The moves tried from each new local minimum. Their rises give the temperature scale: what a
    /// quench gains would mislead where random solutions carry penalties, or are good already.
    pub probes: usize,
    /// The scale is the rise that this share of them lie below. At that temperature a heating keeps
    /// most of the state, and still ends within its attempts.
    pub rise_quantile: f64,
    /// The first temperature, in units of the scale.
    pub start_temperature: f64,
    /// A move costs microseconds, so passes cool sooner and heatings give up sooner than by default.
    pub cooling: f64,
    pub attempts_per_move: u64,
    pub idle_stages: u32,
    /// In first temperatures. Without it, real variables would creep downhill for ever.
    pub negligible_gain: f64,
    /// The first and the last temperature of annealing, in units of the scale.
    pub annealing_hot: f64,
    pub annealing_cold: f64,

    // The length of slow cycles.
    /// The moves of the first.
    pub first_moves: f64,
    /// The sweeps of the longest, so that tiny problems still get restarts.
    pub longest_cycle: f64,
    /// Those of a run without limits add up to so many sweeps at least, and it gives up after so many.
    pub least_sweeps: f64,
    pub most_sweeps: f64,
    /// Tiny problems cost next to nothing. So they count as having so many different moves,
    pub fewest_neighbours: f64,
    /// and such a run has at least these nominal nanoseconds as its least and its most: 400 and
    /// 60,000 moves in Python, and 250 times as many if they are compiled.
    pub least_work: f64,
    pub most_work: f64,
    /// For so many sweeps, a result is combined with one earlier one, whose child takes a few to quench.
    pub sweeps_per_donor: f64,
    /// The quench takes this share of the cycle, and so many sweeps more.
    pub quench_share: f64,
    pub quench_sweeps: f64,

    // Their acceptance rates.
    /// At the beginning and the end of a cycle of 100 sweeps, with one move for each degree of freedom.
    pub hottest: f64,
    pub coldest: f64,
    /// Where each part has many moves, few of them are any good. The rates fall with these powers
    /// of that number,
    pub hottest_by_moves: f64,
    pub coldest_by_moves: f64,
    /// and grow with these of the cycle's length.
    pub hottest_by_length: f64,
    pub coldest_by_length: f64,
    /// A cycle of so few sweeps cannot repair much heating, and has half the rates.
    pub short_cycle: f64,
    /// A walk with few ways up is stuck, whatever share of its moves they are. So a cooling accepts
    /// at least so many uphill moves a sweep at its beginning, and so many at its end.
    pub hottest_per_sweep: f64,
    pub coldest_per_sweep: f64,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            slow_cycles: true,
            even_moves: true,
            level_moves: true,

            patience: 1,
            first_patience: 2,
            exhaustive_patience: 40,
            longest_descent: 1000,
            calibration_moves: 10,
            calibration_share: 0.05,

            probes: 150,
            rise_quantile: 0.15,
            start_temperature: 1.0,
            cooling: 0.85,
            attempts_per_move: 20,
            idle_stages: 10,
            negligible_gain: 1e-6,
            annealing_hot: 1.0,
            annealing_cold: 0.02,

            first_moves: 500.0,
            longest_cycle: 30_000.0,
            least_sweeps: 120.0,
            most_sweeps: 500.0,
            fewest_neighbours: 30.0,
            least_work: 4e8,
            most_work: 6e10,
            sweeps_per_donor: 30.0,
            quench_share: 0.035,
            quench_sweeps: 0.12,

            hottest: 0.06,
            coldest: 0.001,
            hottest_by_moves: 0.17,
            coldest_by_moves: 0.33,
            hottest_by_length: 0.07,
            coldest_by_length: 0.33,
            short_cycle: 2.5,
            hottest_per_sweep: 4.0,
            coldest_per_sweep: 0.06,
        }
    }
}
