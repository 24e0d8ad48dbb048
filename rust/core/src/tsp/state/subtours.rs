//! The subtours that a move would leave, and where it puts each stretch of the tour.

use fearless_simd::{Level, dispatch};

use super::k_opt_move::KOptMove;
use crate::tsp::types::{Edge, NONE, Node};

/// So few are sorted faster by counting the earlier ones, which takes no branch.
const FEW_CUTS: usize = 64;

#[derive(Clone, Copy)]
struct Cut {
    /// The rank of the node before the cut.
    rank: u32,
    before: Node,
    after: Node,
}

/// The stretches between a move's cuts, and how the move strings them into subtours.
///
/// Stretch `i` ends at cut `i`; stretch 0 wraps around. End `2i` is the first node of stretch `i`
/// and end `2i + 1` its last.
#[derive(Default)]
pub(crate) struct Subtours {
    cuts: Vec<Cut>,
    unsorted: Vec<Cut>,
    /// The end to which each end is joined.
    mate: Vec<u32>,
    /// For each node, one of its ends that awaits a mate.
    waiting: Vec<u32>,
    subtour_of: Vec<u32>,
    /// The nodes in each subtour; `NONE` once it is joined to another.
    sizes: Vec<u32>,
    ranks: Vec<i32>,
}

impl Subtours {
    /// Follows the subtours that `k_opt` would leave of a tour of `nodes`, and counts them.
    /// `locate` tells the rank of an edge's earlier node, and whether that is its first.
    pub fn trace(
        &mut self,
        k_opt: &KOptMove,
        nodes: usize,
        locate: impl Fn(Edge) -> (u32, bool),
    ) -> usize {
        self.cuts.clear();
        for &(a, b) in &k_opt.removed {
            let (rank, a_is_earlier) = locate((a, b));
            let before = std::hint::select_unpredictable(a_is_earlier, a, b);
            self.cuts.push(Cut { rank, before, after: a ^ b ^ before });
        }
        self.sort_cuts();
        let count = self.cuts.len();

        // Until it is joined, an end's mate is the other waiting end of the same node.
        self.waiting.resize(nodes, NONE);
        self.mate.clear();
        for end in 0..2 * count {
            let node = self.node_at(end) as usize;
            self.mate.push(std::mem::replace(&mut self.waiting[node], end as u32));
        }
        for &(a, b) in &k_opt.added {
            let (a, b) = (self.take_end(a), self.take_end(b));
            (self.mate[a as usize], self.mate[b as usize]) = (b, a);
        }

        self.subtour_of.clear();
        self.subtour_of.resize(count, NONE);
        self.sizes.clear();
        for first in 0..count {
            let (mut end, mut size) = (2 * first, 0);
            while self.subtour_of[end / 2] == NONE {
                self.subtour_of[end / 2] = self.sizes.len() as u32;
                size += self.length(end / 2, nodes);
                end = self.mate[end ^ 1] as usize;
            }
            if size > 0 {
                self.sizes.push(size);
            }
        }
        self.sizes.len().max(1)
    }

    fn sort_cuts(&mut self) {
        if self.cuts.len() > FEW_CUTS {
            return self.cuts.sort_unstable_by_key(|cut| cut.rank);
        }
        self.ranks.clear();
        self.ranks.extend(self.cuts.iter().map(|cut| cut.rank as i32));
        self.ranks.resize(self.cuts.len().next_multiple_of(8), i32::MAX);
        self.unsorted.clone_from(&self.cuts);
        for &cut in &self.unsorted {
            let mut earlier = [0; 8];
            for ranks in self.ranks.as_chunks::<8>().0 {
                (0..8).for_each(|lane| earlier[lane] += u32::from(ranks[lane] < cut.rank as i32));
            }
            self.cuts[earlier.iter().sum::<u32>() as usize] = cut;
        }
    }

    #[inline]
    fn take_end(&mut self, node: Node) -> u32 {
        let end = self.waiting[node as usize];
        self.waiting[node as usize] = self.mate[end as usize];
        end
    }

    #[inline]
    fn node_at(&self, end: usize) -> Node {
        match end {
            0 => self.cuts[self.cuts.len() - 1].after,
            _ if end.is_multiple_of(2) => self.cuts[end / 2 - 1].after,
            _ => self.cuts[end / 2].before,
        }
    }

    #[inline]
    fn length(&self, stretch: usize, nodes: usize) -> u32 {
        match stretch {
            0 => nodes as u32 + self.cuts[0].rank - self.cuts[self.cuts.len() - 1].rank,
            _ => self.cuts[stretch].rank - self.cuts[stretch - 1].rank,
        }
    }

    /// The smallest subtour and its size.
    pub fn smallest(&self) -> (usize, u32) {
        self.sizes.iter().copied().enumerate().min_by_key(|&(_, size)| size).unwrap_or((0, 0))
    }

    /// Some node of a subtour.
    pub fn node_of(&self, subtour: usize) -> Node {
        let stretch = self.subtour_of.iter().position(|&its| its as usize == subtour);
        self.cuts[stretch.unwrap_or(0)].before
    }

    /// Counts the subtour at one rank as a part of that at another.
    pub fn join(&mut self, rank: u32, other: u32) {
        let (gone, kept) = (self.subtour_at(rank), self.subtour_at(other));
        self.sizes[kept] += std::mem::replace(&mut self.sizes[gone], NONE);
        for subtour in &mut self.subtour_of {
            *subtour = if *subtour == gone as u32 { kept as u32 } else { *subtour };
        }
    }

    pub fn cuts(&self) -> impl Iterator<Item = Edge> {
        self.cuts.iter().map(|cut| (cut.before, cut.after))
    }

    /// The subtour of the node that has this rank.
    #[inline]
    pub fn subtour_at(&self, rank: u32) -> usize {
        let stretch = self.cuts.partition_point(|cut| cut.rank < rank);
        *self.subtour_of.get(stretch).unwrap_or(&self.subtour_of[0]) as usize
    }

    /// Moves the pieces of a tour, already split at the cuts, to their ranks in the single subtour.
    pub fn shift(&mut self, starts: &[i32], shifts: &mut [i32], signs: &mut [i32]) {
        let Some(first) = self.cuts.first() else { return };
        self.ranks.clear();
        self.ranks.extend(
            starts
                .iter()
                .zip(shifts.iter().zip(&*signs))
                .map(|(&start, (&shift, &sign))| shift + if sign > 0 { start } else { -start }),
        );
        let mut next_rank = first.rank as i32 + 1;
        let mut end = self.mate[1] as usize;
        dispatch!(Level::new(), _simd => while end > 1 {
            let (low, high) =
                (self.cuts[end / 2 - 1].rank as i32 + 1, self.cuts[end / 2].rank as i32);
            let (shift, sign) =
                if end.is_multiple_of(2) { (next_rank - low, 1) } else { (next_rank + high, -1) };
            if (shift, sign) != (0, 1) {
                move_stretch(&self.ranks, shifts, signs, [low, high], shift, sign);
            }
            next_rank += high - low + 1;
            end = self.mate[end ^ 1] as usize;
        });
    }
}

#[inline(always)]
fn move_stretch(
    ranks: &[i32],
    shifts: &mut [i32],
    signs: &mut [i32],
    [low, high]: [i32; 2],
    shift: i32,
    sign: i32,
) {
    for ((&rank, own_shift), own_sign) in ranks.iter().zip(shifts).zip(signs) {
        let (shift, sign) = if low <= rank && rank <= high { (shift, sign) } else { (0, 1) };
        *own_shift = shift + sign * *own_shift;
        *own_sign *= sign;
    }
}
