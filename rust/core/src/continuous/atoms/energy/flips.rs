//! What it would cost to turn one atom into another species. Two such flips make an exchange.

use super::alloy::{Alloy, lane_of};
use super::forms::{Form, Formula, with_formula};
use crate::continuous::atoms::geometry::points::{Points, squared_distance};
use crate::engine::Meter;
use crate::real::{LANES, Real, total, vectorised};

/// The share of a misfit in size that is left once the neighbours have given way.
const MISFIT_LEFT: f32 = 0.3;

impl Alloy {
    /// For each of the relaxed `atoms` and each species, the change of energy after relaxing again.
    ///
    /// In place, a large atom would clash. So the change is taken without any misfit, and with a
    /// share of it. Extrapolating from these keeps the work against the present stress, and scales
    /// down the new strain.
    pub fn flips(&self, atoms: &Points, meter: &mut Meter) -> Vec<f32> {
        meter.spend((4 * self.kinds - 1) * self.work::<f32>());
        let (_, _, densities) = self.sum_densities(atoms.blocks());
        let mut flips = vec![0.0; atoms.len() * self.kinds];
        let mut rest = densities.clone();
        for (atom, flips) in flips.chunks_mut(self.kinds).enumerate() {
            let own = self.species[atom];
            let mut site =
                Site { alloy: self, atoms, atom, densities: &densities, rest: &mut rest };
            let mut energy = |kind: u8, misfit: f32| with_formula!(self.form, formula => site.energy(formula, kind, misfit));
            let before = energy(own, 0.0);
            for (kind, flip) in (0..).zip(flips).filter(|(kind, _)| *kind != own) {
                let fitting = energy(kind, 0.0);
                *flip = fitting - before + (energy(kind, MISFIT_LEFT) - fitting) / MISFIT_LEFT;
            }
        }
        flips
    }
}

/// An atom's place among the others.
struct Site<'a> {
    alloy: &'a Alloy,
    atoms: &'a Points,
    atom: usize,
    densities: &'a [[f32; LANES]],
    /// The densities without this atom. Taking the energy of its own species sets them.
    rest: &'a mut [[f32; LANES]],
}

impl Site<'_> {
    /// The energy, but for a constant, with an atom of `kind` that has a share of its misfit.
    fn energy(&mut self, formula: impl Formula, kind: u8, misfit: f32) -> f32 {
        let Self { alloy, atoms, atom, densities, .. } = *self;
        let (own, place, rest) = (alloy.species[atom], atoms.at(atom), &mut *self.rest);
        let (old, new, tables) = (alloy.lengths(own), alloy.lengths(kind), alloy.row::<f32>(kind));
        vectorised!({
            let (mut energy, mut density) = ([0.0; LANES], [0.0; LANES]);
            for (index, block) in atoms.blocks().iter().enumerate() {
                let (old, new, table) = (old[index], new[index], &tables[index]);
                let (theirs, mut added) = (densities[index], [0.0; LANES]);
                for lane in 0..LANES {
                    let scale = new[lane] / (old[lane] + misfit * (new[lane] - old[lane]));
                    let squared = scale * scale * squared_distance(block, lane, place);
                    let squared = if squared > 0.0 { squared } else { f32::INFINITY };
                    let terms = formula.at(lane_of(table, lane), squared);
                    energy[lane] += terms.pair.0;
                    added[lane] = terms.density.0;
                }
                if kind == own {
                    rest[index] = std::array::from_fn(|lane| theirs[lane] - added[lane]);
                }
                let without = rest[index];
                for lane in 0..LANES {
                    density[lane] += added[lane];
                    let with = (without[lane] + added[lane]).at_least(0.0);
                    energy[lane] -= with.root() - theirs[lane].root();
                }
            }
            let (energy, density) = std::hint::black_box((energy, density));
            total(energy) - total(density).root()
        })
    }
}
