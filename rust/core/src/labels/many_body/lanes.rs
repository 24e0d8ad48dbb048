//! The heat bath over many replicas of a state at once, one in each lane of some vectors.
//!
//! For each label of each site there is an *indicator*, a bit for each replica that has it. A
//! label's field is a polynomial in the others' indicators, and is summed anew at every visit.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16, mask32x16};

use super::frame::Frame;
use super::network::Network;
use super::terms::{Term, Terms};
use crate::engine::acceptance::{DRAWS, LOGARITHMS};
use crate::labels::labelling::Label;
use crate::lists::Lists;

/// A bit for each replica.
pub(super) type Indicator = u32;
pub(super) const REPLICAS: usize = Indicator::BITS as usize;
/// The lanes of a vector, and the vectors that hold a number for each replica.
const WIDTH: usize = 16;
const PARTS: usize = REPLICAS / WIDTH;
/// A term of more than two sites is written out if the others' labels have so many combinations at most.
const MOST_COMBINATIONS: usize = 256;

/// A sum whose sites are all free, in one cell.
pub struct Lanes {
    /// For each site, its first indicator; and then their number.
    firsts: Vec<u32>,
    /// The same for each visit of a sweep, with the end.
    visits: Vec<[u32; 2]>,
    /// For each indicator, its field: a constant, and weights times two indicators or more. One alone is
    /// there twice.
    constants: Vec<f32>,
    twos: Lists<(f32, [u32; 2])>,
    more: Lists<(f32, [u32; 2])>,
    /// The indicators of the last, whose entries are ranges here.
    factors: Vec<u32>,
    /// The unit of the weights, which keeps them within single precision.
    pub(super) unit: f64,
}

impl Lanes {
    /// `None` if that would take more than so many factors at `most`.
    pub(super) fn new(
        network: &Network,
        terms: &Terms,
        table: &[f64],
        unit: f64,
        most: usize,
    ) -> Option<Self> {
        let (frame, mut firsts) = (&network.frame, vec![0]);
        (0..frame.sites()).for_each(|site| firsts.push(firsts[site] + frame.labels(site) as u32));
        let indicators = firsts[frame.sites()] as usize;
        let mut constants = vec![0.0; indicators];
        let (mut twos, mut more, mut factors) = (Vec::new(), Vec::new(), Vec::new());
        let (mut entries, mut values) = (Vec::new(), Vec::new());
        for term in terms.iter() {
            for own in term.members {
                let others =
                    || term.members.iter().filter(|&it| it != own).map(|it| it.site as usize);
                combinations(frame, term, own.site, &mut entries)?;
                let labels = frame.labels(own.site as usize);
                // Only differences count, so the first of two labels needs no field.
                for label in usize::from(labels == 2)..labels {
                    let step = label as isize * own.stride as isize;
                    let value = |&at: &usize| {
                        table[at.wrapping_add_signed(step)]
                            - if labels == 2 { table[at] } else { 0.0 }
                    };
                    values.clear();
                    values.extend(entries.iter().map(|at| term.weight * value(at) / unit));
                    let (field, usual) =
                        (firsts[own.site as usize] as usize + label, usual(&values));
                    constants[field] += usual;
                    for (mut combination, &value) in
                        values.iter().enumerate().filter(|it| *it.1 != usual)
                    {
                        let (weight, first) = ((value - usual) as f32, factors.len());
                        factors.extend(others().map(|site| {
                            let label = combination % frame.labels(site);
                            combination /= frame.labels(site);
                            firsts[site] + label as u32
                        }));
                        match factors[first..] {
                            [a] => twos.push((field, (weight, [a, a]))),
                            [a, b] => twos.push((field, (weight, [a, b]))),
                            _ => more.push((field, (weight, [first as u32, factors.len() as u32]))),
                        }
                        factors.truncate(if factors.len() > first + 2 {
                            usize::MAX
                        } else {
                            first
                        });
                    }
                }
            }
            if twos.len() + factors.len() > most {
                return None;
            }
        }
        Some(Self {
            constants: constants.into_iter().map(|it| it as f32).collect(),
            twos: Lists::new(indicators, twos.iter().copied()),
            more: Lists::new(indicators, more.iter().copied()),
            visits: visits(network).map(|site| [firsts[site], firsts[site + 1]]).collect(),
            firsts,
            factors,
            unit,
        })
    }

    /// Nominal nanoseconds of a sweep.
    pub(super) fn work(&self) -> usize {
        3 * self.constants.len() + self.twos.total() + self.factors.len()
    }

    /// The indicators of replicas that all have these `labels`.
    pub(super) fn replicas(&self, labels: &[Label]) -> Vec<Indicator> {
        let mut indicators = vec![0; self.constants.len()];
        for (first, label) in self.firsts.iter().zip(labels) {
            indicators[(first + label) as usize] = Indicator::MAX;
        }
        indicators
    }

    pub(super) fn labels(&self, indicators: &[Indicator], replica: usize) -> Vec<Label> {
        let has = |at: u32| Label::from(indicators[at as usize] >> replica & 1 == 1);
        let label = |ends: &[u32]| (ends[0]..ends[1]).map(|at| (at - ends[0]) * has(at)).sum();
        self.firsts.windows(2).map(label).collect()
    }

