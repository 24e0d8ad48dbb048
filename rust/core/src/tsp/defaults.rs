//! The defaults of the tuned recipe and of annealing. Temperatures are multiples of the typical
//! spread of the edges at a node.
//!
//! These numbers were tuned together. A comment gives the reasoning that bounds a number, not a
//! measurement.

use super::candidates::HUGE;
use super::instance::Graph;
use crate::engine::{Annealing, Plan};

/// The first temperature of an archive: most double bridges are accepted.
const HOT: f64 = 100.0;
/// An archive cools by this every round, and so tenfold in 45 rounds.
const ARCHIVE_COOLING: f64 = 0.95;
/// Its lowest temperature as a share of the first. Entropy has no price left there.
const ARCHIVE_COLDEST: f64 = 0.02;
/// Its idle rounds that end a pass. Each pairs every tour with another donor.
const ARCHIVE_PATIENCE: u32 = 5;
/// Each tour has a cycle more in a round for so many nodes, to keep pace with the cost of EAX.
const NODES_PER_CYCLE: u64 = 4000;
/// Tours of earlier passes are at most a third of an archive, and this many, or they take it over.
const MOST_VETERANS: usize = 4;
/// The price of a unit of edge entropy at the first temperature.
const FIRST_PRICE: f64 = 1.0;

/// The first temperature of a single tour, which has no diversity to keep.
const SINGLE_HOT: f64 = 30.0;
/// It stays warm, since cold heating accepts only bridges that the quench takes back.
const SINGLE_COLDEST: f64 = 0.25;
/// A stage has a cycle for so many nodes, about those that a cycle touches.
const NODES_PER_STAGE_CYCLE: u64 = 16;
/// A stage needs some cycles to tell whether it gains. A quarter of a tiny tour's nodes will do.
const SHORTEST_STAGE: u64 = 20;
/// In the first pass, a gain per cycle below this hands over to an archive.
const NEGLIGIBLE_GAIN: f64 = 0.01;
/// Cycles in a round at most, so that the sensible regions stay recent.
const LONGEST_ROUND: u64 = 20_000;

/// By how many spreads the edges of a new tour are blurred, if it is alone and if it is not. Even a
/// little leaves the tour longer after its quench, but an archive lives on its variety.
const NOISE: (f64, f64) = (0.02, 1.5);
/// The same in a one-way archive, whose quench mends less, since it cannot reverse a segment.
const ONE_WAY_NOISE: f64 = 0.3;
/// The share of an archive that is made without the ascent. One missing candidate can otherwise keep
/// every pass from the optimum.
pub(super) const OUTSIDERS: f64 = 0.15;
/// The ascent and the first quench take this long on a slow machine.
const SECONDS_PER_NODE: f64 = 12e-6;
/// At these temperatures, so many attempts all but always find a double bridge.
const ATTEMPTS_PER_MOVE: u64 = 10;
/// An archive has so many tours for each unit of effort.
const TOURS_PER_EFFORT: f64 = 4.0;
/// The first pass cycles one tour briefly, which costs at most as much as this many in an archive.
const COST_OF_FIRST_PASS: f64 = 4.0;
/// New tours may take this share of the time that is left. Combining them needs the rest.
const FILLING: f64 = 0.42;
/// Memory for the archive, whose states are held twice during a round.
const ARCHIVE_BYTES: usize = 1 << 30;
const BYTES_PER_NODE: usize = 2 * 16;
/// A bound for long runs on small tours, whose effort grows without end.
const LARGEST_ARCHIVE: usize = 2000;
/// Smaller tours reach the optimum at some unknown effort; larger ones need all the time at once.
const LARGE: usize = 5000;
/// So the effort of a large tour grows fast, and earlier passes cost a third of the last.
const GROWTH_OF_LARGE: f64 = 4.0;
/// A smaller one goes from a single tour to a dozen, about the fewest from which EAX gains, and
/// then doubles.
const FIRST_GROWTH: f64 = 3.0;
const GROWTH: f64 = 2.0;
/// With less effort an archive would have so few tours that a single one does better.
const LEAST_EFFORT_OF_ARCHIVE: f64 = 1.5;
/// A run without limits needs more than a single tour and one small archive.
const LEAST_EFFORT: f64 = 4.0;
/// It gives up after some seconds: at this effort times the nodes, and more up to so many of those,
/// where passes still have a chance to agree.
pub(super) const MOST_EFFORT_TIMES_NODES: f64 = 10_000.0;
const CONFIRMABLE: f64 = 10_000.0;
const MOST_EFFORT: f64 = 400.0;

