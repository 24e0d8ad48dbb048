//! An ordering as one tile of it.

use std::sync::Arc;

use rand::seq::SliceRandom;

use super::cell::Cell;
use super::state::State;
use crate::engine::{Rng, Sample};
use crate::labels::labelling::Label;
use crate::labels::lattice::{Period, Tiled};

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

impl From<(Arc<Cell>, Vec<Label>)> for Tile {
    fn from((cell, labels): (Arc<Cell>, Vec<Label>)) -> Self {
        Self::new(cell, labels)
    }
}

impl Tiled for Cell {
    fn period(&self) -> &Period {
        &self.period
    }

    fn sites(&self) -> usize {
        self.sites()
    }

    fn most_repeats(&self) -> usize {
        self.crystal.most_repeats()
    }

    /// In a thin cell an ion may exclude its own copy.
    fn with_period(&self, period: Period) -> Option<Self> {
        Self::new(&self.crystal, period)
    }
}
