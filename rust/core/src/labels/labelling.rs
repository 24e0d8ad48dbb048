//! What heating and combining need of a state.

/// What a site holds.
pub type Label = u32;

/// A site, and the label that it is to get.
pub(super) type Change = (usize, Label);

/// Labels that a heating can swap.
pub(super) trait Swapping {
    /// The coefficients.
    type System;

    /// Nominal nanoseconds for a swap.
    fn work_of_swap(system: &Self::System) -> usize;

    /// Swaps two labels if they differ and the cost `passes`. Returns whether it did.
    ///
    /// A cost may be offered in positive parts, all of which must pass. Under the Metropolis rule
    /// that gives the same chance, and a cheap lower bound can then refuse most swaps.
    fn offer_swap(
        &mut self,
        system: &Self::System,
        sites: [usize; 2],
        passes: impl FnMut(f64) -> bool,
    ) -> bool;
}

/// Labels under a quadratic energy, with their fields.
pub(super) trait Labelling: Swapping {
    fn labels(&self) -> &[Label];

    /// Gains up to this are rounding.
    fn noise(&self, system: &Self::System) -> f64;

    /// The cost of relabelling several different sites at once.
    fn cost_of(&self, system: &Self::System, changes: &[Change]) -> f64;

    /// Swaps two different labels.
    fn swap(&mut self, system: &Self::System, i: usize, j: usize);

    /// Makes the `changes`, which keep the counts, and returns how many swaps that took.
    fn apply(&mut self, system: &Self::System, changes: &[Change]) -> usize {
        let mut swaps = 0;
        for (index, &(site, label)) in changes.iter().enumerate() {
            let labels = self.labels();
            let can_give = |&&(other, its): &&Change| labels[other] == label && its != label;
            if labels[site] != label
                && let Some(&(other, _)) = changes[index + 1..].iter().find(can_give)
            {
                self.swap(system, site, other);
                swaps += 1;
            }
        }
        swaps
    }

    /// What leads to `labels`.
    fn changes_to(&self, labels: &[Label]) -> Vec<Change> {
        let all = labels.iter().copied().enumerate();
        all.filter(|&(site, label)| self.labels()[site] != label).collect()
    }
}
