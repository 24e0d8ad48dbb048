//! What the user chooses.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::plan::Plan;
use crate::{Error, Result};

/// The work of a time slice, in nominal nanoseconds. A machine several times slower still finishes
/// one in a second.
const SLICE: u64 = 200_000_000;

/// Thermal cycling, or one of the two baselines on the same moves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// Thermal cycling.
    #[default]
    Cycling,
    /// Simulated annealing, ended by one quench. A cycle is a sweep.
    Annealing,
    /// Quenches of random states. A cycle is a quench.
    Multistart,
}

/// How each family heats, quenches and combines.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Recipe {
    /// Whatever was measured to be fastest in the family.
    #[default]
    Tuned,
    /// The published algorithm and nothing else: random starts, plain Metropolis at one
    /// temperature, and a quench by the whole move class.
    Paper,
}

/// Overrides of the model's [`Plan`]. Temperatures are in units of the energy.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Schedule {
    /// The first temperature.
    pub start: Option<f64>,
    /// The factor by which it falls.
    pub cooling: Option<f64>,
    /// If not empty, exactly these temperatures, one stage each.
    pub temperatures: Vec<f64>,
    /// Accepted moves that end a heating.
    pub heating_length: Option<u64>,
    /// Cycles of each state in a stage.
    pub cycles_per_temperature: Option<u64>,
}

impl Schedule {
    /// Whether the user has chosen temperatures, which a model must then take as they are.
    pub fn sets_temperatures(&self) -> bool {
        self.start.is_some() || self.cooling.is_some() || !self.temperatures.is_empty()
    }

    /// Whether the user has left all of it to the model.
    pub fn is_automatic(&self) -> bool {
        !self.sets_temperatures() && self.heating_length.or(self.cycles_per_temperature).is_none()
    }
}

/// The settings of a run. Change the fields of [`Settings::default`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Settings {
    /// Which algorithm runs.
    pub method: Method,
    /// The published algorithm, or the family's tuned one.
    pub recipe: Recipe,
    /// Names all random streams.
    pub seed: u64,
    /// Wall seconds.
    pub time_limit: Option<f64>,
    /// Cycles of all searches together. With it the result is reproducible.
    pub max_cycles: Option<u64>,
    /// Stop at this energy.
    pub target: Option<f64>,
    /// Temperatures and heating.
    pub schedule: Schedule,
    /// States cycled together; by default it grows from pass to pass.
    pub archive_size: Option<usize>,
    /// Acceleration (i): independent searches that share the budget.
    pub searches: usize,
    /// Acceleration (i) in time: begin a new pass when one ends, instead of reheating its archive.
    pub restarts: bool,
    /// Acceleration (ii): heat the sensible regions only.
    pub sensible_regions: bool,
    /// Acceleration (iii): combine parts of states.
    pub combining: bool,
    /// Worker threads.
    pub threads: usize,
    /// The default archive grows to no more states than this, which is all that the memory holds.
    pub largest_archive: usize,
    /// So many of the lowest states are kept, among them those that cycles meet and drop.
    pub keep: Option<usize>,
    /// The searches will be stored. They then take snapshots as they go, so that a halt in the middle
    /// of a long round loses little of it.
    pub checkpointed: bool,
    /// Values that the benchmarks put in the place of a family's tuned ones.
    pub(crate) parameters: serde_json::Map<String, serde_json::Value>,
    /// The work between two chances to pause. It has no effect on the result.
    pub(crate) slice: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::Cycling,
            recipe: Recipe::Tuned,
            seed: 0,
            time_limit: None,
            max_cycles: None,
            target: None,
            schedule: Schedule::default(),
            archive_size: None,
            searches: 1,
            restarts: true,
            sensible_regions: true,
            combining: true,
            threads: 1,
            largest_archive: usize::MAX,
            keep: None,
            checkpointed: false,
            parameters: serde_json::Map::new(),
            slice: SLICE,
        }
    }
}

