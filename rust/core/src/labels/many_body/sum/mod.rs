//! An energy that is the sum of its terms. A site's field is its share of that under each label.

mod columns;
mod merging;
mod quench;

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use columns::Columns;

use super::frame::Frame;
use super::lanes::Lanes;
use super::network::{Flip, Network, Receiver, Replacement, Row};
use super::system::{Neighbourhood, State, System};
use super::terms::{Member, Terms};
use crate::engine::{Context, Step, rounding};
use crate::labels::labelling::Label;
use crate::real::vectorised;
use crate::{Error, Result};

/// The rounding of a field after many flips, as a share of the terms in it.
const DRIFT: f64 = 1e-12;
/// Lanes are worth so many factors for each nanosecond that a flip of one state takes.
const MOST_FACTORS: usize = 8;

/// The sum of the terms, whose table holds energies.
pub struct Sum {
    network: Network,
    terms: Terms,
    table: Vec<f64>,
    /// The numbers in a field or a row: 2, or a multiple of 4.
    width: usize,
    rows: Vec<f64>,
    /// For each site of the basis, unless none has any.
    columns: Vec<Option<Columns>>,
    /// That of the first primitive cell.
    background: Fields,
    /// A bound on any field.
    largest: f64,
    noise: f64,
    lanes: OnceLock<Option<Lanes>>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Fields {
    values: Vec<f64>,
    energy: f64,
}

impl Clone for Fields {
    fn clone(&self) -> Self {
        Self { values: self.values.clone(), energy: self.energy }
    }

    fn clone_from(&mut self, other: &Self) {
        self.values.clone_from(&other.values);
        self.energy = other.energy;
    }
}

impl Sum {
    /// It is an error if the terms do not fit the frame or the table, or could overflow.
    pub fn new(frame: Frame, terms: &Terms, table: Vec<f64>) -> Result<Self> {
        frame.check_terms(terms, table.len())?;
        let largest = table.iter().fold(0.0, |most: f64, it| most.max(it.abs()));
        let weights: f64 = terms.iter().map(|term| term.weight.abs()).sum();
        let is_finite = table.iter().all(|it| it.is_finite());
        if !(is_finite && (1e3 * frame.torus.cells() as f64 * weights * largest).is_finite()) {
            return Err(Error::invalid("the coefficients must be finite, and so must their sum"));
        }
        Ok(Self::of(frame, terms, table))
    }

    fn of(frame: Frame, terms: &Terms, mut table: Vec<f64>) -> Self {
        let terms = merging::merged(&frame, terms, &mut table);
        let (mut network, listed) = Network::new(frame, &terms);
        let (frame, basis) = (&network.frame, network.frame.basis());
        let most = frame.sublattices.iter().map(|it| it.labels).max().unwrap_or(0);
        let width = if most <= 2 { 2 } else { most.next_multiple_of(4) };
        let add = |sums: &mut [f64], weight: f64, row: Row| {
            sums.iter_mut()
                .zip(row.entries(frame))
                .for_each(|(sum, at)| *sum += weight * table[at]);
        };
        let mut rows = vec![0.0; listed.len() * width];
        rows.chunks_exact_mut(width).zip(listed).for_each(|(values, row)| add(values, 1.0, row));

        let mut background = Fields { values: vec![0.0; basis * width], energy: 0.0 };
        let mut sizes = vec![0.0; basis];
        for term in terms.iter() {
            background.energy += term.weight * table[term.entry];
            let [lowest, highest] = frame.reach(term).map(|entry| entry as usize);
            let size = table[lowest..=highest].iter().fold(0.0, |most: f64, it| most.max(it.abs()));
            for &member in term.members {
                let place = member.site as usize % basis;
                add(
                    &mut background.values[place * width..],
                    term.weight,
                    Row::first(frame, term, member),
                );
                sizes[place] += size * term.weight.abs();
            }
        }
        let places = if frame.torus.cells() > 1 { basis } else { 0 };
        let columns =
            Vec::from_iter((0..places).map(|place| Columns::new(&network, place, &rows, width)));
        let works = columns.iter().map(|it| it.as_ref().map_or(network.work, |it| it.work));
        network.work = works.sum::<usize>().checked_div(places).unwrap_or(network.work);
        let largest = sizes.into_iter().fold(0.0, f64::max);
        let noise = rounding(largest, DRIFT * largest);
        Self {
            network,
            terms,
            table,
            width,
            rows,
            columns,
            background,
            largest,
            noise,
            lanes: OnceLock::new(),
        }
    }

    #[cfg(test)]
    pub(super) fn has_columns(&self) -> bool {
        self.columns.iter().any(Option::is_some)
    }

    #[inline(always)]
    fn rise(&self, fields: &Fields, Flip { site, from, to }: Flip) -> f64 {
        let first = site * self.width;
        fields.values[first + to as usize] - fields.values[first + from as usize]
    }
}

impl System for Sum {
    type Fields = Fields;
    const MOVES: usize = 2;
    const IS_ADDITIVE: bool = true;

    #[inline(always)]
    fn network(&self) -> &Network {
        &self.network
    }

    fn noise(&self) -> f64 {
        self.noise
    }

    fn lower_bound(&self) -> f64 {
        let lowest = self.terms.iter().map(|term| {
            let [first, last] = self.frame().reach(term).map(|entry| entry as usize);
            self.table[first..=last].iter().map(|it| it * term.weight).fold(f64::INFINITY, f64::min)
        });
        lowest.sum::<f64>() * self.frame().torus.cells() as f64
    }

