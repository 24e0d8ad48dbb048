//! Hops from a minimum of a metal or mixture: an atom moves to a hollow site, or unlike atoms trade
//! places. The lattice rates sites by another potential, and so overlooks some that pay.

use rand::RngExt;

use crate::continuous::atoms::energy::alloy::Alloy;
use crate::continuous::atoms::energy::potential::Potential;
use crate::continuous::atoms::geometry::bonds::{BONDED, Neighbours};
use crate::continuous::atoms::geometry::points::Points;
use crate::continuous::atoms::geometry::sites::Sites;
use crate::continuous::atoms::growth::site_work;
use crate::continuous::atoms::instance::Cluster;
use crate::continuous::atoms::species::best_exchanges;
use crate::engine::{Context, Rng};

/// The noise on an atom's number of neighbours: an edge may go before a corner, a face seldom.
const ATOM_NOISE: f32 = 4.0;
/// The noise on a site's energy in bonds, and the most on the estimate of an exchange.
const ENERGY_NOISE: f32 = 2.0;

/// What is known of the minimum, each part from the first hop that needs it.
#[derive(Default)]
pub struct Hops {
    bonds: Neighbours,
    bond: f32,
    sites: Sites,
    site_energies: Option<Vec<f32>>,
    flips: Option<Vec<f32>>,
}

impl Hops {
    /// The next hop is from another minimum.
    pub fn forget(&mut self) {
        (self.site_energies, self.flips) = (None, None);
    }

    /// Makes a random hop of `atoms`, if there is one.
    pub fn make(&mut self, cluster: &Cluster, atoms: &mut Points, context: &mut Context) -> bool {
        let (Cluster { potential, parameters, .. }, rng) = (cluster, &mut context.rng);
        let exchanges =
            |_: &_| parameters.exchanges && rng.random_bool(parameters.hop_exchange_share);
        match potential.mixture().filter(exchanges) {
            Some(alloy) => self.exchange(alloy, atoms, context),
            None => self.move_atom(potential, atoms, context),
        }
    }

    fn exchange(&mut self, alloy: &Alloy, atoms: &mut Points, context: &mut Context) -> bool {
        let Context { meter, rng, .. } = context;
        let flips = self.flips.get_or_insert_with(|| alloy.flips(atoms, meter));
        let (count, noise) = (rng.random_range(1..=2), ENERGY_NOISE * rng.random::<f32>());
        let pairs = best_exchanges(alloy, flips, count, noise, rng);
        pairs.iter().for_each(|&(a, b)| atoms.swap(a, b));
        !pairs.is_empty()
    }

    fn move_atom(
        &mut self,
        potential: &Potential,
        atoms: &mut Points,
        context: &mut Context,
    ) -> bool {
        let Context { meter, rng, .. } = context;
        let Self { bonds, bond, sites, .. } = self;
        let energies = self.site_energies.get_or_insert_with(|| {
            meter.spend(site_work(atoms.len()));
            *bond = bonds.find_bonds(atoms, potential.longest_bond());
            sites.find(atoms, bonds, atoms, *bond);
            sites.places.iter().map(|site| potential.guide().binding(atoms, site, *bond)).collect()
        });
        let neighbours = (0..atoms.len()).map(|atom| bonds.of(atom).len() as f32);
        let Some(atom) = nearly_least(neighbours, ATOM_NOISE, rng) else { return false };
        // A site beside the atom loses that bond.
        let left = sites.places.iter().zip(&*energies).map(|(site, energy)| {
            energy + f32::from(site.distance(atoms.at(atom)) < BONDED * *bond)
        });
        let Some(site) = nearly_least(left, ENERGY_NOISE, rng) else { return false };
        atoms.set(atom, sites.places.at(site));
        true
    }
}

/// The index of the least value, once each is raised at random by up to `noise`.
fn nearly_least(values: impl Iterator<Item = f32>, noise: f32, rng: &mut Rng) -> Option<usize> {
    let noisy = values.map(|value| value + noise * rng.random::<f32>());
    noisy.enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
}
