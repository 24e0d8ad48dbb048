//! Local minimisation of a cluster: in single precision to search, in double to report.

use crate::Result;
use crate::continuous::atoms::energy::alloy::{Alloy, Precision};
use crate::continuous::atoms::energy::potential::Potential;
use crate::continuous::atoms::geometry::points::{Points, point_of};
use crate::continuous::minimisers::lbfgs::{Descent, Lbfgs, Smooth};
use crate::continuous::minimisers::powell::{Plain, Powell, Sweeps};
use crate::engine::{Halt, Poller, instalment};

/// The longest step of all atoms together. Below a bond, no atom jumps through another.
const LONGEST_STEP: f64 = 0.8;
/// An atom among twelve neighbours is held about as stiffly as by four bonds in line.
const BONDS_IN_LINE: f64 = 4.0;
/// How many times its next step's promise a descent is trusted to gain yet. Soft modes hide much
/// from L-BFGS, and a descent given up wrongly is a minimum lost.
const OPTIMISM: f64 = 30.0;
/// A guard against endless descents; a usual one takes tens or hundreds of steps.
const MOST_STEPS: usize = 2000;
/// The steps that L-BFGS remembers in single and in double precision. On a small cluster a longer
/// memory costs as much as the energy does.
const MEMORY: (usize, usize) = (5, 8);
/// The relative rounding of an energy in single and in double precision: a few last places.
const NOISE: (f64, f64) = (3e-7, 1e-15);
/// The last descent ends at this promise, which leaves a wide margin to the documented 1e-6.
const POLISHED: f64 = 1e-10;
/// Powell's first probe: within the harmonic part of the well.
const FIRST_PROBE: f64 = 0.03;
/// Pairs that the last descent may still sum after a halt, so that small clusters always converge.
const GRACE_PAIRS: usize = 10_000_000;

/// A relaxation stops after this much work, so that a quench can leave off. It then forgets what it
/// has learnt of the curvature, which costs little after the hundred or more steps that fit in here.
pub const LONGEST_RELAXATION: u64 = 2 * instalment::WORK;

/// The end of a relaxation.
pub struct Relaxed {
    pub energy: f64,
    /// False if it was stopped for its length while it still gained.
    pub is_finished: bool,
}

/// The energy of a number of atoms, as the minimisers see it during one relaxation.
struct Surface<'a> {
    potential: Potential,
    atoms: usize,
    poller: Poller<'a>,
    /// The evaluations that are made even after a halt.
    grace: u64,
    evaluations: u64,
    work: u64,
    first_energy: Option<f64>,
}

impl Surface<'_> {
    fn spend<T>(&mut self, moved: usize) {
        let work = self.potential.work::<T>(self.atoms, moved);
        self.work += work;
        self.poller.spend(work as usize);
    }

    fn count<T>(&mut self, energy: f64) {
        self.spend::<T>(self.atoms);
        self.evaluations += 1;
        self.first_energy.get_or_insert(energy);
    }

    fn descent(&self, precision: f64, noise: f64, ceiling: f64) -> Descent {
        Descent {
            compliance: BONDS_IN_LINE.recip() / self.potential.stiffness(),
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

    fn must_stop(&self) -> bool {
        self.work >= LONGEST_RELAXATION
            || (self.poller.is_halted() && self.evaluations >= self.grace)
    }
}

impl<T: Precision> Smooth<T> for Surface<'_> {
    fn evaluate(&mut self, point: &mut [T], gradient: &mut [T]) -> Result<f64> {
        let energy = self.potential.evaluate(point, 0..self.atoms, gradient);
        self.count::<T>(energy);
        Ok(energy)
    }

    fn is_halted(&self) -> bool {
        self.must_stop()
    }
}

impl Plain for Surface<'_> {
    fn value(&mut self, point: &mut [f64]) -> Result<f64> {
        let energy = self.potential.energy(point, self.atoms);
        self.count::<f64>(energy);
        Ok(energy)
    }

    fn terms(&mut self, point: &mut [f64], axis: usize) -> Option<f64> {
        let Potential::Pair(pair) = self.potential else { return None };
        self.spend::<f64>(1);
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
    /// Evaluations of the energy since the model last collected them.
    pub evaluations: u64,
    /// Nominal nanoseconds that have yet to be taken from the instalment.
    pub work: u64,
}

impl Relaxer {
    pub fn new(potential: Potential, by_powell: bool) -> Self {
        let (single, double) = (Lbfgs::new(MEMORY.0), Lbfgs::new(MEMORY.1));
        Self { by_powell, potential, single, double, evaluations: 0, work: 0 }
    }

    /// Relaxes `atoms` until a step gains about `precision`, or they cannot get below `ceiling`.
    pub fn relax(
        &mut self,
        atoms: &mut Points,
        precision: f64,
        ceiling: f64,
        halt: &Halt,
    ) -> Result<Relaxed> {
        let mut surface = self.surface(atoms.len(), halt);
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
        Ok(self.close(&surface, energy, precision))
    }

    /// Converges the energy to far better than 1e-6.
    pub fn polish(&mut self, atoms: &mut Points<f64>, halt: &Halt) -> Result<Relaxed> {
        let grace = (2 * GRACE_PAIRS / atoms.len().pow(2)) as u64;
        let mut surface = Surface { grace, ..self.surface(atoms.len(), halt) };
        let descent = surface.descent(POLISHED, NOISE.1, f64::INFINITY);
        let energy = self.double.minimise(&mut surface, atoms.flat_mut(), descent)?;
        Ok(self.close(&surface, energy, POLISHED))
    }

    /// The alloy's [`flips`](Alloy::flips), counted like evaluations.
    pub fn flips(&mut self, alloy: &Alloy, atoms: &Points) -> Vec<f32> {
        self.evaluations += alloy.flips_cost();
        self.work += alloy.flips_cost() * self.potential.work::<f32>(atoms.len(), atoms.len());
        alloy.flips(atoms)
    }

    fn surface<'a>(&self, atoms: usize, halt: &'a Halt) -> Surface<'a> {
        // The species of a growing cluster are still open.
        let potential = match &self.potential {
            Potential::Alloy(alloy) if atoms < alloy.species.len() => {
                Potential::Pair(self.potential.guide())
            }
            whole => whole.clone(),
        };
        let poller = Poller::new(halt);
        Surface { potential, atoms, poller, grace: 0, evaluations: 0, work: 0, first_energy: None }
    }

    fn close(&mut self, surface: &Surface, energy: f64, precision: f64) -> Relaxed {
        self.evaluations += surface.evaluations;
        self.work += surface.work;
        let has_gained = surface.first_energy.is_some_and(|first| first - energy > precision);
        Relaxed { energy, is_finished: surface.work < LONGEST_RELAXATION || !has_gained }
    }
}
