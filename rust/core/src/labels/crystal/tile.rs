//! An ordering as one tile of it, and the choice of that tile's cell.

use std::sync::Arc;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::cell::Cell;
use super::period::Period;
use super::state::State;
use crate::engine::{Rng, Sample};
use crate::labels::labelling::Label;

#[derive(Clone)]
pub(super) struct Tile {
    pub cell: Arc<Cell>,
    pub state: State,
}

impl Tile {
    pub fn new(cell: Arc<Cell>, labels: Vec<Label>) -> Self {
        Self { state: State::new(&cell, labels), cell }
    }

    /// Each sublattice's ions in random order.
    pub fn random(cell: Arc<Cell>, rng: &mut Rng) -> Self {
        let mut labels = vec![0; cell.sites()];
        for sublattice in &cell.sublattices {
            let count = |label: Label| cell.ion(label).count / cell.period.repeats();
            let all = sublattice.labels.iter().flat_map(|&it| std::iter::repeat_n(it, count(it)));
            let mut all: Vec<Label> = all.collect();
            all.shuffle(rng);
            sublattice.sites.iter().zip(all).for_each(|(&site, it)| labels[site as usize] = it);
        }
        Self::new(cell, labels)
    }

    pub fn energy(&self) -> f64 {
        self.state.energy(&self.cell)
    }

    /// The whole supercell, with an energy that is counted anew.
    pub fn sample(&self) -> Sample<Vec<Label>> {
        let energy = State::new(&self.cell, self.state.labels.clone()).energy(&self.cell);
        Sample { state: self.tiled(), energy }
    }

    /// The labels of the supercell.
    pub fn tiled(&self) -> Vec<Label> {
        self.cell.period.tiled(&self.state.labels)
    }
}

/// Finds the cells that tile the `whole` supercell. The one `in_use` need not be built anew.
pub(super) struct Tiler<'a> {
    pub whole: &'a Arc<Cell>,
    pub in_use: &'a Arc<Cell>,
}

impl Tiler<'_> {
    /// The supercell's `labels` in the smallest cell with which they repeat.
    pub fn smallest(&self, labels: &[Label]) -> Tile {
        self.tile(labels, self.period(Some(labels), usize::MAX, None))
    }

    /// The same in a random such cell of which the supercell holds at `most` so many.
    pub fn widened(&self, labels: &[Label], most: usize, rng: &mut Rng) -> Tile {
        self.tile(labels, self.period(Some(labels), most, Some(rng)))
    }

    /// A random ordering in a random cell of which the supercell holds at `most` so many.
    pub fn random(&self, most: usize, rng: &mut Rng) -> Tile {
        Tile::random(self.cell(self.period(None, most, Some(rng))), rng)
    }

    /// A random limit on how often the cell of a new state repeats. Cells above n sites get a share
    /// of 1 / n², so that the large ones leave time to find the right small one.
    pub fn draw_repeats(&self, fewest_sites: f64, rng: &mut Rng) -> usize {
        let crystal = &self.whole.crystal;
        let most = (crystal.sites() as f64 / fewest_sites).min(1.5 * crystal.most_repeats() as f64);
        (most * rng.random::<f64>().sqrt()) as usize
    }

    /// That of the `period`, unless an ion would exclude its own copy there.
    pub fn cell(&self, period: Period) -> Arc<Cell> {
        let known = [self.in_use, self.whole].into_iter().find(|cell| cell.period == period);
        let built = || Cell::new(&self.whole.crystal, period).map(Arc::new);
        known.cloned().or_else(built).unwrap_or_else(|| self.whole.clone())
    }

    fn tile(&self, labels: &[Label], period: Period) -> Tile {
        let cell = self.cell(period);
        match cell.period.tile_of(labels) {
            Some(tile) => Tile::new(cell, tile),
            None => Tile::new(self.whole.clone(), labels.to_vec()),
        }
    }

    /// A period that repeats up to `most` times, holds whole ions, and fits the `labels` if there are
    /// any. Without a generator it is the first such.
    fn period(&self, labels: Option<&[Label]>, most: usize, mut rng: Option<&mut Rng>) -> Period {
        let (mut period, possible) = (self.whole.period.clone(), self.whole.crystal.most_repeats());
        let mut tile = labels.map(<[Label]>::to_vec);
        loop {
            let (torus, repeats) = (period.torus, period.repeats());
            let mut steps = torus.prime_steps(possible / repeats);
            steps.retain(|&(_, order)| repeats * order <= most);
            if let Some(rng) = &mut rng {
                steps.shuffle(rng);
            }
            let fits =
                |&&(step, _): &&_| tile.as_ref().is_none_or(|it| torus.matches(it, it, step));
            let Some(&(step, _)) = steps.iter().find(fits) else { return period };
            period = period.shortened(step);
            tile = labels.and_then(|labels| period.tile_of(labels));
        }
    }
}
