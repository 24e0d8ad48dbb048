//! What flips and swaps do to an order.

use super::instance::{Fields, Order};
use super::{quench, sets};
use crate::engine::{Context, Step};
use crate::labels::labelling::Label;
use crate::labels::many_body::frame::Frame;
use crate::labels::many_body::lanes::Lanes;
use crate::labels::many_body::network::{Flip, Network};
use crate::labels::many_body::system::{Neighbourhood, State, System};

impl System for Order {
    type Fields = Fields;
    const MOVES: usize = 2 * sets::MOST_MEMBERS;
    const IS_ADDITIVE: bool = false;

    #[inline(always)]
    fn network(&self) -> &Network {
        &self.network
    }

    fn noise(&self) -> f64 {
        1e-13
    }

    fn lower_bound(&self) -> f64 {
        self.lower_bound
    }

    fn background(&self) -> Fields {
        let (Fields { histograms, counts, .. }, cells) =
            (&self.background, self.frame().torus.cells());
        let counts = counts.iter().map(|count| count * cells as f64).collect();
        Fields { histograms: histograms.repeat(cells), counts, ..Fields::default() }
    }

    fn energy(&self, fields: &Fields) -> f64 {
        self.features.iter().zip(&fields.counts).fold(0.0, |sum, (it, &count)| sum + it.cost(count))
    }

    fn flip_cost(&self, state: &State<Self>, site: usize, label: Label) -> f64 {
        let histogram = self.histogram(&state.fields, site);
        let exchange = self.exchange(Flip { site, from: state.labels[site], to: label });
        self.exchanges[exchange].cost(&state.fields.counts, |bin| histogram[bin])
    }

    fn flip_before(&self, state: &mut State<Self>, site: usize, label: Label, first: usize) {
        let State { labels, fields: Fields { histograms, counts, age, .. } } = state;
        let flip = Flip { site, from: std::mem::replace(&mut labels[site], label), to: label };
        self.exchanges[self.exchange(flip)].apply(counts, &histograms[site * self.width..]);
        self.network.spread(flip, labels, [first, 0], &mut self.recount(histograms));
        *age += 1;
    }

    #[inline(always)]
    fn least_swap_cost(&self, state: &mut State<Self>, [i, j]: [usize; 2]) -> f64 {
        let exchange = self.exchange(Flip { site: i, from: state.labels[i], to: state.labels[j] });
        self.refresh(&mut state.fields, exchange);
        let fields = &state.fields;
        fields.floors[exchange].under(self.histogram(fields, i), self.histogram(fields, j)).into()
    }

    fn swap_cost(&self, state: &mut State<Self>, [i, j]: [usize; 2]) -> f64 {
        let State { labels, fields: Fields { histograms, counts, .. } } = state;
        let flip = Flip { site: i, from: labels[i], to: labels[j] };
        let are_near = self.network.spread_to(flip, labels, j, &mut self.recount(histograms));
        let [first, second] = [i, j].map(|site| &histograms[site * self.width..][..self.width]);
        let cost = self.exchanges[self.exchange(flip)].cost(counts, |bin| first[bin] - second[bin]);
        if are_near {
            let back = Flip { from: flip.to, to: flip.from, ..flip };
            self.network.spread_to(back, labels, j, &mut self.recount(histograms));
        }
        cost
    }

    fn descend(
        &self,
        state: &mut State<Self>,
        moves: &Neighbourhood,
        idle: &mut u32,
        context: &mut Context,
    ) -> Step {
        quench::step(self, state, moves, idle, context)
    }

    fn lanes(&self) -> Option<&Lanes> {
        None
    }

    fn folded(&self, _: Frame, _: &dyn Fn(usize) -> (usize, bool)) -> Option<Self> {
        None
    }
}
