//! The paper's heating, and annealing: plain Metropolis on blind shifts of all atoms at once.
//!
//! A shift is as likely as its reverse, its size follows from the temperature alone, and the rule
//! weighs the whole change of energy. The chain thus samples Boltzmann's distribution in the wall.

use glam::Vec3;
use rand::RngExt;

use super::wall;
use crate::Result;
use crate::continuous::atoms::energy::potential::Potential;
use crate::continuous::atoms::geometry::points::Points;
use crate::continuous::atoms::species::unlike_pair;
use crate::engine::{Context, Moved, Ramp, Rng, metropolis};

/// What a shift adds to the energy of a minimum on average, in units of the temperature. About a third
/// are then accepted: smaller ones move less for their cost, and larger ones seldom pass at first.
const SHIFT_COST: f64 = 2.0;
/// The bonds of a typical atom: between 6 at a corner and 12 inside.
const BONDS: usize = 9;
/// No coordinate shifts further, however hot it is: beyond half a bond atoms would trade places.
const LONGEST_SHIFT: f64 = 0.5;
/// Outside a spot, atoms shift by this share. Each then takes up a sixteenth of the heat that one
/// inside does, so that even in a cluster of a hundred the spot gets most.
const OUTSIDE_SPOT: f32 = 0.25;
/// The share of moves in a mixture by which two atoms trade places. Few of them are accepted.
const EXCHANGE_SHARE: f64 = 0.2;
/// The nominal nanoseconds to draw and make one atom's shift.
const SHIFT_WORK: usize = 10;

#[derive(Default)]
pub struct Metropolis {
    trial: Points,
    shifts: Vec<Vec3>,
}

impl Metropolis {
    /// Heats along `ramp`, the `hot` atoms most, and returns the rest of it if the run pauses.
    pub fn heat(
        &mut self,
        potential: &Potential,
        atoms: &mut Points,
        ramp: Ramp,
        hot: &[usize],
        context: &mut Context,
    ) -> Result<Option<Ramp>> {
        let (count, unit) = (atoms.len(), potential.energy_unit());
        let size = shift_size(potential, count, hot.len(), ramp.heating().temperature / unit);
        let mut sizes = vec![OUTSIDE_SPOT * size; count];
        hot.iter().for_each(|&atom| sizes[atom] = size);
        let work = potential.work::<f32>(count) + SHIFT_WORK * count;
        let energy_of =
            |atoms: &Points| potential.energy(atoms.flat(), count) + wall::energy(atoms);
        let mut energy = energy_of(atoms);
        ramp.run(context, |batch, context| {
            self.trial.copy_from(atoms);
            match potential.mixture().filter(|_| context.rng.random_bool(EXCHANGE_SHARE)) {
                Some(alloy) => {
                    let (a, b) = unlike_pair(alloy, &mut context.rng);
                    self.trial.swap(a, b);
                }
                None => self.shift(atoms, &sizes, &mut context.rng),
            }
            let reached = energy_of(&self.trial);
            let is_accepted =
                metropolis(reached - energy, batch.temperature / unit, &mut context.rng);
            if is_accepted {
                std::mem::swap(atoms, &mut self.trial);
                energy = reached;
            }
            context.meter.spend(work);
            Ok(Moved { attempts: 1, accepted: is_accepted.into() })
        })
    }

    /// Makes the trial by shifting each coordinate of an atom by up to its entry in `sizes`.
    fn shift(&mut self, atoms: &Points, sizes: &[f32], rng: &mut Rng) {
        self.shifts.clear();
        self.shifts.extend(
            sizes.iter().map(|&size| size * (2.0 * Vec3::from(rng.random::<[f32; 3]>()) - 1.0)),
        );
        // The cluster stays in the middle of the wall.
        let drift = self.shifts.iter().sum::<Vec3>() / atoms.len() as f32;
        for (atom, shift) in self.shifts.iter().enumerate() {
            self.trial.set(atom, atoms.at(atom) + (shift - drift));
        }
    }
}

/// Uniform shifts up to s have the variance s²/3, and cost half of that times the sum of the
/// curvatures along all coordinates, to which each bond of an atom adds its stiffness.
fn shift_size(potential: &Potential, atoms: usize, hot: usize, temperature: f64) -> f32 {
    let shifted = hot as f64 + (atoms - hot) as f64 * f64::from(OUTSIDE_SPOT).powi(2);
    let curvature = shifted * BONDS.min(atoms - 1) as f64 * potential.stiffness();
    (6.0 * SHIFT_COST * temperature / curvature).sqrt().min(LONGEST_SHIFT) as f32
}