impl Settings {
    pub(super) fn check(&self) -> Result<()> {
        let schedule = &self.schedule;
        let mut temperatures = schedule.start.iter().chain(&schedule.temperatures);
        let rules = [
            (self.time_limit.is_none_or(|t| t >= 0.0), "time_limit must not be negative or NaN"),
            (self.target.is_none_or(|t| !t.is_nan()), "target must not be NaN"),
            (self.archive_size != Some(0), "archive_size must be at least 1"),
            (self.keep != Some(0), "keep must be at least 1"),
            (self.searches > 0, "searches must be at least 1"),
            (self.threads > 0, "threads must be at least 1"),
            (
                temperatures.all(|t| t.is_finite() && *t >= 0.0),
                "temperatures must be finite and not negative",
            ),
            (
                schedule.cooling.is_none_or(|c| c > 0.0 && c < 1.0),
                "cooling must lie between 0 and 1",
            ),
            (schedule.heating_length != Some(0), "heating_length must be at least 1"),
            (
                schedule.cycles_per_temperature != Some(0),
                "cycles_per_temperature must be at least 1",
            ),
        ];
        match rules.iter().find(|(holds, _)| !holds) {
            Some((_, cause)) => Err(Error::invalid(*cause)),
            None => Ok(()),
        }
    }

    /// A family's tuned numbers. `P` has them as its default, and refuses unknown fields.
    pub(crate) fn parameters<P: DeserializeOwned>(&self) -> Result<P> {
        P::deserialize(&self.parameters)
            .map_err(|cause| Error::invalid(format!("cannot set the parameters: {cause}")))
    }

    /// Whether the run is tuned cycling. The paper's recipe and the baselines take no short cuts.
    pub fn is_tuned(&self) -> bool {
        self.method == Method::Cycling && self.recipe == Recipe::Tuned
    }

    /// Whether there is a budget to use up.
    pub fn has_budget(&self) -> bool {
        self.time_limit.is_some() || self.max_cycles.is_some()
    }

    /// Whether a proof ends the run. Cycles are used up, unless no run could make so many.
    pub(super) fn ends_on_proof(&self) -> bool {
        self.max_cycles.is_none_or(|cycles| cycles >= i64::MAX as u64)
    }

    /// How many of the lowest states the user wants.
    pub(super) fn wanted(&self) -> usize {
        self.keep.unwrap_or(1)
    }

    /// The time limit, if the search may be shaped by it: with `max_cycles` no clock may steer.
    pub fn steering_time(&self) -> Option<f64> {
        self.time_limit.filter(|_| self.max_cycles.is_none())
    }

    /// The share of `max_cycles` that falls to one search.
    pub(super) fn quota(&self, search: usize) -> u64 {
        let searches = self.searches as u64;
        self.max_cycles
            .map_or(u64::MAX, |all| all / searches + u64::from((search as u64) < all % searches))
    }

    pub(super) fn threads_per_search(&self) -> usize {
        self.threads.div_ceil(self.searches)
    }

    /// The model's plan with the user's choices laid over it.
    pub(super) fn adapt(&self, mut plan: Plan) -> Plan {
        let schedule = &self.schedule;
        // A run against the clock has no reproducibility to lose, and every thread should work.
        let busy = self.steering_time().map_or(1, |_| self.threads_per_search());
        let default = plan.archive.size.next_multiple_of(busy).min(self.largest_archive);
        plan.archive.size = self.archive_size.unwrap_or(default.max(1));
        if self.recipe == Recipe::Paper {
            // The paper's searches are independent.
            plan.archive.inherited = 0;
        }
        plan.heating_length = schedule.heating_length.unwrap_or(plan.heating_length);
        let cycles = &mut plan.cooling.cycles_per_stage;
        *cycles = schedule.cycles_per_temperature.unwrap_or(*cycles);
        plan
    }

    /// Whether a run without limits ends after one pass of `plan`: the user has listed its
    /// temperatures, or it would only reheat its archive, which confirms nothing.
    pub(super) fn has_one_pass(&self, plan: &Plan) -> bool {
        !self.schedule.temperatures.is_empty() || (!self.restarts && plan.slow_cycle.is_none())
    }
}
