//! The trees of small spin systems, for the exact search.

use super::hamiltonian::{Dynamics, Hamiltonian};
use super::recipes::Heater;
use super::setup::Setup;
use super::sparse::ReducedGraph;
use super::state::State;
use crate::engine::{Branch, Halt, Proof, Tree, are_few};
use crate::placements::{Costs, Item, Kind, Placements, arrangements};

/// Beyond so many free spins, the bounds do not cut a tree down to size.
const MOST_SITES: usize = 36;

pub(super) fn proof<'a>(
    setup: &'a Setup,
    wanted: usize,
    halt: &Halt,
) -> Option<Proof<'a, Vec<i8>>> {
    let hamiltonian = setup.hamiltonian();
    let sites = hamiltonian.sites();
    if let Dynamics::Conserved(particles) = hamiltonian.dynamics {
        let states = arrangements([particles, sites - particles]);
        return are_few(states).then(|| Particles::tree(hamiltonian, particles, states));
    }
    // An eliminated spin takes its best value, so the reduced graph lacks most excited states.
    let reduces =
        wanted == 1 && !are_few((sites as f64).exp2()) && setup.parts.heater == Heater::Population;
    let tree =
        match reduces.then(|| setup.system.reduced(setup.parameters.elimination, halt)).flatten() {
            Some(reduced) => FreeSpins::of_reduced(hamiltonian, reduced),
            None => FreeSpins::of_whole(hamiltonian),
        };
    Some(Proof::Tree(Box::new(tree?)))
}

fn scored(hamiltonian: &Hamiltonian, spins: &[i8]) -> (Vec<i8>, f64) {
    let State { spins, energy, .. } = State::new(hamiltonian, spins);
    (spins, energy)
}

/// Sets one spin on each level.
struct FreeSpins<'a> {
    hamiltonian: &'a Hamiltonian,
    reduced: Option<&'a ReducedGraph>,
    /// The first spin stays +1, because a state and its mirror image are one.
    is_mirrored: bool,
    /// For each site, its couplings to the later ones.
    couplings: Vec<Vec<f64>>,
    /// For each level, what the couplings among the later sites can save at most.
    savings: Vec<f64>,
    /// For each level, the energy of the spins above it, and their fields on the others.
    energies: Vec<f64>,
    fields: Vec<Vec<f64>>,
    spins: Vec<i8>,
}

impl<'a> FreeSpins<'a> {
    fn of_whole(hamiltonian: &'a Hamiltonian) -> Option<Self> {
        let Hamiltonian { fields, couplings, .. } = hamiltonian;
        let mut tree = Self::new(hamiltonian, fields.len(), |a, b| couplings.get(a, b))?;
        tree.fields[0].clone_from(fields);
        tree.is_mirrored = hamiltonian.is_mirror_symmetric();
        Some(tree)
    }

    fn of_reduced(hamiltonian: &'a Hamiltonian, reduced: &'a ReducedGraph) -> Option<Self> {
        let graph = reduced.graph();
        // Where nothing is left, one idle spin gives the tree its leaf.
        let mut tree = Self::new(hamiltonian, graph.size().max(1), |a, b| graph.get(a, b))?;
        tree.reduced = Some(reduced);
        let all_up = scored(hamiltonian, &reduced.expand(&tree.spins)).1;
        tree.energies[0] = all_up - graph.edges().map(|edge| edge.2).sum::<f64>();
        Some(tree)
    }

    /// Of `sites` without fields, unless they are too many.
    fn new(
        hamiltonian: &'a Hamiltonian,
        sites: usize,
        coupling: impl Fn(usize, usize) -> f64,
    ) -> Option<Self> {
        if sites > MOST_SITES {
            return None;
        }
        let row = |a: usize| (a + 1..sites).map(|b| coupling(a, b)).collect();
        let couplings: Vec<Vec<f64>> = (0..sites).map(row).collect();
        let saving = |level: usize| couplings[level + 1..].iter().flatten().map(|j| j.abs()).sum();
        Some(Self {
            hamiltonian,
            reduced: None,
            is_mirrored: true,
            savings: (0..sites).map(saving).collect(),
            couplings,
            energies: vec![0.0; sites + 1],
            fields: (0..=sites).map(|level| vec![0.0; sites - level]).collect(),
            spins: vec![1; sites],
        })
    }
}

impl Tree for FreeSpins<'_> {
    type State = Vec<i8>;

    fn depth(&self) -> usize {
        self.spins.len()
    }

    fn states(&self) -> f64 {
        ((self.depth() - usize::from(self.is_mirrored)) as f64).exp2()
    }

    fn branch(&mut self, level: usize, branches: &mut Vec<Branch>) -> usize {
        let (own, later) = (self.fields[level][0], &self.fields[level][1..]);
        let (mut up, mut down) = (own, -own);
        for (field, coupling) in later.iter().zip(&self.couplings[level]) {
            up -= (field + coupling).abs();
            down -= (field - coupling).abs();
        }
        let rest = self.energies[level] - self.savings[level];
        branches.push(Branch { choice: 0, bound: rest + up });
        if level > 0 || !self.is_mirrored {
            branches.push(Branch { choice: 1, bound: rest + down });
        }
        25 + 2 * later.len()
    }

    fn take(&mut self, level: usize, choice: usize) {
        self.spins[level] = 1 - 2 * choice as i8;
        let (spin, (above, below)) =
            (f64::from(self.spins[level]), self.fields.split_at_mut(level + 1));
        self.energies[level + 1] = self.energies[level] + spin * above[level][0];
        let terms = above[level][1..].iter().zip(&self.couplings[level]);
        for (next, (field, coupling)) in below[0].iter_mut().zip(terms) {
            *next = field + spin * coupling;
        }
    }

    fn leaf(&self) -> (Vec<i8>, f64) {
        let expanded = self.reduced.map(|reduced| reduced.expand(&self.spins));
        scored(self.hamiltonian, expanded.as_ref().unwrap_or(&self.spins))
    }
}

/// The particles, or the holes if those are fewer, as flips of a uniform `background`.
struct Particles<'a> {
    hamiltonian: &'a Hamiltonian,
    background: State,
}

impl<'a> Particles<'a> {
    fn tree(hamiltonian: &'a Hamiltonian, particles: usize, states: f64) -> Proof<'a, Vec<i8>> {
        let sites = hamiltonian.sites();
        let (count, spin) =
            if 2 * particles <= sites { (particles, -1) } else { (sites - particles, 1) };
        let costs = Self { hamiltonian, background: State::new(hamiltonian, &vec![spin; sites]) };
        let kind = Kind { label: 0, count, sites: (0..sites).collect() };
        Proof::Tree(Box::new(Placements::new(costs, &[kind], states)))
    }
}

impl Costs for Particles<'_> {
    type State = Vec<i8>;

    fn single(&self, (_, site): Item) -> f64 {
        self.background.cost(site)
    }

    fn pair(&self, a: Item, b: Item) -> f64 {
        4.0 * self.hamiltonian.couplings.get(a.1, b.1)
    }

    fn leaf(&self, items: &[Item]) -> (Vec<i8>, f64) {
        let mut spins = self.background.spins.clone();
        items.iter().for_each(|&(_, site)| spins[site] *= -1);
        scored(self.hamiltonian, &spins)
    }
}
