//! The way back to an earlier state.

use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(in crate::programs) struct Trail {
    /// The variables that have moved since, with their values then.
    moved: Vec<(u32, f64)>,
    has_moved: Vec<bool>,
    /// Of that state.
    pub energy: f64,
    pub objective: f64,
}

impl Trail {
    pub fn new(size: usize) -> Self {
        Self { moved: Vec::new(), has_moved: vec![false; size], energy: 0.0, objective: 0.0 }
    }

    /// Notes that `variable` is about to leave `value`.
    #[inline(always)]
    pub fn note(&mut self, variable: u32, value: f64) {
        if !std::mem::replace(&mut self.has_moved[variable as usize], true) {
            self.moved.push((variable, value));
        }
    }

    #[inline(always)]
    pub fn has_moved(&self, variable: u32) -> bool {
        self.has_moved[variable as usize]
    }

    /// The variables that differ from `values`, with their earlier values.
    pub fn differences(&self, values: &[f64]) -> Vec<(u32, f64)> {
        self.moved.iter().copied().filter(|&(at, value)| values[at as usize] != value).collect()
    }

    /// All values of that state, given the current `values`.
    pub fn values(&self, values: &[f64]) -> Vec<f64> {
        let mut earlier = values.to_vec();
        self.moved.iter().for_each(|&(at, value)| earlier[at as usize] = value);
        earlier
    }

    /// Begins anew from the current state.
    pub fn reset(&mut self, energy: f64, objective: f64) {
        for (variable, _) in self.moved.drain(..) {
            self.has_moved[variable as usize] = false;
        }
        (self.energy, self.objective) = (energy, objective);
    }
}
