//! The translations of a supercell, and the smaller cells that tile it.
//!
//! The translations form a group Zₐ × Z_b × Z_c, and a smaller cell is its quotient by a subgroup.
//! Sites are numbered by primitive cell, and within that by their place in the basis.

use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};

use crate::engine::Rng;
use crate::labels::labelling::Label;

pub type Point = [usize; 3];

/// The primitive cells of a periodic box.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Torus(pub Point);

impl Torus {
    pub fn cells(self) -> usize {
        self.0.iter().product()
    }

    pub fn points(self) -> impl Iterator<Item = Point> + Clone {
        let [nx, ny, nz] = self.0;
        (0..nx).flat_map(move |x| (0..ny).flat_map(move |y| (0..nz).map(move |z| [x, y, z])))
    }

    #[inline]
    pub fn index(self, [x, y, z]: Point) -> usize {
        (x * self.0[1] + y) * self.0[2] + z
    }

    pub fn point(self, index: usize) -> Point {
        [index / self.0[2] / self.0[1], index / self.0[2] % self.0[1], index % self.0[2]]
    }

    /// The index of the sum.
    #[inline]
    pub fn moved(self, point: Point, step: Point) -> usize {
        self.index(std::array::from_fn(|axis| {
            let sum = point[axis] + step[axis];
            if sum >= self.0[axis] { sum - self.0[axis] } else { sum }
        }))
    }

    #[inline]
    pub fn opposite(self, point: Point) -> Point {
        std::array::from_fn(|axis| if point[axis] == 0 { 0 } else { self.0[axis] - point[axis] })
    }

    pub fn wrapped(self, vector: [i64; 3]) -> Point {
        std::array::from_fn(|axis| vector[axis].rem_euclid(self.0[axis] as i64) as usize)
    }

    /// Whether `other`, moved back by `step`, is `items`. Both have as many items in each cell.
    pub fn matches<T: PartialEq>(self, items: &[T], other: &[T], step: Point) -> bool {
        let width = items.len() / self.cells();
        let mut cells = self.points().zip(items.chunks_exact(width));
        cells.all(|(point, here)| *here == other[self.moved(point, step) * width..][..width])
    }

    /// `items`, moved back by `step`.
    pub fn translated<T: Copy>(self, items: &[T], step: Point) -> Vec<T> {
        let width = items.len() / self.cells();
        let cell = |point| &items[self.moved(point, step) * width..][..width];
        self.points().flat_map(cell).copied().collect()
    }

    /// One generator of each subgroup whose order is a prime that divides `number`, with that order.
    pub fn prime_steps(self, number: usize) -> Vec<(Point, usize)> {
        let mut steps = Vec::new();
        for prime in prime_factors(number) {
            let reach = self.0.map(|length| if length % prime == 0 { prime } else { 1 });
            let leads_with_one = |digits: &Point| digits.iter().find(|&&it| it > 0) == Some(&1);
            steps.extend(Torus(reach).points().filter(leads_with_one).map(|digits| {
                (std::array::from_fn(|axis| digits[axis] * self.0[axis] / prime), prime)
            }));
        }
        steps
    }

    /// The torus in which `step` leads nowhere, and the index there of each cell here.
    fn quotient(self, step: Point) -> (Self, Vec<u32>) {
        let [a, b, c] = self.0.map(|length| length as i64);
        let (lengths, images) =
            diagonalised([[a, 0, 0], [0, b, 0], [0, 0, c], step.map(|it| it as i64)]);
        let torus = Self(lengths);
        let [along_x, along_y, along_z] = images.map(|image| torus.wrapped(image));
        let index_of = |[x, y, z]: Point| {
            let sum = |axis: usize| x * along_x[axis] + y * along_y[axis] + z * along_z[axis];
            torus.index(std::array::from_fn(|axis| sum(axis) % torus.0[axis])) as u32
        };
        (torus, self.points().map(index_of).collect())
    }
}

/// A cell that tiles the supercell.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Period {
    pub torus: Torus,
    /// For each primitive cell of the supercell, the one here of which it is a copy.
    pub originals: Vec<u32>,
}

impl Period {
    pub fn whole(torus: Torus) -> Self {
        Self { torus, originals: (0..torus.cells() as u32).collect() }
    }

    /// How many such cells make up the supercell.
    pub fn repeats(&self) -> usize {
        self.originals.len() / self.torus.cells()
    }

