//! The tuned recipe's new states.

use rand::RngExt;

use super::carving::{self, Carver, carving_work, is_carved};
use super::energy::potential::Potential;
use super::geometry::points::Points;
use super::growth::{Growth, scatter, site_work};
use super::quench::relax::{LONGEST_RELAXATION, Relaxer};
use super::quench::trials::COARSE;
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
/// The chance of yet another regrowth, which makes one on average.
const REGROWTH_CHANCE: f64 = 0.5;
/// The share of a large cluster's new states that are carved. Only growth finds the packings that
/// no translation continues.
const CARVED_SHARE: f64 = 0.9;
/// They continue a relaxed cluster of so many atoms. Up to 55 took three times as long.
const CARVED_SEED: std::ops::RangeInclusive<usize> = 7..=20;

/// The tools with which a state is made.
pub struct Builder<'a> {
    pub potential: &'a Potential,
    pub growth: &'a mut Growth,
    pub relaxer: &'a mut Relaxer,
    pub carver: &'a mut Carver,
}

impl Builder<'_> {
    /// Makes `count` atoms. If the run is halted, any whole state will do.
    pub fn construct(
        &mut self,
        atoms: &mut Points,
        count: usize,
        context: &mut Context,
    ) -> Result<()> {
        if is_carved(self.potential, count) && context.rng.random_bool(CARVED_SHARE) {
            for _ in 0..carving::ATTEMPTS {
                self.grow(atoms, context.rng.random_range(CARVED_SEED), context)?;
                self.relaxer.relax(atoms, COARSE, f64::INFINITY, context.halt)?;
                self.relaxer.work += carving_work(count);
                if self.carver.carve(atoms, count, context) {
                    return Ok(());
                } else if self.relaxer.work > LONGEST_RELAXATION {
                    break;
                }
            }
        }
        self.grow(atoms, count, context)
    }

    /// Grows `count` atoms on a small random cluster.
    fn grow(&mut self, atoms: &mut Points, count: usize, context: &mut Context) -> Result<()> {
        let Self { potential, growth, relaxer, .. } = self;
        let seed = context.rng.random_range(3..=(count / SEED_DIVISOR).max(SMALL_SEED)).min(count);
        scatter(atoms, seed, &mut context.rng);
        while atoms.len() < count {
            relaxer.relax(atoms, ROUGH, f64::INFINITY, context.halt)?;
            if !growth.resize(atoms, count.min(SHELL * atoms.len()), context) {
                scatter(atoms, count, &mut context.rng);
            }
        }
        if let Some(alloy) = potential.mixture() {
            species::arrange(alloy, atoms, &mut context.rng);
        }
        // Growth on a fragment off the centre leads to other packings than the seed favours.
        let mut trial = Points::default();
        // A start cannot leave off, so on a large cluster it has to do with fewer.
        while context.rng.random_bool(REGROWTH_CHANCE)
            && relaxer.work < LONGEST_RELAXATION
            && !context.halt.is_due()
        {
            relaxer.work += site_work(count);
            relaxer.relax(atoms, ROUGH, f64::INFINITY, context.halt)?;
            atoms.centre();
            if growth.regrow(atoms, &mut trial, context) {
                species::inherit(potential, &mut trial, atoms, None, &mut context.rng);
                std::mem::swap(atoms, &mut trial);
            }
        }
        Ok(())
    }
}
