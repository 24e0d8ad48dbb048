//! The tree of a small assignment, for the exact search.

use super::system::{System, Term};
use crate::engine::{Proof, are_few};
use crate::labels::labelling::Label;
use crate::placements::{Costs, Item, Kind, Placements, arrangements};
use crate::real::Real;

pub(super) fn proof<T: Real>(system: &System<T>) -> Option<Proof<'_, Vec<Label>>> {
    let states = arrangements(system.counts.iter().copied());
    if !are_few(states) {
        return None;
    }
    // Costs that are counted from a background lose their digits to its forbidding ones, so a label
    // serves as that only if it saves levels.
    let background = Some(system.commonest() as usize).filter(|&it| system.counts[it] > 1);
    let placed = system.counts.iter().enumerate().filter(|&(label, _)| Some(label) != background);
    let kind = |(label, &count)| Kind { label, count, sites: (0..system.sites).collect() };
    let (costs, kinds) = (Facilities { system, background }, placed.map(kind).collect::<Vec<_>>());
    Some(Proof::Tree(Box::new(Placements::new(costs, &kinds, states))))
}

/// Labels in the place of a `background` label, or on empty sites.
struct Facilities<'a, T> {
    system: &'a System<T>,
    background: Option<usize>,
}

impl<T: Real> Facilities<'_, T> {
    /// The energy between two sites with these labels.
    fn between(&self, (a, i): (Option<usize>, usize), (b, j): (Option<usize>, usize)) -> f64 {
        let Some((a, b)) = a.zip(b) else { return 0.0 };
        let Term { sites, labels } = &self.system.terms[0];
        let product = |i, j, a, b| sites[[i, j]].into() * labels[[a, b]].into();
        // Of two terms, each has every pair once; a single one has it twice.
        0.5 * self.system.terms.len() as f64 * (product(i, j, a, b) + product(j, i, b, a))
    }

    /// What `item` adds to the energy between its site and the `other` one.
    fn change(&self, (label, site): Item, other: (Option<usize>, usize)) -> f64 {
        self.between((Some(label), site), other) - self.between((self.background, site), other)
    }
}

impl<T: Real> Costs for Facilities<'_, T> {
    type State = Vec<Label>;

    fn single(&self, item @ (label, site): Item) -> f64 {
        let linear = |label: usize| self.system.linear[[site, label]].into();
        let pairs = (0..self.system.sites).map(|other| self.change(item, (self.background, other)));
        linear(label) - self.background.map_or(0.0, linear) + pairs.sum::<f64>()
    }

    fn pair(&self, item: Item, (label, site): Item) -> f64 {
        self.change(item, (Some(label), site)) - self.change(item, (self.background, site))
    }

    fn leaf(&self, items: &[Item]) -> (Vec<Label>, f64) {
        let mut labels = vec![self.background.unwrap_or(0) as Label; self.system.sites];
        items.iter().for_each(|&(label, site)| labels[site] = label as Label);
        let energy = self.system.energy(&labels);
        (labels, energy)
    }
}
