//! The amplitude: how the temperature falls from stage to stage, and when a pass is over.

use serde::{Deserialize, Serialize};

use super::ramp;
use crate::engine::plan::{Cooling, Patience, Stages};
use crate::engine::settings::Schedule;

/// A user's cooling goes on at least down to this share of the first temperature, so that a start
/// that is much too hot still passes through the useful range. Annealing spans as much.
const USERS_RANGE: f64 = 0.02;
/// Steps of a steady cooling that an idle stage takes at once. Steady steps are small, and an
/// archive that no longer changes would idle through dozens of them.
const STEPS_WHEN_IDLE: i32 = 4;

/// Where a pass stands in its cooling. Checkpoints store these fields by name.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Amplitude {
    pub start_temperature: f64,
    pub temperature: f64,
    pub stage: usize,
    /// The cycles of each state in this stage.
    pub stage_cycles: u64,
    /// What the archive has gained in this stage, and how much of that by cycles alone.
    pub stage_gain: f64,
    pub stage_cycling_gain: f64,
    pub idle_stages: u32,
}

/// A model's cooling with the user's schedule laid over it.
pub struct Rule<'a> {
    pub plan: Cooling,
    pub schedule: &'a Schedule,
}

impl Rule<'_> {
    /// The first stage, where the plan's temperatures have the unit `scale`.
    pub fn begin(&self, scale: Option<f64>) -> Amplitude {
        let users = self.schedule.temperatures.first().copied().or(self.schedule.start);
        let planned = self.plan.start.zip(scale).map(|(start, scale)| start * scale);
        let temperature = users.or(planned).unwrap_or(0.0);
        Amplitude { start_temperature: temperature, temperature, ..Amplitude::default() }
    }

    /// The stage after `now`, for an archive of `members`. `time_used` is the share of the pass's
    /// time that is gone, if it runs against the clock.
    pub fn next_stage(&self, now: &Amplitude, members: usize, time_used: Option<f64>) -> Amplitude {
        let negligible =
            |patience: Patience| patience.negligible_gain * now.start_temperature * members as f64;
        let is_idle = match self.plan.stages {
            Stages::CoolWhenIdle(it) | Stages::CoolSteadily(it) => now.stage_gain <= negligible(it),
            Stages::Counted(_) => true,
        };
        let listed = &self.schedule.temperatures;
        let temperature = match self.plan.stages {
            _ if !listed.is_empty() => *listed.get(now.stage + 1).unwrap_or(&now.temperature),
            Stages::CoolWhenIdle(it) if now.stage_cycling_gain > negligible(it) => now.temperature,
            Stages::CoolSteadily(_) if self.schedule.cooling.is_none() => {
                // A pass that is running late must still be cold before the time is up.
                let lateness = time_used.unwrap_or(0.0).clamp(0.0, 1.0).powi(2);
                let latest = ramp::geometric(now.start_temperature, self.plan.coldest, lateness);
                self.lowered(now, if is_idle { STEPS_WHEN_IDLE } else { 1 }).min(latest)
            }
            _ => self.lowered(now, 1),
        };
        Amplitude {
            start_temperature: now.start_temperature,
            temperature,
            stage: now.stage + 1,
            idle_stages: if is_idle { now.idle_stages.saturating_add(1) } else { 0 },
            ..Amplitude::default()
        }
    }

    /// Whether no further improvement is to be expected.
    pub fn is_over(&self, now: &Amplitude) -> bool {
        if !self.schedule.temperatures.is_empty() {
            return now.stage >= self.schedule.temperatures.len();
        }
        let idle_stages = match self.plan.stages {
            Stages::CoolWhenIdle(it) | Stages::CoolSteadily(it) => it.idle_stages,
            Stages::Counted(stages) => stages,
        };
        let is_cold = now.temperature <= USERS_RANGE * now.start_temperature;
        now.idle_stages >= idle_stages && (self.schedule.cooling.is_none() || is_cold)
    }

    /// A user's factor holds without a floor, and nothing hurries it.
    fn lowered(&self, now: &Amplitude, steps: i32) -> f64 {
        let floor = self.plan.coldest * now.start_temperature;
        match self.schedule.cooling {
            Some(factor) => now.temperature * factor,
            None => (now.temperature * self.plan.factor.powi(steps)).max(floor),
        }
    }
}
