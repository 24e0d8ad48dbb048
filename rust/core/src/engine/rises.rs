//! What the uphill moves of a walk would have cost: the landscape as the heating feels it.

use serde::{Deserialize, Serialize};

/// A rise's bin is its exponent with the first two binary digits: there are four in an octave.
const DROPPED_BITS: u32 = 50;

/// A histogram of rises on a logarithmic scale. Checkpoints store these fields by name.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Rises {
    first: u16,
    counts: Vec<f64>,
}

impl Rises {
    /// Counts a move that is positive and finite.
    #[inline]
    pub fn add(&mut self, rise: f64) {
        *self.count_mut((rise.to_bits() >> DROPPED_BITS) as u16) += 1.0;
    }

    pub(super) fn merge(&mut self, other: &Self) {
        for (bin, count) in other.bins() {
            *self.count_mut(bin) += count;
        }
    }

    /// Makes all that was counted so far weigh less.
    pub(super) fn fade(&mut self, factor: f64) {
        self.counts.iter_mut().for_each(|count| *count *= factor);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.counts.is_empty()
    }

    /// The middles of the bins that hold anything, from the lowest, with their counts.
    pub(super) fn counted(&self) -> impl Iterator<Item = (f64, f64)> {
        let middle = |bin| f64::from_bits((2 * u64::from(bin) + 1) << (DROPPED_BITS - 1));
        self.bins().map(move |(bin, count)| (middle(bin), count))
    }

    fn bins(&self) -> impl Iterator<Item = (u16, f64)> {
        (self.first..=u16::MAX).zip(self.counts.iter().copied()).filter(|&(_, count)| count > 0.0)
    }

    #[inline]
    fn count_mut(&mut self, bin: u16) -> &mut f64 {
        if bin < self.first || usize::from(bin - self.first) >= self.counts.len() {
            self.widen(bin);
        }
        &mut self.counts[usize::from(bin - self.first)]
    }

    #[cold]
    fn widen(&mut self, bin: u16) {
        let known = if self.is_empty() { bin } else { self.first };
        self.first = known.min(bin);
        self.counts.splice(..0, vec![0.0; (known - self.first).into()]);
        self.counts.resize(self.counts.len().max(usize::from(bin - self.first) + 1), 0.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rises_are_kept_to_within_an_eighth() {
        let mut rises = Rises::default();
        [1.0, 1e300, 1.3, 3e-200, 0.7, 1.24].into_iter().for_each(|rise| rises.add(rise));
        let expected = [(3e-200, 1.0), (0.7, 1.0), (1.0, 2.0), (1.3, 1.0), (1e300, 1.0)];
        assert_eq!(rises.counted().count(), expected.len());
        for ((middle, count), (rise, times)) in rises.counted().zip(expected) {
            assert!((middle / rise - 1.0).abs() <= 0.125 && count == times, "{middle} {count}");
        }
    }
}
