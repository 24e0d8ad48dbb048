//! What the user supplies.

use crate::Result;

/// Which of the optional methods the user has defined.
#[derive(Clone, Copy)]
pub struct Methods {
    /// Then `propose` sums changes of the energy, and does not count it anew.
    pub delta: bool,
    /// Without it, the quench is a descent by random moves.
    pub quench: bool,
    /// Without it, solutions are not combined.
    pub combine: bool,
}

/// A problem by its random moves.
pub trait Problem: Send + Sync {
    /// As the user has it.
    type Solution: Send + Sync;
    /// The user's source of random numbers, and room for the move that was proposed last.
    type Scratch: Send;

    /// Nominal nanoseconds of a move. Its real cost is unknown, so this is that of a slow one.
    const MOVE_COST: u64;
    /// `propose` skips checks that `energy` makes, so a solution is evaluated again to be stored.
    const PROPOSES_UNCHECKED: bool = false;

    /// Which of the optional methods may be called.
    fn methods(&self) -> Methods;

    /// New scratch, whose random numbers follow from `seed` alone.
    fn scratch(&self, seed: u64) -> Self::Scratch;

    /// A random solution.
    fn start(&self, scratch: &mut Self::Scratch) -> Result<Self::Solution>;

    /// It is infinite for a forbidden solution.
    fn energy(&self, solution: &Self::Solution) -> Result<f64>;

    /// A copy that shares nothing changeable with `solution`.
    fn copy(&self, solution: &Self::Solution) -> Result<Self::Solution>;

    /// Equal for equal solutions, within one process.
    fn digest(&self, solution: &Self::Solution) -> Result<i64>;

    /// Makes the next move the one at `place` in a sequence that covers all moves evenly, or else
    /// a random one.
    fn spread(&self, place: Option<u64>, scratch: &mut Self::Scratch) -> Result<()>;

    /// The energy after a random move from `solution`, which has `energy`. A faulty method may
    /// spoil the solution, so it must be a copy.
    fn propose(
        &self,
        solution: &mut Self::Solution,
        energy: f64,
        scratch: &mut Self::Scratch,
    ) -> Result<f64>;

    /// Makes the move that was proposed last.
    fn accept(&self, solution: &mut Self::Solution, scratch: &mut Self::Scratch) -> Result<()>;

    /// A local minimum near `solution`, by the user's quench.
    fn quench(
        &self,
        solution: &Self::Solution,
        scratch: &mut Self::Scratch,
    ) -> Result<Self::Solution>;

    /// A solution made of parts of both, if the user has one to offer.
    fn combine(
        &self,
        receiver: &Self::Solution,
        donor: &Self::Solution,
        scratch: &mut Self::Scratch,
    ) -> Result<Option<Self::Solution>>;
}