    /// A period whose repeats divide those that are `possible` and are at `most` so many, and that
    /// fits the `labels` if there are any. Without a generator it is the first such.
    pub fn fitting(
        torus: Torus,
        [possible, most]: [usize; 2],
        labels: Option<&[Label]>,
        mut rng: Option<&mut Rng>,
    ) -> Self {
        let (mut period, mut tile) = (Self::whole(torus), labels.map(<[Label]>::to_vec));
        loop {
            let (torus, repeats) = (period.torus, period.repeats());
            let mut steps = torus.prime_steps(possible / repeats);
            steps.retain(|&(_, order)| repeats * order <= most);
            if let Some(rng) = &mut rng {
                steps.shuffle(rng);
            }
            let fits =
                |&&(step, _): &&_| tile.as_ref().is_none_or(|it| torus.matches(it, it, step));
            let Some(&(step, _)) = steps.iter().find(fits) else { return period };
            period = period.shortened(step);
            tile = labels.and_then(|labels| period.tile_of(labels));
        }
    }

    /// The smaller cell that also repeats after `step`.
    pub fn shortened(&self, step: Point) -> Self {
        let (torus, indices) = self.torus.quotient(step);
        Self { torus, originals: self.originals.iter().map(|&it| indices[it as usize]).collect() }
    }

    /// The supercell that `items` tile.
    pub fn tiled<T: Copy>(&self, items: &[T]) -> Vec<T> {
        let width = items.len() / self.torus.cells();
        let copy = |&original: &u32| &items[original as usize * width..][..width];
        self.originals.iter().flat_map(copy).copied().collect()
    }

    /// One tile of the `items` of a supercell, if they repeat.
    pub fn tile_of<T: Copy + PartialEq>(&self, items: &[T]) -> Option<Vec<T>> {
        let width = items.len() / self.originals.len();
        let mut tile: Vec<Option<&[T]>> = vec![None; self.torus.cells()];
        for (&original, here) in self.originals.iter().zip(items.chunks_exact(width)) {
            if *tile[original as usize].get_or_insert(here) != here {
                return None;
            }
        }
        Some(tile.into_iter().flatten().flatten().copied().collect())
    }
}

/// The greatest.
pub fn common_divisor(a: usize, b: usize) -> usize {
    if b == 0 { a } else { common_divisor(b, a % b) }
}

fn prime_factors(number: usize) -> Vec<usize> {
    let (mut primes, mut rest) = (Vec::new(), number);
    for factor in 2..=number {
        if rest.is_multiple_of(factor) {
            primes.push(factor);
            while rest.is_multiple_of(factor) {
                rest /= factor;
            }
        }
    }
    primes
}

/// The shape of a supercell with these `edges`, and the matrix that takes its cells into that shape.
pub fn torus_of([a, b, c]: [[i64; 3]; 3]) -> ([usize; 3], [[i64; 3]; 3]) {
    diagonalised([a, b, c, [0; 3]])
}

/// The lengths of the torus in which the `relations` vanish, and the images there of the unit steps.
/// This is Smith's reduction, short of making the lengths divide each other.
fn diagonalised(mut relations: [[i64; 3]; 4]) -> (Point, [[i64; 3]; 3]) {
    let mut images = [[1, 0, 0], [0, 1, 0], [0, 0, 1]];
    for k in 0..3 {
        loop {
            let rest = (k..4).flat_map(|row| (k..3).map(move |column| (row, column)));
            let nonzero = rest.filter(|&(row, column)| relations[row][column] != 0);
            let least = nonzero.min_by_key(|&(row, column)| relations[row][column].abs());
            let Some((row, column)) = least else { break };
            relations.swap(k, row);
            relations.iter_mut().chain(&mut images).for_each(|row| row.swap(k, column));
            let pivot = relations[k];
            for row in &mut relations[k + 1..] {
                let times = row[k] / pivot[k];
                row.iter_mut().zip(pivot).for_each(|(entry, above)| *entry -= times * above);
            }
            for column in k + 1..3 {
                let times = pivot[column] / pivot[k];
                relations.iter_mut().chain(&mut images).for_each(|it| it[column] -= times * it[k]);
            }
            let mut others = relations[k + 1..].iter().map(|row| &row[k]);
            if others.all(|&it| it == 0) && relations[k][k + 1..].iter().all(|&it| it == 0) {
                break;
            }
        }
    }
    // Potentials are updated in runs along the last axis.
    let (length, mut axes) = (|k: usize| relations[k][k].unsigned_abs() as usize, [0, 1, 2]);
    axes.sort_by_key(|&axis| length(axis));
    (axes.map(length), images.map(|image| axes.map(|axis| image[axis])))
}
