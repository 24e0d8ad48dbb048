//! The workspace: the current cluster, how it is made, and how it is quenched.

use rand::RngExt;

use super::ClusterMoves;
use super::heat::{Heater, packed_radius};
use super::lattice::Lattice;
use super::mend;
use super::overlay::Overlay;
use super::points::{Neighbours, Points, REACH};
use super::potential::Potential;
use super::relax::Relaxer;
use super::sites::{Sites, random_in_ball};
use crate::Result;
use crate::engine::Context;

/// Energies in single precision that differ by less may belong to one minimum.
const BLUR: f64 = 2e-3;
/// An energy per atom that only overlapping atoms reach.
const WRECKED: f64 = 1e3;

// Precisions of a relaxation: before growth, in comparing trials, and before the verdict.
const ROUGH: f64 = 0.1;
const COARSE: f64 = 3e-3;
const FINE: f64 = 1e-6;
/// So far above its parent, a minimum is not worth moving atoms to sites.
const HOPELESS: f64 = 4.0;
/// So close to its parent, a minimum is worth every trial.
const CLOSE: f64 = 1.0;
/// The range of the most bonds that an atom may have and still move on the lattice.
const LOOSE: std::ops::RangeInclusive<usize> = 6..=9;
/// How much relaxing may gain on the lattice's estimate.
const LATTICE_ERROR: f64 = 0.6;
const REGROWTHS: usize = 6;
/// The radius of a fragment, in units of the cluster's.
const FRAGMENT: std::ops::Range<f32> = 0.55..0.9;

/// A cluster being changed, and scratch memory.
pub struct ClusterWork {
    potential: Potential,
    count: usize,
    moves: ClusterMoves,
    /// The current state, about the origin.
    pub(super) atoms: Points,
    /// The same in double precision, if `exact_energy` is known.
    pub(super) exact: Points<f64>,
    pub(super) exact_energy: Option<f64>,
    pub(super) parent: Points<f64>,
    pub(super) parent_energy: f64,
    pub(super) trial: Points,
    pub(super) donor: Points,
    pub(super) bonds: Neighbours,
    pub(super) relaxer: Relaxer,
    pub(super) heater: Heater,
    sites: Sites,
    lattice: Lattice,
    overlay: Overlay,
}

/// `exact` in single precision, about the origin.
pub(super) fn narrow(exact: &Points<f64>, atoms: &mut Points) {
    let centre = [0, 1, 2].map(|axis| exact.rows().map(|row| row[axis]).sum::<f64>());
    let count = exact.len() as f64;
    let narrowed =
        |row: [f64; 3], axis: usize| (row[axis] - centre[axis] / count).clamp(-REACH, REACH) as f32;
    atoms.assign(exact.rows().map(|row| [0, 1, 2].map(|axis| narrowed(row, axis))));
}

impl ClusterWork {
    pub(super) fn new(potential: Potential, count: usize, moves: ClusterMoves) -> Self {
        Self {
            potential,
            count,
            moves,
            atoms: Points::default(),
            exact: Points::default(),
            exact_energy: None,
            parent: Points::default(),
            parent_energy: f64::INFINITY,
            trial: Points::default(),
            donor: Points::default(),
            bonds: Neighbours::default(),
            relaxer: Relaxer::new(potential, moves == ClusterMoves::Powell),
            heater: Heater::default(),
            sites: Sites::default(),
            lattice: Lattice::default(),
            overlay: Overlay::default(),
        }
    }

    /// Makes sure that `exact` is the current state, and returns its energy.
    pub(super) fn settle(&mut self) -> f64 {
        *self.exact_energy.get_or_insert_with(|| {
            self.exact.assign(self.atoms.rows().map(|row| row.map(f64::from)));
            self.relaxer.exact_energy(&self.exact)
        })
    }

    pub(super) fn revert(&mut self) {
        self.exact.copy_from(&self.parent);
        self.exact_energy = Some(self.parent_energy);
        narrow(&self.exact, &mut self.atoms);
    }

