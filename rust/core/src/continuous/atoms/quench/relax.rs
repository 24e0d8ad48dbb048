//! Local minimisation of a cluster: in single precision to search, in double to report.

use crate::Result;
use crate::continuous::atoms::energy::alloy::Precision;
use crate::continuous::atoms::energy::potential::Potential;
use crate::continuous::atoms::geometry::points::{Points, point_of};
use crate::continuous::atoms::instance::Cluster;
use crate::continuous::atoms::moves::ClusterMoves;
use crate::continuous::minimisers::lbfgs::{Descent, Lbfgs, Smooth};
use crate::continuous::minimisers::powell::{Plain, Powell, Sweeps};
use crate::engine::Meter;
use crate::real::LANES;

/// The longest step of all atoms together. Below a bond, no atom jumps through another.
const LONGEST_STEP: f64 = 0.8;
/// An atom among twelve neighbours is held about as stiffly as by four bonds in line.
const BONDS_IN_LINE: f64 = 4.0;
/// A descent is expected to gain at most so many times what its next step predicts. Soft modes hide
/// much from L-BFGS, and a descent given up wrongly is a minimum lost.
const OPTIMISM: f64 = 30.0;
/// A guard against endless descents; a usual one takes tens or hundreds of steps.
const MOST_STEPS: usize = 2000;
/// The steps that L-BFGS remembers in single and in double precision. On a small cluster a longer
/// memory costs as much as the energy does.
const MEMORY: (usize, usize) = (5, 8);
/// The relative rounding of an energy in single and in double precision: a few last places.
const NOISE: (f64, f64) = (3e-7, 1e-15);
/// The last descent ends at this predicted gain, a wide margin to the documented 1e-6.
const POLISHED: f64 = 1e-10;
/// Powell's first probe: within the harmonic part of the well.
const FIRST_PROBE: f64 = 0.03;
/// Pairs that the last descent may still sum after a halt, so that small clusters always converge.
const GRACE_PAIRS: usize = 10_000_000;

/// The precision of a relaxation in comparing trials: just above the noise of single precision.
pub const COARSE: f64 = 3e-3;

/// The nominal nanoseconds after which a step of the search ends, so that the run can pause and
/// report. Only clusters of many hundreds of atoms get there. Their minimiser is then restarted,
/// which costs little after the hundred or more evaluations that fit in.
const MOST_WORK: u64 = 400_000_000;

/// Whether a step that `began` at this count of work may start nothing more.
pub fn is_overdue(began: u64, meter: &Meter) -> bool {
    meter.done() - began >= MOST_WORK || meter.halt().is_due()
}

/// The end of a relaxation.
pub struct Relaxed {
    pub energy: f64,
    /// False if it was stopped for its length while it still gained.
    pub is_finished: bool,
}

/// The energy of a number of atoms, as the minimisers see it during one relaxation.
struct Surface<'a, 'h> {
    potential: Potential,
    atoms: usize,
    meter: &'a mut Meter<'h>,
    began: u64,
    /// The evaluations that are still to be made even after a halt.
    grace: usize,
    first_energy: Option<f64>,
}

impl<'a, 'h> Surface<'a, 'h> {
    fn new(potential: &Potential, atoms: usize, meter: &'a mut Meter<'h>) -> Self {
        // The species of a growing cluster are still open.
        let potential = match potential {
            Potential::Alloy(alloy) if atoms < alloy.species.len() => {
                Potential::Pair(potential.guide())
            }
            whole => whole.clone(),
        };
        Self { potential, atoms, began: meter.done(), meter, grace: 0, first_energy: None }
    }

    fn count<T>(&mut self, energy: f64) {
        self.meter.spend(self.potential.work::<T>(self.atoms));
        self.grace = self.grace.saturating_sub(1);
        self.first_energy.get_or_insert(energy);
    }

