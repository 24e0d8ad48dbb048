//! The tree where all sites interact. Sites are ranked by cost, so a bound on the cost leaves the
//! head of a ranking, and each level of the tree is a vector loop over that head.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x4};

use super::scanner::{Root, Scanner};
use crate::quadratic::Couplings;

/// Groups of bonds kept for reuse, at most: 16 MB a thread.
const MOST_CACHED: usize = 1 << 19;

type Quad = [f64; 4];

/// The rankings in groups of four, and the heads of the rows of bonds in the same order.
struct Tables {
    costs: [Vec<Quad>; 2],
    rows: Vec<[Vec<Quad>; 2]>,
    cached: usize,
    /// The costs once the root is flipped; infinite for a site that cannot join it.
    joined: [Vec<Quad>; 2],
}

impl Scanner<'_, '_> {
    pub(super) fn search_ranks(&mut self, depth: usize, bonds: f64) -> bool {
        let least = self.level().min(0.0);
        self.rank(f64::INFINITY);
        let costs = self.ranks.each_ref().map(|ranking| {
            let cost = |quad: &[(f64, usize)], i: usize| quad.get(i).map_or(f64::INFINITY, |k| k.0);
            ranking.chunks(4).map(|quad| std::array::from_fn(|i| cost(quad, i))).collect()
        });
        let rows = vec![Default::default(); self.hamiltonian.sites()];
        let mut tables = Tables { costs, rows, cached: 0, joined: Default::default() };
        let other = self.opposite(0);
        let (mut gained, mut roots) = (false, Vec::new());
        for first in self.cursor.position..self.ranks[0].len() {
            let (cost, a) = self.ranks[0][first];
            let head = tables.head(other, (bonds + 1.0) * self.hamiltonian.strongest - cost);
            if self.stops_at(first, 16 * head) {
                break;
            }
            self.extend_row(&mut tables, a, other, head);
            let partners = self.ranks[other].iter().zip(tables.rows[a][other].as_flattened());
            let partners = partners.skip(if other == 0 { first + 1 } else { 0 });
            roots.extend(
                partners
                    .map(|(b, &bond)| Root {
                        sites: [a, b.1],
                        cost: cost + b.0 + bond,
                        saving: -bond,
                    })
                    .filter(|root| root.cost < bonds * root.saving),
            );
            for root in roots.drain(..) {
                let limit = (bonds + 1.0) * root.saving - root.cost - least;
                gained |= !self.meter.is_halted() && self.grow(&mut tables, root, limit, depth);
                if tables.cached > MOST_CACHED {
                    tables.rows.fill(Default::default());
                    tables.cached = 0;
                }
            }
            tables.cached -=
                std::mem::take(&mut tables.rows[a]).iter().map(Vec::len).sum::<usize>();
        }
        gained
    }

    /// Makes sure that the bonds of `site` to the first `head` groups of a ranking are known.
    #[inline(always)]
    fn extend_row(&self, tables: &mut Tables, site: usize, kind: usize, head: usize) {
        let row = &mut tables.rows[site][kind];
        if row.len() < head {
            tables.cached += head - row.len();
            match &self.hamiltonian.couplings {
                Couplings::Lattice(lattice) => {
                    self.gather(row, site, kind, head, lattice.row(site))
                }
                couplings => self.gather(row, site, kind, head, |other| couplings.get(site, other)),
            }
        }
    }

    #[inline(never)]
    fn gather(
        &self,
        row: &mut Vec<Quad>,
        site: usize,
        kind: usize,
        head: usize,
        coupling: impl Fn(usize) -> f64,
    ) {
        let known = row.len();
        row.resize(head, [0.0; 4]);
        let (factor, floor) = (4.0 * f64::from(self.state.spins[site]), self.hamiltonian.floor);
        let bonds = row[known..].as_flattened_mut().iter_mut();
        for (bond, &(_, other)) in bonds.zip(&self.ranks[kind][4 * known..]) {
            let value = factor * f64::from(self.state.spins[other]) * (coupling(other) - floor);
            // NaN fails every comparison, so no site joins a set twice.
            *bond = if other == site { f64::NAN } else { value };
        }
    }

