//! A matrix whose rows are whole, aligned vectors.

use std::ops::{Index, IndexMut};

use aligned_vec::{AVec, CACHELINE_ALIGN};
use serde::{Deserialize, Serialize};

use crate::real::{LANES, Real};

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Table<T> {
    entries: AVec<T>,
    width: usize,
}

impl<T: Real> Table<T> {
    /// All entries are `value`, and so is the padding.
    pub fn filled(rows: usize, columns: usize, value: T) -> Self {
        let width = columns.next_multiple_of(LANES);
        let entries = AVec::from_iter(CACHELINE_ALIGN, std::iter::repeat_n(value, rows * width));
        Self { entries, width }
    }

    /// Padded with zeros.
    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut table = Self::filled(rows, columns, T::ZERO);
        for row in 0..rows {
            (0..columns).for_each(|column| table[[row, column]] = T::of(entry(row, column)));
        }
        table
    }

    /// With its padding.
    #[inline(always)]
    pub fn row(&self, row: usize) -> &[T] {
        &self.entries[row * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [T] {
        &mut self.entries[row * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn rows(&self) -> impl Iterator<Item = &[T]> {
        self.entries.chunks_exact(self.width)
    }

    #[inline(always)]
    pub fn rows_mut(&mut self) -> impl Iterator<Item = &mut [T]> {
        self.entries.chunks_exact_mut(self.width)
    }

    #[inline(always)]
    pub fn blocks(&self, row: usize) -> &[[T; LANES]] {
        self.row(row).as_chunks().0
    }

    #[inline(always)]
    pub fn blocks_mut(&mut self, row: usize) -> &mut [[T; LANES]] {
        self.row_mut(row).as_chunks_mut().0
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.entries.copy_from_slice(&other.entries);
    }
}

impl<T> Index<[usize; 2]> for Table<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, [row, column]: [usize; 2]) -> &T {
        &self.entries[row * self.width + column]
    }
}

impl<T> IndexMut<[usize; 2]> for Table<T> {
    #[inline(always)]
    fn index_mut(&mut self, [row, column]: [usize; 2]) -> &mut T {
        &mut self.entries[row * self.width + column]
    }
}
