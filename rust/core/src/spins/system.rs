//! The Hamiltonian, and what is measured of it once.

use std::sync::OnceLock;

use super::couplings::{Couplings, NEAR};
use super::graph::{Graph, norm, quantile};
use super::lattice::Lattice;
use super::renormalise::Core;
use crate::{Error, Result};

/// Smaller systems are stored as graphs however many couplings they have.
const DENSE_FROM: usize = 400;
/// Sites and the places of a lattice's table are numbered in 32 bits.
const MOST_SITES: usize = 1 << 28;

/// What heating may do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dynamics {
    /// Single flips.
    Flips,
    /// Hops, and exchange with a reservoir.
    Reservoir,
    /// Hops of this many particles.
    Conserved(usize),
}

/// Spins sᵢ = ±1 with the energy Σᵢ hᵢsᵢ + Σ_{i<j} Jᵢⱼsᵢsⱼ. In a glass +1 is a particle.
pub struct System {
    pub(super) fields: Vec<f64>,
    pub(super) couplings: Couplings,
    pub(super) dynamics: Dynamics,
    /// [`NEAR`] partners a site, unless the couplings are sparse.
    near: Vec<u32>,
    /// At a fixed particle number the weakest coupling, else 0. Taking it off all couplings changes
    /// no energy difference, tightens the bounds, and leaves only unlike sites attracting.
    pub(super) floor: f64,
    /// No pair saves more than this by flipping together; `far` for pairs not listed as near.
    pub(super) strongest: f64,
    pub(super) far: f64,
    /// For each site, a gain this small is rounding.
    pub(super) noise: Vec<f64>,
    /// Differences of the energy up to this are rounding.
    pub(super) tolerance: f64,
    /// The typical field among spins, or the bond between neighbours in a glass.
    pub(super) scale: f64,
    pub(super) measured_scale: OnceLock<f64>,
    /// The couplings form a graph with long paths, whose parts find their states apart.
    pub(super) extended: bool,
    /// What exact reduction leaves of a graph, made on first use.
    pub(super) core: OnceLock<Core>,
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
        let couplings = if size >= DENSE_FROM && couplings.len() >= size * size / 6 {
            let mut matrix = vec![0.0; size * size];
            for &(a, b, weight) in couplings {
                matrix[a as usize * size + b as usize] += weight;
                matrix[b as usize * size + a as usize] += weight;
            }
            Couplings::Dense(matrix, size)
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
        let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
        let mut measure = |row: &mut dyn Iterator<Item = f64>| {
            let row: Vec<f64> = row.collect();
            (least, most) = row.iter().fold((least, most), |(a, b), &j| (a.min(j), b.max(j)));
            (row.iter().map(|coupling| coupling.abs()).sum::<f64>(), norm(row.iter().copied()))
        };
        let mut whole_row =
            |a| measure(&mut (0..size).filter(|&b| b != a).map(|b| couplings.get(a, b)));
        let rows: Vec<(f64, f64)> = match &couplings {
            Couplings::Dense(..) => (0..size).map(whole_row).collect(),
            Couplings::Lattice(_) => vec![whole_row(0); size],
            Couplings::Sparse(graph) => {
                (0..size).map(|a| measure(&mut graph.row(a).iter().map(|link| link.1))).collect()
            }
        };
        let sums = || rows.iter().zip(&fields).map(|(row, field)| row.0 + field.abs());
        if sums().sum::<f64>() > 1e300 {
            return Err(Error::invalid("the coefficients are so large that the energy overflows"));
        }
        let conserved = matches!(dynamics, Dynamics::Conserved(_));
        let floor = if conserved && size > 1 { least } else { 0.0 };
        let (near, rest) = couplings.nearest(|j| if conserved { j } else { j.abs() });
        let opposite = if conserved { 0.0 } else { -least };
        let saving = |coupling: f64| 4.0 * (coupling - floor).max(opposite).max(0.0);
        let scale = if dynamics == Dynamics::Flips {
            quantile(rows.iter().map(|row| row.1), 0.5)
        } else {
            let nearest = |site: usize| {
                let partners = near[site * NEAR..][..NEAR].iter();
                partners.map(|&b| 4.0 * couplings.get(site, b as usize).abs()).fold(0.0, f64::max)
            };
            quantile((0..size).step_by(1 + size / 4096).map(nearest), 0.5)
        };
        Ok(Self {
            noise: sums().map(|sum| 1e-14 * sum).collect(),
            tolerance: 1e-14 * sums().sum::<f64>(),
            strongest: saving(most),
            far: if size > 1 { saving(rest) } else { 0.0 },
            extended: matches!(&couplings, Couplings::Sparse(graph) if graph.is_extended()),
            measured_scale: OnceLock::new(),
            core: OnceLock::new(),
            fields,
            couplings,
            dynamics,
            near,
            floor,
            scale,
        })
    }

    /// The number of sites.
    pub fn sites(&self) -> usize {
        self.fields.len()
    }

    /// The energy of `spins`, if they are a state of this system.
    pub fn energy(&self, spins: &[i8]) -> Result<f64> {
        if spins.len() != self.sites() || spins.iter().any(|&spin| spin != 1 && spin != -1) {
            return Err(Error::invalid(format!("a state must be {} spins of ±1", self.sites())));
        }
        let found = spins.iter().filter(|&&spin| spin > 0).count();
        if let Dynamics::Conserved(particles) = self.dynamics
            && found != particles
        {
            return Err(Error::invalid(format!(
                "a state needs {particles} particles, not {found}"
            )));
        }
        let mut fields = self.fields.clone();
        self.couplings.add_fields(spins, &mut fields);
        Ok(self.energy_in(spins, &fields))
    }

    /// The energy of `spins` whose local fields are known.
    pub(super) fn energy_in(&self, spins: &[i8], local: &[f64]) -> f64 {
        let terms = spins.iter().zip(local).zip(&self.fields);
        terms.map(|((&spin, local), field)| 0.5 * f64::from(spin) * (local + field)).sum()
    }

    pub(super) fn is_conserved(&self) -> bool {
        matches!(self.dynamics, Dynamics::Conserved(_))
    }

    /// The strongest partners of `site`, the strongest first, where all sites interact.
    pub(super) fn near(&self, site: usize) -> impl Iterator<Item = usize> + '_ {
        let listed = self.near[site * NEAR..][..NEAR].iter();
        listed.map(|&other| other as usize).filter(move |&other| other != site)
    }

    /// Entry `rank` of that list, which is `site` itself where the list has a gap.
    pub(super) fn near_at(&self, site: usize, rank: usize) -> usize {
        self.near[site * NEAR + rank] as usize
    }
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
