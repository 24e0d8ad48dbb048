//! The choice of a cell that tiles the supercell.

use std::sync::Arc;

use rand::RngExt;

use super::period::Period;
use crate::engine::Rng;
use crate::labels::labelling::Label;

/// A problem in one such cell.
pub trait Tiled: Sized {
    fn period(&self) -> &Period;

    fn sites(&self) -> usize;

    /// Of the supercell: no cell can be repeated more often in it and keep the counts whole.
    fn most_repeats(&self) -> usize;

    /// Of the supercell: the same problem in the cell of `period`, if that can hold it.
    fn with_period(&self, period: Period) -> Option<Self>;
}

/// Finds the cells that tile the `whole` supercell. The one `in_use` need not be built anew.
pub struct Tiler<'a, C> {
    pub whole: &'a Arc<C>,
    pub in_use: &'a Arc<C>,
}

impl<C: Tiled> Tiler<'_, C> {
    /// The supercell's `labels` in the smallest cell with which they repeat.
    pub fn smallest(&self, labels: &[Label]) -> (Arc<C>, Vec<Label>) {
        self.tile(labels, self.period(Some(labels), usize::MAX, None))
    }

    /// Now and then, the `labels` of the cell in use in a larger one, where they can take on a longer
    /// period. It grows by a uniform random number to minus this `power`, if that is 2 or more, and
    /// to the `fewest_sites` at least.
    pub fn widened(
        &self,
        labels: &[Label],
        (power, fewest_sites): (f64, f64),
        rng: &mut Rng,
    ) -> Option<(Arc<C>, Vec<Label>)> {
        let (period, least) = (self.in_use.period(), fewest_sites / labels.len() as f64);
        let factor = (1.0 - rng.random::<f64>()).powf(-power) * least.max(1.0);
        (factor >= 2.0 && period.repeats() > 1).then(|| {
            let (most, all) = ((period.repeats() as f64 / factor).ceil(), period.tiled(labels));
            self.tile(&all, self.period(Some(&all), most as usize, Some(rng)))
        })
    }

    /// A random cell for a new state. Those above n sites get a share of 1 / n², so that the large
    /// ones leave time to find the right small one.
    pub fn random(&self, fewest_sites: f64, rng: &mut Rng) -> Arc<C> {
        let possible = self.whole.most_repeats() as f64;
        let most = (self.whole.sites() as f64 / fewest_sites).min(1.5 * possible);
        let most = (most * rng.random::<f64>().sqrt()) as usize;
        self.cell(self.period(None, most, Some(rng)))
    }

    /// That of the `period`, or else the supercell.
    pub fn cell(&self, period: Period) -> Arc<C> {
        let known = [self.in_use, self.whole].into_iter().find(|cell| *cell.period() == period);
        let built = || self.whole.with_period(period).map(Arc::new);
        known.cloned().or_else(built).unwrap_or_else(|| self.whole.clone())
    }

    fn tile(&self, labels: &[Label], period: Period) -> (Arc<C>, Vec<Label>) {
        let cell = self.cell(period);
        match cell.period().tile_of(labels) {
            Some(tile) => (cell, tile),
            None => (self.whole.clone(), labels.to_vec()),
        }
    }

    fn period(&self, labels: Option<&[Label]>, most: usize, rng: Option<&mut Rng>) -> Period {
        Period::fitting(self.whole.period().torus, [self.whole.most_repeats(), most], labels, rng)
    }
}
