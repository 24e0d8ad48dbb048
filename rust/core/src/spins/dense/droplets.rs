//! Droplets: connected groups of sites that gain only if all change together. One grows from a site by
//! its cheapest neighbour, as a move of Kernighan and Lin does, and ends where it was lowest.

use rand::RngExt;

use super::regions::fermi_level;
use crate::engine::Context;
use crate::engine::acceptance::{DRAWS, EXPONENTIALS};
use crate::spins::hamiltonian::Hamiltonian;
use crate::spins::parameters::Parameters;
use crate::spins::state::State;

/// A droplet grows from the cheapest of so many random sites.
const CANDIDATES: usize = 4;
const MOST_MEMBERS: usize = 200;
/// Of the border. A place in it fits the lowest bits of a cost.
const MOST_PLACES: usize = 1 << 10;
// Energies are in units of the bond between neighbours.
/// The mean of a random surcharge, which lets droplets from the same site differ.
const JITTER: f32 = 0.03;
/// The weakest bond that counts as one between neighbours.
const NEIGHBOURLY: f64 = 0.9;
/// A smaller gain may be rounding.
const LEAST_GAIN: f32 = 1e-4;

/// Grows droplets from some sites of a `region`, and flips those that gain.
pub(super) fn flip_droplets(
    hamiltonian: &Hamiltonian,
    parameters: &Parameters,
    state: &mut State,
    region: &[u32],
    Context { rng, meter, .. }: &mut Context,
) {
    let mut droplet = Droplet::new(hamiltonian, parameters, fermi_level(hamiltonian, state).0);
    for _ in 0..region.len().div_ceil(parameters.sites_per_droplet) {
        let candidates =
            (0..CANDIDATES).map(|_| region[rng.random_range(0..region.len())] as usize);
        let seed =
            candidates.min_by(|&a, &b| droplet.cost(state, a).total_cmp(&droplet.cost(state, b)));
        let gaining = droplet.grow(state, seed.unwrap_or_default(), rng.random_range(0..DRAWS));
        droplet.members[..gaining].iter().for_each(|&site| state.flip(hamiltonian, site as usize));
        if meter.spend(300 * droplet.members.len() + gaining * hamiltonian.sites()) {
            break;
        }
    }
}

/// The neighbours of a droplet that have one spin.
#[derive(Default)]
struct Border {
    sites: Vec<u32>,
    /// What each would add to the droplet's cost.
    costs: Vec<f32>,
    surcharges: Vec<f32>,
}

impl Border {
    /// A key that rises with the cost and holds the place. Integers reduce as vectors.
    fn cheapest(&self) -> Option<i32> {
        let prices = self.costs.iter().zip(&self.surcharges).map(|(cost, more)| cost + more);
        // Positive numbers have the order of their bits.
        let bits = prices.map(|price| (price + 16.0).to_bits() as i32 & -(MOST_PLACES as i32));
        bits.zip(0..).map(|(bits, place)| bits | place).min()
    }

    fn take(&mut self, key: i32) -> (usize, f32) {
        let place = key as usize % MOST_PLACES;
        self.surcharges.swap_remove(place);
        (self.sites.swap_remove(place) as usize, self.costs.swap_remove(place))
    }
}

/// It touches only its members and their neighbours, so its time does not grow with the system.
struct Droplet<'a> {
    hamiltonian: &'a Hamiltonian,
    hopeless_cost: f32,
    fermi_level: f64,
    members: Vec<u32>,
    spins: Vec<f32>,
    /// Holes, and particles.
    borders: [Border; 2],
    /// Whether a site is a member or on a border.
    is_reached: Vec<bool>,
    bonds: Vec<f32>,
}

impl<'a> Droplet<'a> {
    fn new(hamiltonian: &'a Hamiltonian, parameters: &Parameters, fermi_level: f64) -> Self {
        Self {
            hamiltonian,
            hopeless_cost: parameters.hopeless_droplet_cost,
            fermi_level,
            members: Vec::new(),
            spins: Vec::new(),
            borders: Default::default(),
            is_reached: vec![false; hamiltonian.sites()],
            bonds: vec![0.0; MOST_PLACES],
        }
    }

