//! The Metropolis sweep over 32 replicas of a graph's state, one in each byte of a vector.
//!
//! Unlike bits, bytes allow any couplings. Each site sums its field in the narrowest integers that
//! hold it.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8, i8x32, i16x16, i32x8, u8x32};
use serde::{Deserialize, Serialize};

use crate::engine::acceptance::{DRAWS, EXPONENTIALS};

/// The bytes of a 256-bit vector.
pub(super) const REPLICAS: usize = 32;
/// One threshold in so many refuses every flip. That keeps free spins from flipping in lockstep,
/// and changes no equilibrium. A prime just above the replicas spreads refusals over all of them.
pub(super) const REFUSAL_PERIOD: usize = 37;

/// One site in all replicas: 0 for spin +1, and -1 for spin -1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "u32", into = "u32")]
#[repr(align(32))]
pub(super) struct Site(pub [i8; REPLICAS]);

/// Bit `c` is set if the spin is -1 in replica `c`.
impl From<Site> for u32 {
    fn from(site: Site) -> Self {
        (0..REPLICAS).fold(0, |bits, c| bits | (site.0[c] as u32 & 1 << c))
    }
}

impl From<u32> for Site {
    fn from(bits: u32) -> Self {
        Self(std::array::from_fn(|c| -((bits >> c & 1) as i8)))
    }
}

/// The integers in which a site's field is summed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Width {
    I8,
    I16,
    I32,
}

impl Width {
    /// The width for couplings whose magnitudes add up to `sum`.
    pub fn holding(sum: i64) -> Self {
        match sum {
            ..128 => Self::I8,
            128..32_768 => Self::I16,
            _ => Self::I32,
        }
    }

    /// `value` repeated across 32 bits, which a vector loads faster than a narrower integer.
    fn repeated(self, value: i32) -> i32 {
        match self {
            Self::I8 => (value & 0xff).wrapping_mul(0x0101_0101),
            Self::I16 => (value & 0xffff).wrapping_mul(0x0001_0001),
            Self::I32 => value,
        }
    }
}

/// Consecutive sites of one degree and width, so that their loops are predicted.
#[derive(Serialize, Deserialize)]
struct Run {
    sites: usize,
    degree: usize,
    width: Width,
}

/// Integer couplings in the order of a sweep.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Rows {
    runs: Vec<Run>,
    links: Vec<(u32, i32)>,
    totals: Vec<i32>,
}

impl Rows {
    /// Adds the next site, with its neighbours and couplings.
    pub fn push(&mut self, width: Width, row: impl ExactSizeIterator<Item = (u32, i32)>) {
        let (degree, mut total) = (row.len(), 0);
        self.links.extend(row.map(|(other, weight)| {
            total += weight;
            (other, width.repeated(weight))
        }));
        self.totals.push(width.repeated(total));
        match self.runs.last_mut() {
            Some(run) if (run.degree, run.width) == (degree, width) => run.sites += 1,
            _ => self.runs.push(Run { sites: 1, degree, width }),
        }
    }

    /// About how many nanoseconds a sweep takes.
    pub fn work(&self) -> usize {
        self.links.len() / 2 + 2 * self.totals.len()
    }

    /// Offers every site a flip in every replica. `random` picks the thresholds.
    pub fn sweep(&self, sites: &mut [Site], thresholds: &Thresholds, mut random: u64) {
        dispatch!(Level::new(), simd => {
            let (mut first, mut links) = (0, &self.links[..]);
            for run in &self.runs {
                let (own, rest) = links.split_at(run.sites * run.degree);
                let rows = (first, own, &self.totals[first..first + run.sites]);
                let Thresholds(narrow, medium, wide) = thresholds;
                random = match run.width {
                    Width::I8 => sweep::<_, i8x32<_>, 1>(simd, sites, rows, narrow, random),
                    Width::I16 => sweep::<_, i16x16<_>, 2>(simd, sites, rows, medium, random),
                    Width::I32 => sweep::<_, i32x8<_>, 4>(simd, sites, rows, wide, random),
                };
                (first, links) = (first + run.sites, rest);
            }
        });
    }
}

