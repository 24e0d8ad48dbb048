//! The tuned heating, after hybrid Monte Carlo (Duane, Kennedy, Pendleton and Roweth, Phys. Lett.
//! B 195, 216 (1987)).
//!
//! A blind shift must be tiny to be accepted, so each follows the forces for a few steps from
//! random thermal velocities. It deposits energy fast, but samples no exact distribution.

use super::wall;
use crate::Result;
use crate::continuous::atoms::energy::potential::Potential;
use crate::continuous::atoms::geometry::ball::random_direction;
use crate::continuous::atoms::geometry::points::Points;
use crate::engine::{Context, Moved, Ramp, metropolis};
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
const SHORTENING: f32 = 0.8;

#[derive(Default)]
pub struct Hybrid {
    velocities: Points,
    gradient: Vec<f32>,
    saved: Points,
    saved_gradient: Vec<f32>,
}

/// The time step that is safe at a `temperature` in the user's units.
pub fn first_time_step(potential: &Potential, temperature: f64) -> f32 {
    let stiffening = 1.0 + STIFFENING * temperature / potential.energy_unit();
    (TIME_STEP / (potential.stiffness() * stiffening).sqrt()) as f32
}

impl Hybrid {
    /// Heats along `ramp`, and returns the rest of it if the run pauses.
    pub fn heat(
        &mut self,
        potential: &Potential,
        atoms: &mut Points,
        ramp: Ramp,
        time_step: &mut f32,
        context: &mut Context,
    ) -> Result<Option<Ramp>> {
        let (count, work) = (atoms.len() as f64, potential.work::<f32>(atoms.len()));
        self.gradient.resize(atoms.flat().len(), 0.0);
        let mut energy = self.forces(potential, atoms);
        ramp.run(context, |batch, context| {
            let (temperature, interval) = (batch.temperature / potential.energy_unit(), *time_step);
            self.saved.copy_from(atoms);
            self.saved_gradient.clone_from(&self.gradient);
            self.velocities.copy_from(atoms);
            self.velocities.flat_mut().fill(0.0);
            let speed = (3.0 * temperature).sqrt() as f32;
            for atom in 0..atoms.len() {
                self.velocities.set(atom, speed * random_direction(&mut context.rng));
            }
            let before = energy + 1.5 * count * temperature;
            let mut reached = energy;
            for step in 0..STEPS {
                let push = if step == 0 { 0.5 * interval } else { interval };
                leap(atoms.flat_mut(), self.velocities.flat_mut(), &self.gradient, push, interval);
                reached = self.forces(potential, atoms);
                if context.meter.spend(work) {
                    break;
                }
            }
            let velocities = self.velocities.flat_mut();
            add_scaled(velocities, -0.5 * interval, &self.gradient);
            let after = reached + 0.5 * f64::from(dot(velocities, velocities));
            // The rule weighs the change per atom: for the sum, shifts would shrink with the size.
            let is_accepted = metropolis((after - before) / count, temperature, &mut context.rng);
            if is_accepted {
                energy = reached;
            } else {
                atoms.copy_from(&self.saved);
                self.gradient.clone_from(&self.saved_gradient);
                *time_step *= SHORTENING;
            }
            Ok(Moved { attempts: 1, accepted: is_accepted.into() })
        })
    }

    /// The energy of the `atoms` that it has heated, in single precision.
    pub fn energy(&mut self, potential: &Potential, atoms: &Points) -> f64 {
        potential.evaluate(atoms.flat(), atoms.len(), &mut self.gradient)
    }

    /// Sets the gradient and returns the energy, both with the wall.
    fn forces(&mut self, potential: &Potential, atoms: &Points) -> f64 {
        self.energy(potential, atoms) + wall::confine(atoms, &mut self.gradient)
    }
}

fn leap(positions: &mut [f32], velocities: &mut [f32], gradient: &[f32], push: f32, drift: f32) {
    vectorised!({
        add_scaled(velocities, -push, gradient);
        add_scaled(positions, drift, velocities);
    })
}
