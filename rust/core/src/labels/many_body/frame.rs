//! The sites, and the labels that they may have.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::terms::{Term, Terms};
use crate::engine::Rng;
use crate::labels::labelling::Label;
use crate::labels::lattice::{Period, Point, Torus, common_divisor};
use crate::placements::arrangements;
use crate::{Error, Result};

/// Sites that choose among the same labels, which are numbered from 0.
#[derive(Clone, Debug)]
pub struct Sublattice {
    /// How many labels there are.
    pub labels: usize,
    /// How many sites have each, unless that is free.
    pub counts: Option<Vec<usize>>,
}

impl Sublattice {
    /// The label that most of its sites have, or 0 if the counts are free.
    pub(super) fn commonest(&self) -> Label {
        let all = self.counts.iter().flatten().zip(0..);
        all.min_by_key(|&(count, _)| std::cmp::Reverse(count)).map_or(0, |(_, label)| label)
    }
}

/// Sites are numbered by primitive cell, and then by basis. Without a lattice, there is one cell.
#[derive(Clone)]
pub struct Frame {
    pub(super) torus: Torus,
    pub(super) sublattices: Vec<Sublattice>,
    /// For each site, its sublattice.
    homes: Vec<u32>,
}

impl Frame {
    /// So many primitive cells along each axis, whose sites are on the sublattices `basis`.
    pub fn new(shape: [usize; 3], basis: &[u32], sublattices: Vec<Sublattice>) -> Result<Self> {
        let (torus, mut sizes) = (Torus(shape), vec![0; sublattices.len()]);
        let cells = shape.iter().try_fold(1usize, |cells, &length| cells.checked_mul(length));
        let is_counted = |cells: usize| cells.saturating_mul(basis.len().max(1)) < 1 << 31;
        if !cells.is_some_and(|cells| cells > 0 && is_counted(cells)) {
            return Err(Error::invalid("the supercell is empty or too large"));
        }
        for &home in basis {
            *sizes.get_mut(home as usize).ok_or_else(misfit)? += torus.cells();
        }
        let is_filled = |(it, size): (&Sublattice, usize)| {
            let fills = |counts: &Vec<_>| (counts.len(), counts.iter().sum()) == (it.labels, size);
            it.labels > 0 && it.counts.as_ref().is_none_or(fills)
        };
        match sublattices.iter().zip(sizes).all(is_filled) {
            true => Ok(Self { torus, sublattices, homes: basis.repeat(torus.cells()) }),
            false => Err(misfit()),
        }
    }

    /// One cell of sites that are on the same sublattices as these `sites` are here.
    pub(super) fn of(&self, sites: impl Iterator<Item = usize>) -> Self {
        let homes = sites.map(|site| self.homes[site]).collect();
        Self { torus: Torus([1; 3]), sublattices: self.sublattices.clone(), homes }
    }

    /// That of a cell which tiles this one. Its counts are rounded.
    pub(super) fn in_period(&self, period: &Period) -> Self {
        let (mut sublattices, repeats) = (self.sublattices.clone(), period.repeats());
        for counts in sublattices.iter_mut().filter_map(|it| it.counts.as_mut()) {
            let mut carried = repeats / 2;
            for count in counts {
                (*count, carried) = ((*count + carried) / repeats, (*count + carried) % repeats);
            }
        }
        let homes = self.homes[..self.basis()].repeat(period.torus.cells());
        Self { torus: period.torus, sublattices, homes }
    }

    #[inline(always)]
    pub(super) fn sites(&self) -> usize {
        self.homes.len()
    }

    pub(super) fn basis(&self) -> usize {
        self.sites() / self.torus.cells()
    }

    #[inline(always)]
    pub(super) fn home(&self, site: usize) -> usize {
        self.homes[site] as usize
    }

    #[inline(always)]
    pub(super) fn sublattice_of(&self, site: usize) -> &Sublattice {
        &self.sublattices[self.home(site)]
    }

    /// How many labels a site may have.
    #[inline(always)]
    pub(super) fn labels(&self, site: usize) -> usize {
        self.sublattice_of(site).labels
    }

    pub(super) fn sites_of(&self, home: usize) -> impl Iterator<Item = usize> + Clone {
        (0..self.sites()).filter(move |&site| self.home(site) == home)
    }

    /// Those that can change their label alone.
    pub(super) fn free_sites(&self) -> impl Iterator<Item = usize> {
        (0..self.sites()).filter(|&site| self.is_free(site))
    }

