//! Trials that move atoms to the paper's "symmetry positions": to hollow sites, or to where an
//! approximate symmetry or the packing of a fragment would have them. In a mixture, atoms also
//! trade places.

use rand::RngExt;
use rand_distr::Exp1;

use super::dynamic_lattice::DynamicLattice;
use super::hops::Hops;
use super::moves::ClusterMoves;
use super::relax::{LONGEST_RELAXATION, Relaxed, Relaxer};
use crate::Result;
use crate::continuous::atoms::carving::is_carved;
use crate::continuous::atoms::combine::cut_and_splice::CutAndSplice;
use crate::continuous::atoms::energy::potential::Potential;
use crate::continuous::atoms::geometry::points::Points;
use crate::continuous::atoms::growth::{Growth, site_work};
use crate::continuous::atoms::species::{best_exchanges, inherit};
use crate::engine::Context;

/// The precision of a relaxation in comparing trials: just above the blur of single precision.
pub const COARSE: f64 = 3e-3;
/// The range of the most bonds that an atom may have and still move on the lattice: from the
/// corners of a cluster, with 6, to its close-packed faces, with 9.
const LOOSE: std::ops::RangeInclusive<usize> = 6..=9;
/// How much relaxing may gain on the lattice's estimate. A layout that loses a whole bond is out.
const LATTICE_ERROR: f64 = 0.6;
/// Steps on the lattice for each atom, so that every loose one can move several times,
const LATTICE_STEPS: usize = 3;
/// and the size from which the lattice, being bounded, needs no more.
const LATTICE_ATOMS: usize = 400;
/// Fragments tried before a minimum is accepted: about one for each side of the cluster.
/// An alloy or a carved cluster gets one: theirs seldom gain without further trials.
const REGROWTHS: usize = 6;
/// But they find a close-packed metal several times sooner, so the few states that open a pass get
/// these. On every newcomer they would slow the search of disordered metals.
const OPENING_REGROWTHS: usize = 24;
/// The hops of a walk, and its temperature in bonds: enough to get over a small rise or two.
const WALK: (usize, f64) = (8, 0.3);
/// One exchange of several pairs moves up to this share of a mixture's atoms.
const MOST_EXCHANGED: f64 = 0.25;
/// The single exchanges that follow it, on a minimum far from its parent and on one close to it.
const EXCHANGES: (usize, usize) = (2, 4);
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
    /// The trial of a move class that comes after so many have `failed` on one minimum, of a state
    /// that may be `opening` a pass.
    pub fn next(
        moves: ClusterMoves,
        (potential, atoms): (&Potential, usize),
        opening: bool,
        failed: usize,
    ) -> Option<Self> {
        let is_alloy = matches!(potential, Potential::Alloy(_));
        let is_deep = moves != ClusterMoves::Local;
        let is_full = is_deep && moves != ClusterMoves::Sites;
        let is_large = is_carved(potential, atoms);
        let opening = opening && is_alloy && !is_large;
        let regrowths = if is_alloy || is_large { 1 } else { REGROWTHS };
        let counts = [
            (Self::Exchange, usize::from(is_deep && potential.mixture().is_some())),
            (Self::Sites, usize::from(is_deep)),
            (Self::Regrowth, if is_full && opening { OPENING_REGROWTHS } else { 0 }),
            (Self::Walk, usize::from(is_deep && is_alloy)),
            (Self::Regrowth, if is_full { regrowths } else { 0 }),
            (Self::Symmetry, usize::from(is_full)),
        ];
        counts.into_iter().flat_map(|(trial, count)| std::iter::repeat_n(trial, count)).nth(failed)
    }
}

/// Each trial is relaxed, and takes the place of the given `atoms` if it gets below their `energy`.
pub struct Trials {
    potential: Potential,
    pub relaxer: Relaxer,
    pub growth: Growth,
    lattice: DynamicLattice,
    splicer: CutAndSplice,
    hops: Hops,
    walker: Points,
    trial: Points,
}

impl Trials {
    pub fn new(potential: Potential, relaxer: Relaxer) -> Self {
        let (lattice, splicer, hops, walker, trial) = Default::default();
        Self {
            growth: Growth::new(&potential),
            potential,
            relaxer,
            lattice,
            splicer,
            hops,
            walker,
            trial,
        }
    }

    /// Makes one trial. If `thorough`, the lattice also tries some layouts that it rates worse.
    pub fn make(
        &mut self,
        trial: Trial,
        atoms: &mut Points,
        energy: f64,
        thorough: bool,
        context: &mut Context,
    ) -> Result<Option<Relaxed>> {
        self.relaxer.work += site_work(atoms.len());
        match trial {
            Trial::Exchange => self.exchange(atoms, energy, thorough, context),
            Trial::Sites => self.move_to_sites(atoms, energy, thorough, context),
            Trial::Walk => self.walk(atoms, energy, context),
            Trial::Regrowth | Trial::Symmetry => {
                let donor = (trial == Trial::Symmetry).then_some(&*atoms);
                let is_made = self.rebuild(atoms, donor, context);
                if is_made { self.judge(atoms, energy, context) } else { Ok(None) }
            }
        }
    }