    /// Throws `count` atoms into a ball, none right on another.
    pub(super) fn scatter(&mut self, count: usize, context: &mut Context) {
        let radius = 1.2 * packed_radius(count) + 0.2;
        self.atoms.clear();
        while self.atoms.len() < count {
            let place = radius * random_in_ball(&mut context.rng);
            if self.atoms.first_within(place, 0.7).is_none() {
                self.atoms.push(place);
            }
        }
    }

    /// Grows a cluster atom by atom on a small random one.
    pub(super) fn construct(&mut self, context: &mut Context) -> Result<()> {
        let seed = context.rng.random_range(3..=(self.count / 4).max(8)).min(self.count);
        self.scatter(seed, context);
        while self.atoms.len() < self.count {
            self.relaxer.relax(&mut self.atoms, ROUGH, f64::INFINITY, context.halt)?;
            self.grow(self.count.min(3 * self.atoms.len()), context);
        }
        // Growth on a fragment off the centre leads to other packings than the seed favours.
        while context.rng.random_bool(0.5) && !context.halt.is_due() {
            self.relaxer.relax(&mut self.atoms, ROUGH, f64::INFINITY, context.halt)?;
            self.atoms.centre();
            if self.regrow(context) {
                std::mem::swap(&mut self.atoms, &mut self.trial);
            }
        }
        Ok(())
    }

    /// Grows the current state to `count` atoms. If the run is halted, any whole state will do.
    fn grow(&mut self, count: usize, context: &mut Context) {
        self.sites.grow(self.potential, &mut self.atoms, &mut self.bonds, count, context);
        if self.atoms.len() < count {
            self.scatter(self.count, context);
        }
    }

    /// Quenches a state that may be no proper cluster. It never ends higher.
    pub(super) fn quench_anything(&mut self, context: &mut Context) -> Result<f64> {
        let given = self.settle();
        self.parent.copy_from(&self.exact);
        self.parent_energy = given;
        if given > WRECKED * self.count as f64 || !mend::is_whole(&self.atoms) {
            self.mend(context);
        }
        // A symmetric arrangement would come to rest on a saddle.
        self.atoms.shake(0, 0.02, &mut context.rng);
        if self.quench(f64::INFINITY, context)? > given {
            self.revert();
            self.polish(context)?;
        }
        Ok(self.settle())
    }

    /// Keeps the sound part of `exact`, and grows the other atoms on it again.
    fn mend(&mut self, context: &mut Context) {
        mend::salvage(&self.exact, &mut self.atoms);
        self.grow(self.count, context);
    }

    fn polish(&mut self, context: &Context) -> Result<()> {
        if self.settle().is_finite() {
            self.exact_energy = Some(self.relaxer.polish(&mut self.exact, context.halt)?);
            narrow(&self.exact, &mut self.atoms);
        }
        Ok(())
    }

    /// The deep quench of the current state. Unless it gets below `ceiling`, it is left unfinished.
    pub(super) fn quench(&mut self, ceiling: f64, context: &mut Context) -> Result<f64> {
        self.exact_energy = None;
        let hopeless = ceiling + HOPELESS;
        let mut energy = self.relaxer.relax(&mut self.atoms, COARSE, hopeless, context.halt)?;
        while energy < hopeless && self.moves != ClusterMoves::Local && !context.halt.is_due() {
            let is_close = energy < ceiling + CLOSE;
            let mut lower = self.move_to_sites(energy, is_close, context)?;
            if lower.is_none() && is_close && self.moves != ClusterMoves::Sites {
                lower = self.rebuild(energy, context)?;
            }
            let Some(lower) = lower else { break };
            energy = lower;
        }
        if energy < ceiling + 20.0 * COARSE {
            energy = self.relaxer.relax(&mut self.atoms, FINE, ceiling + BLUR, context.halt)?;
        }
        if ceiling.is_finite() && (energy > ceiling + BLUR || energy.is_nan()) {
            return Ok(if energy.is_nan() { f64::INFINITY } else { energy });
        }
        self.finish(ceiling, context)
    }