    fn background(&self) -> Fields {
        let (Fields { values, energy }, cells) = (&self.background, self.frame().torus.cells());
        Fields { values: values.repeat(cells), energy: energy * cells as f64 }
    }

    #[inline(always)]
    fn energy(&self, fields: &Fields) -> f64 {
        fields.energy
    }

    #[inline(always)]
    fn flip_cost(&self, state: &State<Self>, site: usize, label: Label) -> f64 {
        self.rise(&state.fields, Flip { site, from: state.labels[site], to: label })
    }

    fn flip_before(&self, state: &mut State<Self>, site: usize, label: Label, first: usize) {
        let State { labels, fields } = state;
        let flip = Flip { site, from: std::mem::replace(&mut labels[site], label), to: label };
        fields.energy += self.rise(fields, flip);
        let (network, values, rows) = (&self.network, &mut fields.values[..], &self.rows[..]);
        let columns =
            self.columns.get(network.place(site)).and_then(Option::as_ref).filter(|_| first == 0);
        let (width, which) = (self.width, [first, columns.map_or(0, Columns::slots)]);
        vectorised!({
            if let Some(columns) = columns {
                columns.spread(flip, network.neighbours(site), labels, values, width);
            }
            match width {
                2 => network.spread(flip, labels, which, &mut Update::<2>::new(values, rows, 2)),
                4 => network.spread(flip, labels, which, &mut Update::<4>::new(values, rows, 4)),
                _ => {
                    network.spread(flip, labels, which, &mut Update::<4>::new(values, rows, width))
                }
            }
        })
    }

    #[inline(always)]
    fn least_swap_cost(&self, _: &mut State<Self>, _: [usize; 2]) -> f64 {
        0.0
    }

    #[inline(always)]
    fn swap_cost(&self, state: &mut State<Self>, [i, j]: [usize; 2]) -> f64 {
        let (a, b) = (state.labels[i], state.labels[j]);
        let (first, second) = (Flip { site: i, from: a, to: b }, Flip { site: j, from: b, to: a });
        let mut shift = Shift { sum: self, flip: second, cost: 0.0 };
        self.network.spread_to(first, &state.labels, j, &mut shift);
        self.rise(&state.fields, first) + self.rise(&state.fields, second) + shift.cost
    }

    fn descend(
        &self,
        state: &mut State<Self>,
        moves: &Neighbourhood,
        _: &mut u32,
        context: &mut Context,
    ) -> Step {
        quench::step(self, state, moves, &mut context.meter)
    }

    fn lanes(&self) -> Option<&Lanes> {
        let frame = self.frame();
        let most = MOST_FACTORS * frame.sites() * self.network.work * self.width / 2;
        let fits = || frame.is_unconstrained() && self.largest > 0.0;
        let lanes =
            || Lanes::new(&self.network, &self.terms, &self.table, self.largest, most.min(1 << 31));
        self.lanes.get_or_init(|| fits().then(lanes).flatten()).as_ref()
    }

    fn folded(&self, frame: Frame, image: &dyn Fn(usize) -> (usize, bool)) -> Option<Self> {
        let (mut terms, mut members) = (Terms::default(), Vec::new());
        for term in self.terms.iter() {
            let mut entry = term.entry;
            for &Member { site, mut stride } in term.members {
                let (site, is_reversed) = image(site as usize);
                if is_reversed {
                    entry = entry
                        .wrapping_add_signed(stride as isize * (frame.labels(site) as isize - 1));
                    stride = -stride;
                }
                members.push(Member { site: site as u32, stride });
            }
            terms.push(entry, term.weight, members.drain(..));
        }
        Some(Self::of(frame, &terms, self.table.clone()))
    }
}

/// Makes the replacements in fields that are so many `vectors` of `N` numbers.
struct Update<'a, const N: usize> {
    values: &'a mut [[f64; N]],
    rows: &'a [[f64; N]],
    vectors: usize,
}

impl<'a, const N: usize> Update<'a, N> {
    #[inline(always)]
    fn new(values: &'a mut [f64], rows: &'a [f64], width: usize) -> Self {
        Self { values: values.as_chunks_mut().0, rows: rows.as_chunks().0, vectors: width / N }
    }
}

impl<const N: usize> Receiver for Update<'_, N> {
    #[inline(always)]
    fn receive(&mut self, site: usize, all: impl Iterator<Item = Replacement> + Clone) {
        for vector in 0..self.vectors {
            let mut sum = self.values[site * self.vectors + vector];
            for Replacement { weight, old, new } in all.clone() {
                let (old, new) = (
                    self.rows[old * self.vectors + vector],
                    self.rows[new * self.vectors + vector],
                );
                for lane in 0..N {
                    sum[lane] += weight * (new[lane] - old[lane]);
                }
            }
            self.values[site * self.vectors + vector] = sum;
        }
    }
}

/// Adds up what the replacements do to the `cost` of a later `flip`.
struct Shift<'a> {
    sum: &'a Sum,
    flip: Flip,
    cost: f64,
}

impl Receiver for Shift<'_> {
    #[inline(always)]
    fn receive(&mut self, _: usize, all: impl Iterator<Item = Replacement> + Clone) {
        let (Sum { rows, width, .. }, Flip { from, to, .. }) = (self.sum, self.flip);
        let rise = |row: usize| rows[row * width + to as usize] - rows[row * width + from as usize];
        all.for_each(|it| self.cost += it.weight * (rise(it.new) - rise(it.old)));
    }
}
