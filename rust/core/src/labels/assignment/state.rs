//! The labels with their fields: what each label would cost on each site, were all others to stay.

use super::system::System;
use super::table::Table;
use crate::engine::Meter;
use crate::labels::labelling::{Change, Label, Labelling, Swapping};
use crate::real::{LANES, Real, add_scaled, vectorised};

#[derive(Clone)]
pub(super) struct State<T> {
    pub labels: Vec<Label>,
    pub energy: f64,
    pub fields: Table<T>,
    /// For each term, the last swap added the outer product of these two rows to the fields.
    pub by_site: Table<T>,
    pub by_label: Table<T>,
}

impl<T: Real> State<T> {
    /// Unusable until it is [set](Self::set).
    pub fn new(system: &System<T>) -> Self {
        Self {
            labels: system.all_labels().collect(),
            energy: 0.0,
            fields: system.linear.clone(),
            by_site: Table::filled(system.terms.len(), system.sites, T::ZERO),
            by_label: Table::filled(system.terms.len(), system.counts.len(), T::ZERO),
        }
    }

    /// Takes `labels`, and counts all anew. In a halted run only the labels and energy are right.
    pub fn set(&mut self, system: &System<T>, labels: &[Label], meter: &mut Meter) {
        self.labels.copy_from_slice(labels);
        self.energy = system.energy(labels);
        self.fields.copy_from(&system.linear);
        let mut weights = vec![T::ZERO; system.counts.len()];
        for site in (0..system.sites).take_while(|_| !meter.spend(system.work_of_site())) {
            // A term's column is the other term's row.
            for (term, transposed) in system.terms.iter().zip(system.terms.iter().rev()) {
                weights.fill(T::ZERO);
                for (&coupling, &label) in transposed.sites.row(site).iter().zip(labels) {
                    weights[label as usize] += coupling;
                }
                let (fields, weights) = (self.fields.row_mut(site), &weights);
                vectorised!({
                    for (label, &weight) in weights.iter().enumerate() {
                        add_scaled(fields, weight, term.labels.row(label));
                    }
                });
            }
        }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.labels.copy_from_slice(&other.labels);
        self.fields.copy_from(&other.fields);
        self.energy = other.energy;
    }

    /// The field of the label that the site has.
    #[inline(always)]
    pub fn own_field(&self, site: usize) -> T {
        self.fields[[site, self.labels[site] as usize]]
    }

    /// Infinite if the two have the same label, since that is no move.
    #[inline(always)]
    pub fn cost_of_swap(&self, system: &System<T>, i: usize, j: usize) -> T {
        let (a, b) = (self.labels[i] as usize, self.labels[j] as usize);
        let fields = &self.fields;
        let cost = (fields[[i, b]] - fields[[i, a]])
            + (fields[[j, a]] - fields[[j, b]])
            + system.swapped.sites[[i, j]] * system.swapped.labels[[a, b]];
        if a == b { T::of(f64::INFINITY) } else { cost }
    }
}

impl<T: Real> Swapping for State<T> {
    type System = System<T>;

    #[inline(always)]
    fn work_of_swap(system: &System<T>) -> usize {
        system.work_of_swap()
    }

    #[inline(always)]
    fn offer_swap(
        &mut self,
        system: &System<T>,
        [i, j]: [usize; 2],
        mut passes: impl FnMut(f64) -> bool,
    ) -> bool {
        passes(self.cost_of_swap(system, i, j).into()) && {
            self.swap(system, i, j);
            true
        }
    }
}

impl<T: Real> Labelling for State<T> {
    #[inline(always)]
    fn labels(&self) -> &[Label] {
        &self.labels
    }

    fn noise(&self, system: &System<T>) -> f64 {
        system.tolerance(self.energy)
    }

    #[inline(always)]
    fn cost_of(&self, system: &System<T>, changes: &[Change]) -> f64 {
        let mut cost = 0.0;
        for (index, &(i, new_a)) in changes.iter().enumerate() {
            let (a, new_a) = (self.labels[i] as usize, new_a as usize);
            cost += (self.fields[[i, new_a]] - self.fields[[i, a]]).into();
            for term in &system.terms {
                for &(j, new_b) in &changes[..index] {
                    let pull =
                        |b: Label| term.labels[[b as usize, new_a]] - term.labels[[b as usize, a]];
                    cost += (term.sites[[j, i]] * (pull(new_b) - pull(self.labels[j]))).into();
                }
            }
        }
        cost
    }

    fn swap(&mut self, system: &System<T>, i: usize, j: usize) {
        let cost: f64 = self.cost_of_swap(system, i, j).into();
        let (a, b) = (self.labels[i] as usize, self.labels[j] as usize);
        for (index, term) in system.terms.iter().enumerate() {
            let (by_site, by_label) = (self.by_site.row_mut(index), self.by_label.row_mut(index));
            let fields = &mut self.fields;
            vectorised!({
                subtract(by_site, term.sites.row(i), term.sites.row(j));
                subtract(by_label, term.labels.row(b), term.labels.row(a));
                add_outer_product(fields, &by_site[..system.sites], by_label.as_chunks().0);
            });
        }
        self.labels.swap(i, j);
        self.energy += cost;
        // A huge linear cost, such as forbids a place, leaves no digits in the running sum.
        if cost.abs() > 8.0 * system.strongest_field {
            let twice = |(site, &label): (usize, &Label)| {
                self.own_field(site).into() + system.linear[[site, label as usize]].into()
            };
            self.energy = 0.5 * self.labels.iter().enumerate().map(twice).sum::<f64>();
        }
    }
}

#[inline(always)]
fn subtract<T: Real>(difference: &mut [T], first: &[T], second: &[T]) {
    for ((difference, &first), &second) in difference.iter_mut().zip(first).zip(second) {
        *difference = first - second;
    }
}

#[inline(always)]
fn add_outer_product<T: Real>(table: &mut Table<T>, by_row: &[T], by_column: &[[T; LANES]]) {
    for (row, &factor) in table.rows_mut().zip(by_row) {
        for (block, &terms) in row.as_chunks_mut::<LANES>().0.iter_mut().zip(by_column) {
            *block = std::array::from_fn(|lane| block[lane] + factor * terms[lane]);
        }
    }
}