    fn descent(&self, precision: f64, noise: f64, ceiling: f64) -> Descent {
        Descent {
            inverse_curvature: BONDS_IN_LINE.recip() / self.potential.stiffness(),
            first_step: LONGEST_STEP,
            longest_step: LONGEST_STEP,
            precision,
            relative_precision: 0.0,
            noise,
            ceiling,
            optimism: OPTIMISM,
            most_steps: MOST_STEPS,
        }
    }

    fn is_too_long(&self) -> bool {
        self.meter.done() - self.began >= MOST_WORK
    }

    fn must_stop(&self) -> bool {
        self.is_too_long() || (self.meter.is_halted() && self.grace == 0)
    }

    fn end_at(&self, energy: f64, precision: f64) -> Relaxed {
        let has_gained = self.first_energy.is_some_and(|first| first - energy > precision);
        Relaxed { energy, is_finished: !(self.is_too_long() && has_gained) }
    }
}

impl<T: Precision> Smooth<T> for Surface<'_, '_> {
    fn evaluate(&mut self, point: &mut [T], gradient: &mut [T]) -> Result<f64> {
        let energy = self.potential.evaluate(point, self.atoms, gradient);
        self.count::<T>(energy);
        Ok(energy)
    }

    fn is_halted(&self) -> bool {
        self.must_stop()
    }
}

impl Plain for Surface<'_, '_> {
    fn value(&mut self, point: &mut [f64]) -> Result<f64> {
        let energy = self.potential.energy(point, self.atoms);
        self.count::<f64>(energy);
        Ok(energy)
    }

    fn terms(&mut self, point: &mut [f64], axis: usize) -> Option<f64> {
        let Potential::Pair(pair) = self.potential else { return None };
        self.meter.spend(pair.work::<f64>(self.atoms + LANES));
        Some(pair.energy_of_atom(point, point_of(axis)))
    }

    fn is_variable(&self, axis: usize) -> bool {
        point_of(axis) < self.atoms
    }

    fn is_halted(&self) -> bool {
        self.must_stop()
    }
}

pub struct Relaxer {
    by_powell: bool,
    potential: Potential,
    single: Lbfgs<f32>,
    double: Lbfgs<f64>,
}

impl Relaxer {
    pub fn new(cluster: &Cluster) -> Self {
        let (single, double) = (Lbfgs::new(MEMORY.0), Lbfgs::new(MEMORY.1));
        let by_powell = cluster.moves() == ClusterMoves::Powell;
        Self { by_powell, potential: cluster.potential.clone(), single, double }
    }

    /// Relaxes `atoms` until a step gains about `precision`, or they cannot get below `ceiling`.
    pub fn relax(
        &mut self,
        atoms: &mut Points,
        precision: f64,
        ceiling: f64,
        meter: &mut Meter,
    ) -> Result<Relaxed> {
        let mut surface = Surface::new(&self.potential, atoms.len(), meter);
        let energy = if self.by_powell {
            let mut exact = Points::<f64>::default();
            exact.assign(atoms.rows().map(|row| row.map(f64::from)));
            let start = surface.value(exact.flat_mut())?;
            let sweeps =
                Sweeps { first_step: FIRST_PROBE, relative_precision: 0.0, precision, ceiling };
            let energy =
                Powell::default().minimise(&mut surface, exact.flat_mut(), start, sweeps)?;
            atoms.assign(exact.rows().map(|row| row.map(|x| x as f32)));
            energy
        } else {
            let descent = surface.descent(precision, NOISE.0, ceiling);
            self.single.minimise(&mut surface, atoms.flat_mut(), descent)?
        };
        Ok(surface.end_at(energy, precision))
    }

    /// Converges the energy to far better than 1e-6.
    pub fn polish(&mut self, atoms: &mut Points<f64>, meter: &mut Meter) -> Result<Relaxed> {
        let grace = 2 * GRACE_PAIRS / atoms.len().pow(2);
        let mut surface = Surface { grace, ..Surface::new(&self.potential, atoms.len(), meter) };
        let descent = surface.descent(POLISHED, NOISE.1, f64::INFINITY);
        let energy = self.double.minimise(&mut surface, atoms.flat_mut(), descent)?;
        Ok(surface.end_at(energy, POLISHED))
    }
}
