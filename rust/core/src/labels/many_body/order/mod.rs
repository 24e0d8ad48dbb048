//! The short-range order: how far the counts of some *features*, such as the pairs of copper and gold in
//! the second shell, are from those of a random alloy.
//!
//! A site's field is a histogram of its surroundings. Each *bin* holds the terms that, whatever label the
//! site gets, count towards the same feature.

mod bound;
mod exchange;
mod matching;
mod quench;
mod sets;

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

pub use bound::Rule;
use exchange::{Exchange, Floor};

use super::frame::{Frame, misfit};
use super::lanes::Lanes;
use super::network::{Flip, Network, Receiver, Replacement, Row};
use super::system::{Neighbourhood, State, System};
use super::terms::Terms;
use crate::Result;
use crate::engine::{Context, Step};
use crate::labels::labelling::Label;
use crate::real::LANES;

/// It adds `weight` to the energy for each count by which it misses its `target`.
#[derive(Clone, Debug)]
pub struct Feature {
    /// Above 0.
    pub weight: f64,
    /// It need not be whole.
    pub target: f64,
    /// Its count is always a multiple of this.
    pub step: u32,
    /// The sublattice and the label of each of its sites.
    pub sites: Vec<(usize, Label)>,
}

impl Feature {
    fn cost(&self, count: f64) -> f64 {
        self.weight * (count - self.target).abs()
    }

    /// The count that costs least.
    fn nearest(&self) -> f64 {
        (self.target / f64::from(self.step)).round() * f64::from(self.step)
    }
}

/// The order that is left, for terms whose table holds the numbers of features. All counts of labels are
/// fixed.
pub struct Order {
    network: Network,
    features: Vec<Feature>,
    /// For each row of the network.
    bins: Vec<u32>,
    /// The bins of a histogram, in whole vectors.
    width: usize,
    /// For each sublattice, where its `exchanges` begin. They are by old label, and then by new one.
    first_exchanges: Vec<usize>,
    exchanges: Vec<Exchange>,
    /// That of the first primitive cell.
    background: Fields,
    lower_bound: f64,
    /// The counts that have the lowest energy, as far as the rules tell.
    aims: Vec<f64>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Fields {
    histograms: Vec<f32>,
    counts: Vec<f64>,
    /// The flips so far.
    age: u64,
    /// For each exchange. It is worked out when it is needed.
    #[serde(skip)]
    floors: Vec<Floor>,
}

impl Clone for Fields {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.clone_from(self);
        copy
    }

    fn clone_from(&mut self, other: &Self) {
        self.histograms.clone_from(&other.histograms);
        self.counts.clone_from(&other.counts);
        self.age += 1;
    }
}

impl Order {
    /// The weights of the terms play no part. The `rules` serve only for a lower bound.
    pub fn new(
        frame: Frame,
        terms: &Terms,
        table: &[u32],
        features: Vec<Feature>,
        rules: &[Rule],
    ) -> Result<Self> {
        frame.check_terms(terms, table.len())?;
        let is_sound = |it: &Feature| it.weight > 0.0 && it.step > 0 && it.cost(0.0).is_finite();
        let ruled = rules.iter().flat_map(|rule| rule.features.iter().map(|it| it.0));
        let mut named = table.iter().map(|&it| it as usize).chain(ruled);
        if !(features.iter().all(is_sound)
            && named.all(|it| it < features.len())
            && frame.free_sites().next().is_none())
        {
            return Err(misfit());
        }
        let (network, rows) = Network::new(frame, terms);
        let (frame, basis) = (&network.frame, network.frame.basis());
        // For each sublattice and bin, the feature under each label.
        let (mut listed, mut known) = (vec![Vec::new(); frame.sublattices.len()], HashMap::new());
        let mut bin = |row: Row| {
            let features = Vec::from_iter(row.entries(frame).map(|entry| table[entry]));
            *known.entry((row.home, features.clone())).or_insert_with(|| {
                listed[row.home].push(features);
                listed[row.home].len() as u32 - 1
            })
        };
        let mut counts = vec![0.0; features.len()];
        let mut filled = Vec::new();
        for term in terms.iter() {
            counts[table[term.entry] as usize] += 1.0;
            filled.extend(
                term.members
                    .iter()
                    .map(|&it| (it.site as usize % basis, bin(Row::first(frame, term, it)))),
            );
        }
        let bins = rows.into_iter().map(bin).collect();
        let width = listed.iter().map(Vec::len).max().unwrap_or(0).max(1).next_multiple_of(LANES);
        let mut histograms = vec![0.0; basis * width];
        filled.into_iter().for_each(|(place, bin)| histograms[place * width + bin as usize] += 1.0);

        let (mut first_exchanges, mut exchanges) = (Vec::new(), Vec::new());
        for (home, bins) in listed.iter().enumerate() {
            first_exchanges.push(exchanges.len());
            let labels = 0..frame.sublattices[home].labels as Label;
            let pairs = labels.clone().flat_map(|from| labels.clone().map(move |to| [from, to]));
            exchanges.extend(pairs.map(|pair| Exchange::new(home, pair, bins, &features)));
        }
        let (lower_bound, aims) = bound::lowest(&features, rules);
        let background = Fields { histograms, counts, ..Fields::default() };
        Ok(Self {
            network,
            features,
            bins,
            width,
            first_exchanges,
            exchanges,
            background,
            lower_bound,
            aims,
        })
    }

    #[inline(always)]
    fn histogram<'a>(&self, fields: &'a Fields, site: usize) -> &'a [f32] {
        &fields.histograms[site * self.width..][..self.width]
    }

    #[inline(always)]
    fn recount<'a>(&'a self, histograms: &'a mut [f32]) -> Recount<'a> {
        Recount { bins: &self.bins, histograms, width: self.width, count: 1.0 }
    }

    /// The number of the exchange that gives `site` the label `to`.
    #[inline(always)]
    fn exchange(&self, Flip { site, from, to }: Flip) -> usize {
        let frame = self.frame();
        self.first_exchanges[frame.home(site)] + from as usize * frame.labels(site) + to as usize
    }

    /// Brings the floor of an `exchange` up to date.
    #[inline(always)]
    fn refresh(&self, fields: &mut Fields, exchange: usize) {
        if fields.floors.get(exchange).is_none_or(|it| it.age != Some(fields.age)) {
            fields.floors.resize_with(self.exchanges.len(), Floor::default);
            fields.floors[exchange].renew(
                &self.exchanges[exchange],
                &fields.counts,
                self.width,
                fields.age,
            );
        }
    }
}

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

/// Moves the `count` from one bin to another for each replacement.
struct Recount<'a> {
    bins: &'a [u32],
    histograms: &'a mut [f32],
    /// From one site's to the next. At 0, one histogram sums them all.
    width: usize,
    count: f32,
}

impl Receiver for Recount<'_> {
    #[inline(always)]
    fn receive(&mut self, site: usize, all: impl Iterator<Item = Replacement> + Clone) {
        let (first, bins) = (site * self.width, self.bins);
        for Replacement { old, new, .. } in all {
            self.histograms[first + bins[old] as usize] -= self.count;
            self.histograms[first + bins[new] as usize] += self.count;
        }
    }
}
