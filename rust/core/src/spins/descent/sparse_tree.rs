//! The tree on a graph, where a set that gains is connected.

use super::scanner::{Root, Scanner};
use crate::quadratic::Graph;

/// A neighbour of the root.
struct Branch {
    site: usize,
    /// Its cost once the root is flipped.
    cost: f64,
    /// Its bonds to the root.
    pull: f64,
}

impl Scanner<'_, '_> {
    pub(super) fn search_graph(&mut self, graph: &Graph, depth: usize, bonds: f64) -> bool {
        let mut branches = Vec::new();
        self.flip_edges(graph, |this, root| {
            let [a, b] = root.sites;
            let neighbours = || graph.row(a).iter().chain(graph.row(b));
            if root.cost >= bonds * root.saving || this.meter.spend(10 * neighbours().count()) {
                return false;
            }
            branches.clear();
            for site in neighbours().map(|link| link.0 as usize) {
                // Five further bonds are all that can pay for the root and this site.
                if site != a && site != b && this.cost(site) + root.cost < 5.0 * root.saving {
                    let pull = this.bond(a, site) + this.bond(b, site);
                    branches.push(Branch { site, cost: this.cost(site) + pull, pull });
                }
            }
            branches.iter().any(|k| root.cost + k.cost < 0.0 && this.try_flip(&[a, b, k.site]))
                || depth == 4 && this.grow_by_two(graph, root, &mut branches)
        })
    }

    fn grow_by_two(&mut self, graph: &Graph, root: Root, branches: &mut Vec<Branch>) -> bool {
        let [a, b] = root.sites;
        // The last site need not be a branch, and then costs nothing at best.
        let least = branches.iter().map(|k| k.cost).fold(0.0, f64::min);
        let room = root.saving - root.cost;
        branches.retain(|k| k.cost + least < room);
        // The two gain nothing as a pair, so one of them is pulled by half the root's cost.
        for k in branches.iter().filter(|k| 2.0 * k.pull + root.cost < 0.0) {
            let row = graph.row(k.site);
            if self.meter.spend(10 * (branches.len() + row.len())) {
                return false;
            }
            let beside_root = branches.iter().filter(|l| k.cost + l.cost < room);
            for l in beside_root.filter(|l| l.site != k.site) {
                if root.cost + k.cost + l.cost + self.bond(k.site, l.site) < 0.0
                    && self.try_flip(&[a, b, k.site, l.site])
                {
                    return true;
                }
            }
            for (l, coupling) in row.iter().map(|link| (link.0 as usize, link.1)) {
                if root.cost + k.cost + self.cost(l) + self.bond_of(k.site, l, coupling) < 0.0
                    && !root.sites.contains(&l)
                    && self.try_flip(&[a, b, k.site, l])
                {
                    return true;
                }
            }
        }
        false
    }
}
