//! The tree of a small problem, for the exact search.
//!
//! It begins with the commonest label on each sublattice of fixed counts. Its first levels put the other
//! labels there, one *item* each, and its last ones choose the labels of the free sites.

use super::system::{State, System};
use crate::engine::{Branch, Proof, Tree, are_few};
use crate::labels::labelling::Label;
use crate::labels::lattice::{Images, Operation};
use crate::placements::Item;

#[derive(Clone, Copy)]
enum Level {
    /// Where an item goes. Those of one kind take their sites in order, and so many are still to come.
    Item { home: usize, label: Label, is_first: bool, after: usize },
    /// Which label a site has.
    Site(usize),
}

struct Choices<'a, S: System> {
    system: &'a S,
    levels: Vec<Level>,
    /// For each level, the state above it.
    states: Vec<State<S>>,
    path: Vec<(usize, Label)>,
    /// From this level on, the sites come in order, and so the fields of earlier ones are not needed.
    ordered: usize,
    /// For each sublattice, its sites and its commonest label.
    sublattices: Vec<(Vec<usize>, Label)>,
    count: f64,
    images: Images,
    first_labels: Vec<usize>,
}

pub(super) fn proof<'a, S: System>(
    system: &'a S,
    operations: &[Operation],
) -> Option<Proof<'a, Vec<Label>>> {
    let frame = system.frame();
    let count = frame.states();
    if !are_few(count) {
        return None;
    }
    let all = frame.sublattices.iter().enumerate();
    let sublattices =
        Vec::from_iter(all.map(|(home, it)| (frame.sites_of(home).collect(), it.commonest())));
    let (mut levels, mut ordered) = (Vec::new(), 0);
    for (home, counts) in frame.counted() {
        for (label, &count) in
            (0..).zip(counts).filter(|it| it.0 != sublattices[home].1 && *it.1 > 0)
        {
            ordered = levels.len();
            levels.extend((0..count).map(|at| Level::Item {
                home,
                label,
                is_first: at == 0,
                after: count - 1 - at,
            }));
        }
    }
    if frame.free_sites().next().is_some() {
        ordered = levels.len();
    }
    levels.extend(frame.free_sites().map(Level::Site));
    let background = Vec::from_iter((0..frame.sites()).map(|site| sublattices[frame.home(site)].1));
    let first_labels = frame.first_labels();
    let labels = 2 * first_labels[first_labels.len() - 1];
    Some(Proof::Tree(Box::new(Choices {
        states: vec![State::new(system, &background); levels.len()],
        path: vec![(0, 0); levels.len()],
        images: Images::new(frame.torus, operations, frame.sites(), labels),
        system,
        levels,
        ordered,
        sublattices,
        count,
        first_labels,
    })))
}

impl<S: System> Tree for Choices<'_, S> {
    type State = Vec<Label>;

    fn depth(&self) -> usize {
        self.levels.len()
    }

    fn states(&self) -> f64 {
        self.count
    }

    fn branch(&mut self, level: usize, branches: &mut Vec<Branch>) -> usize {
        let (system, state, first) = (self.system, &self.states[level], branches.len());
        let open = |choice| Branch { choice, bound: f64::NEG_INFINITY };
        match self.levels[level] {
            Level::Site(site) => branches.extend((0..system.frame().labels(site)).map(open)),
            Level::Item { home, is_first, after, .. } => {
                let (sites, commonest) = &self.sublattices[home];
                let taken = if is_first {
                    0
                } else {
                    sites.partition_point(|&it| it <= self.path[level - 1].0)
                };
                branches.extend(
                    sites[taken..]
                        .iter()
                        .filter(|&&it| state.labels[it] == *commonest)
                        .map(|&it| open(it)),
                );
                branches.truncate(branches.len().saturating_sub(after).max(first));
                if level == 0 {
                    // Some translation takes any state to one that has its first item in the first cell.
                    let basis = system.frame().basis();
                    branches.truncate(
                        first + branches[first..].partition_point(|it| it.choice < basis),
                    );
                }
            }
        }
        if level + 1 == self.levels.len() {
            let energy = state.energy(system);
            for branch in &mut branches[first..] {
                let (site, label) = self.change(level, branch.choice);
                branch.bound = energy + system.flip_cost(state, site, label);
            }
        }
        20 + system.network().work / 4 + 5 * (branches.len() - first)
    }

    fn take(&mut self, level: usize, choice: usize) {
        let (site, label) = self.change(level, choice);
        self.path[level] = (site, label);
        let [this, next, ..] = &mut self.states[level..] else { return };
        next.clone_from(this);
        if next.labels[site] != label {
            self.system.flip_before(
                next,
                site,
                label,
                if level < self.ordered { 0 } else { site + 1 },
            );
        }
    }

    fn is_repeat(&self) -> bool {
        let frame = self.system.frame();
        let changed = self
            .path
            .iter()
            .filter(|&&(site, label)| label != self.sublattices[frame.home(site)].1);
        let item = |&(site, label): &(usize, Label)| {
            // The items of fixed counts come first, since the tree is anchored by those.
            let later =
                if frame.is_free(site) { self.first_labels[self.sublattices.len()] } else { 0 };
            (later + self.first_labels[frame.home(site)] + label as usize, site)
        };
        let mut items: Vec<Item> = changed.map(item).collect();
        items.sort_unstable();
        self.images.has_earlier(&items)
    }

    fn leaf(&self) -> (Vec<Label>, f64) {
        let mut labels = self.states[0].labels.clone();
        self.path.iter().for_each(|&(site, label)| labels[site] = label);
        let energy = State::new(self.system, &labels).energy(self.system);
        (labels, energy)
    }
}

impl<S: System> Choices<'_, S> {
    fn change(&self, level: usize, choice: usize) -> (usize, Label) {
        match self.levels[level] {
            Level::Item { label, .. } => (choice, label),
            Level::Site(site) => (site, choice as Label),
        }
    }
}
