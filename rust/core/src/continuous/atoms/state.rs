//! The cluster that is being changed, and the parent to which it can return.

use super::energy::potential::Potential;
use super::geometry::points::{Points, REACH};

/// The search runs in single precision; verdicts and results are in double.
pub struct State {
    potential: Potential,
    /// The current positions, about the origin.
    pub atoms: Points,
    /// The same in double precision, if `exact_energy` is known.
    pub exact: Points<f64>,
    pub exact_energy: Option<f64>,
    pub parent: Points<f64>,
    pub parent_energy: f64,
    gradient: Vec<f64>,
}

impl State {
    pub fn new(potential: Potential) -> Self {
        Self {
            potential,
            atoms: Points::default(),
            exact: Points::default(),
            exact_energy: None,
            parent: Points::default(),
            parent_energy: f64::INFINITY,
            gradient: Vec::new(),
        }
    }

    /// Makes sure that `exact` is the current state, and returns its energy.
    pub fn energy(&mut self) -> f64 {
        *self.exact_energy.get_or_insert_with(|| {
            self.exact.assign(self.atoms.rows().map(|row| row.map(f64::from)));
            self.gradient.resize(self.exact.flat().len(), 0.0);
            let all = self.exact.len();
            let energy = self.potential.evaluate(self.exact.flat(), all, &mut self.gradient);
            // Coincident atoms give infinity minus infinity.
            if energy.is_nan() { f64::INFINITY } else { energy }
        })
    }

    pub fn keep(&mut self) {
        self.parent_energy = self.energy();
        self.parent.copy_from(&self.exact);
    }

    pub fn revert(&mut self) {
        self.exact.copy_from(&self.parent);
        self.exact_energy = Some(self.parent_energy);
        narrow(&self.exact, &mut self.atoms);
    }
}

/// `exact` in single precision, about the origin.
pub fn narrow(exact: &Points<f64>, atoms: &mut Points) {
    let centre = [0, 1, 2].map(|axis| exact.rows().map(|row| row[axis]).sum::<f64>());
    let count = exact.len() as f64;
    let narrowed =
        |row: [f64; 3], axis: usize| (row[axis] - centre[axis] / count).clamp(-REACH, REACH) as f32;
    atoms.assign(exact.rows().map(|row| [0, 1, 2].map(|axis| narrowed(row, axis))));
}