/// Random limits on half the cost of a flip, in each width. A site reads 32 from a random place.
#[derive(Default)]
pub(super) struct Thresholds(Vec<i8>, Vec<i16>, Vec<i32>);

impl Thresholds {
    /// Sets the `temperature`, in units of the integer couplings.
    pub fn set(&mut self, temperature: f64) {
        let half = (0.5 * temperature).min(1e20) as f32;
        let Self(narrow, medium, wide) = self;
        wide.resize(DRAWS, 0);
        dispatch!(Level::new(), simd => {
            for (limits, draws) in wide.chunks_exact_mut(8).zip(EXPONENTIALS.chunks_exact(8)) {
                let limit = (f32x8::from_slice(simd, draws) * half).min(2e9);
                limit.to_int::<i32x8<_>>().store_slice(limits);
            }
        });
        wide.iter_mut().step_by(REFUSAL_PERIOD).for_each(|limit| *limit = i32::MIN);
        wide.extend_from_within(..REPLICAS);
        medium.clear();
        medium.extend(wide.iter().map(|&limit| limit.clamp(-32_768, 32_767) as i16));
        narrow.clear();
        narrow.extend(medium.iter().map(|&limit| limit.clamp(-128, 127) as i8));
    }
}

#[inline(always)]
pub(super) fn next_place(random: &mut u64) -> usize {
    *random = random.wrapping_mul(0xd134_2543_de82_ef95).wrapping_add(1);
    (*random >> (64 - DRAWS.ilog2())) as usize
}

/// Sweeps one run. A lane of `V` spans `PARTS` replicas, so a field takes `PARTS` vectors.
#[inline(always)]
fn sweep<S: Simd, V, const PARTS: usize>(
    simd: S,
    sites: &mut [Site],
    (first, links, totals): (usize, &[(u32, i32)], &[i32]),
    limits: &[V::Element],
    mut random: u64,
) -> u64
where
    V: SimdInt<S, ByteVector = u8x32<S>>,
{
    let limits = &limits[..DRAWS + REPLICAS];
    let zero: V = i32x8::splat(simd, 0).bitcast();
    let rows = links.chunks_exact((links.len() / totals.len()).max(1));
    for (site, (row, &total)) in (first..).zip(rows.zip(totals)) {
        // The couplings to spins of -1. Partial sums may wrap; whole fields do not.
        let mut sums = [zero; PARTS];
        let (quads, rest) = row.as_chunks::<4>();
        for quad in quads {
            for &link in quad {
                add_link(simd, &mut sums, sites, link);
            }
        }
        for &link in rest {
            add_link(simd, &mut sums, sites, link);
        }
        let limits = &limits[next_place(&mut random)..][..REPLICAS];
        let total: V = i32x8::splat(simd, total).bitcast();
        let before: V = i8x32::from_slice(simd, &sites[site].0).bitcast();
        let mut after = before;
        for (part, &sum) in sums.iter().enumerate() {
            let negative = spread::<S, V, PARTS>(before, part);
            let half_cost = ((sum + sum - total) ^ negative) - negative;
            let limit = V::from_slice(simd, &limits[part * V::LEN..][..V::LEN]);
            let byte = const { [-1, 0x00ff_00ff, 0, 0xff][PARTS - 1] } << (8 * part);
            after ^= half_cost.simd_gt(limit).select(zero, i32x8::splat(simd, byte).bitcast());
        }
        after.bitcast::<i8x32<S>>().store_slice(&mut sites[site].0);
    }
    random
}

