//! Heating: all hot atoms shift together, and a thermal rule accepts or rejects the shift.
//!
//! A blind shift must be tiny to be accepted, so each follows the forces for a few steps from
//! random thermal velocities, as in hybrid Monte Carlo.

use multiversion::multiversion;
use rand::RngExt;

use super::kernel::confine;
use super::points::{Points, zero_first};
use super::potential::Potential;
use super::sites::random_direction;
use crate::continuous::real::{add_scaled, dot};
use crate::engine::{Context, Heating, metropolis};

/// The spring of the wall that keeps atoms from evaporating.
const WALL: f32 = 10.0;
/// Steps along the forces in one shift.
const STEPS: usize = 12;
/// Heating aims at the worst bound of this many random atoms.
const SUSPECTS: usize = 6;

/// The radius of a ball that holds `atoms` in close packing.
pub(super) fn packed_radius(atoms: usize) -> f32 {
    0.553 * (atoms as f32).cbrt()
}

#[derive(Default)]
pub(super) struct Heater {
    velocities: Points,
    gradient: Vec<f32>,
    saved: Points,
    saved_gradient: Vec<f32>,
    ranking: Vec<(f32, usize)>,
    /// Evaluations of the energy since the model last collected them.
    pub evaluations: u64,
}

impl Heater {
    /// Puts the `count` atoms around a badly bound one last.
    pub fn aim(
        &mut self,
        potential: Potential,
        atoms: &mut Points,
        count: usize,
        context: &mut Context,
    ) {
        let drawn = (0..SUSPECTS).map(|_| {
            let atom = atoms.at(context.rng.random_range(0..atoms.len()));
            (potential.binding(atoms, atom, 1.0), atom)
        });
        let Some((_, worst)) = drawn.max_by(|a, b| a.0.total_cmp(&b.0)) else { return };
        self.ranking.clear();
        self.ranking.extend(atoms.iter().map(|atom| atom.distance_squared(worst)).zip(0..));
        self.ranking.select_nth_unstable_by(atoms.len() - count, |a, b| b.0.total_cmp(&a.0));
        self.saved.assign(self.ranking.iter().map(|&(_, atom)| atoms.at(atom)));
        atoms.copy_from(&self.saved);
    }

    /// Heats all but the first `cold` atoms, and returns the energy.
    pub fn heat(
        &mut self,
        potential: Potential,
        atoms: &mut Points,
        cold: usize,
        heating: Heating,
        context: &mut Context,
    ) -> f64 {
        atoms.centre();
        let hot = (atoms.len() - cold) as f64;
        let speed = (3.0 * heating.temperature).sqrt() as f32;
        // Fast atoms climb higher up the repulsive wall, where it is steeper.
        let stiffness = potential.stiffness() * (1.0 + 2.0 * heating.temperature);
        let mut interval = (0.6 / stiffness.sqrt()) as f32;
        self.gradient.resize(atoms.flat().len(), 0.0);
        let mut energy = self.forces(potential, atoms, cold);
        let mut accepted = 0;
        for _ in 0..heating.attempts {
            if accepted >= heating.accepted || context.halt.is_due() {
                break;
            }
            self.saved.copy_from(atoms);
            self.saved_gradient.clone_from(&self.gradient);
            self.velocities.copy_from(atoms);
            self.velocities.flat_mut().fill(0.0);
            (cold..atoms.len()).for_each(|atom| {
                self.velocities.set(atom, speed * random_direction(&mut context.rng))
            });
            let before = energy + 1.5 * hot * heating.temperature;
            let mut reached = energy;
            for step in 0..STEPS {
                let push = if step == 0 { 0.5 * interval } else { interval };
                leap(atoms.flat_mut(), self.velocities.flat_mut(), &self.gradient, push, interval);
                reached = self.forces(potential, atoms, cold);
                if context.halt.is_due() {
                    break;
                }
            }
            let velocities = self.velocities.flat_mut();
            add_scaled(velocities, -0.5 * interval, &self.gradient);
            let after = reached + 0.5 * f64::from(dot(velocities, velocities));
            // The rule weighs the change per atom: for the sum, shifts would shrink with the size.
            if metropolis((after - before) / hot, heating.temperature, &mut context.rng) {
                (energy, accepted) = (reached, accepted + 1);
            } else {
                atoms.copy_from(&self.saved);
                self.gradient.clone_from(&self.saved_gradient);
                interval *= 0.8;
            }
        }
        self.evaluations += 1;
        potential.evaluate(atoms.flat(), 0..atoms.len(), &mut self.gradient)
    }

    /// Sets the gradient of the hot atoms, and returns the part of the energy that they change.
    fn forces(&mut self, potential: Potential, atoms: &Points, cold: usize) -> f64 {
        self.evaluations += 1;
        let radius = packed_radius(atoms.len()) + 0.5;
        let energy = potential.evaluate(atoms.flat(), cold..atoms.len(), &mut self.gradient)
            + confine(atoms.flat(), radius, WALL, &mut self.gradient);
        zero_first(&mut self.gradient, cold);
        energy
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn leap(positions: &mut [f32], velocities: &mut [f32], gradient: &[f32], push: f32, drift: f32) {
    add_scaled(velocities, -push, gradient);
    add_scaled(positions, drift, velocities);
}
