//! The problem and its solutions, as users see them.

use std::sync::Arc;

use super::energy::alloy::Alloy;
use super::energy::pair::{LennardJones, Morse, PairPotential};
use super::energy::pair_parameters::{Gupta, PairParameters, SuttonChen, Well};
use super::energy::potential::Potential;
use super::geometry::bonds::Neighbours;
use super::geometry::common_neighbours::Packing;
use super::geometry::points::Points;
use super::moves::ClusterMoves;
use super::parameters::Parameters;
use super::recipes::Parts;
use super::state::narrow;
use crate::engine::{Sample, Settings};
use crate::{Error, Result};

/// Energies are converged to this, and minima that differ by less count as one.
pub const TOLERANCE: f64 = 1e-6;
/// Every evaluation sums all pairs; beyond this one would outlast the response to Ctrl-C.
const MOST_ATOMS: usize = 2000;
/// Outside this range of the Morse parameter, single precision no longer serves the search.
const RHO_RANGE: std::ops::RangeInclusive<f64> = 1.0..=40.0;
/// The share by which a stored energy may differ from a recount: far more than rounding.
const RECOUNT_ERROR: f64 = 1e-7;

/// The positions of a cluster's atoms.
#[derive(Clone, Debug)]
pub struct Structure {
    positions: Vec<[f64; 3]>,
    pub(super) packing: Packing,
    /// The energy under the potential that made it, so that checking a sample needs no recount.
    known: (Potential, f64),
}

impl Structure {
    /// One row an atom, in the potential's units.
    pub fn positions(&self) -> &[[f64; 3]] {
        &self.positions
    }
}

/// The problem of arranging a number of atoms so that their energy is lowest.
#[derive(Clone, Debug)]
pub struct Cluster {
    pub(super) potential: Potential,
    pub(super) atoms: usize,
    /// The user's choice; without one, the recipe has its own.
    pub(super) moves: Option<ClusterMoves>,
    pub(super) parts: Parts,
    pub(super) parameters: Parameters,
}

impl Cluster {
    /// `E = 4 Σ (r⁻¹² − r⁻⁶)`, without a cut-off.
    pub fn lennard_jones(atoms: usize) -> Result<Self> {
        Self::new(Potential::Pair(PairPotential::LennardJones(LennardJones)), atoms)
    }

    /// `E = Σ x (x − 2)` with `x = exp(ρ (1 − r))`.
    pub fn morse(atoms: usize, rho: f64) -> Result<Self> {
        if !RHO_RANGE.contains(&rho) {
            let (least, most) = RHO_RANGE.into_inner();
            return Err(Error::invalid(format!("rho must lie in {least} to {most}, not {rho}")));
        }
        Self::new(Potential::Pair(PairPotential::Morse(Morse { rho })), atoms)
    }

    /// A metal of Sutton and Chen: `E = Σᵢ [½ Σⱼ r⁻ᵖ − c √(Σⱼ r⁻ᑫ)]`.
    pub fn sutton_chen(atoms: usize, p: u32, q: u32, c: f64) -> Result<Self> {
        check_size(atoms)?;
        Self::alloy(&vec![0; atoms], &[vec![SuttonChen { p, q, c }]], |it| it)
    }

    /// A metal or alloy of Gupta: atoms of the `species`, numbered from 0, with `[p, q, A, ξ, r₀]`
    /// for each pair of those.
    pub fn gupta(species: &[usize], pairs: &[Vec<[f64; 5]>]) -> Result<Self> {
        Self::alloy(species, pairs, |[p, q, a, xi, r0]| Gupta { p, q, a, xi, r0 })
    }

    /// Lennard-Jones atoms of the `species`, numbered from 0, with `[σ, ε]` for each pair of those.
    pub fn lennard_jones_mixture(species: &[usize], pairs: &[Vec<[f64; 2]>]) -> Result<Self> {
        Self::alloy(species, pairs, |[sigma, epsilon]| Well { sigma, epsilon })
    }

