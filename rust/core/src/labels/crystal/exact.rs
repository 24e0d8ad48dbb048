//! The tree of a small supercell, for the exact search.

use super::cell::{Cell, Sublattice};
use super::state::State;
use crate::engine::{Proof, are_few};
use crate::labels::labelling::Label;
use crate::labels::lattice::Images;
use crate::placements::{Costs, Item, Kind, Placements, arrangements};

pub(super) fn proof(cell: &Cell, most_states: f64) -> Option<Proof<'_, Vec<Label>>> {
    let count = |&label: &Label| cell.ion(label).count;
    let ways = |sublattice: &Sublattice| arrangements(sublattice.labels.iter().map(count));
    let states = cell.sublattices.iter().map(ways).product();
    if !are_few(states) || states > most_states {
        return None;
    }
    let (mut kinds, mut labels) = (Vec::new(), vec![0; cell.sites()]);
    for Sublattice { sites, labels: all, commonest, .. } in &cell.sublattices {
        let sites: Vec<usize> = sites.iter().map(|&site| site as usize).collect();
        sites.iter().for_each(|&site| labels[site] = *commonest);
        kinds.extend(all.iter().filter(|&label| label != commonest).map(|label| Kind {
            label: *label as usize,
            count: count(label),
            sites: sites.clone(),
        }));
    }
    let changes = (0..cell.crystal.ions.len() as Label).map(|label| {
        let (ion, usual) = (cell.ion(label), cell.ion(cell.sublattice_of(label).commonest));
        (
            ion.charge - usual.charge,
            f64::from(i8::from(usual.is_vacancy) - i8::from(ion.is_vacancy)),
        )
    });
    let (changes, background) = (changes.collect(), State::new(cell, labels));
    let crystal = &cell.crystal;
    let images =
        Images::new(cell.period.torus, &crystal.operations, cell.sites(), crystal.ions.len());
    let costs = Ions { cell, background, changes, images };
    // Some translation takes any ordering to one that has its first item in the first primitive cell.
    let anchors = kinds[0].sites.len() / cell.period.torus.cells();
    Some(Proof::Tree(Box::new(Placements::new(costs, &kinds, states).anchored(anchors))))
}

/// Ions and vacancies in a `background` that has the commonest label of each sublattice everywhere.
struct Ions<'a> {
    cell: &'a Cell,
    background: State,
    /// For each label, what it adds to the charge of a site, and to the number of its ions.
    changes: Vec<(f64, f64)>,
    images: Images,
}

impl Costs for Ions<'_> {
    type State = Vec<Label>;

    fn single(&self, (label, site): Item) -> f64 {
        let (charge, ions) = self.changes[label];
        let overlaps = self.background.overlaps_at(self.cell, site, site) as f64;
        charge * self.background.potentials[site] + self.cell.penalty * ions * overlaps
    }

    fn pair(&self, (a, i): Item, (b, j): Item) -> f64 {
        let (cell, a, b) = (self.cell, self.changes[a], self.changes[b]);
        let overlaps = cell.excluded.of(i).iter().filter(|&&other| other as usize == j).count();
        a.0 * b.0 * cell.couplings.get(i, j) + cell.penalty * a.1 * b.1 * overlaps as f64
    }

    fn is_repeat(&self, items: &[Item]) -> bool {
        self.images.has_earlier(items)
    }

    fn leaf(&self, items: &[Item]) -> (Vec<Label>, f64) {
        let mut labels = self.background.labels.clone();
        items.iter().for_each(|&(label, site)| labels[site] = label as Label);
        let state = State::new(self.cell, labels);
        let energy = state.energy(self.cell);
        (state.labels, energy)
    }
}
