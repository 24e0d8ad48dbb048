//! A state as one tile of it.

use std::sync::Arc;

use super::system::{State, System};
use crate::engine::{Rng, Sample};
use crate::labels::labelling::Label;
use crate::labels::lattice::{Period, Tiled};

/// A problem in a cell that tiles the supercell.
pub(super) struct Cell<S> {
    pub period: Period,
    pub system: S,
}

impl<S: System> Tiled for Cell<S> {
    fn period(&self) -> &Period {
        &self.period
    }

    fn sites(&self) -> usize {
        self.system.frame().sites()
    }

    fn most_repeats(&self) -> usize {
        if S::IS_ADDITIVE { self.system.frame().most_repeats() } else { 1 }
    }

    fn with_period(&self, period: Period) -> Option<Self> {
        let (frame, basis) = (self.system.frame().in_period(&period), self.system.frame().basis());
        let image =
            |site: usize| (period.originals[site / basis] as usize * basis + site % basis, false);
        Some(Self { system: self.system.folded(frame, &image)?, period })
    }
}

pub(super) struct Tile<S: System> {
    pub cell: Arc<Cell<S>>,
    pub state: State<S>,
}

impl<S: System> Tile<S> {
    pub fn new((cell, labels): (Arc<Cell<S>>, Vec<Label>)) -> Self {
        Self { state: State::new(&cell.system, &labels), cell }
    }

    pub fn random(cell: Arc<Cell<S>>, rng: &mut Rng) -> Self {
        let labels = cell.system.frame().random(rng);
        Self::new((cell, labels))
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.cell.clone_from(&other.cell);
        self.state.clone_from(&other.state);
    }

    /// That of the supercell.
    pub fn energy(&self) -> f64 {
        self.state.energy(&self.cell.system) * self.cell.period.repeats() as f64
    }

    /// The labels of the supercell.
    pub fn tiled(&self) -> Vec<Label> {
        self.cell.period.tiled(&self.state.labels)
    }

    /// The whole supercell, with an energy that is counted anew.
    pub fn sample(&self) -> Sample<Vec<Label>> {
        let energy = Self::new((self.cell.clone(), self.state.labels.clone())).energy();
        Sample { state: self.tiled(), energy }
    }
}
