//! The scale of the temperatures: what it costs to move an ion in a local minimum.
//!
//! The couplings alone mislead: where a move is a mere shift between split sites, they give
//! temperatures that are several times too high.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::cell::{Cell, Neighbour};
use super::quench::{self, Neighbourhood};
use super::state::State;
use super::tile::Tile;
use crate::Result;
use crate::engine::calibration::from_rises;
use crate::engine::{Context, Halt};

/// The share of the ions that are held less than firmly.
const LOOSE: f64 = 0.85;

/// What a temperature is measured in.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Unit {
    /// In eV.
    Energy,
    /// In V: for each unit of charge that a swap moves, so that ions of all charges freeze at about
    /// the same time.
    EnergyPerCharge,
}

/// What the ions' cheapest uphill swaps with a neighbour cost.
#[derive(Clone, Copy)]
pub(super) struct Stiffness {
    /// For the firmly held.
    pub firm: f64,
    /// For the median ion.
    pub median: f64,
}

/// The stiffness in each unit. It follows from the crystal alone.
#[derive(Clone, Copy)]
pub(super) struct Stiffnesses([Stiffness; 2]);

impl Stiffnesses {
    pub fn of(cell: &Arc<Cell>) -> Result<Self> {
        let halt = Halt::never();
        let context = &mut Context::new(&[], &halt);
        let mut minimum = Tile::random(cell.clone(), &mut context.rng).state;
        quench::run(cell, &mut minimum, Neighbourhood::SWAPS, None, context)?;
        let minority = (0..cell.sites()).filter(|&site| cell.is_minority(minimum.labels[site]));
        let rises: Vec<_> = minority.filter_map(|i| cheapest_rise(cell, &minimum, i)).collect();
        Ok(Self(std::array::from_fn(|unit| {
            let at = |share| from_rises(rises.iter().map(|it| it[unit]), share, 0.0).unwrap_or(1.0);
            Stiffness { firm: at(LOOSE), median: at(0.5) }
        })))
    }

    pub fn in_unit(&self, unit: Unit) -> Stiffness {
        self.0[unit as usize]
    }
}

/// In each unit. Ties and overlaps do not count.
fn cheapest_rise(cell: &Cell, state: &State, i: usize) -> Option<[f64; 2]> {
    let costs = cell.neighbours.of(i).iter().filter_map(|&Neighbour { site, coupling }| {
        let cost = state.move_of(cell, [i, site as usize], coupling, f64::INFINITY).cost;
        let moved = (state.charges[i] - state.charges[site as usize]).abs();
        (moved > 0.0 && cost > cell.noise && cost < 0.5 * cell.penalty)
            .then(|| [cost, cost / moved])
    });
    costs.min_by(|a, b| a[1].total_cmp(&b[1]))
}