    /// Replaces `atoms` by an unrelaxed regrowth, or by a completed symmetry, if one comes about.
    pub fn reshape(
        &mut self,
        by_symmetry: bool,
        atoms: &mut Points,
        context: &mut Context,
    ) -> bool {
        atoms.centre();
        let is_made = self.rebuild(atoms, by_symmetry.then_some(&*atoms), context);
        if is_made {
            std::mem::swap(atoms, &mut self.trial);
        }
        is_made
    }

    /// Replaces one side of `atoms` by that of the `donor`, if that brings anything new.
    pub fn splice(&mut self, atoms: &mut Points, donor: &Points, context: &mut Context) -> bool {
        let is_made = self.rebuild(atoms, Some(donor), context);
        if is_made {
            std::mem::swap(atoms, &mut self.trial);
        }
        is_made
    }

    /// Makes the trial from a part of `atoms`, which lie about the origin. The rest comes from a
    /// `donor`, or else is grown.
    fn rebuild(&mut self, atoms: &Points, donor: Option<&Points>, context: &mut Context) -> bool {
        let is_made = match donor {
            Some(donor) => {
                self.splicer.splice(atoms, donor, &mut self.trial, context)
                    && self.growth.resize(&mut self.trial, atoms.len(), context)
            }
            None => self.growth.regrow(atoms, &mut self.trial, context),
        };
        if is_made {
            let moved = donor.map(|donor| (donor, self.splicer.motion));
            inherit(&self.potential, &mut self.trial, atoms, moved, &mut context.rng);
        }
        is_made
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
        let mut height = energy;
        for _ in 0..WALK.0 {
            let Self { potential, relaxer, hops, walker, trial, .. } = self;
            trial.copy_from(walker);
            if !hops.make(potential, trial, relaxer, &mut context.rng) {
                break;
            }
            // Drawn beforehand, the bar lets the relaxation give up early.
            let bar = height + WALK.1 * context.rng.sample::<f64, _>(Exp1);
            let reached = relaxer.relax(trial, COARSE, bar, context.halt)?;
            if reached.energy < energy - COARSE {
                std::mem::swap(atoms, trial);
                return Ok(Some(reached));
            }
            if reached.energy < bar {
                std::mem::swap(walker, trial);
                hops.forget();
                height = reached.energy;
            }
            if self.is_overdue(context) {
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
        let Some(alloy) = self.potential.mixture().filter(|it| it.exchanges) else {
            return Ok(None);
        };
        let flips = self.relaxer.flips(alloy, atoms);
        let rng = &mut context.rng;
        let most = (0.5 * MOST_EXCHANGED * atoms.len() as f64).max(2.0);
        let together = (2.0 * (0.5 * most).powf(rng.random())).round() as usize;
        let mut tries = vec![best_exchanges(alloy, &flips, together, 0.0, rng)];
        for step in 1..=if thorough { EXCHANGES.1 } else { EXCHANGES.0 } {
            let pairs = best_exchanges(alloy, &flips, 1, EXCHANGE_NOISE * step as f32, rng);
            if !tries.contains(&pairs) {
                tries.push(pairs);
            }
        }
        for pairs in tries {
            if self.is_overdue(context) {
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

    fn is_overdue(&self, context: &Context) -> bool {
        self.relaxer.work > LONGEST_RELAXATION || context.halt.is_due()
    }

    fn move_to_sites(
        &mut self,
        atoms: &mut Points,
        energy: f64,
        thorough: bool,
        context: &mut Context,
    ) -> Result<Option<Relaxed>> {
        self.lattice.build(&self.potential, atoms, context.rng.random_range(LOOSE));
        let steps = LATTICE_STEPS * atoms.len().min(LATTICE_ATOMS);
        let doubt = if thorough { LATTICE_ERROR } else { 0.0 };
        for rank in 0..self.lattice.search(self.potential.guide(), steps, &mut context.rng) {
            if self.lattice.estimate(rank) > doubt || self.is_overdue(context) {
                break;
            }
            self.lattice.realise(rank, &mut self.trial);
            inherit(&self.potential, &mut self.trial, atoms, None, &mut context.rng);
            if let Some(lower) = self.judge(atoms, energy, context)? {
                return Ok(Some(lower));
            }
        }
        Ok(None)
    }

    /// Only one state can be saved, so a trial that is not lower after one relaxation has failed.
    fn judge(
        &mut self,
        atoms: &mut Points,
        energy: f64,
        context: &Context,
    ) -> Result<Option<Relaxed>> {
        let reached = self.relaxer.relax(&mut self.trial, COARSE, energy, context.halt)?;
        Ok((reached.energy < energy - COARSE).then(|| {
            std::mem::swap(atoms, &mut self.trial);
            reached
        }))
    }
}