/// Annealing goes from where any near neighbour is accepted to where hardly any is.
const ANNEALING_RANGE: (f64, f64) = (1.0, 0.1);
/// Attempts for each node in a sweep: one for each of its neighbours.
const ATTEMPTS_PER_NODE: u64 = 10;
/// Nodes swept in a round of annealing at least, so that storing the tour costs little.
const NODES_PER_ROUND: u64 = 2000;

/// What a unit of the archive's entropy is worth. It falls a thousandfold while the temperature
/// falls tenfold, so that heating still brings new edges when selection has become greedy.
pub(super) fn price_of_entropy(temperature: f64) -> f64 {
    FIRST_PRICE * (temperature / HOT).powi(3)
}

pub(super) fn noise(graph: &Graph, is_alone: bool) -> f64 {
    match (is_alone, graph.directed) {
        (true, _) => NOISE.0,
        (false, false) => NOISE.1,
        (false, true) => ONE_WAY_NOISE,
    }
}

/// Whether a run may not outlast the ascent, so that its first tour should be swept before it.
pub(super) fn is_ascent_slow(nodes: usize, time_limit: Option<f64>) -> bool {
    nodes > HUGE || time_limit.is_some_and(|limit| limit < SECONDS_PER_NODE * nodes as f64)
}

fn is_first_pass(effort: f64) -> bool {
    effort < LEAST_EFFORT_OF_ARCHIVE
}

pub(super) fn for_effort(nodes: usize, effort: f64) -> Plan {
    let tours = if is_first_pass(effort) { 1 } else { (TOURS_PER_EFFORT * effort) as usize };
    let mut plan = for_archive(nodes, effort, tours.min(largest_archive(nodes)));
    if is_first_pass(effort) {
        plan.relative_cost = COST_OF_FIRST_PASS / TOURS_PER_EFFORT;
    }
    plan
}

pub(super) fn for_archive(nodes: usize, effort: f64, archive_size: usize) -> Plan {
    let mut plan = Plan::for_size(nodes, effort);
    let count = nodes as u64;
    plan.archive_size = archive_size;
    (plan.heating_length, plan.attempts_per_move) = (1, ATTEMPTS_PER_MOVE);
    plan.growth = if nodes > LARGE {
        GROWTH_OF_LARGE
    } else if is_first_pass(effort) {
        FIRST_GROWTH
    } else {
        GROWTH
    };
    let most = MOST_EFFORT_TIMES_NODES * (CONFIRMABLE / nodes as f64).max(1.0) / nodes as f64;
    (plan.least_effort, plan.most_effort) = (LEAST_EFFORT, most.min(MOST_EFFORT));
    if archive_size == 1 {
        (plan.veterans, plan.patience) = (1, 2);
        (plan.start_temperature, plan.coldest) = (SINGLE_HOT, SINGLE_COLDEST);
        let stage = (count / NODES_PER_STAGE_CYCLE).max(SHORTEST_STAGE.min(1 + count / 4));
        plan.cycles_per_temperature = (effort * stage as f64) as u64;
        plan.cycles_per_round = plan.cycles_per_temperature.min(LONGEST_ROUND);
        let gain_per_cycle = NEGLIGIBLE_GAIN / (effort * effort);
        plan.negligible_gain =
            gain_per_cycle * plan.cycles_per_temperature as f64 / plan.start_temperature;
    } else {
        (plan.veterans, plan.patience) = ((archive_size / 3).min(MOST_VETERANS), ARCHIVE_PATIENCE);
        (plan.start_temperature, plan.cooling, plan.coldest) =
            (HOT, ARCHIVE_COOLING, ARCHIVE_COLDEST);
        (plan.steady_cooling, plan.filling) = (true, Some(FILLING));
        plan.cycles_per_round = 1 + count / NODES_PER_CYCLE;
        plan.cycles_per_temperature = plan.cycles_per_round;
    }
    plan.annealing = annealing(nodes);
    plan
}

pub(super) fn annealing(nodes: usize) -> Annealing {
    Annealing {
        hot: ANNEALING_RANGE.0,
        cold: ANNEALING_RANGE.1,
        sweep: ATTEMPTS_PER_NODE * nodes as u64,
        sweeps_per_round: (NODES_PER_ROUND / nodes as u64).max(1),
        ..Plan::for_size(nodes, 1.0).annealing
    }
}

/// The most tours that an archive may have.
pub(super) fn largest_archive(nodes: usize) -> usize {
    (ARCHIVE_BYTES / (BYTES_PER_NODE * nodes)).clamp(1, LARGEST_ARCHIVE)
}
