//! The point that is being changed, and the parent to which it can return.

use crate::continuous::minimisers::lbfgs::Lbfgs;
use crate::continuous::minimisers::powell::Powell;
use crate::engine::Sample;

/// The steps that L-BFGS remembers. Beside a user's evaluations a long memory costs nothing.
const MEMORY: usize = 12;

/// A point in scaled variables, its parent, and the minimisers' memory.
pub struct FunctionWork {
    pub(super) current: Sample<Vec<f64>>,
    pub(super) parent: Sample<Vec<f64>>,
    pub(super) lbfgs: Lbfgs<f64>,
    pub(super) powell: Powell,
}

impl FunctionWork {
    pub(super) fn new() -> Self {
        let current = Sample { state: Vec::new(), energy: f64::INFINITY };
        let (lbfgs, powell) = (Lbfgs::new(MEMORY), Powell::default());
        Self { parent: current.clone(), current, lbfgs, powell }
    }
}
