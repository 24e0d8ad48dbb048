//! The plans of a pass. Temperatures are in units of what a quench gains for each variable.

use crate::continuous::minimisers::cloud::usual_size;
use crate::engine::Plan;

/// Rough quenches keep gaining a little on one minimum, which must not keep a pass alive.
const NEGLIGIBLE_GAIN: f64 = 1e-5;

/// Evaluations are expensive, so a run without limits asks for fewer hits than in other families, and
/// gives up after five or six passes that grow. A calculator is slower still.
const HITS: u32 = 3;
const MOST_EFFORT: f64 = 31.0;
const HITS_OF_ATOMS: u32 = 2;
const EFFORTS_OF_ATOMS: (f64, f64) = (3.0, 7.0);
/// Converged quenches of one minimum end within this share of what they gain.
const PRECISION: f64 = 1e-8;

/// The accepted shifts of an ordinary heating. Every cloud has more points.
pub(super) const SHIFTS: u64 = 4;
/// The numbers of variables for which a cloud pays: it takes about their square to learn a shape.
pub(super) const CLOUDED: std::ops::RangeInclusive<usize> = 2..=100;
/// Clouds double from twice the usual size, which did best on BBOB, up to so many times that.
const LARGEST_CLOUD: f64 = 64.0;

/// Which kind of pass comes first. After two of that kind, they take turns.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Preference {
    /// An archive of minima, whose short heatings and quenches exploit a gradient.
    Archives,
    /// For a separable function, whose variables they can put right one by one.
    ArchivesOnly,
    /// A cloud about the best point, which learns how the variables are coupled.
    Clouds,
}

/// The effort doubles, and so tells the number of a pass.
pub(super) fn in_turns(size: usize, effort: f64, preference: Preference) -> Plan {
    // An archive makes a new state before it takes up the start, which is to be quenched first.
    let turn = effort.log2().round() as i32 - i32::from(preference != Preference::Clouds);
    if turn < 0 {
        let mut plan = one_cycle(size);
        plan.cool_for(0);
        return plan;
    }
    let is_preferred = turn == 0 || turn % 2 == 1;
    let earlier = if is_preferred { (turn + 1) / 2 } else { turn / 2 - 1 };
    match (preference, is_preferred) {
        (Preference::ArchivesOnly, _) => for_variables(size, 2f64.powi(turn)),
        (Preference::Archives, true) | (Preference::Clouds, false) => {
            for_variables(size, 2f64.powi(earlier))
        }
        _ => {
            let points = 2.0 * usual_size(size) as f64 * 2f64.powi(earlier).min(LARGEST_CLOUD);
            Plan { heating_length: points as u64, ..one_cycle(size) }
        }
    }
}

/// One cycle of the best point. Without a temperature, its heating is a cloud of `heating_length`.
fn one_cycle(size: usize) -> Plan {
    let mut plan = for_variables(size, 1.0);
    (plan.archive_size, plan.start_temperature) = (1, 0.0);
    plan.cycles_per_temperature = 1;
    plan.cool_for(1);
    plan
}

pub(super) fn for_variables(size: usize, effort: f64) -> Plan {
    let mut plan = Plan::for_size(size, effort);
    plan.negligible_gain = NEGLIGIBLE_GAIN;
    plan.precision = PRECISION;
    (plan.hits, plan.most_effort) = (HITS, MOST_EFFORT);
    // A large, cold archive beat basin-hopping on rotated functions: its minima outline the funnel.
    (plan.archive_size, plan.start_temperature) = ((5.0 * effort).min(64.0) as usize, 0.1);
    // The height of the ripples is unknown, so seven steps of cooling span three powers of ten.
    (plan.cooling, plan.coldest) = (0.35, 0.001);
    // Evaluations are dear: stages and heatings are short, and the best point is carried over.
    (plan.veterans, plan.patience) = (1, 4);
    (plan.heating_length, plan.attempts_per_move) = (SHIFTS, 6);
    (plan.cycles_per_round, plan.cycles_per_temperature) = (1, 3);
    plan
}

pub(super) fn for_atoms(size: usize, effort: f64) -> Plan {
    let mut plan = Plan::for_size(size, effort);
    plan.negligible_gain = NEGLIGIBLE_GAIN;
    plan.hits = HITS_OF_ATOMS;
    (plan.least_effort, plan.most_effort) = EFFORTS_OF_ATOMS;
    // A calculator is slow and states are not combined, so the first pass has one.
    plan.archive_size = effort.min(8.0) as usize;
    // Kicks need no temperature, and a round is short so that little is lost if the run is killed.
    (plan.start_temperature, plan.cycles_per_round, plan.opening_cycles) = (0.0, 1, 1);
    // For a user's temperatures: a few shifts, which must stay hot enough to leave a minimum.
    (plan.heating_length, plan.attempts_per_move) = (3, 4);
    (plan.coldest, plan.patience) = (0.3, 5);
    plan
}
