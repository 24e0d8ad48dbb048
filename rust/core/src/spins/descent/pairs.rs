//! Changes of one site and of two. Each scan tells whether it gained.

use super::scanner::Scanner;
use crate::quadratic::{Couplings, Graph};

/// Once one site in so many has hopped, a ranking is too stale to be of use. A new one costs less
/// than those hops did.
const SITES_PER_STALE_HOP: usize = 200;

impl Scanner<'_, '_> {
    pub fn flip_singles(&mut self) -> bool {
        let mut gained = false;
        for site in self.cursor.position..self.hamiltonian.sites() {
            if self.cost(site) < 0.0 {
                if self.stops_at(site, 10) {
                    break;
                }
                gained |= self.try_flip(&[site]);
            }
        }
        gained
    }

    pub fn flip_near_pairs(&mut self) -> bool {
        let hamiltonian = self.hamiltonian;
        if let Couplings::Sparse(graph) = &hamiltonian.couplings {
            return self.flip_linked_pairs(graph);
        }
        self.level();
        let mut gained = false;
        for a in self.cursor.position..hamiltonian.sites() {
            // The cheaper site of a pair that gains costs less than half the bond.
            let cost = self.cost(a);
            if 2.0 * cost >= hamiltonian.strongest {
                continue;
            } else if self.stops_at(a, 50) {
                break;
            }
            for b in hamiltonian.near(a) {
                let bond = self.bond(a, b);
                if bond.abs().max(hamiltonian.far) <= 2.0 * cost {
                    break;
                }
                if cost + self.cost(b) + bond < 0.0 && self.try_flip(&[a, b]) {
                    gained = true;
                    break;
                }
            }
        }
        gained
    }

    fn flip_linked_pairs(&mut self, graph: &Graph) -> bool {
        let mut gained = false;
        for a in self.cursor.position..graph.size() {
            // As above. Few sites are that cheap, so most neighbours are never looked at.
            let cost = self.cost(a);
            if 2.0 * cost >= self.hamiltonian.strongest {
                continue;
            } else if self.stops_at(a, 10 * graph.row(a).len()) {
                break;
            }
            gained |= graph.row(a).iter().any(|&(b, coupling)| {
                let b = b as usize;
                2.0 * coupling.abs() > cost
                    && cost + self.cost(b) + self.bond_of(a, b, coupling) < 0.0
                    && self.try_flip(&[a, b])
            });
        }
        gained
    }

    pub fn flip_far_pairs(&mut self) -> bool {
        let (far, other, least) = (self.hamiltonian.far, self.opposite(0), self.level());
        self.rank(far - least);
        let mut gains = 0;
        for first in self.cursor.position..self.ranks[0].len() {
            let (cost, a) = self.ranks[0][first];
            let partners = self.ranks[other].partition_point(|b| cost + b.0 < far);
            if gains > self.hamiltonian.sites() / SITES_PER_STALE_HOP
                || self.stops_at(first, 4 * partners)
            {
                break;
            }
            let cost = self.cost(a);
            for second in 0..partners {
                let b = self.ranks[other][second].1;
                if cost + self.cost(b) + self.bond(a, b) < 0.0 && a != b && self.try_flip(&[a, b]) {
                    gains += 1;
                    break;
                }
            }
        }
        gains > 0
    }
}