    /// Of a flip of `site` alone.
    fn cost(&self, state: &State, site: usize) -> f32 {
        let cost = state.cost(site) + f64::from(state.spins[site]) * self.fermi_level;
        (cost / self.hamiltonian.scale) as f32
    }

    /// Grows anew from `site`, with the random numbers from `draw` on. Returns how many of the
    /// first members gain most, if any do.
    fn grow(&mut self, state: &State, mut site: usize, draw: usize) -> usize {
        self.clear();
        let mut draws = EXPONENTIALS[draw..].iter().chain(EXPONENTIALS.iter().cycle()).copied();
        let (mut total, mut surplus) = (self.cost(state, site), 0);
        let (mut lowest, mut gaining) = (-LEAST_GAIN, 0);
        loop {
            self.admit(state, site);
            surplus += state.spins[site];
            if total < lowest && (surplus == 0 || !self.hamiltonian.is_conserved()) {
                (lowest, gaining) = (total, self.members.len());
            }
            if total > self.hopeless_cost || self.members.len() == MOST_MEMBERS {
                return gaining;
            }
            self.reach_from(state, site, &mut draws);
            // A charged droplet takes a site that makes it neutral.
            let kinds = (0..2).filter(|&kind| surplus == 0 || kind == usize::from(surplus < 0));
            let offers = kinds.filter_map(|kind| Some((self.borders[kind].cheapest()?, kind)));
            let Some((key, kind)) = offers.min() else { return gaining };
            let (next, cost) = self.borders[kind].take(key);
            (site, total) = (next, total + cost);
        }
    }

    fn clear(&mut self) {
        for border in &mut self.borders {
            self.members.append(&mut border.sites);
            border.costs.clear();
            border.surcharges.clear();
        }
        self.members.drain(..).for_each(|site| self.is_reached[site as usize] = false);
        self.spins.clear();
    }

    /// Makes `site` a member, and tells the borders.
    fn admit(&mut self, state: &State, site: usize) {
        let (hamiltonian, spin) = (self.hamiltonian, state.spins[site]);
        self.members.push(site as u32);
        self.spins.push(spin.into());
        self.is_reached[site] = true;
        for (border, sign) in self.borders.iter_mut().zip([-1, 1]) {
            let factor = f64::from(4 * sign * spin) / hamiltonian.scale;
            hamiltonian.couplings.gather(site, &border.sites, factor, &mut self.bonds);
            border.costs.iter_mut().zip(&self.bonds).for_each(|(cost, bond)| *cost += bond);
        }
    }

    /// Puts the neighbours of `site` on the borders.
    fn reach_from(&mut self, state: &State, site: usize, draws: &mut impl Iterator<Item = f32>) {
        let hamiltonian @ Hamiltonian { couplings, scale, .. } = self.hamiltonian;
        let is_neighbour = |other: &usize| 4.0 * couplings.get(site, *other) >= NEIGHBOURLY * scale;
        for other in hamiltonian.near(site).take_while(is_neighbour) {
            let (spin, kind) = (state.spins[other], usize::from(state.spins[other] > 0));
            if self.is_reached[other] || self.borders[kind].sites.len() == MOST_PLACES {
                continue;
            }
            self.is_reached[other] = true;
            couplings.gather(other, &self.members, f64::from(4 * spin) / scale, &mut self.bonds);
            let bonds = self.bonds.iter().zip(&self.spins).map(|(bond, spin)| bond * spin);
            let (cost, border) =
                (self.cost(state, other) + bonds.sum::<f32>(), &mut self.borders[kind]);
            border.sites.push(other as u32);
            border.costs.push(cost);
            border.surcharges.push(JITTER * draws.next().unwrap_or_default());
        }
    }
}