    /// Lets every site draw its label in every replica, and returns what that has cost. `random` picks
    /// the noise.
    pub(super) fn sweep(
        &self,
        indicators: &mut [Indicator],
        temperature: f64,
        mut random: u64,
    ) -> [f32; REPLICAS] {
        let (noise, temperature) = (&*LOGARITHMS, (temperature / self.unit).min(1e20) as f32);
        dispatch!(Level::new(), simd => {
            let zero = f32x16::splat(simd, 0.0);
            let mut costs = [zero; PARTS];
            for &[first, end] in &self.visits {
                // The fields of the lowest label so far, with the noise and without, and of the old one.
                let mut lowest = [f32x16::splat(simd, f32::INFINITY); PARTS];
                let (mut after, mut before) = ([zero; PARTS], [zero; PARTS]);
                for at in first as usize..end as usize {
                    random = random.wrapping_mul(0xd134_2543_de82_ef95).wrapping_add(1);
                    let place = (((random >> 32) * (DRAWS - REPLICAS) as u64) >> 32) as usize;
                    let (sums, noise) = (self.field(simd, indicators, at), &noise[place..][..REPLICAS]);
                    let mut wins = 0;
                    for part in 0..PARTS {
                        let noise = f32x16::from_slice(simd, &noise[part * WIDTH..][..WIDTH]);
                        let noisy = sums[part] + noise * temperature;
                        let is_lower = noisy.simd_lt(lowest[part]);
                        lowest[part] = is_lower.select(noisy, lowest[part]);
                        after[part] = is_lower.select(sums[part], after[part]);
                        before[part] = mask(simd, indicators[at], part).select(sums[part], before[part]);
                        wins |= is_lower.to_bitmask() << (part * WIDTH);
                    }
                    indicators[at] = wins as Indicator;
                }
                // The last label that was the lowest so far is the lowest of all.
                let mut is_open = Indicator::MAX;
                for indicator in indicators[first as usize..end as usize].iter_mut().rev() {
                    *indicator &= is_open;
                    is_open &= !*indicator;
                }
                for part in 0..PARTS {
                    costs[part] += after[part] - before[part];
                }
            }
            let mut all = [0.0; REPLICAS];
            for part in 0..PARTS {
                costs[part].store_slice(&mut all[part * WIDTH..][..WIDTH]);
            }
            all
        })
    }

    #[inline(always)]
    fn field<S: Simd>(&self, simd: S, indicators: &[Indicator], at: usize) -> [f32x16<S>; PARTS] {
        let mut sums = [f32x16::splat(simd, self.constants[at]); PARTS];
        for &(weight, [a, b]) in self.twos.of(at) {
            add(simd, &mut sums, weight, indicators[a as usize] & indicators[b as usize]);
        }
        if self.more.total() > 0 {
            for &(weight, [first, end]) in self.more.of(at) {
                let factors = self.factors[first as usize..end as usize].iter();
                add(
                    simd,
                    &mut sums,
                    weight,
                    factors.fold(Indicator::MAX, |all, &it| all & indicators[it as usize]),
                );
            }
        }
        sums
    }
}

#[inline(always)]
fn mask<S: Simd>(simd: S, indicator: Indicator, part: usize) -> mask32x16<S> {
    mask32x16::from_bitmask(simd, u64::from(indicator) >> (part * WIDTH))
}

/// Adds `weight` in the replicas of an `indicator`.
#[inline(always)]
fn add<S: Simd>(simd: S, sums: &mut [f32x16<S>; PARTS], weight: f32, indicator: Indicator) {
    for (part, sum) in sums.iter_mut().enumerate() {
        *sum = mask(simd, indicator, part).select(*sum + weight, *sum);
    }
}

/// The sites by colours that no neighbours share, so that a visit need not wait for the one before; and
/// then by their degree, so that the lengths of loops are predicted.
fn visits(network: &Network) -> impl Iterator<Item = usize> {
    let sites = network.frame.sites();
    let (mut colours, mut barred_for) = (Vec::with_capacity(sites), vec![usize::MAX; sites]);
    for site in 0..sites {
        let earlier = network.neighbours(site).iter().filter_map(|&it| colours.get(it as usize));
        earlier.for_each(|&colour: &usize| barred_for[colour] = site);
        colours.push(barred_for.iter().take_while(|&&it| it == site).count());
    }
    let mut order = Vec::from_iter(0..sites);
    order.sort_by_key(|&site| (colours[site], network.neighbours(site).len()));
    order.into_iter()
}

/// Lists the `entries` of a term while its site `own` has the label 0. The first other label runs fastest.
fn combinations(frame: &Frame, term: Term, own: u32, entries: &mut Vec<usize>) -> Option<()> {
    entries.clear();
    entries.push(term.entry);
    for other in term.members.iter().filter(|it| it.site != own) {
        let (labels, known) = (frame.labels(other.site as usize), entries.len());
        if known > 1 && known * labels > MOST_COMBINATIONS {
            return None;
        }
        for at in 0..known * (labels - 1) {
            entries.push(entries[at].wrapping_add_signed(other.stride as isize));
        }
    }
    Some(())
}

/// The one that most of the `values` are, if more than half are one (Boyer and Moore).
fn usual(values: &[f64]) -> f64 {
    let vote = |(usual, lead): (f64, i32), &value: &f64| match lead {
        0 => (value, 1),
        _ => (usual, lead + if value == usual { 1 } else { -1 }),
    };
    values.iter().fold((0.0, 0), vote).0
}
