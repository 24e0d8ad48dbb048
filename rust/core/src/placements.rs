//! The tree of all ways to put some items on sites, under an energy of single items and pairs.
//!
//! It serves particles at a fixed number, ions and facilities. What fills the other sites is no
//! item, so that two particles among a thousand sites make a tree of two levels.

use std::ops::Range;

use crate::engine::{Branch, Tree};

/// A label on a site.
pub(crate) type Item = (usize, usize);

/// The energy of a placement, up to a constant.
pub(crate) trait Costs {
    type State;

    fn single(&self, item: Item) -> f64;

    /// Of two items on different sites.
    fn pair(&self, a: Item, b: Item) -> f64;

    /// See [`Tree::is_repeat`].
    fn is_repeat(&self, _items: &[Item]) -> bool {
        false
    }

    /// See [`Tree::leaf`].
    fn leaf(&self, items: &[Item]) -> (Self::State, f64);
}

/// The ways to fill as many sites as there are items, with these `counts` of each label.
pub(crate) fn arrangements(counts: impl IntoIterator<Item = usize>) -> f64 {
    let ranks = counts.into_iter().flat_map(|count| 1..=count).zip(1u32..);
    ranks.fold(1.0, |ways, (rank, placed)| ways * f64::from(placed) / rank as f64)
}

/// So many items of one label, and the sites that they may take.
pub(crate) struct Kind {
    pub label: usize,
    pub count: usize,
    pub sites: Vec<usize>,
}

/// The decision where one item goes. A *slot* is a kind on a site; they are numbered kind by kind.
struct Level {
    /// The slots of its kind, less those that the like items after it need.
    slots: Range<usize>,
    /// Of the items above it.
    energy: f64,
    /// For each slot, what an item there would add to that. It is infinite on a site that is taken.
    costs: Vec<f64>,
    /// The first slot that is still open. Like items take their sites in order.
    first: usize,
}

pub(crate) struct Placements<C> {
    costs: C,
    states: f64,
    slots: Vec<Item>,
    /// For each slot, its pair costs with the last ones: those that a later item may take.
    pairs: Vec<Vec<f64>>,
    levels: Vec<Level>,
    items: Vec<Item>,
}

impl<C: Costs> Placements<C> {
    /// The `kinds` can be placed in so many ways as there are `states`.
    pub fn new(costs: C, kinds: &[Kind], states: f64) -> Self {
        let slots = kinds.iter().flat_map(|kind| kind.sites.iter().map(|&site| (kind.label, site)));
        let slots: Vec<Item> = slots.collect();
        let singles: Vec<f64> = slots.iter().map(|&slot| costs.single(slot)).collect();
        let pair = |a: Item, b: Item| if a.1 == b.1 { f64::INFINITY } else { costs.pair(a, b) };
        let (mut pairs, mut levels) = (Vec::new(), Vec::new());
        for Kind { count, sites, .. } in kinds {
            let own = pairs.len()..pairs.len() + sites.len();
            pairs.extend(own.clone().map(|slot| {
                let later = &slots[if *count > 1 { slot + 1 } else { own.end }..];
                later.iter().map(|&other| pair(slots[slot], other)).collect::<Vec<_>>()
            }));
            levels.extend((0..*count).rev().map(|after| {
                let slots = own.start..own.end - after;
                Level { slots, energy: 0.0, costs: singles.clone(), first: 0 }
            }));
        }
        Self { costs, states, slots, pairs, items: vec![(0, 0); levels.len()], levels }
    }

    /// Keeps the first item to so many of its first sites, where symmetry makes up for the others.
    pub fn anchored(mut self, sites: usize) -> Self {
        let slots = &mut self.levels[0].slots;
        slots.end = slots.end.min(sites);
        self
    }
}

impl<C: Costs> Tree for Placements<C> {
    type State = C::State;

    fn depth(&self) -> usize {
        self.levels.len()
    }

    fn states(&self) -> f64 {
        self.states
    }

    fn branch(&mut self, level: usize, branches: &mut Vec<Branch>) -> usize {
        let Level { slots, energy, costs, first } = &self.levels[level];
        let (open, is_last) = (slots.start.max(*first)..slots.end, level + 1 == self.levels.len());
        for choice in open.clone().filter(|&slot| costs[slot] < f64::INFINITY) {
            let bound = if is_last { energy + costs[choice] } else { f64::NEG_INFINITY };
            branches.push(Branch { choice, bound });
        }
        20 + 2 * open.len()
    }

    fn take(&mut self, level: usize, slot: usize) {
        self.items[level] = self.slots[slot];
        let [this, next, ..] = &mut self.levels[level..] else { return };
        let pairs = &self.pairs[slot];
        (next.energy, next.first) =
            (this.energy + this.costs[slot], self.slots.len() - pairs.len());
        let terms = this.costs[next.first..].iter().zip(pairs);
        for (cost, (before, pair)) in next.costs[next.first..].iter_mut().zip(terms) {
            *cost = before + pair;
        }
    }

    fn is_repeat(&self) -> bool {
        self.costs.is_repeat(&self.items)
    }

    fn leaf(&self) -> (C::State, f64) {
        self.costs.leaf(&self.items)
    }
}
