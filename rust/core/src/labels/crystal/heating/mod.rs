//! A heating: its cell, its sites and its temperatures.

mod neighbours;

use std::sync::Arc;

use rand::RngExt;
use rand::seq::IndexedRandom;
use serde::{Deserialize, Serialize};

pub(super) use neighbours::Sweeps;

use super::cell::{Cell, Sublattice};
use super::parameters::Parameters;
use super::recipes::{Cells, Offers, Parts, Ramping};
use super::stiffness::Stiffness;
use super::tile::Tile;
use crate::Result;
use crate::engine::{Context, Heating, Ramp, Rng};
use crate::labels::heating::{Pool, RandomPairs, SENSIBLE_SHARE};
use crate::labels::labelling::{Label, Labelling};
use crate::labels::lattice::{Tiler, aligned};

/// A heating under way.
#[derive(Serialize, Deserialize)]
pub(super) enum Cursor {
    RandomPairs(RandomPairs),
    Neighbours(Sweeps),
}

impl Cursor {
    /// Returns the rest of the heating if the run pauses.
    pub fn run(
        self,
        Tile { cell, state }: &mut Tile,
        context: &mut Context,
    ) -> Result<Option<Self>> {
        Ok(match self {
            Self::RandomPairs(it) => it.run(&**cell, state, context)?.map(Self::RandomPairs),
            Self::Neighbours(it) => it.run(cell, state, context)?.map(Self::Neighbours),
        })
    }
}

/// What sets up the heatings of a run.
pub(super) struct Heater<'a> {
    pub whole: &'a Arc<Cell>,
    pub parts: &'a Parts,
    pub stiffness: Stiffness,
}

impl Heater<'_> {
    /// The `heating` is meant for the whole supercell. The `best` states show the sensible regions.
    pub fn begin(
        &self,
        tile: &mut Tile,
        heating: Heating,
        best: Option<&Vec<Vec<Label>>>,
        rng: &mut Rng,
    ) -> Cursor {
        if self.parts.cells == Cells::Widening {
            self.widen(tile, rng);
        }
        let other = best.filter(|best| !best.is_empty() && rng.random_bool(SENSIBLE_SHARE));
        let other = other.and_then(|best| best.choose(rng));
        let sites = other.map(|other| disputed(tile, other, rng)).filter(|it| !it.is_empty());
        let Tile { cell, state } = tile;
        let sites = sites.unwrap_or_else(|| (0..cell.sites() as u32).collect());
        let ramp = self.ramp(heating, cell.sites());
        match self.parts.offers {
            Offers::Neighbours(unit) => {
                Cursor::Neighbours(Sweeps::new(cell, state, sites, ramp, unit))
            }
            Offers::RandomPairs => {
                let pool = |(index, sublattice): (usize, &Sublattice)| {
                    let all = sites.iter().map(|&site| site as usize);
                    let own = all.filter(|&site| cell.ion(state.labels[site]).sublattice == index);
                    Pool::new(own, &state.labels, sublattice.commonest)
                };
                let pools = cell.sublattices.iter().enumerate().map(pool).collect();
                Cursor::RandomPairs(RandomPairs { ramp, pools })
            }
        }
    }

    /// Now and then moves the `tile` to a larger cell, in which it can take on a longer period.
    fn widen(&self, tile: &mut Tile, rng: &mut Rng) {
        let Parameters { widening_power, fewest_sites, .. } = self.parts.parameters;
        let tiler = Tiler { whole: self.whole, in_use: &tile.cell };
        if let Some(wider) = tiler.widened(&tile.state.labels, (widening_power, fewest_sites), rng)
        {
            *tile = wider.into();
        }
    }

    /// The ramp for a cell of so many `sites`.
    fn ramp(&self, asked: Heating, sites: usize) -> Ramp {
        let (parameters, share) =
            (&self.parts.parameters, sites as f64 / self.whole.sites() as f64);
        let [accepted, attempts] =
            [asked.accepted, asked.attempts].map(|count| (count as f64 * share).ceil() as u64);
        match self.parts.ramping {
            Ramping::Level => Ramp::level(asked),
            Ramping::Shortened => Ramp::level(Heating { accepted, attempts, ..asked }),
            Ramping::Fitted { anneals } => {
                let most = parameters.most_attempts_per_pair.saturating_mul((sites as u64).pow(2));
                let heating = Heating { accepted, attempts: attempts.min(most), ..asked };
                let fall = (parameters.frozen * self.stiffness.median / asked.temperature).min(1.0);
                if anneals { Ramp::geometric(heating, fall) } else { Ramp::level(heating) }
            }
        }
    }
}

/// The sites on which a state differs from an `other`, once that is aligned with it.
fn disputed(Tile { cell, state }: &Tile, other: &[Label], rng: &mut Rng) -> Vec<u32> {
    let other = aligned(cell.period.torus, &state.labels, other, rng);
    state.changes_to(&other).into_iter().map(|change| change.0 as u32).collect()
}
