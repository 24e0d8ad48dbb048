//! Picks one among the orderings that the symmetry of the supercell relates.

use rand::{RngExt, SeedableRng};

use super::period::{Point, Torus};
use super::symmetry::Operation;
use crate::engine::Rng;
use crate::labels::labelling::Label;
use crate::placements::Item;

/// An ordering is *anchored* if its first item is in the first primitive cell. Among those, the one
/// with the least key stands for all.
pub struct Images {
    torus: Torus,
    /// For each operation that keeps the supercell, where it takes each site: a primitive cell, and a
    /// place in that. The identity is the first.
    operations: Vec<Vec<(Point, usize)>>,
    /// A random number for each label on each site. An ordering's key is the sum of its own.
    keys: Vec<u64>,
}

impl Images {
    /// For so many `sites` and `labels`.
    pub fn new(torus: Torus, operations: &[Operation], sites: usize, labels: usize) -> Self {
        let (basis, identity) = (sites / torus.cells(), Vec::from_iter(0..sites as Label));
        let turned = operations.iter().filter_map(|it| it.turned(torus, &identity));
        let split = |site: Label| (torus.point(site as usize / basis), site as usize % basis);
        let all = std::iter::once(identity.clone()).chain(turned);
        Self {
            torus,
            operations: all.map(|images| images.into_iter().map(split).collect()).collect(),
            keys: Rng::seed_from_u64(0).random_iter().take(labels * sites).collect(),
        }
    }

    /// Whether another ordering stands for that with these `items`, which are in the order of their
    /// labels and then of their sites.
    pub fn has_earlier(&self, items: &[Item]) -> bool {
        let (torus, sites) = (self.torus, self.operations[0].len());
        let basis = sites / torus.cells();
        let key = |images: &[(Point, usize)], step: Point| {
            items.iter().fold(0u64, |sum, &(label, site)| {
                let (point, place) = images[site];
                sum.wrapping_add(
                    self.keys[label * sites + torus.moved(point, step) * basis + place],
                )
            })
        };
        let own = key(&self.operations[0], [0; 3]);
        let anchors = items.iter().take_while(|item| item.0 == items[0].0);
        items.first().is_some_and(|first| first.1 >= basis)
            || self.operations.iter().any(|images| {
                let back = |item: &Item| torus.opposite(images[item.1].0);
                anchors.clone().any(|item| key(images, back(item)) < own)
            })
    }
}
