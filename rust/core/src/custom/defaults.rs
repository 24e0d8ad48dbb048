//! The defaults. Those of the slow cycle were tuned on 25 problems of scheduling, colouring,
//! packing, seating, routing and partitioning, at 8,000 to 500,000 moves. The optimum is flat.

use super::problem::Problem;
use crate::engine::instalment::WORK;
use crate::engine::{Plan, SlowCycle};

// A move costs microseconds here, so passes cool sooner and heatings give up sooner than by default.
const COOLING: f64 = 0.85;
const ATTEMPTS_PER_MOVE: u64 = 20;
/// In first temperatures. Without it, real variables would creep downhill for ever.
const NEGLIGIBLE_GAIN: f64 = 1e-6;

/// The moves of the first slow cycle.
const FIRST_MOVES: f64 = 500.0;
// Lengths of a slow cycle in sweeps, which try each different move about once.
/// Those of a run without limits add up to so many at least, and it gives up after so many.
const UNLIMITED_SWEEPS: (f64, f64) = (120.0, 500.0);
/// The longest, so that tiny problems still get restarts. It is a guess, far beyond the tuning.
const MOST_SWEEPS: f64 = 30_000.0;
/// For each of them it is combined with one earlier result, whose child takes a few to quench.
const SWEEPS_PER_DONOR: f64 = 30.0;
/// Tiny problems count as having so many moves, since theirs cost next to nothing.
const FEWEST_NEIGHBOURS: f64 = 30.0;

/// For the same reason, a run without limits has at least these nominal nanoseconds as its least and
/// its most: 400 and 60,000 moves in Python, and 250 times as many if they are compiled.
const UNLIMITED_WORK: (f64, f64) = (4e8, 6e10);
/// A walk with fewer ways up than this is stuck, whatever share of its moves they are. A cooling
/// begins where it has so many, and ends where it has so few.
const WAYS_UP: (f64, f64) = (4.0, 0.06);

/// How large a problem is.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    /// Its degrees of freedom.
    pub size: usize,
    /// About how many different moves a solution has.
    pub neighbours: u64,
}

pub(super) fn plan<P: Problem>(problem: &P, extent: Extent, effort: f64) -> Plan {
    let mut plan = Plan::for_size(extent.size, effort);
    (plan.cooling, plan.attempts_per_move) = (COOLING, ATTEMPTS_PER_MOVE);
    (plan.negligible_gain, plan.precision) = (NEGLIGIBLE_GAIN, NEGLIGIBLE_GAIN);
    plan.annealing.sweeps_per_round = (longest_leg(problem, extent) / plan.annealing.sweep).max(1);
    plan
}

/// The plan where the quench is only a descent by random moves.
pub(super) fn slow_plan<P: Problem>(problem: &P, extent: Extent, effort: f64) -> Plan {
    let (moves, neighbours) = (FIRST_MOVES * effort, extent.neighbours as f64);
    let sweep = neighbours.max(FEWEST_NEIGHBOURS);
    let sweeps = moves / sweep;
    // Where each part has many moves, few of them are any good.
    let narrowness = (extent.size as f64 / neighbours).min(1.0);
    // A cycle of a few sweeps cannot repair much heating, and a short one has no time to crawl.
    let (room, leisure) = (sweeps / (sweeps + 2.5), (sweeps / 100.0).min(3.0));
    let longest = longest_leg(problem, extent);
    let slow_cycle = SlowCycle {
        moves: moves as u64,
        most_effort: MOST_SWEEPS * sweep / FIRST_MOVES,
        quench: (0.035 + 0.12 / sweeps).min(0.7),
        hottest: room
            * (0.06 * narrowness.powf(0.17) * leisure.powf(0.07))
                .max(WAYS_UP.0 / neighbours)
                .min(0.5),
        coldest: room
            * (0.001 * narrowness.powf(0.33) * leisure.powf(0.33)).max(WAYS_UP.1 / neighbours),
        leg: shortest_leg(problem, extent).min(moves as u64 / 5)..=longest,
        cycle: 2 * extent.neighbours + 100,
        donors: if problem.methods().combine { (sweeps / SWEEPS_PER_DONOR) as usize } else { 0 },
    };
    let effort_of =
        |sweeps: f64, work: f64| (sweeps * sweep).max(work / P::MOVE_COST as f64) / FIRST_MOVES;
    Plan {
        archive_size: 1,
        least_effort: effort_of(UNLIMITED_SWEEPS.0, UNLIMITED_WORK.0),
        most_effort: effort_of(UNLIMITED_SWEEPS.1, UNLIMITED_WORK.1),
        slow_cycle: Some(slow_cycle),
        ..plan(problem, extent, 1.0)
    }
}

/// Two instalments. With a delta, a leg must also outweigh its recounts, which cost about as much
/// as one move for each degree of freedom.
fn longest_leg<P: Problem>(problem: &P, extent: Extent) -> u64 {
    let recounts = if problem.methods().delta { 20 * extent.size as u64 } else { 0 };
    (2 * WORK / P::MOVE_COST).max(recounts)
}

/// Enough for a glimpse of the rises, and to outweigh storing the states.
fn shortest_leg<P: Problem>(problem: &P, extent: Extent) -> u64 {
    let recounts = if problem.methods().delta { 4 * extent.size as u64 } else { 0 };
    recounts.max(100)
}
