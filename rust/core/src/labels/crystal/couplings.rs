//! The couplings of a cell, in a table that has each displacement once instead of each pair.

use crate::labels::lattice::{Point, Torus};
use crate::real::vectorised;

/// Shorter runs of sites are updated more slowly than a larger table is read.
const SHORTEST_RUN: usize = 48;

/// The last axes may count as part of the basis; their cells then make up a *block*.
pub(super) struct Couplings {
    /// For each site of a block, its couplings to the blocks from `1 - length` to `length - 1` away.
    table: Vec<f64>,
    /// The coupling of i and j is at `origins[i] + places[j]`.
    origins: Vec<usize>,
    places: Vec<u32>,
    /// So many sites in a row have their couplings side by side.
    run: usize,
}

impl Couplings {
    /// `kernel` has a row for each site of the `basis`.
    pub fn new(torus: Torus, basis: usize, kernel: &[f64]) -> Self {
        let ([a, b, c], sites) = (torus.0, torus.cells() * basis);
        let (blocks, block) = match () {
            _ if c * basis >= SHORTEST_RUN => ([a, b, c], [1, 1, 1]),
            _ if b * c * basis >= SHORTEST_RUN => ([a, b, 1], [1, 1, c]),
            _ => ([a, 1, 1], [1, b, c]),
        };
        let (span, width) = (Torus(blocks.map(|it| 2 * it - 1)), Torus(block).cells() * basis);
        let mut table = Vec::with_capacity(width * span.cells() * width);
        for own in Torus(block).points() {
            let back = |axis: usize| (torus.0[axis] + 1 - blocks[axis] - own[axis]) % torus.0[axis];
            let back: Point = std::array::from_fn(back);
            for row in kernel.chunks_exact(sites) {
                for far in span.points() {
                    let far: Point = std::array::from_fn(|at| (far[at] + back[at]) % torus.0[at]);
                    for other in Torus(block).points() {
                        table.extend_from_slice(&row[torus.moved(far, other) * basis..][..basis]);
                    }
                }
            }
        }
        let corners = Torus(blocks).points().map(|point| span.index(point) * width);
        let all = corners.flat_map(|corner| (0..width).map(move |inner| (corner, inner)));
        let (row, centre) = (span.cells() * width, span.cells() / 2 * width);
        Self {
            table,
            origins: all.clone().map(|(corner, inner)| inner * row + centre - corner).collect(),
            places: all.map(|(corner, inner)| (corner + inner) as u32).collect(),
            run: blocks.iter().rfind(|&&length| length > 1).unwrap_or(&1) * width,
        }
    }

    #[inline(always)]
    pub fn get(&self, i: usize, j: usize) -> f64 {
        self.table[self.origins[i] + self.places[j] as usize]
    }

    /// Adds the potentials of a `charge` on `site`.
    pub fn add_charge(&self, charge: f64, site: usize, potentials: &mut [f64]) {
        let (row, run) = (&self.table[self.origins[site]..], self.run);
        vectorised!({
            for (sums, places) in potentials.chunks_exact_mut(run).zip(self.places.chunks(run)) {
                for (sum, &coupling) in sums.iter_mut().zip(&row[places[0] as usize..][..run]) {
                    *sum += charge * coupling;
                }
            }
        });
    }

    /// Adds those of a `charge` on the first site and its opposite on the second.
    #[inline]
    pub fn add_dipole(&self, charge: f64, sites: [usize; 2], potentials: &mut [f64]) {
        let (rows, run) = (sites.map(|site| &self.table[self.origins[site]..]), self.run);
        vectorised!({
            for (sums, places) in potentials.chunks_exact_mut(run).zip(self.places.chunks(run)) {
                let start = places[0] as usize;
                let pairs = rows[0][start..][..run].iter().zip(&rows[1][start..][..run]);
                for (sum, (&first, &second)) in sums.iter_mut().zip(pairs) {
                    *sum += charge * (first - second);
                }
            }
        });
    }
}
