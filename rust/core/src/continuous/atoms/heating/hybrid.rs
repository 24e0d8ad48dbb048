//! The tuned heating, after hybrid Monte Carlo (Duane, Kennedy, Pendleton and Roweth, Phys. Lett.
//! B 195, 216 (1987)).
//!
//! A blind shift must be tiny to be accepted, so each follows the forces for a few steps from
//! random thermal velocities. It deposits energy fast, but samples no exact distribution.

use super::progress::Progress;
use super::region::hot_atoms;
use super::wall;
use crate::continuous::atoms::energy::potential::Potential;
use crate::continuous::atoms::geometry::ball::random_direction;
use crate::continuous::atoms::geometry::points::Points;
use crate::engine::{Context, Heating, Instalment, metropolis};
use crate::real::{add_scaled, dot, vectorised};

/// Steps along the forces in one shift: together about one vibration of a bond.
const STEPS: usize = 12;
/// The time step times a bond's frequency. Leapfrog is stable below 2 for the fastest vibration,
/// which in close packing is nearly three times as fast.
const TIME_STEP: f64 = 0.6;
/// Fast atoms climb higher up the repulsive wall: it stiffens by about this share per unit of
/// temperature.
const STIFFENING: f64 = 2.0;
/// A rejection shortens the time step by this, so that three of them halve it.
const CAUTION: f32 = 0.8;

#[derive(Default)]
pub struct Hybrid {
    velocities: Points,
    gradient: Vec<f32>,
    /// 1 for the coordinates of hot atoms, and 0 for the others.
    mobility: Points,
    saved: Points,
    saved_gradient: Vec<f32>,
    /// Evaluations of the energy since the model last collected them.
    pub evaluations: u64,
}

impl Hybrid {
    /// Heats until that is complete, halted or out of its instalment, and returns the energy.
    pub fn heat(
        &mut self,
        potential: &Potential,
        atoms: &mut Points,
        heating: Heating,
        progress: &mut Progress,
        instalment: &mut Instalment,
        context: &mut Context,
    ) -> f64 {
        atoms.centre();
        let movers = hot_atoms(progress.spot, atoms);
        self.mobility.copy_from(atoms);
        self.mobility.flat_mut().fill(0.0);
        movers.iter().for_each(|&atom| self.mobility.set(atom, [1.0; 3]));
        let cold = movers.iter().copied().min().unwrap_or(0);
        let work = STEPS as u64 * potential.work::<f32>(atoms.len(), atoms.len() - cold);
        let hot = movers.len() as f64;
        let speed = (3.0 * heating.temperature).sqrt() as f32;
        let stiffness = potential.stiffness() * (1.0 + STIFFENING * heating.temperature);
        let mut interval = (TIME_STEP / stiffness.sqrt()) as f32;
        self.gradient.resize(atoms.flat().len(), 0.0);
        let mut energy = self.forces(potential, atoms, cold);
        while !progress.completes(heating) && !context.halt.is_due() {
            self.saved.copy_from(atoms);
            self.saved_gradient.clone_from(&self.gradient);
            self.velocities.copy_from(atoms);
            self.velocities.flat_mut().fill(0.0);
            movers.iter().for_each(|&atom| {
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
            let is_accepted =
                metropolis((after - before) / hot, heating.temperature, &mut context.rng);
            if is_accepted {
                energy = reached;
            } else {
                atoms.copy_from(&self.saved);
                self.gradient.clone_from(&self.saved_gradient);
                interval *= CAUTION;
            }
            progress.count(is_accepted);
            instalment.spend(work);
            if instalment.is_spent() {
                break;
            }
        }
        self.evaluations += 1;
        potential.evaluate(atoms.flat(), 0..atoms.len(), &mut self.gradient)
    }

    /// Sets the gradient of the hot atoms, and returns the part of the energy that they change.
    fn forces(&mut self, potential: &Potential, atoms: &Points, cold: usize) -> f64 {
        self.evaluations += 1;
        let energy = potential.evaluate(atoms.flat(), cold..atoms.len(), &mut self.gradient)
            + wall::confine(atoms, &mut self.gradient);
        self.gradient.iter_mut().zip(self.mobility.flat()).for_each(|(slope, &it)| *slope *= it);
        energy
    }
}

fn leap(positions: &mut [f32], velocities: &mut [f32], gradient: &[f32], push: f32, drift: f32) {
    vectorised!({
        add_scaled(velocities, -push, gradient);
        add_scaled(positions, drift, velocities);
    })
}
