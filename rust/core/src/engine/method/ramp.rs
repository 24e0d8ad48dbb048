//! The loop of a heating: it sets the temperature, counts the moves, polls, and pauses. A model
//! only makes one batch of attempts at one temperature.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::context::{Context, Step};
use crate::engine::halt::Halt;
use crate::engine::model::Heating;

/// The temperature when `share` of a geometric cooling from `hot` by the factor `fall` is done.
pub(super) fn geometric(hot: f64, fall: f64, share: f64) -> f64 {
    hot * fall.powf(share)
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
enum Shape {
    Level,
    Geometric { fall: f64 },
    Linear { cold: f64 },
}

/// A count of moves.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Moved {
    /// Those that were tried.
    pub attempts: u64,
    /// Those that were made.
    pub accepted: u64,
}

/// What a model is to do next. It may do less, but at least one attempt.
#[derive(Clone, Copy, Debug)]
pub struct Batch {
    /// In units of the energy.
    pub temperature: f64,
    /// The most attempts at this temperature.
    pub attempts: u64,
    /// The most moves to accept.
    pub accepted: u64,
    /// How much of the heating is done, from 0 to 1.
    pub share: f64,
}

/// A heating under way, which is its own cursor.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Ramp {
    heating: Heating,
    shape: Shape,
    stages: Option<u64>,
    /// The seconds on the clock at its beginning, and by which it must be over.
    span: Option<(f64, f64)>,
    done: Moved,
}

impl Ramp {
    /// The paper's heating, at one temperature.
    pub fn level(heating: Heating) -> Self {
        Self { heating, shape: Shape::Level, stages: None, span: None, done: Moved::default() }
    }

    /// The temperature falls by the factor `fall` in all, by equal factors.
    pub fn geometric(heating: Heating, fall: f64) -> Self {
        Self { shape: Shape::Geometric { fall }, ..Self::level(heating) }
    }

    /// The temperature falls to `cold`, by equal amounts.
    pub fn linear(heating: Heating, cold: f64) -> Self {
        Self { shape: Shape::Linear { cold }, ..Self::level(heating) }
    }

    /// The same with only so many temperatures, from the first to the last, for a model that has to
    /// prepare each. They share the attempts equally.
    pub fn in_stages(self, stages: u64) -> Self {
        Self { stages: Some(stages.clamp(1, self.heating.attempts.max(1))), ..self }
    }

    /// The same, but it skips attempts as far as it must to be over when the clock shows `seconds`.
    /// It reads the clock for every batch.
    pub fn over_by(self, seconds: f64, halt: &Halt) -> Self {
        Self { span: Some((halt.elapsed(), seconds)), ..self }
    }

    /// What it was made from.
    pub fn heating(&self) -> Heating {
        self.heating
    }

    /// Lets `attempt` do batches until either count of the heating is reached, the run is halted, or
    /// a batch tries nothing. Returns the rest of the ramp if the run pauses, as
    /// [`Context::steps`] does.
    #[inline(always)]
    pub fn run(
        self,
        context: &mut Context,
        mut attempt: impl FnMut(Batch, &mut Context) -> Result<Moved>,
    ) -> Result<Option<Self>> {
        context.heated_at = self.heating.temperature;
        context.steps(
            self,
            #[inline(always)]
            |ramp, context| {
                ramp.skip_overdue(context.halt);
                if ramp.is_over() {
                    return Ok(Step::Done);
                }
                let Moved { attempts, accepted } = attempt(ramp.batch(), context)?;
                ramp.done.attempts += attempts;
                ramp.done.accepted += accepted;
                Ok(if attempts == 0 || ramp.is_over() { Step::Done } else { Step::Again })
            },
        )
    }

    #[inline]
    fn is_over(&self) -> bool {
        self.done.attempts >= self.heating.attempts || self.done.accepted >= self.heating.accepted
    }

    #[inline]
    fn skip_overdue(&mut self, halt: &Halt) {
        let Some((began, ends)) = self.span else { return };
        let time_used = if ends > began { (halt.elapsed() - began) / (ends - began) } else { 1.0 };
        let due = (time_used.min(1.0) * self.heating.attempts as f64) as u64;
        self.done.attempts = self.done.attempts.max(due);
    }

    #[inline]
    fn batch(&self) -> Batch {
        let (heating, done) = (self.heating, self.done);
        let (share, end) = match self.stages {
            None => {
                let tried = done.attempts as f64 / heating.attempts as f64;
                (tried.max(done.accepted as f64 / heating.accepted as f64), heating.attempts)
            }
            Some(stages) => {
                let [tried, all, stages] =
                    [done.attempts, heating.attempts, stages].map(u128::from);
                let stage = tried * stages / all;
                let end = ((stage + 1) * all).div_ceil(stages);
                (stage as f64 / (stages - 1).max(1) as f64, end as u64)
            }
        };
        let temperature = match self.shape {
            Shape::Level => heating.temperature,
            Shape::Geometric { fall } => geometric(heating.temperature, fall, share),
            Shape::Linear { cold } => heating.temperature + share * (cold - heating.temperature),
        };
        let (attempts, accepted) = (end - done.attempts, heating.accepted - done.accepted);
        Batch { temperature, attempts, accepted, share }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The temperatures and sizes of the batches, if each has up to `most` attempts, and accepts one.
    fn batches(ramp: Ramp, most: u64, halt: &Halt) -> Vec<(f64, u64)> {
        let mut seen = Vec::new();
        let rest = ramp.run(&mut Context::new(&[], halt), |batch, _| {
            let attempts = batch.attempts.min(most);
            seen.push((batch.temperature, attempts));
            Ok(Moved { attempts, accepted: 1 })
        });
        assert!(rest.unwrap().is_none());
        seen
    }

    #[test]
    fn the_temperature_follows_the_shape_and_the_count_that_is_further() {
        let (halt, heating) = (&Halt::never(), Heating::sweep(16.0, 7));
        assert_eq!(batches(Ramp::level(heating), 4, halt), [(16.0, 4), (16.0, 3)]);
        let staged = Ramp::linear(heating, 4.0).in_stages(3);
        assert_eq!(batches(staged, 9, halt), [(16.0, 3), (10.0, 2), (4.0, 2)]);
        let few = Ramp::geometric(Heating { accepted: 2, ..heating }, 1.0 / 16.0);
        assert_eq!(batches(few, 1, halt), [(16.0, 1), (4.0, 1)]);
    }

    #[test]
    fn a_late_ramp_skips_to_where_it_is_due() {
        let ramp = Ramp::linear(Heating::sweep(3.0, 400), 0.0).in_stages(4);
        let ramp = ramp.over_by(4e12, &Halt::never());
        assert_eq!(batches(ramp, 100, &Halt::new(2.505e12, None)), [(1.0, 50), (0.0, 100)]);
    }
}
