//! The exact search of a small problem: branch-and-bound that is allowed to finish.

use std::sync::Arc;

use rand::seq::IndexedRandom;

use super::elite;
use crate::engine::context::Context;
use crate::engine::halt::Halt;
use crate::engine::meter::Meter;
use crate::engine::model::{self, Model, Shared};
use crate::engine::proof::{Branch, Proof, Tree, are_few};
use crate::engine::sample::Sample;

/// States listed beyond the wanted ones, so that a recount can settle what rounding has left open.
const SPARE: usize = 15;
/// Nominal nanoseconds for a tree with many states, which its bounds may yet make small.
const MOST_WORK: usize = 50_000_000;
/// The random descents by which such a tree is sized up first.
const PROBES: usize = 16;

/// Which trees are searched.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    /// Those with few states.
    Small,
    /// Also those that their bounds seem to make small. They may be given up.
    Promising,
}

/// The `wanted` lowest states and a few more, if it can be proved that no others are lower. The list
/// is empty if only the lowest is wanted, and the `best` one known is that.
pub(super) fn lowest<M: Model>(
    model: &M,
    best: &Sample<M::State>,
    wanted: usize,
    scope: Scope,
    halt: &Halt,
) -> Option<Vec<Shared<M>>> {
    let mut tree = match model.extensions().exact?.proof(best, wanted, halt) {
        None => return None,
        Some(Proof::Done) => return Some(Vec::new()),
        Some(Proof::Tree(tree)) => tree,
    };
    let (mut ceiling, mut work) = (f64::INFINITY, usize::MAX);
    if !are_few(tree.states()) {
        if wanted == 1 {
            ceiling = best.energy + model::tolerance(model, best.energy);
        }
        work = MOST_WORK;
        if scope == Scope::Small || !seems_small(&mut *tree, ceiling, halt) {
            return None;
        }
    }
    let mut capacity = wanted + SPARE;
    loop {
        let mut search = DepthFirst::new(&mut *tree, capacity, ceiling, work, halt);
        search.descend(0)?;
        let (leaves, mut list) = (search.leaves, Vec::new());
        for (_, path) in &leaves {
            path.iter().enumerate().for_each(|(level, &choice)| tree.take(level, choice));
            let (state, energy) = tree.leaf();
            elite::offer_up_to(model, &mut list, &Arc::new(Sample { state, energy }), capacity);
        }
        if list.len() >= wanted || leaves.len() < capacity {
            return Some(list);
        }
        // Too many leaves have turned out to be the same solutions.
        capacity *= 2;
    }
}

/// Whether the part of `tree` below `ceiling` is within [`MOST_WORK`], by Knuth's estimate
/// (Math. Comp. 29, 121): a random descent takes each node for typical of its level.
fn seems_small<S>(tree: &mut dyn Tree<State = S>, ceiling: f64, halt: &Halt) -> bool {
    let (mut rng, mut branches) = (Context::new(&[], halt).rng, Vec::new());
    let mut work = 0.0;
    for _ in 0..PROBES {
        let mut nodes = 1.0;
        for level in 0..tree.depth() {
            branches.clear();
            work += nodes * tree.branch(level, &mut branches) as f64;
            if work > (PROBES * MOST_WORK) as f64 {
                return false;
            }
            branches.retain(|branch| branch.bound < ceiling);
            let Some(branch) = branches.choose(&mut rng) else { break };
            nodes *= branches.len() as f64;
            tree.take(level, branch.choice);
        }
    }
    true
}

struct DepthFirst<'a, S> {
    tree: &'a mut dyn Tree<State = S>,
    /// The branches of all nodes on the path.
    branches: Vec<Branch>,
    path: Vec<usize>,
    /// The energies and paths of the lowest leaves, in order.
    leaves: Vec<(f64, Vec<usize>)>,
    capacity: usize,
    /// Only what is lower can enter that list.
    ceiling: f64,
    work_left: usize,
    meter: Meter<'a>,
}

impl<'a, S> DepthFirst<'a, S> {
    fn new(
        tree: &'a mut dyn Tree<State = S>,
        capacity: usize,
        ceiling: f64,
        work_left: usize,
        halt: &'a Halt,
    ) -> Self {
        let (path, meter) = (vec![0; tree.depth()], Meter::new(halt));
        let (branches, leaves) = (Vec::new(), Vec::new());
        Self { tree, branches, path, leaves, capacity, ceiling, work_left, meter }
    }

    /// Searches all below the node on `level`. `None` if the work or the time runs out.
    fn descend(&mut self, level: usize) -> Option<()> {
        let first = self.branches.len();
        let work = self.tree.branch(level, &mut self.branches);
        self.work_left = self.work_left.checked_sub(work).filter(|_| !self.meter.spend(work))?;
        let mut end = first;
        for at in first..self.branches.len() {
            self.branches[end] = self.branches[at];
            end += usize::from(self.branches[at].bound < self.ceiling);
        }
        self.branches.truncate(end);
        // Low leaves that come early lower the ceiling for all the rest.
        self.branches[first..].sort_by(|a, b| a.bound.total_cmp(&b.bound));
        for at in first..end {
            let Branch { choice, bound } = self.branches[at];
            if bound >= self.ceiling {
                break;
            }
            self.tree.take(level, choice);
            self.path[level] = choice;
            if level + 1 < self.path.len() {
                self.descend(level + 1)?;
            } else if !self.tree.is_repeat() {
                self.list(bound);
            }
        }
        self.branches.truncate(first);
        Some(())
    }

    fn list(&mut self, energy: f64) {
        let place = self.leaves.partition_point(|leaf| leaf.0 <= energy);
        self.leaves.insert(place, (energy, self.path.clone()));
        self.leaves.truncate(self.capacity);
        if let Some(last) = self.leaves.get(self.capacity - 1) {
            self.ceiling = last.0;
        }
    }
}
