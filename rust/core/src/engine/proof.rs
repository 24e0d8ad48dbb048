//! What a model offers to the exact search of a small problem.

/// A problem with up to so many states is searched to the end, whatever its bounds cut off.
const FEW_STATES: f64 = (1 << 21) as f64;

/// Whether trying so many `states` one by one takes some hundredths of a second at most.
pub(crate) fn are_few(states: f64) -> bool {
    states <= FEW_STATES
}

/// A way to prove which states are the lowest.
pub enum Proof<'a, S> {
    /// The model has shown by itself that no state is lower than the given one.
    Done,
    /// The lowest states are leaves of this tree, which the engine searches by branch-and-bound.
    Tree(Box<dyn Tree<State = S> + 'a>),
}

/// One way to go on from a node.
#[derive(Clone, Copy, Debug)]
pub struct Branch {
    /// Its name for [`Tree::take`].
    pub choice: usize,
    /// No leaf below it has a lower energy. On the last level it is the leaf's energy.
    pub bound: f64,
}

/// Decisions, one on each level, that lead to every state once.
///
/// A tree holds one path from the root. Taking a branch forgets the levels below it.
pub trait Tree {
    /// As in the model.
    type State;

    /// The number of levels.
    fn depth(&self) -> usize;

    /// It has at most so many leaves.
    fn states(&self) -> f64;

    /// Appends the branches on `level`, and returns about how many nanoseconds that took.
    fn branch(&mut self, level: usize, branches: &mut Vec<Branch>) -> usize;

    /// Follows one of those branches.
    fn take(&mut self, level: usize, choice: usize);

    /// Whether another leaf stands for the same solution as the one at the end of the path.
    fn is_repeat(&self) -> bool {
        false
    }

    /// The state at the end of the path, with its energy as the model counts it.
    fn leaf(&self) -> (Self::State, f64);
}
