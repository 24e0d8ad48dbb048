//! A system as users build it, with the set-up that all its searches share.

use std::sync::OnceLock;

use super::calibration;
use super::hamiltonian::{Dynamics, Hamiltonian};
use super::sparse::{ReducedGraph, SinglePrecisionGraph};
use super::state::State;
use crate::engine::{Halt, are_few};
use crate::quadratic::{Couplings, Graph, Lattice};
use crate::{Error, Result};

/// Smaller systems are stored as graphs however many couplings they have: their 32 replicas fit
/// the first cache, and a heating of all takes milliseconds.
const DENSE_FROM: usize = 400;
/// A matrix is used from N² over this many couplings, a third of all pairs. It then takes at most
/// half as much memory again as a graph.
const DENSE_SHARE: usize = 6;
/// Sites and the places of a lattice's table are numbered in 32 bits.
const MOST_SITES: usize = 1 << 28;

/// Spins sᵢ = ±1 with the energy Σᵢ hᵢsᵢ + Σ_{i<j} Jᵢⱼsᵢsⱼ. In a glass +1 is a particle.
pub struct System {
    pub(super) hamiltonian: Hamiltonian,
    freezing_point: OnceLock<f64>,
    melting: OnceLock<f64>, // TRIAL
    /// Without elimination, and with it.
    reduced: [OnceLock<ReducedGraph>; 2],
    single_precision: OnceLock<SinglePrecisionGraph>,
}

impl System {
    /// Spins with the `fields` hᵢ and `couplings` (i, j, Jᵢⱼ). Repeated pairs add up.
    pub fn ising(fields: Vec<f64>, couplings: &[(u32, u32, f64)]) -> Result<Self> {
        let size = check_size(fields.len())?;
        check_finite(couplings.iter().map(|edge| edge.2))?;
        let stray = couplings.iter().find(|&&(a, b, _)| a == b || a.max(b) as usize >= size);
        if let Some((a, b, _)) = stray {
            return Err(Error::invalid(format!("({a}, {b}) is no pair of {size} distinct sites")));
        }
        let couplings = if size >= DENSE_FROM && couplings.len() >= size * size / DENSE_SHARE {
            Couplings::dense(size, couplings)
        } else {
            Couplings::Sparse(Graph::new(size, couplings))
        };
        Self::new(fields, couplings, Dynamics::Flips)
    }

    /// A glass whose couplings are a symmetric `matrix` with a zero diagonal, given row by row.
    ///
    /// It holds a fixed number of `particles`, or exchanges them with a reservoir.
    pub fn glass(fields: Vec<f64>, matrix: Vec<f64>, particles: Option<usize>) -> Result<Self> {
        let size = check_size(fields.len())?;
        check_finite(matrix.iter().copied())?;
        let mirrored = |a: usize| (0..a).all(|b| matrix[a * size + b] == matrix[b * size + a]);
        if Some(matrix.len()) != size.checked_mul(size)
            || !(0..size).all(|a| matrix[a * size + a] == 0.0 && mirrored(a))
        {
            return Err(Error::invalid(
                "the couplings must be a symmetric matrix with a zero diagonal and a row a site",
            ));
        }
        let dynamics = particles.map_or(Dynamics::Reservoir, Dynamics::Conserved);
        Self::new(fields, Couplings::Dense(matrix, size), dynamics)
    }

    /// A [`glass`](Self::glass) on a box of sites, listed with the last axis running fastest.
    ///
    /// `kernel` holds the coupling of the first site to every site. The coupling of any pair is
    /// that of the same distances along the axes; in a `periodic` box the kernel must not change
    /// when a distance is measured the other way round.
    pub fn lattice_glass(
        fields: Vec<f64>,
        shape: [usize; 3],
        kernel: &[f64],
        periodic: bool,
        particles: Option<usize>,
    ) -> Result<Self> {
        let size = check_size(fields.len())?;
        check_finite(kernel.iter().copied())?;
        let sites = shape.iter().try_fold(1, |sites: usize, &length| sites.checked_mul(length));
        if size == 0 || sites != Some(size) || kernel.len() != size {
            return Err(Error::invalid("a lattice needs sites, each with a field and a coupling"));
        }
        let axes = [(shape[0], size / shape[0]), (shape[1], shape[2]), (shape[2], 1)];
        let is_even = |site: usize| {
            axes.iter().all(|&(length, stride)| {
                let place = site / stride % length;
                kernel[site] == kernel[site - place * stride + (length - place) % length * stride]
            })
        };
        if periodic && !(0..size).all(is_even) {
            return Err(Error::invalid("a periodic kernel must be the same in both directions"));
        }
        let couplings = Couplings::Lattice(Box::new(Lattice::new(shape, periodic, kernel)));
        Self::new(fields, couplings, particles.map_or(Dynamics::Reservoir, Dynamics::Conserved))
    }