#[inline(always)]
fn add_link<S: Simd, V, const PARTS: usize>(
    simd: S,
    sums: &mut [V; PARTS],
    sites: &[Site],
    (other, weight): (u32, i32),
) where
    V: SimdInt<S, ByteVector = u8x32<S>>,
{
    let weight: V = i32x8::splat(simd, weight).bitcast();
    let other: V = i8x32::from_slice(simd, &sites[other as usize].0).bitcast();
    for (part, sum) in sums.iter_mut().enumerate() {
        *sum += weight & spread::<S, V, PARTS>(other, part);
    }
}

/// Fills each lane with its byte number `part`, which is 0 or -1.
#[inline(always)]
fn spread<S: Simd, V: SimdInt<S>, const PARTS: usize>(bytes: V, part: usize) -> V {
    if PARTS == 1 {
        bytes
    } else {
        (bytes << (8 * (PARTS - 1 - part)) as u32) >> (8 * PARTS as u32 - 1)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::engine::Rng;

    #[test]
    fn vector_sweep_equals_scalar_sweep_in_every_width() {
        let mut rng = Rng::seed_from_u64(1);
        for (largest, parts) in [(31, 1), (8000, 2), (100_000_000, 4)] {
            let mut link = |_| (rng.random_range(0..50), rng.random_range(-largest..=largest));
            let graph: Vec<[(u32, i32); 4]> = (0..50).map(|_| [(); 4].map(&mut link)).collect();
            let (mut rows, mut thresholds) = (Rows::default(), Thresholds::default());
            for row in &graph {
                rows.push(Width::holding(4 * i64::from(largest)), row.iter().copied());
            }
            thresholds.set(largest.into());
            let mut site = |_| Site([(); REPLICAS].map(|()| rng.random_range(-1..=0)));
            let mut sites: Vec<Site> = (0..50).map(&mut site).collect();
            let (mut expected, mut random) = (sites.clone(), 7);
            for (site, row) in graph.iter().enumerate() {
                let place = next_place(&mut random);
                for replica in 0..REPLICAS {
                    let spin = |site: usize| i32::from(1 + 2 * expected[site].0[replica]);
                    let field: i32 = row.iter().map(|&(b, weight)| weight * spin(b as usize)).sum();
                    let limit = thresholds.2
                        [place + replica % parts * (REPLICAS / parts) + replica / parts];
                    expected[site].0[replica] ^= -i8::from(-spin(site) * field <= limit);
                }
            }
            rows.sweep(&mut sites, &thresholds, 7);
            assert_eq!(sites, expected);
        }
    }

    #[test]
    fn sweeps_sample_the_boltzmann_distribution() {
        let edges = [(0, 1, 2), (1, 2, -1), (0, 2, 3), (2, 3, 1)];
        let (mut rows, mut thresholds) = (Rows::default(), Thresholds::default());
        for site in 0..4 {
            let own = edges.iter().filter(|edge| edge.0 == site || edge.1 == site);
            let row: Vec<_> = own.map(|&(a, b, weight)| (a + b - site, weight)).collect();
            rows.push(Width::I8, row.into_iter());
        }
        thresholds.set(3.0);
        let (mut rng, mut sites) = (Rng::seed_from_u64(1), [Site([0; REPLICAS]); 4]);
        let mut shares = [0.0; 16];
        for _ in 0..20_000 {
            rows.sweep(&mut sites, &thresholds, rng.random());
            for replica in 0..REPLICAS {
                let state: usize = (0..4).map(|i| usize::from(sites[i].0[replica] != 0) << i).sum();
                shares[state] += 1.0 / (20_000 * REPLICAS) as f64;
            }
        }
        let weight = |state: usize| {
            let terms =
                edges.map(|(a, b, j)| if (state >> a ^ state >> b) & 1 == 0 { j } else { -j });
            (-f64::from(terms.iter().sum::<i32>()) / 3.0).exp()
        };
        let total: f64 = (0..16).map(weight).sum();
        for (state, share) in shares.iter().enumerate() {
            assert!((share - weight(state) / total).abs() < 0.004, "state {state}: {share}");
        }
    }
}
