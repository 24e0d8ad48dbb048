//! The part of a densely coupled system that cycles work on.
//!
//! A patch holds some hundred sites and their couplings in single precision, so a flip is a few
//! dozen vector additions within the cache, whatever the size of the system. It only proposes:
//! a state that looks lower here is judged, and quenched once more, in the whole system.

use aligned_vec::{AVec, ConstAlign};
use fearless_simd::{Level, Simd, dispatch};
use rand::RngExt;
use rand::seq::SliceRandom;

use super::kernels::{self, BARRED, BLOCK, Block, DRAWS, EXPONENTIALS};
use super::state::{State, Watch};
use super::system::{Dynamics, System};
use crate::engine::{Context, Halt, Heating, Rng};

/// A gain below this many units of temperature may be single-precision rounding.
const NOISE: f32 = 2e-5;
/// A short hop has at least this share of its site's strongest bond: on a lattice, up to √2.
const SHORT_HOP: f32 = 0.65;
/// Long hops listed for each site.
const LONG_HOPS: usize = 5;

/// Numbers in whole blocks, each within one cache line.
struct Line(AVec<f32, ConstAlign<64>>);

impl Default for Line {
    fn default() -> Self {
        Self(AVec::new(64))
    }
}

impl Line {
    #[inline(always)]
    fn blocks(&self) -> &[Block] {
        self.0.as_chunks().0
    }

    #[inline(always)]
    fn blocks_mut(&mut self) -> &mut [Block] {
        self.0.as_chunks_mut().0
    }
}

/// A move of the heating: two slots and their bond. A lone site is paired with the idle slot.
#[derive(Clone, Copy)]
struct Move(u32, u32, f32);

/// Spins, and levels such that flipping a site costs its spin times its level. The slots after the
/// last site are idle, with spin 0.
#[derive(Default)]
struct Slots {
    spins: Line,
    levels: Line,
}

#[derive(Default)]
pub(super) struct Patch {
    sites: Vec<u32>,
    /// Four times the couplings. Energies in a patch are in units of the system's scale.
    matrix: Line,
    /// The strongest bond of each site.
    strongest: Line,
    moves: Vec<Move>,
    now: Slots,
    parent: Slots,
    /// The energy above the parent's.
    excess: f32,
    /// What holes and particles cost as partners in a move of two sites.
    costs: [Line; 2],
}

impl Patch {
    /// Takes `sites` out of `state`. False if time ran out.
    pub fn focus(&mut self, system: &System, state: &State, sites: Vec<u32>, halt: &Halt) -> bool {
        self.moves.clear();
        if sites != self.sites {
            let width = (sites.len() + 1).next_multiple_of(BLOCK);
            let Self { now, parent, strongest, costs: [holes, particles], .. } = self;
            let slots = [&mut now.spins, &mut now.levels, &mut parent.spins, &mut parent.levels];
            for line in slots.into_iter().chain([strongest, holes, particles]) {
                line.0.clear();
                line.0.resize(width, 0.0);
            }
            self.sites.clear();
            self.matrix.0.truncate(0);
            let mut watch = Watch::new(halt);
            let mut row = vec![0.0; width];
            for (slot, &site) in sites.iter().enumerate() {
                system.couplings.gather(site as usize, &sites, 4.0 / system.scale, &mut row);
                self.matrix.0.extend_from_slice(&row);
                // Magnitudes have the order of their bits, and integers reduce as vectors.
                let largest = row.iter().map(|bond| bond.abs().to_bits() as i32).fold(0, i32::max);
                self.strongest.0[slot] = f32::from_bits(largest as u32);
                if watch.spend(width) {
                    return false;
                }
            }
            self.sites = sites;
        }
        self.copy(system, state);
        true
    }

    /// Makes `state` the parent and the current state.
    pub fn copy(&mut self, system: &System, state: &State) {
        // Hops feel no common level, and single precision has no digits to spare for one.
        let middle = self.sites.get(self.sites.len() / 2).filter(|_| system.is_conserved());
        let zero = middle.map_or(0.0, |&site| state.fields[site as usize]);
        for (slot, &site) in self.sites.iter().enumerate() {
            let level = -2.0 * (state.fields[site as usize] - zero) / system.scale;
            self.parent.spins.0[slot] = state.spins[site as usize].into();
            self.parent.levels.0[slot] = level.clamp(-1e20, 1e20) as f32;
        }
        self.revert();
    }

    pub fn revert(&mut self) {
        self.now.spins.0.copy_from_slice(&self.parent.spins.0);
        self.now.levels.0.copy_from_slice(&self.parent.levels.0);
        self.excess = 0.0;
    }

    /// The energy above the parent's, in the system's units.
    pub fn excess(&self, system: &System) -> f64 {
        f64::from(self.excess) * system.scale
    }