    /// Tries the root with one and with two of the sites that cost less than `limit`.
    fn grow(&mut self, tables: &mut Tables, root: Root, limit: f64, depth: usize) -> bool {
        let [a, b] = root.sites;
        let mut least = [f64::INFINITY; 2];
        let kinds = 0..=self.opposite(0);
        for kind in kinds.clone() {
            let head = tables.head(kind, limit);
            self.extend_row(tables, a, kind, head);
            self.extend_row(tables, b, kind, head);
            least[kind] = tables.join(root, kind, head);
            self.count(head);
        }
        if !self.hamiltonian.is_conserved() && root.cost + least[0] < 0.0 {
            let rank = tables.joined[0].as_flattened().iter().position(|&cost| cost == least[0]);
            if rank.is_some_and(|rank| self.try_flip(&[a, b, self.ranks[0][rank].1])) {
                return true;
            }
        }
        let room = root.saving - root.cost;
        if depth < 4 || least[0] + least[self.opposite(0)] >= room {
            return false;
        }
        for kind in kinds {
            let other = self.opposite(kind);
            for rank in tables.thirds(root, kind, room - least[other]) {
                let k = self.ranks[kind][rank].1;
                let three = root.cost + tables.joined[kind].as_flattened()[rank];
                let head = tables.head(
                    other,
                    bonds_of_fourth(self.hamiltonian.is_conserved()) * root.saving - three,
                );
                let head = head.min(tables.joined[other].len());
                self.extend_row(tables, k, other, head);
                self.count(head);
                let mut fourths = tables.fourths(k, other, head, -three).into_iter();
                if fourths.any(|rank| self.try_flip(&[a, b, k, self.ranks[other][rank].1])) {
                    return true;
                }
            }
        }
        false
    }

    fn count(&mut self, groups: usize) {
        self.meter.spend(10 + 4 * groups);
    }
}

/// How many of its three bonds can pay for the fourth site.
fn bonds_of_fourth(conserved: bool) -> f64 {
    if conserved { 2.0 } else { 3.0 }
}

impl Tables {
    /// How many groups of a ranking hold sites that cost less than `limit`.
    fn head(&self, kind: usize, limit: f64) -> usize {
        self.costs[kind].partition_point(|quad| quad[0] < limit)
    }

    /// Fills `joined` for the sites with no stronger bond than the root's, and returns the least.
    fn join(&mut self, root: Root, kind: usize, head: usize) -> f64 {
        let [to_a, to_b] = root.sites.map(|site| &self.rows[site][kind]);
        self.joined[kind].resize(head, [0.0; 4]);
        let groups = self.joined[kind].iter_mut().zip(&self.costs[kind]).zip(to_a.iter().zip(to_b));
        dispatch!(Level::new(), simd => {
            let barred = f64x4::splat(simd, f64::INFINITY);
            let mut least = barred;
            for ((joined, costs), (to_a, to_b)) in groups {
                let (to_a, to_b) = (f64x4::from_slice(simd, to_a), f64x4::from_slice(simd, to_b));
                let weaker = to_a.simd_ge(-root.saving) & to_b.simd_ge(-root.saving);
                let costs = weaker.select(f64x4::from_slice(simd, costs) + to_a + to_b, barred);
                costs.store_slice(joined);
                least = least.min(costs);
            }
            least.reduce_min()
        })
    }

    /// The ranks of the sites that join for less than `limit` and are pulled by half the root's
    /// cost. One of the two further sites must be, since they gain nothing as a pair.
    fn thirds(&self, root: Root, kind: usize, limit: f64) -> Vec<usize> {
        let mut ranks = Vec::new();
        dispatch!(Level::new(), simd => {
            for (group, (joined, costs)) in self.joined[kind].iter().zip(&self.costs[kind]).enumerate() {
                let joined = f64x4::from_slice(simd, joined);
                let pulled = (joined - f64x4::from_slice(simd, costs)).simd_lt(-0.5 * root.cost);
                push_ranks(&mut ranks, group, (joined.simd_lt(limit) & pulled).to_bitmask());
            }
        });
        ranks
    }

    /// The ranks of the sites that join the root and `third` for less than `limit`.
    fn fourths(&self, third: usize, kind: usize, head: usize, limit: f64) -> Vec<usize> {
        let mut ranks = Vec::new();
        let groups = self.joined[kind][..head].iter().zip(&self.rows[third][kind]);
        dispatch!(Level::new(), simd => for (group, (joined, bonds)) in groups.enumerate() {
            let costs = f64x4::from_slice(simd, joined) + f64x4::from_slice(simd, bonds);
            push_ranks(&mut ranks, group, costs.simd_lt(limit).to_bitmask());
        });
        ranks
    }
}

#[inline(always)]
fn push_ranks(ranks: &mut Vec<usize>, group: usize, mut bits: u64) {
    while bits != 0 {
        ranks.push(4 * group + bits.trailing_zeros() as usize);
        bits &= bits - 1;
    }
}