    /// Judges the current state in double precision, and converges it if it is below `ceiling`.
    fn finish(&mut self, ceiling: f64, context: &mut Context) -> Result<f64> {
        self.atoms.centre();
        if self.settle() < ceiling && !mend::is_whole(&self.atoms) {
            self.mend(context);
            self.relaxer.relax(&mut self.atoms, FINE, f64::INFINITY, context.halt)?;
            self.exact_energy = None;
        }
        let energy = self.settle();
        if energy < ceiling {
            self.polish(context)?;
        } else if ceiling.is_finite() && energy <= self.parent_energy {
            // The parent's minimum again, but less converged.
            self.revert();
        }
        Ok(self.settle())
    }

    /// Relaxes the trial state, and makes it the current one if it is below `energy`.
    fn try_trial(&mut self, energy: f64, context: &mut Context) -> Result<Option<f64>> {
        let reached = self.relaxer.relax(&mut self.trial, COARSE, energy, context.halt)?;
        Ok((reached < energy - COARSE).then(|| {
            std::mem::swap(&mut self.atoms, &mut self.trial);
            reached
        }))
    }

    /// Tries the best layouts of the dynamic lattice; if `thorough`, also some that it rates worse.
    fn move_to_sites(
        &mut self,
        energy: f64,
        thorough: bool,
        context: &mut Context,
    ) -> Result<Option<f64>> {
        let loose = context.rng.random_range(LOOSE);
        self.lattice.build(self.potential, &self.atoms, &mut self.bonds, &mut self.sites, loose);
        let steps = 3 * self.count.min(400);
        for rank in 0..self.lattice.search(self.potential, steps, &mut context.rng) {
            let doubt = if thorough { LATTICE_ERROR } else { 0.0 };
            if self.lattice.estimate(rank) > doubt || context.halt.is_due() {
                break;
            }
            self.lattice.realise(rank, &mut self.trial);
            if let Some(lower) = self.try_trial(energy, context)? {
                return Ok(Some(lower));
            }
        }
        Ok(None)
    }

    /// Tries states that continue the order of one part of the current state: by growth on it,
    /// or by an approximate symmetry.
    fn rebuild(&mut self, energy: f64, context: &mut Context) -> Result<Option<f64>> {
        self.atoms.centre();
        self.donor.copy_from(&self.atoms);
        for attempt in (0..=REGROWTHS).take_while(|_| !context.halt.is_due()) {
            let is_made =
                if attempt < REGROWTHS { self.regrow(context) } else { self.splice(context) };
            if is_made && let Some(lower) = self.try_trial(energy, context)? {
                return Ok(Some(lower));
            }
        }
        Ok(None)
    }

    /// Makes the trial state by growth on a random fragment of the current state.
    fn regrow(&mut self, context: &mut Context) -> bool {
        let radius = packed_radius(self.count);
        let centre = radius * random_in_ball(&mut context.rng);
        let reach = radius * context.rng.random_range(FRAGMENT);
        self.trial.assign(self.atoms.iter().filter(|atom| atom.distance(centre) < reach));
        self.complete_trial(context)
    }

    /// Makes the trial state of one side of the current state and the other of the donor.
    pub(super) fn splice(&mut self, context: &mut Context) -> bool {
        self.overlay.splice(&self.atoms, &self.donor, &mut self.trial, context)
            && self.complete_trial(context)
    }

    /// Gives the trial state the right number of atoms, unless the run is halted.
    fn complete_trial(&mut self, context: &mut Context) -> bool {
        self.sites.strip(self.potential, &mut self.trial, self.count);
        self.sites.grow(self.potential, &mut self.trial, &mut self.bonds, self.count, context);
        self.trial.len() == self.count
    }
}
