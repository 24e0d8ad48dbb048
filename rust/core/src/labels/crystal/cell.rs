//! The energy of the orderings that repeat with a period, in terms of one tile.

use std::borrow::Cow;
use std::sync::Arc;

use super::couplings::Couplings;
use super::description::{Description, Ion};
use crate::labels::labelling::Label;
use crate::labels::lattice::Period;
use crate::lists::Lists;

/// The most partners near a site: two shells of a close-packed or a simple cubic lattice.
pub(super) const NEIGHBOURS: usize = 18;
/// The rounding of a long series of updates, as a share of the numbers that are summed.
const ROUNDING: f64 = 1e-12;
/// Couplings that differ by less than this share belong to one shell of neighbours.
const SHELL: f64 = 1e-6;

/// The sites among which some ions are spread.
pub(super) struct Sublattice {
    pub sites: Vec<u32>,
    pub labels: Vec<Label>,
    pub commonest: Label,
    /// The strongest coupling between two of its sites that are not near each other.
    pub far: f64,
}

/// A site of the same sublattice, and the coupling to it.
#[derive(Clone, Copy, Default)]
pub(super) struct Neighbour {
    pub site: u32,
    pub coupling: f64,
}

pub(super) struct Cell {
    pub crystal: Arc<Description>,
    pub period: Period,
    pub couplings: Couplings,
    pub sublattices: Vec<Sublattice>,
    /// For each site, the strongest first.
    pub neighbours: Lists<Neighbour>,
    /// For each site, those that cannot be occupied with it.
    pub excluded: Lists<u32>,
    /// The potential on each site of the basis while all hold their commonest label.
    pub background: Vec<f64>,
    /// The cost of two ions that exclude each other. It is more than all else can gain.
    pub penalty: f64,
    /// Gains up to this are rounding.
    pub noise: f64,
    /// The strongest coupling less the weakest.
    pub spread: f64,
    offset: f64,
}

impl Cell {
    /// `None` if an ion would be too close to its own copy.
    pub fn new(crystal: &Arc<Description>, period: Period) -> Option<Self> {
        let (basis, torus, repeats) = (crystal.basis(), period.torus, period.repeats() as f64);
        let sites = torus.cells() * basis;
        let original = |site: usize| period.originals[site / basis] as usize * basis + site % basis;
        if crystal.exclusions.iter().any(|it| original(it.other) == it.site) {
            return None;
        }
        // The site that is as far from `point` as `site` is from the first primitive cell.
        let seen_from = |point, (step, place)| (torus.moved(point, step) * basis + place) as u32;
        let split = |site: usize| (torus.point(site / basis), site % basis);
        let excluded = torus.points().enumerate().flat_map(|(index, point)| {
            crystal.exclusions.iter().map(move |it| {
                (index * basis + it.site, seen_from(point, split(original(it.other))))
            })
        });

        let (kernel, with_copies) = folded_kernel(crystal, &period);
        let mut sublattices = sublattices(crystal, sites);
        let mut nearest = Vec::new();
        for (site, row) in kernel.chunks_exact(sites).enumerate() {
            let sublattice = &mut sublattices[crystal.sublattices[site]];
            let (near, far) = strongest(site, row, &sublattice.sites);
            sublattice.far = sublattice.far.max(far);
            nearest.extend(near.into_iter().map(|other| (site, split(other), row[other])));
        }
        let neighbours = torus.points().enumerate().flat_map(|(index, point)| {
            nearest.iter().map(move |&(site, other, coupling)| {
                (index * basis + site, Neighbour { site: seen_from(point, other), coupling })
            })
        });

        let usual = |&at: &usize| crystal.ions[sublattices[at].commonest as usize].charge;
        let usual: Vec<f64> = crystal.sublattices.iter().map(usual).collect();
        let background = kernel.chunks_exact(sites).zip(&crystal.fields).map(|(row, field)| {
            field + row.iter().zip(usual.iter().cycle()).map(|(j, q)| j * q).sum::<f64>()
        });
        let total = |of: fn(&Ion) -> f64| crystal.ions.iter().map(of).sum::<f64>();
        let charge = total(|ion| ion.count as f64 * ion.charge);
        let (least, most) = kernel.iter().fold((0.0, 0.0), |(a, b), &it| (it.min(a), it.max(b)));
        let scale = largest_energy(crystal);
        Some(Self {
            couplings: Couplings::new(torus, basis, &kernel),
            neighbours: Lists::new(sites, neighbours),
            excluded: Lists::new(sites, excluded),
            background: background.collect(),
            penalty: (4.0 * scale + 1.0).ceil(),
            noise: ROUNDING * scale / repeats,
            spread: most - least,
            offset: crystal.offset + 0.5 * with_copies * charge * charge / repeats,
            crystal: crystal.clone(),
            sublattices,
            period,
        })
    }

