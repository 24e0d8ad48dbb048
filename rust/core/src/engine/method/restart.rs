//! Acceleration (i) in time: when a pass is over, a new one begins with more effort.

use crate::engine::plan::{Plan, SlowCycle};

/// More effort than any machine can spend; it keeps the number finite.
const MOST_EFFORT: f64 = 1e9;
/// The share of the time left that a last pass is fitted to. A pass that the clock cuts off is
/// wasted, and larger passes cost more than in step with their effort.
const SAFETY: f64 = 0.8;

/// The last slow cycle is at least so many times as long as the one before. The earlier ones then
/// give early answers for at most a sixteenth of the time.
const LEAD: f64 = 32.0;

/// What follows a pass.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Restart {
    /// A new archive, with this many times the effort of the first pass.
    Anew(f64),
    /// More cycles of the best state, because a new archive would not be ready in time.
    Polish,
}

/// What follows a pass of `effort`. Against the clock, there is time left for `passes_left` such.
pub fn after(plan: &Plan, effort: f64, passes_left: Option<f64>) -> Restart {
    let grown = (effort * plan.growth).min(MOST_EFFORT);
    let affordable = passes_left.map_or(f64::INFINITY, |passes| SAFETY * effort * passes);
    // If the next two passes do not both fit, one takes all the time.
    let is_last = plan.growth > 1.0 && affordable < grown * (1.0 + plan.growth);
    if affordable < 1.0 {
        Restart::Polish
    } else {
        Restart::Anew(if is_last { affordable } else { grown })
    }
}

/// The effort after a slow cycle of `effort`, and whether it takes all the time that is left.
/// Against the clock, that time would suffice for an `affordable` effort.
pub fn after_slow_cycle(plan: &SlowCycle, effort: f64, affordable: Option<f64>) -> (f64, bool) {
    let grown = (2.0 * effort).min(plan.most_effort);
    match affordable {
        Some(all) if all < (LEAD * grown).min(2.0 * plan.most_effort) => (all.max(1.0), true),
        _ => (grown, false),
    }
}
