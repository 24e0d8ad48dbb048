//! The tuned recipe's new states.

use rand::RngExt;

use super::carving::{self, Carver};
use super::geometry::points::Points;
use super::growth::scatter;
use super::instance::Cluster;
use super::quench::relax::{COARSE, Relaxer, is_overdue};
use super::rebuilding::{Rebuilder, Source};
use super::species;
use crate::Result;
use crate::engine::Context;

/// Before growth a relaxation need only show the hollow sites: a tenth of a bond is enough.
const ROUGH: f64 = 0.1;
/// A seed has from a triangle up to this share of the atoms, so that growth decides the packing,
const SEED_DIVISOR: usize = 4;
/// or up to this many, enough for the first fivefold ring, if that is more.
const SMALL_SEED: usize = 8;
/// Between relaxations a cluster grows by this factor: about one shell, before strain builds up.
const SHELL: usize = 3;
/// Carving continues a relaxed cluster of so many atoms. Larger ones more often have a flaw.
const CARVED_SEED: std::ops::RangeInclusive<usize> = 7..=20;

pub struct Builder {
    cluster: Cluster,
    relaxer: Relaxer,
    rebuilder: Rebuilder,
    carver: Carver,
}

impl Builder {
    pub fn new(cluster: &Cluster) -> Self {
        let (relaxer, rebuilder) = (Relaxer::new(cluster), Rebuilder::new(&cluster.potential));
        Self { cluster: cluster.clone(), relaxer, rebuilder, carver: Carver::default() }
    }

    /// Makes the whole cluster, in one bounded step. If the run is halted, any state will do.
    pub fn construct(&mut self, atoms: &mut Points, context: &mut Context) -> Result<()> {
        let (count, share) = (self.cluster.atoms, self.cluster.parameters.carved_start_share);
        if self.cluster.is_carved() && context.rng.random_bool(share) {
            for _ in 0..carving::ATTEMPTS {
                self.grow(atoms, context.rng.random_range(CARVED_SEED), context)?;
                self.relaxer.relax(atoms, COARSE, f64::INFINITY, &mut context.meter)?;
                if self.carver.carve(atoms, count, &self.cluster.parameters, context)? {
                    return Ok(());
                }
            }
        }
        self.grow(atoms, count, context)
    }

    /// Grows `count` atoms on a small random cluster.
    fn grow(&mut self, atoms: &mut Points, count: usize, context: &mut Context) -> Result<()> {
        let (Self { cluster, relaxer, rebuilder, .. }, began) = (self, context.meter.done());
        let seed = context.rng.random_range(3..=(count / SEED_DIVISOR).max(SMALL_SEED)).min(count);
        scatter(atoms, seed, &mut context.rng);
        while atoms.len() < count {
            relaxer.relax(atoms, ROUGH, f64::INFINITY, &mut context.meter)?;
            if !rebuilder.growth.resize(atoms, count.min(SHELL * atoms.len()), context) {
                scatter(atoms, count, &mut context.rng);
            }
        }
        if let Some(alloy) = cluster.potential.mixture() {
            species::arrange(alloy, atoms, &mut context.rng);
        }
        // Growth on a fragment off the centre leads to other packings than the seed favours.
        while context.rng.random_bool(cluster.parameters.start_regrowth_chance)
            && !is_overdue(began, &context.meter)
        {
            relaxer.relax(atoms, ROUGH, f64::INFINITY, &mut context.meter)?;
            atoms.centre();
            rebuilder.replace(atoms, Source::Growth, context);
        }
        Ok(())
    }
}
