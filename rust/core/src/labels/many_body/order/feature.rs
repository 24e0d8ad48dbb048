//! What is counted.

use crate::labels::labelling::Label;

/// It adds `weight` to the energy for each count by which it misses its `target`.
#[derive(Clone, Debug)]
pub struct Feature {
    /// Above 0.
    pub weight: f64,
    /// It need not be whole.
    pub target: f64,
    /// Its count is always a multiple of this.
    pub step: u32,
    /// The sublattice and the label of each of its sites.
    pub sites: Vec<(usize, Label)>,
}

impl Feature {
    pub(super) fn cost(&self, count: f64) -> f64 {
        self.weight * (count - self.target).abs()
    }

    /// The count that costs least.
    pub(super) fn nearest(&self) -> f64 {
        (self.target / f64::from(self.step)).round() * f64::from(self.step)
    }
}