    fn new(fields: Vec<f64>, couplings: Couplings, dynamics: Dynamics) -> Result<Self> {
        let size = fields.len();
        check_finite(fields.iter().copied())?;
        if let Dynamics::Conserved(particles) = dynamics
            && particles > size
        {
            return Err(Error::invalid(format!("{particles} particles do not fit {size} sites")));
        }
        Ok(Self {
            hamiltonian: Hamiltonian::new(fields, couplings, dynamics)?,
            freezing_point: OnceLock::new(),
            melting: OnceLock::new(), // TRIAL
            reduced: Default::default(),
            single_precision: OnceLock::new(),
        })
    }

    /// The fields and couplings of free spins, in which binary programs look for hidden constraints.
    /// `None` for a glass, and for a system so small that all its states can be tried.
    pub fn free_terms(&self) -> Option<(&[f64], &Couplings)> {
        let Hamiltonian { fields, couplings, dynamics, .. } = &self.hamiltonian;
        let is_small = are_few((self.sites() as f64).exp2());
        (*dynamics == Dynamics::Flips && !is_small).then_some((fields, couplings))
    }

    /// The number of sites.
    pub fn sites(&self) -> usize {
        self.hamiltonian.sites()
    }

    /// The energy of `spins`, if they are a state of this system.
    pub fn energy(&self, spins: &[i8]) -> Result<f64> {
        self.hamiltonian.check(spins)?;
        Ok(State::new(&self.hamiltonian, spins).energy)
    }

    /// Where a trial cooling shows it to freeze, if there is time to find out on first use.
    pub(super) fn freezing_point(&self, halt: &Halt) -> Option<f64> {
        cached(&self.freezing_point, || calibration::freezing_point(&self.hamiltonian, halt))
            .copied()
    }

    pub(super) fn melting_point(&self, halt: &Halt) -> f64 {
        *self.melting.get_or_init(|| calibration::melting(&self.hamiltonian, halt))
    } // TRIAL

    /// Sparse couplings as replicas are swept on them, if there is time to make that on first use.
    pub(super) fn reduced(&self, eliminates: bool, halt: &Halt) -> Option<&ReducedGraph> {
        let Couplings::Sparse(graph) = &self.hamiltonian.couplings else { return None };
        cached(&self.reduced[usize::from(eliminates)], || {
            ReducedGraph::with_fields(graph, &self.hamiltonian.fields, eliminates, halt)
        })
    }

    /// Sparse couplings as a single replica is swept on them.
    pub(super) fn single_precision(&self) -> Option<&SinglePrecisionGraph> {
        let Couplings::Sparse(graph) = &self.hamiltonian.couplings else { return None };
        let make = || SinglePrecisionGraph::new(graph, self.hamiltonian.scale);
        Some(self.single_precision.get_or_init(make))
    }
}

/// The value of `cell`, which stays empty if `make` is halted.
fn cached<T>(cell: &OnceLock<T>, make: impl FnOnce() -> Option<T>) -> Option<&T> {
    cell.get().or_else(|| make().map(|value| cell.get_or_init(|| value)))
}

fn check_size(size: usize) -> Result<usize> {
    if size > MOST_SITES {
        return Err(Error::TooLarge(format!("{size} sites are more than {MOST_SITES}")));
    }
    Ok(size)
}

fn check_finite(mut values: impl Iterator<Item = f64>) -> Result<()> {
    match values.find(|value| !value.is_finite()) {
        Some(value) => Err(Error::invalid(format!("a coefficient is {value}, or overflows"))),
        None => Ok(()),
    }
}
