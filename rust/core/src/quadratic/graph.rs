//! Sparse symmetric couplings.

use serde::{Deserialize, Serialize};

/// Two sites and their coupling.
pub type Edge = (u32, u32, f64);

/// A sum this much smaller than its terms is a cancellation, blurred by rounding: it leaves
/// room for some hundred roundings.
pub const CANCELLED: f64 = 1e-13;

/// No lattice has a shell of neighbours that holds so many sites, and a sixteenth of all.
const WIDE_SHELL: usize = 10_000;

/// Compressed rows, each sorted by site and free of zeros.
#[derive(Serialize, Deserialize)]
pub struct Graph {
    starts: Vec<usize>,
    links: Vec<(u32, f64)>,
}

impl Graph {
    /// Repeated edges add up. No edge may join a site to itself.
    pub fn new(size: usize, edges: &[Edge]) -> Self {
        let mut starts = vec![0; size + 1];
        for &(a, b, _) in edges {
            starts[a as usize + 1] += 1;
            starts[b as usize + 1] += 1;
        }
        for site in 0..size {
            starts[site + 1] += starts[site];
        }
        let mut ends = starts.clone();
        let mut links = vec![(0, 0.0); 2 * edges.len()];
        for &(a, b, weight) in edges {
            for (from, to) in [(a, b), (b, a)] {
                links[ends[from as usize]] = (to, weight);
                ends[from as usize] += 1;
            }
        }
        let mut kept = 0;
        for site in 0..size {
            let (mut next, end) = (std::mem::replace(&mut starts[site], kept), ends[site]);
            // A stable sort makes both directions of an edge add up in the same order.
            links[next..end].sort_by_key(|link| link.0);
            while next < end {
                let (other, mut sum, mut terms) = (links[next].0, 0.0, 0.0);
                while next < end && links[next].0 == other {
                    sum += links[next].1;
                    terms += f64::abs(links[next].1);
                    next += 1;
                }
                if f64::abs(sum) > CANCELLED * terms {
                    links[kept] = (other, sum);
                    kept += 1;
                }
            }
        }
        starts[size] = kept;
        links.truncate(kept);
        Self { starts, links }
    }

    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    /// The entries of all rows: twice the number of edges.
    pub fn entries(&self) -> usize {
        self.links.len()
    }

    #[inline]
    pub fn row(&self, site: usize) -> &[(u32, f64)] {
        &self.links[self.starts[site]..self.starts[site + 1]]
    }

    pub fn get(&self, a: usize, b: usize) -> f64 {
        let row = self.row(a);
        row.binary_search_by_key(&(b as u32), |link| link.0).map_or(0.0, |place| row[place].1)
    }

    /// Whether paths are long, as on a lattice, and not logarithmic, as in a random graph.
    pub fn is_extended(&self) -> bool {
        let Some(hub) = (0..self.size()).max_by_key(|&site| self.row(site).len()) else {
            return false;
        };
        let mut seen = vec![false; self.size()];
        let (mut shell, mut shells) = (vec![hub as u32], 0);
        seen[hub] = true;
        while !shell.is_empty() {
            if shell.len() > WIDE_SHELL.max(self.size() / 16) {
                return false;
            }
            let beyond = shell.iter().flat_map(|&site| self.row(site as usize)).map(|link| link.0);
            shell =
                beyond.filter(|&site| !std::mem::replace(&mut seen[site as usize], true)).collect();
            shells += 1;
        }
        // A random graph has fewer than log₂ N shells unless it is nearly a tree.
        2 * shells > 3 * self.size().ilog2()
    }

    /// Whether all edges have one weight, but for its sign.
    pub fn has_equal_strengths(&self) -> bool {
        let mut strengths = self.edges().map(|edge| edge.2.abs());
        strengths.next().is_none_or(|first| strengths.all(|other| other == first))
    }

    /// Every edge once.
    pub fn edges(&self) -> impl Iterator<Item = Edge> + '_ {
        (0..self.size() as u32).flat_map(move |a| {
            let earlier = self.row(a as usize).iter().take_while(move |link| link.0 < a);
            earlier.map(move |&(b, weight)| (a, b, weight))
        })
    }
}
