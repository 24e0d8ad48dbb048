//! A state with its local fields, kept up to date flip by flip.

use serde::{Deserialize, Serialize};

use super::hamiltonian::Hamiltonian;
use crate::quadratic::Couplings;

/// The flips on a lattice that cost about as much as its two Fourier transforms. Both grow nearly
/// in step with the sites, so one number serves every size.
const FLIPS_PER_RECOUNT: usize = 150;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct State {
    pub spins: Vec<i8>,
    /// hᵢ + Σⱼ Jᵢⱼsⱼ.
    pub fields: Vec<f64>,
    pub energy: f64,
}

impl State {
    pub fn new(hamiltonian: &Hamiltonian, spins: &[i8]) -> Self {
        let mut state = Self::default();
        state.set(hamiltonian, spins);
        state
    }

    /// Takes on `spins`, and counts everything anew.
    pub fn set(&mut self, hamiltonian: &Hamiltonian, spins: &[i8]) {
        spins.clone_into(&mut self.spins);
        self.fields.clone_from(&hamiltonian.fields);
        hamiltonian.couplings.add_fields(spins, &mut self.fields);
        self.energy = hamiltonian.energy_in(spins, &self.fields);
    }

    /// Takes on `spins`, flip by flip if that is quicker.
    pub fn move_to(&mut self, hamiltonian: &Hamiltonian, spins: &[i8]) {
        let distance = self.spins.iter().zip(spins).filter(|(a, b)| a != b).count();
        let worth_a_recount = match hamiltonian.couplings {
            Couplings::Lattice(_) => FLIPS_PER_RECOUNT,
            _ => spins.len() / 2,
        };
        if distance > worth_a_recount {
            return self.set(hamiltonian, spins);
        }
        for (site, &spin) in spins.iter().enumerate() {
            if self.spins[site] != spin {
                self.flip(hamiltonian, site);
            }
        }
    }

    /// What a flip of `site` adds to the energy.
    #[inline]
    pub fn cost(&self, site: usize) -> f64 {
        -2.0 * f64::from(self.spins[site]) * self.fields[site]
    }

    #[inline]
    pub fn flip(&mut self, hamiltonian: &Hamiltonian, site: usize) {
        self.energy += self.cost(site);
        self.spins[site] = -self.spins[site];
        hamiltonian.couplings.add_row(site, 2.0 * f64::from(self.spins[site]), &mut self.fields);
    }
}
