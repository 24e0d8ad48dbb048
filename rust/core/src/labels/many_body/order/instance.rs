//! The bins of an order, and the histograms of its states.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::bound::{self, Rule};
use super::exchange::{Exchange, Floor};
use super::feature::Feature;
use crate::Result;
use crate::labels::labelling::Label;
use crate::labels::many_body::frame::{Frame, misfit};
use crate::labels::many_body::network::{Flip, Network, Receiver, Replacement, Row};
use crate::labels::many_body::terms::Terms;
use crate::real::LANES;

/// The order that is left, for terms whose table holds the numbers of features. All counts of labels are
/// fixed.
pub struct Order {
    pub(super) network: Network,
    pub(super) features: Vec<Feature>,
    /// For each row of the network.
    pub(super) bins: Vec<u32>,
    /// The bins of a histogram, in whole vectors.
    pub(super) width: usize,
    /// For each sublattice, where its `exchanges` begin. They are by old label, and then by new one.
    pub(super) first_exchanges: Vec<usize>,
    pub(super) exchanges: Vec<Exchange>,
    /// That of the first primitive cell.
    pub(super) background: Fields,
    pub(super) lower_bound: f64,
    /// The counts that have the lowest energy, as far as the rules tell.
    pub(super) aims: Vec<f64>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Fields {
    pub(super) histograms: Vec<f32>,
    pub(super) counts: Vec<f64>,
    /// The flips so far.
    pub(super) age: u64,
    /// For each exchange. It is worked out when it is needed.
    #[serde(skip)]
    pub(super) floors: Vec<Floor>,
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
    pub(super) fn histogram<'a>(&self, fields: &'a Fields, site: usize) -> &'a [f32] {
        &fields.histograms[site * self.width..][..self.width]
    }

    #[inline(always)]
    pub(super) fn recount<'a>(&'a self, histograms: &'a mut [f32]) -> Recount<'a> {
        Recount { bins: &self.bins, histograms, width: self.width, count: 1.0 }
    }

    /// The number of the exchange that gives `site` the label `to`.
    #[inline(always)]
    pub(super) fn exchange(&self, Flip { site, from, to }: Flip) -> usize {
        let frame = &self.network.frame;
        self.first_exchanges[frame.home(site)] + from as usize * frame.labels(site) + to as usize
    }

    /// Brings the floor of an `exchange` up to date.
    #[inline(always)]
    pub(super) fn refresh(&self, fields: &mut Fields, exchange: usize) {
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

/// Moves the `count` from one bin to another for each replacement.
pub(super) struct Recount<'a> {
    pub(super) bins: &'a [u32],
    pub(super) histograms: &'a mut [f32],
    /// From one site's to the next. At 0, one histogram sums them all.
    pub(super) width: usize,
    pub(super) count: f32,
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
