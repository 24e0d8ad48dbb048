//! An order of nodes, cut into pieces that can be moved and turned without moving the nodes.

use serde::{Deserialize, Serialize};

use crate::tsp::types::Node;

/// No piece is longer, so that relabelling a part of one stays cheap.
const LONGEST: usize = 1 << 13;

/// Position `p` of a piece has the rank `shift + sign * p`.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Motions {
    pub shifts: Vec<i32>,
    pub signs: Vec<i32>,
}

impl Motions {
    fn copy(&mut self, other: &Self) {
        self.shifts.clone_from(&other.shifts);
        self.signs.clone_from(&other.signs);
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Pieces {
    /// The piece at each position.
    #[serde(skip)]
    labels: Vec<u32>,
    /// Each piece's first position, and the one after its last.
    pub starts: Vec<i32>,
    ends: Vec<i32>,
    pub motions: Motions,
    /// For each piece since the [mark](Self::mark), the one that it was split from.
    origins: Vec<u32>,
    /// Empty if there is no mark.
    marked: Motions,
}

impl Pieces {
    /// Makes ranks equal positions, and drops the mark.
    pub fn reset(&mut self, nodes: usize) {
        self.labels.resize(nodes, 0);
        self.labels.chunks_mut(LONGEST).zip(0..).for_each(|(labels, piece)| labels.fill(piece));
        let Motions { shifts, signs } = &mut self.motions;
        [&mut self.starts, &mut self.ends, shifts, signs].into_iter().for_each(Vec::clear);
        for start in (0..nodes).step_by(LONGEST) {
            self.push(start as i32, nodes.min(start + LONGEST) as i32, 0, 1);
        }
        self.marked.shifts.clear();
        self.origins.clear();
    }

    /// Labels the positions of pieces that come from a snapshot.
    pub fn relabel(&mut self, nodes: usize) {
        self.labels.resize(nodes, 0);
        for ((&start, &end), piece) in self.starts.iter().zip(&self.ends).zip(0..) {
            self.labels[start as usize..end as usize].fill(piece);
        }
    }

    fn push(&mut self, start: i32, end: i32, shift: i32, sign: i32) {
        self.starts.push(start);
        self.ends.push(end);
        self.motions.shifts.push(shift);
        self.motions.signs.push(sign);
    }

    /// The splits since the reset.
    pub fn splits(&self) -> usize {
        self.starts.len() - self.labels.len().div_ceil(LONGEST)
    }

    #[inline(always)]
    pub fn rank(&self, position: u32) -> u32 {
        let piece = self.labels[position as usize] as usize;
        (self.motions.shifts[piece] + self.motions.signs[piece] * position as i32) as u32
    }

    /// Makes `position` the first of a piece.
    pub fn split_at(&mut self, position: i32) {
        let piece = self.labels[position as usize] as usize;
        let (start, end) = (self.starts[piece], self.ends[piece]);
        if start == position {
            return;
        }
        let shorter = if position - start < end - position {
            self.starts[piece] = position;
            start..position
        } else {
            self.ends[piece] = position;
            position..end
        };
        self.labels[shorter.start as usize..shorter.end as usize].fill(self.starts.len() as u32);
        self.push(
            shorter.start,
            shorter.end,
            self.motions.shifts[piece],
            self.motions.signs[piece],
        );
        self.origins.push(piece as u32);
    }

    pub fn mark(&mut self) {
        self.marked.copy(&self.motions);
        self.origins.clear();
    }

    /// Goes back to the mark, if there is one.
    pub fn try_undo(&mut self) -> bool {
        if self.marked.shifts.is_empty() {
            return false;
        }
        while let Some(origin) = self.origins.pop()
            && let Some((start, end)) = self.starts.pop().zip(self.ends.pop())
        {
            self.labels[start as usize..end as usize].fill(origin);
            let origin = origin as usize;
            self.starts[origin] = self.starts[origin].min(start);
            self.ends[origin] = self.ends[origin].max(end);
        }
        self.motions.copy(&self.marked);
        true
    }

    /// Writes the nodes, which are given by position, in the order of their ranks.
    pub fn arrange(&self, nodes: &[Node], order: &mut Vec<Node>) {
        order.resize(nodes.len(), 0);
        for (&start, &end) in self.starts.iter().zip(&self.ends) {
            let (first, last) = (self.rank(start as u32), self.rank(end as u32 - 1));
            let place = &mut order[first.min(last) as usize..=first.max(last) as usize];
            place.copy_from_slice(&nodes[start as usize..end as usize]);
            if last < first {
                place.reverse();
            }
        }
    }
}
