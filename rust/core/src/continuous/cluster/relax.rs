//! Local minimisation of a cluster: in single precision to search, in double to report.

use super::points::Points;
use super::potential::Potential;
use crate::Result;
use crate::continuous::lbfgs::{Descent, Lbfgs, Smooth};
use crate::continuous::powell::{Plain, Powell, Sweeps};
use crate::continuous::real::Real;
use crate::engine::Halt;

const LONGEST_STEP: f64 = 0.8;
/// Pairs that the last descent may still sum after a halt, so that small clusters always converge.
const GRACE_PAIRS: usize = 10_000_000;

/// The energy of a number of atoms, as the minimisers see it.
struct Surface<'a> {
    potential: Potential,
    atoms: usize,
    halt: &'a Halt,
    grace: u64,
    evaluations: u64,
}

impl<T: Real> Smooth<T> for Surface<'_> {
    fn evaluate(&mut self, point: &mut [T], gradient: &mut [T]) -> Result<f64> {
        self.evaluations += 1;
        Ok(self.potential.evaluate(point, 0..self.atoms, gradient))
    }

    fn is_halted(&self) -> bool {
        self.evaluations >= self.grace && self.halt.is_due()
    }
}

/// The energy of rows of positions, for Powell's method.
struct Rows<'a> {
    relaxer: &'a mut Relaxer,
    atoms: Points<f64>,
    halt: &'a Halt,
}

impl Plain for Rows<'_> {
    fn value(&mut self, point: &mut [f64]) -> Result<f64> {
        self.atoms.assign(point.as_chunks::<3>().0.iter().copied());
        Ok(self.relaxer.exact_energy(&self.atoms))
    }

    fn is_halted(&self) -> bool {
        self.halt.is_due()
    }
}

pub(super) struct Relaxer {
    by_powell: bool,
    potential: Potential,
    single: Lbfgs<f32>,
    double: Lbfgs<f64>,
    gradient: Vec<f64>,
    /// Evaluations of the energy since the model last collected them.
    pub evaluations: u64,
}

impl Relaxer {
    pub fn new(potential: Potential, by_powell: bool) -> Self {
        let (single, double) = (Lbfgs::new(5), Lbfgs::new(8));
        Self { by_powell, potential, single, double, gradient: Vec::new(), evaluations: 0 }
    }

    fn surface<'a>(&self, atoms: usize, halt: &'a Halt) -> Surface<'a> {
        let potential = self.potential;
        Surface { potential, atoms, halt, grace: 0, evaluations: 0 }
    }

    fn descent(&self, precision: f64, noise: f64, ceiling: f64) -> Descent {
        Descent {
            compliance: 0.25 / self.potential.stiffness(),
            first_step: LONGEST_STEP,
            longest_step: LONGEST_STEP,
            precision,
            relative_precision: 0.0,
            noise,
            ceiling,
            optimism: 30.0,
            most_steps: 2000,
        }
    }

    /// Relaxes `atoms` until a step gains about `precision`, or they cannot get below `ceiling`.
    pub fn relax(
        &mut self,
        atoms: &mut Points,
        precision: f64,
        ceiling: f64,
        halt: &Halt,
    ) -> Result<f64> {
        if self.by_powell {
            let mut point: Vec<f64> = atoms.rows().flatten().map(f64::from).collect();
            let mut rows = Rows { relaxer: self, atoms: Points::default(), halt };
            let start = rows.value(&mut point)?;
            let sweeps = Sweeps { first_step: 0.03, relative_precision: 0.0, precision, ceiling };
            let energy = Powell::default().minimise(&mut rows, &mut point, start, sweeps);
            atoms.assign(point.as_chunks::<3>().0.iter().map(|row| row.map(|x| x as f32)));
            return energy;
        }
        let mut surface = self.surface(atoms.len(), halt);
        let descent = self.descent(precision, 3e-7, ceiling);
        let energy = self.single.minimise(&mut surface, atoms.flat_mut(), descent);
        self.evaluations += surface.evaluations;
        energy
    }

    /// Converges the energy to far better than 1e-6.
    pub fn polish(&mut self, atoms: &mut Points<f64>, halt: &Halt) -> Result<f64> {
        let grace = (2 * GRACE_PAIRS / atoms.len().pow(2)) as u64;
        let mut surface = Surface { grace, ..self.surface(atoms.len(), halt) };
        let descent = self.descent(1e-10, 1e-15, f64::INFINITY);
        let energy = self.double.minimise(&mut surface, atoms.flat_mut(), descent);
        self.evaluations += surface.evaluations;
        energy
    }

    pub fn exact_energy(&mut self, atoms: &Points<f64>) -> f64 {
        self.evaluations += 1;
        self.gradient.resize(atoms.flat().len(), 0.0);
        let energy = self.potential.evaluate(atoms.flat(), 0..atoms.len(), &mut self.gradient);
        // Coincident atoms give infinity minus infinity.
        if energy.is_nan() { f64::INFINITY } else { energy }
    }
}