    #[inline]
    pub(super) fn is_free(&self, site: usize) -> bool {
        self.sublattice_of(site).counts.is_none() && self.labels(site) > 1
    }

    /// The sublattices whose counts are fixed, with their numbers.
    pub(super) fn counted(&self) -> impl Iterator<Item = (usize, &[usize])> + Clone {
        let all = self.sublattices.iter().enumerate();
        all.filter_map(|(home, it)| Some((home, it.counts.as_deref()?)))
    }

    /// The free sites, and those that do not have the commonest label of a fixed count.
    pub(super) fn movable(&self) -> usize {
        let others =
            |counts: &[usize]| counts.iter().sum::<usize>() - counts.iter().max().unwrap_or(&0);
        self.free_sites().count() + self.counted().map(|it| others(it.1)).sum::<usize>()
    }

    /// Whether there is no lattice, and no count is fixed.
    pub(super) fn is_unconstrained(&self) -> bool {
        self.torus.cells() == 1 && self.counted().next().is_none()
    }

    /// How many states there are.
    pub(super) fn states(&self) -> f64 {
        let counted = self.counted().map(|(_, counts)| arrangements(counts.iter().copied()));
        counted.chain(self.free_sites().map(|site| self.labels(site) as f64)).product()
    }

    /// No cell can be repeated more often than this and keep the counts whole.
    pub(super) fn most_repeats(&self) -> usize {
        self.counted().flat_map(|it| it.1).copied().fold(self.torus.cells(), common_divisor)
    }

    /// A number for each label of each sublattice: the first of each, and then how many there are.
    pub(super) fn first_labels(&self) -> Vec<usize> {
        let mut firsts = vec![0];
        self.sublattices.iter().for_each(|it| firsts.push(firsts[firsts.len() - 1] + it.labels));
        firsts
    }

    /// The step that takes `site` into the first primitive cell.
    pub(super) fn step_home(&self, site: u32) -> Point {
        self.torus.opposite(self.torus.point(site as usize / self.basis()))
    }

    #[inline]
    pub(super) fn moved(&self, site: u32, step: Point) -> u32 {
        if step == [0; 3] {
            return site;
        }
        let (site, basis) = (site as usize, self.basis());
        (self.torus.moved(self.torus.point(site / basis), step) * basis + site % basis) as u32
    }

    /// The lowest and the highest entry of its table that a term can reach.
    pub(super) fn reach(&self, term: Term) -> [i64; 2] {
        term.members.iter().fold([term.entry as i64; 2], |[lowest, highest], it| {
            let furthest = i64::from(it.stride) * (self.labels(it.site as usize) as i64 - 1);
            [lowest + furthest.min(0), highest + furthest.max(0)]
        })
    }

    /// Whether the `terms` are on these sites, and keep within a table of so many `entries`.
    pub(super) fn check_terms(&self, terms: &Terms, entries: usize) -> Result<()> {
        let fits = |term: Term| {
            term.members.iter().all(|it| (it.site as usize) < self.sites())
                && self.reach(term).iter().all(|entry| (0..entries as i64).contains(entry))
        };
        if terms.iter().all(fits) { Ok(()) } else { Err(misfit()) }
    }

    pub(super) fn check(&self, labels: &[Label]) -> Result<()> {
        let mut found = Vec::from_iter(self.sublattices.iter().map(|it| vec![0; it.labels]));
        let mut is_counted = |(&label, &home): (&Label, &u32)| {
            found[home as usize].get_mut(label as usize).map(|count| *count += 1).is_some()
        };
        let fits = labels.len() == self.sites()
            && labels.iter().zip(&self.homes).all(&mut is_counted)
            && self.counted().all(|(home, counts)| found[home] == counts);
        if fits { Ok(()) } else { Err(Error::invalid("the sample does not fit the sublattices")) }
    }

    pub(super) fn random(&self, rng: &mut Rng) -> Vec<Label> {
        let mut labels = vec![0; self.sites()];
        for site in self.free_sites() {
            labels[site] = rng.random_range(0..self.labels(site) as Label);
        }
        for (home, counts) in self.counted() {
            let all = (0..).zip(counts).flat_map(|(it, &count)| std::iter::repeat_n(it, count));
            let mut all: Vec<Label> = all.collect();
            all.shuffle(rng);
            self.sites_of(home).zip(all).for_each(|(site, label)| labels[site] = label);
        }
        labels
    }
}

pub(super) fn misfit() -> Error {
    Error::invalid("the parts of the problem do not fit")
}
