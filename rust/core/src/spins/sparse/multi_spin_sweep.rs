//! The Metropolis sweep over 256 replicas, one in each bit of a vector, for couplings of a few units.
//!
//! A site adds up its frustrated bonds in a counter that has a vector for each binary digit.

use std::iter::repeat_n;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, u8x32};
use serde::{Deserialize, Serialize, Serializer};

use super::lane_sweep::{REFUSAL_PERIOD, next_place};
use crate::engine::acceptance::{DRAWS, EXPONENTIALS};

/// The bits of a 256-bit vector.
pub(super) const REPLICAS: usize = 256;
const BYTES: usize = REPLICAS / 8;
/// Each site has a mirror image so many places on. Any `u16` is then a place, and needs no check.
pub(super) const MOST_SITES: usize = 1 << 15;
/// Binary digits of the widest counter, and of a threshold.
const MOST_DIGITS: usize = 10;
const THRESHOLD_DIGITS: usize = 4;
/// Bytes of each digit of the thresholds.
const PLACES: usize = DRAWS / 8;

/// One site in all replicas: a bit is set for spin -1.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[repr(align(32))]
pub(super) struct Site(pub [u8; BYTES]);

/// All sites with their mirror images, and how many there are. Only the sites are stored.
#[derive(Deserialize)]
#[serde(from = "Vec<Site>")]
pub(super) struct Sites(Box<[Site; 2 * MOST_SITES]>, usize);

impl From<Vec<Site>> for Sites {
    fn from(given: Vec<Site>) -> Self {
        let blank = vec![Site::of(1); 2 * MOST_SITES].try_into();
        let blank = blank.unwrap_or_else(|_| unreachable!("the lengths agree"));
        let mut sites = Self(blank, given.len());
        given.into_iter().enumerate().for_each(|(place, site)| sites.set(place, site));
        sites
    }
}

impl Serialize for Sites {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0[..self.1].serialize(serializer)
    }
}

impl Sites {
    pub fn get(&self, place: usize) -> &Site {
        &self.0[place]
    }

    pub fn set(&mut self, place: usize, site: Site) {
        (self.0[place], self.0[MOST_SITES + place]) = (site, Site(site.0.map(|bits| !bits)));
    }
}

impl Site {
    /// With this `spin` in all replicas.
    pub fn of(spin: i8) -> Self {
        Self([(spin >> 1) as u8; BYTES])
    }

    pub fn bit(&self, replica: usize) -> u8 {
        self.0[replica / 8] >> (replica % 8) & 1
    }

    pub fn copy(&mut self, from: usize, to: usize) {
        self.0[to / 8] ^= (self.bit(from) ^ self.bit(to)) << (to % 8);
    }
}

/// What consecutive sites share, so that their loops are predicted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Shape {
    /// The units of all couplings.
    total: u32,
    /// Groups of four links of one unit, and of two links of two units.
    ones: u32,
    twos: u32,
}

impl Shape {
    /// `None` if no counter holds the sum of these `couplings`.
    pub fn of(couplings: impl Iterator<Item = i32>) -> Option<Self> {
        let (mut total, mut ones) = (0, 0);
        for units in couplings.map(i32::unsigned_abs) {
            (total, ones) = (units.saturating_add(total), ones + units % 2);
        }
        (total.div_ceil(2) < 1 << MOST_DIGITS).then(|| Self {
            total,
            ones: ones.div_ceil(4),
            twos: (total - ones).div_ceil(4),
        })
    }

    pub fn links(self) -> usize {
        (4 * self.ones + 2 * self.twos) as usize
    }
}

/// Integer couplings in the order of a sweep.
#[derive(Default)]
pub(super) struct Rows {
    sites: u16,
    runs: Vec<(Shape, usize)>,
    /// A bond is frustrated where a site differs from its link. Links to itself fill up the groups.
    links: Vec<u16>,
    /// A site and its link, once for each unit of each bond.
    bonds: Vec<[u16; 2]>,
}

impl Rows {
    /// Adds the next site, with the places of its neighbours and its couplings.
    pub fn push(&mut self, shape: Shape, row: impl Iterator<Item = (u16, i32)> + Clone) {
        let (place, first, mirror) = (self.sites, self.links.len(), MOST_SITES as u16);
        let row = row.map(|(other, units)| {
            (other + mirror * u16::from(units > 0), units.unsigned_abs() as usize)
        });
        self.links.extend(row.clone().flat_map(|(link, units)| repeat_n(link, units % 2)));
        self.links.resize(first + 4 * shape.ones as usize, place);
        self.links.extend(row.clone().flat_map(|(link, units)| repeat_n(link, units / 2)));
        self.links.resize(first + shape.links(), place);
        let earlier = row.filter(|(link, _)| link % mirror < place);
        self.bonds.extend(earlier.flat_map(|(link, units)| repeat_n([place, link], units)));
        match self.runs.last_mut() {
            Some((last, count)) if *last == shape => *count += 1,
            _ => self.runs.push((shape, 1)),
        }
        self.sites += 1;
    }

