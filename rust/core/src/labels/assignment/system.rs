//! The energy of the labels l: E = Σᵢ h(i, lᵢ) + Σ_{i≠j} J(i, j) K(lᵢ, lⱼ).

use super::table::Table;
use crate::engine::Sample;
use crate::labels::labelling::Label;
use crate::real::{LANES, Real};
use crate::{Error, Result};

/// Sums of up to so many fields are formed in the search.
pub(super) const FIELDS_IN_A_SUM: f64 = 8.0;
/// The rounding of a long series of updates, as a share of the numbers that are summed.
const ROUNDING: f64 = 1e-12;

/// J, K and h in rows, and how many sites have each label. The diagonal of J is zero.
pub(super) struct Coefficients {
    pub between_sites: Vec<f64>,
    pub between_labels: Vec<f64>,
    pub linear: Vec<f64>,
    pub counts: Vec<usize>,
}

impl Coefficients {
    fn sites(&self) -> usize {
        self.counts.iter().sum()
    }

    /// What the other sites can add to a site's field at most.
    fn strongest_field(&self) -> f64 {
        let (sites, between) = (self.sites(), &self.between_sites);
        let mut sums = vec![0.0; sites];
        for (row, i) in between.chunks_exact(sites).zip(0..) {
            sums[i] += row.iter().map(|entry| entry.abs()).sum::<f64>();
            sums.iter_mut().zip(row).for_each(|(sum, entry)| *sum += entry.abs());
        }
        largest(&sums) * largest(&self.between_labels)
    }

    /// Whether the search is free of rounding in floats with so many binary digits.
    pub fn is_exact_in(&self, digits: u32) -> bool {
        let all = [&self.between_sites, &self.between_labels, &self.linear];
        let field = self.strongest_field() + all.iter().map(|all| largest(all)).sum::<f64>();
        let is_small = |sum: f64, digits: u32| sum <= f64::from(digits).exp2();
        is_small(FIELDS_IN_A_SUM * field, digits)
            && is_small(2.0 * self.sites() as f64 * field, f64::MANTISSA_DIGITS)
            && all.iter().all(|all| all.iter().all(|&entry| entry == (entry as i64) as f64))
    }
}

fn largest(entries: &[f64]) -> f64 {
    entries.iter().fold(0.0, |most, entry| entry.abs().max(most))
}

/// The mean square of the entries over their squared mean size.
pub(super) fn unevenness(entries: &[f64]) -> f64 {
    let sum = |power| entries.iter().map(|entry| entry.abs().powi(power)).sum::<f64>();
    (entries.len() as f64 * (sum(2) / sum(1).powi(2))).max(1.0)
}

fn is_symmetric(entries: &[f64], size: usize) -> bool {
    (0..size).all(|a| (0..a).all(|b| entries[a * size + b] == entries[b * size + a]))
}

/// The site j with the label b adds `sites[[j, i]] * labels[[b, a]]` to the field of a at i.
pub(super) struct Term<T> {
    pub sites: Table<T>,
    pub labels: Table<T>,
}

pub(super) struct System<T> {
    pub sites: usize,
    pub counts: Vec<usize>,
    /// One, if J or K is symmetric; otherwise two, each the transpose of the other.
    pub terms: Vec<Term<T>>,
    pub linear: Table<T>,
    /// Their product is what two sites' fields do not tell of swapping their labels.
    pub swapped: Term<T>,
    pub strongest_field: f64,
    /// 1 if all entries of J are of one size, and so are those of K. It is large where few dominate.
    pub dominance: f64,
    is_exact: bool,
}

impl<T: Real> System<T> {
    pub fn new(given: &Coefficients) -> Self {
        let (sites, labels) = (given.sites(), given.counts.len());
        let j = |a: usize, b: usize| given.between_sites[a * sites + b];
        let k = |a: usize, b: usize| given.between_labels[a * labels + b];
        let term = |j: &dyn Fn(usize, usize) -> f64, k: &dyn Fn(usize, usize) -> f64| Term {
            sites: Table::from_fn(sites, sites, j),
            labels: Table::from_fn(labels, labels, k),
        };
        let terms = if is_symmetric(&given.between_sites, sites) {
            vec![term(&j, &|a, b| k(a, b) + k(b, a))]
        } else if is_symmetric(&given.between_labels, labels) {
            vec![term(&|a, b| j(a, b) + j(b, a), &k)]
        } else {
            vec![term(&j, &k), term(&|a, b| j(b, a), &|a, b| k(b, a))]
        };
        let swapped =
            term(&|a, b| j(a, b) + j(b, a), &|a, b| (k(a, b) - k(a, a)) + (k(b, a) - k(b, b)));
        Self {
            sites,
            counts: given.counts.clone(),
            terms,
            linear: Table::from_fn(sites, labels, |site, label| {
                given.linear[site * labels + label]
            }),
            swapped,
            strongest_field: given.strongest_field(),
            dominance: unevenness(&given.between_sites) * unevenness(&given.between_labels),
            is_exact: given.is_exact_in(f64::MANTISSA_DIGITS),
        }
    }

    pub fn check(&self, labels: &[Label]) -> Result<()> {
        let mut sorted = labels.to_vec();
        sorted.sort_unstable();
        if sorted.into_iter().eq(self.all_labels()) {
            return Ok(());
        }
        Err(Error::invalid("the sample does not have each label as often as its count says"))
    }

    /// Each label as often as its count says.
    pub fn all_labels(&self) -> impl Iterator<Item = Label> {
        self.counts.iter().zip(0..).flat_map(|(&count, label)| std::iter::repeat_n(label, count))
    }

    pub fn commonest(&self) -> Label {
        (0..self.counts.len()).max_by_key(|&label| self.counts[label]).unwrap_or(0) as Label
    }

    pub fn energy(&self, labels: &[Label]) -> f64 {
        // Of two terms, each has every pair once; a single one has it twice.
        let (term, share) = (&self.terms[0], 0.5 * self.terms.len() as f64);
        let of_site = |(site, &label): (usize, &Label)| {
            let (by_site, by_label) = (term.sites.row(site), term.labels.row(label as usize));
            let pairs =
                by_site.iter().zip(labels).map(|(&j, &b)| (j * by_label[b as usize]).into());
            self.linear[[site, label as usize]].into() + share * pairs.sum::<f64>()
        };
        labels.iter().enumerate().map(of_site).sum()
    }

    pub fn sample(&self, labels: Vec<Label>) -> Sample<Vec<Label>> {
        Sample { energy: self.energy(&labels), state: labels }
    }

    /// Differences from `energy` up to this are rounding.
    #[inline]
    pub fn tolerance(&self, energy: f64) -> f64 {
        if self.is_exact { 0.0 } else { ROUNDING * (energy.abs() + self.strongest_field) }
    }

    /// Nominal nanoseconds for updating all fields.
    pub fn work_of_swap(&self) -> usize {
        self.terms.len() * self.sites * (1 + self.counts.len().div_ceil(LANES))
    }

    /// Nominal nanoseconds for counting a site's fields anew.
    pub fn work_of_site(&self) -> usize {
        let labels = self.counts.len();
        self.terms.len() * (self.sites + labels * labels.div_ceil(LANES))
    }
}
