//! What flips, swaps and folds do to a sum.

use super::columns::Columns;
use super::instance::{Fields, Sum};
use super::quench;
use crate::engine::{Context, Step};
use crate::labels::labelling::Label;
use crate::labels::many_body::frame::Frame;
use crate::labels::many_body::lanes::Lanes;
use crate::labels::many_body::network::{Flip, Network, Receiver, Replacement};
use crate::labels::many_body::system::{Neighbourhood, State, System};
use crate::labels::many_body::terms::{Member, Terms};
use crate::real::vectorised;

/// Lanes are worth so many factors for each nanosecond that a flip of one state takes.
const MOST_FACTORS: usize = 8;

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