    /// The system's sites that differ from the parent.
    pub fn changes(&self) -> impl Iterator<Item = usize> + '_ {
        let slots = self.now.spins.0.iter().zip(self.parent.spins.0.iter()).zip(&self.sites);
        slots.filter(|((now, before), _)| now != before).map(|(_, &site)| site as usize)
    }

    /// Whether the current state is another than the parent, and may be no higher.
    pub fn is_promising(&self) -> bool {
        self.excess < 5.0 * NOISE && self.changes().next().is_some()
    }

    #[inline(always)]
    fn row(&self, slot: usize) -> &[f32] {
        let width = self.now.spins.0.len();
        &self.matrix.0[slot * width..][..width]
    }

    #[inline(always)]
    fn cost(&self, slot: usize) -> f32 {
        self.now.spins.0[slot] * self.now.levels.0[slot]
    }

    #[inline(always)]
    fn flip<S: Simd>(&mut self, simd: S, slot: usize) {
        let (blocks, spin) = (self.now.spins.blocks().len(), self.now.spins.0[slot]);
        self.excess += self.cost(slot);
        let row = &self.matrix.blocks()[slot * blocks..][..blocks];
        kernels::add_row(simd, self.now.levels.blocks_mut(), row, spin);
        self.now.spins.0[slot] = -spin;
    }

    /// Short hops, long ones between random sites, and flips, as far as the system allows them.
    fn list_moves(&self, system: &System, rng: &mut Rng) -> Vec<Move> {
        let size = self.sites.len();
        let mut moves = Vec::new();
        if !system.is_conserved() {
            moves.extend((0..size as u32).map(|slot| Move(slot, size as u32, 0.0)));
        }
        if system.dynamics != Dynamics::Flips {
            for a in 0..size {
                let (row, limit) = (self.row(a), SHORT_HOP * self.strongest.0[a]);
                let near = (0..a).filter(|&b| row[b] >= limit).take(16);
                let far = (0..LONG_HOPS).map(|_| rng.random_range(0..size));
                moves.extend(near.chain(far).map(|b| Move(a as u32, b as u32, row[b])));
            }
            moves.shuffle(rng);
        }
        moves
    }

    /// Metropolis, while the temperature falls to `last` times the first.
    pub fn heat(&mut self, system: &System, heating: Heating, last: f32, context: &mut Context) {
        const BATCH: usize = 128;
        let hot = (heating.temperature / system.scale).min(1e20) as f32;
        let (mut moves, idle) = (std::mem::take(&mut self.moves), self.sites.len());
        if moves.is_empty() {
            moves = self.list_moves(system, &mut context.rng);
        }
        let mut watch = Watch::new(context.halt);
        let (mut accepted, mut attempts) = (0, 0);
        let start = context.rng.random_range(0..=moves.len() / BATCH);
        dispatch!(Level::new(), simd => for batch in moves.chunks(BATCH).cycle().skip(start) {
            let progress = f32::max(
                accepted as f32 / heating.accepted as f32,
                attempts as f32 / heating.attempts as f32,
            );
            if progress >= 1.0 || watch.spend(BATCH) {
                break;
            }
            let temperature = hot * (1.0 + progress * (last - 1.0));
            let draws = &EXPONENTIALS[context.rng.random_range(0..=DRAWS - BATCH)..];
            let mut offers = batch.iter().zip(draws);
            while let Some((a, b)) = self.now.first_accepted(&mut offers, temperature) {
                self.flip(simd, a);
                if b != idle {
                    self.flip(simd, b);
                }
                accepted += 1;
                if accepted == heating.accepted || watch.spend(idle / 4) {
                    break;
                }
            }
            attempts += batch.len() as u64;
        });
        self.moves = moves;
    }

    /// Flips single sites, and pairs if `pairs`, while that gains.
    pub fn quench(&mut self, system: &System, pairs: bool, halt: &Halt) {
        let (size, conserved) = (self.sites.len(), system.is_conserved());
        let mut watch = Watch::new(halt);
        // The heated sites go first: most cycles end with their return.
        let mut everywhere = false;
        // Rounding could make a ring of moves look like a descent, so the rounds are counted.
        dispatch!(Level::new(), simd => for _ in 0..100 {
            let mut gained = false;
            for slot in 0..if conserved { 0 } else { size } {
                if self.cost(slot) < -NOISE && !watch.spend(size / 4) {
                    self.flip(simd, slot);
                    gained = true;
                }
            }
            gained = gained || pairs && self.flip_pairs(simd, conserved, everywhere, &mut watch);
            if !gained {
                if everywhere || self.changes().next().is_none() {
                    break;
                }
                everywhere = true;
            }
        });
        if self.changes().next().is_none() {
            self.revert();
        }
    }

    /// Pairs each changed site, or with `everywhere` each soft one, with its best partner.
    #[inline(always)]
    fn flip_pairs<S: Simd>(
        &mut self,
        simd: S,
        conserved: bool,
        everywhere: bool,
        watch: &mut Watch,
    ) -> bool {
        let least = self.price(simd, conserved);
        let fermi_level = if conserved { 0.5 * (least[0] - least[1]) } else { 0.0 };
        let mut gained = false;
        for block in 0..self.strongest.blocks().len() {
            let spins = &self.now.spins.blocks()[block];
            // The cheaper site of a pair that gains costs less than half the bond.
            let mut chosen = if everywhere {
                let lines =
                    [spins, &self.now.levels.blocks()[block], &self.strongest.blocks()[block]];
                kernels::soft(simd, lines, fermi_level)
            } else {
                kernels::changed(simd, spins, &self.parent.spins.blocks()[block])
            };
            while chosen != 0 && !watch.spend(self.sites.len() / 4) {
                let a = block * BLOCK + chosen.trailing_zeros() as usize;
                chosen &= chosen - 1;
                let (spin, cost) = (self.now.spins.0[a], self.cost(a));
                // A site paired with itself seems to gain only if it gains alone.
                let costs = self.costs[usize::from(conserved && spin < 0.0)].blocks();
                let lines = [costs, self.now.spins.blocks(), self.row(a).as_chunks().0];
                let limit = -cost - NOISE * (1.0 + cost.abs());
                if let Some(b) = kernels::best_partner(simd, lines, spin, limit) {
                    self.flip(simd, a);
                    if b != a {
                        self.flip(simd, b);
                    }
                    self.price(simd, conserved);
                    gained = true;
                }
            }
        }
        gained
    }

    /// Copies from `donor` a connected group of sites around a random one in which the two differ,
    /// and restores the particle number at the least cost. False if they do not differ.
    pub fn transplant(&mut self, system: &System, donor: &[i8], rng: &mut Rng) -> bool {
        let differs =
            |slot: &usize| f32::from(donor[self.sites[*slot] as usize]) != self.now.spins.0[*slot];
        let mut others: Vec<usize> = (0..self.sites.len()).filter(differs).collect();
        if others.is_empty() {
            return false;
        }
        let mut group = vec![others.swap_remove(rng.random_range(0..others.len()))];
        let share = rng.random_range(0.45..1.0);
        let most = rng.random_range(0..=2 * others.len());
        let mut next = 0;
        while next < group.len() && group.len() <= most {
            let (row, limit) = (self.row(group[next]), share * self.strongest.0[group[next]]);
            group.extend(others.extract_if(.., |other| row[*other].abs() >= limit));
            next += 1;
        }
        dispatch!(Level::new(), simd => {
            let mut surplus = 0;
            for &slot in &group {
                self.flip(simd, slot);
                surplus += self.now.spins.0[slot] as i32;
            }
            while system.is_conserved() && surplus != 0 {
                let (kind, least) = (usize::from(surplus > 0), self.price(simd, true));
                let cheapest = self.costs[kind].0.iter().position(|&cost| cost == least[kind]);
                let Some(slot) = cheapest else { return self.revert() };
                self.flip(simd, slot);
                surplus -= surplus.signum();
            }
        });
        true
    }

    /// Writes down what each site costs as a partner, and returns the least for holes and particles.
    #[inline(always)]
    fn price<S: Simd>(&mut self, simd: S, conserved: bool) -> [f32; 2] {
        let lines = [self.now.spins.blocks(), self.now.levels.blocks()];
        let [holes, particles] = &mut self.costs;
        if conserved {
            let hole = kernels::price(simd, holes.blocks_mut(), lines, 1.0);
            [hole, kernels::price(simd, particles.blocks_mut(), lines, -1.0)]
        } else {
            [kernels::price(simd, holes.blocks_mut(), lines, 0.0); 2]
        }
    }
}

impl Slots {
    /// The next of the offered moves that passes the Metropolis rule with its random draw.
    #[inline(always)]
    fn first_accepted<'a>(
        &self,
        offers: &mut impl Iterator<Item = (&'a Move, &'a f32)>,
        temperature: f32,
    ) -> Option<(usize, usize)> {
        let spins = &self.spins.0[..];
        let levels = &self.levels.0[..spins.len()];
        for (&Move(a, b, bond), draw) in offers {
            let (a, b) = (a as usize, b as usize);
            let cost = spins[a] * levels[a] + spins[b] * levels[b] - bond;
            // Only unlike sites can hop; a branch on that would often be mispredicted.
            let alike = spins[a] * spins[b];
            if cost + (alike + alike.abs()) * BARRED < temperature * draw {
                return Some((a, b));
            }
        }
        None
    }
}
