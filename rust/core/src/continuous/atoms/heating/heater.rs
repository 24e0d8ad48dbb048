//! One heating from its parts: the prelude, the choice of the hot atoms, and their shifts.

use rand::RngExt;
use serde::{Deserialize, Serialize};

use super::exchange::exchange;
use super::hybrid::{Hybrid, first_time_step};
use super::metropolis::Metropolis;
use super::spot::choose_spot;
use crate::Result;
use crate::continuous::atoms::carving::{self, Carver};
use crate::continuous::atoms::energy::potential::Potential;
use crate::continuous::atoms::geometry::points::Points;
use crate::continuous::atoms::instance::Cluster;
use crate::continuous::atoms::rebuilding::{Rebuilder, Source};
use crate::continuous::atoms::recipes::{HeatingKind, Prelude};
use crate::continuous::atoms::state::State;
use crate::engine::{Context, Heating, Ramp};

/// A heating under way.
#[derive(Serialize, Deserialize)]
pub enum Cursor {
    Hybrid { ramp: Ramp, time_step: f32 },
    Metropolis { ramp: Ramp, hot: Vec<usize> },
}

pub struct Heater {
    cluster: Cluster,
    hybrid: Hybrid,
    metropolis: Metropolis,
    carver: Carver,
    rebuilder: Rebuilder,
    pub cursor: Option<Cursor>,
}

impl Heater {
    pub fn new(cluster: &Cluster) -> Self {
        let (hybrid, metropolis, carver, cursor) = Default::default();
        let rebuilder = Rebuilder::new(&cluster.potential);
        Self { cluster: cluster.clone(), hybrid, metropolis, carver, rebuilder, cursor }
    }

    /// Heats `state`, perhaps in a spot if `has_spots`, and returns its energy. The temperature is
    /// in the user's units.
    pub fn heat(
        &mut self,
        state: &mut State,
        heating: Heating,
        has_spots: bool,
        context: &mut Context,
    ) -> Result<f64> {
        state.exact_energy = None;
        if self.cursor.is_none() && !self.prelude(&mut state.atoms, heating, context)? {
            self.cursor = Some(self.begin(&mut state.atoms, heating, has_spots, context));
        }
        let (potential, atoms) = (&self.cluster.potential, &mut state.atoms);
        match self.cursor.take() {
            Some(Cursor::Hybrid { ramp, mut time_step }) => {
                let rest = self.hybrid.heat(potential, atoms, ramp, &mut time_step, context)?;
                self.cursor = rest.map(|ramp| Cursor::Hybrid { ramp, time_step });
                Ok(self.hybrid.energy(potential, atoms))
            }
            Some(Cursor::Metropolis { ramp, hot }) => {
                let rest = self.metropolis.heat(potential, atoms, ramp, &hot, context)?;
                self.cursor = rest.map(|ramp| Cursor::Metropolis { ramp, hot });
                Ok(state.energy())
            }
            None => Ok(state.energy()),
        }
    }

    /// True if it has taken the place of the heating.
    fn prelude(
        &mut self,
        atoms: &mut Points,
        heating: Heating,
        context: &mut Context,
    ) -> Result<bool> {
        let Cluster { potential, parts, parameters, .. } = &self.cluster;
        if parts.prelude != Prelude::Nothing
            && let Some(alloy) = potential.mixture().filter(|_| parameters.exchanges)
            && context.rng.random_bool(parameters.heating_exchange_share)
        {
            exchange(alloy, atoms, heating.temperature / potential.energy_unit(), context);
        }
        if parts.prelude != Prelude::Reshaping {
            return Ok(false);
        }
        if self.cluster.is_carved() && context.rng.random_bool(parameters.carving_share) {
            for _ in 0..carving::ATTEMPTS {
                if self.carver.carve(atoms, atoms.len(), parameters, context)? {
                    return Ok(true);
                }
            }
        }
        let rng = &mut context.rng;
        if matches!(potential, Potential::Pair(_)) || !rng.random_bool(parameters.reshaping_share) {
            return Ok(false);
        }
        let by_symmetry = rng.random_bool(parameters.symmetry_share);
        let source = if by_symmetry { Source::Symmetry } else { Source::Growth };
        atoms.centre();
        Ok(self.rebuilder.replace(atoms, source, context))
    }

    fn begin(
        &self,
        atoms: &mut Points,
        heating: Heating,
        has_spots: bool,
        context: &mut Context,
    ) -> Cursor {
        let (Cluster { potential, parts, parameters, .. }, rng) = (&self.cluster, &mut context.rng);
        // The wall lies about the origin.
        atoms.centre();
        let ramp = Ramp::level(heating);
        match parts.heating {
            HeatingKind::Hybrid => {
                Cursor::Hybrid { ramp, time_step: first_time_step(potential, heating.temperature) }
            }
            HeatingKind::Metropolis if has_spots && rng.random_bool(parameters.spot_share) => {
                let hot = choose_spot(potential, atoms, parameters.spot_atoms, rng);
                Cursor::Metropolis { ramp, hot }
            }
            HeatingKind::Metropolis => Cursor::Metropolis { ramp, hot: (0..atoms.len()).collect() },
        }
    }
}
