//! The seconds that a turn has taken: by the clock if that may steer, and else by counts.

use crate::engine::{Context, Turn};

pub(super) struct Timer {
    began: f64,
    work: u64,
    /// Until the end of the run, if the clock may steer.
    left: Option<f64>,
}

impl Timer {
    pub fn start<S>(turn: &Turn<S>, context: &Context) -> Self {
        Self { began: context.halt.elapsed(), work: context.meter.done(), left: turn.seconds_left }
    }

    pub fn seconds(&self, context: &Context) -> f64 {
        match self.left {
            Some(_) => context.halt.elapsed() - self.began,
            None => 1e-9 * (context.meter.done() - self.work) as f64,
        }
    }

    pub fn seconds_left(&self, context: &Context) -> Option<f64> {
        self.left.map(|left| left - self.seconds(context))
    }
}