    fn alloy<Raw: Copy, P: PairParameters>(
        species: &[usize],
        pairs: &[Vec<Raw>],
        read: impl Fn(Raw) -> P,
    ) -> Result<Self> {
        check_size(species.len())?;
        let pairs: Vec<_> =
            pairs.iter().map(|row| row.iter().copied().map(&read).collect()).collect();
        Self::of_alloy(Alloy::new(species, &pairs)?)
    }

    pub(super) fn of_alloy(alloy: Alloy) -> Result<Self> {
        let atoms = alloy.species.len();
        Self::new(Potential::Alloy(Arc::new(alloy)), atoms)
    }

    fn new(potential: Potential, atoms: usize) -> Result<Self> {
        check_size(atoms)?;
        let parameters = Parameters::default();
        let parts = Parts::new(&Settings::default(), &parameters);
        Ok(Self { potential, atoms, moves: None, parts, parameters })
    }

    /// The same problem with this quench, whatever the recipe.
    pub fn with_moves(&self, moves: ClusterMoves) -> Self {
        Self { moves: Some(moves), ..self.clone() }
    }

    /// The energy at `positions`, which is infinite if Lennard-Jones atoms coincide, and its
    /// gradient.
    pub fn energy_and_gradient(&self, positions: &[[f64; 3]]) -> Result<(f64, Vec<[f64; 3]>)> {
        if positions.len() != self.atoms {
            let (wanted, given) = (self.atoms, positions.len());
            return Err(Error::invalid(format!("there must be {wanted} positions, not {given}")));
        }
        // Squares of distances must stay finite.
        if let Some(atom) = positions.iter().position(|row| !row.iter().all(|x| x.abs() < 1e100)) {
            return Err(Error::invalid(format!("the position of atom {atom} is not finite")));
        }
        let (energy, gradient) = self.potential.evaluate_rows(positions);
        Ok((if energy.is_nan() { f64::INFINITY } else { energy }, gradient))
    }

    /// `positions` as a state with its energy, for a warm start or a quench.
    pub fn sample(&self, positions: Vec<[f64; 3]>) -> Result<Sample<Structure>> {
        let (energy, _) = self.energy_and_gradient(&positions)?;
        Ok(Sample { state: self.structure(positions, energy), energy })
    }

    /// The move class of the quench.
    pub(super) fn moves(&self) -> ClusterMoves {
        self.moves.unwrap_or(self.parts.default_moves)
    }

    /// Whether it is cut from a lattice. A mixture would forget which element sits where.
    pub(super) fn is_carved(&self) -> bool {
        let Parameters { carving, most_uncarved, .. } = self.parameters;
        carving && self.atoms > most_uncarved && self.potential.mixture().is_none()
    }

    pub(super) fn structure(&self, positions: Vec<[f64; 3]>, energy: f64) -> Structure {
        let (mut exact, mut atoms) = (Points::default(), Points::default());
        self.read(&positions, &mut exact);
        narrow(&exact, &mut atoms);
        let packing = Packing::of(&atoms, &mut Neighbours::default());
        Structure { positions, packing, known: (self.potential.clone(), energy) }
    }

    /// Refuses a sample of another size, or with an energy that it does not have here.
    pub(super) fn check(&self, sample: &Sample<Structure>) -> Result<()> {
        let Sample { state: Structure { positions, known, .. }, energy: claimed } = sample;
        let is_own = known.0 == self.potential && positions.len() == self.atoms;
        let energy = if is_own { known.1 } else { self.energy_and_gradient(positions)?.0 };
        let error = (energy - claimed).abs() / energy.abs().max(self.potential.energy_unit());
        if energy == *claimed || error <= RECOUNT_ERROR {
            return Ok(());
        }
        Err(Error::invalid(format!("the sample's energy is {energy} here, not {claimed}")))
    }

    pub(super) fn read(&self, positions: &[[f64; 3]], points: &mut Points<f64>) {
        let scale = self.potential.length_unit().recip();
        points.assign(positions.iter().map(|row| row.map(|x| x * scale)));
    }
}

fn check_size(atoms: usize) -> Result<()> {
    if !(1..=MOST_ATOMS).contains(&atoms) {
        let cause = format!("a cluster must have 1 to {MOST_ATOMS} atoms, not {atoms}");
        return Err(Error::invalid(cause));
    }
    Ok(())
}
