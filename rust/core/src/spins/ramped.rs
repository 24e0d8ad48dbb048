//! A heating of the tuned recipe, in the course of which the temperature may fall.

use crate::engine::Heating;

#[derive(Clone, Copy)]
pub(super) struct Ramped {
    pub heating: Heating,
    /// Otherwise the temperature is held.
    pub cools: bool,
    /// The run's time limit, if the clock may steer.
    pub time_limit: Option<f64>,
}
