//! What happens to the features when sites of one label get another.
//!
//! A feature with just one site of those two labels is *linear*: however many such sites change, and
//! however near they are to each other, its count changes by the sum of one bin over them.

use super::feature::Feature;
use crate::labels::labelling::Label;
use crate::real::{LANES, total};

/// A bin whose terms a feature gains or loses.
struct Source {
    feature: u32,
    bin: u32,
    sign: f32,
    /// 1 if the source before it has the same feature, and else 0.
    goes_on: f32,
    /// The feature's, if this is its last source, and else 0.
    weight: f64,
    target: f64,
}

/// A bin whose terms go from one linear feature to another.
#[derive(Clone, Copy)]
pub(super) struct Linear {
    pub bin: usize,
    pub features: [usize; 2],
    weights: [f64; 2],
    targets: [f64; 2],
}

pub(super) struct Exchange {
    sources: Vec<Source>,
    /// The heaviest first.
    pub linear: Vec<Linear>,
    /// The other features that change, with their numbers.
    others: Vec<(usize, Feature)>,
}

impl Exchange {
    /// From one of the `labels` of the sublattice `home` to the other. `bins` has each bin's feature
    /// under each label.
    pub fn new(home: usize, labels: [Label; 2], bins: &[Vec<u32>], features: &[Feature]) -> Self {
        let is_exchanged = |site: &&(usize, Label)| site.0 == home && labels.contains(&site.1);
        let is_linear =
            |feature: usize| features[feature].sites.iter().filter(is_exchanged).count() == 1;
        let (mut listed, mut linear) = (Vec::new(), Vec::new());
        for (bin, own) in bins.iter().enumerate().filter(|_| labels[0] != labels[1]) {
            let pair = labels.map(|label| own[label as usize] as usize);
            listed.extend([(pair[0], bin, -1), (pair[1], bin, 1)]);
            if is_linear(pair[0]) {
                let (weights, targets) =
                    (pair.map(|it| features[it].weight), pair.map(|it| features[it].target));
                linear.push(Linear { bin, features: pair, weights, targets });
            }
        }
        listed.sort_unstable();
        let weight = |it: &Linear| it.weights[0] + it.weights[1];
        linear.sort_by(|a, b| weight(b).total_cmp(&weight(a)));
        let (mut sources, mut others) = (Vec::new(), Vec::new());
        for own in listed.chunk_by(|a, b| a.0 == b.0) {
            let (number, feature) = (own[0].0, &features[own[0].0]);
            sources.extend(own.iter().enumerate().map(|(at, &(_, bin, sign))| Source {
                feature: number as u32,
                bin: bin as u32,
                sign: sign as f32,
                goes_on: f32::from(at > 0),
                weight: if at + 1 == own.len() { feature.weight } else { 0.0 },
                target: feature.target,
            }));
            others.extend(
                (!is_linear(number)).then(|| (number, Feature { sites: Vec::new(), ..*feature })),
            );
        }
        Self { sources, linear, others }
    }

    /// Its cost where so many terms of each bin are `moved`.
    #[inline(always)]
    pub fn cost(&self, counts: &[f64], moved: impl Fn(usize) -> f32) -> f64 {
        let (mut cost, mut change) = (0.0, 0.0);
        for it in &self.sources {
            let own = it.sign * moved(it.bin as usize);
            change = if it.goes_on > 0.0 { change + own } else { own };
            let excess = counts[it.feature as usize] - it.target;
            cost += it.weight * ((excess + f64::from(change)).abs() - excess.abs());
        }
        cost
    }

    pub fn apply(&self, counts: &mut [f64], moved: &[f32]) {
        for it in &self.sources {
            counts[it.feature as usize] += f64::from(it.sign * moved[it.bin as usize]);
        }
    }

    /// The features that the sites count towards before they change.
    pub fn losing(&self) -> impl Iterator<Item = usize> {
        self.sources.iter().filter(|it| it.sign < 0.0).map(|it| it.feature as usize)
    }

    /// Nominal nanoseconds of a [`cost`](Self::cost).
    pub fn work(&self) -> usize {
        10 + self.sources.len()
    }
}

/// A lower bound on the cost of an exchange in one state: that of the linear features, less all that the
/// others could gain.
#[derive(Default)]
pub(super) struct Floor {
    /// That of the state.
    pub age: Option<u64>,
    /// For each vector of bins: the excesses of the features that lose and gain, and then their weights.
    vectors: Vec<[[f32; LANES]; 4]>,
    stake: f32,
}

impl Floor {
    pub fn renew(&mut self, exchange: &Exchange, counts: &[f64], width: usize, age: u64) {
        self.vectors.resize(width / LANES, Default::default());
        let gains = exchange
            .others
            .iter()
            .map(|(number, it)| it.cost(counts[*number]) - it.cost(it.nearest()));
        let mut stake: f64 = gains.sum();
        for Linear { bin, features, weights, targets } in &exchange.linear {
            for side in 0..2 {
                let (vector, excess) =
                    (&mut self.vectors[bin / LANES], counts[features[side]] - targets[side]);
                (vector[side][bin % LANES], vector[2 + side][bin % LANES]) =
                    (excess as f32, weights[side] as f32);
                stake += weights[side] * excess.abs();
            }
        }
        // Single precision must not hide a small gain.
        (self.stake, self.age) = ((stake * (1.0 + 1e-5)) as f32, Some(age));
    }

    /// If sites with the histogram `forth` get the new label, and such with `back` the old one.
    #[inline(always)]
    pub fn under(&self, forth: &[f32], back: &[f32]) -> f32 {
        let (forth, back) = (forth.as_chunks::<LANES>().0, back.as_chunks::<LANES>().0);
        let mut sums = [0.0; LANES];
        for (([losing, gaining, first, second], forth), back) in
            self.vectors.iter().zip(forth).zip(back)
        {
            for lane in 0..LANES {
                let moved = forth[lane] - back[lane];
                sums[lane] += first[lane] * (losing[lane] - moved).abs()
                    + second[lane] * (gaining[lane] + moved).abs();
            }
        }
        total(sums) - self.stake
    }
}