    pub fn sites(&self) -> usize {
        self.neighbours.count()
    }

    #[inline(always)]
    pub fn ion(&self, label: Label) -> &Ion {
        &self.crystal.ions[label as usize]
    }

    #[inline(always)]
    pub fn sublattice_of(&self, label: Label) -> &Sublattice {
        &self.sublattices[self.ion(label).sublattice]
    }

    /// Whether it is not the commonest label of its sublattice.
    #[inline(always)]
    pub fn is_minority(&self, label: Label) -> bool {
        label != self.sublattice_of(label).commonest
    }

    /// How many sites of the supercell have such labels.
    pub fn minority(&self) -> usize {
        let labels = (0..self.crystal.ions.len() as Label).filter(|&it| self.is_minority(it));
        labels.map(|label| self.ion(label).count).sum()
    }

    #[inline(always)]
    pub fn has_exclusions(&self) -> bool {
        self.excluded.total() > 0
    }

    /// How many sites exclude a site on average, but at least 1. Pricing a move takes that much longer.
    pub fn crowding(&self) -> f64 {
        (self.excluded.total() as f64 / self.sites() as f64).max(1.0)
    }

    /// The energy of the supercell, from that of a tile.
    pub fn energy_of_all(&self, of_tile: f64) -> f64 {
        self.offset + self.period.repeats() as f64 * of_tile
    }

    /// Nominal nanoseconds for updating all potentials.
    pub fn work_of_swap(&self) -> usize {
        20 + self.sites() / 3
    }
}

/// The couplings to each site and all its copies, less those of a site to its own copies, which are
/// returned too. No swap changes the total charge, so a constant may be taken from all.
fn folded_kernel<'a>(crystal: &'a Description, period: &Period) -> (Cow<'a, [f64]>, f64) {
    if *period == Period::whole(crystal.torus()) {
        return (Cow::Borrowed(&crystal.kernel), 0.0);
    }
    let (basis, sites) = (crystal.basis(), period.torus.cells() * crystal.basis());
    let mut kernel = vec![0.0; basis * sites];
    let rows = kernel.chunks_exact_mut(sites).zip(crystal.kernel.chunks_exact(crystal.sites()));
    for (sums, row) in rows {
        for (&original, terms) in period.originals.iter().zip(row.chunks_exact(basis)) {
            let sums = &mut sums[original as usize * basis..];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
    }
    let with_copies = kernel[0];
    kernel.iter_mut().for_each(|coupling| *coupling -= with_copies);
    (0..basis).for_each(|site| kernel[site * sites + site] = 0.0);
    (Cow::Owned(kernel), with_copies)
}

fn sublattices(crystal: &Description, sites: usize) -> Vec<Sublattice> {
    let sublattice = |index: usize| {
        let all = (0..sites as u32).zip(crystal.sublattices.iter().cycle());
        let labels = crystal.labels_of(index);
        Sublattice {
            sites: all.filter(|&(_, &of_site)| of_site == index).map(|it| it.0).collect(),
            labels: labels.clone().collect(),
            commonest: labels.max_by_key(|&it| crystal.ions[it as usize].count).unwrap_or(0),
            far: f64::NEG_INFINITY,
        }
    };
    (0..crystal.count_of_sublattices()).map(sublattice).collect()
}

/// The `others` that are most strongly coupled to `site`, in whole shells if that leaves half of
/// them; and the strongest coupling to the rest.
fn strongest(site: usize, row: &[f64], others: &[u32]) -> (Vec<usize>, f64) {
    let mut near: Vec<_> = others.iter().map(|&it| it as usize).filter(|&it| it != site).collect();
    let order = |a: &usize, b: &usize| row[*b].total_cmp(&row[*a]).then(a.cmp(b));
    let (most, mut far) = (NEIGHBOURS, f64::NEG_INFINITY);
    if near.len() > most {
        far = row[*near.select_nth_unstable_by(most, order).1];
        near.truncate(most);
    }
    near.sort_unstable_by(order);
    let whole = near.partition_point(|&other| row[other] * (1.0 - SHELL) > far);
    if whole < near.len() && 2 * whole >= most {
        far = row[near[whole]];
        near.truncate(whole);
    }
    (near, far)
}

/// No ordering's energy lies further than this from the offset.
fn largest_energy(crystal: &Description) -> f64 {
    let charge = crystal.ions.iter().fold(0.0, |most, ion| ion.charge.abs().max(most));
    let size = |numbers: &[f64]| numbers.iter().map(|it| it.abs()).sum::<f64>();
    let of_basis = size(&crystal.fields) + 0.5 * charge * size(&crystal.kernel);
    crystal.torus().cells() as f64 * charge * of_basis
}
