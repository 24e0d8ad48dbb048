//! Points in space, laid out for vector instructions.

use glam::Vec3;
use serde::{Deserialize, Serialize};

use super::ball::random_in_ball;
use crate::engine::Rng;
use crate::real::{LANES, Real, vectorised};

/// The x, y and z of eight points.
pub type Block<T> = [[T; LANES]; 3];

/// The coordinate of a block's unused lanes: too far to be anything's neighbour.
pub const FAR: f64 = 1e4;
/// No coordinate in single precision is greater, which keeps atoms clear of the unused lanes.
pub const REACH: f64 = 0.2 * FAR;

#[derive(Default, Serialize, Deserialize)]
pub struct Points<T = f32> {
    blocks: Vec<Block<T>>,
    len: usize,
}

impl<T: Real> Points<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn blocks(&self) -> &[Block<T>] {
        &self.blocks
    }

    pub fn flat(&self) -> &[T] {
        self.blocks.as_flattened().as_flattened()
    }

    pub fn flat_mut(&mut self) -> &mut [T] {
        self.blocks.as_flattened_mut().as_flattened_mut()
    }

    pub fn row(&self, index: usize) -> [T; 3] {
        let block = &self.blocks[index / LANES];
        std::array::from_fn(|axis| block[axis][index % LANES])
    }

    pub fn rows(&self) -> impl Iterator<Item = [T; 3]> {
        (0..self.len).map(|index| self.row(index))
    }

    pub fn set(&mut self, index: usize, point: impl Into<[T; 3]>) {
        for (lanes, value) in self.blocks[index / LANES].iter_mut().zip(point.into()) {
            lanes[index % LANES] = value;
        }
    }

    pub fn push(&mut self, point: impl Into<[T; 3]>) {
        if self.len.is_multiple_of(LANES) {
            self.blocks.push([[T::of(FAR); LANES]; 3]);
        }
        self.len += 1;
        self.set(self.len - 1, point);
    }

    pub fn swap(&mut self, a: usize, b: usize) {
        let first = self.row(a);
        self.set(a, self.row(b));
        self.set(b, first);
    }

    pub fn swap_remove(&mut self, index: usize) {
        self.len -= 1;
        self.set(index, self.row(self.len));
        self.set(self.len, [T::of(FAR); 3]);
        self.blocks.truncate(self.len.div_ceil(LANES));
    }

    pub fn clear(&mut self) {
        self.blocks.clear();
        self.len = 0;
    }

    pub fn assign(&mut self, points: impl IntoIterator<Item = impl Into<[T; 3]>>) {
        let points = points.into_iter();
        self.clear();
        self.blocks.reserve(points.size_hint().0.div_ceil(LANES));
        points.for_each(|point| self.push(point));
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.blocks.clone_from(&other.blocks);
        self.len = other.len;
    }
}

impl Points {
    pub fn at(&self, index: usize) -> Vec3 {
        self.row(index).into()
    }

    pub fn iter(&self) -> impl Iterator<Item = Vec3> {
        self.rows().map(Vec3::from)
    }

    pub fn centroid(&self) -> Vec3 {
        self.iter().sum::<Vec3>() / self.len as f32
    }

    pub fn transform(&mut self, map: impl Fn(Vec3) -> Vec3) {
        for index in 0..self.len {
            self.set(index, map(self.at(index)));
        }
    }

    /// Shifts each point by up to `size`.
    pub fn shake(&mut self, size: f32, rng: &mut Rng) {
        for index in 0..self.len {
            self.set(index, self.at(index) + size * random_in_ball(rng));
        }
    }

    pub fn centre(&mut self) {
        let centroid = self.centroid();
        self.transform(|point| point - centroid);
    }

    /// The first point within `radius` of `place`.
    pub fn first_within(&self, place: Vec3, radius: f32) -> Option<usize> {
        vectorised!({ self.first_within_inlined(place, radius) })
    }

    /// The same for a caller that is vectorised itself, and calls too often to choose again.
    #[inline(always)]
    pub fn first_within_inlined(&self, place: Vec3, radius: f32) -> Option<usize> {
        for (index, group) in self.blocks.chunks(32 / LANES).enumerate() {
            let mask = within(group, place, radius * radius);
            if mask != 0 {
                return Some(index * 32 + mask.trailing_zeros() as usize);
            }
        }
        None
    }

    /// Appends the indices of all points within `radius` of `place`.
    pub fn all_within(&self, place: Vec3, radius: f32, found: &mut Vec<usize>) {
        all_within(&self.blocks, place, radius * radius, found);
    }
}

/// The point to which an entry of [`Points::flat`] belongs.
pub fn point_of(entry: usize) -> usize {
    entry / (3 * LANES) * LANES + entry % LANES
}

pub fn blocks_of<T>(flat: &[T]) -> &[Block<T>] {
    flat.as_chunks().0.as_chunks().0
}

pub fn blocks_of_mut<T>(flat: &mut [T]) -> &mut [Block<T>] {
    flat.as_chunks_mut().0.as_chunks_mut().0
}

#[inline(always)]
pub fn squared_distance(block: &Block<f32>, lane: usize, place: Vec3) -> f32 {
    let (x, y, z) = (block[0][lane] - place.x, block[1][lane] - place.y, block[2][lane] - place.z);
    x * x + y * y + z * z
}

/// A bit for each of up to 32 points, set if its squared distance from `place` is below `limit`.
#[inline(always)]
fn within(blocks: &[Block<f32>], place: Vec3, limit: f32) -> u32 {
    let mut bits: [u32; LANES] = [0; LANES];
    let mut weights: [u32; LANES] = std::array::from_fn(|lane| 1 << lane);
    for block in blocks {
        for lane in 0..LANES {
            bits[lane] |=
                if squared_distance(block, lane, place) < limit { weights[lane] } else { 0 };
            weights[lane] <<= LANES;
        }
    }
    // Seeing the sum across lanes, the compiler would not vectorise the loop above.
    std::hint::black_box(bits).into_iter().fold(0, |mask, bit| mask | bit)
}

fn all_within(blocks: &[Block<f32>], place: Vec3, limit: f32, found: &mut Vec<usize>) {
    vectorised!({
        for (index, group) in blocks.chunks(32 / LANES).enumerate() {
            let mut mask = within(group, place, limit);
            while mask != 0 {
                found.push(index * 32 + mask.trailing_zeros() as usize);
                mask &= mask - 1;
            }
        }
    })
}
