//! The effect of a flip through its triplets, as a sum of dense columns.
//!
//! In a cluster expansion, a site's near neighbours form a triplet with it in nearly half of all their
//! pairs. Each of them that has not its commonest label then adds one column to the fields of all
//! others, which takes a fraction of the time that the triplets take one by one.

use crate::labels::labelling::Label;
use crate::labels::many_body::network::{Flip, Network};

/// The numbers that are summed at once.
const BLOCK: usize = 16;
const MOST_SLOTS: usize = 255;
/// The columns of all sites must stay in the caches.
const MOST_NUMBERS: usize = 1 << 19;

/// Those of one site of the basis, for its first neighbours.
pub(super) struct Columns {
    /// For each of those: its commonest label, and the column of its label 0.
    slots: Vec<(Label, u32)>,
    /// For each number in a column, the slot and the label whose field it changes. Only differences
    /// count, so the label 0 has none.
    spots: Vec<(u16, u16)>,
    /// For each two labels of the site, and each block of spots: a column for what all flips change,
    /// and then those of the neighbours.
    blocks: Vec<[f64; BLOCK]>,
    columns: usize,
    /// Nominal nanoseconds of a flip.
    pub work: usize,
}

impl Columns {
    /// Those of the site `place`, if they are faster. `rows` has those of the network, of this `width`.
    pub fn new(network: &Network, place: usize, rows: &[f64], width: usize) -> Option<Self> {
        let (frame, near) = (&network.frame, network.in_triplets(place));
        let (mut slots, mut spots, mut columns, mut firsts) =
            (Vec::new(), Vec::new(), 1, Vec::new());
        for (slot, &site) in near.iter().enumerate() {
            let own = frame.sublattice_of(site as usize);
            slots.push((own.commonest(), columns as u32));
            firsts.push(spots.len());
            spots.extend((1..own.labels).map(|label| (slot as u16, label as u16)));
            columns += own.labels;
        }
        let (labels, height) = (frame.labels(place), spots.len().div_ceil(BLOCK));
        let size = labels * (labels - 1) / 2 * height * columns;
        let work = 20 + spots.len() + near.len() * height / 2;
        let links = (0..near.len()).map(|slot| network.links(place, slot).len()).sum::<usize>();
        let fits = near.len() <= MOST_SLOTS && size * BLOCK * frame.basis() <= MOST_NUMBERS;
        if !fits || 3 * work > 2 * links * width.div_ceil(4) {
            return None;
        }
        let mut blocks = vec![[0.0; BLOCK]; size];
        let pairs = (0..labels).flat_map(|to| (0..to).map(move |from| [from, to]));
        for (blocks, [from, to]) in blocks.chunks_exact_mut(height * columns).zip(pairs) {
            for (slot, first) in firsts.iter().enumerate() {
                for (link, label) in network.links(place, slot).iter().flat_map(|link| {
                    (1..frame.labels(near[slot] as usize)).map(move |label| (link, label))
                }) {
                    let rise = |row: usize| rows[row * width + label] - rows[row * width];
                    let change = |third: Label| {
                        link.weight * (rise(link.row(third) + to) - rise(link.row(third) + from))
                    };
                    let (spot, (usual, column)) = (first + label - 1, slots[link.third as usize]);
                    let own = &mut blocks[spot / BLOCK * columns..];
                    own[0][spot % BLOCK] += change(usual);
                    for third in 0..frame.labels(near[link.third as usize] as usize) as Label {
                        own[(column + third) as usize][spot % BLOCK] +=
                            change(third) - change(usual);
                    }
                }
            }
        }
        let work = (network.work + work).saturating_sub(links).max(work);
        Some(Self { slots, spots, blocks, columns, work })
    }

    /// How many slots they stand for.
    pub fn slots(&self) -> usize {
        self.slots.len()
    }

    /// Changes the `fields` of the site's `neighbours`, which have this `width`.
    #[inline(always)]
    pub fn spread(
        &self,
        Flip { from, to, .. }: Flip,
        neighbours: &[u32],
        labels: &[Label],
        fields: &mut [f64],
        width: usize,
    ) {
        let (mut active, mut count) = ([0; MOST_SLOTS + 1], 0u8);
        for (&(usual, column), &site) in self.slots.iter().zip(neighbours) {
            let label = labels[site as usize];
            active[usize::from(count)] = (column + label) as u16;
            count += u8::from(label != usual);
        }
        let (lower, upper, sign) = if from < to { (from, to, 1.0) } else { (to, from, -1.0) };
        let size = self.spots.len().div_ceil(BLOCK) * self.columns;
        let blocks = &self.blocks[(upper * (upper - 1) / 2 + lower) as usize * size..][..size];
        for (columns, spots) in blocks.chunks_exact(self.columns).zip(self.spots.chunks(BLOCK)) {
            let mut sums = columns[0];
            for &column in &active[..usize::from(count)] {
                let column = &columns[usize::from(column)];
                for lane in 0..BLOCK {
                    sums[lane] += column[lane];
                }
            }
            for (&(slot, label), sum) in spots.iter().zip(sums) {
                fields[neighbours[usize::from(slot)] as usize * width + usize::from(label)] +=
                    sign * sum;
            }
        }
    }
}
