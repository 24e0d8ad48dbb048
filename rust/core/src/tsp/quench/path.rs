//! The path that a chain of cuts and joins would leave, told from the ranks on the unchanged tour.

use std::hint::select_unpredictable;

use crate::tsp::state::LiveTour;
use crate::tsp::types::Edge;

/// The most stretches of the tour that a path is made of.
pub(super) const STRETCHES: usize = 16;

/// Nodes have *places* on it, from 0 at its loose end. Their places on the first path, which a
/// single cut leaves, are their *offsets*.
#[derive(Default)]
pub(super) struct Path {
    nodes: i32,
    /// The rank of offset 0, and 1 or -1 as ranks rise or fall with offsets.
    origin: i32,
    direction: i32,
    /// The first offset of each stretch, in order, and then the number of nodes.
    starts: [i32; STRETCHES],
    /// In a stretch, offset `x` has the place `shift + sign * x`.
    shifts: [i32; STRETCHES],
    signs: [i32; STRETCHES],
}

/// Where a node is.
pub(super) struct Spot {
    pub place: i32,
    /// The tour's edge to the next rank leads away from the loose end.
    pub next_is_outward: bool,
    /// Whether the path still has the tour's edge towards the loose end, and the one away from it.
    pub is_uncut: [bool; 2],
}

impl Path {
    /// Cuts the tour between the end that stays and the loose one.
    pub fn open(&mut self, tour: &LiveTour, (first, loose): Edge) {
        self.nodes = tour.nodes() as i32;
        self.origin = tour.rank(loose) as i32;
        self.direction = if tour.locate((first, loose)).1 { 1 } else { -1 };
        self.starts = [self.nodes; STRETCHES];
        (self.starts[0], self.shifts[0], self.signs[0]) = (0, 0, 1);
    }

    #[inline(always)]
    fn offset(&self, rank: u32) -> i32 {
        let offset = (rank as i32 - self.origin) * self.direction;
        offset + (self.nodes & offset >> 31)
    }

    #[inline(always)]
    fn stretch_at(&self, offset: i32) -> usize {
        let begun: u32 = self.starts.iter().map(|&start| u32::from(start <= offset)).sum();
        (begun as usize - 1) % STRETCHES
    }

    /// Of the node with this `rank`. Unless `REALIGNED`, the path must be as it was opened.
    #[inline(always)]
    pub fn spot<const REALIGNED: bool>(&self, rank: u32) -> Spot {
        let offset = self.offset(rank);
        if !REALIGNED {
            let is_uncut = [offset > 0, offset + 1 < self.nodes];
            return Spot { place: offset, next_is_outward: self.direction > 0, is_uncut };
        }
        let stretch = self.stretch_at(offset);
        let (sign, end) = (self.signs[stretch], self.starts[(stretch + 1) % STRETCHES]);
        let (below, above) = (offset > self.starts[stretch], offset + 1 < end);
        Spot {
            place: self.shifts[stretch] + sign * offset,
            next_is_outward: sign == self.direction,
            is_uncut: select_unpredictable(sign > 0, [below, above], [above, below]),
        }
    }

    /// Joins the loose end to the node of the first rank and cuts there, and the same with the
    /// second. Each cut is of the outward edge, or else of the inward one. A path must result.
    pub fn realign(&mut self, cuts: [(u32, bool); 2]) {
        let [first, second] = cuts.map(|(rank, is_outward)| self.split(rank, is_outward));
        let (near, far) = (first.min(second), first.max(second));
        // The shift and sign for the places before the near cut, and for those up to the far one.
        let (inner, outer) = match (cuts[0].1, cuts[1].1) {
            (false, true) => ((far - 1, -1), (-near, 1)),
            (false, false) => ((far - near, 1), (far - 1, -1)),
            (true, true) => ((far - near, 1), (-near, 1)),
            (true, false) => ((near - 1, -1), (near + far - 1, -1)),
        };
        for stretch in 0..STRETCHES {
            let (own_shift, own_sign) = (self.shifts[stretch], self.signs[stretch]);
            let place = own_shift.wrapping_add(own_sign * self.starts[stretch]);
            let (shift, sign) = if place < near {
                inner
            } else if place < far {
                outer
            } else {
                (0, 1)
            };
            self.shifts[stretch] = shift.wrapping_add(own_shift.wrapping_mul(sign));
            self.signs[stretch] = sign * own_sign;
        }
    }

    /// Ends a stretch at the cut, and returns the first place beyond it.
    fn split(&mut self, rank: u32, is_outward: bool) -> i32 {
        let offset = self.offset(rank);
        let stretch = self.stretch_at(offset);
        let (shift, sign) = (self.shifts[stretch], self.signs[stretch]);
        for list in [&mut self.starts, &mut self.shifts, &mut self.signs] {
            let before = *list;
            for index in 1..STRETCHES {
                list[index] = if index > stretch { before[index - 1] } else { before[index] };
            }
        }
        self.starts[stretch + 1] = offset + i32::from(is_outward == (sign > 0));
        shift + sign * offset + i32::from(is_outward)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::engine::Rng;

    #[test]
    fn realignments_move_nodes_as_they_do_in_a_plain_list() {
        const NODES: usize = 60;
        let mut rng = Rng::seed_from_u64(1);
        for _ in 0..500 {
            let mut path = Path { nodes: NODES as i32, direction: 1, ..Path::default() };
            (path.starts, path.signs[0]) = ([NODES as i32; STRETCHES], 1);
            path.starts[0] = 0;
            let mut plain = Vec::from_iter(0..NODES as u32);
            for _ in 0..STRETCHES / 2 - 2 {
                let [p, q] = [(); 2].map(|()| rng.random_range(1..NODES as u32 - 1) as usize);
                let (first_is_outward, second_is_outward) = (rng.random::<bool>(), rng.random());
                let cuts = [(plain[p], first_is_outward), (plain[q], second_is_outward)];
                let is_uncut =
                    |(rank, out): (u32, bool)| path.spot::<true>(rank).is_uncut[usize::from(out)];
                let is_path = if first_is_outward { q < p } else { second_is_outward == (q < p) };
                if p.abs_diff(q) < 2 || !is_path || !cuts.into_iter().all(is_uncut) {
                    continue;
                }
                path.realign(cuts);
                // Each join and cut turns the beginning of the path round, or closes it to a ring.
                if first_is_outward {
                    plain[..=p].rotate_left(q + usize::from(second_is_outward));
                    if !second_is_outward {
                        plain[..=p].reverse();
                    }
                } else {
                    plain[..p].reverse();
                    plain[..if q < p { p - 1 - q } else { q }].reverse();
                }
                for (&rank, place) in plain.iter().zip(0..) {
                    assert_eq!(path.spot::<true>(rank).place, place);
                }
            }
        }
    }
}
