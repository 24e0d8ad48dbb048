//! A crystal as it is given: E = offset + Σᵢ hᵢ qᵢ + Σ_{i<j} J(i, j) qᵢ qⱼ.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::labels::labelling::Label;
use crate::labels::lattice::{Operation, Torus, common_divisor};
use crate::{Error, Result};

/// What a label stands for: a species, or the vacancy, on one sublattice.
#[derive(Clone, Copy, Debug)]
pub struct Ion {
    /// In elementary charges.
    pub charge: f64,
    /// It swaps only with the labels of this sublattice.
    pub sublattice: usize,
    /// In the supercell.
    pub count: usize,
    /// It excludes nothing.
    pub is_vacancy: bool,
}

/// Two sites that cannot both be occupied. Each pair is listed both ways round.
#[derive(Clone, Copy, Debug)]
pub struct Exclusion {
    /// A site of the first primitive cell.
    pub site: usize,
    /// Any site of the supercell.
    pub other: usize,
}

/// The sites whose labels can change. They are numbered by primitive cell, and then by basis.
pub struct Description {
    /// The primitive cells along each axis.
    pub shape: [usize; 3],
    /// For each site, its place in the list that users see.
    pub order: Vec<usize>,
    /// For each site of the basis, its sublattice.
    pub sublattices: Vec<usize>,
    /// For each site of the basis, J to every site, and 0 to itself. It is a potential of pairs: even,
    /// and the same from every site to its copy in a given cell.
    pub kernel: Vec<f64>,
    /// For each site of the basis, h.
    pub fields: Vec<f64>,
    /// What no swap changes.
    pub offset: f64,
    /// For each label.
    pub ions: Vec<Ion>,
    /// For each site of the basis, those too close to it.
    pub exclusions: Vec<Exclusion>,
    /// The space group of the disordered crystal, up to translations.
    pub operations: Vec<Operation>,
}

impl Description {
    pub(super) fn torus(&self) -> Torus {
        Torus(self.shape)
    }

    pub(super) fn basis(&self) -> usize {
        self.sublattices.len()
    }

    pub(super) fn sites(&self) -> usize {
        self.torus().cells() * self.basis()
    }

    /// The labels of a sublattice.
    pub(super) fn labels_of(&self, sublattice: usize) -> impl Iterator<Item = Label> + Clone {
        let all = (0..).zip(&self.ions);
        all.filter(move |(_, ion)| ion.sublattice == sublattice).map(|(label, _)| label)
    }

    pub(super) fn count_of_sublattices(&self) -> usize {
        self.sublattices.iter().max().map_or(0, |last| last + 1)
    }

    /// No cell can be repeated more often than this and hold whole ions.
    pub(super) fn most_repeats(&self) -> usize {
        self.ions.iter().map(|ion| ion.count).fold(self.torus().cells(), common_divisor)
    }

    /// A digest of how the sites are numbered. One crystal has many primitive cells, and many orders
    /// of the sites in each.
    pub(super) fn numbering(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        (self.shape, &self.order, &self.sublattices).hash(&mut hasher);
        hasher.finish()
    }

    pub(super) fn validate(&self) -> Result<()> {
        let (basis, sites, all) = (self.basis(), self.sites(), self.count_of_sublattices());
        let is_filled = |sublattice: usize| {
            let ions = self.labels_of(sublattice).map(|label| self.ions[label as usize].count);
            let width = self.sublattices.iter().filter(|&&it| it == sublattice).count();
            width > 0 && ions.sum::<usize>() == width * self.torus().cells()
        };
        let mut numbers = self.kernel.iter().chain(&self.fields).chain([&self.offset]);
        let mut order = self.order.clone();
        order.sort_unstable();
        let is_consistent = sites > 0
            && order.into_iter().eq(0..sites)
            && (self.kernel.len(), self.fields.len()) == (basis * sites, basis)
            && numbers.all(|number| number.is_finite())
            && self.ions.iter().all(|it| it.charge.is_finite() && it.count > 0)
            && self.ions.iter().all(|it| it.sublattice < all)
            && (0..all).all(is_filled)
            && self.exclusions.iter().all(|it| it.site < basis && it.other < sites)
            && self.exclusions.iter().all(|it| it.site != it.other)
            && self.operations.iter().all(|it| it.fits(basis))
            && self.is_symmetric();
        if is_consistent {
            Ok(())
        } else {
            Err(Error::invalid("the parts of the crystal do not fit"))
        }
    }

    /// Whether J(i, j) is J(j, i). Otherwise there is no energy, and a quench need never end.
    fn is_symmetric(&self) -> bool {
        let (torus, basis, sites) = (self.torus(), self.basis(), self.sites());
        let rounding = 1e-9 * self.kernel.iter().fold(0.0, |most, it| it.abs().max(most));
        self.kernel.iter().enumerate().all(|(at, coupling)| {
            let (site, other) = (at / sites, at % sites);
            let back = torus.index(torus.opposite(torus.point(other / basis))) * basis + site;
            (coupling - self.kernel[other % basis * sites + back]).abs() <= rounding
        })
    }

    pub(super) fn check(&self, labels: &[Label]) -> Result<()> {
        let mut counts = vec![0; self.ions.len()];
        for (&label, &sublattice) in labels.iter().zip(self.sublattices.iter().cycle()) {
            if self.ions.get(label as usize).is_some_and(|ion| ion.sublattice == sublattice) {
                counts[label as usize] += 1;
            }
        }
        if labels.len() == self.sites() && self.ions.iter().map(|it| it.count).eq(counts) {
            return Ok(());
        }
        Err(Error::invalid("the sample does not have each sublattice's ions on that sublattice"))
    }
}
