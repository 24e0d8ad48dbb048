//! The tuned heating: each ion in turn is offered all its neighbours.

use std::hint::select_unpredictable;

use rand::RngExt;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::engine::acceptance::{DRAWS, EXPONENTIALS};
use crate::engine::{Context, Moved, Ramp, Rng};
use crate::labels::crystal::cell::{Cell, NEIGHBOURS, Neighbour};
use crate::labels::crystal::state::{Move, State};
use crate::labels::crystal::stiffness::Unit;

/// Nominal nanoseconds for offering an ion its partners, and the same for each excluded site.
const PER_VISIT: [usize; 2] = [50, 150];
/// Visits at one temperature, at most.
const BATCH: u64 = 64;

/// A heating in which an attempt is a visit to an ion. It is its own cursor.
#[derive(Serialize, Deserialize)]
pub(in crate::labels::crystal) struct Sweeps {
    ramp: Ramp,
    unit: Unit,
    /// Those that are heated.
    sites: Vec<u32>,
    /// Where their minority ions are, which are the ones to visit, and which was the last.
    ions: Vec<u32>,
    last: usize,
}

impl Sweeps {
    pub fn new(cell: &Cell, state: &State, sites: Vec<u32>, ramp: Ramp, unit: Unit) -> Self {
        Self { ramp, unit, ions: minority(cell, state, &sites), sites, last: 0 }
    }

    /// Returns the rest of the heating if the run pauses.
    pub fn run(
        self,
        cell: &Cell,
        state: &mut State,
        context: &mut Context,
    ) -> Result<Option<Self>> {
        let Self { ramp, unit, sites, mut ions, mut last } = self;
        let weights = weights(cell, unit);
        let per_visit = PER_VISIT[usize::from(cell.has_exclusions())] * cell.crowding() as usize;
        let rest = ramp.run(context, |batch, Context { rng, meter, .. }| {
            let attempts = if ions.is_empty() { 0 } else { batch.attempts.min(BATCH) };
            let mut accepted = 0;
            for _ in 0..attempts {
                last = if last + 1 < ions.len() { last + 1 } else { 0 };
                let site = ions[last] as usize;
                if let Some(chosen) = visit(cell, state, site, batch.temperature, &weights, rng) {
                    state.make(cell, &chosen);
                    if !cell.is_minority(state.labels[site]) {
                        ions[last] = chosen.sites[1] as u32;
                    }
                    accepted += 1;
                    if accepted == batch.accepted {
                        break;
                    }
                }
            }
            if cell.has_exclusions() && last < BATCH as usize {
                // Pushed ions have left their places in the list.
                ions = minority(cell, state, &sites);
            }
            let visits = per_visit * attempts as usize;
            meter.spend(visits + accepted as usize * cell.work_of_swap());
            Ok(Moved { attempts, accepted })
        })?;
        Ok(rest.map(|ramp| Self { ramp, unit, sites, ions, last }))
    }
}

fn minority(cell: &Cell, state: &State, sites: &[u32]) -> Vec<u32> {
    sites.iter().copied().filter(|&site| cell.is_minority(state.labels[site as usize])).collect()
}

/// For each two labels, the factor of the temperature at which they swap.
fn weights(cell: &Cell, unit: Unit) -> Vec<f64> {
    let charges = || cell.crystal.ions.iter().map(|ion| ion.charge);
    let weight = |a: f64, b: f64| match unit {
        Unit::Energy => f64::from(a != b),
        Unit::EnergyPerCharge => (a - b).abs(),
    };
    charges().flat_map(|a| charges().map(move |b| weight(a, b))).collect()
}

/// Of the swaps of `i` with its neighbours and one random site, that which passes the thermal rule
/// by the widest margin.
#[inline(always)]
fn visit(
    cell: &Cell,
    state: &State,
    i: usize,
    temperature: f64,
    weights: &[f64],
    rng: &mut Rng,
) -> Option<Move> {
    let (bits, label, ions) = (rng.random::<u64>(), state.labels[i], cell.crystal.ions.len());
    let below = |bits: u64, count: usize| ((bits * count as u64) >> 32) as usize;
    let draws = &EXPONENTIALS[below(bits >> 32, DRAWS - NEIGHBOURS)..][..=NEIGHBOURS];
    let others = &cell.sublattice_of(label).sites;
    let site = others[below(bits & 0xffff_ffff, others.len())];
    let far = Neighbour { site, coupling: cell.couplings.get(i, site as usize) };
    let weights = &weights[label as usize * ions..][..ions];
    let offers = cell.neighbours.of(i).iter().zip(draws).chain([(&far, &draws[NEIGHBOURS])]);
    let offers = offers.map(|(other, &draw)| {
        let j = other.site as usize;
        (j, other.coupling, temperature * f64::from(draw) * weights[state.labels[j] as usize])
    });
    if cell.has_exclusions() {
        let (mut margin, mut chosen) = (0.0, None);
        offers.filter(|it| state.labels[it.0] != label).for_each(|(j, coupling, threshold)| {
            let offered = state.move_of(cell, [i, j], coupling, threshold + margin);
            if offered.cost - threshold < margin {
                (margin, chosen) = (offered.cost - threshold, Some(offered));
            }
        });
        return chosen;
    }
    let (_, j) = offers.fold((0.0, i), |best, (j, coupling, threshold)| {
        let margin = state.rise(i, j, coupling) - threshold;
        select_unpredictable(margin < best.0, (margin, j), best)
    });
    (j != i).then_some(Move { cost: 0.0, sites: [i, j], push: None })
}