    /// About how many nanoseconds a sweep takes.
    pub fn work(&self) -> usize {
        2 * self.links.len() / 3 + 6 * usize::from(self.sites)
    }

    /// Offers every site a flip in every replica. `random` picks the thresholds.
    pub fn sweep(&self, Sites(sites, _): &mut Sites, thresholds: &Thresholds, mut random: u64) {
        dispatch!(Level::new(), simd => {
            let (mut first, mut links) = (0, &self.links[..]);
            for &(shape, count) in &self.runs {
                let (own, rest) = links.split_at(count * shape.links());
                let (run, table) = ((first, shape, own), &thresholds.0[shape.total as usize % 2]);
                random = match shape.total.div_ceil(2) {
                    ..16 => sweep::<_, THRESHOLD_DIGITS>(simd, sites, run, table, random),
                    16..64 => sweep::<_, 6>(simd, sites, run, table, random),
                    _ => sweep::<_, MOST_DIGITS>(simd, sites, run, table, random),
                };
                (first, links) = (first + count, rest);
            }
        });
    }

    /// For each replica, the units of all frustrated bonds.
    pub fn frustration(&self, Sites(sites, _): &Sites) -> [u32; REPLICAS] {
        let mut totals = [0; REPLICAS];
        dispatch!(Level::new(), simd => for bonds in self.bonds.chunks(u8::MAX.into()) {
            let mut counts = [u8x32::splat(simd, 0); 8];
            for &[a, b] in bonds {
                let unlike = load(simd, &sites[a as usize].0) ^ load(simd, &sites[b as usize].0);
                for (bit, count) in (0u32..).zip(&mut counts) {
                    *count += (unlike >> bit) & 1;
                }
            }
            for (bit, count) in counts.into_iter().enumerate() {
                for (byte, &count) in count.as_slice().iter().enumerate() {
                    totals[8 * byte + bit] += u32::from(count);
                }
            }
        });
        totals
    }
}

/// The binary digits of random credits, and then where a flip is not refused outright.
type Table = [[u8; PLACES + BYTES]; THRESHOLD_DIGITS + 1];

/// A site flips if its frustrated units and a random credit make up half of all its units. There is
/// a table for even and for odd totals, of which it reads 256 bits from a random byte on.
pub(super) struct Thresholds(Box<[Table; 2]>);

impl Thresholds {
    /// Up to this temperature, the digits cut off less than one credit in a hundred.
    pub const HOTTEST: f64 = 12.0;

    /// For a `temperature` in units of the integer couplings.
    pub fn new(temperature: f64) -> Self {
        let mut tables = Box::new([[[0; PLACES + BYTES]; THRESHOLD_DIGITS + 1]; 2]);
        let (half, most) = (0.5 * temperature as f32, (1 << THRESHOLD_DIGITS) - 1);
        for (parity, table) in (0..).zip(tables.iter_mut()) {
            for (index, &draw) in EXPONENTIALS.iter().enumerate() {
                let credit = (((draw * half) as u32 + parity) / 2).min(most);
                let entry = credit | u32::from(index % REFUSAL_PERIOD != 0) << THRESHOLD_DIGITS;
                for (digit, bytes) in table.iter_mut().enumerate() {
                    bytes[index / 8] |= ((entry >> digit & 1) as u8) << (index % 8);
                }
            }
            table.iter_mut().for_each(|bytes| bytes.copy_within(..BYTES, PLACES));
        }
        Self(tables)
    }
}

#[inline(always)]
fn load<S: Simd>(simd: S, bytes: &[u8]) -> u8x32<S> {
    u8x32::from_slice(simd, &bytes[..BYTES])
}

/// Adds two bits to a `digit`, and returns the carry.
#[inline(always)]
fn full_add<S: Simd>(digit: &mut u8x32<S>, a: u8x32<S>, b: u8x32<S>) -> u8x32<S> {
    let (held, odd) = (*digit, a ^ b);
    *digit = held ^ odd;
    a & b | held & odd
}

/// Adds one bit to `digits`, and returns the carry.
#[inline(always)]
fn ripple<S: Simd>(digits: &mut [u8x32<S>], mut carry: u8x32<S>) -> u8x32<S> {
    for digit in digits {
        (*digit, carry) = (*digit ^ carry, *digit & carry);
    }
    carry
}

