//! Disjoint sets of numbers, any of which is added, removed or drawn in constant time.

use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(in crate::programs) struct Sets {
    /// Where each set begins among the items, and how many it has.
    spans: Vec<(u32, u32)>,
    items: Vec<u32>,
    /// Of each number that is in a set.
    places: Vec<u32>,
}

impl Sets {
    /// Empty sets with these `capacities`, for numbers below `limit`.
    pub fn new(capacities: impl Iterator<Item = usize>, limit: usize) -> Self {
        let mut total = 0;
        let span = |capacity: usize| {
            total += capacity;
            ((total - capacity) as u32, 0)
        };
        let spans = capacities.map(span).collect();
        Self { spans, items: vec![0; total], places: vec![0; if total > 0 { limit } else { 0 }] }
    }

    #[inline(always)]
    pub fn of(&self, set: u32) -> &[u32] {
        let (start, count) = self.spans[set as usize];
        &self.items[start as usize..][..count as usize]
    }

    /// Adds a number that is not in `set`, or removes one that is.
    #[inline(always)]
    pub fn set(&mut self, set: u32, number: u32, is_in: bool) {
        let (start, count) = &mut self.spans[set as usize];
        let (place, number) = if is_in {
            *count += 1;
            (*start + *count - 1, number)
        } else {
            *count -= 1;
            (self.places[number as usize], self.items[(*start + *count) as usize])
        };
        (self.items[place as usize], self.places[number as usize]) = (number, place);
    }

    pub fn clear(&mut self) {
        self.spans.iter_mut().for_each(|span| span.1 = 0);
    }
}
