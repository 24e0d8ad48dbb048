//! The exact solver of linear programs, which this crate does not have itself.

use crate::Result;
use crate::engine::Halt;
use crate::programs::instance::{Constraint, Domain};

/// A solver of linear programs, with or without whole variables.
pub trait Solver: Send + Sync {
    /// Takes on `problem`, but does no work yet.
    fn job(&self, problem: &Subproblem, algorithm: Algorithm, seed: u32) -> Result<Box<dyn Job>>;
}

/// One problem in the solver's hands.
pub trait Job: Send {
    /// Works on from where it has stopped, and returns soon after `halt` is due. It is an error if
    /// the problem has feasible states without a lowest one.
    fn advance(&mut self, order: &Order, halt: &Halt) -> Result<Answer>;
}

/// Minimise the sum of the costs times the values.
pub struct Subproblem {
    /// Of each variable.
    pub costs: Vec<f64>,
    /// Of each variable.
    pub domains: Vec<Domain>,
    /// The linear rows.
    pub rows: Vec<Constraint>,
}

/// What a job runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    /// The simplex method, on the relaxation.
    Simplex,
    /// A first-order method on the relaxation, whose rough answer is of use too.
    FirstOrder,
    /// An interior-point method on the relaxation.
    InteriorPoint,
    /// Branch-and-cut for good states.
    Region,
    /// Branch-and-cut for a proof.
    Whole,
    /// The same with the least tolerances.
    Strict,
}

/// What a job is to do next.
pub struct Order<'a> {
    /// For a relaxation: other domains, within which it is solved from its last basis.
    pub domains: Option<&'a [Domain]>,
    /// The best feasible values that are known.
    pub incumbent: Option<&'a [f64]>,
    /// Only lower states are of use.
    pub cutoff: f64,
    /// A state this low ends the job.
    pub target: f64,
    /// How long it may work: by the clock if there are `seconds_left`, and else by counts alone.
    pub seconds: f64,
    /// Until the end of the run.
    pub seconds_left: Option<f64>,
    /// Whether its search is to wait for a further order when the time is used.
    pub goes_on: bool,
}

impl Order<'_> {
    /// For any state that a job can find in so many nominal `seconds`.
    pub(super) fn by_counts(seconds: f64) -> Self {
        Self {
            domains: None,
            incumbent: None,
            cutoff: f64::INFINITY,
            target: f64::NEG_INFINITY,
            seconds,
            seconds_left: None,
            goes_on: false,
        }
    }
}

/// How far a job has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// It has used its time.
    Open,
    /// No state is lower than its values.
    Optimal,
    /// No feasible state lies below the cutoff.
    Infeasible,
    /// It has ended without a verdict that can be trusted.
    Failed,
}

/// What a job has found.
pub struct Answer {
    /// How far it has come.
    pub status: Status,
    /// Its best values, which keep the rows only to the solver's own tolerances.
    pub values: Option<Vec<f64>>,
    /// For a relaxation: the price of each row.
    pub prices: Option<Vec<f64>>,
    /// No feasible state is lower.
    pub bound: f64,
    /// What the order has taken, by counts.
    pub nominal_seconds: f64,
}

impl Answer {
    /// The same in nominal nanoseconds.
    pub(super) fn work(&self) -> usize {
        (1e9 * self.nominal_seconds) as usize
    }
}