/// Sweeps one run.
#[inline(always)]
fn sweep<S: Simd, const DIGITS: usize>(
    simd: S,
    sites: &mut [Site; 2 * MOST_SITES],
    (first, shape, links): (usize, Shape, &[u16]),
    table: &Table,
    mut random: u64,
) -> u64 {
    let (zero, needed) = (u8x32::splat(simd, 0), shape.total.div_ceil(2));
    for (site, row) in (first..MOST_SITES).zip(links.chunks_exact(shape.links().max(1))) {
        let place = next_place(&mut random) / 8;
        let (mut digits, mut overflow) = ([zero; DIGITS], zero);
        for digit in 0..THRESHOLD_DIGITS {
            digits[digit] = load(simd, &table[digit][place..]);
        }
        let spins = |link: u16| load(simd, &sites[usize::from(link)].0);
        let own = spins(site as u16);
        // Inverted inputs invert a full adder's outputs, so the own spin need only enter at the ends.
        let (mut low, mut high) = (digits[0] ^ own, digits[1] ^ own);
        let (ones, twos) = row.split_at(4 * shape.ones as usize);
        for &[a, b, c, d] in ones.as_chunks().0 {
            let carries =
                [full_add(&mut low, spins(a), spins(b)), full_add(&mut low, spins(c), spins(d))];
            overflow |= ripple(&mut digits[2..], own ^ full_add(&mut high, carries[0], carries[1]));
        }
        for &[a, b] in twos.as_chunks().0 {
            overflow |= ripple(&mut digits[2..], own ^ full_add(&mut high, spins(a), spins(b)));
        }
        (digits[0], digits[1]) = (low ^ own, high ^ own);
        // Compares the counter with what is needed, from the lowest digit up.
        let mut suffices = !zero;
        for (digit, held) in digits.into_iter().enumerate() {
            let is_spare = u8x32::splat(simd, (needed >> digit & 1).wrapping_sub(1) as u8);
            suffices = suffices & held | (suffices | held) & is_spare;
        }
        let after = own ^ (suffices | overflow) & load(simd, &table[THRESHOLD_DIGITS][place..]);
        after.store_slice(&mut sites[site].0);
        (!after).store_slice(&mut sites[MOST_SITES + site].0);
    }
    random
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::engine::Rng;

    #[test]
    fn multi_spin_sweep_equals_scalar_metropolis_for_every_counter() {
        let mut rng = Rng::seed_from_u64(1);
        for (bonds, largest) in [(60, 1), (150, 3), (600, 2), (4000, 5)] {
            let (mut graph, mut rows) = (vec![Vec::new(); 40], Rows::default());
            for _ in 0..bonds {
                let (a, units) = (rng.random_range(1..40u16), rng.random_range(-largest..=largest));
                let b = rng.random_range(0..a);
                graph[a as usize].push((b, units));
                graph[b as usize].push((a, units));
            }
            let mut sites = Sites::from(vec![Site::of(1); 40]);
            for (place, row) in graph.iter().enumerate() {
                rows.push(Shape::of(row.iter().map(|link| link.1)).unwrap(), row.iter().copied());
                sites.set(place, Site(rng.random()));
            }
            let state = |sites: &Sites, replica| -> Vec<i32> {
                (0..40).map(|place| 1 - 2 * i32::from(sites.get(place).bit(replica))).collect()
            };
            let before: Vec<_> = (0..REPLICAS).map(|replica| state(&sites, replica)).collect();
            rows.sweep(&mut sites, &Thresholds::new(5.0), 7);
            let frustration = rows.frustration(&sites);
            for (replica, mut spins) in before.into_iter().enumerate() {
                let mut random = 7;
                for (site, row) in
                    graph.iter().enumerate().filter(|(_, row)| row.iter().any(|link| link.1 != 0))
                {
                    let index = (next_place(&mut random) / 8 * 8 + replica) % DRAWS;
                    let field: i32 = row.iter().map(|&(b, units)| units * spins[b as usize]).sum();
                    let passes = (-2 * spins[site] * field) as f32 <= 5.0 * EXPONENTIALS[index];
                    if passes && !index.is_multiple_of(REFUSAL_PERIOD) {
                        spins[site] = -spins[site];
                    }
                }
                assert_eq!(state(&sites, replica), spins);
                let ends = graph.iter().zip(&spins).flat_map(|(row, spin)| {
                    row.iter().map(|&(b, units)| (*spin * units * spins[b as usize]).max(0))
                });
                assert_eq!(2 * frustration[replica] as i32, ends.sum::<i32>());
            }
        }
    }
}
