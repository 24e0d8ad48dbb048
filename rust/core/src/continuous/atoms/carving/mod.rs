//! Carving: a cluster is cut from the continued packing of a fragment, in the shape with the most
//! bonds. On a large cluster this does in one step what would take hundreds of relaxations.

mod continuation;
mod lattice_gas;
#[cfg(test)]
mod tests;

use std::ops::Range;

use rand::RngExt;

use self::continuation::Continuation;
use self::lattice_gas::LatticeGas;
use super::geometry::ball::{packed_radius, random_in_ball};
use super::geometry::bonds::{BONDED, Neighbours};
use super::geometry::points::Points;
use super::geometry::sites::{ENCLOSED, is_squeezed};
use super::growth::site_work;
use super::parameters::Parameters;
use crate::Result;
use crate::engine::Context;

/// Attempts at a start or a heating, since most fragments of a disordered cluster fail.
pub const ATTEMPTS: usize = 4;
/// The fragment's radius and its greatest offset, in units of the cluster's radius. One that
/// misses a fivefold axis or a twin plane leads to another packing.
const FRAGMENT: Range<f32> = 0.3..0.7;
const OFFSET: f32 = 0.5;
/// It holds at least an atom with its neighbours.
const SMALLEST_FRAGMENT: f32 = 1.3;
/// Sites for each atom: about one more shell.
const SITES_PER_ATOM: f64 = 1.6;
/// A packing is given up if more of its inner sites than this share have a wrong number of bonds.
const FLAWED: f64 = 0.02;

#[derive(Default)]
pub struct Carver {
    fragment: Points,
    bonds: Neighbours,
    continuation: Continuation,
    gas: LatticeGas,
}

impl Carver {
    /// Replaces `atoms` by `count` that are packed as a random fragment of them is. If that cannot
    /// be continued, they stay, and the answer is false.
    pub fn carve(
        &mut self,
        atoms: &mut Points,
        count: usize,
        parameters: &Parameters,
        context: &mut Context,
    ) -> Result<bool> {
        context.meter.spend(site_work(count));
        let (rng, radius) = (&mut context.rng, packed_radius(atoms.len()));
        let centre = atoms.centroid() + OFFSET * radius * rng.random::<f32>() * random_in_ball(rng);
        let reach = (radius * rng.random_range(FRAGMENT)).max(SMALLEST_FRAGMENT);
        let shifted = atoms.iter().map(|atom| atom - centre);
        self.fragment.assign(shifted.filter(|atom| atom.length() < reach));
        let bond = self.bonds.find_bonds(&self.fragment, 1.0);
        let size = (SITES_PER_ATOM * count as f64) as usize;
        self.continuation.extend(&self.fragment, bond, size, context.halt);
        let sites = &self.continuation.sites;
        if sites.len() < size {
            return Ok(false);
        }
        self.bonds.find(sites, BONDED * bond);
        let inner = 0..count / 2;
        let flaws = inner.clone().filter(|&site| self.bonds.of(site).len() != ENCLOSED).count();
        if flaws as f64 > FLAWED * inner.len() as f64 {
            return Ok(false);
        }
        let vacancy = inner
            .into_iter()
            .find(|&site| is_squeezed(sites.at(site), sites, self.bonds.of(site)))
            .filter(|_| rng.random_bool(parameters.vacancy_chance));
        let filled = count + usize::from(vacancy.is_some());
        self.gas.occupy(&self.bonds, size, filled);
        let moves = parameters.lattice_gas_moves * count;
        let layout =
            self.gas.anneal(&self.bonds, moves, parameters.lattice_gas_temperatures, context)?;
        let chosen = (0..size).filter(|&site| layout[site] && Some(site) != vacancy);
        atoms.assign(chosen.take(count).map(|site| sites.at(site)));
        atoms.centre();
        Ok(true)
    }
}
