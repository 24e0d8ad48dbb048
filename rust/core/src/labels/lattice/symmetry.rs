//! The space group, by which two orderings can be one crystal.

use super::period::{Point, Torus};
use crate::labels::labelling::Label;

/// A rotation or reflection, with the shift that goes with it.
#[derive(Clone, Debug)]
pub struct Operation {
    /// The image of the step to the next primitive cell, for each axis.
    pub rotation: [[i64; 3]; 3],
    /// For each site of the first primitive cell: the cell of its image, and its place in that.
    pub images: Vec<([i64; 3], usize)>,
}

impl Operation {
    pub(in crate::labels) fn fits(&self, basis: usize) -> bool {
        self.images.len() == basis && self.images.iter().all(|image| image.1 < basis)
    }

    /// Whether it takes the supercell to itself.
    pub(in crate::labels) fn keeps(&self, torus: Torus) -> bool {
        self.edges(torus).all(|edge| edge == [0; 3])
    }

    /// The images of the supercell's edges.
    fn edges(&self, torus: Torus) -> impl Iterator<Item = Point> {
        let all = self.rotation.iter().zip(torus.0);
        all.map(move |(step, length)| torus.wrapped(step.map(|it| it * length as i64)))
    }

    /// The label on the image of each site, if that ordering still repeats with the supercell. An
    /// ordering with a short period can do so even where the supercell itself is turned.
    pub(in crate::labels) fn turned(&self, torus: Torus, labels: &[Label]) -> Option<Vec<Label>> {
        if self.edges(torus).any(|edge| edge != [0; 3] && !torus.matches(labels, labels, edge)) {
            return None;
        }
        let shifts: Vec<_> = self.images.iter().map(|it| (torus.wrapped(it.0), it.1)).collect();
        let mut turned = Vec::with_capacity(labels.len());
        for point in torus.points() {
            let along =
                |axis: usize| (0..3).map(|k| point[k] as i64 * self.rotation[k][axis]).sum();
            let image = torus.wrapped(std::array::from_fn(along));
            let label = |&(shift, place)| labels[torus.moved(image, shift) * shifts.len() + place];
            turned.extend(shifts.iter().map(label));
        }
        Some(turned)
    }
}

/// Whether one of the `operations`, and a translation, take `a` to `b`.
pub(in crate::labels) fn are_equivalent(
    operations: &[Operation],
    torus: Torus,
    a: &[Label],
    b: &[Label],
) -> bool {
    let is_shifted = |a: &[Label]| torus.points().any(|step| torus.matches(b, a, step));
    is_shifted(a) || operations.iter().filter_map(|it| it.turned(torus, a)).any(|a| is_shifted(&a))
}
