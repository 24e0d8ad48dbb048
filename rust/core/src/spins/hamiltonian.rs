//! The energy, and the bounds on its terms that the searches rely on.

use crate::quadratic::{Couplings, NEAR};
use crate::statistics::{norm, quantile};
use crate::{Error, Result};

/// A sum is trusted to this share of its terms, which allows for some dozens of roundings.
const ROUNDING: f64 = 1e-14;
/// Whole numbers turn into quarters on the way from bits to spins. Their sums are exact up to this,
const EXACT: f64 = (1u64 << 50) as f64;
/// and no step between them is as small as this.
const FINEST: f64 = 0.125;
/// Costs and bounds are small multiples of the energy, and must stay finite too.
const LARGEST_ENERGY: f64 = 1e300;
/// Enough sites for a median to within a few percent.
const SAMPLED_SITES: usize = 4096;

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

/// Σᵢ hᵢsᵢ + Σ_{i<j} Jᵢⱼsᵢsⱼ, with the `fields` h and the `couplings` J.
pub(super) struct Hamiltonian {
    pub fields: Vec<f64>,
    pub couplings: Couplings,
    pub dynamics: Dynamics,
    /// [`NEAR`] partners a site, unless the couplings are sparse.
    near: Vec<u32>,
    /// At a fixed particle number the weakest coupling, else 0. Taking it off all couplings changes
    /// no energy difference, tightens the bounds, and leaves only unlike sites attracting.
    pub floor: f64,
    /// No pair saves more than this by flipping together; `far` for pairs not listed as near.
    pub strongest: f64,
    pub far: f64,
    /// For each site, a gain this small is rounding.
    pub noise: Vec<f64>,
    /// Differences of the energy up to this are rounding.
    pub tolerance: f64,
    /// The energy of free spins that satisfy every coupling and field; else minus infinity.
    pub unfrustrated: f64,
    /// The typical field among spins, or the bond between neighbours in a glass.
    pub scale: f64,
    /// The standard deviation of what the fields add to the cost of a flip, in that unit.
    pub disorder: f64,
    /// The couplings form a graph with long paths, whose parts find their states apart.
    pub extended: bool,
}

impl Hamiltonian {
    pub fn new(fields: Vec<f64>, couplings: Couplings, dynamics: Dynamics) -> Result<Self> {
        let size = fields.len();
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
        if sums().sum::<f64>() > LARGEST_ENERGY {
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
            quantile((0..size).step_by(1 + size / SAMPLED_SITES).map(nearest), 0.5)
        };
        let mean = fields.iter().sum::<f64>() / size as f64;
        let spread = norm(fields.iter().map(|field| field - mean)) / (size as f64).sqrt();
        let total: f64 = sums().sum();
        let is_blurred = ROUNDING * total > FINEST;
        let finest = match is_blurred && total < EXACT && has_quarters(&fields, &couplings) {
            true => FINEST,
            false => f64::INFINITY,
        };
        let terms = rows.iter().zip(&fields).map(|(row, field)| 0.5 * row.0 + field.abs());
        Ok(Self {
            unfrustrated: match dynamics {
                Dynamics::Flips => -terms.sum::<f64>(),
                _ => f64::NEG_INFINITY,
            },
            disorder: 2.0 * spread / scale,
            noise: sums().map(|sum| finest.min(ROUNDING * sum)).collect(),
            tolerance: finest.min(ROUNDING * total),
            strongest: saving(most),
            far: if size > 1 { saving(rest) } else { 0.0 },
            extended: matches!(&couplings, Couplings::Sparse(graph) if graph.is_extended()),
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

    /// Refuses `spins` unless they are a state of this system.
    pub fn check(&self, spins: &[i8]) -> Result<()> {
        if spins.len() != self.sites()
            || !spins.iter().fold(true, |all, spin| all & (spin.unsigned_abs() == 1))
        {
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
        Ok(())
    }

    /// The energy of `spins` whose local fields are known.
    pub fn energy_in(&self, spins: &[i8], local: &[f64]) -> f64 {
        let terms = spins.iter().zip(local).zip(&self.fields);
        terms.map(|((&spin, local), field)| 0.5 * f64::from(spin) * (local + field)).sum()
    }

    /// About how many nanoseconds a flip of `site` takes.
    pub fn flip_work(&self, site: usize) -> usize {
        match &self.couplings {
            Couplings::Sparse(graph) => 4 * graph.row(site).len(),
            _ => self.sites(),
        }
    }

    /// About how many nanoseconds it takes to count all fields anew.
    pub fn recount_work(&self) -> u64 {
        let work = match &self.couplings {
            Couplings::Sparse(graph) => 4 * graph.entries(),
            Couplings::Dense(matrix, _) => matrix.len() / 2,
            Couplings::Lattice(lattice) => 80 * lattice.transformed_points(),
        };
        work as u64
    }

    /// Whether a state and its mirror image are one solution, as the two namings of a cut are.
    pub fn is_mirror_symmetric(&self) -> bool {
        self.dynamics == Dynamics::Flips && self.fields.iter().all(|&field| field == 0.0)
    }

    /// Whether the spins are particles and holes, which hop.
    pub fn is_glass(&self) -> bool {
        self.dynamics != Dynamics::Flips
    }

    pub fn is_conserved(&self) -> bool {
        matches!(self.dynamics, Dynamics::Conserved(_))
    }

    /// The strongest partners of `site`, the strongest first, where all sites interact.
    pub fn near(&self, site: usize) -> impl Iterator<Item = usize> + '_ {
        let listed = self.near[site * NEAR..][..NEAR].iter();
        listed.map(|&other| other as usize).filter(move |&other| other != site)
    }

    /// Entry `rank` of that list, which is `site` itself where the list has a gap.
    pub fn near_at(&self, site: usize, rank: usize) -> usize {
        self.near[site * NEAR + rank] as usize
    }
}

/// Whether all terms are multiples of a quarter.
fn has_quarters(fields: &[f64], couplings: &Couplings) -> bool {
    let is_quarter = |term: &f64| (4.0 * term).fract() == 0.0;
    fields.iter().all(is_quarter)
        && match couplings {
            Couplings::Sparse(graph) => graph.edges().all(|edge| is_quarter(&edge.2)),
            Couplings::Dense(matrix, _) => matrix.iter().all(is_quarter),
            // Its fields come from Fourier transforms, which round.
            Couplings::Lattice(_) => false,
        }
}
