//! Anneals which sites of a lattice are occupied, for the most bonds.
//!
//! Sites are filed by their bonds, so that no move is rejected (Bortz, Kalos and Lebowitz, J.
//! Comput. Phys. 17, 10 (1975)). Whole facets then move for the price of a few evaluations.

use std::array::from_fn;

use rand::RngExt;

use crate::Result;
use crate::continuous::atoms::geometry::bonds::Neighbours;
use crate::engine::{Batch, Context, Heating, Moved, Ramp, Rng};

/// From no bond to twelve. Sites with more are filed with those.
const CLASSES: usize = 13;
/// Each temperature has its own weights of the classes.
const STAGES: u64 = 16;
/// The nominal nanoseconds of a move.
const MOVE_WORK: usize = 200;

#[derive(Default)]
pub struct LatticeGas {
    occupied: Vec<bool>,
    /// The occupied neighbours of each site.
    bonds: Vec<u8>,
    /// The vacant and the occupied sites by their bonds, and the place of each site in its class.
    classes: [[Vec<u32>; CLASSES]; 2],
    places: Vec<u32>,
    /// The bonds between occupied sites.
    total: usize,
    best: Vec<bool>,
}

impl LatticeGas {
    /// Puts atoms on the first `atoms` of the lattice's `sites`, which must be more.
    pub fn occupy(&mut self, lattice: &Neighbours, sites: usize, atoms: usize) {
        self.classes.as_flattened_mut().iter_mut().for_each(Vec::clear);
        self.classes[0][0].extend(0..sites as u32);
        self.places.clone_from(&self.classes[0][0]);
        (self.occupied, self.bonds, self.total) = (vec![false; sites], vec![0; sites], 0);
        (0..atoms).for_each(|site| self.toggle(lattice, site));
    }

    /// The occupied sites of the layout with the most bonds, in so many `moves` of one atom.
    pub fn anneal(
        &mut self,
        lattice: &Neighbours,
        moves: usize,
        (hot, cold): (f64, f64),
        context: &mut Context,
    ) -> Result<&[bool]> {
        self.best.clone_from(&self.occupied);
        let heating = Heating::sweep(hot, moves as u64 / STAGES * STAGES);
        let (ramp, mut most) = (Ramp::linear(heating, cold).in_stages(STAGES), 0);
        let attempt = |Batch { temperature, attempts, .. }, context: &mut Context| {
            let weights =
                |sign: f32| from_fn(|bonds| (sign * bonds as f32 / temperature as f32).exp());
            let (leaving, arriving, rng) = (weights(-1.0), weights(1.0), &mut context.rng);
            for _ in 0..attempts {
                self.toggle(lattice, draw(&self.classes[1], &leaving, rng));
                self.toggle(lattice, draw(&self.classes[0], &arriving, rng));
                if self.total > most {
                    most = self.total;
                    self.best.copy_from_slice(&self.occupied);
                }
            }
            context.meter.spend(attempts as usize * MOVE_WORK);
            Ok(Moved { attempts, accepted: attempts })
        };
        context.within_step(|context| ramp.run(context, attempt))?;
        Ok(&self.best)
    }

    fn toggle(&mut self, lattice: &Neighbours, site: usize) {
        let (fills, bonds) = (!self.occupied[site], self.bonds[site]);
        self.refile(site, fills, bonds);
        self.total = if fills { self.total + bonds as usize } else { self.total - bonds as usize };
        for &other in lattice.of(site) {
            let bonds = self.bonds[other].wrapping_add_signed(if fills { 1 } else { -1 });
            self.refile(other, self.occupied[other], bonds);
        }
    }

    #[inline(always)]
    fn refile(&mut self, site: usize, occupied: bool, bonds: u8) {
        let class_of = |bonds: u8| usize::from(bonds).min(CLASSES - 1);
        let class = &mut self.classes[usize::from(self.occupied[site])][class_of(self.bonds[site])];
        let place = self.places[site];
        self.places[class[class.len() - 1] as usize] = place;
        class.swap_remove(place as usize);
        let class = &mut self.classes[usize::from(occupied)][class_of(bonds)];
        self.places[site] = class.len() as u32;
        class.push(site as u32);
        (self.occupied[site], self.bonds[site]) = (occupied, bonds);
    }
}

/// A site of some class, with a chance in proportion to the class's weight.
fn draw(classes: &[Vec<u32>; CLASSES], weights: &[f32; CLASSES], rng: &mut Rng) -> usize {
    let mut sum = 0.0;
    let sums: [f32; CLASSES] = from_fn(|bonds| {
        sum += weights[bonds] * classes[bonds].len() as f32;
        sum
    });
    let drawn = sum * (1.0 - rng.random::<f32>());
    let class = &classes[sums.iter().filter(|&&sum| sum < drawn).count()];
    class[rng.random_range(0..class.len() as u32) as usize] as usize
}
