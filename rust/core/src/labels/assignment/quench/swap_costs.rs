//! The cost of every swap, kept up to date in constant time each (Taillard, 1991).

use serde::{Deserialize, Serialize};

use crate::labels::assignment::state::State;
use crate::labels::assignment::system::System;
use crate::labels::assignment::table::Table;
use crate::real::{LANES, Real, vectorised};

/// A swap's cost, and its two sites.
pub(in crate::labels::assignment) type Swap = (f64, usize, usize);

#[derive(Serialize, Deserialize)]
pub(in crate::labels::assignment) struct SwapCosts<T> {
    /// Symmetric. Of each row, only the blocks up to the diagonal are kept up to date.
    costs: Table<T>,
    /// For each row, the least cost in each lane.
    least: Vec<[T; LANES]>,
    /// One row: for each site, the change that the last swap made in the field of its label.
    pulls: Table<T>,
    /// Scratch: each site's field of its own label, and a row of costs.
    own: Vec<T>,
    row: Vec<T>,
}

impl<T: Real> SwapCosts<T> {
    pub fn new(sites: usize) -> Self {
        Self {
            costs: Table::filled(sites, sites, T::of(f64::INFINITY)),
            least: vec![[T::ZERO; LANES]; sites],
            pulls: Table::filled(1, sites, T::ZERO),
            own: vec![T::ZERO; sites],
            row: vec![T::ZERO; sites],
        }
    }

    /// Nominal nanoseconds for [`count`](Self::count).
    pub fn work_of_count(&self) -> usize {
        2 * self.least.len().pow(2)
    }

    /// Nominal nanoseconds for [`follow`](Self::follow) and [`cheapest`](Self::cheapest).
    pub fn work_of_step(&self) -> usize {
        self.least.len() * (12 + self.least.len() / LANES)
    }

    pub fn count(&mut self, system: &System<T>, state: &State<T>) {
        self.note_own_fields(state);
        (0..system.sites).for_each(|i| self.count_row(system, state, i, i));
    }

    fn note_own_fields(&mut self, state: &State<T>) {
        let fields = state.fields.rows().zip(&state.labels);
        self.own.iter_mut().zip(fields).for_each(|(own, (row, &label))| *own = row[label as usize]);
    }

    /// Counts the swaps of `i` with the sites below `end`, just as the state would one by one.
    fn count_row(&mut self, system: &System<T>, state: &State<T>, i: usize, end: usize) {
        let (a, own, at_i) = (state.labels[i] as usize, self.own[i], state.fields.row(i));
        let by_label = &system.swapped.labels.row(a)[..at_i.len()];
        let sites = state.labels[..end].iter().zip(&self.own).zip(system.swapped.sites.row(i));
        let rows = state.fields.rows().zip(self.costs.rows_mut());
        for ((cost, ((&b, &its), &coupling)), (at_j, of_j)) in
            self.row.iter_mut().zip(sites).zip(rows)
        {
            let b = b as usize;
            let sum = (at_i[b] - own) + (at_j[a] - its) + coupling * by_label[b];
            *cost = if a == b { T::of(f64::INFINITY) } else { sum };
            of_j[i] = *cost;
        }
        self.costs.row_mut(i)[..end].copy_from_slice(&self.row[..end]);
    }

    /// An infinite cost bars the swap, until it is set again or one of its sites takes part in one.
    #[inline(always)]
    pub fn set(&mut self, i: usize, j: usize, cost: T) {
        (self.costs[[i, j]], self.costs[[j, i]]) = (cost, cost);
    }

    /// Takes account of the state's last swap, which was of the sites `swapped`.
    pub fn follow(&mut self, system: &System<T>, state: &State<T>, swapped: [usize; 2]) {
        for term in 0..system.terms.len() {
            let by_label = state.by_label.row(term);
            for (pull, &label) in self.pulls.row_mut(0).iter_mut().zip(&state.labels) {
                *pull = by_label[label as usize];
            }
            let (costs, pulls) = (&mut self.costs, &self.pulls);
            vectorised!({
                let (pushes, pulls) = (state.by_site.row(term), pulls.row(0));
                for i in 0..system.sites {
                    let blocks = &mut costs.blocks_mut(i)[..=i / LANES];
                    let (push, pull) = (pushes[i], pulls[i]);
                    let others = pushes.as_chunks::<LANES>().0.iter().zip(pulls.as_chunks().0);
                    for (block, (&pushes, &pulls)) in blocks.iter_mut().zip(others) {
                        let pulls: [T; LANES] = pulls;
                        *block = std::array::from_fn(|lane| {
                            block[lane] + (push - pushes[lane]) * (pulls[lane] - pull)
                        });
                    }
                }
            });
        }
        self.note_own_fields(state);
        swapped.into_iter().for_each(|i| self.count_row(system, state, i, system.sites));
    }

    /// Its cost is infinite if all are barred.
    pub fn cheapest(&mut self) -> Swap {
        let (costs, of_rows) = (&self.costs, &mut self.least);
        let of_all = vectorised!({
            let mut of_all = [T::of(f64::INFINITY); LANES];
            for (i, of_row) in of_rows.iter_mut().enumerate() {
                let mut least = [T::of(f64::INFINITY); LANES];
                for &block in &costs.blocks(i)[..=i / LANES] {
                    least = lesser(least, block);
                }
                (*of_row, of_all) = (least, lesser(of_all, least));
            }
            // Seeing the lanes used singly, the compiler would not keep them in one vector.
            std::hint::black_box(of_all)
        });
        let lane = (1..LANES).fold(0, |best, at| if of_all[at] < of_all[best] { at } else { best });
        let cost = of_all[lane];
        let i = self.least.iter().position(|least| least[lane] == cost).unwrap_or(0);
        let block = self.costs.blocks(i).iter().position(|block| block[lane] == cost).unwrap_or(0);
        (cost.into(), i, block * LANES + lane)
    }
}

#[inline(always)]
fn lesser<T: Real>(a: [T; LANES], b: [T; LANES]) -> [T; LANES] {
    std::array::from_fn(|lane| if a[lane] < b[lane] { a[lane] } else { b[lane] })
}

/// A state that is being quenched, with the costs of its swaps.
pub(in crate::labels::assignment) struct Quench<'a, T> {
    pub system: &'a System<T>,
    pub state: &'a mut State<T>,
    pub costs: &'a mut SwapCosts<T>,
}
