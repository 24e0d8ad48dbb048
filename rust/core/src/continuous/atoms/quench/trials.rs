//! Trials that move atoms to the paper's "symmetry positions": to hollow sites, or to where an
//! approximate symmetry or the packing of a fragment would have them. In a mixture, atoms also
//! trade places.

use rand::RngExt;
use rand_distr::Exp1;

use super::dynamic_lattice::DynamicLattice;
use super::hops::Hops;
use super::relax::{COARSE, Relaxed, Relaxer, is_overdue};
use crate::Result;
use crate::continuous::atoms::energy::potential::Potential;
use crate::continuous::atoms::geometry::points::Points;
use crate::continuous::atoms::growth::site_work;
use crate::continuous::atoms::instance::Cluster;
use crate::continuous::atoms::moves::ClusterMoves;
use crate::continuous::atoms::rebuilding::{Rebuilder, Source};
use crate::continuous::atoms::species::{best_exchanges, inherit};
use crate::engine::Context;

/// The range of the most bonds that an atom may have and still move on the lattice: from the
/// corners of a cluster, with 6, to its close-packed faces, with 9.
const LOOSE: std::ops::RangeInclusive<usize> = 6..=9;
/// How much relaxing may gain on the lattice's estimate. A layout that loses a whole bond is out.
const LATTICE_ERROR: f64 = 0.6;
/// The size from which the lattice, being bounded, needs no more steps.
const LATTICE_ATOMS: usize = 400;
/// One exchange of several pairs moves up to this share of a mixture's atoms.
const MOST_EXCHANGED: f64 = 0.25;
/// The noise on the estimates grows by this from each to the next: about their error.
const EXCHANGE_NOISE: f32 = 0.3;

#[derive(Clone, Copy, PartialEq)]
pub enum Trial {
    Exchange,
    Sites,
    Walk,
    Regrowth,
    Symmetry,
}

impl Trial {
    /// The trials on one minimum in their order, for a state that may open a pass.
    pub fn all(cluster: &Cluster, is_opening: bool) -> impl Iterator<Item = Self> + Clone + use<> {
        let Cluster { potential, parameters, .. } = cluster;
        let is_alloy = matches!(potential, Potential::Alloy(_));
        let is_deep = cluster.moves() != ClusterMoves::Local;
        let is_full = is_deep && cluster.moves() != ClusterMoves::Sites;
        let regrows = is_full && parameters.regrowth_trials;
        let opens_metal = is_opening && is_alloy && !cluster.is_carved();
        let regrowths = match is_alloy || cluster.is_carved() {
            true => parameters.alloy_regrowths,
            false => parameters.regrowths,
        };
        let trials = [
            (Self::Exchange, is_deep && parameters.exchanges && potential.mixture().is_some(), 1),
            (Self::Sites, is_deep && parameters.dynamic_lattice, 1),
            (Self::Regrowth, regrows && opens_metal, parameters.opening_regrowths),
            (Self::Walk, is_deep && is_alloy, 1),
            (Self::Regrowth, regrows, regrowths),
            (Self::Symmetry, is_full && parameters.symmetry_trials, 1),
        ];
        let made = trials.into_iter().filter(|&(_, is_made, _)| is_made);
        made.flat_map(|(trial, _, count)| std::iter::repeat_n(trial, count))
    }
}

/// Each trial is relaxed, and takes the place of the given `atoms` if it gets below their `energy`.
pub struct Trials {
    cluster: Cluster,
    pub relaxer: Relaxer,
    pub rebuilder: Rebuilder,
    lattice: DynamicLattice,
    hops: Hops,
    walker: Points,
    trial: Points,
}

impl Trials {
    pub fn new(cluster: &Cluster) -> Self {
        let (relaxer, rebuilder) = (Relaxer::new(cluster), Rebuilder::new(&cluster.potential));
        let (lattice, hops, walker, trial) = Default::default();
        Self { cluster: cluster.clone(), relaxer, rebuilder, lattice, hops, walker, trial }
    }

    /// Makes one trial, which is a bounded step. If `thorough`, it also tries some changes that are
    /// rated worse.
    pub fn make(
        &mut self,
        trial: Trial,
        atoms: &mut Points,
        energy: f64,
        thorough: bool,
        context: &mut Context,
    ) -> Result<Option<Relaxed>> {
        let source = match trial {
            Trial::Exchange => return self.exchange(atoms, energy, thorough, context),
            Trial::Sites => return self.move_to_sites(atoms, energy, thorough, context),
            Trial::Walk => return self.walk(atoms, energy, context),
            Trial::Regrowth => Source::Growth,
            Trial::Symmetry => Source::Symmetry,
        };
        let is_made = self.rebuilder.make(atoms, source, &mut self.trial, context);
        if is_made { self.judge(atoms, energy, context) } else { Ok(None) }
    }

    /// Hops from minimum to minimum by the Metropolis rule, until one is lower than the first.
    fn walk(
        &mut self,
        atoms: &mut Points,
        energy: f64,
        context: &mut Context,
    ) -> Result<Option<Relaxed>> {
        self.walker.copy_from(atoms);
        self.hops.forget();
        let (mut height, began) = (energy, context.meter.done());
        for _ in 0..self.cluster.parameters.walk_hops {
            let Self { cluster, relaxer, hops, walker, trial, .. } = self;
            trial.copy_from(walker);
            if !hops.make(cluster, trial, context) {
                break;
            }
            // Drawn beforehand, the bar lets the relaxation give up early.
            let bar =
                height + cluster.parameters.walk_temperature * context.rng.sample::<f64, _>(Exp1);
            let reached = relaxer.relax(trial, COARSE, bar, &mut context.meter)?;
            if reached.energy < energy - COARSE {
                std::mem::swap(atoms, trial);
                return Ok(Some(reached));
            }
            if reached.energy < bar {
                std::mem::swap(walker, trial);
                hops.forget();
                height = reached.energy;
            }
            if is_overdue(began, &context.meter) {
                break;
            }
        }
        Ok(None)
    }

    /// Tries several of the most promising exchanges at once, and then some singly.
    fn exchange(
        &mut self,
        atoms: &mut Points,
        energy: f64,
        thorough: bool,
        context: &mut Context,
    ) -> Result<Option<Relaxed>> {
        let Some(alloy) = self.cluster.potential.mixture() else { return Ok(None) };
        let (began, (far, close)) =
            (context.meter.done(), self.cluster.parameters.single_exchanges);
        let (flips, rng) = (alloy.flips(atoms, &mut context.meter), &mut context.rng);
        let most = (0.5 * MOST_EXCHANGED * atoms.len() as f64).max(2.0);
        let together = (2.0 * (0.5 * most).powf(rng.random())).round() as usize;
        let mut tries = vec![best_exchanges(alloy, &flips, together, 0.0, rng)];
        for step in 1..=if thorough { close } else { far } {
            let pairs = best_exchanges(alloy, &flips, 1, EXCHANGE_NOISE * step as f32, rng);
            if !tries.contains(&pairs) {
                tries.push(pairs);
            }
        }
        for pairs in tries {
            if is_overdue(began, &context.meter) {
                break;
            }
            self.trial.copy_from(atoms);
            pairs.into_iter().for_each(|(a, b)| self.trial.swap(a, b));
            if let Some(lower) = self.judge(atoms, energy, context)? {
                return Ok(Some(lower));
            }
        }
        Ok(None)
    }

    fn move_to_sites(
        &mut self,
        atoms: &mut Points,
        energy: f64,
        thorough: bool,
        context: &mut Context,
    ) -> Result<Option<Relaxed>> {
        let began = context.meter.done();
        context.meter.spend(site_work(atoms.len()));
        self.lattice.build(&self.cluster, atoms, context.rng.random_range(LOOSE));
        let steps = self.cluster.parameters.dynamic_lattice_steps * atoms.len().min(LATTICE_ATOMS);
        let error = if thorough { LATTICE_ERROR } else { 0.0 };
        for rank in 0..self.lattice.search(self.cluster.potential.guide(), steps, &mut context.rng)
        {
            if self.lattice.estimate(rank) > error || is_overdue(began, &context.meter) {
                break;
            }
            self.lattice.realise(rank, &mut self.trial);
            inherit(&self.cluster.potential, &mut self.trial, atoms, None, &mut context.rng);
            if let Some(lower) = self.judge(atoms, energy, context)? {
                return Ok(Some(lower));
            }
        }
        Ok(None)
    }

    /// A trial gets one relaxation, which keeps its step bounded.
    fn judge(
        &mut self,
        atoms: &mut Points,
        energy: f64,
        context: &mut Context,
    ) -> Result<Option<Relaxed>> {
        let reached = self.relaxer.relax(&mut self.trial, COARSE, energy, &mut context.meter)?;
        Ok((reached.energy < energy - COARSE).then(|| {
            std::mem::swap(atoms, &mut self.trial);
            reached
        }))
    }
}
